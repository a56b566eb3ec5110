"""Where points are solved: in processes on this machine, or on the workers of a Dask scheduler."""

import os
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, Protocol

from gyrofem.errors import InputError
from gyrofem.studies.execution.job import Job
from gyrofem.studies.execution.process import SolverProcess
from gyrofem.studies.outcome import Outcome


class Pool(Protocol):
    def workers(self) -> list[str]:
        """Those that are alive now."""

    def submit(self, worker: str, job: Job) -> Any:
        """A future. A worker is given one job at a time."""

    def outcome(self, future: Any) -> Outcome | None:
        """Of a future that is done. None if it was lost with its worker."""

    def close(self) -> None:
        """Drop the work in hand."""


class LocalPool:
    """Processes that share this machine's cores and memory equally. They open no port."""

    def __init__(self, count: int) -> None:
        threads = memory = None
        if count > 1:
            from gyrofem.simulation.memory.available import available_memory

            threads, memory = max(1, _cores() // count), available_memory() / count
        self._solvers = {str(number): SolverProcess(threads, memory) for number in range(count)}
        self._waiters = ThreadPoolExecutor(count)

    def workers(self) -> list[str]:
        return list(self._solvers)

    def submit(self, worker: str, job: Job) -> Any:
        return self._waiters.submit(self._solvers[worker].solve, job)

    def outcome(self, future: Any) -> Outcome:
        return future.result()

    def close(self) -> None:
        for solver in self._solvers.values():
            solver.close()
        self._waiters.shutdown(cancel_futures=True)


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def check_choice(scheduler: Any, workers: int | None) -> None:
    if workers is None:
        return
    if scheduler is not None:
        raise InputError("has no effect beside a scheduler, which has its own workers; remove one of them", "workers")
    if isinstance(workers, bool) or not isinstance(workers, int) or not 1 <= workers <= 4 * _cores():
        raise InputError(f"must be a whole number from 1 to {4 * _cores()}, which is four for each core", "workers")


@contextmanager
def open_pool(scheduler: Any, workers: int) -> Iterator[Pool]:
    pool: Pool
    if scheduler is None:
        pool = LocalPool(workers)
    else:
        try:
            from gyrofem.studies.execution.cluster import DaskPool
        except ModuleNotFoundError as error:
            raise InputError(f'needs {error.name}; install gyrofem with its "dask" extra', "scheduler") from None
        pool = DaskPool(scheduler)
    try:
        yield pool
    finally:
        pool.close()
