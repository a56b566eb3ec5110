"""Hierarchical elements of second and third order, written in barycentric coordinates λ and their gradients.

They need no orientation on a mesh whose cells list their vertices in ascending order.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from skfem.element import ElementHcurl
from skfem.refdom import RefTet, RefTri

from gyrofem.arrays import Array

Shape = Callable[[Array, Array], tuple[Array, Array]]
"""λ (k, q, 1) and ∇λ (k, 3) of an entity's k vertices, to a function's values and its curls or gradients."""


def _whitney(lam: Array, grad: Array) -> tuple[Array, Array]:
    return lam[0] * grad[1] - lam[1] * grad[0], 2 * np.cross(grad[0], grad[1]) + 0 * lam[0]


def _scalar(lam: Array, grad: Array) -> tuple[Array, Array]:
    """The product of the entity's λ."""
    others = [np.prod(np.delete(lam, corner, axis=0), axis=0) for corner in range(len(lam))]
    return np.prod(lam, axis=0), np.sum(np.array(others) * grad[:, None], axis=0)


def _odd_scalar(lam: Array, grad: Array) -> tuple[Array, Array]:
    value, gradient = _scalar(lam, grad)
    return value * (lam[0] - lam[1]), gradient * (lam[0] - lam[1]) + value * (grad[0] - grad[1])


def _gradient(scalar: Shape) -> Shape:
    def shape(lam: Array, grad: Array) -> tuple[Array, Array]:
        gradient = scalar(lam, grad)[1]
        return gradient, 0 * gradient

    return shape


def _rotational(edge: list[int], factors: list[int]) -> Shape:
    """Whitney's function of an edge, times the λ of other corners."""

    def shape(lam: Array, grad: Array) -> tuple[Array, Array]:
        (value, curl), (factor, gradient) = _whitney(lam[edge], grad[edge]), _scalar(lam[factors], grad[factors])
        return factor * value, factor * curl + np.cross(gradient, value)

    return shape


def _across(lam: Array, grad: Array) -> tuple[Array, Array]:
    """A field along the third reference axis, in which a 2D problem does not vary."""
    value, gradient = _scalar(lam, grad)
    third = np.array([0.0, 0.0, 1.0])
    return value * third, np.cross(gradient, third)


@dataclass(frozen=True)
class Element:
    """Basis functions on the reference simplex, each with the vertices of the entity that it belongs to."""

    functions: tuple[tuple[tuple[int, ...], Shape], ...]
    order: int = 2
    is_scalar: bool = False

    def tabulate(self, barycentric: Array) -> tuple[Array, Array]:
        """(q, 3 or 1, i) values and (q, 3, i) curls or gradients at (q, d + 1) points."""
        count = barycentric.shape[1]
        grad = np.eye(count, 3, -1)
        grad[0] = -grad.sum(axis=0)
        lam = barycentric.T[:, :, None]
        values, derivatives = zip(*(shape(lam[[*on]], grad[[*on]]) for on, shape in self.functions), strict=True)
        return np.stack(values, axis=-1), np.stack(derivatives, axis=-1)


def _on(entities: list[list[int]], *shapes: Shape) -> tuple[tuple[tuple[int, ...], Shape], ...]:
    return tuple((tuple(entity), shape) for entity in entities for shape in shapes)


_TRIANGLE_NODES = [[0], [1], [2], *RefTri.facets]
_EDGE = _whitney, _gradient(_scalar)
_FACE = _rotational([0, 1], [2]), _rotational([0, 2], [1])
_CUBIC_FACE = _rotational([0, 1], [2, 2]), _rotational([0, 2], [1, 1]), _rotational([1, 2], [0, 0])
_CUBIC_CELL = _rotational([0, 1], [2, 3]), _rotational([0, 2], [1, 3]), _rotational([0, 3], [1, 2])

TETRAHEDRA = {
    2: Element(_on(RefTet.edges, *_EDGE) + _on(RefTet.facets, *_FACE)),
    3: Element(
        _on(RefTet.edges, *_EDGE, _gradient(_odd_scalar))
        + _on(RefTet.facets, *_FACE, _gradient(_scalar), *_CUBIC_FACE)
        + _on([[0, 1, 2, 3]], *_CUBIC_CELL),
        order=3,
    ),
}
"""Nédélec's first kind, by order: 20 and 45 functions."""
H_PLANE = Element(_on(_TRIANGLE_NODES, _across))
"""E is normal to the triangle."""
REVOLVED = Element(_on(RefTri.facets, *_EDGE) + _on([[0, 1, 2]], *_FACE) + H_PLANE.functions)
"""(Er, Ez) by edge functions, and r·Eφ by nodal ones."""
_QUADRATIC = _on([[0], [1], [2], [3], *RefTet.edges], _scalar)
SCALARS = {
    REVOLVED: Element(_on(_TRIANGLE_NODES, _scalar), is_scalar=True),
    TETRAHEDRA[2]: Element(_QUADRATIC, is_scalar=True),
    TETRAHEDRA[3]: Element(
        _QUADRATIC + _on(RefTet.edges, _odd_scalar) + _on(RefTet.facets, _scalar), order=3, is_scalar=True
    ),
}
"""For each edge element, the nodal one whose gradients it holds."""


class ElementTetN2(ElementHcurl):
    """`TETRAHEDRA[2]` for scikit-fem's own bases and forms."""

    edge_dofs = 2
    facet_dofs = 2
    maxdeg = 2
    refdom = RefTet
    dofnames = ("u^t",) * 4
    doflocs = np.array([RefTet.p[:, [*entity]].mean(axis=1) for entity, _ in TETRAHEDRA[2].functions])

    def orient(self, mapping: Any, i: int, tind: Array | None = None) -> Array:
        cells = mapping.mesh.t[:4, slice(None) if tind is None else tind]
        if (np.diff(cells, axis=0) < 0).any():
            raise ValueError("ElementTetN2 needs each cell's vertices in ascending order; use sort_t=True")
        return np.ones(cells.shape[1])

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        points = X.reshape(3, -1)
        barycentric = np.vstack([1 - points.sum(axis=0), points]).T
        value, curl = Element(TETRAHEDRA[2].functions[i : i + 1]).tabulate(barycentric)
        return value.T.reshape(X.shape), curl.T.reshape(X.shape)
