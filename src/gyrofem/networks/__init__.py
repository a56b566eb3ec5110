"""Measured S-parameters, read from Touchstone files, VNAs' CSV and column tables."""
