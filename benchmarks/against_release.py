"""What a default run of each junction of the validation family costs, over what it cost at an earlier commit.

    python benchmarks/against_release.py [COMMIT]

Each pair runs at the same time, as whole processes with one thread each. It needs the project's git history.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tomli_w
from processes import ROOT, peak_memory

from gyrofem.measurement import read_measurement
from validation.family import references
from validation.family.cases import tables_of
from validation.family.designs import draw

RELEASE = "5ec2cb1"
ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "MKL_NUM_THREADS", "OPENBLAS_NUM_THREADS"], "1")


def start(source, case, out):
    command = [sys.executable, "-m", "gyrofem", "run", case, "--out", out, "--quiet"]
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(source / "src")}
    return subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), out


def finish(child, out, exact):
    """The CPU seconds of the process, the seconds of its solve alone, its peak memory, and its error."""
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    solve = sum(json.loads((out / "summary.json").read_text())["seconds"].values())
    error = np.abs(read_measurement(out / "junction.s3p").s[::20] - exact).max()
    return usage.ru_utime + usage.ru_stime, solve, peak_memory(usage), error


def main(commit=RELEASE):
    rows, converged = [], references.stored("converged")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        archive = subprocess.run(["git", "-C", ROOT, "archive", commit, "src"], capture_output=True, check=True).stdout
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        for number, design in enumerate(draw(), 1):
            (case := folder / "junction.toml").write_text(tomli_w.dumps(tables_of(design, folder, 201)))
            children = [start(source, case, folder / f"{number} {side}") for side, source in enumerate((folder, ROOT))]
            then, now = (finish(*child, references.scattering(converged[design.kind])) for child in children)
            rows.append([*np.divide(now, then)[:3], then[3], now[3]])
            print(
                f"{number} {design.kind}: {then[0]:.1f} s then, {rows[-1][0]:.2f} times that now;"
                f" error {then[3]:.4f} then, {now[3]:.4f} now",
                flush=True,
            )
    for label, values in zip(
        ("time", "time of the solve alone", "memory", "error then", "error now"), np.transpose(rows), strict=True
    ):
        print(f"{label}: median {np.median(values):.3g}, from {values.min():.3g} to {values.max():.3g}")


if __name__ == "__main__":
    main(*sys.argv[1:])
