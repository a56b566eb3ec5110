"""Bosma's junction: a ferrite disk with a magnetic wall on its rim, except where the strips meet it.

Hφ is taken as uniform across each strip. A coupling angle ψ is half the angle that a strip subtends: sin ψ = w/2R.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq, minimize

from gyrofem.analytic.disk import rim_slopes
from gyrofem.analytic.inputs import (
    decaying_root,
    effective_permeability,
    numbers,
    require_count,
    require_positive,
    spectra,
    wavenumbers,
)
from gyrofem.arrays import Array
from gyrofem.errors import ComputationError, InputError
from gyrofem.units import C0

_PORTS = 2 * np.pi / 3 * np.arange(3)
_LARGEST_SIZE = 2.1  # beyond this kR, the solutions belong to the resonance of order 2


@dataclass(frozen=True)
class Circulation:
    """What makes a lossless junction circulate perfectly at one frequency."""

    electrical_radius: float
    """k0 R √(ε μe)."""
    conductance: float
    """The input conductance over that of the same strip filled with the ferrite: Zeff/Zd, with Zeff = η0 √(μe/ε)."""
    loaded_q: float
    """(x/2G) dB/dx at constant κ/μ, x being the electrical radius. It is small where the junction tracks."""
    sense: int
    """+1 for 1 → 2 → 3, −1 for 1 → 3 → 2."""


@dataclass(frozen=True)
class TrackingJunction:
    """A junction that needs no transformer over the octave above fm."""

    radius: float
    """Of the disk, in m."""
    coupling_angle: float
    """Half the angle that each strip subtends, in radians."""
    reflection: float
    """The largest |S11| from 1.05 fm to 2 fm."""


def bosma_junction(
    frequencies: ArrayLike,
    *,
    radius: float,
    coupling_angle: ArrayLike,
    permittivity: ArrayLike,
    mu: ArrayLike,
    kappa: ArrayLike,
    line_permittivity: ArrayLike,
    poles: int = 200,
) -> Array:
    """The S-parameters of a ferrite disk, biased along +z, that is fed by strips at 0°, 120° and 240°.

    Args:
        frequencies: In Hz; one, or a list of f.
        radius: Of the disk, in m.
        coupling_angle: Half the angle that a strip subtends, in radians; one angle, or one per port.
        permittivity: The ferrite's relative ε′ − jε″; one value, or one per frequency.
        mu: The diagonal entry μ of its relative permeability tensor, likewise.
        kappa: The off-diagonal entry κ, likewise, with the sign that `Layer` defines.
        line_permittivity: The relative permittivity of the dielectric in which the strips lie, likewise.
        poles: The Green's function is summed over the azimuthal orders from −`poles` to `poles`.

    Returns:
        S (f, 3, 3) on the rim, with each port referred to its own strip.

    Example:
        >>> from gyrofem.analytic import bosma_junction
        >>> disk = dict(radius=2.5e-3, coupling_angle=0.52, permittivity=15, line_permittivity=10)
        >>> s = bosma_junction(10e9, mu=1, kappa=-0.55, **disk)
        >>> print(", ".join(f"|S{port + 1}1| = {abs(s[0, port, 0]):.2f}" for port in range(3)))
        |S11| = 0.11, |S21| = 0.10, |S31| = 0.99
    """
    k0 = wavenumbers(frequencies)
    require_positive(radius=radius)
    require_count(poles=poles)
    permittivity, mu, kappa, line_permittivity = spectra(
        k0, permittivity=permittivity, mu=mu, kappa=kappa, line_permittivity=line_permittivity
    )
    effective = effective_permeability(mu, kappa)
    green = _green((k0 * radius) ** 2 * permittivity * effective, kappa / mu, _angles(coupling_angle), poles)
    impedance = 1j * (k0 * radius * effective * decaying_root(line_permittivity))[:, None, None] * green
    return np.linalg.solve(impedance + np.eye(3), impedance - np.eye(3))


def circulation_condition(gyrotropy: float, coupling_angle: float, *, poles: int = 200) -> Circulation:
    """The radius and the junction's conductance for perfect circulation at a given κ/μ.

    Of the many solutions this is the smallest disk, which has kR = 1.84 at weak gyrotropy. Below a coupling angle of
    about 0.52 rad there is a range of κ/μ without one, where this raises `ComputationError`.

    Args:
        gyrotropy: κ/μ, a real number with 0 < |κ/μ| < 1.
        coupling_angle: Half the angle that a strip subtends, in radians.
        poles: The highest azimuthal order in the Green's function.

    Returns:
        The electrical radius kR, the normalised conductance, the loaded Q and the sense of circulation.

    Example:
        >>> from gyrofem.analytic import circulation_condition
        >>> found = circulation_condition(0.1, 0.3)
        >>> print(f"kR = {found.electrical_radius:.2f}, Q = {found.loaded_q:.1f}")
        kR = 1.85, Q = 6.5
    """
    require_positive(coupling_angle=coupling_angle)
    require_count(poles=poles)
    angles = _angles(coupling_angle)
    value = numbers(gyrotropy, "gyrotropy")
    if value.ndim or value.imag or not 0 < abs(value) < 1:
        raise InputError(f"κ/μ must be one real number with 0 < |κ/μ| < 1, not {gyrotropy!r}", "gyrotropy")

    def admittance(size: Array) -> Array:
        """Seen at port 1 when port 3 has neither voltage nor current. Its real part is negative for 1 → 3."""
        z = 1j * size[:, None, None] * _green(size**2, np.full_like(size, gyrotropy), angles, poles)
        return 1 / (z[:, 0, 0] - z[:, 0, 1] * z[:, 2, 0] / z[:, 2, 1])

    def susceptance(size: float) -> float:
        return admittance(np.array([size]))[0].imag

    sizes = np.linspace(0.005, _LARGEST_SIZE, 211)
    capacitive = np.flatnonzero(admittance(sizes).imag > 0)
    if not capacitive.size or capacitive[0] == 0:
        raise ComputationError(
            f"a junction with a coupling angle of {coupling_angle:.3g} rad cannot circulate perfectly at "
            f"κ/μ = {gyrotropy:.3g} in its lowest mode; widen the strips or weaken the gyrotropy"
        )
    size = brentq(susceptance, sizes[capacitive[0] - 1], sizes[capacitive[0]])
    conductance = float(admittance(np.array([size]))[0].real)
    slope = (susceptance(size + 1e-5) - susceptance(size - 1e-5)) / 2e-5
    return Circulation(size, abs(conductance), float(size * slope / (2 * abs(conductance))), int(np.sign(conductance)))


def tracking_junction(
    magnetisation_frequency: float, *, permittivity: float, line_permittivity: float
) -> TrackingJunction:
    """Wu and Rosenbaum's continuous tracking, for a ferrite that is just saturated (μ = 1, κ = −fm/f).

    At the right coupling angle, the conductance that circulation needs follows that of the bare strips while |κ/μ|
    falls from 1 to ½. This finds the radius and angle with the least reflection over that octave.

    Args:
        magnetisation_frequency: fm = γMs/2π, in Hz; 2.8 MHz for each gauss of 4πMs.
        permittivity: The ferrite's relative permittivity.
        line_permittivity: That of the dielectric in which the strips lie.

    Returns:
        The radius in m, the coupling angle in radians, and the largest |S11| from 1.05 fm to 2 fm.

    Example:
        >>> from gyrofem.analytic import tracking_junction
        >>> found = tracking_junction(2.8e6 * 1780, permittivity=15.5, line_permittivity=15.5)
        >>> print(f"{found.radius * 1e3:.1f} mm, {found.coupling_angle:.2f} rad")
        3.0 mm, 0.57 rad
    """
    require_positive(
        magnetisation_frequency=magnetisation_frequency, permittivity=permittivity, line_permittivity=line_permittivity
    )
    ratio = np.linspace(1.05, 2, 39)
    unit = C0 / (2 * np.pi * magnetisation_frequency * np.sqrt(permittivity))

    def reflection(design: Array) -> float:
        scattering = bosma_junction(
            magnetisation_frequency * ratio,
            radius=design[0] * unit,
            coupling_angle=design[1],
            permittivity=permittivity,
            mu=1,
            kappa=-1 / ratio,
            line_permittivity=line_permittivity,
            poles=60,
        )
        return np.abs(scattering[:, 0, 0]).max()

    start = min((np.array([size, angle]) for size in (0.8, 1, 1.2, 1.4) for angle in (0.3, 0.5, 0.7)), key=reflection)
    best = minimize(reflection, start, method="Nelder-Mead", bounds=[(0.3, 2), (0.05, np.pi / 3)])
    if not best.success:
        raise ComputationError(f"the search for a tracking junction did not converge: {best.message}")
    return TrackingJunction(float(best.x[0] * unit), float(best.x[1]), float(best.fun))


def _green(size_squared: Array, gyrotropy: Array, angles: Array, poles: int) -> Array:
    """The Green's function averaged over each pair of ports, as (f, 3, 3): Z/(j k0 R μe η0)."""
    orders = np.arange(-poles, poles + 1)[:, None]
    coupling = np.sqrt(angles / np.pi) * np.sinc(orders * angles / np.pi) * np.exp(1j * orders * _PORTS)
    pairs = coupling[:, :, None] * coupling[:, None, :].conj()
    return np.tensordot(1 / rim_slopes(size_squared, gyrotropy, poles), pairs, 1)


def _angles(coupling_angle: ArrayLike) -> Array:
    given = numbers(coupling_angle, "coupling_angle")
    if given.shape not in ((), (3,)) or np.any(given.imag) or np.any(given.real <= 0):
        raise InputError("give one positive angle in radians, or three", "coupling_angle")
    angles = np.broadcast_to(given.real, (3,))
    if np.any(angles + np.roll(angles, 1) > 2 * np.pi / 3 + 1e-12):
        raise InputError("the ports overlap: two neighbours' angles may add up to 2π/3 rad at most", "coupling_angle")
    return angles
