"""Whole processes, timed from outside."""

import json
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).parents[1]
CASES = ROOT / "tests" / "cases"
RELEASE = "5ec2cb1"
THREAD_LIMITS = "OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"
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


def unpack(commit, folder):
    """Put a commit's source and examples in a folder, and compile that source and ours."""
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit, "src", "examples"], capture_output=True, check=True)
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "src", ROOT / "src"], check=True)
    return folder


def spread(values, style=".1f"):
    """The median, and the range in brackets."""
    return f"{statistics.median(values):{style}} ({min(values):{style}} to {max(values):{style}})"


def peak_memory(usage=None):
    """In bytes; by default of this process so far."""
    return (usage or resource.getrusage(resource.RUSAGE_SELF)).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
