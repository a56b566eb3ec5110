"""The physics of the cases in examples/bias, on coarse meshes. None of them may give a warning."""

import runpy
from pathlib import Path

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.analytic import Layer, slab_guide
from gyrofem.materials.hysteresis import magnetize
from gyrofem.units import OERSTED

EXAMPLES = Path(__file__).parents[2] / "examples" / "bias"
pytestmark = pytest.mark.filterwarnings("error::gyrofem.GyrofemWarning")


def test_the_hexaferrite_circulates_only_once_it_has_been_magnetised():
    coarse = {"mesh.fineness": 0.7, "bias.refinement": 0.25, "sweep": {"at": ["31 GHz"]}}
    case, workspace = gf.load(EXAMPLES / "self_biased_circulator.toml", coarse), gf.Workspace()
    assert not case.bias.magnets and case.bias.applied == 0
    result = gf.simulate(case, workspace)
    reflected, through, isolated = result.network.s_db[0, :, 0]
    assert max(reflected, isolated) < -15 and through > -0.5
    puck = result.bias.summary()["bodies"]["lower ferrite"]
    assert puck["mean_field"][2] < 0 < 0.9 * 3800 < puck["mean_magnetization"][2] / OERSTED < 3800

    virgin = gf.simulate(case.replace({"bias.history": None}), workspace).network.s[0]
    assert abs(virgin - virgin.T).max() < 1e-6


def test_the_two_latched_states_give_opposite_differential_phase():
    frequencies = np.array([9.3e9, 9.5e9, 9.7e9])
    coarse = {"mesh.fineness": 0.6, "sweep": {"at": [f"{f} Hz" for f in frequencies]}}
    case, workspace = gf.load(EXAMPLES / "latched_phase_shifter.toml", coarse), gf.Workspace()
    one, other = (
        gf.simulate(case.replace({"bias.history": [pulse]}), workspace).network.s for pulse in ("30 Oe", "-30 Oe")
    )

    def differential(s):
        return np.angle(s[:, 1, 0] / s[:, 0, 1], deg=True)

    def slabs(mu, kappa):
        gap, (left, right) = Layer(0.5e-3), (Layer(1.5e-3, 15 - 0.003j, mu, sense * kappa) for sense in (1, -1))
        return slab_guide(frequencies, [gap, left, Layer(18.86e-3), right, gap], length=56e-3)

    garnet = case.material("garnet")
    tensor = garnet.tensor(magnetize(garnet, [[[0, 0, 30 * OERSTED]], [[0, 0, 0]]])).at(frequencies)[:, 0]
    exact = slabs(tensor[:, 0, 0], tensor[:, 0, 1] / 1j)
    assert differential(other) == pytest.approx(-differential(one), abs=0.01)
    assert differential(one) == pytest.approx(differential(exact), abs=0.5)
    assert abs(one - exact).max() < 0.02
    assert abs(one[:, 0, 0]).max() < 0.12
    # Rado's κ = −γMr/ω needs no model of the grains.
    assert differential(one) == pytest.approx(differential(slabs(1, -2.8e6 * 1150 / frequencies)), rel=0.1)


@pytest.mark.slow
def test_the_yoke_circulator_works_from_cold_to_hot():
    results = runpy.run_path(str(EXAMPLES / "over_temperature.py"))["results"]
    assert list(results) == [-40, 25, 85]
    sources = {}
    for celsius, result in results.items():
        puck = result.bias.summary()["bodies"]["lower ferrite"]
        field, magnetization = puck["mean_field"][2], puck["mean_magnetization"][2]
        assert result.bias.method == "axisymmetric"
        assert magnetization / OERSTED == pytest.approx(680 * np.sqrt((200 - celsius) / 175), rel=0.02)
        reflected, isolated, through = result.network["3.15ghz"].s_db[0, :, 0]
        assert max(reflected, isolated) < -18 and through > -0.4
        sources[celsius] = (field + puck["demagnetizing_factor"] * magnetization) / OERSTED
    assert [sources[t] / sources[25] for t in (-40, 85)] == pytest.approx([1 + 0.002 * 65, 1 - 0.002 * 60], rel=0.01)
    # The circuit law for 2 mm of magnet and 4 mm of gap, which leakage and the steel can only lower.
    assert 0.85 < sources[25] / (2000 * 2 / (2 + 1.1 * 4)) < 1
    assert (np.diff([result.figures["bandwidth"] for result in results.values()]) < 0).all()
