"""Tuning the bounded keys of a case toward a specification, with the full chain."""
