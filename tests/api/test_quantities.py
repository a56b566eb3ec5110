"""Dimensions that a script computes, and pint's."""

import pickle

import numpy as np
import pint
import pytest

import gyrofem as gf
from gyrofem.units import GHz, Oe, degC, kelvin, mil, mm, quantity

PINT = pint.UnitRegistry()


@pytest.fixture(scope="module")
def case(reference_case):
    return reference_case("waveguide_circulator", at=[10], fineness=0.3)


@pytest.mark.parametrize(
    ("key", "value", "si"),
    [
        ("device.radius", (2 * mm + 10 * mil) * 3 / 2 - 0.1 * mm, 3.281e-3),
        ("device.radius", np.float64(1.5) * (2 * mm), 3e-3),
        ("device.radius", (np.array([2, 3]) * mm)[1], 3e-3),
        ("bias.internal", -(100 * Oe), -7957.747),
        ("temperature", 20 * degC + 5 * kelvin, 298.15),
        ("device.radius", 0.125 * PINT.inch, 3.175e-3),
        ("device.radius", np.float64(0.01) * PINT.foot, 3.048e-3),
        ("bias.internal", 100 * PINT.oersted, 7957.747),
        ("bias.internal", 1e5 * PINT.milligauss, 7957.747),
        ("bias.internal", 1e4 * PINT.microtesla, 7957.747),
        ("bias.internal", 10 * PINT("A/cm"), 1000),
        ("temperature", PINT.Quantity(68, "degF"), 293.15),
        ("sweep.at.0", 0.01 * PINT.THz, 1e10),
    ],
)
def test_a_value_with_a_unit_is_taken_and_survives_a_file(case, key, value, si):
    changed = case.replace({key: value})
    assert changed.get(key) == pytest.approx(si)
    assert gf.loads(gf.dumps(changed)).get(key) == pytest.approx(si)


@pytest.mark.parametrize(
    ("key", "value", "message"),
    [
        ("device.radius", 3e-3, "needs a unit.*gyrofem.units"),
        ("device.radius", 3 * mm + 1e-3, "needs a unit"),
        ("device.radius", (3 * mm) * (1 * mm), "needs a unit"),
        ("device.radius", 3 * GHz, "3 GHz is no length"),
        ("device.radius", float("nan") * mm, "limit"),
        ("device.radius", 3 * PINT.GHz, "no single length"),
        ("device.radius", np.ones(2) * PINT.mm, "no single length"),
        ("temperature", 20 * degC + 5 * degC, "needs a unit"),
        ("temperature", 2 * (20 * degC), "needs a unit"),
        ("sweep.at.0", 6e10 * PINT("rad/s"), "no single frequency"),
    ],
)
def test_a_value_that_could_be_misread_is_refused(case, key, value, message):
    with pytest.raises(gf.InputError, match=rf"{key}: .*{message}"):
        case.replace({key: value})


def test_a_unit_is_not_applied_twice(case):
    with pytest.raises(gf.InputError, match="has its unit already"):
        case.device.radius * mm


def test_arithmetic_prints_as_it_did_in_the_release(case):
    assert f"{1e3 * case.device.radius} mm" == "3.5 mm"
    assert str(quantity(pickle.loads(pickle.dumps(2 * case.device.radius)))) == "7 mm"


def test_a_study_takes_computed_and_pint_values(case):
    grid = {"device.radius": [np.float64(0.9) * case.device.radius], "bias.internal": np.array([100, 200]) * PINT.Oe}
    result = gf.study(case, grid=grid)
    assert not result.failures and result.describe(1) == "device.radius = 3.15 mm, bias.internal = 200 Oe"
