"""A simulation beside a measurement."""
