"""Marzall, Psychogiou and Popović's microstrip junction between two magnets."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure

import gyrofem as gf
from gyrofem.merit import forward_order, losses
from validation.solving import solve, span
from validation.tables import Verdict, table

TITLE = "Marzall's microstrip junction"
SIMULATED, MEASURED = 3.8, 4.3
SWEEP = 2.5, 5.5, 121
_HEIGHT = 1.524
_MOUNTS = (0.5, True), (1.5, True), (0.5, False)
"""The gap in mm under the upper magnet, and whether the waves see it as metal. The first is the nominal one."""


def _magnets(gap: float, metal: bool) -> dict[str, Any]:
    """One magnet this far above the junction, in mm, and one against the ground plane."""
    magnet = {"radius": "7.925 mm", "height": "3 mm", "remanence": "1.19 T", "recoil_permeability": 1.05}
    return {"magnets": [magnet | {"bottom": f"{_HEIGHT + gap} mm", "metal": metal}, magnet | {"bottom": "-3.035 mm"}]}


def _figures(bias: dict[str, Any], workspace: gf.Workspace) -> dict[str, Any]:
    device = {"type": "microstrip_circulator", "ferrite": "ferrite", "substrate": "board", "radius": "5 mm"}
    device |= {"height": f"{_HEIGHT} mm", "lid": "8 mm", "arm": [{"width": "3.5 mm", "length": "8 mm"}]}
    ferrite = {"model": "polder", "permittivity": 12.2, "saturation": "1750 G"}
    ferrite |= {"linewidth": "280 Oe", "linewidth_frequency": "9.4 GHz"}
    materials = {"ferrite": ferrite, "board": {"permittivity": 3.6}}
    run = solve(gf.Case(device=device, materials=materials, bias=bias, sweep=span(*SWEEP)), workspace)
    curves = losses(run.network.s, forward_order(run.network.s) or [0, 1, 2])
    return {"bias": run.bias, **{name: curves[name].round(2) for name in ("isolation", "insertion_loss")}}


def compute() -> dict[str, Any]:
    workspace = gf.Workspace()
    magnets = [{"gap": gap, "metal": metal, **_figures(_magnets(gap, metal), workspace)} for gap, metal in _MOUNTS]
    fields = 1750, round(magnets[0]["bias"]["mean"])
    uniform = [{"field": field, **_figures({"internal": f"{field} Oe"}, workspace)} for field in fields]
    return {"magnets": magnets, "uniform": uniform}


def _best(run: dict[str, Any]) -> float:
    """The frequency of the best isolation."""
    return float(np.linspace(*SWEEP)[np.argmax(run["isolation"])])


def _label(run: dict[str, Any]) -> str:
    if "field" in run:
        return f"Uniform {run['field']} Oe"
    return f"Magnets, gap {run['gap']} mm" + (", left out at RF" if not run["metal"] else "")


def _extent(data: dict[str, Any]) -> str:
    return " to ".join(f"{extreme(map(_best, data['magnets'])):.2f}" for extreme in (min, max))


def verdict(data: dict[str, Any]) -> Verdict:
    finding = f"{_extent(data)} GHz with the magnets, against {MEASURED} measured"
    return Verdict("Marzall et al., 2021", "Measured; another solver", finding)


def describe(data: dict[str, Any]) -> str:
    def cells(run: dict[str, Any], published: float, source: str, note: str = "") -> list[str]:
        top, field = int(np.argmax(run["isolation"])), run["bias"].get("mean", run.get("field"))
        ours = f"{_best(run):.2f} GHz", f"{_best(run) / published - 1:+.1%}".replace("-", "−")
        losses_there = f"{run['isolation'][top]:.0f} dB", f"{run['insertion_loss'][top]:.2f} dB"
        return [_label(run) + note, f"{field:.0f} Oe", f"{published} GHz, {source}", *ours, *losses_there]

    low, mean = data["uniform"]
    rows = [cells(run, MEASURED, "measured") for run in data["magnets"]]
    rows += [cells(mean, MEASURED, "measured", ", the first row's mean"), cells(low, SIMULATED, "HFSS", ", **fitted**")]
    header = "Bias", "Mean field inside", "Source", "Our best isolation at", "Difference", "Isolation", "Insertion loss"
    return f"""
Marzall, Psychogiou and Popović (IEEE T-MTT 69, 2021) built a junction on a disk of radius 5 mm (1750 G, ε = 12.2, ΔH =
280 Oe at 9.4 GHz), in a 1.524 mm substrate of ε = 3.6, with 3.5 mm lines. HFSS with a uniform bias gave {SIMULATED}
GHz, and with two N35 magnets of 15.85 × 3 mm it measured {MEASURED} GHz. We have these published figures at second
hand, and not the paper. So we assume:

- The disk is as thick as the substrate, and the metal disk has its radius. The lines are 8 mm long, with no matching
section, in a closed housing with 8 mm of air. Metal is perfect and thin, and dielectrics have no loss.
- The magnets are 15.85 mm in diameter, with Br = 1.19 T and a recoil permeability of 1.05. One is against the ground
plane. The other is metal to the waves, over a gap of air that we vary.
- The tensor is Polder's, and the frequency quoted is that of the best isolation. Our step is 25 MHz.
- HFSS's uniform field is unknown to us. We chose {low["field"]} Oe to land near its result, so that row tests nothing.

{table(header, rows)}

<picture>

A uniform field as strong as the magnets' mean gives {_best(mean):.2f} GHz. So in our model the rise from {SIMULATED}
GHz comes from the magnets' strength; their field's shape takes a little of it back.
"""


def draw(data: dict[str, Any], figure: Figure) -> None:
    """Computed isolation for each bias"""
    axes = figure.subplots()
    for run in (*data["magnets"], *data["uniform"]):
        axes.plot(
            np.linspace(*SWEEP), np.negative(run["isolation"]), "--" if "field" in run else "-", label=_label(run)
        )
    axes.axvline(MEASURED, color="k", linestyle=":", label="Published: measured")
    axes.axvline(SIMULATED, color="0.6", linestyle=":", label="Published: HFSS")
    axes.set(xlabel="GHz", ylabel="Isolated port (dB)")
    figure.legend(loc="outside right center")
