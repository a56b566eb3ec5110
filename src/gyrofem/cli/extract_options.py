"""The options of `gyrofem extract` for the broadband cells."""

import argparse
from pathlib import Path

from gyrofem.cli.measured_options import LENGTH, add_reading_options, quantity


def add_reference_option(parser: argparse.ArgumentParser) -> None:
    text = "whether S is referred to the impedances in its file, or to the empty line, as after TRL (default: auto)"
    parser.add_argument("--reference", choices=["auto", "file", "modal"], help=text)


def _line_impedance_option(parser: argparse.ArgumentParser) -> None:
    text = "of the empty line, such as 50ohm (default: that of its dimensions, or the file's reference)"
    parser.add_argument("--line-impedance", type=quantity("resistance"), metavar="IMPEDANCE", help=text)


def _cell_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="Touchstone, CITI, MDIF, a VNA's CSV or a column table")
    parser.add_argument("--length", type=LENGTH, required=True, help="of the sample along the line, such as 2mm")
    parser.add_argument("--out", type=Path, metavar="DIR", help="write spectrum.csv, spectrum.json and spectrum.png")
    add_reference_option(parser)
    group = parser.add_argument_group("standard uncertainties")
    group.add_argument("--s-uncertainty", type=float, metavar="U", help="of each S (default: the file's, or 0.002)")
    group.add_argument("--length-uncertainty", type=LENGTH, metavar="U", help="of each length (default: 0.01mm)")
    add_reading_options(parser)


def _fixture_option(parser: argparse.ArgumentParser) -> None:
    text = "two-ports to remove from ports 1 and 2; each has its own port 1 towards the VNA"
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


def coax_options(parser: argparse.ArgumentParser) -> None:
    _holder_options(parser)
    for option, text in [("--diameters", "of the line"), ("--sample-diameters", "of the ring, to correct an air gap")]:
        parser.add_argument(option, nargs=2, type=LENGTH, metavar=("INNER", "OUTER"), help=text)
    _line_impedance_option(parser)


def _guide_options(parser: argparse.ArgumentParser) -> None:
    size = parser.add_mutually_exclusive_group(required=True)
    size.add_argument("--size", metavar="NAME", help="a standard guide, such as WR-90")
    size.add_argument("--width", type=LENGTH, help="of the guide")
    parser.add_argument("--height", type=LENGTH, help="of the guide (default: the standard's, or half the width)")
    parser.add_argument("--sample-height", type=LENGTH, metavar="HEIGHT", help="to correct an air gap")
    parser.add_argument(
        "--impedance-definition",
        choices=["wave", "power-voltage", "power-current", "voltage-current"],
        help="of the guide's impedance, if a solver renormalised S from it (HFSS: Zwave, Zpv, Zpi, Zvi)",
    )


def waveguide_options(parser: argparse.ArgumentParser) -> None:
    _holder_options(parser)
    _guide_options(parser)


def waveguide_tensor_options(parser: argparse.ArgumentParser) -> None:
    _two_port_options(parser)
    _guide_options(parser)
    ferrite = parser.add_argument_group("the ferrite, a slab of the guide's full height")
    ferrite.add_argument("--ferrite-width", type=LENGTH, required=True, metavar="WIDTH", help="across the guide")
    text = "from the right wall, as seen from port 1 with +z up"
    ferrite.add_argument("--ferrite-offset", type=LENGTH, required=True, metavar="LENGTH", help=text)
    ferrite.add_argument("--permittivity", metavar="VALUE", help="if it is known, such as 14.3; then it is not sought")
    ferrite.add_argument("--estimate", type=float, metavar="VALUE", help="a rough ε′, to settle the root")
    dielectric = parser.add_argument_group("a dielectric slab of the same length and height (default: none)")
    dielectric.add_argument("--dielectric-width", type=LENGTH, metavar="WIDTH")
    dielectric.add_argument("--dielectric-permittivity", type=float, metavar="VALUE")
    dielectric.add_argument("--dielectric-loss-tangent", type=float, metavar="VALUE")
    text = "from the right wall (default: it touches the ferrite's left face)"
    dielectric.add_argument("--dielectric-offset", type=LENGTH, metavar="LENGTH", help=text)


def shorted_options(parser: argparse.ArgumentParser) -> None:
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
    _line_impedance_option(parser)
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


def nonreciprocal_options(parser: argparse.ArgumentParser) -> None:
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
    group = parser.add_argument_group("the cross-section, which sets the fringing field and the line's impedance")
    for option, text in [
        ("--gap", "from the strip to a ground plane (default: inferred from the file)"),
        ("--strip-thickness", "default: thin"),
        ("--line-width", "between the side walls (default: far apart)"),
    ]:
        group.add_argument(option, type=LENGTH, metavar="LENGTH", help=text)
    text = "of the dielectrics (default: they end at the strip's edges)"
    group.add_argument("--side-widths", nargs=2, type=LENGTH, metavar=("RIGHT", "LEFT"), help=text)


def network_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", type=Path, help="Touchstone, CITI, MDIF, a VNA's CSV or a column table")
    _fixture_option(parser)
    add_reading_options(parser)
