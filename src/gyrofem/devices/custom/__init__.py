"""A device from a user's STEP file or Gmsh mesh."""
