"""The solvers' dealings with memory: handing back what is freed, and asking for what was not forecast."""

import ctypes
import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from gyrofem.errors import ComputationError

_TRIM = getattr(ctypes.CDLL(None), "malloc_trim", None) if sys.platform == "linux" else None
_SPARE: ContextVar[Callable[[], float]] = ContextVar("spare", default=lambda: math.inf)


def release_freed_memory() -> None:
    """glibc keeps the pages of freed arrays, which would add to the peak of the next stage."""
    if _TRIM:
        _TRIM(0)


@contextmanager
def spare_memory(spare: Callable[[], float]) -> Iterator[None]:
    """Within the block, `require_spare` grants this many bytes."""
    token = _SPARE.set(spare)
    try:
        yield
    finally:
        _SPARE.reset(token)


def spare_bytes() -> float:
    """What a fallback may take, beyond the usual way."""
    return _SPARE.get()()


def require_spare(needed: float, reason: str) -> None:
    """Call before a fallback that takes `needed` bytes more than the usual way."""
    if needed > (spare := spare_bytes()):
        raise ComputationError(
            f"{reason}, which takes {(needed - spare) / 1e9:.2g} GB more than may be used; raise solver.memory, or use"
            " a coarser mesh"
        )
