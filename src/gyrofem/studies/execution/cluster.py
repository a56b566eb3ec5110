"""Points on the workers of a Dask scheduler.

Each worker holds one `Solver` as the result of a task. The scheduler drops it when the driver is gone, however that
ended, and the solver's process goes with it.
"""

from concurrent.futures import CancelledError
from contextlib import suppress
from importlib.metadata import version
from typing import Any

import distributed

from gyrofem.errors import ComputationError, GyrofemError, InputError
from gyrofem.studies.execution.job import Job
from gyrofem.studies.execution.process import SolverProcess
from gyrofem.studies.outcome import Outcome

_GONE = "the scheduler does not answer; the finished points are kept, so start the study again once it is back"


def _solver_for_this_worker(expected: str) -> SolverProcess:
    worker = distributed.get_worker()
    if (found := version("gyrofem")) != expected:
        raise InputError(f"the worker at {worker.address} has gyrofem {found}; install {expected} there too")
    return SolverProcess(worker.state.nthreads, worker.memory_manager.memory_limit)


class DaskPool:
    def __init__(self, scheduler: Any) -> None:
        """`scheduler` is a client, which stays open; or an address or a cluster, for which one is made."""
        self._is_ours = not isinstance(scheduler, distributed.Client)
        is_named = bool(scheduler) if isinstance(scheduler, str) else hasattr(scheduler, "scheduler_address")
        if self._is_ours and not is_named:
            raise InputError(f"must be an address, a Dask client or a cluster, not {scheduler!r}", "scheduler")
        try:
            self._client = distributed.Client(scheduler, set_as_default=False) if self._is_ours else scheduler
        except (OSError, ValueError, RuntimeError) as error:
            cure = "start it, or check its address, which is like tcp://127.0.0.1:8786"
            raise InputError(f"cannot reach {scheduler} ({error}); {cure}", "scheduler") from None
        self._solvers: dict[str, distributed.Future] = {}
        self._running: dict[str, distributed.Future] = {}

    def workers(self) -> list[str]:
        try:
            if self._client.status != "running":
                raise ComputationError(_GONE)
            alive = list(self._client.nthreads())
            for worker in self._solvers.keys() - set(alive):
                self._drop(worker)
        except (OSError, RuntimeError, CancelledError):
            raise ComputationError(_GONE) from None
        return alive

    def _drop(self, worker: str) -> None:
        self._client.cancel([held.pop(worker) for held in (self._running, self._solvers) if worker in held])

    def submit(self, worker: str, job: Job) -> Any:
        there = {"workers": [worker], "pure": False}
        if worker not in self._solvers or self._solvers[worker].status in ("error", "cancelled"):
            self._solvers[worker] = self._client.submit(_solver_for_this_worker, version("gyrofem"), **there)
        self._running[worker] = self._client.submit(SolverProcess.solve, self._solvers[worker], job, **there)
        return self._running[worker]

    def outcome(self, future: Any) -> Outcome | None:
        while True:
            try:
                return future.result(timeout=5)
            except (distributed.KilledWorker, CancelledError):
                return None
            except TimeoutError:  # A large answer takes long; one that was lost with its worker never comes.
                self.workers()
            except GyrofemError:
                raise
            except Exception as error:
                problem = f"the cluster could not run a point ({type(error).__name__}: {error})"
                raise ComputationError(f"{problem}; the scheduler and each worker need this gyrofem") from None

    def close(self) -> None:
        with suppress(Exception):
            for worker in list(self._solvers) if self._client.status == "running" else ():
                self._drop(worker)
        if self._is_ours:
            with suppress(Exception):
                self._client.close(timeout=5)
