"""The iterative solver against the direct one, its choice, and what happens when it stalls."""

import logging
import warnings

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.fullwave.sweep import ladder
from gyrofem.linalg.iterative import solver

COARSE = {"mesh.fineness": 0.35}
slow = pytest.mark.slow


@pytest.fixture(scope="module")
def junction(reference_case):
    """A sector of third order, the workspace that holds its mesh, and its S from the direct solver."""
    case, workspace = reference_case("microstrip_uniform", COARSE, at=[10.5]), gf.Workspace()
    return case, workspace, gf.simulate(case, workspace).network.s


@pytest.fixture
def log(caplog):
    caplog.set_level(logging.INFO, "gyrofem")
    return caplog


def by_iteration(case, workspace=None):
    return gf.simulate(case.replace({"solver.method": "iterative"}), workspace).network.s


def test_it_agrees_with_the_direct_solver(junction, log):
    case, workspace, direct = junction
    assert 0 < np.abs(by_iteration(case, workspace) - direct).max() < 1e-4
    assert "solver: iterative" in log.text
    assert "direct solver" not in log.text


@pytest.mark.parametrize(
    ("name", "changes", "at"),
    [
        ("microstrip_uniform", {"mesh.order": 2, "solver.backend": "superlu"}, [10.5]),
        pytest.param("microstrip_uniform", {"solver.symmetry": False}, [9], marks=slow),
        pytest.param("microstrip_uniform", {"mesh.order": 2, "mesh.edge_layers": 3}, [9], marks=slow),
        pytest.param("microstrip_uniform", {"device.metal": "copper", "sweep.points": 41}, None, marks=slow),
        pytest.param("microstrip_magnet", {}, [8, 10], marks=slow),
        pytest.param("waveguide_circulator", {"solver.symmetry": False, "sweep.points": 21}, None, marks=slow),
    ],
    ids=["by SuperLU", "whole", "thin cells", "fast sweep with lossy metal", "solved for H", "waveguide"],
)
def test_it_agrees_on_other_kinds_of_system(name, changes, at, reference_case, log):
    case = reference_case(name, COARSE | changes, at=at)
    assert np.abs(by_iteration(case) - gf.simulate(case).network.s).max() < 1e-4
    assert "direct solver" not in log.text


def test_a_stall_leads_to_a_larger_coarse_level_and_then_to_the_direct_solver(junction, log, monkeypatch):
    monkeypatch.setattr(solver, "VECTORS", 2)
    monkeypatch.setitem(solver._STALLED, False, (1e3, 300))
    case, _, direct = junction
    assert by_iteration(case) == pytest.approx(direct, abs=1e-7)
    assert log.text.index("with a coarse level of second order") < log.text.index("with the direct solver")


def test_a_stall_with_no_memory_to_spare_is_an_error(junction, monkeypatch):
    monkeypatch.setattr(solver, "VECTORS", 2)
    monkeypatch.setattr(solver, "_STALLED", {False: (1e3, 300), True: (1.1, 6)})
    monkeypatch.setattr(ladder, "spare_bytes", lambda: 0)
    with pytest.raises(gf.ComputationError, match=r"stalls at 10\.5 GHz with a residual of .*raise solver\.memory"):
        by_iteration(junction[0])


@slow
def test_with_no_memory_to_spare_a_slow_iteration_goes_on(junction, monkeypatch, log):
    monkeypatch.setitem(solver._STALLED, False, (3, 0))
    monkeypatch.setattr(ladder, "spare_bytes", lambda: 0)
    assert by_iteration(junction[0]) == pytest.approx(junction[2], abs=1e-4)
    assert "going on with" not in log.text


@slow
def test_among_a_ferrites_own_resonances_the_ferrite_joins_the_coarse_level(reference_case, log):
    case = reference_case("microstrip_uniform", at=[6], fineness=0.7)
    assert np.abs(by_iteration(case) - gf.simulate(case).network.s).max() < 1e-4
    assert "and the ferrite" in log.text


def test_it_is_chosen_where_only_it_fits(reference_case):
    case = reference_case("microstrip_uniform", {"solver.symmetry": False}, fineness=0.7)
    direct = gf.forecast(case)
    tight = gf.forecast(case.replace({"solver.memory": f"{0.99 * direct.memory / 1e9} GB"}))
    assert (direct.method, tight.method) == ("direct", "iterative")
    assert tight.memory < 0.99 * direct.memory


@slow
def test_it_is_chosen_for_a_large_model(reference_case):
    case = reference_case("microstrip_uniform", {"solver.symmetry": False}, at=[10.5], fineness=3)
    assert gf.forecast(case).method == "iterative"


def test_a_2d_model_cannot_ask_for_it(reference_case):
    with pytest.raises(gf.InputError, match=r"solver\.method.*always solved directly"):
        gf.forecast(reference_case("waveguide_circulator", {"solver.method": "iterative"}, fineness=0.3))


@pytest.mark.parametrize("method", ["direct", "iterative"])
def test_a_workspace_serves_a_case_with_other_port_modes(reference_case, method):
    changes = {"mesh.order": 2, "solver.method": method, "sweep": {"start": "3.6 GHz", "stop": "3.8 GHz", "points": 5}}
    case, workspace = reference_case("small_disk", changes, fineness=0.3), gf.Workspace()
    with warnings.catch_warnings(action="ignore", category=gf.GyrofemWarning):  # of the coarse mesh
        gf.simulate(case, workspace)
        other = case.replace({"solver.port_modes": 2})
        assert gf.simulate(other, workspace).network.s == pytest.approx(gf.simulate(other).network.s, abs=1e-3)
