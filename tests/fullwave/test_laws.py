"""Conservation of power, reciprocity, and the symmetry reductions against the whole model."""

import numpy as np
import pytest

import gyrofem as gf

LOSSLESS = {
    "materials.bicu_yig.loss_tangent": None,
    "materials.bicu_yig.linewidth": "0 Oe",
    "materials.t950.loss_tangent": None,
}
UNEQUAL = {
    "device.arm": None,
    "device.arms": [
        [{"width": "0.93 mm", "length": "3 mm"}],
        [{"width": "1.2 mm", "end_width": "0.6 mm", "length": "2.6 mm"}],
        [{"width": "0.9 mm", "length": "1.5 mm"}, {"width": "0.5 mm", "length": "1.5 mm"}],
    ],
}


@pytest.fixture(scope="module")
def unequal(reference_case):
    """S at one frequency of a lossy junction with no symmetry at all."""
    case, workspace = reference_case("microstrip_uniform", UNEQUAL, at=[10.5], fineness=0.45), gf.Workspace()
    return lambda changes: gf.simulate(case.replace(changes), workspace).network.s[0]


def test_a_lossless_device_is_unitary(unequal):
    s = unequal(LOSSLESS)
    assert np.abs(s.conj().T @ s - np.eye(3)).max() < 1e-6


def test_a_lossless_device_is_unitary_at_every_point_of_a_fast_sweep(reference_case):
    case = reference_case("microstrip_uniform", {**LOSSLESS, "sweep.start": "9.8 GHz"}, fineness=0.5)
    s = gf.simulate(case).network.s
    assert np.abs(s.conj().swapaxes(1, 2) @ s - np.eye(3)).max() < 1e-6


def test_a_reversed_bias_transposes_s(unequal):
    forward = unequal({})
    assert np.abs(forward - forward.T).max() > 0.5
    assert np.abs(unequal({"bias.internal": "-1712 Oe"}) - forward.T).max() < 1e-6


def test_a_reversed_magnet_transposes_s(reference_case):
    case, workspace = reference_case("microstrip_magnet", at=[10], fineness=0.5), gf.Workspace()
    forward = gf.simulate(case, workspace).network.s[0]
    backward = gf.simulate(case.replace({"bias.magnets.0.remanence": "-9000 G"}), workspace).network.s[0]
    assert np.abs(forward - forward.T).max() > 0.5
    assert np.abs(backward - forward.T).max() < 1e-6


@pytest.mark.parametrize("model", ["gpt", "polder"])
def test_no_bias_gives_a_symmetric_s(unequal, model):
    s = unequal({"bias": None, "materials.bicu_yig.model": model})
    assert np.abs(s[1, 0]) > 0.3
    assert np.abs(s - s.T).max() < 1e-6


@pytest.mark.parametrize(
    ("name", "changes", "frequency", "fineness", "symmetry"),
    [
        ("microstrip_uniform", {}, 10.5, 1, "120° sector"),
        ("stripline_circulator", {}, 2.6, 0.6, "120° sector, mirror plane"),
        ("waveguide_circulator", {"device.height": "2 mm"}, 9, 1, "120° sector, 2D H-plane"),
        ("coax_ring", {"materials.y39.damping": 0.1}, 4.2, 1, "2D body of revolution"),
    ],
)
def test_each_reduction_agrees_with_the_whole_model(reference_case, name, changes, frequency, fineness, symmetry):
    case = reference_case(name, changes, at=[frequency], fineness=fineness)
    piece, whole = gf.simulate(case), gf.simulate(case.replace({"solver.symmetry": False}))
    assert (str(piece.mesh.symmetry), str(whole.mesh.symmetry)) == (symmetry, "none")
    assert np.abs(piece.network.s - whole.network.s).max() < 0.015
    assert piece.network.z0 == pytest.approx(whole.network.z0, rel=0.01)
    for line, shares in piece.fields.budget.items():
        assert shares == pytest.approx(whole.fields.budget[line], abs=0.01)


def test_the_equations_for_e_and_for_h_agree_in_a_ferrite(reference_case, monkeypatch):
    case = reference_case("coax_ring", {"materials.y39.damping": 0.05, "device.metal": "brass"}, at=[3, 4.2, 5.5])
    in_h = gf.simulate(case)
    monkeypatch.setattr("gyrofem.simulation.stages.dual_regions", lambda *_: ())
    in_e = gf.simulate(case)
    assert in_h.passes[0].unknowns != in_e.passes[0].unknowns
    assert np.abs(in_h.network.s - in_e.network.s).max() < 1e-3
    for line, shares in in_h.fields.budget.items():
        assert shares == pytest.approx(in_e.fields.budget[line], rel=0.02)
    magnetic = in_h.fields.magnetic.mean(axis=1), in_e.fields.magnetic.mean(axis=1)
    assert np.median(np.abs(magnetic[0] - magnetic[1])) < 1e-3 * np.abs(magnetic[0]).mean()
