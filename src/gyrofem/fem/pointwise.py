"""A form over volumes, assembled by scikit-fem at each quadrature point instead of for each pair of functions.

An edge function is a fixed function on the reference cell, times the Piola map. A form of the values alone, or of the
curls alone, is therefore known once it has been assembled for the three mapped unit vectors. That gives a 3 by 3
*metric* at each point, weight included, and the rest is dense products with a table of the reference functions.
"""

from copy import copy
from functools import cache
from typing import Any

import numpy as np
from skfem import AbstractBasis, BilinearForm, DiscreteField

from gyrofem.arrays import Array
from gyrofem.fem.elements import EdgeElement
from gyrofem.fem.helpers import cell_matrices
from gyrofem.fem.quadrature import rule
from gyrofem.fem.space import Space


def reference_table(element: EdgeElement, points: Array, derivative: str | None = None) -> Array:
    """(k, q, 3): the values of an element's functions, or their "curl", at (d, q) points of the reference cell."""
    return np.array([element.lbasis(points, i)[derivative == "curl"].T for i in range(len(element.entities))])


class PointBasis(AbstractBasis):
    """Its elements are the quadrature points of some cells, and its functions are the three mapped unit vectors."""

    def __init__(self, space: Space, cells: Array) -> None:
        points, weights = rule(space.mesh.dimension, space.element.maxdeg)
        mapping = space.mapping()
        jacobian, determinant = mapping.DF(points, cells), mapping.detDF(points, cells)
        self.shape = len(cells), len(weights)
        self.nelems, self.Nbfun = determinant.size, 3
        self.X, self.dx = points[:, :1], (np.abs(determinant) * weights).reshape(-1, 1)
        self.points = mapping.F(points, cells).reshape(3, -1, 1)
        values = mapping.invDF(points, cells).reshape(3, 3, -1, 1)
        curls = (jacobian / determinant).swapaxes(0, 1).reshape(3, 3, -1, 1)
        self.basis = [(DiscreteField(value, curl=curl),) for value, curl in zip(values, curls, strict=True)]
        self._element_dofs = np.broadcast_to(np.arange(3)[:, None], (3, self.nelems))

    @property
    def N(self) -> int:
        return 3

    def default_parameters(self) -> dict[str, DiscreteField]:
        return {"x": DiscreteField(self.points)}

    def in_frames(self, frames: Array) -> "PointBasis":
        """The same, with each point's vectors by their components along the columns of its (n·q, 3, 3) frame."""
        turned, axes = copy(self), np.ascontiguousarray(frames.transpose(1, 2, 0))[..., None]

        def along(vector: Array) -> Array:
            return np.einsum("ij...,i...->j...", axes, np.asarray(vector))

        turned.basis = [(DiscreteField(along(field), curl=along(field.curl)),) for (field,) in self.basis]
        return turned

    def maps(self, derivative: str | None = None) -> Array:
        """(n·q, 3, 3): from the entries of a `reference_table` to the field itself, or to its "curl"."""
        return np.array([field.curl if derivative else field for (field,) in self.basis])[..., 0].T


def point_metrics(form: BilinearForm, basis: PointBasis, **parameters: Array) -> Array:
    """(n, q, 3, 3), with rows for the test function. A parameter has the shape (..., n·q)."""
    at_points: dict[str, Any] = {name: values[..., None] for name, values in parameters.items()}
    return cell_matrices(form, basis, **at_points).reshape(*basis.shape, 3, 3)


class Table:
    """An element's values or curls at its quadrature points, without the functions for which those are zero."""

    def __init__(self, element: EdgeElement, derivative: str | None) -> None:
        self.functions = element.rotational if derivative else np.arange(len(element.entities))
        self.values = reference_table(element, rule(element.dim, element.maxdeg)[0], derivative)[self.functions]
        """(k, q, 3)."""
        self._products = np.einsum("iqa,jqb->qabij", self.values, self.values).reshape(-1, len(self.values) ** 2)

    def matrices(self, metrics: Array) -> Array:
        """(n, k, k): the cells' matrices of a form, from its (n, q, 3, 3) metrics."""
        if np.iscomplexobj(metrics):
            parts = self.matrices(np.stack([metrics.real, metrics.imag]))
            matrices = np.empty(parts.shape[1:], complex)
            matrices.real, matrices.imag = parts
            return matrices
        size = len(self.values)
        return (metrics.reshape(-1, len(self._products)) @ self._products).reshape(*metrics.shape[:-3], size, size)

    def diagonals(self, metrics: Array) -> Array:
        """(n, k): those of `matrices`."""
        return metrics.reshape(-1, len(self._products)) @ self._products[:, :: len(self.values) + 1].copy()


@cache
def _table(kind: type[EdgeElement], derivative: str | None) -> Table:
    return Table(kind(), derivative)


def table_of(element: EdgeElement, derivative: str | None = None) -> Table:
    """The `Table` of the values, or of the "curl"."""
    kind: Any = type(element)
    return _table(kind, derivative)
