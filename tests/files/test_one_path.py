from pathlib import Path

import numpy as np
import pytest
import skrf

from gyrofem.cli import main
from gyrofem.errors import GyrofemWarning, recorded_warnings
from gyrofem.networks.reading import as_measurement, read_measurement

FORWARD = [[True, False], [True, False]]


@pytest.mark.parametrize(
    ("form", "row", "present"),
    [
        ("RI", "0.1 0 0.{} 0 0 0 0 0", FORWARD),
        ("MA", "0.1 0 0.{} 0 0.000E+00 0 -0.0 0", FORWARD),
        ("DB", "-20 0 -{} 0 0 0 0 0", FORWARD),
        ("DB", "-20 0 -{} 0 -200 45 -200 45", FORWARD),
        ("DB", "-20 0 -{} 0 -inf 0 -inf 0", FORWARD),
        ("RI", "0 0 0 0 0.{} 0 0.1 0", [[False, True], [False, True]]),
        ("RI", "0.{} 0 0 0 0 0 0 0", [[True, False], [False, False]]),
        ("RI", "0 0 0.{} 0 0 0 0 0", [[False, False], [True, False]]),
    ],
)
def test_a_port_that_was_never_driven_is_not_measured(tmp_path, form, row, present):
    path = tmp_path / "a.s2p"
    path.write_text(f"# GHz S {form} R 50\n1 {row.format(8)}\n2 {row.format(7)}\n")
    with pytest.warns(GyrofemWarning, match="count as not measured"):
        assert read_measurement(path).present.tolist() == present


def test_a_sample_is_extracted_from_the_forward_path(capsys):
    path = Path(__file__).parent / "samples" / "one_path.s2p"
    assert main(["extract", "coax", str(path), "--length", "5mm"]) == 0
    assert "median: ε = 6.0000 − j0.1200, μ = 2.0000 − j0.2000" in capsys.readouterr().out


def test_a_network_from_scikit_rf_is_treated_alike():
    network = skrf.Network(f=[1e9, 2e9], s=[[[0.1, 0], [0.8, 0]], [[0.2, 0], [0.7, 0]]], f_unit="Hz")
    assert as_measurement(network).present.tolist() == FORWARD


@pytest.mark.parametrize(
    "s",
    [[[0]], [[1]], [[0, 0], [1, 0]], [[0, 1], [1, 0]], [[0.3, 0], [0, 0.2]], [[0, 0, 1], [1, 0, 0], [0, 1, 0]]],
    ids=["load", "open", "isolator", "through", "two loads", "circulator"],
)
def test_the_zeros_of_an_ideal_device_are_values(s):
    with recorded_warnings() as messages:
        assert as_measurement(skrf.Network(f=[1e9, 2e9], s=np.array([s, s]), f_unit="Hz")).present.all()
    assert not messages
