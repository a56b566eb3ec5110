"""Take the cells out of Gmsh's model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError
from gyrofem.mesh.simplices import Mesh, control_points

GMSH_EDGES = {2: [(0, 1), (1, 2), (2, 0)], 3: [(0, 1), (1, 2), (2, 0), (3, 0), (3, 2), (3, 1)]}


def _blocks(gmsh: Any, dimension: int, entities: list[int]) -> list[tuple[int, Array]]:
    """Gmsh's element type and the (m, k) node tags, for each block of elements on these entities."""
    blocks = []
    for entity in entities:
        kinds, _, nodes = gmsh.model.mesh.getElements(dimension, entity)
        for kind, tags in zip(kinds, nodes, strict=True):
            count = gmsh.model.mesh.getElementProperties(kind)[3]
            blocks.append((kind, tags.reshape(-1, count).astype(np.int64)))
    return blocks


def quadratic_nodes(gmsh: Any, kind: int, nodes: Array, dimension: int) -> Array:
    """The corners and mid-edge points of cells of any order."""
    corners = np.eye(4, 3, -1)[: dimension + 1]
    reference = np.vstack([corners, corners[GMSH_EDGES[dimension]].mean(axis=1)])
    shape = gmsh.model.mesh.getBasisFunctions(kind, reference.ravel(), "Lagrange")[1]
    return shape.reshape(len(reference), -1) @ nodes


def collect(
    gmsh: Any, dimension: int, regions: Mapping[str, list[int]], surfaces: Mapping[str, list[int]], unit: float
) -> tuple[Mesh, Array]:
    """The mesh on Gmsh's entities, not yet in order, and the node tag of each of its vertices."""
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    by_tag = np.argsort(tags)
    tags, coordinates = tags[by_tag].astype(np.int64), coordinates.reshape(-1, 3)[by_tag] * unit
    cells, nodes, region = [], [], []
    for number, (name, entities) in enumerate(regions.items()):
        blocks = _blocks(gmsh, dimension, entities)
        if not blocks:
            raise ComputationError(f"Gmsh could not mesh {name}; look for slivers or solids that barely touch")
        for kind, block in blocks:
            cells.append(block[:, : dimension + 1])
            nodes.append(quadratic_nodes(gmsh, kind, coordinates[np.searchsorted(tags, block)], dimension))
            region.append(np.full(len(block), number))
    vertex_tags = np.unique(np.vstack(cells))
    facets = {}
    for name, entities in surfaces.items():
        blocks = _blocks(gmsh, dimension - 1, entities)
        corners = np.vstack([np.zeros((0, dimension), int), *(block[:, :dimension] for _, block in blocks)])
        facets[name] = np.searchsorted(vertex_tags, corners[np.isin(corners, vertex_tags).all(axis=1)])
    mesh = Mesh(
        cells=np.searchsorted(vertex_tags, np.vstack(cells)),
        control=control_points(np.vstack(nodes), GMSH_EDGES[dimension]),
        region=np.concatenate(region),
        region_names=tuple(regions),
        surfaces=facets,
        twin=np.full(len(vertex_tags), -1),
    )
    return mesh, vertex_tags
