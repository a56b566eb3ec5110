"""A vector ensemble of Stoner–Wohlfarth grains: M(H) at points that each have a history of their own.

Within one step of the field the history is frozen and M(H) is continuous, because the grains on one easy axis
switch over a narrow band just inside the astroid and not all at once. `advance` then commits the step.
"""

from collections.abc import Callable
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
_CHUNK = 16_384  # particles at a time, so that the arrays stay in the processor's cache

Depinning = Callable[[Array], tuple[Array, Array]]
"""From h∥ = H·axis/Ha: the share of grains that walls have turned along the axis, and its slope."""


def ramp(x: Array) -> tuple[Array, Array]:
    """A smooth rise from 0 at x = 0 to 1 at x = 1, and its slope."""
    x = np.clip(x, 0, 1)
    return x * x * (3 - 2 * x), 6 * x * (1 - x)


class _Shares(NamedTuple):
    """Each is (n, a). `along` and `against` are the shares with both domains with the field's h∥, or against it."""

    side: Array
    parallel: Array
    perpendicular: Array
    along: Array
    against: Array
    by_parallel: Array
    """∂(along − against)/∂|h∥|"""
    by_perpendicular: Array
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
        wiped = np.linalg.norm(local, axis=1) > 1
        for part in self._chunks(np.flatnonzero(wiped)):
            along = local[part] @ self.axes.T >= 0
            up[part], down[part] = along, ~along
        for part in self._chunks(np.flatnonzero(~wiped)):
            shares = self._shares(local[part], grains.up[part], grains.down[part])
            up[part] = np.where(shares.side > 0, shares.along, shares.against)
            down[part] = np.where(shares.side > 0, shares.against, shares.along)
        return Grains(self.axes, self.weights, up, down, frames)

    def respond(self, grains: Grains, field: Array) -> tuple[Array, Array]:
        """M after a step to `field`, and ∂M/∂H as (n, 3, 3). Switching makes the latter unsymmetric."""
        memory = self._memory(grains, field)
        magnetization, slope = np.zeros_like(field), np.zeros((len(field), 3, 3))
        if (memory < 1).any():
            magnetization, slope = self.first_magnetization.respond(field)
        for part in self._chunks(np.flatnonzero(memory > 0)):
            frames, share = grains.frames[part], memory[part, None]
            moment, tangent = self._mean(self._local(frames, field[part]), grains.up[part], grains.down[part])
            moment = self.saturation * np.einsum("nij,nj->ni", frames, moment)
            tangent = self.saturation / self.anisotropy * frames @ tangent @ frames.transpose(0, 2, 1)
            magnetization[part] += share * (moment - magnetization[part])
            slope[part] += share[:, :, None] * (tangent - slope[part])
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
        return self.rings._mean(np.outer(strength, [0, 0, 1.0]), none, none + down)[0][:, 2]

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

    def _local(self, frames: Array, field: Array) -> Array:
        return np.einsum("nij,ni->nj", frames, field) / self.anisotropy

    def _shares(self, h: Array, up: Array, down: Array) -> _Shares:
        signed = h @ self.axes.T
        side, parallel = np.where(signed < 0, -1.0, 1.0), abs(signed)
        perpendicular = np.sqrt(np.maximum(np.sum(h * h, axis=1)[:, None] - signed * signed, 0))
        limit = np.maximum(astroid(perpendicular), 1e-30)
        reach = parallel / limit
        switched, rate = ramp(1 + (reach - 1) / SWITCHING_BAND)
        by_parallel = rate / (SWITCHING_BAND * limit)
        by_perpendicular = by_parallel * reach * np.cbrt(limit / np.maximum(perpendicular, 1e-4) ** 4)

        # The field sets a floor under the share on each side; between the floors the history stands.
        floors = np.array([[switched, by_parallel, by_perpendicular], np.zeros((3, *side.shape))])
        if self.depinning is not None:
            for floor, sign in zip(floors, (1, -1), strict=True):
                share, slope = self.depinning(sign * parallel)
                floor[0] += share * (1 - switched)
                floor[1] += sign * slope * (1 - switched) - share * by_parallel
                floor[2] -= share * by_perpendicular
        along, against = np.where(side > 0, up, down), np.where(side > 0, down, up)
        lifted = (along <= floors[0, 0]).astype(float) + (against >= 1 - floors[0, 0])
        dropped = (against <= floors[1, 0]).astype(float) + (along >= 1 - floors[1, 0])
        return _Shares(
            side,
            parallel,
            perpendicular,
            np.clip(along, floors[0, 0], 1 - floors[1, 0]),
            np.clip(against, floors[1, 0], 1 - floors[0, 0]),
            lifted * floors[0, 1] - dropped * floors[1, 1],
            lifted * floors[0, 2] - dropped * floors[1, 2],
        )

    def _mean(self, h: Array, up: Array, down: Array) -> tuple[Array, Array]:
        """The mean moment and its derivative by h, in each point's frame.

        In a well m = αh + βe, with e the easy axis on the side of h∥. So every term of the derivative is a multiple
        of 1, hh, he, eh or ee, and the sums over the axes are products of matrices.
        """
        shares = self._shares(h, up, down)
        opposed = (1 - shares.along + shares.against) / 2
        held = (opposed > 1e-12) & (shares.parallel < astroid(shares.perpendicular))
        favoured = _well(shares.parallel, shares.perpendicular, 1)
        other = _well(shares.parallel * held, shares.perpendicular * held, -1)
        jump = (favoured - other) * held
        alpha, beta, hh, he, ee = favoured - opposed * jump
        by_h = shares.by_perpendicular / 2
        by_e = shares.by_parallel / 2 - shares.parallel * by_h

        signed_weights = self.weights * shares.side
        dyads = (self.axes[:, :, None] * self.axes[:, None, :]).reshape(-1, 9)
        isotropic = alpha @ self.weights
        slope = (((ee + jump[1] * by_e) * self.weights) @ dyads).reshape(-1, 3, 3)
        slope += isotropic[:, None, None] * np.eye(3)
        right = ((hh + jump[0] * by_h) @ self.weights)[:, None] * h + (
            (he + jump[0] * by_e) * signed_weights
        ) @ self.axes
        left = ((he + jump[1] * by_h) * signed_weights) @ self.axes
        slope += h[:, :, None] * right[:, None, :] + left[:, :, None] * h[:, None, :]
        return isotropic[:, None] * h + (beta * signed_weights) @ self.axes, slope


def _well(parallel: Array, perpendicular: Array, well: int) -> Array:
    """α and β of m = αh + βe in one well, then the factors of hh, he + eh and ee in ∂m/∂h − α."""
    cosine, sine = tilt(well * parallel, perpendicular)
    cosine *= well
    multiplier = cosine * (parallel + cosine) + sine * perpendicular
    alpha = 1 / multiplier
    beta = cosine * alpha
    compliance = alpha / np.maximum(multiplier - sine * sine, 1e-4)
    rest = 1 - cosine * beta
    hh = compliance * beta * beta - alpha * alpha * alpha
    return np.array(
        [alpha, beta, hh, -(compliance * rest + alpha * alpha) * beta, compliance * rest**2 - alpha * beta**2]
    )
