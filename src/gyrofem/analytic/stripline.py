"""The non-reciprocal stripline cell: ferrite between unlike dielectrics, under a wide strip that runs along +x.

Each half of the cell is a parallel-plate line with magnetic walls at the strip's edges, biased across the plates (+z),
as in section I.3.3.3 of Thalakkatukalathil (PhD thesis, Brest, 2017). The field beyond the strip's edges is left out.
"""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from gyrofem.analytic.inputs import Layer
from gyrofem.analytic.slabs import PhaseConstants, Slabs
from gyrofem.arrays import Array


def slab_stripline(
    frequencies: ArrayLike, layers: Sequence[Layer], *, length: float, shorted: bool = False, modes: int | None = None
) -> Array:
    """The S-parameters of samples of one length, side by side under a wide strip and biased across the gap.

    Args:
        frequencies: In Hz; one, or a list of f.
        layers: They span the strip's width in the order of rising y, and fill the gap on both sides of the strip.
        length: Of the samples along the line, in m.
        shorted: Whether metal closes the far face.
        modes: Fixes the number of modes, roughly and unchecked. By default they are added until S settles.

    Returns:
        S (f, 2, 2) on the samples' faces, referred to the empty line; (f, 1, 1) if `shorted`.

    Example:
        >>> import numpy as np
        >>> from gyrofem.analytic import Layer, slab_stripline
        >>> layers = [Layer(2e-3), Layer(5e-3, permittivity=14.3, mu=1.9, kappa=0.6), Layer(2e-3, permittivity=15.5)]
        >>> s = slab_stripline(3e9, layers, length=5e-3)
        >>> print(f"{np.angle(s[0, 1, 0] / s[0, 0, 1], deg=True):.0f}° of differential phase")
        4° of differential phase
    """
    return Slabs.checked(frequencies, layers, metal_walls=False).scattering(length, shorted, modes)


def slab_stripline_beta(frequencies: ArrayLike, layers: Sequence[Layer]) -> PhaseConstants:
    """The phase constants of the quasi-TEM mode of a wide strip over samples that lie side by side.

    Args:
        frequencies: In Hz; one, or a list of f.
        layers: They span the strip's width in the order of rising y.

    Returns:
        β (f,) in rad/m for each direction; forward is along +x.

    Example:
        >>> from gyrofem.analytic import Layer, slab_stripline_beta
        >>> layers = [Layer(2e-3), Layer(5e-3, permittivity=14.3, mu=1.9, kappa=0.6), Layer(2e-3, permittivity=15.5)]
        >>> beta = slab_stripline_beta(3e9, layers)
        >>> print(f"{beta.forward[0].real:.0f} and {beta.backward[0].real:.0f} rad/m")
        249 and 268 rad/m
    """
    return Slabs.checked(frequencies, layers, metal_walls=False).phase_constants()
