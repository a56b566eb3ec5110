"""MKL PARDISO through ctypes. The wrappers on offer either lack complex matrices or lack wheels."""

import ctypes
import os
import re
import weakref
from functools import cache
from importlib import metadata
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError

_ANALYSE, _FACTORIZE, _SOLVE, _RELEASE = 11, 22, 33, -1
_OUT_OF_MEMORY = (-2, -9)


@cache
def library() -> Any:
    """MKL's runtime, or None. Its file name holds its major version, so the package's file list is searched."""
    try:
        files = metadata.files("mkl") or []
    except metadata.PackageNotFoundError:
        return None
    for file in files:
        if re.fullmatch(r"libmkl_rt\.so(\.\d+)?|mkl_rt(\.\d+)?\.dll", file.name):
            try:
                runtime = ctypes.CDLL(str(file.locate()))
            except OSError:
                continue
            _start_threads(runtime)
            return runtime
    return None


def _start_threads(runtime: ctypes.CDLL) -> None:
    """MKL's idle threads would spin for 0.2 s after each call, on the cores that NumPy needs next.

    Its OpenMP reads the variable against that once, as it starts; after that the caller's environment is as it was.
    """
    if "KMP_BLOCKTIME" not in os.environ:
        os.environ["KMP_BLOCKTIME"] = "0"
        try:
            runtime.MKL_Get_Max_Threads()
        finally:
            del os.environ["KMP_BLOCKTIME"]


def _call(handle: Array, kind: int, options: Array, phase: int, size: int, *arrays: Array, columns: int = 1) -> int:
    """`arrays` are the values, row starts, columns, right-hand sides and solutions, as far as the phase needs them."""
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays] + [ctypes.c_void_p()] * (5 - len(arrays))
    error = ctypes.c_int32()

    def integer(value: int) -> Any:
        return ctypes.byref(ctypes.c_int32(value))

    library().pardiso(
        ctypes.c_void_p(handle.ctypes.data),
        *map(integer, (1, 1, kind, phase, size)),
        *pointers[:3],
        ctypes.c_void_p(),
        integer(columns),
        ctypes.c_void_p(options.ctypes.data),
        integer(0),
        *pointers[3:],
        ctypes.byref(error),
    )
    return error.value


class Pardiso:
    """LU factors of structurally symmetric matrices with one pattern and one number type."""

    def __init__(self, pattern: csr_array) -> None:
        self._values = pattern.data
        self._starts, self._columns = pattern.indptr.astype(np.int32), pattern.indices.astype(np.int32)
        self._size = pattern.shape[0]
        self._kind = 3 if np.iscomplexobj(pattern) else 1
        self._handle = np.zeros(64, np.int64)
        single = np.finfo(pattern.dtype).bits == 32
        self._options = np.zeros(64, np.int32)
        self._options[0] = 1  # no defaults
        self._options[1] = 2  # METIS
        self._options[9] = 7 if single else 13  # perturb pivots below 10^-n
        self._options[17] = -1  # count the entries of the factors
        self._options[27] = single
        self._options[34] = 1  # indices start at 0
        weakref.finalize(self, _call, self._handle, self._kind, self._options, _RELEASE, self._size)
        self._run(_ANALYSE)

    @property
    def entries(self) -> int:
        return int(self._options.view(np.uint32)[17])

    def factorize(self, values: Array) -> None:
        self._values = values
        self._run(_FACTORIZE)

    def solve(self, rhs: Array) -> Array:
        rhs = np.asfortranarray(rhs)
        solution = np.empty_like(rhs)
        self._run(_SOLVE, rhs, solution, columns=rhs.shape[1])
        return solution

    def _run(self, phase: int, *vectors: Array, columns: int = 1) -> None:
        matrix = self._values, self._starts, self._columns
        error = _call(self._handle, self._kind, self._options, phase, self._size, *matrix, *vectors, columns=columns)
        if error in _OUT_OF_MEMORY:
            raise MemoryError
        if error:
            raise ComputationError(f"PARDISO failed with error {error} on {self._size} unknowns")
