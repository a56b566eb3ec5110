"""How much memory each stage of a run will take, from the sizes of the arrays that it holds.

The counts come from the solvers. The bytes for each are those of the arrays named beside them, rounded to what was
measured; benchmarks/memory.py checks the sums against whole processes.
"""

from dataclasses import dataclass, field

import numpy as np

from gyrofem.fem.quadrature import rule
from gyrofem.fem.space import BATCH
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.sweep.greedy import most_vectors
from gyrofem.fullwave.sweep.run import training_count
from gyrofem.linalg.fill import factor_entries
from gyrofem.magnetostatics.size import BiasSize

MARGIN = 1.13
"""A forecast is this much above the likeliest peak, since one that is too low does more harm."""
_LIBRARIES, _SPARSE_SOLVER, _PLOTTING = 145e6, 25e6, 70e6
"""Python with NumPy, SciPy and Gmsh; what a first factorisation adds; and Matplotlib, pandas and scikit-rf."""
_FILLED, _KEPT = {False: 0.4, True: 0.55}, {False: 0.5, True: 1.25}
"""The share of its capacity that a reduced model fills, and the bases that a sweep keeps, in capacities; by whether the
band may hold the ferrite's own resonances. A smooth band takes a fifth. One that is split can keep two or three."""
_POINTS_PER_CLASS, _USUAL_CLASSES, _CLASS_BYTES = 4, 1200, 50e3
"""Of the tensor under a solved bias. GPT keeps the grains of each class."""
USUAL_READINGS = 20
"""Of a wave port."""


@dataclass(frozen=True)
class Forecast:
    """The size of a case's first mesh and of its solve."""

    cells: int
    unknowns: int
    symmetry: str
    backend: str
    memory: float
    """The peak of the whole process, in bytes."""
    stages: dict[str, float] = field(default_factory=dict, compare=False)
    """The peak during each stage, of which `memory` is the greatest."""


@dataclass(frozen=True)
class RfSize:
    """The counts that the arrays of a full-wave solve grow with."""

    dimension: int
    cells: int
    functions: int
    """Of a cell."""
    rotational: int
    """Those of them that have a curl."""
    ferrite_functions: int
    """Those that a ferrite's term needs."""
    points: int
    """The quadrature points of a cell."""
    ferrite_points: int
    unknowns: int
    entries: int
    """Of the sparse matrix."""
    fill: float
    """The entries of its factors."""
    harmonics: int
    may_resonate: bool
    """Whether a ferrite in 3D is solved for H, as it is where μ + κ is negative in the band."""

    @classmethod
    def of(cls, discretisation: Discretisation, ferrite_cells: int) -> "RfSize":
        """This assembles nothing but the matrix's pattern."""
        cells, functions = discretisation.space.dofs.shape
        points = len(rule(discretisation.mesh.dimension, discretisation.element.maxdeg)[1])
        return cls(
            discretisation.mesh.dimension,
            cells,
            functions,
            rotational := len(discretisation.element.rotational),
            functions if discretisation.dual else rotational,
            points,
            ferrite_cells * points,
            discretisation.size,
            discretisation.entries,
            _fill(discretisation),
            len(discretisation.harmonics),
            bool(discretisation.dual) and discretisation.mesh.dimension == 3,
        )


@dataclass(frozen=True)
class SweepSize:
    """What is asked of a mesh."""

    frequencies: int
    is_fast: bool
    ports: int
    """Of the meshed piece."""
    readings: int
    """The functionals of the field that each port is described by."""
    backend: str


def _fill(discretisation: Discretisation) -> float:
    """From the factors of the far smaller matrix of the lowest-order unknowns, whose separators are the same."""
    space = discretisation.space
    entities = space.element.entities
    lowest = min(entities, key=len)
    dofs = space.dofs[:, [entities.index(one) for one in set(entities) if len(one) == len(lowest)]].ravel()
    chosen = np.unique(discretisation.unknown[dofs[discretisation.factors(0)[dofs] != 0]])
    graph = discretisation.matrix(np.ones(discretisation.entries, bool))[chosen][:, chosen]
    # A separating surface has two faces for three edges, and a separating line an edge for each vertex.
    between = entities.count(next(one for one in entities if len(one) == len(lowest) + 1))
    width = entities.count(lowest) + between * (2 / 3 if space.mesh.dimension == 3 else 1)
    return width**2 * factor_entries(graph) + 1.8 * discretisation.entries


def _bias_maps(bias: BiasSize | None) -> float:
    """What a solved bias leaves behind: two shares for each easy axis, and H, M, a frame and a place for each point."""
    return 16 * bias.grains + 250 * (bias.dimension + 1) * bias.body_cells + 15e6 if bias else 0.0


def bias_stages(bias: BiasSize) -> dict[str, float]:
    """The peak in bytes of a magnetostatic solve, and of the plots of `gyrofem bias`."""
    histories = (16 if bias.steps == 1 else 32) * bias.grains
    if bias.dimension == 3:
        assembly = 7000 * bias.cells  # scikit-fem's basis, and the cells' matrices with their rows and columns
        coarse_factors = 200 * (bias.cells / 6) ** (4 / 3)
        newton = 2000 * bias.cells + 5500 * bias.body_cells + coarse_factors
    else:
        assembly, newton = 3000 * bias.cells, 3500 * bias.cells + 3300 * bias.body_cells
    mesh = _LIBRARIES + 700 * bias.cells
    peaks = {
        "bias": mesh + max(assembly, newton + histories + _SPARSE_SOLVER),
        "report": mesh + _bias_maps(bias) + _PLOTTING,
    }
    return {stage: MARGIN * peak for stage, peak in peaks.items()}


def _factorisation(rf: RfSize, backend: str) -> float:
    """The matrix, its pattern, its scaled copy, and the solver's own arrays, with factors in single precision."""
    if backend == "pardiso":
        return _SPARSE_SOLVER + 70 * rf.entries + 8.6 * rf.fill
    return 65 * rf.entries + 12 * rf.fill


def _reduced_model(rf: RfSize, sweep: SweepSize, classes: float) -> float:
    frequencies = training_count(sweep.frequencies)
    vectors = most_vectors(rf.dimension, sweep.ports, frequencies) if sweep.is_fast else 0
    if not vectors:
        return 0.0
    samples = 3 * rf.ferrite_points * (1.25 if classes > 1 else 1)  # the groups of a class are padded to one length
    sampler = 20 * samples * rf.ferrite_functions
    stores = 16 * (_FILLED[rf.may_resonate] * 3 * rf.unknowns + samples) * vectors  # with two matrices' products
    matrices = 16 * _FILLED[rf.may_resonate] * frequencies * vectors**2
    bases = 16 * _KEPT[rf.may_resonate] * rf.harmonics * rf.unknowns * vectors
    return sampler + stores + matrices + bases


def rf_stages(rf: RfSize, sweep: SweepSize, bias: BiasSize | None) -> dict[str, float]:
    """The peak in bytes during each stage after the bias. Each holds what the stages before it have left."""
    ports, grains_per_point = sweep.ports * rf.harmonics, bias.axes if bias else 0
    classes = min(rf.ferrite_points / _POINTS_PER_CLASS, _USUAL_CLASSES) if bias else 1
    tabulated = training_count(sweep.frequencies) if sweep.is_fast else sweep.frequencies
    batch_cells = min(rf.cells, BATCH)
    batch = batch_cells * rf.points * rf.functions * 3 * 8
    at_ferrite_points = rf.ferrite_points * rf.ferrite_functions * 3 * 8
    admittance = 16 * sweep.frequencies * sweep.readings**2
    fields = rf.cells * (rf.dimension + 1) * ports * (2 * 3 * 16 + 8)

    mesh = _LIBRARIES + 1500 * rf.cells + 9 * rf.entries
    ports_done = mesh + _bias_maps(bias) + sweep.ports * admittance
    tensor = 2 * at_ferrite_points + 100 * rf.ferrite_points + classes * (_CLASS_BYTES + 9 * 16 * tabulated)
    cell_matrices = rf.cells * (8 * rf.rotational**2 + (8 + 4) * rf.functions**2)  # stiffness; mass, and its places
    solved = ports_done + tensor + cell_matrices + _factorisation(rf, sweep.backend)
    constants = 40 * rf.entries
    first_blocks = 16 * rf.ferrite_points / rf.points * rf.ferrite_functions**2 if rf.harmonics > 1 else 0
    assembly = 20 * rf.entries + first_blocks + 3 * 16 * batch_cells * rf.ferrite_functions**2
    peaks = {
        "mesh": mesh,
        "ports": ports_done + 20e6 + 3.5 * admittance,
        "tensor": ports_done + tensor + 2 * at_ferrite_points + 32 * grains_per_point * rf.ferrite_points,
        "sweep": solved + constants + assembly + _reduced_model(rf, sweep, classes),
        "fields": solved + 4 * batch + 2 * fields,
        "report": mesh + _bias_maps(bias) + _PLOTTING + 3 * fields + 550 * sweep.frequencies * ports**2,
    }
    return {stage: MARGIN * peak for stage, peak in peaks.items()}


def forecast_of(discretisation: Discretisation, rf: RfSize, sweep: SweepSize, bias: BiasSize | None) -> Forecast:
    """Of a whole run on this mesh."""
    stages = rf_stages(rf, sweep, bias)
    if bias:
        static = bias_stages(bias)
        stages = {"mesh": stages["mesh"], "bias": static["bias"]} | stages
        stages["report"] = max(stages["report"], static["report"])
    symmetry = str(discretisation.mesh.symmetry)
    return Forecast(rf.cells, rf.unknowns, symmetry, sweep.backend, max(stages.values()), stages)
