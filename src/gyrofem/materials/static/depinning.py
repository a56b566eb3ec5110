"""Make a grain ensemble follow a measured coercivity, remanence or loop.

Real grains reverse by wall motion, long before the astroid. Here a share of them turns as soon as the field along the
easy axis passes a threshold (Kondorsky's rule), and the distribution of the thresholds is fitted. Rotation stays
Stoner and Wohlfarth's.
"""

from dataclasses import dataclass, replace

import numpy as np
import scipy

from gyrofem.arrays import Array
from gyrofem.curves import root
from gyrofem.errors import InputError
from gyrofem.materials.static.ensemble import SWITCHING_BAND, Ensemble, ramp
from gyrofem.materials.static.stoner_wohlfarth import astroid, equilibrium
from gyrofem.units import OERSTED


@dataclass(frozen=True, eq=False)
class Thresholds:
    """A mixture of groups of grains, each turning while h∥ = H·axis/Ha rises from its start to its end."""

    starts: Array
    ends: Array
    shares: Array

    def __call__(self, parallel: Array) -> tuple[Array, Array]:
        turned, slope = np.zeros_like(parallel), np.zeros_like(parallel)
        reached = self.starts < parallel.max(initial=-np.inf)
        for start, end, share in np.transpose([self.starts, self.ends, self.shares])[reached].tolist():
            rise, rate = ramp((parallel - start) / (end - start))
            turned += share * rise
            slope += share / (end - start) * rate
        return turned, slope


def soft(ensemble: Ensemble) -> Ensemble:
    """An ensemble with no hysteresis, whose walls are free."""
    return replace(ensemble, depinning=Thresholds(-np.ones(1), np.ones(1), np.ones(1)), memoryless=True)


def ascending(ensemble: Ensemble, field: Array) -> Array:
    """M at each H on the way up from negative saturation, along the axis of the texture."""
    return ensemble.saturation * ensemble.along_axis(field / ensemble.anisotropy, down=1)


def with_figures(ensemble: Ensemble, coercivity: float | None, remanence: float | None) -> Ensemble:
    """Meet a coercivity, and a remanence no greater than the ensemble's own. Free walls account for any shortfall."""
    own = -ascending(ensemble, np.zeros(1))[0]
    if remanence is not None and remanence > 1.001 * own:
        problem = f"exceeds the {own / OERSTED:.4g} G that this texture_spread allows"
        raise InputError(f"{problem}; remove texture_spread, and it will follow from the remanence", "remanence")
    free = max(1 - (remanence or own) / own, 0)

    def walls(threshold: float) -> Ensemble:
        # The free walls are spread widely enough not to outweigh the rest before the threshold.
        reach = min(2 / (1 - free) * threshold, 1 + threshold)
        starts, ends = np.array([0.7 * threshold, -reach]), np.array([1.3 * threshold, reach])
        kept = np.array([True, free > 0])
        return replace(ensemble, depinning=Thresholds(starts[kept], ends[kept], np.array([1 - free, free])[kept]))

    if coercivity is None:
        return walls(1.5) if free > 1e-9 else ensemble

    def at(field: float, threshold: float) -> float:
        return ascending(walls(threshold), np.array([field]))[0]

    if at(coercivity, 1.5) > 0:
        limit = root(lambda field: at(field, 1.5), 0, 2 * ensemble.anisotropy)
        problem = f"exceeds the {limit / OERSTED:.4g} Oe that rotation allows at this anisotropy and remanence"
        raise InputError(f"{problem}; lower it, or raise the anisotropy", "coercivity")
    lowest = 1e-3 * coercivity / ensemble.anisotropy
    return walls(root(lambda threshold: at(coercivity, threshold), lowest, 1.5, xtol=1e-3 * lowest))


def with_table(ensemble: Ensemble, field: Array, magnetization: Array, is_loop: bool) -> tuple[Ensemble, float]:
    """Fit the ascending branch of a loop, or a curve with no hysteresis. Also gives the rms misfit over Ms.

    M is linear in the shares of the groups, so the fit is non-negative least squares. Groups that are centred on
    h∥ ≥ 0 keep the ascending branch below the descending one.
    """
    field, magnetization = _evenly_along(field, magnetization)
    strength = abs(field[field != 0]) / ensemble.anisotropy
    scales = np.geomspace(min(strength.min(), 0.1) / 2, max(2 * strength.max(), 0.2), 26)
    ratio = max(scales[1] / scales[0], 1.25)
    if is_loop:
        groups = [[(-scale, scale)] for scale in scales]
        groups += [
            [(scale * (1 - width), scale * (1 + width))] for scale in scales for width in (1 - 1 / ratio, 0.7, 2)
        ]
    else:
        groups = [[(-scale, scale)] for scale in scales]
        groups += [[(scale / ratio, scale * ratio), (-scale * ratio, -scale / ratio)] for scale in scales]

    def mixture(shares: Array) -> Thresholds:
        used = np.flatnonzero(shares)
        return Thresholds(*np.array([(*ends, shares[n] / len(groups[n])) for n in used for ends in groups[n]]).T)

    parallel, gain = _gain_by_turning(ensemble.rings, field / ensemble.anisotropy)
    columns = np.array([np.sum(mixture(shares)(parallel)[0] * gain, axis=1) for shares in np.eye(len(groups))]).T
    target = (magnetization - ascending(ensemble, field)) / ensemble.saturation
    shares = scipy.optimize.nnls(np.vstack([columns, np.full(len(groups), 100)]), np.r_[target, 100], maxiter=10_000)[0]
    fitted = replace(ensemble, depinning=mixture(shares / shares.sum()), memoryless=not is_loop)
    return fitted, float(np.sqrt(np.mean((ascending(fitted, field) - magnetization) ** 2))) / ensemble.saturation


def _gain_by_turning(ensemble: Ensemble, strength: Array) -> tuple[Array, Array]:
    """For each field along z and each axis: h∥, and what M/Ms gains if walls turn the grains that still can be."""
    cosine, sine = ensemble.axes[:, 2], np.hypot(*ensemble.axes[:, :2].T)
    parallel, across = np.outer(strength, cosine), np.outer(strength, sine)
    jump = np.array(equilibrium(parallel, abs(across), 1)) - equilibrium(parallel, abs(across), -1)
    switched = ramp(1 + (abs(parallel) / np.maximum(astroid(across), 1e-30) - 1) / SWITCHING_BAND)[0]
    return parallel, ensemble.weights * (1 - switched) * (jump[0] * cosine + jump[1] * np.sign(across) * sine)


def _evenly_along(field: Array, magnetization: Array, count: int = 60) -> tuple[Array, Array]:
    """At most `count` of the rows, spread evenly along the curve, so that its steep part has its due weight."""
    if len(field) <= count:
        return field, magnetization
    steps = np.hypot(
        np.diff(field) / np.ptp(field), np.diff(np.maximum.accumulate(magnetization)) / np.ptp(magnetization)
    )
    length = np.r_[0, np.cumsum(steps)]
    rows = np.unique(np.searchsorted(length, np.linspace(0, length[-1], count)))
    return field[rows], magnetization[rows]
