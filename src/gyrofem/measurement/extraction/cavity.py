"""Cavity perturbation and linewidths (Thalakkatukalathil, PhD thesis, Brest, 2017, I.22–I.26). Everything is in SI."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import Self

import numpy as np

from gyrofem.errors import InputError, warn
from gyrofem.networks.reading import Source, as_measurement
from gyrofem.tables import read_table

_LARGEST_SHIFT = 0.01


@dataclass(frozen=True)
class Resonance:
    frequency: float
    quality: float

    def __post_init__(self) -> None:
        if not (0 < self.frequency < math.inf and 0 < self.quality < math.inf):
            raise InputError(
                f"a resonance has a positive frequency and Q, not {self.frequency:g} Hz and {self.quality:g}"
            )

    @classmethod
    def of(cls, source: Source) -> Self:
        """The highest peak of |S21|. Its Q is the loaded one, so keep the coupling weak, or the same throughout."""
        measurement = as_measurement(source)
        measurement.require("a transmission cavity", "S21", phase=False)
        power = abs(measurement.s[:, 1, 0]) ** 2
        peak = int(power.argmax())
        below, above = (np.flatnonzero(side < power[peak] / 2) for side in (power[peak::-1], power[peak:]))
        if not (below.size and above.size) or below[0] + above[0] < 5:
            raise InputError(
                f"{measurement.name} shows no whole peak of |S21|; sweep finely past both half-power points"
            )
        near = slice(peak - below[0], peak + above[0] + 1)
        detuning = measurement.frequencies[near] / measurement.frequencies[peak] - 1
        # For a Lorentzian, 1/|S21|² is a parabola.
        a, b, c = np.polyfit(detuning, power[peak] / power[near], 2, w=power[near] ** 1.5)
        if not 4 * a * c > b**2:
            raise InputError(f"the peak of |S21| in {measurement.name} is no single resonance")
        return cls(measurement.frequencies[peak] * (1 - b / (2 * a)), a / math.sqrt(4 * a * c - b**2))


def _changes(empty: Resonance, loaded: Resonance, volume_ratio: float) -> tuple[float, float]:
    if not 0 < volume_ratio < 1:
        raise InputError(f"the sample's volume over the cavity's must be between 0 and 1, not {volume_ratio:g}")
    shift = loaded.frequency / empty.frequency - 1
    if abs(shift) > _LARGEST_SHIFT:
        warn(f"the resonance moves by {abs(shift):.1%}, which is no small perturbation; use a smaller sample")
    return shift / volume_ratio, (1 / empty.quality - 1 / loaded.quality) / volume_ratio


def perturbation(
    empty: Resonance, loaded: Resonance, volume_ratio: float, coefficients: tuple[float, float]
) -> complex:
    """μ of a small sample in the magnetic field's maximum, or ε in the electric field's.

    The coefficients A and B are those of Δf/f = A (μ′ − 1) Vs/Vc and 1/Q_empty − 1/Q_loaded = B μ″ Vs/Vc.
    """
    if not all(-math.inf < coefficient < 0 for coefficient in coefficients):
        raise InputError("must both be negative, since a sample lowers the frequency and the Q", "coefficients")
    shift, damping = _changes(empty, loaded, volume_ratio)
    if damping > 0:
        warn("the sample raises the cavity's Q, so its loss comes out negative; are the two resonances exchanged?")
    return complex(1 + shift / coefficients[0], -damping / coefficients[1])


def cavity_coefficients(
    empty: Resonance, loaded: Resonance, volume_ratio: float, known: complex
) -> tuple[float, float]:
    """A and B from a known sample. If no loss is stated for it, B is 2A, as perturbation theory has it."""
    if known.real == 1 or known.imag > 0:
        raise InputError("must differ from 1, and have its loss written with a minus sign, as in 2.5-0.1j", "reference")
    shift, damping = _changes(empty, loaded, volume_ratio)
    first = shift / (known.real - 1)
    return first, damping / -known.imag if known.imag else 2 * first


def half_power_attenuation(empty: float, at_resonance: float) -> float:
    """The attenuator's setting, in dB, that restores the output where the absorption is half of its peak."""
    if not 0 < empty - at_resonance < 1000:
        raise InputError("the attenuation must be lower at resonance than for the empty cavity, as the sample absorbs")
    return empty + 20 * math.log10(2 / (10 ** ((empty - at_resonance) / 20) + 1))


def half_power_fields(path: str | Path, empty: float | None = None) -> tuple[float, float]:
    """The two fields where the absorption is half of its peak, from a table of field and transmission in dB.

    `empty` is the level without absorption; by default the highest in the table, which narrows the line a little.
    """
    table = read_table(path)
    if table.width != 2 or table.unit(1).lower() != "db":
        raise InputError(f'{path} must have two columns, the field and the level, headed as in "field (Oe), S21 (dB)"')
    fields = table.quantity(0, "magnetic field")
    order = np.argsort(fields)
    fields, levels = fields[order], table.column(1)[order]
    dip = int(levels.argmin())
    half = half_power_attenuation(levels.max() if empty is None else empty, levels[dip])
    crossings = []
    for side in (slice(dip, None, -1), slice(dip, None)):
        beyond = int(np.argmax(levels[side] > half))
        if beyond < 2:
            raise InputError(f"{path} does not resolve both half-power points; sweep the field wider or more finely")
        crossings.append(
            float(np.interp(half, levels[side][beyond - 1 : beyond + 1], fields[side][beyond - 1 : beyond + 1]))
        )
    if empty is None and min(crossings[0] - fields[0], fields[-1] - crossings[1]) < 5 * (crossings[1] - crossings[0]):
        warn(f"{path} ends within five linewidths of the line, so ΔH may come out too small; give --empty-level")
    return crossings[0], crossings[1]


def effective_linewidth(susceptibility: complex, saturation: float) -> float:
    """ΔH_eff = 2 Ms Im(1/χ), from the susceptibility χ′ − jχ″ of the circular polarisation that resonates."""
    if not susceptibility.imag < 0 < saturation:
        raise InputError("needs a positive saturation, and a susceptibility with a loss, as in -0.4-0.001j")
    return 2 * saturation * (1 / susceptibility).imag
