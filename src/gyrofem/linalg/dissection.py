"""Nested dissection with SciPy alone, for the systems that pymetis has no wheel for.

Each piece of the graph is cut by the lightest set of vertices that parts its two ends, which is a maximum flow. Small
pieces are left to minimum degree. Unknowns with the same neighbours, such as those of one edge, count as one vertex.
"""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import block_array, csc_array, csr_array, diags_array, eye_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra, maximum_flow
from scipy.sparse.linalg import spilu

from gyrofem.arrays import Array

_END = 0.3
"""The share of a piece that is held on each side of the cut."""
_DIRECTIONS = 3
_SMALLEST, _MOST_PIECES = 200, 32
"""A piece is not cut if it has so few vertices, or less than that part of the graph: most of the fill is decided."""


def flow_order(graph: csr_array) -> Array:
    """An order of elimination with little fill, for a symmetric graph without loops."""
    groups, merged = _merged(graph)
    weights, rank = np.bincount(groups), _minimum_degree_rank(merged)
    smallest = max(_SMALLEST, len(weights) // _MOST_PIECES)

    def blocks(vertices: Array) -> Iterator[Array]:
        if len(vertices) <= smallest:
            yield vertices
            return
        piece = merged[vertices][:, vertices]
        labels = connected_components(piece, directed=False)[1]
        if labels.any():
            large = np.bincount(labels) > smallest
            yield vertices[~large[labels]]
            for label in np.flatnonzero(large):
                yield from blocks(vertices[labels == label])
            return
        separator = _separator(piece, weights[vertices])
        if not separator.all():
            yield from blocks(vertices[~separator])
        yield vertices[separator]

    order = np.concatenate([block[np.argsort(rank[block])] for block in blocks(np.arange(len(weights)))])
    return np.argsort(np.argsort(order)[groups], kind="stable")


def _merged(graph: csr_array) -> tuple[Array, csr_array]:
    """Each vertex's group, and the graph of the groups. A sum of random numbers tells equal neighbourhoods."""
    marks = np.random.default_rng(0).integers(2**40, size=graph.shape[0])
    links = csr_array((np.ones(graph.nnz, np.int8), graph.indices, graph.indptr), shape=graph.shape)
    _, first, groups = np.unique(links @ marks + marks, return_index=True, return_inverse=True)
    return groups, links[first][:, first].astype(np.int32)


def _minimum_degree_rank(graph: csr_array) -> Array:
    """SciPy gives SuperLU's order only with factors, so these are incomplete ones that drop everything."""
    dominant = csc_array(1e-9 * graph + eye_array(graph.shape[0]))
    return spilu(dominant, drop_tol=0.5, fill_factor=1, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0).perm_c


def _directions(piece: csr_array) -> Iterator[Array]:
    """Coordinates along the piece: the difference of the distances to two vertices that are far apart."""

    def distances(vertex: np.intp) -> Array:
        steps = dijkstra(piece, indices=vertex, unweighted=True)
        for _ in range(4):  # whole steps are too coarse
            steps = (piece @ steps + steps) / (np.diff(piece.indptr) + 1)
        return steps

    nearest = distances(np.intp(0))
    for number in range(_DIRECTIONS):
        one = distances(nearest.argmax())
        other = distances(one.argmax())
        nearest = np.minimum(np.minimum(one, other), nearest if number else np.inf)
        yield one - other


def _separator(piece: csr_array, weights: Array) -> Array:
    """The best cut of a connected piece, as a mask: light, and between parts of like size."""

    def cost(cut: tuple[Array, Array]) -> float:
        separator, side = (weights[mask].sum() for mask in cut)
        return separator / np.sqrt(max(1, side) * max(1, weights.sum() - separator - side))

    return min((_cut(piece, weights, along) for along in _directions(piece)), key=cost)[0]


def _cut(piece: csr_array, weights: Array, along: Array) -> tuple[Array, Array]:
    """The lightest separator in the middle of the piece, and the vertices before it."""
    order, held = np.argsort(along, kind="stable"), int(_END * len(along))
    before, middle, after = order[:held], np.sort(order[held:-held]), order[-held:]
    # Vertices of one end that touch the other have to be free as well, or nothing would part the two.
    is_after = np.isin(np.arange(len(along)), after)
    touching = piece[before] @ is_after > 0
    if touching.mean() > 0.9:  # so dense a piece has no ends
        return np.ones(len(along), bool), np.zeros(len(along), bool)
    before, middle = before[~touching], np.concatenate([middle, before[touching]])
    rows, size, unlimited = piece[middle], len(middle), int(weights.sum())
    first, last = (unlimited * (rows[:, end].sum(axis=1) > 0) for end in (before, after))
    # Each vertex is an entrance and an exit, with its weight as the capacity between them. The source and sink follow.
    network = block_array(
        [
            [None, diags_array(weights[middle], dtype=np.int32), csr_array((size, 1)), None],
            [unlimited * rows[:, middle], None, None, csr_array(last[:, None])],
            [csr_array(first[None, :]), None, None, None],
            [csr_array((1, size)), None, None, None],
        ],
        format="csr",
        dtype=np.int32,
    )
    residual = network - maximum_flow(network, 2 * size, 2 * size + 1).flow
    reached = np.zeros(2 * size + 2, bool)
    reached[breadth_first_order(residual > 0, 2 * size, return_predecessors=False)] = True
    separator, side = np.zeros((2, len(along)), bool)
    separator[middle] = reached[:size] & ~reached[size:-2]
    side[before], side[middle] = True, reached[size:-2]
    return separator, side
