"""From a ferrite's keys to the numbers of its GPT tensor."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

from gyrofem.errors import warn
from gyrofem.materials.direction import unit_vector
from gyrofem.materials.hysteresis import ensemble_of
from gyrofem.materials.permeability.gpt.damping import Damping
from gyrofem.materials.permeability.gpt.linewidth import LEAST_SHARE, Calibration, calibrate, sphere_linewidth
from gyrofem.materials.permeability.gpt.shapes import ShapeDistribution, shapes_of
from gyrofem.materials.permeability.gpt.table import Polycrystal
from gyrofem.materials.permeability.gpt.tensor import gpt_tensor
from gyrofem.materials.permeability.parameters import LEAST_DAMPING, FerriteParameters
from gyrofem.materials.permeability.tensor_field import TensorField
from gyrofem.materials.permeability.walls import DomainWalls
from gyrofem.materials.state import MagneticState
from gyrofem.materials.static.spec import StaticProperties
from gyrofem.materials.static.texture import spread_for
from gyrofem.units import OERSTED

_NO_ANISOTROPY = 1e-6
"""Ha/Ms of a ferrite that has none."""


@dataclass(frozen=True)
class GptKeys:
    """What GPT reads of a material, beside its static properties. Each is in SI, as the material has it."""

    gyromagnetic_ratio: float
    damping: float | None
    linewidth: float | None
    effective_linewidth: float | None
    linewidth_frequency: float | None
    grain_shapes: ShapeDistribution | None
    domain_shapes: ShapeDistribution | None
    stiffness: str | None
    walls: DomainWalls | None


class GptModel:
    """A ferrite as GPT sees it."""

    def __init__(self, material: StaticProperties, keys: GptKeys) -> None:
        self._material, self._keys, self._saturation = material, keys, material.mean_saturation
        self._ensemble = ensemble = ensemble_of(material)
        self._spread = spread_for(float(ensemble.weights @ ensemble.axes[:, 2]))
        self._grains = Polycrystal(
            (material.anisotropy or 0.0) / self._saturation or _NO_ANISOTROPY,
            math.inf if material.easy_axis is None else self._spread,
            shapes_of(keys.grain_shapes, keys.domain_shapes),
            keys.stiffness == "thesis",
        )
        self._broadens = bool(material.anisotropy) and self._grains.texture > 1e-4
        """Whether the grains differ in their resonance."""

    @property
    def damping(self) -> Damping:
        return self._calibration.damping

    def linewidth(self, frequency: float) -> float | None:
        """A sphere's ΔH in A/m. None if it is just 2αω/γ, or if no saturated sphere resonates at this frequency."""
        if not (self._broadens or self.damping.scattering):
            return None
        width = sphere_linewidth(self._grains, self._reduced(frequency), self.damping)
        return width and width * self._saturation

    def tensor(self, state: MagneticState) -> TensorField:
        """The permeability at the points of a state."""
        material, keys, grains = self._material, self._keys, self._grains
        self._warn_of_linewidth()
        if state.grains is not None:
            # Without an anisotropy field, a solved state has the small one that the static law assumes.
            grains = replace(grains, anisotropy=self._ensemble.anisotropy / self._saturation)
        ferrite = FerriteParameters(
            self._saturation,
            grains.anisotropy * self._saturation,
            keys.gyromagnetic_ratio,
            self.damping.at_resonance,
            easy_axis=None if material.easy_axis is None else unit_vector(material.easy_axis),
            spread=self._spread,
        )
        return gpt_tensor(ferrite, state, grains, self.damping, keys.walls)

    def _reduced(self, frequency: float) -> float:
        return frequency / (self._keys.gyromagnetic_ratio * self._saturation)

    @cached_property
    def _calibration(self) -> Calibration:
        keys = self._keys
        if keys.linewidth_frequency is None:
            return Calibration(Damping(max(keys.damping or 0.0, LEAST_DAMPING)), None)
        frequency, width = self._reduced(keys.linewidth_frequency), (keys.linewidth or 0.0) / self._saturation
        effective = None if keys.effective_linewidth is None else keys.effective_linewidth / self._saturation
        if width and (self._broadens or effective is not None):
            return calibrate(self._grains, frequency, width, effective)
        width = width or effective or 0.0
        return Calibration(Damping(max(width / (2 * frequency), LEAST_DAMPING)), width)

    def _warn_of_linewidth(self) -> None:
        material, keys, width = self._material, self._keys, self._calibration.linewidth
        if not keys.linewidth:
            return
        typed, at = f"{keys.linewidth / OERSTED:.4g} Oe", f"{(keys.linewidth_frequency or 0) / 1e9:.4g} GHz"
        if width is None:
            if self._broadens:
                warn(
                    f"no saturated sphere of the ferrite with a linewidth of {typed} resonates at {at}, so all of that"
                    " is taken as damping, and the anisotropy widens the line further; check linewidth_frequency"
                )
        elif width * self._saturation > (1 + 1e-6) * keys.linewidth:
            found = f"{width * self._saturation / OERSTED:.4g} Oe wide at {at}, broader than its linewidth of {typed}"
            spread = "anisotropy" if material.easy_axis is None else "anisotropy and texture"
            if keys.effective_linewidth is None:
                warn(
                    f"the anisotropy alone makes a ferrite's line {found}; the damping keeps {LEAST_SHARE:.0%} of the"
                    f" linewidth, so the loss away from resonance may be too low. Check its {spread}, and give its"
                    " effective_linewidth"
                )
            else:
                warn(f"the anisotropy and effective_linewidth alone make a ferrite's line {found}; check all three")
