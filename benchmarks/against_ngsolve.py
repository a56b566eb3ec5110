"""gyrofem against NGSolve on `microstrip_uniform`, both on all cores, in one run. Needs the "benchmark" extra.

    python benchmarks/against_ngsolve.py [ROUNDS]     the comparison, by default in three rounds
    python benchmarks/against_ngsolve.py reference    NGSolve's converged answer, which is kept; it needs 7 GB

Our time is that of a whole process, with its error estimate and its report. NGSolve is charged for its mesh, matrices,
factors, solves and fit; not for its start, its port modes or any output. Its fit is told how to sample.
"""

import sys
import time
import warnings
from dataclasses import replace
from unittest import mock

import netgen.meshing
import ngsolve as ng
import numpy as np
from processes import CASES, ROOT, run, spread
from scipy.interpolate import AAA

import gyrofem as gf
from gyrofem.mesh.simplices import control_points, local_entities
from gyrofem.simulation.stages import Stages
from validation import records
from validation.family.designs import Planar
from validation.ngsolve_model import Model, mesh_of

CASE = gf.load(CASES / "microstrip_uniform.toml")
DESIGN = Planar(
    kind="microstrip_uniform",
    band=(8, 12),
    permittivity=19,
    saturation=1710,
    field=1712,
    damping=2.8e-3 * 10 / (2 * 9.4),
    shape="disk",
    radius=1.82,
    height=1.0,
    reach=5.62,
    loss_tangent=0.003,
    substrate=21,
    metal_radius=1.82,
    arm=((0.93, 1.8), (0.4, 2.0)),
    lid=3.0,
)
GIGAHERTZ = CASE.sweep.frequencies / 1e9
COARSE = {"cells_per_wave": 1, "edge": 4, "grading": 0.9}
MESH = COARSE | {"order": 3, "levels": 1, "ratio": 0.12}
"""The cheapest that we found with about the error of our default."""
CONVERGED_MESH = COARSE | {"order": 4, "levels": 2, "ratio": 0.15}
CHECKED = [0, 50, 125, 200]
"""The points of the sweep at which the converged answer is kept."""
RECORD = "microstrip_ngsolve"


def at(frequencies, **tables):
    return CASE.replace({"sweep": {"at": [f"{frequency} GHz" for frequency in frequencies]}, **tables})


def same_mesh(mesh):
    """A gyrofem mesh, with straight cells."""
    copy = netgen.meshing.Mesh(dim=3)
    copy.AddPoints(np.ascontiguousarray(1e3 * mesh.vertices))
    cells = mesh.cells.astype(np.int32)
    inverted = np.linalg.det(np.diff(mesh.corners, axis=1)) > 0
    cells[inverted] = cells[inverted][:, [1, 0, 2, 3]]
    for name in mesh.region_names:
        copy.AddElements(3, copy.AddRegion(name, dim=3), np.ascontiguousarray(cells[mesh.cells_of(name)]), base=0)
    for name, facets in mesh.surfaces.items():
        region = copy.AddRegion(name.replace(" ", "") if name.startswith("port") else "metal", dim=2)
        copy.AddElements(2, region, np.ascontiguousarray(facets, np.int32), base=0)
    return ng.Mesh(copy)


def one_frequency():
    """The whole junction on one mesh of plain, straight cells: assembly, analysis, factorisation and three solves."""
    stages = Stages(at([10.5], solver={"symmetry": False}))
    mesh, bias = stages.base_mesh(), stages.bias()
    mesh = replace(mesh, control=control_points(mesh.corners, local_entities(3, 2)))
    start = time.perf_counter()
    with mock.patch("gyrofem.simulation.stages.resolve_sharp_edges", return_value=(mesh, None, None)):
        solution = stages.solve(stages.grid(mesh), bias)
    ours = time.perf_counter() - start - stages.seconds["ports"]

    copy = same_mesh(mesh)
    start = time.perf_counter()
    model = Model(DESIGN, copy, stages.order)
    theirs = time.perf_counter() - start
    s, seconds = model.solve(10.5)
    theirs += seconds
    print(
        f"one frequency, {model.unknowns} unknowns: NGSolve {theirs:.1f} s, gyrofem {ours:.1f} s"
        f" ({theirs / ours:.2f} times faster);"
        f" S differs by {np.abs(s - solution.sweep.scattering[0]).max():.2g}"
    )


def keep_reference():
    start = time.process_time()
    model = Model(DESIGN, mesh_of(DESIGN, sector=True, **CONVERGED_MESH), CONVERGED_MESH["order"])
    column = model.sweep(GIGAHERTZ[CHECKED])[:, :, 0]
    data = {"made by": "python benchmarks/against_ngsolve.py reference", "ngsolve": ng.__version__}
    data |= {"mesh": CONVERGED_MESH, "unknowns": model.unknowns, "gigahertz": GIGAHERTZ[CHECKED]}
    records.save(ROOT, RECORD, data | {"real": column.real, "imaginary": column.imag}, time.process_time() - start)


def error_of(column):
    """Of S's first column over the sweep: its largest distance from the converged answer."""
    kept = records.load(ROOT, RECORD)["data"]
    return np.abs(column[CHECKED] - np.array(kept["real"]) - 1j * np.array(kept["imaginary"])).max()


def rational_fit(samples, points, delay):
    """S's first column over the sweep, from that at some points. AAA fits each harmonic, without the lines' delay."""
    harmonics, terms = np.fft.fft(samples / delay[points, None]).T, (len(points) + 1) // 2
    with warnings.catch_warnings(action="ignore"):
        fits = [AAA(GIGAHERTZ[points], one, max_terms=terms)(GIGAHERTZ) for one in harmonics]
    return np.fft.ifft(np.transpose(fits)) * delay[:, None]


def cheapest_fit(network, tolerance):
    """The fewest Chebyshev points, and the best delay, with which the fit of this network is within the tolerance."""
    column, last = network.s[:, :, 0], len(GIGAHERTZ) - 1
    delays = [np.exp(-2 * network.gamma[:, 0] * length) for length in np.linspace(0, 1e-3 * DESIGN.reach, 24)]
    for count in range(3, 30):
        points = np.round(last / 2 * (1 + np.polynomial.chebyshev.chebpts1(count))).astype(int)
        errors = [np.abs(rational_fit(column[points], points, delay) - column).max() for delay in delays]
        if min(errors) < tolerance:
            print(f"the fit takes {count} solves, and alone errs by {min(errors):.4f} on our curves")
            return points, delays[np.argmin(errors)]
    sys.exit("no rational fit reaches the tolerance")


def ngsolve_sweep(sector, points, delay):
    """Its seconds and its error."""
    start = time.perf_counter()
    with ng.TaskManager():
        model = Model(DESIGN, mesh_of(DESIGN, sector=sector, **MESH), MESH["order"])
    setup = time.perf_counter() - start
    s, seconds = zip(*map(model.solve, GIGAHERTZ[points]), strict=True)
    # A mesh of the whole junction is not quite symmetric, so its three columns are averaged.
    samples = np.mean([np.roll(np.array(s)[:, :, port], -port, axis=1) for port in range(3)], axis=0)
    start = time.perf_counter()
    column = rational_fit(samples, points, delay)
    total = setup + sum(seconds) + time.perf_counter() - start
    print(
        f"NGSolve, {model.unknowns:,} unknowns: {total:.1f} s; a further solve takes {min(seconds):.1f} s", flush=True
    )
    return total, error_of(column)


def whole_sweep(rounds):
    """The two take turns. The whole junction, which is there only for comparison, has one round."""
    result = gf.simulate(CASE)
    error = error_of(result.network.s[:, :, 0])
    print(f"gyrofem, {result.passes[0].unknowns:,} unknowns: estimated error {result.error_estimate.max():.4f}")
    plan = cheapest_fit(result.network, error)
    sector = [(run("microstrip_uniform").seconds, *ngsolve_sweep(True, *plan)) for _ in range(rounds)]
    ours, theirs, errors = np.transpose(sector)
    whole, whole_error = ngsolve_sweep(False, *plan)
    rows = [
        ["201 points", "NGSolve (s)", "Its error", "gyrofem (s)", "Our error", "Ratio"],
        ["---"] * 6,
        ["Both on the 120° sector", spread(theirs), f"{errors.max():.4f}"],
        ["Not like for like: NGSolve on the whole junction", f"{whole:.1f}", f"{whole_error:.4f}"],
    ]
    for row, seconds in zip(rows[2:], (theirs, whole), strict=True):
        row += [spread(ours), f"{error:.4f}", spread(seconds / ours)]
    print("", *(f"| {' | '.join(row)} |" for row in rows), sep="\n")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.GyrofemWarning)
    (word,) = sys.argv[1:2] or ["3"]
    if word == "reference":
        keep_reference()
    elif word.isdigit() and int(word):
        one_frequency()
        whole_sweep(int(word))
    else:
        sys.exit(__doc__)
