"""S-parameters from a column table: a VNA's CSV, a simulator's report, a spreadsheet."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError, warn
from gyrofem.files import lines_of
from gyrofem.networks.data import Measurement, entry_name
from gyrofem.networks.names import Meaning, meaning_by_purpose, meaning_of, only_a_part, part_of, port_numbers
from gyrofem.networks.parts import (
    EXAMPLE,
    Column,
    Parts,
    entry_from,
    has_phase,
    parts_in,
    uncertainties_in,
    uncertainty_from,
)
from gyrofem.tables import Table, parse_table
from gyrofem.tables.cells import LONGEST_CELL, WITH_UNIT

_FREQUENCY = re.compile(r"(?:f|freq\.?|frequenc(?:y|ies)|stimulus|frequenz|fréquence|frecuencia|频率|частота)\d?", re.I)
_HERTZ = re.compile(r"[kmg]?hz", re.I)
_ROW = re.compile(r'[\s"]*+\+?[.\d][-+.\de]*+(?: ?[kmg]?hz)?[\s",;]++[-+(]*+[.\d]', re.I)
_HEADING = re.compile(r'[\s"#!%]*+freq', re.I)
_SURELY_HERTZ = 1e9
"""In any larger unit, a sweep that reaches this number would go beyond a terahertz."""
_MOST_BLOCKS, _MOST_ENTRIES = 1000, 30_000_000
_Entries = dict[tuple[int, int], Parts]


def read_columns(path: Path, text: str, frequency_unit: str | None, names: Sequence[str] | None) -> Measurement:
    """`frequency_unit` and `names` say what the header does not."""
    tables = [parse_table(path, block, line, _names_an_entry) for line, block in _blocks(path, text)]
    table, count = tables[0], sum(table.width for table in tables)
    if names is not None:
        if len(names) != count:
            raise InputError(f"{path} has {count} columns, but {len(names)} are named", "columns")
        given = iter(names)
        tables = [
            replace(one, headers=tuple(_renamed(one, i, next(given)) for i in range(one.width))) for one in tables
        ]
    elif not table.headers:
        raise InputError(
            f"{path} has no header that names its {table.width} columns, so their order is unknown; name them"
            f" as in {EXAMPLE}"
        )
    values, uncertainties = _entries([Column(one, *pair) for one in tables for pair in enumerate(one.headers)])
    frequencies, *others = (sweep for one in tables for sweep in _frequencies(one, frequency_unit))
    if any(len(other) != len(frequencies) or not np.allclose(other, frequencies, 1e-9, 0) for other in others):
        raise InputError(f"{path} holds traces at different frequencies; export them from one sweep, or one per file")

    ports = 1 + max(max(entry) for entry in values)
    if len(frequencies) * ports**2 > _MOST_ENTRIES:
        raise InputError(f"{path} names port {ports}, which makes S too large; number the ports anew with --columns")
    s = np.full((len(frequencies), ports, ports), np.nan, complex)
    uncertainty = s.copy()
    for entry, parts in values.items():
        s[:, *entry] = entry_from(table, entry_name(*entry), parts)
        if not (sane := abs(s[:, *entry]) < 1e40).all():
            raise InputError(f"{path}, line {table.lines[sane.argmin()]}: {entry_name(*entry)} overflows; correct it")
        uncertainty[:, *entry] = uncertainty_from(s[:, *entry], uncertainties.get(entry, {}), "rad" in parts)
    if (largest := np.nanmax(abs(s))) > 2:
        warn(f"{path.name} has a gain of {20 * np.log10(largest):.3g} dB; check the units and signs of its columns")
    phased = [has_phase(parts) for parts in values.values()]
    if any(phased) and not all(phased):
        warn(f"{path.name} gives the phase of some entries only, so only magnitudes are used")
    return Measurement(
        path.name,
        frequencies,
        s if all(phased) else abs(s).astype(complex),
        z0=np.full((len(frequencies), ports), _reference(table), complex),
        has_phase=all(phased),
        uncertainty=uncertainty if np.isfinite(uncertainty).any() else None,
    )


def _names_an_entry(cells: list[str]) -> bool:
    """Whether the cells name a frequency and an entry of S."""
    return any(re.search(r"^f\b|^f_|freq|stimulus|hz", cell, re.I) for cell in cells) and any(map(meaning_of, cells))


def _blocks(path: Path, text: str) -> Iterator[tuple[int, str]]:
    """The first line and the text of each table. CST and ADS write their traces one below the other."""
    lines, starts, header, upcoming, has_numbers = lines_of(text, path), [0], "", None, False
    for place, line in enumerate(lines):
        if header and _ROW.match(line):
            if upcoming is not None and has_numbers:
                starts.append(upcoming)
            upcoming, has_numbers = None, True
        elif _HEADING.match(line) and line != header and meaning_of(line[:LONGEST_CELL]):
            header, upcoming = line, place
    if len(starts) > _MOST_BLOCKS:
        raise InputError(f"{path} holds more than the limit of {_MOST_BLOCKS} tables; export one sweep")
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        yield start + 1, "\n".join(lines[start:end])


def _renamed(table: Table, index: int, name: str) -> str:
    if _FREQUENCY.fullmatch(name) and table.unit(index):
        return f"{name} ({table.unit(index)})"
    return name


def _note(table: Table, name: str) -> str:
    """What a line above the table says after this name, as FieldFox's "! FREQ UNIT Hz" does."""
    pattern = re.compile(rf'[\s"!#%/]*+(?:{name})\b[\s":=,;]*+(.*)', re.I)
    notes = (pattern.match(line[:LONGEST_CELL]) for line in table.preamble[:200])
    return next((found[1].strip(' \t",;') for found in notes if found), "")


def _reference(table: Table) -> float:
    """In ohms: 50, unless a note says otherwise."""
    if own := _note(table, r"gyrofem network.*first frequency"):
        if set(own.removesuffix(" ohm").split(", ")) != {"50"}:
            warn(f"{table.path.name} was referred to {own}, but such a table is read as 50 ohm; use the original file")
        return 50.0
    note = _note(table, r"z0|(?:reference|system|port) impedance")
    stated = re.fullmatch(r"(?:[(\[]ohms?[)\]][\s:=,;]*)?(\d{1,6}(?:\.\d+)?) ?(?:ohms?|Ω)?", note, re.I)
    return (float(stated[1]) if stated else 0.0) or 50.0


def _frequencies(table: Table, unit: str | None) -> Iterator[Array]:
    """Each column of frequencies, in Hz. Some programs repeat it for every trace."""
    places = [index for index in range(table.width) if _FREQUENCY.fullmatch(table.name(index).strip(" ,"))]
    if not places:
        labels = [(index, label) for index in range(table.width) for label in (table.unit(index), table.name(index))]
        places = [index for index, label in labels if _HERTZ.fullmatch(label)][:1]
    if not places:
        raise InputError(f"{table.path} has no column named frequency; name the columns as in {EXAMPLE}")
    for index in places:
        stated = table.unit(index) or (table.name(index) if _HERTZ.fullmatch(table.name(index)) else "")
        stated = stated or re.split('[",;\t]', _note(table, r"freq(?:uency)?[ _]units?"))[0]
        if stated and unit and stated.lower() != unit.lower():
            raise InputError(
                f"is {unit}, but {table.path} says {stated}; drop the option or mend the file", "frequency_unit"
            )
        in_hertz = WITH_UNIT.fullmatch(table.cells[0][index]) or table.column(index).max() >= _SURELY_HERTZ
        known = stated or unit or ("Hz" if in_hertz else None)
        yield table.quantity(index, "frequency", known, cure="give --frequency-unit (frequency_unit in a case)")


def _meanings(columns: list[Column]) -> Iterator[tuple[Column, Meaning]]:
    """The columns that hold a part of S. A bare "Phase" belongs to the column before it."""
    by_purpose = not any(meaning_of(column.header) for column in columns)
    last = None
    for column in columns:
        file, header = column.table.path.name, column.header
        meaning = meaning_by_purpose(header) if by_purpose else meaning_of(header)
        if meaning and by_purpose:
            warn(f"{file}: {header!r} is read as S{meaning.entry[0].name}1; if that is wrong, use --columns")
        elif not meaning and last and (part := only_a_part(header)) in ("im", "deg", "rad", "phase"):
            meaning = Meaning(last.entry, part)
        if meaning and meaning.part is None and not meaning.is_uncertainty:
            meaning = meaning._replace(part=_part_for_all(column.table))
        last = meaning if meaning and meaning.part in ("re", "mag", "dB", "loss") else None
        if meaning and (meaning.part == "formula" or (meaning.is_uncertainty and meaning.part is None)):
            warn(f"{file}: {header!r} is no plain part of S, and is passed over; --columns can say what it holds")
        elif meaning and meaning.part != "derived":
            yield column, meaning


def _part_for_all(table: Table) -> str | None:
    """What a note such as "! DATA UNIT dB" says of the columns whose names have no part."""
    parts = {part_of(unit) for unit in re.split("[,;]", _note(table, r"data[ _](?:units?|format)"))} - {None}
    return parts.pop() if len(parts) == 1 else None


def _entries(columns: list[Column]) -> tuple[_Entries, _Entries]:
    """The numbers of each entry of S by the part that they are, and the same for the uncertainties."""
    path, found = columns[0].table.path, list(_meanings(columns))
    numbers = port_numbers((meaning.entry for _, meaning in found), path.name)
    values: _Entries = {}
    uncertainties: _Entries = {}
    for column, ((receiving, driven), part, is_uncertainty) in found:
        if receiving not in numbers or driven not in numbers:
            continue
        parts = (uncertainties if is_uncertainty else values).setdefault((numbers[receiving], numbers[driven]), {})
        new = {str(part): uncertainties_in(column)} if is_uncertainty else parts_in(column, part)
        if new.keys() & parts.keys():
            raise InputError(f"{path} has a second column like {column.header!r}; choose one as in {EXAMPLE}")
        parts |= new
    if not values:
        listed = ", ".join(repr(column.header[:60]) for column in columns[:20])
        raise InputError(f"{path}: none of the columns {listed} names an S-parameter; name them as in {EXAMPLE}")
    return values, uncertainties
