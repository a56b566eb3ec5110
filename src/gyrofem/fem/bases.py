"""scikit-fem bases for what its own do not cover: one bank of a facet, an edge, and a choice of functions."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from skfem import AbstractBasis, CellBasis, DiscreteField
from skfem.assembly import Dofs

from gyrofem.arrays import Array
from gyrofem.fem.elements import HierarchicalElement
from gyrofem.fem.mapping import CellMapping, cells_innermost
from gyrofem.fem.quadrature import rule
from gyrofem.mesh.simplices import local_entities


class RimBasis(CellBasis):
    """A cell's functions on one of its facets or ridges, with the outward normal as `w.n` or the tangent as `w.t`.

    A `FacetBasis` finds its points by inverting the mapping, which fails in a singular cell, and it has no ridges.
    A ridge is an edge of a tetrahedron, or the line that a corner of a triangle sweeps out.
    """

    def __init__(
        self, element: HierarchicalElement, mapping: CellMapping, dofs: Dofs, cells: Array, local: Array, size: int
    ) -> None:
        """On each cell's entity number `local`, among those with `size` vertices."""
        dimension, (points, weights) = element.dim, rule(size - 1, element.maxdeg)
        corners = np.eye(3, dimension + 1, 1)[:, np.array(local_entities(dimension, size))[local]]
        spans = corners[..., 1:] - corners[..., :1]
        quadrature = (corners[..., :1] + spans @ points)[:dimension], weights
        super().__init__(
            mapping.mesh, element, mapping, elements=cells, quadrature=quadrature, dofs=dofs, disable_doflocs=True
        )
        jacobian = mapping.DF(self.X, self.tind)
        tangents = [*np.einsum("ijnq,jnk->kinq", jacobian, spans), *([jacobian[:, 2]] if dimension == 2 else [])]
        measure = tangents[0]
        if size == dimension:
            measure = np.cross(tangents[0], tangents[1], axis=0)
            inward = np.einsum("ijnq,jnq->inq", jacobian[:, :dimension], 1 / (dimension + 1) - self.X)
            measure *= -np.sign(np.sum(measure * inward, axis=0))
        length = np.linalg.norm(measure, axis=0)
        self.dx, self.directions = length * weights, DiscreteField(measure / length)
        self._name = "n" if size == dimension else "t"

    def default_parameters(self) -> dict[str, DiscreteField]:
        return {"x": self.global_coordinates(), self._name: self.directions}


def _laid_out(field: DiscreteField) -> DiscreteField:
    derivatives = {
        name: cells_innermost(part) for name in ("grad", "curl") if (part := getattr(field, name)) is not None
    }
    return DiscreteField(cells_innermost(field), **derivatives)


class DerivedBasis(AbstractBasis):
    """Other functions at the quadrature points of a basis, with their (k, n) numbers among `size` unknowns."""

    def __init__(self, parent: Any, functions: Sequence[DiscreteField], dofs: Array, size: int) -> None:
        self.mesh, self.elem, self.tind, self.nelems = parent.mesh, parent.elem, parent.tind, parent.nelems
        self.X, self.W, self.dx = parent.X, parent.W, cells_innermost(parent.dx)
        self.basis, self.Nbfun = [(_laid_out(function),) for function in functions], len(functions)
        self._element_dofs, self._size, self._parameters = dofs, size, parent.default_parameters()

    @property
    def N(self) -> int:
        return self._size

    def default_parameters(self) -> dict[str, DiscreteField]:
        return self._parameters

    def global_coordinates(self) -> DiscreteField:
        return self._parameters["x"]


def subset(basis: Any, functions: Array) -> DerivedBasis:
    """Some functions of a basis: the same (k,) in every cell, or (k, n) for each its own."""
    if functions.ndim == 1:
        return DerivedBasis(basis, [basis.basis[i][0] for i in functions], basis.element_dofs[functions], basis.N)
    cells = np.arange(basis.nelems)

    def chosen(parts: list[Array]) -> Array:
        return np.moveaxis(np.array(parts)[functions, ..., cells, :], 1, -2)

    fields = [field for (field,) in basis.basis]
    name = "grad" if fields[0].curl is None else "curl"
    values, derivatives = chosen(fields), chosen([getattr(field, name) for field in fields])
    picked = [DiscreteField(value, **{name: one}) for value, one in zip(values, derivatives, strict=True)]
    return DerivedBasis(basis, picked, basis.element_dofs[functions, cells], basis.N)


def functions_of(basis: Any, derivative: str | None = None) -> Array:
    """(3, n, q, k): the values of a basis's k functions, or their "curl" or "grad"."""
    return np.stack([np.asarray(getattr(one, derivative) if derivative else one) for (one,) in basis.basis], axis=-1)
