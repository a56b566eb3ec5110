"""Output files for people and for other programs."""
