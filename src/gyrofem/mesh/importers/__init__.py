"""A user's own geometry, from a STEP file or a Gmsh mesh."""
