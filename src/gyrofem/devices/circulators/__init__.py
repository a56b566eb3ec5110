"""Y-junction circulators."""
