"""GPT short of saturation: square loops, and domain walls."""

import numpy as np
import pytest

from gyrofem.errors import InputError
from gyrofem.materials.hysteresis import magnetize
from gyrofem.materials.spec import Material
from gyrofem.materials.state import MagneticState
from gyrofem.units import OERSTED

pytestmark = pytest.mark.filterwarnings("error::gyrofem.GyrofemWarning")
GARNET = {"saturation": "1780 G", "anisotropy": "60 Oe", "damping": 0.005}
SQUARE = Material(**GARNET, remanence="1500 G", coercivity="0.6 Oe")
WALLS = {"susceptibility": 40, "relaxation": "11 MHz"}


def sweep(material, fields, gigahertz, before=0.0, direction=(0, 0, 1)):
    """The tensor and M/Ms at each of these fields in oersted, which follows the field `before` along z."""
    tensors, ratios = [], []
    for field in fields:
        state = magnetize(material, OERSTED * np.array([[[0, 0, before]], [field * np.array(direction)]]))
        tensors.append(material.tensor(state).at(np.array([1e9 * gigahertz]))[0, 0])
        ratios.append(state.magnetization[0] / material.saturation)
    return np.array(tensors), np.array(ratios)


@pytest.mark.parametrize("material", [SQUARE, Material(**GARNET, remanence="1700 G")])
def test_a_square_loop_leaves_the_tensor_alone_while_m_is_small(material):
    tensors, ratios = sweep(material, [0, 0.3, 0.42] if material.coercivity else [0, 2.9, 3.1, 10], 7.12)
    assert abs(ratios).max() < 0.03
    assert abs(tensors.diagonal(axis1=1, axis2=2) - tensors[0, 0, 0]).max() < 2e-3


@pytest.mark.parametrize(
    ("before", "direction"), [(0, (0, 0, 1)), (500, (0, 0, 1)), (500, (0, 0, -1)), (500, (0.8, 0, -0.6))]
)
def test_the_tensor_changes_no_faster_than_the_magnetisation(before, direction):
    fields = np.r_[0, 1e-3, 0.3, 0.42, 0.5, 0.55, 0.6, 0.7, 1, 2.9, 3.1, 29.9, 30.1, 59.9, 60.1, 119.9, 120.1]
    tensors, ratios = sweep(SQUARE, fields, 7.12, before, direction)
    steps = abs(np.diff(tensors, axis=0)).max(axis=(1, 2))
    assert (steps < 1e-3 + np.linalg.norm(np.diff(ratios, axis=0), axis=1) + np.diff(fields) / 1000).all()


def test_no_grain_of_a_perfectly_square_loop_switches_before_the_loop_does():
    """Grains that point every way would begin at Ha/2."""
    tensors, ratios = sweep(Material(**GARNET, remanence="1780 G"), [29, 31, 33], 7.12)
    assert abs(ratios).max() < 1e-9
    assert abs(np.diff(tensors, axis=0)).max() < 0.003


@pytest.mark.parametrize(("before", "direction"), [(0, (0, 0, 1)), (500, (0, 0, -1)), (500, (1, 0, 0))])
def test_a_square_loop_has_rados_kappa(before, direction):
    tensors, ratios = sweep(SQUARE, [0, 0.55, 5, 50], 200, before, direction)
    kappa = np.column_stack([tensors[:, 1, 2], tensors[:, 2, 0], tensors[:, 0, 1]]).imag
    assert abs(-kappa * 200 / 4.984 - ratios).max() < 0.003


def test_a_given_internal_field_comes_down_the_square_loop():
    fields = np.array([1, 40, 90, 130])
    state = MagneticState(OERSTED * np.outer(fields, [0, 0, 1]), SQUARE.saturation * np.tile([0, 0, 1.0], (4, 1)))
    declared = SQUARE.tensor(state).at(np.array([7.12e9]))[0]
    assert abs(declared - sweep(SQUARE, fields, 7.12, before=500)[0]).max() < 3e-3


def test_a_saturated_ferrite_has_forgotten_its_loop():
    square, plain = (sweep(material, [121, 2000], 6)[0] for material in (SQUARE, Material(**GARNET)))
    assert np.allclose(square, plain, atol=1e-12)


def of_walls(fields, gigahertz, walls=WALLS, **keys):
    return np.subtract(*(sweep(Material(**GARNET, **keys, walls=w), fields, gigahertz)[0] for w in (walls, None)))


def test_walls_relax_as_debye_has_it_and_may_resonate():
    assert of_walls([0], 1e-7)[0] == pytest.approx(40 * np.eye(3), abs=1e-3)
    assert of_walls([0], 0.011)[0] == pytest.approx((20 - 20j) * np.eye(3))
    assert of_walls([0], 0.022, WALLS | {"resonance": "22 MHz"})[0] == pytest.approx(-20j * np.eye(3))
    assert of_walls([0], 0.011, easy_axis="x")[0] == pytest.approx(np.diag([20 - 20j, 0, 0]))


def test_walls_fade_as_the_ferrite_saturates():
    left = of_walls([0, 5, 20, 35, 50, 59, 61, 500], 1e-7)[:, 2, 2].real / 40
    assert (np.diff(left[:6]) < 0).all() and left[1] > 0.95 and left[5] < 1e-3 and not left[6:].any()
    assert of_walls([2], 1e-7, remanence="1700 G", coercivity="0.6 Oe")[0, 2, 2].real < 0.1 * 40


@pytest.mark.parametrize("keys", [{"walls": WALLS}, {"stiffness": "thesis"}])
def test_other_models_refuse_the_keys_of_gpt(keys):
    with pytest.raises(InputError, match='unless model = "gpt"'):
        Material(**GARNET, **keys, model="polder")
