"""`gyrofem extract` for the resonant cavities."""

import argparse
from pathlib import Path
from typing import TYPE_CHECKING

from gyrofem.cli.extract_cells import Job
from gyrofem.cli.measured_options import FIELD, FREQUENCY, complex_number
from gyrofem.errors import InputError
from gyrofem.units import OERSTED, parse_quantity

if TYPE_CHECKING:
    from gyrofem.measurement.extraction.cavity import Resonance

_HERTZ_PER_OERSTED = 2.8e6


def _cavity_options(parser: argparse.ArgumentParser) -> None:
    text = "a frequency and a Q, such as 9.4GHz 5000, or a file with the peak of |S21|"
    parser.add_argument("--empty", nargs="+", required=True, metavar="RESONANCE", help=text)
    parser.add_argument("--loaded", nargs="+", required=True, metavar="RESONANCE", help="the same, with the sample")
    parser.add_argument("--volume-ratio", type=float, required=True, metavar="RATIO", help="sample over cavity")
    constants = parser.add_mutually_exclusive_group(required=True)
    constants.add_argument("--coefficients", nargs=2, type=float, metavar=("A", "B"), help="of the mode and the shape")
    constants.add_argument("--reference", nargs="+", metavar="RESONANCE", help="the same, with a known sample")
    parser.add_argument("--reference-value", metavar="VALUE", help="μ or ε of the known sample, such as 2.05-0.0004j")
    parser.add_argument("--reference-volume-ratio", type=float, metavar="RATIO", help="default: as the sample's")


def _resonance(words: list[str]) -> "Resonance":
    from gyrofem.measurement.extraction.cavity import Resonance

    if len(words) == 1:
        return Resonance.of(words[0])
    if len(words) > 2 or complex_number(words[1]).imag:
        raise InputError(f"{' '.join(words)!r} is no resonance; give a file, or a frequency and a Q as in 9.4GHz 5000")
    return Resonance(parse_quantity(words[0], "frequency"), complex_number(words[1]).real)


def _cavity(arguments: argparse.Namespace) -> None:
    """μ or ε of a small sample, from the change of a cavity's frequency and Q."""
    from gyrofem.measurement.extraction import cavity

    has_reference = arguments.reference is not None
    if has_reference != (arguments.reference_value is not None) or (
        arguments.reference_volume_ratio and not has_reference
    ):
        raise InputError("--reference and --reference-value go together, and --reference-volume-ratio with them")
    empty, loaded, coefficients = _resonance(arguments.empty), _resonance(arguments.loaded), arguments.coefficients
    if has_reference:
        ratio = arguments.volume_ratio if arguments.reference_volume_ratio is None else arguments.reference_volume_ratio
        known = complex_number(arguments.reference_value)
        coefficients = cavity.cavity_coefficients(empty, _resonance(arguments.reference), ratio, known)
    value = cavity.perturbation(empty, loaded, arguments.volume_ratio, coefficients)
    for name, resonance in [("empty", empty), ("loaded", loaded)]:
        print(f"{name}: {resonance.frequency / 1e9:.6f} GHz, Q = {resonance.quality:.0f}")
    print(f"coefficients: A = {coefficients[0]:.4g}, B = {coefficients[1]:.4g}")
    loss = f"{'+' if value.imag > 0 else '−'} j{abs(value.imag):.4g}"
    print(f"μ (ε for a sample in the electric field): {value.real:.5g} {loss}")


def _linewidth_options(parser: argparse.ArgumentParser) -> None:
    what = parser.add_mutually_exclusive_group(required=True)
    what.add_argument("--sweep", type=Path, metavar="FILE", help="a table of the field and the cavity's level in dB")
    what.add_argument("--fields", nargs=2, type=FIELD, metavar=("H1", "H2"), help="the two half-power fields")
    text = "in dB; gives the attenuator's setting for the half-power points"
    what.add_argument("--attenuations", nargs=2, type=float, metavar=("EMPTY", "RESONANT"), help=text)
    text = "off resonance, such as -0.4-0.001j; gives the effective linewidth"
    what.add_argument("--susceptibility", metavar="CHI", help=text)
    parser.add_argument("--empty-level", type=float, metavar="DB", help="of --sweep, without absorption")
    parser.add_argument("--saturation", type=FIELD, metavar="MS", help="for --susceptibility, such as 810G")
    parser.add_argument("--frequency", type=FREQUENCY, help="of the cavity; gives the damping α for 2.8 MHz/Oe")


def _linewidth(arguments: argparse.Namespace) -> None:
    """The resonance linewidth ΔH, or the effective one, from a cavity."""
    from gyrofem.measurement.extraction import cavity

    if (arguments.susceptibility is None) != (arguments.saturation is None):
        raise InputError("--susceptibility and --saturation go together")
    if arguments.empty_level is not None and arguments.sweep is None:
        raise InputError("serves only --sweep", "--empty-level")
    if arguments.frequency is not None and (arguments.attenuations or arguments.frequency <= 0):
        raise InputError("must be positive, and has no effect on --attenuations", "--frequency")
    if arguments.attenuations:
        print(f"half-power attenuation: {cavity.half_power_attenuation(*arguments.attenuations):.3f} dB")
        return
    if arguments.susceptibility:
        width = cavity.effective_linewidth(complex_number(arguments.susceptibility), arguments.saturation)
        print(f"ΔH_eff = {width / OERSTED:.4g} Oe")
    else:
        first, second = arguments.fields or cavity.half_power_fields(arguments.sweep, arguments.empty_level)
        if not (width := abs(first - second)):
            raise InputError("needs two different fields, one on each side of the line", "--fields")
        print(f"ΔH = {width / OERSTED:.4g} Oe, centred on {(first + second) / 2 / OERSTED:.5g} Oe")
    if arguments.frequency is not None:
        print(f"α = {_HERTZ_PER_OERSTED * width / OERSTED / (2 * arguments.frequency):.3g}")


JOBS: dict[str, Job] = {"cavity": (_cavity_options, _cavity), "linewidth": (_linewidth_options, _linewidth)}
