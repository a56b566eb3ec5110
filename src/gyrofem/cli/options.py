"""The arguments of every command that takes a case."""

import argparse
import re
import tomllib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gyrofem.documents import toml_document
from gyrofem.errors import InputError, warn

if TYPE_CHECKING:
    from gyrofem.case import Case


def add_case_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("case", type=Path, help="the case file")
    parser.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="KEY=VALUE",
        help='change a key, as in --set "device.radius=1.9 mm"; lists count from 0, and no value removes the key',
    )


def check_out(arguments: argparse.Namespace) -> None:
    """Refuse an --out folder that cannot be written, before the work whose result it would lose."""
    from gyrofem.report.export.folder import require_writable

    if arguments.out is not None:
        require_writable(arguments.out)


def typed_value(text: str) -> Any:
    """A value as TOML reads it, or else as text, so that a quantity needs no quotes of its own."""
    try:
        return toml_document(f"value = {text}", "a value on the command line")["value"]
    except tomllib.TOMLDecodeError:
        return text.strip() or None


def ends_of(text: str, flag: str) -> list[str]:
    """LOW:HIGH, where the unit of HIGH serves for both."""
    ends = [end.strip() for end in text.split(":")]
    if len(ends) != 2 or not all(ends):
        raise InputError(f"{text!r} is not LOW:HIGH; write both ends with a colon between them", flag)
    number = r"[-+]?[\d.]+(?:[eE][-+]?\d+)?"
    if re.fullmatch(number, ends[0]):
        ends[0] += re.sub(f"^{number}", "", ends[1])
    return ends


def load_case(arguments: argparse.Namespace) -> "Case":
    from gyrofem.case import load

    changes = {}
    for setting in arguments.set:
        key, equals, value = setting.partition("=")
        if not equals or not key.strip():
            raise InputError(f'--set {setting} is not KEY=VALUE; write it like --set "device.radius=1.9 mm"')
        if key.strip() in changes:
            warn(f"--set names {key.strip()} twice, and only the last value counts")
        changes[key.strip()] = typed_value(value)
    return load(arguments.case, changes)
