"""An approximate inverse in two levels: exact solves within subdomains, and then one for the coarse unknowns."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.linalg.factorizer import Factorizer, backend_name
from gyrofem.linalg.heap import release_freed_memory
from gyrofem.linalg.iterative.subdomains import subdomains
from gyrofem.linalg.iterative.threads import in_threads, product
from gyrofem.linalg.rows import principal

_BATCH = 32
"""Small subdomains that are inverted and applied in one call."""
_MOST_GROWTH = 1e5
"""Of a scaled inverse in single precision. Cells that are tiny beside the wavelength exceed it."""


@dataclass(frozen=True, eq=False)
class Levels:
    """How to split the unknowns of a system."""

    coarse: Array
    """Those that are factorised together, ascending."""
    groups: Array
    """Numbers, from 0 up, those that no subdomain may part. Any beyond its end must be coarse."""
    is_stiff: Array
    """For the same: whether each is coupled so strongly that it needs a large subdomain, and double precision."""


class _Sparse:
    """The factors of the matrix's rows and columns for some unknowns."""

    def __init__(self, unknowns: Array, backend: str, single: bool) -> None:
        self.unknowns, self._backend, self.is_single = unknowns, backend, single
        self._factors: Factorizer | None = None

    def factorize(self, matrix: csr_array) -> None:
        block = principal(matrix, self.unknowns)
        self._factors = self._factors or Factorizer(block, self._backend, self.is_single)
        self._factors.factorize_to_precondition(block)
        self.is_single = self._factors.is_single

    def solve(self, loads: Array) -> Array:
        assert self._factors
        return self._factors.precondition(loads)


class _Dense:
    """The inverses of several small subdomains that do not touch, padded to one size."""

    def __init__(self, pieces: list[Array], stage: int) -> None:
        self.unknowns, self.stage = np.concatenate(pieces), stage
        sizes = np.array([len(piece) for piece in pieces])
        self._is_used = np.arange(sizes.max()) < sizes[:, None]
        self.is_single = True

    def factorize(self, matrix: csr_array, stages: Array) -> None:
        """`stages` tells when each unknown first gets a value."""
        (count, size), (piece, place) = self._is_used.shape, np.nonzero(self._is_used)
        rows, local = matrix[self.unknowns], np.full(matrix.shape[0], -1, np.int32)
        local[self.unknowns] = np.arange(len(self.unknowns))
        columns = local[rows.indices]
        within, owners = columns >= 0, np.repeat(np.arange(len(piece)), np.diff(rows.indptr))
        within[within] = piece[owners[within]] == piece[columns[within]]
        blocks = np.tile(np.eye(size, dtype=complex), (count, 1, 1))
        blocks[piece[owners[within]], place[owners[within]], place[columns[within]]] = rows.data[within]
        largest = np.abs(blocks).max(axis=2, keepdims=True)
        scale = 1 / np.sqrt(np.where(largest > 0, largest, 1))
        inverses = np.linalg.inv(blocks * (scale * scale.mT))
        self.is_single = bool(np.abs(inverses).max() < _MOST_GROWTH)
        dtype = np.complex64 if self.is_single else complex
        self._inverses, self._scale = inverses.astype(dtype, copy=False), scale[self._is_used]
        known = np.flatnonzero((stages[rows.indices] < self.stage) & ~within)
        starts = np.searchsorted(known, rows.indptr).astype(rows.indices.dtype)
        self._to_known = csr_array((rows.data[known], rows.indices[known], starts), rows.shape)

    def solve(self, loads: Array, solutions: Array) -> Array:
        """Its own unknowns, given those that the earlier stages have found."""
        padded = np.zeros((*self._is_used.shape, loads.shape[1]), self._inverses.dtype)
        padded[self._is_used] = self._scale * (loads[self.unknowns] - self._to_known @ solutions)
        return self._scale * (self._inverses @ padded)[self._is_used]


class TwoLevelSchwarz:
    """For a series of complex matrices with one pattern.

    The large subdomains come first. Where they overlap their solutions add: to keep only each one's own part would cut
    through gradient fields, and give them a curl far greater than the residual. The small ones follow as in Gauss and
    Seidel's method, in stages within which they are independent.
    """

    def __init__(self, matrix: csr_array, levels: Levels, backend: str) -> None:
        large, sets = subdomains(matrix, levels.groups, levels.is_stiff)
        self._is_superlu = backend_name(backend) == "superlu"
        self._large = [_Sparse(unknowns, backend, single=False) for unknowns in large]
        self._stages = [
            [_Dense(pieces[first : first + _BATCH], stage) for first in range(0, len(pieces), _BATCH)]
            for stage, pieces in enumerate(sets)
        ]
        self._small = [block for stage in self._stages for block in stage]
        self._stage_of = np.full(matrix.shape[0], len(sets), np.int16)
        for block in self._small:
            self._stage_of[block.unknowns] = block.stage
        for unknowns in large:
            self._stage_of[unknowns] = -1
        self._coarse = _Sparse(levels.coarse, backend, single=not large)

    @property
    def dtype(self) -> type:
        """The least precision that its solutions can be kept in."""
        is_single = self._coarse.is_single and all(block.is_single for block in self._small)
        return np.complex64 if is_single else np.complex128

    def factorize(self, matrix: csr_array) -> None:
        """Raises `LinAlgError` if a small subdomain is singular."""
        self._coarse_rows = csr_array((0, 0))
        release_freed_memory()
        self._coarse.factorize(matrix)
        release_freed_memory()
        if self._is_superlu:  # SciPy ties the memory of its factors to the thread that made them
            for large in self._large:
                large.factorize(matrix)
        else:
            in_threads(lambda block: block.factorize(matrix), self._large)
        in_threads(lambda block: block.factorize(matrix, self._stage_of), self._small)
        self._coarse_rows = matrix[self._coarse.unknowns]
        release_freed_memory()

    def __call__(self, loads: Array) -> Array:
        """Of (n, k) columns."""
        solutions, coarse = np.zeros(loads.shape, complex), self._coarse.unknowns
        parts = in_threads(lambda block: block.solve(loads[block.unknowns]), self._large)
        for large, part in zip(self._large, parts, strict=True):
            solutions[large.unknowns] += part
        for stage in self._stages:
            for small, part in zip(stage, in_threads(lambda block: block.solve(loads, solutions), stage), strict=True):
                solutions[small.unknowns] = part
        solutions[coarse] += self._coarse.solve(loads[coarse] - product(self._coarse_rows, solutions))
        return solutions
