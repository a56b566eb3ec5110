"""Four examples and a series of magnets, here and at an earlier commit. It needs the project's git history.

Each run is a whole process with all cores, on the example of its own tree. They go one after the other, and the two
trees take turns to be first. A ratio is taken within a round, and given as its median and its range over the rounds.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from pathlib import Path

import numpy as np
from processes import RELEASE, ROOT, THREAD_LIMITS, spread, unpack

EXAMPLES = "microstrip_magnet", "coax_cell", "custom/microstrip_junction", "bias/self_biased_circulator"
SERIES = "20 values of a magnet"
SERIES_SCRIPT = """
import collections, json, sys
import gyrofem as gf

case, workspace, seconds = gf.load(sys.argv[1]), gf.Workspace(), collections.Counter()
for step in range(20):
    result = gf.simulate(case.replace({"bias.magnets.0.remanence": f"{8000 + 1500 * step / 19} G"}), workspace)
    seconds.update(result.seconds)
gf.save(result, sys.argv[2])
with open(f"{sys.argv[2]}/summary.json", "w") as file:
    json.dump(result.summary() | {"seconds": seconds}, file)
"""
"""It writes one result, as one run does, with the stages' times of all."""


def run(tree, name):
    """The seconds of the process, and its summary."""
    environment = {key: value for key, value in os.environ.items() if key not in THREAD_LIMITS}
    case = tree / "examples" / f"{EXAMPLES[0] if name == SERIES else name}.toml"
    with tempfile.TemporaryDirectory() as out:
        words = (
            ["-c", SERIES_SCRIPT, case, out]
            if name == SERIES
            else ["-m", "gyrofem", "run", case, "--out", out, "--quiet"]
        )
        start = time.perf_counter()
        child = subprocess.run(
            [sys.executable, *words],
            env=environment | {"PYTHONPATH": str(tree / "src")},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
        if child.returncode:
            sys.exit(f"{name} failed in {tree}:\n{child.stderr}")
        return seconds, json.loads(Path(out, "summary.json").read_text(encoding="utf-8"))


def print_table(commit, runs):
    """`runs` holds each round's seconds and summary, by the case and "then" or "now"."""
    seconds = {key: np.array([spent for spent, _ in rounds]) for key, rounds in runs.items()}
    print(f"\n| Case | At {commit} (s) | Now (s) | Times faster | The estimate's share (%) | Unknowns, then and now |")
    print("|---" * 6 + "|")
    for name in dict.fromkeys(name for name, _ in runs):
        then, now = seconds[name, "then"], seconds[name, "now"]
        share = 100 * np.array([summary["seconds"].get("estimate", np.nan) for _, summary in runs[name, "now"]]) / now
        sizes = (f"{runs[name, side][0][1]['passes'][-1]['unknowns']:,}" for side in ("then", "now"))
        cells = spread(then), spread(now), spread(then / now, ".2f"), spread(share, ".0f"), " and ".join(sizes)
        print(f"| {name} | {' | '.join(cells)} |")
    if (SERIES, "now") in runs and (EXAMPLES[0], "now") in runs:
        then, now = (spread(seconds[SERIES, side] / seconds[EXAMPLES[0], side]) for side in ("then", "now"))
        print(f"\n{SERIES}, in runs of the same tree's {EXAMPLES[0]}: then {then}, now {now}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--commit", default=RELEASE)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--only", nargs="+", choices=[*EXAMPLES, "series"], default=[*EXAMPLES, "series"])
    options, runs = parser.parse_args(), defaultdict(list)
    with tempfile.TemporaryDirectory() as folder:
        sides = [("then", unpack(options.commit, Path(folder))), ("now", ROOT)]
        for number in range(options.rounds):
            for name in (SERIES if one == "series" else one for one in options.only):
                for side, tree in sides[:: -1 if number % 2 else 1]:
                    runs[name, side].append(run(tree, name))
                    print(f"round {number + 1}, {name}, {side}: {runs[name, side][-1][0]:.1f} s", flush=True)
    print_table(options.commit, runs)


if __name__ == "__main__":
    main()
