"""Conjugate gradients for quadratic elements, with a direct solve on the linear ones as the coarse level.

In 3D the linear elements have a seventh of the unknowns, so this is many times cheaper than factorising the whole.
"""

from collections.abc import Callable

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.linalg import Factorizer
from gyrofem.linalg.heap import require_spare

_REDUCTION = 3e-3
"""Of the error in the energy norm. Newton's method removes the rest."""
_MOST_ITERATIONS = 400
_MOST_REUSES = 10
"""Iterations with the factors of an earlier matrix that cost as much as new factors."""
_DRIFT, _OUTLIERS = 2.0, 0.01
"""The coarse factors serve on until more than this share of the diagonal has changed by that factor, or any by ten.
Those of the whole matrix are tried up to its square."""

Preconditioner = Callable[[Array], Array]


class TwoLevelSolver:
    """Solves symmetric positive definite systems roughly. With no prolongation, or if it stalls, it factorises them."""

    def __init__(self, prolongation: csr_array | None) -> None:
        self._prolongation = prolongation
        self._factors: Factorizer | None = None
        self._diagonal: Array | None = None

    def solve(self, matrix: csr_array, rhs: Array, negligible: float) -> Array:
        """An error below `negligible`, in the energy norm, is not reduced further."""
        if self._prolongation is not None:
            precondition = self._two_levels(matrix, self._prolongation)
            if (solution := _iterate(matrix, rhs, precondition, negligible, _MOST_ITERATIONS)) is not None:
                return solution
            assert self._factors is not None
            fill = 16 * self._factors.factor_entries  # a separator has four unknowns for each of its vertices
            require_spare(9 * fill + 70 * matrix.nnz, "the bias's iteration stalls, and needs a direct solve")
            self._prolongation = self._factors = None
        elif self._factors and np.mean(self._drift(matrix) > _DRIFT**2) <= _OUTLIERS:
            solution = _iterate(matrix, rhs, self._factors.precondition, negligible, _MOST_REUSES)
            if solution is not None:
                return solution
        self._diagonal = matrix.diagonal()
        return self._factorize(matrix).solve(rhs, 1e-8)

    def _factorize(self, matrix: csr_array) -> Factorizer:
        self._factors = self._factors or Factorizer(matrix)
        self._factors.factorize(matrix)
        return self._factors

    def _drift(self, matrix: csr_array) -> Array:
        """The factor by which each entry of the diagonal has changed since the factorisation."""
        ratios = matrix.diagonal() / self._diagonal
        return np.maximum(ratios, 1 / ratios)

    def _two_levels(self, matrix: csr_array, prolongation: csr_array) -> Preconditioner:
        coarse, restriction = self._factors, prolongation.T
        if coarse is None or np.mean((drift := self._drift(matrix)) > _DRIFT) > _OUTLIERS or drift.max() >= 10:
            self._diagonal = matrix.diagonal()
            coarse = self._factorize(csr_array(prolongation.T) @ matrix @ prolongation)
        # Dividing by the row sums of |A| makes a smoother that converges whatever the shapes of the cells.
        damping = 1.9 / np.add.reduceat(abs(matrix.data), matrix.indptr[:-1])

        def precondition(residual: Array) -> Array:
            update = damping * residual
            update += prolongation @ coarse.precondition(restriction @ (residual - matrix @ update))
            return update + damping * (residual - matrix @ update)

        return precondition


def _iterate(matrix: csr_array, rhs: Array, precondition: Preconditioner, negligible: float, most: int) -> Array | None:
    solution, residual = np.zeros_like(rhs), rhs.copy()
    direction = precondition(residual)
    size = first = residual @ direction
    for iteration in range(most):
        if size <= max(_REDUCTION**2 * first, negligible**2 if iteration else 0):
            return solution
        image = matrix @ direction
        length = size / (direction @ image)
        solution += length * direction
        residual -= length * image
        update = precondition(residual)
        size, previous = residual @ update, size
        direction = update + size / previous * direction
    return None
