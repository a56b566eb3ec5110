"""A form on a cross-section, assembled by scikit-fem at each quadrature point instead of for each pair of functions.

At a point, a form sees a function as six numbers: its value and its curl. So it is known once it has been assembled for
the six unit functions, and the rest is dense products.
"""

import numpy as np
from scipy.sparse import coo_array, csc_array
from skfem import AbstractBasis, BilinearForm, DiscreteField

from gyrofem.arrays import Array
from gyrofem.fem.bases import DerivedBasis, functions_of
from gyrofem.fem.helpers import by_parts, cell_matrices


class _UnitBasis(AbstractBasis):
    """Its elements are the quadrature points of a surface, and its functions have a unit value or a unit curl."""

    def __init__(self, surface: DerivedBasis) -> None:
        self.nelems, self.Nbfun = surface.dx.size, 6
        self.X, self.dx = surface.X[..., :1], surface.dx.reshape(-1, 1)
        units = np.repeat(np.eye(6)[:, :, None, None], self.nelems, axis=2)
        self.basis = [(DiscreteField(unit[:3], curl=unit[3:]),) for unit in units]
        self._element_dofs = np.broadcast_to(np.arange(6)[:, None], (6, self.nelems))
        self._normal = np.asarray(surface.default_parameters()["n"]).reshape(3, -1, 1)

    @property
    def N(self) -> int:
        return 6

    def default_parameters(self) -> dict[str, DiscreteField]:
        return {"n": DiscreteField(self._normal)}


class Assembler:
    """Gives the matrices that `form.assemble(basis)` would."""

    def __init__(self, basis: DerivedBasis) -> None:
        self._units, self._shape = _UnitBasis(basis), (basis.N, basis.N)
        parts = np.concatenate([functions_of(basis), functions_of(basis, "curl")])
        self._functions = np.ascontiguousarray(parts.transpose(1, 2, 0, 3))
        """(n, q, 6, k)."""
        dofs = basis.element_dofs.T.astype(np.int32)
        self._places = np.repeat(dofs, basis.Nbfun, axis=1).ravel(), np.tile(dofs, basis.Nbfun).ravel()

    def matrix(self, form: BilinearForm, name: str, coefficient: Array) -> csc_array:
        """Of a form that is linear in its one parameter, which has this name and (..., n, q) complex values."""
        cells, points, _, count = self._functions.shape

        def on_cells(part: Array) -> Array:
            metrics = cell_matrices(form, self._units, **{name: part}).reshape(cells, points, 6, 6)
            weighted = np.ascontiguousarray(metrics) @ self._functions
            return self._functions.reshape(cells, -1, count).mT @ weighted.reshape(cells, -1, count)

        entries = by_parts(on_cells, coefficient.reshape(*coefficient.shape[:-2], -1, 1)).ravel()
        held = np.flatnonzero(entries)
        rows, columns = (places[held] for places in self._places)
        return csc_array(coo_array((entries[held], (rows, columns)), self._shape), dtype=complex)
