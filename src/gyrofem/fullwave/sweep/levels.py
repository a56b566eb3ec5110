"""What the linear solvers need to know of a discretisation: its unknowns' orders, its thin cells, and its fill."""

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.fem.elements import ElementTetN2
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.linalg.fill import factor_entries

_THIN, _TOO_THIN_FOR_SINGLE = 15, 200
"""Aspect ratios. A regular cell has about 1, and the worst of a mesh without layers about 8."""


def _aspect_ratios(discretisation: Discretisation) -> Array:
    corners = discretisation.mesh.corners
    edges = corners[:, 1:] - corners[:, :1]
    return np.linalg.cond(edges, "fro") / 3


def allows_single_precision(discretisation: Discretisation) -> bool:
    """In 2D, refining a solution costs more than single precision saves. In very thin cells it does not converge."""
    return discretisation.mesh.dimension == 3 and bool(_aspect_ratios(discretisation).max() < _TOO_THIN_FOR_SINGLE)


def _marked(discretisation: Discretisation, dofs: Array) -> Array:
    """(N,): whether each unknown is one of these degrees of freedom."""
    marks = np.zeros(discretisation.size, bool)
    marks[discretisation.unknown[dofs[~discretisation.fixed[dofs]]]] = True
    return marks


def stiff_unknowns(discretisation: Discretisation) -> Array:
    """(N,): whether each belongs to a thin cell."""
    return _marked(discretisation, discretisation.space.dofs[_aspect_ratios(discretisation) > _THIN])


def coarse_unknowns(discretisation: Discretisation) -> Iterator[tuple[str, Array]]:
    """Ever larger coarse levels of a 3D mesh: what each is, and its (N,) mask.

    The basis is hierarchical, so those of a lower order are the first unknowns of each edge and face. A ferrite that is
    solved for H may have resonances as small as its cells, which only a level with all of its unknowns holds.
    """
    mesh, dofs, entities = discretisation.mesh, discretisation.space.dofs, discretisation.element.entities
    ranks, second = [entities[:place].count(one) for place, one in enumerate(entities)], ElementTetN2().entities
    is_first = [len(one) == 2 and rank == 0 for one, rank in zip(entities, ranks, strict=True)]
    is_second = [rank < second.count(one) for one, rank in zip(entities, ranks, strict=True)]
    yield "first order", (coarse := _marked(discretisation, dofs[:, is_first]))
    beside = " and the ferrite" if discretisation.dual else ""
    if discretisation.dual:
        cells = np.concatenate([mesh.cells_of(name) for name in discretisation.dual])
        yield f"first order{beside}", (coarse := coarse | _marked(discretisation, dofs[cells]))
    if not all(is_second):
        yield f"second order{beside}", coarse | _marked(discretisation, dofs[:, is_second])


def _groups(discretisation: Discretisation) -> Array:
    """(N,): the edge, face or cell of each unknown, numbered so that neighbours mostly have near numbers."""
    from scipy.spatial import KDTree  # slow to import, and a small run does without

    cells, entities = KDTree(discretisation.mesh.corners.mean(axis=1)).indices, discretisation.element.entities
    dofs = discretisation.space.dofs[cells]
    is_free, unknowns = ~discretisation.fixed[dofs], discretisation.unknown[dofs]
    leaders = unknowns[:, [entities.index(one) for one in entities]][is_free]
    _, first, members = np.unique(leaders, return_index=True, return_inverse=True)
    groups = np.zeros(discretisation.size, int)
    groups[unknowns[is_free]] = np.argsort(np.argsort(first))[members]
    return groups


def local_order(discretisation: Discretisation, border: int) -> tuple[Array, Array]:
    """An order of the bordered matrix's unknowns, with the border still last; and the others' groups in that order.

    It keeps neighbours close in memory, which makes a large matrix's products much faster.
    """
    order = np.argsort(groups := _groups(discretisation), kind="stable")
    return np.r_[order, len(order) : len(order) + border], groups[order]


def lowest_order_fill(discretisation: Discretisation) -> int:
    """The entries of the factors of a matrix with one unknown for each of the smallest entities that have any."""
    entities = discretisation.element.entities
    least = min(map(len, entities))
    dofs = discretisation.space.dofs[:, [entities.index(one) for one in set(entities) if len(one) == least]]
    cells, places = np.nonzero(~discretisation.fixed[dofs])
    columns = np.unique(discretisation.unknown[dofs[cells, places]], return_inverse=True)[1]
    if not len(columns):
        return 0
    incidence = csr_array((np.ones(len(cells), bool), (cells, columns)))
    return factor_entries(incidence.T @ incidence)


def whole_fill(discretisation: Discretisation, lowest: float) -> float:
    """The entries of the whole system's factors, from the `lowest_order_fill`, whose separators are the same."""
    entities = discretisation.element.entities
    least = min(entities, key=len)
    # A separating surface has two faces for three edges, and a separating line an edge for each vertex.
    between = entities.count(next(one for one in entities if len(one) == len(least) + 1))
    width = entities.count(least) + between * (2 / 3 if discretisation.mesh.dimension == 3 else 1)
    return width**2 * lowest + 1.8 * discretisation.entries
