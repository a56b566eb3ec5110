"""For each edge element, the functions that the next order would add. The error estimate is tested against them.

They are differences of products of the λ, after Legendre's polynomials, and so nearly orthogonal to the lower orders
and to one another. Their matrix can then be taken as diagonal.
"""

from itertools import combinations

import numpy as np
from skfem.helpers import cross
from skfem.refdom import RefTet, RefTri

from gyrofem.arrays import Array
from gyrofem.fem.elements import (
    EdgeElement,
    ElementTetN2,
    ElementTetN3,
    ElementTriHPlane,
    ElementTriRevolved,
    Shape,
    across,
    bubble,
    gradient_of,
    odd_bubble,
    on,
)

_FACE, _CELL = [0, 1, 2], [0, 1, 2, 3]
_TURNS = (0, 1, 2), (1, 2, 0), (2, 0, 1)


def _product(corners: list[int]) -> Shape:
    return lambda lam, grad: bubble(lam[corners], grad[corners])


def _sum(*terms: tuple[float, Shape]) -> Shape:
    def shape(lam: Array, grad: Array) -> tuple[Array, Array]:
        parts = zip(*(term(lam, grad) for _, term in terms), strict=True)
        value, derivative = (np.tensordot([weight for weight, _ in terms], part, 1) for part in parts)
        return value, derivative

    return shape


def _odd(corners: list[int], i: int, j: int) -> Shape:
    """The product of the corners' λ, times λᵢ − λⱼ."""
    return _sum((1, _product([*corners, i])), (-1, _product([*corners, j])))


def _even(i: int, j: int) -> Shape:
    """λᵢλⱼ (λᵢ² − 3λᵢλⱼ + λⱼ²)."""
    return _sum((1, _product([i, j, i, i])), (-3, _product([i, j, i, j])), (1, _product([i, j, j, j])))


def _toward(corner: int, scalar: Shape) -> Shape:
    """A scalar times the corner's ∇λ."""

    def shape(lam: Array, grad: Array) -> tuple[Array, Array]:
        value, gradient = scalar(lam, grad)
        return value * grad[corner], cross(gradient, grad[corner] + 0 * value)

    return shape


_OPPOSITE = [(6 - sum(face), [*face]) for face in combinations(_CELL, 3)]
_CUBIC_FACE = gradient_of(bubble), *(_toward(i, _odd([j, k], j, k)) for i, j, k in _TURNS)
_QUARTIC_FACE = (
    *(gradient_of(_odd(_FACE, i, i + 1)) for i in (0, 1)),
    *(_toward(i, _even(j, k)) for i, j, k in _TURNS),
    _sum(*((1, _toward(i, _odd(_FACE, j, k))) for i, j, k in _TURNS)),
)
_QUARTIC_CELL = (
    gradient_of(bubble),
    *(_toward(corner, _odd(face, face[i], face[i + 1])) for corner, face in _OPPOSITE for i in (0, 1)),
)


class _TetThird(EdgeElement):
    refdom, maxdeg = RefTet, 2  # that of the element below, whose quadrature points it shares
    functions = (
        on(RefTet.edges, gradient_of(odd_bubble))
        + on(RefTet.facets, *_CUBIC_FACE)
        + on([_CELL], *(_toward(corner, _product(face)) for corner, face in _OPPOSITE[:3]))
    )


class _TetFourth(EdgeElement):
    refdom, maxdeg = RefTet, 3
    functions = on(RefTet.edges, gradient_of(_even(0, 1))) + on(RefTet.facets, *_QUARTIC_FACE)
    functions += on([_CELL], *_QUARTIC_CELL)


class _HPlaneThird(EdgeElement):
    refdom, maxdeg = RefTri, 2
    functions = on(RefTri.facets, across(odd_bubble)) + on([_FACE], across(bubble))


class _RevolvedThird(EdgeElement):
    refdom, maxdeg = RefTri, 2
    functions = on(RefTri.facets, gradient_of(odd_bubble), across(odd_bubble))
    functions += on([_FACE], *_CUBIC_FACE, across(bubble))


_SURPLUS: dict[type[EdgeElement], type[EdgeElement]] = {
    ElementTetN2: _TetThird,
    ElementTetN3: _TetFourth,
    ElementTriHPlane: _HPlaneThird,
    ElementTriRevolved: _RevolvedThird,
}


def surplus_of(element: EdgeElement) -> EdgeElement:
    """An element of only those functions that the next order has and this one lacks."""
    return _SURPLUS[type(element)]()


def highest_functions(element: EdgeElement) -> Array:
    """An element's own surplus over the order below: where the curl, or else the value, is of the highest degree."""
    line = np.outer([0.11, 0.23, 0.37], np.arange(element.maxdeg))[: element.dim] + 0.07
    fields = [element.lbasis(line, i)[i in element.rotational] for i in range(len(element.functions))]
    return np.flatnonzero(np.abs(np.diff(fields, element.maxdeg - 1)).max(axis=(1, 2)) > 1e-9)
