"""Restarted GMRES with the two-level preconditioner, for systems whose factors would be too dear."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.linalg.iterative.gmres import gmres_cycle
from gyrofem.linalg.iterative.schwarz import Levels, TwoLevelSchwarz
from gyrofem.linalg.iterative.threads import product
from gyrofem.linalg.rows import row_scale

VECTORS = 90
"""GMRES restarts when it has so many."""
_AT_ONCE = 3
"""Right-hand sides that share those vectors, and each pass over the matrix."""
_ROUGH = 0.03
"""What `precondition` leaves of a residual."""
_STALLED = {False: (3.0, 300), True: (1.1, 2000)}
"""The least that a cycle has to gain, and the most steps; by whether there is no other way to go."""


@dataclass(frozen=True)
class Attempt:
    solutions: Array
    residual: float
    """The greatest true one, relative to its load."""
    steps: int


class Iteration:
    """Solves a series of complex systems with one pattern. Residuals are measured with the rows scaled alike."""

    def __init__(self, matrix: csr_array, levels: Levels, backend: str) -> None:
        self._inverse = TwoLevelSchwarz(matrix, levels, backend)
        self._matrix: Any = None

    @property
    def is_ready(self) -> bool:
        return self._matrix is not None

    def forget_matrix(self) -> None:
        """To make room for the next."""
        self._matrix = None

    def factorize(self, matrix: csr_array) -> None:
        self._matrix, self._scale = matrix, row_scale(matrix)[:, None]
        self._inverse.factorize(matrix)

    def _cycle(self, residuals: Array, goals: Array) -> tuple[Array, int]:
        return gmres_cycle(
            lambda vectors: self._scale * product(self._matrix, vectors),
            lambda vectors: self._inverse(vectors / self._scale),
            residuals,
            goals,
            VECTORS,
            self._inverse.dtype,
        )

    @staticmethod
    def _batches(columns: int) -> list[Array]:
        return np.array_split(np.arange(columns), -(-columns // _AT_ONCE))

    def _sizes(self, loads: Array) -> Array:
        return np.maximum(np.linalg.norm(self._scale * loads, axis=0), np.finfo(float).tiny)

    def precondition(self, loads: Array) -> Array:
        """A rough solution for (n, k) loads, with no check."""
        sizes, solutions = self._sizes(loads), np.empty(loads.shape, complex)
        for some in self._batches(len(sizes)):
            solutions[:, some] = self._cycle(self._scale * loads[:, some] / sizes[some], np.array(_ROUGH))[0]
        return solutions * sizes

    def solve(self, loads: Array, goal: float, guess: Array | None = None, is_last_resort: bool = False) -> Attempt:
        """Go on until each residual is at most `goal` times its load, or until the iteration stalls."""
        sizes, (least_gain, most_steps) = self._sizes(loads), _STALLED[is_last_resort]
        solutions = np.zeros(loads.shape, complex) if guess is None else guess.astype(complex)
        worst, longest = 0.0, 0
        for some in self._batches(len(sizes)):
            steps, previous = 0, np.inf
            while True:
                residuals = self._scale * (loads[:, some] - product(self._matrix, solutions[:, some])) / sizes[some]
                left = np.linalg.norm(residuals, axis=0)
                if left.max() <= goal:
                    break
                if steps >= most_steps or not left.max() < previous / least_gain:
                    return Attempt(solutions, float(left.max()), steps)
                update, taken = self._cycle(residuals[:, left > goal], np.array(0.9 * goal))
                solutions[:, some[left > goal]] += update * sizes[some[left > goal]]
                steps, previous = steps + taken, left.max()
            worst, longest = max(worst, float(left.max())), max(longest, steps)
        return Attempt(solutions, worst, longest)
