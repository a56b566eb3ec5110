"""Full solves, one frequency at a time."""

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fullwave.system import Harmonic
from gyrofem.linalg import Factorizer


class DirectSolver:
    """Keeps one analysed pattern for all frequencies and harmonics, and one factorisation for all ports."""

    def __init__(self, backend: str = "auto") -> None:
        self._backend = backend
        self._factors: Factorizer | None = None
        self._border = 0
        self._siblings: dict[int, DirectSolver] = {}

    def sibling(self, number: int) -> "DirectSolver":
        """One with the same settings and factors of its own, for another thread. Number 0 is this one."""
        return self._siblings.setdefault(number, DirectSolver(self._backend)) if number else self

    @property
    def factorizations(self) -> int:
        """With those of its siblings."""
        own = self._factors.factorizations if self._factors else 0
        return own + sum(sibling.factorizations for sibling in list(self._siblings.values()))

    @property
    def is_ready(self) -> bool:
        """Whether `precondition` may be called."""
        return self._factors is not None

    @property
    def is_direct(self) -> bool:
        """Whether `precondition` inverts the latest matrix, and not merely comes near that."""
        return True

    def solve(
        self, harmonic: Harmonic, index: int, backward_error: float = 1e-10, guess: Array | None = None
    ) -> tuple[Array, Array]:
        """The (N, p) solutions and the (p, p) scattering matrix at one frequency of the system.

        From a close `guess`, the latest factors of this harmonic may reach the solutions with no new factorisation.
        """
        matrix, at = harmonic.bordered(index), np.array([index])
        self._border = harmonic.functionals.shape[1]
        load, solutions = self._padded(harmonic.functionals @ harmonic.system.source(at)[0]), None
        if guess is not None and self._factors:
            solutions = self._factors.iterate(
                matrix, load, np.vstack([guess, harmonic.readings @ guess]), backward_error
            )
        if solutions is None:
            is_solid = harmonic.system.discretisation.mesh.dimension == 3  # in 2D, refining costs more than it saves
            self._factors = self._factors or Factorizer(matrix, self._backend, single=is_solid)
            self._factors.factorize(matrix)
            solutions = self._factors.solve(load, backward_error)
        solutions = solutions[: -self._border]
        return solutions, harmonic.system.scattering(at, (harmonic.readings @ solutions)[None])[0]

    def precondition(self, residuals: Array) -> Array:
        """Apply the latest factors to residuals from other frequencies."""
        assert self._factors
        return self._factors.precondition(self._padded(residuals))[: -self._border]

    def _padded(self, loads: Array) -> Array:
        return np.pad(loads, ((0, self._border), (0, 0)))
