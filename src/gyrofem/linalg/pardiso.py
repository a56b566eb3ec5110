"""MKL PARDISO through ctypes. The wrappers on offer either lack complex matrices or lack wheels."""

import ctypes
import mmap
import weakref
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError
from gyrofem.linalg import mkl

_ANALYSE, _FACTORIZE, _SOLVE, _RELEASE = 11, 22, 33, -1
_OUT_OF_MEMORY = (-2, -9)
_OTHER_SOLVER = 'set solver.backend = "superlu"'
_SINGULAR = "give the materials some loss, or move the frequency off a resonance"
_ON_DISK = "unset the MKL_PARDISO_OOC variables, or free some space"
_ERRORS = {
    -1: ("it found its input inconsistent", _OTHER_SOLVER),
    -3: ("it could not order the unknowns", f"use a coarser mesh if memory is short, or {_OTHER_SOLVER}"),
    -4: ("it met a zero pivot, so the system is singular or nearly so", _SINGULAR),
    -5: ("it had an internal error", _OTHER_SOLVER),
    -6: ("it could not prepare the matrix for ordering", _OTHER_SOLVER),
    -7: ("the matrix's diagonal is singular", _SINGULAR),
    -8: ("the system is too large for 32-bit integers", "use a coarser mesh, or set MKL_INTERFACE_LAYER=ILP64"),
    -10: ("it could not open its scratch files", _ON_DISK),
    -11: ("it could not read or write its scratch files", _ON_DISK),
    -12: ("this MKL is a 32-bit library", "use a 64-bit Python and MKL"),
}
"""What each of PARDISO's error numbers means, and the cure."""


def _failure(error: int, size: int) -> ComputationError:
    meaning, cure = _ERRORS.get(error, ("it gave no known reason", _OTHER_SOLVER))
    return ComputationError(f"PARDISO failed on {size:,} unknowns: {meaning} (error {error}); {cure}")


def _call(handle: Array, kind: int, options: Array, phase: int, size: int, *arrays: Array, columns: int = 1) -> int:
    """`arrays` are the values, row starts, columns, right-hand sides and solutions, as far as the phase needs them."""
    pointers = [ctypes.c_void_p(array.ctypes.data) for array in arrays] + [ctypes.c_void_p()] * (5 - len(arrays))
    whole = np.ctypeslib.as_ctypes_type(options.dtype)
    error = whole()

    def integer(value: int) -> Any:
        return ctypes.byref(whole(value))

    mkl.find().library.pardiso(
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
        whole = np.int64 if mkl.find().is_ilp64 else np.int32
        if pattern.nnz > np.iinfo(whole).max:
            raise _failure(-8, pattern.shape[0])
        self._starts, self._columns = np.asarray(pattern.indptr, whole), np.asarray(pattern.indices, whole)
        self._size = pattern.shape[0]
        self._kind = 3 if np.iscomplexobj(pattern) else 1
        self._handle = np.zeros(64, np.int64)
        single = np.finfo(pattern.dtype).bits == 32
        self._options = np.zeros(64, whole)
        self._options[0] = 1  # no defaults
        self._options[1] = 2  # METIS
        self._options[9] = 7 if single else 13  # perturb pivots below 10^-n
        self._options[17] = -1  # count the entries of the factors
        self._options[27] = single
        self._options[34] = 1  # indices start at 0
        self._threads = mkl.threads()  # it crashes if it goes on with another number than it analysed with
        weakref.finalize(self, _call, self._handle, self._kind, self._options, _RELEASE, self._size)
        self._run(_ANALYSE)

    @property
    def entries(self) -> int:
        return int(self._options.view(f"u{self._options.itemsize}")[17])

    def factorize(self, values: Array) -> None:
        self._values = values
        self._run(_FACTORIZE)

    def release_values(self) -> None:
        """PARDISO reads them again only to make up for perturbed pivots. Zeros that nothing touches take no memory."""
        if not self._options[13]:
            self._values = np.frombuffer(mmap.mmap(-1, self._values.nbytes), self._values.dtype)

    def solve(self, rhs: Array) -> Array:
        rhs = np.asfortranarray(rhs)
        solution = np.empty_like(rhs)
        self._run(_SOLVE, rhs, solution, columns=rhs.shape[1])
        return solution

    def _run(self, phase: int, *vectors: Array, columns: int = 1) -> None:
        arrays = self._values, self._starts, self._columns, *vectors
        with mkl.using_threads(self._threads):
            error = _call(self._handle, self._kind, self._options, phase, self._size, *arrays, columns=columns)
        if error in _OUT_OF_MEMORY:
            raise MemoryError
        if error:
            raise _failure(error, self._size)
