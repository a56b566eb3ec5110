"""What the direct and the iterative solver would take for a sweep, so that the better one can be chosen.

Only the ratio of the times is used. They are processor times on the machine of benchmarks/size.py.
"""

from gyrofem.linalg.fill import factor_bytes
from gyrofem.linalg.iterative.solver import VECTORS
from gyrofem.linalg.iterative.subdomains import SMALL
from gyrofem.simulation.memory.size import RfSize, SweepSize

_STIFF_FILL, _OVERLAP = 210, 1.3
"""Of the large subdomains, for each of their own unknowns: the entries of their factors, and their unknowns."""
_STEPS, _STEPS_IF_RESONANT = 30, 90
_SURER = 1.2
"""The direct solver is kept until it is forecast to take this much longer, since its time is the surer."""
_HUGE, _LEANER = 2e9, 0.7
"""Factors of this many bytes must instead save time in this proportion, to be worth their memory."""


def solver_bytes(rf: RfSize, sweep: SweepSize, method: str) -> tuple[float, float]:
    """What one solver keeps beside the matrix, and what more it takes while it works."""
    if method == "direct":
        next_matrix = 16 * rf.entries if sweep.frequencies > 1 else 0
        return factor_bytes(sweep.backend, rf.entries, rf.fill, rf.is_single), next_matrix
    is_single, stiff = not rf.stiff_share, rf.stiff_share * rf.unknowns
    coarse = factor_bytes(sweep.backend, 17 * rf.coarse_share * rf.unknowns, rf.coarse_fill, is_single)
    coarse_rows = 20 * 1.5 * rf.coarse_share * rf.entries
    large = factor_bytes(sweep.backend, _OVERLAP * rf.stiff_share * rf.entries, _STIFF_FILL * stiff, False)
    small = (1 - rf.stiff_share) * ((8 if is_single else 16) * SMALL * rf.unknowns + 20 * 0.25 * rf.entries)
    vectors = min(VECTORS, _STEPS * sweep.ports) * (16 if is_single else 24) + 16 * 9 * min(3, sweep.ports)
    return coarse + coarse_rows + large + small + 4 * rf.entries, max(vectors * rf.unknowns, 16 * rf.entries)


def _factorising(fill: float, unknowns: float) -> float:
    return 1.8e-10 * fill**2 / max(1, unknowns)


def _seconds(rf: RfSize, sweep: SweepSize, method: str) -> float:
    """For one harmonic. A fast sweep makes about three full solves, and ten rough ones for its other vectors."""
    full, rough = (3, 10) if sweep.is_reduced else (sweep.frequencies, 0)
    slower = 1 if sweep.backend == "pardiso" else 2.5
    if method == "direct":
        precision = slower * (1 if rf.is_single else 2)
        factors, solves = _factorising(rf.fill, rf.unknowns), 1.5e-9 * rf.fill * sweep.ports * (3 * full + rough)
        return 2e-7 * rf.entries + precision * (full * factors + solves)
    coarse = slower * _factorising(rf.coarse_fill, rf.coarse_share * rf.unknowns)
    setup = coarse + (13e-6 + 40e-6 * rf.stiff_share) * rf.unknowns
    step = 3e-9 * rf.entries + 2e-9 * rf.coarse_fill + (3e-7 + 2e-6 * rf.stiff_share) * rf.unknowns
    steps = _STEPS_IF_RESONANT if rf.may_resonate else _STEPS
    return 10e-6 * rf.unknowns + full * setup + (full + rough / 3) * sweep.ports * steps * step


def methods_by_speed(rf: RfSize, sweep: SweepSize) -> list[str]:
    """Those that may be used, the better first."""
    if sweep.method or rf.dimension == 2:
        return [sweep.method or "direct"]
    margin = _LEANER if solver_bytes(rf, sweep, "direct")[0] > _HUGE else _SURER
    is_iterative = _seconds(rf, sweep, "direct") > margin * _seconds(rf, sweep, "iterative")
    return ["iterative", "direct"] if is_iterative else ["direct", "iterative"]
