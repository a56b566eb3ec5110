"""Junctions and magnets in closed form: where a design starts, and what its surrogate is built on."""
