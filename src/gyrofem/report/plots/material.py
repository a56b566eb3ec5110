"""Plots of a material's loop and spectra."""

import numpy as np
from matplotlib import colormaps

from gyrofem.arrays import Array
from gyrofem.materials.spec import Material
from gyrofem.report.plots.figure import Figure
from gyrofem.report.spectra import TensorSpectra
from gyrofem.units import OERSTED

_MOST_IN_A_LEGEND = 24


def loop_figure(name: str, field: Array, magnetization: Array) -> Figure:
    """The first magnetisation curve and the major loop; a narrow loop is also shown enlarged."""
    field, magnetization, top = field / OERSTED, magnetization / OERSTED, int(np.argmax(field))
    coercivity = -field[top + np.argmax(magnetization[top:] <= 0)]
    narrow = 0 < coercivity < field[top] / 20
    figure = Figure(figsize=(10 if narrow else 6.5, 4.5), layout="constrained")
    figure.suptitle(f"{name}: magnetisation against the internal field")
    for axes in figure.subplots(1, 1 + narrow, squeeze=False)[0]:
        axes.plot(field[top:], magnetization[top:], label="major loop")
        axes.plot(field[: top + 1], magnetization[: top + 1], "--", label="first magnetisation")
        axes.set(xlabel="H (Oe)", ylabel="4πM (G)")
        axes.grid(alpha=0.3)
    figure.axes[0].legend(loc="lower right")
    if narrow:
        figure.axes[1].set_xlim(-5 * coercivity, 5 * coercivity)
    return figure


def tensor_figure(name: str, spectra: TensorSpectra) -> Figure:
    """μ, κ and μz about the bias, one curve for each state."""
    figure = Figure(figsize=(12, 6.5), layout="constrained")
    figure.suptitle(f"{name}: permeability about the bias, as x′ − jx″")
    grid, count = figure.subplots(2, 3, sharex=True), len(spectra.labels)
    colours = colormaps["tab10"](range(count)) if count <= 10 else colormaps["viridis"](np.linspace(0, 1, count))
    for (upper, lower), symbol, values in zip(grid.T, ("μ", "κ", "μz"), spectra.about_the_bias(), strict=True):
        for axes, prime, part in ((upper, "′", values.real), (lower, "″", -values.imag)):
            axes.set_prop_cycle(color=colours)
            axes.plot(spectra.frequencies / 1e9, part.round(9), marker="o" if len(part) == 1 else "")
            axes.set_ylabel(symbol + prime)
            axes.ticklabel_format(useOffset=False)
            axes.grid(alpha=0.3)
        lower.set_xlabel("Frequency (GHz)")
    every = -(-count // _MOST_IN_A_LEGEND)
    figure.legend(grid[0, 0].lines[::every], spectra.labels[::every], loc="outside right center")
    return figure


def scalar_figure(name: str, material: Material, frequencies: Array) -> Figure:
    """ε, and μ where it is a scalar other than 1."""
    laws = {"ε": material.relative_permittivity} if material.permittivity else {}
    if material.is_magnetic_at_rf and not material.is_ferrite:
        laws["μ"] = material.relative_permeability
    figure = Figure(figsize=(5.5 * len(laws), 6), layout="constrained")
    figure.suptitle(f"{name}: x′ − jx″")
    grid = figure.subplots(2, len(laws), sharex=True, squeeze=False)
    for (upper, lower), (symbol, law) in zip(grid.T, laws.items(), strict=True):
        values = law(frequencies)
        for axes, prime, part in ((upper, "′", values.real), (lower, "″", -values.imag)):
            axes.plot(frequencies / 1e9, part, marker="o" if len(part) == 1 else "")
            axes.set_ylabel(symbol + prime)
            axes.grid(alpha=0.3)
        lower.set_xlabel("Frequency (GHz)")
    return figure
