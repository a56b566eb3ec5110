"""Touchstone files of computed networks: scikit-rf's option line and data, with our comments."""

from collections.abc import Iterable, Mapping
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.files import write_text
from gyrofem.networks import restated
from gyrofem.networks.reference import SYSTEM_IMPEDANCE, is_modal, port_kinds, renormalised

if TYPE_CHECKING:
    import skrf

FORMAT_VERSION = 2
_NEGLIGIBLE = 1e-3
"""A difference in S no greater than the fast sweep's own error."""
_ALIKE = 1.25
"""The ratio of the highest impedance to the lowest up to which R lies between them."""
_NUMBER = "{: .11e}"
_PLAIN = str.maketrans(
    {"Δ": "delta ", "μ": "mu", "ε": "eps", "κ": "kappa", "Ω": "ohm", "°": " deg", "−": "-", "→": ">"}
)


def write_touchstone(
    network: "skrf.Network", path: str | Path, *, modal: bool | None = None, comments: Iterable[str] = ()
) -> None:
    """Write a computed network, whole or not at all, so that a reader of the option line alone gets it right.

    `modal` says that each port is referred to its own line. By default it is so for travelling waves, which are what
    `simulate` gives unless the case renormalises.
    """
    if Path(path).suffix.lower() != (suffix := f".s{network.nports}p"):
        raise InputError(f"{path} must end in {suffix}, which tells a reader the number of ports")
    write_text(path, touchstone_text(network, modal=modal, comments=comments))


def _for_option_line(network: "skrf.Network", modal: bool) -> tuple[float, "skrf.Network"]:
    """The option line's R, and the network referred to it: the same object if it already is.

    Lines that are much alike give R their own impedance, which keeps S as near to the modal one as a single R can. A
    hollow guide stays modal, as a VNA writes it: a simulator's ports of R then stand for matched guides.
    """
    ports = (port_kinds(network) != "guide") | (not modal)
    if not ports.any():
        return SYSTEM_IMPEDANCE, network
    impedances = network.z0[:, ports]
    low, high = impedances.real.min(), impedances.real.max()
    if (impedances == low).all():
        return float(low), network
    resistance = float(f"{np.sqrt(low * high):.5g}") if 0 < high < _ALIKE * low else SYSTEM_IMPEDANCE
    referred = renormalised(network, resistance, ports)
    return resistance, network if modal and np.abs(referred.s - network.s).max() <= _NEGLIGIBLE else referred


def touchstone_text(network: "skrf.Network", *, modal: bool | None = None, comments: Iterable[str] = ()) -> str:
    """Version 1 of the format, with S referred to the one resistance of its option line."""
    modal = is_modal(network) if modal is None else modal
    resistance, written = _for_option_line(network, modal)
    guides = np.flatnonzero((port_kinds(network) == "guide") & modal) + 1
    statements = [_statement(modal)]
    if written is not network:
        statements = [restated.HEADER.format(resistance=resistance, definition=network.s_def)]
    if len(guides):
        listed = ", ".join(map(str, guides))
        statements.append(
            f"Hollow guides (port {listed}) are modal: R is nominal there, and stands for a matched guide."
        )
    elif modal and written is network:
        statements.append(f"R is the impedance of the lines, to within {_NEGLIGIBLE:g} in S.")
    columns = {"Gamma !": getattr(network, "gamma", None) if modal else None}
    columns["Port Impedance"] = written.z0 if len(guides) or (modal and written is network) else None
    columns[restated.LABEL] = None if written is network else network.z0
    lines = [*_header(written, statements, comments), *_table(written, resistance, columns)]
    return "\n".join(lines) + "\n"


def port_referred_text(network: "skrf.Network", *, comments: Iterable[str] = ()) -> str | None:
    """Version 2, with S as it is and each frequency's impedances as HFSS lists them. None if version 1 holds that."""
    modal = is_modal(network)
    if _for_option_line(network, modal)[1] is network:
        return None
    advice = "The reference impedances follow each frequency. Give a circuit simulator the other file of this result."
    middle = network.z0[len(network.f) // 2].real
    columns = {"Gamma !": getattr(network, "gamma", None) if modal else None, "Port Impedance": network.z0}
    options, *data = _table(network, SYSTEM_IMPEDANCE, columns)
    keywords = ["[Version] 2.0", options, f"[Number of Ports] {network.nports}"]
    if network.nports == 2:
        keywords.append("[Two-Port Data Order] 21_12")
    keywords += [f"[Number of Frequencies] {len(network.f)}", "[Reference] " + " ".join(f"{z:.12g}" for z in middle)]
    header = _header(network, [_statement(modal), advice], comments)
    return "\n".join([*header, *keywords, "[Network Data]", *data, "[End]"]) + "\n"


def _statement(modal: bool) -> str:
    return "Modal S: each port is referred to its own line." if modal else "Renormalised S."


def _header(network: "skrf.Network", statements: list[str], comments: Iterable[str]) -> list[str]:
    header = [
        f"Computed by gyrofem {version('gyrofem')}, not measured. Format {FORMAT_VERSION}.",
        *([f"Name: {network.name}"] if network.name else []),
        *statements,
        f"S-parameter uses the {network.s_def or 'power'} definition",
        *(f"Note: {comment}" for comment in comments),
    ]
    return [f"! {' '.join(text.translate(_PLAIN).split())}".encode("ascii", "replace").decode() for text in header]


def _table(network: "skrf.Network", resistance: float, columns: Mapping[str, Array | None]) -> list[str]:
    """scikit-rf's option line and data, with a comment after each frequency for each of the `columns` that is there.

    A column is (f, p). scikit-rf's own `write_z0` would list the impedances too, but leaves R without a value.
    """
    import skrf

    bare = skrf.Network(f=network.f, f_unit="Hz", s=network.s, z0=float(f"{resistance:.12g}"))
    bare.frequency.unit = "GHz"
    text = bare.write_touchstone(
        "unused", return_string=True, format_spec_freq="{:<14.15g}", format_spec_A=_NUMBER, format_spec_B=_NUMBER
    )
    options, *rows = (line.rstrip() for line in text.splitlines() if not line.startswith("!"))
    lines, height = [options], len(rows) // len(network.f)
    for index in range(len(network.f)):
        lines += rows[index * height : (index + 1) * height]
        lines += [f"! {label} {_pairs(values[index])}" for label, values in columns.items() if values is not None]
    return lines


def _pairs(values: Array) -> str:
    return " ".join(_NUMBER.format(part) for value in np.asarray(values, complex) for part in (value.real, value.imag))
