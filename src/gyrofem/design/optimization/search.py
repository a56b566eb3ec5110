"""A trust-region search on the surrogate, which spends one full solve on each step."""

import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from gyrofem.arrays import Array
from gyrofem.design.closed_form.junctions import CoarseModel
from gyrofem.design.objective import Objective, margin_of, minimax
from gyrofem.design.optimization.coarse_model import coarse_model_of
from gyrofem.design.optimization.surrogate import NOISE, TrainingPoint, fit_corrections, surrogate
from gyrofem.design.optimization.variables import Variables
from gyrofem.errors import InputError, warn
from gyrofem.networks.reference import SYSTEM_IMPEDANCE

_log = logging.getLogger(__name__)
_PROBE = 0.08
"""A probe's share of a variable's range: wide, so that it stands above the noise."""
_FIRST_RADIUS, _LEAST_RADIUS, _GREATEST_RADIUS = 0.25, 0.004, 0.6
_WORST_MISFIT = 0.12
"""A coarse model that cannot be fitted better than this is of another device."""
_PULL = 0.1


class Search:
    """`solve` takes a point and the reason for trying it, and gives S, or None if there is no such device."""

    def __init__(
        self,
        variables: Variables,
        objective: Objective,
        frequencies: Array,
        solve: Callable[[Array, str], Array | None],
        first: Array,
    ) -> None:
        self._variables, self._objective, self._frequencies, self._solve = variables, objective, frequencies, solve
        self._plain = variables.case.resolved()  # spares each coarse model the reading of the library
        self._samples = [TrainingPoint(variables.start, first, self._coarse_model(variables.start))]
        self._shift: Array = np.zeros_like(first)
        self._radius, self._is_mapped = _FIRST_RADIUS, self._samples[0].coarse_model is not None
        self._probes: list[int] | None = None
        self._margin_when_probed = -np.inf

    @property
    def best(self) -> TrainingPoint:
        return max(self._samples, key=self._margin)

    @property
    def margin(self) -> float:
        return self._margin(self.best)

    def _margin(self, sample: TrainingPoint) -> float:
        return margin_of(self._objective.ratios(sample.s))

    def correct(self, sample: TrainingPoint, converged: Array) -> None:
        """Take the difference that a converged mesh made to one sample as holding for all, past and future."""
        change = converged - sample.s
        self._shift = self._shift + change
        self._samples = [replace(one, s=one.s + change) for one in self._samples]
        self._radius, self._margin_when_probed = max(self._radius, _PROBE), -np.inf

    def advance(self) -> bool:
        """Spend at most one solve. False once no further gain is in sight."""
        if self._probes:
            self._probe(self._probes.pop(0))
            return True
        centre, closed_form = self.best, self._closed_form()
        if self._probes is None:
            self._probes = self._unseen()
            return True
        model = surrogate(self._samples, centre, self._objective, closed_form)

        def ratios(point: Array) -> Array | None:
            try:
                return model(point, self._coarse_model(point))
            except InputError:
                return None

        low, high = np.maximum(centre.point - self._radius, 0), np.minimum(centre.point + self._radius, 1)
        point = minimax(ratios, centre.point, low, high, pull=_PULL)
        now, expected = self._objective.ratios(centre.s).max(), ratios(point)
        promise = 0.0 if expected is None else now - expected.max()
        if promise < min(NOISE / 2 / min(self._objective.scales.values()), 0.02 * now) or self._radius < _LEAST_RADIUS:
            return self._look_around()
        sample, stride = self._try(point, "step"), np.abs(point - centre.point).max()
        kept = (now - self._objective.ratios(sample.s).max()) / promise if sample else -1.0
        if kept < 0.1:
            self._radius = max(stride, self._radius / 2) / 2
        elif kept > 0.6:
            self._radius = min(max(self._radius, 2 * stride), _GREATEST_RADIUS)
        return True

    def _look_around(self) -> bool:
        """The model may only be ill-informed: probe every variable again, unless that brought nothing last time."""
        if self.margin < self._margin_when_probed + 0.2:
            return False
        self._margin_when_probed, self._probes = self.margin, list(range(len(self._variables.each)))
        self._radius = max(self._radius, 2 * _PROBE)
        return True

    def _coarse_model(self, point: Array) -> CoarseModel | None:
        case = self._plain.replace(self._variables.changes(point, rounded=False))
        impedance = self._objective.goals.impedance or (None if case.ports.impedance else SYSTEM_IMPEDANCE)
        return coarse_model_of(case, self._frequencies, impedance)

    def _closed_form(self) -> Callable[[CoarseModel], Array] | None:
        if not self._is_mapped:
            return None
        if self.best.coarse_model:
            corrections, misfit = fit_corrections(self._samples, self.best, self._frequencies)
            _log.debug("corrections %s leave a misfit of %.2g", corrections.round(2), misfit)
            if misfit <= _WORST_MISFIT:
                return partial(_scattering, self._frequencies, corrections)
        _log.info("the closed form does not fit this case; going on without it")
        self._is_mapped, self._probes = False, None
        return None

    def _unseen(self) -> list[int]:
        """The variables that the closed form knows nothing of."""
        centre = self.best

        def is_seen(number: int) -> bool:
            point = centre.point.copy()
            point[number] += 1e-3 if point[number] < 0.5 else -1e-3
            with suppress(InputError):
                if self._is_mapped and centre.coarse_model and (moved := self._coarse_model(point)):
                    change = moved.scattering(self._frequencies) - centre.coarse_model.scattering(self._frequencies)
                    return bool(np.abs(change).max() > 1e-11)
            return False

        return [number for number in range(len(centre.point)) if not is_seen(number)]

    def _probe(self, number: int) -> None:
        """Move one variable: to the side that has been tried less, or else wherever the schema allows."""
        centre = self.best
        tried = sum(one.point[number] - centre.point[number] for one in self._samples)
        for step in np.array([1, -1, 0.3, -0.3]) * (-_PROBE if tried > 0 else _PROBE):
            point = centre.point.copy()
            point[number] += step
            if 0 <= point[number] <= 1 and self._is_allowed(point):
                sample = self._try(point, "probe")
                if sample and np.abs(sample.s - centre.s).max() < 1e-9:
                    warn(f"{self._variables.each[number].name} has no effect on S; remove its bounds")
                return

    def _is_allowed(self, point: Array) -> bool:
        try:
            self._variables.case_at(point)
        except InputError:
            return False
        return True

    def _try(self, point: Array, reason: str) -> TrainingPoint | None:
        if (s := self._solve(point, reason)) is None:
            return None
        coarse_model = None
        with suppress(InputError):  # rounding may be all that kept the point within the schema
            coarse_model = self._coarse_model(point)
        self._samples.append(TrainingPoint(point, s + self._shift, coarse_model))
        return self._samples[-1]


def _scattering(frequencies: Array, corrections: Array, coarse_model: CoarseModel) -> Array:
    return coarse_model.scattering(frequencies, corrections)
