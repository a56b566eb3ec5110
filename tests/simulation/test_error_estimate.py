"""The estimate against errors that are known from NGSolve."""

import numpy as np
import pytest
import skrf

import gyrofem as gf
from gyrofem.fullwave.estimate import samples


def error_and_result(reference_case, cases, name, changes, points=slice(None)):
    (path,) = cases.glob(f"{name}.s?p")
    exact = skrf.Network(path)[points]
    result = gf.simulate(reference_case(name, changes, at=exact.f / 1e9))
    return np.abs(result.network.s - exact.s).max(axis=(1, 2)), result


@pytest.mark.parametrize(
    ("name", "changes", "points"),
    [
        ("waveguide_circulator", {"mesh.fineness": 0.3}, slice(None, None, 5)),
        ("waveguide_circulator", {"mesh.fineness": 0.7}, slice(None, None, 5)),
        ("resonance_isolator", {"mesh.fineness": 0.3}, slice(None, None, 5)),
        ("coax_ring", {"mesh.fineness": 0.3}, slice(9, None, 6)),
        ("small_disk", {"mesh.fineness": 0.5}, slice(None)),
        ("small_disk", {"mesh.fineness": 0.5, "mesh.order": 2}, slice(None)),
        ("wye", {}, slice(2, None)),
    ],
)
def test_the_estimate_is_near_the_error(reference_case, cases, name, changes, points):
    error, result = error_and_result(reference_case, cases, name, changes, points)
    assert error.max() / 1.5 < result.error_estimate.max() < 5 * error.max()
    assert (error < 3 * result.error_estimate).all()


def test_a_ferrite_that_is_solved_for_h_has_an_estimate_as_good(reference_case, cases, monkeypatch):
    def ferrites(mesh, problem, frequencies):
        return tuple(name for name in mesh.region_names if problem.media[name].tensor)

    monkeypatch.setattr("gyrofem.simulation.stages.dual_regions", ferrites)
    error, result = error_and_result(reference_case, cases, "small_disk", {"mesh.fineness": 0.5})
    assert error[0] / 1.5 < result.error_estimate[0] < 5 * error[0]


def test_a_device_without_symmetry_has_an_estimate_as_good(reference_case, cases):
    changes = {"mesh.order": 2, "mesh.fineness": 0.4, "solver.symmetry": False}
    error, result = error_and_result(reference_case, cases, "small_disk", changes)
    assert error[0] / 1.5 < result.error_estimate[0] < 5 * error[0]


@pytest.mark.parametrize("method", ["fast", "discrete"])
def test_a_few_frequencies_give_the_estimate_at_all(reference_case, monkeypatch, method):
    sweep = {"start": "8 GHz", "stop": "12 GHz", "points": 21, "method": method}
    case, workspace = reference_case("waveguide_circulator", {"sweep": sweep}, fineness=0.4), gf.Workspace()
    from_few = gf.simulate(case, workspace).errors.mesh
    monkeypatch.setattr(samples, "_spanning", lambda details: list(range(details.shape[1])))
    assert from_few == pytest.approx(gf.simulate(case, workspace).errors.mesh, rel=0.15)


def test_the_estimate_covers_a_coarse_bias_mesh(reference_case):
    case = reference_case("coax_ring", {"materials.y39.damping": 0.05}, at=[3.4, 4, 4.6], fineness=0.4)
    coarse, fine = (gf.simulate(case.replace({"bias.refinement": one})) for one in (0.3, 2))
    error = np.abs(coarse.network.s - fine.network.s).max()
    assert error / 1.5 < coarse.errors.bias.max() < 10 * error
    assert fine.errors.bias.max() < coarse.errors.bias.max() / 3


def test_a_large_estimate_says_what_to_set(reference_case):
    with pytest.warns(gf.GyrofemWarning, match=r"at 3.8 GHz the estimated error .* set convergence\.tolerance = 0\.01"):
        gf.simulate(reference_case("small_disk", {"mesh.order": 2}, at=[3.8], fineness=0.3))
    assert not gf.simulate(reference_case("waveguide_circulator", at=[10])).warnings


def test_the_estimate_covers_the_phase_of_a_long_shift(reference_case):
    case = reference_case("microstrip_uniform", {"mesh.order": 2}, at=[11], fineness=0.4)
    near, far = (gf.simulate(case.replace(changes)) for changes in ({}, {"ports.shift": "-60 mm"}))
    finer = gf.simulate(case.replace({"mesh.order": 3, "mesh.fineness": 0.8, "ports.shift": "-60 mm"}))
    error = np.abs(far.network.s - finer.network.s).max()
    assert 1.5 * near.error_estimate[0] < error < 1.5 * far.error_estimate[0]


def test_metal_that_ends_on_the_rim_of_a_ferrite_solved_for_h_is_not_taken_for_an_error(cases):
    changes = {"temperature": "-40 degC", "bias.refinement": 0.4, "sweep": {"at": ["3.15 GHz"]}, "mesh.fineness": 0.6}
    result = gf.simulate(gf.load(cases.parents[1] / "examples" / "bias" / "yoke_circulator.toml", changes))
    assert result.error_estimate[0] < 0.03  # the rim's own charge would make it 0.2
