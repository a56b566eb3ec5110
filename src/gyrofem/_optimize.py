"""Tuning from its case to its files."""

import csv
import io
import logging
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from gyrofem.case import Case, dumps
from gyrofem.case.values import number_of
from gyrofem.design.goals import Specification
from gyrofem.design.optimization.outcome import Tuned
from gyrofem.design.optimization.variables import Variables
from gyrofem.design.plan import goals_path, goals_text
from gyrofem.documents import json_document
from gyrofem.errors import InputError
from gyrofem.files import read_text, write_figure, write_text
from gyrofem.report.export.folder import require_writable
from gyrofem.spreadsheets import text_cell, write_csv

_OUTPUTS = ("tuned.toml", "tuned.goals.toml", "history.csv", "history.png")


def optimize(
    case: Case,
    folder: str | Path | None = None,
    *,
    specification: Specification | Mapping[str, Any],
    bounds: Mapping[str, Sequence[Any]],
    margin: float = 1.0,
    solves: int = 50,
) -> Tuned:
    """Tune the keys in `bounds` until the specification is met by `margin` dB, and check that on a converged mesh.

    Lines are judged in the specification's `impedance`, or else in the case's `ports.impedance`, or else in 50 Ω.
    Keys that are joined by commas take one value. `solves` limits the runs of the full chain, apart from the checks.
    `folder` always holds the best case so far, and in the end the history and the check. The result's `met` tells.

        optimize(case, specification={"band": ["9.4 GHz", "9.6 GHz"], "isolation": 20},
                 bounds={"device.radius": ["3 mm", "4 mm"]})
    """
    try:
        goals = specification if isinstance(specification, Specification) else Specification(**specification)
        goals.check(np.array(goals.band), case.port_count)
    except InputError as error:
        raise error.within("specification") from None
    variables = Variables.of(case, bounds)
    if not (isinstance(margin, int | float) and 0 <= margin <= 100):
        raise InputError(f"must be from 0 to 100 dB, not {margin!r}", "margin")
    if not (isinstance(solves, int) and solves >= 1):
        raise InputError(f"must be a whole number of at least 1, not {solves!r}", "solves")
    if folder is not None:
        dumps(case)  # a case that no file can hold is refused before the work, not after it
        require_writable(Path(folder), _OUTPUTS)
        require_writable(Path(folder) / "check")

    from gyrofem.design.optimization.run import tune

    return tune(variables, goals, margin, solves, lambda tuned: None if folder is None else _save(tuned, Path(folder)))


def _save(tuned: Tuned, folder: Path) -> None:
    path = folder / "tuned.toml"
    write_text(path, f"# {tuned.verdict}\n# {tuned.reference}\n\n{dumps(tuned.case, folder)}")
    write_text(goals_path(path), goals_text(tuned.specification, tuned.bounds))
    write_csv(folder / "history.csv", _table(tuned))
    if len(tuned.history) == 1:
        _remove_stale(folder)
    if tuned.ending == "running":
        return
    from gyrofem.report.export.result import save
    from gyrofem.report.plots.optimization import history_figure

    write_figure(folder / "history.png", history_figure(tuned), dpi=110)
    if tuned.check:
        save(tuned.check, folder / "check")
    if tuned.ending == "interrupted":
        logging.getLogger(__name__).warning("the best case so far is in %s; tune that to go on", path)


def _remove_stale(folder: Path) -> None:
    """An earlier run's plot and check would pass for those of the new case."""
    stale = [folder / "history.png"]
    with suppress(OSError, ValueError, KeyError, TypeError):
        names = json_document(read_text(folder / "check" / "summary.json"), "summary.json")["files"]
        stale += [folder / "check" / Path(name).name for name in names]
    for path in stale:
        path.unlink(missing_ok=True)


def _table(tuned: Tuned) -> str:
    text, limits, variables = io.StringIO(), tuned.specification.limits, tuned.variables
    writer = csv.writer(text, lineterminator="\n")
    titles = [f"{one.name} ({one.unit})" if one.unit else one.name for one in variables]
    writer.writerow(
        ["run", "reason", *map(text_cell, titles), *(f"{name} (dB)" for name in limits), "solves", "seconds", "failure"]
    )
    for number, trial in enumerate(tuned.history, 1):
        values = [f"{one.shown(number_of(trial.values[one.name]) or 0.0):.10g}" for one in variables]
        figures = [f"{trial.figures[name]:.3f}" if trial.figures else "" for name in limits]
        reason, failure = text_cell(trial.reason), text_cell(trial.failure or "")
        writer.writerow([number, reason, *values, *figures, trial.solves, f"{trial.seconds:.1f}", failure])
    return text.getvalue()
