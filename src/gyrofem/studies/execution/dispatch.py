"""Hand each worker a run of neighbouring points, one at a time, so that each result is in as soon as it exists."""

import logging
import queue
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from gyrofem.studies.execution.job import Job
from gyrofem.studies.execution.pools import Pool
from gyrofem.studies.outcome import Outcome

_log = logging.getLogger(__name__)
_ATTEMPTS = 3
_POLL_SECONDS = 0.5


def _refill(runs: dict[str | None, list[int]], worker: str, idle: int) -> None:
    """Take a share of the points that have no worker, or else the far half of the longest run."""
    if runs[None]:
        share = -(-len(runs[None]) // idle)
        runs[worker], runs[None] = runs[None][:share], runs[None][share:]
    else:
        longest = max(runs.values(), key=len)
        runs[worker] = longest[len(longest) // 2 :]
        del longest[len(longest) // 2 :]


def dispatch(points: list[int], job_of: Callable[[int], Job], pool: Pool) -> Iterator[tuple[int, Outcome]]:
    """Yield each point with its outcome. Workers may come and go meanwhile."""
    runs: dict[str | None, list[int]] = {None: list(points)}
    busy: dict[str, tuple[int, Any]] = {}
    losses: Counter[int] = Counter()
    ended: queue.SimpleQueue[None] = queue.SimpleQueue()
    had_workers = True
    while busy or any(runs.values()):
        alive = pool.workers()
        if had_workers and not alive:
            _log.warning("the scheduler has no workers; waiting for one")
        had_workers = bool(alive)

        for worker, (point, future) in list(busy.items()):
            if worker in alive and not future.done():
                continue
            del busy[worker]
            outcome = pool.outcome(future) if worker in alive else None
            if outcome is not None:
                yield point, outcome
                continue
            losses[point] += 1
            if losses[point] < _ATTEMPTS:
                _log.info("point %d was lost with the worker at %s, and starts again", point, worker)
                runs[None].append(point)
            else:
                yield point, Outcome(f"{_ATTEMPTS} workers were lost while they solved it, perhaps for lack of memory")
        for gone in runs.keys() - {None, *alive}:
            runs[None] += runs.pop(gone)

        idle = [worker for worker in alive if worker not in busy]
        without_run = [worker for worker in idle if not runs.get(worker)]
        for worker in sorted(idle, key=lambda worker: worker in without_run):
            if worker in without_run:
                _refill(runs, worker, len(without_run) - without_run.index(worker))
            if runs[worker]:
                point = runs[worker].pop(0)
                busy[worker] = point, pool.submit(worker, job_of(point))
                busy[worker][1].add_done_callback(lambda _: ended.put(None))
        if busy or any(runs.values()):
            with suppress(queue.Empty):
                ended.get(timeout=_POLL_SECONDS)
