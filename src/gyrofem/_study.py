"""A study from its case to its files."""

from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gyrofem.case import Case
from gyrofem.case.values import as_keys_take
from gyrofem.errors import InputError, recorded_warnings, warn
from gyrofem.studies.execution.pools import check_choice
from gyrofem.studies.plan import Plan, read_plan
from gyrofem.studies.run import Study
from gyrofem.studies.store import Store

if TYPE_CHECKING:
    from gyrofem.studies.result import StudyResult

_MOST_WARNINGS = 5


def study(
    case: Case,
    folder: str | Path | None = None,
    *,
    plan: str | Path | None = None,
    scheduler: Any = None,
    workers: int | None = None,
    **keys: Any,
) -> "StudyResult":
    """Simulate a case at every point of a plan.

    Args:
        case: The simulation that the plan varies.
        folder: Takes each point as it ends, so that the same call goes on from there. The tables, the Touchstone files
            and the report go there too. Without it nothing is kept.
        plan: A plan's file.
        scheduler: Solves the points on Dask's workers: an address, a client or a cluster.
        workers: The number of processes on this machine. Default 1.
        **keys: The plan's keys, which replace the file's: `grid`, `variants`, `random`, `samples`, `seed`,
            `specification`, and a `time_limit` for each point, such as "20 min".

    Returns:
        The table of the points, their networks, and with a specification the yield.

    Example:
        >>> import gyrofem as gf
        >>> from gyrofem.units import mm
        >>> case = gf.load("examples/waveguide_circulator.toml", {"mesh.fineness": 0.3, "sweep.points": 3})
        >>> len(gf.study(case, grid={"device.radius": [3.4, 3.5] * mm}))
        2
    """
    check_choice(scheduler, workers)
    keys |= {name: as_keys_take(case, keys[name]) for name in ("grid", "variants", "random") if name in keys}
    checked, store = Study(case, Plan(**(read_plan(plan) if plan else {}) | keys)), Store(folder)

    # Only now, so that a mistake in the plan is told at once.
    from gyrofem.report.export.study import remove_outputs, write_outputs
    from gyrofem.studies.result import StudyResult

    with store.locked():
        if store.index.exists():
            remove_outputs(store.folder)
        checked.run(store, scheduler, workers or 1)
        result = StudyResult(store)
        with recorded_warnings():  # so that the report's several rankings warn once
            if folder is not None:
                write_outputs(result)
            with suppress(InputError):
                result.sensitivities(result.main_figure)
    for message in _diagnostics(result):
        warn(message)
    return result


def _diagnostics(result: "StudyResult") -> Iterator[str]:
    diagnostics, failures = result.diagnostics(), result.failures
    yield from diagnostics[:_MOST_WARNINGS]
    if len(diagnostics) > _MOST_WARNINGS:
        yield f"there are {len(diagnostics) - _MOST_WARNINGS} more warnings in the study's table"
    for point in list(failures)[:1]:
        first = f"point {point} ({result.describe(point)}): {failures[point]}"
        yield f"{len(failures)} of {len(result)} points failed; {first}"
