"""A reduced model as it grows: its best solutions so far, and what it has learnt of their error.

The error of S goes about as the square of the residual. Whenever the model grows, the change of S at each frequency
shows how large the ratio of the two is at least. The greatest such *gain* near a frequency turns its residual into
an error.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gyrofem.arrays import Array
from gyrofem.fullwave.problem import wavenumber
from gyrofem.fullwave.sweep.band import SubBand
from gyrofem.fullwave.sweep.reduced import ReducedModel

NEAR = 0.05
"""Below this error of S, it goes as the square of the residual."""
_SPILL = 0.03
"""The share of the greatest gain that every frequency is taken to have."""


class Search:
    """It aims at an error of `target`."""

    def __init__(self, model: ReducedModel, target: float) -> None:
        self.model, self._target, count = model, target, len(model.indices)
        self.k = wavenumber(model.harmonic.system.frequencies[model.indices])
        self.least_gain = float(1 / (2 * self.k.max()))
        """At first that of a residual which meets no resonance, since the ports' waves have a flux of 2k."""
        self.scattering: Array = np.zeros((count, 1, 1))
        self.coordinates: Array = np.zeros((count, 0, len(model.harmonic.system.ports)), complex)
        self.squares = np.full(count, np.inf)
        """Of the residuals."""
        self._latest, self._gains = self.coordinates, np.zeros(count)

    @property
    def gain(self) -> float:
        """The greatest in the band."""
        return max(self.least_gain, self._gains.max())

    @property
    def gains(self) -> Array:
        """At each frequency."""
        return np.maximum(self._gains, max(self.least_gain, _SPILL * self.gain))

    @property
    def error(self) -> Array:
        """The estimate at each frequency."""
        return self.gains * self.squares

    def peaks(self, count: int, weights: Array) -> Array:
        """The most doubtful places, kept apart. Those that showed a high gain, as a resonance does, count for more."""
        everywhere, places = weights * self.squares * (self._gains + self.gain / 4), list[int]()
        doubt = everywhere * (self.error > self._target / 20)
        reach = max(1, int(np.count_nonzero(doubt)) // (3 * count))
        while len(places) < count and doubt.max() > 0:
            places.append(place := int(doubt.argmax()))
            doubt[max(0, place - reach) : place + reach + 1] = 0
        return np.array(places or [everywhere.argmax()])

    def residuals(self, places: Array) -> Array:
        """(N, len(places)·p): those of the whole model, which point out of its basis."""
        return self.model.residuals(places, self._latest)

    def extend(self, vectors: Array) -> None:
        """Add (N, n) vectors. A projection can resonate where the device does not; there the earlier solution stays."""
        is_first = not self.model.size
        self.model.extend(vectors)
        self._latest, scattering, residuals = self.model.solve()
        squares = np.maximum(residuals**2, 1e-60)
        if not is_first:
            self._learn(np.abs(scattering - self.scattering).max(axis=(1, 2)), squares + self.squares)
        stays = (squares > self.squares) & (self.gains * squares > self._target / 8)
        earlier = np.pad(self.coordinates, ((0, 0), (0, self.model.size - self.coordinates.shape[1]), (0, 0)))
        self.coordinates = np.where(stays[:, None, None], earlier, self._latest)
        self.scattering = np.where(stays[:, None, None], self.scattering, scattering)
        self.squares = np.where(stays, self.squares, squares)

    def _learn(self, change: Array, squares: Array) -> None:
        """A very small change may be rounding, and tells only if it is the largest."""
        is_telling = (change < NEAR) & (change >= min(self._target / 10, change.max()))
        reach = 1 + len(change) // 20
        nearby = sliding_window_view(np.pad(np.where(is_telling, change, 0) / squares, reach), 2 * reach + 1)
        self._gains = np.maximum(self._gains, nearby.max(axis=1))

    def band(self) -> SubBand:
        """Its error is at least what a confirming solve can resolve."""
        basis, error = self.model.basis.copy("F"), np.maximum(self.error, self._target / 25)
        return SubBand(self.model.indices, self.scattering, error, basis, self.coordinates, gain=self.gain)
