"""The ε, μ and κ with which a cell's model gives the measured S, frequency by frequency.

S is analytic in all three, so Gauss–Newton steps are complex. They are taken in ln ε and in w = (m + j)/(m − j) for
each circular permeability m = μ ± κ. A passive ferrite has |w| ≤ 1, and w runs smoothly through both m = ∞ and m = 0.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from gyrofem.arrays import Array

CellModel = Callable[[Array, Array], Array]
"""From frequencies (points,) and ε, μ, κ as (3, points) to the entries of S that were measured, (points, entries)."""
_ANCHORS = 40
"""The root is followed over about this many frequencies, and those start the others."""
_FAR_OFF = 0.01
"""A misfit of S that counts as much against a root as the next two do."""
_DRIFT = 0.05
"""The share by which ε departs from the band's."""
_GAIN = 0.03
"""|w| − 1."""
_SLACK = 0.015
_PERMITTIVITIES = (3.0, 6.0, 9.0, 12.0, 15.0, 19.0, 24.0)


def constants_of(point: Array) -> Array:
    """ε, μ and κ from the coordinates in which the steps are taken."""
    plus, minus = 1j * (point[1:] + 1) / (point[1:] - 1)
    return np.array([np.exp(point[0]), (plus + minus) / 2, (plus - minus) / 2])


def coordinates_of(constants: Array) -> Array:
    circular = np.array([constants[1] + constants[2], constants[1] - constants[2]])
    return np.array([np.log(constants[0] + 0j), *((circular + 1j) / (circular - 1j))])


def median_of(values: Array) -> complex:
    return complex(np.median(values.real), np.median(values.imag))


@dataclass(frozen=True)
class Roots:
    """One solution at each of some frequencies."""

    points: Array
    """(3, points), as `coordinates_of` gives them."""
    misfit: Array
    """The largest difference from a measured entry."""
    inverse: Array
    """(points, 3, entries): how the coordinates move with S. NaN where the steps did not settle."""

    @property
    def constants(self) -> Array:
        return constants_of(self.points)

    def moved(self, change: Array) -> Array:
        """ε, μ and κ for data that differ by a little."""
        return constants_of(self.points + np.einsum("fij,fj->if", self.inverse, change))

    def faults(self, permittivity: complex | None = None) -> Array:
        """How much speaks against each root. Above 1, another may be better."""
        gain = np.maximum(abs(self.points[1:]).max(axis=0) - 1, 0)
        drift = 0 if permittivity is None else abs(self.constants[0] / permittivity - 1)
        return np.nan_to_num(self.misfit / _FAR_OFF + gain / _GAIN + drift / _DRIFT, nan=np.inf)


@dataclass(frozen=True)
class Inversion:
    model: CellModel
    frequencies: Array
    measured: Array
    """(points, entries), on the samples' faces."""
    finds_permittivity: bool

    def descend(self, at: Array, start: Array, steps: int = 12, settled: float = 2e-3) -> Roots:
        """Gauss–Newton from each start (3, n), at the frequency with the index in `at` (n,)."""
        points, active, free = start.copy(), np.arange(len(at)), np.eye(3)[0 if self.finds_permittivity else 1 :]
        inverse, misfit = np.empty((len(at), 3, self.measured.shape[1]), complex), np.empty(len(at))
        for _ in range(steps):
            now, count = points[:, active], len(free) + 1
            trials = np.hstack([now, *(now + 1e-6 * unit[:, None] for unit in free)])
            s = self.model(np.tile(self.frequencies[at[active]], count), constants_of(trials))
            s = np.nan_to_num(s).reshape(count, len(active), -1)
            slopes, residual = np.moveaxis(s[1:] - s[0], 0, -1) / 1e-6, self.measured[at[active]] - s[0]
            own = np.linalg.pinv(slopes)
            inverse[active] = free.T @ own
            step = np.einsum("fij,fj->if", inverse[active], residual)
            size, left = abs(step).max(axis=0), residual - (slopes @ own @ residual[..., None])[..., 0]
            misfit[active] = abs(np.where(size[:, None] > settled, residual, left)).max(axis=1)
            points[:, active] += step / np.maximum(size / 0.25, 1)
            active = active[size > settled]
            if not active.size:
                break
        inverse[active] = np.nan
        return Roots(points, misfit, inverse)

    def search(self, at: int, permittivities: tuple[complex, ...], keep: int) -> Roots:
        """The roots from the best few of many starts. One circular wave may be anywhere, the other is near μ = 1."""
        around = 0.93 * np.exp(2j * np.pi * (np.arange(14) + 0.5) / 14)
        calm = [(m + 1j) / (m - 1j) for m in (1.1 - 0.02j, 1.6 - 0.02j)]
        pairs = [*product(around, calm), *product(calm, around), *product(calm, calm)]
        starts = np.array([(np.log(value + 0j), *pair) for value in permittivities for pair in pairs]).T
        s = self.model(np.full(starts.shape[1], self.frequencies[at]), constants_of(starts))
        best = np.argsort(np.linalg.norm(s - self.measured[at], axis=1))[:keep]
        return self.descend(np.full(len(best), at), starts[:, best])

    def steady_permittivity(self, estimate: float | None) -> tuple[complex, complex | None]:
        """The ε that passive roots all over the band share, and a rival if another does nearly as well."""
        trials = _PERMITTIVITIES if estimate is None else (estimate,)
        found = [self.search(at, trials, 8 if estimate is None else 4) for at in self.spread(4)]
        candidates = np.concatenate([roots.constants[0] for roots in found])
        # The worst frequency is passed over, since it may be that of the resonance.
        faults = np.sort([[roots.faults(value).min() for roots in found] for value in candidates], axis=1)
        scores = faults[:, : max(len(found) - 1, min(len(found), 2))].mean(axis=1)
        if estimate is not None:
            scores += np.maximum(abs(np.log(candidates / estimate)) - 0.25, 0) / _DRIFT
        best = candidates[np.nanargmin(scores)]
        rivals = candidates[(scores < np.nanmin(scores) + 0.5) & (abs(candidates / best - 1) > 3 * _DRIFT)]
        return best, rivals[0] if len(rivals) else None

    def follow(self, permittivity: complex) -> Roots:
        """The root at every frequency. Each anchor starts from those below it, and is searched afresh if that fails."""
        anchors = self.spread(_ANCHORS)
        found: list[Array] = []
        for at in anchors:
            options = []
            if found:
                trend = found[-1] if len(found) < 2 else 2 * found[-1] - found[-2]
                start = np.array([np.log(permittivity + 0j), *trend[1:]])
                options.append(self.descend(np.array([at]), start[:, None]))
            if not options or options[0].faults(permittivity)[0] > 1:
                options.append(self.search(at, (permittivity,), 3))
            faults = np.concatenate([roots.faults(permittivity) for roots in options])
            found.append(np.hstack([roots.points for roots in options])[:, faults.argmin()])
        start = np.array([np.interp(self.frequencies, self.frequencies[anchors], row) for row in np.transpose(found)])
        return self.descend(np.arange(len(self.frequencies)), start)

    def eased(self, permittivity: complex) -> tuple[Roots, complex]:
        """The roots if ε is roughly known, and is free within `_SLACK` of its median over the band; and that median.

        Held fixed, a small error of ε or of the line's impedance would pass for a large κ at low frequencies.
        """
        freed = replace(self, finds_permittivity=True)
        found = freed.take(self.spread(7)).follow(permittivity)
        if (settled := np.isfinite(found.inverse).all(axis=(1, 2))).any():
            permittivity = np.exp(median_of(found.points[0, settled]))
        roots = self.follow(permittivity)
        free = freed.descend(np.arange(len(self.frequencies)), roots.points, steps=6)
        settled = np.isfinite(free.inverse).all(axis=(1, 2))
        median = median_of(free.points[0, settled]) if settled.any() else np.log(permittivity + 0j)
        away = np.where(settled, free.points[0] - median, 0)
        held = np.flatnonzero(~settled | (abs(away) > _SLACK))
        if held.size:
            limit = median + _SLACK * away[held] / np.maximum(abs(away[held]), _SLACK)
            again = self.descend(held, np.array([limit, *roots.points[1:, held]]))
            free.points[:, held], free.misfit[held], free.inverse[held] = again.points, again.misfit, again.inverse
        return free, complex(np.exp(median))

    def take(self, at: Array) -> "Inversion":
        return replace(self, frequencies=self.frequencies[at], measured=self.measured[at])

    def spread(self, count: int) -> Array:
        """The indices of at most so many frequencies, from the first to the last."""
        return np.unique(np.linspace(0, len(self.frequencies) - 1, count).round().astype(int))
