"""The easy axes of a class of grains, resolved finely in their angle to the field, and the domains on them."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gyrofem.arrays import Array
from gyrofem.materials.permeability.gpt.classes import SQUARE_LOOP_REACH, GrainClass
from gyrofem.materials.permeability.gpt.grains import Domains, squeezed
from gyrofem.materials.static.ensemble import ramp
from gyrofem.materials.static.stoner_wohlfarth import astroid, equilibrium

_AZIMUTHS, _FEWEST_SAMPLES = 16, 64
_TAIL = 4.5
"""A texture ends this many deviations from its axis."""


class Axes(NamedTuple):
    """Easy axes by their angle θ to the field. Each share comes with its moments in cos φ and cos 2φ."""

    angle: Array
    """(t,)"""
    shares: Array
    """(3, 3, t): of the grains along the axis, of those against it, and of those with a domain in each well."""


def axes_of(grains: GrainClass, spread: float, count: int) -> Axes:
    """About `count` angles, for a texture of this `spread` about the z of the class."""
    sine, cosine = grains.direction
    centre, reach = math.atan2(abs(sine), abs(cosine)), _TAIL * spread
    low, high, half_turn = 0.0, math.pi / 2, math.pi
    if reach < math.pi / 2:
        reach = max(reach, 1e-6)
        low, high = max(centre - reach, 0), centre + reach
        half_turn = math.asin(math.sin(reach) / math.sin(centre)) if centre > reach else math.pi
    places, turns = _places(count), 1 if grains.is_axial else _AZIMUTHS
    azimuth = (np.arange(turns) + 0.5) / turns * half_turn + (math.pi if sine * math.copysign(1, cosine) > 0 else 0)
    # A mean over the azimuth is costly and smooth, so it is taken at fewer angles and interpolated.
    samples, below, part = (places, None, 0.0) if grains.is_axial or grains.history is None else _samples(count)
    angle = low + (high - low) * samples

    across, along = np.outer(np.sin(angle), np.cos(azimuth)), np.cos(angle)[:, None]
    x, y, z = cosine * across + sine * along, np.outer(np.sin(angle), np.sin(azimuth)), cosine * along - sine * across
    # A narrow texture is covered by one cone, which may cross θ = 90°; a wide one by the half sphere θ < 90°.
    tilt = np.arctan2(np.sqrt(x * x + y * y), z * math.copysign(1, cosine) if reach < math.pi / 2 else abs(z))
    weights = np.exp(-0.5 * (tilt / max(spread, 1e-6)) ** 2)
    up, down = ((along >= 0) * 1.0, (along < 0) * 1.0) if grains.history is None else grains.history.at(x, y, z)
    harmonics = np.cos(np.outer(azimuth, range(3))) * [1, turns > 1, turns > 1]
    shares = harmonics.T @ np.array([weights * share for share in (up, down, np.maximum(1 - up - down, 0))]).mT
    if below is not None:
        shares = (1 - part) * shares.take(below, axis=2) + part * shares.take(below + 1, axis=2)
    angle = low + (high - low) * places
    shares *= np.sin(angle)
    return Axes(angle, shares / shares[:, 0].sum())


@lru_cache(maxsize=16)
def _places(count: int) -> Array:
    """About `count` nodes of equal weight between 0 and 1: Gauss's pairs."""
    pairs = count // 2
    return (np.arange(pairs)[:, None] + 0.5 + np.array([-0.5, 0.5]) / 3**0.5).ravel() / pairs


@lru_cache(maxsize=16)
def _samples(count: int) -> tuple[Array, Array, Array]:
    """Even steps from 0 to 1; and for each of the `_places`, the sample below it and its part of the way on."""
    steps = max(_FEWEST_SAMPLES, count // 8)
    below, part = np.divmod(_places(count) * steps, 1)
    return np.linspace(0, 1, steps + 1), below.astype(int), part


def settled(angle: Array, shares: Array, reduced_field: Array) -> Array:
    """Empty the wells that have vanished. `shares` is (3, 3, …), and `reduced_field` is H/Ha."""
    parallel = reduced_field * np.cos(angle)
    single = (abs(parallel) >= astroid(reduced_field * np.sin(angle))) & (reduced_field > 0)
    emptied, result = shares.sum(axis=0) * single, shares * ~single
    result[0] += emptied * (parallel >= 0)
    result[1] += emptied * (parallel < 0)
    return np.asarray(result)


def domains_in(well: int, angle: Array, field: Array, anisotropy: float, as_thesis: bool) -> Domains:
    """The domains along (+1) or against (−1) axes at `angle` to the field: equations II.17 to II.19 of the thesis.

    II.19 is the curvature of the energy in the plane of the field and the axis. The thesis uses it across that plane
    too, where the curvature is H cos ζ + Ha cos²(ϑ − ζ) (Smit and Beljers).
    """
    cosine, sine = equilibrium(field / anisotropy * np.cos(angle), field / anisotropy * np.sin(angle), well)
    direction = angle - np.arctan2(sine, cosine)
    across = np.maximum(anisotropy * cosine**2 + field * np.cos(direction), 0)
    in_plane = np.maximum(across - anisotropy * sine**2, 0)
    return Domains(direction, in_plane, in_plane if as_thesis else across)


def squeeze_for(classes: list[GrainClass], angle: Array, shares: Array, anisotropy: float) -> Array:
    """(k,): the factors of `Domains.squeezed` with which domains at `angle` (k, t) have each class's magnetisation.

    From Ha on, a class passes over to the domains' own magnetisation, which by then is much the same.
    """
    factors = np.ones(len(classes))
    rows = np.flatnonzero([each.magnetization is not None for each in classes])
    strength, wanted = np.array([(classes[row].strength, classes[row].magnetization) for row in rows]).reshape(-1, 2).T
    angle, shares = angle[rows], shares[rows]
    own = np.sum(shares * np.cos(angle), axis=1)
    change = (wanted - own) * ramp((SQUARE_LOOP_REACH - strength / anisotropy) / (SQUARE_LOOP_REACH - 1))[0]
    logarithm = np.zeros(len(rows))
    for _ in range(30):  # Newton's method: the slope of cos(angle) by the logarithm is −sin²(angle).
        cosine = np.cos(squeezed(angle, np.exp(logarithm)[:, None]))
        excess = np.sum(shares * cosine, axis=1) - own - change
        if not (open_ := abs(excess) > 1e-7).any():
            break
        logarithm += open_ * np.clip(excess / np.maximum(np.sum(shares * (1 - cosine**2), axis=1), 1e-12), -0.7, 0.7)
    factors[rows] = np.exp(logarithm)
    return factors


def merged_axes(angle: Array, shares: Array, count: int) -> tuple[Array, Array]:
    """The axes with these `shares` (3, t), merged into about `count` angles, since two domains make an angle costly.

    A merged angle keeps the mean of cos²θ, so that a demagnetised ferrite stays isotropic.
    """
    used = np.flatnonzero(shares[0] > 0)
    angle, shares = angle[used], shares[:, used]
    breaks = (
        (np.diff(used) > 1) | np.diff(angle > math.pi / 2) | (np.diff(np.arange(len(used)) * count // len(used)) > 0)
    )
    starts = np.flatnonzero(np.r_[True, breaks])
    sine, cosine = (np.add.reduceat(shares[0] * part(angle) ** 2, starts) ** 0.5 for part in (np.sin, np.cos))
    return np.arctan2(sine, np.copysign(cosine, np.cos(angle[starts]))), np.add.reduceat(shares, starts, axis=1)
