"""The error of S over a sweep.

With r the residual and D the matrix of the next order's functions, S changes by r(z)ᵀ D⁻¹ r(u) / 2jk, where u is the
field of the fed port and z the adjoint field of the port that is read. The adjoint is the device with its bias
reversed, and that is the device itself with time reversed: z is a sum of the conjugate fields, with S as the weights.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fullwave.estimate.residual import Surplus, at_points, cells_last, weighted
from gyrofem.fullwave.estimate.samples import samples_of
from gyrofem.fullwave.problem import wavenumber
from gyrofem.fullwave.sweep.run import SweepSolution, shift_factors, whole_device
from gyrofem.fullwave.system import System

HIGHER_ORDERS = 1.6
"""The whole error over what the next order alone would change."""
PORT_LEVELS = 1.2
"""A line's whole error, over what one finer cross-section changes."""
UNCANCELLED = 0.25
"""The errors of the electric and the magnetic energy move S in opposite ways. This share of their sum is in doubt."""
_MOST_TENSORS = 8
_NOTHING_KNOWN = 1.0
"""An estimate of first order means no more beyond this."""


def _largest(entries: Array) -> Array:
    return np.abs(entries).max(axis=(1, 2))


class Estimate:
    """Of one sweep on one mesh."""

    def __init__(self, system: System, sweep: SweepSolution, surplus: Surplus, further: Array | float = 0.0) -> None:
        """`further` is how far each port's plane will yet be shifted, by its line's own phase constant."""
        self._system, self._sweep, self._surplus = system, sweep, surplus
        self._samples = samples = samples_of(system, sweep)
        amplitudes = [surplus.amplitudes(system, *one) for one in self._coefficients(samples.chosen)]
        self._amplitudes = np.concatenate(amplitudes, axis=2)
        self._ports = [*system.ports] * len(sweep.bands)
        shifts = np.array([port.shift for port in self._ports])
        self._turns = sweep.gamma[samples.solved] * (shifts + further)[:, None]
        self._shifts = shift_factors(sweep.gamma[samples.solved], shifts)
        self._at_ports = sweep.scattering[samples.solved] / self._shifts

    def _coefficients(self, indices: Array) -> Iterator[tuple[int, Array]]:
        """Each of these ascending frequencies, with its (degrees of freedom, harmonics · p) fields."""
        fields = []
        for number, bands in enumerate(self._sweep.bands):
            spread = self._system.discretisation.spread(number).astype(np.complex64)
            found = [
                np.tensordot(band.basis, band.coordinates[np.isin(band.indices, indices)], (1, 1)) for band in bands
            ]
            solutions = np.concatenate(found, axis=1, dtype=np.complex64)
            fields.append((spread @ solutions.reshape(len(solutions), -1)).reshape(-1, *solutions.shape[1:]))
        for place, index in enumerate(indices):
            yield index, np.hstack([harmonic[:, place] for harmonic in fields])

    @cached_property
    def _adjoint(self) -> Array:
        """(solved, p, p): S less its loss, which time reversal would turn into gain. That errs on the safe side."""
        left, _, right = np.linalg.svd(self._at_ports)
        return left @ right / 1j

    def _change(self, energies: Array, places: Array | slice = slice(None)) -> Array:
        """Of the whole device's S, by (harmonics, f, p, p) energies at these of the solved frequencies."""
        return self._adjoint[places] @ whole_device(np.fft.ifft(energies, axis=0))

    @cached_property
    def energies(self) -> tuple[Array, Array]:
        """(solved, p, p) each: the changes of S by the surplus of the curls, and by that of the gradients."""
        combinations = self._samples.combinations

        def change(sign: int) -> Array:
            own = self._amplitudes[:, self._surplus.signs == sign].astype(complex)
            return self._change(combinations.conj().mT @ (own.conj().mT @ own)[:, None] @ combinations)

        return change(1), change(-1)

    @cached_property
    def of_ports(self) -> Array:
        """(solved, p, p): the change of S if each line had its true impedance and its true phase constant."""
        s, steps = self._at_ports, np.array([port.impedance_error / 2 for port in self._ports])
        turns = self._turns * np.array([port.gamma_error for port in self._ports])[:, None]
        return (s * steps) @ s - np.diag(steps) + s * (turns[:, :, None, 0] + turns[:, None, :, 1])

    def _on_sweep(self, values: Array) -> Array:
        """From the solved frequencies to all. A resonance between them shows in the slope of S."""
        frequencies, solved = self._sweep.frequencies, self._samples.solved
        if len(solved) < len(frequencies):
            slopes = _largest(np.gradient(self._sweep.scattering, frequencies, axis=0)) + 1e-300
            steeper = slopes / np.interp(frequencies, frequencies[solved], slopes[solved])
            values = np.interp(frequencies, frequencies[solved], values) * np.maximum(steeper, 1)
        return np.minimum(values, _NOTHING_KNOWN)

    def of_mesh(self) -> Array:
        """(f,): the largest error of an entry of S."""
        curls, gradients = self.energies
        signed = HIGHER_ORDERS * (curls - gradients) + PORT_LEVELS * self.of_ports
        doubt = UNCANCELLED * (curls + gradients)
        return self._on_sweep(_largest(signed * self._shifts) + _largest(doubt * self._shifts))

    def of_tensor(self, other: System) -> Array:
        """(f,): the largest change of an entry of S, to first order, if the ferrites were those of another system.

        It is taken at the band's ends and the strongest samples. Between those it goes as the energy in the surplus.
        """
        system, solved, others = self._system, self._samples.solved, other.ferrites
        energy, chosen = _largest(np.add(*self.energies)) + 1e-300, self._samples.chosen
        strongest = chosen[np.argsort(-energy[np.searchsorted(solved, chosen)])[:_MOST_TENSORS]]
        indices, changes = np.unique([solved[0], *strongest, solved[-1]]), []
        for index, coefficients in self._coefficients(indices):
            change = 0
            for own, second in zip(system.ferrites, others, strict=True):
                fields = at_points(own.table, system.discretisation.space.dofs[own.cells], coefficients)
                fluxes = weighted(cells_last(second.metrics(index) - own.metrics(index)), fields)
                change += (fields.conj() @ fluxes.mT).sum(axis=(0, 1))
            ports, harmonics = len(system.ports), len(self._sweep.bands)
            blocks = np.einsum("mimj->mij", np.reshape(change, (harmonics, ports) * 2))
            changes.append(blocks / (2 * wavenumber(system.frequencies[index])))
        places = np.searchsorted(solved, indices)
        found = _largest(self._change(np.stack(changes, axis=1), places) * self._shifts[places])
        return self._on_sweep(energy * np.interp(solved, indices, found / energy[places]))

    def by_cell(self, weights: Array) -> Array:
        """(cells,): each one's part in the error, summed over the sweep with (f,) weights."""
        combinations, solved = self._samples.combinations, self._samples.solved
        at_solved = np.zeros(len(solved))
        np.maximum.at(at_solved, np.searchsorted((solved[1:] + solved[:-1]) / 2, np.arange(len(weights))), weights)
        mixture = np.einsum("f,mfik,mfjk->mij", at_solved, combinations, combinations.conj())
        squares = np.sum((self._amplitudes @ mixture.astype(np.complex64)) * self._amplitudes.conj(), axis=(0, 2))
        errors = self._surplus.by_cell(np.maximum(squares.real, 0)) / len(combinations)
        # The lines' own error goes to the cells at the ports, of which the worst are the ones that cause it.
        topology, ports = self._surplus.space.topology, self._system.problem.ports
        cells = np.unique(topology.split(topology.sides(*(port.surface for port in ports)))[0])
        errors[cells] *= 1 + at_solved @ _largest(self.of_ports) / (errors[cells].sum() + 1e-300)
        return errors
