"""Our splines and roots against SciPy's."""

import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator, make_interp_spline
from scipy.optimize import brentq

from gyrofem.curves import Monotone, root, spline


@pytest.mark.parametrize("degree", [3, 5])
@pytest.mark.parametrize("count", [1, 2, 3, 4, 5, 6, 7, 8, 40])
def test_a_spline_is_scipys(degree, count):
    random = np.random.default_rng(count)
    x, y = 1e9 * np.cumsum(random.uniform(0.1, 1, count)), random.normal(size=(count, 2, 3, 2)) @ [1, 1j]
    at = np.r_[x, np.linspace(x[0] - 1e8, x[-1] + 1e8, 50)]
    expected = make_interp_spline(x, y, min(degree, count - 1))(at)
    np.testing.assert_allclose(spline(x, y, at, degree), expected, atol=1e-10)


@pytest.mark.parametrize("seed", range(20))
def test_a_monotone_cubic_is_scipys(seed):
    random = np.random.default_rng(seed)
    x, y = np.cumsum(random.uniform(0.01, 1, 3 + seed)), np.cumsum(random.choice([-3, 0, 0.1, 1, 9], 3 + seed))
    at, expected = np.r_[x, np.linspace(x[0], x[-1], 200)], PchipInterpolator(x, y)
    np.testing.assert_allclose(Monotone(x, y)(at), [expected(at), expected(at, 1)], atol=1e-10)


@pytest.mark.parametrize(
    "function",
    [
        lambda x: x - 0.3,
        lambda x: np.cos(x) - x,
        lambda x: np.exp(8 * x) - 5,
        lambda x: (x - 0.7) ** 3,
        lambda x: np.sign(x - 1 / 3),
        lambda x: np.tanh(50 * (1.2 - x)),
        lambda x: x,
        lambda x: x - 2,
    ],
)
def test_a_root_is_brents_at_about_its_cost(function):
    calls = []
    found = root(lambda x: calls.append(x) or function(x), 0, 2, 1e-10)
    expected, record = brentq(function, 0, 2, xtol=1e-10, maxiter=500, full_output=True)
    assert found == pytest.approx(expected, abs=2e-10)
    assert len(calls) <= record.function_calls + 3


def test_a_root_must_be_bracketed():
    with pytest.raises(ValueError, match="signs"):
        root(np.exp, 0, 1)
