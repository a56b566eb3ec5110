"""Names of files, made from the names that a user gave to materials and bodies."""

import re
import unicodedata

_LONGEST = 150
"""In bytes, which leaves room for a suffix within the 255 of most file systems."""


def _coded(char: str) -> str:
    return f"u{ord(char):04x}"


def identifier(text: str) -> str:
    """The text as a name that every file system accepts. Letters and digits of any script stay as they are."""
    text = unicodedata.normalize("NFC", text).replace("-", "minus").replace(".", "p")
    kept = (char if char.isascii() or unicodedata.category(char)[0] in "LMN" else _coded(char) for char in text)
    name = re.sub(r"[^\w\x80-\U0010ffff]+", "_", "".join(kept)).strip("_") or "material"
    return name.encode()[:_LONGEST].decode(errors="ignore")


def in_ascii(stem: str) -> str:
    """A stem as a name that HFSS accepts."""
    name = "".join(char if char.isascii() else _coded(char) for char in stem)
    return name if name[0].isalpha() else f"m{name}"


class Stems:
    """Gives each name a stem of its own, even on a file system that takes A for a."""

    def __init__(self) -> None:
        self._given: dict[tuple[str, ...], str] = {}

    def of(self, *names: str) -> str:
        """The stem of a material, or of one of its bodies or states. A stem that is taken gets a number."""
        if names not in self._given:
            taken = {spelling.casefold() for stem in self._given.values() for spelling in (stem, in_ascii(stem))}
            stem = plain = identifier("_".join(names))
            number = 1
            while {stem.casefold(), in_ascii(stem).casefold()} & taken:
                stem = f"{plain}_{(number := number + 1)}"
            self._given[names] = stem
        return self._given[names]
