"""What default runs cost, over what they cost at an earlier commit. It needs the project's git history.

    python benchmarks/against_commit.py family [COMMIT]     each junction of the validation family, with its error
    python benchmarks/against_commit.py examples [COMMIT]   each example, with the change of its S

Each pair runs at the same time, as whole processes with one thread each. The default commit is release 0.1.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import tomli_w
from processes import RELEASE, ROOT, THREAD_LIMITS, peak_memory, unpack

from gyrofem.measurement import read_measurement
from validation.family import references
from validation.family.cases import tables_of
from validation.family.designs import draw

ONE_THREAD = dict.fromkeys(THREAD_LIMITS, "1")


def start(source, case, out):
    command = [sys.executable, "-m", "gyrofem", "run", case, "--out", out, "--quiet"]
    environment = os.environ | ONE_THREAD | {"PYTHONPATH": str(source / "src")}
    return subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL), out


def finish(child, out):
    """The CPU seconds of the process, the seconds of its solve alone and its peak memory; and S."""
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    summary = json.loads((out / "summary.json").read_text())
    costs = usage.ru_utime + usage.ru_stime, sum(summary["seconds"].values()), peak_memory(usage)
    return np.array(costs), read_measurement(out / summary["files"][0]).s


def family(folder):
    """Each case, and what to make of its S then and now."""
    converged = references.stored("converged")
    for design in draw():
        (case := folder / f"{design.kind}.toml").write_text(tomli_w.dumps(tables_of(design, folder, 201)))
        exact = references.scattering(converged[design.kind])

        def errors(then, now, exact=exact):
            return {"error then": np.abs(then[::20] - exact).max(), "error now": np.abs(now[::20] - exact).max()}

        yield case, errors


def examples(_):
    for pattern in ("*.toml", "bias/*.toml", "custom/*.toml"):
        for case in sorted((ROOT / "examples").glob(pattern)):
            yield case, lambda then, now: {"change of S": np.abs(now - then).max()}


def main(cases, commit=RELEASE):
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder = unpack(commit, Path(name))
        for case, judge in {"family": family, "examples": examples}[cases](folder):
            children = [start(source, case, folder / f"{case.stem} {n}") for n, source in enumerate((folder, ROOT))]
            (cost_then, then), (cost_now, now) = (finish(*child) for child in children)
            ratios = zip(("time", "solve alone", "memory"), cost_now / cost_then, strict=True)
            rows.append(dict(ratios) | judge(then, now))
            shown = ", ".join(f"{label} {value:.3g}" for label, value in rows[-1].items())
            print(f"{case.stem}, {cost_then[0]:.1f} s then: {shown}", flush=True)
    for label in rows[0]:
        values = np.array([row[label] for row in rows])
        print(f"{label}: median {np.median(values):.3g}, from {values.min():.3g} to {values.max():.3g}")


if __name__ == "__main__":
    if sys.argv[1:2] not in (["family"], ["examples"]):
        sys.exit(__doc__)
    main(*sys.argv[1:])
