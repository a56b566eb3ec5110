"""A cheap model of the full chain, from the solves so far.

A case that has a closed form is mapped onto it: the form's corrections are fitted to the solves (implicit space
mapping). What is left over, or for any other case the whole response, is kriged with the remeshing noise as its nugget,
so that solves close together are averaged and never read as a slope.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import least_squares

from gyrofem.arrays import Array
from gyrofem.design.closed_form.junctions import CoarseModel
from gyrofem.design.objective import Objective

NOISE = 0.002
"""What a new mesh does to an entry of S, as a root mean square."""
_NEAREST = 4
_PRIOR = 0.03
"""The misfit of S that a correction of 1 has to remove."""
_LENGTHS = (0.2, 0.3, 0.45, 0.7, 1.0, 1.5, 2.2)
_USUAL_LENGTH = 0.8


@dataclass(frozen=True)
class TrainingPoint:
    """One solve of the full chain."""

    point: Array
    s: Array
    coarse_model: CoarseModel | None


def fit_corrections(samples: Sequence[TrainingPoint], centre: TrainingPoint, frequencies: Array) -> tuple[Array, float]:
    """The corrections that bring the coarse model nearest to the solves around a centre, and its rms misfit there."""
    assert centre.coarse_model is not None
    modelled = [
        (np.linalg.norm(one.point - centre.point), one.coarse_model, one.s) for one in samples if one.coarse_model
    ]
    nearest = sorted(modelled, key=lambda entry: entry[0])[:_NEAREST]
    weights = np.array([1 / (1 + (distance / 0.2) ** 2) for distance, _, _ in nearest])

    def misfit(corrections: Array) -> Array:
        errors = np.array(
            [coarse_model.scattering(frequencies, corrections)[:, :, 0] - s[:, :, 0] for _, coarse_model, s in nearest]
        )
        errors = (weights[:, None, None] * errors).ravel() / np.sqrt(len(frequencies))
        return np.concatenate([errors.real, errors.imag, _PRIOR * corrections])

    start = np.zeros(len(centre.coarse_model.CORRECTIONS))
    found = least_squares(misfit, start, bounds=(-4, 4), max_nfev=12, ftol=1e-3).x
    return found, float(np.sqrt(np.mean(np.abs(centre.coarse_model.scattering(frequencies, found) - centre.s) ** 2)))


def kriging(offsets: Array, changes: Array) -> Callable[[Array], Array]:
    """A smooth function that is zero at zero, from its noisy changes (n, m) at offsets (n, d).

    The length and the amplitude of the Gaussian process are the likeliest pair.
    """
    count = len(offsets)

    def covariance(points: Array, length: float) -> Array:
        def kernel(differences: Array) -> Array:
            return np.exp(-np.sum(differences**2, axis=-1) / (2 * length**2))

        return kernel(points[:, None] - offsets) - kernel(points)[:, None] - kernel(offsets) + 1

    def system(length: float, amplitude: float) -> Array:
        return amplitude**2 * covariance(offsets, length) + NOISE**2 * (np.eye(count) + 1)

    def surprise(pair: tuple[float, float]) -> float:
        matrix = system(*pair)
        misfit = np.sum(changes.conj() * np.linalg.solve(matrix, changes)).real / changes.shape[1]
        return float(misfit + np.linalg.slogdet(matrix)[1] + np.log(pair[0] / _USUAL_LENGTH) ** 2 / 2)

    length, amplitude = min(product(_LENGTHS, np.geomspace(0.003, 3, 13)), key=surprise)
    weights = amplitude**2 * np.linalg.solve(system(length, amplitude), changes)
    return lambda offset: covariance(offset[None], length)[0] @ weights


def surrogate(
    samples: Sequence[TrainingPoint],
    centre: TrainingPoint,
    objective: Objective,
    closed_form: Callable[[CoarseModel], Array] | None,
) -> Callable[[Array, CoarseModel | None], Array | None]:
    """From a point and its coarse model to the objective's ratios. At the centre they are those of the solve."""

    def trend(coarse_model: CoarseModel | None) -> Array | float:
        return objective.waves(closed_form(coarse_model)) if closed_form and coarse_model else 0.0

    at_centre, limits = objective.waves(centre.s) - trend(centre.coarse_model), objective.limits(centre.s)
    others = [one for one in samples if one is not centre and (one.coarse_model or not closed_form)]
    changes = np.array([objective.waves(one.s) - trend(one.coarse_model) - at_centre for one in others])
    offsets = np.array([one.point - centre.point for one in others])
    change = kriging(offsets, changes.reshape(len(others), -1)) if others else None

    def ratios(point: Array, coarse_model: CoarseModel | None) -> Array | None:
        if closed_form and not coarse_model:
            return None
        rest = at_centre + (change(point - centre.point).reshape(at_centre.shape) if change else 0)
        return np.abs(trend(coarse_model) + rest) / limits

    return ratios
