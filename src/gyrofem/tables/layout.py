"""Finding the table in a text: its delimiter, its rows and its decimal mark."""

import re
from collections import Counter
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from gyrofem.errors import InputError
from gyrofem.files import lines_of, read_text
from gyrofem.tables.cells import COMMENT, NUMBER, is_number, split
from gyrofem.tables.headers import IsHeader, find_headers
from gyrofem.tables.table import Table

_DELIMITERS = ("\t", ";", ",", " ")
_MOST_COLUMNS, _MOST_CELLS = 10_000, 30_000_000
_LOOKALIKES = str.maketrans({"−": "-", "–": "-", "\u202f": " ", "\u2009": " ", "\u200b": "", "\ufeff": ""})
_FULL_WIDTH = {code + 0xFEE0: code for code in range(0x21, 0x7F)}
_ACCOUNTANTS_MINUS = re.compile(r"^(?:\((.+)\)|(.+)-)$")


class _Row(NamedTuple):
    line: int
    cells: list[str]


def read_table(path: str | Path) -> Table:
    """Read a table of two or more columns."""
    return parse_table(Path(path), read_text(path))


def parse_table(path: Path, text: str, first_line: int = 1, is_header: IsHeader | None = None) -> Table:
    """The table in a text that starts on this line of its file. `is_header` tells its header from other lines."""
    lines = lines_of(text.translate(_LOOKALIKES | _FULL_WIDTH), path)
    content = [(n, line) for n, line in enumerate(lines, first_line) if line.strip() and not COMMENT.match(line)]
    sample = [line for _, line in content[:: len(content) // 100 + 1]]
    fitness = {mark: _fitness([split(line, mark)[:100] for line in sample]) for mark in _DELIMITERS}
    delimiter = max(fitness, key=fitness.__getitem__)
    if len(content) > 10_000 and not any(fitness[delimiter]):
        content = []  # a long text with no numbers in any of a hundred lines
    rows = [_Row(number, cells) for number, line in content if any(cells := split(line, delimiter))]
    data = _data_rows(path, rows)
    preamble = [line for line in lines[: data[0].line - first_line] if line.strip(' \t;,"')]

    width = Counter(_numeric_width(row.cells) for row in data).most_common(1)[0][0]
    headers = find_headers(preamble, delimiter, width, is_header)
    if max(width, len(headers)) > _MOST_COLUMNS:
        raise InputError(f"{path} has more than the limit of {_MOST_COLUMNS:,} columns; give each point a row")
    for row in data:
        count = len(row.cells)
        is_short = count < width and not _ends_in_blanks(lines[row.line - first_line], delimiter, width - count)
        if is_short or (count > max(width, len(headers)) and is_number(row.cells[width])):
            raise InputError(
                f"{path}, line {row.line}: {count} cells where other rows have {width}; correct or delete it"
            )
    width = max(width, len(headers))
    if width * len(data) > _MOST_CELLS:
        raise InputError(f"{path} has more than the limit of {_MOST_CELLS:,} cells; export fewer points")
    padded = [(row.cells + [""] * width)[:width] for row in data]
    used = [index for index in range(width) if (headers and headers[index]) or any(row[index] for row in padded)]
    return Table(
        path,
        headers=tuple(headers[index] for index in used) if headers else (),
        cells=tuple(tuple(row[index] for index in used) for row in padded),
        lines=tuple(row.line for row in data),
        preamble=tuple(preamble),
        decimal=_decimal_mark(path, data, delimiter),
    )


def _ends_in_blanks(line: str, delimiter: str, count: int) -> bool:
    return delimiter != " " and line[len(line.rstrip(f'{delimiter} "')) :].count(delimiter) >= count


def _numeric_width(cells: list[str]) -> int:
    """The width of a row without the notes at its end."""
    return next((width for width in range(len(cells), 0, -1) if _is_value(cells[width - 1])), 0)


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower().lstrip("+-") in ("nan", "inf")


def _is_data(cells: list[str], purely: bool = False) -> bool:
    """Whether a row starts with a number or is mostly numbers; `purely` asks for the second."""
    if cells and not purely and is_number(cells[0]):
        return True
    numbers = sum(map(is_number, cells))
    return numbers >= 2 and 2 * numbers >= sum(map(bool, cells))


def _fitness(rows: list[list[str]]) -> tuple[int, int]:
    """How well a delimiter has parted the lines."""
    return sum(_is_data(cells, purely=True) for cells in rows), sum(
        len(cells) > 1 and _is_data(cells) for cells in rows
    )


def _data_rows(path: Path, rows: list[_Row]) -> list[_Row]:
    """The longest run of numbers. Another run of the same width is an error, since one of them would be lost."""
    for row in (row for row in rows if not _is_data(row.cells)):
        signed = [_ACCOUNTANTS_MINUS.sub(r"\1\2", cell) for cell in row.cells]
        if _is_data(signed, purely=True):
            cell = next(old for old, new in zip(row.cells, signed, strict=True) if old != new and is_number(new))
            raise InputError(f"{path}, line {row.line}: {cell!r} is not a number; write a minus sign before the digits")
    runs = [list(run) for is_data, run in groupby(rows, lambda row: _is_data(row.cells)) if is_data]
    data = max(reversed(runs), key=len, default=[])
    if not any(len(row.cells) > 1 for row in data):
        raise InputError(f"{path} holds no table: it needs two or more columns of numbers")
    width, start = len(data[len(data) // 2].cells), rows.index(data[0])
    for run in runs:
        if run is not data and len(run[0].cells) == width and _is_data(run[0].cells, purely=True):
            line = rows[rows.index(min(run[-1], data[-1])) + 1].line
            raise InputError(f"{path}, line {line}: text amid the numbers; correct it, or keep one table per file")
    # A neighbour with a mistyped first cell belongs to the table, so that the mistake is reported.
    neighbours = rows[max(start - 1, 0) : start] + rows[start + len(data) :][:1]
    return sorted(data + [row for row in neighbours if len(row.cells) == width and is_number(row.cells[-1])])


def _decimal_mark(path: Path, data: list[_Row], delimiter: str) -> str:
    commas = [(row.line, cell) for row in data for cell in row.cells if "," in cell and is_number(cell)]
    if not commas:
        return "."
    if any(not NUMBER["."].fullmatch(cell) for _, cell in commas):
        return ","
    points = (cell for row in data for cell in row.cells if "." in cell and is_number(cell))
    if any(not NUMBER[","].fullmatch(cell) for cell in (*points, *(cell for _, cell in commas))):
        return "."
    if delimiter == ";":
        return ","
    line, cell = commas[0]
    raise InputError(
        f"{path}, line {line}: the comma in {cell!r} may mark decimals or thousands; save the table with decimal"
        " points and no thousands separators"
    )
