"""Where the error of a device's S comes from."""

from dataclasses import dataclass

from gyrofem.arrays import Array

SOURCES = ("RF mesh", "bias mesh", "fast sweep")
"""The parts in words, in their order."""


@dataclass(frozen=True, eq=False)
class ErrorParts:
    """At each frequency, the estimated largest error of a complex entry of one device's modal S, by its source."""

    mesh: Array
    """From the RF mesh."""
    bias: Array
    """From the mesh of the static field."""
    sweep: Array
    """From the fast sweep."""

    @property
    def total(self) -> Array:
        return self.mesh + self.bias + self.sweep
