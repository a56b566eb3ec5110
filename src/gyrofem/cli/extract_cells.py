"""`gyrofem extract` for the broadband cells."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from gyrofem.cli.measured_options import (
    LENGTH,
    add_reading_options,
    as_options,
    complex_number,
    given,
    read,
    write_results,
)
from gyrofem.errors import InputError
from gyrofem.files import write_text
from gyrofem.units import parse_quantity

if TYPE_CHECKING:
    from gyrofem.measurement import Holder, Measurement, Spectrum, Uncertainties

Job = tuple[Callable[[argparse.ArgumentParser], None], Callable[[argparse.Namespace], None]]


def _cell_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="Touchstone, CITI, MDIF, a VNA's CSV or a column table")
    parser.add_argument("--length", type=LENGTH, required=True, help="of the sample along the line, such as 2mm")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write spectrum.csv, spectrum.json and spectrum.png")
    group = parser.add_argument_group("standard uncertainties")
    group.add_argument("--s-uncertainty", type=float, metavar="U", help="of each S (default: the file's, or 0.002)")
    group.add_argument("--length-uncertainty", type=LENGTH, metavar="U", help="of each length (default: 0.01mm)")
    add_reading_options(parser)


def _fixture_option(parser: argparse.ArgumentParser) -> None:
    text = "two-ports to remove from ports 1 and 2; each has its own port 1 towards the analyser"
    parser.add_argument("--fixtures", nargs=2, type=Path, metavar=("FIRST", "SECOND"), help=text)


def _two_port_options(parser: argparse.ArgumentParser) -> None:
    _cell_options(parser)
    text = "the empty line from each reference plane to the sample (default: none)"
    parser.add_argument("--offsets", nargs=2, type=LENGTH, metavar=("FIRST", "SECOND"), help=text)
    _fixture_option(parser)


def _holder_options(parser: argparse.ArgumentParser) -> None:
    _two_port_options(parser)
    parser.add_argument(
        "--method",
        choices=["invariant", "nrw", "nist", "nulls", "magnitudes"],
        help="invariant (default) and nrw give ε and μ; the others take μ = 1",
    )
    parser.add_argument("--branch", type=int, help="the sample's length in wavelengths at the first frequency, rounded")
    parser.add_argument("--estimate", type=float, metavar="VALUE", help="a rough ε′μ′, to settle the branch or order")
    parser.add_argument(
        "--degree", type=int, help="of the polynomial ε(f) that the method magnitudes fits (default: 0)"
    )


def _coax_options(parser: argparse.ArgumentParser) -> None:
    _holder_options(parser)
    for option, text in [("--diameters", "of the line"), ("--sample-diameters", "of the ring, to correct an air gap")]:
        parser.add_argument(option, nargs=2, type=LENGTH, metavar=("INNER", "OUTER"), help=text)


def _waveguide_options(parser: argparse.ArgumentParser) -> None:
    _holder_options(parser)
    size = parser.add_mutually_exclusive_group(required=True)
    size.add_argument("--size", metavar="NAME", help="a standard guide, such as WR-90")
    size.add_argument("--width", type=LENGTH, help="of the guide")
    parser.add_argument("--height", type=LENGTH, help="of the guide (default: the standard's, or half the width)")
    parser.add_argument("--sample-height", type=LENGTH, metavar="HEIGHT", help="to correct an air gap")


def _shorted_options(parser: argparse.ArgumentParser) -> None:
    _cell_options(parser)
    parser.add_argument("--permittivity", required=True, metavar="VALUE", help="such as 12-0.1j, or a spectrum.csv")
    parser.add_argument("--offset", type=LENGTH, help="from the reference plane to the sample, if there is no --empty")
    parser.add_argument("--empty", type=Path, metavar="FILE", help="the reading of the empty cell")
    parser.add_argument(
        "--standard",
        nargs=4,
        action="append",
        default=[],
        metavar=("FILE", "LENGTH", "EPSILON", "MU"),
        help="a known sample; give two, and --empty. Each constant is a number or a spectrum.csv",
    )
    group = parser.add_argument_group("partial filling (without these, the sample fills the line)")
    group.add_argument("--arrangement", choices=["one-sided", "two-sided", "microstrip"], help="default: one-sided")
    for option, text in [
        ("--strip-width", "of the centre conductor"),
        ("--gap", "from the strip to a ground plane"),
        ("--sample-height", "of each sample, across the gap"),
        ("--strip-thickness", "for two-sided filling"),
        ("--line-width", "between the side walls (default: far apart)"),
    ]:
        group.add_argument(option, type=LENGTH, metavar="LENGTH", help=text)


def _nonreciprocal_options(parser: argparse.ArgumentParser) -> None:
    _two_port_options(parser)
    parser.add_argument("--strip-width", type=LENGTH, required=True, metavar="WIDTH")
    parser.add_argument("--ferrite-width", type=LENGTH, required=True, metavar="WIDTH")
    parser.add_argument("--permittivity", type=float, required=True, metavar="VALUE", help="of the ferrite")
    parser.add_argument(
        "--side-permittivities",
        nargs=2,
        type=float,
        required=True,
        metavar=("RIGHT", "LEFT"),
        help="of the dielectrics, as seen from port 1 with +z up",
    )
    parser.add_argument("--quasi-tem", action="store_true", help="stop at the closed formulas: fast, but rough")


def _network_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="Touchstone, CITI, MDIF, a VNA's CSV or a column table")
    _fixture_option(parser)
    add_reading_options(parser)


def _measurement(arguments: argparse.Namespace) -> "Measurement":
    from gyrofem.measurement import deembed

    measurement = read(arguments.file, arguments).within(arguments.band)
    return deembed(measurement, *arguments.fixtures) if getattr(arguments, "fixtures", None) else measurement


def _uncertainties(arguments: argparse.Namespace) -> "Uncertainties":
    from gyrofem.measurement import Uncertainties

    stated = given(arguments, "s_uncertainty", "length_uncertainty")
    try:
        return Uncertainties(**{name.partition("_")[0]: value for name, value in stated.items()})
    except InputError as error:
        raise InputError(error.problem, f"--{error.key}-uncertainty") from None


def _show(spectrum: "Spectrum", folder: Path | None) -> None:
    print(spectrum.text())
    if folder is not None:
        from gyrofem.report.extraction_plots import spectrum_figure

        write_text(folder / "spectrum.csv", spectrum.csv())
        write_results(folder, "spectrum", spectrum.summary(), spectrum_figure(spectrum))


def _extract(holder: "Holder", arguments: argparse.Namespace) -> None:
    from gyrofem.measurement import extract

    options = given(arguments, "method", "branch", "estimate", "degree")
    spectrum = as_options(extract, _measurement(arguments), holder, uncertainties=_uncertainties(arguments), **options)
    _show(spectrum, arguments.out)


def _coax(arguments: argparse.Namespace) -> None:
    """ε and μ of a ring in a coaxial air line."""
    from gyrofem.measurement import Coax

    _extract(as_options(Coax, **given(arguments, "length", "offsets", "diameters", "sample_diameters")), arguments)


def _waveguide(arguments: argparse.Namespace) -> None:
    """ε and μ of a block in a rectangular guide."""
    from gyrofem.devices.waveguide import standard_guide
    from gyrofem.measurement import Waveguide

    sizes = {}
    if arguments.size is not None:
        sides = as_options(standard_guide, arguments.size)
        sizes = {"width": f"{1e3 * sides[0]:.6g} mm", "height": f"{1e3 * sides[1]:.6g} mm"}
    sizes |= given(arguments, "length", "offsets", "width", "height", "sample_height")
    _extract(as_options(Waveguide, **sizes), arguments)


def _constant(text: str) -> complex | Path:
    return Path(text) if Path(text).is_file() or Path(text).suffix[1:].isalpha() else complex_number(text)


def _shorted(arguments: argparse.Namespace) -> None:
    """μ of a sample of known ε against the short of a strip line."""
    from gyrofem.measurement import Standard, StripFilling, extract_shorted

    section = given(arguments, *StripFilling.model_fields)
    standards = [
        Standard(read(file, arguments), parse_quantity(length, "length"), _constant(epsilon), _constant(mu))
        for file, length, epsilon, mu in arguments.standard
    ]
    spectrum = extract_shorted(
        _measurement(arguments),
        length=arguments.length,
        permittivity=_constant(arguments.permittivity),
        offset=arguments.offset,
        empty=arguments.empty and read(arguments.empty, arguments),
        standards=standards,
        filling=as_options(StripFilling, **section) if section else None,
        uncertainties=_uncertainties(arguments),
    )
    _show(spectrum, arguments.out)


def _nonreciprocal(arguments: argparse.Namespace) -> None:
    """μ and κ of a biased ferrite between unlike dielectrics in a strip line."""
    from gyrofem.measurement import NonreciprocalCell, extract_nonreciprocal

    cell = as_options(NonreciprocalCell, **given(arguments, *NonreciprocalCell.model_fields))
    options = {"quasi_tem": arguments.quasi_tem, "uncertainties": _uncertainties(arguments)}
    _show(extract_nonreciprocal(_measurement(arguments), cell, **options), arguments.out)


def _network(arguments: argparse.Namespace) -> None:
    """The S-parameters themselves, as they were read and de-embedded, printed as a clean table."""
    print(_measurement(arguments).csv(), end="")


JOBS: dict[str, Job] = {
    "coax": (_coax_options, _coax),
    "waveguide": (_waveguide_options, _waveguide),
    "shorted": (_shorted_options, _shorted),
    "nonreciprocal": (_nonreciprocal_options, _nonreciprocal),
    "network": (_network_options, _network),
}
