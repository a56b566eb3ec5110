"""A bias that is given as the field inside the ferrite, and needs no solve."""

from dataclasses import dataclass

import numpy as np

from gyrofem.arrays import Array
from gyrofem.magnetostatics.maps.body_map import rotate, rotations_about_z
from gyrofem.magnetostatics.spec import Bias
from gyrofem.materials.direction import AZIMUTHAL, unit_vector
from gyrofem.materials.state import MagneticState, pick
from gyrofem.materials.static.ensemble import Ensemble


@dataclass(frozen=True, eq=False)
class UniformMap:
    """One state for a whole body. If `circling`, it holds at y = 0, x > 0 and turns with the point about z."""

    values: MagneticState
    circling: bool

    def state(self, points: Array) -> MagneticState:
        """The state at each point."""
        state = pick(self.values, np.zeros(len(points), int))
        return rotate(state, rotations_about_z(points)) if self.circling else state


def uniform_map(name: str, ensemble: Ensemble, bias: Bias) -> UniformMap:
    """A body's state at the end of the history of internal fields; with no history it is saturated, or virgin."""
    direction = (bias.directions or {}).get(name, bias.direction or "+z")
    circling = direction in AZIMUTHAL
    axis = np.array([0, AZIMUTHAL[str(direction)], 0]) if circling else unit_vector(direction)
    field, grains = (bias.internal or 0.0) * axis[None], ensemble.virgin(1)
    if not bias.history:
        magnetization = ensemble.saturation * np.sign(bias.internal or 0.0) * axis[None]
        keeps_grains = ensemble.texture is not None and not bias.internal
        return UniformMap(MagneticState(field, magnetization, grains if keeps_grains else None), circling)
    for step in bias.history:
        grains = ensemble.advance(grains, step.field * (unit_vector(step.direction) if step.direction else axis)[None])
    return UniformMap(
        MagneticState(field, ensemble.respond(grains, field)[0], ensemble.advance(grains, field)), circling
    )
