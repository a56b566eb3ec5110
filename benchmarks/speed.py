"""The time and memory of the RF chain. Name the parts to run: stages, validated, points, series."""

import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from processes import CASES, run

import gyrofem as gf
from validation.comparisons.thesis_circulator import built


def stages():
    """Each stage of the magnet case."""
    for backend in ("pardiso", "superlu"):
        case = gf.load(CASES / "microstrip_magnet.toml", {"solver.backend": backend})
        whole = run("microstrip_magnet", f"solver.backend={backend}")
        seconds = whole.summary["seconds"]
        print(f"{backend}: {whole.seconds:.1f} s")
        print(
            f"  peak {whole.memory / 1e9:.2f} GB, forecast {gf.forecast(case).memory / 1e9:.2f} GB;"
            f" {whole.summary['passes']}"
        )
        seconds["start-up and output"] = whole.seconds - sum(seconds.values())
        print("  " + ", ".join(f"{stage} {spent:.2f} s" for stage, spent in seconds.items()))


def validated():
    """The model that the validation page compares with the measurement: lossy metal, a spacer and a metal magnet."""
    with tempfile.TemporaryDirectory() as folder:
        case = built(4, 0.5).replace({"sweep": {"start": "7 GHz", "stop": "13 GHz", "points": 201}})
        Path(folder, "built.toml").write_text(gf.dumps(case), encoding="utf-8")
        whole = run(Path(folder, "built"))
    print(f"validated: {whole.seconds:.1f} s, peak {whole.memory / 1e9:.2f} GB; {whole.summary['passes']}")


def points():
    """2,001 points against 201."""
    for name in ("microstrip_uniform", "microstrip_magnet"):
        few, many = (run(name, f"sweep.points={count}").seconds for count in (201, 2001))
        print(f"{name}: {few:.1f} s for 201 points, {many / few:.2f} times that for 2,001")


def series():
    """20 values of a key, in one process with one workspace, against one run."""
    for name, key, values in (
        ("microstrip_uniform", "bias.internal", [f"{value} Oe" for value in np.linspace(1000, 1750, 20)]),
        (
            "microstrip_uniform",
            "materials.bicu_yig.saturation",
            [f"{value} G" for value in np.linspace(1500, 1800, 20)],
        ),
        ("microstrip_magnet", "bias.magnets.0.remanence", [f"{value} G" for value in np.linspace(8000, 9500, 20)]),
    ):
        one, case, workspace, spent, count = run(name).seconds, gf.load(CASES / f"{name}.toml"), gf.Workspace(), [], 0
        for value in values:
            start = time.perf_counter()
            result = gf.simulate(case.replace({key: value}), workspace)
            spent.append(time.perf_counter() - start)
            count += result.passes[0].factorizations
        error = np.abs(result.network.s - gf.simulate(result.case).network.s).max()
        ratio = (one + sum(spent[1:])) / one
        print(f"{name}, {key}: {ratio:.1f} runs of {one:.1f} s; {count} factorisations; the last is off by {error:.0e}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.GyrofemWarning)
    for part in (stages, validated, points, series):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
