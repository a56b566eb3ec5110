"""Overlays of computed and measured S-parameters."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from gyrofem.arrays import Array
from gyrofem.measurement.comparison.compare import Comparison
from gyrofem.merit import loss_in_db
from gyrofem.networks.data import Measurement, entry_name
from gyrofem.report.plots.figure import Figure

_FLOOR_DB = -80


def comparison_figure(comparison: Comparison) -> Figure:
    """A row for each driven port: the magnitudes, the phases if they are compared, and the differences.

    Args:
        comparison: What `compare` returned.

    Returns:
        A Matplotlib figure against frequency in GHz, with the simulation as lines and the measurement as dots.

    Example:
        >>> from gyrofem.measurement import Measured, compare
        >>> from gyrofem.report.plots.comparison import comparison_figure
        >>> path = "examples/measurement/y39_1600oe_simulated.s2p"
        >>> figure = comparison_figure(compare(path, Measured(file=path)))
        >>> [axes.get_ylabel() for axes in figure.axes[:3]]
        ['|S| (dB)', 'Phase (°)', '|ΔS|']
    """
    measured = comparison.measured
    driven = np.flatnonzero(measured.present.any(axis=0))
    figure = Figure(figsize=(9 if comparison.magnitudes else 13, 1.2 + 2.7 * len(driven)), layout="constrained")
    grid = figure.subplots(len(driven), 2 if comparison.magnitudes else 3, sharex=True, squeeze=False)
    for row, port in zip(grid, driven, strict=True):
        entries = [(int(out), int(port)) for out in np.flatnonzero(measured.present[:, port])]
        overlay(list(row), comparison.simulated, measured, entries, comparison.differences)
        if comparison.tolerance is not None:
            row[-1].axhline(comparison.tolerance, color="black", linestyle=":", linewidth=1)
    for axes in grid[-1]:
        axes.set_xlabel("Frequency (GHz)")
    figure.suptitle(f"Lines: {comparison.simulated.name}. Dots: {measured.name}", parse_math=False)
    return figure


def overlay(
    row: list[Axes], computed: Measurement, measured: Measurement, entries: list[tuple[int, int]], differences: Array
) -> None:
    """Magnitudes on the first axes, differences on the last, and phases on a third between them."""
    gigahertz = measured.frequencies / 1e9
    dots: dict[str, Any] = {"linestyle": "none", "marker": "o", "markersize": 3.5, "alpha": 0.55, "markeredgewidth": 0}
    for number, entry in enumerate(entries):
        colour = f"C{number}"
        line, points = computed.s[:, *entry], measured.s[:, *entry]
        row[0].plot(gigahertz, _decibels(line), color=colour, linewidth=1.2, label=entry_name(*entry))
        row[0].plot(gigahertz, _decibels(points), color=colour, **dots)
        if len(row) == 3:
            phase = np.angle(line, deg=True)
            wraps = np.flatnonzero(abs(np.diff(phase)) > 180) + 1
            row[1].plot(
                np.insert(gigahertz, wraps, np.nan), np.insert(phase, wraps, np.nan), color=colour, linewidth=1.2
            )
            row[1].plot(gigahertz, np.angle(points, deg=True), color=colour, **dots)
        row[-1].plot(gigahertz, differences[:, *entry], color=colour, linewidth=1)
    labels = ["|S| (dB)", "Phase (°)", "|ΔS|"] if len(row) == 3 else ["|S| (dB)", "Difference of |S|"]
    for axes, label in zip(row, labels, strict=True):
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    row[0].legend(fontsize="small", ncols=2)


def _decibels(values: Array) -> Array:
    return np.maximum(-loss_in_db(values), _FLOOR_DB)
