"""The H-plane Y-junction with a centred, full-height, round ferrite post, by cylindrical mode matching (after Davies).

The guides' mouths bound an equilateral triangle. Inside it the field is a sum of cylindrical waves that meet the post's
boundary condition exactly; outside, a sum of TEn0 modes. The orders that differ by multiples of 3 make up one rotating
eigen-excitation, so each of the three is matched on one mouth alone.
"""

from functools import lru_cache

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import ArrayLike
from scipy import special

from gyrofem.analytic.disk import rim_slopes
from gyrofem.analytic.inputs import (
    decaying_root,
    effective_permeability,
    require_above_cutoff,
    require_positive,
    spectra,
    wavenumbers,
)
from gyrofem.analytic.matching import settle
from gyrofem.arrays import Array
from gyrofem.errors import InputError

_MOST_ORDERS = 48  # beyond this the waves are linearly dependent on a mouth, in double precision


def post_junction(
    frequencies: ArrayLike,
    *,
    width: float,
    radius: float,
    port_distance: float,
    permittivity: ArrayLike,
    mu: ArrayLike,
    kappa: ArrayLike,
    modes: int | None = None,
) -> Array:
    """The S-parameters of an H-plane Y-junction with a full-height ferrite post, biased along +z.

    The guides are endless, and lie at 0°, 120° and 240°.

    Args:
        frequencies: In Hz; one, or a list of f. All must be above the guides' cutoff.
        width: The guides' broad side, in m.
        radius: Of the post, in m; at most width/(2√3), where the guides' mouths are.
        port_distance: From the centre to each reference plane, in m.
        permittivity: The ferrite's relative ε′ − jε″; one value, or one per frequency.
        mu: The diagonal entry μ of its relative permeability tensor, likewise.
        kappa: The off-diagonal entry κ, likewise, with the sign that `Layer` defines.
        modes: Fixes the highest order of the cylindrical waves, from 1 to 48, unchecked. By default they are added
            until S settles.

    Returns:
        S (f, 3, 3) on the reference planes, referred to each guide's TE10 mode.

    Example:
        >>> from gyrofem.analytic import post_junction
        >>> junction = dict(width=22.86e-3, radius=3.5e-3, port_distance=25e-3)
        >>> s = post_junction(10e9, permittivity=11.7, mu=0.979, kappa=-0.370, **junction)
        >>> print(", ".join(f"|S{port + 1}1| = {abs(s[0, port, 0]):.2f}" for port in range(3)))
        |S11| = 0.13, |S21| = 0.15, |S31| = 0.98
    """
    k0 = wavenumbers(frequencies)
    require_above_cutoff(k0, width)
    require_positive(radius=radius, port_distance=port_distance)
    mouth = width / (2 * np.sqrt(3))
    if radius > mouth:
        raise InputError(f"the post must stay clear of the guides' mouths, {mouth * 1e3:.4g} mm out", "radius")
    if modes is not None and modes not in range(1, _MOST_ORDERS + 1):
        raise InputError(f"must be a whole number from 1 to {_MOST_ORDERS}", "modes")
    permittivity, mu, kappa = spectra(k0, permittivity=permittivity, mu=mu, kappa=kappa)
    effective = effective_permeability(mu, kappa)
    size_squared, gyrotropy = (k0 * radius) ** 2 * permittivity * effective, kappa / mu

    def solve(at: Array, highest: int) -> Array:
        orders = np.arange(-highest, highest + 1)
        nodes, weights = special.roots_legendre(2 * highest + 24)
        y, weights = nodes * width / 2, weights * width / 2
        r, phi = np.hypot(mouth, y), np.arctan2(y, mouth)
        slopes = rim_slopes(size_squared[at], gyrotropy[at], highest) / effective[at, None]
        radial, radial_slope = _radial_waves(k0[at], radius, slopes, r)
        turn = np.exp(1j * orders[:, None] * phi)
        outward = (radial_slope * np.cos(phi) - 1j * orders[:, None] * radial * np.sin(phi) / r) * turn

        cutoff = np.arange(1, 10 * highest + 1) * np.pi / width  # with fewer, the corners set the error
        sines = _sines(len(nodes), len(cutoff)) / np.sqrt(width)
        beta = decaying_root(k0[at, None] ** 2 - cutoff**2)

        # On a mouth, ∂E/∂x + Σ jβ (E, sine) sine = 2jβ₁ sine₁; tested with each wave's mirror image.
        ports, scattering = np.arange(3), np.zeros((len(at), 3, 3), dtype=complex)
        for rotation in range(3):
            chosen = orders % 3 == rotation
            tests = radial[:, chosen] * turn[chosen].conj() * weights
            tested = tests @ sines.T * (1j * beta[:, None])
            amplitudes = (sines * weights) @ (radial[:, chosen] * turn[chosen]).mT
            system = tests @ outward[:, chosen].mT + tested @ amplitudes
            reflection = amplitudes[:, :1] @ np.linalg.solve(system, 2 * tested[:, :, :1]) - 1
            scattering += reflection * np.exp(2j * np.pi / 3 * rotation * (ports[:, None] - ports)) / 3
        return scattering * np.exp(-2j * beta[:, :1, None] * (port_distance - mouth))

    return settle(solve, k0, modes, counts=(9, 15, 27, _MOST_ORDERS))


def _radial_waves(k0: Array, radius: float, slopes: Array, r: Array) -> tuple[Array, Array]:
    """F(r) and F′(r), as (f, order, r), of the waves in air that have R F′/F = `slopes` on the post's rim."""
    highest = slopes.shape[1] // 2
    orders = np.abs(np.arange(-highest, highest + 1))
    half = len(r) // 2  # a mouth is symmetric, so half of its radii suffice
    argument = k0[:, None, None] * np.append(r[:half], radius)
    spread = np.r_[:half, half - 1 : -1 : -1, half]

    def with_slope(values: Array) -> tuple[Array, Array]:
        """Z(x) and x Z′(x), from Z at the orders 0 … highest + 1."""
        slope = orders[:, None] * values[:, orders] - argument * values[:, orders + 1]
        return values[:, orders][..., spread], slope[..., spread]

    every = np.arange(highest + 2)[:, None]
    (j, j_slope), (y, y_slope) = with_slope(special.jv(every, argument)), with_slope(special.yn(every, argument))
    of_j = (y_slope[..., -1] - slopes * y[..., -1])[..., None]
    of_y = (slopes * j[..., -1] - j_slope[..., -1])[..., None]
    wave, slope = (of_j * j + of_y * y)[..., :-1], (of_j * j_slope + of_y * y_slope)[..., :-1] / r
    scale = np.abs(wave).max(axis=2, keepdims=True)
    return wave / scale, slope / scale


@lru_cache(maxsize=8)
def _sines(nodes: int, count: int) -> Array:
    """The first `count` modes of a guide of unit width at its Gauss nodes, as (mode, node).

    Each is cut down to the polynomials that the nodes resolve, so that its products with smooth fields integrate right.
    """
    degree, mode = np.arange(nodes), np.arange(1, count + 1)[:, None]
    moments = special.spherical_jn(degree, mode * np.pi / 2) * np.sin((mode + degree) * np.pi / 2)
    return np.sqrt(2) * (moments * (2 * degree + 1)) @ legvander(special.roots_legendre(nodes)[0], nodes - 1).T
