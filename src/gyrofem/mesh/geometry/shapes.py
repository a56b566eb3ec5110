"""Solids and sheets as plain values, in metres. Devices describe themselves in these, and the meshers build them."""

import math
from dataclasses import dataclass, field

Point = tuple[float, float, float]
Outline = tuple[tuple[float, float], ...]
Bounds = tuple[Point, Point]
"""The lowest and the highest corner of a box."""


@dataclass(frozen=True)
class Cylinder:
    """A cylinder, or with an inner radius a ring, that rises from the centre of its base along a unit vector."""

    radius: float
    height: float
    base: Point = (0.0, 0.0, 0.0)
    axis: Point = (0.0, 0.0, 1.0)
    inner_radius: float = 0.0


@dataclass(frozen=True)
class Prism:
    """A polygon in the xy plane, extruded along z."""

    outline: Outline
    bottom: float
    height: float


@dataclass(frozen=True)
class CadSolid:
    """One solid of a STEP file."""

    brep: str = field(repr=False)
    """In OpenCASCADE's own format."""
    scale: float
    """Metres per unit of its coordinates."""
    bounds: Bounds
    cylinder: Cylinder | None = None
    """The same shape, if it is one."""


@dataclass(frozen=True)
class MeshSolid:
    """One connected region of a user's mesh, by its skin. Its arrays are bytes, so that it compares by value."""

    vertices: bytes = field(repr=False)
    """(m, 3) vertex numbers of the facets, anticlockwise as seen from outside."""
    control: bytes = field(repr=False)
    """(m, 3, 3, 3): their Bézier points."""
    bounds: Bounds


@dataclass(frozen=True)
class CadFace:
    """One face of a STEP file, in the manner of `CadSolid`."""

    brep: str = field(repr=False)
    scale: float
    bounds: Bounds


@dataclass(frozen=True)
class Disk:
    """A horizontal disk on the z axis."""

    radius: float
    z: float


@dataclass(frozen=True)
class Polygon:
    """A plane face."""

    corners: tuple[Point, ...]

    @property
    def bounds(self) -> Bounds:
        x, y, z = zip(*self.corners, strict=True)
        return (min(x), min(y), min(z)), (max(x), max(y), max(z))


Solid = Cylinder | Prism | CadSolid | MeshSolid
Face = Disk | Polygon | CadFace


def box(x: tuple[float, float], y: tuple[float, float], z: tuple[float, float]) -> Prism:
    """The block between a lower and an upper bound on each axis."""
    return Prism(((x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])), z[0], z[1] - z[0])


def rotation_about_z(angle: float) -> tuple[Point, Point, Point]:
    """The rows of the matrix that turns a point anticlockwise."""
    cos, sin = math.cos(angle), math.sin(angle)
    return (cos, -sin, 0.0), (sin, cos, 0.0), (0.0, 0.0, 1.0)


def rotated(outline: Outline, angle: float) -> Outline:
    """An outline turned anticlockwise about the z axis."""
    (cos, _, _), (sin, _, _), _ = rotation_about_z(angle)
    return tuple((cos * x - sin * y, sin * x + cos * y) for x, y in outline)


def regular_polygon(sides: int, circumradius: float, first: float = 0.0) -> Outline:
    """A polygon about the z axis, with a corner at the angle `first`."""
    return tuple(rotated(((circumradius, 0.0),), first + 2 * math.pi * k / sides)[0] for k in range(sides))


def dimensions(solid: Solid) -> tuple[float, float, float]:
    """About the narrow and the broad side of its cross-section, and its height. A ring's narrow side is its wall."""
    if isinstance(solid, Cylinder):
        return solid.radius - (solid.inner_radius or -solid.radius), 2 * solid.radius, solid.height
    if not isinstance(solid, Prism):
        x, y, z = (high - low for low, high in zip(*solid.bounds, strict=True))
        return min(x, y), max(x, y), z
    narrow, broad = sorted(max(along) - min(along) for along in zip(*solid.outline, strict=True))
    return narrow, broad, solid.height
