"""Grow a reduced model of one harmonic until a full solve confirms it at its most doubtful frequency.

Each factorisation gives the exact solution at its own frequency. It then serves as a preconditioner, which turns the
residuals at other frequencies into further basis vectors for a small part of its cost. A band that needs too many
vectors is split in two, or solved point by point, so that the sweep always ends within its tolerance.

The error of S goes as the square of the residual. The search records the greatest ratio of the two that it meets.
With that ratio a confirmed model can tell, with no further factorisation, whether it serves at other frequencies or
for a slightly different device.
"""

import logging
from collections.abc import Callable
from dataclasses import replace
from itertools import count

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fullwave.sweep.band import FEW, SubBand, solve_in_full
from gyrofem.fullwave.sweep.direct import DirectSolver
from gyrofem.fullwave.sweep.reduced import PROBES, ReducedModel
from gyrofem.fullwave.system import Harmonic
from gyrofem.progress import converging, steps

_log = logging.getLogger(__name__)
_CAPACITY = {2: 32, 3: 75}
"""Basis vectors per port, by the dimension of the mesh. In 2D a full solve costs little more than a vector."""
_ROUNDS, _PER_ROUND = 8, 3
_NEAR = 0.05
"""Below this error of S, it goes as the square of the residual."""
_MARGIN = 0.25
"""The share of the tolerance that the measured and the estimated error must keep to."""


def most_vectors(dimension: int, ports: int, frequencies: int) -> int:
    """How many vectors a reduced model makes room for, for the forecast of the memory."""
    return PROBES + (_CAPACITY[dimension] + _PER_ROUND) * ports if frequencies > FEW else 0


def _principal_vectors(basis: Array, coordinates: Array, most: int) -> Array:
    """The directions in a basis that its solutions use most."""
    if basis.shape[1] <= most:
        return basis
    return basis @ np.linalg.svd(np.hstack(list(coordinates)), full_matrices=False)[0][:, :most]


def _peaks(indicator: Array, count: int) -> Array:
    """The most doubtful places, kept apart."""
    indicator, places, reach = indicator.copy(), list[int](), max(1, len(indicator) // (3 * count))
    while len(places) < count and indicator.max() > 0:
        places.append(place := int(indicator.argmax()))
        indicator[max(0, place - reach) : place + reach + 1] = 0
    return np.array(places or [0])


class _Search:
    """A reduced model with its latest solutions, and how much they last changed."""

    def __init__(self, harmonic: Harmonic, indices: Array, solver: DirectSolver, target: float) -> None:
        self._solver, self._target, ports = solver, target, len(harmonic.system.ports)
        self._is_solid = harmonic.system.discretisation.mesh.dimension == 3
        self.capacity = _CAPACITY[harmonic.system.discretisation.mesh.dimension] * ports
        self.model, self.gain = ReducedModel(harmonic, indices, self.capacity + ports * _PER_ROUND), 0.0
        self.scattering: Array = np.zeros((len(indices), 1, 1))
        self.coordinates: Array = self.scattering
        self.change = self.squares = np.ones(len(indices))
        self._guess: Array | None = None

    @property
    def is_full(self) -> bool:
        return self.model.size > self.capacity

    @property
    def indicator(self) -> Array:
        """Of the error. A sharp resonance shows in the change sooner than in the residual."""
        return self.squares / self.squares.max() + self.change / max(self.change.max(), 1e-300)

    def extend(self, vectors: Array) -> None:
        first, before, squares = self.model.size == 0, self.scattering, self.squares
        self.model.extend(vectors)
        self.coordinates, self.scattering, residuals = self.model.solve()
        self.squares = np.maximum(residuals**2, 1e-300)
        self.change = np.zeros(len(squares)) if first else np.abs(self.scattering - before).max(axis=(1, 2))
        if self.change.max() < _NEAR:
            telling = self.change >= 0.3 * self.change.max()
            self.gain = max(self.gain, (self.change[telling] / squares[telling]).max())

    def check(self, recalibrate: bool = False) -> SubBand | None:
        """Solve in full where the error is likeliest, and add that solution. Gives the band if that confirms it."""
        model, before, squares = self.model, self.change, self.squares
        place = int(self.indicator.argmax()) if model.size else len(squares) // 2
        solutions, exact = self._solver.solve(model.harmonic, model.indices[place], 1e-9, self._guess)
        error = np.abs(self.scattering[place] - exact).max() if model.size else np.inf
        if recalibrate:  # let the gain fall, or one outlier would burden every later device
            self.gain = max(error / squares[place], self.gain / 10)
        self.extend(solutions)
        _log.debug(
            "harmonic %d: %d vectors, error %.1e, gain %.1e", model.harmonic.number, model.size, error, self.gain
        )
        estimate = np.maximum.reduce([before, self.change, error * squares / squares.max()])
        return self.band(estimate) if max(error, estimate.max()) < self._target else None

    def grow(self, remaining: Callable[[], float]) -> None:
        """Add vectors from the latest factors, until the `remaining` error is small."""
        for _ in range(_ROUNDS):
            if not self.is_full:
                peaks = _peaks(self.indicator, _PER_ROUND)
                self.extend(self._solver.precondition(self.model.residuals(peaks, self.coordinates)))
                converging(self.change.max(), self._target)
            if remaining() < self._target:
                break
        # A model that has settled only needs confirming. Any other gains from factors at a new frequency.
        is_settled = self._is_solid and self._guess is None and self.change.max() < self._target
        self._guess = self.model.basis @ self.coordinates[self.indicator.argmax()] if is_settled else None

    def band(self, error: Array) -> SubBand:
        return SubBand(
            self.model.indices, self.scattering, error, self.model.basis.copy(), self.coordinates, gain=self.gain
        )


def _until_confirmed(search: _Search) -> SubBand | None:
    """Grow a model until a full solve confirms it. None if it runs out of room."""
    while not search.is_full:
        if band := search.check():
            return band
        search.grow(lambda: search.change.max())
    return None


def _until_residuals_are_small(search: _Search, target: float) -> SubBand | None:
    """Go on from a confirmed model, whose gain tells its error. That may need no factorisation at all."""
    for checks in count():
        if (estimate := np.maximum(search.gain * search.squares, search.change)).max() < 2 * target:
            return search.band(estimate)
        if search.is_full:
            break
        if band := search.check(recalibrate=checks == 0):
            return band
        search.grow(lambda: max(search.change.max(), search.gain * search.squares.max() / 2))
    return None


def reduce(
    harmonic: Harmonic, indices: Array, solver: DirectSolver, tolerance: float, start: SubBand | None = None
) -> list[SubBand]:
    """S at the frequencies `indices` of the system, within the tolerance. `start` is a band on the same mesh."""
    if not start.is_reduced if start else len(indices) <= FEW:
        return [solve_in_full(harmonic, indices, solver)]
    search = _Search(harmonic, indices, solver, target := _MARGIN * tolerance)
    if start:
        search.gain = start.gain or 0.0
        search.extend(_principal_vectors(start.basis, start.coordinates, search.capacity * 4 // 5))
    band = _until_residuals_are_small(search, target) if start and start.gain is not None else _until_confirmed(search)
    if band:
        return [band]
    whole, most = search.band(search.change), search.capacity // 3
    del search
    return _in_halves(harmonic, solver, tolerance, whole, most)


def _in_halves(harmonic: Harmonic, solver: DirectSolver, tolerance: float, whole: SubBand, most: int) -> list[SubBand]:
    """Go on with each half of a band that needed too many vectors, unless the model was nowhere near."""
    bands = []
    for half in steps(np.array_split(np.arange(len(whole.indices)), min(2, len(whole.indices)))):
        flat = harmonic.system.discretisation.mesh.dimension == 2
        if len(half) <= 4 * FEW or (flat and whole.error[half].max() > 10 * tolerance):
            bands.append(solve_in_full(harmonic, whole.indices[half], solver))
        else:
            basis = _principal_vectors(whole.basis, whole.coordinates[half], most)
            bands += reduce(harmonic, whole.indices[half], solver, tolerance, replace(whole, basis=basis, gain=None))
    return bands
