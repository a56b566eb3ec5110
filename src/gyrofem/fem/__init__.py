"""What the solvers add to scikit-fem: higher-order edge elements, singular cells, and unknowns on slit meshes."""
