"""Quadratures over the easy axes of a ferrite's grains."""

import math
from functools import lru_cache

import numpy as np

from gyrofem.arrays import Array
from gyrofem.curves import root

_RINGS, _PER_RING = 32, 4
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(_RINGS)
_GOLDEN = (math.sqrt(5) - 1) / 2


def easy_axes(spread: float = math.inf) -> tuple[Array, Array]:
    """Unit axes (a, 3) and weights (a,) for the density exp(−θ²/2·spread²) about z; by default a uniform one.

    Four axes on each Gauss ring of cos θ make the rule's tensors of rank 2 and 3 symmetric about z.
    Turning each ring by the golden ratio spreads the axes evenly for a field from the side.
    """
    if spread < 1e-4:
        return np.array([[0.0, 0.0, 1.0]]), np.ones(1)
    lowest = math.cos(min(math.pi / 2, 4.5 * spread))
    polar = np.arccos(lowest + (1 - lowest) * (_NODES + 1) / 2)
    weights = np.repeat(_WEIGHTS * np.exp(-((polar / spread) ** 2) / 2), _PER_RING)
    azimuth = 2 * np.pi / _PER_RING * (_GOLDEN * np.arange(_RINGS)[:, None] + np.arange(_PER_RING)).ravel()
    polar = np.repeat(polar, _PER_RING)
    axes = np.column_stack([np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)])
    return axes, weights / weights.sum()


def squareness(spread: float) -> float:
    """Mr/Ms of a texture, after saturation along its axis."""
    axes, weights = easy_axes(spread)
    return float(weights @ axes[:, 2])


@lru_cache(maxsize=64)
def spread_for(ratio: float) -> float:
    """The spread that gives this Mr/Ms; infinite for a ratio of one half or less."""
    if ratio <= squareness(100):
        return math.inf
    return root(lambda spread: squareness(spread) - min(ratio, 1), 0, 100)
