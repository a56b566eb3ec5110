"""MDIF files, as ADS, AWR and CST write them. The text is tidied and checked here; scikit-rf then interprets it."""

import math
import re
from dataclasses import dataclass, field
from itertools import product
from pathlib import Path

import numpy as np
from skrf.io.mdif import Mdif
from skrf.network import y2s, z2s

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.files import lines_of
from gyrofem.networks.data import Measurement
from gyrofem.networks.tidying import Matrix, as_stream, matrix_of, numbers_in, numerical
from gyrofem.networks.touchstone import parse_options, read_touchstone, reference_impedances
from gyrofem.units import UNITS

_START = re.compile(r"^[ \t]*+BEGIN[ \t]++[^\n]*+\n(?:[ \t]*+(?:[!#][^\n]*+)?\n){0,100}+[ \t]*+%", re.I | re.M)
_ACDATA = re.compile(r"^[ \t]*+BEGIN[ \t]++ACDATA", re.I | re.M)
_COMPLEX = ("complex", "3")


@dataclass
class _Block:
    line: int
    options: str = ""
    names: list[str] = field(default_factory=list)
    rows: list[tuple[int, str]] = field(default_factory=list)


def is_mdif(path: Path, text: str) -> bool:
    """By the suffix, or by a block near the start."""
    return path.suffix.lower() in (".mdf", ".mdif") or any(one.search(text[:100_000]) for one in (_START, _ACDATA))


def read_mdif(path: Path, text: str) -> Measurement:
    """The one sweep of S, Z or Y that the file holds. Noise data are passed over."""
    blocks = [block for block in _scan(path, text) if not block.names or matrix_of(path, _columns(path, block), "SZY")]
    if not blocks:
        raise InputError(f"{path} has no block with S[1,1] or n11x; export S-parameters, or name them with --columns")
    if len(blocks) > 1:
        raise InputError(
            f"{path} holds {len(blocks)} sweeps, the second from line {blocks[1].line}; export one value of each VAR"
        )
    block = blocks[0]
    if not block.names:  # the block is Touchstone, and keeps its line numbers
        lines = [""] * max((line for line, _ in block.rows), default=block.line)
        for line, row in [(block.line, block.options), *block.rows]:
            lines[line - 1] = row
        return read_touchstone(path, "\n".join(lines))
    return _interpreted(path, block)


def _scan(path: Path, text: str) -> list[_Block]:
    blocks: list[_Block] = []
    block = None
    for number, raw in enumerate(lines_of(text.replace("−", "-"), path), 1):
        line = raw.partition("!")[0].strip(" \t,;\ufeff").upper().rstrip("\\")
        keyword = next(iter(line.split()), "")
        if keyword == "BEGIN" and block is None:
            block = _Block(number)
            blocks += [] if "NDATA" in line.split() else [block]
        elif block is None or keyword in ("", "VAR", "REM"):
            continue
        elif keyword == "END":
            block = None
        elif line.startswith("#"):  # also as # AC( GHZ S MA R 50 FC 1 0 )
            block.options = re.sub(r"\bAC\b|[()]|\bFC\b.*", " ", line)
        elif line.startswith("%") or (block.names and not block.rows and line[0].isalpha()):
            block.names += re.sub(r"(?<=,) ", "", line.lstrip("%")).split()
        else:
            block.rows.append((number, line))
    if block is not None:
        raise InputError(f"{path} is cut short: the block from line {block.line} has no END; export it again")
    return blocks


def _columns(path: Path, block: _Block) -> dict[str, list[int]]:
    """Where the numbers of each name stand within a point. N21X and N21Y are the two numbers of S21."""
    columns: dict[str, list[int]] = {}
    at = 0
    for place, written in enumerate(block.names):
        name, _, kind = written.lower().removesuffix(")").partition("(")
        if half := re.fullmatch(r"n(\d\d|\d{1,3}_\d{1,3})([xy])", name):
            name, places = f"s{half[1]}", columns.get(f"S{half[1]}", [])
            is_repeated = len(places) != "xy".index(half[2])
            places = [*places, at]
        else:
            is_pair = kind in _COMPLEX or (place > 0 and not kind and re.fullmatch(r"(?:[szy]|portz)[\d\[\],]+", name))
            is_repeated, places = name.upper() in columns, [at, at + 1] if is_pair else [at]
        if is_repeated:
            raise InputError(f"{path}: the block from line {block.line} repeats {written}, or has it out of turn")
        columns[name.upper()], at = places, places[-1] + 1
    return columns


def _options(path: Path, block: _Block) -> dict[str, str]:
    """Without an option line, a block with typed columns is in hertz and in real and imaginary parts."""
    if not block.options and not block.names[0].endswith(")"):
        raise InputError(
            f'{path}: the block from line {block.line} has no option line; add one, such as "# GHz S RI R 50"'
        )
    options = parse_options(path, block.line, block.options or "# Hz S RI")
    if options["parameter"] != "s" and any(re.match(r"N\d", name) for name in block.names):
        raise InputError(f"{path} holds {options['parameter'].upper()}-parameters; export S-parameters")
    return options


def _points(path: Path, block: _Block, count: int) -> Array:
    """(points, count). A point may take several lines, but starts on a new one."""
    numbers: list[float] = []
    for line, text in block.rows:
        new = numbers_in(path, line, text)
        if len(numbers) % count + len(new) > count:
            raise InputError(f"{path}, line {line}: a frequency takes {count} numbers, but here they do not add up")
        numbers += new
    if not numbers or len(numbers) % count:
        raise InputError(
            f"{path}: the block from line {block.line} ends amid a frequency, or has none; export it again"
        )
    return np.reshape(numbers, (-1, count))


def _interpreted(path: Path, block: _Block) -> Measurement:
    columns, options = _columns(path, block), _options(path, block)
    matrix = matrix_of(path, columns, "SZY")
    assert matrix is not None
    if any(len(columns[name]) != 2 for name in (*matrix.entries.values(), *matrix.impedances)):
        raise InputError(f"{path}: each entry needs two numbers, as S[1,1](complex) or N11X and N11Y have")
    first, _, kind = block.names[0].lower().removesuffix(")").partition("(")
    if first not in ("f", "freq", "frequency"):
        raise InputError(f"{path}: the first column is {block.names[0]}; export the data against frequency")
    sizes = {name.lower(): size for name, size in UNITS["frequency"].items()}
    if kind in sizes and block.options and kind != options["unit"]:
        raise InputError(f"{path} gives two frequency units, {kind} and {options['unit']}; remove the wrong one")
    points = _points(path, block, 1 + max(places[-1] for places in columns.values()))
    z0 = np.tile(reference_impedances(path, options["resistance"], matrix.ports), (len(points), 1))
    with numerical(path):
        if matrix.impedances:
            ports = [points[:, columns[name]] for name in matrix.impedances]
            z0 = np.column_stack([_complex([pairs], options["format"]).ravel() for pairs in ports])
        values = _complex(_in_order(matrix, columns, points), options["format"])
        s = {"S": lambda s, _: s, "Z": z2s, "Y": y2s}[matrix.parameter](values, z0)
        return matrix.measurement(path, points[:, 0] * sizes.get(kind, sizes[options["unit"]]), s, z0)


def _in_order(matrix: Matrix, columns: dict[str, list[int]], points: Array) -> list[Array]:
    """The pairs of numbers of a whole matrix, row by row."""
    names = (matrix.entries.get((row, column)) for row, column in product(range(matrix.ports), repeat=2))
    return [points[:, columns[name]] if name else np.zeros((len(points), 2)) for name in names]


def _complex(pairs: list[Array], form: str) -> Array:
    """(points, n, n) from n² columns of pairs. scikit-rf takes only rising frequencies, so the points are counted."""
    ports = range(1, math.isqrt(len(pairs)) + 1)
    names = " ".join(f"S[{row},{column}](complex)" for row in ports for column in ports)
    rows = (" ".join(map(repr, [number, *row])) for number, row in enumerate(np.hstack(pairs).tolist(), 1))
    lines = ["BEGIN ACDATA", f"# Hz S {form} R 50", f"% freq(real) {names}", *rows, "END"]
    return Mdif(as_stream(lines, "tidied.mdf")).networks[0].s
