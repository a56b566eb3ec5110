"""Singular cells: a map of each tetrahedron onto itself that crowds its points toward a sharp edge.

Beside the edge of a thin strip the field grows as 1/√r, and with plain cells the error falls only as fast as their
size. An element that is mapped through the grading has that shape itself, at no cost, as a quarter-point element does.
Unlike moved mid-side nodes, the grading leaves a curved surface where it is.
"""

from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array


@dataclass(frozen=True, eq=False)
class Grading:
    """λ′ᵢ = λᵢ (1 + pᵢ − Σ pₖ λₖ), where p is `strength` at the singular corners and zero at the others."""

    singular: Array
    """(vertices,): whether each lies on a sharp edge."""
    strength: float
    """At 1, the distance from the edge is the square of the reference coordinate."""

    def graded(self, corners: Array, points: Array) -> tuple[Array, Array]:
        """Where (3, n, q) reference points go in cells with (4, n) vertices, and the (3, 3, n, q) Jacobian of that."""
        pull = self.strength * self.singular[corners][..., None]
        slopes = pull[1:] - pull[0]
        factors = 1 + slopes - np.sum(slopes * points, axis=0)
        return points * factors, factors[:, None] * np.eye(3)[..., None, None] - points[:, None] * slopes
