"""Time and memory against unknowns, for the whole junction of microstrip_uniform at one frequency.

    python benchmarks/size.py scaling    from 12,000 to 1.5 million unknowns, direct and iterative where each fits
    python benchmarks/size.py release    474,000 unknowns on the mesh settings of release 0.1, in that release and here
    python benchmarks/size.py second     as many, of second order and with no extra layers
    python benchmarks/size.py NAME ...   single meshes, such as 150k; or single runs, such as 150k:iterative

Each run is a whole process with all cores. It ends with status 1 if two S of one mesh differ by more than 1e-4.
"""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from processes import CASES, RELEASE, ROOT, peak_memory, unpack

from gyrofem.measurement import read_measurement

BOTH = "direct", "iterative"
MESHES = {
    "12k": ("fineness = 0.42", BOTH),
    "50k": ("fineness = 1.2", BOTH),
    "150k": ("fineness = 2.25", BOTH),
    "470k": ("fineness = 3.85", BOTH),
    "1500k": ("fineness = 6.15", ("iterative",)),
    "second": ("fineness = 3.36, order = 2", BOTH),
    "layers": ("fineness = 1.72, edge_layers = 4, order = 2", BOTH),
    "then": ("fineness = 2, edge_layers = 4", ("release",)),
}
GROUPS = {"scaling": ["12k", "50k", "150k", "470k", "1500k"], "release": ["then", "layers"]}


def run(mesh, method, folder):
    """One row of the table, and S."""
    source = unpack(RELEASE, folder) if method == "release" else ROOT
    case, out = folder / "junction.toml", folder / method
    device = (CASES / "microstrip_uniform.toml").read_text().split("[sweep]")[0]
    solver = "symmetry = false" + ("" if method == "release" else f', method = "{method}"')
    case.write_text(f'mesh = {{ {mesh} }}\nsolver = {{ {solver} }}\nsweep = {{ at = ["10.5 GHz"] }}\n{device}')
    command = [sys.executable, "-m", "gyrofem", "run", case, "--out", out, "--quiet"]
    start = time.perf_counter()
    child = subprocess.Popen(command, env=os.environ | {"PYTHONPATH": str(source / "src")}, stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    seconds, child.returncode = time.perf_counter() - start, os.waitstatus_to_exitcode(status)
    if not (out / "summary.json").exists():
        sys.exit(f"the {method} run with {mesh} failed")
    summary = json.loads((out / "summary.json").read_text())
    row = (
        f"| {mesh} | {summary['passes'][0]['unknowns']:,} | {method} | {seconds:.1f} s"
        f" | {usage.ru_utime + usage.ru_stime:.1f} s | {summary['seconds']['sweep']:.1f} s"
        f" | {peak_memory(usage) / 1e9:.2f} GB |"
    )
    return row, read_measurement(out / summary["files"][0]).s


def main(arguments):
    print("| Mesh | Unknowns | Solver | Wall time | CPU time | The solve's wall time | Peak memory | ΔS |")
    print("|---" * 8 + "|")
    worst = 0.0
    for name in (name for argument in arguments for name in GROUPS.get(argument, [argument])):
        name, *chosen = name.split(":")
        (mesh, methods), first = MESHES[name], None
        for method in chosen or methods:
            with tempfile.TemporaryDirectory() as folder:
                row, scattering = run(mesh, method, Path(folder))
            if first is None:
                first, change = scattering, ""
            else:
                worst = max(worst, difference := np.abs(scattering - first).max())
                change = f"{difference:.0e}"
            print(row, change, "|", flush=True)
    return bool(worst > 1e-4)


if __name__ == "__main__":
    if not sys.argv[1:] or not {name.split(":")[0] for name in sys.argv[1:]} <= {*MESHES, *GROUPS}:
        sys.exit(__doc__)
    sys.exit(main(sys.argv[1:]))
