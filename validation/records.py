"""A comparison's numbers on disk, from which the page can be drawn without solving."""

import json
from importlib.metadata import version
from pathlib import Path
from typing import Any

import numpy as np

from gyrofem.errors import InputError
from gyrofem.files import read_text, write_text

FORMAT = 1


def _plain(value: Any) -> Any:
    """The value in JSON's types, with six digits."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return float(f"{value:.6g}") if isinstance(value, float) else value


def _layout(value: Any, indent: str = "") -> str:
    """JSON with a line for each key and each list of numbers, so that a diff shows what moved."""
    inner = indent + " "
    if isinstance(value, dict) and value:
        lines, brackets = [f"{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items()], "{}"
    elif isinstance(value, list) and value and isinstance(value[0], dict | list):
        lines, brackets = [_layout(item, inner) for item in value], "[]"
    else:
        return json.dumps(value, ensure_ascii=False, allow_nan=False)
    return f"{brackets[0]}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{brackets[1]}"


def _path(root: Path, name: str) -> Path:
    return root / "validation" / "results" / f"{name}.json"


def exists(root: Path, name: str) -> bool:
    return _path(root, name).is_file()


def save(root: Path, name: str, data: dict[str, Any], seconds: float) -> None:
    record = {"format": FORMAT, "gyrofem": version("gyrofem"), "seconds": round(seconds), "data": _plain(data)}
    write_text(_path(root, name), _layout(record) + "\n")


def load(root: Path, name: str) -> dict[str, Any]:
    path, cure = _path(root, name), f"make it again with: python -m validation {name}"
    if not path.is_file():
        raise InputError(f"{path} is missing; {cure}")
    try:
        record = json.loads(read_text(path))
    except ValueError:
        raise InputError(f"{path} is damaged; {cure}") from None
    if not isinstance(record, dict) or record.get("format") != FORMAT:
        raise InputError(f"{path} is not in format {FORMAT}; {cure}")
    return record
