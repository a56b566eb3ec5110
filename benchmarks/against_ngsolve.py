"""gyrofem against NGSolve on `microstrip_uniform`, both on all cores, in one run. Needs the "benchmark" extra."""

import time
import warnings
from dataclasses import replace
from unittest import mock

import netgen.meshing
import ngsolve as ng
import numpy as np
from processes import CASES, run
from scipy.interpolate import AAA

import gyrofem as gf
from gyrofem.mesh.simplices import control_points, local_entities
from gyrofem.simulation.stages import Stages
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
CHECKED = (10.5, 12)
"""In GHz, above the band in which the ferrite's permeability is negative."""
MESH = {"cells_per_wave": 2, "edge": 2.5, "levels": 1, "order": 3}
"""Coarse cells of third order, which come near the 0.01 that our default is held to. Second order stays at 0.02."""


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
    stages = Stages(at(CHECKED[:1], solver={"symmetry": False}))
    mesh, bias = stages.base_mesh(), stages.bias()
    mesh = replace(mesh, control=control_points(mesh.corners, local_entities(3, 2)))
    start = time.perf_counter()
    with mock.patch("gyrofem.simulation.stages.resolve_sharp_edges", return_value=(mesh, None, None)):
        solution = stages.solve(stages.grid(mesh), bias)
    ours = time.perf_counter() - start - stages.seconds["ports"]

    copy = same_mesh(mesh)
    with ng.TaskManager():
        start = time.perf_counter()
        model = Model(DESIGN, copy, stages.order)
        assembly = time.perf_counter() - start
    s, seconds = model.solve(CHECKED[0])
    print(
        f"one frequency, {model.unknowns} unknowns: NGSolve {assembly + seconds:.1f} s, gyrofem {ours:.1f} s"
        f" ({(assembly + seconds) / ours:.2f} times faster);"
        f" S differs by {np.abs(s - solution.sweep.scattering[0]).max():.2g}"
    )


def solves_for_a_rational_fit(network):
    """The samples that an adaptive AAA fit needs to reach 2e-3. It knows the answer, and so never wastes one."""
    x, s = network.f / 1e10, network.s[:, :, 0]
    chosen = [0, len(x) // 2, len(x) - 1]
    while True:
        with warnings.catch_warnings(action="ignore"):
            fits = [AAA(x[chosen], entry[chosen], max_terms=(len(chosen) + 1) // 2)(x) for entry in s.T]
        error = np.abs(np.transpose(fits) - s).max(axis=1)
        if error.max() < 2e-3:
            return len(chosen)
        error[chosen] = -1
        chosen.append(int(error.argmax()))


def whole_sweep():
    """Errors are from our answer on a fine mesh, at two frequencies."""
    exact = gf.simulate(at(CHECKED, mesh={"fineness": 1.6, "edge_layers": 1})).network.s
    network = gf.simulate(CASE).network
    print(
        f"gyrofem: error {np.abs(network.s[np.searchsorted(network.f, 1e9 * np.array(CHECKED) - 1)] - exact).max():.3f}"
    )
    ours = {
        "whole junction": run("microstrip_uniform", "solver.symmetry=false").seconds,
        "120° sector": run("microstrip_uniform").seconds,
    }
    with ng.TaskManager():
        start = time.perf_counter()
        model = Model(DESIGN, mesh_of(DESIGN, **MESH), MESH["order"])
        setup = time.perf_counter() - start
    (first, analysed), (second, each) = (model.solve(frequency) for frequency in CHECKED)
    error = np.abs(np.array([first, second]) - exact).max()
    print(f"NGSolve: {model.unknowns} unknowns, error {error:.3f}, {setup:.1f} s to set up, {each:.1f} s a frequency")
    for label, solves in (("every point", 201), ("a rational fit", solves_for_a_rational_fit(network))):
        theirs = setup + analysed + (solves - 1) * each
        ratios = ", ".join(
            f"{theirs / seconds:.1f} times our {name}'s {seconds:.1f} s" for name, seconds in ours.items()
        )
        print(f"{label}, {solves} solves: NGSolve's whole junction {theirs:.0f} s (extrapolated), {ratios}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.GyrofemWarning)
    one_frequency()
    whole_sweep()
