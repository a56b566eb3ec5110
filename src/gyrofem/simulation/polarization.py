"""The polarisation that S belongs to, and the power that leaves in the other one."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import warn
from gyrofem.fullwave.sweep.run import SweepSolution
from gyrofem.mesh.geometry.shapes import Point

_NOTABLE = 1e-3
"""A share of the power, −30 dB, well above what a mesh alone converts."""


@dataclass(frozen=True, eq=False)
class Polarization:
    """Of a device with a square or round port, or a stated polarisation. Ports are numbered as the device's are."""

    directions: tuple[Point | None, ...]
    """The direction of the mean electric field at each such port."""
    cross_power: Array | None
    """(frequencies, fed port): the share of the power that leaves square or round ports across their direction."""

    def summary(self) -> dict[str, Any]:
        """The directions, and for each fed port the greatest share over the sweep."""
        return {
            "directions": [direction and list(direction) for direction in self.directions],
            "cross_power": None if self.cross_power is None else self.cross_power.max(axis=0).tolist(),
        }

    def text(self) -> str:
        """The directions in words."""
        ports: dict[str, list[str]] = {}
        for number, direction in enumerate(self.directions, 1):
            if direction:
                ports.setdefault(_named(direction), []).append(str(number))
        places = (f"{name} at port{'s' if len(at) > 1 else ''} {', '.join(at)}" for name, at in ports.items())
        return f"E along {'; '.join(places)}"

    def lines(self) -> list[tuple[str, str]]:
        """As labels and text."""
        lines = [("Polarisation", self.text())]
        if self.cross_power is not None:
            level = 10 * np.log10(max(self.cross_power.max(), 1e-30))
            lines.append(("Cross-polarised power", f"up to {level:z.1f} dB"))
        return lines


def _named(direction: Point) -> str:
    axis = int(np.abs(direction).argmax())
    if abs(direction[axis]) > 0.9999:
        return f"{'+' if direction[axis] > 0 else '-'}{'xyz'[axis]}"
    return "[{:z.3f}, {:z.3f}, {:z.3f}]".format(*direction)


def polarization_of(sweep: SweepSolution) -> Polarization | None:
    """None if no port has a choice of polarisation. Warns of power that S does not show."""
    if not any(sweep.polarizations):
        return None
    if (power := sweep.cross_power) is not None and power.max() > _NOTABLE:
        index, port = np.unravel_index(power.argmax(), power.shape)
        warn(
            f"{100 * power.max():.3g}% of the power into port {port + 1} leaves in the other polarisation at"
            f" {sweep.frequencies[index] / 1e9:.4g} GHz, and S counts it as lost; if the device is meant to turn the"
            " field, give each port its polarization"
        )
    return Polarization(sweep.polarizations, power)
