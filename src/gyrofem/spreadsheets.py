"""A user's text in a CSV file, written so that a spreadsheet shows it as text."""

import re
from pathlib import Path

from gyrofem.files import write_text

_SIGN = r"[=+\-@＝＋－＠]"
# In many countries a spreadsheet parts the cells at semicolons, and then takes no notice of our quotes.
_IN_A_CELL = re.compile(rf'^(?=[\s"]*{_SIGN})|(?<=[;\t])(?="*{_SIGN})')
_IN_A_COMMENT = re.compile(rf'(?<=[,;\t])(?=\s*"|\s*{_SIGN})')


def _one_line(text: str) -> str:
    return " | ".join(text.splitlines())


def text_cell(text: str) -> str:
    """Text for a CSV writer: on one line, and with an apostrophe before what would pass for a formula."""
    return _IN_A_CELL.sub("'", _one_line(text))


def comment_text(text: str) -> str:
    """The same for text within a comment line, which has no quotes and so is parted at commas too."""
    return _IN_A_COMMENT.sub("'", _one_line(text))


def write_csv(path: str | Path, text: str) -> None:
    """Write a table that holds names. Excel reads letters beyond ASCII only after a byte-order mark."""
    write_text(path, text if text.isascii() else f"\ufeff{text}")
