"""The cost of extraction against the number of points, and the cost and error of the fits, in CPU seconds."""

import argparse
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np

import gyrofem as gf
from gyrofem.analytic import Layer, layered_line
from gyrofem.measurement import Measurement, Waveguide, extract, fit, read_measurement
from gyrofem.units import OERSTED

EXAMPLES = Path(__file__).parents[1] / "examples" / "measurement"
SIZES = (1601, 16001)


def seconds(job, *arguments, repeats=1, **options):
    """The least time of several runs, and the result."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        result = job(*arguments, **options)
        times.append(time.process_time() - start)
    return min(times), result


def extraction(folder):
    holder, times = Waveguide(length="30 mm", width="22.86 mm"), {}
    for points in SIZES:
        frequencies = np.linspace(8.2e9, 12.4e9, points)
        noise = np.random.default_rng(0).normal(0, 0.002, (2, points, 2, 2))
        s = layered_line(frequencies, [Layer(0.03, 6 - 0.03j)], width=0.02286) + noise[0] + 1j * noise[1]
        data = Measurement("sample", frequencies, s, np.full((points, 2), 50.0))
        data.network.write_touchstone("sample", folder)
        (folder / "sample.csv").write_text(data.csv())
        for name in ("sample.s2p", "sample.csv"):
            times.setdefault(f"reading {name}", []).append(seconds(read_measurement, folder / name, repeats=2)[0])
        for method in ("invariant", "nrw", "nist", "nulls", "magnitudes"):
            times.setdefault(method, []).append(seconds(extract, data, holder, method, repeats=2)[0])
    print(f"{'':<20}{SIZES[0]:>8}{SIZES[1]:>8}   ratio")
    for name, (few, many) in times.items():
        print(f"{name:<20}{few:8.3f}{many:8.3f}{many / few:8.1f}")


def fits(models):
    case = gf.load(EXAMPLES / "y39_ring.toml")
    for model in models:
        for magnitudes in (False,) if model == "fem" else (False, True):
            cost, result = seconds(fit, case, EXAMPLES / "y39_1600oe_simulated.s2p", model=model, magnitudes=magnitudes)
            damping, field = result.estimates
            print(
                f"{model:<12} {'magnitudes' if magnitudes else 'complex':<11}{cost:6.1f} s   α = {damping.text()}"
                f" ({damping.value / 0.0068 - 1:+.1%}), ΔH = {result.linewidths()[0]['linewidth_oe']:.1f} Oe,"
                f" field = {field.value / OERSTED:.1f} Oe, rms = {result.mean_square_error**0.5:.4f}"
            )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fem", action="store_true", help="also fit by finite elements, which takes minutes")
    arguments = parser.parse_args()
    warnings.simplefilter("ignore", gf.GyrofemWarning)
    with tempfile.TemporaryDirectory() as scratch:
        extraction(Path(scratch))
    fits(["quasi-tem", "closed-form"] + (["fem"] if arguments.fem else []))
