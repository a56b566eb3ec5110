"""What the command line does to its own process, to start and end sooner. A script's process is left alone."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def as_a_program() -> Iterator[None]:
    """Around all that the process does, before NumPy is imported."""
    # NumPy and SciPy each bring an OpenBLAS, whose idle threads would spin for 2²⁸ cycles after each call, on the
    # cores that the other one or MKL needs next.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "18")
    try:
        yield
    finally:
        gc.freeze()  # Python would search every module for garbage as it ends


@contextmanager
def importing() -> Iterator[None]:
    """Modules make many objects and no garbage, so the collector is spared the search among them, until `unfreeze`."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        if was_enabled:
            gc.enable()
