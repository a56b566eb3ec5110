"""Pictures of a cut: pixels for the mesh and the fields, under outlines and axes in SVG.

Every run draws these, and Matplotlib would slow it by more than 5%: see benchmarks/cuts.py.
"""

import io
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from PIL import Image, ImageColor, ImageDraw
from scipy.sparse import csr_array

from gyrofem.arrays import Array
from gyrofem.report.html.page import Html, element, png_address
from gyrofem.report.html.scales import short, span_of, ticks, top_of
from gyrofem.report.plots.cuts import INTERFACE, SURFACE, CutGeometry

_WIDTH, _HEIGHT, _LEAST = 470, 330, 90
"""The room for the cut, and the least that either side is stretched to, in CSS pixels."""
_LEFT, _TOP, _BOTTOM = 52, 12, 40
_RAMP = ("#14123a", "#3a2f8f", "#1f6fb5", "#15a39a", "#7ccb55", "#f3dd3a", "#fffbd9")
_TINTS = ("#cfe3b8", "#f6e3a1", "#d9c8ec", "#b9e0dc", "#f3c9dc", "#d8d2c2", "#bcd0f0")
_FERRITES = ("#ee9b6b", "#d97f74", "#e8b04f")
_DECADES = 3
_BLANK = 255


def region_colours(names: tuple[str, ...], ferrites: list[str], empty: Array) -> list[str]:
    """Warm for a ferrite, and nearly white for the regions that `empty` marks."""
    warm, tints = iter(_FERRITES * len(names)), iter(_TINTS * len(names))
    return [
        next(warm) if name in ferrites else "#eef3f8" if is_empty else next(tints)
        for name, is_empty in zip(names, empty, strict=True)
    ]


@dataclass(frozen=True, eq=False)
class Painter:
    geometry: CutGeometry

    @cached_property
    def _bounds(self) -> Array:
        return np.array([self.geometry.triangles.min(axis=(0, 1)), self.geometry.triangles.max(axis=(0, 1))])

    @cached_property
    def _size(self) -> Array:
        extent = self._bounds[1] - self._bounds[0]
        return np.maximum(np.round(extent * min([_WIDTH, _HEIGHT] / extent)), _LEAST).astype(int)

    @property
    def to_scale(self) -> bool:
        return bool(self._size.min() > _LEAST)

    def _place(self, points: Array) -> Array:
        """CSS pixels from the top left corner."""
        shares = (points - self._bounds[0]) / (self._bounds[1] - self._bounds[0])
        return (shares * [1, -1] + [0, 1]) * self._size

    @cached_property
    def _owners(self) -> Array:
        """The triangle at each pixel, or −1, at two pixels to the CSS pixel."""
        canvas = Image.new("I", tuple(2 * self._size), -1)
        draw = ImageDraw.Draw(canvas)
        places = 2 * self._place(self.geometry.triangles)
        # A triangle also takes the pixels along its rim, so slivers go first and their neighbours cover them.
        order = np.argsort(np.abs(np.linalg.det(places[:, 1:] - places[:, :1])))
        for number, corners in zip(order.tolist(), places[order].reshape(-1, 6).tolist(), strict=True):
            draw.polygon(corners, fill=number)
        return np.asarray(canvas)

    @cached_property
    def inside(self) -> Array:
        """Which CSS pixels lie in the device."""
        return self._owners[1::2, 1::2] >= 0

    @cached_property
    def _held(self) -> Array:
        """The triangle of each pixel inside."""
        return self._owners[1::2, 1::2][self.inside]

    @cached_property
    def _sampler(self) -> csr_array:
        """From the triangles' corners to the pixels inside: their barycentric coordinates."""
        (rows, columns), corners = np.nonzero(self.inside), self._place(self.geometry.triangles).T - 0.5
        x, y = corners[0].take(self._held, axis=1) - columns, corners[1].take(self._held, axis=1) - rows
        areas = np.array([x[ahead] * y[behind] - y[ahead] * x[behind] for ahead, behind in ((1, 2), (2, 0), (0, 1))])
        areas = np.maximum(areas * np.sign(areas.sum(axis=0)), 1e-30)
        weights, places = (areas / areas.sum(axis=0)).astype(np.float32), 3 * self._held + np.arange(3)[:, None]
        entries = weights.T.ravel(), places.T.ravel(), 3 * np.arange(len(rows) + 1)
        return csr_array(entries, (len(rows), corners[0].size))

    def at_pixels(self, values: Array) -> Array:
        """(pixels inside, c) from (m, 3, c) values at the corners."""
        return self._sampler @ values.astype(np.float32).reshape(-1, values.shape[2])

    def regions(self, region: Array, names: list[str], colours: list[str]) -> Html:
        """The regions, and the mesh as the plane meets it."""
        shown = np.unique(region)
        places = np.append(np.searchsorted(shown, region) % (_BLANK - 1), _BLANK).astype(np.uint8)
        canvas = Image.fromarray(places[self._owners]).convert("P")
        draw = ImageDraw.Draw(canvas)
        edges = 2 * self._place(self.geometry.edges)
        edges[:, 1] = (edges.sum(axis=1) + edges[:, 1]) / 4
        for points in edges.reshape(-1, 6).tolist():
            draw.line(points, fill=_BLANK - 1)
        palette = np.full((256, 3), 255)
        palette[: len(shown)][: _BLANK - 1] = [ImageColor.getrgb(colours[number]) for number in shown[: _BLANK - 1]]
        palette[_BLANK - 1] = 125, 135, 150
        keys = (element("span", element("i", style=f"background: {colours[n]}"), names[n]) for n in shown)
        return self._figure("Regions and mesh", canvas, palette, "#1c2430", element("div", *keys, class_="regions"))

    def magnitude(self, title: str, phasors: Array) -> Html:
        """The length of complex vectors, given as (m, 3, 3) at the corners."""
        parts = self.at_pixels(np.concatenate([phasors.real, phasors.imag], axis=2))
        lengths = np.sqrt(np.einsum("nc,nc->n", parts, parts))
        return self._map(title, lengths / (top := top_of(lengths)), np.linspace(0, top, 5))

    def density(self, title: str, values: Array) -> Html:
        """On a logarithmic scale, from (m, 3) values at the corners."""
        values = self.at_pixels(values[..., None])[:, 0]
        decades = np.log10(np.maximum(values / (top := top_of(values)), 1e-30))
        return self._map(title, 1 + decades / _DECADES, top * np.logspace(-_DECADES, 0, _DECADES + 1))

    def static(self, title: str, vectors: Array, span: tuple[float, float] | None = None) -> Html:
        """The length of (m, 3) vectors, one to a triangle, with arrows for their direction."""
        lengths = np.linalg.norm(vectors, axis=1)
        values = lengths[self._held]
        low, high = span or span_of(values)
        rows, columns = (((np.arange(side // 26) + 0.5) * side / (side // 26)).astype(int) for side in self._size[::-1])
        arrows = ""
        for (row, column), owner in np.ndenumerate(self._owners[np.ix_(2 * rows, 2 * columns)]):
            if owner >= 0 and lengths[owner]:
                across, up = vectors[owner, self.geometry.axes] / lengths[owner]
                half = 8 * complex(across, -up)
                points = complex(columns[column], rows[row]) + half * np.array([-1, 1, 0.4 + 0.35j, 1, 0.4 - 0.35j])
                arrows += "M" + "L".join(f"{point.real:.1f} {point.imag:.1f}" for point in points)
        overlay = element("path", d=arrows, class_="halo"), element("path", d=arrows, class_="arrows")
        return self._map(title, (values - low) / (high - low), np.linspace(low, high, 5), *overlay)

    def _map(self, title: str, shares: Array, marks: Array, *overlay: Html) -> Html:
        pixels = np.full(self.inside.shape, _BLANK, np.uint8)
        pixels[self.inside] = np.clip(shares, 0, 1) * (_BLANK - 1)
        ramp = np.array([ImageColor.getrgb(colour) for colour in _RAMP])
        palette = np.full((256, 3), 255)
        for channel in range(3):
            palette[:_BLANK, channel] = np.interp(
                range(_BLANK), np.linspace(0, _BLANK - 1, len(ramp)), ramp[:, channel]
            )
        labels = [short(mark) for mark in marks]
        labels[0] = ("≤ " if marks[0] > 0 and shares.min() < 0 else "") + labels[0]
        labels[-1] = ("≥ " if shares.max() > 1.001 else "") + labels[-1]
        bar = element(
            "div",
            *(element("span", label) for label in labels),
            class_="scale",
            style=f"background-image: linear-gradient(to right, {', '.join(_RAMP)})",
        )
        return self._figure(title, Image.fromarray(pixels).convert("P"), palette, "#c9ced6", bar, *overlay)

    def _figure(self, title: str, canvas: Image.Image, palette: Array, ink: str, legend: Html, *overlay: Html) -> Html:
        canvas.putpalette(palette.astype(np.uint8).tobytes())
        png, (width, height) = io.BytesIO(), self._size
        canvas.save(png, format="png", compress_level=4)
        size = {"width": str(width), "height": str(height), "preserveAspectRatio": "none"}
        layers = element("image", **size, href=png_address(png.getvalue())), element("g", self._lines, stroke=ink)
        room = f"{-_LEFT - (_WIDTH - width) // 2} {-_TOP} {_LEFT + _WIDTH + 16} {_TOP + height + _BOTTOM}"
        drawing = element("svg", *layers, *overlay, self._labels, viewBox=room, role="img", aria_label=title)
        return element("figure", element("figcaption", title), drawing, legend, class_="cut")

    def _path(self, curves: Array, kind: str) -> Html:
        points = self._place(curves).reshape(-1, 6).tolist()
        return element(
            "path", d="".join("M{:.1f} {:.1f}Q{:.1f} {:.1f} {:.1f} {:.1f}".format(*p) for p in points), class_=kind
        )

    @cached_property
    def _lines(self) -> Html:
        edges, kinds = self.geometry.edges, self.geometry.kinds
        parts = {
            "interface": edges[kinds == INTERFACE],
            "surface": edges[kinds == SURFACE],
            "shadow": self.geometry.shadows,
            "port": edges[kinds > SURFACE],
        }
        return Html("".join(self._path(curves, kind) for kind, curves in parts.items()))

    @cached_property
    def _labels(self) -> Html:
        """The axes, and the number of each port."""
        (width, height), parts = self._size, []

        def text(words: object, x: float, y: float, kind: str = "", **more: str) -> None:
            parts.append(element("text", words, x=f"{x:.1f}", y=f"{y:.1f}", class_=kind, **more))

        (left, bottom), (right, top) = 1e3 * self._bounds
        marks = f"M-6 0V{height}M0 {height + 6}H{width}"
        for value in ticks(left, right, width / 70):
            x = self._place(np.array([value / 1e3, 0]))[0]
            marks += f"M{x:.1f} {height + 6}v4"
            text(f"{value:zg}".replace("-", "−"), x, height + 21)
        for value in ticks(bottom, top, height / 35):
            y = self._place(np.array([0, value / 1e3]))[1]
            marks += f"M-6 {y:.1f}h-4"
            text(f"{value:zg}".replace("-", "−"), -12, y + 4, "end")
        across, up = ("xyz"[axis] for axis in self.geometry.axes)
        text(f"{across} (mm)", width / 2, height + 36)
        text(f"{up} (mm)", -height / 2, -41, transform="rotate(-90)")
        for port in np.unique(self.geometry.kinds[self.geometry.kinds > SURFACE]):
            points = self._place(self.geometry.edges[self.geometry.kinds == port])
            x, y = np.clip((points.min(axis=(0, 1)) + points.max(axis=(0, 1))) / 2, 4, self._size - 4)
            parts.append(element("circle", cx=f"{x:.1f}", cy=f"{y:.1f}", r="8"))
            text(port, x, y + 4, "number")
        return element("g", element("path", d=marks, class_="axis"), *parts)
