"""Take the cells out of Gmsh's model, curved where the geometry is."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError
from gyrofem.mesh.simplices import Mesh, control_points, local_entities

_LINEAR, _QUADRATIC = {2: (2, 3), 3: (4, 4)}, {2: (8, 3), 3: (9, 6)}
"""By the dimension of the mesh: Gmsh's type and the number of nodes of its straight cells, and of its curved facets."""


def _nodes(gmsh: Any, kind: int, count: int, entities: list[int]) -> Array:
    """(m, count): the node tags of the elements of one type on these entities, corners first."""
    blocks = [gmsh.model.mesh.getElementsByType(kind, entity)[1] for entity in entities]
    return np.concatenate([[], *blocks]).astype(np.int64).reshape(-1, count)


def _curve(gmsh: Any, dimension: int) -> Array:
    """(e, 3): the tags of the ends and the middle of each edge on the skins of the cells.

    Only those can be curved, and Gmsh is slow to find the middles of straight edges.
    """
    gmsh.model.setVisibility(gmsh.model.getEntities(dimension), 0)
    gmsh.option.setNumber("Mesh.MeshOnlyVisible", 1)
    gmsh.model.mesh.setOrder(2)
    return gmsh.model.mesh.getElementEdgeNodes(_QUADRATIC[dimension][0]).reshape(-1, 3).astype(np.int64)


def collect(
    gmsh: Any, dimension: int, regions: Mapping[str, list[int]], surfaces: Mapping[str, list[int]], unit: float
) -> tuple[Mesh, Array]:
    """The mesh on Gmsh's entities, not yet in order, and the node tag of each of its vertices."""
    for name, entities in regions.items():
        if not all(len(gmsh.model.mesh.getElementTypes(dimension, entity)) for entity in entities) or not entities:
            raise ComputationError(f"Gmsh could not mesh {name}; look for slivers or solids that barely touch")
    skin = _curve(gmsh, dimension)
    blocks = [_nodes(gmsh, *_LINEAR[dimension], entities) for entities in regions.values()]
    vertex_tags, cells = np.unique(corners := np.vstack(blocks), return_inverse=True)
    facets = {
        name: _nodes(gmsh, *_QUADRATIC[dimension], entities)[:, :dimension] for name, entities in surfaces.items()
    }

    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    places = np.zeros((int(tags.max()) + 1, 3))
    places[tags] = coordinates.reshape(-1, 3) * unit

    def keys(ends: Array) -> Array:
        return np.ravel_multi_index((ends.min(axis=-1), ends.max(axis=-1)), (len(places),) * 2)

    edges = local_entities(dimension, 2)
    curved, first = np.unique(keys(skin[:, :2]), return_index=True)
    wanted, middles = keys(corners[:, edges]), places[corners[:, edges]].mean(axis=2)
    on_skin = np.isin(wanted, curved)
    middles[on_skin] = places[skin[first[np.searchsorted(curved, wanted[on_skin])], 2]]
    mesh = Mesh(
        cells=cells,
        control=control_points(np.hstack([places[corners], middles]), edges),
        region=np.repeat(np.arange(len(blocks)), [len(block) for block in blocks]),
        region_names=tuple(regions),
        surfaces={
            name: np.searchsorted(vertex_tags, held[np.isin(held, vertex_tags).all(axis=1)])
            for name, held in facets.items()
        },
        twin=np.full(len(vertex_tags), -1),
    )
    return mesh, vertex_tags
