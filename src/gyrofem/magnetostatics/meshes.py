"""The meshes of a bias, with all that a later solve on one of them can take over."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property

from gyrofem.arrays import Array
from gyrofem.errors import recorded_warnings, warn
from gyrofem.magnetostatics.discretisation import PotentialProblem
from gyrofem.magnetostatics.two_level import TwoLevelSolver
from gyrofem.mesh.generation.magnetostatic.mesher import OpenSpace
from gyrofem.mesh.simplices import Mesh

_MOST_MESHES = 3
"""That of a bias, and those that are tried for its error."""
_MOST_CELLS = 15_000
"""Above this only the mesh is kept, since its matrices and factors would take memory from the RF solve."""


@dataclass(eq=False)
class MeshedCircuit:
    """What follows from the shapes alone, whatever the strengths of the sources and the materials' laws."""

    mesh: Mesh
    outside: OpenSpace
    warnings: list[str]
    """Those of the mesher."""
    guesses: dict[bool, tuple[Array, Array]] = field(default_factory=dict)
    """The latest potential and M that no history had a part in, with the ferrites and without them."""

    @cached_property
    def problem(self) -> PotentialProblem:
        return PotentialProblem(self.mesh, self.outside)

    @cached_property
    def solver(self) -> TwoLevelSolver:
        return TwoLevelSolver(self.problem.prolongation)


class KeptMeshes:
    """The latest few, each with the inputs that it came from."""

    def __init__(self) -> None:
        self._kept: list[tuple[object, MeshedCircuit]] = []

    def reuse(self, inputs: object, generate: Callable[[], tuple[Mesh, OpenSpace]]) -> MeshedCircuit:
        """The kept one, with its warnings given again; or else a new one."""
        found = next((one for known, one in self._kept if known == inputs), None)
        if found is None:
            with recorded_warnings() as messages:
                found = MeshedCircuit(*generate(), messages)
        else:
            for message in found.warnings:
                warn(message)
        self._kept = [*(pair for pair in self._kept if pair[1] is not found), (inputs, found)][-_MOST_MESHES:]
        return found if len(found.mesh.cells) <= _MOST_CELLS else replace(found)
