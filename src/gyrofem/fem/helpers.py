"""What the forms are written with, and their matrices cell by cell.

scikit-fem calls a form once for each pair of functions, 2,025 times at third order. `mul` and `cross` are its own
helpers of those names, but work out the product of a coefficient and a function only once.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from skfem import BilinearForm, DiscreteField, helpers
from skfem.helpers import curl, dot, grad

from gyrofem.arrays import Array
from gyrofem.fem.mapping import cells_innermost

__all__ = ["by_parts", "cell_matrices", "cross", "curl", "dot", "grad", "mul"]


def _once(product: Callable[[Array, Array], Array], coefficient: DiscreteField, field: Array) -> Array:
    """The coefficient keeps the products. It keeps their fields too, so that no other can take the identity of one."""
    known = vars(coefficient).setdefault("products", {})
    if id(field) not in known:
        known[id(field)] = field, cells_innermost(product(np.asarray(coefficient), np.asarray(field)))
    return known[id(field)][1]


def mul(tensor: DiscreteField, field: Array) -> Array:
    """A tensor among the form's parameters, times a vector."""
    return _once(helpers.mul, tensor, field)


def cross(field: Array, normal: DiscreteField) -> Array:
    """A vector, crossed with a vector among the form's parameters."""
    return _once(lambda second, first: helpers.cross(first, second), normal, field)


def by_parts(assemble: Callable[[Array], Any], coefficient: Array) -> Any:
    """A form that is linear in a complex coefficient. Two real forms take two thirds of the time of a complex one."""
    real = assemble(cells_innermost(coefficient.real))
    return real + 1j * assemble(cells_innermost(coefficient.imag)) if coefficient.imag.any() else real


def cell_matrices(form: BilinearForm, trial: Any, test: Any = None, **parameters: Array) -> Array:
    """(n, i, j): a form's matrix on each cell of its bases, before they are summed. Rows are test functions."""
    test = test or trial
    return form.elemental(trial, test, **parameters).data.reshape(trial.Nbfun, test.Nbfun, trial.nelems).T
