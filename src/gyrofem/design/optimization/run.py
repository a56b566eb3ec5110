"""Tune a case, and check the outcome on a converged mesh."""

import logging
import math
import time
import warnings
from collections.abc import Callable
from typing import Any

from gyrofem.arrays import Array
from gyrofem.case import Case
from gyrofem.design.goals import Specification
from gyrofem.design.objective import Objective
from gyrofem.design.optimization.outcome import Ending, Trial, Tuned, figures_text, worst_figures
from gyrofem.design.optimization.search import Search
from gyrofem.design.optimization.variables import Variables
from gyrofem.errors import GyrofemError, GyrofemWarning, InputError, warn
from gyrofem.merit import forward_order
from gyrofem.simulation import Result, Workspace, simulate

_log = logging.getLogger(__name__)
_POINTS = 21
_CHECKS = 3
_PASSES = 4


class _Tuner:
    def __init__(self, case: Case, goals: Specification, variables: Variables) -> None:
        self.case, self.goals, self.variables = case, goals, variables
        self.history: list[Trial] = []
        self.workspace, self.clock = Workspace(), time.perf_counter()
        self.networks: dict[bytes, Any] = {}
        self.checks: dict[bytes, Result] = {}

    def over_the_band(self, case: Case, points: int, convergence: dict[str, Any] | None) -> Case:
        low, high = self.goals.band
        sweep = case.sweep.model_dump(include={"method", "tolerance"}, exclude_none=True)
        sweep |= {"start": low, "stop": high, "points": points if high > low else 1}
        try:
            return case.replace({"sweep": sweep, "convergence": convergence, "measured": None})
        except InputError as error:
            raise (InputError(error.problem, "specification.band") if error.key == "sweep.start" else error) from None

    def record(self, point: Array, reason: str, result: Result | None, failure: str = "") -> None:
        figures = worst_figures(self.goals, result.network) if result else {}
        before, self.clock = self.clock, time.perf_counter()
        solves = len(result.passes) if result else 1
        self.history.append(Trial(reason, self.variables.values(point), figures, solves, self.clock - before, failure))
        _log.info("%s %d: %s", reason, len(self.history), failure or figures_text(figures))

    def run(self, point: Array) -> Result:
        """On one mesh. Its warnings are left to the check, which sees only the case that is kept."""
        with warnings.catch_warnings(action="ignore", category=GyrofemWarning):
            result = simulate(self.over_the_band(self.variables.case_at(point), _POINTS, None), self.workspace)
            self.networks[point.tobytes()] = self.goals.referred(result.network)
        return result

    def solve(self, point: Array, reason: str) -> Array | None:
        try:
            result = self.run(point)
        except GyrofemError as error:
            self.record(point, reason, None, str(error))
            return None
        self.record(point, reason, result)
        return self.networks[point.tobytes()].s

    def check(self, point: Array, objective: Objective) -> Result:
        if point.tobytes() not in self.checks:
            settings = {"tolerance": max(min(0.02, min(objective.scales.values()) / 5), 1e-6), "passes": _PASSES}
            settings = self.case.convergence.model_dump(exclude={"band"}) if self.case.convergence else settings
            self.workspace = Workspace()  # frees the memory for the finer meshes
            result = simulate(self.over_the_band(self.variables.case_at(point), 4 * _POINTS - 3, settings))
            self.checks[point.tobytes()] = result
            self.record(point, "check", result)
        return self.checks[point.tobytes()]

    def outcome(self, point: Array, ending: Ending) -> Tuned:
        variables, check = self.variables, self.checks.get(point.tobytes())
        initial, network = self.networks[variables.start.tobytes()], self.networks[point.tobytes()]
        found = (
            variables.each,
            variables.values(point),
            tuple(self.history),
            initial,
            self.goals.referred(check.network) if check else network,
        )
        return Tuned(variables.case_at(point), self.goals, *found, check, ending)


def tune(
    variables: Variables, goals: Specification, margin: float, solves: int, progress: Callable[[Tuned], None]
) -> Tuned:
    """`progress` is given the best so far after each solve, and the outcome last, even that of an interruption."""
    case = variables.case
    tuner = _Tuner(case, goals, variables)
    start = tuner.variables.start
    first = tuner.run(start)
    network = tuner.networks[start.tobytes()]
    if tuner.goals.sense is None and case.port_count > 1:  # fixed, so that the goals cannot turn round on the way
        order = forward_order(network.s) or range(case.port_count)
        tuner.goals = tuner.goals.model_copy(update={"sense": tuple(port + 1 for port in order)})
    tuner.record(start, "start", first)
    objective = Objective(tuner.goals, tuple(port - 1 for port in tuner.goals.sense or (1,)))
    search = Search(tuner.variables, objective, network.f, tuner.solve, network.s)
    del first
    try:
        tuned = _pursue(tuner, search, objective, margin, solves, progress)
    except KeyboardInterrupt:
        progress(tuner.outcome(search.best.point, "interrupted"))
        raise
    progress(tuned)
    return tuned


def _pursue(
    tuner: _Tuner, search: Search, objective: Objective, margin: float, solves: int, progress: Callable[[Tuned], None]
) -> Tuned:
    def has_solves() -> bool:
        return sum(trial.reason != "check" for trial in tuner.history) < solves

    checked: list[tuple[float, Array]] = []
    for _ in range(_CHECKS):
        progress(tuner.outcome(search.best.point, "running"))
        while search.margin < margin and has_solves() and search.advance():
            progress(tuner.outcome(search.best.point, "running"))
        best, expected = search.best, search.margin
        check = tuner.check(best.point, objective)
        converged = tuner.goals.referred(check.network).s
        ratios = objective.ratios(converged)
        if ratios.max() <= 1:
            tuned = tuner.outcome(best.point, "met" if check.converged else "not converged")
            if tuned.met and tuned.within_error:
                warn("the goals are met by less than the check's estimated error; a larger margin would be safer")
            return tuned
        checked.append((ratios.max(), best.point))
        if expected < 0 or not has_solves():
            break
        _log.info("the converged mesh misses the goals; going on with the difference that it made")
        search.correct(best, converged[::4])
        margin = max(margin, 0.2) + 20 * math.log10(ratios.max() / ratios[:, ::4].max())
    return tuner.outcome(min(checked, key=lambda pair: pair[0])[1], "stalled" if has_solves() else "out of solves")
