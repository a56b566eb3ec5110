"""A line's impedance, which converges more slowly than S and is cheap to have exactly."""

from dataclasses import replace

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fem.space import Space
from gyrofem.fullwave.ports.cross_section import CrossSection, Modes
from gyrofem.fullwave.problem import Problem
from gyrofem.mesh.edge_cells import LAYER_RATIO
from gyrofem.mesh.grading import Grading
from gyrofem.mesh.refine import Edges, split
from gyrofem.mesh.topology import Topology


def _finer_at(space: Space, problem: Problem, surface: str) -> Space:
    """The space on the cells that touch a surface, with each of its triangles cut in four."""
    mesh, facets = space.mesh, space.mesh.surfaces[surface]
    singular = space.grading.singular if space.grading else np.zeros(len(mesh.twin), bool)
    near = np.isin(mesh.cells, facets).any(axis=1)
    cells = {name: getattr(mesh, name)[near] for name in ("cells", "control", "region")}
    mesh = replace(mesh, **cells, twin=np.full(len(mesh.twin), -1))
    edges = Edges(mesh)
    start, end = singular[edges.ends].T
    fractions = np.select([start & end, start, end], [0, LAYER_RATIO, 1 - LAYER_RATIO], 0.5)
    mesh = split(mesh, edges, fractions * np.isin(edges.ends, facets).all(axis=1))[0]
    grading = space.grading and Grading(np.pad(singular, (0, len(mesh.twin) - len(singular))), space.grading.strength)
    return Space(Topology(mesh, cuts=problem.boundaries.metals), space.element, grading)


def _figures(section: CrossSection, modes: Modes) -> Array:
    """The main mode's impedance, in any unit, and its phase constant."""
    main = modes[[section.plain_main(modes)]]
    return np.abs([main.fields[:, 0] @ main.fluxes[:, 0] / main.currents[0] ** 2, main.gamma[0].imag])


def line_errors(space: Space, problem: Problem, section: CrossSection, frequency: float) -> tuple[float, float]:
    """By what share a line's impedance and phase constant grow from the trace of the 3D mesh to a finer mesh.

    Both are taken without the ferrite's μ, whose short waves would differ from mesh to mesh.
    """
    if space.mesh.dimension == 2 or section.is_hollow:
        return 0.0, 0.0
    modes = section.modes(frequency, 2, magnetised=False)
    finer = CrossSection(_finer_at(space, problem, section.surface), problem, section.surface)
    others = 0 if modes[modes.outgoing].propagating.sum() == 1 else 2
    impedance, gamma = _figures(finer, finer.modes(frequency, others, magnetised=False)) / _figures(section, modes) - 1
    return float(impedance), float(gamma)
