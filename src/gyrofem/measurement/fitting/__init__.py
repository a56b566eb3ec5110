"""Fitting the keys of a case to measured S-parameters."""
