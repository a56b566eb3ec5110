"""The susceptibility of domain walls, which adds to that of rotation at low frequencies."""

import math
from typing import Annotated

from pydantic import Field

from gyrofem.arrays import Array
from gyrofem.schema import Frequency, Model, NotNegative, Number


class DomainWalls(Model):
    """The motion of domain walls, in the GPT model. It fades as the ferrite saturates."""

    susceptibility: Annotated[Number, NotNegative]
    """What the walls add to the static μ of the demagnetised ferrite; with a texture, along its axis."""
    relaxation: Frequency
    """The frequency of the walls' greatest loss, if they have no `resonance`."""
    resonance: Frequency | None = None
    """The walls' own resonance. Without it their loss falls only as 1/f, which overstates it at microwaves."""
    broadening: Annotated[Number, Field(ge=0, lt=1)] | None = None
    """Cole and Cole's ψ, for a spread of relaxation frequencies. Default 0."""

    def spectrum(self, frequencies: Array) -> Array:
        """χ′ − jχ″ of the demagnetised ferrite, at frequencies in Hz."""
        friction = (1j * frequencies / self.relaxation) ** (1 - (self.broadening or 0.0))
        return self.susceptibility / (1 + friction - (frequencies / (self.resonance or math.inf)) ** 2)
