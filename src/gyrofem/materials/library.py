"""Materials by name. Case, spaces, hyphens and underscores in a name do not matter."""

import re
import tomllib
from importlib.resources import files
from typing import Any


def names() -> list[str]:
    """The names of all entries."""
    return list(_entries())


def entry(name: str) -> dict[str, Any] | None:
    """The keys of an entry as they are written."""
    return next((keys for known, keys in _entries().items() if _plain(known) == _plain(name)), None)


def _entries() -> dict[str, dict[str, Any]]:
    return tomllib.loads(files("gyrofem.materials").joinpath("library.toml").read_text(encoding="utf-8"))


def _plain(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).casefold()
