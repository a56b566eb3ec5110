"""Loading MKL's runtime. As a script it tries the runtime that its argument names, so it imports nothing of ours."""

import ctypes
import os
import sys
from contextlib import suppress
from pathlib import Path

_THREADING_LIBRARIES = {"INTEL": ("libiomp5md.dll",), "TBB": ("libtbb.so.12", "tbb12.dll")}
"""pip and conda put these beside MKL, where the system's loader does not look."""


def start(path: str) -> ctypes.CDLL:
    """Load the runtime, with the layers that the environment asks for.

    MKL's idle threads would spin for 0.2 s after each call, on the cores that NumPy needs next. Its OpenMP reads the
    variable against that once, as it starts; after that the caller's environment is as it was.
    """
    is_unset = "KMP_BLOCKTIME" not in os.environ
    os.environ.setdefault("KMP_BLOCKTIME", "0")
    try:
        for name in _THREADING_LIBRARIES.get(os.environ.get("MKL_THREADING_LAYER", "").upper() or "INTEL", ()):
            if Path(path).is_absolute():
                with suppress(OSError):
                    ctypes.CDLL(str(Path(path).with_name(name)))
        runtime = ctypes.CDLL(path)
        runtime.MKL_Get_Max_Threads()
    finally:
        if is_unset:
            del os.environ["KMP_BLOCKTIME"]
    return runtime


def _solves(runtime: ctypes.CDLL, size: int = 200) -> bool:
    """Whether PARDISO solves a tridiagonal system, whose answer is all ones. `pardiso_64` is the same in each layer."""

    def integers(*values: int) -> ctypes.Array:
        return (ctypes.c_int64 * len(values))(*values)

    def reals(*values: float) -> ctypes.Array:
        return (ctypes.c_double * len(values))(*values)

    rows = [range(max(1, row - 1), min(size, row + 1) + 1) for row in range(1, size + 1)]
    values = reals(*(4.0 if column == row else 1.0 for row, columns in enumerate(rows, 1) for column in columns))
    starts = integers(1, *range(3, 3 * size - 1, 3), 3 * size - 1)
    columns = integers(*(column for row in rows for column in row))
    rhs, solution, error = reals(*(3.0 + len(row) for row in rows)), reals(*[0.0] * size), integers(0)
    handle, options = integers(*[0] * 64), integers(*[0] * 64)
    matrix = *map(integers, (1, 1, 1, 13, size)), values, starts, columns
    runtime.pardiso_64(handle, *matrix, None, integers(1), options, integers(0), rhs, solution, error)
    return not error[0] and all(abs(value - 1) < 1e-9 for value in solution)


if __name__ == "__main__" and not _solves(start(sys.argv[1])):
    sys.exit("PARDISO gave a wrong answer")
