"""Passes over the rows of a large sparse matrix, which make no temporary array of its size."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError

_RUN = 65_536
"""Entries at a time, which stay in the processor's cache."""


def runs(matrix: csr_array, entries: int = _RUN) -> Iterator[tuple[slice, slice]]:
    """Runs of rows with about so many entries, and the places of those entries."""
    starts = matrix.indptr
    ends = np.unique(np.r_[0, np.searchsorted(starts, np.arange(entries, matrix.nnz, entries)), len(starts) - 1])
    return ((slice(first, last), slice(starts[first], starts[last])) for first, last in pairwise(ends))


def with_values(matrix: csr_array, values: Array) -> csr_array:
    """It shares the matrix's pattern."""
    return csr_array((values, matrix.indices, matrix.indptr), shape=matrix.shape)


def has_same_pattern(one: csr_array, other: csr_array) -> bool:
    return np.array_equal(one.indptr, other.indptr) and np.array_equal(one.indices, other.indices)


def is_symmetric_pattern(matrix: csr_array) -> bool:
    """Whether it has its transpose's entries and a whole diagonal. Sums of random numbers tell equal sets."""
    links = with_values(matrix, np.ones(matrix.nnz, np.uint32))
    marks = np.random.default_rng(0).integers(2**32, size=matrix.shape[0], dtype=np.uint32)
    return bool(np.array_equal(links @ marks, links.T @ marks) and links.diagonal().all())


def equilibrated(matrix: csr_array, dtype: Any) -> tuple[Array, Array]:
    """A scale for the rows and the columns, and the values that it brings to about one. No row may be empty."""
    values, starts = np.ascontiguousarray(matrix.data), matrix.indptr
    largest, scaled = np.empty(matrix.shape[0]), np.empty(matrix.nnz, dtype)
    for rows, places in runs(matrix):
        largest[rows] = np.maximum.reduceat(np.abs(values[places]), starts[rows] - places.start)
    if not np.isfinite(largest).all():
        raise ComputationError("the system matrix is not finite; a lossless resonance needs some damping")
    scale, lengths = 1 / np.sqrt(np.where(largest > 0, largest, 1)), np.diff(starts)
    for rows, places in runs(matrix):
        scaled[places] = values[places] * (np.repeat(scale[rows], lengths[rows]) * scale.take(matrix.indices[places]))
    return scale, scaled
