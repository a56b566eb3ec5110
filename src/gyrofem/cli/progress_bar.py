"""A line at the foot of a terminal that shows how far a command has come, and the time left."""

import shutil
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO

from gyrofem.progress import Loop, duration, share_done, watched

_DELAY, _INTERVAL = 2.0, 0.25
"""In seconds: a shorter command shows no bar."""
_WIDTH = 24


def status(loops: list[Loop], start: float, now: float) -> str:
    """The line for these running loops, in a command that began at `start`."""
    elapsed = f"{duration(now - start)} so far"
    if not loops:
        return f"working, {elapsed}"
    share = share_done(loops)
    left = f"about {duration((now - loops[0].start) * (1 - share) / share)} left, " if share else ""
    return f"{loops[0].label} [{'#' * int(share * _WIDTH):-<{_WIDTH}}] {share:4.0%}  {left}{elapsed}"


class _StatusLine:
    def __init__(self, terminal: TextIO) -> None:
        self._terminal, self._length = terminal, 0
        self.lock = threading.RLock()
        self.is_free = True
        """Whether the cursor is on a line that holds no other text."""

    def show(self, text: str) -> None:
        text = text[: shutil.get_terminal_size().columns - 1]
        with self.lock, suppress(OSError):  # the terminal may be gone, as after a logout
            if self.is_free and (text or self._length):
                self._terminal.write(f"\r{text:<{self._length}}\r")
                self._terminal.flush()
                self._length = len(text)


class _AboveTheLine:
    """A stream that wipes the line before it writes."""

    def __init__(self, stream: TextIO, line: _StatusLine) -> None:
        self._stream, self._line = stream, line

    def write(self, text: str) -> int:
        with self._line.lock:
            self._line.show("")
            self._line.is_free = text.endswith("\n") if text else self._line.is_free
            return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


@contextmanager
def showing_progress(wanted: bool) -> Iterator[None]:
    """Show the line during the block, if it is wanted and standard error is a terminal."""
    if not (wanted and sys.stderr and sys.stderr.isatty()):
        yield
        return
    line, ended, start = _StatusLine(sys.stderr), threading.Event(), time.monotonic()
    out, errors = (_AboveTheLine(one, line) if one and one.isatty() else one for one in (sys.stdout, sys.stderr))

    def draw() -> None:
        ended.wait(_DELAY)
        while not ended.wait(_INTERVAL):
            line.show(status(list(loops), start, time.monotonic()))

    with watched() as loops, redirect_stdout(out), redirect_stderr(errors):
        (drawing := threading.Thread(target=draw, daemon=True)).start()
        try:
            yield
        finally:
            ended.set()
            drawing.join()
            line.show("")
