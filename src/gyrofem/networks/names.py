"""What the name of a column says: which entry of S it holds, and which part of it."""

import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from gyrofem.errors import InputError, warn

MOST_PORTS = 100

_PARTS = {
    "dB": {"db", "logmag", "logm", "mlog", "log", "decibel", "decibels"},
    "rad": {"rad", "radian", "radians", "phaserad"},
    "deg": {"deg", "degree", "degrees", "°", "phasedeg"},
    "phase": {"phase", "phas", "ang", "angle", "arg", "ph", "pha", "cang", "unwrap", "∠"},
    "re": {"re", "real", "r"},
    "im": {"im", "imag", "imaginary", "i"},
    "mag": {"mag", "magnitude", "abs", "lin", "linear", "linmag", "linm", "mlin", "amp", "amplitude", "modulus", "|"},
}
_UNCERTAINTY = {"u", "unc", "uncertainty", "std", "stdev", "sigma", "σ"}
_LOSS = {"loss", "returnloss", "insertionloss", "rl", "il", "attenuation", "isolation"}
_DERIVED = {"delay", "groupdelay", "gd", "gdel", "q", "quality", "z", "y", "ohm", "ohms", "ω", "siemens"}
_DERIVED |= {"impedance", "admittance", "resistance", "reactance", "capacitance", "inductance"}
_SWR = {"swr", "vswr"}
_WORDS = _UNCERTAINTY.union(_SWR, _LOSS, *_PARTS.values())
_FORMULA = re.compile(r"[*^]|^\s*(?:-|1\s*[-/])|db10|log10|conj|sqrt|normali[sz]e|deriv|\bmu\]|\(mu\)|%")

_NAME = r"\s*([^\s,:()\[\]{}][^,:()\[\]{}]{0,60}?)\s*(?::\s*(\d{1,3})|\((\d{1,3})\))?\s*"
_NUMBER = r"(\d{1,3}|[xyz]m(?:in|ax))(?:\((\d{1,3})\))?"
_TRACE = r"(?:[2-9]\d|1[1-4])_\d(?!\d)"
"""S21_2 is a second trace of S21, and no entry of a 21-port."""
_ENTRIES = [
    re.compile(rf"(?<![a-z])([a-z]{{0,20}}?)s{form}")
    for form in (
        rf"t?[ _]?[(\[{{]{_NAME},{_NAME}[)\]}}]",  # HFSS and ADS: S(2,1), S(Port2:1,Port1:1), St(a_T1,a_T2), S[2,1]
        r"[(\[](\d{1,3})()()[)\]][(\[](\d{1,3})()()[)\]]",  # Palace: S[2][1]
        rf"[ _]?(?!{_TRACE}){_NUMBER}()(?:, ?|_){_NUMBER}()(?!\d)",  # CST: S2,1, S2(1),1(1), SZmax(1),Zmin(1)
        r"[ _]*[(\[{]?(\d)()() ?(\d)()()(?!\d)[)\]}]?",  # S21
    )
]
_BY_PURPOSE = {"return loss": ("1", "1"), "insertion loss": ("2", "1"), "transmission loss": ("2", "1")}


class Port(NamedTuple):
    """A port as a file names it."""

    name: str
    mode: int = 1


class Meaning(NamedTuple):
    """What a column holds."""

    entry: tuple[Port, Port]
    """The port that receives, and the one that is driven."""
    part: str | None
    """A key of `_PARTS`; "loss" in dB; "swr"; "derived", as a delay is; "formula"; or None if the name has none."""
    is_uncertainty: bool = False


def meaning_of(header: str) -> Meaning | None:
    """None if the name has no entry of S."""
    text = " ".join(unicodedata.normalize("NFKC", header.replace("²", "^2").replace("º", "°")).lower().split())
    text = re.sub(r" - [\w$]+ ?=.*", "", text)  # HFSS appends the values of the swept variables
    entries = []
    for form in _ENTRIES:
        for found in reversed(list(form.finditer(text))):
            if not found[1] or found[1] in _WORDS:
                entries.append((_port(*found.group(2, 3, 4)), _port(*found.group(5, 6, 7))))
                text = f"{text[: found.start()]}{found[1]} \0 {text[found.end() :]}"
    if not entries:
        return None
    if len(set(entries)) > 1:
        return Meaning(entries[0], "formula")
    # ADS's phase() is in degrees, and a lone U in brackets is the unit of a linear magnitude.
    text = re.sub(r"^(unwrap\()?phase\( \0 \)\)?$", "deg", text)
    text = re.sub(r"20 ?\*? ?log(?:10)?", " db ", re.sub(r"[(\[]u[)\]]", " lin ", text))
    return Meaning(entries[0], part_of(text), bool(_words(text) & _UNCERTAINTY))


def meaning_by_purpose(header: str) -> Meaning | None:
    """For a hand-held VNA's "Return Loss(dB)", which names no entry."""
    text = re.sub(r"(?<=[a-z])[ _]?loss", " loss", header.lower())
    ports = next((ports for name, ports in _BY_PURPOSE.items() if text.startswith(name)), None)
    return Meaning((Port(ports[0]), Port(ports[1])), part_of(text)) if ports else None


def part_of(text: str) -> str | None:
    """The part that the words around an entry name, as in `Meaning.part`."""
    words = _words(text := text.lower())
    if words & _DERIVED:
        return "derived"
    if _FORMULA.search(text):
        return "formula"
    if words & _SWR:
        return "swr"
    if unit := re.search(r"\[(deg|rad)\]", text):  # HFSS converts any angle to the unit in brackets
        return unit[1]
    parts = [part for part, spellings in _PARTS.items() if words & spellings]
    if parts[:1] == ["dB"] and words & _PARTS["phase"] and words & (_PARTS["deg"] | _PARTS["rad"]):
        return "formula"  # the name of two columns
    part = next(iter(parts), None)
    return "loss" if words & _LOSS and part in ("dB", None) else part


def only_a_part(header: str) -> str | None:
    """The part, if that is all that a name says, as "Phase (deg)" does."""
    return part_of(header) if _words(header.lower()) <= _WORDS - _UNCERTAINTY else None


def _words(text: str) -> set[str]:
    return set(re.findall(r"[a-z]+|[°|∠σω]", text))


def _port(name: str, *modes: str | None) -> Port:
    return Port(name, int(next(filter(None, modes), "1")))


def port_numbers(entries: Iterable[tuple[Port, Port]], file: str) -> dict[Port, int]:
    """The index of each port, from zero. Only a port's lowest mode has one."""
    ports = list(dict.fromkeys(port for receiving, driven in entries for port in (driven, receiving)))
    modes: dict[str, int] = {}
    for name, mode in ports:
        modes[name] = min(mode, modes.get(name, mode))
    numbers = _numbers(list(modes), file)
    if not all(0 < number <= MOST_PORTS for number in numbers.values()):
        raise InputError(f"{file}: its ports must count from 1 to at most {MOST_PORTS}; rename them with --columns")
    if any(port.mode != 1 for port in ports):
        used = ", ".join(f"{name}:{mode}" for name, mode in modes.items())
        warn(f"{file} names higher modes, and only the lowest of each port is read ({used}); --columns chooses others")
    return {Port(name, mode): numbers[name] - 1 for name, mode in modes.items()}


def _numbers(names: list[str], file: str) -> dict[str, int]:
    """By the number in each name, if the names differ in nothing else; otherwise in the order of the columns."""
    certain = [re.fullmatch(r"(?:p|term|[a-z_ ]*port)?[ _-]?(\d{1,3})(?:_t1)?", name) for name in names]
    numbers = [int(found[1]) for found in certain if found]
    if len(set(numbers)) == len(names):
        return dict(zip(names, numbers, strict=True))
    by_digits = sorted(names, key=lambda name: [int(digits) for digits in re.findall(r"\d+", name)])
    ordered = by_digits if len({re.sub(r"\d+", "", name) for name in names}) == 1 else names
    if len(names) > 1:
        listed = ", ".join(f"{number} = {name}" for number, name in enumerate(ordered, 1))
        warn(f"{file} names its ports, which are numbered as {listed}; if that is wrong, use --columns")
    return {name: number for number, name in enumerate(ordered, 1)}
