"""Material files, and materials that start from such a file or from the library."""

import os
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import tomli_w

from gyrofem.documents import toml_tables, toml_text
from gyrofem.errors import InputError
from gyrofem.files import located, write_text
from gyrofem.materials import library
from gyrofem.schema import suggestion

FORMAT_VERSION = 1
_REPLACES = {
    "damping": ("linewidth", "effective_linewidth", "linewidth_frequency"),
    "linewidth": ("damping",),
    "effective_linewidth": ("damping",),
    "curie_temperature": ("saturation_table",),
    "saturation_table": ("curie_temperature", "curie_exponent"),
    "loop_file": ("curve_file", "coercivity", "remanence"),
    "curve_file": ("loop_file", "coercivity", "remanence"),
    "coercivity": ("loop_file", "curve_file"),
    "remanence": ("loop_file", "curve_file"),
}
"""A key that overrides a material's own also displaces those that say the same thing another way."""
_LINEWIDTHS = {"linewidth": "effective_linewidth", "effective_linewidth": "linewidth"}
"""Rivals too, except in GPT and in Polder's model, which take both."""
_TANGENTS = {"permittivity": "loss_tangent", "permeability": "magnetic_loss_tangent"}
_ORIGIN = re.compile(r"\[((?:library|file) .*?)\]")
"""How the `source` of a material begins once its base has been filled in."""


def with_base(keys: dict[str, Any]) -> dict[str, Any]:
    """The keys of a material, with those of its `library` entry or its `file` filled in."""
    name, path = keys.get("library"), keys.get("file")
    if name is None and path is None:
        return keys
    if name is not None and path is not None:
        raise InputError("a material starts from library or from file; remove one of them", "file")
    if filled := _ORIGIN.match(str(keys.get("source"))):
        raise InputError(
            f"would be overridden by the keys that came from {filled[1]}; replace the material's whole table",
            "file" if name is None else "library",
        )
    if name is not None:
        base = library.entry(str(name))
        if base is None:
            raise InputError(f"{name!r} is not in the library; {suggestion(str(name), library.names())}", "library")
    elif isinstance(path, str | os.PathLike):
        base = _read(Path(path))
    else:
        raise InputError(f"must be a path in quotes, not {path!r}", "file")

    if not _ORIGIN.match(str(base.get("source"))):
        origin = f"library {name}" if path is None else f"file {Path(path).name}"
        base["source"] = f"[{origin}] {base.get('source', '')}".strip()

    changes = {key: value for key, value in keys.items() if key not in ("library", "file")}
    base = without_rivals(base, changes)
    for key, tangent in _TANGENTS.items():
        if not isinstance(changes.get(key), int | float | None):
            base.pop(tangent, None)
    if isinstance(changes.get("magnet"), Mapping) and isinstance(base.get("magnet"), Mapping):
        changes["magnet"] = {**base["magnet"], **changes["magnet"]}
    return {**base, **changes}


def library_name(source: str | None) -> str | None:
    """The entry that a finished material started from, by its `source`."""
    origin = _ORIGIN.match(str(source))
    return origin[1].removeprefix("library ") if origin else None


def without_rivals(keys: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    given = [key for key, value in changes.items() if value is not None]
    rivals = {rival for key in given for rival in _REPLACES.get(key, ())}
    if changes.get("model", keys.get("model")) not in (None, "gpt", "polder"):
        rivals.update(_LINEWIDTHS[key] for key in given if key in _LINEWIDTHS)
    return {key: value for key, value in keys.items() if key not in rivals}


def _read(path: Path) -> dict[str, Any]:
    try:
        keys = toml_tables(toml_text(path), path)
    except InputError as error:
        raise InputError(error.problem, "file") from None
    version = keys.pop("format", FORMAT_VERSION)
    if not isinstance(version, int | float):
        raise InputError(f"{path} has format {version!r}; write a number without quotes", "file")
    if version != FORMAT_VERSION:
        raise InputError(
            f"{path} has format {version!r}, but this gyrofem reads {FORMAT_VERSION}; upgrade gyrofem", "file"
        )
    if "materials" in keys or "file" in keys:
        raise InputError(f"{path} must hold one material's own keys, with no [materials] header and no file", "file")
    return with_base(_with_paths(keys, lambda name: str(located(name, path.parent))))


def write(keys: dict[str, Any], path: Path) -> None:
    """Write a material's keys, with the tables that they name relative to the file."""
    for key, value in keys.items():
        if callable(value):
            raise InputError("is a Python function, which a file cannot hold; tabulate it first", key)

    def relative(name: str | Path) -> str:
        target, folder = Path(name).resolve(), path.parent.resolve()
        return Path(os.path.relpath(target, folder) if target.anchor == folder.anchor else target).as_posix()

    write_text(path, tomli_w.dumps({"format": FORMAT_VERSION, **_with_paths(keys, relative)}))


def _with_paths(keys: Mapping[str, Any], change: Callable[[Any], str]) -> dict[str, Any]:
    changed = dict(keys)
    for key, value in keys.items():
        if isinstance(value, Mapping):
            changed[key] = _with_paths(value, change)
        elif (key == "file" or key.endswith("_file")) and isinstance(value, str | Path):
            changed[key] = change(value)
    return changed
