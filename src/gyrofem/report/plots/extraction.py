"""The plot of an extracted spectrum."""

import numpy as np
from matplotlib.axes import Axes

from gyrofem.arrays import Array
from gyrofem.measurement.extraction.spectrum import SYMBOLS, Spectrum
from gyrofem.report.plots.figure import Figure

_MARKS = {"ill_conditioned": ("x", "tab:orange"), "not_passive": (".", "tab:red")}


def spectrum_figure(spectrum: Spectrum) -> Figure:
    """Each part of each constant with its band of two standard uncertainties, and the flagged points."""
    has_loss = any(np.isfinite(values.imag).any() for values in spectrum.values.values())
    figure = Figure(figsize=(10, 1.2 + 2.8 * len(spectrum.values)), layout="constrained")
    grid = figure.subplots(len(spectrum.values), 1 + has_loss, sharex=True, squeeze=False)
    for row, (name, values) in zip(grid, spectrum.values.items(), strict=True):
        spread = spectrum.uncertainties[name]
        parts = [("′", values.real, spread.real), ("″", -values.imag, spread.imag)]
        for axes, (mark, part, error) in zip(row, parts, strict=False):
            _draw(axes, spectrum, part, 2 * error)
            axes.set_ylabel(SYMBOLS[name] + mark)
    for axes in grid[-1]:
        axes.set_xlabel("Frequency (GHz)")
    figure.suptitle(f"{spectrum.source}: {spectrum.method}", parse_math=False)
    figure.legend(*grid[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
    return figure


def _draw(axes: Axes, spectrum: Spectrum, values: Array, error: Array) -> None:
    gigahertz = spectrum.frequencies / 1e9
    axes.plot(gigahertz, values, marker="o" if len(values) < 30 else "", linewidth=1.2)
    axes.fill_between(gigahertz, values - error, values + error, alpha=0.25, linewidth=0, label="± 2 uncertainties")
    for flag, mask in spectrum.flags.items():
        label = flag.replace("_", " ")
        if mask.any() and flag in _MARKS:
            marker, colour = _MARKS[flag]
            axes.plot(gigahertz[mask], values[mask], marker, color=colour, markersize=3, label=label)
        elif mask.any():
            across = axes.get_xaxis_transform()
            axes.fill_between(gigahertz, 0, 1, where=mask, transform=across, color="0.92", zorder=0, label=label)
    # Ill-conditioned points can be wild, and must not set the scale.
    good = ~spectrum.flags["ill_conditioned"]
    if good.any():
        low, high = (values - error)[good].min(), (values + error)[good].max()
        margin = 0.15 * (high - low) + 1e-6
        axes.set_ylim(low - margin, high + margin)
    axes.ticklabel_format(axis="y", useOffset=False)
    axes.grid(alpha=0.3)
