"""What a user's file holds: pieces of space that do not overlap, and the names of its solids and surfaces."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.mesh.geometry.shapes import Bounds, CadFace, CadSolid, MeshSolid
from gyrofem.mesh.simplices import Mesh, bounds_of


@dataclass(frozen=True)
class Surface:
    """A named surface. A .msh file's facets are in the geometry's mesh, under the same name."""

    bounds: Bounds | None
    faces: tuple[CadFace, ...] = ()
    free: bool = False
    """A sheet body of a STEP file, and not a face of a solid."""


@dataclass(frozen=True, eq=False)
class ImportedGeometry:
    """Lengths are in metres."""

    pieces: tuple[CadSolid | MeshSolid, ...]
    solids: Mapping[str, frozenset[int]]
    """The pieces under each name. Solids may overlap, and one may have several names."""
    members: Mapping[str, set[frozenset[int]]]
    """The solids that bear each name of a STEP file."""
    surfaces: Mapping[str, Surface]
    mesh: Mesh | None = None
    """Of a .msh file. Its regions are the pieces."""

    def describe_solid(self, name: str) -> str:
        """All its names, and its bounding box."""
        names = " or ".join(repr(other) for other, held in self.solids.items() if held == self.solids[name])
        return f"{names} ({describe(hull([self.pieces[piece].bounds for piece in self.solids[name]]))})"

    def list_solids(self) -> str:
        return _lines("solids", [*dict.fromkeys(map(self.describe_solid, self.solids))])

    def list_surfaces(self) -> str:
        names: dict[object, list[str]] = {}
        for name, surface in self.surfaces.items():
            names.setdefault(surface if surface.faces else name, []).append(name)
        lines = []
        for aliases in names.values():
            bounds = self.surfaces[aliases[0]].bounds
            lines.append(" or ".join(map(repr, aliases)) + (f" ({describe(bounds)})" if bounds else ""))
        return _lines("surfaces", lines)


def _lines(what: str, lines: list[str]) -> str:
    return "\n  ".join([f"\nIts {what}:", *lines]) if lines else f"\nIt names no {what}."


def hull(boxes: list[Bounds] | Array) -> Bounds:
    return bounds_of(np.array(boxes))


def describe(bounds: Bounds) -> str:
    """Such as "x 0 to 4, y −1 to 1, z 2 mm"."""
    corners = 1e3 * np.array(bounds)
    corners = corners.round(4 - int(np.floor(np.log10(np.abs(corners).max() or 1)))) + 0.0
    spans = (f"{low:.5g}" if low == high else f"{low:.5g} to {high:.5g}" for low, high in corners.T)
    return ", ".join(f"{axis} {span}" for axis, span in zip("xyz", spans, strict=True)) + " mm"
