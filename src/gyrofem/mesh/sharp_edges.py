"""Find the sharp metal edges, where the field is singular."""

from collections.abc import Sequence

import numpy as np

from gyrofem.arrays import Array
from gyrofem.mesh.simplices import Mesh, local_entities
from gyrofem.mesh.topology import Topology

_SHARP = 1.4 * np.pi


def _dihedral_angles(mesh: Mesh) -> Array:
    """(n, 6): the angle of each straight tetrahedron at each of its edges."""
    corners, angles = mesh.corners, []
    for start, end in local_entities(3, 2):
        along = corners[:, end] - corners[:, start]
        one, other = (np.cross(along, corners[:, k] - corners[:, start]) for k in range(4) if k not in (start, end))
        angles.append(np.arctan2(np.linalg.norm(np.cross(one, other), axis=1), np.sum(one * other, axis=1)))
    return np.array(angles).T


def sharp_edges(mesh: Mesh, metals: Sequence[str], mirrors: Sequence[str]) -> tuple[Array, Array]:
    """The (m, 2) edges where the field is singular, and the angle of the space around each, mirror image included."""
    topology = Topology(mesh, cuts=metals)
    wedges = topology.numbers(2).ravel()
    angle = np.bincount(wedges, _dihedral_angles(mesh).ravel())
    metal, mirror = (
        np.bincount(wedges[topology.on_sides(2, topology.sides(*names))].ravel(), minlength=len(angle))
        for names in (metals, mirrors)
    )
    angle *= 1 + (mirror > 0)
    sharp = (metal > 0) & (metal + mirror > 1) & (angle > _SHARP)
    one_each = np.unique(wedges, return_index=True)[1]
    return mesh.entities(2).reshape(-1, 2)[one_each[sharp]], angle[sharp]
