"""The ordering that stands in for METIS's. benchmarks/ordering.py has its fill and time on larger matrices."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import gyrofem as gf
from gyrofem.linalg import Factorizer, fill
from gyrofem.simulation.stages import Stages


@pytest.fixture
def no_metis(monkeypatch):
    return lambda: monkeypatch.setitem(sys.modules, "pymetis", None)


def grid(*sides):
    matrix = sparse.csr_array((1, 1))
    for side in sides:
        matrix = sparse.kronsum(matrix, sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side)))
    return sparse.csr_array(matrix)


def with_hub(matrix):
    ones = np.ones((matrix.shape[0], 1))
    return sparse.block_array([[matrix, ones], [ones.T, np.ones((1, 1))]])


def scattered(size, density):
    half = sparse.random_array((size, size), density=density, rng=np.random.default_rng(0))
    return half + half.T + size * sparse.eye_array(size)


GRAPHS = {
    "diagonal": sparse.eye_array(300),
    "pair": grid(2),
    "chain": grid(900),
    "cube": grid(9, 9, 9),
    "blocks": sparse.kron(grid(20, 20), np.ones((3, 3)) + np.eye(3)),
    "islands": sparse.block_diag([grid(25, 25), sparse.eye_array(250), grid(3), grid(300)]),
    "hub": with_hub(grid(25, 25)),
    "star": with_hub(sparse.eye_array(1500)),
    "sparse": scattered(700, 0.002),
    "dense": scattered(400, 0.3),
}


@pytest.mark.parametrize("matrix", GRAPHS.values(), ids=GRAPHS)
def test_any_graph_is_ordered_and_solved(matrix, no_metis):
    no_metis()
    exact = np.cos(np.arange(matrix.shape[0]))
    assert sorted(fill.dissection_order(matrix)) == list(range(len(exact)))
    assert Factorizer(matrix, "superlu").solve(matrix @ exact) == pytest.approx(exact, abs=1e-7)


def test_a_bar_is_cut_at_its_cross_section(no_metis):
    no_metis()
    matrix = grid(6, 6, 60)
    rest = np.sort(fill.dissection_order(matrix)[:-36])
    assert sorted(np.bincount(sparse.csgraph.connected_components(matrix[rest][:, rest])[1]))[-2] > 500


def test_an_old_pymetis_is_passed_over(monkeypatch):
    monkeypatch.setitem(sys.modules, "pymetis", SimpleNamespace(version_tuple=(2025, 1, 1)))
    assert len(fill.dissection_order(grid(5, 5))) == 25


def test_the_fill_and_the_forecast_of_a_junction_are_near_those_with_metis(reference_case, no_metis):
    pytest.importorskip("pymetis")
    case = reference_case("microstrip_uniform", {"solver.backend": "superlu"}, fineness=0.5)
    stages = Stages(case)
    discretisation = stages.grid(stages.base_mesh()).discretisation
    matrix = discretisation.matrix(np.ones(discretisation.entries)) + 1e3 * sparse.eye_array(discretisation.size)

    def figures():
        factors = Factorizer(matrix, "superlu", single=True)
        factors.factorize(matrix)
        return factors.factor_entries, gf.forecast(case).memory

    entries, memory = figures()
    no_metis()
    assert figures() == (pytest.approx(entries, rel=0.15), pytest.approx(memory, rel=0.03))
