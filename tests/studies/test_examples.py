import runpy
from pathlib import Path

import numpy as np
import pytest

import gyrofem as gf

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = pytest.mark.slow


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lambda name: runpy.run_path(str(EXAMPLES / "studies" / name))["result"]


def test_a_larger_post_or_a_weaker_bias_lowers_the_centre(run):
    centre = run("radius_and_bias.py").dataset.centre_frequency
    assert (centre.diff("device.radius") < 0).all()
    assert (centre.diff("bias.internal") > 0).all()


def test_a_wider_gap_weakens_the_bias_on_one_mesh(run):
    result = run("magnet_gap.py")
    assert (np.diff(result.dataset.internal_field) < 0).all()
    assert ["mesh" in result.summary(point)["computed"] for point in range(4)] == [True, False, False, False]


def test_the_saturation_costs_most_of_the_yield(run):
    result = run("yield_analysis.py")
    assert 0.3 < result.yield_.share < 1
    assert result.sensitivities().index[0] == "materials.spinel.saturation"


def test_a_lower_curie_point_drifts_further():
    result = gf.study(gf.load(EXAMPLES / "waveguide_circulator.toml"), plan=EXAMPLES / "studies" / "plan.toml")
    low, high = np.ptp(result.dataset.centre_frequency.values, axis=0)
    assert low > high > 0
