"""Square and round ports, whose two lowest modes are alike."""

import numpy as np
import pytest

import gyrofem as gf

C0 = 299_792_458.0
BAND = np.array([9.5, 9.75, 10, 10.25, 10.5])
COARSE = {"mesh": {"fineness": 0.6}}


def delay(cutoff_wavenumber, length=0.02, at=BAND):
    return np.exp(-1j * length * np.sqrt((2e9 * np.pi * np.array(at) / C0) ** 2 - cutoff_wavenumber**2))


def ports(*directions):
    planes = ({"plane": {"z": f"{z} mm"}} for z in (0, 20))
    return [plane | ({"polarization": one} if one else {}) for plane, one in zip(planes, directions, strict=True)]


@pytest.fixture
def guide(sketch, custom):
    """Simulates 20 mm of an empty guide along z."""

    def simulate(solid, directions=(None, None), at=BAND, **tables):
        file = sketch.step({"air": solid})
        return gf.simulate(custom(file, {"air": "air"}, ports(*directions), at, COARSE | tables))

    return simulate


@pytest.fixture
def square(sketch):
    return sketch.box((0, 19), (0, 19), (0, 20))


@pytest.mark.parametrize("shape", ["square", "round", "square within 0.5%"])
def test_an_empty_guide_passes_everything_in_one_stated_polarisation(guide, sketch, square, shape):
    solid, cutoff = {
        "square": (square, np.pi / 0.019),
        "round": (sketch.cylinder(10.5, (0, 20)), 1.8412 / 0.0105),
        "square within 0.5%": (sketch.box((0, 19), (0, 19.1), (0, 20)), np.pi / 0.019),
    }[shape]
    result = guide(solid)
    assert result.network.s[:, 1, 0] == pytest.approx(delay(cutoff), abs=0.01)
    assert np.abs(result.network.s[:, [0, 1], [1, 0]]) == pytest.approx(1, abs=1e-3)
    assert "E along +y at ports 1, 2" in repr(result)
    assert result.summary()["polarization"]["directions"] == [[0, 1, 0]] * 2
    assert not result.warnings


def test_a_direction_at_one_port_holds_for_the_other(guide, square):
    result = guide(square, (None, [1, 1, 0]), at=[10])
    assert result.network.s[:, 1, 0] == pytest.approx(delay(np.pi / 0.019, at=[10]), abs=0.01)
    assert result.polarization.directions[0] == pytest.approx([0.5**0.5, 0.5**0.5, 0])


@pytest.mark.parametrize("method", ["fast", "discrete"])
def test_turned_ports_obey_malus_law_and_the_rest_is_said(guide, square, method):
    case = guide(square, ("+x", [0.5, 0.75**0.5, 0]), at=[10]).case
    result = gf.simulate(case.replace({"sweep": {"at": [f"{f} GHz" for f in BAND], "method": method}}))
    assert result.network.s[:, 1, 0] == pytest.approx(0.5 * delay(np.pi / 0.019), abs=0.01)
    assert result.polarization.cross_power == pytest.approx(np.full((5, 2), 0.75), abs=0.005)
    (warning,) = result.warnings
    assert warning.startswith("75") and "other polarisation" in warning


def test_faraday_rotation_reverses_with_the_way_through(sketch, custom):
    """Ports 45° apart around an axially biased rod: the field turns toward one and away from the other."""
    file = sketch.step({"air": sketch.cylinder(10.5, (0, 20)), "rod": sketch.cylinder(2.5, (3, 17))})
    ferrite = {"saturation": "2000 G", "permittivity": 10, "damping": 1e-6, "model": "polder"}
    tables = {"mesh": {"fineness": 0.4}, "materials": {"ferrite": ferrite}, "bias": {"internal": "100 Oe"}}
    result = gf.simulate(custom(file, {"air": "air", "rod": "ferrite"}, ports("+x", [1, 1, 0]), [9.5], tables))
    power = np.abs(result.network.s[0]) ** 2
    assert abs(power[1, 0] - power[0, 1]) > 0.3
    assert power.sum(axis=0) + result.polarization.cross_power[0] == pytest.approx([1, 1], abs=1e-3)


def test_a_ferrite_in_the_ports_leaves_one_rotating_mode_at_all_frequencies(sketch, custom, square):
    ferrite = {"saturation": "300 G", "permittivity": 1.2, "damping": 1e-6, "model": "polder"}
    tables = {"mesh": {"fineness": 0.4}, "materials": {"ferrite": ferrite}, "bias": {"internal": "100 Oe"}}
    case = custom(sketch.step({"guide": square}), {"guide": "ferrite"}, ports(None, None), [8.6, 9], tables)
    result = gf.simulate(case)
    unmagnetised = np.sqrt(1.2 * (2 * np.pi * result.network.f / C0) ** 2 - (np.pi / 0.019) ** 2)
    assert (result.network.gamma.imag > unmagnetised[:, None]).all()
    assert result.network.s[:, 1, 0] == pytest.approx(np.exp(-0.02 * result.network.gamma[:, 0]), abs=0.02)
    assert any("makes its modes rotate" in message for message in result.warnings)


def test_round_a_bend_the_field_stays_across_its_plane(sketch, custom):
    file = sketch.step({1: sketch.box((0, 19), (0, 19), (0, 30)), 2: sketch.box((19, 30), (0, 19), (0, 19))})
    case = custom(file, {"solid 1": "air", "solid 2": "air"}, [("z", 30), ("x", 30)], tables=COARSE)
    result = gf.simulate(case)
    assert result.polarization.directions == ((0, 1, 0), (0, 1, 0))
    assert np.sum(np.abs(result.network.s[0]) ** 2, axis=0) == pytest.approx([1, 1], abs=1e-3)


def test_a_square_port_follows_an_oblong_one(sketch, custom):
    file = sketch.step({1: sketch.box((4, 15), (0, 19), (0, 10)), 2: sketch.box((0, 19), (0, 19), (10, 20))})
    result = gf.simulate(custom(file, {"solid 1": "air", "solid 2": "air"}, ports(None, None), tables=COARSE))
    assert result.polarization.directions == (None, (1, 0, 0))
    assert abs(result.network.s[0, 1, 0]) > 0.9


def test_in_an_oblong_guide_the_key_chooses_the_mode_and_its_sign(guide, sketch):
    oblong = sketch.box((0, 21), (0, 17), (0, 20))
    result = guide(oblong, ("+x", "-x"), at=[10])
    assert result.network.s[:, 1, 0] == pytest.approx(-delay(np.pi / 0.017, at=[10]), abs=0.01)
    with pytest.raises(gf.InputError, match=r"cuts off at 8\.8"):
        guide(oblong, ("+x", "+x"), at=[8, 10])
    with pytest.raises(gf.InputError, match="no mode of port 1 has the stated polarization"):
        guide(oblong, ([1, 1, 0], None), at=[10])


def test_a_polarisation_that_cannot_hold_is_refused(guide, sketch, square):
    with pytest.raises(gf.InputError, match="port 2 must lie in its face"):
        guide(square, (None, "+z"), at=[10])
    with pytest.raises(gf.InputError, match="port 1 has a signal conductor"):
        guide(sketch.cylinder(7, (0, 20), inner=3), ("+x", None), at=[1])
