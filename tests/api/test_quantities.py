"""Dimensions that a script computes, and pint's."""

import operator
import pickle

import numpy as np
import pint
import pytest

import gyrofem as gf
from gyrofem.analytic import Layer, layered_line
from gyrofem.units import OERSTED, GHz, Oe, degC, kelvin, mil, mm, quantity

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
        ("device.radius", np.int64(3) * (2 * mm) / np.int64(2), 3e-3),
        ("device.radius", sum([1 * mm, 2 * mm]), 3e-3),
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
        ("device.radius", 3e-3, "needs a unit.*gyrofem.units, which is m if it was computed"),
        ("device.radius", 0.01 * PINT.dimensionless, "no single length"),
        ("device.radius", 2 * PINT.percent, "no single length"),
        ("device.radius", 3.5 * PINT.mm * mm, "two units"),
        ("materials.spinel.permittivity", 3 * Oe, "real number"),
        ("mesh.fineness", 900 * mm, "plain number"),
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


@pytest.mark.parametrize("number", [np.int64(2), np.float32(2), np.float64(2), np.complex128(2j), np.array([2.0])])
def test_numpy_computes_with_a_quantity_as_with_a_float(case, number):
    radius = case.device.radius
    for operation in (operator.add, operator.sub, operator.mul, operator.truediv, operator.pow, operator.eq):
        assert operation(number, radius) == pytest.approx(operation(number, 3.5e-3))
        assert operation(radius, number) == pytest.approx(operation(3.5e-3, number))
    assert (np.sqrt(2) * radius * 1e3).round(2) == 4.95


def test_a_study_takes_a_plain_number_that_was_computed_from_a_quantity(case):
    damping = 2.8e6 * (0.1 * case.bias.internal / OERSTED) / (2 * 8e9)
    result = gf.study(case, grid={"materials.spinel.damping": [damping]})
    assert not result.failures and result.describe(0).startswith("materials.spinel.damping = 0.0035")


def test_pint_is_refused_where_its_unit_would_be_misread(case):
    with pytest.raises(gf.InputError, match="frequencies: give plain numbers in SI"):
        layered_line(10 * PINT.GHz, [Layer(1e-3)])
    for key, width in (("temperature", PINT.Quantity(9, "degF")), ("device.radius", 2 * PINT.percent)):
        with pytest.raises(gf.InputError, match="within"):
            gf.study(case, random={key: {"within": width}})
