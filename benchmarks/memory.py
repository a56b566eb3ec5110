"""The memory forecast against the peak of whole processes: python benchmarks/memory.py [fitted | held-out | NAME ...]

It ends with status 1 if a forecast is more than 10% low or 40% high. A new case belongs with the held-out ones. If one
of those ever leads to a change of simulation/memory/forecast.py, move it to the fitted ones.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

from processes import peak_memory

EXAMPLES = Path(__file__).parents[1] / "examples"
LOWEST, HIGHEST = 0.9, 1.4

FITTED = {
    "magnet": "run microstrip_magnet",
    "imported": "run custom/waveguide_junction",
    "superlu": "run stripline_circulator solver.backend=superlu sweep.points=2",
    "refined": "run microstrip_uniform mesh.order=2 convergence.tolerance=1e-6 convergence.passes=2 sweep.points=2",
    "h-plane": "run waveguide_circulator mesh.fineness=3",
    "long-sweep": "run waveguide_circulator sweep.points=20001",
    "isolator": "run isolator",
    "whole": "run microstrip_uniform solver.symmetry=false mesh.fineness=0.5",
    "iterative": "run microstrip_uniform solver.symmetry=false solver.method=iterative sweep.points=2",
    "bias-3d": "bias microstrip_magnet bias.solver=3d",
}
HELD_OUT = {
    "stripline": "run stripline_circulator",
    "whole-stripline": "run stripline_circulator solver.symmetry=false mesh.fineness=0.6",
    "resonant-cubic": "run microstrip_uniform mesh.fineness=0.5 sweep.start=5GHz sweep.points=61",
    "resonant": "run microstrip_uniform mesh.fineness=0.4 mesh.order=2 sweep.start=4GHz sweep.points=41",
    "discrete": "run microstrip_cell mesh.fineness=0.6 sweep.method=discrete sweep.points=4",
    "guide-3d": "run waveguide_circulator solver.symmetry=false mesh.fineness=0.6 sweep.points=51",
    "long-lines": "run stripline_circulator mesh.fineness=0.6 mesh.order=2 sweep.points=10001",
    "thin-cells": "run microstrip_uniform mesh.order=2 mesh.edge_layers=3 solver.method=iterative sweep.points=2",
    "latched": "run bias/latched_phase_shifter",
    "revolved": "run coax_cell mesh.fineness=1.2 sweep.points=5",
    "small": "run resonance_isolator mesh.fineness=0.5 sweep.points=3",
    "refined-2d": "run waveguide_circulator convergence.tolerance=1e-6 convergence.passes=4 sweep.points=21",
    "bias-history": "bias bias/self_biased_circulator bias.solver=3d bias.refinement=0.4",
    "bias-2d": "bias microstrip_magnet bias.refinement=3",
}

# The command itself, which notes each forecast that its guard is given: of the bias, and of every pass.
_COMMAND = """
import json, sys
from gyrofem.cli import main
from gyrofem.simulation.memory.guard import MemoryGuard

forecasts, admit = [], MemoryGuard._admit
MemoryGuard._admit = lambda guard, needed, *rest: (forecasts.append(needed), admit(guard, needed, *rest))
main(sys.argv[1:])
print(json.dumps(max(forecasts)))
"""


def measure(line):
    """The forecast and the peak in bytes, and the processor's time."""
    command, name, *settings = line.split()
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryFile("w+") as output:
        arguments = [command, EXAMPLES / f"{name}.toml", "--out", folder, *(f"--set={one}" for one in settings)]
        child = subprocess.Popen([sys.executable, "-c", _COMMAND, *arguments], stdout=output, stderr=output)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        output.seek(0)
        if not any(Path(folder).iterdir()):
            sys.exit(f"{line} failed:\n{output.read()}")
        return json.loads(output.readlines()[-1]), peak_memory(usage), usage.ru_utime + usage.ru_stime


def main(chosen):
    ratios = []
    for title, cases in (("fitted", FITTED), ("held-out", HELD_OUT)):
        for name, line in cases.items():
            if not chosen or {title, name} & set(chosen):
                forecast, peak, seconds = measure(line)
                ratios.append(forecast / peak)
                print(
                    f"{title:9}{name:16}peak {peak / 1e9:.2f} GB, forecast {forecast / 1e9:.2f} GB:"
                    f" {forecast / peak - 1:+4.0%}  ({seconds:.0f} CPU s)",
                    flush=True,
                )
    print(f"The forecasts are {min(ratios) - 1:+.0%} to {max(ratios) - 1:+.0%} off.")
    return not LOWEST <= min(ratios) <= max(ratios) <= HIGHEST


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
