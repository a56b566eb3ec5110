"""The bias on a second mesh, whose difference from the first tells that one's error."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass

from gyrofem import progress
from gyrofem.errors import ComputationError, GyrofemError, without_warnings
from gyrofem.magnetostatics.bodies import Body, members_of
from gyrofem.magnetostatics.field import BiasField
from gyrofem.magnetostatics.meshes import KeptMeshes
from gyrofem.magnetostatics.solve import Guard, mesh_circuit, solve_circuit
from gyrofem.magnetostatics.spec import Bias
from gyrofem.materials.static.spec import StaticProperties

_SCALES = {"axisymmetric": (0.4, 2.0, 4.0), "3d": (0.5, 1 / 3, 1.6)}
"""Of the refinement, in the order in which they are tried. A mesh that its shapes hold fine can only get finer."""
_COARSEST = 0.25
"""The least refinement that the mesher is known to stand."""
_LEAST_RATIO = 1.8
"""Of the two meshes' unknowns. Closer meshes may agree by chance."""
_SAFETY = 1.2
"""The error of a weighted mean falls about as one over the unknowns; `benchmarks/bias_mesh.py` measures the scatter."""


@dataclass(frozen=True, eq=False)
class Twin:
    """A bias on another mesh, which is coarser if it can be."""

    field: BiasField
    factor: float
    """Times the size of the difference that it makes to a result, this is the error that the first mesh leaves."""


def coarser_bias(
    bodies: Sequence[Body],
    bias: Bias,
    materials: Mapping[str, StaticProperties],
    temperature: float | None,
    solved: BiasField,
    guard: Guard = lambda _: None,
    kept: KeptMeshes | None = None,
) -> Twin | None:
    """The twin of what `solve_bias` gave for the same arguments; None if that needed no mesh.

    It gives no warnings and shows no progress. Raises `ComputationError` if no other mesh can be solved.
    """
    if not solved.unknowns:
        return None
    with without_warnings(), progress.watched():
        members = members_of(bodies, bias, materials, temperature)
        for refinement in dict.fromkeys(max(scale * bias.refinement, _COARSEST) for scale in _SCALES[solved.method]):
            other = bias.model_copy(update={"refinement": refinement})
            with suppress(GyrofemError):
                meshed = mesh_circuit(members, other, guard, kept or KeptMeshes())
                ratio = solved.unknowns / meshed.problem.size
                if max(ratio, 1 / ratio) >= _LEAST_RATIO:
                    field = solve_circuit(members, other, meshed, with_sources=False)
                    if field.converged or not solved.converged:
                        return Twin(field, _SAFETY / abs(ratio - 1))
    raise ComputationError("the bias could not be solved on a second mesh, so the error of its own is unknown")
