import numpy as np
import pytest

import gyrofem as gf
from gyrofem.studies.plan import Plan, read_plan
from gyrofem.studies.points import Points

RADII = {"device.radius": ["3 mm", "4 mm"]}
THOUSAND = {"start": 1, "stop": 2, "points": 1000}


def values(points, key):
    return np.array([points.case(point).get(key) for point in range(len(points))])


def test_ranges_keep_their_units_and_whole_numbers(junction):
    grid = {
        "temperature": {"start": "-20 C", "stop": "293.15 K", "points": 3},
        "materials.spinel.damping": {"start": 0.001, "stop": 0.1, "points": 3, "spacing": "log"},
        "solver.port_modes": {"start": 4, "stop": 8, "points": 2},
        "device.radius": ["3 mm", "0.1 in"],
        "mesh.fineness": np.array([0.5]),
    }
    points = Points(junction, Plan(grid=grid))
    found = {key: (entry["values"], entry["unit"]) for key, entry in points.coordinates().items()}
    assert found["temperature"] == ([-20, 0, 20], "C")
    assert found["materials.spinel.damping"] == ([0.001, 0.01, 0.1], "")
    assert found["device.radius"] == ([3, 2.54], "mm")
    last = points.case(len(points) - 1)
    assert (last.temperature, last.solver.port_modes, last.device.radius) == pytest.approx((293.15, 8, 2.54e-3))


def test_samples_follow_their_laws_and_survive_a_longer_plan(junction):
    random = {
        "device.radius": {"sigma": "20 um"},
        "materials.spinel.saturation": {"within": "5 %"},
        "temperature": {"within": "10 C"},
        "bias.internal": {"low": "100 Oe", "high": "0.3 kOe"},
    }
    case = junction.replace({"temperature": "25 C"})
    found = {
        key: np.array(one["values"])
        for key, one in Points(case, Plan(random=random, samples=2000)).coordinates().items()
    }
    assert (found["device.radius"].mean(), found["device.radius"].std()) == pytest.approx((3.5, 0.02), abs=0.0015)
    for key, ends in {
        "materials.spinel.saturation": (1251.15, 1382.85),
        "temperature": (15, 35),
        "bias.internal": (100, 300),
    }.items():
        assert (found[key].min(), found[key].max()) == pytest.approx(ends, abs=0.005 * np.ptp(ends))
    assert abs(np.corrcoef(found["temperature"], found["bias.internal"])[0, 1]) < 0.08
    fewer = Points(case, Plan(random={"device.radius": {"sigma": "20 um"}}, samples=5))
    assert values(fewer, "device.radius") == pytest.approx(found["device.radius"][:5] * 1e-3)


def test_samples_scatter_about_each_value_of_the_grid(junction):
    points = Points(junction, Plan(grid=RADII, random={"device.radius": {"within": "1 %"}}, samples=4))
    radii = values(points, "device.radius").reshape(2, 4)
    assert radii[1] / radii[0] == pytest.approx(4 / 3)
    assert points.coordinates()["device.radius (sampled)"]["values"] == pytest.approx(radii.ravel() * 1e3)


def test_a_plan_file_takes_dotted_keys_with_or_without_quotes(tmp_path):
    (tmp_path / "plan.toml").write_text(
        """
        [grid]
        sweep.stop = ["11 GHz", "12 GHz"]
        device.radius = { start = "3 mm", stop = "4 mm", points = 3 }
        "load.file" = ["a.s1p"]
        [[variants]]
        bias.internal = ""
        bias.history = ["5 kOe"]
        "materials.spinel" = { library = "yig" }
        [random]
        device.shape = { choices = ["disk", "triangle"] }
        """,
        encoding="utf-16",
    )
    plan = Plan(**read_plan(tmp_path / "plan.toml"))
    assert plan.shape == {"sweep.stop": 2, "device.radius": 3, "load.file": 1, "variant": 1, "sample": 100}
    assert plan.grid["load.file"] == (str(tmp_path / "a.s1p"),)
    assert plan.variants == (
        {"bias.internal": None, "bias.history": ["5 kOe"], "materials.spinel": {"library": "yig"}},
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"grid": dict.fromkeys("abc", THOUSAND)}, "1,000,000,000 points, and the limit is 100,000"),
        ({"grid": {"solver.port_modes": range(10**9)}}, "the limit is 100,000"),
        ({"random": {"device.radius": {"sigma": "1 %"}}, "samples": 10**30}, "the limit is 100,000"),
        ({}, "varies nothing"),
        ({"gird": RADII}, "did you mean 'grid'"),
        ({"grid": {"device.radus": ["3 mm"]}}, "did you mean 'radius'"),
        ({"grid": {"device.radius": "3 mm"}}, "grid.device.radius: must be a list"),
        ({"grid": {"device.radius": [3, 4]}}, "no point .* needs a unit"),
        ({"grid": {"device.radius": [3, "5 mm"]}}, "give each value its unit"),
        ({"grid": {"device.radius": ["3 mm", "0.3 cm"]}}, "3.0 twice"),
        ({"grid": {"device.radius": {"start": "3 mm", "stop": 4, "points": 2}}}, "radius.stop: is a plain number"),
        ({"grid": {"name": ["a", "b"]}}, "no effect"),
        ({"grid": RADII, "samples": 10}, "samples: has no effect"),
        ({"grid": RADII, "variants": [{"device.radius": "3 mm"}]}, "also in the grid"),
        ({"grid": RADII, "random": {"device.radius": {"low": "1 mm", "high": "2 mm"}}}, "would override"),
        ({"random": {"device.radius": {"sigma": "1 Oe"}}}, "random.device.radius.sigma: is a magnetic field"),
        ({"random": {"device.radus": {"sigma": "1 mm"}}}, "did you mean 'radius'"),
        ({"random": {"device.radius": {"sigma": "1 %", "within": "1 %"}}}, "exactly one"),
        ({"random": {"temperature": {"sigma": "5 K"}}}, "needs a number in the case"),
        ({"grid": RADII, "specification": {"band": ["7 GHz", "9 GHz"], "isolation": 20}}, "specification.band"),
        ({"grid": RADII, "workers": 0}, "workers: must be"),
        ({"grid": RADII, "workers": 2, "scheduler": "tcp://127.0.0.1:1"}, "workers: has no effect"),
    ],
)
def test_a_mistake_is_refused_before_anything_is_written(junction, tmp_path, keys, message):
    with pytest.raises(gf.InputError, match=message):
        gf.study(junction, tmp_path / "out", **keys)
    assert not (tmp_path / "out").exists()
