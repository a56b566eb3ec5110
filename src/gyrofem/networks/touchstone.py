"""Touchstone 1 and 2. The text is tidied and checked here, line by line; scikit-rf then interprets it."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from skrf.io.touchstone import Touchstone

from gyrofem.errors import InputError, warn
from gyrofem.files import lines_of
from gyrofem.networks.data import Measurement
from gyrofem.networks.names import MOST_PORTS
from gyrofem.networks.tidying import as_stream, numbers_in, numerical, words_in
from gyrofem.tables import SPREADSHEET_ERROR

_OPTIONS = {"unit": ("ghz", "mhz", "khz", "hz"), "parameter": ("s", "y", "z", "g", "h"), "format": ("ma", "db", "ri")}
_OPTION_LINE = re.compile(r'^[ \t"]*#(?=.*\b(?:[kmg]?hz)\b)(?=.*\b(?:ma|db|ri)\b)(?=.*\b[syzgh]\b)', re.I | re.M)
_SUFFIX = re.compile(r"\.(?:[syzgh](\d+)p|ts)", re.I)
_PORT_COMMENT = re.compile(r"!\s*+(gamma|port\s*impedance|)[\s!;]*+([-+.\d][-+.,;\de\s]*+)", re.I)
_NOISE_COLUMNS = 5


@dataclass
class _Point:
    line: int
    numbers: list[float]
    port_comments: list[str] = field(default_factory=list)


@dataclass
class _Contents:
    options: dict[str, str] = field(default_factory=dict)
    keywords: dict[str, str] = field(default_factory=dict)
    comments: list[str] = field(default_factory=list)
    points: list[_Point] = field(default_factory=list)


def is_touchstone(path: Path, text: str) -> bool:
    """By the suffix, or by an option line near the start."""
    return bool(_SUFFIX.fullmatch(path.suffix) or _OPTION_LINE.search(text[:1_000_000]))


def read_touchstone(path: Path, text: str) -> Measurement:
    contents = _scan(path, text)
    ports = _ports(path, contents)
    triangle = contents.keywords.get("matrix format", "full")
    if triangle == "full":
        _check_order(path, contents, ports)
    options, keywords = contents.options, contents.keywords
    # Version 1 holds Z, Y, G and H normalised to R, which is the same as holding them for R = 1.
    normalised = options["parameter"] != "s" and "version" not in keywords
    lines = ["[Version] 2.0", f"# {options['unit']} {options['parameter']} {options['format']} R 1"]
    order = "12_21" if keywords.get("two-port data order") == "12_21" else "21_12"
    lines += [f"[Number of Ports] {ports}", f"[Two-Port Data Order] {order}"]
    reference = reference_impedances(path, keywords.get("reference") or options["resistance"], ports)
    if options["parameter"] != "s" and not normalised:
        lines += ["[Reference] " + " ".join(map(str, reference.real))]
    lines = [comment for comment in contents.comments if "S-parameter uses the" in comment] + lines
    places = _places(ports, triangle)
    for point in contents.points:
        lines += [" ".join([repr(point.numbers[place]) for place in places]), *point.port_comments]
    with numerical(path):
        file = Touchstone(as_stream(lines, "tidied.ts"))
    shape = (len(file.f), ports)
    if file.has_hfss_port_impedances and file.z0.shape != shape:
        raise InputError(f"{path} does not give every port's impedance at every frequency, and may be cut short")
    if not np.isfinite(file.s).all():
        line = contents.points[np.argwhere(~np.isfinite(file.s))[0, 0]].line
        raise InputError(f"{path}, line {line}: the values overflow; is the format really {options['format'].upper()}?")
    z0 = file.z0 if file.has_hfss_port_impedances else np.broadcast_to(reference, shape)
    gamma = file.gamma if np.shape(file.gamma) == shape else None
    return Measurement(path.name, file.f, file.s, z0, gamma=gamma, definition=file.s_def or "power")


def _places(ports: int, triangle: str) -> list[int]:
    """Where the frequency and the numbers of the full matrix stand within a point. A triangle is mirrored."""
    pairs = np.arange(ports**2).reshape(ports, ports)
    if triangle != "full":
        rows, columns = np.triu_indices(ports) if triangle == "upper" else np.tril_indices(ports)
        pairs[rows, columns] = pairs[columns, rows] = np.arange(len(rows))
    return [0, *(2 * pair + part for pair in pairs.ravel().tolist() for part in (1, 2))]


def _scan(path: Path, text: str) -> _Contents:
    contents, keyword = _Contents(), ""
    points = contents.points
    for number, raw in enumerate(lines_of(text.replace("−", "-").replace("\ufeff", ""), path), 1):
        line = raw.replace('"', "").strip(" \t;,")
        body = line.partition("!")[0].strip(" \t;,")
        if line.startswith("!") and points:
            if (match := _PORT_COMMENT.fullmatch(line)) and (match[1] or points[-1].port_comments):
                label = {"g": "Gamma", "p": "Port Impedance", "": ""}[match[1][:1].lower()]
                points[-1].port_comments.append(f"! {label} {' '.join(words_in(match[2]))}")
        elif line.startswith("!"):
            contents.comments.append(line)
        elif body.startswith("["):
            keyword, _, value = (part.strip(" \t;,") for part in body[1:].lower().partition("]"))
            keyword = " ".join(keyword.split())
            contents.keywords[keyword] = value
        elif not body or keyword in ("begin information", "noise data", "end"):
            continue
        elif body.startswith("#") and not re.match(SPREADSHEET_ERROR, line):
            contents.options = contents.options or parse_options(path, number, body)
        elif keyword == "reference" and not (points or len(words_in(body)) > _stated_ports(contents)):
            contents.keywords[keyword] = f"{contents.keywords[keyword][:100_000]} {body}"
        elif contents.options and (points or re.match(r"[-+.\d#]", body)):
            _add_numbers(points, number, numbers_in(path, number, body))
    if not contents.options:
        raise InputError(
            f"{path} has no option line, so its frequency unit and number format are unknown; add one above the"
            ' numbers, such as "# GHz S RI R 50"'
        )
    if not points:
        raise InputError(f"{path} holds no network data; export it again")
    return contents


def _stated_ports(contents: _Contents) -> int:
    stated = contents.keywords.get("number of ports", "")
    return int(stated) if stated.isdecimal() and len(stated) < 10 else 0


def _add_numbers(points: list[_Point], line: int, numbers: list[float]) -> None:
    """A point is a frequency and pairs, so an odd count of numbers completes an even one or else starts a point."""
    if points and (len(numbers) % 2 == 0 or len(points[-1].numbers) % 2 == 0):
        points[-1].numbers += numbers
    else:
        points.append(_Point(line, numbers))


def parse_options(path: Path, line: int, text: str) -> dict[str, str]:
    """The "unit", "parameter", "format" and "resistance" of an option line."""
    options = {kind: choices[0] for kind, choices in _OPTIONS.items()}
    resistances: list[str] | None = None
    for word in words_in(text[1:].lower()):
        if kind := next((kind for kind, choices in _OPTIONS.items() if word in choices), None):
            options[kind] = word
        elif word == "r":
            resistances = []
        elif resistances is not None:
            resistances.append(word)
        else:
            raise InputError(f'{path}, line {line}: {word!r} is no Touchstone option; write as in "# GHz S RI R 50"')
    return options | {"resistance": " ".join(resistances or ["50"])}


def reference_impedances(path: Path, text: str, ports: int) -> np.ndarray:
    """One for each port, from the text that follows R or [Reference]."""
    try:
        reference = np.broadcast_to([complex(word) for word in words_in(text)], ports)
        if (reference.real > 0).all():
            return reference
    except ValueError:
        pass
    raise InputError(f"{path}: the reference {text.strip()!r} is not one positive impedance, or one for each port")


def _ports(path: Path, contents: _Contents) -> int:
    """The number of ports, once every point is known to be whole. Noise data are dropped."""
    points, keywords = contents.points, contents.keywords
    suffix = _SUFFIX.fullmatch(path.suffix)
    by_data = max(math.isqrt(len(points[0].numbers) // 2), 1)
    ports = _stated_ports(contents) or int((suffix and suffix[1]) or 0) or by_data
    if ports > MOST_PORTS:
        raise InputError(f"{path} has {ports} ports, beyond the limit of {MOST_PORTS}; export fewer")
    if "mixed-mode order" in keywords:
        raise InputError(f"{path} holds mixed-mode parameters; export single-ended ones")
    if keywords.get("matrix format", "full") not in ("full", "lower", "upper"):
        raise InputError(f"{path}: [Matrix Format] must be Full, Lower or Upper")
    count = 1 + (2 * ports**2 if keywords.get("matrix format", "full") == "full" else ports * (ports + 1))
    for index, point in enumerate(points):
        if len(point.numbers) == count:
            continue
        restarts = index > 0 and point.numbers[0] <= points[index - 1].numbers[0]
        if ports == 2 and restarts and all(len(rest.numbers) == _NOISE_COLUMNS for rest in points[index:]):
            del points[index:]
            break
        raise InputError(
            f"{path}, line {point.line}: a frequency of a {ports}-port takes {count} numbers, but from here on they do"
            " not add up; look for a missing number, a file cut short or a wrong extension, or use --columns"
        )
    if keywords.get("number of frequencies", str(len(points))) != str(len(points)):
        raise InputError(f"{path} announces {keywords['number of frequencies']} frequencies but holds {len(points)}")
    return ports


def _check_order(path: Path, contents: _Contents, ports: int) -> None:
    """Make sure which of S21 and S12 comes first: an exchange would turn an isolator round."""
    if ports != 2:
        return
    if "version" in contents.keywords:
        if contents.keywords.get("two-port data order") not in ("12_21", "21_12"):
            raise InputError(
                f'{path} does not say whether S21 or S12 is first; add "[Two-Port Data Order] 21_12" or 12_21'
            )
    elif any(
        re.match(r"(?>.*?freq)(?>.*?S11)(?>.*?S12)(?>.*?S21).*?S22", comment, re.I) for comment in contents.comments
    ):
        warn(
            f"{path.name}: a comment lists S12 before S21, but Touchstone 1 has S21 first and is read so; if the"
            " comment is right, name the columns with --columns"
        )
