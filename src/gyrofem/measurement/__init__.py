"""Measured files in, material properties and comparisons out."""

from gyrofem.case.measured import Measured
from gyrofem.measurement.comparison import Comparison, compare
from gyrofem.measurement.extraction import extract
from gyrofem.measurement.filling import StripFilling
from gyrofem.measurement.fit_result import Fit
from gyrofem.measurement.fitting import Dataset, fit
from gyrofem.measurement.fixtures import deembed
from gyrofem.measurement.holder import Coax, Holder, Waveguide
from gyrofem.measurement.nonreciprocal import NonreciprocalCell, extract_nonreciprocal
from gyrofem.measurement.partly_filled_guide import PartlyFilledGuide, extract_waveguide_tensor
from gyrofem.measurement.shorted_line import Standard, extract_shorted
from gyrofem.measurement.spectrum import Spectrum, Uncertainties
from gyrofem.measurement.unknowns import Unknown
from gyrofem.networks.data import Measurement
from gyrofem.networks.reading import read_measurement

__all__ = [
    "Coax",
    "Comparison",
    "Dataset",
    "Fit",
    "Holder",
    "Measured",
    "Measurement",
    "NonreciprocalCell",
    "PartlyFilledGuide",
    "Spectrum",
    "Standard",
    "StripFilling",
    "Uncertainties",
    "Unknown",
    "Waveguide",
    "compare",
    "deembed",
    "extract",
    "extract_nonreciprocal",
    "extract_shorted",
    "extract_waveguide_tensor",
    "fit",
    "read_measurement",
]
