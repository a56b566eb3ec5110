"""A run says where a ferrite's loss is only an upper bound."""

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.errors import recorded_warnings
from gyrofem.simulation.diagnostics.linewidth_loss import warn_of_loss_bound

LINEWIDTH = {"linewidth": "45 Oe", "linewidth_frequency": "9.3 GHz"}


@pytest.fixture
def ring(reference_case):
    changes = {f"materials.y39.{key}": value for key, value in LINEWIDTH.items()}
    changes |= {"materials.y39.model": "gpt", "bias": {"internal": "1500 Oe"}}
    return reference_case("coax_ring", changes, at=[1, 2, 4.5, 5, 9], fineness=0.3)


def test_the_result_names_the_frequencies_and_the_cure(ring):
    (message,) = (text for text in gf.simulate(ring).warnings if "upper bound" in text)
    assert message.startswith("from 1 to 2 GHz and at 9 GHz materials.y39 is far from resonance")
    assert "effective_linewidth" in message


@pytest.mark.parametrize(
    ("changes", "gigahertz", "warns"),
    [
        ({}, 4.5, False),
        ({"model": "polder"}, 9, True),
        ({"effective_linewidth": "4 Oe"}, 9, False),
        ({"damping": 0.001}, 9, False),
        ({"linewidth": "0 Oe"}, 9, False),
        ({"linewidth": "2 Oe"}, 9, False),
        ({"model": "rado"}, 9, False),
        ({"anisotropy": "1700 Oe", "easy_axis": "z"}, 9, False),
        ({"anisotropy": "1700 Oe", "easy_axis": "z"}, 4.5, True),
    ],
)
def test_only_a_linewidth_that_stands_alone_is_doubted(ring, changes, gigahertz, warns):
    case = ring.replace({f"materials.y39.{key}": value for key, value in changes.items()})
    with recorded_warnings() as messages:
        warn_of_loss_bound({"y39": case.material("y39")}, gf.solve_bias(case), np.array([1e9 * gigahertz]))
    assert bool(messages) == warns
