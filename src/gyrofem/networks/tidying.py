"""What the readers of Touchstone, CITI and MDIF share on the way to scikit-rf."""

import io
import math
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.networks.data import Measurement
from gyrofem.networks.names import MOST_PORTS

_ENTRY = re.compile(r"(?:.*\.)?([SZY])(?:\[(\d{1,3}),(\d{1,3})\]|(\d{1,3})_(\d{1,3})|\[?(\d)(\d)\]?|)")
_IMPEDANCE = re.compile(r"(?:.*\.)?PORTZ\[(\d{1,3})\]")


def words_in(text: str) -> list[str]:
    """Commas mark decimals if something else parts the numbers and no number has a point."""
    if "," in text and "." not in text and re.search(r"[^,][\s;]", text):
        text = text.replace(",", ".")
    return text.replace(",", " ").replace(";", " ").split()


def numbers_in(path: Path, line: int, text: str) -> list[float]:
    """The numbers on a line. Minus infinity is one, since it is zero in decibels."""
    numbers = []
    for word in words_in(text):
        try:
            number = float(word.lower().replace("d", "e"))
        except ValueError:
            number = math.nan
        if math.isnan(number) or number == math.inf or "_" in word:
            raise InputError(
                f"{path}, line {line}: {word[:40]!r} is not a number; correct it, or start a comment with !"
            )
        numbers.append(number)
    return numbers


def as_stream(lines: list[str], name: str) -> io.StringIO:
    """scikit-rf never gets a path: given one, it first tries to unpickle the file, which can run code."""
    stream = io.StringIO("\n".join([*lines, ""]))
    stream.name = name
    return stream


@contextmanager
def numerical(path: Path) -> Iterator[None]:
    """Let numbers overflow quietly, to be found afterwards, and explain what scikit-rf refuses."""
    try:
        with np.errstate(all="ignore"):
            yield
    except InputError:
        raise
    except (ValueError, IndexError, np.linalg.LinAlgError) as error:
        raise InputError(f"{path} holds no valid network ({error}); export it again") from None


@dataclass(frozen=True)
class Matrix:
    """Which of a file's named arrays make up its network."""

    parameter: str
    """S, Z or Y."""
    ports: int
    entries: dict[tuple[int, int], str]
    impedances: list[str]
    """Of each port, or of none."""

    def measurement(self, path: Path, frequencies: Array, s: Array, z0: Array) -> Measurement:
        """With the entries that the file lacks marked as not measured."""
        if not (finite := np.isfinite(s).all(axis=(1, 2))).all():
            raise InputError(f"{path}: the values of point {finite.argmin() + 1} overflow; check their format")
        held = np.zeros((self.ports, self.ports), bool)
        held[*np.transpose(list(self.entries))] = True
        return Measurement(path.name, frequencies, np.where(held, s, np.nan), z0)


def matrix_of(path: Path, names: Iterable[str], parameters: str) -> Matrix | None:
    """The first of these parameters that is among the names, such as S[2,1] and PORTZ[1], which are in capitals."""
    names = [name for name in names if len(name) < 200]
    found = [match for name in names if (match := _ENTRY.fullmatch(name))]
    parameter = next((one for one in parameters if any(match[1] == one for match in found)), None)
    if parameter is None:
        return None
    entries: dict[tuple[int, int], str] = {}
    for match in (match for match in found if match[1] == parameter):
        row, column = [int(digits) - 1 for digits in match.groups()[1:] if digits] or (0, 0)
        if (row, column) in entries or not 0 <= min(row, column) <= max(row, column) < MOST_PORTS:
            raise InputError(
                f"{path}: {match[0]} is there twice, or is not of ports 1 to {MOST_PORTS}; export it again"
            )
        entries[row, column] = match[0]
    ports = 1 + max(map(max, entries))
    if len(entries) < ports**2 and (parameter != "S" or ports**2 > 16 * len(entries) + 100):
        raise InputError(f"{path} lacks entries of its {ports}-port's {parameter}; export the whole matrix")
    stated = {int(match[1]): name for name in names if (match := _IMPEDANCE.fullmatch(name))}
    if stated and not stated.keys() >= set(range(1, ports + 1)):
        raise InputError(f"{path} gives PortZ for only some of its {ports} ports; export it for all")
    return Matrix(parameter, ports, entries, [stated[port + 1] for port in range(ports)] if stated else [])
