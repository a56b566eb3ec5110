"""From a data sheet's linewidth to GPT's damping, and back, by measuring a simulated sphere.

ΔH is measured on a polycrystalline sphere, so it already holds the broadening by the grains' anisotropy, which GPT
computes. The damping must supply only the rest. Fields and frequencies are in units of Ms and γMs.
"""

import math
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from gyrofem.arrays import Array
from gyrofem.curves import root, spline
from gyrofem.materials.permeability.gpt.classes import GrainClass
from gyrofem.materials.permeability.gpt.damping import Damping
from gyrofem.materials.permeability.gpt.table import Polycrystal, TensorTable
from gyrofem.materials.permeability.parameters import LEAST_DAMPING

LEAST_SHARE = 0.03
"""The share of ΔH that is left to the damping, however broad the anisotropy makes the line."""
_FIELDS, _SAMPLES = 49, 1201
_DENSE = 32
"""A spline gives so many fields for each computed one, and straight lines join those."""


class Calibration(NamedTuple):
    """The damping for a linewidth."""

    damping: Damping
    linewidth: float | None
    """What a sphere then has, which may be more than was asked for. None if no saturated sphere resonates."""


@cache
def _spline() -> Array:
    """From values at the computed fields to those at the dense ones."""
    return spline(np.arange(_FIELDS), np.eye(_FIELDS), np.arange(_DENSE * (_FIELDS - 1) + 1) / _DENSE)


class _Sphere:
    """A sphere in a falling field, along its texture if it has one, at one frequency."""

    def __init__(self, grains: Polycrystal, frequency: float, damping: float) -> None:
        """The sweep of the field suits a line of about this `damping`."""
        self._frequency, is_textured = frequency, math.isfinite(grains.texture)
        centre, reach = frequency - 1 / 3, 2 * grains.anisotropy + 6 * damping * frequency
        self._fields = np.linspace(max(centre - reach, 0), max(centre, 0) + reach, len(_spline()))
        self._saturating = 0.0 if is_textured else 2 * grains.anisotropy
        self._table = TensorTable(grains, [GrainClass(field) for field in self._fields[::_DENSE]], max(damping, 1e-3))
        self._applied = self._fields + _spline() @ self._table.magnetization[:, 2] / 3

    def linewidth(self, damping: Damping) -> float | None:
        """The full width of the absorption at half its height, in the applied field; None if it is not saturated."""
        tensors = self._table.tensors(np.array([self._frequency]), damping)[0]
        # However narrow the line, the inverse of its susceptibility is smooth.
        inverse = _spline() @ (1 / (tensors[:, 0, 0] - 1j * tensors[:, 0, 1] - 1) + 1 / 3)
        low, high = self._fields[[0, -1]]
        for _ in range(6):
            fields = np.linspace(low, high, _SAMPLES)
            absorption = -(1 / np.interp(fields, self._fields, inverse)).imag
            excess = absorption - absorption.max() / 2
            first, last = np.flatnonzero(excess >= 0)[[0, -1]]
            if first == 0 or last == _SAMPLES - 1 or fields[absorption.argmax()] < self._saturating:
                return None
            if last - first > _SAMPLES // 3:
                break
            low, high = fields[max(first - 3, 0)], fields[min(last + 3, _SAMPLES - 1)]
            low, high = max(low - (high - low) / 10, self._fields[0]), min(high + (high - low) / 10, self._fields[-1])
        ends = [np.interp(0, excess[pair], fields[pair]) for pair in ([first - 1, first], [last + 1, last])]
        return float(np.ptp(np.interp(ends, self._fields, self._applied)))


def sphere_linewidth(grains: Polycrystal, frequency: float, damping: Damping) -> float | None:
    """The ΔH that would be measured at this frequency; None if no saturated sphere resonates there."""
    return _Sphere(grains, frequency, damping.at_resonance).linewidth(damping)


@lru_cache(maxsize=256)
def calibrate(grains: Polycrystal, frequency: float, linewidth: float, effective: float | None) -> Calibration:
    """The damping with which a sphere has this ΔH. An `effective` linewidth sets the damping away from resonance."""
    whole = linewidth / (2 * frequency)
    least = LEAST_SHARE * whole if effective is None else max(effective / (2 * frequency), LEAST_DAMPING)

    def damping(at_resonance: float) -> Damping:
        return Damping(at_resonance) if effective is None else Damping(least, max(at_resonance - least, 0), linewidth)

    sphere = _Sphere(grains, frequency, max(whole, least))
    narrowest = sphere.linewidth(damping(least))
    if narrowest is not None and narrowest >= linewidth:
        return Calibration(damping(least), narrowest)

    def excess(at_resonance: float) -> float:
        return (sphere.linewidth(damping(at_resonance)) or 2 * linewidth) / linewidth - 1

    if narrowest is not None and excess(1.5 * whole) > 0:
        found = root(excess, least, 1.5 * whole, xtol=1e-9 * whole)
        if abs(excess(found)) < 1e-3:
            return Calibration(damping(found), linewidth)
    return Calibration(damping(whole), None)
