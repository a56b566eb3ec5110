"""The family's converged answers, and NGSolve's. They take long, so they are kept, one file for each source.

python -m validation.family.references converged [--fresh] [NUMBER ...]
python -m validation.family.references ngsolve [--fresh] [NUMBER ...]
"""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np

from validation import records
from validation.family.cases import case_of
from validation.family.designs import FRESH_SEED, SEED, Design, draw
from validation.solving import ROOT, solve

POINTS = 11
"""Even frequencies over each band."""
MESH = {"fineness": 1.6, "edge_layers": 1, "order": 3}
"""Without the layer, the error at strip edges would fall too slowly to show."""
NGSOLVE_POINTS = 5, 10
NGSOLVE_KINDS = (
    *["stripline small", "stripline large", "stripline thick large", "stripline notched"],
    *["microstrip large ring", "microstrip small", "waveguide", "waveguide pedestal triangle"],
)


def scattering(record: dict[str, Any]) -> np.ndarray:
    """(f, 3, 3), from the first column, which is all that is kept."""
    column = np.array(record["real"]) + 1j * np.array(record["imaginary"])
    return np.stack([np.roll(column, port, axis=1) for port in range(3)], axis=2)


def _record(s: np.ndarray, unknowns: int) -> dict[str, Any]:
    """A mesh of the whole junction is not quite symmetric, so its three columns are averaged."""
    column = np.mean([np.roll(s[:, :, port], -port, axis=1) for port in range(3)], axis=0)
    return {"unknowns": unknowns, "real": column.real.round(5), "imaginary": column.imag.round(5)}


def converged(design: Design) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:
        run = solve(case_of(design, Path(folder), POINTS).replace({"mesh": MESH}))
    return _record(run.network.s, run.unknowns) | {"impedance": run.network.z0[:, 0].real}


def ngsolve(design: Design) -> dict[str, Any]:
    from validation.ngsolve_model import Model, mesh_of

    levels = 1 if getattr(design, "thickness", 0) else 2  # thick metal has twice the edges, but milder ones
    model = Model(design, mesh_of(design, cells_per_wave=5, edge=0.8, levels=levels, order=3, sector=True), order=3)
    frequencies = np.linspace(*design.band, POINTS)[[*NGSOLVE_POINTS]]
    return _record(np.array([model.solve(frequency)[0] for frequency in frequencies]), model.unknowns)


def _name(source: str, seed: int) -> str:
    return f"{'family' if seed == SEED else 'fresh'}_{source}"


def stored(source: str, seed: int = SEED) -> dict[str, Any]:
    """By the kind of device."""
    return records.load(ROOT, _name(source, seed))["data"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("source", choices=["converged", "ngsolve"])
    parser.add_argument("numbers", nargs="*", type=int, metavar="NUMBER", help="only these devices, counted from 1")
    parser.add_argument("--fresh", action="store_true", help="the family that the error estimate is tested on")
    options = parser.parse_intermixed_args()
    seed = FRESH_SEED if options.fresh else SEED
    name, compute = _name(options.source, seed), {"converged": converged, "ngsolve": ngsolve}[options.source]
    for number, design in enumerate(draw(seed), 1):
        if number in options.numbers if options.numbers else compute is converged or design.kind in NGSOLVE_KINDS:
            start = time.process_time()
            found = compute(design) | {"seconds": round(time.process_time() - start)}
            data = (stored(options.source, seed) if records.exists(ROOT, name) else {}) | {design.kind: found}
            records.save(ROOT, name, data, sum(one["seconds"] for one in data.values()))
            print(f"{number} {design.kind}: {found['unknowns']} unknowns, {found['seconds']} s", flush=True)


if __name__ == "__main__":
    main()
