"""A coaxial line filled with a ferrite that is biased uniformly along its axis.

With e = Eφ, h = η0 Hφ, fields that go as exp(−jβz) and D = ∂r (1/r) ∂r r, Maxwell's equations are

    D h + (k0² ε μe − β²) h + j k0 ε β (κ/μ) e = 0
    D e / μz + (k0² ε − β²/μ) e − j k0 β (κ/μ) h = 0

with e = 0 and ∂r (r h) = 0 on both conductors. This is section II.5 of Thalakkatukalathil (PhD thesis, Brest, 2017),
derived again for any μz.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import brentq

from gyrofem.analytic.inputs import (
    decaying_root,
    effective_permeability,
    require_coax,
    require_positive,
    spectra,
    wavenumbers,
)
from gyrofem.analytic.matching import SampleModes, match_faces, polish, settle
from gyrofem.arrays import Array
from gyrofem.errors import InputError


def biased_coax_beta(
    frequencies: ArrayLike,
    *,
    inner_diameter: float,
    outer_diameter: float,
    permittivity: ArrayLike,
    mu: ArrayLike,
    kappa: ArrayLike,
    mu_z: ArrayLike = 1.0,
) -> Array:
    """The phase constant of the quasi-TEM mode in a coaxial line filled with axially biased ferrite.

    It is a root of the Bessel determinant, which near resonance has many roots close together. The one followed is
    that of the mode with the largest share of the TEM field, so the answer does not depend on the sweep's start or
    step.

    Args:
        frequencies: In Hz; one, or a list of f.
        inner_diameter: Of the inner conductor, in m.
        outer_diameter: Of the outer conductor's bore, in m.
        permittivity: The ferrite's relative ε′ − jε″; one value, or one per frequency.
        mu: The diagonal entry μ of its relative permeability tensor, likewise.
        kappa: The off-diagonal entry κ, likewise, with the sign that `Layer` defines.
        mu_z: Its relative permeability along the bias, likewise.

    Returns:
        β (f,) in rad/m, the same both ways, with Im β ≤ 0.

    Example:
        >>> from gyrofem.analytic import biased_coax_beta
        >>> line = dict(inner_diameter=3.04e-3, outer_diameter=7e-3)
        >>> beta = biased_coax_beta(3e9, permittivity=14.3, mu=1.9, kappa=0.6, **line)
        >>> print(f"{beta[0].real:.0f} rad/m")
        311 rad/m
    """
    line = _FilledCoax.checked(frequencies, inner_diameter, outer_diameter, permittivity, mu, kappa, mu_z)
    return line.quasi_tem_beta()


def biased_coax(
    frequencies: ArrayLike,
    *,
    inner_diameter: float,
    outer_diameter: float,
    length: float,
    permittivity: ArrayLike,
    mu: ArrayLike,
    kappa: ArrayLike,
    mu_z: ArrayLike = 1.0,
    shorted: bool = False,
    modes: int | None = None,
) -> Array:
    """The S-parameters of an axially biased ferrite ring that fills a coaxial air line.

    Args:
        frequencies: In Hz; one, or a list of f.
        inner_diameter: Of the inner conductor, in m.
        outer_diameter: Of the outer conductor's bore, in m.
        length: Of the ring, in m.
        permittivity: The ferrite's relative ε′ − jε″; one value, or one per frequency.
        mu: The diagonal entry μ of its relative permeability tensor, likewise.
        kappa: The off-diagonal entry κ, likewise, with the sign that `Layer` defines.
        mu_z: Its relative permeability along the bias, likewise.
        shorted: Whether metal closes the far face.
        modes: Fixes the number of TM0n and of TE0n modes, unchecked. By default modes are added until S settles.
            `modes=1` is the thesis's approximation: the quasi-TEM mode alone, with the wave impedance β/(ωε).

    Returns:
        S (f, 2, 2) on the ring's faces, referred to the air line; (f, 1, 1) if `shorted`.

    Example:
        >>> from gyrofem.analytic import biased_coax
        >>> ring = dict(inner_diameter=3.04e-3, outer_diameter=7e-3, length=3e-3)
        >>> s = biased_coax(3e9, permittivity=14.3, mu=1.9, kappa=0.6, **ring)
        >>> print(f"|S11| = {abs(s[0, 0, 0]):.2f}, |S21| = {abs(s[0, 1, 0]):.2f}")
        |S11| = 0.71, |S21| = 0.70
    """
    line = _FilledCoax.checked(frequencies, inner_diameter, outer_diameter, permittivity, mu, kappa, mu_z)
    require_positive(length=length)

    def solve(at: Array, count: int) -> Array:
        part = line.select(at)
        return match_faces(part.quasi_tem_mode() if count == 1 else part.modes(count), length, shorted)

    return settle(solve, line.k0, modes, counts=(4, 8, 16, 32, 64))


@dataclass(frozen=True)
class _FilledCoax:
    inner: float  # radii
    outer: float
    k0: Array
    permittivity: Array
    mu: Array
    kappa: Array
    mu_z: Array

    @classmethod
    def checked(cls, frequencies: ArrayLike, inner: float, outer: float, *constants: ArrayLike) -> "_FilledCoax":
        require_coax(inner, outer)
        k0 = wavenumbers(frequencies)
        named = dict(zip(("permittivity", "mu", "kappa", "mu_z"), constants, strict=True))
        permittivity, mu, kappa, mu_z = spectra(k0, **named)
        for key, divisor in (("permittivity", permittivity), ("mu", mu), ("mu_z", mu_z)):
            if not divisor.all():
                raise InputError("is exactly zero, where the fields are singular; give it a loss", key)
        return cls(inner / 2, outer / 2, k0, permittivity, mu, kappa, mu_z)

    def select(self, at: Array) -> "_FilledCoax":
        arrays = (self.k0, self.permittivity, self.mu, self.kappa, self.mu_z)
        return _FilledCoax(self.inner, self.outer, *(array[at] for array in arrays))

    def quasi_tem_beta(self) -> Array:
        squares, vectors = np.linalg.eig(self._operator(8))
        tem_share = np.abs(vectors[:, 0, :] * np.linalg.inv(vectors)[:, :, 0])
        estimate = decaying_root(squares[np.arange(len(squares)), tem_share.argmax(axis=1)])
        return polish(self._determinant, estimate, self.k0)

    def quasi_tem_mode(self) -> SampleModes:
        beta = self.quasi_tem_beta()[:, None] * np.array([1, -1])
        impedance = (beta / (self.k0 * self.permittivity)[:, None])[:, None]
        return SampleModes(beta, impedance, np.ones_like(impedance), np.ones((len(beta), 1)))

    def modes(self, count: int) -> SampleModes:
        """The voltages are (Er, Eφ) and the currents (Hφ, −Hr), on the empty line's TM and TE modes."""
        tm_cutoff, te_cutoff, overlap = _empty_modes(self.inner, self.outer, count)
        squares, vectors = np.linalg.eig(self._operator(count))
        beta = decaying_root(squares)[:, None, :]
        k0, permittivity, mu, kappa = (x[:, None, None] for x in (self.k0, self.permittivity, self.mu, self.kappa))
        h, e = vectors[:, :count], 1j * beta * vectors[:, count:] / k0
        voltage = np.concatenate([beta * h / (k0 * permittivity), e], axis=1)
        current = np.concatenate([h, (beta * e / k0 + 1j * kappa * (overlap.T @ h)) / mu], axis=1)
        k0 = self.k0[:, None]
        admittance = np.hstack([k0 / decaying_root(k0**2 - tm_cutoff**2), decaying_root(k0**2 - te_cutoff**2) / k0])
        return SampleModes(
            np.hstack([beta[:, 0], -beta[:, 0]]),
            np.concatenate([voltage, -voltage], axis=2),
            np.concatenate([current, current], axis=2),
            admittance,
        )

    def _operator(self, count: int) -> Array:
        """The matrix with eigenvalues β² and eigenvectors (h, k0 e / jβ), on the modes of the empty line."""
        tm_cutoff, te_cutoff, overlap = _empty_modes(self.inner, self.outer, count)
        k0, permittivity, mu, kappa, mu_z = (
            x[:, None, None] for x in (self.k0, self.permittivity, self.mu, self.kappa, self.mu_z)
        )
        bulk = k0**2 * permittivity * np.eye(count)
        e_rows = np.concatenate([-(k0**2) * kappa * overlap.T, mu * (bulk - np.diag(te_cutoff**2) / mu_z)], axis=2)
        h_rows = -permittivity * kappa / mu * (overlap @ e_rows)
        h_rows[:, :, :count] += bulk * effective_permeability(mu, kappa) - np.diag(tm_cutoff**2)
        return np.concatenate([h_rows, e_rows], axis=1)

    def _determinant(self, beta: Array) -> Array:
        """The 4 × 4 Bessel determinant, multiplied out and freed of its false roots and branch cuts."""
        bulk = self.k0**2 * self.permittivity
        h_term = bulk * effective_permeability(self.mu, self.kappa) - beta**2
        e_term = self.mu_z * (bulk - beta**2 / self.mu)
        coupling = bulk * self.mu_z * (beta * self.kappa / self.mu) ** 2
        split = np.sqrt((h_term - e_term) ** 2 + 4 * coupling)
        share = 0.5 + np.divide(h_term - e_term, 2 * split, out=np.full_like(split, 0.5), where=split != 0)
        a1, b1, c1, d1 = self._across_gap((h_term + e_term + split) / 2)
        a2, b2, c2, d2 = self._across_gap((h_term + e_term - split) / 2)
        mixed = d1 * a2 + d2 * a1 - 2 * self.inner / self.outer
        return share**2 * c1 * b2 + (1 - share) ** 2 * c2 * b1 + share * (1 - share) * mixed

    def _across_gap(self, separation_squared: Array) -> tuple[Array, Array, Array, Array]:
        """The matrix that carries (Z, ∂r(rZ)/r) from the inner to the outer conductor, where D Z = −S² Z."""
        separation = decaying_root(np.where(separation_squared == 0, 1e-20, separation_squared))
        inner, outer = separation * self.inner, separation * self.outer

        def cross(m: int, n: int) -> Array:  # J and Y would cancel where S is far from real; J and H do not
            product = special.jv(m, outer) * special.hankel2(n, inner)
            return 0.5j * np.pi * inner * (product - special.hankel2(m, outer) * special.jv(n, inner))

        return cross(1, 0), -cross(1, 1) / separation, separation * cross(0, 0), -cross(0, 1)


@lru_cache(maxsize=32)
def _empty_modes(inner: float, outer: float, count: int) -> tuple[Array, Array, Array]:
    """Cutoff wavenumbers of the TM0n modes (TEM first) and the TE0n modes, and the overlaps of their Hφ and Eφ."""
    gap = outer - inner
    nodes, weights = special.roots_legendre(4 * count + 40)
    radius = inner + gap * (nodes + 1) / 2

    def family(order: int, size: int) -> tuple[Array, Array]:
        def cross(cutoff: Array, n: int = order, r: Array | float = outer) -> Array:
            wall = cutoff * inner
            return special.jv(n, cutoff * r) * special.yv(order, wall) - special.yv(n, cutoff * r) * special.jv(
                order, wall
            )

        cutoffs = np.array(
            [brentq(cross, (n - 0.5) * np.pi / gap, (n + 0.5) * np.pi / gap) for n in range(1, size + 1)]
        )
        return cutoffs, cross(cutoffs[:, None], 1, radius)

    tm_cutoff, h = family(0, count - 1)
    te_cutoff, e = family(1, count)
    h, e = (shapes * np.sqrt(weights * radius) for shapes in (np.vstack([1 / radius, h]), e))
    h, e = (shapes / np.linalg.norm(shapes, axis=1, keepdims=True) for shapes in (h, e))
    return np.append(0.0, tm_cutoff), te_cutoff, h @ e.T
