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

    def graded(self, cells: Array, barycentric: Array) -> tuple[Array, Array]:
        """λ′ (n, q, 4) at reference points of cells with (n, 4) vertices, and its (n, q, 3, 3) Jacobian."""
        pull = self.strength * self.singular[cells][:, None, :]
        factors = 1 + pull - np.sum(pull * barycentric, axis=-1, keepdims=True)
        slopes = pull[..., 1:] - pull[..., :1]
        return barycentric * factors, factors[..., 1:, None] * np.eye(3) - slopes[..., None] * barycentric[
            ..., None, 1:
        ]
