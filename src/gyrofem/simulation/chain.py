"""Run a case, on one mesh or on finer and finer ones."""

import logging

import numpy as np

from gyrofem.arrays import Array
from gyrofem.case import Case
from gyrofem.errors import InputError, recorded_warnings, warn
from gyrofem.fullwave.estimate import cell_errors
from gyrofem.magnetostatics.field import BiasField
from gyrofem.magnetostatics.solve import check_bias
from gyrofem.merit import figures_of_merit
from gyrofem.mesh.refine import bisect
from gyrofem.mesh.simplices import Mesh
from gyrofem.simulation.diagnostics.linewidth_loss import warn_of_loss_bound
from gyrofem.simulation.diagnostics.solution import diagnose, span
from gyrofem.simulation.memory.forecast import Forecast
from gyrofem.simulation.network import measured_load, network_of
from gyrofem.simulation.polarization import polarization_of
from gyrofem.simulation.result import Pass, Result, longitudinal_ratio
from gyrofem.simulation.stages import Solution, Stages
from gyrofem.simulation.workspace import Workspace

_log = logging.getLogger(__name__)
_GROWTH = 2.0
"""A pass multiplies the cells by at least this, so that ΔS is no smaller than the error that is left."""


def solve_bias(case: Case, workspace: Workspace | None = None) -> BiasField:
    """The static field in the case's ferrites."""
    return Stages(case, workspace).bias()


def make_mesh(case: Case, workspace: Workspace | None = None) -> Mesh:
    """The first mesh of the case's RF model. This solves the bias, on which the cells in a ferrite may depend."""
    stages = Stages(case, workspace)
    return stages.first_grid(stages.base_mesh(), stages.bias()).discretisation.mesh


def forecast(case: Case, workspace: Workspace | None = None) -> Forecast:
    """The size and the peak memory of the case's first pass. Raises `InputError` if it cannot be solved."""
    stages = Stages(case, workspace)
    check_bias(stages.model.bodies, case.bias, stages.model.materials, case.temperature, stages.guard.admit_bias)
    base, is_slow = stages.base_mesh(), stages.guard.bias is not None and stages.guard.bias.dimension == 3
    return stages.forecast(stages.fitting_grid(base, None if is_slow else stages.bias()))


def _refined(stages: Stages, solution: Solution, indices: list[int]) -> Mesh:
    """The mesh with those cells split that hold the most error at any of these frequencies."""
    grid, errors = solution.grid, np.zeros(len(solution.grid.base.cells))
    for index in {solution.sweep.nearest_solved(index) for index in indices}:
        found = np.bincount(grid.parents, cell_errors(solution.at(index), stages.model.current_sheets))
        errors += found / found.sum()
    worst_first = np.argsort(-errors)
    for share in np.geomspace(0.05, 1, 14):
        mesh = bisect(grid.base, worst_first[: int(np.ceil(share * len(errors)))])
        if len(mesh.cells) >= _GROWTH * len(errors):
            break
    return mesh


def _converge(stages: Stages, solution: Solution, bias: BiasField, passes: list[Pass]) -> tuple[Solution, Array | None]:
    """Refine until S settles or a limit is met. Returns the last solution, and the last change at each frequency."""
    settings, frequencies, change = stages.case.convergence, solution.sweep.frequencies, None
    assert settings is not None
    low, high = settings.band or (0.0, np.inf)
    band = np.flatnonzero((frequencies >= low) & (frequencies <= high))
    limit = f"convergence.passes is {settings.passes}"
    while len(passes) < settings.passes:
        worst: list[int] = [] if change is None else [band[change[band].argmax()]]
        with stages.timed("refinement"):
            mesh = _refined(stages, solution, [band[0], band[len(band) // 2], band[-1], *worst])
        grid = stages.grid(mesh, solution.grid.discretisation.dual)
        try:
            stages.require_fit(grid)
        except InputError:
            limit = f"the next pass needs {stages.forecast(grid).memory / 1e9:.2g} GB of memory"
            break
        before = solution.sweep.scattering
        del solution
        solution = stages.solve(grid, bias)
        change = np.abs(solution.sweep.scattering - before).max(axis=(1, 2))
        passes.append(_pass_of(solution, float(change[band].max())))
        _log.info("pass %d: ΔS = %.2g", len(passes), passes[-1].change)
        if change[band].max() <= settings.tolerance:
            if (outside := change > settings.tolerance).any():
                where = span(frequencies[outside])
                warn(f"outside convergence.band, S still changed by up to {change.max():.2g} {where}")
            return solution, change
    if change is None:
        warn(f"S did not converge, and its error is unmeasured: {limit}")
    else:
        unsettled = span(frequencies[band][change[band] > settings.tolerance])
        warn(f"S did not converge: it still changed by up to {change[band].max():.2g} {unsettled}, and {limit}")
    return solution, change


def _pass_of(solution: Solution, change: float | None) -> Pass:
    discretisation = solution.grid.discretisation
    return Pass(len(discretisation.mesh.cells), discretisation.size, solution.factorizations, change)


def simulate(case: Case, workspace: Workspace | None = None) -> Result:
    """Mesh a case, solve its bias, and sweep it. A `Workspace` lets a series of cases share their common work."""
    with recorded_warnings() as messages:
        stages, load = Stages(case, workspace), measured_load(case)
        base, bias = stages.base_mesh(), stages.bias()
        # It is handed over by `pop`, so that no name here keeps its factors alive.
        first = [stages.solve(stages.fitting_grid(base, bias), bias)]
        passes = [_pass_of(first[0], None)]
        solution, change = _converge(stages, first.pop(), bias, passes) if case.convergence else (first.pop(), None)

        sweep = solution.sweep
        network, polarization = network_of(case, sweep, load), polarization_of(sweep)
        wanted = case.sweep.fields_at or figures_of_merit(network)["centre_frequency"]
        index = int(np.abs(sweep.frequencies - wanted).argmin())
        with stages.timed("fields"):
            fields = solution.fields(index if case.sweep.fields_at else sweep.nearest_solved(index))
        warn_of_loss_bound(stages.model.materials, bias, sweep.frequencies)
        diagnose(stages.model, solution, fields)
    ratio = longitudinal_ratio(fields, stages.model.layout.samples)
    return Result(
        case,
        network,
        bias,
        fields,
        tuple(passes),
        change,
        sweep.error,
        ratio,
        tuple(messages),
        stages.seconds,
        polarization,
    )
