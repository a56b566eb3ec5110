"""Where a mesh is too coarse."""

from collections.abc import Iterable

import numpy as np

from gyrofem.arrays import Array
from gyrofem.fem.space import Tables, batches
from gyrofem.fullwave.solution import FieldSolution
from gyrofem.mesh.topology import Topology
from gyrofem.units import ETA0


def _traces(solution: FieldSolution, sides: Array) -> tuple[Tables, Array, Array]:
    """(m, q, 4, p): the electric, then the magnetic, current and charge that would end the field on these sides."""
    cells, tables = solution.space.topology.split(sides)[0], solution.space.on_sides(sides)
    (electric, magnetic, flux), normal = solution.at(cells, tables), tables.directions[..., None]
    displacement = solution.permittivity[cells, None, None, None] * electric
    pairs = (ETA0 * magnetic, displacement), (electric, ETA0 * flux)
    first, second = (np.concatenate([tables.crossed(along), normal.mT @ across], axis=2) for along, across in pairs)
    return tables, first, second


def cell_errors(solution: FieldSolution, current_sheets: Iterable[str]) -> Array:
    """(n,): the energy in the jumps of the tangential fields and of the normal fluxes around each cell.

    The exact field has no such jumps, but for those of H and D on metal and other sheets that carry current, and those
    of E and B on a magnetic wall. The error of S goes as this energy, summed over the fed ports.
    """
    mesh, boundaries = solution.space.mesh, solution.system.problem.boundaries
    topology, errors = Topology(mesh), np.zeros(len(mesh.cells))
    volumes = np.concatenate(
        [solution.space.on_cells(np.arange(len(errors))[batch]).weights.sum(axis=1) for batch in batches(len(errors))]
    )

    def add(banks: Array, electric: bool, magnetic: bool) -> None:
        for batch in batches(banks.shape[1]):
            cells = topology.split(banks[:, batch])[0]
            tables, *jumps = zip(*(_traces(solution, sides) for sides in banks[:, batch]), strict=True)
            weights, permittivity = tables[0].weights, np.abs(solution.permittivity[cells]).max(axis=0)
            first, second = (np.einsum("nq,nqxp->nx", weights, np.abs(sum(jump)) ** 2) for jump in jumps)
            energy = electric * (first[:, :3].sum(axis=1) + first[:, 3] / permittivity)
            energy += magnetic * (second[:, :3].sum(axis=1) * permittivity + second[:, 3])
            energy *= volumes[cells].min(axis=0) / weights.sum(axis=1)
            errors[:] += np.bincount(cells.ravel(), np.tile(energy, len(cells)), len(errors))

    add(topology.inner[:, ~np.isin(topology.inner[0], topology.sides(*current_sheets))], True, True)
    add(topology.sides(*boundaries.magnetic)[None], True, False)
    add(topology.sides(*boundaries.metals)[None], False, True)
    return errors
