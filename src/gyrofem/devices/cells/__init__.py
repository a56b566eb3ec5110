"""Measurement cells: samples in a line."""
