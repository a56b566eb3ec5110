"""ε of a non-magnetic sample without any phase: from the nulls of its reflection, or from the magnitudes of S."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.measurement.extraction.holder import Holder
from gyrofem.measurement.extraction.reference import Renormalisation

_NULL_DEPTH = 6.0
"""In dB below the reflection on both sides."""
_HIGHEST_PERMITTIVITY = 200.0


def reflection_nulls(k0: Array, magnitude: Array, noise: float) -> tuple[Array, Array]:
    """The wavenumbers where |S11| dips, and how far an error of `noise` in S11 moves each."""
    from scipy.signal import find_peaks  # It takes a second to import, and nothing else needs it.

    level = 20 * np.log10(np.maximum(magnitude, 1e-12) + 3 * noise)
    dips, shape = find_peaks(-level, prominence=_NULL_DEPTH, width=0, rel_height=0.5)
    nulls, errors = [], []
    for dip, width in zip(dips, shape["widths"], strict=True):
        reach = max(int(width / 2), 1)
        near = slice(max(dip - reach, 0), dip + reach + 1)
        # Close to a null S11 runs along a straight line, so its square is a parabola.
        curvature, slope, _ = np.polyfit(k0[near] - k0[dip], magnitude[near] ** 2, 2)
        if curvature > 0:
            nulls.append(k0[dip] - slope / (2 * curvature))
            errors.append(noise / np.sqrt(curvature))
    return np.array(nulls), np.array(errors)


def null_permittivity(holder: Holder, nulls: Array, orders: Array, length: float) -> Array:
    """ε′ if the sample is `orders` half wavelengths long at the nulls."""
    return holder.product(nulls, orders * np.pi / length)


def null_orders(holder: Holder, nulls: Array, estimate: Array | float | None) -> Array:
    """The orders nearest to an estimate of ε, or else the run of orders along which ε changes least."""
    if estimate is not None:
        return np.maximum(np.round(holder.beta(nulls, estimate).real * holder.length / np.pi), 1).astype(int)
    if len(nulls) == 1:
        choices = ", ".join(
            f"{value:.4g}" for value in null_permittivity(holder, nulls, np.arange(1, 7), holder.length)
        )
        raise InputError(f"one null does not tell its order: ε′ may be {choices}, …; choose with --estimate")
    runs = np.arange(1, 1000)[:, None] + np.arange(len(nulls))
    values = null_permittivity(holder, nulls, runs, holder.length)
    return runs[np.argmin(values.std(axis=1) / values.mean(axis=1))]


@dataclass(frozen=True)
class MagnitudeFit:
    permittivity: Array
    from_s: Array
    """Its standard uncertainty, part by part, from the scatter and from a steady error of each magnitude."""
    from_length: Array
    residual: float
    """The root mean square."""
    rival: float | None
    """Another ε′ that fits nearly as well."""


def fit_magnitudes(
    holder: Holder,
    k0: Array,
    s: Array,
    renormalisation: Renormalisation,
    noise: float,
    length_error: float,
    degree: int,
    estimate: float | None,
) -> MagnitudeFit:
    """ε as a polynomial in frequency. Every basin of the misfit is tried, or the ones near an estimate."""
    entries = np.argwhere(np.isfinite(s[0]))
    measured = np.array([abs(s[:, row, column]) for row, column in entries])
    transmits = (entries[:, 0] != entries[:, 1]).astype(int)
    if measured.size <= 2 * (degree + 1) or len(k0) <= degree + 1:
        raise InputError(f"{len(k0)} frequencies are too few to fit ε to magnitudes")
    powers = np.vander((2 * k0 - k0[0] - k0[-1]) / (k0[-1] - k0[0]), degree + 1, increasing=True)
    some = slice(None, None, len(k0) // 200 + 1)

    def magnitudes(points: slice, permittivity: Array, length: float) -> Array:
        """As the file would hold them, (entry, …, point). Between unmatched ports they depend on the offsets."""
        s11, s21 = holder.slab(k0[points], permittivity, length)
        if renormalisation.waves is None:
            return np.abs([s11, s21])[transmits]
        delay = np.exp(-1j * np.outer(holder.beta(k0[points]), holder.offsets or (0, 0)))
        modal = np.moveaxis(np.array([[s11, s21], [s21, s11]]), (0, 1), (-2, -1)) * delay[:, None] * delay[..., None]
        return np.moveaxis(abs(renormalisation.to_file(modal, points))[..., *entries.T], -1, 0)

    def misfit(x: Array, points: slice = slice(None), length: float = holder.length) -> Array:
        return (magnitudes(points, powers[points] @ (x[::2] - 1j * x[1::2]), length) - measured[:, points]).ravel()

    low, high = (1, _HIGHEST_PERMITTIVITY) if estimate is None else (max(estimate / 1.25, 1), estimate * 1.25)
    count = np.clip(int(8 * (high**0.5 - low**0.5) * k0[-1] * holder.length), 60, 3000)
    grid = np.linspace(low**0.5, high**0.5, count)[:, None] ** 2 * (1 - 1j * np.array([0.002, 0.03, 0.3]))
    model = magnitudes(some, grid[..., None], holder.length)
    costs = ((model - measured[:, None, None, some]) ** 2).sum(axis=(0, 3))
    profile = costs.min(axis=1)
    walled = np.pad(profile, 1, constant_values=np.inf)
    basins = np.flatnonzero((profile <= walled[:-2]) & (profile < walled[2:]))
    starts = [grid[basin, costs[basin].argmin()] for basin in basins[np.argsort(profile[basins])[:6]]]
    trials = [
        least_squares(
            misfit, np.pad([start.real, -start.imag], (0, 2 * degree)), args=(some,), x_scale="jac", max_nfev=60
        )
        for start in starts
    ]
    first, *others = sorted(trials, key=lambda trial: trial.cost)
    rivals = [trial.x[0] for trial in others if trial.cost < 2 * first.cost and abs(trial.x[0] / first.x[0] - 1) > 0.02]
    best = least_squares(misfit, first.x, x_scale="jac")

    inverse, residual = np.linalg.pinv(best.jac), float(np.sqrt(np.mean(best.fun**2)))
    steady = noise * inverse.reshape(len(best.x), len(entries), -1).sum(axis=2)
    stretch = inverse @ (misfit(best.x, length=holder.length * (1 + 1e-6)) - best.fun) * 1e6 / holder.length

    def band(covariance: Array) -> Array:
        real, loss = (np.einsum("fi,ij,fj->f", powers, covariance[part::2, part::2], powers) for part in (0, 1))
        return np.sqrt(abs(real)) + 1j * np.sqrt(abs(loss))

    return MagnitudeFit(
        powers @ (best.x[::2] - 1j * best.x[1::2]),
        band(residual**2 * inverse @ inverse.T + steady @ steady.T),
        band(np.outer(stretch, stretch) * length_error**2),
        residual,
        rivals[0] if rivals else None,
    )
