import sys

import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from gyrofem.linalg.iterative.gmres import gmres_cycle
from gyrofem.linalg.iterative.schwarz import Levels
from gyrofem.linalg.iterative.solver import Iteration
from gyrofem.linalg.iterative.subdomains import subdomains

SIDE = 48


def helmholtz(anisotropy=1.0):
    """On a square grid, with a little loss and a drift that makes it unsymmetric."""
    line = sparse.diags_array([-1.05, 2, -0.95], offsets=[-1, 0, 1], shape=(SIDE, SIDE))
    return sparse.csr_array(sparse.kronsum(anisotropy * line, line) - (0.01 - 0.002j) * sparse.eye_array(SIDE**2))


def test_gmres_takes_no_more_steps_than_there_are_eigenvalues_even_for_equal_columns():
    rng = np.random.default_rng(0)
    diagonal = rng.choice([1, -2, 3j, 4 + 1j], size=(300, 1))
    loads = rng.normal(size=(300, 2))[:, [0, 1, 0]] + 0j
    solutions, steps = gmres_cycle(lambda x: diagonal * x, lambda x: x, loads, np.array(1e-4), 30, complex)
    assert steps == 4
    assert solutions == pytest.approx(loads / diagonal, abs=1e-5)


@pytest.mark.parametrize("has_metis", [True, False])
def test_subdomains_cover_all_and_keep_strong_couplings_together(has_metis, monkeypatch):
    if not has_metis:
        monkeypatch.setitem(sys.modules, "pymetis", None)
    matrix, is_stiff = helmholtz(anisotropy=30), np.arange(SIDE**2) < 5 * SIDE
    large, sets = subdomains(matrix, np.arange(SIDE**2), is_stiff)
    assert np.isin(np.flatnonzero(is_stiff), np.concatenate(large)).all()
    pieces = [piece for some in sets for piece in some]
    assert np.array_equal(np.sort(np.concatenate(pieces)), np.flatnonzero(~is_stiff))
    for some in sets:
        together = np.concatenate(some)
        assert matrix[together][:, together].nnz == sum(matrix[piece][:, piece].nnz for piece in some)
    is_strong = abs(matrix) > 10
    assert sum(is_strong[piece][:, piece].nnz for piece in pieces) > 0.95 * is_strong[~is_stiff].nnz


@pytest.mark.parametrize("threads", ["1", "2"])
def test_the_iteration_agrees_with_a_direct_solve_for_many_loads(threads, monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", threads)
    matrix, unknowns = helmholtz(), np.arange(SIDE**2)
    loads = np.random.default_rng(1).normal(size=(SIDE**2, 5)) * [1, 1e-9, 1e9, 1, 0] + 0j
    iteration = Iteration(matrix, Levels(unknowns[::7], unknowns // 2, unknowns < 500), "auto")
    iteration.factorize(matrix)
    attempt, exact = iteration.solve(loads, 1e-8), spsolve(matrix.tocsc(), loads)
    assert attempt.residual <= 1e-8
    assert (np.linalg.norm(attempt.solutions - exact, axis=0) <= 1e-6 * np.linalg.norm(exact, axis=0)).all()
    assert iteration.solve(loads, 1e-7, guess=exact).steps == 0
