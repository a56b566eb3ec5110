"""The dynamic response of grains, averaged over their shapes and over the azimuth of their axes.

The static field is along z. Fields and frequencies are in units of Ms and γMs. With X the susceptibility of a grain,
each function gives ⟨X⟩, ⟨n_g X⟩ and ⟨n_g² X⟩, each as the entries xx, yy, zz, xz = zx, xy = −yx and zy = −yz.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from gyrofem.arrays import Array
from gyrofem.materials.permeability.gpt.damping import Damping
from gyrofem.materials.permeability.gpt.grid import StiffnessGrid
from gyrofem.materials.permeability.gpt.shapes import Density, Shapes

_CHUNK = 16_000
"""Values per array operation: few enough to stay in the processor's cache."""
_CUBIC = [(i, j) for j in range(4) for i in range(4 - j)]


class Domains(NamedTuple):
    """Domains at rest, with their magnetisation in the xz plane before the rotation by the azimuth φ."""

    angle: Array
    """From z towards x."""
    in_plane: Array
    """The stiffness: the field that holds the magnetisation against a rotation in the xz plane."""
    across: Array
    """The same against a rotation towards y. It is never the smaller one."""

    def squeezed(self, factor: Array) -> "Domains":
        """The same domains, drawn towards z by a `factor` below 1, or towards −z by one above."""
        return self._replace(angle=squeezed(self.angle, factor))


def squeezed(angle: Array, factor: Array) -> Array:
    """The angles whose tan(angle/2) is `factor` times as large."""
    return angle if np.all(factor == 1) else 2 * np.arctan2(factor * np.sin(angle / 2), np.cos(angle / 2))


class SingleDomainGrains:
    """Grains whose two domains share a well, in k classes at once.

    The response of such a grain depends on the class only through its two stiffnesses. So the grains are gathered on
    one grid of those, and the classes are a matrix times the responses on that grid.
    """

    def __init__(
        self, domains: Domains, shares: Array, anisotropy: float, damping: float, fine: int, least: int
    ) -> None:
        """`domains` are (k, t). `shares` is (3, k, t): the volume share, and its moments with cos φ and cos 2φ."""
        owner, _ = used = np.nonzero(shares[0])
        share, first, second = (moment[used] for moment in shares)
        cosine, sine = np.cos(domains.angle[used]), np.sin(domains.angle[used])
        self._grid = grid = StiffnessGrid(
            domains.in_plane[used], domains.across[used], anisotropy, damping, fine, least
        )
        self._total, self._difference, self._in_plane, self._gyrotropic = (
            grid.gather(owner, shares.shape[1], factors)
            for factors in (
                [share / 2],
                [second / 2],
                [share * sine**2 / 2, second * sine**2 / 2, -first * sine * cosine / 2],
                [share * cosine / 2, -first * sine / 2],
            )
        )
        self._difference.scale(grid.split)

    def moments(self, frequencies: Array, damping: Damping, grains: Density) -> Array:
        """(6, k, 3, f).

        With A the mean stiffness plus jαω + n_g, e the split and Ω² = ω² + e², a grain responds with (A + e)/(A² − Ω²)
        in the plane, (A − e)/(A² − Ω²) across it, and jω/(A² − Ω²) from one to the other.
        """
        natural, split = self._grid.natural[:, None], self._grid.split[:, None]
        total, odd, in_plane = np.empty((3, len(natural), 3, len(frequencies)), complex)
        size = max(_CHUNK // (4 * len(frequencies)), 1)
        for part in (slice(start, start + size) for start in range(0, len(natural), size)):
            pole = np.sqrt(square := frequencies**2 + split[part] ** 2)
            a = np.hypot(natural[part], split[part]) + damping.field(natural[part], frequencies)
            resonant, opposite = grains.mean_inverse(a - pole), grains.mean_inverse(a + pole)
            # Each moment follows from the one before, since n/(a + n) = 1 − a/(a + n).
            plus, minus = resonant + opposite, (resonant - opposite) * (1 / pole)
            total[part, 0], odd[part, 0] = plus, minus
            for power, mean in ((1, 1.0), (2, grains.mean)):
                plus, minus = 2 * mean - a * plus + square * minus, plus - a * minus
                total[part, power], odd[part, power] = plus, minus
            in_plane[part] = total[part] + odd[part] * split[part, None]

        zz, tilted, xz = self._in_plane.of(in_plane)
        across, lopsided = self._total.of(total)[0] - zz / 2, self._difference.of(odd)[0] - tilted / 2
        xy, zy = 1j * frequencies * self._gyrotropic.of(odd)
        return np.stack([across + lopsided, across - lopsided, zz, xz, xy, zy])


@dataclass(frozen=True)
class TwoDomainGrains:
    """The grains of one class that have a domain in each well."""

    first: Domains
    second: Domains
    shares: Array
    """(3, t): the volume share, and its moments with cos φ and cos 2φ."""
    finer: "TwoDomainGrains | None" = None
    """The same grains on more angles, for the foot of the band, where each angle has a sharp peak of its own."""

    def moments(self, frequencies: Array, damping: Damping, shapes: Shapes, order: int) -> Array:
        """(6, 3, f). `order` is the number of nodes per shape factor inside the Polder–Smit band."""
        stiffness = self._stiffness
        bottom, top = stiffness.min() + shapes.span[0], stiffness.max() + shapes.span[1]
        # Outside the band the nodes stay real, so that a lossless material is exactly so. At its foot the loss is
        # small and the shapes of least demagnetisation decide it, which takes the most nodes.
        edges = [0.9 * bottom, min(bottom + 2 * stiffness.max(), top), top + 0.03, top + 0.5]
        rules = ((2 * order, False), (2 * order, True), (order, True), (order, False), (order // 3, False))
        zones = np.searchsorted(edges, frequencies - damping.field(stiffness.mean(), frequencies).real)
        result = np.empty((6, 3, len(frequencies)), complex)
        for zone in np.unique(zones):
            count, detour = rules[zone]
            n_g, n_d, weights = shapes.paired_rule(count, detour=detour)
            weights = weights[:, None] * n_g[:, None] ** np.arange(3)
            indices = np.flatnonzero(zones == zone)
            grains = self.finer if self.finer and zone < 2 else self
            responses = grains._coupled(frequencies[indices], damping, n_g, n_d, weights)
            result[..., indices] = (grains._entries @ np.concatenate(responses, axis=1)).swapaxes(0, 1)
        return result

    @cached_property
    def _stiffness(self) -> Array:
        """(2, 2, t): of each domain, in the plane and across it."""
        return np.array([[each.in_plane, each.across] for each in (self.first, self.second)])

    def _coupled(self, omega: Array, damping: Damping, n_g: Array, n_d: Array, weights: Array) -> list[Array]:
        """Solve the two domains' equations of motion, for the parts p in the xz plane and q along y.

        The stiffnesses p1, q1, p2 and q2 include the damping. With P = [[p1 + u, ct], [ct, p2 + u]] and
        Q = [[q1 + u, t], [t, q2 + u]], the equations are P p − jωq = h_p and Q q + jωp = h_q. Only u and t depend on
        the shapes. So each response is a cubic in those over the quartic det(PQ − ω²), and its mean over the shapes
        takes two products of matrices.
        The results, each (3, t, f), are the responses p1–p1, p1–p2, p2–p2, p1–q, p2–q and q–q.
        """
        (p1, q1), (p2, q2) = (
            pair + damping.field(np.sqrt(pair[0] * pair[1]), omega) for pair in self._stiffness[..., None]
        )
        c, w = np.cos(self.first.angle - self.second.angle)[:, None], omega**2
        p_sum, q_sum, p_product, q_product, cc = p1 + p2, q1 + q2, p1 * p2, q1 * q2, c * c
        determinant = {
            (0, 0): (p1 * q1 - w) * (p2 * q2 - w),
            (1, 0): p_sum * (q_product - w) + q_sum * (p_product - w),
            (2, 0): p_product + q_product + p_sum * q_sum - 2 * w,
            (3, 0): p_sum + q_sum,
            (4, 0): np.ones(1),
            (0, 2): -(p_product + cc * q_product + 2 * c * w),
            (1, 2): -(p_sum + cc * q_sum),
            (2, 2): -(1 + cc),
            (0, 4): cc,
        }
        # A name such as t1u2 stands for the mean of t u² over the determinant. The three moments come first.
        means = _rational_means(determinant, n_d + n_g / 2, n_g / 2 - n_d, weights)
        one, u1, u2, u3, t1, t1u1, t1u2, t2, t2u1, t3 = np.ascontiguousarray(np.moveaxis(means, -1, 1))

        # The means of det Q, u det Q and t det Q, and the same of det P.
        powers = (one, u1, u2, t2), (u1, u2, u3, t2u1), (t1, t1u1, t1u2, t3)
        q, uq, tq = (q_product * x + q_sum * ux + uux - ttx for x, ux, uux, ttx in powers)
        p, up, tp = (p_product * x + p_sum * ux + uux - cc * ttx for x, ux, uux, ttx in powers)
        shared = u2 + c * t2 - (1 + c) * t1u1 - w * one
        return [
            p2 * q + uq - w * (q1 * one + u1),
            -c * tq - w * t1,
            p1 * q + uq - w * (q2 * one + u1),
            1j * omega * (shared + p2 * q2 * one + (p2 + q2) * u1 - (p2 + c * q1) * t1),
            1j * omega * (shared + p1 * q1 * one + (p1 + q1) * u1 - (p1 + c * q2) * t1),
            q_sum * p + 2 * (up - tp) - w * (p_sum * one + 2 * (u1 + c * t1)),
        ]

    @cached_property
    def _entries(self) -> Array:
        """(6, 6t): from the responses of `_coupled`, end to end, to the six entries."""
        (x1, z1), (x2, z2) = ((np.cos(each.angle), -np.sin(each.angle)) for each in (self.first, self.second))
        (share, first, second), zero = self.shares / 2, 0 * x1
        xx = np.array([x1 * x1, 2 * x1 * x2, x2 * x2, zero, zero, zero])
        yy = np.array([zero, zero, zero, zero, zero, zero + 1])
        zz = np.array([z1 * z1, 2 * z1 * z2, z2 * z2, zero, zero, zero])
        xz = np.array([x1 * z1, x1 * z2 + x2 * z1, x2 * z2, zero, zero, zero])
        xy, zy = np.array([zero, zero, zero, x1, x2, zero]), np.array([zero, zero, zero, z1, z2, zero])
        across, lopsided = share * (xx + yy) / 2, second * (xx - yy) / 2
        entries = [across + lopsided, across - lopsided, share * zz, first * xz, share * xy, first * zy]
        return np.reshape(entries, (6, -1)) + 0j


def _rational_means(denominator: dict[tuple[int, int], Array], u: Array, t: Array, weights: Array) -> Array:
    """(10, …, 3): the sums of uⁱtʲ/D over the nodes, for each (i, j) of `_CUBIC` and each column of `weights`.

    `denominator` holds D's coefficient of each uⁱtʲ.
    """
    coefficients = np.stack(np.broadcast_arrays(*denominator.values()), axis=-1)
    rows, (us, ts) = coefficients.reshape(-1, len(denominator)), (np.vander(x + 0j, 5, True).T for x in (u, t))
    powers = np.array([us[i] * ts[j] for i, j in denominator])
    tests = np.hstack([(us[i] * ts[j])[:, None] * weights for i, j in _CUBIC])
    size = max(_CHUNK // len(u), 16)
    sums = np.vstack([np.reciprocal(rows[at : at + size] @ powers) @ tests for at in range(0, len(rows), size)])
    return np.moveaxis(sums.reshape(*coefficients.shape[:-1], len(_CUBIC), 3), -2, 0)
