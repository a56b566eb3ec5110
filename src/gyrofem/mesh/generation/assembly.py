"""Named solids and sheets side by side, as a STEP text or as triangles to draw."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import ComputationError
from gyrofem.mesh.generation.cad import Entity, add_face, add_solid, export, fuse
from gyrofem.mesh.generation.size_fields import add_field, use_smallest
from gyrofem.mesh.geometry.shapes import Face, Solid
from gyrofem.mesh.session import gmsh_session, running_apart

_MM = 1e-3
_CONVERSION = """
gmsh.model.occ.importShapes("device.brep", highestDimOnly=False)
gmsh.model.occ.synchronize()
sheets = [face for face in gmsh.model.getEntities(2) if not len(gmsh.model.getAdjacencies(*face)[0])]
gmsh.option.setNumber("Geometry.OCCExportOnlyVisible", 1)
gmsh.model.setVisibility(gmsh.model.getEntities(), 0)
gmsh.model.setVisibility([*gmsh.model.getEntities(3), *sheets], 1)
gmsh.write("device.step")
"""
"""Only solids and sheets: the line where one sheet stands on another would be a body of its own."""
_BODY = re.compile(r"(MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|SHELL_BASED_SURFACE_MODEL)\(''")
_PRODUCT = re.compile(r"'Open CASCADE STEP translator [\d.]+ \d+(?:\.(\d+))?[\d.]*'")


@dataclass(frozen=True)
class Component:
    """A solid or a sheet of a whole device."""

    name: str
    role: str
    """Such as "ferrite", "metal" or "port"."""
    material: str | None = None
    solid: Solid | None = None
    faces: tuple[Face, ...] = ()


def _add(gmsh: Any, components: Sequence[Component]) -> list[list[Entity]]:
    """The entities of each, in millimetres."""
    groups = [
        add_solid(gmsh, one.solid, _MM)
        if one.solid
        else fuse(gmsh, [entity for face in one.faces for entity in add_face(gmsh, face, _MM)])
        for one in components
    ]
    gmsh.model.occ.synchronize()
    return groups


def _quoted(name: str) -> str:
    """With the escapes of ISO 10303-21."""
    text = re.sub(r"[^ -~]+|\\", lambda found: f"\\X2\\{found[0].encode('utf-16-be').hex().upper()}\\X0\\", name)
    return "'" + text.replace("'", "''") + "'"


def _as_step(brep: str) -> str:
    """In another process, since OpenCASCADE prints its statistics as it writes."""
    with TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        Path(folder, "device.brep").write_text(brep, encoding="utf-8", newline="\n")
        with running_apart(_CONVERSION, folder) as conversion:
            conversion.communicate()
        if conversion.returncode:
            raise ComputationError(
                "Gmsh could not write the device as STEP; look for slivers or solids that barely touch"
            )
        return Path(folder, "device.step").read_text(encoding="utf-8")


def step_text(components: Sequence[Component], name: str) -> str:
    """Gmsh writes no names, but keeps the order of the solids and then of the sheets, so they are put in by that."""
    with gmsh_session() as gmsh:
        owners = {
            entity: one.name for one, group in zip(components, _add(gmsh, components), strict=True) for entity in group
        }
        brep = export(gmsh, *owners)
    text = _as_step(brep)
    names = [_quoted(owners[entity]) for entity in sorted(owners, key=lambda entity: (-entity[0], entity[1]))]
    assert len(_BODY.findall(text)) == len(names)
    remaining = iter(names)
    text = _BODY.sub(lambda found: f"{found[1]}({next(remaining)}", text)
    return _PRODUCT.sub(lambda found: names[int(found[1]) - 1] if found[1] else _quoted(name), text)


def _set_sizes(gmsh: Any) -> None:
    """Fine along curved edges, and a few hundred triangles on each curved face."""
    model = gmsh.model
    curved = [face for face in model.getEntities(2) if model.getType(*face) != "Plane"]
    fields = [
        add_field(gmsh, "Constant", VIn=model.occ.getMass(*face) ** 0.5 / 16, SurfacesList=[face[1]]) for face in curved
    ]
    use_smallest(gmsh, fields, 1e22, 0)
    gmsh.option.setNumber("Mesh.MinCircleNodes", 33)
    gmsh.option.setNumber("Mesh.MinCurveNodes", 17)


def skins(components: Sequence[Component]) -> list[Array]:
    """For each, the (n, 3, 3) corners of triangles that cover it, in metres."""
    with gmsh_session() as gmsh:
        groups = _add(gmsh, components)
        _set_sizes(gmsh)
        gmsh.model.mesh.generate(2)
        tags, coordinates, _ = gmsh.model.mesh.getNodes()
        places = np.zeros((int(tags.max()) + 1, 3))
        places[tags] = coordinates.reshape(-1, 3) * _MM
        found = []
        for one, group in zip(components, groups, strict=True):
            faces = gmsh.model.getBoundary(group, oriented=False) if one.solid else group
            nodes = np.concatenate([[], *(gmsh.model.mesh.getElementsByType(2, tag)[1] for _, tag in faces)])
            found.append(places[nodes.astype(int).reshape(-1, 3)])
    return found
