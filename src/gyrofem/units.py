"""Quantities as designers write them ("1.82 mm", "1710 G"), held in SI."""

import math
import re
from typing import Self

from gyrofem.errors import InputError

C0 = 299_792_458.0
MU0 = 4e-7 * math.pi
EPS0 = 1 / (MU0 * C0**2)
ETA0 = MU0 * C0
OERSTED = 1000 / (4 * math.pi)
"""One oersted, or one gauss of 4πM, in A/m."""

_CELSIUS = ("°C", "degC", "C")
UNITS: dict[str, dict[str, float]] = {
    "length": {"mm": 1e-3, "um": 1e-6, "µm": 1e-6, "nm": 1e-9, "cm": 1e-2, "m": 1.0, "mil": 25.4e-6, "in": 25.4e-3},
    "frequency": {"GHz": 1e9, "MHz": 1e6, "kHz": 1e3, "Hz": 1.0},
    # H, M and B/μ0 are all held in A/m.
    "magnetic field": {
        "Oe": OERSTED,
        "kOe": 1e3 * OERSTED,
        "A/m": 1.0,
        "kA/m": 1e3,
        "G": OERSTED,
        "kG": 1e3 * OERSTED,
        "mT": 1e-3 / MU0,
        "T": 1 / MU0,
    },
    "angle": {"deg": math.pi / 180, "°": math.pi / 180, "rad": 1.0},
    "temperature": {**dict.fromkeys(_CELSIUS, 1.0), "K": 1.0},
    "time": {"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "µs": 1e-6, "ms": 1e-3, "s": 1.0, "min": 60.0, "h": 3600.0},
    "resistance": {"ohm": 1.0, "Ohm": 1.0, "Ω": 1.0, "kohm": 1e3},
    "memory": {"GB": 1e9, "MB": 1e6, "GiB": 2.0**30},
    "conductivity": {"S/m": 1.0, "MS/m": 1e6},
}
_LARGEST = {
    "length": (1000, "m"),
    "frequency": (1e5, "GHz"),
    "magnetic field": (1000, "T"),
    "temperature": (3000, "K"),
    "resistance": (1e9, "kohm"),
}
"""Far beyond any device, so that only a slip gets there."""
_LONGEST = 200
"""In characters."""
_QUANTITY = re.compile(r"\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*?)\s*")
_LOOKALIKES = str.maketrans({"−": "-", "\u03bc": "µ", "\u2126": "Ω"})


class Quantity(float):
    """A value in SI that remembers the unit it was written in, and prints in that unit."""

    unit: str
    kind: str

    def __new__(cls, si: float, unit: str, kind: str) -> Self:
        self = super().__new__(cls, si)
        self.unit, self.kind = unit, kind
        return self

    def __getnewargs__(self) -> tuple[float, str, str]:  # type: ignore[override]
        return float(self), self.unit, self.kind

    @property
    def magnitude(self) -> float:
        """The number in front of the unit."""
        return (float(self) - _offset(self.unit)) / UNITS[self.kind][self.unit]

    def with_value(self, si: float) -> "Quantity":
        """Another value, given in SI, that prints in the same unit."""
        return Quantity(si, self.unit, self.kind)

    def __repr__(self) -> str:
        return f"{self.magnitude:.13g} {self.unit}"

    __str__ = __repr__


def _offset(unit: str) -> float:
    return 273.15 if unit in _CELSIUS else 0.0


def parse_quantity(value: object, kind: str) -> Quantity:
    """Read text such as "1.82 mm" as a quantity of `kind`, a key of `UNITS`."""
    units = UNITS[kind]
    usual, choices = next(iter(units)), ", ".join(units)
    if isinstance(value, Quantity) and value.kind == kind:
        return value
    if len(text := str(value).translate(_LOOKALIKES)) > _LONGEST:
        raise InputError(f'{text[:20]!r}… is too long for a {kind}; write a number and a unit, such as "1.5 {usual}"')
    match = _QUANTITY.fullmatch(text)
    if match is None or not math.isfinite(float(match[1])):
        raise InputError(f'{value!r} is no {kind}; write a number and a unit, such as "1.5 {usual}"')
    number, unit = match.groups()
    if not unit:
        raise InputError(f'{number} needs a unit; write it in quotes, such as "{number} {usual}" (units: {choices})')
    if unit.startswith(","):
        raise InputError(f"{value!r} has a comma in its number; use a decimal point and no thousands separator")
    if unit not in units:
        raise InputError(f"{unit!r} is not a unit of {kind}; use one of {choices}")
    quantity = Quantity(float(number) * units[unit] + _offset(unit), unit, kind)
    most, in_unit = _LARGEST.get(kind, (math.inf, usual))
    if abs(quantity) > most * units[in_unit]:
        raise InputError(f"{number} {unit} is beyond the limit of {most:g} {in_unit}; check the number and its unit")
    return quantity
