"""The guard and the counts behind the forecast. benchmarks/memory.py compares its bytes with whole processes."""

import weakref

import numpy as np
import pytest
from scipy import sparse

import gyrofem as gf
from gyrofem.cli import main
from gyrofem.linalg import Factorizer
from gyrofem.linalg.heap import spare_memory
from gyrofem.magnetostatics import solve, two_level
from gyrofem.simulation.memory.size import RfSize
from gyrofem.simulation.stages import Stages

IN_3D = {"bias.solver": "3d", "bias.refinement": 0.3}


def limited(case, size):
    return case.replace({"solver.memory": f"{size / 1e9} GB"})


@pytest.mark.parametrize("name", ["microstrip_uniform", "waveguide_circulator", "coax_ring"])
def test_the_fill_is_that_of_the_real_factors(reference_case, name):
    stages = Stages(reference_case(name, fineness=0.5))
    discretisation = stages.grid(stages.base_mesh()).discretisation
    matrix = discretisation.matrix(np.ones(discretisation.entries)) + 1e3 * sparse.eye_array(discretisation.size)
    factors = Factorizer(matrix, "superlu")
    factors.factorize(matrix)
    assert RfSize.of(discretisation, 0).fill == pytest.approx(factors.factor_entries, rel=0.3)


def test_a_run_is_refused_exactly_where_the_forecast_says(reference_case):
    case = reference_case("coax_ring", at=[3], fineness=0.3)
    forecast, workspace = gf.forecast(case), gf.Workspace()
    assert list(forecast.stages) == ["mesh", "bias", "ports", "tensor", "sweep", "fields", "report"]
    gf.simulate(limited(case, 1.001 * forecast.memory), workspace)
    with pytest.raises(gf.InputError, match=r"raise solver\.memory"):
        gf.simulate(limited(case, 0.999 * forecast.memory), workspace)


@pytest.mark.parametrize("command", ["bias", "check", "run"])
def test_a_3d_bias_is_refused_before_it_is_assembled(command, cases, tmp_path, monkeypatch, capsys):
    monkeypatch.delattr(solve, "Circuit")
    settings = [f"--set={key}={value}" for key, value in (IN_3D | {"solver.memory": "200 MB"}).items()]
    out = ["--out", str(tmp_path)] if command != "check" else []
    assert main([command, str(cases / "microstrip_magnet.toml"), "--set=mesh.fineness=0.4", *settings, *out]) == 2
    assert "of the 3D bias solve need about" in capsys.readouterr().err


def test_a_fine_3d_bias_is_refused_before_it_is_meshed(reference_case, monkeypatch):
    def coarse_only(pieces, axisymmetric, refinement=1):
        assert refinement == 1
        return mesh_solids(pieces, axisymmetric, 0.3)

    mesh_solids = solve.mesh_solids
    monkeypatch.setattr(solve, "mesh_solids", coarse_only)
    with pytest.raises(gf.InputError, match=r"lower bias\.refinement"):
        gf.solve_bias(reference_case("microstrip_magnet", IN_3D | {"bias.refinement": 8, "solver.memory": "1 GB"}))


def test_a_long_sweep_is_told_to_take_fewer_points(reference_case):
    case = reference_case("waveguide_circulator", {"sweep.points": 100_001, "solver.memory": "400 MB"}, fineness=0.3)
    with pytest.raises(gf.InputError, match=r"lower sweep\.points"):
        gf.simulate(case)


def test_a_pass_frees_the_factors_of_the_one_before(reference_case, monkeypatch):
    def watched(factors, matrix):
        alive.add(factors)
        counts.append(len(alive))
        factorize(factors, matrix)

    alive, counts, factorize = weakref.WeakSet(), [], Factorizer.factorize
    monkeypatch.setattr(Factorizer, "factorize", watched)
    changes = {"convergence": {"tolerance": 1e-6, "passes": 3}}
    assert len(gf.simulate(reference_case("waveguide_circulator", changes, at=[10], fineness=0.3)).passes) == 3
    assert set(counts) == {1}


def test_double_precision_is_taken_only_if_it_fits():
    second_difference = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(3000, 3000))
    matrix = second_difference @ second_difference + 1e-10 * sparse.eye_array(3000)
    with spare_memory(lambda: 1e4), pytest.raises(gf.ComputationError, match=r"double precision.*raise solver\.memory"):
        Factorizer(matrix, single=True).solve(matrix @ np.sin(np.linspace(0, np.pi, 3000)))


def test_a_stalled_bias_goes_to_a_direct_solve_only_if_that_fits(reference_case, monkeypatch):
    monkeypatch.setattr(two_level, "_MOST_ITERATIONS", 0)
    monkeypatch.setattr("gyrofem.simulation.memory.guard.bias_stages", lambda _: {"bias": 1e6})
    with pytest.raises(gf.ComputationError, match="needs a direct solve"):
        gf.solve_bias(reference_case("microstrip_magnet", IN_3D | {"solver.memory": "1 MB"}))
