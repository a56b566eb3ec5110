"""A Galerkin projection of one harmonic onto a few vectors, at many frequencies at once."""

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fullwave.system import Harmonic
from gyrofem.linalg.heap import release_freed_memory

PROBES = 8
"""Random test vectors, which estimate the size of the residual at every frequency."""


class ReducedModel:
    """It grows by `extend`. The projection keeps a passive device passive, and a lossless one lossless."""

    def __init__(self, harmonic: Harmonic, indices: Array, capacity: int) -> None:
        self.harmonic, self.indices = harmonic, indices
        system, scale = harmonic.system, harmonic.scale
        self._coefficients = np.array(harmonic.coefficients)[:, indices]
        self._admittance, self._source = system.admittance(indices), system.source(indices)
        self._ferrites = [ferrite.projection(harmonic.number, indices) for ferrite in system.ferrites]
        release_freed_memory()
        # The probes come first among the test vectors, then the basis.
        probes = np.random.default_rng(0).normal(size=(len(scale), PROBES)) / scale / np.sqrt(PROBES) + 0j
        self._stores = [np.empty((*part.shape[:-1], PROBES + capacity), complex) for part in self._images(probes)]
        # Here and in the matrices, vectors to come take no memory, since they are outermost in it.
        self._stores[0] = np.empty((PROBES + capacity, len(scale)), complex).T
        self._products = np.empty((len(harmonic.constants), capacity, len(scale)), complex).mT
        """Of the constant matrices with the basis, which spares two sparse products in three."""
        self._count = 0
        self._store(probes)
        self._matrices = np.empty((PROBES + capacity, len(indices), capacity), complex).swapaxes(0, 1)

    def _images(self, vectors: Array) -> list[Array]:
        return [vectors, self.harmonic.readings @ vectors, *(ferrite.sample(vectors) for ferrite in self._ferrites)]

    def _store(self, vectors: Array) -> None:
        for store, image in zip(self._stores, self._images(vectors), strict=True):
            store[..., self._count : self._count + vectors.shape[1]] = image
        self._count += vectors.shape[1]

    @property
    def size(self) -> int:
        return self._count - PROBES

    @property
    def basis(self) -> Array:
        return self._stores[0][:, PROBES : self._count]

    def _new_directions(self, vectors: Array) -> Array:
        scale = self.harmonic.scale
        vectors = vectors / np.maximum(np.linalg.norm(vectors * scale, axis=0), 1e-300)
        for least in (1e-7, 0.5):
            vectors = vectors - self.basis @ ((vectors * scale**2).conj().T @ self.basis).conj().T
            squares, turns = np.linalg.eigh((vectors * scale**2).conj().T @ vectors)
            vectors = vectors @ (turns[:, squares > least**2] / np.sqrt(squares[squares > least**2]))
        return vectors

    def _block(self, tests: slice, trials: slice) -> Array:
        """(f, m, n): the system between two runs of the stored vectors, but for its constant matrices."""
        _, readings, *samples = self._stores
        block = readings[:, tests].conj().T @ self._admittance @ readings[:, trials]
        for ferrite, sample in zip(self._ferrites, samples, strict=True):
            block += ferrite.between(sample[..., tests], sample[..., trials])
        return block

    def extend(self, vectors: Array) -> int:
        """Add what is new in (N, n) vectors to the basis, and return how many directions that is."""
        vectors = self._new_directions(vectors)
        if not vectors.shape[1]:
            return 0
        old = slice(PROBES, self._count)
        self._store(vectors)
        new, tests = slice(old.stop, self._count), slice(0, self._count)
        known = old.stop - old.start
        for products, constant in zip(self._products, self.harmonic.constants, strict=True):
            products[:, known : self.size] = constant @ vectors
        columns = (self._products[..., known : self.size].conj().mT @ self._stores[0][:, tests]).conj().mT
        columns = np.tensordot(self._coefficients.T, columns, 1) + self._block(tests, new)
        self._matrices[:, tests, known : self.size] = columns
        if known:
            rows = vectors.conj().T @ self._products[..., :known]
            self._matrices[:, new, :known] = np.tensordot(self._coefficients.T, rows, 1) + self._block(new, old)
        return vectors.shape[1]

    def solve(self) -> tuple[Array, Array, Array]:
        """At each frequency: the (n, p) coordinates of the solutions, S, and the estimated size of the residual."""
        readings, matrices = self._stores[1][:, : self._count], self._matrices[:, : self._count, : self.size]
        loads = readings.conj().T @ self._source
        coordinates = np.linalg.solve(matrices[:, PROBES:], loads[:, PROBES:])
        residuals = loads[:, :PROBES] - matrices[:, :PROBES] @ coordinates
        scattering = self.harmonic.system.scattering(self.indices, readings[:, PROBES:] @ coordinates)
        return coordinates, scattering, np.linalg.norm(residuals, axis=1).max(axis=1)

    def residuals(self, places: Array, coordinates: Array) -> Array:
        """(N, len(places)·p): the true residuals at these places in the list of frequencies."""
        ports = coordinates.shape[-1]
        weights = np.hstack(list(coordinates[places]))
        readings, *samples = (store[..., PROBES : self._count] @ weights for store in self._stores[1:])
        each = np.repeat(places, ports)
        drive = np.hstack(list(self._source[places])) - np.einsum("nrs,sn->rn", self._admittance[each], readings)
        residuals = self.harmonic.functionals @ drive
        for coefficient, products in zip(self._coefficients, self._products, strict=True):
            residuals -= products[:, : self.size] @ (weights * coefficient[each])
        for ferrite, sample in zip(self._ferrites, samples, strict=True):
            residuals -= ferrite.apply(each, sample)
        return residuals
