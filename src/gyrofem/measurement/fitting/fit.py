"""Fitting the numbers of a case to measured S-parameters (Thalakkatukalathil, PhD thesis, Brest, 2017, chapter III)."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations
from typing import Any, Literal

import numpy as np

from gyrofem.arrays import Array
from gyrofem.case import Case
from gyrofem.devices import CoaxCell
from gyrofem.errors import InputError, recorded_warnings, warn
from gyrofem.measurement.extraction.reference import Reference
from gyrofem.measurement.fitting import forward, least_squares
from gyrofem.measurement.fitting.cell_models import NoClosedFormError
from gyrofem.measurement.fitting.result import Estimate, Fit
from gyrofem.measurement.fitting.unknowns import (
    FIELDS,
    LOSSES,
    Parameter,
    Unknown,
    default_unknowns,
    parameter,
    permittivity_unknowns,
    sample_material,
)
from gyrofem.networks.data import Measurement
from gyrofem.networks.reading import Source, as_measurement
from gyrofem.schema import suggestion

_log = logging.getLogger(__name__)
ForwardModel = Literal["closed-form", "quasi-tem", "fem"]
_POINTS = {"closed-form": 401, "quasi-tem": 401, "fem": 41}
_SEARCH_POINTS = 61
_TRIALS = 25
_COARSENING = 2.5
_NEGLIGIBLE = 1e-3
"""A residual below this is within the accuracy of the models, and of any VNA."""


@dataclass(frozen=True)
class Dataset:
    """One measured file, and how the case differed for it, such as {"bias.applied": "1800 Oe"}.

    Example:
        >>> import gyrofem as gf
        >>> from gyrofem.measurement import Dataset
        >>> data = Dataset("examples/measurement/y39_1600oe_simulated.s2p", {"bias.applied": "1600 Oe"})
        >>> print(gf.load("examples/measurement/y39_ring.toml").replace(data.changes).bias.applied)
        1600 Oe
    """

    source: Source
    """A file, a scikit-rf `Network` or a `Measurement`."""
    changes: Mapping[str, Any] = field(default_factory=dict)
    """Values by their dotted keys, written as in the case."""


@dataclass(frozen=True)
class _Task:
    cases: Sequence[Case]
    measurements: Sequence[Measurement]
    parameters: Sequence[Parameter]
    magnitudes: bool
    shown: int | None = None
    """How many of the parameters are reported; the others only soak up what is not of interest."""

    def case(self, values: Array, index: int) -> Case:
        own = (pair for pair in zip(self.parameters, values, strict=True) if pair[0].owner in (None, index))
        return self.cases[index].replace({each.key: each.written(value) for each, value in own})

    def thinned(self, points: int) -> "_Task":
        return replace(self, measurements=[each.thinned(points) for each in self.measurements])

    def problem(self, model: forward.Forward) -> least_squares.FitProblem:
        def residuals(values: Array, index: int) -> Array:
            measured = self.measurements[index]
            with forward.silence():
                computed, wanted = (
                    s[:, measured.present] for s in (model(self.case(values, index), measured), measured.s)
                )
            return (
                abs(computed) - abs(wanted) if self.magnitudes else np.ascontiguousarray(computed - wanted).view(float)
            )

        lower, upper, scales = np.array([(each.lower, each.upper, each.scale) for each in self.parameters]).T
        owners = [each.owner for each in self.parameters]
        return least_squares.FitProblem(residuals, len(self.cases), owners, lower, upper, scales)


def fit(
    case: Case,
    data: Source | Sequence[Source | Dataset],
    unknowns: Sequence[Unknown | str] | None = None,
    *,
    model: ForwardModel = "closed-form",
    magnitudes: bool = False,
    points: int | None = None,
    demagnetized: Source | None = None,
    reference: Reference = "auto",
) -> Fit:
    """Change the unknowns of a case until its S matches the data, in the least-squares sense.

    Args:
        case: The device as it was measured. Its values are the start.
        data: A file, a scikit-rf `Network` or a `Measurement`; or a list of them, or of `Dataset`s.
        unknowns: Dotted keys, or `Unknown`s with bounds. By default a ferrite's damping and the field, or a
            dielectric's permittivity.
        model: "closed-form", "quasi-tem" (for the coaxial cell only), or "fem" for finite elements.
        magnitudes: Whether to leave the phases out. They always are if a file has none.
        points: At most so many frequencies of each file are used. By default 401, or 41 with "fem".
        demagnetized: A measurement of the demagnetised ferrite, to which its permittivity is fitted first.
        reference: Whether the data are referred to the impedances that their "file" states, or are "modal".

    Returns:
        The estimates in SI with their 95% intervals, the fitted cases, and the computed S beside the measured.

    Example:
        >>> import gyrofem as gf, gyrofem.measurement as gm
        >>> start = {"bias": None, "materials.y39.model": "gpt", "materials.y39.permittivity": 12}
        >>> case = gf.load("examples/measurement/y39_ring.toml", start)
        >>> data = gm.read_measurement("examples/measurement/y39_demagnetized_simulated.s2p").within((6e9, 9e9))
        >>> found = gm.fit(case, data, ["materials.y39.permittivity"], points=11)
        >>> print(f"{found.value('materials.y39.permittivity'):.1f}")
        14.3
    """
    if model not in _POINTS:
        raise InputError(f"{model!r} is unknown; {suggestion(model, _POINTS)}", "model")
    if model == "quasi-tem" and not isinstance(case.device, CoaxCell):
        raise InputError("quasi-tem is a model of the coaxial cell only; use closed-form or fem", "model")
    if points is not None and points < 2:
        raise InputError(f"must be at least 2, not {points}", "points")
    if case.convergence:
        warn("a fit keeps one mesh, so [convergence] has no effect on it; set mesh.fineness instead")
    sources = data if isinstance(data, list | tuple) else [data]
    datasets = [each if isinstance(each, Dataset) else Dataset(each) for each in sources]
    with recorded_warnings() as diagnostics:
        datasets = [
            replace(each, source=_read(case.replace(each.changes), each.source, reference)) for each in datasets
        ]
    task = _task(case, datasets, unknowns, magnitudes)
    first = None
    if demagnetized is not None:
        first = _permittivity_fit(case, _read(case, demagnetized, reference), model, magnitudes, points)
        case = case.replace({each.key: each.parameter.written(each.value) for each in first.estimates})
        task = _task(case, datasets, unknowns, magnitudes)
    result = _solved(task, model, points)
    return replace(result, permittivity=first, doubts=(*diagnostics, *result.warnings))


def _read(case: Case, source: Source, reference: Reference) -> Measurement:
    measurement = as_measurement(source).within((1e-3, np.inf))
    measurement.require("the case", ports=case.port_count, phase=False)
    try:
        case.device.check_band(measurement.frequencies[0])
    except InputError as error:
        raise InputError(f"{measurement.name} covers {measurement.span}, but its start {error.problem}") from None
    return forward.as_referred(case, measurement, reference)


def _permittivity_fit(case: Case, source: Source, model: ForwardModel, magnitudes: bool, points: int | None) -> Fit:
    """Only well above the natural resonances is μ known, and close to 1, whatever the damping."""
    name = sample_material(case)
    material, measurement = case.material(name), as_measurement(source)
    if not material.is_ferrite:
        raise InputError(f"serves a ferrite, but {name} is none; give the file as the one to fit", "demagnetized")
    lowest = 2 * material.gyromagnetic_ratio * (material.mean_saturation + (material.anisotropy or 0))
    if measurement.frequencies[-1] <= lowest:
        raise InputError(
            f"must reach above {lowest / 1e9:.3g} GHz, twice the top of the natural resonance", "demagnetized"
        )
    # Polder's model holds for a saturated ferrite only. The magnetic loss is left free, lest it pass for dielectric.
    prefix, measurement = f"materials.{name}.", measurement.within((lowest, np.inf))
    changes: dict[str, Any] = {prefix + key: None for key in (*LOSSES, "linewidth_frequency", "kittel_factors")}
    changes |= {prefix + "model": "gpt", prefix + "damping": material.gilbert_damping or 0.01, "bias": None}
    demagnetized, unknowns = case.replace(changes), permittivity_unknowns(case)
    if model == "fem" and forward.has_exact_closed_form(demagnetized, measurement):
        model = "closed-form"

    def solved(unknowns: Sequence[Unknown]) -> Fit:
        task = _task(demagnetized, [Dataset(measurement)], [*unknowns, prefix + "damping"], magnitudes)
        return _solved(replace(task, shown=len(unknowns)), model, points)

    with forward.silence():
        result = solved(unknowns)
    last = result.estimates[-1]
    if last.key.endswith("loss_tangent") and abs(last.value - (material.loss_tangent or 0)) < last.half_width:
        warn(
            f"{measurement.name} does not tell the loss tangent ({last.text()}) from the case's,"
            f" {material.loss_tangent or 0:g}, which is kept"
        )
        return solved(unknowns[:-1])
    for diagnostic in result.warnings:
        warn(diagnostic)
    return result


def _task(case: Case, datasets: Sequence[Dataset], unknowns: Sequence[Unknown | str] | None, magnitudes: bool) -> _Task:
    if not datasets:
        raise InputError("a fit needs at least one measured file")
    cases = [case.replace(each.changes) for each in datasets]
    measurements = [as_measurement(each.source) for each in datasets]
    chosen = [Unknown(each) if isinstance(each, str) else each for each in unknowns or default_unknowns(cases[0])]
    parameters = []
    for unknown in chosen:
        if sum(other.key == unknown.key for other in chosen) > 1:
            raise InputError("is named twice as an unknown", unknown.key)
        separate = unknown.per_file or any(unknown.key in each.changes for each in datasets)
        if separate and len(cases) > 1:
            parameters += [parameter(each, unknown, index) for index, each in enumerate(cases)]
        else:
            parameters.append(parameter(cases[0], unknown, None))
    return _Task(cases, measurements, parameters, magnitudes or not all(each.has_phase for each in measurements))


def _searched(task: _Task, modes: int) -> Array:
    """A start in the right valley: the closed form on few points, scanned along each unknown and then descended."""
    problem = task.thinned(_SEARCH_POINTS).problem(forward.with_modes(modes))
    start = np.array([each.start for each in task.parameters])
    problem.residuals(start, 0)  # Fails at once if there is no closed form.
    # A resonance or a null in the wrong place traps the descent. A wrong loss does not.
    keys = [each.key.rpartition(".")[2] for each in task.parameters]
    traps = [index for index, key in enumerate(keys) if key not in LOSSES and "tangent" not in key]
    _log.info("searching with the closed form")
    for index in sorted(traps, key=lambda index: task.parameters[index].key not in FIELDS):
        trials = np.linspace(problem.lower[index], problem.upper[index], _TRIALS + 2)[1:-1]
        if keys[index] == "permittivity":
            trials = np.linspace(trials[0] ** 0.5, trials[-1] ** 0.5, 4 * _TRIALS) ** 2
        start = least_squares.scan(problem, start, index, trials)
    return least_squares.solve(problem, start, step=1e-4, tolerance=1e-3, most_steps=40).values


def _by_closed_form(task: _Task, quasi_tem: bool) -> tuple[forward.Forward, least_squares.FitSolution, float]:
    """The model, its solution, and how much its last modes still changed S."""
    start = _searched(task, 1 if quasi_tem else forward.mode_counts(task.cases[0])[0])
    cases = [task.case(start, index) for index in range(len(task.cases))]
    modes, change = (1, 0.0) if quasi_tem else forward.enough_modes(cases, task.thinned(_SEARCH_POINTS).measurements)
    _log.info("fitting with the closed form")
    model = forward.with_modes(modes)
    return model, least_squares.solve(task.problem(model), start, step=1e-4, tolerance=1e-4, most_steps=60), change


def _by_finite_elements(task: _Task) -> tuple[forward.Forward, least_squares.FitSolution, float]:
    """A coarse mesh finds the way and the slopes, so the case's own mesh is solved only a few times."""
    try:
        start = _searched(task, forward.mode_counts(task.cases[0])[0])
    except NoClosedFormError:
        start = np.array([each.start for each in task.parameters])

    def descend(model: forward.Forward, start: Array) -> least_squares.FitSolution:
        # Long steps keep the error of a fast sweep out of the slopes.
        return least_squares.solve(task.problem(model), start, step=1e-2, tolerance=1e-2, most_steps=20)

    _log.info("fitting with finite elements on a coarse mesh")
    rough = descend(forward.finite_elements(_COARSENING), start)
    _log.info("fitting on the case's mesh")
    model = forward.finite_elements()
    solution = least_squares.correct(task.problem(model), rough)
    return model, solution if solution.converged else descend(model, solution.values), 0.0


def _solved(task: _Task, model: ForwardModel, points: int | None) -> Fit:
    noise = max(each.noise() for each in task.measurements)
    task = task.thinned(points or _POINTS[model])
    solver, solution, change = (
        _by_finite_elements(task) if model == "fem" else _by_closed_form(task, model == "quasi-tem")
    )
    statistics = least_squares.statistics(solution, np.array([each.scale for each in task.parameters]))
    estimates = tuple(map(Estimate, task.parameters, solution.values.tolist(), statistics.half_widths.tolist()))
    estimates = estimates[: task.shown]
    cases = tuple(task.case(solution.values, index) for index in range(len(task.cases)))
    with recorded_warnings() as diagnostics:
        pairs = zip(cases, task.measurements, strict=True)
        computed = tuple(replace(each, name=model, s=solver(case, each)) for case, each in pairs)
        if not solution.converged:
            warn("the fit did not converge; start nearer to the answer, or drop an unknown")
        if change > 3 * forward.SETTLED:
            warn(f"the closed form has not converged: its last modes still changed S by {change:.2g} (rms)")
        if model != "fem" and any(case.bias.needs_solve for case in cases):
            warn(
                "this model takes the field in the ferrite as uniform; the true field varies and widens the line, so a"
                " fitted damping comes out too high. --model fem solves for the field"
            )
        _warn_of_misfit(solution, statistics, noise)
        _warn_of_estimates(task, estimates, statistics.correlations)
    measured = tuple(task.measurements)
    return Fit(model, task.magnitudes, estimates, cases, measured, computed, solution.converged, tuple(diagnostics))


def _warn_of_misfit(solution: least_squares.FitSolution, statistics: least_squares.Statistics, noise: float) -> None:
    rms = np.sqrt(np.mean(np.concatenate([part.ravel() for part in solution.residuals]) ** 2))
    if rms > _NEGLIGIBLE and (statistics.persistence > 0.5 or rms > 3 * noise):
        warn(
            f"the model misses the data by more than their noise (rms {rms:.2g} against {noise:.2g}), so the values may"
            " be off by more than their intervals; check the dimensions and the reference planes, or add an unknown"
        )


def _warn_of_estimates(task: _Task, estimates: Sequence[Estimate], correlations: Array) -> None:
    labels = [
        each.key if each.owner is None else f"{each.key} of {task.measurements[each.owner].name}"
        for each in task.parameters[: task.shown]
    ]
    for label, estimate in zip(labels, estimates, strict=True):
        own, value, width = estimate.parameter, estimate.value, estimate.half_width
        for side, bound in [("lower", own.lower), ("upper", own.upper)]:
            if abs(value - bound) <= 1e-3 * own.scale:
                warn(f"{label} sits on its {side} bound, {own.written(bound)}, so it is no estimate; widen the bounds")
        if width > min(
            0.5 * (abs(value) if own.lower >= 0 else max(abs(value), own.scale)), (own.upper - own.lower) / 2
        ):
            warn(f"{label} is undetermined: {estimate.text()}; fix it, or measure where it matters more")
    for one, other in combinations(range(len(labels)), 2):
        if abs(correlations[one, other]) > 0.995:
            warn(f"{labels[one]} and {labels[other]} can stand in for each other; fix one of them")
