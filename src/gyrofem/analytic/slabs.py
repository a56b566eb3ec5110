"""Modes Ez = e(y) exp(−jβx) of slabs side by side, between two metal or two magnetic walls.

With ν = 1/μe and g = κ/(μ² − κ²), the transverse field is −k0 η0 Hy = g e′ + νβ e, and

    β (g e′ + νβ e) − (ν e′ + gβ e)′ = k0² ε e.

A search for complex roots can miss modes, and mode matching needs them all. So they are found together, as the
eigenvectors of this equation on polynomials in each slab. A β that is returned is then polished on the exact
transverse resonance condition.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import ArrayLike
from scipy.linalg import eigh

from gyrofem.analytic.inputs import (
    Layer,
    decaying_root,
    effective_permeability,
    layer_spectra,
    require_positive,
    wavenumbers,
)
from gyrofem.analytic.matching import SampleModes, match_faces, polish, settle
from gyrofem.arrays import Array


@dataclass(frozen=True, eq=False)
class PhaseConstants:
    """β (f,) of the waves exp(−j forward x) and exp(+j backward x). Loss makes each imaginary part negative."""

    forward: Array
    """(f,), in rad/m: of the wave along +x."""
    backward: Array
    """(f,), in rad/m: of the wave along −x. In a reciprocal line it equals `forward`."""


class _Basis(NamedTuple):
    """The modes u of the empty line, and their integrals (slab, n, n) over each slab."""

    cutoff_squared: Array
    mass: Array  # ∫ u u
    derivative: Array  # ∫ u u′
    stiffness: Array  # ∫ u′ u′


@dataclass(frozen=True)
class Slabs:
    k0: Array
    widths: Array
    permittivity: Array  # (slab, f), like the next two
    mu: Array
    kappa: Array
    metal_walls: bool

    @classmethod
    def checked(cls, frequencies: ArrayLike, layers: Sequence[Layer], metal_walls: bool) -> "Slabs":
        k0 = wavenumbers(frequencies)
        widths, permittivity, mu, kappa = layer_spectra(k0, layers, "permittivity", "mu", "kappa")
        return cls(k0, widths, permittivity, mu, kappa, metal_walls)

    def scattering(self, length: float, shorted: bool, modes: int | None) -> Array:
        require_positive(length=length)

        def solve(at: Array, count: int) -> Array:
            return match_faces(self._modes(at, self._basis(count)), length, shorted)

        least = max(12, 4 * len(self.widths))
        counts = [round(least * factor) for factor in (1, 1.5, 2.25, 3.5, 5.5)]
        negative = effective_permeability(self.mu, self.kappa).real.min(axis=0) < 0
        return settle(solve, self.k0, modes, counts, wary=negative)

    def phase_constants(self) -> PhaseConstants:
        """In each direction, the mode most like the lowest one of the same slabs without gyrotropy or loss."""
        index = np.sqrt(np.abs(self.permittivity) * np.clip(np.abs(self.mu), 1, 10))
        radians = (self.widths @ index * self.k0).max()
        basis = self._basis(6 * len(self.widths) + min(round(radians), 60))
        estimates = np.array([self._dominant(at, basis) for at in range(len(self.k0))])
        forward, backward = (polish(self._resonance, estimate, self.k0) for estimate in estimates.T)
        return PhaseConstants(forward, -backward)

    def _dominant(self, at: int, basis: _Basis) -> list[complex]:
        beta, voltage, current, _ = (array[0] for array in self._modes(np.array([at]), basis))
        reluctivity = 1 / np.maximum(effective_permeability(self.mu[:, at], self.kappa[:, at]).real, 1)
        bulk = np.tensordot(self.k0[at] ** 2 * self.permittivity[:, at].real, basis.mass, 1)
        weight = np.tensordot(reluctivity, basis.mass, 1)
        lowest = eigh(np.tensordot(reluctivity, basis.stiffness, 1) - bulk, weight)[1][:, 0]
        likeness = np.abs(lowest @ weight @ voltage) ** 2 / np.sum(voltage.conj() * (weight @ voltage), axis=0).real
        power = np.sum(voltage.conj() * current, axis=0).real
        forward = np.where(np.abs(beta.imag) > 1e-8 * np.abs(beta), beta.imag < 0, power > 0)
        return [beta[np.argmax(likeness * direction)] for direction in (forward, ~forward)]

    def _modes(self, at: Array, basis: _Basis) -> SampleModes:
        k0, mu, kappa = self.k0[at], self.mu[:, at], self.kappa[:, at]
        reluctivity = 1 / effective_permeability(mu, kappa)
        mass = np.tensordot(reluctivity.T, basis.mass, 1)
        gyrotropic = np.tensordot((reluctivity * kappa / mu).T, basis.derivative, 1)
        constant = np.tensordot(reluctivity.T, basis.stiffness, 1)
        constant -= np.tensordot((k0**2 * self.permittivity[:, at]).T, basis.mass, 1)

        # (mass β² + (gyrotropic + its transpose) β + constant) e = 0, as a linear problem for (e, βe)
        count = len(basis.cutoff_squared)
        lower = -np.linalg.solve(mass, np.concatenate([constant, gyrotropic + gyrotropic.mT], axis=2))
        upper = np.broadcast_to(np.eye(count, 2 * count, count), lower.shape)
        beta, vectors = np.linalg.eig(np.concatenate([upper, lower], axis=1))
        voltage = vectors[:, :count] / np.linalg.norm(vectors[:, :count], axis=1, keepdims=True)
        current = gyrotropic @ voltage + mass @ voltage * beta[:, None]
        return SampleModes(beta, voltage, current, decaying_root(k0[:, None] ** 2 - basis.cutoff_squared))

    def _basis(self, count: int) -> _Basis:
        """About `count` modes, and no fewer than a parabola in each slab gives."""
        slabs = len(self.widths)
        share = self.widths**0.25  # thin slabs need nearly as many as wide ones: their corners set the error
        degrees = np.maximum(np.round((count + 1) * share / share.sum()).astype(int), 2)
        size = degrees.sum() + 1
        integrals, start = np.zeros((3, slabs, size, size)), 0
        for slab, (width, degree) in enumerate(zip(self.widths, degrees, strict=True)):
            nodes, weights = legendre.leggauss(degree + 1)
            polynomials = legendre.legvander(nodes, degree).T
            odd = 2 * np.arange(2, degree + 1)[:, None] - 1
            half = np.full_like(nodes, 0.5)
            values = np.vstack([(1 - nodes) / 2, (polynomials[2:] - polynomials[:-2]) / odd, (1 + nodes) / 2])
            slopes = np.vstack([-half, polynomials[1:-1], half]) * 2 / width
            block = slice(start, start + degree + 1)
            for kind, (left, right) in enumerate([(values, values), (values, slopes), (slopes, slopes)]):
                integrals[kind, slab, block, block] = left * (weights * width / 2) @ right.T
            start += degree
        if self.metal_walls:
            integrals = integrals[:, :, 1:-1, 1:-1]
        cutoff_squared, shapes = eigh(integrals[2].sum(axis=0), integrals[0].sum(axis=0))
        mass, derivative, stiffness = shapes.T @ integrals @ shapes
        return _Basis(cutoff_squared, mass, derivative, stiffness)

    def _resonance(self, beta: Array) -> Array:
        """Start e and q = ν e′ + gβ e ∝ Hx from one wall, and return what must vanish on the other."""
        e, q = (np.zeros_like(beta), np.ones_like(beta))[:: 1 if self.metal_walls else -1]
        for width, permittivity, mu, kappa in zip(self.widths, self.permittivity, self.mu, self.kappa, strict=True):
            effective, bulk, skew = effective_permeability(mu, kappa), self.k0**2 * permittivity, beta * kappa / mu
            phase = np.sqrt(bulk * effective - beta**2) * width
            cosine, sine = np.cos(phase), width * np.sinc(phase / np.pi)
            e, q = (
                cosine * e + sine * (effective * q - skew * e),
                cosine * q + sine * ((beta**2 / mu - bulk) * e + skew * q),
            )
        return e if self.metal_walls else q
