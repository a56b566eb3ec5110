"""How far the long loops have come. They only note it here; a display, if there is one, reads it."""

import math
import time
from collections.abc import Callable, Iterable, Iterator, Sequence, Sized
from contextlib import contextmanager
from contextvars import Context, ContextVar, copy_context
from dataclasses import dataclass
from functools import partial
from typing import Any, TypeVar

T = TypeVar("T")


@dataclass(eq=False)
class Loop:
    """One that is running."""

    label: str
    total: int
    start: float
    done: int = 0
    part: float = 0.0
    """Of the step in hand."""
    branches: Sequence[list["Loop"]] = ()
    """The loops of each job that the step in hand has `forked` into."""


_LOOPS: ContextVar[list[Loop] | None] = ContextVar("loops", default=None)


@contextmanager
def watched() -> Iterator[list[Loop]]:
    """Yield a list that holds the block's running loops, outermost first."""
    loops: list[Loop] = []
    token = _LOOPS.set(loops)
    try:
        yield loops
    finally:
        _LOOPS.reset(token)


def steps(items: Iterable[T], label: str = "", total: int = 0) -> Iterator[T]:
    """The items, each a step of about equal length. `total` is their number, if they have no `len`."""
    if (loops := _LOOPS.get()) is None:
        yield from items
        return
    loops.append(loop := Loop(label, len(items) if isinstance(items, Sized) else total, time.monotonic()))
    try:
        for item in items:
            yield item
            loop.done, loop.part = loop.done + 1, 0.0
    finally:
        loops.remove(loop)


@contextmanager
def forked(label: str, count: int) -> Iterator[list[Callable[[Callable[[], Any]], Any]]]:
    """Yield a runner for each of so many jobs, in any thread. With a label, their loops count toward one of ours."""
    branches = [[Loop("", 1, time.monotonic())] for _ in range(count)]

    def run(context: Context, branch: list[Loop], job: Callable[[], Any]) -> Any:
        context.run(_LOOPS.set, branch)
        result = context.run(job)
        branch[0].done = 1
        return result

    loops = _LOOPS.get() if label else None
    shown = [] if loops is None else loops
    shown.append(loop := Loop(label, 1, time.monotonic(), branches=branches))
    try:
        yield [partial(run, copy_context(), branch) for branch in branches]
    finally:
        shown.remove(loop)


def converging(error: float, target: float) -> None:
    """The step in hand iterates from an error of about 1 down to `target`, by a like factor each time."""
    if (loops := _LOOPS.get()) and 0 < error < 1 and target < 1:
        loops[-1].part = max(loops[-1].part, min(0.9, math.log(error) / math.log(target)))


def share_done(loops: list[Loop]) -> float:
    """Of the outermost loop, with the inner ones as parts of its step."""
    branches = [share_done(list(branch)) for branch in loops[-1].branches]
    share = sum(branches) / len(branches) if branches else loops[-1].part
    for loop in reversed(loops):
        share = min(1.0, (loop.done + share) / max(loop.total, 1))
    return share


def duration(seconds: float) -> str:
    """A time as text, in the unit that suits it."""
    if seconds < 100:
        return f"{seconds:.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"
