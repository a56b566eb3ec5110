"""How much memory each stage of a run will take, from the sizes of the arrays that it holds.

The counts come from the solvers. The bytes for each are those of the arrays named beside them, rounded to what was
measured; benchmarks/memory.py checks the sums against whole processes.
"""

from dataclasses import dataclass, field

from gyrofem.fem.space import BATCH
from gyrofem.fullwave.discretisation import Discretisation
from gyrofem.fullwave.sweep.greedy import most_vectors
from gyrofem.fullwave.sweep.run import training_count
from gyrofem.magnetostatics.size import BiasSize
from gyrofem.simulation.memory.methods import methods_by_speed, solver_bytes
from gyrofem.simulation.memory.size import RfSize, SweepSize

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
    method: str = "direct"
    """Of the linear solves: "direct" or "iterative"."""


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


def rf_stages(rf: RfSize, sweep: SweepSize, bias: BiasSize | None, method: str) -> dict[str, float]:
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
    solved = ports_done + tensor + cell_matrices + _SPARSE_SOLVER + 20 * rf.entries + solver_bytes(rf, sweep, method)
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
    """Of a whole run on this mesh, by the fastest method that fits; or if none does, by the smallest."""

    def by(method: str) -> Forecast:
        stages = rf_stages(rf, sweep, bias, method)
        if bias:
            static = bias_stages(bias)
            stages = {"mesh": stages["mesh"], "bias": static["bias"]} | stages
            stages["report"] = max(stages["report"], static["report"])
        symmetry = str(discretisation.mesh.symmetry)
        return Forecast(rf.cells, rf.unknowns, symmetry, sweep.backend, max(stages.values()), stages, method)

    return min(map(by, methods_by_speed(rf, sweep)), key=lambda forecast: max(forecast.memory, sweep.limit))
