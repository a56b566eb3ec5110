"""Cutting a matrix's unknowns into subdomains, across their weakest couplings.

The unknowns of flat or thin cells are coupled strongly in the short direction, so such cells stay together.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import dijkstra

from gyrofem.arrays import Array
from gyrofem.linalg.fill import find_pymetis
from gyrofem.linalg.metis_signals import keeping_signals

SMALL = 96
"""Unknowns of a subdomain whose inverse is kept whole. Larger ones save few steps."""
_LARGE = 2000
"""Those of one that has to hold the whole cross-section of a bundle of thin cells, before the overlap."""
_STRONG = 0.1
"""A large subdomain also takes each neighbour that is coupled to it by more than this."""
_GROUPS_AT_A_TIME = 4000


def _membership(labels: Array, count: int) -> csr_array:
    """(items, labels)."""
    return csr_array((np.ones(len(labels), np.float32), labels, np.arange(len(labels) + 1)), (len(labels), count))


def _couplings(matrix: csr_array, groups: Array) -> csr_array:
    """The graph of the groups, weighted by the sum of |aᵢⱼ|² / |aᵢᵢ aⱼⱼ| in both directions."""
    count, diagonal = groups.max() + 1, np.abs(matrix.diagonal()[: len(groups)])
    weighted = _membership(groups, count).astype(float)
    weighted.data /= np.where(diagonal > 0, diagonal, np.inf)
    members, pieces = csr_array(weighted.T), []
    weighted.resize(matrix.shape[1], count)
    for first in range(0, count, _GROUPS_AT_A_TIME):
        some = members[first : first + _GROUPS_AT_A_TIME]
        rows = matrix[some.indices]
        rows.data = rows.data.real**2 + rows.data.imag**2
        sums = csr_array((some.data, np.arange(some.nnz), some.indptr), (some.shape[0], some.nnz))
        pieces.append((sums @ rows @ weighted).astype(np.float32))
    graph = vstack(pieces, format="csr")
    graph = csr_array(graph + graph.T)
    graph.setdiag(0)
    graph.eliminate_zeros()
    return graph


def _halves(lengths: csr_array, vertices: Array, count: int) -> Iterator[Array]:
    """So many pieces, each cut halfway between two vertices that are far apart."""
    if count == 1:
        yield vertices
        return
    piece = lengths[vertices][:, vertices]

    def distances(vertex: np.intp) -> Array:
        return np.nan_to_num(dijkstra(piece, indices=vertex), posinf=1e30)

    one = distances(distances(np.intp(0)).argmax())
    order, half = vertices[np.argsort(one - distances(one.argmax()), kind="stable")], count // 2
    cut = len(order) * half // count
    yield from _halves(lengths, order[:cut], half)
    yield from _halves(lengths, order[cut:], count - half)


def _partition(graph: csr_array, sizes: Array, count: int) -> Array:
    """Each vertex's part: METIS's, if pymetis is installed. For so many parts, its bisection is best."""
    weights = 1 + (100 * np.minimum(graph.data, 4)).astype(int)
    if (pymetis := find_pymetis()) is not None:
        adjacency = pymetis.CSRAdjacency(graph.indptr, graph.indices)
        cut = keeping_signals(
            lambda: pymetis.part_graph(count, adjacency, vweights=sizes, eweights=weights, recursive=True)
        )
        return np.asarray(cut[1])
    lengths, parts = csr_array((1 / weights, graph.indices, graph.indptr), graph.shape), np.empty(len(sizes), int)
    for number, vertices in enumerate(_halves(lengths, np.arange(len(sizes)), count)):
        parts[vertices] = number
    return parts


def _members(graph: csr_array, sizes: Array, is_chosen: Array, size: int) -> csr_array:
    """(groups, subdomains): the chosen groups, in subdomains of about so many unknowns."""
    chosen = np.flatnonzero(is_chosen)
    count = min(len(chosen), -(-int(sizes[chosen].sum()) // size))
    parts = _partition(graph[chosen][:, chosen], sizes[chosen], count) if count > 1 else np.zeros(len(chosen), int)
    used, parts = np.unique(parts, return_inverse=True)
    return csr_array((np.ones(len(parts), np.float32), (chosen, parts)), (len(sizes), len(used)))


def _unknowns(members: csr_array, groups: Array) -> list[Array]:
    rows = csr_array(members[groups].T)
    rows.sort_indices()
    return [rows.indices[first:last] for first, last in pairwise(rows.indptr)]


def _colours(graph: csr_array) -> Array:
    """Numbers that no two neighbours share."""
    colours = np.full(graph.shape[0], -1)
    for vertex, (first, last) in enumerate(pairwise(graph.indptr)):
        taken = set(colours[graph.indices[first:last]].tolist())
        colours[vertex] = min(set(range(len(taken) + 1)) - taken)
    return colours


def subdomains(matrix: csr_array, groups: Array, is_stiff: Array) -> tuple[list[Array], list[list[Array]]]:
    """Large overlapping ones for the stiff unknowns; and small ones for the others, in sets of which no two touch.

    `groups` numbers, from 0 up, the unknowns that belong together. Any unknowns beyond it are in no subdomain.
    """
    graph, sizes, stiff = _couplings(matrix, groups), np.bincount(groups), np.bincount(groups, is_stiff) > 0
    large, small = _members(graph, sizes, stiff, _LARGE), _members(graph, sizes, ~stiff, SMALL)
    pieces, colours = _unknowns(small, groups), _colours(csr_array(small.T @ graph @ small))
    by_size = np.argsort([len(piece) for piece in pieces], kind="stable")
    sets = [[pieces[number] for number in by_size[colours[by_size] == colour]] for colour in np.unique(colours)]
    return _unknowns(large + (graph > _STRONG) @ large, groups), sets
