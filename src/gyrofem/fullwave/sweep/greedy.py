"""Grow a reduced model of one harmonic until a full solve confirms it at its most doubtful frequency.

Each factorisation gives the exact solution at its own frequency. It then serves as a preconditioner, which turns the
residuals at other frequencies into further basis vectors for a small part of its cost. A band that needs too many
vectors is split in two, or solved point by point, so that the sweep always ends within its tolerance.

The error of S goes as the square of the residual. The search records the greatest ratio of the two that it meets.
With that ratio a confirmed model can tell, with no further factorisation, whether it serves at other frequencies or
for a slightly different device.
"""

import logging
from dataclasses import dataclass, replace

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fullwave.sweep.direct import DirectSolver
from gyrofem.fullwave.sweep.reduced import PROBES, ReducedModel
from gyrofem.fullwave.system import Harmonic
from gyrofem.progress import converging, steps

_log = logging.getLogger(__name__)
_FEW = 3
"""So few frequencies are solved in full."""
_CAPACITY = {2: 32, 3: 75}
"""Basis vectors per port, by the dimension of the mesh. In 2D a full solve costs little more than a vector."""
_ROUNDS, _PER_ROUND = 8, 3
_NEAR = 0.05
"""Below this error of S, it goes as the square of the residual."""
_MARGIN = 0.25
"""The share of the tolerance that the measured and the estimated error must keep to."""


@dataclass(frozen=True)
class SubBand:
    """One harmonic on a part of the band."""

    indices: Array
    scattering: Array
    error: Array
    """The estimated error of S at each frequency."""
    basis: Array | None = None
    """None where every frequency was solved in full."""
    coordinates: Array | None = None
    gain: float | None = None
    """The greatest error of S per squared residual; None until a full solve has confirmed the model."""
    solutions: Array | None = None
    """(f, N, p): the full solutions, if they are few."""

    def solution(self, index: int) -> Array | None:
        """(N, p) at one frequency of the system, if that is at hand."""
        for place in np.flatnonzero(self.indices == index):
            if self.basis is not None and self.coordinates is not None:
                return self.basis @ self.coordinates[place]
            if self.solutions is not None:
                return self.solutions[place]
        return None


def most_vectors(dimension: int, ports: int, frequencies: int) -> int:
    """How many vectors a reduced model makes room for, for the forecast of the memory."""
    return PROBES + (_CAPACITY[dimension] + _PER_ROUND) * ports if frequencies > _FEW else 0


def solve_in_full(harmonic: Harmonic, indices: Array, solver: DirectSolver) -> SubBand:
    if len(indices) <= _FEW:
        solved = [solver.solve(harmonic, index) for index in steps(indices)]
        solutions, scattering = map(np.array, zip(*solved, strict=True))
        return SubBand(indices, scattering, np.zeros(len(indices)), solutions=solutions)
    scattering = np.array([solver.solve(harmonic, index)[1] for index in steps(indices)])
    return SubBand(indices, scattering, np.zeros(len(indices)))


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

    def __init__(self, model: ReducedModel, gain: float) -> None:
        self.model, self.gain = model, gain
        self.scattering: Array = np.zeros((len(model.indices), 1, 1))
        self.coordinates: Array = self.scattering
        self.change = self.squares = np.ones(len(model.indices))

    def extend(self, vectors: Array) -> None:
        first, before, squares = self.model.size == 0, self.scattering, self.squares
        self.model.extend(vectors)
        self.coordinates, self.scattering, residuals = self.model.solve()
        self.squares = np.maximum(residuals**2, 1e-300)
        self.change = np.abs(self.scattering - before).max(axis=(1, 2)) * (not first)
        if self.change.max() < _NEAR:
            telling = self.change >= 0.3 * self.change.max()
            self.gain = max(self.gain, (self.change[telling] / squares[telling]).max())

    @property
    def indicator(self) -> Array:
        """A sharp resonance shows in the change sooner than in the residual."""
        return self.squares / self.squares.max() + self.change / max(self.change.max(), 1e-300)

    def piece(self, error: Array) -> SubBand:
        return SubBand(self.model.indices, self.scattering, error, self.model.basis.copy(), self.coordinates, self.gain)


def reduce(
    harmonic: Harmonic, indices: Array, solver: DirectSolver, tolerance: float, start: SubBand | None = None
) -> list[SubBand]:
    """S at the frequencies `indices` of the system, within the tolerance. `start` is a piece on the same mesh."""
    ports, dimension = len(harmonic.system.ports), harmonic.system.discretisation.mesh.dimension
    if (start.basis is None) if start else len(indices) <= _FEW:
        return [solve_in_full(harmonic, indices, solver)]
    capacity, target = _CAPACITY[dimension] * ports, _MARGIN * tolerance
    model = ReducedModel(harmonic, indices, capacity + ports * _PER_ROUND)
    search, place, trusted = _Search(model, (start and start.gain) or 0.0), len(indices) // 2, False
    if start and start.basis is not None and start.coordinates is not None:
        search.extend(_principal_vectors(start.basis, start.coordinates, capacity * 4 // 5))
        place, trusted = int(search.indicator.argmax()), start.gain is not None

    inherited, guess = trusted, None
    while not (trusted and (estimate := np.maximum(search.gain * search.squares, search.change)).max() < 2 * target):
        if model.size > capacity:
            break
        solutions, exact = solver.solve(harmonic, indices[place], backward_error=1e-9, guess=guess)
        error = np.abs(search.scattering[place] - exact).max() if model.size else np.inf
        before, squares = search.change, search.squares
        if inherited:  # let it fall, or one outlier would burden every later device
            search.gain, inherited = max(error / squares[place], search.gain / 10), False
        search.extend(solutions)
        _log.debug("harmonic %d: %d vectors, error %.1e, gain %.1e", harmonic.number, model.size, error, search.gain)
        estimate = np.maximum.reduce([before, search.change, error * squares / squares.max()])
        if max(error, estimate.max()) < target:
            return [search.piece(estimate)]
        for _ in range(_ROUNDS):
            if model.size <= capacity:
                peaks = _peaks(search.indicator, _PER_ROUND)
                search.extend(solver.precondition(model.residuals(peaks, search.coordinates)))
                converging(search.change.max(), target)
            if max(search.change.max(), trusted * search.gain * search.squares.max() / 2) < target:
                break
        place = int(search.indicator.argmax())
        # A model that has settled only needs confirming. Any other gains from factors at a new frequency.
        settled = dimension == 3 and guess is None and search.change.max() < target
        guess = model.basis @ search.coordinates[place] if settled else None
    else:
        return [search.piece(estimate)]

    whole = search.piece(search.change)
    del search, model
    return _in_halves(harmonic, solver, tolerance, whole, capacity // 3)


def _in_halves(harmonic: Harmonic, solver: DirectSolver, tolerance: float, whole: SubBand, most: int) -> list[SubBand]:
    """Go on with each half of a band that needed too many vectors, unless the model was nowhere near."""
    assert whole.basis is not None and whole.coordinates is not None
    pieces = []
    for half in steps(np.array_split(np.arange(len(whole.indices)), min(2, len(whole.indices)))):
        flat = harmonic.system.discretisation.mesh.dimension == 2
        if len(half) <= 4 * _FEW or (flat and whole.error[half].max() > 10 * tolerance):
            pieces.append(solve_in_full(harmonic, whole.indices[half], solver))
        else:
            basis = _principal_vectors(whole.basis, whole.coordinates[half], most)
            pieces += reduce(harmonic, whole.indices[half], solver, tolerance, replace(whole, basis=basis, gain=None))
    return pieces
