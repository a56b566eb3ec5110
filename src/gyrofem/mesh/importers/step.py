"""A user's STEP file, cut into pieces that do not overlap."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import numpy as np

from gyrofem.errors import ComputationError, InputError
from gyrofem.mesh.generation.cad import Entity, export, import_text
from gyrofem.mesh.generation.faceted import cylinder_through
from gyrofem.mesh.geometry.shapes import Bounds, CadFace, CadSolid, Cylinder
from gyrofem.mesh.importers.geometry import ImportedGeometry, Surface, hull
from gyrofem.mesh.importers.step_file import StepFile
from gyrofem.mesh.importers.step_trial import is_damaged
from gyrofem.mesh.session import gmsh_session
from gyrofem.mesh.simplices import bounds_of

_MM = 1e-3
"""OpenCASCADE converts what it reads to this unit."""
_NO_NAME = re.compile(r"Open CASCADE STEP translator.*|Shapes|SOLID|COMPOUND|SHELL|\d*")


def _scale(file: StepFile, name: str, unit: float | None, override: bool) -> float:
    """Metres per unit of the imported shapes."""
    declared = file.units
    if not declared and unit is None:
        raise InputError(f'is required, since {name} declares none; add it, such as "mm"', "unit")
    if unit is None or any(math.isclose(unit, one, rel_tol=1e-6) for one in declared):
        return _MM
    if declared and not (override and len(declared) == 1):
        raise InputError(
            f"contradicts {name}, which declares a unit of {' and '.join(f'{one / _MM:g} mm' for one in declared)};"
            " remove this key, or set override_unit = true if the file is wrong",
            "unit",
        )
    return _MM * unit / max(declared, default=_MM)


def _load(gmsh: Any, text: str) -> tuple[list[Entity], list[Entity]]:
    """The solids and the free faces of a STEP text, in an empty model."""
    gmsh.clear()
    import_text(gmsh, text, ".step")
    gmsh.model.occ.synchronize()
    free = [face for face in gmsh.model.getEntities(2) if not len(gmsh.model.getAdjacencies(*face)[0])]
    return gmsh.model.getEntities(3), free


def _fingerprint(gmsh: Any, entity: Entity) -> tuple[float, ...]:
    """What tells the same shape in two imports."""
    occ = gmsh.model.occ
    return entity[0], occ.getMass(*entity), *occ.getCenterOfMass(*entity), *occ.getBoundingBox(*entity)


def _bounds(gmsh: Any, entity: Entity, scale: float) -> Bounds:
    return bounds_of((np.array(gmsh.model.occ.getBoundingBox(*entity)).round(6)) * scale)


def _face(gmsh: Any, entity: Entity, scale: float) -> CadFace:
    return CadFace(export(gmsh, entity), scale, _bounds(gmsh, entity, scale))


def _cylinder(gmsh: Any, solid: Entity, scale: float) -> Cylinder | None:
    model, faces = gmsh.model, gmsh.model.getBoundary([solid], oriented=False)
    if {model.getType(*face) for face in faces} != {"Plane", "Cylinder"}:
        return None
    curves = model.getBoundary(faces, combined=False, oriented=False)
    points = [
        model.getValue(*c, np.interp(range(7), (0, 6), np.ravel(model.getParametrizationBounds(*c)))) for c in curves
    ]
    centre, volume = np.array(model.occ.getCenterOfMass(*solid)), model.occ.getMass(*solid)
    return cylinder_through(np.reshape(points, (-1, 3)) * scale, centre * scale, volume * scale**3, 1e-6)


def _survey(gmsh: Any, file: StepFile, scale: float, wanted: Collection[str]) -> ImportedGeometry:
    # Gmsh keeps the names of parts only. Those of bodies and faces are found by importing each on its own.
    bodies = {
        name: [_fingerprint(gmsh, entity) for found in _load(gmsh, file.text(records)) for entity in found]
        for name, records in file.named(faces=False).items()
    }
    surfaces = {}
    for name, records in file.named(faces=True).items():
        faces = [_face(gmsh, face, scale) for face in _load(gmsh, file.text(records))[1]] if name in wanted else []
        surfaces[name] = Surface(hull([face.bounds for face in faces]) if faces else None, tuple(faces))
    volumes, sheets = _load(gmsh, file.text())
    if len(volumes) < file.solid_count or any(gmsh.model.occ.getMass(*volume) <= 0 for volume in volumes):
        raise InputError(f"{file.name} has solids that are damaged or not closed; repair and export it again")
    named: dict[int, dict[str, list[Entity]]] = {2: {}, 3: {}}
    for word, entities in (("solid", volumes), ("sheet", sheets)):
        for number, entity in enumerate(entities, 1):
            part, mark = gmsh.model.getEntityName(*entity).split("/")[-1].strip(), _fingerprint(gmsh, entity)
            names = [name for name, marks in bodies.items() if any(np.allclose(mark, one, 1e-7, 1e-6) for one in marks)]
            for name in dict.fromkeys([*names, *([part] if not _NO_NAME.fullmatch(part) else []), f"{word} {number}"]):
                named[entity[0]].setdefault(name, []).append(entity)
    free = {sheet: _face(gmsh, sheet, scale) for sheet in sheets}
    for name, entities in named[2].items():
        surfaces[name] = Surface(hull([free[e].bounds for e in entities]), tuple(free[e] for e in entities), True)

    made = gmsh.model.occ.fragment(volumes, [])[1] if len(volumes) > 1 else [volumes] * len(volumes)
    gmsh.model.occ.synchronize()
    pieces = gmsh.model.getEntities(3)
    within = {volume: frozenset(map(pieces.index, held)) for volume, held in zip(volumes, made, strict=True)}
    members = {name: {within[volume] for volume in held} for name, held in named[3].items()}
    return ImportedGeometry(
        tuple(CadSolid(export(gmsh, p), scale, _bounds(gmsh, p, scale), _cylinder(gmsh, p, scale)) for p in pieces),
        {name: frozenset().union(*held) for name, held in members.items()},
        members,
        surfaces,
    )


def read_step(path: Path, unit: float | None, override: bool = False, wanted: Collection[str] = ()) -> ImportedGeometry:
    """`unit`, in metres, must agree with the file's unless it is to `override` it. Faces are built only if `wanted`."""
    file = StepFile(path)
    scale = _scale(file, path.name, unit, override)
    damaged = InputError(f"{path.name} is damaged, or its solids are not valid; repair and export it again")
    if is_damaged(file.text()):
        raise damaged
    try:
        with gmsh_session() as gmsh:
            gmsh.option.setString("Geometry.OCCTargetUnit", "MM")
            geometry = _survey(gmsh, file, scale, wanted)
    except ComputationError as error:
        if not str(error).startswith("Gmsh failed"):
            raise
        raise damaged from None
    if not geometry.pieces:
        raise InputError(f"{path.name} holds no solids; export solid bodies, and not only their surfaces")
    return geometry
