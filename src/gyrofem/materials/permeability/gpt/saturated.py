"""The tensors of a ferrite with no texture and no memory, which depend on the strength of the field alone.

However narrow the line, the inverse of each circular susceptibility is nearly linear in the field. So it is tabulated
on a fixed ladder of fields, far coarser than the classes, and interpolated. That keeps it passive. The rungs are
computed a flight at a time and kept, so that all states of one material share them and none depends on which came
first.
"""

from functools import lru_cache

import numpy as np

from gyrofem.arrays import Array
from gyrofem.materials.permeability.gpt.classes import GrainClass
from gyrofem.materials.permeability.gpt.damping import Damping
from gyrofem.materials.permeability.gpt.table import Polycrystal, TensorTable

FEWEST_CLASSES = 64
"""Fewer classes than this are cheaper to compute one by one."""
_RUNGS = 48
"""In a flight."""
_BATCH = 24
"""Frequencies at a time: few enough to stay in the processor's cache."""
_FOOT = 0.05
"""Of Ms. The rungs are evenly spaced below about this field, and in a geometric series above it."""
_MOST_FLIGHTS, _MOST_FREQUENCIES = 24, 1024
"""What is kept: at most 2.4 MB of values for each flight."""


class _Flight:
    """Neighbouring rungs, with their values at the latest frequencies."""

    def __init__(self, grains: Polycrystal, damping: Damping, fine: int, number: int) -> None:
        self._damping = damping
        self.fields = _FOOT * np.expm1(_rise(damping, fine) * (_RUNGS * number + np.arange(_RUNGS)))
        classes = [GrainClass(field) for field in self.fields]
        # Where the anisotropy spreads the line far more than the damping does, the stiffness can take wider steps.
        width = np.clip(grains.anisotropy / (6 * self.fields[-1]), damping.at_resonance, 4 * damping.at_resonance)
        self.table = TensorTable(grains, classes, float(width), fine, is_part=True)
        self._known: dict[float, Array] = {}

    def values(self, frequencies: Array) -> Array:
        """(f, 3, rungs): 1/χ of the two circular polarisations, and χ along the field."""
        known, wanted = self._known, frequencies.tolist()
        if missing := [frequency for frequency in wanted if frequency not in known]:
            batches = np.array_split(missing, -(-len(missing) // _BATCH))
            tensors = np.concatenate([self.table.tensors(some, self._damping) for some in batches]) - np.eye(3)
            mean, odd, along = tensors[..., 0, 0], -1j * tensors[..., 0, 1], tensors[..., 2, 2]
            new = np.stack([1 / (mean + odd), 1 / (mean - odd), along], axis=1)
            known = known | dict(zip(missing, new, strict=True))
            if len(missing) <= _MOST_FREQUENCIES:
                self._known = dict([*known.items()][-_MOST_FREQUENCIES:])
        return np.array([known[frequency] for frequency in wanted]).reshape(-1, 3, _RUNGS)


_flight = lru_cache(_MOST_FLIGHTS)(_Flight)


def _rise(damping: Damping, fine: int) -> float:
    """From rung to rung, relative. The error of 1/χ goes as its square, and is to be small beside the line's width."""
    return 0.3 * float(np.clip(damping.at_resonance, 2e-4, 4e-3)) ** 0.5 / fine


class SaturatedTable:
    """The tensors of the classes with these `strengths`."""

    def __init__(self, grains: Polycrystal, strengths: Array, damping: Damping, fine: int) -> None:
        rung = (np.log1p(strengths / _FOOT) / _rise(damping, fine)).astype(int)
        numbers = np.unique([rung // _RUNGS, (rung + 1) // _RUNGS])
        self._flights = [_flight(grains, damping, fine, number) for number in numbers.tolist()]
        self._below = np.searchsorted(numbers, rung // _RUNGS) * _RUNGS + rung % _RUNGS
        fields = np.concatenate([flight.fields for flight in self._flights])
        self._part = np.clip((strengths - fields[self._below]) / np.diff(fields)[self._below], 0, 1)
        self.magnetization = self._between(np.vstack([flight.table.magnetization for flight in self._flights]).T).T
        """(k, 3): M/Ms of the classes, in their frames."""

    def _between(self, values: Array) -> Array:
        return values.take(self._below, axis=-1) + self._part * np.diff(values).take(self._below, axis=-1)

    def fill(self, tensors: Array, frequencies: Array) -> None:
        """Write them into (f, k, 3, 3) zeros, in the frames of the classes."""
        values = np.concatenate([flight.values(frequencies) for flight in self._flights], axis=2)
        for start in range(0, len(frequencies), _BATCH):
            first, second, along = self._between(values[start : start + _BATCH]).swapaxes(0, 1)
            half, some = 0.5 / (first * second), tensors[start : start + _BATCH]
            some[..., 0, 0] = some[..., 1, 1] = 1 + (first + second) * half
            gyrotropic = 1j * (second - first) * half
            some[..., 0, 1], some[..., 1, 0], some[..., 2, 2] = gyrotropic, -gyrotropic, 1 + along
