import json
from pathlib import Path

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.analytic import Layer, biased_coax, filled_guide, layered_line
from gyrofem.cli import main
from gyrofem.errors import GyrofemWarning, InputError
from gyrofem.materials.hysteresis import ensemble_of
from gyrofem.measurement import Dataset, Measurement, Unknown, fit
from gyrofem.measurement.fitting import least_squares
from gyrofem.measurement.fitting.cell_models import closed_form, uniform_state
from gyrofem.units import OERSTED

pytestmark = pytest.mark.filterwarnings("ignore::gyrofem.errors.GyrofemWarning")
EXAMPLES = Path(__file__).parents[2] / "examples" / "measurement"
DAMPING = "materials.y39.damping"


@pytest.fixture
def ring():
    return gf.load(EXAMPLES / "y39_ring.toml")


def polder(frequencies, field, damping, saturation=810):
    larmor = 2.8e6 * field + 1j * damping * frequencies
    scale = 2.8e6 * saturation / (larmor**2 - frequencies**2)
    return {"mu": 1 + larmor * scale, "kappa": frequencies * scale}


def noisy(frequencies, s, level=0.005, seed=0):
    noise = np.random.default_rng(seed).normal(0, level, (2, *s.shape))
    return Measurement(f"data{seed}", frequencies, s + noise[0] + 1j * noise[1], np.full(s.shape[:2], 50.0))


def uniform_ring(field, seed=0, permittivity=14.3):
    frequencies = np.linspace(2.5e9, 7e9, 31)
    sizes = {"inner_diameter": 3.04e-3, "outer_diameter": 7e-3, "length": 4e-3}
    s = biased_coax(frequencies, **sizes, permittivity=permittivity, **polder(frequencies, field, 0.0068), modes=16)
    return noisy(frequencies, s, seed=seed)


@pytest.mark.parametrize(("damping", "field", "magnitudes"), [(0.0204, 1200, True), (0.0023, 1400, False)])
def test_a_uniform_ring_from_a_bad_start(ring, damping, field, magnitudes):
    start = ring.replace({DAMPING: damping, "bias": {"internal": f"{field} Oe"}})
    result = fit(start, uniform_ring(1300), magnitudes=magnitudes)
    assert result.value(DAMPING) == pytest.approx(0.0068, rel=0.05)
    assert result.value("bias.internal") / OERSTED == pytest.approx(1300, abs=1)
    assert result.linewidths()[0]["linewidth_oe"] == pytest.approx(45, rel=0.05)
    assert result.mean_square_error == pytest.approx((1 if magnitudes else 2) * 0.005**2, rel=0.3)
    assert not result.warnings


def test_the_applied_field_is_lowered_by_the_demagnetising_field(ring):
    ensemble = ensemble_of(ring.material("y39"))
    for applied, history, expected in [(1600, [], 1600 - 0.357 * 810), (-1600, ["5 kOe"], 0.357 * 810 - 1600)]:
        bias = ring.replace({"bias": {"applied": f"{applied} Oe", "history": history}}).bias
        assert uniform_state(ensemble, bias, 0.357).field[0, 2] / OERSTED == pytest.approx(expected, abs=0.5)


def test_an_isolator_solved_by_another_program(cases):
    case = gf.load(cases / "resonance_isolator.toml", {"materials.slab.damping": 0.009, "bias.internal": "2740 Oe"})
    result = fit(case, cases / "resonance_isolator.s2p", points=11)
    assert result.value("materials.slab.damping") == pytest.approx(0.028, rel=0.02)
    assert result.value("bias.internal") / OERSTED == pytest.approx(2840, abs=2)


def test_the_cells_of_a_case_reach_the_closed_forms(ring):
    frequencies = np.array([9e9, 11e9])
    case = ring.replace(
        {"bias": {"internal": "1000 Oe"}, "sweep": {"at": ["9 GHz"]}, "materials.side.permittivity": 15}
    )
    tensor = polder(frequencies, 1000, 0.0204)
    samples = [{"material": "air", "length": "2 mm"}, {"material": "y39", "length": "3 mm"}]
    guide = case.replace({"device": {"type": "waveguide_cell", "size": "WR-90", "samples": samples}})
    expected = filled_guide(frequencies, width=0.02286, length=0.003, permittivity=14.3, modes=12, **tensor)
    back = guide.replace({"ports.shift": ["2 mm", "0 mm"]})
    np.testing.assert_allclose(closed_form(back, frequencies, 12), expected, atol=1e-9)


@pytest.mark.slow
def test_the_command_fits_the_permittivity_and_then_several_fields(ring, tmp_path, capsys):
    frequencies = np.linspace(5e9, 12e9, 30)
    demagnetized = 1 / 3 + 2 / 3 * np.sqrt(1 - (2.8e6 * 810 / frequencies) ** 2)  # Schlömann's
    data = [uniform_ring(field, seed, 15) for seed, field in enumerate([1100, 1500])]
    data.append(noisy(frequencies, layered_line(frequencies, [Layer(0.004, 15, demagnetized)]), seed=2))
    files = [tmp_path / f"{each.name}.csv" for each in data]
    for file, each in zip(files, data, strict=True):
        file.write_text(each.csv())
    options = f"--fields 1450Oe 1750Oe --demagnetized {files[2]} --saturation --points 25 --out {tmp_path} --quiet"
    assert main(["fit", str(EXAMPLES / "y39_ring.toml"), *map(str, files[:2]), *options.split()]) == 0
    assert "takes the field in the ferrite as uniform" in capsys.readouterr().err

    estimates = json.loads((tmp_path / "fit.json").read_text())["estimates"]
    fields = [each["value"] / OERSTED for each in estimates if each["key"] == "bias.applied"]
    assert fields == pytest.approx([1100 + 0.357 * 810, 1500 + 0.357 * 810], abs=5)
    material = ring.replace({"materials.y39": {"file": tmp_path / "y39.toml"}}).material("y39")
    assert material.permittivity == pytest.approx(15, rel=0.005)
    assert material.damping == pytest.approx(0.0068, rel=0.05)
    assert material.saturation / OERSTED == pytest.approx(810, rel=0.01)
    assert "fitted to data2.csv" in material.source


def test_the_written_material_serves_a_case_as_it_is(cases, tmp_path, capsys):
    case, data = (str(cases / f"resonance_isolator.{suffix}") for suffix in ("toml", "s2p"))
    options = (
        f"--set materials.slab.damping=0.009 --unknown materials.slab.damping=0.001:0.1 --points 5 --out {tmp_path}"
    )
    assert main(["fit", case, data, *options.split()]) == 0
    assert "ΔH of slab = 18" in capsys.readouterr().out
    refitted = gf.load(case, {"materials.slab": {"file": tmp_path / "slab.toml"}})
    assert refitted.material("slab").damping == pytest.approx(0.028, rel=0.02)


@pytest.fixture
def dielectric(ring):
    frequencies = np.linspace(1e9, 18e9, 60)
    data = noisy(frequencies, layered_line(frequencies, [Layer(0.0042, 9 - 0.18j)]), 0.002)
    return ring.replace({"materials.y39": {"permittivity": 5}, "bias": None}), data


def test_any_number_of_a_case_can_be_the_unknown(dielectric):
    keys = ["materials.y39.permittivity", "materials.y39.loss_tangent", "device.samples.0.length"]
    result = fit(*dielectric, keys)
    for estimate, truth in zip(result.estimates, [9, 0.02, 0.0042], strict=True):
        assert abs(estimate.value - truth) < 2 * estimate.half_width < 0.05 * truth


def test_a_debye_law(dielectric):
    case, data = dielectric
    law = 4 + 6 / (1 + 2j * np.pi * data.frequencies * 20e-12)
    data = noisy(data.frequencies, layered_line(data.frequencies, [Layer(0.004, law)]), 0.001)
    start = {"law": "debye", "static": 7, "infinite": 6, "relaxation_time": "5 ps"}
    result = fit(case.replace({"materials.y39.permittivity": start}), data)
    assert [each.value for each in result.estimates] == pytest.approx([10, 4, 20e-12], rel=0.01)


@pytest.mark.parametrize(
    ("unknowns", "message"),
    [
        ([Unknown("materials.y39.permittivity", (4, 8))], "sits on its upper bound, 8"),
        (["materials.y39.permittivity", "device.inner_diameter"], "device.inner_diameter is undetermined"),
        (["materials.y39.permittivity"], "misses the data by more than their noise"),
    ],
)
def test_doubtful_fits_say_so(dielectric, unknowns, message):
    with pytest.warns(GyrofemWarning, match=message):
        fit(*dielectric, unknowns)


def test_the_intervals_cover_the_truth_95_times_in_100():
    x, truth, random, hits = np.linspace(0, 1, 80)[:, None], np.array([2.0, 3.0]), np.random.default_rng(0), []
    for _ in range(150):
        y = truth[0] * np.exp(-truth[1] * x) + random.normal(0, 0.02, x.shape)
        problem = least_squares.FitProblem(
            lambda values, _, y=y: values[0] * np.exp(-values[1] * x) - y, 1, [None, None], truth / 9, truth * 9, truth
        )
        solution = least_squares.solve(problem, truth * 1.2, 1e-6, 1e-8, 50)
        hits.append(abs(solution.values - truth) < least_squares.statistics(solution, truth).half_widths)
    assert 0.92 < np.mean(hits) < 0.985


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--unknown materials.y39.dampign", "did you mean 'damping'"),
        ("--unknown device.type", "only a real number"),
        ("--unknown bias.applied=1Oe:2Oe", "outside its bounds"),
        ("--unknown bias.applied=1:2", "needs a unit"),
        ("--per-file device.length", "is not among the unknowns"),
        ("--fields 1Oe 2Oe", "one field for each"),
        ("--set bias.direction=+x", "use --model fem"),
    ],
)
def test_mistakes_exit_with_a_message(cases, capsys, options, message):
    assert main(["fit", str(cases / "coax_ring.toml"), str(cases / "coax_ring.s2p"), *options.split()]) == 2
    assert message in capsys.readouterr().err


def test_the_ports_must_match(ring, cases):
    with pytest.raises(InputError, match="is a 3-port"):
        fit(ring, [Dataset(cases / "waveguide_circulator.s3p")])


def test_coarse_finite_elements_recover_the_damping_of_another_programs_slab(cases):
    damping = "materials.slab.damping"
    case = gf.load(cases / "resonance_isolator.toml", {damping: 0.009, "mesh.fineness": 0.5})
    result = fit(case, cases / "resonance_isolator.s2p", [damping], model="fem", points=5)
    assert result.converged
    assert result.value(damping) == pytest.approx(0.028, rel=0.02)


@pytest.mark.slow
def test_finite_elements_recover_the_damping_of_a_ring_in_its_true_field(ring):
    """The data are from a finer mesh, with noise. The start is three times too lossy and 100 Oe off."""
    result = fit(ring, EXAMPLES / "y39_1600oe_simulated.s2p", model="fem")
    assert result.converged
    assert result.value(DAMPING) == pytest.approx(0.0068, rel=0.05)
    assert result.value("bias.applied") / OERSTED == pytest.approx(1600, abs=2)
    assert result.linewidths()[0]["linewidth_oe"] == pytest.approx(45, rel=0.05)


@pytest.mark.slow
def test_finite_elements_recover_the_damping_from_another_programs_ring(cases):
    case = gf.load(cases / "coax_ring.toml", {DAMPING: 0.0023, "bias.applied": "1500 Oe", "mesh.fineness": 0.6})
    assert fit(case, cases / "coax_ring.s2p", model="fem").value(DAMPING) == pytest.approx(0.0068, rel=0.05)


@pytest.mark.slow
def test_finite_elements_move_a_sample(cases):
    offset = "device.samples.0.offset"
    case = gf.load(cases / "resonance_isolator.toml", {offset: "2.8 mm"})
    result = fit(case, cases / "resonance_isolator.s2p", [offset], model="fem", points=7)
    assert result.converged
    assert result.value(offset) == pytest.approx(2.54e-3, rel=1e-3)
