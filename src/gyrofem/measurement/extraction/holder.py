"""Sample holders: a coaxial air line or a rectangular guide, with a sample that fills it up to an air gap."""

import math
from abc import abstractmethod
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import model_validator
from scipy.optimize import brentq
from scipy.special import jvp, yvp

from gyrofem.analytic import Layer
from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.measurement.extraction.reference import (
    Reference,
    Renormalisation,
    lists_lines,
    to_guide,
    to_tem_line,
    with_reference,
)
from gyrofem.networks.data import Measurement
from gyrofem.schema import Coordinate, Length, Model, Positive, Resistance
from gyrofem.units import C0, ETA0


def wavenumber(frequencies: Array) -> Array:
    return 2 * np.pi * frequencies / C0


def coax_impedance(inner: float, outer: float) -> float:
    """Of an air line with these diameters, in ohms."""
    return ETA0 / (2 * math.pi) * math.log(outer / inner)


def wave_impedance(frequencies: Array, width: float) -> Array:
    """Of TE10 in an empty guide, in ohms."""
    return ETA0 / np.sqrt(1 - (np.pi / (width * wavenumber(frequencies))) ** 2)


class Cell(Model):
    """An empty line with a sample somewhere between its two reference planes."""

    length: Length
    """Of the sample."""
    offsets: tuple[Coordinate, Coordinate] | None = None
    """The empty line from port 1's reference plane to the sample, and from the sample to port 2's."""
    reference: Reference = "auto"
    """What S is referred to: the impedances that the "file" states, or the empty line ("modal")."""

    @property
    @abstractmethod
    def cutoff(self) -> float:
        """The cutoff wavenumber of the fundamental mode."""

    def beta(self, k0: Array, product: Array | complex = 1.0) -> Array:
        """The phase constant of the fundamental mode, in the line when it is empty or filled.

        Args:
            k0: The free-space wavenumbers (points,), in rad/m.
            product: The relative εμ of what fills the line.

        Returns:
            β (points,) in rad/m, with Im β ≤ 0.

        Example:
            >>> from gyrofem.measurement import Waveguide
            >>> print(f"{Waveguide(length='2 mm', width='22.86 mm').beta(209.6).real:.0f} rad/m")  # WR-90 at 10 GHz
            158 rad/m
        """
        root = np.sqrt(k0**2 * product - self.cutoff**2 + 0j)
        return np.where(root.real < root.imag, -root, root)

    def propagating(self, measurement: Measurement) -> Measurement:
        """Check that this cell can have given a measurement.

        Args:
            measurement: More than two ports, or a point up to a guide's cutoff, raises `InputError`.

        Returns:
            The measurement without a point at zero frequency.

        Example:
            >>> import skrf
            >>> from gyrofem.measurement import Measurement
            >>> from gyrofem.measurement import Coax
            >>> short = Measurement.from_network(skrf.Network(f=[0, 1, 2], f_unit="GHz", s=[-1, -1, -1]))
            >>> Coax(length="4 mm").propagating(short).span
            '1–2 GHz'
        """
        if measurement.ports > 2:
            raise InputError(f"{measurement.name} is a {measurement.ports}-port, but a holder has two ports")
        cutoff = self.cutoff * C0 / (2 * np.pi)
        if cutoff and measurement.frequencies[0] <= cutoff:
            raise InputError(
                f"{measurement.name} covers {measurement.span}, but the empty guide carries no wave up to"
                f" {cutoff / 1e9:.4g} GHz; check its width and the frequency unit, or narrow the sweep with --band"
            )
        return measurement.within((1e-3, np.inf))

    def renormalisation(self, measurement: Measurement) -> Renormalisation:
        """The way from the file's waves to those of the empty line.

        Args:
            measurement: With the reference impedances that its file states, in Ω.

        Returns:
            The change of reference. Its method `to_line` takes S (points, ports, ports) and gives the modal S.

        Example:
            >>> import skrf
            >>> from gyrofem.measurement import Coax, Measurement
            >>> load = Measurement.from_network(skrf.Network(f=[1], f_unit="GHz", s=[0], z0=75))
            >>> change = Coax(length="4 mm", line_impedance="50 ohm").renormalisation(load)
            >>> print(f"{change.to_line(load.s)[0, 0, 0].real:.2f}")  # 75 Ω on a line of 50 Ω
            0.20
        """
        return Renormalisation()


class Holder(Cell):
    """What the transmission methods need to know of a holder.

    It is the base of `Coax` and `Waveguide`. Each length is text with its unit.

    Example:
        >>> from gyrofem.measurement import Coax, Holder
        >>> holder = Coax(length="4 mm", offsets=("10 mm", "36 mm"))
        >>> print(isinstance(holder, Holder), f"{(holder.length + sum(holder.offsets)) * 1e3:.0f} mm in all")
        True 50 mm in all
    """

    @property
    @abstractmethod
    def next_cutoff(self) -> float | None:
        """The cutoff wavenumber of the next mode, if the dimensions tell it."""

    @abstractmethod
    def filling(self, shrunk: float = 0.0) -> float:
        """The sample's share of the empty line's voltage.

        Args:
            shrunk: How much smaller the sample is at its gap, in m: a wider bore, or a lower block.

        Returns:
            The share, which is 1 without an air gap.

        Example:
            >>> from gyrofem.measurement import Waveguide
            >>> holder = Waveguide(length="2 mm", width="22.86 mm", height="10.16 mm", sample_height="10.06 mm")
            >>> print(f"{holder.filling():.3f}")
            0.990
        """

    def product(self, k0: Array, beta: Array) -> Array:
        """The inverse of `beta`.

        Args:
            k0: The free-space wavenumbers (points,), in rad/m.
            beta: The phase constants (points,) in the filled line, in rad/m.

        Returns:
            The relative εμ (points,) of what fills it.

        Example:
            >>> from gyrofem.measurement import Coax
            >>> print(f"{Coax(length='4 mm').product(100.0, 300.0):.1f}")
            9.0
        """
        return (beta**2 + self.cutoff**2) / k0**2

    def slab(self, k0: Array, permittivity: Array | complex, length: float) -> tuple[Array, Array]:
        """The response of a non-magnetic sample that fills the line.

        Args:
            k0: The free-space wavenumbers (points,), in rad/m.
            permittivity: The sample's relative ε′ − jε″; one value, or (points,).
            length: Of the sample, in m.

        Returns:
            S11 and S21 on its faces, each (points,).

        Example:
            >>> from gyrofem.measurement import Coax
            >>> s11, s21 = Coax(length="3.747 mm").slab(209.6, 4, 3.747e-3)  # a quarter wave at 10 GHz
            >>> print(f"{abs(s11):.2f}, {abs(s21):.2f}")
            0.60, 0.80
        """
        empty, filled = self.beta(k0), self.beta(k0, permittivity)
        reflection, passage = (empty - filled) / (empty + filled), np.exp(-1j * filled * length)
        echoes = 1 - (reflection * passage) ** 2
        return reflection * (1 - passage**2) / echoes, passage * (1 - reflection**2) / echoes


def without_gap(permittivity: Array, permeability: Array, filling: float) -> tuple[Array, Array]:
    """ε and μ of a sample from the apparent ones, taking it and the gap as capacitors, and inductors, in series."""
    return filling * permittivity / (1 - (1 - filling) * permittivity), 1 + (permeability - 1) / filling


def with_gap(layer: Layer, filling: float) -> Layer:
    """The apparent constants of a sample that is in series with air along the electric field, and along its bias."""
    permittivity, mu, kappa = (np.asarray(value) for value in (layer.permittivity, layer.mu, layer.kappa))
    return Layer(layer.thickness, 1 / (filling / permittivity + 1 - filling), 1 + filling * (mu - 1), filling * kappa)


class Coax(Holder):
    """A coaxial air line.

    Each length is text with its unit.

    Example:
        >>> from gyrofem.measurement import Coax
        >>> holder = Coax(length="4 mm", diameters=("3.04 mm", "7 mm"), sample_diameters=("3.06 mm", "6.98 mm"))
        >>> print(f"the ring takes {holder.filling():.1%} of the voltage")
        the ring takes 98.9% of the voltage
    """

    diameters: tuple[Length, Length] | None = None
    """Of the inner and the outer conductor. They give the impedance, the air gap and the higher modes."""
    sample_diameters: tuple[Length, Length] | None = None
    """Of the ring, if it leaves an air gap."""
    line_impedance: Annotated[Resistance, Positive] | None = None
    """Of the empty line. By default that of the diameters, or else the file's reference."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.diameters and self.diameters[0] >= self.diameters[1]:
            raise InputError("give the inner diameter first, then the larger outer one", "diameters")
        if self.sample_diameters:
            if not self.diameters:
                raise InputError("are needed to find the air gap; add them", "diameters")
            if not self.diameters[0] <= self.sample_diameters[0] < self.sample_diameters[1] <= self.diameters[1]:
                raise InputError("must be an inner and an outer diameter that fit into the line", "sample_diameters")
        return self

    @property
    def cutoff(self) -> float:
        return 0.0

    def renormalisation(self, measurement: Measurement) -> Renormalisation:
        impedance = self.line_impedance or (coax_impedance(*self.diameters) if self.diameters else None)
        return to_tem_line(measurement, impedance, "--diameters or --line-impedance")

    @property
    def next_cutoff(self) -> float | None:
        if self.diameters is None:
            return None
        inner, outer = (diameter / 2 for diameter in self.diameters)

        def te11(k: float) -> float:
            return jvp(1, k * inner) * yvp(1, k * outer) - jvp(1, k * outer) * yvp(1, k * inner)

        return brentq(te11, 1.5 / (inner + outer), 2.5 / (inner + outer))

    def filling(self, shrunk: float = 0.0) -> float:
        if not (self.diameters and self.sample_diameters):
            return 1.0
        inner, outer = self.sample_diameters
        return math.log(outer / (inner + shrunk)) / math.log(self.diameters[1] / self.diameters[0])


class Guide(Cell):
    """A cell in rectangular guide."""

    width: Length
    """The broad side."""
    height: Length | None = None
    """Half the width by default."""
    impedance_definition: Literal["wave", "power-voltage", "power-current", "voltage-current"] | None = None
    """Of the guide's impedance from which a solver renormalised S. By default it is the wave impedance."""
    sample_height: Length | None = None
    """If the sample leaves an air gap."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.sample_height and not self.height:
            raise InputError("is needed to find the air gap; add it", "height")
        if self.sample_height and self.height and self.sample_height > self.height * (1 + 1e-9):
            raise InputError(f"is more than the guide's height, {self.height}", "sample_height")
        return self

    @property
    def cutoff(self) -> float:
        return math.pi / self.width

    def renormalisation(self, measurement: Measurement) -> Renormalisation:
        impedance, definition = wave_impedance(measurement.frequencies, self.width), self.impedance_definition
        if definition is None:
            return to_guide(measurement, impedance)
        if measurement.declared is None:
            measurement = with_reference(measurement, "auto" if lists_lines(measurement) else "file")
        factors = {"power-voltage": 2, "power-current": math.pi**2 / 8, "voltage-current": math.pi / 2}
        aspect = (self.height or self.width / 2) / self.width
        return to_guide(measurement, impedance * (factors[definition] * aspect if definition in factors else 1))

    def filling(self, shrunk: float = 0.0) -> float:
        """The sample's share of the empty guide's voltage.

        Args:
            shrunk: By how much the sample is lower than `sample_height`, in m.

        Returns:
            The share, which is 1 without an air gap.

        Example:
            >>> from gyrofem.measurement import Waveguide
            >>> holder = Waveguide(length="2 mm", width="22.86 mm", height="10.16 mm", sample_height="10.06 mm")
            >>> print(f"{holder.filling(shrunk=0.1e-3):.3f}")
            0.980
        """
        return (self.sample_height - shrunk) / self.height if self.sample_height and self.height else 1.0


class Waveguide(Guide, Holder):
    """A rectangular guide that carries TE10.

    Each length is text with its unit.

    Example:
        >>> from gyrofem.measurement import Waveguide
        >>> holder = Waveguide(length="2 mm", width="22.86 mm", height="10.16 mm")
        >>> print(f"cut off at {holder.cutoff:.1f} rad/m")
        cut off at 137.4 rad/m
    """

    @property
    def next_cutoff(self) -> float:
        return math.pi / max(self.width / 2, self.height or 0)
