"""Maps of a study's figures, and the pictures of a tolerance analysis."""

import math
from typing import Any

import numpy as np
import xarray as xr

from gyrofem.report.plots.figure import Figure
from gyrofem.studies.result import StudyResult
from gyrofem.units import OERSTED

_SHOWN_UNITS = {"Hz": ("GHz", 1e9), "A/m": ("Oe", OERSTED)}
_TITLES = {"passes": "Yield (%)", "bandwidth": "20 dB bandwidth", "internal_field": "Mean internal field"}
_TITLES |= {
    name: f"{name.replace('_', ' ').capitalize()} at the centre"
    for name in ("isolation", "insertion_loss", "return_loss")
}
_MOST_TICKS, _MOST_WRITTEN = 9, 64


def shown(values: xr.DataArray) -> tuple[xr.DataArray, str]:
    """A figure in the unit that designers read it in, and its title."""
    unit = values.attrs.get("units", "")
    unit, size = _SHOWN_UNITS.get(unit, (unit, 1))
    title = _TITLES.get(str(values.name)) or str(values.name).replace("_", " ").capitalize()
    return values / size, f"{title} ({unit})" if unit else title


def axis_title(axis: xr.DataArray) -> str:
    return f"{axis.name} ({axis.attrs['units']})" if "units" in axis.attrs else str(axis.name)


def _short(value: Any) -> str:
    text = value if isinstance(value, str) else f"{value:.5g}"
    return text if len(text) <= 24 else text[:23] + "…"


def _panels(count: int, height: float) -> tuple[Figure, list[Any]]:
    across = min(count, 3 if count > 4 or count == 3 else 2)
    down = math.ceil(count / across)
    figure = Figure(figsize=(4.4 * across, height * down), layout="constrained")
    return figure, [figure.add_subplot(down, across, place + 1) for place in range(count)]


def map_figure(figures: list[xr.DataArray]) -> Figure:
    """A map of each figure over its two dimensions, with a cell for each point. Grey is no result."""
    figure, panels = _panels(len(figures), 3.5)
    for axes, original in zip(panels, figures, strict=True):
        values, title = shown(original.sortby([name for name in original.dims if original[name].dtype != object]))
        colours: dict[str, Any] = {"cmap": "viridis_r" if original.name == "insertion_loss" else "viridis"}
        if str(original.name).endswith("margin"):
            reach = float(abs(values).fillna(0).max()) or 1.0
            colours = {"cmap": "RdBu", "vmin": -reach, "vmax": reach}
        cells = axes.imshow(values.values.T, origin="lower", aspect="auto", interpolation="nearest", **colours)
        figure.colorbar(cells, ax=axes)
        axes.set_facecolor("0.7")
        axes.set_title(title, fontsize="medium")
        for axis, name in zip((axes.xaxis, axes.yaxis), values.dims, strict=True):
            places = range(0, values.sizes[name], math.ceil(values.sizes[name] / _MOST_TICKS))
            labels = [_short(values[name].values[place]) for place in places]
            tilt = {"rotation": 35, "ha": "right"} if axis is axes.xaxis and sum(map(len, labels)) > 32 else {}
            axis.set_ticks(places, labels, parse_math=False, fontsize="small", **tilt)
            axis.set_label_text(axis_title(original[name]), parse_math=False)
        for (x, y), value in np.ndenumerate(values.values) if values.size <= _MOST_WRITTEN and len(values) <= 8 else ():
            if np.isfinite(value):
                ink = "white" if np.dot(cells.to_rgba(value)[:3], (0.3, 0.6, 0.1)) < 0.5 else "black"
                text = f"{value:.3g}" if abs(value) < 999 else f"{value:.0f}"
                axes.text(x, y, text, ha="center", va="center", color=ink, fontsize="x-small")
    return figure


def histogram_figure(figures: list[xr.DataArray]) -> Figure:
    """How each figure is spread over the samples. Margins that miss are red."""
    figure, panels = _panels(len(figures), 2.9)
    for axes, original in zip(panels, figures, strict=True):
        scaled, title = shown(original)
        values = scaled.values[np.isfinite(scaled.values)]
        width = max(np.ptp(values) / min(30, math.ceil(math.sqrt(len(values)))), 1e-6 * np.abs(values).max()) or 1.0
        edges = width * np.arange(math.floor(values.min() / width), math.floor(values.max() / width) + 2)
        bars = axes.hist(values, edges, edgecolor="white")[2]
        if str(original.name).endswith("margin"):
            for bar, edge in zip(bars, edges, strict=False):
                bar.set_facecolor("C3" if edge < 0 else "C0")
        axes.set(xlabel=title, ylabel="Samples")
        axes.locator_params(axis="x", nbins=6)
        axes.locator_params(axis="y", integer=True)
    return figure


def ranking_figure(result: StudyResult, names: list[str]) -> Figure:
    """Each key's share of the variance of each figure, with the keys in the order of the first."""
    keys = list(result.sensitivities(names[0]).index)[::-1]
    figure = Figure(figsize=(9, 1.3 + 0.22 * len(keys) * (len(names) + 1)), layout="constrained")
    axes, height = figure.add_subplot(), 0.8 / len(names)
    for place, name in enumerate(names):
        shares = 100 * result.sensitivities(name)["share"][keys]
        bars = axes.barh(np.arange(len(keys)) + 0.4 - (place + 0.5) * height, shares, height)
        bars.set_label(name.replace("_", " "))
    axes.set_yticks(range(len(keys)), keys, parse_math=False)
    axes.set(xlabel="Share of the variance (%)", xlim=(0, 100))
    figure.legend(loc="outside upper right", ncols=len(names), frameon=False)
    return figure
