"""Prepare the cells along sharp metal edges.

The cells that touch an edge get a `Grading`. Layers that are thin across the edge, but stay long along it, refine it
further where that is not enough.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from gyrofem.arrays import Array
from gyrofem.mesh.grading import Grading
from gyrofem.mesh.refine import Edges, split
from gyrofem.mesh.sharp_edges import sharp_edges
from gyrofem.mesh.simplices import Mesh, local_entities
from gyrofem.mesh.topology import Topology

LAYER_RATIO = 0.3
PULL = 0.99
"""The strength of the grading. At 1, some of the element's functions would have infinite energy."""
_BLUNT_PULLS = (0.1, 0.3), (0.97, 0.87)
"""In a mesh with no thin sheet, by the metal's thickness in gaps. To the cells, thin metal is nearly a sheet. The
right-angled edges of thick metal are milder, and a full pull would hide a tenth of their loss."""
_SAMPLES = 257
_KINK = 0.6
"""2 sin of half the least turn that makes a corner: 35°."""
_NARROW = 2.5
"""The local scale beside a strip or a slot, in its widths."""
_REACH = 0.1
_FRINGE = 1.3
"""How far the fringing field reaches from an edge, in gaps."""
_MOST_LAYERS = 4


def _points_along(mesh: Mesh, edges: Edges, chosen: Array, fractions: Array) -> Array:
    """(fractions, chosen edges, 3)."""
    first, second = np.array(local_entities(3, 2)).T
    control = np.zeros((len(edges.ends), 3))
    control[edges.of_cell] = mesh.control[:, first, second]
    (start, end), along = mesh.vertices[edges.ends[chosen].T], fractions[:, None, None]
    return (1 - along) ** 2 * start + 2 * along * (1 - along) * control[chosen] + along**2 * end


@dataclass(frozen=True)
class EdgeCells:
    """How small the cells at sharp edges must be, in the local scale: `gap`, or less at a narrow strip or a slot."""

    gap: float
    """From the conductor to its ground."""
    across: float
    """How far a cell may reach from the edge."""
    corner: float
    """How far it may reach from a corner of the conductor."""
    evenly: float
    """In a region that must be evenly fine between the edge and the ground: the longest edge of a cell, in gaps."""
    contrasts: tuple[tuple[tuple[str, str], int], ...] = ()
    """Layers for an edge whose metal lies on the first region and ends against the second."""
    layers: int = 0
    """Further layers, all along the edges."""


def _triangles_on(mesh: Mesh, ends: Array) -> tuple[Array, Array, Array]:
    """The cells' sides that stand on sharp edges: the side, its edge's place in `ends`, and its height over that."""
    facets, keys = mesh.entities(3).reshape(-1, 3), mesh.keys(ends)
    rims = mesh.keys(facets[:, local_entities(2, 2)])
    sides, local = np.nonzero(np.isin(rims, keys))
    edge, vertices = np.argsort(keys)[np.searchsorted(np.sort(keys), rims[sides, local])], mesh.vertices
    spans = np.diff(vertices[facets[sides]], axis=1)
    areas = np.linalg.norm(np.cross(spans[:, 0], spans[:, 1]), axis=1)
    return sides, edge, areas / np.linalg.norm(vertices[ends[edge, 1]] - vertices[ends[edge, 0]], axis=1)


def _scales_and_layers(mesh: Mesh, ends: Array, metals: Sequence[str], sizes: EdgeCells) -> tuple[Array, Array]:
    """(m,) each: the local scale at each sharp edge, and the layers that the media around it call for."""
    topology, (sides, edge, heights) = Topology(mesh), _triangles_on(mesh, ends)
    on_metal, widths = np.isin(sides, topology.sides(*metals)), np.zeros(len(ends))
    np.maximum.at(widths, edge[on_metal], heights[on_metal])  # of thick metal, the wider face
    is_broad = on_metal & (heights > 0.7 * widths[edge])
    in_slot = ~on_metal & np.isin(topology.facets(sides), ends).all(axis=1) & (np.bincount(sides)[sides] == 1)
    np.minimum.at(widths, edge[in_slot], heights[in_slot])

    region, names = mesh.region[topology.split(sides)[0]], mesh.region_names
    under, around = np.zeros((2, len(ends), len(names)), bool)
    under[edge[is_broad], region[is_broad]] = around[edge, region] = True
    contrasts = dict(sizes.contrasts)
    table = np.array([[contrasts.get((one, other), 0) for other in names] for one in names])
    layers = (np.where(under[:, :, None], table, _MOST_LAYERS).min(axis=1) * around).max(axis=1) * under.any(axis=1)
    return np.minimum(sizes.gap, _NARROW * widths), layers


def _blunt_pull(mesh: Mesh, ends: Array, metals: Sequence[str], mirrors: Sequence[str], gap: float) -> float:
    """The narrower metal face at an edge gives the thickness, or half of it if that face ends on a mirror."""
    topology, (sides, edge, heights) = Topology(mesh), _triangles_on(mesh, ends)
    halved = np.isin(topology.facets(sides), topology.facets(topology.sides(*mirrors))).any(axis=1)
    on_metal, thickness = np.isin(sides, topology.sides(*metals)), np.full(len(ends), np.inf)
    np.minimum.at(thickness, edge[on_metal], np.where(halved, 2 * heights, heights)[on_metal])
    return float(np.interp(np.median(thickness) / gap, *_BLUNT_PULLS))


class _Outline:
    """The sharp edges as curves, which stay the same while cells are split."""

    def __init__(self, mesh: Mesh, ends: Array, scales: Array, layers: Array) -> None:
        edges = Edges(mesh)
        chosen = np.searchsorted(mesh.keys(edges.ends), mesh.keys(ends))
        points, lengths = _points_along(mesh, edges, chosen, np.linspace(0, 1, _SAMPLES)), edges.lengths[chosen]
        self._tree, self._scales = cKDTree(points.reshape(-1, 3)), np.tile(scales, _SAMPLES)
        self._layers = np.tile(layers, _SAMPLES)
        self._reaches = np.tile(np.clip(_REACH * scales, lengths / (_SAMPLES - 1), 0.15 * lengths), _SAMPLES)

        # At a corner the tangents that leave a vertex do not cancel. An edge that ends on a wall goes on beyond it.
        tangents = np.stack([points[1] - points[0], points[-2] - points[-1]], axis=1)
        kinks = np.zeros_like(mesh.vertices)
        np.add.at(kinks, ends, tangents / np.linalg.norm(tangents, axis=2, keepdims=True))
        is_corner = (np.linalg.norm(kinks, axis=1) > _KINK) & (np.bincount(ends.ravel(), minlength=len(kinks)) > 1)
        self.corners = mesh.vertices[is_corner]

    def distance(self, points: Array) -> Array:
        return self._tree.query(points)[0]

    def scale(self, points: Array) -> Array:
        """At a vertex, the lesser of its two edges'."""
        return self._scales[self._tree.query(points, 2)[1]].min(axis=1)

    def layers(self, points: Array) -> Array:
        """At a vertex, the greater of its two edges'."""
        return self._layers[self._tree.query(points, 2)[1]].max(axis=1)

    def holds(self, points: Array) -> Array:
        """Whether points count as on an edge: far nearer to it than the local scale, and than its cells are long.

        So the rim of a puck just inside that of its metal disk does not cut the singular cells short.
        """
        distances, nearest = self._tree.query(points)
        return distances < self._reaches[nearest]


def _among(mesh: Mesh, places: Array) -> Array:
    """(vertices,): whether each is at one of these places, or repeats one that is."""
    found = cKDTree(places).query(mesh.vertices)[0] == 0
    return (np.bincount(mesh.originals, found, len(found)) > 0)[mesh.originals]


def _layer(mesh: Mesh, places: Array, too_long: Callable[[Array, Array], Array]) -> tuple[Mesh, Array]:
    """Cut the edges that lead away from vertices at these places, if they are `too_long` from there to the far end."""
    edges, vertices = Edges(mesh), mesh.vertices
    start, end = _among(mesh, places)[edges.ends].T
    near, far = vertices[np.where(start, edges.ends.T, edges.ends.T[::-1])]
    cut = start != end
    cut[cut] = too_long(near[cut], far[cut])
    cut = np.bincount(edges.original, cut, len(cut))[edges.original] > 0
    return split(mesh, edges, cut * np.where(start, LAYER_RATIO, 1 - LAYER_RATIO))


def resolve_sharp_edges(
    mesh: Mesh, metals: Sequence[str], mirrors: Sequence[str], sizes: EdgeCells, even: Sequence[str] = ()
) -> tuple[Mesh, Array, Grading | None]:
    """The mesh with layers along its sharp metal edges, each new cell's parent, and the grading toward those edges.

    The regions in `even` also get small cells all the way from those edges to the ground.
    """
    ends, angles = sharp_edges(mesh, metals, mirrors) if mesh.dimension == 3 else np.zeros((2, 0))
    parents = np.arange(len(mesh.cells))
    if not len(ends):
        return mesh, parents, None
    outline = _Outline(mesh, ends, *_scales_and_layers(mesh, ends, metals, sizes))
    pull = PULL if angles.max() > 1.75 * np.pi else _blunt_pull(mesh, ends, metals, mirrors, sizes.gap)

    def cut(places: Array, too_long: Callable[[Array, Array], Array], most: int = _MOST_LAYERS) -> None:
        nonlocal mesh, parents
        for _ in range(most if len(places) else 0):
            mesh, origins = _layer(mesh, places, too_long)
            if len(origins) == len(parents):
                return
            parents = parents[origins]

    for _ in range(_MOST_LAYERS if even else 0):
        edges = Edges(mesh)
        long = np.isin(np.arange(len(edges.ends)), edges.of_cell[np.isin(mesh.region_names, [*even])[mesh.region]])
        long &= edges.lengths > sizes.evenly * sizes.gap
        long &= outline.distance(mesh.vertices[edges.ends].mean(axis=1)) < _FRINGE * sizes.gap
        mesh, origins = split(mesh, edges, 0.5 * long[edges.original])
        parents = parents[origins]

    cut(outline.corners, lambda near, far: np.linalg.norm(far - near, axis=1) > sizes.corner * outline.scale(near))
    singular = outline.holds(mesh.vertices)[mesh.originals]
    places = mesh.vertices[singular]

    # An edge that bridges two singular lines needs a vertex between them.
    edges = Edges(mesh)
    bridges = np.asarray(singular[edges.ends].all(axis=1))
    bridges[bridges] = ~outline.holds(_points_along(mesh, edges, bridges, np.array([0.5]))[0])
    mesh, origins = split(mesh, edges, 0.5 * bridges[edges.original])
    parents = parents[origins]

    cut(places, lambda near, far: outline.distance(far) > sizes.across * outline.scale(near))
    for done in range(outline.layers(places).max() + sizes.layers):
        cut(places, partial(lambda near, _, done: outline.layers(near) + sizes.layers > done, done=done), 1)
    return mesh, parents, Grading(_among(mesh, places), pull)
