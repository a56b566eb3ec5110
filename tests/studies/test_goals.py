import numpy as np
import pytest
import skrf

from gyrofem.design.goals import Specification
from gyrofem.errors import InputError

TURN = np.roll(np.eye(3), 1, axis=0)


@pytest.fixture
def network():
    leak = np.array([0.2, 0.0, 0.1])[:, None, None]
    return skrf.Network(f=[1, 2, 3], f_unit="GHz", s=0.9 * TURN + leak * TURN.T + 0.01 * np.eye(3))


def test_margins_hold_to_the_ends_of_the_band(network):
    specification = Specification(band=["1.5 GHz", "2.2 GHz"], isolation=18, return_loss=30, insertion_loss=0.5)
    expected = {"isolation": 2, "return_loss": 10, "insertion_loss": 0.5 + 20 * np.log10(0.9)}
    assert specification.margins(network) == pytest.approx(expected)
    assert not specification.is_met_by(network)


def test_the_wrong_sense_misses(network):
    keys = {"band": ["2 GHz", "3 GHz"], "isolation": 19}
    assert Specification(**keys, sense=[2, 3, 1]).is_met_by(network)
    assert not Specification(**keys, sense=[1, 3, 2]).is_met_by(network)
    assert Specification(**keys).is_met_by(network.renumbered([0, 1], [1, 0]))


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"band": ["2 GHz", "4 GHz"], "isolation": 20}, "beyond the sweep"),
        ({"band": ["3 GHz", "2 GHz"], "isolation": 20}, "lower end"),
        ({"band": ["2 GHz", "3 GHz"]}, "add a limit"),
        ({"band": ["2 GHz", "3 GHz"], "isolation": -20}, "greater than zero"),
        ({"band": ["2 GHz", "3 GHz"], "isolation": 20, "sense": [2, 1]}, "3 ports"),
        ({"band": ["2 GHz", "3 GHz"], "isolation": 20, "sense": [1, 1, 2]}, "each port once"),
    ],
)
def test_what_cannot_be_judged_is_refused(network, keys, message):
    with pytest.raises(InputError, match=message):
        Specification(**keys).margins(network)
