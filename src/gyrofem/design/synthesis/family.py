"""A kind of junction with its dimensions still open, and the best of that kind."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.design.closed_form.junctions import CoarseModel
from gyrofem.design.objective import Objective, margin_of, minimax
from gyrofem.design.synthesis.biasing import Biasing, Ranges
from gyrofem.materials.spec import Material

Values = dict[str, float]
_REFINED = 4
_APART = 0.2
"""Starts that are closer than this share of every range would lead to the same optimum."""
_ORDERS = ((0, 1, 2), (0, 2, 1))


@dataclass(frozen=True)
class Family:
    biasing: Biasing
    dielectric: Material | None
    ranges: Ranges
    """Of positive variables. One whose ends are equal is fixed."""
    coarse_model: Callable[[Values], CoarseModel]
    starts: Callable[[], Iterable[Values]]
    handicap: float
    """The margin in dB that it must gain over the plainest kind to be worth its complexity."""


@dataclass(frozen=True)
class Candidate:
    family: Family
    values: Values
    order: tuple[int, ...]
    """The ports, from 0, in the order that power takes under a bias along +z."""
    margin: float

    @property
    def coarse_model(self) -> CoarseModel:
        return self.family.coarse_model(self.values)


def best_of(family: Family) -> Candidate:
    """Refine the most promising starts by minimax over the band."""
    request, ranges = family.biasing.request, family.ranges
    free = [name for name, (low, high) in ranges.items() if low < high]
    low, high = np.log([ranges[name] for name in free]).T
    objectives = [Objective(request.specification, order) for order in _ORDERS]
    few, many = request.frequencies(3), request.frequencies(5 + 2 * min(round(10 * request.bandwidth), 6))

    def values(point: Array) -> Values:
        return {name: ends[0] for name, ends in ranges.items()} | dict(zip(free, np.exp(point).tolist(), strict=True))

    def scattering(point: Array, frequencies: Array) -> Array:
        return family.coarse_model(values(point)).scattering(frequencies)

    def rated(start: Values) -> tuple[float, Objective, Array]:
        point = np.clip(np.log([start[name] for name in free]), low, high)
        s = scattering(point, few)
        return min(((np.mean(one.ratios(s) ** 2), one, point) for one in objectives), key=lambda entry: entry[0])

    def refined(objective: Objective, start: Array) -> Candidate:
        point = minimax(lambda point: objective.ratios(scattering(point, many)), start, low, high, pull=0.01)
        margin = margin_of(objective.ratios(scattering(point, request.frequencies(81))))
        return Candidate(family, values(point), objective.order, margin)

    starts: list[tuple[Objective, Array]] = []
    for _, objective, point in sorted(map(rated, family.starts()), key=lambda entry: entry[0]):
        if len(starts) < _REFINED and all(np.abs((point - other) / (high - low)).max() > _APART for _, other in starts):
            starts.append((objective, point))
    return max((refined(objective, point) for objective, point in starts), key=lambda one: one.margin)
