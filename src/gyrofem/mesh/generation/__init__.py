"""Meshing with Gmsh, for each of the two solvers."""
