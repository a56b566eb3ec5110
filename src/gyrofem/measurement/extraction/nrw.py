"""The Nicolson–Ross–Weir inversion, and the two iterative ones that build on its phase.

All take S on the sample's faces.
"""

from collections.abc import Callable

import numpy as np

from gyrofem.arrays import Array
from gyrofem.measurement.extraction.holder import Holder


def interface_and_passage(s11: Array, s21: Array) -> tuple[Array, Array]:
    """Γ of one face, with |Γ| ≤ 1, and exp(−jβd). Unlike the usual form, this one holds at S11 = 0."""
    half = 1 + s11**2 - s21**2
    root = np.sqrt(half**2 - 4 * s11**2)
    larger = np.where(abs(half + root) >= abs(half - root), half + root, half - root)
    reflection = 2 * s11 / np.where(larger == 0, 1, larger)
    return reflection, (s11 + s21 - reflection) / (1 - (s11 + s21) * reflection)


def nicolson_ross_weir(holder: Holder, k0: Array, s11: Array, s21: Array, length: float, near: Array) -> Array:
    """ε and μ, as (2, points), on the branch where β is nearest to `near`."""
    reflection, passage = interface_and_passage(s11, s21)
    beta = near + 1j * np.log(passage * np.exp(1j * near * length)) / length
    permeability = beta / holder.beta(k0) * (1 + reflection) / (1 - reflection)
    return np.array([holder.product(k0, beta) / permeability, permeability])


def forward(s: Array) -> tuple[Array, Array]:
    return s[:, 0, 0], s[:, 1, 0]


def symmetrised(s: Array) -> tuple[Array, Array]:
    """The geometric means of the reflections and of the transmissions, which do not depend on the sample's position.

    Only their signs do, and those follow S11 and S21.
    """
    means = [(np.sqrt(own * other), own) for own, other in [(s[:, 0, 0], s[:, 1, 1]), (s[:, 1, 0], s[:, 0, 1])]]
    s11, s21 = (np.where((mean * own.conj()).real < 0, -mean, mean) for mean, own in means)
    return s11, s21


def displacement(holder: Holder, k0: Array, s: Array) -> float:
    """How much nearer to port 2 the sample sits than was stated: the shift that makes S11 and S22 most alike."""
    every = len(k0) // 300 + 1
    beta, overlap = holder.beta(k0[::every]).real, (s[:, 0, 0] * s[:, 1, 1].conj())[::every]
    period = np.pi / (2 * beta.max())
    reach = sum(map(abs, holder.offsets or ())) + period / 2
    shifts = np.linspace(-reach, reach, 2 * min(int(16 * reach / period), 2000) + 1)
    likeness = (np.exp(4j * shifts[:, None] * beta) @ overlap).real
    # A narrow band cannot tell one period from the next; then the stated position decides.
    shift = shifts[np.argmax(likeness * (1 - 0.05 * abs(shifts) / reach))]
    weight = abs(overlap) * beta
    return shift - weight @ np.angle(overlap * np.exp(4j * shift * beta)) / max(4 * weight @ beta, 1e-300)


def nist(holder: Holder, k0: Array, s: Array, length: float, start: Array) -> Array:
    """ε of a non-magnetic sample by Baker-Jarvis's iteration: from det S, or from S21 if that is all there is.

    Neither depends on the sample's position, nor vanishes at its half-wave resonances.
    """
    determinant = s[:, 0, 0] * s[:, 1, 1] - s[:, 0, 1] * s[:, 1, 0]
    whole = np.isfinite(determinant).any()

    def misfit(permittivity: Array) -> Array:
        s11, s21 = holder.slab(k0, permittivity, length)
        return s11**2 - s21**2 - determinant if whole else s21 - s[:, 1, 0]

    # A step is held to half a radian of phase across the sample, so that it cannot reach another branch.
    return newton(misfit, start, longest=np.maximum(abs(holder.beta(k0, start)) * length, 0.5) / (k0 * length) ** 2)


def newton(misfit: Callable[[Array], Array], start: Array, longest: Array | float = np.inf) -> Array:
    """The roots of an analytic function, all at once; NaN where the iteration does not converge."""
    root = np.asarray(start, complex)
    for _ in range(60):
        scale, value = np.maximum(abs(root), 1), misfit(root)
        step = value * 1e-6 * scale / (misfit(root + 1e-6 * scale) - value)
        root = root - step / np.maximum(abs(step) / longest, 1)
        if not (abs(step) > 1e-9 * scale).any():
            break
    return np.where(abs(step) < 1e-7 * scale, root, np.nan)
