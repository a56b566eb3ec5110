"""Which unknowns meet, and where the entries of a cell's matrix go among the values of the sparse one."""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, vstack

from gyrofem.arrays import Array
from gyrofem.fem.space import batches
from gyrofem.fullwave.unknowns import Unknowns

_NOWHERE = np.iinfo(np.int32).max
"""The offset of a fixed unknown's column."""


def _incidence(numbers: Array, is_used: Array, count: int) -> csr_array:
    rows = np.nonzero(is_used)[0].astype(np.int32)
    return csr_array((np.ones(len(rows), bool), (rows, numbers[is_used].astype(np.int32))), (len(numbers), count))


class Pattern:
    """The unknowns of one edge, face or cell all meet the same others, so one row is kept for each such entity."""

    def __init__(self, unknowns: Unknowns, linked: Array) -> None:
        """Besides those of a cell, the degrees of freedom in each row of `linked` meet."""
        self._unknowns, space, entities = unknowns, unknowns.space, unknowns.space.element.entities
        self._leaders, self._entity = np.unique([entities.index(entity) for entity in entities], return_inverse=True)
        """The first function on each of a cell's entities, and the entity of each function."""
        numbers, is_free = unknowns.unknown[space.dofs], ~unknowns.fixed[space.dofs]
        leader = np.zeros(unknowns.size, int)
        leader[numbers[is_free]] = numbers[:, self._leaders[self._entity]][is_free]
        kept, self._row = np.unique(leader, return_inverse=True)
        groups = space.dofs[:, self._leaders], linked
        blocks = vstack(
            [_incidence(self._row[unknowns.unknown[dofs]], ~unknowns.fixed[dofs], len(kept)) for dofs in groups], "csr"
        )
        members = _incidence(self._row[:, None], np.ones((unknowns.size, 1), bool), len(kept))
        # A transposition sorts the columns, in less time than a sort.
        self._rows = csr_array((members @ csr_array(blocks.T @ blocks)).T)
        self.lengths = np.diff(self._rows.indptr)[self._row]
        """(N,): the entries in the row of each unknown."""

    def expanded(self) -> csr_array:
        """With a row for each unknown."""
        return self._rows[self._row]

    def offsets(self, rows: Array, columns: Array) -> Array:
        """(n, i, j): the places within their rows of the entries between (n, i) and (n, j) degrees of freedom."""
        pattern, unknown = self._rows, self._unknowns.unknown
        offsets = np.empty((*rows.shape, columns.shape[1]), np.int32)
        within = np.arange(pattern.nnz, dtype=np.int32) - np.repeat(pattern.indptr[:-1], np.diff(pattern.indptr))
        numbered = csr_array((within.astype(np.int32), pattern.indices, pattern.indptr), pattern.shape)
        for some in batches(np.arange(len(rows)), max(2000, len(rows) // 4)):
            first, second = self._row[unknown[rows[some]]], unknown[columns[some]]
            first, second = np.broadcast_arrays(first[:, :, None].astype(np.int32), second[:, None].astype(np.int32))
            offsets[some] = numbered[first.ravel(), second.ravel()].reshape(first.shape)
        np.copyto(offsets, _NOWHERE, where=self._unknowns.fixed[columns][:, None])
        return offsets

    @cached_property
    def of_cells(self) -> Array:
        """(cells, entities, functions): the `offsets` within each cell."""
        dofs = self._unknowns.space.dofs
        return self.offsets(dofs[:, self._leaders], dofs)

    def cell_offsets(self, cells: Array, functions: Array) -> Array:
        """`offsets` among the (k,) or (n, k) functions of some cells."""
        if functions.ndim == 2:
            return self.of_cells[cells[:, None, None], self._entity[functions][:, :, None], functions[:, None]]
        return self.of_cells[cells].take(functions, axis=2).take(self._entity[functions], axis=1)
