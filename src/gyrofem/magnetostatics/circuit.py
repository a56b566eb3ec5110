"""A meshed magnetic circuit, taken through the steps of its history."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.magnetostatics.bodies import Member, RecoilLine
from gyrofem.magnetostatics.discretisation import PotentialProblem
from gyrofem.magnetostatics.field import StepConvergence
from gyrofem.magnetostatics.maps.body_map import BodyMap, rotate, rotations_about_z
from gyrofem.magnetostatics.newton import TOLERANCE, Newton
from gyrofem.materials.state import Grains, MagneticState, pick
from gyrofem.materials.static.ensemble import Ensemble
from gyrofem.mesh.generation.magnetostatic import MagneticSolid, OpenSpace
from gyrofem.mesh.simplices import Mesh
from gyrofem.schema import suggestion

_log = logging.getLogger(__name__)


def solids_of(members: Sequence[Member]) -> list[MagneticSolid]:
    return [
        MagneticSolid(m.name, m.shape, m.role == "ferrite", m.material if m.role == "iron" else None) for m in members
    ]


class Circuit:
    """Holds the history of every material point, and the last solution as the next one's first guess."""

    def __init__(self, members: Sequence[Member], mesh: Mesh, outside: OpenSpace) -> None:
        self._problem = problem = PotentialProblem(mesh, outside)
        self._parts = list(zip(members, problem.parts, strict=True))
        self.unknowns = problem.size
        _log.info("bias: %s mesh with %d unknowns", "axisymmetric" if mesh.dimension == 2 else "3D", self.unknowns)
        self._grains: dict[str, Grains] = {}
        limits, squares = np.full(len(problem.points), np.inf), 0.0
        for member, part in self._parts:
            if not isinstance(member.law, RecoilLine):
                limits[part] = member.law.saturation
            if isinstance(member.law, Ensemble):
                self._grains[member.name] = member.law.virgin(len(problem.points[part]))
                squares += member.law.saturation**2 * problem.volumes[part].sum()
        self._newton = Newton(problem, limits, np.sqrt(squares))
        self._potential = np.zeros(self.unknowns)
        self._magnetization = np.zeros_like(problem.points)

    def restore(self, saved: Mapping[str, BodyMap]) -> None:
        """Give each ferrite point the history of the nearest saved one."""
        for member, part in self._parts:
            if not isinstance(member.law, Ensemble):
                continue
            if member.name not in saved:
                raise InputError(f"holds no body {member.name!r}; {suggestion(member.name, saved)}", "bias.state_file")
            old, points = saved[member.name], self._problem.points[part]
            assert old.values.grains is not None
            texture = member.law.texture
            if not _same_grains(old.values.grains, member.law):
                raise InputError(
                    f"was saved for a ferrite with other grains than those of {member.name}", "bias.state_file"
                )
            if not np.isclose(old.volumes.sum(), self._problem.volumes[part].sum(), rtol=5e-3, atol=0):
                raise InputError(f"was saved for another shape than that of {member.name}", "bias.state_file")
            try:
                state = pick(old.values, old.nearest(points))
            except InputError:
                raise InputError(f"was saved with {member.name} in another place", "bias.state_file") from None
            if old.is_axisymmetric:
                state = rotate(state, rotations_about_z(points))
            assert state.grains is not None
            frames = state.grains.frames if texture is None else self._grains[member.name].frames
            self._grains[member.name] = replace(state.grains, frames=frames)
            self._magnetization[part] = state.magnetization

    def step(self, applied: Array, magnets: bool) -> tuple[dict[str, BodyMap], StepConvergence]:
        """Go to the next applied field, and commit the history."""
        law = partial(self._respond, magnets=magnets, ferrites=True)
        solution, iterations, error = self._newton.solve(law, applied, self._potential, self._magnetization)
        self._potential, self._magnetization = solution.potential, solution.magnetization
        problem, maps, per_cell = self._problem, {}, self._problem.corners.shape[1]
        for member, part in self._parts:
            ensemble = member.law if isinstance(member.law, Ensemble) else None
            if ensemble:
                self._grains[member.name] = ensemble.advance(self._grains[member.name], solution.field[part])
            values = MagneticState(solution.field[part], solution.magnetization[part], self._grains.get(member.name))
            corners = problem.corners[part.start // per_cell : part.stop // per_cell]
            maps[member.name] = BodyMap(
                member.name, problem.points[part], problem.volumes[part], corners, values, ensemble
            )
        return maps, StepConvergence(iterations, float(error), bool(error < TOLERANCE))

    def source_fields(self, applied: Array) -> dict[str, Array]:
        """H at each ferrite's material points, with all the ferrites taken away."""
        field = np.tile(applied, (len(self._problem.points), 1))
        if len(self._grains) < len(self._parts):
            law = partial(self._respond, magnets=True, ferrites=False)
            field = self._newton.solve(law, applied, self._potential, self._magnetization, tolerance=5e-3)[0].field
        return {member.name: field[part] for member, part in self._parts if member.name in self._grains}

    def _respond(self, field: Array, magnets: bool, ferrites: bool) -> tuple[Array, Array]:
        magnetization, slope = np.zeros_like(field), np.zeros((len(field), 3, 3))
        for member, part in self._parts:
            if not isinstance(member.law, Ensemble):
                magnetization[part], slope[part] = member.law.respond(field[part])
            elif ferrites:
                magnetization[part], slope[part] = member.law.respond(self._grains[member.name], field[part])
            if isinstance(member.law, RecoilLine) and not magnets:
                magnetization[part] -= member.law.remanence
        return magnetization, slope


def _same_grains(saved: Grains, ensemble: Ensemble) -> bool:
    """Whether the axes match, allowing for the slight change of a fitted texture with temperature."""
    if saved.axes.shape != ensemble.axes.shape or not np.allclose(saved.axes, ensemble.axes, atol=0.02):
        return False
    same_axis = ensemble.texture is None or np.allclose(saved.frames[:, :, 2], ensemble.texture[:, 2])
    return same_axis and abs(saved.weights - ensemble.weights).sum() < 0.02
