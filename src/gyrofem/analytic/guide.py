"""A rectangular guide along +x that holds full-height ferrite, biased along its height (+z)."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from gyrofem.analytic.inputs import (
    Layer,
    decaying_root,
    effective_permeability,
    require_above_cutoff,
    require_positive,
    spectra,
    wavenumbers,
)
from gyrofem.analytic.matching import SampleModes, match_faces, settle
from gyrofem.analytic.slabs import PhaseConstants, Slabs
from gyrofem.arrays import Array


def filled_guide(
    frequencies: ArrayLike,
    *,
    width: float,
    length: float,
    permittivity: ArrayLike,
    mu: ArrayLike,
    kappa: ArrayLike,
    shorted: bool = False,
    modes: int | None = None,
) -> Array:
    """The S-parameters of a ferrite block that fills a rectangular guide and is biased along its height.

    Args:
        frequencies: In Hz; one, or a list of f. All must be above the empty guide's cutoff.
        width: The guide's broad side, in m.
        length: Of the block, in m.
        permittivity: The ferrite's relative ε′ − jε″; one value, or one per frequency.
        mu: The diagonal entry μ of its relative permeability tensor, likewise.
        kappa: The off-diagonal entry κ, likewise, with the sign that `Layer` defines.
        shorted: Whether metal closes the far face.
        modes: Fixes the number of TEn0 modes, roughly and unchecked. By default they are added until S settles.

    Returns:
        S (f, 2, 2) on the block's faces, referred to the empty guide's TE10 mode; (f, 1, 1) if `shorted`.

    Example:
        >>> from gyrofem.analytic import filled_guide
        >>> s = filled_guide(10e9, width=22.86e-3, length=4e-3, permittivity=12, mu=0.95, kappa=-0.3)
        >>> print(f"|S21| = {abs(s[0, 1, 0]):.2f}, |S12| = {abs(s[0, 0, 1]):.2f}")  # a full guide is reciprocal
        |S21| = 0.67, |S12| = 0.67
    """
    k0 = wavenumbers(frequencies)
    require_above_cutoff(k0, width)
    require_positive(length=length)
    permittivity, mu, kappa = spectra(k0, permittivity=permittivity, mu=mu, kappa=kappa)
    effective = effective_permeability(mu, kappa)
    bulk, gyrotropy = k0**2 * permittivity * effective, kappa / mu

    def solve(at: Array, count: int) -> Array:
        order = np.arange(1, count + 1)
        p, q = order[:, None], order
        derivative = np.divide(4 * p * q / width, p**2 - q**2, out=np.zeros((count, count)), where=(p + q) % 2 == 1)
        cutoff = order * np.pi / width
        beta = decaying_root(bulk[at, None] - cutoff**2)
        beta = np.hstack([beta, -beta])
        voltage = np.broadcast_to(np.tile(np.eye(count), 2), (len(at), count, 2 * count))
        current = voltage * beta[:, None] + gyrotropy[at, None, None] * np.tile(derivative, 2)
        empty = decaying_root(k0[at, None] ** 2 - cutoff**2)
        return match_faces(SampleModes(beta, voltage, current / effective[at, None, None], empty), length, shorted)

    return settle(solve, k0, modes, counts=(10, 21, 40, 81, 160), wary=effective.real < 0)


def slab_guide(
    frequencies: ArrayLike, layers: Sequence[Layer], *, length: float, shorted: bool = False, modes: int | None = None
) -> Array:
    """The S-parameters of full-height slabs of one length, side by side in a rectangular guide.

    Args:
        frequencies: In Hz; one, or a list of f. All must be above the empty guide's cutoff.
        layers: They span the guide from the wall at y = 0 to the other, air included.
        length: Of the slabs along the guide, in m.
        shorted: Whether metal closes the far face.
        modes: Fixes the number of modes, roughly and unchecked. By default they are added until S settles.

    Returns:
        S (f, 2, 2) on the slabs' faces, referred to the empty guide's TE10 mode; (f, 1, 1) if `shorted`.

    Example:
        >>> import numpy as np
        >>> from gyrofem.analytic import Layer, slab_guide
        >>> layers = [Layer(2e-3), Layer(1e-3, permittivity=12, mu=0.95, kappa=-0.4), Layer(19.86e-3)]
        >>> s = slab_guide(10e9, layers, length=20e-3)
        >>> print(f"{np.angle(s[0, 1, 0] / s[0, 0, 1], deg=True):.0f}° of differential phase")
        -21° of differential phase
    """
    slabs = Slabs.checked(frequencies, layers, metal_walls=True)
    require_above_cutoff(slabs.k0, slabs.widths.sum())
    return slabs.scattering(length, shorted, modes)


def slab_guide_beta(frequencies: ArrayLike, layers: Sequence[Layer]) -> PhaseConstants:
    """The phase constants of the dominant mode of a rectangular guide that holds full-height slabs.

    Args:
        frequencies: In Hz; one, or a list of f.
        layers: They span the guide from the wall at y = 0 to the other, air included.

    Returns:
        β (f,) in rad/m for each direction; forward is along +x.

    Example:
        >>> from gyrofem.analytic import Layer, slab_guide_beta
        >>> layers = [Layer(2e-3), Layer(1e-3, permittivity=12, mu=0.95, kappa=-0.4), Layer(19.86e-3)]
        >>> beta = slab_guide_beta(10e9, layers)
        >>> print(f"{beta.forward[0].real:.1f} and {beta.backward[0].real:.1f} rad/m")
        214.3 and 196.8 rad/m
    """
    return Slabs.checked(frequencies, layers, metal_walls=True).phase_constants()
