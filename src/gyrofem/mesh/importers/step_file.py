"""What OpenCASCADE does not tell about a STEP file: whether it is whole, its unit, and all its names."""

import re
from collections.abc import Collection
from pathlib import Path

import numpy as np

from gyrofem.errors import InputError
from gyrofem.files import read_text

_STRING = r"'(?:[^']++|'')*+'"
_DEEPEST = 32
_BODY = re.compile(r"(MANIFOLD_SOLID_BREP|BREP_WITH_VOIDS|FACETED_BREP|SHELL_BASED_SURFACE_MODEL)\s*\(")
_FACE = re.compile(r"(ADVANCED_FACE|FACE_SURFACE)\s*\(")
_PREFIXES = {"$": 1.0, ".KILO.": 1e3, ".DECI.": 0.1, ".CENTI.": 1e-2, ".MILLI.": 1e-3, ".MICRO.": 1e-6, ".NANO.": 1e-9}


def _references(record: str) -> list[int]:
    return [int(number[:19]) for number in re.findall(r"#(\d+)", re.sub(_STRING, "", record))]


def _name(record: str) -> str:
    """A record's first string, with the escapes of ISO 10303-21 undone."""
    text = found[0][1:-1].replace("''", "'") if (found := re.search(_STRING, record)) else ""
    text = re.sub(r"\\X2\\((?:[0-9A-F]{4})+)\\X0\\", lambda m: bytes.fromhex(m[1]).decode("utf-16-be", "replace"), text)
    text = re.sub(r"\\X\\([0-9A-F]{2})", lambda match: chr(int(match[1], 16)), text).strip()
    return "" if text.upper() == "NONE" else text


def _require_shallow(text: str, file: str) -> None:
    """OpenCASCADE reads nested lists by recursion. Real files nest four or five deep."""
    brackets = np.frombuffer(re.sub(rf"{_STRING}|[^()']++|'", "", text).encode(), np.uint8)
    if np.cumsum(np.where(brackets == ord("("), 1, -1)).max(initial=0) > _DEEPEST:
        raise InputError(f"{file} nests its lists deeper than the limit of {_DEEPEST} levels; export it again")


class StepFile:
    """The records of a STEP file, by their numbers."""

    def __init__(self, path: Path) -> None:
        self.name = path.name
        # An open comment runs to the end, so that it is scanned only once.
        text = re.sub(rf"({_STRING})|/\*.*?(?:\*/|\Z)", lambda match: match[1] or "", read_text(path), flags=re.S)
        text = text.replace("\n", "").strip()
        if not text.startswith("ISO-10303-21;"):
            raise InputError(f"{path.name} is no STEP file: it does not start with ISO-10303-21; export it again")
        if "END-ISO-10303-21;" not in text:
            raise InputError(f"{path.name} is cut short; export or copy it again")
        statements = [statement.strip() for statement in re.findall(rf"((?:{_STRING}|[^';]++)*+)(?:[;']|\Z)", text)]
        _require_shallow(text, path.name)
        matches = [re.fullmatch(r"#(\d{1,18})\s*=\s*([A-Z(].*\))", statement, re.I) for statement in statements]
        self._records = {int(match[1]): match[2] for match in matches if match}
        self._header = [one for one in statements if re.match(r"FILE_(DESCRIPTION|NAME|SCHEMA)\s*\(", one)]
        for number, record in self._records.items():
            if any(other not in self._records for other in _references(record)):
                raise InputError(f"{path.name} is damaged at its record #{number}; export it again")
        self._bodies = [number for number, record in self._records.items() if _BODY.match(record)]

    @property
    def solid_count(self) -> int:
        """An assembly may hold each more than once."""
        return sum(not self._records[body].startswith("SHELL") for body in self._bodies)

    @property
    def units(self) -> set[float]:
        """The lengths, in metres, that the file declares as its units. An assembly may have several."""
        contexts = [re.search(r"GLOBAL_UNIT_ASSIGNED_CONTEXT\s*\(([^)]*)", one) for one in self._records.values()]
        used = {number for context in contexts if context for number in _references(context[1])}
        return {self._length(number) for number in used if "LENGTH_UNIT" in self._records[number]} - {0.0}

    def _length(self, number: int, depth: int = 0) -> float:
        record = self._records[number]
        if si := re.search(r"SI_UNIT\s*\(\s*([^\s,]{1,20})\s*,\s*\.METRE\.", record):
            return _PREFIXES.get(si[1], 0.0)
        factor = re.search(r"MEASURE\s*\(\s*(\d++\.?+\d*+(?:[eE][-+]?\d+)?)\s*\)", record)
        # A unit refers to its measure and its dimensions, and a measure to its unit.
        bases = [self._length(other, depth + 1) for other in _references(record)[:3] if depth < 8]
        return max(bases, default=0.0) * (float(factor[1]) if factor else 1.0)

    def named(self, faces: bool) -> dict[str, set[int]]:
        """The records of the bodies, or of the faces, under each name."""
        found: dict[str, set[int]] = {}
        for number, record in self._records.items():
            if (_FACE if faces else _BODY).match(record) and (name := _name(record)):
                found.setdefault(name, set()).add(number)
        return found

    def text(self, only: Collection[int] | None = None) -> str:
        """The file again, or a version in which only these bodies and faces are left, each in its place."""
        records = dict(self._records)
        for body in self._bodies if only is not None else ():
            assert only is not None
            if body in only:
                continue
            records[body] = "CARTESIAN_POINT('',(0.,0.,0.))"
            if faces := ",".join(f"#{face}" for face in self._faces(body) if face in only):
                shell = max(records) + 1
                records |= {shell: f"OPEN_SHELL('',({faces}))", body: f"SHELL_BASED_SURFACE_MODEL('',(#{shell}))"}
        data = (f"#{number}={record}" for number, record in records.items())
        return ";\n".join(
            ["ISO-10303-21", "HEADER", *self._header, "ENDSEC", "DATA", *data, "ENDSEC", "END-ISO-10303-21;"]
        )

    def _faces(self, body: int) -> list[int]:
        """They lie at most three references below their body."""
        level = [body]
        for _ in range(3):
            below = ([one] if _FACE.match(self._records[one]) else _references(self._records[one]) for one in level)
            level = list(dict.fromkeys(other for others in below for other in others))
        return [number for number in level if _FACE.match(self._records[number])]
