"""Whole processes, timed from outside."""

import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
sys.path.append(str(ROOT))  # for the family and the NGSolve model in validation/


@dataclass(frozen=True)
class Run:
    seconds: float
    memory: float
    """The peak resident size, in bytes."""
    summary: dict


def run(name, *settings):
    """`gyrofem run` on a reference case, with `--set` for each setting."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "gyrofem", "run", CASES / f"{name}.toml", "--out", folder, "--quiet"]
        start = time.perf_counter()
        child = subprocess.Popen(
            [*command, *(f"--set={one}" for one in settings)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(child.pid, 0)
        seconds = time.perf_counter() - start
        child.returncode = os.waitstatus_to_exitcode(status)
        summary = json.loads((Path(folder) / "summary.json").read_text())
    return Run(seconds, peak_memory(usage), summary)


def peak_memory(usage=None):
    """In bytes; by default of this process so far."""
    return (usage or resource.getrusage(resource.RUSAGE_SELF)).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
