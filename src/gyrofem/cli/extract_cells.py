"""`gyrofem extract` for the broadband cells."""

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from gyrofem.cli import extract_options
from gyrofem.cli.measured_options import (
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
        from gyrofem.report.plots.extraction import spectrum_figure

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

    _extract(as_options(Coax, **given(arguments, *Coax.model_fields)), arguments)


def _standard_sides(arguments: argparse.Namespace) -> dict[str, str]:
    from gyrofem.devices.rectangular_guide import standard_guide

    if arguments.size is None:
        return {}
    width, height = as_options(standard_guide, arguments.size)
    return {"width": f"{1e3 * width:.6g} mm", "height": f"{1e3 * height:.6g} mm"}


def _waveguide(arguments: argparse.Namespace) -> None:
    """ε and μ of a block in a rectangular guide."""
    from gyrofem.measurement import Waveguide

    keys = _standard_sides(arguments) | given(arguments, *Waveguide.model_fields)
    _extract(as_options(Waveguide, **keys), arguments)


def _waveguide_tensor(arguments: argparse.Namespace) -> None:
    """ε, μ and κ of a biased ferrite slab that fills part of a rectangular guide."""
    from gyrofem.measurement import PartlyFilledGuide, extract_waveguide_tensor

    keys = _standard_sides(arguments) | given(arguments, *PartlyFilledGuide.model_fields)
    cell = as_options(PartlyFilledGuide, **keys)
    options = {"estimate": arguments.estimate, "uncertainties": _uncertainties(arguments)}
    if arguments.permittivity is not None:
        options["permittivity"] = complex_number(arguments.permittivity)
    _show(as_options(extract_waveguide_tensor, _measurement(arguments), cell, **options), arguments.out)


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
        **given(arguments, "line_impedance", "reference"),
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
    "coax": (extract_options.coax_options, _coax),
    "waveguide": (extract_options.waveguide_options, _waveguide),
    "waveguide-tensor": (extract_options.waveguide_tensor_options, _waveguide_tensor),
    "shorted": (extract_options.shorted_options, _shorted),
    "nonreciprocal": (extract_options.nonreciprocal_options, _nonreciprocal),
    "network": (extract_options.network_options, _network),
}
