"""What a computed network's ports are, and its S in the impedance of the system that it goes into."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np

from gyrofem.arrays import Array

if TYPE_CHECKING:
    import skrf

PortKind = Literal["line", "guide", "lumped"]
SYSTEM_IMPEDANCE = 50.0
"""In ohms, unless another is stated."""
_FAR = 0.02
"""The reflection between a line and the system that matters: it turns a return loss of 20 dB into 18.4 dB."""
_GUIDE_IMPEDANCE = 150.0
"""No line of a ferrite device comes near this many ohms, and a standard waveguide's lies above it."""


def is_modal(network: "skrf.Network") -> bool:
    """Whether each port is referred to its own line: `simulate` gives travelling waves then, and else power waves."""
    return network.s_def == "traveling"


def port_kinds(network: "skrf.Network") -> Array:
    """For each port, "line" if it has a signal conductor, "guide" if it is hollow, or "lumped".

    `simulate` notes them on its network. A slice of one, or a point that an earlier release stored, has none. There a
    guide is told by its wave impedance, which is high or falls with frequency as no line's does.
    """
    noted: Sequence[PortKind] | None = getattr(network, "port_kinds", None)
    if noted is not None and len(noted) == network.nports:
        return np.array(noted)
    z0, frequencies, gamma = np.abs(network.z0), network.f, np.array(getattr(network, "gamma", ()))
    falls = z0[0] * frequencies[0] ** 0.2 > z0[-1] * frequencies[-1] ** 0.2
    kinds = np.where(is_modal(network) & (falls | (z0.min(axis=0) > _GUIDE_IMPEDANCE)), "guide", "line")
    return np.where(~np.any(gamma, axis=0), "lumped", kinds) if gamma.shape == z0.shape else kinds


def renormalised(network: "skrf.Network", resistance: float, ports: Array) -> "skrf.Network":
    """A copy with the ports of a mask referred to a resistance. The others keep their impedances and their waves."""
    copy = network.copy()
    if ports.any():
        copy.renormalize(np.where(ports, resistance, network.z0), s_def="power" if ports.all() else network.s_def)
    copy.gamma, copy.port_kinds = getattr(network, "gamma", None), tuple(port_kinds(network).tolist())
    return copy


def system_ports(network: "skrf.Network", impedance: float | None = None) -> Array:
    """A mask of the ports that `in_system` renormalises."""
    kinds = port_kinds(network)
    return (kinds == "line") & is_modal(network) if impedance is None else kinds != "guide"


def in_system(network: "skrf.Network", impedance: float | None = None) -> "skrf.Network":
    """The network as a system of this impedance in ohms sees it. A hollow guide goes on as it is, so it stays modal.

    With no impedance given, what the case states holds: its `ports.impedance`, or a lumped port's resistance. Lines
    that it leaves modal are referred to 50 Ω.
    """
    ports = system_ports(network, impedance)
    return renormalised(network, impedance or SYSTEM_IMPEDANCE, ports) if ports.any() else network


def mismatched_lines(network: "skrf.Network", impedance: float | None = None) -> str | None:
    """The impedance of those modal lines that are far from the system's, in words. None if there are none."""
    return mismatch(network.z0[:, system_ports(network)], impedance or SYSTEM_IMPEDANCE)


def mismatch(lines: Array, system: float) -> str | None:
    """The same from the lines' impedances, (f, lines)."""
    far = lines[:, (np.abs((lines - system) / (lines + system)) > _FAR).any(axis=0)]
    return ohms(far.real) if far.size else None


def reference_text(network: "skrf.Network") -> str:
    """What a network is referred to, in words."""
    own = (port_kinds(network) == "guide") & is_modal(network)
    if own.all():
        return "each port's own guide"
    return ohms(network.z0[:, ~own].real) + (", with hollow guides modal" if own.any() else "")


def ohms(resistances: Array) -> str:
    """One value or a range, as text."""
    ends = (float(f"{end:.3g}") for end in (resistances.min(), resistances.max()))
    return " to ".join(dict.fromkeys(f"{end:g}" for end in ends)) + " Ω"
