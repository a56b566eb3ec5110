"""From modal S to the network that the case asks for: moved planes, a load, another reference impedance."""

import numpy as np
import skrf

from gyrofem.arrays import Array
from gyrofem.case import Case
from gyrofem.case.settings import Load
from gyrofem.errors import InputError, warn
from gyrofem.fullwave.sweep.run import SweepSolution
from gyrofem.networks.data import Measurement
from gyrofem.networks.reading import read_measurement
from gyrofem.networks.reference import SYSTEM_IMPEDANCE, PortKind, mismatch, ohms


def measured_load(case: Case) -> Measurement | None:
    """The load's file at the frequencies of the sweep, if it has one."""
    if case.load is None or case.load.file is None:
        return None
    frequencies, path = case.sweep.frequencies, case.load.file
    measured = read_measurement(path)
    if measured.ports != 1 or not measured.has_phase:
        raise InputError(f"{path.name} must hold the complex reflection of one port", "load.file")
    low, high = measured.frequencies[[0, -1]]
    if low > frequencies[0] * (1 + 1e-9) or high < frequencies[-1] * (1 - 1e-9):
        raise InputError(f"{path.name} covers only {measured.span}; narrow the sweep", "load.file")
    return measured.at(frequencies)


def _reflection(load: Load, measured: Measurement | None, sweep: SweepSolution) -> Array:
    """The load's reflection at each frequency, referred to its port's own line."""
    line = sweep.impedance[:, load.port - 1]
    if load.impedance:
        return (load.impedance.value - line) / (load.impedance.value + line)
    if measured is None:
        return np.zeros(len(line))
    if sweep.is_hollow[load.port - 1]:  # a VNA's 50 Ω is nominal there
        return measured.s[:, 0, 0]
    network = measured.network
    network.renormalize(50.0)
    reflection, step = network.s[:, 0, 0], (50 - line) / (50 + line)
    return (reflection + step) / (1 + reflection * step)


def _kinds(sweep: SweepSolution) -> list[PortKind]:
    travels = np.abs(sweep.gamma).max(axis=(0, 2)) > 0
    return ["guide" if hollow else "line" if travels[port] else "lumped" for port, hollow in enumerate(sweep.is_hollow)]


def _warn_of_guides(kinds: list[PortKind], impedance: Array) -> None:
    guides = np.array(kinds) == "guide"
    if guides.any():
        wave = ohms(impedance[:, guides].real)
        warn(
            f"ports.impedance renormalises a hollow guide from its wave impedance, {wave}, which adds a mismatch that"
            " no real flange or adapter has; remove the key, since modal S is what a VNA measures in waveguide and what"
            " a circuit simulator needs"
        )


def _warn_of_matched_load(case: Case, load: Load, sweep: SweepSolution) -> None:
    """No renormalising of the other ports shows what a termination of the system's impedance does there."""
    system = float(case.ports.impedance[0].resistance) if case.ports.impedance else SYSTEM_IMPEDANCE
    if not (load.impedance or load.file) and (line := mismatch(sweep.impedance[:, [load.port - 1]], system)):
        warn(
            f"the load is matched to its own line of {line}, which a termination of {system:g} Ω is not; set"
            " load.impedance to that of the real one"
        )


def network_of(case: Case, sweep: SweepSolution, measured: Measurement | None) -> skrf.Network:
    """`measured` is the case's `measured_load`."""
    s, impedance, gamma = sweep.scattering, sweep.impedance, sweep.gamma
    kinds = _kinds(sweep)
    if case.ports.shift:
        outgoing, incoming = np.exp(gamma * np.array(case.ports.shift)[..., None]).transpose(2, 0, 1)
        s = outgoing[:, :, None] * s * incoming[:, None, :]
    if case.load:
        port, reflection = case.load.port - 1, _reflection(case.load, measured, sweep)
        echo = reflection / (1 - reflection * s[:, port, port])
        s = s + s[:, :, [port]] * echo[:, None, None] * s[:, [port], :]
        kept = np.delete(np.arange(s.shape[1]), port)
        s, impedance, gamma = s[:, kept][:, :, kept], impedance[:, kept], gamma[:, kept]
        if kinds.pop(port) == "line":
            _warn_of_matched_load(case, case.load, sweep)

    frequency = skrf.Frequency.from_f(case.sweep.frequencies, unit="Hz")
    frequency.unit = "GHz"
    network = skrf.Network(frequency=frequency, s=s, z0=impedance, s_def="traveling", name=case.name)
    if case.ports.impedance:
        _warn_of_guides(kinds, impedance)
        reference = np.broadcast_to([one.value for one in case.ports.impedance], impedance.shape)
        network.renormalize(reference.copy(), s_def="power")
    network.gamma, network.port_kinds = gamma[..., 0], tuple(kinds)
    return network
