"""A seeded family of junctions, drawn over what designers build, and their answers by other means."""
