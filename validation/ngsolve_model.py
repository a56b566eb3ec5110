"""A junction of the family in NGSolve: its own geometry, mesh, elements and port modes. Needs the "benchmark" extra.

It shares with gyrofem only the numbers of the design. It solves the whole junction, or of a stripline the lower half.
"""

import math
import time

import ngsolve as ng
import numpy as np
from netgen import occ
from scipy.sparse import csr_array
from scipy.sparse.linalg import LinearOperator, eigs, splu

from validation.family.designs import Design, Hollow, Outline, Planar
from validation.solving import polder

PORT_MODES = 6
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
    first, second, third = (shape.Rotate(occ.Axis((0, 0, 0), occ.Z), angle) for angle in (0, 120, 240))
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


def mesh_of(design: Design, cells_per_wave: float, edge: float, levels: int, order: int) -> ng.Mesh:
    """Curved cells, `edge` ferrite heights long at sharp metal edges, with `levels` of hp-refinement toward those."""
    build = _planar if isinstance(design, Planar) else _hollow
    solids, sheets, top = build(design, edge * design.height)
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
    mesh = ng.Mesh(occ.OCCGeometry(shape).GenerateMesh(maxh=design.reach / 2, grading=0.6, curvaturesafety=1.5))
    if levels:
        mesh.RefineHP(levels, 0.25)
    mesh.Curve(order)
    return mesh


def _permittivities(design: Design) -> dict[str, complex]:
    lossy = {"ferrite": design.permittivity, "ring": design.ring[0] if design.ring else 1}
    lossy |= {"substrate": design.substrate} if isinstance(design, Planar) else {}
    return {"air": 1 + 0j} | {name: value * (1 - 1j * design.loss_tangent) for name, value in lossy.items()}


def _sparse(form: ng.BilinearForm) -> csr_array:
    values, columns, starts = form.Assemble().mat.CSR()
    return csr_array((np.array(values), np.array(columns), np.array(starts)), shape=(form.mat.height,) * 2)


def _keys(matrix: ng.BaseMatrix) -> np.ndarray:
    _, columns, starts = matrix.CSR()
    return np.repeat(np.arange(matrix.height), np.diff(np.array(starts, int))) * matrix.width + np.array(columns)


class Model:
    """Set up as NGSolve's expert would: the constant parts assembled once, and PARDISO with a kept analysis."""

    def __init__(self, design: Design, mesh: ng.Mesh, order: int) -> None:
        self.design, self.mesh = design, mesh
        # The first kind, our element, holds only on NGSolve's tetrahedra; its prisms and pyramids need the full order.
        first_kind = all(cell.type == ng.ET.TET for cell in mesh.Elements())
        self.space = ng.HCurl(mesh, order=order, type1=first_kind, complex=True, dirichlet="metal")
        self._scalars = ng.H1(mesh, order=order + (not first_kind), complex=True, dirichlet="metal")
        self._permittivity = mesh.MaterialCF(_permittivities(design))
        u, v = self.space.TnT()
        cu, cv, inside = ng.curl(u), ng.curl(v), ng.dx("ferrite")
        forms = [
            cu * cv * ng.dx("air|substrate|ring") + cu[2] * cv[2] * inside,
            self._permittivity * u * v * ng.dx,
            (cu[0] * cv[0] + cu[1] * cv[1]) * inside,
            (cu[1] * cv[0] - cu[0] * cv[1]) * inside,
        ]
        parts = [ng.BilinearForm(form).Assemble().mat for form in forms]
        self.matrix, whole = parts[0].CreateMatrix(), _keys(parts[0])
        self._parts = [
            (
                slice(None) if part.nze == len(whole) else np.searchsorted(whole, _keys(part)),
                part.AsVector().FV().NumPy().copy(),
            )
            for part in parts
        ]
        self.unknowns = sum(self.space.FreeDofs())
        self._factors = None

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
        for port in ("port1", "port2", "port3"):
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

    def solve(self, gigahertz: float) -> tuple[np.ndarray, float]:
        """Modal S, and the seconds for the matrix, its factors and one solve for each port."""
        design, k = self.design, 2 * np.pi * gigahertz / 299.792458
        functionals = self._port_modes(k)
        mu, kappa = polder(gigahertz, design.field, design.saturation, design.damping)
        weights = 1, -(k**2), mu / (mu**2 - kappa**2), -1j * kappa / (mu**2 - kappa**2)
        start = time.perf_counter()
        values = self.matrix.AsVector().FV().NumPy()
        values[:] = 0
        for weight, (places, part) in zip(weights, self._parts, strict=True):
            values[places] += weight * part
        if self._factors is None:
            flags = {"ordering": "metis", "refinement": 0}
            self._factors = self.matrix.Inverse(self.space.FreeDofs(), inverse="pardiso", flags=flags)
        else:
            self._factors.Update()
        seconds, solutions = time.perf_counter() - start, []
        load, solution = self.matrix.CreateColVector(), self.matrix.CreateColVector()
        for number, functional in enumerate(functionals):
            start = time.perf_counter()
            load.FV().NumPy()[:] = functional
            solution.data = self._factors * load
            solutions.append(solution.FV().NumPy().copy())
            seconds += (time.perf_counter() - start) * (number % PORT_MODES == 0)
        impedance, unit = functionals @ np.array(solutions).T, np.eye(len(functionals))
        return np.linalg.solve(impedance + unit, impedance - unit)[::PORT_MODES, ::PORT_MODES], seconds
