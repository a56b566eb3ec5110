"""Junctions as plain numbers, in mm, GHz, G and Oe, and the rules that draw them at random.

Each is sized by the usual first-cut formulas, so that its ferrite resonates in or near its band. None is tuned.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from gyrofem.analytic import microstrip_width, stripline_width

SEED, FRESH_SEED = 2026, 1221
"""Nothing has been fitted on the devices of the second."""
GYROMAGNETIC = 2.8e-3
"""GHz/Oe."""
Outline = tuple[tuple[float, float], ...]


@dataclass(frozen=True)
class Design:
    """What all junctions have. Ports are at 0°, 120° and 240°, `reach` from the centre."""

    kind: str
    band: tuple[float, float]
    permittivity: float
    saturation: float
    field: float
    """Inside the ferrite; with magnets, what they aim at."""
    damping: float
    shape: str
    radius: float
    height: float
    """Of the ferrite."""
    reach: float
    ring: tuple[float, float] | None = None
    """Its permittivity and its outer radius."""
    loss_tangent: float = 0.0

    @property
    def is_above_resonance(self) -> bool:
        return GYROMAGNETIC * self.field > self.band[1]


@dataclass(frozen=True, kw_only=True)
class Planar(Design):
    """A stripline, or with a lid a microstrip."""

    substrate: float
    metal_radius: float
    arm: tuple[tuple[float, float], ...]
    """The width and the length of each section."""
    lid: float | None = None
    thickness: float = 0.0
    outline: Outline | None = None
    """A third of a shaped conductor, in place of the metal disk and the arm."""
    magnets: bool = False

    @property
    def arm_outline(self) -> Outline:
        if self.outline:
            return self.outline
        x, side = self.reach - sum(length for _, length in self.arm), [(0.0, self.arm[0][0] / 2)]
        for (width, length), (following, _) in zip(self.arm, (*self.arm[1:], (0, 0)), strict=True):
            x += length
            side += [(x, width / 2), (x, following / 2)]
        side[0] = (side[0][1] / math.sqrt(3), side[0][1])
        return ((0.0, 0.0), *_mirrored(side[:-1]))


@dataclass(frozen=True, kw_only=True)
class Hollow(Design):
    """An H-plane waveguide junction."""

    guide: tuple[float, float]
    pedestal: tuple[float, float] | None = None
    """Its radius and its height."""


def _mirrored(side: list[tuple[float, float]]) -> Outline:
    return (*[(x, -y) for x, y in side], *side[::-1])


def _spread(random: np.random.Generator, low: float, high: float) -> float:
    return math.exp(random.uniform(math.log(low), math.log(high)))


def _ferrite(random: np.random.Generator, frequency: float, above: bool) -> tuple[float, float, float, float]:
    """ε, 4πMs, the internal field and the effective permeability."""
    if above:
        saturation, sigma = random.uniform(800, 1900), random.uniform(1.4, 2.2)
    else:
        saturation, sigma = min(5000, random.uniform(0.4, 0.7) * frequency / GYROMAGNETIC), random.uniform(0.03, 0.25)
    p = GYROMAGNETIC * saturation / frequency
    effective = ((p + sigma) ** 2 - 1) / (sigma**2 + p * sigma - 1)
    return random.uniform(12, 16), round(saturation), round(sigma * frequency / GYROMAGNETIC), effective


def _shaped(random: np.random.Generator, radius: float, arm: list[tuple[float, float]], stubs: bool) -> Outline:
    """A wye with a stub opposite each arm, or a triangle that is fed through a notch in each side."""
    (narrow, length), (wide, end) = arm
    feed = [(radius + length, narrow / 2), (radius + length, wide / 2), (radius + length + end, wide / 2)]
    if stubs:
        stub, half = random.uniform(0.7, 0.9) * radius, random.uniform(0.2, 0.3) * radius
        return _mirrored([(-stub, half), (0.0, 0.8 * half), (0.4 * radius, narrow / 2), *feed])
    depth, slot = random.uniform(0.3, 0.38) * radius, narrow / 2 + random.uniform(0.1, 0.16) * radius
    side = radius / 2 * random.uniform(0.98, 1.1)
    notch = [(side, 1.2 * side), (side, slot), (depth, slot), (depth, narrow / 2)]
    return ((0.0, 0.0), *_mirrored([(0.8 * side, 0.8 * math.sqrt(3) * side), *notch, *feed]))


def _planar(random: np.random.Generator, kind: str, frequency: float, permittivity: float) -> Planar:
    words, microstrip = kind.split(), "microstrip" in kind
    above = frequency < 2.5 or (frequency < 6 and random.random() < 0.5)
    own, saturation, field, effective = _ferrite(random, frequency, above)
    wave = 299.79 / frequency
    resonant = 1.84 * wave / (2 * math.pi * math.sqrt(own * effective))
    height = min(resonant * _spread(random, 0.1, 0.5), wave / math.sqrt(permittivity) / 8)  # or lines are overmoded
    shape = next((word for word in words if "triangle" in word), "disk")
    metal = (resonant - 0.3 * height) * (1 if shape == "disk" else 1.35)
    radius = metal * (
        random.uniform(1.15, 1.5) if "small" in words else random.uniform(0.8, 0.92) if "large" in words else 1
    )
    ring = (_spread(random, 9, 40), max(radius, metal) * random.uniform(1.2, 1.5)) if "ring" in words else None
    shaped = "wye" in words or "notched" in words
    width_of = microstrip_width if microstrip else stripline_width
    widest = (0.6 if shape == "triangle" else 1.0) * metal
    line = np.clip(width_of(50, height=height, permittivity=permittivity), 0.1 * height, widest / 1.3)
    section = width_of(random.uniform(18, 35), height=height, permittivity=permittivity)
    section = np.clip(section, 1.3 * line, widest) if not shaped else random.uniform(0.14, 0.22) * metal
    rim = metal / 2 if shape == "inverted_triangle" else metal
    clear = 1.1 * (ring[1] if ring else max(radius, metal)) - rim
    arm = [(section, max(clear, min(wave / 4 / math.sqrt(permittivity), 1.4 * metal))), (line, 0.4 * metal + height)]
    return Planar(
        kind,
        (frequency * 0.88, frequency * 1.12),
        own,
        saturation,
        field,
        _spread(random, 0.002, 0.01),
        shape,
        radius * (1.1 if shaped else 1),
        height,
        rim + arm[0][1] + arm[1][1],
        ring,
        2e-4,
        substrate=permittivity,
        metal_radius=metal,
        arm=tuple(arm),
        lid=height * random.uniform(3, 6) if microstrip else None,
        thickness=height * _spread(random, 0.05, 0.3) if "thick" in words else 0.0,
        outline=_shaped(random, metal, arm, "wye" in words) if shaped else None,
        magnets="magnets" in words,
    )


def _hollow(random: np.random.Generator, kind: str, frequency: float, permittivity: float) -> Hollow:
    words, wave = kind.split(), 299.79 / frequency
    own, saturation, field, effective = _ferrite(random, frequency, above=False)
    width = random.uniform(0.72, 0.8) * wave
    guide = width, width * random.uniform(0.35, 0.5)
    floor = guide[1] * random.uniform(0.25, 0.45) if "pedestal" in words else 0.0
    inside = wave / math.sqrt(own * effective)
    height = guide[1] if "full" in words else min(inside * random.uniform(0.35, 0.5), 0.85 * (guide[1] - floor))
    shape = "triangle" if "triangle" in words else "disk"
    radius = random.uniform(1.9, 2.3) * inside / (2 * math.pi) * (1.4 if shape == "triangle" else 1)
    return Hollow(
        kind,
        (frequency * 0.92, frequency * 1.08),
        own,
        saturation,
        field,
        _spread(random, 0.002, 0.01),
        shape,
        radius,
        height,
        1.1 * width,
        (min(permittivity, 6), radius * random.uniform(1.3, 1.6)) if "ring" in words else None,
        2e-4,
        guide=guide,
        pedestal=(width * random.uniform(0.4, 0.5), floor) if floor else None,
    )


_KINDS = (
    *["stripline", "stripline small", "stripline large", "stripline ring", "stripline thick", "stripline triangle"],
    *["stripline thick small ring", "stripline thick large", "stripline inverted_triangle", "stripline magnets"],
    *["stripline small ring", "stripline thick triangle ring", "stripline thick small magnets"],
    *["microstrip", "microstrip small", "microstrip large", "microstrip ring", "microstrip thick"],
    *["microstrip triangle", "microstrip inverted_triangle small", "microstrip magnets", "microstrip thick small"],
    *["microstrip small magnets", "microstrip large ring"],
    *["stripline wye", "stripline wye ring thick", "stripline notched", "microstrip wye"],
    *["waveguide", "waveguide pedestal", "waveguide triangle", "waveguide pedestal triangle"],
    *["waveguide ring", "waveguide full ring"],
)
"""The words mean: metal "small"er or "large"r than the puck, "thick" metal, a "full"-height post, and a conductor that
is a "wye" or a "notched" triangle."""


def draw(seed: int = SEED) -> list[Design]:
    """One device of each kind. Frequencies and substrates cover their ranges evenly, and are dealt at random."""
    random, designs = np.random.default_rng(seed), []
    for word, make, lowest, highest in (
        ("stripline", _planar, 0.5, 20),
        ("microstrip", _planar, 2, 40),
        ("waveguide", _hollow, 5, 40),
    ):
        kinds = [kind for kind in _KINDS if word in kind]
        frequencies = random.permutation(np.geomspace(lowest, highest, len(kinds)))
        substrates = random.permutation(np.geomspace(1 if word == "stripline" else 2.2, 40, len(kinds)))
        for kind, frequency, substrate in zip(kinds, frequencies, substrates, strict=True):
            design = make(random, kind, float(frequency), round(float(substrate), 1))
            designs.append(replace(design, band=tuple(float(f"{edge:.4g}") for edge in design.band)))
    return designs
