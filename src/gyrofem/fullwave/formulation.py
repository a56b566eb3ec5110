"""Whether a ferrite is solved for E or for H.

E is the better unknown beside metal. Its potential is fixed on the ground, while that of H turns by the strip's whole
current within a strip's height, on the ground too. So on one mesh the error of the H form is several times greater.

But where μ + κ is negative, μ̂⁻¹ is indefinite, and the equation for E has a dense spectrum of false resonances that
makes S ragged. In that for H, κ drops out of the energy of a gradient field, so that only the true ones are left.
"""

from collections.abc import Sequence

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import warn
from gyrofem.fullwave.impedance_sheets import regions_needing_e
from gyrofem.fullwave.problem import Port, Problem
from gyrofem.mesh.simplices import Mesh
from gyrofem.mesh.topology import Topology

_LEAST_PERMEABILITY = 0.05
"""The E form needs the real part of the tensor to exceed this in every direction."""
_MOST_POINTS, _MOST_FREQUENCIES = 200, 41


def _evenly(values: Array, most: int) -> Array:
    return values[np.unique(np.linspace(0, len(values) - 1, most).round().astype(int))]


def eligible_regions(mesh: Mesh, ferrites: Sequence[str], ports: Sequence[Port]) -> tuple[str, ...]:
    """The ferrites that can be solved for H. The H-plane has no false resonances, and the ports are written for E."""
    if mesh.symmetry.extruded is not None:
        return ()
    topology = Topology(mesh)
    at_ports = mesh.region[topology.split(topology.sides(*(port.surface for port in ports)))[0]]
    return tuple(name for number, name in enumerate(mesh.region_names) if name in ferrites and number not in at_ports)


def dual_regions(mesh: Mesh, problem: Problem, frequencies: Array) -> tuple[str, ...]:
    """The ferrites to solve for H over this band. A body of revolution has no strip, and so no reason to prefer E."""
    tensors = {name: medium.tensor for name, medium in problem.media.items() if medium.tensor}

    def is_indefinite(name: str) -> bool:
        centres = _evenly(mesh.corners[mesh.cells_of(name)].mean(axis=1), _MOST_POINTS)
        tensor, tried = tensors[name](centres), _evenly(frequencies, _MOST_FREQUENCIES)
        tables = (tensor.table(some) for some in (tried[:1], tried[1:]) if len(some))  # the lowest often decides
        return any(np.linalg.eigvalsh(table + table.conj().mT).min() / 2 < _LEAST_PERMEABILITY for table in tables)

    eligible = eligible_regions(mesh, [*tensors], problem.ports)
    dual = tuple(name for name in eligible if mesh.symmetry.revolved or is_indefinite(name))
    for sheet in problem.boundaries.elements:
        kept = regions_needing_e(mesh, problem, sheet, dual)
        dual = tuple(name for name in dual if name not in kept)
        for name in filter(is_indefinite, kept):
            warn(
                f"{sheet.surface} keeps {name} from being solved for H, although its μ + κ is negative or near zero in"
                " the band, so false resonances may make S ragged by about 0.01; put the sheet between the ferrite and"
                " a dielectric, or set convergence.tolerance to measure the error"
            )
    return dual
