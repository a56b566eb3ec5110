"""The iterative path: where it stalls it takes a larger coarse level, and in the end gives way to a factorisation."""

import logging
from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.sweep import levels
from gyrofem.fullwave.sweep.threads import serial_blas
from gyrofem.linalg import backend_name
from gyrofem.linalg.fill import factor_bytes
from gyrofem.linalg.heap import release_freed_memory, spare_bytes
from gyrofem.linalg.iterative.schwarz import Levels
from gyrofem.linalg.iterative.solver import Attempt, Iteration
from gyrofem.linalg.rows import permuted

_log = logging.getLogger(__name__)


class Ladder:
    """It stays on the level that it has reached, since the next frequency is likely to be as hard."""

    def __init__(self, discretisation: Discretisation, border: int, backend: str) -> None:
        self._discretisation, self._backend = discretisation, backend
        self._rungs = list(levels.coarse_unknowns(discretisation))
        self._order, self._groups = levels.local_order(discretisation, border)
        self._places = np.argsort(self._order)
        self._iteration: Iteration | None = None

    @property
    def is_ready(self) -> bool:
        return self._iteration is not None and self._iteration.is_ready

    def precondition(self, loads: Array) -> Array:
        assert self._iteration
        return self._iteration.precondition(loads[self._order])[self._places]

    def solve(
        self, assemble: Callable[[], csr_array], loads: Array, goal: float, guess: Array | None, where: str
    ) -> Array | None:
        """Solutions whose residuals are at most `goal` times the loads. None if a factorisation has to take over.

        Raises:
            ComputationError: If the iteration stalls, and nothing stronger fits in memory.
        """
        if self._iteration:
            self._iteration.forget_matrix()
        matrix, loads = permuted(assemble(), self._order), loads[self._order]
        guess = None if guess is None else guess[self._order]
        while not (attempt := self._attempt(matrix, loads, goal, guess)).residual <= goal:
            share = self._rungs[1][1].mean() if len(self._rungs) > 1 else 1.0
            if (lacking := self._bytes(share) - spare_bytes()) > 0:
                if self._iteration:
                    attempt = self._iteration.solve(loads, goal, attempt.solutions, is_last_resort=True)
                if attempt.residual <= goal:
                    break
                stronger = "a larger coarse level" if len(self._rungs) > 1 else "the direct solver"
                raise ComputationError(
                    f"the iterative solver stalls {where} with a residual of {attempt.residual:.1e}, and {stronger}"
                    f" takes {lacking / 1e9:.2g} GB more than may be used; raise solver.memory, or use a coarser mesh"
                )
            del self._rungs[0]
            self._iteration, guess = None, attempt.solutions if attempt.residual < 1 else None
            release_freed_memory()
            then = f"a coarse level of {self._rungs[0][0]}" if self._rungs else "the direct solver"
            _log.info("the iteration stalls %s at a residual of %.1e; going on with %s", where, attempt.residual, then)
            if not self._rungs:
                return None
        _log.debug("%d steps %s, to a residual of %.1e", attempt.steps, where, attempt.residual)
        return attempt.solutions[self._places]

    def _attempt(self, matrix: csr_array, loads: Array, goal: float, guess: Array | None) -> Attempt:
        if not self._iteration:
            name, coarse = self._rungs[0]
            _log.info("solver: iterative, with a coarse level of %s, %d unknowns", name, coarse.sum())
            inner = self._order[: len(coarse)]
            with_readings = np.r_[np.flatnonzero(coarse[inner]), len(inner) : len(self._order)]
            split = Levels(with_readings, self._groups, levels.stiff_unknowns(self._discretisation)[inner])
            self._iteration = Iteration(matrix, split, self._backend)
        try:
            with serial_blas():  # the subdomains already fill the cores
                self._iteration.factorize(matrix)
        except np.linalg.LinAlgError:  # a subdomain resonates at just this frequency
            self._iteration = None
            return Attempt(np.zeros_like(loads), 1.0, 0)
        return self._iteration.solve(loads, goal, guess)

    @cached_property
    def _fill(self) -> float:
        return levels.whole_fill(self._discretisation, levels.lowest_order_fill(self._discretisation))

    def _bytes(self, share: float) -> float:
        """Of the factors of that share of the unknowns."""
        entries, fill = share * self._discretisation.entries, share ** (4 / 3) * self._fill
        is_single = levels.allows_single_precision(self._discretisation)
        return factor_bytes(backend_name(self._backend), entries, fill, is_single)
