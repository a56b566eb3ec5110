"""TOML, JSON and npz documents, read within limits of size and nesting."""

import json
import math
import re
import tomllib
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError
from typing import Any

from gyrofem.errors import InputError
from gyrofem.files import opened, read_text

_LARGEST_TOML, _LARGEST_UNPACKED = 10 * 10**6, 4 * 10**9
"""In bytes."""
_DEEPEST, _MOST_DIGITS, _MOST_ARRAYS = 32, 100, 10_000
# Each kind of string may also end with the text or its line, so that an open quote is scanned only once.
_TEXTS = re.compile(
    r'"""(?:\\.|[^\\"]|"(?!""))*+"{0,5}|"(?:\\.|[^\\"\n])*+"?|'
    r"'''(?:[^']|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.S,
)
_LONG_KEY = re.compile(rf"(?:\.[\w \t-]++){{{_DEEPEST}}}")
_LONG_NUMBER = re.compile(rf"[=\[,][\s+-]*+(?:0[xob][0-9a-fA-F_]{{{_MOST_DIGITS}}}|[0-9_]{{{_MOST_DIGITS + 1}}})")


def _too_deep(where: str | Path) -> InputError:
    return InputError(f"{where} is nested deeper than the limit of {_DEEPEST} levels; check its brackets and dots")


def _require_shallow(document: Any, where: str | Path) -> None:
    level = [document]
    for _ in range(_DEEPEST + 1):
        tables = (one.values() if isinstance(one, dict) else one for one in level if isinstance(one, dict | list))
        level = [child for children in tables for child in children]
    if level:
        raise _too_deep(where)


def toml_document(text: str, where: str | Path) -> dict[str, Any]:
    """The tables of a TOML text. Its syntax errors stay `tomllib.TOMLDecodeError`, for the caller to explain."""
    if len(text) > _LARGEST_TOML:
        raise InputError(f"{where} is larger than the limit of {_LARGEST_TOML / 1e6:g} MB; put long tables in files")
    bare = _TEXTS.sub(lambda found: "" if found[0][0] == "#" else "x" + "\n" * found[0].count("\n"), text)
    if _LONG_KEY.search(bare):  # the parser's time goes as the square of a key's length
        raise _too_deep(where)
    if number := _LONG_NUMBER.search(bare):
        line = bare.count("\n", 0, number.end()) + 1
        raise InputError(f"{where}, line {line}: a number has more than the limit of {_MOST_DIGITS} digits; correct it")
    try:
        document = tomllib.loads(text)
    except RecursionError:
        raise _too_deep(where) from None
    _require_shallow(document, where)
    return document


def toml_text(path: str | Path) -> str:
    """The text of a case, a material, goals or a plan."""
    return read_text(path, _LARGEST_TOML)


def toml_tables(text: str, where: str | Path) -> dict[str, Any]:
    """As `toml_document`, with a syntax error explained."""
    try:
        return toml_document(text, where)
    except tomllib.TOMLDecodeError as error:
        hint = 'a quantity goes in plain quotes, as in radius = "1.8 mm"'
        if re.search("hex value|Unescaped", str(error)):
            hint = "write a Windows path with forward slashes, or in single quotes"
        raise InputError(f"{where} is not valid TOML: {error}; {hint}") from None


def json_document(text: str | bytes, where: str | Path) -> Any:
    """The value of a JSON text. Damage raises a `ValueError`."""
    try:
        document = json.loads(text)
    except RecursionError:
        raise _too_deep(where) from None
    _require_shallow(document, where)
    return document


def read_arrays(path: Path) -> dict[str, Any]:
    """The arrays of an npz file, without pickles. Damage raises a `ValueError`."""
    with opened(path) as file:
        try:
            with zipfile.ZipFile(file) as archive:
                members = archive.infolist()
                if len(members) > _MOST_ARRAYS or sum(member.file_size for member in members) > _LARGEST_UNPACKED:
                    raise InputError(
                        f"{path} unpacks to more than the limit of {_LARGEST_UNPACKED / 1e9:g} GB or {_MOST_ARRAYS:,}"
                        " arrays; check that it is the right file"
                    )
                return {member.filename.removesuffix(".npy"): _array(archive, member) for member in members}
        except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, SyntaxError, TokenError, TypeError):
            raise ValueError(f"{path} is damaged") from None


def _array(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> Any:
    """NumPy sets aside the memory that an array's header asks for, so the header is first held to the file."""
    import numpy as np

    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError
    with archive.open(member) as file:
        if np.lib.format.read_magic(file) != (1, 0):
            raise ValueError
        shape, _, kind = np.lib.format.read_array_header_1_0(file)
        if math.prod(shape) * max(kind.itemsize, 1) > member.file_size or max(shape, default=0) > _LARGEST_UNPACKED:
            raise ValueError
        file.seek(0)
        return np.lib.format.read_array(file, allow_pickle=False)
