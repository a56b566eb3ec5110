"""A vector ensemble of Stoner–Wohlfarth grains: M(H) at points that each have a history of their own.

Within one step of the field the history is frozen and M(H) is continuous, because the grains on one easy axis
switch over a narrow band just inside the astroid and not all at once. `advance` then commits the step.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gyrofem.arrays import Array
from gyrofem.materials.direction import frames_along
from gyrofem.materials.state import Grains
from gyrofem.materials.static.isotropic_law import IsotropicLaw
from gyrofem.materials.static.stoner_wohlfarth import astroid, tilt

SWITCHING_BAND = 0.08
"""Grains switch between this share below the astroid's h∥ and the astroid."""
_CALM = 0.45
"""Below this H/Ha no grain reaches that band, at any angle."""
_CHUNK = 16_384  # particles at a time, so that the arrays stay in the processor's cache

Depinning = Callable[[Array], tuple[Array, Array]]
"""From h∥ = H·axis/Ha: the share of grains that walls have turned along the axis, and its slope."""


def ramp(x: Array) -> tuple[Array, Array]:
    """A smooth rise from 0 at x = 0 to 1 at x = 1, and its slope."""
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x), 6 * x * (1 - x)


class _Angles(NamedTuple):
    """The field as each of a axes sees it at n points."""

    side: Array
    """The sign of h∥."""
    parallel: Array
    """|h∥|"""
    perpendicular: Array


class _Shares(NamedTuple):
    """Each is (n, a). `along` and `against` are the shares with both domains with the field's h∥, or against it."""

    along: Array
    against: Array
    by_parallel: Array
    """∂(along − against)/∂|h∥|"""
    by_perpendicular: Array | float
    """∂(along − against)/∂h⊥, over h⊥"""


@dataclass(frozen=True, eq=False)
class Ensemble:
    """The static law of a ferrite. Fields and magnetisations are (n, 3), in A/m."""

    saturation: float
    anisotropy: float
    axes: Array
    weights: Array
    texture: Array | None = None
    """(3, 3): the fixed frame of a textured ferrite. Without one, a point's frame turns to follow the field
    for as long as the point has no memory: while it is virgin, and whenever it is saturated."""
    depinning: Depinning | None = None
    memoryless: bool = False

    def virgin(self, count: int) -> Grains:
        """The demagnetised state of `count` points."""
        frames = np.tile(np.eye(3) if self.texture is None else self.texture, (count, 1, 1))
        none = np.zeros((count, len(self.weights)))
        return Grains(self.axes, self.weights, none, none, frames)

    def advance(self, grains: Grains, field: Array) -> Grains:
        """The history after one more step, to `field`."""
        frames, up, down = grains.frames.copy(), np.empty(grains.up.shape), np.empty(grains.up.shape)
        turning = self._memory(grains, field) < 1
        frames[turning] = frames_along(field[turning])
        local = self._local(frames, field)
        for part, reach in self._zones(field):
            if reach > 1:
                along = local[part] @ self.axes.T >= 0
                up[part], down[part] = along, ~along
            else:
                angles = self._angles(local[part], np.float64)
                shares = self._shares(angles, reach, grains.up[part], grains.down[part])
                up[part] = np.where(angles.side > 0, shares.along, shares.against)
                down[part] = np.where(angles.side > 0, shares.against, shares.along)
        return Grains(self.axes, self.weights, up, down, frames)

    def respond(self, grains: Grains, field: Array, precision: type = np.float64) -> tuple[Array, Array]:
        """M after a step to `field`, and ∂M/∂H as (n, 3, 3). Switching makes the latter unsymmetric.

        With the grains in single `precision` it takes half the time, and M is good to about 10⁻⁶ of Ms.
        """
        memory = self._memory(grains, field)
        magnetization, slope = np.zeros_like(field), np.zeros((len(field), 3, 3))
        if (memory < 1).any():
            magnetization, slope = self.first_magnetization.respond(field)
        points = np.flatnonzero(memory > 0)
        frames, share = grains.frames[points], memory[points, None]
        local, moment, tangent = self._local(frames, field[points]), np.empty((len(points), 3)), np.empty(frames.shape)
        for part, reach in self._zones(field[points]):
            history = (grains.up[points[part]], grains.down[points[part]]) if reach <= 1 else None
            moment[part], tangent[part] = self._mean(local[part], reach, history, precision)
        moment = self.saturation * np.einsum("nij,nj->ni", frames, moment)
        tangent = self.saturation / self.anisotropy * frames @ tangent @ frames.transpose(0, 2, 1)
        magnetization[points] += share * (moment - magnetization[points])
        slope[points] += share[:, :, None] * (tangent - slope[points])
        return magnetization, slope

    @cached_property
    def first_magnetization(self) -> IsotropicLaw:
        """M(H) of a virgin point along the axis of its frame; with no texture, in any direction."""
        strength = np.unique(
            np.r_[0, np.geomspace(1e-5, 0.4, 300), np.arange(0.402, 1.1, 0.002), np.geomspace(1.1, 1e4, 150)]
        )
        moment = self.along_axis(strength, down=0)
        return IsotropicLaw(self.anisotropy * strength, self.saturation * np.maximum.accumulate(moment))

    @cached_property
    def rings(self) -> "Ensemble":
        """The ensemble with one axis for each tilt, which is all that a field along the frame's axis tells apart."""
        _, first, ring = np.unique(self.axes[:, 2], return_index=True, return_inverse=True)
        return replace(self, axes=self.axes[first], weights=np.bincount(ring, self.weights))

    def along_axis(self, strength: Array, down: float) -> Array:
        """M/Ms after a step to H/Ha = `strength` along the frame's axis, if this share of the grains was reversed."""
        none = np.zeros((len(strength), len(self.rings.weights)))
        return self.rings._mean(np.outer(strength, [0, 0, 1.0]), 1.0, (none, none + down), np.float64)[0][:, 2]

    def _memory(self, grains: Grains, field: Array) -> Array:
        """1 where the history decides M, and 0 where the first magnetisation curve does.

        Above Ha every grain has a single well, and the two differ only by the choice of axes, so they are blended.
        """
        if self.texture is not None:
            return np.ones(len(field))
        if self.memoryless:
            return np.zeros(len(field))
        memory = ramp(2 - np.linalg.norm(field, axis=1) / self.anisotropy)[0]
        for part in self._chunks(np.flatnonzero(memory)):
            memory[part] *= (grains.up[part] != grains.down[part]).any(axis=1)
        return memory

    def _chunks(self, points: Array) -> list[Array]:
        size = _CHUNK // len(self.weights)
        return [points[start : start + size] for start in range(0, len(points), size)]

    def _zones(self, field: Array) -> Iterator[tuple[Array, float]]:
        """Chunks of points, each with a bound on its H/Ha: no grain switches, some may, or none has a second well."""
        bounds = _CALM, 1.0, math.inf
        zones = np.searchsorted(bounds, np.linalg.norm(field, axis=1) / self.anisotropy)
        for zone, bound in enumerate(bounds):
            for part in self._chunks(np.flatnonzero(np.minimum(zones, 2) == zone)):
                yield part, bound

    def _local(self, frames: Array, field: Array) -> Array:
        return np.einsum("nij,ni->nj", frames, field) / self.anisotropy

    def _angles(self, h: Array, precision: type) -> _Angles:
        signed = h @ self.axes.T
        squares: Array = (np.sum(h * h, axis=1)[:, None] - signed * signed).astype(precision, copy=False)
        signed = signed.astype(precision, copy=False)
        return _Angles(1 - 2 * (signed < 0).astype(precision), abs(signed), np.sqrt(abs(squares)))

    def _shares(self, angles: _Angles, reach: float, up: Array, down: Array) -> _Shares:
        """The field sets a floor under the share on each side; between the floors the history stands."""
        side, parallel, _ = angles
        zero = np.zeros_like(parallel)
        floor, rise = self.depinning(parallel) if self.depinning else (zero, zero)
        other_floor, fall = self.depinning(-parallel) if self.depinning else (zero, zero)
        is_up = (1 + side) / 2
        along, against = up * is_up + down * (1 - is_up), down * is_up + up * (1 - is_up)
        if reach > _CALM:
            switched, by_parallel, by_perpendicular = _switching(angles)
            left, other_left = 1 - floor, other_floor
            rise, fall = rise * (1 - switched) + left * by_parallel, fall * (1 - switched) + other_left * by_parallel
            floor, other_floor = switched + floor * (1 - switched), other_floor * (1 - switched)
        ceiling, other_ceiling = 1 - other_floor, 1 - floor
        lifted = (along <= floor).astype(zero.dtype) + (against >= other_ceiling)
        dropped = (against <= other_floor).astype(zero.dtype) + (along >= ceiling)
        return _Shares(
            np.minimum(np.maximum(along, floor), ceiling),
            np.minimum(np.maximum(against, other_floor), other_ceiling),
            lifted * rise + dropped * fall,
            (lifted * left + dropped * other_left) * by_perpendicular if reach > _CALM else 0.0,
        )

    def _mean(
        self, h: Array, reach: float, history: tuple[Array, Array] | None, precision: type
    ) -> tuple[Array, Array]:
        """The mean moment and its derivative by h, in each point's frame. Above Ha no `history` is needed.

        In a well m = αh + βe, with e the easy axis on the side of h∥. So every term of the derivative is a multiple
        of 1, hh, he, eh or ee, and the sums over the axes are products of matrices.
        """
        side, parallel, perpendicular = angles = self._angles(h, precision)
        alpha, beta, hh, he, ee = favoured = _well(parallel, perpendicular, 1)
        eh = he
        if history is not None:
            shares = self._shares(angles, reach, *(share.astype(precision, copy=False) for share in history))
            opposed = (1 - shares.along + shares.against) / 2
            if reach > _CALM:
                held = (opposed > 10 * np.finfo(precision).eps) & (parallel < astroid(perpendicular))
                other = _well(parallel * held, perpendicular * held, -1)
                jump = [(one - two) * held for one, two in zip(favoured, other, strict=True)]
            else:
                jump = [one - two for one, two in zip(favoured, _well(parallel, perpendicular, -1), strict=True)]
            alpha, beta, hh, he, ee = (one - opposed * change for one, change in zip(favoured, jump, strict=True))
            by_h = shares.by_perpendicular / 2
            by_e = shares.by_parallel / 2 - parallel * by_h
            hh, he, eh, ee = hh + jump[0] * by_h, he + jump[0] * by_e, he + jump[1] * by_h, ee + jump[1] * by_e

        weights, axes, dyads = (values.astype(alpha.dtype, copy=False) for values in self._weighted)
        isotropic = alpha @ weights
        slope = (ee @ dyads).reshape(-1, 3, 3) + isotropic[:, None, None] * np.eye(3)
        right, left = (hh @ weights)[:, None] * h + (he * side) @ axes, (eh * side) @ axes
        slope += h[:, :, None] * right[:, None, :] + left[:, :, None] * h[:, None, :]
        return isotropic[:, None] * h + (beta * side) @ axes, slope

    @cached_property
    def _weighted(self) -> tuple[Array, Array, Array]:
        """The weights times 1, e and ee."""
        axes = self.weights[:, None] * self.axes
        return self.weights, axes, (axes[:, :, None] * self.axes[:, None, :]).reshape(-1, 9)


def _switching(angles: _Angles) -> tuple[Array, Array, Array]:
    """The share that rotation has switched, its derivative by |h∥|, and that by h⊥ over h⊥."""
    limit = np.maximum(astroid(angles.perpendicular), 1e-30)
    reach = angles.parallel / limit
    switched, rate = ramp(1 + (reach - 1) / SWITCHING_BAND)
    by_parallel = rate / (SWITCHING_BAND * limit)
    return switched, by_parallel, by_parallel * reach * np.cbrt(limit / np.maximum(angles.perpendicular, 1e-4) ** 4)


def _well(parallel: Array, perpendicular: Array, well: int) -> tuple[Array, Array, Array, Array, Array]:
    """α and β of m = αh + βe in one well, then the factors of hh, he + eh and ee in ∂m/∂h − α."""
    cosine, sine = tilt(well * parallel, perpendicular)
    cosine *= well
    multiplier = cosine * (parallel + cosine) + sine * perpendicular
    alpha = 1 / multiplier
    beta = cosine * alpha
    compliance = alpha / np.maximum(multiplier - sine * sine, 1e-4)
    rest, alpha_squared, beta_squared = 1 - cosine * beta, alpha * alpha, beta * beta
    yielding = compliance * rest
    hh = compliance * beta_squared - alpha_squared * alpha
    return alpha, beta, hh, -(yielding + alpha_squared) * beta, yielding * rest - alpha * beta_squared
