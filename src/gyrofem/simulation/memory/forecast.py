"""How much memory each stage of a run will take, from the sizes of the arrays that it holds.

The counts come from the solvers. The bytes for each are those of the arrays named beside them, rounded to what was
measured; benchmarks/memory.py checks the sums against whole processes.
"""

from dataclasses import dataclass, field

from gyrofem.fullwave.discretisation import KEPT_UP_TO, Discretisation
from gyrofem.fullwave.sweep.band import MOST_KEPT
from gyrofem.fullwave.sweep.greedy import most_vectors
from gyrofem.fullwave.sweep.run import training_count
from gyrofem.fullwave.sweep.threads import has_spare_cores, most_solvers
from gyrofem.magnetostatics.size import BiasSize
from gyrofem.simulation.memory.methods import methods_by_speed, solver_bytes
from gyrofem.simulation.memory.size import RfSize, SweepSize

MARGIN = 1.13
"""A forecast is this much above the likeliest peak, since one that is too low does more harm."""
_LIBRARIES, _SPARSE_SOLVER, _PLOTTING = 145e6, 25e6, 70e6
"""Python with NumPy, SciPy and Gmsh; what a first factorisation adds; and Matplotlib, pandas and scikit-rf."""
_FILLED, _KEPT = {False: 0.2, True: 0.4}, {False: 0.2, True: 0.5}
"""The share of its capacity that a reduced model fills, and the bases that a sweep keeps, in capacities; by whether the
band may hold the ferrite's own resonances. A smooth band takes a fifth. One that is split can keep two or three."""
_POINTS_PER_CLASS, _USUAL_CLASSES, _CLASS_BYTES = 4, 1200, 50e3
"""Of the tensor under a solved bias. GPT keeps the grains of each class."""
_BATCH, _ESTIMATE_PER_FUNCTION = 20e6, 350
"""The work on a batch of cells; and the error estimate, for each function of each cell. It counts with the fields."""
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


def _bases(rf: RfSize, sweep: SweepSize) -> float:
    """The solutions that a sweep keeps."""
    if sweep.is_reduced:
        vectors = _KEPT[rf.may_resonate] * most_vectors(rf.dimension, sweep.ports, sweep.frequencies)
    else:
        vectors = sweep.ports * min(sweep.frequencies, MOST_KEPT)
    return 16 * rf.harmonics * rf.unknowns * vectors


def _reduced_model(rf: RfSize, sweep: SweepSize) -> float:
    """One, while it grows: its vectors with their samples in the ferrite, and its matrices, which are copied."""
    frequencies = training_count(sweep.frequencies)
    vectors = _FILLED[rf.may_resonate] * most_vectors(rf.dimension, sweep.ports, frequencies)
    products = 2 * sweep.ports * 16 * (3 * rf.cells * rf.functions + 8 * rf.unknowns)
    return 16 * (rf.unknowns + 3.6 * rf.ferrite_points) * vectors + 2 * 16 * frequencies * vectors**2 + products


def _solvers(rf: RfSize, sweep: SweepSize) -> tuple[int, int]:
    """How many solvers a sweep keeps, and how many of them work at once."""
    most = most_solvers(rf.unknowns, sweep.backend)
    if rf.harmonics == 1:
        most = 1 if sweep.is_reduced and rf.dimension == 3 else min(most, sweep.frequencies)
    at_once = most if has_spare_cores() else 1
    return most if sweep.is_reduced else at_once, at_once


def rf_stages(rf: RfSize, sweep: SweepSize, bias: BiasSize | None, method: str) -> dict[str, float]:
    """The peak in bytes during each stage after the bias. Each holds what the stages before it have left."""
    ports, grains_per_point = sweep.ports * rf.harmonics, bias.axes if bias else 0
    classes = min(rf.ferrite_points / _POINTS_PER_CLASS, _USUAL_CLASSES) if bias else 1
    tabulated = training_count(sweep.frequencies) if sweep.is_fast else sweep.frequencies
    admittance = 16 * sweep.frequencies * sweep.readings**2
    fields = rf.cells * (rf.dimension + 1) * ports * (2 * 3 * 16 + 8)
    (solvers, at_once), (held, working) = _solvers(rf, sweep), solver_bytes(rf, sweep, method)

    mesh = _LIBRARIES + 1500 * rf.cells + 2 * rf.entries
    ports_done = mesh + _bias_maps(bias) + sweep.ports * admittance
    tensor = 200 * rf.ferrite_points + classes * (_CLASS_BYTES + 9 * 16 * tabulated)
    cells = rf.cells * (144 * rf.points + 44 * rf.functions)  # the metrics, and the places in the matrix
    if sweep.is_reduced or rf.unknowns <= KEPT_UP_TO:
        cells += 8 * rf.cells * (rf.rotational**2 + rf.functions**2)
    matrices = (4 + 16 * solvers) * rf.entries
    solved = ports_done + tensor + cells + matrices + _SPARSE_SOLVER + solvers * held + _bases(rf, sweep)
    if sweep.is_reduced:
        working = (working if method == "iterative" else 0) + _reduced_model(rf, sweep)
        solved += 250 * rf.ferrite_points + 9 * 16 * classes * tabulated  # the ferrite's projection
    peaks = {
        "mesh": mesh + 3 * rf.entries,
        "ports": ports_done + 20e6 + 3.5 * admittance,
        "tensor": ports_done + tensor + 32 * grains_per_point * rf.ferrite_points,
        "sweep": solved + at_once * (working + _BATCH),
        "fields": solved + _BATCH + max(2 * fields, _ESTIMATE_PER_FUNCTION * rf.functions * rf.cells),
        "report": mesh + _bias_maps(bias) + _PLOTTING + 3 * fields + 850 * sweep.frequencies * ports**2,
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
