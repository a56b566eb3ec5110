"""Regions of a user's mesh as solids again, so that the magnetostatic mesher can put open space around them."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.mesh.geometry.shapes import CadSolid, Cylinder, MeshSolid, Solid
from gyrofem.mesh.simplices import Mesh, bounds_of, positions, tangents
from gyrofem.mesh.topology import Topology, components

_SIDES = [(0, 1), (1, 2), (2, 0)]


def outward_corners(mesh: Mesh, topology: Topology, sides: Array) -> tuple[Array, Array]:
    """The cell of each side, and (m, 3) its corners on that side, anticlockwise as seen from outside."""
    cells, local = topology.split(sides)
    corners = np.array([[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])[local]
    mirrored = np.linalg.det(mesh.corners[cells, 1:] - mesh.corners[cells, :1]) < 0
    return cells, np.where(mirrored[:, None], corners[:, ::-1], corners)


def skins(mesh: Mesh, topology: Topology) -> tuple[MeshSolid, ...]:
    """Each region as a solid."""
    one, other = mesh.region[topology.split(topology.inner)[0]]
    sides = np.concatenate([topology.outer, topology.inner[:, one != other].ravel()])
    cells, corners = outward_corners(mesh, topology, sides)
    control = mesh.control[cells[:, None, None], corners[:, :, None], corners[:, None, :]]
    vertices = np.take_along_axis(mesh.cells[cells], corners, axis=1)
    within = [mesh.region[cells] == number for number in range(len(mesh.region_names))]
    return tuple(MeshSolid(vertices[w].tobytes(), control[w].tobytes(), bounds_of(_nodes(control[w]))) for w in within)


def _facets(solid: MeshSolid) -> tuple[Array, Array]:
    return np.frombuffer(solid.vertices, int).reshape(-1, 3), np.frombuffer(solid.control).reshape(-1, 3, 3, 3)


def _nodes(control: Array) -> Array:
    """(m, 6, 3): the corners of each facet, then the middles of its sides."""
    return positions(control, np.vstack([np.eye(3), np.eye(3)[_SIDES].mean(axis=1)]))


def cylinder_through(points: Array, centre: Array, volume: float, tolerance: float) -> Cylinder | None:
    """The cylinder or ring along x, y or z that has this centre and volume, and these points on its skin, if any."""
    for axis in np.eye(3)[::-1]:
        along = points @ axis
        height, across = float(np.ptp(along)), centre * (1 - axis)
        across[np.abs(across) < tolerance * np.ptp(points * (1 - axis), axis=0).max()] = 0.0
        radii = np.linalg.norm(points * (1 - axis) - across, axis=1)
        on_caps = np.minimum(along - along.min(), along.max() - along) < 1e-7 * height
        for inner in (0.0, radii.min()):
            outside, inside = (np.abs(radii - radius) < tolerance * radii.max() for radius in (radii.max(), inner))
            fills = abs(volume / (np.pi * (radii.max() ** 2 - inner**2) * height or np.inf) - 1) < 3 * tolerance
            if fills and (on_caps | outside | (inside & (inner > 0))).all():
                x, y, z = (across + axis * along.min()).tolist()
                return Cylinder(float(radii.max()), height, (x, y, z), tuple(axis.tolist()), float(inner))
    return None


def _cylinder(solid: MeshSolid) -> Cylinder | None:
    control = _facets(solid)[1]
    # Gauss's theorem, with Gauss's rule on a square that is collapsed onto the triangle.
    line, weights = np.polynomial.legendre.leggauss(4)
    u, v = (grid.ravel() for grid in np.meshgrid((line + 1) / 2, (line + 1) / 2))
    barycentric = np.column_stack([(1 - u) * (1 - v), u, (1 - u) * v])
    place, axes = positions(control, barycentric), tangents(control, barycentric)
    flux = (
        np.sum(place * np.cross(axes[:, :, 0], axes[:, :, 1]), axis=-1) * np.outer(weights, weights).ravel() * (1 - u)
    )
    centre = 0.75 * np.einsum("nq,nqx->x", flux, place) / flux.sum()
    return cylinder_through(_nodes(control).reshape(-1, 3), centre, flux.sum() / 12, 1e-3)


def plainest(shapes: Sequence[Solid]) -> list[Solid]:
    """Magnetic bodies with each cylinder or ring from a file made exact, which may allow a solve in 2D."""
    meshed = [shape for shape in shapes if isinstance(shape, MeshSolid)]

    def plain(shape: Solid) -> Solid:
        if isinstance(shape, CadSolid):
            return shape.cylinder or shape
        if not isinstance(shape, MeshSolid) or (cylinder := _cylinder(shape)) is None:
            return shape
        vertices, control = _facets(shape)
        round_side = vertices[np.ptp(_nodes(control) @ cylinder.axis, axis=1) > 1e-7 * cylinder.height]
        beside = [np.isin(round_side, _facets(other)[0]).all(axis=1).any() for other in meshed if other is not shape]
        return shape if any(beside) else cylinder  # a neighbour's facets would cut into the exact side

    return [plain(shape) for shape in shapes]


def _flat_triangles(solid: MeshSolid) -> tuple[Array, Array]:
    """Points, and triangles that follow a curved side through its middle."""
    vertices, control = _facets(solid)
    nodes, ends = _nodes(control), np.sort(vertices[:, _SIDES], axis=-1)
    middles = vertices.max() + 1 + np.unique(ends.reshape(-1, 2), axis=0, return_inverse=True)[1].reshape(-1, 3)
    points = np.zeros((middles.max() + 1, 3))
    points[np.hstack([vertices, middles])] = nodes
    first, last = np.moveaxis(points[ends], 2, 0)
    bent = np.linalg.norm(np.cross(points[middles] - first, last - first), axis=-1)
    bent = bent > 4e-3 * np.sum((last - first) ** 2, axis=-1)
    # A parabola holds 4/3 of the triangle through its middle, so this keeps the volume.
    points[middles] += (points[middles] - (first + last) / 2) / 3
    pieces = map(_divided, vertices.tolist(), np.where(bent, middles, -1).tolist())
    return points, np.array([triangle for triangles in pieces for triangle in triangles])


def _divided(corners: list[int], middles: list[int]) -> list[list[int]]:
    """A facet cut at those middles that are not −1, in the same way from both sides."""
    ring = [point for pair in zip(corners, middles, strict=True) for point in pair if point >= 0]
    triangles = []
    while len(ring) > 3:
        ears = [[ring[k - 1], point, ring[(k + 1) % len(ring)]] for k, point in enumerate(ring) if point in corners]
        triangles.append(max(ears, key=lambda ear: (len({*ear} & {*middles}), ear[1])))
        ring.remove(triangles[-1][1])
    return [*triangles, ring]


def _loops(edges: list[list[int]]) -> list[list[int]]:
    """Chain directed edges into closed loops, none of which passes a point twice."""
    following: dict[int, list[int]] = {}
    for start, end in edges:
        following.setdefault(start, []).append(end)
    loops = []
    for start, ends in following.items():
        path = [start]
        while ends or len(path) > 1:
            point = following[path[-1]].pop()
            if point in path:
                loops.append(path[path.index(point) :])
                del path[path.index(point) :]
            path.append(point)
    return loops


def add_faceted(gmsh: Any, solid: MeshSolid, unit: float) -> tuple[int, int]:
    """Build a polyhedron. Facets in one plane become one face, so that its new mesh owes nothing to the old."""
    occ, (points, triangles) = gmsh.model.occ, _flat_triangles(solid)
    points = points / unit
    normals = np.cross(*np.moveaxis(points[triangles[:, 1:]] - points[triangles[:, :1]], 1, 0))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    edges = triangles[:, _SIDES].reshape(-1, 2)
    one, other = np.lexsort(np.sort(edges, axis=1).T).reshape(-1, 2).T // 3
    flat = np.linalg.norm(normals[one] - normals[other], axis=1) < 1e-8
    face, shell = components(len(triangles), one[flat], other[flat]), components(len(triangles), one, other)
    pairs = np.lexsort(np.sort(edges, axis=1).T).reshape(-1, 2)[face[one] != face[other]]
    rims = pairs.ravel()[np.argsort(face[pairs.ravel() // 3], kind="stable")]
    by_face = np.split(rims, np.flatnonzero(np.diff(face[rims // 3])) + 1)
    outlines = [_loops(edges[rim].tolist()) for rim in by_face]

    # A point is a corner where more than two faces meet, or where an outline bends.
    is_corner = np.bincount(edges[pairs[:, 0]].ravel(), minlength=len(points)) > 2
    for loop in (loop for loops in outlines for loop in loops):
        steps = points[loop] - points[np.roll(loop, 1)]
        steps /= np.linalg.norm(steps, axis=1, keepdims=True)
        is_corner[loop] |= np.linalg.norm(np.roll(steps, -1, axis=0) - steps, axis=1) > 1e-8
    tags = {point: occ.addPoint(*points[point]) for point in np.flatnonzero(is_corner).tolist()}
    lines: dict[frozenset[int], int] = {}

    def wire(loop: list[int]) -> int:
        corners = [point for point in loop if is_corner[point]]
        sides = [frozenset(pair) for pair in pairwise([*corners, corners[0]])]
        lines.update({side: occ.addLine(*(tags[point] for point in side)) for side in sides if side not in lines})
        return occ.addCurveLoop([lines[side] for side in sides])

    def breadth(members: Any) -> float:
        return -float(np.linalg.norm(np.ptp(points[np.ravel(members)], axis=0)))

    faces = np.array([occ.addPlaneSurface([wire(loop) for loop in sorted(loops, key=breadth)]) for loops in outlines])
    outermost_first = sorted(range(shell.max() + 1), key=lambda number: breadth(triangles[shell == number]))
    return 3, occ.addVolume([occ.addSurfaceLoop(faces[np.unique(face[shell == n])]) for n in outermost_first])
