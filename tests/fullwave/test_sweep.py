import numpy as np
import pytest

import gyrofem as gf
from gyrofem.fullwave.interpolation import interpolate, sample
from gyrofem.linalg import backend_name


def difference_from_full_solves(case, fast, step, workspace):
    chosen = slice(1, None, step)
    listed = {"at": [f"{frequency} Hz" for frequency in fast.network.f[chosen]], "method": "discrete"}
    # The last frequency stays, since it sets the mesh.
    listed["at"].append(f"{fast.network.f[-1]} Hz")
    full = gf.simulate(case.replace({"sweep": listed}), workspace).network.s
    return np.abs(full[: len(fast.network.f[chosen])] - fast.network.s[chosen]).max()


@pytest.mark.parametrize(
    ("name", "step", "most"),  # in 2D every vector of the basis is a full solution
    [pytest.param("microstrip_magnet", 23, 6, marks=pytest.mark.slow), ("resonance_isolator", 3, 16)],
)
def test_the_fast_sweep_is_cheap_and_within_its_tolerance(reference_case, name, step, most):
    case, workspace = reference_case(name, fineness=0.5), gf.Workspace()
    fast = gf.simulate(case, workspace)
    assert fast.passes[0].factorizations <= most
    assert fast.sweep_error.max() < 1e-3
    assert difference_from_full_solves(case, fast, step, workspace) < 1e-3
    assert workspace.computed["mesh"] == 1


def test_a_band_with_too_many_resonances_is_still_right(reference_case):
    case = reference_case("coax_ring", {"sweep.points": 41, "bias": {"internal": "1250 Oe"}}, fineness=0.35)
    workspace = gf.Workspace()
    assert difference_from_full_solves(case, gf.simulate(case, workspace), 1, workspace) < 1e-3


def test_a_dense_grid_costs_no_more_factorisations(reference_case):
    case, workspace = reference_case("waveguide_circulator", fineness=0.4), gf.Workspace()
    dense_case = case.replace({"sweep.points": 2001})
    dense = gf.simulate(dense_case, workspace)
    assert dense.passes[0].factorizations <= gf.simulate(case).passes[0].factorizations
    assert difference_from_full_solves(dense_case, dense, 37, workspace) < 1e-3


@pytest.mark.slow
def test_a_basis_that_is_carried_over_stays_right(reference_case):
    case, workspace = reference_case("resonance_isolator", {"sweep.points": 41}, fineness=0.3), gf.Workspace()
    for field in (2840, 2850, 2860, 2870, 1500, -2840):
        changed = case.replace({"bias.internal": f"{field} Oe"})
        full = gf.simulate(changed.replace({"sweep.method": "discrete"}))
        assert np.abs(gf.simulate(changed, workspace).network.s - full.network.s).max() < 1e-3
    assert (workspace.computed["mesh"], workspace.computed["ports"], workspace.computed["bias"]) == (1, 1, 6)


def test_superlu_gives_the_same_sweep(reference_case):
    case = reference_case("microstrip_uniform", {"sweep.points": 21}, fineness=0.5)
    superlu = gf.simulate(case.replace({"solver.backend": "superlu"})).network.s
    assert np.abs(superlu - gf.simulate(case).network.s).max() < 1e-4


def test_sampling_gathers_at_a_narrow_peak():
    grid = np.linspace(0, 1, 2001)
    values = 1 / (1 + 300j * (grid - 0.4321))
    nodes, samples = sample(lambda indices: values[indices], grid, start=21, tolerance=1e-4)
    assert len(nodes) < 200
    assert np.abs(interpolate(grid, nodes, samples) - values).max() < 1e-4


def test_a_ring_full_of_resonances_needs_few_full_solves(reference_case):
    case, workspace = reference_case("coax_ring", {"bias": {"internal": "1250 Oe"}}, fineness=0.3), gf.Workspace()
    fast = gf.simulate(case, workspace)
    assert fast.passes[0].factorizations < len(fast.network.f) / 3
    assert difference_from_full_solves(case, fast, 4, workspace) < 1e-3


@pytest.mark.slow
def test_the_factors_of_one_bias_serve_the_next(reference_case):
    changes = {"sweep.points": 21, "mesh.order": 2}
    case, workspace, counts = reference_case("microstrip_uniform", changes, fineness=0.4), gf.Workspace(), []
    for field in (1400, 1430, 1460, 1750, -1750):
        changed = case.replace({"bias.internal": f"{field} Oe"})
        fast = gf.simulate(changed, workspace)
        counts.append(fast.passes[0].factorizations)
        assert difference_from_full_solves(changed, fast, 3, gf.Workspace()) < 1e-3
    if backend_name() == "pardiso":  # SuperLU keeps the factors of one harmonic only
        assert counts[1:3] == [0, 0]
