"""One file per device: its dimensions, its solids and its ports."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, get_args

from pydantic import Field

from gyrofem.devices.base import DEVICE_CLASSES, Device
from gyrofem.devices.cells.coax import CoaxCell
from gyrofem.devices.cells.strip import MicrostripCell, StriplineCell
from gyrofem.devices.cells.waveguide import WaveguideCell
from gyrofem.devices.circulators.drop_in import DropInCirculator
from gyrofem.devices.circulators.lumped import LumpedCirculator
from gyrofem.devices.circulators.microstrip import MicrostripCirculator
from gyrofem.devices.circulators.siw import SiwCirculator
from gyrofem.devices.circulators.stripline import StriplineCirculator
from gyrofem.devices.circulators.waveguide import WaveguideCirculator
from gyrofem.devices.custom.device import Custom
from gyrofem.devices.isolators.edge_guided import EdgeGuidedIsolator
from gyrofem.devices.isolators.field_displacement import FieldDisplacementIsolator
from gyrofem.errors import InputError
from gyrofem.schema import Deferred

BuiltInDevice = Annotated[
    MicrostripCirculator
    | StriplineCirculator
    | WaveguideCirculator
    | DropInCirculator
    | SiwCirculator
    | LumpedCirculator
    | EdgeGuidedIsolator
    | FieldDisplacementIsolator
    | CoaxCell
    | WaveguideCell
    | StriplineCell
    | MicrostripCell
    | Custom,
    Field(discriminator="type"),
]


def _by_its_class(value: Any, built_in: Callable[[Any], Device]) -> Device:
    """A device is checked by the class of its type, which may be a user's. `built_in` says why another is none."""
    if isinstance(value, Device):
        if DEVICE_CLASSES.get(getattr(value, "type", "")) is type(value):
            return value
        if not value.is_built_in():
            name = type(value).__name__
            raise InputError(
                f'{name} needs a type that no later class has; give it one, as in type: str = "{name.lower()}"'
            )
    known = DEVICE_CLASSES.get(str(value.get("type"))) if isinstance(value, Mapping) else None
    return known(**value) if known else built_in(value)


if TYPE_CHECKING:
    AnyDevice = Device
else:
    AnyDevice = Annotated[get_args(BuiltInDevice)[0], Deferred(BuiltInDevice, _by_its_class)]
