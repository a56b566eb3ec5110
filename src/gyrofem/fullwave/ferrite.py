"""A ferrite's term, `forms.ferrite_mass` in a dual region or else `forms.ferrite_stiffness`, and its reduced model.

It is no short sum of constant matrices, since each place resonates at its own frequency. But the points of a class of
the tensor field share μ̂ in their own frames, and in circular components μ̂ is mostly diagonal. A reduced model
therefore needs one pass over the points, to sum each class, and then only a short sum for each frequency.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError
from gyrofem.fem.pointwise import PointBasis, point_metrics, table_of
from gyrofem.fem.space import batches
from gyrofem.fullwave import forms
from gyrofem.fullwave.discretisation import Blocks, Discretisation
from gyrofem.fullwave.problem import wavenumber
from gyrofem.materials.permeability.tensor_field import TensorField

_FEW_SPECTRA = 16
"""Up to this many, one long product for each is faster than a short one for each group of points."""
_CIRCULAR = np.array([[1, 1, 0], [-1j, 1j, 0], [0, 0, 2**0.5]]) / 2**0.5
"""Columns: the two circular polarisations about the bias, and the direction along it."""


def _inverse(tensors: Array) -> Array:
    cofactors = np.cross(tensors[..., [1, 2, 0], :], tensors[..., [2, 0, 1], :])
    determinant = np.sum(tensors[..., 0, :] * cofactors[..., 0, :], axis=-1)
    if not np.all(np.isfinite(determinant) & (determinant != 0)):
        raise ComputationError("the permeability is singular in the band; give the ferrite some damping")
    return cofactors.swapaxes(-1, -2) / determinant[..., None, None]


class FerriteTerm:
    """One ferrite region, sampled at its quadrature points."""

    def __init__(
        self, discretisation: Discretisation, region: str, tensor: Callable[[Array], TensorField], frequencies: Array
    ) -> None:
        self._discretisation, self._frequencies = discretisation, frequencies
        self.cells = cells = discretisation.mesh.cells_of(region)
        self._dual = region in discretisation.dual
        self.derivative = None if self._dual else "curl"
        """What of the field the term acts on."""
        self._reference = table_of(discretisation.element, self.derivative)
        self._functions = self._reference.functions
        self._basis = PointBasis(discretisation.space, cells)
        self.tensor = tensor(np.ascontiguousarray(self._basis.points[..., 0].T))
        self._first: dict[int, list[Blocks]] = {}
        self._table: dict[int, Array] = {}
        self._circular: tuple[bytes, dict[tuple[int, int], tuple[Array, Array]]] = b"", {}

    def permeabilities(self, indices: Array) -> Array:
        """(f, k, 3, 3): μ̂ of each class in its own frame, at these frequencies of the sweep."""
        if missing := [index for index in indices if index not in self._table]:
            self._table.update(zip(missing, self.tensor.table(self._frequencies[missing]), strict=True))
        return np.array([self._table[index] for index in indices])

    def _weights(self, indices: Array) -> Array:
        """(f, k, 3, 3): the tensor in the middle of the term."""
        if self._dual:
            return -(wavenumber(self._frequencies[indices])[:, None, None, None] ** 2) * self.permeabilities(indices)
        return _inverse(self.permeabilities(indices))

    def _circular_weights(self, indices: Array) -> dict[tuple[int, int], tuple[Array, Array]]:
        """The `_spectra` of the entries of `_weights` in circular components, but for those that are all zero."""
        if self._circular[0] != indices.tobytes():
            entries = np.tensordot(
                np.kron(_CIRCULAR.conj(), _CIRCULAR).T, self._weights(indices).reshape(len(indices), -1, 9), (1, 2)
            )
            sizes = np.abs(entries).max(axis=(1, 2))
            used = np.flatnonzero(sizes > 1e-12 * sizes.max())
            self._circular = indices.tobytes(), {divmod(int(place), 3): _spectra(entries[place]) for place in used}
        return self._circular[1]

    def weights_at_points(self, index: int) -> Array:
        """(n, q, 3, 3): −k²μ̂ or μ̂⁻¹, in global coordinates."""
        frames = self.tensor.frames.transpose(1, 2, 0).copy()  # with the points innermost, which is far faster
        local = self._weights(np.array([index]))[0].transpose(1, 2, 0).take(self.tensor.classes, axis=2)
        real, imaginary = (
            np.einsum("ikn,lkn->iln", np.einsum("ijn,jkn->ikn", frames, part), frames)
            for part in (local.real, local.imag)
        )
        return (real + 1j * imaginary).transpose(2, 0, 1).reshape(len(self.cells), -1, 3, 3)

    def blocks(self, index: int) -> Iterable[Blocks]:
        """The term's matrices at one frequency. Each harmonic starts at the same one, so the first are kept."""
        if not self._first and len(self._discretisation.harmonics) > 1:
            self._first[index] = list(self._assembled(index))
        return self._first.get(index) or self._assembled(index)

    def metrics(self, index: int) -> Array:
        """(n, q, 3, 3): the term's `point_metrics` at one frequency."""
        form = forms.ferrite_mass if self._dual else forms.ferrite_stiffness
        tensor = self.weights_at_points(index).reshape(-1, 3, 3).transpose(1, 2, 0)
        real, imaginary = (point_metrics(form, self._basis, tensor=part.copy()) for part in (tensor.real, tensor.imag))
        return real + 1j * imaginary

    def _assembled(self, index: int) -> Iterator[Blocks]:
        metrics, matrices = self.metrics(index), self._reference.matrices
        for rows in batches(np.arange(len(self.cells))):
            yield Blocks(
                self.cells[rows], self._functions, matrices(metrics[rows].real) + 1j * matrices(metrics[rows].imag)
            )

    @cached_property
    def _groups(self) -> tuple[Array, Array]:
        """Equal groups of points of one class each, padded with −1, and the class of each group."""
        classes = self.tensor.classes
        counts = np.bincount(classes)
        length = len(classes) if len(counts) == 1 else max(1, len(classes) // (2 * len(counts)))
        groups = -(-counts // length)
        order = np.argsort(classes, kind="stable")
        shift = (np.cumsum(groups) - groups) * length - (np.cumsum(counts) - counts)
        members = np.full(groups.sum() * length, -1)
        members[np.arange(len(classes)) + shift[classes[order]]] = order
        return members.reshape(-1, length), np.repeat(np.arange(len(counts)), groups)

    @cached_property
    def _sampler(self) -> csr_array:
        """From the space's degrees of freedom to what `FerriteProjection.sample` gives. All harmonics share it."""
        members, space = self._groups[0].ravel(), self._discretisation.space
        count = self._basis.shape[1]
        maps = self._basis.maps(self.derivative) * np.sqrt(self._basis.dx)[..., None]
        samples = maps[members] @ self._reference.values.transpose(1, 2, 0)[members % count]
        to_circular = (self.tensor.frames[members] @ _CIRCULAR).conj().mT * (members >= 0)[:, None, None]
        values = (to_circular @ samples).swapaxes(0, 1).ravel()
        cells = self.cells[members // count]
        columns = np.tile(space.dofs[cells[:, None], self._functions].astype(np.int32).ravel(), 3)
        starts = np.arange(0, len(values) + 1, len(self._functions))
        return csr_array((values, columns, starts), (len(starts) - 1, space.size))

    def projection(self, harmonic: int, indices: Array) -> "FerriteProjection":
        spread = self._discretisation.spread(harmonic)
        return FerriteProjection(self._sampler, spread, self._circular_weights(indices), self._groups[1])


def _spectra(weights: Array) -> tuple[Array, Array]:
    """(f, k) weights as (f, r) real functions of frequency times their (r, k) shares. Off resonance r is small."""
    squares, functions = np.linalg.eigh((weights @ weights.conj().T).real)
    functions = functions[:, squares > 1e-15 * squares[-1]]
    return functions, functions.T @ weights


def _weighted_products(test: Array, shares: Array, trial: Array) -> Array:
    """(r, m, n): Σ test* · share · trial from (groups, points, m or n) samples and (r, groups) shares."""
    if test.shape[-1] > trial.shape[-1]:  # work on the smaller one
        return _weighted_products(trial, shares.conj(), test).conj().swapaxes(1, 2)
    test = test.conj()
    if len(shares) > _FEW_SPECTRA:
        return np.tensordot(shares, test.swapaxes(1, 2) @ trial, 1)
    flat = trial.reshape(-1, trial.shape[-1])
    return np.array([(share[:, None, None] * test).reshape(len(flat), -1).T @ flat for share in shares])


class FerriteProjection:
    """The ferrite's term between sets of vectors, at many frequencies at once."""

    def __init__(
        self, sampler: csr_array, spread: csr_array, weights: dict[tuple[int, int], tuple[Array, Array]], classes: Array
    ) -> None:
        self._sampler, self._spread, self._classes = sampler, spread, classes
        self._pairs = {pair: (functions, shares[:, classes]) for pair, (functions, shares) in weights.items()}

    def sample(self, vectors: Array) -> Array:
        """(3, groups, points, n): the circular components of (N, n) vectors, or of their curls, times √weight."""
        return (self._sampler @ (self._spread @ vectors)).reshape(3, len(self._classes), -1, vectors.shape[1])

    def between(self, test: Array, trial: Array) -> Array:
        """(f, m, n) from the `sample` of m test and n trial vectors."""
        total: Array = np.zeros(())
        for (a, b), (functions, shares) in self._pairs.items():
            total = total + functions @ _weighted_products(test[a], shares, trial[b]).reshape(len(shares), -1)
        return total.reshape(-1, test.shape[-1], trial.shape[-1])

    def apply(self, places: Array, samples: Array) -> Array:
        """(N, n): the term applied to each of n vectors, at its own place in the list of frequencies."""
        fields = np.zeros_like(samples)
        for (a, b), (functions, shares) in self._pairs.items():
            fields[a] += (functions[places] @ shares).T[:, None, :] * samples[b]
        return (self._spread.T @ (self._sampler.T @ fields.reshape(-1, len(places)).conj())).conj()
