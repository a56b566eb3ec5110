"""From the meshed piece to the whole device."""

from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.mesh.geometry.scene import Symmetry
from gyrofem.mesh.geometry.shapes import rotation_about_z


@dataclass(frozen=True, eq=False)
class Copy:
    """One image of the meshed piece."""

    matrix: Array
    lift: float = 0.0
    """What is added to z after the matrix."""
    steps: int = 0
    """By how many ports it is turned."""

    def points(self, points: Array) -> Array:
        return points @ self.matrix.T + [0, 0, self.lift]

    def polar(self, vectors: Array) -> Array:
        """The image of an electric field."""
        return vectors @ self.matrix.T

    def axial(self, vectors: Array) -> Array:
        """The image of a magnetic field or a magnetisation."""
        return np.linalg.det(self.matrix) * self.polar(vectors)

    def feed(self, port: int) -> int:
        """The feed, from 0, under which the meshed piece holds what this copy holds when `port` is fed."""
        return (port - self.steps) % 3 if self.steps else port


def copies(symmetry: Symmetry, layers: int = 2) -> list[list[Copy]]:
    """For each image of the piece, its layers: one in 3D, two of an extruded section, and `layers` round an axis."""
    if symmetry.revolved:
        return [[Copy(np.array(rotation_about_z(2 * np.pi * layer / layers))) for layer in range(layers)]]
    found = []
    for steps in range(3 if symmetry.sector else 1):
        rotation = np.array(rotation_about_z(2 * np.pi * steps / 3))
        found.append([Copy(rotation, lift, steps) for lift in ([0, symmetry.extruded] if symmetry.extruded else [0])])
        if symmetry.mirror is not None:
            found.append([Copy(np.diag([1, 1, -1]) @ rotation, 2 * symmetry.mirror, steps)])
    return found
