"""The independent parts of a sweep, side by side. On a small mesh that gains far more than a threaded BLAS does."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache, partial
from threading import Event, Lock
from typing import TypeVar

from threadpoolctl import ThreadpoolController

from gyrofem.linalg import backend_name
from gyrofem.linalg.iterative.threads import cores
from gyrofem.linalg.mkl import sharing_cores
from gyrofem.progress import forked

T = TypeVar("T")
SOLVERS = 3
"""One for each harmonic. Three threads on two cores end sooner than two, of which one has to take a second turn."""
_SMALL = 60_000
_CANCELLED: ContextVar[Event | None] = ContextVar("cancelled", default=None)


def most_solvers(unknowns: int, backend: str) -> int:
    """How many sets of factors a sweep may hold at once. SciPy ties SuperLU's to the thread that made them."""
    return SOLVERS if unknowns <= _SMALL and backend_name(backend) == "pardiso" else 1


def has_spare_cores() -> bool:
    """Whether jobs would run side by side: not on one core, nor from within a job."""
    return cores() > 1 and not _CANCELLED.get()


@cache
def _blas() -> ThreadpoolController:
    return ThreadpoolController().select(internal_api=["openblas", "blis"])


class _SerialBlas:
    """A block with one BLAS thread, since idle ones spin. The setting is the whole process's, so it counts users."""

    def __init__(self) -> None:
        self._lock, self._users, self._limit = Lock(), 0, ExitStack()

    @contextmanager
    def __call__(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._limit.enter_context(_blas().limit(limits=1))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._limit.close()


serial_blas = _SerialBlas()


def stop_if_cancelled() -> None:
    """A long job calls this now and then, to end after Ctrl-C or the failure of another."""
    if (cancelled := _CANCELLED.get()) and cancelled.is_set():
        raise CancelledError


def side_by_side(jobs: Sequence[Callable[[], T]], label: str = "", in_turn: bool = False) -> list[T]:
    """The jobs' results, each from a thread of its own if there are cores to spare. A `label` shows their progress."""
    cancelled = Event()

    def run(job: Callable[[], T]) -> T:
        _CANCELLED.set(cancelled)
        with sharing_cores(len(jobs)):
            return job()

    with forked(label, len(jobs)) as branches:
        if in_turn or len(jobs) == 1 or not has_spare_cores():
            return [branch(job) for branch, job in zip(branches, jobs, strict=True)]
        with ThreadPoolExecutor(len(jobs)) as pool:
            try:
                futures = [pool.submit(branch, partial(run, job)) for branch, job in zip(branches, jobs, strict=True)]
                while True:  # Windows delivers no Ctrl-C during an endless wait
                    done, running = wait(futures, 0.2, FIRST_EXCEPTION)
                    for future in filter(done.__contains__, futures):
                        future.result()
                    if not running:
                        return [future.result() for future in futures]
            finally:
                cancelled.set()
