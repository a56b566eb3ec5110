"""Films and lumped elements on a mesh: which bank carries each one's current, and its impedance per square."""

from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.fem.space import Space, batches
from gyrofem.fullwave import forms
from gyrofem.fullwave.problem import ImpedanceSheet, Problem, WavePort
from gyrofem.mesh.geometry.scene import MIRROR
from gyrofem.mesh.simplices import Mesh, local_entities
from gyrofem.mesh.topology import Topology

_TOLERANCE = 1e-4
"""Of a direction, and of a place on an element as a share of its length."""


def banks_of(topology: Topology, problem: Problem, sheet: ImpedanceSheet) -> tuple[Array, Array]:
    """The (2, m) pairs of sides of a sheet inside the device, and its outer sides. Metal on it takes its place."""
    sides = np.setdiff1d(topology.sides(sheet.surface), topology.sides(*problem.boundaries.metals))
    return topology.inner[:, np.isin(topology.inner[0], sides)], np.intersect1d(sides, topology.outer)


def regions_needing_e(mesh: Mesh, problem: Problem, sheet: ImpedanceSheet, dual: tuple[str, ...]) -> tuple[str, ...]:
    """Those of the `dual` regions that a sheet keeps from being solved for H.

    H has no jump between two such regions, and on an outer face it cannot keep an element's current to one direction.
    """
    topology = Topology(mesh)
    inner, outer = (mesh.region[topology.split(sides)[0]] for sides in banks_of(topology, problem, sheet))
    is_dual = np.isin(mesh.region_names, [*dual])
    found = {*inner[:, is_dual[inner].all(axis=0)].max(axis=0), *(outer if sheet.direction else ())}
    return tuple(name for name in dual if mesh.region_names.index(name) in found)


@dataclass(frozen=True)
class PlacedSheet:
    """A film or an element on the meshed piece."""

    sheet: ImpedanceSheet
    inner: Array
    """(2, m): the pairs of sides within the device. The first of each is solved for E."""
    outer: Array
    direction: Array | None = None
    """An element's, as a unit vector."""
    squares: float = 1.0
    """An element's length over its width."""

    @property
    def sides(self) -> Array:
        """One for each facet."""
        return np.r_[self.inner[0], self.outer]

    def impedance(self, frequencies: Array) -> Array:
        """In ohms per square."""
        return self.sheet.impedance(frequencies) / self.squares


def _require_place(topology: Topology, problem: Problem, sheet: ImpedanceSheet, inner: Array, outer: Array) -> None:
    mesh, name, sides = topology.mesh, sheet.surface, np.r_[inner[0], outer]
    if not len(sides):
        where = "wholly on metal, which shorts it" if len(topology.sides(name)) else "on no face of the mesh"
        raise InputError(f"{name} lies {where}; move it into the device, clear of the metal", "device")
    for cut in mesh.symmetry.cuts[: 2 * mesh.symmetry.sector]:
        offsets = (mesh.vertices[topology.facets(outer)] - cut.point) @ cut.normal
        if (np.abs(offsets) < 1e-7 * np.ptp(mesh.vertices)).all(axis=1).any():
            raise InputError(f"{name} lies in a face of the 120° sector; set solver.symmetry = false", "device")
    size = mesh.dimension - 1
    ridges = mesh.keys(mesh.entities(size).reshape(-1, size))
    for port in problem.ports:
        own, other = (ridges[topology.on_sides(size, some)] for some in (sides, topology.sides(port.surface)))
        if isinstance(port, WavePort) and np.isin(own, other).any():
            raise InputError(
                f"{name} reaches {port.surface}, whose line cannot hold it; end it before the port", "device"
            )


def _squares(space: Space, problem: Problem, sheet: ImpedanceSheet, sides: Array, direction: Array) -> float:
    """An element's length over its width. All its lines of current must be as long, and end on conductors."""
    mesh, name, facets = space.mesh, sheet.surface, space.topology.facets(sides)
    if mesh.symmetry.flat:
        raise InputError(f"the element {name} needs a 3D mesh; set solver.symmetry = false", "device")
    bases = [space.trace_basis(some) for some in batches(sides)]
    if max(np.abs(np.tensordot(direction, basis.default_parameters()["n"], 1)).max() for basis in bases) > _TOLERANCE:
        raise InputError(f"the direction of the element {name} must lie in its surface", "device")
    along = mesh.vertices @ direction
    start, length = along[facets].min(), np.ptp(along[facets])
    edges, counts = np.unique(np.sort(facets[:, local_entities(2, 2)].reshape(-1, 2)), axis=0, return_counts=True)
    rim = edges[counts == 1]
    ends = [(np.abs(along[rim] - end) < _TOLERANCE * length).all(axis=1) for end in (start, start + length)]
    spans = np.diff(mesh.vertices[rim], axis=1)[:, 0]
    is_flank = np.linalg.norm(np.cross(spans, direction), axis=1) < _TOLERANCE * length
    if not np.all(is_flank | ends[0] | ends[1]):
        cure = "make the part of it that is clear of metal a rectangle, with two sides along its direction"
        raise InputError(f"the element {name} is no rectangle; {cure}", "device")
    twins = mesh.twin[rim[is_flank]]
    cut, repeated = twins[(twins >= 0).all(axis=1)], mesh.twin[mesh.twin >= 0]
    on_first = rim[is_flank][np.isin(rim[is_flank], repeated).all(axis=1)]
    if not np.array_equal(np.unique(cut), np.unique(on_first)):
        cure = "give its parts at both faces one sheet, or set solver.symmetry = false"
        raise InputError(f"a face of the 120° sector cuts the element {name}; {cure}", "device")
    others = [one.surface for one in (*problem.boundaries.elements, *problem.ports) if not isinstance(one, WavePort)]
    others = [*problem.boundaries.metals, MIRROR, *(other for other in others if other != name)]
    contacts = space.topology.facets(space.topology.sides(*others))
    for end in ends:
        if not np.isin(rim[end], contacts).any():
            x, y, z = mesh.vertices[rim[end]].mean(axis=(0, 1)) * 1e3
            fault = f"the element {name} touches no conductor at its end near ({x:.4g}, {y:.4g}, {z:.4g}) mm"
            raise InputError(f"{fault}; extend it to the metal, or correct its direction", "device")
    return float(length**2 / sum(forms.measure.assemble(basis) for basis in bases))


def _place(space: Space, problem: Problem, sheet: ImpedanceSheet, dual: tuple[str, ...]) -> PlacedSheet:
    topology, mesh = space.topology, space.mesh
    inner, outer = banks_of(topology, problem, sheet)
    _require_place(topology, problem, sheet, inner, outer)
    is_dual = np.isin(mesh.region_names, [*dual])[mesh.region]
    inner = np.where(is_dual[topology.split(inner[0])[0]], inner[::-1], inner)
    if sheet.direction is None:
        return PlacedSheet(sheet, inner, outer)
    direction = np.array(sheet.direction) / np.linalg.norm(sheet.direction)
    return PlacedSheet(
        sheet, inner, outer, direction, _squares(space, problem, sheet, np.r_[inner[0], outer], direction)
    )


def placed_sheets(space: Space, problem: Problem, dual: tuple[str, ...]) -> list[PlacedSheet]:
    """Those of the meshed piece. One that would not be what its values say is refused."""
    symmetry, sheets = space.mesh.symmetry, problem.boundaries.elements
    is_whole = not symmetry.sector and symmetry.mirror is None
    return [_place(space, problem, one, dual) for one in sheets if is_whole or len(space.topology.sides(one.surface))]
