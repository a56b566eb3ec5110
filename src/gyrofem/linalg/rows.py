"""Passes over the rows of a large sparse matrix, which make no temporary array of its size."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError

_RUN = 65_536
"""Entries at a time, which stay in the processor's cache."""
_ROWS_AT_A_TIME = 20_000


def runs(matrix: csr_array, entries: int = _RUN) -> Iterator[tuple[slice, slice]]:
    """Runs of rows with about so many entries, and the places of those entries."""
    starts = matrix.indptr
    ends = np.unique(np.r_[0, np.searchsorted(starts, np.arange(entries, matrix.nnz, entries)), len(starts) - 1])
    return ((slice(first, last), slice(starts[first], starts[last])) for first, last in pairwise(ends))


def with_values(matrix: csr_array, values: Array) -> csr_array:
    """It shares the matrix's pattern."""
    return csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def row_block(matrix: csr_array, rows: slice, places: slice) -> csr_array:
    """One of the `runs`, as a view. SciPy's constructor would copy so small a part of an array."""
    block = csr_array((rows.stop - rows.start, matrix.shape[1]), dtype=matrix.dtype)
    block.data, block.indices = matrix.data[places], matrix.indices[places]
    block.indptr = matrix.indptr[rows.start : rows.stop + 1] - places.start
    return block


def principal(matrix: csr_array, unknowns: Array) -> csr_array:
    """The rows and columns of these ascending unknowns, explicit zeros included."""
    pieces = np.array_split(unknowns, -(-len(unknowns) // _ROWS_AT_A_TIME))
    return vstack([matrix[some][:, unknowns] for some in pieces], format="csr")


def permuted(matrix: csr_array, order: Array) -> csr_array:
    """`matrix[order][:, order]` with no second copy, and with the columns of each row left unsorted."""
    rows, new = matrix[order], np.argsort(order).astype(matrix.indices.dtype)
    for _, places in runs(rows):
        rows.indices[places] = new.take(rows.indices[places])
    return csr_array((rows.data, rows.indices, rows.indptr), shape=rows.shape)


def has_same_pattern(one: csr_array, other: csr_array) -> bool:
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)


def is_symmetric_pattern(matrix: csr_array) -> bool:
    """Whether it has its transpose's entries and a whole diagonal. Sums of random numbers tell equal sets."""
    links = with_values(matrix, np.ones(matrix.nnz, np.uint32))
    marks = np.random.default_rng(0).integers(2**32, size=matrix.shape[0], dtype=np.uint32)
    return bool(np.array_equal(links @ marks, links.T @ marks) and links.diagonal().all())


def row_scale(matrix: csr_array) -> Array:
    """A scale for the rows and the columns, which brings the largest values to about one. No row may be empty."""
    largest = np.empty(matrix.shape[0])
    for rows, places in runs(matrix):
        largest[rows] = np.maximum.reduceat(np.abs(matrix.data[places]), matrix.indptr[rows] - places.start)
    if not np.isfinite(largest).all():
        raise ComputationError("the system matrix is not finite; a lossless resonance needs some damping")
    return 1 / np.sqrt(np.where(largest > 0, largest, 1))


def equilibrated(matrix: csr_array, dtype: Any) -> tuple[Array, Array]:
    """The `row_scale`, and the values times that of their row and of their column."""
    scale, lengths, scaled = row_scale(matrix), np.diff(matrix.indptr), np.empty(matrix.nnz, dtype)
    for rows, places in runs(matrix):
        factors = np.repeat(scale[rows], lengths[rows]) * scale.take(matrix.indices[places])
        scaled[places] = matrix.data[places] * factors
    return scale, scaled
