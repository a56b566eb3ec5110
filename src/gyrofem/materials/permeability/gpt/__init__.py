"""The generalised permeability tensor, which holds in any state of magnetisation."""
