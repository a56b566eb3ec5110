"""An element on a mesh: its numbered unknowns, and its functions at quadrature points, for many cells at once."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fem.elements import H_PLANE, REVOLVED, SCALARS, TETRAHEDRA, Element
from gyrofem.fem.quadrature import rule
from gyrofem.mesh.grading import Grading
from gyrofem.mesh.simplices import Mesh, local_entities, positions, tangents
from gyrofem.mesh.topology import Topology

_BATCH = 500


@dataclass(frozen=True)
class Tables:
    """The i functions of n cells at q quadrature points each."""

    points: Array
    """(n, q, 3)."""
    reference: Array
    """(n or 1, q, d + 1): their barycentric coordinates in the reference cell."""
    barycentric: Array
    """Those in the cell itself, which differ where it is graded."""
    weights: Array
    """(n, q): the volume, area or length that each point stands for."""
    values: Array
    """(n, q, 3, i), or (n, q, 1, i) for scalars."""
    derivatives: Array
    """(n, q, 3, i): curls, or gradients of scalars."""
    directions: Array
    """(n, q, 3): the outward normal on a side, the tangent on a ridge."""

    def integrate(self, test: Array, trial: Array) -> Array:
        """(n, i, j): ∫ test · trial. Rows are test functions."""
        weighted = (test * self.weights[:, :, None, None]).reshape(len(test), -1, test.shape[-1])
        return weighted.swapaxes(1, 2) @ trial.reshape(len(trial), -1, trial.shape[-1])

    def crossed(self, vectors: Array) -> Array:
        """vectors × normal."""
        return np.cross(vectors, self.directions[..., None], axis=2)


def field_element(mesh: Mesh, order: int = 2) -> Element:
    """Triangles are always of second order."""
    if mesh.dimension == 3:
        return TETRAHEDRA[order]
    return REVOLVED if mesh.symmetry.revolved else H_PLANE


def batches(count: int) -> Iterator[slice]:
    """Slices that keep the tables of many cells small."""
    return (slice(start, start + _BATCH) for start in range(0, count, _BATCH))


@cache
def _reference_tables(element: Element, dimension: int, size: int) -> tuple[Array, Array, Array]:
    """The quadrature points on each entity of `size` vertices, and the values and derivatives there."""
    barycentric = rule(size - 1, element.order)[0] @ np.eye(dimension + 1)[local_entities(dimension, size)]
    values, derivatives = zip(*map(element.tabulate, barycentric), strict=True)
    return barycentric, np.array(values), np.array(derivatives)


def _jacobian(mesh: Mesh, cells: Array, barycentric: Array, points: Array) -> Array:
    """(n, q, 3, 3) with the reference axes as rows. In 2D the third is the whole sweep: the height, or 2πr along φ."""
    axes = tangents(mesh.control[cells], barycentric)
    if mesh.dimension == 3:
        return axes
    sweep = np.zeros_like(points)
    if mesh.symmetry.revolved:
        sweep[..., 1] = 2 * np.pi * points[..., 0]
    else:
        sweep[..., 2] = mesh.symmetry.extruded
    return np.concatenate([axes, sweep[:, :, None]], axis=2)


class Space:
    """The unknowns of an element on a mesh."""

    def __init__(self, topology: Topology, element: Element, grading: Grading | None = None) -> None:
        self.topology, self.mesh, self.element, self.grading = topology, topology.mesh, element, grading
        self.size = 0
        self.dofs = np.zeros((len(self.mesh.cells), len(element.functions)), int)
        """(n, i): the unknown of each function of each cell."""
        seen: Counter[tuple[int, ...]] = Counter()
        starts: dict[tuple[int, int], int] = {}
        for place, (entity, _) in enumerate(element.functions):
            numbers, kind = topology.numbers(len(entity)), (len(entity), seen[entity])
            seen[entity] += 1
            if kind not in starts:
                starts[kind], self.size = self.size, self.size + numbers.max() + 1
            local = local_entities(self.mesh.dimension, len(entity)).index(entity)
            self.dofs[:, place] = starts[kind] + numbers[:, local]

    def scalars(self) -> "Space":
        """The nodal space whose gradients this one holds."""
        return Space(self.topology, SCALARS[self.element], self.grading)

    def side_functions(self, sides: Array) -> Array:
        """(m, k): the functions of each side's cell that have a trace on it, in an order that neighbours share."""
        entities = [entity for entity, _ in self.element.functions]
        ordered = sorted(range(len(entities)), key=lambda place: (len(entities[place]), entities[place]))
        facets = local_entities(self.mesh.dimension, self.mesh.dimension)
        within = np.array([[place for place in ordered if set(entities[place]) <= set(facet)] for facet in facets])
        return within[self.topology.split(sides)[1]]

    def side_dofs(self, sides: Array) -> Array:
        return np.take_along_axis(self.dofs[self.topology.split(sides)[0]], self.side_functions(sides), axis=1)

    def traces(self, sides: Array, table: Array) -> Array:
        """The columns of a table of the sides' cells that belong to `side_dofs`."""
        return np.take_along_axis(table, self.side_functions(sides)[:, None, None, :], axis=-1)

    def on_cells(self, cells: Array) -> Tables:
        return self._tabulate(cells, np.zeros(len(cells), int), self.mesh.dimension + 1)

    def on_sides(self, sides: Array) -> Tables:
        return self._tabulate(*self.topology.split(sides), self.mesh.dimension)

    def on_ridges(self, cells: Array, local: Array) -> Tables:
        """On edges of tetrahedra, or on the lines that corners of triangles sweep out."""
        return self._tabulate(cells, local, self.mesh.dimension - 1)

    def _tabulate(self, cells: Array, local: Array, size: int) -> Tables:
        """On each cell's entity number `local` among those with `size` vertices."""
        mesh, dimension = self.mesh, self.mesh.dimension
        entities, weights = np.array(local_entities(dimension, size)), rule(size - 1, self.element.order)[1]
        barycentric, values, derivatives = _reference_tables(self.element, dimension, size)
        if len(entities) > 1:
            barycentric, values, derivatives = barycentric[local], values[local], derivatives[local]
        reference, stretch = barycentric, None
        if self.grading:
            barycentric, stretch = self.grading.graded(mesh.cells[cells], barycentric)
        place = positions(mesh.control[cells], barycentric)
        jacobian = _jacobian(mesh, cells, barycentric, place)
        if stretch is not None:
            jacobian = stretch @ jacobian
        cofactors = np.cross(jacobian[:, :, [1, 2, 0]], jacobian[:, :, [2, 0, 1]])
        determinant = np.sum(jacobian[:, :, 0] * cofactors[:, :, 0], axis=-1)[..., None, None]
        covariant = cofactors.swapaxes(2, 3) / determinant
        if self.element.is_scalar:
            values, derivatives = np.broadcast_to(values, (len(cells), *values.shape[1:])), covariant @ derivatives
        else:
            values, derivatives = covariant @ values, jacobian.swapaxes(2, 3) / determinant @ derivatives

        corners = np.eye(dimension + 1, 3, -1)
        if size == dimension + 1:
            measure = determinant[..., 0] * np.array([1.0, 0.0, 0.0])
        elif size == dimension:  # Nanson's formula; the normal is minus the gradient of the opposite corner's λ
            gradients = np.vstack([-corners.sum(axis=0), corners[1:]])
            measure = (np.abs(determinant) * covariant @ -gradients[dimension - local][:, None, :, None])[..., 0]
        else:
            along = np.diff(corners[entities], axis=1)[local] if dimension == 3 else np.array([[[0.0, 0.0, 1.0]]])
            measure = (along[:, None] @ jacobian)[:, :, 0]
        length = np.linalg.norm(measure, axis=-1)
        return Tables(place, reference, barycentric, weights * length, values, derivatives, measure / length[..., None])
