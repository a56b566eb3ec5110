"""Which of the lines above a table's numbers names its columns."""

import re
from collections.abc import Callable, Iterator

from gyrofem.tables.cells import COMMENT, LONGEST_CELL, split
from gyrofem.tables.table import KNOWN_UNITS

IsHeader = Callable[[list[str]], bool]
_SEARCHED = 500
"""How many lines above the numbers."""
_LABEL = re.compile(r"^(?:(?:columns?|fields|header|format|data)\s*[:=]\s*|data\s+(?=freq))", re.I)
"""What may stand before the names in a comment."""
_SECOND_ROW = KNOWN_UNITS | {"re", "real", "im", "imag", "mag", "lin", "phase"}


def find_headers(preamble: list[str], delimiter: str, width: int, is_header: IsHeader | None = None) -> list[str]:
    """The last line with a name for each column, or the last of those that `is_header` knows, if there is one."""
    candidates: list[list[str]] = []
    for line in preamble[-_SEARCHED:]:
        text = line
        if COMMENT.match(line) and line.lstrip()[0] != '"':
            text = COMMENT.sub("", line, count=1)
            text = _LABEL.sub("", text)
        splits = list(_splits(text, delimiter, text != line))
        if cells := next((cells for cells in splits if len(cells) == width), None):
            candidates.append(cells)
        elif delimiter != " " and (len(splits[0]) > width or (candidates and _are_units(splits[0]))):
            candidates.append(splits[0] + [""] * (width - len(splits[0])))
    candidates = [[cell[:LONGEST_CELL] for cell in row] for row in candidates if re.search(r"\w", "".join(row))]
    if known := [place for place, cells in enumerate(candidates) if is_header and is_header(cells)]:
        candidates = [candidates[known[-1]], *filter(_are_units, candidates[known[-1] + 1 :][:1])]
    if len(candidates) >= 2 and _are_units(candidates[-1]) and not _are_units(candidates[-2]):
        units = [unit.strip("()[]-") for unit in candidates[-1]] + [""] * len(candidates[-2])
        return [f"{name} ({unit})" if unit else name for name, unit in zip(candidates[-2], units, strict=False)]
    return [_LABEL.sub("", cell.lstrip("#!% ")) for cell in candidates[-1]] if candidates else []


def _splits(text: str, delimiter: str, in_comment: bool) -> Iterator[list[str]]:
    """The ways to part a header, the likeliest first."""
    if delimiter == "," and '"' not in text:
        yield _split_between_names(text)
    if delimiter != " ":
        yield split(text, delimiter)
    # Other than in a comment, spaces do not part the header of a CSV: a title of as many words would pass for one.
    if delimiter == " " or in_comment:
        words = re.findall(r'"[^"]*+"|\S++(?:\s++[(\[][^()\[\]]*+[)\]](?!\S))*+', text)
        yield [word.strip('"') for word in words]
        yield re.split(r"\s{2,}|\t", text.strip())
        yield re.split(r" (?=[^\s(\[/])(?<!/ )", " ".join(text.split()))  # f / GHz is one name
    if in_comment:
        yield _split_between_names(text)


def _split_between_names(text: str) -> list[str]:
    """At commas, but not at those of S(2,1) and S2,1, which some programs leave without quotes."""
    kept, depth = [], 0
    for char in re.sub(r"(?i)(s\d{1,2}(?:\(\d{1,2}\))?),(?=\d)", "\\1\0", text):
        depth = max(depth + (char in "([{") - (char in ")]}"), 0)
        kept.append("\0" if char == "," and depth else char)
    return split(text, ",") if depth else [cell.replace("\0", ",") for cell in split("".join(kept), ",")]


def _are_units(cells: list[str]) -> bool:
    return all(cell.strip("()[]").lower() in _SECOND_ROW for cell in cells)
