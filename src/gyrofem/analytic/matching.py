"""What the mode-matching models share: the matching at a sample's faces, its convergence, and root polishing."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from gyrofem.analytic.inputs import require_count
from gyrofem.arrays import Array
from gyrofem.errors import ComputationError, warn
from gyrofem.units import C0

TOLERANCE = 1e-3
"""Modes are added until no entry of S changes by more than this."""


class SampleModes(NamedTuple):
    """The 2n waves exp(−jβx) of a loaded section, in both directions, on the n modes of the empty line."""

    beta: Array  # (f, 2n)
    voltage: Array  # (f, n, 2n): transverse E
    current: Array  # (f, n, 2n): transverse H
    admittance: Array  # (f, n): current over voltage of each forward mode of the empty line


def match_faces(modes: SampleModes, length: float, shorted: bool) -> Array:
    """S of the empty line's first mode, for a section of the given length between two endless empty lines."""
    # Each wave has unit amplitude on the face where it is largest, so that no exponential overflows.
    decays = modes.beta.imag <= 0
    across = np.exp(-1j * np.where(decays, modes.beta, -modes.beta) * length)
    near, far = np.where(decays, 1, across)[:, None], np.where(decays, across, 1)[:, None]
    outgoing = modes.admittance[:, :, None] * modes.voltage
    far_face = modes.voltage if shorted else outgoing - modes.current
    system = np.concatenate([(outgoing + modes.current) * near, far_face * far], axis=1)

    ports, count = 1 if shorted else 2, modes.admittance.shape[1]
    incident = np.zeros((len(system), 2 * count, ports), dtype=complex)
    for port in range(ports):
        incident[:, port * count, port] = 2 * modes.admittance[:, 0]
    first = modes.voltage[:, :1]
    on_faces = np.concatenate([first * near, first * far][:ports], axis=1)
    return on_faces @ np.linalg.solve(system, incident) - np.eye(ports)


def settle(
    solve: Callable[[Array, int], Array],
    k0: Array,
    modes: int | None,
    counts: Sequence[int],
    wary: Array | bool = False,
) -> Array:
    """S from `solve(frequency indices, mode count)`: with `modes` if given, else with as many of `counts` as needed.

    Where `wary` (f,) is true, S may swing as modes are added and pass by chance, so it has to pass twice in a row.
    """

    def in_batches(indices: Array, count: int) -> Array:
        size = max(1, 100_000 // count**2)  # keeps the stacked matrices to a few megabytes
        try:
            return np.concatenate([solve(indices[at : at + size], count) for at in range(0, len(indices), size)])
        except np.linalg.LinAlgError as error:
            raise ComputationError("mode matching met an exact resonance or cutoff; add a small loss") from error

    unsettled = np.arange(len(k0))
    if modes is not None:
        require_count(modes=modes)
        return in_batches(unsettled, modes)
    scattering = in_batches(unsettled, counts[0])
    change, error = np.where(np.broadcast_to(wary, k0.shape), np.inf, 0.0), np.zeros(len(k0))
    for count in counts[1:]:
        finer, previous = in_batches(unsettled, count), np.where(wary, change, 0.0)
        change[unsettled] = np.abs(finer - scattering[unsettled]).max(axis=(1, 2))
        scattering[unsettled] = finer
        error[unsettled] = np.maximum(change, previous)[unsettled]
        unsettled = np.flatnonzero(~(error <= TOLERANCE))
        if not unsettled.size:
            return scattering
    warn(
        f"mode matching has not converged {_where(k0[unsettled])}: S was still changing by {error.max():.2g} at "
        f"{counts[-1]} modes. A ferrite with little loss and a negative μ or μe does this; compare larger `modes`"
    )
    return scattering


def polish(equation: Callable[[Array], Array], estimate: Array, k0: Array) -> Array:
    """The root of an analytic `equation` beside each estimate (f,) of β, by Newton's method."""
    scale = np.abs(estimate) + k0
    root, nudge = estimate, 1e-6 * scale
    with np.errstate(all="ignore"):
        for _ in range(30):
            step = equation(root) * 2 * nudge / (equation(root + nudge) - equation(root - nudge))
            root = root - step
            if not np.any(np.abs(step) > 1e-11 * scale):
                break
        found = (np.abs(step) <= 1e-8 * scale) & (np.abs(root - estimate) <= 0.05 * scale)
    if not found.all():
        warn(f"the dispersion equation's root was not confirmed {_where(k0[~found])}; β there is only an estimate")
    return np.where(found, root, estimate)


def _where(k0: Array) -> str:
    gigahertz = k0 * C0 / (2e9 * np.pi)
    if len(k0) == 1:
        return f"at {gigahertz[0]:.4g} GHz"
    return f"at {len(k0)} frequencies from {gigahertz.min():.4g} to {gigahertz.max():.4g} GHz"
