"""A few frequencies whose fields span the band, so that the residual need be taken only there.

What the next order would add is a local, linear function of the field's finest detail, and hardly depends on the
frequency otherwise. Where that detail is a combination of the samples', the surplus is the same combination of theirs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.fem.surplus import highest_functions
from gyrofem.fullwave.problem import wavenumber
from gyrofem.fullwave.sweep.run import SweepSolution
from gyrofem.fullwave.system import System

_SKETCHED = 400
"""The detail is summed at random into this many numbers, which keep its lengths and angles to some 5%."""
_LEFT, _MOST = 0.02, 24
"""Samples are added until they leave no more than this share of the detail's energy anywhere, or are this many."""
_RIDGE = 1e-3
"""Keeps nearly equal samples from being played against one another."""


@dataclass(frozen=True)
class Samples:
    """Of the frequencies `solved`, whose fields are at hand, those `chosen`; both as indices of the sweep."""

    solved: Array
    chosen: Array
    combinations: Array
    """(harmonics, solved, chosen · p, p): the field of each port, from those of all ports at the samples."""


def _details(system: System, sweep: SweepSolution) -> tuple[Array, Array]:
    """The solved frequencies, and (harmonics, solved, rows, p): the unknowns of the highest order, by their energy."""
    discretisation, random = system.discretisation, np.random.default_rng(0)
    dofs = discretisation.space.dofs[:, highest_functions(discretisation.element)]
    unknowns = np.unique(discretisation.unknown[dofs[~discretisation.fixed[dofs]]])
    stiffness, mass = (energies[unknowns] for energies in discretisation.energies)
    is_gradient = stiffness == 0
    densest = max(abs(medium.permittivity(system.frequencies[-1:])[0]) for medium in system.problem.media.values())
    weights = np.sqrt(np.where(is_gradient, densest * mass, stiffness)) * random.choice([-1, 1], len(unknowns))
    rows = random.integers(_SKETCHED // 2, size=len(unknowns)) + _SKETCHED // 2 * is_gradient
    sketch = csr_array((weights, (rows, unknowns)), (_SKETCHED, discretisation.size))
    indices = [np.concatenate([band.indices for band in bands]) for bands in sweep.bands]
    solved = np.flatnonzero(np.bincount(np.concatenate(indices)) == len(indices))
    details = []
    for bands, own in zip(sweep.bands, indices, strict=True):
        sketched = np.concatenate([(sketch @ band.basis) @ band.coordinates for band in bands])
        details.append(sketched[np.argsort(own)[np.isin(np.sort(own), solved)]])
    scale = wavenumber(system.frequencies[solved])[:, None] ** np.repeat([-0.5, 0.5], _SKETCHED // 2)
    return solved, np.array(details) * scale[..., None]


def _energy(details: Array) -> Array:
    """(harmonics, solved, p)."""
    return np.maximum(np.sum(details.real**2 + details.imag**2, axis=2), 1e-300)


def _side_by_side(details: Array) -> Array:
    """(harmonics, rows, solved · p)."""
    return details.swapaxes(1, 2).reshape(len(details), _SKETCHED, -1)


def _spanning(details: Array) -> list[int]:
    """Gram-Schmidt, which takes the frequency that is worst served next. The largest errors matter most."""
    left, energy, chosen = _side_by_side(details).copy(), _energy(details).sum(axis=(0, 2)), list[int]()
    scale, ports = np.sqrt(energy * energy.max()), details.shape[-1]
    while len(chosen) < _MOST:
        remaining = np.sum(left.real**2 + left.imag**2, axis=(0, 1)).reshape(-1, ports).sum(axis=1)
        if chosen and (remaining < _LEFT * energy).all():
            break
        chosen.append(place := int((remaining / scale).argmax()))
        directions = np.linalg.qr(left[..., place * ports : (place + 1) * ports])[0]
        left -= directions @ (directions.conj().mT @ left)
    return sorted(chosen)


def samples_of(system: System, sweep: SweepSolution) -> Samples:
    solved, details = _details(system, sweep)
    places, (harmonics, count, _, ports) = _spanning(details), details.shape
    known = _side_by_side(details[:, places])
    gram = known.conj().mT @ known
    ridge = np.eye(gram.shape[1]) * (_RIDGE * gram.real + 1e-300)
    found = np.linalg.solve(gram + ridge, known.conj().mT @ _side_by_side(details))
    combinations = found.reshape(harmonics, -1, count, ports).swapaxes(1, 2)
    # What the samples miss is taken to be as wrong as what they hold.
    combinations *= np.sqrt(_energy(details) / _energy(known[:, None] @ combinations))[:, :, None]
    combinations[:, places] = np.eye(len(places) * ports).reshape(-1, len(places), ports).swapaxes(0, 1)
    return Samples(solved, solved[places], combinations)
