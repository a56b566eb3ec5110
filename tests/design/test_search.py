"""The search against a stand-in for the full chain: a closed form that differs from the search's own, with noise."""

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.design.goals import Specification
from gyrofem.design.objective import Objective, margin_of, minimax
from gyrofem.design.optimization import search as searching
from gyrofem.design.optimization.coarse_model import coarse_model_of
from gyrofem.design.optimization.surrogate import kriging
from gyrofem.design.optimization.variables import Variables

GOALS = Specification(band=["2.9 GHz", "3.3 GHz"], isolation=17.5, return_loss=17.5, insertion_loss=0.6)
BOUNDS = {
    "device.radius": ["4.5 mm", "8.5 mm"],
    "device.arm.0.width": ["1 mm", "4 mm"],
    "device.arm.0.length": ["4 mm", "11 mm"],
}
FREQUENCIES, OBJECTIVE = np.linspace(*GOALS.band, 7), Objective(GOALS, (0, 2, 1))


def tuned(case, seed, bounds=BOUNDS, margin=1.0):
    """The true margin that is reached, and the solves that it took."""
    generator, variables, solves = np.random.default_rng(seed), Variables.of(case.resolved(), bounds), []
    hidden, stray = generator.normal(0, 0.6, 12), 0.015 * np.exp(1j * np.linspace(0, 2, 7))[:, None, None]

    def truth(point):
        return coarse_model_of(variables.case_at(point), FREQUENCIES).scattering(FREQUENCIES, hidden) + stray

    def solve(point, reason):
        solves.append(reason)
        return truth(point) + 0.003 * np.exp(2j * np.pi * generator.random((3, 3)))

    search = searching.Search(variables, OBJECTIVE, FREQUENCIES, solve, solve(variables.start, "start"))
    assert search.margin < -2  # the start has to miss
    while search.margin < margin and len(solves) < 60 and search.advance():
        pass
    return margin_of(OBJECTIVE.ratios(truth(search.best.point))), solves


@pytest.fixture
def stripline(cases):
    return gf.load(cases / "stripline_circulator.toml", {"device.radius": "5.1 mm"})


@pytest.mark.parametrize("seed", [0, 2])
def test_space_mapping_needs_few_solves(stripline, seed):
    margin, solves = tuned(stripline, seed)
    assert margin > 0.5
    assert len(solves) <= 5
    assert "probe" not in solves


@pytest.mark.parametrize("seed", [0, 2])
def test_without_a_closed_form_noise_does_not_mislead(stripline, seed, monkeypatch):
    monkeypatch.setattr(searching, "coarse_model_of", lambda *_: None)
    margin, solves = tuned(stripline, seed)
    assert margin > 0.5
    assert len(solves) <= 20


def test_a_key_that_the_closed_form_does_not_see_is_probed(stripline):
    _, solves = tuned(stripline, 0, BOUNDS | {"device.metal_radius": ["6 mm", "7 mm"]})
    assert solves.count("probe") == 1


def test_an_unreachable_margin_ends_the_search(stripline):
    margin, solves = tuned(stripline, 0, {"device.radius": BOUNDS["device.radius"]}, margin=40)
    assert margin > -10
    assert len(solves) < 20


def test_kriging_does_not_read_noise_as_a_slope():
    offsets = np.array([[0.1], [-0.1], [0.001]])
    changes = 0.5 * offsets + np.array([[0], [0], [-0.003]])  # the nearest alone gives a slope of −2.5
    assert kriging(offsets, changes)(np.array([0.05]))[0] == pytest.approx(0.025, abs=0.004)


def test_minimax_finds_chebyshevs_polynomial():
    x, box = np.linspace(-1, 1, 41), np.full(3, 2.0)
    found = minimax(lambda c: np.abs(x**3 + np.polyval(c, x)), np.array([0.5, 0.2, -0.3]), -box, box)
    assert found == pytest.approx([0, -0.75, 0], abs=0.005)


def test_minimax_stays_where_there_is_a_device():
    found = minimax(lambda x: None if x[0] > 0.6 else 2 - x, np.array([0.1]), np.zeros(1), np.ones(1))
    assert 0.55 < found[0] <= 0.6
