"""A child process that solves one point at a time, so that a crash or a hang costs that point and nothing else."""

import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import uuid
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

import psutil

from gyrofem import windows
from gyrofem.errors import ComputationError
from gyrofem.studies.execution.job import Job
from gyrofem.studies.outcome import Outcome

# multiprocessing would run the user's script again in the child.
_START = "import sys; sys.path[:] = sys.argv[2:]; from gyrofem.studies.execution.child import serve; serve(sys.argv[1])"
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def _kill(process: subprocess.Popen) -> None:
    """With the processes that it has started, such as the one that tries a STEP file."""
    descendants: list[psutil.Process] = []
    with suppress(psutil.Error):
        descendants = psutil.Process(process.pid).children(recursive=True) if process.poll() is None else []
    process.kill()
    for descendant in descendants:
        with suppress(psutil.Error):
            descendant.kill()


@contextmanager
def _within(seconds: float | None, process: subprocess.Popen) -> Iterator[threading.Event]:
    """Kill the process if the block lasts longer, and set the event. Only a kill stops compiled code."""
    expired = threading.Event()

    def expire() -> None:
        expired.set()
        _kill(process)

    timer = threading.Timer(min(seconds or threading.TIMEOUT_MAX, threading.TIMEOUT_MAX), expire)
    timer.daemon = True
    timer.start()
    try:
        yield expired
    finally:
        timer.cancel()
        timer.join()


def _end(process: subprocess.Popen, log: IO[bytes], folder: Path) -> None:
    _kill(process)
    process.wait()
    for stream in (process.stdin, process.stdout, log):
        with suppress(OSError):
            assert stream is not None
            stream.close()
    shutil.rmtree(folder, ignore_errors=True)


class SolverProcess:
    """Starts its process when it first needs one, and again after a crash. The process ends with this object."""

    def __init__(self, threads: int | None = None, memory: float | None = None) -> None:
        """Without limits the process takes what the machine has."""
        self.threads, self.memory = threads, memory
        self._process: subprocess.Popen | None = None
        self._closed = False

    def __reduce__(self) -> tuple[Any, ...]:
        return SolverProcess, (self.threads, self.memory)

    def _start(self) -> subprocess.Popen:
        environment = os.environ | dict.fromkeys(_THREAD_VARIABLES if self.threads else (), str(self.threads))
        try:
            folder = Path(tempfile.gettempdir()) / f"gyrofem-{uuid.uuid4().hex}"
            folder.mkdir(mode=0o700)
            self._log = tempfile.TemporaryFile()  # noqa: SIM115
            command = [sys.executable, "-c", _START, str(folder), *map(str, sys.path)]
            process = subprocess.Popen(
                command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log, env=environment
            )
        except OSError as error:
            raise ComputationError(f"cannot start a process to solve the points: {error}") from None
        self._finish = weakref.finalize(self, _end, process, self._log, folder)
        self._process = process
        if self._closed or self._answer(process) is None:
            raise ComputationError(f"the process that solves the points did not start: it {self._last_words(process)}")
        return process

    def _answer(self, process: subprocess.Popen) -> Outcome | None:
        assert process.stdout is not None
        try:
            return pickle.load(process.stdout)
        except (EOFError, pickle.UnpicklingError):
            return None

    def _last_words(self, process: subprocess.Popen, since: int = 0) -> str:
        with suppress(subprocess.TimeoutExpired):
            process.wait(2)
        self._log.seek(max(since, self._log.seek(0, os.SEEK_END) - 300))
        lines = self._log.read().decode(errors="replace").strip().splitlines()
        self._finish()
        code = process.returncode
        cause = f"was ended by signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"ended with status {code}"
        cause = windows.crash_of(code) or cause
        cause += ", perhaps for lack of memory" if code == -9 else ""
        return f"{cause}; its last message was: {lines[-1]}" if lines else cause

    def solve(self, job: Job) -> Outcome:
        process = self._process
        if process is None or process.poll() is not None:
            if process is not None:
                self._finish()
            process = self._start()
        assert process.stdin is not None
        since = self._log.seek(0, os.SEEK_END)
        with _within(job.time_limit, process) as expired:
            with suppress(OSError):
                pickle.dump((job, self.memory), process.stdin)
                process.stdin.flush()
            answer = self._answer(process)
        if expired.is_set():
            self._finish()
            cure = "raise time_limit and start the study again, which keeps the solved points"
            return answer or Outcome(f"stopped at the time limit of {job.time_limit}; {cure}")
        return answer or Outcome(f"the solver crashed: its process {self._last_words(process, since)}")

    def close(self) -> None:
        """End the process, even while another thread waits for its answer."""
        self._closed = True
        if self._process is not None:
            self._finish()
