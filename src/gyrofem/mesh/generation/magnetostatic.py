"""The magnetostatic mesh: the magnetic bodies in a ball of air, whose outer half stands for the rest of space."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError, InputError
from gyrofem.mesh.generation.magnetostatic_sizes import set_sizes
from gyrofem.mesh.geometry.cad import Entity, add_solid
from gyrofem.mesh.geometry.shapes import Cylinder, Solid, dimensions
from gyrofem.mesh.session import gmsh_session
from gyrofem.mesh.simplices import Mesh, control_points, distortion
from gyrofem.mesh.untangle import TANGLED, untangle

AIR = -1
_WIDEST_SPAN = 1e5
_NO_MESH = "Gmsh could not mesh the magnetic circuit; look for parts that barely touch"
_EDGES = {2: [(0, 1), (1, 2), (0, 2)], 3: [(0, 1), (1, 2), (0, 2), (0, 3), (1, 3), (2, 3)]}
_GMSH_LINEAR, _GMSH_QUADRATIC = {2: 2, 3: 4}, {1: 8, 2: 9}


@dataclass(frozen=True)
class MagneticSolid:
    """A body to mesh."""

    name: str
    shape: Solid
    fine: bool
    """Whether the field inside it is the answer, and not only a means to it."""
    alloy: str | None = None
    """Pieces of the same alloy may overlap; the first then gets the common part."""


@dataclass(frozen=True, eq=False)
class StaticMesh:
    """Quadratic simplices, in metres. A 2D mesh is the half plane (r, z) of a body of revolution."""

    nodes: Array
    """(nodes, d)."""
    cells: Array
    """(n, 6 or 10): the corners, then the middles of the edges in scikit-fem's order."""
    piece: Array
    """(n,): the number of each cell's piece, or AIR."""
    center: Array
    radius: float
    """All pieces lie within this distance of the centre. The mesh reaches twice as far."""

    @property
    def dimension(self) -> int:
        return self.nodes.shape[1]


def _add_pieces(
    gmsh: Any, add: Callable[..., Entity], pieces: Sequence[MagneticSolid], unit: float
) -> tuple[list[Entity], Array]:
    """The pieces' entities, and the corners of their bounding boxes."""

    def require_proportion(reach: float, far: MagneticSolid) -> None:
        thin = min(pieces, key=lambda piece: min(dimensions(piece.shape)))
        if reach > _WIDEST_SPAN * (least := min(dimensions(thin.shape))):
            problem = f"{far.name} reaches over {reach:.2g} m, and {thin.name} is only {least:.2g} m across"
            raise InputError(f"{problem}; check their units", "bias")

    for piece in pieces:
        require_proportion(max(dimensions(piece.shape)), piece)
    entities = [add(gmsh, piece.shape, unit) for piece in pieces]
    boxes = np.array([gmsh.model.occ.getBoundingBox(*entity) for entity in entities]).reshape(-1, 2, 3)
    reaches = abs(boxes - boxes[0, 0]).max(axis=(1, 2)) * unit
    require_proportion(reaches.max(), pieces[reaches.argmax()])
    return entities, boxes.reshape(-1, 3)


def mesh_pieces(pieces: Sequence[MagneticSolid], axisymmetric: bool, refinement: float = 1) -> StaticMesh:
    """Mesh the pieces and the air. If `axisymmetric`, all must be cylinders or rings on the z axis."""
    dimension = 2 if axisymmetric else 3
    unit = min(dimensions(piece.shape)[2] for piece in pieces)
    with gmsh_session() as gmsh:
        occ = gmsh.model.occ
        entities, corners = _add_pieces(gmsh, _add_section if axisymmetric else add_solid, pieces, unit)
        center = (corners.min(axis=0) + corners.max(axis=0)) / 2 * [not axisymmetric, 1, 1]
        radius = 1.3 * float(np.linalg.norm(abs(corners - center).max(axis=0)))
        ball = _add_half_disk(gmsh, center[1], 2 * radius) if axisymmetric else (3, occ.addSphere(*center, 2 * radius))
        *parts, whole = occ.fragment([*entities, ball], [])[1]
        occ.synchronize()
        owners = _owners(pieces, parts)
        held = [[entity for entity in part if owners[entity] == number] for number, part in enumerate(parts)]
        for piece, own in zip(pieces, held, strict=True):
            if not own:
                raise InputError(f"{piece.name} lies wholly inside other parts; remove it", "bias")
        set_sizes(gmsh, held, [piece.fine for piece in pieces], radius, refinement)
        try:
            gmsh.model.mesh.generate(dimension)
        except Exception as error:  # Gmsh raises the bare class
            raise ComputationError(f"{_NO_MESH}, or raise bias.refinement ({error})") from None
        # Only the skins can be curved, and Gmsh is slow to find the middles of straight edges.
        gmsh.model.setVisibility(whole, 0)
        gmsh.option.setNumber("Mesh.MeshOnlyVisible", 1)
        gmsh.model.mesh.setOrder(2)
        nodes, cells, numbers = _collect(gmsh, {entity: owners.get(entity, AIR) for entity in whole})
    nodes = _unfolded(nodes, cells, numbers, dimension)[:, :dimension] * unit
    return StaticMesh(nodes, cells, numbers, center[:dimension] * unit, radius * unit)


def _add_section(gmsh: Any, solid: Solid, unit: float) -> Entity:
    assert isinstance(solid, Cylinder)
    bottom = solid.base[2] + min(solid.axis[2], 0) * solid.height
    sides = (solid.radius - solid.inner_radius) / unit, solid.height / unit
    return 2, gmsh.model.occ.addRectangle(solid.inner_radius / unit, bottom / unit, 0, *sides)


def _add_half_disk(gmsh: Any, z: float, radius: float) -> Entity:
    occ = gmsh.model.occ
    half_plane = occ.addRectangle(0, z - 2 * radius, 0, 2 * radius, 4 * radius)
    return occ.intersect([(2, occ.addDisk(0, z, 0, radius, radius))], [(2, half_plane)])[0][0]


def _owners(pieces: Sequence[MagneticSolid], parts: list[list[Entity]]) -> dict[Entity, int]:
    owners: dict[Entity, int] = {}
    for number, (piece, part) in enumerate(zip(pieces, parts, strict=True)):
        for entity in part:
            first = pieces[owners.setdefault(entity, number)]
            if first is not piece and (piece.alloy is None or piece.alloy != first.alloy):
                raise InputError(f"{piece.name} overlaps {first.name}; move one, or change its size", "bias")
    return owners


def _collect(gmsh: Any, owners: dict[Entity, int]) -> tuple[Array, Array, Array]:
    blocks, numbers = [], []
    for (dimension, tag), owner in sorted(owners.items()):
        blocks.append(gmsh.model.mesh.getElementsByType(_GMSH_LINEAR[dimension], tag)[1].reshape(-1, dimension + 1))
        numbers.append(np.full(len(blocks[-1]), owner))
        if not len(blocks[-1]):
            raise ComputationError(_NO_MESH)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    places = np.zeros((int(tags.max()) + 1, 3))
    places[tags] = coordinates.reshape(-1, 3)

    def keys(ends: Array) -> Array:
        return np.ravel_multi_index((ends.min(axis=-1), ends.max(axis=-1)), (len(places),) * 2)

    corners = np.vstack(blocks).astype(np.int64)
    vertices, cells = np.unique(corners, return_inverse=True)
    edges, of_cell = np.unique(keys(corners[:, _EDGES[dimension]]), return_inverse=True)
    middles = places[np.array(np.divmod(edges, len(places)))].mean(axis=0)
    skin = gmsh.model.mesh.getElementEdgeNodes(_GMSH_QUADRATIC[dimension - 1]).reshape(-1, 3).astype(np.int64)
    skin = skin[np.isin(keys(skin[:, :2]), edges)]
    middles[np.searchsorted(edges, keys(skin[:, :2]))] = places[skin[:, 2]]
    return np.vstack([places[vertices], middles]), np.hstack([cells, len(vertices) + of_cell]), np.concatenate(numbers)


def _unfolded(nodes: Array, cells: Array, pieces: Array, dimension: int) -> Array:
    """The nodes after `unfold`, which works on Bézier points of cells with their corners in ascending order."""
    edges, corners, middles = _EDGES[dimension], cells[:, : dimension + 1], cells[:, dimension + 1 :]
    straight = nodes.copy()
    straight[middles] = nodes[cells[:, edges]].mean(axis=2)
    curved = (np.linalg.norm(nodes - straight, axis=1) > 1e-9)[cells].any(axis=1)
    if distortion(control_points(nodes[cells[curved]], edges)).min() >= TANGLED:
        return nodes
    each, turn = np.arange(len(cells))[:, None], np.argsort(corners, axis=1)
    control = control_points(nodes[cells], edges)[each[..., None], turn[:, :, None], turn[:, None, :]]
    names = tuple(map(str, range(AIR, pieces.max() + 1)))
    mesh = untangle(
        Mesh(np.sort(corners), control, pieces - AIR, names, {}, np.full(len(nodes), -1)), "bias.refinement"
    )
    first, second = np.moveaxis(np.argsort(turn, axis=1)[:, edges], 2, 0)
    straight[middles] = (straight[middles] + mesh.control[each, first, second]) / 2
    return straight
