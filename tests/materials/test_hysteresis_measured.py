"""Following measured figures and tables. The tables here are computed, from formulas that are not the model's."""

import numpy as np
import pytest

from gyrofem.errors import GyrofemWarning, InputError
from gyrofem.materials.hysteresis import ensemble_of, magnetization_curve
from gyrofem.materials.static.iron import iron_law
from gyrofem.materials.static.spec import IronProperties, StaticProperties
from gyrofem.units import MU0, OERSTED

GARNET = {"saturation": "1000 G", "anisotropy": "50 Oe"}
HEXAFERRITE = {"saturation": "4500 G", "anisotropy": "17 kOe", "easy_axis": "+z"}


def gauss(properties, oersted):
    return magnetization_curve(properties, np.outer(oersted, [0, 0, OERSTED]))[:, 2] / OERSTED


def rising(field):
    """A soft loop in gauss and oersted, with a coercivity near 1.5 Oe."""
    return 650 * np.tanh((field - 1.5) / 0.6) + 350 * field / np.hypot(field, 25)


def write(path, header, *columns):
    np.savetxt(path, np.column_stack(columns), delimiter=",", header=header, comments="")
    return path


@pytest.mark.parametrize(
    ("keys", "coercivity", "remanence"),
    [
        (GARNET, 0.5, 700),
        (GARNET, 1, 500),
        (GARNET, 2, 150),
        (GARNET, 20, 850),
        (HEXAFERRITE, 3500, 4100),
        (HEXAFERRITE | {"texture_spread": "10 deg"}, 1200, 3000),
    ],
)
def test_a_coercivity_and_a_remanence_are_met(keys, coercivity, remanence):
    ferrite = StaticProperties(**keys, coercivity=f"{coercivity} Oe", remanence=f"{remanence} G")
    saturated, remanent, coerced = gauss(ferrite, [1e6, 0, -coercivity])
    assert saturated == pytest.approx(ferrite.saturation / OERSTED, rel=1e-3)
    assert remanent == pytest.approx(remanence, rel=1e-3)
    assert coerced == pytest.approx(0, abs=1e-3 * saturated)


def test_a_remanence_alone_is_met():
    for remanence in (200, 750):
        ferrite = StaticProperties(**GARNET, remanence=f"{remanence} G")
        assert gauss(ferrite, [1e4, 0])[1] == pytest.approx(remanence, rel=1e-3)


def test_figures_out_of_the_models_reach_are_refused():
    with pytest.raises(InputError, match=r"coercivity: exceeds the 24\.\d+ Oe"):
        ensemble_of(StaticProperties(**GARNET, coercivity="30 Oe"))
    with pytest.raises(InputError, match="remove texture_spread"):
        ensemble_of(StaticProperties(**HEXAFERRITE, texture_spread="40 deg", remanence="4400 G"))


@pytest.mark.parametrize("rows", [slice(None), slice(0, 101), slice(101, None)], ids=["loop", "falling", "rising"])
def test_a_loop_is_followed_on_both_branches(tmp_path, rows):
    up = np.sinh(np.linspace(-1, 1, 101) * np.arcsinh(200))
    field, magnetization = np.r_[-up, up], np.r_[-rising(up), rising(up)]
    file = write(tmp_path / "loop.csv", "H (Oe),B (G)", field[rows], (field + magnetization)[rows])
    assert gauss(StaticProperties(**GARNET, loop_file=file), field) == pytest.approx(magnetization, abs=30)


def test_a_curve_is_followed_both_ways_and_scales_with_temperature(tmp_path):
    field = np.r_[0, np.geomspace(0.1, 300, 25)]
    magnetization = 600 * field**2 / (field**2 + 4) + 400 * field / np.hypot(field, 20)
    file = write(tmp_path / "curve.csv", "H [A/m],M [mT]", field * OERSTED, magnetization / 10)
    ferrite = StaticProperties(**GARNET, curve_file=file, curie_temperature="425 °C")
    assert gauss(ferrite, np.r_[field, field[::-1]]) == pytest.approx(np.r_[magnetization, magnetization[::-1]], abs=25)
    assert gauss(ferrite.at_temperature(598.15), field) == pytest.approx(magnetization / 2, abs=13)


def test_a_table_that_does_not_suit_the_ferrite_is_reported(tmp_path):
    field = np.linspace(-300, 300, 61)
    hard = write(tmp_path / "hard.csv", "H (Oe),M (G)", field, 1000 * np.tanh((field - 150) / 20))
    with pytest.warns(GyrofemWarning, match="misses"):
        ensemble_of(StaticProperties(**GARNET, loop_file=hard))
    with pytest.raises(InputError, match="times the saturation"):
        ensemble_of(StaticProperties(saturation="500 G", anisotropy="50 Oe", loop_file=hard))
    with pytest.raises(InputError, match="loop_file"):
        ensemble_of(StaticProperties(**GARNET, curve_file=hard))
    single = write(tmp_path / "single.csv", "H (Oe),M (G)", field[30:], 1000 * np.tanh(field[30:] / 20))
    with pytest.raises(InputError, match="curve_file"):
        ensemble_of(StaticProperties(**GARNET, loop_file=single))
    with pytest.raises(InputError, match="no unit"):
        ensemble_of(StaticProperties(**GARNET, loop_file=write(tmp_path / "bare.csv", "H,M", field, field)))


def test_iron_passes_through_its_table_and_saturates(tmp_path):
    field, flux = np.array([100, 400, 2000, 50_000.0]), np.array([0.4, 1.1, 1.55, 2.05])
    inline = IronProperties(curve=[[f"{h} A/m", f"{b} T"] for h, b in zip(field, flux, strict=True)])
    from_file = IronProperties(curve_file=write(tmp_path / "iron.csv", "B (T),H (A/m)", flux, field))
    for iron in (inline, from_file):
        magnetization = iron_law(iron).respond(np.outer([*field, 1e7], [0.6, 0, 0.8]))[0] @ [0.6, 0, 0.8]
        assert MU0 * (field + magnetization[:-1]) == pytest.approx(flux)
        assert 1.98 < MU0 * magnetization[-1] < 2.1
    law = iron_law(IronProperties(permeability=2000, saturation="2 T"))
    magnetization, slope = law.respond(np.array([[0, 0, 0], [0, 0, 1e6]]))
    assert slope[0] == pytest.approx(1999 * np.eye(3), rel=1e-3)
    assert MU0 * magnetization[1, 2] == pytest.approx(2, rel=1e-4)
