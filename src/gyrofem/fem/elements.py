"""Hierarchical elements of second and third order, which scikit-fem lacks, written in barycentric coordinates λ.

They need no orientation on a mesh whose cells list their vertices in ascending order.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, ClassVar

import numpy as np
from skfem.element import DiscreteField, Element, ElementH1, ElementHcurl
from skfem.helpers import cross
from skfem.refdom import RefTet, RefTri

from gyrofem.arrays import Array

Shape = Callable[[Array, Array], tuple[Array, Array]]
"""λ (k, ...) and ∇λ (k, 3, ...) of an entity's k vertices, to a function's value and its curl or gradient."""
Functions = tuple[tuple[tuple[int, ...], Shape], ...]


def _whitney(lam: Array, grad: Array) -> tuple[Array, Array]:
    return lam[0] * grad[1] - lam[1] * grad[0], 2 * cross(grad[0], grad[1]) + 0 * lam[0]


def bubble(lam: Array, grad: Array) -> tuple[Array, Array]:
    """The product of the entity's λ."""
    value, gradient = lam[0], grad[0] + 0 * lam[0]
    for factor, slope in zip(lam[1:], grad[1:], strict=True):
        value, gradient = value * factor, gradient * factor + value * slope
    return value, gradient


def odd_bubble(lam: Array, grad: Array) -> tuple[Array, Array]:
    value, gradient = bubble(lam, grad)
    return value * (lam[0] - lam[1]), gradient * (lam[0] - lam[1]) + value * (grad[0] - grad[1])


def gradient_of(scalar: Shape) -> Shape:
    def shape(lam: Array, grad: Array) -> tuple[Array, Array]:
        gradient = scalar(lam, grad)[1]
        return gradient, 0 * gradient

    return shape


def _rotational(edge: list[int], factors: list[int]) -> Shape:
    """Whitney's function of an edge, times the λ of other corners."""

    def shape(lam: Array, grad: Array) -> tuple[Array, Array]:
        (value, curl), (factor, gradient) = _whitney(lam[edge], grad[edge]), bubble(lam[factors], grad[factors])
        return factor * value, factor * curl + cross(gradient, value)

    return shape


def across(scalar: Shape) -> Shape:
    """A field along the third reference axis, in which a 2D problem does not vary."""

    def shape(lam: Array, grad: Array) -> tuple[Array, Array]:
        value, gradient = scalar(lam, grad)
        return np.array([0 * value, 0 * value, value]), np.array([gradient[1], -gradient[0], 0 * value])

    return shape


def on(entities: list[list[int]], *shapes: Shape) -> Functions:
    return tuple((tuple(entity), shape) for entity in entities for shape in shapes)


_TRIANGLE_CORNERS, _TETRAHEDRON_CORNERS = [[0], [1], [2]], [[0], [1], [2], [3]]
_EDGE = _whitney, gradient_of(bubble)
_FACE = _rotational([0, 1], [2]), _rotational([0, 2], [1])
_CUBIC_FACE = _rotational([0, 1], [2, 2]), _rotational([0, 2], [1, 1]), _rotational([1, 2], [0, 0])
_CUBIC_CELL = _rotational([0, 1], [2, 3]), _rotational([0, 2], [1, 3]), _rotational([0, 3], [1, 2])


class HierarchicalElement(Element):
    """A subclass lists its functions in scikit-fem's order, each with the vertices of the entity that it belongs to.

    Vectors have three components on triangles too, since `CellMapping` sweeps those into solids.
    """

    functions: ClassVar[Functions]
    potentials: ClassVar[type["NodalElement"] | None] = None
    """Of an edge element: the nodal one whose gradients it holds."""

    def __init__(self) -> None:
        self.entities = [entity for entity, _ in self.functions]
        counts = [self.entities.count(tuple(range(size))) for size in range(1, self.dim + 2)]
        self.nodal_dofs, self.facet_dofs, self.interior_dofs = counts[0], counts[-2], counts[-1]
        self.edge_dofs = counts[1] if self.dim == 3 else 0
        self.dofnames = ["u"] * sum(counts)
        self.doflocs = np.array([self.refdom.p[:, [*entity]].mean(axis=1) for entity in self.entities])
        self.polynomials = _polynomials(self.functions, self.dim, self.maxdeg + 1)
        self._latest = np.zeros(0), np.zeros(0)

    def lbasis(self, X: Array, i: int) -> tuple[Array, Array]:
        powers, coefficients = self.polynomials
        points, monomials = self._latest
        if points is not X:  # a basis asks for the same points once for each function
            monomials = _monomials(X, powers)
            self._latest = X, monomials
        value, derivative = (np.reshape(part @ monomials, part.shape[:-1] + X.shape[1:]) for part in coefficients[i])
        return value, derivative


def _monomials(points: Array, powers: Array) -> Array:
    """(m, points), for (m, d) powers."""
    flat = np.reshape(points, (len(points), -1))
    ladders = np.cumprod([np.ones_like(flat), *[flat] * powers.max()], axis=0)
    return ladders[powers, np.arange(len(points))].prod(axis=1)


@cache
def _polynomials(functions: Functions, dimension: int, degree: int) -> tuple[Array, list[list[Array]]]:
    """The powers of the reference coordinates, and their whole coefficients in each function and its derivative.

    Those are read off the shapes on a lattice. They are far faster to evaluate than the shapes' nested products.
    """
    powers = np.array([one for one in np.ndindex((degree + 1,) * dimension) if sum(one) <= degree])
    lattice = powers.T / degree
    lam, grad = np.vstack([1 - lattice.sum(axis=0), lattice]), np.eye(dimension + 1, 3, -1)[..., None]
    grad[0] = -grad.sum(axis=0)
    inverse = np.linalg.inv(_monomials(lattice, powers))
    values = (shape(lam[[*entity]], grad[[*entity]]) for entity, shape in functions)
    return powers, [[np.rint(part @ inverse) for part in parts] for parts in values]


class NodalElement(HierarchicalElement, ElementH1):
    """A continuous scalar."""


class EdgeElement(HierarchicalElement, ElementHcurl):
    """A vector with continuous tangential components."""

    def __init__(self) -> None:
        super().__init__()
        self.rotational = np.flatnonzero([curl.any() for _, curl in self.polynomials[1]])
        """The functions that have a curl. A form of curls alone can leave out the others."""

    def gbasis(self, mapping: Any, X: Array, i: int, tind: Array | None = None) -> tuple[DiscreteField]:
        if i == 0 and (np.diff(mapping.mesh.t[:, slice(None) if tind is None else tind], axis=0) < 0).any():
            raise ValueError(f"{type(self).__name__} needs each cell's vertices in ascending order; use sort_t=True")
        value, curl = self.lbasis(X, i)
        value = np.einsum("ij...,i...->j...", mapping.invDF(X, tind), value)
        curl = np.einsum("ij...,j...->i...", mapping.DF(X, tind), curl) / mapping.detDF(X, tind)
        return (DiscreteField(value, curl=curl),)


class ElementTriH2(NodalElement):
    """The quadratics on a triangle."""

    refdom, maxdeg = RefTri, 2
    functions = on([*_TRIANGLE_CORNERS, *RefTri.facets], bubble)


class ElementTetH2(NodalElement):
    """The quadratics on a tetrahedron."""

    refdom, maxdeg = RefTet, 2
    functions = on([*_TETRAHEDRON_CORNERS, *RefTet.edges], bubble)


class ElementTetH3(NodalElement):
    """The cubics on a tetrahedron."""

    refdom, maxdeg = RefTet, 3
    functions = on(_TETRAHEDRON_CORNERS, bubble) + on(RefTet.edges, bubble, odd_bubble) + on(RefTet.facets, bubble)


class ElementTetN2(EdgeElement):
    """Nédélec's first kind of second order, with 20 functions."""

    refdom, maxdeg, potentials = RefTet, 2, ElementTetH2
    functions = on(RefTet.edges, *_EDGE) + on(RefTet.facets, *_FACE)


class ElementTetN3(EdgeElement):
    """Nédélec's first kind of third order, with 45 functions."""

    refdom, maxdeg, potentials = RefTet, 3, ElementTetH3
    functions = (
        on(RefTet.edges, *_EDGE, gradient_of(odd_bubble))
        + on(RefTet.facets, *_FACE, gradient_of(bubble), *_CUBIC_FACE)
        + on([[0, 1, 2, 3]], *_CUBIC_CELL)
    )


class ElementTriHPlane(EdgeElement):
    """A quadratic field that is normal to the triangle."""

    refdom, maxdeg = RefTri, 2
    functions = on([*_TRIANGLE_CORNERS, *RefTri.facets], across(bubble))


class ElementTriRevolved(EdgeElement):
    """On a body of revolution: (Er, Ez) by edge functions of second order, and r·Eφ by nodal ones."""

    refdom, maxdeg, potentials = RefTri, 2, ElementTriH2
    functions = (
        on(_TRIANGLE_CORNERS, across(bubble)) + on(RefTri.facets, *_EDGE, across(bubble)) + on([[0, 1, 2]], *_FACE)
    )
