"""Every band keeps its solutions, however it was solved."""

import numpy as np
import pytest

from gyrofem.fullwave.sweep import band as bands
from gyrofem.fullwave.sweep.direct import DirectSolver
from gyrofem.fullwave.system import Harmonic, System
from gyrofem.simulation.stages import Stages


@pytest.fixture(scope="module")
def harmonic(reference_case):
    case = reference_case("coax_ring", {"sweep.points": 24, "bias": {"internal": "1250 Oe"}}, fineness=0.25)
    stages = Stages(case)
    grid = stages.first_grid(stages.base_mesh(), bias := stages.bias())
    ports, problem = stages.ports(grid, bias), stages.model.problem(bias)
    return Harmonic(System(grid.discretisation, problem, ports, case.sweep.frequencies), 0)


@pytest.mark.parametrize(("count", "room", "within"), [(3, 64, 1e-9), (24, 64, 2e-3), (24, 10, 0.1)])
def test_full_solves_keep_their_solutions(harmonic, monkeypatch, count, room, within):
    monkeypatch.setattr(bands, "MOST_KEPT", room)
    solver = DirectSolver()
    band = bands.solve_in_full(harmonic, np.arange(count), solver)
    assert band.basis.shape[1] <= 2 * room
    for index in range(0, count, 2):
        exact = solver.solve(harmonic, index)[0] * harmonic.scale
        assert np.linalg.norm(band.solution(index) * harmonic.scale - exact) < within * np.linalg.norm(exact)
