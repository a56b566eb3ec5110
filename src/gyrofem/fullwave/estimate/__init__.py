"""How wrong S is, and in which cells. docs/theory.md has the method."""
