"""What tuning aims at and what it may change: the goals file that lies beside a case."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import tomli_w

from gyrofem.case.document import read_toml
from gyrofem.design.goals import Specification
from gyrofem.errors import InputError
from gyrofem.schema import suggestion

_FORMAT = 1
_TABLES = ("specification", "bounds")


def goals_path(case_path: str | Path) -> Path:
    """Where the goals of a case file are kept."""
    return Path(case_path).with_suffix(".goals.toml")


def read_goals(path: str | Path) -> dict[str, dict[str, Any]]:
    """The two tables of a goals file, as keyword arguments of `optimize`."""
    document = read_toml(path)
    for key in document.keys() - {"format"}:
        if key not in _TABLES:
            raise InputError(f"unknown key in {path}; {suggestion(key, _TABLES)}", key)
        if not isinstance(document[key], dict):
            raise InputError(f"must be a table of keys in {path}", key)
    return {"specification": document.get("specification", {}), "bounds": _dotted(document.get("bounds", {}))}


def _dotted(table: dict[str, Any]) -> dict[str, Any]:
    """TOML reads a dotted key without quotes as nested tables."""
    flat: dict[str, Any] = {}
    for key, value in table.items():
        nested = {f"{key}.{inner}": pair for inner, pair in _dotted(value).items()} if isinstance(value, dict) else None
        flat |= nested or {key: value}
    return flat


def goals_text(specification: Specification, bounds: Mapping[str, Any]) -> str:
    tables = {"specification": specification.model_dump(exclude_none=True), "bounds": bounds}
    lines = [
        "# What `gyrofem optimize` aims at, in dB, and the keys of the case that it may change.",
        f"format = {_FORMAT}",
    ]
    for name, table in tables.items():
        lines += ["", f"[{name}]", *(one_line(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def one_line(key: str, value: Any) -> str:
    """A key with a value or a flat list, in TOML."""
    text = tomli_w.dumps({key: value}, indent=0).strip()
    return text.replace("[\n", "[").replace(",\n]", "]").replace(",\n", ", ")
