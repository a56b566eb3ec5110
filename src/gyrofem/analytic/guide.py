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
    """S (f, 2, 2) of a block that fills the guide, on the block's faces; (f, 1, 1) if metal closes the far face.

    By default TEn0 modes are added until S settles. `modes` fixes their number, roughly and unchecked.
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
    """S (f, 2, 2) of full-height slabs of one length, on their faces; (f, 1, 1) if metal closes the far face.

    `layers` span the guide from the wall at y = 0 to the other, air included. By default modes are added until S
    settles. `modes` fixes their number, roughly and unchecked.
    """
    slabs = Slabs.checked(frequencies, layers, metal_walls=True)
    require_above_cutoff(slabs.k0, slabs.widths.sum())
    return slabs.scattering(length, shorted, modes)


def slab_guide_beta(frequencies: ArrayLike, layers: Sequence[Layer]) -> PhaseConstants:
    """β of the dominant mode in each direction. `layers` span the guide from the wall at y = 0, air included."""
    return Slabs.checked(frequencies, layers, metal_walls=True).phase_constants()
