"""A fit reports the damping and the linewidth as GPT relates them."""

from pathlib import Path

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.analytic import biased_coax
from gyrofem.materials.hysteresis import magnetize
from gyrofem.measurement import Measurement, fit
from gyrofem.units import OERSTED

RING = Path(__file__).parents[2] / "examples" / "measurement" / "y39_ring.toml"


@pytest.mark.parametrize("start", [{"damping": 0.012}, {"linewidth": "80 Oe", "linewidth_frequency": "9.3 GHz"}])
def test_either_unknown_gives_the_data_sheets_linewidth_and_its_damping(start):
    y39, frequencies = gf.Material.from_library("Y39"), np.linspace(2.5e9, 7e9, 15)
    tensor = y39.tensor(magnetize(y39, [[[0, 0, 1300 * OERSTED]]])).at(frequencies)[:, 0]
    sizes = {"inner_diameter": 3.04e-3, "outer_diameter": 7e-3, "length": 4e-3, "permittivity": 14.3}
    parts = {"mu": tensor[:, 0, 0], "kappa": tensor[:, 0, 1] / 1j, "mu_z": tensor[:, 2, 2]}
    data = Measurement("ring", frequencies, biased_coax(frequencies, **sizes, **parts), np.full((15, 2), 50.0))
    changes = {f"materials.y39.{key}": value for key, value in {"model": "gpt", **start}.items()}
    case = gf.load(RING, changes | {"bias": {"internal": "1300 Oe"}})
    (found,) = fit(case, data, [f"materials.y39.{next(iter(start))}"]).linewidths()
    assert found["linewidth_oe"] == pytest.approx(45, rel=0.01)
    assert found["damping"] == pytest.approx(y39.gilbert_damping, rel=0.01)
    assert found["damping"] < 0.92 * 2.8e6 * 45 / (2 * 9.3e9)
