"""The sweep's threads change nothing but the time."""

import threading
import time
import warnings

import numpy as np
import pytest

import gyrofem as gf
from gyrofem import progress
from gyrofem.errors import recorded_warnings, warn
from gyrofem.fullwave.sweep import threads


@pytest.fixture
def two_cores(monkeypatch):
    monkeypatch.setattr(threads, "cores", lambda: 2)


@pytest.mark.parametrize(
    ("name", "method"),
    [("waveguide_circulator", "fast"), ("resonance_isolator", "fast"), ("resonance_isolator", "discrete")],
)
def test_the_answer_does_not_depend_on_the_cores(reference_case, monkeypatch, name, method):
    case, found = reference_case(name, {"sweep.points": 13, "sweep.method": method}, fineness=0.3), []
    mesh = gf.make_mesh(case)
    for cores in (1, 2):
        monkeypatch.setattr(threads, "cores", lambda cores=cores: cores)
        found.append(gf.simulate(case, mesh=mesh).network.s)
    assert np.abs(found[0] - found[1]).max() < 1e-9


@pytest.mark.usefixtures("two_cores")
@pytest.mark.parametrize("failure", [MemoryError, KeyboardInterrupt])
def test_a_failure_stops_the_other_jobs_and_is_raised(failure):
    turns = []

    def endless():
        for turn in range(5000):
            threads.stop_if_cancelled()
            turns.append(turn)
            time.sleep(0.002)

    def failing():
        raise failure

    with pytest.raises(failure):
        threads.side_by_side([endless, failing])
    assert len(turns) < 5000


@pytest.mark.usefixtures("two_cores")
def test_jobs_run_at_once_and_keep_their_order_their_warnings_and_their_progress():
    meeting, shares = threading.Barrier(2, timeout=60), []

    def job(number):
        for step in progress.steps(range(2)):
            if step == number:
                meeting.wait()
                shares.append(progress.share_done(loops))
                meeting.wait()
        warn(f"job {number}")
        return number

    with progress.watched() as loops, recorded_warnings() as messages, warnings.catch_warnings(action="ignore"):
        assert threads.side_by_side([lambda: job(0), lambda: job(1)], "sweep") == [0, 1]
    assert (shares, sorted(messages), loops) == ([0.25, 0.25], ["job 0", "job 1"], [])
