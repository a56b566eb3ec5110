"""From the matrices of cells to the sparse matrix of a harmonic."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.fullwave.discretisation import Blocks, Discretisation
from gyrofem.fullwave.ports.model import PortModel

_SCATTERED = 120_000
"""Entries of matrices at a time, which stay in the processor's cache."""


class Assembly:
    """Sums the matrices of cells and facets into the values of one harmonic's sparse matrix."""

    def __init__(self, discretisation: Discretisation, harmonic: int, indptr: Array | None = None) -> None:
        """With an `indptr`, the rows start there, which leaves room for more columns and rows."""
        self._discretisation, self._factors = discretisation, discretisation.factors(harmonic)
        indptr = np.r_[0, np.cumsum(discretisation.pattern.lengths)] if indptr is None else indptr.astype(int)
        self._values = np.zeros(indptr[-1] + 1, complex)  # the last takes the entries of fixed unknowns
        self._starts = np.where(discretisation.fixed, indptr[-1], indptr[discretisation.unknown])
        self._is_turned = (self._factors != 1) & ~discretisation.fixed
        self.values = self._values[:-1]

    def add(self, blocks: Blocks, weight: complex = 1) -> None:
        dofs, functions = self._discretisation.dofs_of(blocks), blocks.functions
        step = _SCATTERED // dofs.shape[1] ** 2
        for rows in (slice(start, start + step) for start in range(0, len(dofs), step)):
            own = functions[rows] if functions.ndim == 2 else functions
            offsets = self._discretisation.pattern.cell_offsets(blocks.cells[rows], own)
            self._add(dofs[rows], offsets, blocks.part(rows), weight)

    def add_coupling(self, weight: complex = 1) -> None:
        discretisation = self._discretisation
        if len(discretisation.border_dofs):
            self._add(discretisation.border_dofs, discretisation.coupling_offsets, discretisation.coupling, weight)

    def _add(self, dofs: Array, offsets: Array, matrices: Array, weight: complex) -> None:
        places = self._starts[dofs][:, :, None] + offsets
        entries = np.multiply(matrices, complex(weight), order="C")
        turned = np.flatnonzero(self._is_turned[dofs].any(axis=1))
        local = self._factors[dofs[turned]]
        entries[turned] *= local[:, :, None].conj() * local[:, None, :]
        np.add.at(self._values, np.minimum(places, len(self.values), out=places).ravel(), entries.ravel())


class BorderedLayout:
    """The pattern with one more row and column for each reading of the ports."""

    def __init__(self, discretisation: Discretisation, ports: Sequence[PortModel]) -> None:
        size, unknown, fixed = discretisation.size, discretisation.unknown, discretisation.fixed
        on_ports = [unknown[port.dofs[~fixed[port.dofs]]] for port in ports]
        self.rows = np.unique(np.concatenate(on_ports))
        """The unknowns that lie on a port."""
        counts = [port.basis.shape[1] for port in ports]
        self._right = np.repeat([np.isin(self.rows, own) for own in on_ports], counts, axis=0).T
        self._bottom = np.hstack([self._right.T, np.eye(sum(counts), dtype=bool)])
        inner, lengths = discretisation.pattern.expanded(), np.r_[discretisation.pattern.lengths, self._bottom.sum(1)]
        lengths[self.rows] += self._right.sum(axis=1)
        whole = np.int32 if lengths.sum() < 2**31 else np.int64
        self.indptr = np.r_[0, np.cumsum(lengths)].astype(whole)
        (rows, readings), columns = np.nonzero(self._right), np.nonzero(self._bottom)[1]
        ends = np.r_[inner.indptr[self.rows[rows] + 1], np.full(len(columns), inner.nnz)]
        self._places = ends + np.arange(len(ends))
        added = np.r_[size + readings, np.r_[self.rows, size + np.arange(sum(counts))][columns]]
        self._indices = np.insert(inner.indices.astype(whole, copy=False), ends, added)

    def diagonal(self, unknowns: Array) -> Array:
        """The places of their entries on the diagonal."""
        spans = zip(unknowns, self.indptr[unknowns], self.indptr[unknowns + 1], strict=True)
        return np.array([start + np.searchsorted(self._indices[start:end], row) for row, start, end in spans], int)

    def matrix(self, values: Array, right: Array, bottom: Array) -> csr_array:
        """[[A, right], [bottom, −1]], from the `Assembly` of A and the border's dense parts on `rows`."""
        values[self._places] = np.r_[right[self._right], np.hstack([bottom, -np.eye(len(bottom))])[self._bottom]]
        matrix = csr_array((values, self._indices, self.indptr), shape=(len(self.indptr) - 1,) * 2)
        matrix.has_canonical_format = True
        return matrix
