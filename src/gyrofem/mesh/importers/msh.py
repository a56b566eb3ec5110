"""A user's Gmsh mesh, with its physical groups as the names."""

from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.mesh.generation.faceted import skins
from gyrofem.mesh.importers.geometry import ImportedGeometry, Surface, describe
from gyrofem.mesh.importers.msh_file import Block, MshFile, parse
from gyrofem.mesh.session import gmsh_session
from gyrofem.mesh.simplices import Mesh, bounds_of, control_points
from gyrofem.mesh.topology import Topology, components

_GMSH_EDGES = [(0, 1), (1, 2), (2, 0), (3, 0), (3, 2), (3, 1)]


def _quadratic_nodes(gmsh: Any, kind: int, nodes: Array) -> Array:
    """The corners and mid-edge points of tetrahedra of any order."""
    corners = np.eye(4, 3, -1)
    reference = np.vstack([corners, corners[_GMSH_EDGES].mean(axis=1)])
    shape = gmsh.model.mesh.getBasisFunctions(kind, reference.ravel(), "Lagrange")[1]
    return shape.reshape(len(reference), -1) @ nodes


def _properties(gmsh: Any, kind: int) -> tuple[str, int, int]:
    """The name, the dimension and the number of nodes of a type of element."""
    try:
        name, dimension, _, count, _, _ = gmsh.model.mesh.getElementProperties(kind if 0 < kind < 140 else 0)
    except Exception:  # Gmsh raises the bare class
        raise ValueError from None
    return name.split()[0].lower(), dimension, count


def _names(found: MshFile, block: Block) -> list[str]:
    """Groups with no name go by their numbers. A file with no groups of volumes has its volumes by theirs."""
    word = "solid" if block.dimension == 3 else "surface"
    if block.dimension == 3 and not block.groups:
        grouped = any(other.groups for other in found.blocks if other.dimension == 3)
        return [f"{'ungrouped ' * grouped}solid {block.entity}"]
    return [found.names.get((block.dimension, group)) or f"{word} {group}" for group in block.groups]


def _read(path: Path, scale: float) -> tuple[Mesh, dict[str, Array]]:
    """The mesh, and the cells under each name."""
    with gmsh_session() as gmsh:
        properties = cache(lambda kind: _properties(gmsh, kind))
        found = parse(path, cache(lambda kind: properties(kind)[1:]))
        volumes = [block for block in found.blocks if block.dimension == 3]
        if others := {properties(block.kind)[0] for block in volumes} - {"tetrahedron"}:
            kinds = " and ".join(sorted(others))
            raise InputError(f"{path.name} has cells of type {kinds}; remesh it with tetrahedra only")
        if not volumes:
            raise InputError(f"{path.name} has no tetrahedra; mesh it in 3D, with each volume in a physical group")
        by_tag = np.argsort(found.tags)
        tags, places = found.tags[by_tag], found.coordinates[by_tag] * scale
        if not (np.abs(places) < 1e9).all() or not all(np.isin(block.nodes, tags).all() for block in found.blocks):
            raise InputError(f"{path.name} is damaged: some of its nodes are missing; save the mesh again")
        nodes = np.vstack([_quadratic_nodes(gmsh, b.kind, places[np.searchsorted(tags, b.nodes)]) for b in volumes])
        triangles = [block for block in found.blocks if properties(block.kind)[0] == "triangle"]

    vertices, cells = np.unique(np.vstack([block.nodes[:, :4] for block in volumes]), return_inverse=True)
    # The format 2.2 lists a cell once for each group that holds it.
    _, first, distinct = np.unique(np.sort(cells, axis=1), axis=0, return_index=True, return_inverse=True)
    members, facets = defaultdict(list), defaultdict(list)
    for block, end in zip(volumes, np.cumsum([len(block.nodes) for block in volumes]), strict=True):
        for name in _names(found, block):
            members[name].append(distinct[end - len(block.nodes) : end])
    for block in triangles:
        corners = block.nodes[:, :3]
        for name in _names(found, block):
            facets[name].append(np.searchsorted(vertices, corners[np.isin(corners, vertices).all(axis=1)]))
    mesh = Mesh(
        cells=cells[first],
        control=control_points(nodes[first], _GMSH_EDGES),
        region=np.zeros(len(first), int),
        region_names=("",),
        surfaces={name: np.vstack(parts) for name, parts in facets.items()},
        twin=np.full(len(vertices), -1),
    )
    return mesh.in_order(), {name: np.concatenate(parts) for name, parts in members.items()}


def _require_sound(mesh: Mesh, topology: Topology, file: str) -> None:
    spans = mesh.corners[:, 1:] - mesh.corners[:, :1]
    flat = np.abs(np.linalg.det(spans)) <= 1e-12 * np.abs(spans).max(axis=(1, 2)) ** 3
    if flat.any():
        raise InputError(f"{file} has cells with no volume ({describe(bounds_of(mesh.corners[flat]))}); remesh it")
    # The two cells on a facet lie on opposite sides of it.
    cells, local = topology.split(topology.inner)
    facets = mesh.vertices[topology.facets(topology.inner[0])]
    normals = np.cross(facets[:, 1] - facets[:, 0], facets[:, 2] - facets[:, 0])
    heights = np.sum((mesh.corners[cells, 3 - local] - facets[:, 0]) * normals, axis=-1)
    if (tangled := heights[0] * heights[1] > 0).any():
        raise InputError(f"{file} has cells that overlap ({describe(bounds_of(facets[tangled]))}); remesh it")


def read_msh(path: Path, scale: float) -> ImportedGeometry:
    """`scale` is the file's unit in metres. Cells of any order become quadratic."""
    mesh, members = _read(path, scale)
    topology = Topology(mesh)
    _require_sound(mesh, topology, path.name)
    held = np.zeros((len(mesh.cells), len(members)), bool)
    for column, cells in enumerate(members.values()):
        held[cells, column] = True
    one, other = topology.split(topology.inner)[0]
    alike = (held[one] == held[other]).all(axis=1)
    piece = components(len(mesh.cells), one[alike], other[alike])
    mesh = replace(mesh, region=piece, region_names=tuple(map(str, range(piece.max() + 1))))
    surfaces = {name: np.unique(topology.facets(topology.sides(name)), axis=0) for name in mesh.surfaces}
    for name, facets in surfaces.items():
        if len(facets) < len(np.unique(mesh.surfaces[name], axis=0)) or not len(facets):
            surfaces[name] = facets[:0]  # it was meshed apart from the volumes
    vertices = mesh.vertices
    return ImportedGeometry(
        pieces=skins(mesh, topology),
        solids={name: frozenset(piece[cells].tolist()) for name, cells in members.items()},
        members={},
        surfaces={name: Surface(bounds_of(vertices[f]) if len(f) else None) for name, f in surfaces.items()},
        mesh=replace(mesh, surfaces=surfaces),
    )
