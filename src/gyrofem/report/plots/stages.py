"""One plot for each stage of the chain."""

import numpy as np
import skrf
from matplotlib.artist import Artist
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from gyrofem.arrays import Array
from gyrofem.case import Case
from gyrofem.errors import InputError
from gyrofem.magnetostatics.field import BiasField
from gyrofem.merit import loss_in_db
from gyrofem.merit.intervals import magnitude_bounds
from gyrofem.mesh.simplices import Mesh
from gyrofem.report.plots.bias import bias_figure
from gyrofem.report.plots.cuts import PLAIN, SURFACE, mesh_cuts
from gyrofem.report.plots.device import device_figure
from gyrofem.report.plots.figure import Figure
from gyrofem.report.stored import StoredResult
from gyrofem.simulation import Result
from gyrofem.simulation.tensor import Tensor

_MOST_POINTS, _MOST_FREQUENCIES = 200, 201


def plot(stage: Case | Mesh | BiasField | Tensor | Result | StoredResult) -> Figure:
    """Draw a stage of the chain. A notebook shows the figure, and its `savefig` writes it.

    Args:
        stage: A case, a mesh, a bias field, a tensor or a result.

    Returns:
        A Matplotlib figure: cuts of the device, the mesh or the bias, or against frequency the tensor, or S with its
        estimated error shaded.

    Example:
        >>> import gyrofem as gf
        >>> figure = gf.plot(gf.make_mesh(gf.load("examples/waveguide_circulator.toml")))
        >>> figure.axes[0].get_xlabel()
        'x (mm)'
    """
    if isinstance(stage, Case):
        return device_figure(stage)
    if isinstance(stage, Mesh):
        return _mesh_figure(stage)
    if isinstance(stage, BiasField):
        return bias_figure(stage)
    if isinstance(stage, Tensor):
        return _tensor_figure(stage)
    if isinstance(stage, Result):
        return _network_figure(stage.network, stage.error_of(stage.network))
    if isinstance(stage, StoredResult):
        return _network_figure(stage.network, None if (error := stage.error_estimate) is None else error[:, None, None])
    raise InputError(f"a {type(stage).__name__} has no plot; pass a case, a mesh, a bias field, a tensor or a result")


def _mesh_figure(mesh: Mesh) -> Figure:
    cuts = mesh_cuts(mesh)
    figure = Figure(figsize=(5.5 * len(cuts), 5), layout="constrained")
    along = np.linspace(0, 1, 7)[:, None]
    bezier = np.hstack([(1 - along) ** 2, 2 * along * (1 - along), along**2])
    for axes, (geometry, region) in zip(figure.subplots(1, len(cuts), squeeze=False)[0], cuts, strict=True):
        colours = [f"C{number}" for number in region]
        axes.add_collection(
            PolyCollection(
                [*1e3 * geometry.triangles], facecolor=colours, edgecolor="none", alpha=0.3, antialiased=False
            )
        )
        kinds, curves = geometry.kinds, 1e3 * bezier @ geometry.edges
        for chosen, colour, width in (
            (kinds == PLAIN, "0.5", 0.3),
            (kinds > PLAIN, "0.1", 0.9),
            (kinds > SURFACE, "C3", 2),
        ):
            axes.add_collection(LineCollection([*curves[chosen]], color=colour, linewidth=width))
        axes.add_collection(
            LineCollection([*1e3 * bezier @ geometry.shadows], color="0.1", linewidth=0.9, linestyle="--")
        )
        across, up = (f"{'xyz'[axis]} (mm)" for axis in geometry.axes)
        axes.set(xlabel=across, ylabel=up, title=geometry.title, aspect="equal")
        axes.autoscale_view()
    keys = [Patch(color=f"C{number}", alpha=0.3, label=name) for number, name in enumerate(mesh.region_names)]
    figure.legend(handles=keys, loc="outside lower center", ncols=min(len(keys), 5))
    figure.suptitle(f"{len(mesh.cells):,} cells are solved; symmetry: {mesh.symmetry}")
    return figure


def _tensor_figure(tensor: Tensor) -> Figure:
    """μ and κ about each point's own bias: their mean over a body, and the range that holds four fifths of it."""
    if not tensor.materials:
        raise InputError("the device holds no ferrite, so there is no tensor to plot")
    figure = Figure(figsize=(10, 3.6 * len(tensor.materials)), layout="constrained")
    frequencies = tensor.frequencies[:: -(-len(tensor.frequencies) // _MOST_FREQUENCIES)]
    for row, name in zip(figure.subplots(len(tensor.materials), 2, squeeze=False), tensor.materials, strict=True):
        points, shares = tensor.samples(name)
        chosen = np.searchsorted(np.cumsum(shares), (np.arange(_MOST_POINTS) + 0.5) / _MOST_POINTS)
        field = tensor.field(name, points[chosen])
        local = field.table(frequencies)[:, field.classes]
        entries = {"μ": (local[..., 0, 0] + local[..., 1, 1]) / 2, "κ": (local[..., 0, 1] - local[..., 1, 0]) / 2j}
        for axes, prime, part in zip(row, "′″", (np.real, lambda values: -values.imag), strict=True):
            for symbol, values in entries.items():
                axes.plot(
                    frequencies / 1e9, part(values).mean(axis=1), label=symbol + prime, marker=_marker(frequencies)
                )
                axes.fill_between(frequencies / 1e9, *np.quantile(part(values), [0.1, 0.9], axis=1), alpha=0.2)
            axes.set(xlabel="Frequency (GHz)", title=f"{name}: mean, and 80% of the volume")
            axes.legend()
            axes.grid(alpha=0.3)
    return figure


def _network_figure(network: skrf.Network, error: Array | None) -> Figure:
    """Curves that repeat an earlier one, as symmetry makes them, are left out."""
    figure, drawn = Figure(figsize=(8, 4.5), layout="constrained"), dict[tuple[int, int], Line2D]()
    axes, gigahertz, s = figure.subplots(), network.f / 1e9, network.s
    for column, row in np.ndindex(network.nports, network.nports):
        if not any(np.allclose(s[:, row, column], s[:, *other], rtol=0, atol=1e-6) for other in drawn):
            label = f"S{row + 1}{',' if network.nports > 9 else ''}{column + 1}"
            decibels = -loss_in_db(s[:, row, column])
            (drawn[row, column],) = axes.plot(gigahertz, decibels, label=label, marker=_marker(network.f))
    axes.set(xlabel="Frequency (GHz)", ylabel="|S| (dB)", title=network.name)
    keys: list[Artist] = [*drawn.values()]
    if error is not None:
        bounds = -loss_in_db(np.array(magnitude_bounds(s, error)))
        for entry, curve in drawn.items():
            if len(gigahertz) > 1:
                axes.fill_between(gigahertz, *bounds[..., *entry], color=curve.get_color(), alpha=0.25, linewidth=0)
            else:
                axes.vlines(gigahertz, *bounds[..., *entry], color=curve.get_color(), alpha=0.25, linewidth=10)
        keys.append(Patch(color="0.5", alpha=0.25, linewidth=0, label="estimated\nerror"))
    lowest, highest = max(axes.dataLim.y0, -60), axes.dataLim.y1
    if lowest < highest:
        axes.set_ylim(lowest - 0.05 * (highest - lowest), highest + 0.05 * (highest - lowest))
    axes.grid(alpha=0.3)
    figure.legend(handles=keys, loc="outside right upper")
    return figure


def _marker(frequencies: np.ndarray) -> str:
    return "o" if len(frequencies) < 10 else ""
