"""Files that release 0.1.0 wrote, by `make.py`, still open and mean the same.

Its bias state is continued in magnetostatics/test_history.py. Its study, with the plan, is in
studies/test_released_folder.py.
"""

import json
from pathlib import Path

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.design.goals import Specification
from gyrofem.design.plan import read_goals
from gyrofem.networks.reading import read_measurement
from gyrofem.units import OERSTED

HERE = Path(__file__).parent
RESULT = HERE / "result"


def test_a_case():
    case = gf.load(HERE / "designed.toml")
    assert case.device.radius == pytest.approx(5.056e-3)
    assert [magnet.bottom for magnet in case.bias.magnets] == pytest.approx([-2e-3, 12.16e-3])
    assert case.material("ferrite").saturation / OERSTED == pytest.approx(2300)


def test_a_material():
    material = gf.Material.load(HERE / "material.toml")
    assert [material.saturation / OERSTED, material.linewidth / OERSTED] == pytest.approx([800, 45])
    assert material.permittivity == 14.3


def test_goals():
    goals = read_goals(HERE / "designed.goals.toml")
    specification = Specification(**goals["specification"])
    assert (*specification.band, specification.isolation) == pytest.approx((9.3e9, 9.7e9, 23))
    assert goals["bounds"]["device.radius"] == ["4.3 mm", "5.81 mm"]


def test_a_touchstone_file():
    read = read_measurement(RESULT / "junction.s3p")
    assert read.definition == "traveling"
    assert read.s[0, 1, 0] == pytest.approx(-3.21768972558e-02 - 4.57915947261e-01j, abs=1e-12)
    assert read.z0[0] == pytest.approx([657.682420054] * 3)


def test_a_resolved_case_runs_and_its_summary_keeps_the_released_keys(tmp_path):
    result = gf.simulate(gf.load(RESULT / "junction.resolved.toml"))
    np.testing.assert_allclose(result.network.s, read_measurement(RESULT / "junction.s3p").s, atol=0.01)
    gf.save(result, tmp_path)
    then, now = (json.loads((folder / "summary.json").read_text(encoding="utf-8")) for folder in (RESULT, tmp_path))
    assert set(keys(then)) - set(keys(now)) == set()
    for key in ("format", "name", "reference", "sense", "centre_frequency", "files"):
        assert now[key] == then[key], key
    for key in ("isolation", "return_loss", "insertion_loss"):
        assert now[key] == pytest.approx(then[key], rel=0.02), key


def keys(value, path=""):
    yield path
    if isinstance(value, dict | list):
        for key, child in value.items() if isinstance(value, dict) else enumerate(value):
            yield from keys(child, f"{path}.{key}")
