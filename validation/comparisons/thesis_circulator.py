"""The thesis's microstrip circulator under one magnet, against its measurement."""

from itertools import product
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from scipy.signal import find_peaks

import gyrofem as gf
from gyrofem.merit import figures_of_merit, forward_order, losses
from validation.solving import CASES, Run, solve, span
from validation.tables import Verdict, table

TITLE = "The thesis's circulator"
ISOLATION, INSERTION_LOSS, BANDWIDTH, DIPS = 23, 0.6, 0.39, 2
HEIGHTS, SPACERS = (2, 4, 6), (0.25, 0.5, 1)
SWEEP = 7, 13, 61
COARSE, FINE = {"order": 2, "fineness": 0.6}, {"fineness": 1.5}


def built(height: float, spacer: float) -> gf.Case:
    """The device with a magnet and a spacer of these heights, in mm."""
    changes = {
        "device.metal": "silver",
        "device.lid": "8 mm",
        "device.spacer": {"material": "PTFE", "height": f"{spacer} mm"},
        "bias.magnets.0.metal": True,
        "bias.magnets.0.height": f"{height} mm",
        "bias.magnets.0.bottom": f"{1 + spacer} mm",
        "sweep": span(*SWEEP) | {"tolerance": 0.005},
    }
    return gf.load(CASES / "microstrip_magnet.toml", changes)


def _figures(run: Run) -> dict[str, Any]:
    figures, curves = figures_of_merit(run.network), losses(run.network.s, forward_order(run.network.s) or [0, 1, 2])
    peaks = find_peaks(curves["isolation"], height=15, prominence=0.5)[0]
    return {
        "band": figures["band"] and np.divide(figures["band"], 1e9),
        "cut_short": figures["band_exceeds_sweep"],
        "centre": figures["centre_frequency"] / 1e9,
        "bandwidth": figures["bandwidth"] / figures["centre_frequency"],
        "isolation": figures["isolation"],
        "insertion_loss": figures["insertion_loss"],
        "dips": run.network.f[peaks] / 1e9,
        "bias": run.bias,
        "curves": {name: curves[name].round(2) for name in ("isolation", "insertion_loss")},
    }


def compute() -> dict[str, Any]:
    grid = []
    for height, spacer in product(HEIGHTS, SPACERS):
        figures = _figures(solve(built(height, spacer).replace({"mesh": COARSE})))
        del figures["curves"]["insertion_loss"]
        grid.append({"height": height, "spacer": spacer, **figures})
    fitted = min(grid, key=lambda point: abs(point["bandwidth"] - BANDWIDTH))

    case, workspace = built(fitted["height"], fitted["spacer"]), gf.Workspace()
    polder, mean = {"materials.bicu_yig.model": "polder"}, round(fitted["bias"]["mean"])
    # Below 8.5 GHz this field makes μe negative, where the solve is slow and does not converge.
    above_resonance = {"sweep.start": "8.5 GHz", "sweep.points": 46}
    models = {
        "Uniform Polder, the thesis's 1712 Oe": polder | above_resonance | {"bias": {"internal": "1712 Oe"}},
        f"Uniform Polder, our mean of {mean} Oe": polder | {"bias": {"internal": f"{mean} Oe"}},
        "Non-uniform Polder": polder,
        "GPT in 3 annuli × 3 layers": {"bias.regions": {"annuli": 3, "layers": 3}},
        "GPT in every cell": {},
        "The same on a finer mesh": {"mesh": FINE},
    }
    solved = [{"name": name, **_figures(solve(case.replace(keys), workspace))} for name, keys in models.items()]
    return {"grid": grid, "fitted": [point is fitted for point in grid].index(True), "models": solved}


def _band(run: dict[str, Any]) -> str:
    if not run["band"]:
        return "none"
    return (
        "at least " if run["cut_short"] else ""
    ) + f"{run['bandwidth']:.0%}, {run['band'][0]:.1f} to {run['band'][1]:.1f} GHz"


def _magnet_field(point: dict[str, Any]) -> float:
    """The magnet's own field at the centre of the puck, in Oe."""
    near, far = 0.5 + point["spacer"] + np.array([0, point["height"]])
    return 9000 / 2 * (far / np.hypot(far, 1.91) - near / np.hypot(near, 1.91))


def verdict(data: dict[str, Any]) -> Verdict:
    ours = data["models"][-1]
    finding = f"{ours['isolation']:.0f} dB, {ours['insertion_loss']:.2f} dB, {ours['bandwidth']:.0%}"
    finding += f" and {len(ours['dips'])} dips,"
    measured = f"against {ISOLATION} dB, {INSERTION_LOSS} dB, {BANDWIDTH:.0%} and {DIPS}"
    return Verdict("The thesis, IV.4", "Measured", f"{finding} {measured}; magnet and spacer **fitted**")


def _models_table(models: list[dict[str, Any]]) -> str:
    def cells(run: dict[str, Any]) -> list[str]:
        dips = f"{len(run['dips'])}: {', '.join(f'{dip:.1f}' for dip in run['dips'])} GHz"
        return [
            run["name"],
            f"{run['centre']:.2f} GHz",
            f"{run['isolation']:.1f} dB",
            f"{run['insertion_loss']:.2f} dB",
            _band(run),
            dips,
        ]

    ours = models[-1]
    measured = [
        "**Measured**",
        "Below the uniform model's",
        f"{ISOLATION} dB",
        f"{INSERTION_LOSS} dB",
        f"{BANDWIDTH:.0%}",
        DIPS,
    ]
    differences = (
        f"{ours['isolation'] - ISOLATION:+.1f} dB",
        f"{ours['insertion_loss'] - INSERTION_LOSS:+.2f} dB",
        f"{100 * (ours['bandwidth'] - BANDWIDTH):+.0f} points",
        f"{len(ours['dips']) - DIPS}",
    )
    last = ["Last model less measured", "", *(text.replace("-", "−") for text in differences)]
    return table(
        ("", "Centre", "Isolation there", "Insertion loss", "20 dB band", "Dips"), [measured, *map(cells, models), last]
    )


def _grid_table(data: dict[str, Any]) -> str:
    def cells(number: int, point: dict[str, Any]) -> list[str]:
        sizes = f"{point['height']} mm", f"{point['spacer']} mm" + (", **fitted**" if number == data["fitted"] else "")
        fields = (
            f"{_magnet_field(point):.0f} Oe",
            f"{point['bias']['mean']:.0f} Oe",
            f"{point['bias']['unsaturated']:.0%}",
        )
        return [*sizes, *fields, f"{point['isolation']:.0f} dB", f"{point['insertion_loss']:.2f} dB", _band(point)]

    header = (
        "Magnet",
        "Spacer",
        "Magnet's field",
        "Mean inside",
        "Unsaturated",
        "Isolation",
        "Insertion loss",
        "20 dB band",
    )
    return table(header, (cells(*numbered) for numbered in enumerate(data["grid"])))


def describe(data: dict[str, Any]) -> str:
    fitted, (uniform, _, polder, regions, ours, fine) = data["grid"][data["fitted"]], data["models"]

    def apart(other: dict[str, Any]) -> str:
        return f"{np.abs(np.subtract(other['curves']['isolation'], ours['curves']['isolation'])).max():.2f} dB"

    return f"""
The X-band microstrip junction of `tests/cases/microstrip_magnet.toml`, now with silver's loss, a spacer, and the SmCo
magnet as a metal body. Its puck, arms and materials, and the magnet's radius and remanence, are published. We assume:

- The magnet is {fitted["height"]} mm high and the spacer {fitted["spacer"]} mm. Both are **fitted**: of the nine pairs
  below, this one comes nearest to the measured bandwidth.
- The spacer is PTFE, with the disk's radius. The magnet's recoil permeability is 1, and at RF it is silver too.
- The three arms are equal; the real ones were not. The housing is closed, with 8 mm of air.
- The silver is smooth and thin, and has the bulk's conductivity. S is referred to the lines, with no connectors.
- The measured bandwidth is that of 20 dB isolation, and ΔH holds at 9.4 GHz. The uniform models have no magnet.

{_models_table(data["models"])}

<picture>

Against the thesis's uniform model, the solved bias moves the centre from {uniform["centre"]:.2f} to
{ours["centre"]:.2f} GHz and the bandwidth from {uniform["bandwidth"]:.0%} to {ours["bandwidth"]:.0%}; the measurement
too was lower and wider. The puck is saturated, so the tensor hardly matters: in isolation, Polder's stays within
{apart(polder)} of GPT in every cell, and nine regions within {apart(regions)}.

The range of magnets and spacers, with GPT in every cell, at second order and `mesh.fineness` {COARSE["fineness"]}.
The magnet's field is that at the
puck's centre without the ferrite, and losses are at the centre of the band, or else at the best isolation.

{_grid_table(data)}

Near 11 GHz the curves with a 4 mm magnet have a narrow notch, probably a resonance of the floating magnet in our
housing. It splits the upper dip in two, which makes the third dip of the table.

Where we differ, and what to doubt:

- **The bandwidth is touchy,** since the isolation runs nearly level near 20 dB. The same device has
  {fitted["bandwidth"]:.1%} on the coarse mesh, {ours["bandwidth"]:.1%} on the default one and {fine["bandwidth"]:.1%}
  at `mesh.fineness` {FINE["fineness"]}. Read the nine pairs as trends. The rest of the gap to {BANDWIDTH:.0%} may be
  the unequal arms, or a pair between those tried.
- **The insertion loss is too low.** The measurement probably includes its connectors, and fired silver is rougher and
  conducts less than the bulk. A thin strip's loss also depends on the mesh.
- **The fitted magnet is weaker than the thesis's model.** That takes 2800 Oe at the puck's centre, against our
  {_magnet_field(fitted):.0f}. Our strongest magnets bring the ferrite's resonance into the band and spoil it.
- **The thesis puts the shift down to non-uniformity; we find it in the mean field.** A uniform field at our mean also
  gives the lower, wider band with two dips.
"""


def draw(data: dict[str, Any], figure: Figure) -> None:
    """Computed isolation and insertion loss of the models, and isolation with the nine magnets and spacers"""
    figure.set_figheight(6)
    axes = figure.subplot_mosaic(
        [["isolation"] * 3 + ["insertion_loss"] * 3, np.repeat(HEIGHTS, 2).tolist()], height_ratios=(3, 2)
    )
    frequencies = np.linspace(*SWEEP)
    styles = ("--", "0.2"), ("--", "0.65"), ("-", "C2"), ("-", "C1"), ("-", "C0"), (":", "C3")
    for run, (line, colour) in zip(data["models"], styles, strict=True):
        for name, curve in run["curves"].items():
            axes[name].plot(frequencies[-len(curve) :], np.negative(curve), line, color=colour, label=run["name"])
    axes["isolation"].set(xlabel="GHz", ylabel="Isolated port (dB)")
    axes["insertion_loss"].set(xlabel="GHz", ylabel="Through port (dB)", ylim=(-2, 0))
    figure.legend(*axes["isolation"].get_legend_handles_labels(), loc="outside upper center", ncols=3)
    for point in data["grid"]:
        panel, colour = axes[point["height"]], ("C3", "C0", "C4")[SPACERS.index(point["spacer"])]
        panel.plot(frequencies, np.negative(point["curves"]["isolation"]), color=colour, label=f"{point['spacer']} mm")
        panel.set(title=f"{point['height']} mm magnet, by spacer", xlabel="GHz", ylim=(-40, 0))
    axes[HEIGHTS[0]].set(ylabel="Isolated port (dB)")
    axes[HEIGHTS[-1]].legend(loc="lower left", handlelength=1, labelspacing=0.2, borderaxespad=0)
