import io
import re
import sys
import time

import pytest

from gyrofem import progress
from gyrofem.cli import main, progress_bar


class Terminal(io.StringIO):
    def isatty(self):
        return True

    def screen(self):
        """What is left to see, once each return has gone back over its line."""
        lines = []
        for written in self.getvalue().split("\n"):
            line = ""
            for part in written.split("\r"):
                line = part + line[len(part) :]
            lines.append(line.rstrip())
        return lines


@pytest.fixture
def at_once(monkeypatch):
    monkeypatch.setattr(progress_bar, "_DELAY", 0)
    monkeypatch.setattr(progress_bar, "_INTERVAL", 0.001)


def test_inner_loops_and_iterations_are_parts_of_the_outer_step():
    with progress.watched() as loops:
        for outer in progress.steps(range(4), "sweep"):
            for inner in progress.steps(iter("ab"), total=2):
                if (outer, inner) == (1, "b"):
                    progress.converging(1e-2, 1e-4)
                    assert progress.share_done(loops) == pytest.approx((1 + 1.5 / 2) / 4)
                    line = progress_bar.status(loops, loops[0].start - 20, loops[0].start + 70)
                    break
    assert line == "sweep [##########--------------]  44%  about 90 s left, 90 s so far"
    assert not loops


def test_text_goes_above_the_bar_and_the_bar_is_wiped(at_once, monkeypatch):
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    monkeypatch.setattr(sys, "stdout", terminal)
    with progress_bar.showing_progress(True):
        for step in progress.steps(range(2), "study"):
            while f"{step / 2:4.0%}" not in terminal.getvalue():
                time.sleep(0.001)
            print("point", step)
    assert "left" in terminal.getvalue()
    assert terminal.screen() == ["point 0", "point 1", ""]


@pytest.mark.parametrize(
    ("stream", "flags", "shown"), [(Terminal, [], True), (Terminal, ["--quiet"], False), (io.StringIO, [], False)]
)
def test_only_a_terminal_shows_it(stream, flags, shown, cases, at_once, monkeypatch):
    monkeypatch.setattr(sys, "stderr", errors := stream())
    assert main(["bias", str(cases / "microstrip_magnet.toml"), "--set=bias.refinement=0.5", *flags]) == 0
    assert bool(re.search(r"\rbias \[[#-]+\]", errors.getvalue())) == shown
    assert ("\r" in errors.getvalue()) == shown
