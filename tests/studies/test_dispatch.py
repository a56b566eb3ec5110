from concurrent.futures import Future

from gyrofem.studies.execution.dispatch import dispatch
from gyrofem.studies.outcome import Outcome


class Pool:
    """Answers at once. A deadly point ends its worker, and another joins."""

    def __init__(self, workers, deadly=None):
        self.alive, self.deadly, self.given = list(workers), deadly, {}

    def workers(self):
        return list(self.alive)

    def submit(self, worker, point):
        self.given.setdefault(worker, []).append(point)
        future = Future()
        future.set_result(Outcome())
        if point == self.deadly:
            self.alive[self.alive.index(worker)] += "'"
        return future

    def outcome(self, future):
        return future.result()


def test_each_worker_gets_a_run_of_neighbours():
    pool = Pool("abc")
    assert sorted(point for point, _ in dispatch(list(range(9)), int, pool)) == list(range(9))
    assert pool.given == {"a": [0, 1, 2], "b": [3, 4, 5], "c": [6, 7, 8]}


def test_a_point_that_ends_every_worker_fails_alone():
    pool = Pool("ab", deadly=1)
    outcomes = list(dispatch(list(range(8)), int, pool))
    assert sorted(point for point, _ in outcomes) == list(range(8))
    assert [point for point, outcome in outcomes if "3 workers were lost" in outcome.failure] == [1]
    assert sorted(point for points in pool.given.values() for point in points) == [0, 1, 1, 1, *range(2, 8)]
