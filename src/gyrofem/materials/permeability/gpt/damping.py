"""Gilbert's damping, with more of it at the frequencies where spin waves can take up the precession.

Pores and other flaws widen the line by scattering into spin waves of the same frequency. Those exist only near
resonance, which is why ΔHeff is less than ΔH. Fields and frequencies are in units of Ms and γMs.
"""

from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array

_POLES = np.exp(1j * np.pi * np.array([5, 7, 9, 11]) / 8)
"""Butterworth's, of the fourth order."""


def scattering_band(stiffness: Array, frequencies: Array, linewidth: float) -> Array:
    """A causal function of frequency whose real part is 1 near resonance, and falls to 0 as the eighth power of the
    detuning.

    The band holds the resonances of all shapes of sample, from a thin disk's at γH to a rod's at γ(H + Ms/2). At its
    centre, which is a sphere's, the function is real, so that it does not move that line.
    """
    centre = stiffness + 1 / 3
    top = centre + 0.45 + 2 * linewidth
    s = 1j * (frequencies - centre**2 / frequencies) / (top - centre**2 / top)
    return np.asarray(sum(pole / (pole - s) for pole in _POLES) / len(_POLES))


@dataclass(frozen=True)
class Damping:
    """α against frequency."""

    everywhere: float
    scattering: float = 0.0
    """What is added near resonance."""
    linewidth: float = 0.0
    """ΔH/Ms, which widens the band of that addition."""

    @property
    def at_resonance(self) -> float:
        return self.everywhere + self.scattering

    def field(self, stiffness: Array, frequencies: Array) -> Array:
        """jαω: what the damping adds to the stiffness of a domain."""
        if not self.scattering:
            return 1j * self.everywhere * frequencies
        band = scattering_band(stiffness, frequencies, self.linewidth)
        return 1j * frequencies * (self.everywhere + self.scattering * (band + np.maximum(-band.real, 0)))
