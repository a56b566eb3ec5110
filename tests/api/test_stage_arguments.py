"""What the stages take, in any unit, and what they refuse."""

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.units import GHz, kG, kOe, mm, um


@pytest.fixture(scope="module")
def case(reference_case):
    return reference_case("waveguide_circulator", at=[10], fineness=0.3)


@pytest.fixture(scope="module")
def tensor(case):
    return gf.make_tensor(case)


def test_stages_serve_the_same_values_in_other_units(case, tensor):
    (name,) = case.materials
    same = {"device.radius": 3500 * um, "bias.internal": 0.2 * kOe, f"materials.{name}.saturation": 1.317 * kG}
    assert gf.simulate(case.replace(same), mesh=gf.make_mesh(case), tensor=tensor).bias is tensor.bias


def test_the_tensor_takes_text_and_quantities(tensor):
    expected = tensor.at("ferrite", [[1e-3, 0, 0]], 10e9)
    for frequency in ("10 GHz", ["10 GHz"], 10 * GHz):
        assert tensor.at("ferrite", [[1 * mm, 0, "0 mm"]], frequency) == pytest.approx(expected)
    with pytest.raises(gf.InputError, match=r"^frequencies: .*no frequency"):
        tensor.at("ferrite", [[0, 0, 0]], 10 * mm)
    with pytest.raises(gf.InputError, match="no ferrite body 'x'"):
        tensor.samples("x")


def test_the_tensor_takes_pints_quantities(tensor):
    u = pytest.importorskip("pint").UnitRegistry()
    expected = tensor.at("ferrite", [[1e-3, 0, 0]], 10e9)
    for frequency in (10 * u.GHz, np.array([10]) * u.GHz):
        assert tensor.at("ferrite", np.array([[1, 0, 0]]) * u.mm, frequency) == pytest.approx(expected)
    with pytest.raises(gf.InputError, match=r"^points: "):
        tensor.at("ferrite", np.array([[1, 0, 0]]) * u.GHz)


def test_a_stage_in_the_place_of_the_workspace_is_refused(case, tensor):
    for call in (gf.simulate, gf.make_mesh):
        with pytest.raises(gf.InputError, match=r"^workspace: .*by name"):
            call(case, tensor.bias)


def test_only_a_fresh_result_is_saved(case, tensor, tmp_path):
    gf.save(gf.simulate(case), tmp_path)
    for value, message in ((gf.load_result(tmp_path), "copy its folder"), (tensor, "must come from simulate")):
        with pytest.raises(gf.InputError, match=message):
            gf.save(value, tmp_path / "again")
