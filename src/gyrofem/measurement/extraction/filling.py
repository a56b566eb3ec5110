"""A strip line that a sample fills in part: the variational correction of Bhat and Koul.

The form is that of P. A. Ivanov (master's thesis, Moscow State University, 2021, section 2.2), with coth for its cosh.
The sample lies against the strip and spans the line's width.
"""

from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from gyrofem.arrays import Array
from gyrofem.errors import InputError
from gyrofem.measurement.extraction.tensor.fringing import StripSection
from gyrofem.schema import Gap, Length, Model

_LAST_ANGLE = 200.0
"""The series stops at βw/2 = 200, which leaves out a part in 10⁴."""
_BLOCK = 200_000


class StripFilling(Model):
    """The cross-section of a strip line with its sample.

    Each length is text with its unit.

    Example:
        >>> from gyrofem.measurement import StripFilling
        >>> filling = StripFilling(strip_width="9 mm", gap="2 mm", sample_height="0.2 mm")
        >>> print(f"{filling.section.impedance:.0f} Ω when empty")
        35 Ω when empty
    """

    strip_width: Length
    """Across the line."""
    gap: Length
    """From the strip to a ground plane."""
    sample_height: Length
    """Of each sample, across the gap."""
    arrangement: Literal["one-sided", "two-sided", "microstrip"] = "one-sided"
    """One sample in a stripline, a like one on each side of the strip, or one under an open microstrip."""
    strip_thickness: Gap | None = None
    """It matters, and is needed, for two samples only."""
    line_width: Length | None = None
    """Between the side walls. By default they are too far away to matter."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.sample_height > self.gap * (1 + 1e-9):
            raise InputError(f"is more than the gap, {self.gap}", "sample_height")
        if self.line_width is not None and self.line_width <= self.strip_width:
            raise InputError("must be more than the strip's width", "line_width")
        if (self.strip_thickness is None) == (self.arrangement == "two-sided"):
            raise InputError("is needed for two-sided filling, and only the model of that has it", "strip_thickness")
        return self

    def effective_permeability(self, permeability: Array) -> Array:
        """The permeability that the partly filled line appears to have.

        Args:
            permeability: The sample's relative μ′ − jμ″, as (points,).

        Returns:
            L/L0 (points,): the line's inductance over that of the empty line.

        Example:
            >>> from gyrofem.measurement import StripFilling
            >>> filling = StripFilling(strip_width="9 mm", gap="2 mm", sample_height="0.2 mm")
            >>> print(f"{filling.effective_permeability([10])[0].real:.2f}")
            1.34
        """
        return self._inductance(1 / np.asarray(permeability, complex)) / self._inductance(np.ones(1))

    def effective_permittivity(self, permittivity: Array) -> Array:
        """The permittivity that the partly filled line appears to have.

        The series of the inductance gives 1/C if ε takes the place of 1/μ.

        Args:
            permittivity: The sample's relative ε′ − jε″, as (points,).

        Returns:
            C/C0 (points,): the line's capacitance over that of the empty line.

        Example:
            >>> from gyrofem.measurement import StripFilling
            >>> filling = StripFilling(strip_width="9 mm", gap="2 mm", sample_height="0.2 mm")
            >>> print(f"{filling.effective_permittivity([10])[0].real:.2f}")
            1.17
        """
        return self._inductance(np.ones(1)) / self._inductance(np.asarray(permittivity, complex))

    def uncertainty(self, length: float) -> tuple[float, float]:
        """How far the effective constants can be trusted.

        The series errs by up to 3%. It also leaves out the electric field that fringes at a partial sample's ends.

        Args:
            length: Of the sample along the line, in m.

        Returns:
            The relative uncertainties of the effective ε − 1 and μ − 1.

        Example:
            >>> from gyrofem.measurement import StripFilling
            >>> filling = StripFilling(strip_width="9 mm", gap="2 mm", sample_height="0.2 mm")
            >>> [f"{share:.0%}" for share in filling.uncertainty(5e-3)]
            ['5%', '3%']
        """
        return 0.03 + 0.5 * min(self.sample_height, self.gap - self.sample_height) / length, 0.03

    @property
    def section(self) -> StripSection:
        """The empty line."""
        thickness, microstrip = self.strip_thickness or 0.0, self.arrangement == "microstrip"
        return StripSection(self.strip_width, self.gap, thickness, self.line_width, microstrip)

    @property
    def next_cutoff(self) -> float:
        """Roughly the cutoff wavenumber of the first higher mode: half a wave across the strip, or between grounds."""
        spacing = 2 * self.gap + (self.strip_thickness or 0)
        return 2 * np.pi / max(2 * self.strip_width + np.pi * spacing / 2, 2 * spacing)

    def _inductance(self, reluctivities: Array) -> Array:
        """In units of its own, for the trial current 1 + K |2x/w|³ with the K that makes it stationary."""
        box = self.line_width or self.strip_width + 20 * self.gap
        order = np.arange(1, 2 * _LAST_ANGLE * box / (np.pi * self.strip_width), 2)
        beta = order * np.pi / box
        angle = beta * self.strip_width / 2
        flat = np.sin(angle)
        cubic = (3 * (angle**2 - 2) * np.cos(angle) + angle * (angle**2 - 6) * np.sin(angle) + 6) / angle**3
        products = np.array([flat * flat, flat * cubic, cubic * cubic]).T / (order * angle**2)[:, None]
        air, sample = np.tanh(beta * max(self.gap - self.sample_height, 0)), np.tanh(beta * self.sample_height)
        far_side = {
            "one-sided": 1 / np.tanh(beta * self.gap),
            "two-sided": np.tanh(beta * (self.strip_thickness or 0) / 2),
            "microstrip": np.ones_like(beta),
        }[self.arrangement]

        def sums(nu: Array) -> Array:
            below = nu * air + sample
            return below / (nu * (1 + nu * air * sample) + far_side * below) @ products

        distinct, positions = np.unique(reluctivities, return_inverse=True)
        blocks = np.array_split(distinct[:, None], len(distinct) * len(order) // _BLOCK + 1)
        ff, fc, cc = np.concatenate([sums(block) for block in blocks]).T
        k = -(ff - 4 * fc) / (fc - 4 * cc)
        return ((ff + 2 * k * fc + k**2 * cc) / (1 + k / 4) ** 2)[positions]
