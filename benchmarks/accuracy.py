"""What the speed costs in accuracy. Name the parts to run: refinement, tolerance, edges, sweep [every-point]."""

import sys
import time
import warnings
from unittest import mock

import numpy as np
import skrf
from processes import CASES, run

import gyrofem as gf

SWEPT = (
    "microstrip_uniform",
    "microstrip_magnet",
    "stripline_circulator",
    "waveguide_circulator",
    "resonance_isolator",
    "coax_ring",
)


def sweep():
    """The fast sweep against full solves on the same mesh: at every point in 2D, and at every twentieth in 3D."""
    for name in SWEPT:
        case, workspace = gf.load(CASES / f"{name}.toml"), gf.Workspace()
        fast = gf.simulate(case, workspace)
        chosen = slice(None, None, 1 if fast.mesh.dimension == 2 or "every-point" in sys.argv else 20)
        listed = {"at": [f"{frequency} Hz" for frequency in fast.network.f[chosen]], "method": "discrete"}
        error = np.abs(fast.network.s[chosen] - gf.simulate(case.replace({"sweep": listed}), workspace).network.s).max()
        print(f"{case.name}: {error:.1e}, estimated {fast.sweep_error.max():.1e}; {fast.passes[0]}", flush=True)


def show(label, changes):
    """The wye at 3.8 GHz, against NGSolve's third order."""
    start = time.process_time()
    result = gf.simulate(gf.load(CASES / "wye_step.toml", {"sweep": {"at": ["3.8 GHz"]}, **changes}))
    error, seconds = np.abs(result.network.s - skrf.Network(CASES / "wye.s3p").s[2]).max(), time.process_time() - start
    print(f"{label}: {result.passes[-1].unknowns} unknowns, error {error:.4f}, {seconds:.1f} s of CPU", flush=True)
    return result


def edges():
    """Error against unknowns, by the order, the cells at the strip's edges, and the ferrite's unknown."""
    for fineness in (0.7, 1, 1.5):
        show(f"fineness {fineness}", {"mesh.fineness": fineness})
    show("second order", {"mesh.order": 2})
    with mock.patch("gyrofem.mesh.edge_cells.PULL", 0.0):
        show("plain cells", {})
    with mock.patch("gyrofem.simulation.stages.dual_regions", return_value=("puck",)):
        show("solved for H", {})
        with mock.patch("gyrofem.mesh.edge_cells._FRINGE", 0.0):
            show("solved for H, on the mesh for E", {})


def refinement():
    """Adaptive refinement from a coarse mesh to an estimated error of 0.01."""
    print(*show("refined", {"mesh.fineness": 0.5, "convergence.tolerance": 0.01}).passes, sep="\n")


def tolerance():
    """The time that a tolerance of 0.003 takes, in whole processes."""
    for name, *band in (("wye",), ("microstrip_magnet", 'convergence.band=["8.6 GHz", "12 GHz"]')):
        whole = run(name, "convergence.tolerance=0.003", *band)
        passes = ", ".join(f"{one['estimate']:.4f} at {one['unknowns']:,}" for one in whole.summary["passes"])
        print(f"{name}: {whole.seconds:.0f} s, {whole.memory / 1e9:.1f} GB; estimates and unknowns: {passes}")


if __name__ == "__main__":
    warnings.simplefilter("ignore", gf.GyrofemWarning)
    for part in (refinement, edges, sweep, tolerance):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            part()
