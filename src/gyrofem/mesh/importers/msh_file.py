"""The sections of a Gmsh .msh file, format 2.2 or 4.1, text or binary.

Gmsh itself never sees the file: it would run one that holds a script, and a damaged one can crash it. Nor does meshio:
in each of these sections it refuses or misreads valid files, as tests/mesh/test_msh_against_meshio.py shows.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.files import LARGEST_FILE, decoded, opened, read_bytes, read_text

_HEADER = re.compile(
    rb"\s*+(?>\$Comments.*?\$EndComments\s*)?\$MeshFormat\s+(\S{1,20})\s+([01])\s+(\d\d?)[ \t\r]*\n", re.S
)
_SECTION = re.compile(rb"\s*\$(\w+)[ \t\r]*\n")
_HEAD = 10**6
"""The header must lie within so many bytes."""
Properties = Callable[[int], tuple[int, int]]
"""A type of element to its dimension and its number of nodes."""


@dataclass(frozen=True)
class Block:
    """Elements of one type, on one entity of the geometry."""

    dimension: int
    entity: int
    groups: tuple[int, ...]
    """The physical groups that hold them."""
    kind: int
    nodes: Array
    """(n, k) node tags."""


@dataclass
class MshFile:
    names: dict[tuple[int, int], str] = field(default_factory=dict)
    """Of the physical groups, by dimension and number."""
    tags: Array = field(default_factory=lambda: np.zeros(0, int))
    coordinates: Array = field(default_factory=lambda: np.zeros((0, 3)))
    blocks: list[Block] = field(default_factory=list)


class _Numbers:
    """The numbers of a section in turn. `order` is a binary file's byte order. Damage raises ValueError."""

    def __init__(self, body: bytes, order: str | None, size: int) -> None:
        self._body, self._order, self._at = body, order, 0
        self._types = {"int": "i4", "size": f"u{size}", "real": "f8"}
        self._text = np.array([] if order else body.split(), dtype=float)

    def take(self, kind: str, count: int) -> Array:
        if count < 0:
            raise ValueError
        if self._order:
            values = np.frombuffer(self._body, self._order + self._types[kind], count, self._at)
            self._at += values.nbytes
        else:
            values, self._at = self._text[self._at : self._at + count], self._at + count
        if len(values) != count or not np.isfinite(values).all():
            raise ValueError
        if kind != "real" and not self._order and ((values % 1).any() or (np.abs(values) > 2**53).any()):
            raise ValueError
        return values.astype(float if kind == "real" else np.int64)

    def list(self, kind: str, count: int) -> list[int]:
        return self.take(kind, count).tolist()

    def rest(self, kind: str) -> Array:
        left = (len(self._body) - self._at) // 4 if self._order else len(self._text) - self._at
        return self.take(kind, left)

    def finish(self) -> None:
        if self._body[self._at :].strip() if self._order else self._at != len(self._text):
            raise ValueError


def _nodes_2(body: bytes, order: str | None) -> tuple[Array, Array]:
    count, body = body.split(b"\n", 1)
    if order:
        rows = np.frombuffer(body, np.dtype([("tag", f"{order}i4"), ("place", f"{order}f8", 3)]), int(count))
        return rows["tag"].astype(np.int64), rows["place"].astype(float)
    table = _Numbers(body, None, 8).rest("real").reshape(int(count), 4)
    if (table[:, 0] % 1).any() or (np.abs(table[:, 0]) > 2**53).any():
        raise ValueError
    return table[:, 0].astype(np.int64), table[:, 1:]


def _elements_2(body: bytes, order: str | None, properties: Properties) -> Iterator[Block]:
    count, body = body.split(b"\n", 1)
    numbers, at, left = _Numbers(body, order, 8).rest("int").tolist(), 0, 0
    found: dict[tuple[int, int, int], list[list[int]]] = defaultdict(list)
    if int(count) > len(numbers):
        raise ValueError
    for _ in range(int(count)):
        if not order:
            (kind, tags), at = numbers[at + 1 : at + 3], at + 2
        elif not left:  # a binary file has one heading for a run of elements
            (kind, left, tags), at = numbers[at : at + 3], at + 3
        if tags < 0:
            raise ValueError
        start = at + 1 + tags
        group, entity = [*numbers[at + 1 : start], 0, 0][:2]
        at, left = start + properties(kind)[1], left - 1
        found[entity, group, kind].append(numbers[start:at])
    if at != len(numbers):
        raise ValueError
    for (entity, group, kind), nodes in found.items():
        yield Block(properties(kind)[0], entity, (abs(group),) if group else (), kind, np.array(nodes))


def _entities_4(numbers: _Numbers) -> dict[tuple[int, int], tuple[int, ...]]:
    groups = {}
    for dimension, count in enumerate(numbers.list("size", 4)):
        for _ in range(count):
            (tag,) = numbers.list("int", 1)
            numbers.take("real", 6 if dimension else 3)
            groups[dimension, tag] = tuple(map(abs, numbers.list("int", *numbers.list("size", 1))))
            if dimension:
                numbers.take("int", *numbers.list("size", 1))
    return groups


def _nodes_4(numbers: _Numbers) -> tuple[Array, Array]:
    tags, places = [np.zeros(0, int)], [np.zeros((0, 3))]
    for _ in range(numbers.list("size", 4)[0]):
        (dimension, _, parametric), (count,) = numbers.list("int", 3), numbers.list("size", 1)
        tags.append(numbers.take("size", count))
        width = 3 + dimension * bool(parametric)
        places.append(numbers.take("real", count * width).reshape(count, width)[:, :3])
    numbers.finish()
    return np.concatenate(tags), np.vstack(places)


def _elements_4(numbers: _Numbers, groups: dict, properties: Properties) -> Iterator[Block]:
    for _ in range(numbers.list("size", 4)[0]):
        (dimension, entity, kind), (count,) = numbers.list("int", 3), numbers.list("size", 1)
        width = 1 + properties(kind)[1]
        nodes = numbers.take("size", count * width).reshape(count, width)[:, 1:]
        if count:
            yield Block(properties(kind)[0], entity, groups.get((dimension, entity), ()), kind, nodes)
    numbers.finish()


def _names(body: bytes, file: str) -> dict[tuple[int, int], str]:
    rows = re.findall(rb'^[ \t]*+(\d)[ \t]++(\d+)[ \t]++"(.*)"[ \t\r]*+$', body, re.M)
    if len(rows) != int(body.split()[0]):
        raise ValueError
    names = decoded(b"\n".join(name for _, _, name in rows), f"the list of names in {file}").split("\n")
    return {(int(dimension), int(number)): name for (dimension, number, _), name in zip(rows, names, strict=False)}


def _sections(raw: bytes, at: int, file: str) -> Iterator[tuple[str, bytes]]:
    while raw[at : at + 4096].strip(b" \t\r\n\x1a"):
        if not (start := _SECTION.match(raw, at)):
            raise InputError(f"{file} is damaged: byte {at} starts no section; save the mesh again")
        end = raw.find(b"$End" + start[1], start.end())
        if end < 0:
            raise InputError(f"{file} is cut short in its ${start[1].decode()} section; save or copy it again")
        yield start[1].decode(), raw[start.end() : end]
        at = end + 4 + len(start[1])


def parse(path: Path, properties: Properties) -> MshFile:
    """Read the names, nodes and elements. Other sections are skipped."""
    with opened(path) as file:
        head = file.read(_HEAD)
    raw = b""
    if _HEADER.match(head):
        raw = read_bytes(path)
    elif b"$MeshFormat" in head.replace(b"\0", b""):  # text that an editor saved in another encoding
        raw = read_text(path, LARGEST_FILE).encode()
    if not (header := _HEADER.match(raw)):
        raise InputError(f"{path.name} is no Gmsh mesh: it does not start with $MeshFormat; export it as .msh 4.1")
    version, size = header[1].decode(errors="replace"), int(header[3])
    if version not in ("2", "2.0", "2.1", "2.2", "4.1") or size not in (4, 8):
        raise InputError(f"{path.name} is in the .msh format {version}; save it as 4.1 or 2.2")
    old, order = version != "4.1", None if header[2] == b"0" else "<" if raw[header.end() :][:1] == b"\1" else ">"
    found, groups = MshFile(), {}
    for name, body in _sections(raw, raw.index(b"$MeshFormat", 0, header.end()), path.name):
        try:
            if name == "PhysicalNames":
                found.names |= _names(body, path.name)
            elif name == "Entities":
                groups = _entities_4(_Numbers(body, order, size))
            elif name == "Nodes":
                found.tags, found.coordinates = _nodes_2(body, order) if old else _nodes_4(_Numbers(body, order, size))
            elif name == "Elements" and old:
                found.blocks += _elements_2(body, order, properties)
            elif name == "Elements":
                found.blocks += _elements_4(_Numbers(body, order, size), groups, properties)
        except (ValueError, IndexError, OverflowError):
            raise InputError(f"{path.name} is damaged in its ${name} section; save the mesh again") from None
        if name in ("PartitionedEntities", "ParametricNodes"):
            raise InputError(f"{path.name} has a ${name} section; save it unpartitioned, in the format 4.1")
    return found
