"""A report's field cuts by Matplotlib, against ours: python benchmarks/cuts.py [CASE]

Each figure is a ratio of processor times within this run. Matplotlib draws the same cuts at the same size, in two ways:
whole pictures, and only the pixels that Pillow draws now, under our own SVG outlines and axes.
"""

import io
import sys
import tempfile
import time
from pathlib import Path
from unittest.mock import patch

import numpy as np
from PIL import Image

import gyrofem as gf
from gyrofem.report.html import fields
from gyrofem.report.html.cut_pictures import Painter
from gyrofem.report.html.page import element, png_address
from gyrofem.report.html.scales import top_of
from gyrofem.report.plots.cuts import INTERFACE

CASE = Path(__file__).parents[1] / "tests" / "cases" / "microstrip_uniform.toml"


class Whole(Painter):
    """Without pyplot or a layout engine, and with each cut's values ready at the corners."""

    def canvas(self, dpi=100):
        figure = Figure(figsize=(self._size + np.array([140, 70])) / 100, dpi=dpi)
        return figure.add_subplot(xlabel="x (mm)", ylabel="y (mm)")

    def finish(self, axes, title, colours=None):
        axes.add_collection(LineCollection(1e3 * self.geometry.edges[self.geometry.kinds >= INTERFACE], colors="k"))
        axes.set_title(title)
        if colours:
            axes.figure.colorbar(colours)
        return element("img", src=png_address(self.png(axes)))

    def png(self, axes):
        axes.set(xlim=1e3 * self._bounds[:, 0], ylim=1e3 * self._bounds[:, 1])
        canvas, png = FigureCanvasAgg(axes.figure), io.BytesIO()
        canvas.draw()
        Image.fromarray(np.asarray(canvas.buffer_rgba())).save(png, format="png", compress_level=4)
        return png.getvalue()

    def regions(self, region, names, colours):
        axes = self.canvas(dpi=200)
        faces = to_rgba_array(colours)[region]
        axes.add_collection(PolyCollection(1e3 * self.geometry.triangles, facecolors=faces, antialiased=False))
        axes.add_collection(LineCollection(1e3 * self.geometry.edges, colors="grey", linewidths=0.3))
        return self.finish(axes, "Regions and mesh")

    def shaded(self, title, values, **scale):
        axes, (x, y) = self.canvas(), 1e3 * self.geometry.triangles.reshape(-1, 2).T
        corners = np.arange(len(x)).reshape(-1, 3)
        return self.finish(axes, title, axes.tripcolor(x, y, corners, values.ravel(), shading="gouraud", **scale))

    def magnitude(self, title, phasors):
        return self.shaded(title, lengths := np.linalg.norm(phasors, axis=2), vmin=0, vmax=top_of(lengths))

    def density(self, title, values):
        top = top_of(values)
        return self.shaded(title, np.maximum(values, top / 1e3), norm="log", vmin=top / 1e3, vmax=top)


class Pixels(Whole):
    def canvas(self, dpi=100):
        axes = Figure(figsize=self._size / 100, dpi=dpi).add_axes((0, 0, 1, 1))
        axes.set_axis_off()
        return axes

    def finish(self, axes, title, colours=None):
        return element("svg", element("image", href=png_address(self.png(axes))), self._lines, self._labels)


def drawing(painter, result, cuts):
    """The least of three times."""
    times = []
    with patch.object(fields, "Painter", painter), patch.object(fields, "main_cuts", lambda *_: cuts):
        for _ in range(3):
            start = time.process_time()
            fields.fields_section(result)
            times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        gf.save(result := gf.simulate(gf.load(sys.argv[1] if sys.argv[1:] else CASE)), folder)
    run = time.process_time()
    assert "matplotlib" not in sys.modules, "the run loads Matplotlib anyway"
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.collections import LineCollection, PolyCollection
    from matplotlib.colors import to_rgba_array
    from matplotlib.figure import Figure

    loading = time.process_time() - run
    cuts = fields.main_cuts(result.fields, result.bias.ferrites)
    ours = drawing(Painter, result, cuts)
    print(f"The run takes {run:.1f} s. Our pictures are {ours / run:.1%} of it, and the import {loading / run:.1%}.\n")
    print("| Matplotlib draws | Against ours, with its import | Added to the run |\n|---|---|---|")
    for name, painter in (("Whole pictures", Whole), ("Only the pixels", Pixels)):
        theirs = loading + drawing(painter, result, cuts)
        print(f"| {name} | {theirs / ours:.1f} | {(theirs - ours) / run:.0%} |")
