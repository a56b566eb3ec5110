"""A ferrite's RF permeability tensor, from its static state."""
