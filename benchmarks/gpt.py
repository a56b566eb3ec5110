"""The cost of the GPT tensor for 10,000 cells at 201 frequencies, as a share of the magnet case's RF sweep.

The sweep is timed with Polder's tensor, so that it holds none of GPT's cost. Times are CPU seconds.
"""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

import gyrofem as gf
from gyrofem.materials.hysteresis import magnetize
from gyrofem.units import OERSTED

CASE = Path(__file__).parents[1] / "tests" / "cases" / "microstrip_magnet.toml"
CELLS = 10_000


def states(case):
    """Each is a name, a material, a state and a band."""
    random, garnet = np.random.default_rng(0), case.material("bicu_yig")
    radius, turn = case.device.radius * np.sqrt(random.random(CELLS)), 2 * np.pi * random.random(CELLS)
    points = np.column_stack([radius * np.cos(turn), radius * np.sin(turn), case.device.height * random.random(CELLS)])
    bias = gf.solve_bias(case)
    yield "the magnet case's puck", garnet, bias.state(bias.ferrites[0], points), (8e9, 12e9)

    weak = random.normal(size=(1, CELLS, 3)) * 20 * OERSTED
    yield "partly magnetised, above the band", garnet, magnetize(garnet, weak), (8e9, 12e9)
    yield "partly magnetised, inside the band", garnet, magnetize(garnet, weak), (1e9, 5e9)

    hard = gf.Material(saturation="4500 G", anisotropy="17 kOe", easy_axis="z", texture_spread="15 deg", damping=0.01)
    reverse = random.uniform([-1000, -1000, -3500], [1000, 1000, -1000], (CELLS, 3))
    history = OERSTED * np.stack([np.tile([0, 0, 4e4], (CELLS, 1)), reverse])
    yield "self-biased hexaferrite", hard, magnetize(hard, history), (25e9, 45e9)


def sweep_time(case):
    polder, workspace = case.replace({"materials.bicu_yig.model": "polder"}), gf.Workspace()
    gf.solve_bias(polder, workspace)
    gf.make_mesh(polder, workspace)
    start = time.process_time()
    with warnings.catch_warnings(action="ignore"):
        gf.simulate(polder, workspace=workspace)
    return time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-sweep", action="store_true", help="time only the tensor")
    case = gf.load(CASE)
    sweep = None if parser.parse_args().no_sweep else sweep_time(case)
    if sweep:
        print(f"RF sweep: {sweep:.1f} s")
    for name, material, state, band in states(case):
        start = time.process_time()
        table = material.tensor(state).table(np.linspace(*band, 201))
        spent = time.process_time() - start
        share = f", {spent / sweep:.2f} of the sweep" if sweep else ""
        print(f"{name}: {table.shape[1]} classes, {spent:.2f} s{share}")


if __name__ == "__main__":
    main()
