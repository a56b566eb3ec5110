"""Rotations, mirror images and shifts of shapes."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike

from gyrofem.arrays import Array
from gyrofem.mesh.geometry.shapes import Cone, Cylinder, Face, Placed, PlacedFace, Point, Solid, Sphere


def as_point(vector: ArrayLike) -> Point:
    """Without the rounding that a rotation leaves in place of a zero."""
    x, y, z = np.where(np.abs(vector) < 1e-15, 0.0, vector).tolist()
    return x, y, z


@dataclass(frozen=True, eq=False)
class Motion:
    """An orthogonal matrix, and then a shift."""

    matrix: Array = field(default_factory=lambda: np.eye(3))
    shift: Array = field(default_factory=lambda: np.zeros(3))

    @classmethod
    def about(cls, matrix: ArrayLike, point: ArrayLike) -> "Motion":
        """The matrix applied about a point that stays."""
        return cls(np.array(matrix), np.array(point) - np.array(matrix) @ np.array(point))

    @classmethod
    def rotation(cls, angle: float, axis: Array, point: ArrayLike) -> "Motion":
        """Anticlockwise about a unit vector through a point."""
        along = np.outer(axis, axis)
        return cls.about(along + np.cos(angle) * (np.eye(3) - along) + np.sin(angle) * np.cross(np.eye(3), axis), point)

    @classmethod
    def mirror(cls, normal: ArrayLike, point: ArrayLike) -> "Motion":
        return cls.about(np.eye(3) - 2 * np.outer(np.array(normal), np.array(normal)), point)

    def __call__(self, points: ArrayLike) -> Array:
        return self.turned(points) + self.shift

    def turned(self, vectors: ArrayLike) -> Array:
        """(..., 3), without the shift. One flat product is many times faster than a stack of them."""
        return (np.reshape(vectors, (-1, 3)) @ self.matrix.T).reshape(np.shape(vectors))

    def after(self, first: "Motion") -> "Motion":
        return Motion(self.matrix @ first.matrix, self(first.shift))

    @property
    def _placement(self) -> tuple[tuple[Point, Point, Point], Point] | None:
        """None if nothing moves."""
        (x, y, z), shift = map(as_point, self.matrix), as_point(self.shift)
        return ((x, y, z), shift) if any(shift) or not np.allclose(self.matrix, np.eye(3), 0, 1e-14) else None

    def of_solid(self, solid: Solid) -> Solid:
        """A round solid keeps its kind, by which the bias is solved in 2D."""
        if isinstance(solid, Cylinder | Cone):
            return replace(solid, base=as_point(self(solid.base)), axis=as_point(self.matrix @ solid.axis))
        if isinstance(solid, Sphere):
            return replace(solid, center=as_point(self(solid.center)))
        return Placed(solid, *placement) if (placement := self._placement) else solid

    def of_face(self, face: Face) -> Face:
        return PlacedFace(face, *placement) if (placement := self._placement) else face
