"""What every model of a ferrite's tensor shares."""

import math
from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError

LEAST_DAMPING = 1e-14
"""Stands in for no damping: it keeps square roots and logarithms on their passive branch."""


@dataclass(frozen=True)
class FerriteParameters:
    """The numbers behind a ferrite's keys, in SI."""

    saturation: float
    """Of the material as a whole."""
    anisotropy: float
    gyromagnetic_ratio: float
    """γ/2π in Hz per A/m."""
    damping: float
    damping_off_resonance: float | None = None
    easy_axis: Array | None = None
    spread: float = math.inf
    """Of the grains' axes, in radians."""
    kittel_factors: tuple[float, float] = (0.0, 0.0)

    def reduced(self, frequencies: Array) -> Array:
        """Frequencies (f,) in units of γMs."""
        frequencies = np.asarray(frequencies, float)
        if frequencies.ndim != 1 or not (np.isfinite(frequencies) & (frequencies > 0)).all():
            raise InputError("must be a one-dimensional array of positive numbers, in Hz", "frequencies")
        return frequencies / (self.gyromagnetic_ratio * self.saturation)

    def gigahertz(self, reduced: float) -> str:
        """A frequency in units of γMs, for a message."""
        return f"{reduced * self.gyromagnetic_ratio * self.saturation / 1e9:.3g} GHz"


def axial_tensor(mu: Array, kappa: Array, mu_z: Array) -> Array:
    """(…, 3, 3): [[μ, jκ, 0], [−jκ, μ, 0], [0, 0, μz]]."""
    tensor = np.zeros((*np.broadcast(mu, kappa, mu_z).shape, 3, 3), complex)
    tensor[..., 0, 0] = tensor[..., 1, 1] = mu
    tensor[..., 0, 1], tensor[..., 1, 0], tensor[..., 2, 2] = 1j * kappa, -1j * kappa, mu_z
    return tensor
