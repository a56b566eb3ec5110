"""One entry of S, and its uncertainty, from the columns that hold its parts."""

from typing import NamedTuple

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError, warn
from gyrofem.tables import Table
from gyrofem.tables.cells import CARTESIAN, NO_VALUE, POLAR

EXAMPLE = "--columns freq,s11_db,s11_deg,s21_db,s21_deg (parts: re, im, mag, db, deg, rad; skip leaves a column out)"
Parts = dict[str, Array]
_ANGLES = ("rad", "deg", "phase")


class Column(NamedTuple):
    """A column of a table, under its own name or the one that the user gave it."""

    table: Table
    place: int
    header: str


def uncertainties_in(column: Column) -> Array:
    """NaN where the file gives none."""
    values = column.table.column(column.place, lambda cell: np.nan if NO_VALUE.fullmatch(cell) else None)
    return np.where((values >= 0) & (values < 1e100), values, np.nan)


def parts_in(column: Column, part: str | None) -> Parts:
    """The numbers of a column by their part. A column of complex numbers has two."""
    table, file, header = column.table, column.table.path.name, column.header
    if part is None:
        return _complex_cells(column)
    values = table.column(column.place, lambda cell: -np.inf if part == "dB" and _is_minus_infinity(cell) else None)
    if part == "loss":
        sign = "positive" if np.median(values) > 0 else "negative"
        warn(f"{file}: {header!r} is read as a loss in dB that is written {sign}; if that is wrong, use --columns")
        return {"dB": -values if sign == "positive" else values}
    if part == "swr":
        return {"swr": values}
    if part == "mag" and np.median(values) < 0 and "magnitude" in header.lower() and "lin" not in header.lower():
        warn(f"{file}: {header!r} is negative, so it is read in dB")  # CST gives this name to both
        return {"dB": values}
    return {part: values}


def _is_minus_infinity(cell: str) -> bool:
    return cell.lower() in ("-inf", "-infinity", "-∞")


def _complex_cells(column: Column) -> Parts:
    table, cells = column.table, [row[column.place] for row in column.table.cells]
    form = next((form for form in (CARTESIAN, POLAR) if any(map(form.fullmatch, cells))), None)
    if form is None:
        raise InputError(f"{table.path}: the column {column.header!r} does not say which part it holds; use {EXAMPLE}")
    pairs = []
    for line, cell in zip(table.lines, cells, strict=True):
        if (found := form.fullmatch(cell)) is None:
            raise InputError(f"{table.path}, line {line}: {cell[:40]!r} is no complex number like its neighbours")
        pairs.append((found[1], found[2] if form is POLAR else found[2] + (found[3] or found[4])))
    first, second = np.array(pairs, float).T
    if form is CARTESIAN:
        return {"re": first, "im": second}
    part = "dB" if (first < 0).any() else "mag"
    reading = "dB" if part == "dB" else "magnitudes"
    warn(f"{table.path.name}: {column.header!r} is read as {reading} and degrees; if that is wrong, export re and im")
    return {part: first, "deg": second}


def has_phase(parts: Parts) -> bool:
    """Whether the parts give more than a magnitude."""
    return bool(parts.keys() & {"im", *_ANGLES})


def entry_from(table: Table, name: str, parts: Parts) -> Array:
    """The complex values of the entry of this name."""
    if "re" in parts and "im" in parts:
        return parts["re"] + 1j * parts["im"]
    if not parts.keys() & {"mag", "dB", "swr"} or parts.keys() & {"re", "im"}:
        raise InputError(f"{table.path} gives only {' and '.join(parts)} of {name}; it needs re and im, or a magnitude")
    if parts.keys() & {"mag", "dB"}:
        magnitude = parts["mag"] if "mag" in parts else 10 ** (np.minimum(parts["dB"], 1000) / 20)
    else:
        magnitude = (parts["swr"] - 1) / (abs(parts["swr"]) + 1)
    if (magnitude < 0).any():
        line = table.lines[np.argmax(magnitude < 0)]
        raise InputError(
            f"{table.path}, line {line}: the magnitude of {name} is negative; if it is in dB, use {EXAMPLE}"
        )
    if "phase" in parts and not parts.keys() & {"rad", "deg"} and parts["phase"].any():
        if abs(parts["phase"]).max() <= 2 * np.pi:
            raise InputError(
                f"{table.path}: the phase of {name} may be in degrees or radians; say which as in {EXAMPLE}"
            )
        if not (abs(np.diff(parts["phase"])) > 180).any():  # a jump would show a wrap in degrees
            warn(f"{table.path.name} gives phases without a unit, which are read in degrees; --columns says otherwise")
    return magnitude * np.exp(1j * _radians(parts))


def _radians(parts: Parts) -> Array:
    return parts["rad"] if "rad" in parts else np.radians(parts.get("deg", parts.get("phase", 0.0)))


def uncertainty_from(s: Array, parts: Parts, in_radians: bool) -> Array | float:
    """As `Measurement.uncertainty`. Where that of the phase is missing, that of the magnitude serves for both."""
    if "re" in parts and "im" in parts:
        cos, sin = np.cos(np.angle(s)), np.sin(np.angle(s))
        return np.hypot(parts["re"] * cos, parts["im"] * sin) + 1j * np.hypot(parts["re"] * sin, parts["im"] * cos)
    if not parts.keys() & {"mag", "dB"}:
        return np.nan
    along = parts["mag"] if "mag" in parts else abs(s) * parts["dB"] * np.log(10) / 20
    if not parts.keys() & set(_ANGLES):
        return along * (1 + 1j)
    across = abs(s) * (parts["phase"] if in_radians and "phase" in parts else _radians(parts))
    return along + 1j * np.where(np.isnan(across), along, across)
