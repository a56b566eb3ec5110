"""A design as a gyrofem case."""

import math
import re
from pathlib import Path
from typing import Any

import gyrofem as gf
from gyrofem.mesh.session import gmsh_session
from validation.family.designs import Design, Hollow, Planar
from validation.solving import span


def _mm(length: float) -> str:
    return f"{length:.12g} mm"


def _write_step(design: Planar, path: Path) -> list[str]:
    """A junction with a shaped conductor, or of a stripline its lower half. Returns the names of its solids."""
    with gmsh_session() as gmsh:
        occ, z = gmsh.model.occ, design.height

        def face(corners: Any, level: float) -> tuple[int, int]:
            points = [occ.addPoint(x, y, level) for x, y in corners]
            lines = [occ.addLine(start, end) for start, end in zip(points, points[1:] + points[:1], strict=True)]
            return 2, occ.addPlaneSurface([occ.addCurveLoop(lines)])

        corner = design.reach / math.cos(math.pi / 6)
        hexagon = [(corner * math.cos(k * math.pi / 6), corner * math.sin(k * math.pi / 6)) for k in range(1, 12, 2)]
        names = (["air"] if design.lid else []) + ["substrate"] + (["ring"] if design.ring else []) + ["ferrite"]
        if design.lid:
            occ.extrude([face(hexagon, z)], 0, 0, design.lid)
        occ.extrude([face(hexagon, 0)], 0, 0, z + (0 if design.lid else design.thickness / 2))
        for radius in [design.ring[1], design.radius] if design.ring else [design.radius]:
            occ.addCylinder(0, 0, 0, 0, 0, z, radius)
        thirds = [face(design.arm_outline, z) for _ in range(3)]
        for number, third in enumerate(thirds):
            occ.rotate([third], 0, 0, 0, 0, 0, 1, number * 2 * math.pi / 3)
        conductor = occ.fuse(thirds[:1], thirds[1:])[0]
        if design.thickness:
            occ.extrude(conductor, 0, 0, design.thickness / (1 if design.lid else 2))
        occ.synchronize()
        gmsh.write(str(path))
    bodies = iter([*names, "strip"])
    text = re.sub(r"MANIFOLD_SOLID_BREP\(''", lambda _: f"MANIFOLD_SOLID_BREP('{next(bodies)}'", path.read_text())
    path.write_text(text.replace("SHELL_BASED_SURFACE_MODEL(''", "SHELL_BASED_SURFACE_MODEL('strip'"))
    return names


def _from_step(design: Planar, folder: Path) -> dict[str, Any]:
    path = folder / f"{design.kind.replace(' ', '_')}.step"
    normals = [[math.cos(k * 2 * math.pi / 3), math.sin(k * 2 * math.pi / 3), 0] for k in range(3)]
    return {
        "type": "custom",
        "file": str(path),
        "media": [{"name": name, "material": name} for name in _write_step(design, path)],
        "metals": ["strip"],
        "magnetic_walls": [] if design.lid else [{"plane": {"z": _mm(design.height + design.thickness / 2)}}],
        "ports": [{"plane": {"normal": normal, "distance": _mm(design.reach)}} for normal in normals],
    }


def _built_in(design: Design) -> dict[str, Any]:
    device: dict[str, Any] = {"ferrite": "ferrite", "shape": design.shape, "radius": _mm(design.radius)}
    if design.ring:
        device["ring"] = {"material": "ring", "radius": _mm(design.ring[1])}
    if isinstance(design, Hollow):
        device |= {"type": "waveguide_circulator", "width": _mm(design.guide[0]), "height": _mm(design.guide[1])}
        if design.pedestal:
            device["pedestal"] = {"radius": _mm(design.pedestal[0]), "height": _mm(design.pedestal[1])}
        return device | {"post_height": _mm(design.height), "port_distance": _mm(design.reach)}
    assert isinstance(design, Planar)
    device |= (
        {"type": "microstrip_circulator", "lid": _mm(design.lid)} if design.lid else {"type": "stripline_circulator"}
    )
    device |= {"metal_thickness": _mm(design.thickness)} if design.thickness else {}
    arm = [{"width": _mm(width), "length": _mm(length)} for width, length in design.arm]
    return device | {
        "substrate": "substrate",
        "height": _mm(design.height),
        "metal_radius": _mm(design.metal_radius),
        "arm": arm,
    }


def _magnets(design: Planar) -> tuple[list[dict[str, Any]], float]:
    """A magnet on each side of the ferrite, and the remanence in G that gives about the design's field."""
    ferrite = design.height if design.lid else 2 * design.height + design.thickness
    gap, radius, length = 0.4 * design.height, 1.25 * design.radius, 1.5 * design.radius
    near = ferrite / 2 + gap
    share = (near + length) / math.hypot(near + length, radius) - near / math.hypot(near, radius)
    demagnetising = 1 - ferrite / math.hypot(ferrite, 2 * design.radius)
    magnet = {"material": "magnet", "direction": "+z", "radius": _mm(radius), "height": _mm(length)}
    pair = [magnet | {"bottom": _mm(ferrite + gap)}, magnet | {"bottom": _mm(-gap), "axis": "-z"}]
    return pair, (design.field + demagnetising * design.saturation) / share


def tables_of(design: Design, folder: Path, points: int) -> dict[str, Any]:
    """The contents of a case file. `folder` takes the STEP file of a shaped conductor."""

    def dielectric(permittivity: float) -> dict[str, Any]:
        return {"permittivity": permittivity, "loss_tangent": design.loss_tangent}

    polder = {"model": "polder", "saturation": f"{design.saturation} G", "damping": design.damping}
    materials = {"ferrite": dielectric(design.permittivity) | polder}
    materials |= {"ring": dielectric(design.ring[0])} if design.ring else {}
    bias: dict[str, Any] = {"internal": f"{design.field} Oe"}
    if isinstance(design, Planar):
        materials["substrate"] = dielectric(design.substrate)
        if design.magnets:
            pair, remanence = _magnets(design)
            bias, materials["magnet"] = {"magnets": pair}, {"magnet": {"remanence": f"{remanence:.0f} G"}}
    device = _from_step(design, folder) if isinstance(design, Planar) and design.outline else _built_in(design)
    return {"device": device, "materials": materials, "bias": bias, "sweep": span(*design.band, points)}


def case_of(design: Design, folder: Path, points: int) -> gf.Case:
    return gf.Case.model_validate(tables_of(design, folder, points))
