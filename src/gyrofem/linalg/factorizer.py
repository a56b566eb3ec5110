"""One interface to the sparse direct solvers, with scaling and checked solutions."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, eye_array

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError, InputError, warn
from gyrofem.linalg import mkl, pardiso
from gyrofem.linalg.heap import release_freed_memory, require_spare
from gyrofem.linalg.rows import equilibrated, has_same_pattern, is_symmetric_pattern, with_values
from gyrofem.linalg.superlu import SuperLU

_BACKWARD_ERROR = 1e-13
_WORST_BACKWARD_ERROR = 1e-9
_MOST_GROWTH = 1e3
"""Of a solution over its load, as far as it excuses a residual. Poor factors in single precision make it huge."""
_MOST_STEPS = 12
_ROUGH = 3e-3
"""The share of a random load that factors may leave, and still precondition as well as exact ones."""
_LARGE = 2_000_000
"""Entries of a matrix whose factors are worth the time that it takes to hand freed memory back first."""


def backend_name(choice: str = "auto") -> str:
    """The solver that a choice of "auto", "pardiso" or "superlu" comes to on this installation."""
    if choice == "superlu":
        return choice
    found = mkl.find()
    if found.library is not None:
        return "pardiso"
    if choice == "pardiso":
        problem = found.problem or 'MKL is not installed; install gyrofem\'s "mkl" extra'
        raise InputError(f'{problem}, or choose "auto"', "solver.backend")
    if found.problem:
        warn(f"SuperLU is used, which is slower, since {found.problem}")
    return "superlu"


def _rows(matrix: csr_array) -> Array:
    return np.repeat(np.arange(matrix.shape[0]), np.diff(matrix.indptr))


class Factorizer:
    """Solves a series of sparse systems, real or complex, and analyses their common pattern only once.

    With `single`, the factors are in single precision, at half the cost, and `solve` refines to double precision.
    Where that refinement stalls, the factorizer goes over to double precision by itself.
    """

    def __init__(self, matrix: Any, backend: str = "auto", single: bool = False) -> None:
        self._backend_type = pardiso.Pardiso if backend_name(backend) == "pardiso" else SuperLU
        self._single = single
        self._matrix: Any = csr_array(matrix)
        self._matrix.sum_duplicates()
        self._analyse(self._matrix)
        self._ready = False
        self.factorizations = 0

    @property
    def factor_entries(self) -> int:
        """Of the latest factors."""
        return int(self._backend.entries)

    @property
    def is_single(self) -> bool:
        return self._single

    def _analyse(self, matrix: csr_array) -> None:
        pattern = with_values(matrix, np.ones(matrix.nnz, np.int8))
        if not is_symmetric_pattern(pattern):
            pattern = csr_array(pattern + pattern.T + eye_array(matrix.shape[0], dtype=np.int8))
            pattern.sort_indices()
        self._dtype = np.result_type(matrix.dtype, float)
        self._pattern = pattern
        self._start_backend()

    def _start_backend(self) -> None:
        single = np.complex64 if self._dtype.kind == "c" else np.float32
        self._factor_dtype = np.dtype(single) if self._single else self._dtype
        self._backend: Any = None  # frees the old factors first
        self._backend = self._backend_type(with_values(self._pattern, np.zeros(self._pattern.nnz, self._factor_dtype)))

    def _on_pattern(self, matrix: csr_array) -> Array:
        """The matrix's values in the order of the analysed pattern, which is widened if it has to be."""
        pattern, size = self._pattern, matrix.shape[0]
        if not np.can_cast(matrix.dtype, self._dtype) or matrix.shape != pattern.shape:
            self._analyse(matrix)
            return self._on_pattern(matrix)
        if has_same_pattern(matrix, pattern):
            return matrix.data
        known, wanted = _rows(pattern) * size + pattern.indices, _rows(matrix) * size + matrix.indices
        places = np.searchsorted(known, wanted)
        if not np.array_equal(known[places], wanted):
            self._analyse(matrix)
            return self._on_pattern(matrix)
        values = np.zeros(pattern.nnz, self._dtype)
        values[places] = matrix.data
        return values

    def factorize(self, matrix: Any) -> None:
        """Factorise a matrix. It is fastest when the matrix has the first one's pattern, explicit zeros included."""
        matrix = matrix if isinstance(matrix, csr_array) else csr_array(matrix)
        matrix.sum_duplicates()
        values = self._on_pattern(matrix)
        self._scale, scaled = equilibrated(with_values(self._pattern, values), self._factor_dtype)
        self._matrix = matrix
        if not self._ready and len(scaled) > _LARGE:
            release_freed_memory()
        self._backend.factorize(scaled)
        self._ready = True
        self.factorizations += 1

    def factorize_to_precondition(self, matrix: csr_array) -> None:
        """Factorise in a precision that needs no refinement, and let go of the matrix. So `solve` cannot follow."""
        self.factorize(matrix)
        if self._single:
            trial = np.random.default_rng(0).normal(size=matrix.shape[0])
            residual = self._scale * (matrix @ self.precondition(trial / self._scale)) - trial
            if not np.linalg.norm(residual) < _ROUGH * np.linalg.norm(trial):
                self._go_double()
                self.factorize(matrix)
        self._matrix = None
        self._backend.release_values()

    def _go_double(self) -> None:
        extra = self._factor_dtype.itemsize * (self.factor_entries + 2 * self._pattern.nnz)
        require_spare(extra, "the system is so ill-conditioned that it needs factors in double precision")
        self._single, self._ready = False, False
        self._start_backend()

    def precondition(self, rhs: Array) -> Array:
        """Apply the factors once to (n,) or (n, k) right-hand sides, with no refinement and no check."""
        if not self._ready:
            self.factorize(self._matrix)
        if np.iscomplexobj(rhs) and self._dtype.kind != "c":
            return self.precondition(rhs.real) + 1j * self.precondition(rhs.imag)
        scaled = self._scale[:, None] * rhs.reshape(len(rhs), -1)
        size = np.abs(scaled).max(axis=0, initial=np.finfo(float).tiny)  # keeps single precision in range
        solution = self._backend.solve((scaled / size).astype(self._factor_dtype))
        return (self._scale[:, None] * size * solution).reshape(rhs.shape)

    def _backward_error(self, rhs: Array, solution: Array, residual: Array) -> float:
        scale = self._scale[:, None]
        load, size = np.linalg.norm(rhs * scale, axis=0), np.linalg.norm(solution / scale, axis=0)
        size = load + (np.minimum(size, _MOST_GROWTH * load) if self._single else size)
        return float(np.max(np.linalg.norm(residual * scale, axis=0) / np.where(size > 0, size, 1)))

    def iterate(self, matrix: Any, rhs: Array, guess: Array, backward_error: float) -> Array | None:
        """Solve another matrix for (n, k) right-hand sides by conjugate residuals, with these factors to precondition.

        None if that takes more steps than a factorisation is worth.
        """
        solution, residual, weights = guess, rhs - matrix @ guess, self._scale[:, None] ** 2
        steps: list[tuple[Array, Array, Array]] = []
        while self._backward_error(rhs, solution, residual) > backward_error:
            if len(steps) == _MOST_STEPS:
                return None
            step = self.precondition(residual)
            image = matrix @ step
            for earlier, its_image, reader in steps:
                share = np.sum(reader * image, axis=0)
                step, image = step - share * earlier, image - share * its_image
            reader = weights * image.conj()
            reader /= np.maximum(np.sum(reader * image, axis=0).real, np.finfo(float).tiny)
            steps.append((step, image, reader))
            share = np.sum(reader * residual, axis=0)
            solution, residual = solution + share * step, residual - share * image
        return solution

    def solve(self, rhs: Array, backward_error: float = _BACKWARD_ERROR) -> Array:
        """Solve for (n,) or (n, k) right-hand sides, refining until the scaled residual is that small."""
        columns = rhs.reshape(len(rhs), -1)
        solution, previous = self.precondition(columns), np.inf
        while True:
            residual = columns - self._matrix @ solution
            error = self._backward_error(columns, solution, residual)
            if error <= backward_error or not error < previous / 3:
                break
            solution, previous = solution + self.precondition(residual), error
        if not error <= backward_error and self._single:
            self._go_double()
            return self.solve(rhs, backward_error)
        if not error <= max(backward_error, _WORST_BACKWARD_ERROR):
            raise ComputationError(f"the linear system is singular or nearly so (relative residual {error:.1e})")
        return solution.reshape(rhs.shape)
