"""A plane wave along +z through a periodic stack of layers that are biased along +z.

The two circular polarisations pass independently. "Plus" has E ∝ x̂ − jŷ, which turns from x towards y whichever way
it travels, and sees ε + gyration and μ + κ. "Minus" is its mirror image.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from gyrofem.analytic.inputs import Layer, layer_spectra, require_count, spectra, wavenumbers
from gyrofem.analytic.line import chain_matrix, chain_to_scattering
from gyrofem.arrays import Array
from gyrofem.errors import InputError


@dataclass(frozen=True, eq=False)
class PolarisedWave:
    """The reflection or transmission coefficient (f,) of each circular polarisation, normalised to power.

    The properties describe the wave that results from a linearly polarised one.
    """

    plus: Array
    """(f,), complex: of the wave with E ∝ x̂ − jŷ, which sees ε + gyration and μ + κ."""
    minus: Array
    """(f,), complex: of the wave with E ∝ x̂ + jŷ, which sees ε − gyration and μ − κ."""

    @property
    def power(self) -> Array:
        """The share of the incident power."""
        return (np.abs(self.plus) ** 2 + np.abs(self.minus) ** 2) / 2

    @property
    def rotation(self) -> Array:
        """The rotation of the major axis from x towards y, in radians, within ±π/2."""
        return np.angle(self.plus * self.minus.conj()) / 2

    @property
    def ellipticity(self) -> Array:
        """Minor over major axis: 0 for a linear wave or none, +1 for plus alone, −1 for minus alone."""
        plus, minus = np.abs(self.plus), np.abs(self.minus)
        return np.divide(plus - minus, plus + minus, out=np.zeros_like(plus), where=plus + minus > 0)


@dataclass(frozen=True, eq=False)
class StackResponse:
    """The waves on the stack's outer faces, and the Bloch phase per period (f,) of the endless stack.

    A Bloch phase has its real part folded into 0 … π. Its imaginary part is minus the attenuation per period in
    nepers: without loss it is zero in a pass band and negative in a stop band.
    """

    reflected: PolarisedWave
    """On the first face."""
    transmitted: PolarisedWave
    """On the last face."""
    bloch_plus: Array
    """(f,), in radians per period: of the polarisation that sees μ + κ."""
    bloch_minus: Array
    """(f,), in radians per period: of the polarisation that sees μ − κ."""


def gyrotropic_stack(
    frequencies: ArrayLike,
    layers: Sequence[Layer],
    *,
    periods: int = 1,
    impedance_before: ArrayLike = 1.0,
    impedance_after: ArrayLike = 1.0,
) -> StackResponse:
    """The response of a periodic stack, biased along +z, to a plane wave that travels along the bias.

    Args:
        frequencies: In Hz; one, or a list of f.
        layers: One period, in the order in which the wave meets them.
        periods: How often the layers are repeated.
        impedance_before: √(μ/ε) of the half-space that the wave comes from, relative to free space; one value, or one
            per frequency.
        impedance_after: The same of the half-space behind the stack.

    Returns:
        The reflected and the transmitted wave, and the Bloch phase of each circular polarisation.

    Example:
        >>> import numpy as np
        >>> from gyrofem.analytic import Layer, gyrotropic_stack
        >>> wave = gyrotropic_stack(10e9, [Layer(4.3e-3, permittivity=12, kappa=-0.2)]).transmitted
        >>> print(f"{np.degrees(wave.rotation[0]):.0f}° of Faraday rotation, {wave.power[0]:.0%} of the power")
        32° of Faraday rotation, 80% of the power
    """
    k0 = wavenumbers(frequencies)
    require_count(periods=periods)
    thickness, permittivity, gyration, mu, kappa = layer_spectra(k0, layers, "permittivity", "gyration", "mu", "kappa")
    outside = {"impedance_before": impedance_before, "impedance_after": impedance_after}
    before, after = spectra(k0, **outside)
    for key, impedance in zip(outside, (before, after), strict=True):
        if np.any(impedance.real <= 0):
            raise InputError("must have a positive real part", key)

    def circular(sign: int) -> tuple[Array, Array, Array]:
        period, phase = chain_matrix(thickness, k0 * (mu + sign * kappa), k0 * (permittivity + sign * gyration))
        chain, bloch = _repeat(period, phase, periods)
        scattering = chain_to_scattering(chain, periods * bloch, before, after)
        folded = np.abs(np.angle(np.exp(1j * bloch.real))) - 1j * np.abs(bloch.imag)
        return scattering[:, 0, 0], scattering[:, 1, 0], folded

    reflected, transmitted, bloch = zip(circular(+1), circular(-1), strict=True)
    return StackResponse(PolarisedWave(*reflected), PolarisedWave(*transmitted), *bloch)


def _repeat(period: Array, phase: Array, count: int) -> tuple[Array, Array]:
    """Tᴺ exp(−jNθ) and the Bloch phase θ, from `period` = T exp(−j phase).

    This is Tᴺ = T sin Nθ / sin θ − sin (N − 1)θ / sin θ, scaled so that a deep stop band does not overflow.
    """
    half_trace, across = np.trace(period, axis1=1, axis2=2) / 2, np.exp(-1j * phase)
    root = np.sqrt(half_trace**2 - across**2)
    eigenvalue = half_trace + np.where((half_trace.conj() * root).real < 0, -root, root)
    bloch = phase - 1j * np.log(eigenvalue)
    exponent = -2j * (bloch - np.pi * np.round(bloch.real / np.pi))

    def geometric_sum(terms: int) -> Array:
        ones = np.full_like(exponent, terms)
        return np.divide(np.expm1(terms * exponent), np.expm1(exponent), out=ones, where=exponent != 0)

    first, second = geometric_sum(count) / eigenvalue, geometric_sum(count - 1) * np.exp(exponent)
    return first[:, None, None] * period - second[:, None, None] * np.eye(2), bloch
