"""The solved state of each body: interpolated, averaged over regions, and saved."""
