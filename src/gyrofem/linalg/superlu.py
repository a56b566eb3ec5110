"""SciPy's SuperLU in a nested-dissection order, which is tens of times faster in 3D than its own order."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.linalg import splu

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError
from gyrofem.linalg.fill import dissection_order


class SuperLU:
    """LU factors of structurally symmetric matrices with one pattern."""

    def __init__(self, pattern: csr_array) -> None:
        places = csr_array((np.arange(1, pattern.nnz + 1), pattern.indices, pattern.indptr), shape=pattern.shape)
        self._order = dissection_order(places)
        self._places = places[self._order][:, self._order].tocsc()
        self._factors: Any = None

    @property
    def entries(self) -> int:
        return int(self._factors.nnz)

    def factorize(self, values: Array) -> None:
        places, self._factors = self._places, None
        matrix = type(places)((values[places.data - 1], places.indices, places.indptr), shape=places.shape)
        try:
            self._factors = splu(matrix, "NATURAL", diag_pivot_thresh=1e-3, options={"SymmetricMode": True})
        except RuntimeError as error:
            raise ComputationError(f"SuperLU failed on {matrix.shape[0]} unknowns: {error}") from None

    def release_values(self) -> None:
        """SuperLU keeps none."""

    def solve(self, rhs: Array) -> Array:
        solution = np.empty_like(rhs)
        solution[self._order] = self._factors.solve(rhs[self._order])
        return solution
