"""Lines that one mode describes exactly: isotropic layers that fill a TEM line or a rectangular guide."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gyrofem.analytic.inputs import (
    Layer,
    decaying_root,
    layer_spectra,
    require_above_cutoff,
    require_coax,
    require_positive,
    wavenumbers,
)
from gyrofem.arrays import Array
from gyrofem.units import ETA0


def layered_line(
    frequencies: ArrayLike, layers: Sequence[Layer], *, width: float | None = None, shorted: bool = False
) -> Array:
    """The S-parameters of isotropic layers that fill a TEM line or a rectangular guide.

    Args:
        frequencies: In Hz; one, or a list of f.
        layers: Listed from port 1, with no `kappa` or `gyration`.
        width: The broad side in m of a guide, which then carries TE10. By default the line is TEM.
        shorted: Whether metal closes the last face.

    Returns:
        S (f, 2, 2) on the layers' outer faces, referred to the empty line; (f, 1, 1) if `shorted`.

    Example:
        >>> from gyrofem.analytic import Layer, layered_line
        >>> s = layered_line(10e9, [Layer(3.747e-3, permittivity=4)])  # a quarter wave: |S11| = (4 − 1)/(4 + 1)
        >>> print(f"{abs(s[0, 0, 0]):.3f}")
        0.600
    """
    k0 = wavenumbers(frequencies)
    thickness, permittivity, mu = layer_spectra(k0, layers, "permittivity", "mu")
    cutoff = 0.0
    if width is not None:
        require_above_cutoff(k0, width)
        cutoff = np.pi / width
    empty = np.sqrt(k0**2 - cutoff**2)
    shunt = k0**2 * permittivity - (cutoff**2 / mu if cutoff else 0)
    chain, phase = chain_matrix(thickness, mu * empty, shunt / empty)
    if shorted:
        b, d = chain[:, 0, 1], chain[:, 1, 1]
        return ((b - d) / (b + d))[:, None, None]
    return chain_to_scattering(chain, phase)


def chain_matrix(thickness: Array, series: Array, shunt: Array) -> tuple[Array, Array]:
    """The ABCD matrix of sections whose reactance and susceptance per metre are (layer, f) arrays.

    Returns ABCD·exp(−jθ), which stays finite however opaque the layers are, and the total phase θ = Σ βd.
    """
    length = thickness[:, None]
    phase = decaying_root(series * shunt) * length
    change = np.expm1(-2j * phase)
    cosine = 1 + change / 2
    sine = 1j * length * np.divide(change, -2j * phase, out=np.ones_like(phase), where=phase != 0)
    sections = np.moveaxis(np.array([[cosine, series * sine], [shunt * sine, cosine]]), (0, 1), (-2, -1))
    chain = sections[0]
    for section in sections[1:]:
        chain = chain @ section
    return chain, phase.sum(axis=0)


def chain_to_scattering(chain: Array, phase: Array, before: Array | float = 1.0, after: Array | float = 1.0) -> Array:
    """S of the output of `chain_matrix`, between lines with the impedances `before` and `after`."""
    a, b, c, d = chain[:, 0, 0] * after, chain[:, 0, 1], chain[:, 1, 0] * before * after, chain[:, 1, 1] * before
    through = 2 * np.sqrt(before) * np.sqrt(after) * np.exp(-1j * phase)
    return np.moveaxis(np.array([[a + b - c - d, through], [through, b + d - a - c]]) / (a + b + c + d), -1, 0)


def coax_attenuation(
    frequencies: ArrayLike,
    *,
    inner_diameter: float,
    outer_diameter: float,
    conductivity: float,
    permittivity: float = 1.0,
) -> Array:
    """The attenuation of a coaxial line's TEM mode by two smooth conductors that are many skin depths thick.

    Args:
        frequencies: In Hz; one, or a list of f.
        inner_diameter: Of the inner conductor, in m.
        outer_diameter: Of the outer conductor's bore, in m.
        conductivity: Of both conductors, in S/m.
        permittivity: The relative permittivity between them.

    Returns:
        The attenuation (f,) in Np/m.

    Example:
        >>> from gyrofem.analytic import coax_attenuation
        >>> alpha = coax_attenuation(10e9, inner_diameter=3.04e-3, outer_diameter=7e-3, conductivity=5.8e7)
        >>> print(f"{8.686 * alpha[0]:.2f} dB/m")
        0.34 dB/m
    """
    require_coax(inner_diameter, outer_diameter)
    require_positive(permittivity=permittivity)
    resistance = _surface_resistance(wavenumbers(frequencies), conductivity)
    impedance = ETA0 / np.sqrt(permittivity) * np.log(outer_diameter / inner_diameter)
    return resistance * (1 / inner_diameter + 1 / outer_diameter) / impedance


def guide_attenuation(frequencies: ArrayLike, *, width: float, height: float, conductivity: float) -> Array:
    """The attenuation of the TE10 mode by the smooth walls of an empty rectangular guide.

    Args:
        frequencies: In Hz; one, or a list of f. All must be above the cutoff.
        width: The broad side, in m.
        height: The narrow side, in m.
        conductivity: Of the walls, in S/m.

    Returns:
        The attenuation (f,) in Np/m.

    Example:
        >>> from gyrofem.analytic import guide_attenuation
        >>> alpha = guide_attenuation(10e9, width=22.86e-3, height=10.16e-3, conductivity=5.8e7)  # copper WR-90
        >>> print(f"{8.686 * alpha[0]:.3f} dB/m")
        0.108 dB/m
    """
    k0 = wavenumbers(frequencies)
    require_above_cutoff(k0, width)
    require_positive(height=height)
    cutoff_ratio = (np.pi / (width * k0)) ** 2
    walls = 1 / height + 2 * cutoff_ratio / width
    return _surface_resistance(k0, conductivity) * walls / (ETA0 * np.sqrt(1 - cutoff_ratio))


def _surface_resistance(k0: Array, conductivity: float) -> Array:
    require_positive(conductivity=conductivity)
    return np.sqrt(k0 * ETA0 / (2 * conductivity))
