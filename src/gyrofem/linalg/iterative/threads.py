"""Independent pieces of work on all cores. NumPy, SciPy's products and PARDISO let go of Python's lock."""

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.linalg import mkl
from gyrofem.linalg.rows import row_block, runs

T = TypeVar("T")
_PRODUCT_RUN = 500_000


def cores() -> int:
    """Those that this process may use, or as many as OMP_NUM_THREADS allows."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    asked = os.environ.get("OMP_NUM_THREADS", "")
    return max(1, min(count, int(asked))) if asked.isdecimal() else count


def in_threads(work: Callable[[Any], T], items: Iterable[Any]) -> list[T]:
    def alone(item: Any) -> T:
        with mkl.using_threads(1):
            return work(item)

    items = list(items)
    if (threads := min(cores(), len(items))) <= 1:
        return [alone(item) for item in items]
    pool = ThreadPoolExecutor(threads)
    try:
        return list(pool.map(alone, items))
    finally:
        pool.shutdown(cancel_futures=True)


def product(matrix: csr_array, vectors: Array) -> Array:
    """With (n, k) vectors, on all cores."""
    vectors = np.ascontiguousarray(vectors, matrix.dtype)
    images = np.empty((matrix.shape[0], vectors.shape[1]), matrix.dtype)

    def multiply(run: tuple[slice, slice]) -> None:
        images[run[0]] = row_block(matrix, *run) @ vectors

    in_threads(multiply, runs(matrix, _PRODUCT_RUN))
    return images
