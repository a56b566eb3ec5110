"""GMRES with a two-level Schwarz preconditioner, for large systems."""
