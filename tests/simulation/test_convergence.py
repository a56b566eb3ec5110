import numpy as np
import pytest
import skrf

import gyrofem as gf


def test_refinement_settles_and_its_estimate_bounds_the_error(reference_case, cases):
    case = reference_case("resonance_isolator", {"convergence.tolerance": 5e-4}, at=[9, 10, 11], fineness=0.25)
    result = gf.simulate(case)
    exact = skrf.Network(cases / "resonance_isolator.s2p").s[[10, 20, 30]]
    assert result.converged
    assert len(result.passes) > 2
    assert result.passes[-1].change == result.mesh_error.max() <= 5e-4
    assert np.abs(result.network.s - exact).max() < 2 * result.mesh_error.max()


def test_a_sector_refines_and_says_when_it_stops_short(reference_case, cases):
    case = reference_case("small_disk", at=[3.8], fineness=0.4)
    fine = skrf.Network(cases / "small_disk.s3p").s
    with pytest.warns(gf.GyrofemWarning, match="did not converge.*passes is 3"):
        result = gf.simulate(case.replace({"convergence": {"tolerance": 1e-4, "passes": 3}}))
    assert result.converged is False
    assert "NOT converged" in repr(result)
    assert np.abs(result.network.s - fine).max() < 0.5 * np.abs(gf.simulate(case).network.s - fine).max()


def test_refinement_stops_at_the_memory_limit(reference_case):
    case = reference_case("microstrip_uniform", {"convergence.tolerance": 1e-4}, at=[10.5], fineness=0.5)
    result = gf.simulate(case.replace({"solver.memory": f"{1.01 * gf.forecast(case).memory / 1e9} GB"}))
    assert result.converged is False
    assert any("memory" in message for message in result.warnings)


def test_a_job_that_cannot_fit_is_refused_before_it_is_factorised(reference_case, monkeypatch):
    monkeypatch.delattr("gyrofem.linalg.Factorizer.factorize")
    with pytest.raises(gf.InputError, match=r"unknowns need about .* lower mesh\.fineness"):
        gf.simulate(reference_case("microstrip_uniform", {"solver.memory": "200 MB"}))


def test_a_slip_of_units_is_refused_before_meshing(reference_case):
    with pytest.raises(gf.InputError, match="check the units"):
        gf.simulate(reference_case("microstrip_uniform", {"device.arm.1.length": "2 m"}))


def test_a_change_of_band_or_damping_keeps_the_bias(reference_case):
    case, workspace = reference_case("coax_ring", at=[3], fineness=0.3), gf.Workspace()
    gf.simulate(case, workspace)
    gf.simulate(case.replace({"sweep.at": ["5 GHz"], "materials.y39.damping": 0.01}), workspace)
    assert workspace.computed["bias"] == 1
    gf.simulate(case.replace({"materials.y39.saturation": "800 G"}), workspace)
    assert workspace.computed["bias"] == 2
