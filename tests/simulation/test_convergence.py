import numpy as np
import pytest
import skrf

import gyrofem as gf


def test_refinement_stops_on_an_estimate_that_holds(reference_case, cases):
    case = reference_case("resonance_isolator", {"convergence.tolerance": 5e-4}, at=[9, 10, 11], fineness=0.25)
    result = gf.simulate(case)
    exact = skrf.Network(cases / "resonance_isolator.s2p").s[[10, 20, 30]]
    assert result.converged
    assert [one.estimate <= 5e-4 for one in result.passes] == [False] * (len(result.passes) - 1) + [True]
    assert result.passes[-1].estimate == result.error_estimate.max()
    assert result.passes[-1].change == result.mesh_error.max()
    assert np.abs(result.network.s - exact).max() < 1.5 * result.error_estimate.max()


def test_refinement_needs_fewer_unknowns_than_a_finer_mesh(reference_case, cases):
    def error(result):
        return np.abs(result.network.s - skrf.Network(cases / "waveguide_circulator.s3p").s[20]).max()

    frequency = skrf.Network(cases / "waveguide_circulator.s3p").f[20] / 1e9
    case = reference_case("waveguide_circulator", at=[frequency], fineness=0.4)
    refined, even = (
        gf.simulate(case.replace(one)) for one in ({"convergence.tolerance": 3e-4}, {"mesh.fineness": 1.5})
    )
    assert refined.passes[-1].unknowns < even.passes[-1].unknowns
    assert error(refined) < error(even)


def test_a_mesh_that_is_good_enough_is_not_refined(reference_case):
    result = gf.simulate(reference_case("waveguide_circulator", {"convergence.tolerance": 0.01}, at=[10]))
    assert result.converged
    assert len(result.passes) == 1


def test_only_the_band_has_to_converge(reference_case):
    changes = {"convergence": {"tolerance": 0.01, "band": ["2 GHz", "2.6 GHz"]}}
    with pytest.warns(gf.GyrofemWarning, match="outside convergence.band.* at 3.2 GHz"):
        result = gf.simulate(reference_case("coax_ring", changes, at=[2.5, 3.2], fineness=0.3))
    assert result.converged


def test_a_bias_whose_mesh_is_too_coarse_is_refined_too(reference_case):
    case = reference_case("coax_ring", {"bias.refinement": 0.3, "materials.y39.damping": 0.05}, at=[4], fineness=0.5)
    first = gf.simulate(case)
    tolerance = {"convergence.tolerance": first.errors.bias[0] / 1.5}
    result = gf.simulate(case.replace(tolerance))
    assert result.converged
    assert result.bias.unknowns > first.bias.unknowns
    with pytest.warns(gf.GyrofemWarning, match="did not converge.*passed in.*bias.refinement"):
        assert gf.simulate(case.replace(tolerance), bias=first.bias).converged is False


def test_a_sector_refines_and_says_when_it_stops_short(reference_case, cases):
    case = reference_case("small_disk", at=[3.8], fineness=0.4)
    fine = skrf.Network(cases / "small_disk.s3p").s
    with pytest.warns(gf.GyrofemWarning, match="did not converge.*passes is 3"):
        result = gf.simulate(case.replace({"convergence": {"tolerance": 1e-4, "passes": 3}}))
    assert result.converged is False
    assert "NOT converged" in repr(result)
    assert np.abs(result.network.s - fine).max() < 0.5 * np.abs(gf.simulate(case).network.s - fine).max()


@pytest.mark.slow
def test_the_wye_reaches_a_tolerance_of_0_003(reference_case, cases):
    result, exact = (
        gf.simulate(reference_case("wye", {"convergence.tolerance": 0.003})),
        skrf.Network(cases / "wye.s3p"),
    )
    assert result.converged
    assert np.abs(result.network.s[[20, 50, 80]] - exact.s).max() < 0.003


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
