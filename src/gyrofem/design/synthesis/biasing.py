"""The saturations and internal fields that keep a ferrite's losses out of a band."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from gyrofem.design.closed_form.junctions import Puck
from gyrofem.design.synthesis.request import Request, Side
from gyrofem.materials.spec import Material
from gyrofem.units import OERSTED

Ranges = dict[str, tuple[float, float]]

ASSUMED: dict[str, Any] = {
    "source": "Assumed: the suggested saturation, with the other values of a garnet such as Y39. Use a data sheet's.",
    "permittivity": 14.3,
    "loss_tangent": 0.0002,
    "saturation": "810 G",
    "anisotropy": "54 Oe",
    "linewidth": "45 Oe",
    "linewidth_frequency": "9.3 GHz",
}
SATURATIONS = (150 * OERSTED, 5000 * OERSTED)
"""About the range in which microwave ferrites are made."""
HIGHEST_EDGE = 0.97
"""Below resonance, μe is negative up to γ(H + Ms), which must stay under this share of the band's lower end."""
CLEARANCE = 1.3
"""Above resonance, γH must be this far over the band's upper end."""
_SATURATING_SHARE = 0.08
"""Of Ms: by about this much the field in the middle of a puck is below its mean."""
_MAGNET_REACH = 0.7
"""The share of their remanence that two bare magnets of a sensible size give between them."""


@dataclass(frozen=True)
class Biasing:
    """A ferrite on one side of resonance. Its variables are `saturation` and `field`, in A/m."""

    request: Request
    side: Side
    material: Material

    @classmethod
    def of(cls, request: Request, side: Side) -> "Biasing":
        return cls(request, side, request.ferrite or Material(**ASSUMED))

    def saturating_field(self, saturation: float) -> float:
        """A mean internal field that saturates nearly all of a puck, uneven as the demagnetising field is."""
        return 1.5 * (self.material.anisotropy or 0.0) + _SATURATING_SHARE * saturation

    @property
    def strongest(self) -> float:
        """The largest applied field."""
        magnet = self.request.magnet and self.request.magnet.magnet
        return _MAGNET_REACH * (magnet.remanence or 0.0) if magnet else math.inf

    def ranges(self, edge: float = HIGHEST_EDGE) -> Ranges | None:
        """None if the side is closed. `edge` stands for `HIGHEST_EDGE` where the saturation is free."""
        low, high = (end / self.material.gyromagnetic_ratio for end in self.request.band)
        given = self.request.ferrite and self.material.mean_saturation
        if self.side == "below":
            room = (HIGHEST_EDGE if given else edge) * low
            most = (min(room, self.strongest) - self.saturating_field(0)) / (1 + _SATURATING_SHARE)
            saturations = (given, given) if given else (max(SATURATIONS[0], 0.1 * low), min(most, SATURATIONS[1]))
            return {"saturation": saturations} if saturations[0] <= min(most, saturations[1]) else None
        most = min(1800 * OERSTED, (self.strongest - CLEARANCE * high) / 2)
        saturations = (given, given) if given else (SATURATIONS[0], most)
        fields = CLEARANCE * high, min(5 * high, self.strongest - saturations[1])
        is_open = saturations[0] <= saturations[1] and fields[0] < fields[1]
        return {"saturation": saturations, "field": fields} if is_open else None

    def strengthened(self, ranges: Ranges) -> Ranges:
        """With the field set free below resonance, where raising it makes up for a given ferrite's low saturation."""
        if self.side == "above" or not self.request.ferrite:
            return ranges
        saturation, low = self.material.mean_saturation, self.request.band[0] / self.material.gyromagnetic_ratio
        fields = self.saturating_field(saturation), min(0.8 * low, self.strongest) - saturation
        return ranges | ({"field": fields} if fields[0] < fields[1] else {})

    def field(self, values: dict[str, float]) -> float:
        return values.get("field") or self.saturating_field(values["saturation"])

    def field_limits(self, values: dict[str, float]) -> tuple[float, float]:
        """The internal fields between which tuning may move."""
        field, saturation = self.field(values), values["saturation"]
        low, high = (end / self.material.gyromagnetic_ratio for end in self.request.band)
        if self.side == "above":
            return max(0.8 * field, min(1.15 * high, field)), 1.4 * field
        weakest = 0.6 * self.saturating_field(saturation)
        return max(weakest, 0.6 * field), max(1.2 * field, min(field + 0.5 * saturation, low - saturation))

    def puck(self, values: dict[str, float], permittivity: complex) -> Puck:
        """Biased along +z."""
        gamma, damping = self.material.gyromagnetic_ratio, max(self.material.gilbert_damping, 1e-4)
        return Puck(permittivity, gamma * values["saturation"], gamma * self.field(values), damping)

    def permittivity(self) -> complex:
        return complex(self.material.relative_permittivity(np.array([self.request.centre]))[0])
