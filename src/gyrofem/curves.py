"""Splines and roots in one variable, with the results of SciPy's own.

A run needs nothing else of `scipy.interpolate` or `scipy.optimize`, and to import them would add a twentieth to it.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import solve_banded
from scipy.sparse import csr_array

from gyrofem.arrays import Array


def _b_splines(knots: Array, degree: int, at: Array) -> csr_array:
    """(points, functions), by the recursion of Cox and de Boor. The first and the last piece go on beyond the ends."""
    count = len(knots) - degree - 1
    piece = np.clip(np.searchsorted(knots, at, "right") - 1, degree, count - 1)
    values = np.zeros((degree + 1, len(at)))
    values[0] = 1
    for order in range(1, degree + 1):
        ends = piece + np.arange(1, order + 1)[:, None]
        rising = values[:order] * (at - knots[ends - order]) / (knots[ends] - knots[ends - order])
        values[:order] -= rising
        values[1 : order + 1] += rising
    columns = piece[:, None] + np.arange(-degree, 1)
    return csr_array((values.T.ravel(), columns.ravel(), (degree + 1) * np.arange(len(at) + 1)), (len(at), count))


def spline(x: Array, y: Array, at: ArrayLike, degree: int = 3) -> Array:
    """The not-a-knot spline of an odd degree through `y` (n, ...) at rising `x`. Too few points give a polynomial."""
    at, margin = np.asarray(at, float), (degree + 1) // 2
    degree = min(degree, len(x) - 1)
    knots = np.r_[[x[0]] * (degree + 1), x[margin:-margin], [x[-1]] * (degree + 1)]
    matrix, bands = _b_splines(knots, degree, x).tocoo(), np.zeros((2 * degree + 1, len(x)))
    bands[degree + matrix.row - matrix.col, matrix.col] = matrix.data
    weights = solve_banded((degree, degree), bands, y.reshape(len(x), -1))
    return (_b_splines(knots, degree, at.ravel()) @ weights).reshape(at.shape + y.shape[1:])


class Monotone:
    """The cubic of Fritsch and Butland (PCHIP) through three or more points, which overshoots none of them."""

    def __init__(self, x: Array, y: Array) -> None:
        widths = np.diff(x)
        secants, slopes = np.diff(y) / widths, np.zeros(len(x))
        steady = np.flatnonzero(np.sign(secants[:-1]) * np.sign(secants[1:]) > 0)
        before, after = 2 * widths[steady + 1] + widths[steady], widths[steady + 1] + 2 * widths[steady]
        slopes[steady + 1] = (before + after) / (before / secants[steady] + after / secants[steady + 1])
        for end, inner in ((0, 1), (-1, -2)):
            slope = secants[end] + (secants[end] - secants[inner]) * widths[end] / (widths[end] + widths[inner])
            slopes[end] = sorted([0, slope, 3 * secants[end]])[1]
        cubic = (slopes[:-1] + slopes[1:] - 2 * secants) / widths
        self._x = x
        self._terms = np.array([y[:-1], slopes[:-1], (secants - slopes[:-1]) / widths - cubic, cubic / widths])

    def __call__(self, at: Array) -> tuple[Array, Array]:
        """The values and the slopes."""
        piece = np.searchsorted(self._x[1:-1], at, "right")
        (a, b, c, d), t = self._terms[:, piece], at - self._x[piece]
        return a + t * (b + t * (c + t * d)), b + t * (2 * c + 3 * t * d)


def root(function: Callable[[float], float], low: float, high: float, xtol: float = 2e-12) -> float:
    """A zero between two places where the signs differ, by Chandrupatla's mixture of parabolas and bisection."""
    new, far = float(low), float(high)
    at_new, at_far = float(function(new)), float(function(far))
    if np.sign(at_new) * np.sign(at_far) > 0 or np.isnan(at_new - at_far):
        raise ValueError("the function must have different signs at the two ends")
    step = at_new / (at_new - at_far) if at_new and np.isfinite(at_new - at_far) else 0.5
    while at_new and at_far and (least := (xtol + 1e-15 * abs(new)) / (2 * abs(far - new))) < 0.5:
        place = new + min(max(step, least), 1 - least) * (far - new)
        value = float(function(place))
        if (value > 0) != (at_new > 0):
            (new, at_new), (far, at_far) = (far, at_far), (new, at_new)
        (old, at_old), (new, at_new) = (new, at_new), (place, value)
        along, rise, step = (new - far) / (old - far), (at_new - at_far) / (at_old - at_far), 0.5
        if rise * rise < along and (1 - rise) ** 2 < 1 - along:
            step = at_new / (at_far - at_new) * at_old / (at_far - at_old)
            step += (old - new) / (far - new) * at_new / (at_old - at_new) * at_far / (at_old - at_far)
    return new if abs(at_new) <= abs(at_far) else far
