"""A junction of the family in NGSolve: its own geometry, mesh, elements and port modes. Needs the "benchmark" extra.

It shares with gyrofem only the numbers of the design. It solves the whole junction, or of a stripline the lower half;
or a 120° sector of that, in three quasi-periodic spaces.
"""

import math
from collections.abc import Sequence

import ngsolve as ng
import numpy as np
from netgen import occ
from netgen.meshing import PointId
from scipy.linalg import circulant
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, eigs, splu
from scipy.spatial import KDTree

from validation.family.designs import Design, Hollow, Outline, Planar
from validation.ngsolve_system import PORT_MODES, System, Weights
from validation.solving import polder

_AXIS = occ.Axis((0, 0, 0), occ.Z)
_TURNS = np.exp(2j * np.pi * np.arange(3) / 3)


def _face(corners: Outline, z: float) -> occ.Face:
    points = [occ.Pnt(x, y, z) for x, y in corners]
    return occ.Face(occ.Wire([occ.Segment(a, b) for a, b in zip(points, points[1:] + points[:1], strict=True)]))


def _regular(sides: int, radius: float, first: float) -> Outline:
    return tuple((z.real, z.imag) for z in radius * np.exp(1j * (first + 2 * np.pi * np.arange(sides) / sides)))


def _patch(shape: str, radius: float, z: float) -> occ.Face:
    if shape == "disk":
        return occ.WorkPlane(occ.Axes((0, 0, z), occ.Z, occ.X)).Circle(radius).Face()
    return _face(_regular(3, radius, 0 if shape == "triangle" else math.pi), z)


def _thrice(shape: occ.Face) -> occ.Face:
    first, second, third = (shape.Rotate(_AXIS, angle) for angle in (0, 120, 240))
    return (first + second + third).UnifySameDomain()


def _port_of(design: Design, points: list) -> int | None:
    """The port whose plane holds all these points."""
    along = (np.array([complex(point[0], point[1]) for point in points])[:, None] / _TURNS).real
    held = np.flatnonzero(np.abs(along - design.reach).max(axis=0) < 1e-6 * design.reach)
    return int(held[0]) if len(held) else None


def _mark(design: Design, edges: list, size: float) -> None:
    """For Netgen's anisotropic refinement."""
    for edge in edges:
        if _port_of(design, [edge.start, edge.end]) is None:
            edge.maxh, edge.hpref = size, 1
            for vertex in edge.vertices:
                vertex.hpref = float(_port_of(design, [vertex.p]) is None)


def _media(design: Design, around: occ.Solid, name: str, floor: float) -> dict[str, occ.Solid]:
    """The ferrite and its ring, standing on `floor`, and what is left around them."""
    solids = {"ferrite": _patch(design.shape, design.radius, floor).Extrude(design.height * occ.Z)}
    if design.ring:
        solids["ring"] = _patch(design.shape, design.ring[1], floor).Extrude(design.height * occ.Z) - solids["ferrite"]
    for solid in [*solids.values()]:
        around -= solid
    return solids | {name: around}


def _planar(design: Planar, edge: float) -> tuple[dict[str, occ.Solid], list[occ.Face], float]:
    """The media, the sheets and the height of the top."""
    hexagon, z = _regular(6, design.reach / math.cos(math.pi / 6), math.pi / 6), design.height
    top = z + (design.lid or design.thickness / 2)
    solids = _media(design, _face(hexagon, 0).Extrude((z if design.lid else top) * occ.Z), "substrate", 0)
    if design.lid:
        solids["air"] = _face(hexagon, z).Extrude(design.lid * occ.Z)
    strip = _thrice(_face(design.arm_outline, z))
    if not design.outline:
        strip = (strip + _patch(design.shape, design.metal_radius, z)).UnifySameDomain()
    if design.thickness:
        strip = strip.Extrude(design.thickness * occ.Z)
    strip.faces.name = "metal"
    _mark(design, strip.edges, edge)
    if design.thickness:
        return {name: solid - strip for name, solid in solids.items()}, [], top
    return solids, [strip], top


def _hollow(design: Hollow, edge: float) -> tuple[dict[str, occ.Solid], list[occ.Face], float]:
    (width, top), floor = design.guide, 0.0
    arm = (0, -width / 2), (design.reach, -width / 2), (design.reach, width / 2), (0, width / 2)
    air = _thrice(_face(arm, 0)).Extrude(top * occ.Z)
    air.faces.name = "metal"
    _mark(design, [one for one in air.edges if abs(complex(*[*one.center][:2])) < 0.58 * width], 2 * edge)
    if design.pedestal:
        radius, floor = design.pedestal
        pedestal = occ.Cylinder((0, 0, 0), occ.Z, radius, floor)
        pedestal.faces.name = "metal"
        _mark(design, [pedestal.edges.Max(occ.Z)], 2 * edge)
        air -= pedestal
    return _media(design, air, "air", floor), [], top


def _identify_cuts(shape: occ.TopoDS_Shape) -> None:
    """Make a sector's two cuts periodic, and name its axis."""
    cuts = [
        occ.ListOfShapes([face for face in shape.faces if all(_lies_at(one.p, angle) for one in face.vertices)])
        for angle in (-60, 60)
    ]
    for cut in cuts:
        cut.name = "cut"
    cuts[0].Identify(cuts[1], "turn", occ.IdentificationType.PERIODIC, occ.gp_Trsf.Rotation(_AXIS, 120))
    for edge in shape.edges:
        if all(_lies_at(end, angle) for end in (edge.start, edge.end) for angle in (-60, 60)):
            edge.name = "axis"


def _identify_points(mesh: ng.Mesh) -> None:
    """Netgen leaves unpaired the points that its hp-refinement adds to the cuts."""
    points = mesh.ngmesh.Coordinates()
    first, second = (np.flatnonzero([_lies_at(point, angle) for point in points]) for angle in (-60, 60))
    turned = (points[first, 0] + 1j * points[first, 1]) * _TURNS[1]
    gaps, nearest = KDTree(points[second]).query(np.column_stack([turned.real, turned.imag, points[first, 2]]))
    if len(first) != len(second) or gaps.max() > 1e-6:
        raise RuntimeError("the two cuts were not refined alike; choose another mesh")
    for pair in zip(first + 1, second[nearest] + 1, strict=True):
        mesh.ngmesh.AddPointIdentification(*map(PointId, pair), 1, occ.IdentificationType.PERIODIC)
    mesh._updateBuffers()


def _lies_at(point: occ.gp_Pnt, degrees: float) -> bool:
    return abs((complex(point[0], point[1]) * np.exp(-1j * np.radians(degrees))).imag) < 1e-6


def mesh_of(
    design: Design,
    cells_per_wave: float,
    edge: float,
    levels: int,
    order: int,
    sector: bool = False,
    ratio: float = 0.25,
    **netgen: float,
) -> ng.Mesh:
    """Curved cells, `edge` ferrite heights long at sharp metal edges, with `levels` of hp-refinement toward those.

    Each level is `ratio` of the one before. A `sector` lies between −60° and 60°. `netgen` are settings of its mesher.
    """
    build = _planar if isinstance(design, Planar) else _hollow
    solids, sheets, top = build(design, edge * design.height)
    if sector:
        far = 3 * design.reach
        wedge = _face(((0, 0), (far, -far * math.sqrt(3)), (far, far * math.sqrt(3))), -top).Extrude(3 * top * occ.Z)
        solids, sheets = {name: solid * wedge for name, solid in solids.items()}, [one * wedge for one in sheets]
    for name, solid in solids.items():
        wave = 299.79 / design.band[1] / math.sqrt(_permittivities(design)[name].real)
        solid.mat(name)
        solid.maxh = (min(wave, 3 * design.radius) if name == "ferrite" else wave) / cells_per_wave
    shape = occ.Glue([*solids.values(), *sheets])
    closed, small = isinstance(design, Hollow) or design.lid, 1e-6 * design.reach
    floor = design.pedestal[1] if isinstance(design, Hollow) and design.pedestal else 0
    for face in shape.faces:
        corners = [vertex.p for vertex in face.vertices]
        heights, outward = np.array([corner[2] for corner in corners]), complex(face.center[0], face.center[1])
        on_side = isinstance(design, Planar) and (outward / -_TURNS).real.max() > design.reach - small
        if (port := _port_of(design, corners)) is not None:
            face.name = f"port{port + 1}"
        elif on_side or heights.max() < floor + small or (closed and heights.min() > top - small):
            face.name = "metal"
    if sector:
        _identify_cuts(shape)
    settings = {"maxh": design.reach / 2, "grading": 0.6, "curvaturesafety": 1.5} | netgen
    mesh = ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(**settings))
    if levels:
        mesh.RefineHP(levels, ratio)
    if levels and sector:
        _identify_points(mesh)
    mesh.Curve(order)
    return mesh


def _permittivities(design: Design) -> dict[str, complex]:
    lossy = {"ferrite": design.permittivity, "ring": design.ring[0] if design.ring else 1}
    lossy |= {"substrate": design.substrate} if isinstance(design, Planar) else {}
    return {"air": 1 + 0j} | {name: value * (1 - 1j * design.loss_tangent) for name, value in lossy.items()}


def _sparse(form: ng.BilinearForm) -> csr_array:
    values, columns, starts = form.Assemble().mat.CSR()
    return csr_array((np.array(values), np.array(columns), np.array(starts)), shape=(form.mat.height,) * 2)


class Model:
    """A junction on a mesh. Of a sector, each harmonic has a system of its own."""

    def __init__(self, design: Design, mesh: ng.Mesh, order: int) -> None:
        self.design, self.mesh, self._is_sector = design, mesh, "cut" in mesh.GetBoundaries()
        # The first kind, our element, holds only on NGSolve's tetrahedra; its prisms and pyramids need the full order.
        first_kind = all(cell.type == ng.ET.TET for cell in mesh.Elements())
        settings = {"order": order, "type1": first_kind, "complex": True, "dirichlet": "metal"}
        self.space = ng.HCurl(mesh, **settings)
        self._scalars = ng.H1(mesh, order=order + (not first_kind), complex=True, dirichlet="metal")
        spaces = [self.space]
        if self._is_sector:
            # A field that turns with the junction has no part along the axis.
            turning = ng.HCurl(mesh, **settings, dirichlet_bbnd="axis")
            spaces = [ng.Periodic(self.space), *(ng.Periodic(turning, phase=[turn]) for turn in _TURNS[1:])]
        self._spaces, self._permittivity = spaces, mesh.MaterialCF(_permittivities(design))
        self._systems: list[System] = []
        self.unknowns = sum(spaces[0].FreeDofs())
        """Of a sector, those of one harmonic."""

    def _port_modes(self, k: float) -> np.ndarray:
        """For each port its modes' functionals h, with e·h = 1. This is never timed, which favours NGSolve."""
        space, design = self.space * self._scalars, self.design
        (e, p), (v, q) = space.TnT()
        rot, gp, gq = ng.curl(e).Trace() * ng.curl(v).Trace(), ng.grad(p).Trace(), ng.grad(q).Trace()
        e, v, functionals = e.Trace(), v.Trace(), []
        permittivity, below, slowest = 1, 1, 1.1
        if isinstance(design, Planar):
            below, slowest = ng.IfPos(ng.z - design.height, 0, 1), 1.1 * design.substrate
            substrate = _permittivities(design)["substrate"]
            permittivity = 1 + below * (substrate - 1) if design.lid else substrate
        for port in ("port1", "port2", "port3")[: 1 if self._is_sector else 3]:
            ds = ng.ds(port)
            left = _sparse(
                ng.BilinearForm((rot - k**2 * permittivity * e * v - gp * v + permittivity * (e * gq + p * q)) * ds)
            )
            right, coupling = _sparse(ng.BilinearForm(e * v * ds)), _sparse(ng.BilinearForm(gp * v * ds))
            free = np.flatnonzero(np.array(space.GetDofs(self.mesh.Boundaries(port)) & space.FreeDofs()))
            a, b, shift = left[free][:, free], right[free][:, free], -slowest * k**2
            solve = splu((a - shift * b).tocsc()).solve
            operator = LinearOperator(a.shape, lambda x, b=b, solve=solve: solve(b @ x), dtype=complex)
            values, vectors = eigs(operator, PORT_MODES, maxiter=100, tol=1e-9)
            upward = ng.LinearForm(below * v[2] * ds).Assemble().vec.FV().NumPy()
            for place in np.argsort((1 / values).real):
                gamma, x = np.sqrt(shift + 1 / values[place] + 1e-9j * k**2), np.zeros(space.ndof, complex)
                x[free] = vectors[:, place]
                h = gamma * (right @ x) + coupling @ x / gamma
                scale = np.sqrt(x @ h)
                sign = 1 if (upward @ x / scale * np.sqrt(1j)).real > 0 else -1
                functionals.append(sign * h[: self.space.ndof] / scale)
        return np.array(functionals) * np.array(self.space.FreeDofs())

    def _inputs(self, gigahertz: float) -> tuple[Weights, np.ndarray]:
        design, k = self.design, 2 * np.pi * gigahertz / 299.792458
        mu, kappa = polder(gigahertz, design.field, design.saturation, design.damping)
        return (-(k**2), mu / (mu**2 - kappa**2), -1j * kappa / (mu**2 - kappa**2)), self._port_modes(k)

    def _joined(self, parts: Sequence[np.ndarray]) -> np.ndarray:
        return circulant(np.fft.ifft(np.ravel(parts))) if self._is_sector else parts[0]

    def solve(self, gigahertz: float) -> tuple[np.ndarray, float]:
        """Modal S, and the seconds that NGSolve is charged for it. The analyses are kept for the next frequency."""
        self._systems = self._systems or [System(space, self._permittivity) for space in self._spaces]
        inputs = self._inputs(gigahertz)
        parts, seconds = zip(*(system.scattering(*inputs) for system in self._systems), strict=True)
        return self._joined(parts), sum(seconds)

    def sweep(self, gigahertz: Sequence[float]) -> np.ndarray:
        """Modal S at each frequency, with the memory of one harmonic at a time."""
        inputs = [self._inputs(frequency) for frequency in gigahertz]

        def harmonic(space: ng.FESpace) -> list[np.ndarray]:
            system = System(space, self._permittivity)
            return [system.scattering(*one)[0] for one in inputs]

        return np.array([self._joined(parts) for parts in zip(*map(harmonic, self._spaces), strict=True)])
