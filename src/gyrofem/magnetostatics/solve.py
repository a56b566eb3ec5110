"""From the bodies of a device and its bias to the static field."""

import logging
from collections.abc import Callable, Mapping, Sequence

from gyrofem import progress
from gyrofem.errors import InputError, warn
from gyrofem.magnetostatics.bodies import Body, Member, RecoilLine, members_of
from gyrofem.magnetostatics.circuit import Circuit, solids_of
from gyrofem.magnetostatics.field import BiasField, BodyField, overdriven_share
from gyrofem.magnetostatics.maps.archive import load_maps
from gyrofem.magnetostatics.maps.body_map import BodyMap
from gyrofem.magnetostatics.maps.regions import divide
from gyrofem.magnetostatics.maps.uniform import uniform_map
from gyrofem.magnetostatics.size import BiasSize
from gyrofem.magnetostatics.spec import Bias
from gyrofem.materials.direction import unit_vector
from gyrofem.materials.static.ensemble import Ensemble
from gyrofem.materials.static.spec import StaticProperties
from gyrofem.mesh.generation.magnetostatic import OpenSpace, mesh_solids
from gyrofem.mesh.simplices import Mesh
from gyrofem.schema import suggestion
from gyrofem.units import OERSTED

__all__ = ["BiasField", "Body", "solve_bias"]

_log = logging.getLogger(__name__)
_OVERDRIVEN = 0.01
"""A smaller share of a magnet is taken for the singular field at its edges."""
_TRIAL_FROM, _LEAST_GROWTH = 2.0, 2.3
"""From this refinement on, a 3D mesh could itself fill the memory. Its cells grow by at least this power of it."""

Guard = Callable[[BiasSize], None]
"""Raises an error if a solve of that size must not start."""


def solve_bias(
    bodies: Sequence[Body],
    bias: Bias,
    materials: Mapping[str, StaticProperties],
    temperature: float | None = None,
    guard: Guard = lambda _: None,
) -> BiasField:
    """The state of a device's magnetic bodies at the end of the bias's history.

    The ferrites in `materials` must already be at the temperature (in kelvin); the magnets are scaled here.
    """
    bias.check_sources(any(body.role == "magnet" for body in bodies))
    members = members_of(bodies, bias, materials, temperature)
    ferrites = {member.name: member.law for member in members if isinstance(member.law, Ensemble)}
    for name in bias.directions or ():
        if name not in ferrites:
            raise InputError(f"there is no such ferrite; {suggestion(name, ferrites)}", f"bias.directions.{name}")
    if not ferrites:
        if bias != Bias():
            warn("the bias has no effect, since the device holds no ferrite")
        return BiasField({}, "none")
    has_magnets = any(member.role == "magnet" for member in members)
    if bias.needs_solve or (has_magnets and bias.internal is None):
        return _solve(members, bias, guard)
    if has_magnets:
        raise InputError(
            "sets the field itself, so the device's magnets would have no effect; remove it", "bias.internal"
        )
    uniform = {m.name: BodyField(m, uniform_map(m.name, ferrites[m.name], bias)) for m in members if m.name in ferrites}
    return BiasField(uniform, "none" if bias.internal is None else "internal")


def check_bias(
    bodies: Sequence[Body],
    bias: Bias,
    materials: Mapping[str, StaticProperties],
    temperature: float | None = None,
    guard: Guard = lambda _: None,
) -> None:
    """Raise the `InputError` that `solve_bias` would for these bodies and their materials. It only meshes them."""
    has_magnets = any(body.role == "magnet" for body in bodies)
    if any(body.role == "ferrite" for body in bodies) and (bias.needs_solve or (has_magnets and bias.internal is None)):
        bias.check_sources(has_magnets)
        saved = load_maps(bias.state_file) if bias.state_file else {}
        _mesh(members_of(bodies, bias, materials, temperature), bias, saved, guard)
    else:
        solve_bias(bodies, bias, materials, temperature)


def _mesh(members: list[Member], bias: Bias, saved: Mapping[str, BodyMap], guard: Guard) -> tuple[Mesh, OpenSpace]:
    symmetric = [member.is_axisymmetric for member in members] + [body.is_axisymmetric for body in saved.values()]
    axisymmetric = bias.solver == "auto" and bias.is_axisymmetric and all(symmetric)
    steps = 1 + len(bias.history) + bool(saved)
    if not axisymmetric and bias.refinement >= _TRIAL_FROM:
        trial = mesh_solids(solids_of(members), axisymmetric)[0]
        guard(BiasSize.of(trial, members, steps).times(bias.refinement**_LEAST_GROWTH))
    mesh, outside = mesh_solids(solids_of(members), axisymmetric, bias.refinement)
    guard(BiasSize.of(mesh, members, steps))
    return mesh, outside


def _solve(members: list[Member], bias: Bias, guard: Guard) -> BiasField:
    saved = load_maps(bias.state_file) if bias.state_file else {}
    mesh, outside = _mesh(members, bias, saved, guard)
    circuit = Circuit(members, mesh, outside)
    if bias.state_file:
        circuit.restore(saved)

    direction = bias.direction or "+z"
    fields = [step.field * unit_vector(step.direction or direction) for step in bias.history]
    fields.append((bias.applied or 0.0) * unit_vector(direction))
    with_magnets = [step.magnets is not False for step in bias.history] + [True]
    steps, magnets = [], {member.name: member.law for member in members if isinstance(member.law, RecoilLine)}
    for number, (applied, fitted) in enumerate(zip(progress.steps(fields, "bias"), with_magnets, strict=True), 1):
        maps, step = circuit.step(applied, fitted)
        steps.append(step)
        where = f" in step {number} of {len(fields)}" if bias.history else ""
        _log.info("bias: %d Newton iterations%s", step.iterations, where)
        if not step.converged:
            warn(
                f"the bias field did not converge{where} (error {step.error:.1e} of Ms);"
                " take smaller steps in bias.history, or widen the ferrite's texture"
            )
        for name, magnet in magnets.items():
            if fitted and magnet.coercivity and (share := overdriven_share(maps[name], magnet)) > _OVERDRIVEN:
                warn(
                    f"{share:.0%} of {name} is driven past its coercivity of {magnet.coercivity / OERSTED:.0f} Oe"
                    f"{where}. A real magnet would lose strength there, so the bias is overestimated"
                )

    sources, bodies = circuit.source_fields(fields[-1]), {}
    for member in members:
        fine, is_ferrite = maps[member.name], member.name in sources
        regions = divide(fine, member.shape, bias.regions) if bias.regions and is_ferrite else None
        bodies[member.name] = BodyField(member, fine, regions, fine.mean(sources[member.name]) if is_ferrite else None)
    return BiasField(bodies, "axisymmetric" if mesh.dimension == 2 else "3d", tuple(steps), circuit.unknowns)
