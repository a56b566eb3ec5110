"""How a line is parted into cells, and which cells are numbers."""

import csv
import re

SPREADSHEET_ERROR = r"#(?:DIV/0!|N/A|NV|NAME\?|NULL!|NUM!|REF!|VALUE!|WERT!|ZAHL!)"
"""The pattern of a cell that only looks like a comment."""
COMMENT = re.compile(rf'[\s"]*+(?!{SPREADSHEET_ERROR})(?:[#!%]+|//)\s*')
NO_VALUE = re.compile(rf"|[-+]?(?:nan|inf(?:inity)?|∞)|n/?a|n\.a\.|none|null|-+|—|\?|{SPREADSHEET_ERROR}", re.I)
"""A cell that says that there is no number."""
LONGEST_CELL = 1000
"""A longer one is neither a number nor a name."""


def _numbers_with(decimal: str, grouping: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?:[{grouping} '’]\d{{3}})+)"
    return re.compile(rf"[-+]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eEdD][-+]?\d+)?", re.ASCII)


NUMBER = {".": _numbers_with(".", ","), ",": _numbers_with(",", ".")}
TO_PYTHON = {".": str.maketrans("dD", "ee", ", '’"), ",": str.maketrans(",dD", ".ee", ". '’")}
_DIGITS = r"(?:\d++\.?+\d*+|\.\d++)(?:e[-+]?\d++)?"
WITH_UNIT = re.compile(rf"(\+?{_DIGITS}) ?([kmg]?hz)", re.I | re.A)
"""A frequency as ADS lists it: 9.5 GHz."""
CARTESIAN = re.compile(rf"\(?([-+]?{_DIGITS}) ?([-+]) ?(?:[ij]({_DIGITS})|({_DIGITS}) ?[ij])\)?", re.I | re.A)
"""0.1 + j0.2 or 0.1 + 0.2i."""
POLAR = re.compile(rf"([-+]?{_DIGITS})(?: / | ?∠ ?)([-+]?{_DIGITS})°?", re.I | re.A)
"""A magnitude and an angle in degrees: 0.5 / -30."""


def split(line: str, delimiter: str) -> list[str]:
    """The cells of a line, without the empty ones at its end."""
    if delimiter == " ":
        cells = [cell.strip('"') for cell in re.findall(r'"[^"]*"|\S+', line)] if '"' in line else line.split()
    elif '"' in line:
        cells = [
            cell.strip() for cell in next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True))
        ]
    else:
        cells = [cell.strip() for cell in line.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark, or a complex one, or a frequency with its unit."""
    return len(cell) <= LONGEST_CELL and bool(
        NUMBER["."].fullmatch(cell)
        or NUMBER[","].fullmatch(cell)
        or any(form.fullmatch(cell) for form in (WITH_UNIT, CARTESIAN, POLAR))
    )
