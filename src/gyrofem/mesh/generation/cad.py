"""Shapes as OpenCASCADE entities. Its tolerances are absolute, so a model is built in a unit near its own size."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gyrofem.mesh.generation.faceted import add_faceted
from gyrofem.mesh.geometry.shapes import CadFace, CadSolid, Cylinder, MeshSolid, Outline, Prism, Solid

Entity = tuple[int, int]
"""Gmsh's dimension and tag."""


def import_text(gmsh: Any, text: str, suffix: str, scale: float = 1.0) -> list[Entity]:
    """Import shapes from a scratch file that has no neighbours, by a reader that knows no scripts."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, f"shapes{suffix}")
        path.write_text(text, encoding="utf-8", newline="\n")
        gmsh.option.setNumber("Geometry.OCCScaling", scale)  # unlike `dilate`, this keeps cylinders exact
        return gmsh.model.occ.importShapes(str(path), highestDimOnly=suffix == ".brep")


def export(gmsh: Any, entity: Entity) -> str:
    """One entity in OpenCASCADE's own format."""
    gmsh.option.setNumber("Geometry.OCCExportOnlyVisible", 1)
    gmsh.model.setVisibility(gmsh.model.getEntities(), 0)
    gmsh.model.setVisibility([entity], 1)
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        path = Path(folder, "shape.brep")
        gmsh.write(str(path))
        return path.read_text(encoding="utf-8")


def add_imported(gmsh: Any, shape: CadSolid | CadFace, unit: float) -> Entity:
    return import_text(gmsh, shape.brep, ".brep", shape.scale / unit)[0]


def add_polygon(gmsh: Any, corners: list[tuple[float, ...]]) -> int:
    """A plane face through corners in model units."""
    occ = gmsh.model.occ
    points = [occ.addPoint(*corner) for corner in corners]
    lines = [occ.addLine(start, end) for start, end in zip(points, [*points[1:], points[0]], strict=True)]
    return occ.addPlaneSurface([occ.addCurveLoop(lines)])


def add_outline(gmsh: Any, outline: Outline, z: float, unit: float) -> int:
    """A face at height z."""
    return add_polygon(gmsh, [(x / unit, y / unit, z / unit) for x, y in outline])


def add_solid(gmsh: Any, solid: Solid, unit: float) -> Entity:
    """Build a solid, with `unit` metres to the model's unit."""
    occ = gmsh.model.occ
    match solid:
        case Cylinder():
            placement = [c / unit for c in solid.base] + [c * solid.height / unit for c in solid.axis]
            outer = (3, occ.addCylinder(*placement, solid.radius / unit))
            if not solid.inner_radius:
                return outer
            return occ.cut([outer], [(3, occ.addCylinder(*placement, solid.inner_radius / unit))])[0][0]
        case Prism():
            base = add_outline(gmsh, solid.outline, solid.bottom, unit)
            return next(entity for entity in occ.extrude([(2, base)], 0, 0, solid.height / unit) if entity[0] == 3)
        case CadSolid():
            return add_imported(gmsh, solid, unit)
        case MeshSolid():
            return add_faceted(gmsh, solid, unit)
