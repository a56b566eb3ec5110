"""CITI files. The text is checked and its segments are spelt out here; scikit-rf then interprets it."""

import re
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
from skrf.io.citi import Citi

from gyrofem.arrays import Array
from gyrofem.errors import InputError, warn
from gyrofem.files import lines_of
from gyrofem.networks.data import Measurement
from gyrofem.networks.tidying import Matrix, as_stream, matrix_of, numbers_in, numerical

_START = re.compile(r'^[ \t"]*+CITIFILE\b', re.I | re.M)
_FORMATS = {"RI": "RI", "MAGANGLE": "MAGANGLE", "MA": "MAGANGLE", "DBANGLE": "DBANGLE", "DB": "DBANGLE"}
_LISTS = {"VAR_LIST_BEGIN": "VAR_LIST_END", "SEG_LIST_BEGIN": "SEG_LIST_END", "BEGIN": "END"}
_MOST_POINTS = 5_000_000
_PIECE = 2000
"""scikit-rf's time goes as the square of a file's length, so it gets so many points at a time."""
_Rows = list[tuple[int, str]]


@dataclass
class _Package:
    variables: dict[str, int] = field(default_factory=dict)
    """The number of values of each."""
    formats: dict[str, str] = field(default_factory=dict)
    """Of each array."""
    lists: list[_Rows] = field(default_factory=list)
    arrays: list[_Rows] = field(default_factory=list)


def is_citi(path: Path, text: str) -> bool:
    """By the suffix, or by the keyword near the start."""
    return path.suffix.lower() in (".cti", ".citi") or bool(_START.search(text[:10_000]))


def read_citi(path: Path, text: str) -> Measurement:
    """The one sweep of S or Z that the file holds."""
    found = [(package, matrix) for package in _scan(path, text) if (matrix := matrix_of(path, package.formats, "SZ"))]
    if not found:
        raise InputError(f"{path} has no array such as DATA S[1,1]; export S-parameters")
    if len(found) > 1:
        raise InputError(f"{path} holds {len(found)} packages of S-parameters; save one per file")
    package, matrix = found[0]
    if len(package.arrays) != len(package.formats):
        raise InputError(f"{path} announces {len(package.formats)} arrays but holds {len(package.arrays)}")
    if "S" in matrix.entries.values():
        warn(f"{path.name} does not say which entry its array S is, so it is read as S11")
    frequencies = _frequencies(path, package)
    rows = dict(zip(package.formats, package.arrays, strict=True))
    used = [*matrix.entries.values(), *matrix.impedances]
    arrays = {name: _pairs(path, name, package.formats[name], rows[name], len(frequencies)) for name in used}
    with numerical(path):
        pieces = [
            _interpreted(matrix, package.formats, {name: pairs[at : at + _PIECE] for name, pairs in arrays.items()})
            for at in range(0, len(frequencies), _PIECE)
        ]
    s, z0 = map(np.concatenate, zip(*pieces, strict=True))
    return matrix.measurement(path, frequencies, s, z0)


def _scan(path: Path, text: str) -> list[_Package]:
    packages, closing = [_Package()], ""
    rows: _Rows = []
    for number, raw in enumerate(lines_of(text.replace("−", "-"), path), 1):
        line = raw.replace('"', "").partition("!")[0].strip(" \t,;\ufeff")
        if not line or line.startswith("#"):
            continue
        package, (keyword, *words) = packages[-1], line.upper().split() or [""]
        if keyword == closing:
            closing = ""
        elif closing:
            rows.append((number, line))
        elif keyword in _LISTS:
            closing, rows = _LISTS[keyword], []
            (package.arrays if keyword == "BEGIN" else package.lists).append(rows)
        elif keyword == "CITIFILE":
            packages.append(_Package())
        elif keyword == "VAR":
            if len(words) < 3 or not re.fullmatch(r"[1-9][0-9]{0,8}", words[-1]) or words[0] in package.variables:
                raise InputError(f'{path}, line {number}: write each variable once, as in "VAR FREQ MAG 201"')
            package.variables[words[0]] = int(words[-1])
        elif keyword == "DATA":
            if len(words) < 2 or "".join(words[:-1]) in package.formats:
                raise InputError(f'{path}, line {number}: write each array once, as in "DATA S[1,1] RI"')
            package.formats["".join(words[:-1])] = words[-1]
    if closing:
        raise InputError(f"{path} is cut short: its last list has no {closing}; export it again")
    return packages


def _frequencies(path: Path, package: _Package) -> Array:
    names = list(package.variables)
    name = next((name for name in names if name in ("FREQ", "FREQUENCY")), None)
    if name is None or len(package.lists) != len(names):
        raise InputError(f"{path} does not list its frequencies; export it with VAR FREQ and a VAR_LIST or SEG_LIST")
    if swept := [other for other, count in package.variables.items() if other != name and count > 1]:
        raise InputError(f"{path} holds several sweeps, over {' and '.join(swept)}; export one value of each")
    count = package.variables[name]
    sweep: list[float] = []
    for line, text in package.lists[names.index(name)]:
        is_segment = text.upper().startswith("SEG")
        numbers = numbers_in(path, line, text[3:] if is_segment else text)
        if len(numbers) != (3 if is_segment else 1) or not np.isfinite(numbers).all():
            raise InputError(f"{path}, line {line}: expected a frequency, or SEG with a start, a stop and a count")
        if is_segment and (numbers[2] % 1 or not 0 < numbers[2] <= min(count, _MOST_POINTS) - len(sweep)):
            raise InputError(f"{path}, line {line}: the segment does not fit the {count} frequencies of VAR")
        sweep += np.linspace(numbers[0], numbers[1], int(numbers[2])).tolist() if is_segment else numbers
    if len(sweep) != count:
        raise InputError(f"{path} announces {count} frequencies but holds {len(sweep)}")
    return np.array(sweep)


def _pairs(path: Path, name: str, form: str, rows: _Rows, count: int) -> list[str]:
    if form not in _FORMATS:
        raise InputError(f"{path}: {name} is in the format {form}; export it as RI, MAGANGLE or DBANGLE")
    if len(rows) != count:
        raise InputError(f"{path}: {name} has {len(rows)} values for {count} frequencies; export it again")
    pairs = []
    for line, text in rows:
        if len(numbers := numbers_in(path, line, text.replace(",", " ") if text.count(",") == 1 else text)) != 2:
            raise InputError(f"{path}, line {line}: expected two numbers with a comma between them")
        pairs.append(f"{numbers[0]!r},{numbers[1]!r}")
    return pairs


def _interpreted(matrix: Matrix, formats: dict[str, str], arrays: dict[str, list[str]]) -> tuple[Array, Array]:
    """S and the port impedances. scikit-rf takes only whole matrices, and only rising frequencies."""
    count = len(next(iter(arrays.values())))
    names = {
        f"{matrix.parameter}[{row + 1},{column + 1}]": matrix.entries.get((row, column), "")
        for row, column in product(range(matrix.ports), repeat=2)
    }
    names |= {f"PORTZ[{port}]": name for port, name in enumerate(matrix.impedances, 1)}
    lines = ["CITIFILE A.01.00", "NAME tidied", f"VAR FREQ MAG {count}"]
    lines += [f"DATA {new} {_FORMATS[formats.get(old, 'RI')]}" for new, old in names.items()]
    lines += ["VAR_LIST_BEGIN", *map(str, range(1, count + 1)), "VAR_LIST_END"]
    for name in names.values():
        lines += ["BEGIN", *arrays.get(name, ["0,0"] * count), "END"]
    (network,) = Citi(as_stream(lines, "tidied.cti")).networks
    return network.s, network.z0
