"""The figure of every plot. It draws a user's text as it was typed, in any script."""

import io
from contextlib import suppress
from functools import cache
from typing import Any

import matplotlib.figure
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font
from matplotlib.text import Text

from gyrofem.errors import warn


class Figure(matplotlib.figure.Figure):
    """A Matplotlib figure in which dollar signs start no formula."""

    def _repr_png_(self) -> bytes:
        """For a notebook in which pyplot was never started."""
        self.savefig(png := io.BytesIO(), format="png")
        return png.getvalue()

    def draw(self, renderer: Any) -> None:
        for text in self.findobj(Text):
            # Matplotlib writes the ticks of a logarithmic axis as formulas.
            if text.get_text() and r"\mathdefault{" not in text.get_text():
                text.set(parse_math=False, usetex=False)
            if not text.get_text().isascii():
                _find_glyphs(text)
        super().draw(renderer)


def _find_glyphs(text: Text) -> None:
    """Add installed fonts for the characters that the text's own lacks. What none has is written as its code."""
    own = font_manager.get_font(font_manager.findfont(text.get_fontproperties()))
    lacking = {char for char in text.get_text() if not char.isascii() and not own.get_char_index(ord(char))}
    families = {char: _family_with(char) for char in sorted(lacking)}
    if added := [family for family in families.values() if family]:
        text.set_fontfamily(list(dict.fromkeys([*text.get_fontfamily(), *added])))
    if codes := {ord(char): f"<U+{ord(char):04X}>" for char, family in families.items() if not family}:
        letters = "".join(map(chr, codes))
        warn(f"no installed font has {letters!r}, so a plot shows the code points; install one, such as Noto Sans")
        text.set_text(text.get_text().translate(codes))


@cache
def _family_with(char: str) -> str | None:
    for entry in sorted(font_manager.fontManager.ttflist, key=lambda entry: ("Sans" not in entry.name, entry.name)):
        if entry.style == "normal" and entry.weight == 400 and "lastresort" not in entry.name.replace(" ", "").lower():
            with suppress(OSError, RuntimeError):  # Matplotlib's list of fonts may be older than their files
                if FT2Font(entry.fname).get_char_index(ord(char)):
                    return entry.name
    return None
