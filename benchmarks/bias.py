"""The CPU time of the magnet case's bias field, axisymmetric and in 3D, as a share of its RF sweep."""

import argparse
import time
import warnings
from pathlib import Path

import numpy as np

import gyrofem as gf

CASE = Path(__file__).parents[1] / "tests" / "cases" / "microstrip_magnet.toml"


def timed(function, *arguments, **keywords):
    start = time.process_time()
    return function(*arguments, **keywords), time.process_time() - start


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-sweep", action="store_true", help="time only the bias")
    with_sweep = not parser.parse_args().no_sweep
    case, workspace, solve_bias = gf.load(CASE), gf.Workspace(), gf.solve_bias
    flat, flat_time = timed(solve_bias, case, workspace)
    full, full_time = timed(solve_bias, case.replace({"bias.solver": "3d"}))
    if with_sweep:
        gf.make_mesh(case, workspace)
        with warnings.catch_warnings(action="ignore"):
            _, sweep = timed(gf.simulate, case, workspace=workspace)
        print(f"RF sweep: {sweep:.1f} s")
    for bias, spent in ((flat, flat_time), (full, full_time)):
        share = f", {spent / sweep:.2f} of the sweep" if with_sweep else ""
        print(f"{bias.method}: {bias.unknowns} unknowns, {bias.steps[0].iterations} iterations, {spent:.2f} s{share}")

    u, v, w = np.random.default_rng(0).random((3, 100_000))
    across = case.device.radius * np.sqrt(u) * np.exp(2j * np.pi * v)
    points, name = np.column_stack([across.real, across.imag, case.device.height * w]), flat.ferrites[0]
    state, spent = timed(flat.state, name, points)
    print(f"the state at {len(points)} points: {spent:.1f} s")
    difference = np.linalg.norm(full.state(name, points).field - state.field, axis=1)
    difference /= case.material(case.device.ferrite).saturation
    median, rms = np.median(difference), np.sqrt(np.mean(difference**2))
    print(f"3D against axisymmetric H, over Ms: median {median:.2%}, rms {rms:.2%}")


if __name__ == "__main__":
    main()
