"""Names for the outer facets of a mesh."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gyrofem.mesh.geometry.scene import WALL, Plane
from gyrofem.mesh.simplices import Mesh
from gyrofem.mesh.topology import Topology


def name_boundary(mesh: Mesh, planes: Sequence[Plane] = ()) -> Mesh:
    """Give each outer facet that has no name that of the first plane that it lies in, or else `WALL`."""
    topology, vertices = Topology(mesh), mesh.vertices
    left = topology.facets(np.setdiff1d(topology.outer, topology.sides(*mesh.surfaces)))
    surfaces = dict(mesh.surfaces)

    def add(name: str, facets: np.ndarray) -> None:
        surfaces[name] = np.vstack([surfaces.get(name, facets[:0]), facets])

    for plane in planes:
        within = (np.abs((vertices[left] - plane.point) @ plane.normal) < 1e-8 * np.ptp(vertices)).all(axis=1)
        add(plane.name, left[within])
        left = left[~within]
    add(WALL, left)
    return replace(mesh, surfaces={name: facets for name, facets in surfaces.items() if len(facets)})
