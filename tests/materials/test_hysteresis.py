import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

from gyrofem.errors import GyrofemWarning, InputError
from gyrofem.materials.hysteresis import ensemble_of, magnetization_curve, magnetize
from gyrofem.materials.static.spec import StaticProperties
from gyrofem.materials.static.stoner_wohlfarth import equilibrium, moments, switching_field
from gyrofem.units import OERSTED

Y39 = StaticProperties(saturation="810 G", anisotropy="54 Oe")
MS, HA = Y39.saturation, Y39.anisotropy
SLANT = np.array([2, -1, 2]) / 3


def along(properties, fields, direction=SLANT):
    """M/Ms along a fixed direction after each H/Ha."""
    curve = magnetization_curve(properties, np.outer(fields, direction) * properties.anisotropy)
    return curve @ direction / properties.saturation


@pytest.mark.parametrize("degrees", [2, 20, 45, 70, 88])
def test_one_grain_follows_a_descent_of_its_energy_and_switches_on_the_astroid(degrees):
    opposing = np.pi - np.radians(degrees)
    grid, place, jumps = np.linspace(0, np.pi, 20_001), 0, {}
    for h in np.arange(0.002, 1.3, 0.004):
        rises = np.diff(np.sin(grid) ** 2 / 2 - h * np.cos(grid - opposing)) > 0
        jumps[h] = -np.argmin(rises[place::-1]) + 1 if rises[place] else np.argmax(rises[place:])
        place += jumps[h]
        cosine, sine = equilibrium(h * np.cos(opposing), h * np.sin(opposing), 1)
        assert np.arctan2(sine, cosine) == pytest.approx(grid[place], abs=4e-4)
    assert max(jumps, key=jumps.get) == pytest.approx(switching_field(opposing), abs=0.004)


@pytest.mark.parametrize("degrees", [0, 10, 45, 75])
def test_an_aligned_ensemble_switches_just_inside_the_astroid(degrees):
    aligned = StaticProperties(saturation="4500 G", anisotropy="17 kOe", easy_axis="+x")
    angle = np.radians(degrees)
    fields = np.outer([0.91, 1.0001], [-np.cos(angle), 0, np.sin(angle)]) * switching_field(angle) * aligned.anisotropy
    state = magnetize(aligned, [np.tile([1e7, 0, 0], (2, 1)), fields])
    expected = moments(fields / aligned.anisotropy, np.array([1.0, 0, 0]), 1)
    assert state.magnetization / aligned.saturation == pytest.approx(expected, abs=1e-9)
    assert np.sign(state.magnetization[:, 0]).tolist() == [1, -1]


def test_random_grains_have_stoner_and_wohlfarths_remanence_and_coercivity():
    assert along(Y39, [5, 0])[-1] == pytest.approx(0.5, abs=1e-6)
    assert brentq(lambda h: along(Y39, [5, -h])[-1], 0.1, 1) == pytest.approx(0.48, abs=0.003)


def test_first_magnetization_of_y39():
    fields = np.array([0, 15, 26, 40, 60, 120, 400]) / 54
    assert along(Y39, fields) == pytest.approx([0, 0.192, 0.376, 0.842, 0.931, 0.985, 0.999], abs=0.003)


def test_a_turning_field_gives_what_many_separate_particles_do():
    axes = np.random.default_rng(1).normal(size=(40_000, 3))
    axes /= np.linalg.norm(axes, axis=1, keepdims=True)
    fields = np.array([[0, 0, 3], [0.3, 0, 0], [0.55, 0.1, -0.1], [0, 0.7, 0], [0, 0, -0.6], [0, 0, 0]])
    wells, expected = np.ones(len(axes)), []
    for field in fields:
        directions = moments(field, axes, wells)
        wells = np.sign(np.sum(directions * axes, axis=1))
        expected.append(directions.mean(axis=0))
    assert magnetization_curve(Y39, fields * HA) / MS == pytest.approx(np.array(expected), abs=0.04)


@pytest.mark.parametrize(("keys", "turn", "back"), [({}, -0.56, 0.51), ({"coercivity": "13 Oe"}, -0.5, 0.3)])
def test_minor_loops_close(keys, turn, back):
    ferrite = StaticProperties(saturation="810 G", anisotropy="54 Oe", **keys)
    _, first, down, _, up, second = along(ferrite, [5, turn, 0, back, 0, turn])
    assert up - down > 0.02
    assert second == pytest.approx(first, abs=1e-12)


@given(st.floats(-1.5, 1.5), st.integers(3, 7))
def test_the_size_of_a_monotonic_step_does_not_matter(end, steps):
    for start in (0.0, 3.0):
        assert along(Y39, [start, *np.linspace(start, end, steps)])[-1] == pytest.approx(
            along(Y39, [start, end])[-1], abs=2e-3
        )


@pytest.mark.parametrize("keys", [{}, {"easy_axis": [1, 1, 0], "texture_spread": "20 deg"}, {"coercivity": "9 Oe"}])
def test_the_susceptibility_is_the_derivative_of_m(keys):
    ensemble = ensemble_of(StaticProperties(saturation="810 G", anisotropy="54 Oe", **keys))
    earlier, field, nudge = np.random.default_rng(2).normal(size=(3, 200, 3)) * HA * [[[0.5]], [[0.25]], [[1e-7]]]
    grains = ensemble.advance(ensemble.virgin(200), earlier)
    change = (ensemble.respond(grains, field + nudge)[0] - ensemble.respond(grains, field - nudge)[0]) / 2
    predicted = np.einsum("nij,nj->ni", ensemble.respond(grains, field)[1], nudge)
    assert np.quantile(np.linalg.norm(change - predicted, axis=1) / np.linalg.norm(change, axis=1), 0.9) < 1e-3


@given(st.integers(0, 1000))
def test_any_history_gives_valid_shares_and_is_odd(seed):
    fields = np.random.default_rng(seed).normal(size=(4, 5, 3)) * 0.5 * HA
    state, opposite = magnetize(Y39, fields), magnetize(Y39, -fields)
    assert min(state.grains.up.min(), state.grains.down.min()) >= 0
    assert (state.grains.up + state.grains.down).max() <= 1 + 1e-12
    assert np.linalg.det(state.grains.frames) == pytest.approx(1)
    assert np.array_equal(opposite.magnetization, -state.magnetization)


def test_a_texture_has_the_remanence_of_its_distribution():
    ferrite = StaticProperties(saturation="4500 G", anisotropy="17 kOe", easy_axis="-y", texture_spread="20 deg")
    angle = np.linspace(0, np.pi / 2, 20_001)
    density = np.exp(-((angle / np.radians(20)) ** 2) / 2) * np.sin(angle)
    assert along(ferrite, [3, 0], [0, 1, 0])[-1] == pytest.approx(np.average(np.cos(angle), weights=density), abs=1e-4)


def test_a_composite_is_diluted():
    composite = StaticProperties(saturation="810 G", anisotropy="54 Oe", volume_fraction=0.7)
    assert along(composite, [0.3, 4, 0]) == pytest.approx(0.7 * along(Y39, [0.3, 4, 0]))


def test_saturation_follows_a_curie_point_or_a_table():
    ferrite = StaticProperties(saturation="1000 G", anisotropy="50 Oe", remanence="600 G", curie_temperature="225 °C")
    warm = ferrite.at_temperature(273.15 + 175)
    assert (warm.saturation / OERSTED, warm.remanence / OERSTED) == pytest.approx((500, 300))
    assert warm.at_temperature(298.15).saturation == pytest.approx(ferrite.saturation)
    with pytest.raises(InputError, match="Curie point"):
        ferrite.at_temperature(500)
    table = [["-50 °C", "1100 G"], ["25 °C", "1000 G"], ["125 °C", "700 G"]]
    tabulated = StaticProperties(saturation="1000 G", saturation_table=table)
    assert tabulated.at_temperature(348.15).saturation / OERSTED == pytest.approx(850)
    with pytest.raises(InputError, match="extend it"):
        tabulated.at_temperature(400)
    with pytest.warns(GyrofemWarning, match="curie_temperature"):
        Y39.at_temperature(358)


@pytest.mark.parametrize(
    ("keys", "culprit"),
    [
        ({"texture_spread": "5 deg"}, "texture_spread"),
        ({"easy_axis": [0, 0, 0]}, "easy_axis"),
        ({"easy_axis": "up"}, "easy_axis"),
        ({"remanence": "900 G"}, "remanence"),
        ({"coercivity": "1 Oe", "anisotropy": None}, "anisotropy"),
        ({"coercivity": "1 Oe", "loop_file": "loop.csv"}, "coercivity"),
        ({"curie_temperature": "0 °C"}, "curie_temperature"),
        ({"saturation_table": [["0 °C", "500 G"], ["50 °C", "400 G"]]}, "saturation_table"),
        ({"iron": {"permeability": 100}}, "iron"),
        ({"saturation": None}, "anisotropy"),
    ],
)
def test_keys_that_contradict_each_other_are_named(keys, culprit):
    with pytest.raises(InputError) as caught:
        StaticProperties(**{"saturation": "810 G", "anisotropy": "54 Oe", **keys})
    assert caught.value.key == culprit
