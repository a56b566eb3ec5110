"""One file per device: its dimensions, its solids and its ports."""

from typing import Annotated

from pydantic import Field

from gyrofem.devices.cells.coax import CoaxCell
from gyrofem.devices.cells.strip import MicrostripCell, StriplineCell
from gyrofem.devices.cells.waveguide import WaveguideCell
from gyrofem.devices.circulators.microstrip import MicrostripCirculator
from gyrofem.devices.circulators.stripline import StriplineCirculator
from gyrofem.devices.circulators.waveguide import WaveguideCirculator
from gyrofem.devices.custom.device import Custom

AnyDevice = Annotated[
    MicrostripCirculator
    | StriplineCirculator
    | WaveguideCirculator
    | CoaxCell
    | WaveguideCell
    | StriplineCell
    | MicrostripCell
    | Custom,
    Field(discriminator="type"),
]
