import pickle
import time

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.studies.execution import pools
from gyrofem.studies.outcome import Outcome


@pytest.fixture(scope="session")
def junction(cases):
    """Three frequencies are solved in full, so the order of the points cannot matter."""
    return gf.load(cases / "waveguide_circulator.toml", {"mesh.fineness": 0.3, "sweep.points": 3})


@pytest.fixture(scope="session")
def grid():
    """With the cheap key first, so that the study has to reorder it."""
    return {"bias.internal": {"start": "100 Oe", "stop": "600 Oe", "points": 6}, "device.radius": ["3.4 mm", "3.5 mm"]}


@pytest.fixture(scope="session")
def serial(junction, grid, tmp_path_factory):
    return gf.study(junction, tmp_path_factory.mktemp("serial"), grid=grid)


@pytest.fixture(scope="session")
def stamps():
    """Tells whether a stored point was written again."""
    return lambda folder: {
        path.name: (path.stat().st_ino, path.stat().st_mtime_ns) for path in folder.glob("points/[!.]*.npz")
    }


@pytest.fixture(scope="session")
def wait_until():
    def wait(condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            time.sleep(0.005)

    return wait


@pytest.fixture(scope="session")
def has_ended():
    psutil = pytest.importorskip("psutil")

    def ended(process):
        try:
            return process.status() == psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return True

    return ended


@pytest.fixture
def toy_solver(monkeypatch, serial):
    """In place of the solver's process: an ideal circulator whose leak is a known function of the case.

    Returns the list of the cases that it has solved.
    """
    solved, summary = [], serial.summary(0)

    def solve(_, job):
        case = gf.Case(**pickle.loads(job.document))
        solved.append(case)
        frequencies = case.sweep.frequencies
        isolation = 20 + 10 * (case.device.radius * 1e3 - 3.5) + 0.01 * (case.bias.internal.magnitude - 200)
        turn = np.roll(np.eye(3), 1, axis=0)
        s = np.tile(0.9 * turn + 10 ** (-isolation / 20) * turn.T + 0.05 * np.eye(3), (len(frequencies), 1, 1))
        lines = np.full((len(frequencies), 3), 50 + 0j)
        error = {"error_estimate": 0.002, "error_by_frequency": {"estimate": [0.002] * len(frequencies)}}
        return Outcome(
            "", summary | error, {"f": frequencies, "s": s.astype(complex), "z0": lines, "gamma": 1j * lines}
        )

    monkeypatch.setattr(pools.SolverProcess, "solve", solve)
    return solved
