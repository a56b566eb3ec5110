"""An approximate inverse in two levels: exact solves within subdomains, and then one for the coarse unknowns."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.linalg.factorizer import Factorizer
from gyrofem.linalg.heap import release_freed_memory
from gyrofem.linalg.rows import principal
from gyrofem.linalg.subdomains import subdomains
from gyrofem.linalg.threads import in_threads, product

_BATCH = 32
"""Small subdomains that are inverted and applied in one call."""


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
    """The inverses of several small disjoint subdomains, padded to one size."""

    def __init__(self, pieces: list[Array]) -> None:
        self.unknowns, sizes = np.concatenate(pieces), np.array([len(piece) for piece in pieces])
        self._is_used = np.arange(sizes.max()) < sizes[:, None]
        self._inverses = self._scale = np.empty(0)

    def factorize(self, matrix: csr_array) -> None:
        (count, size), (piece, place) = self._is_used.shape, np.nonzero(self._is_used)
        entries = matrix[self.unknowns][:, self.unknowns].tocoo()
        within = piece[entries.row] == piece[entries.col]
        rows, columns = entries.row[within], entries.col[within]
        blocks = np.tile(np.eye(size, dtype=complex), (count, 1, 1))
        blocks[piece[rows], place[rows], place[columns]] = entries.data[within]
        largest = np.abs(blocks).max(axis=2, keepdims=True)
        scale = 1 / np.sqrt(np.where(largest > 0, largest, 1))
        blocks *= scale * scale.mT
        self._inverses, self._scale = np.linalg.inv(blocks).astype(np.complex64), scale[self._is_used]

    def solve(self, loads: Array) -> Array:
        padded = np.zeros((*self._is_used.shape, loads.shape[1]), np.complex64)
        padded[self._is_used] = self._scale * loads
        return self._scale * (self._inverses @ padded)[self._is_used]


class TwoLevelSchwarz:
    """For a series of complex matrices with one pattern.

    Where subdomains overlap, their solutions add. To keep only each one's own part would cut through gradient fields,
    and give them a curl far greater than the residual.
    """

    def __init__(self, matrix: csr_array, levels: Levels, backend: str) -> None:
        small, large = subdomains(matrix, levels.groups, levels.is_stiff)
        small.sort(key=len)
        self._blocks: list[_Sparse | _Dense] = [_Sparse(unknowns, backend, False) for unknowns in large]
        self._blocks += [_Dense(small[first : first + _BATCH]) for first in range(0, len(small), _BATCH)]
        self._coarse = _Sparse(levels.coarse, backend, single=not large)
        self._coarse_rows = csr_array((0, 0))

    @property
    def dtype(self) -> type:
        """The least precision that its solutions can be kept in."""
        return np.complex64 if self._coarse.is_single else np.complex128

    def factorize(self, matrix: csr_array) -> None:
        """Raises `LinAlgError` or `ComputationError` if a part of the matrix is singular."""
        self._coarse_rows = csr_array((0, 0))
        release_freed_memory()
        self._coarse.factorize(matrix)
        release_freed_memory()
        in_threads(lambda block: block.factorize(matrix), self._blocks)
        self._coarse_rows = matrix[self._coarse.unknowns]
        release_freed_memory()

    def __call__(self, loads: Array) -> Array:
        """Of (n, k) columns."""
        update, coarse = np.zeros(loads.shape, complex), self._coarse.unknowns
        solutions = in_threads(lambda block: block.solve(loads[block.unknowns]), self._blocks)
        for block, solution in zip(self._blocks, solutions, strict=True):
            update[block.unknowns] += solution
        update[coarse] += self._coarse.solve(loads[coarse] - product(self._coarse_rows, update))
        return update
