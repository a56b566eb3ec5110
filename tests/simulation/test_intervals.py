"""The intervals and the circuit's gain, against closed forms and against S that is really perturbed."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import skrf

import gyrofem as gf
from gyrofem.design.intervals import is_undecided, worst_intervals
from gyrofem.merit import figures_of_merit, merit_lines
from gyrofem.merit.intervals import error_in_reference, intervals_of, with_intervals
from gyrofem.simulation.network import error_gain, network_of

EXAMPLE = Path(__file__).parents[2] / "examples" / "waveguide_circulator.toml"
GIGAHERTZ = np.linspace(8, 12, 401)
TURN = np.roll(np.eye(3), 1, axis=0)


def junction(floor, slope=0.1, through=0.97, gigahertz=GIGAHERTZ):
    """Its leak is `floor` at 10 GHz, and grows by `slope` for each GHz."""
    leak = floor + slope * np.abs(gigahertz - 10)[:, None, None]
    return skrf.Network(f=gigahertz, f_unit="GHz", s=through * TURN + 1j * leak * TURN.T + leak / 2 * np.eye(3))


def found(network, error):
    intervals = intervals_of(network, np.full(network.s.shape, error))
    json.dumps(intervals, allow_nan=False)
    return intervals, dict(with_intervals(merit_lines(figures_of_merit(network)), intervals))


def decibels(*sizes):
    return pytest.approx(-20 * np.log10(sizes), abs=1e-9)


def test_the_intervals_of_a_known_response():
    intervals, lines = found(junction(0.04), 0.01)
    assert intervals["isolation"] == decibels(0.05, 0.03)
    assert intervals["return_loss"] == decibels(0.03, 0.01)
    assert intervals["insertion_loss"] == decibels(0.98, 0.96)
    assert intervals["band_start"] == pytest.approx([9.3e9, 9.5e9])
    assert intervals["band_stop"] == pytest.approx([10.5e9, 10.7e9])
    assert intervals["bandwidth"] == pytest.approx([1.0e9, 1.4e9])
    assert lines["Isolation"] == "27.96 dB [26.02 to 30.46]"
    assert lines["Band within the error"] == "[1 to 1.4] GHz wide, from [9.3 to 9.5] to [10.5 to 10.7] GHz"


def test_a_null_is_open_ended_and_no_error_gives_a_gain():
    intervals, lines = found(junction(0.005, through=0.995), 0.01)
    assert intervals["isolation"] == [pytest.approx(-20 * np.log10(0.015)), None]
    assert intervals["insertion_loss"][0] == 0
    assert lines["Isolation"].endswith("[36.48 or more]")


@pytest.mark.parametrize(("floor", "half"), [(0.095, 0.15e9), (0.105, 0.05e9)])
def test_a_band_may_vanish_or_appear(floor, half):
    intervals, lines = found(junction(floor), 0.01)
    assert intervals["bandwidth"] == pytest.approx([0, 2 * half])
    assert intervals["band_start"] == intervals["band_stop"] == pytest.approx([10e9 - half, 10e9 + half])
    assert lines["Band within the error"].startswith("none, or up to")


def test_a_band_may_pass_the_end_of_the_sweep_or_be_out_of_reach():
    intervals, _ = found(junction(0.04, gigahertz=GIGAHERTZ[135:]), 0.01)
    assert intervals["band_start"] == [None, pytest.approx(9.5e9)]
    assert intervals["bandwidth"] == [pytest.approx(1e9), None]
    intervals, lines = found(junction(0.2), 0.01)
    assert (intervals["band_start"], intervals["bandwidth"]) == (None, [0, 0])
    assert "Band within the error" not in lines


def test_one_frequency_and_one_port():
    assert "Band within the error" not in found(junction(0.04, gigahertz=np.array([10.0])), 0.01)[1]
    intervals, _ = found(junction(0.04).s11, 0.01)
    assert intervals.pop("return_loss") == decibels(0.03, 0.01)
    assert not any(intervals.values())


def test_the_band_of_any_s_within_the_error_lies_in_the_intervals():
    network, random = junction(0.04), np.random.default_rng(1)
    error = np.linspace(0.003, 0.02, len(GIGAHERTZ))[:, None, None] * np.ones((3, 3))
    intervals = intervals_of(network, error)
    for _ in range(30):
        other = network.copy()
        other.s += error * np.exp(2j * np.pi * random.random((3, 3)))
        figures = figures_of_merit(other)
        values = *figures["band"], figures["bandwidth"]
        for name, value in zip(("band_start", "band_stop", "bandwidth"), values, strict=True):
            assert intervals[name][0] <= value <= intervals[name][1]


@pytest.mark.parametrize(("before", "after"), [("traveling", "power"), ("traveling",) * 2, ("power",) * 2])
def test_a_renormalised_error_is_the_sum_of_what_each_entry_does_in_scikit_rf(before, after):
    random = np.random.default_rng(2)
    s, error = 0.3 * random.normal(size=(2, 3, 3, 2)) @ [1, 1j], 1e-6 * random.random((2, 3, 3))

    def both(s):
        old = skrf.Network(f=[1, 2], f_unit="GHz", s=s, z0=np.tile([20 - 3j, 35, 90 + 9j], (2, 1)), s_def=before)
        (new := old.copy()).renormalize(np.tile([50, 40 + 10j, 75], (2, 1)), s_def=after)
        return old, new

    moves = sum(np.abs(both(s + error * one)[1].s - both(s)[1].s) for one in np.eye(9).reshape(9, 3, 3))
    assert error_in_reference(error, *both(s)) == pytest.approx(moves, rel=1e-4)


def stand_in(changes, s):
    case = gf.load(EXAMPLE, {"sweep": {"at": ["10 GHz"]}, **changes})
    lines = {"impedance": np.full((1, 3), 50 + 0j), "gamma": np.full((1, 3, 2), 200j), "is_hollow": (False,) * 3}
    return case, SimpleNamespace(scattering=np.array([s], complex), **lines), {}


def test_a_load_that_resonates_with_its_port_amplifies_the_error():
    """S = S' + S'' Γ S''' / (1 − Γ S33), whose derivatives add up to a product."""
    s, reflection = 0.2 * (TURN + TURN.T) + 0.9 * np.eye(3), 0.9
    gain = error_gain(*stand_in({"load": {"port": 3, "resistance": "950 ohm"}}, s))
    assert gain == pytest.approx(np.full((1, 2, 2), (1 + 0.2 * reflection / (1 - 0.9 * reflection)) ** 2), rel=1e-5)


def test_two_junctions_err_alike():
    """Through two ideal junctions the errors add. Backward, what leaks through one is still stopped by the other."""
    pair = {"members": {"a": {}, "b": {}}, "lines": [{"between": ["a.2", "b.1"], "length": "7 mm"}]}
    gain = error_gain(*stand_in({"network": pair | {"ports": ["a.1", "b.2"]}, "load": {}}, TURN))[0]
    assert (gain[1, 0], gain[0, 1]) == pytest.approx((2, 0), abs=1e-5)


def test_the_gain_is_one_for_a_bare_device_and_follows_ports_impedance():
    assert error_gain(*stand_in({"ports.shift": ["1 mm"] * 3}, TURN)) == pytest.approx(np.ones((1, 3, 3)))
    arguments, step = stand_in({"ports.impedance": "150 ohm"}, 0 * TURN), 0.5
    assert network_of(*arguments).s[0, 0, 0] == pytest.approx(-step)
    assert error_gain(*arguments) == pytest.approx(np.full((1, 3, 3), 1 - step**2))


@pytest.mark.parametrize(
    ("limits", "expected"),
    [
        ({"isolation": 20}, False),
        ({"isolation": 22}, True),
        ({"isolation": 23.5}, False),
        ({"isolation": 22, "insertion_loss": 0.1}, False),
        ({"isolation": 20, "insertion_loss": 0.3}, True),
    ],
)
def test_a_specification_is_undecided_only_within_the_error(limits, expected):
    goals, network = gf.Specification(band=["9.8 GHz", "10.4 GHz"], **limits), junction(0.04)
    intervals = worst_intervals(goals, network, np.full(network.s.shape, 0.01))
    assert intervals["isolation"] == decibels(0.09, 0.07)
    assert is_undecided(goals, intervals) is expected
