"""Compute the files of this folder again by finite elements: all of them, or those that are named. None is measured.

python tests/measurement/computed/make.py [NAME ...]
"""

import sys
import warnings
from pathlib import Path

import numpy as np

import gyrofem as gf
from gyrofem.report.export.touchstone import write_touchstone

FOLDER = Path(__file__).parent
EXAMPLE = gf.load(FOLDER.parents[2] / "examples" / "nonreciprocal_cell.toml")
MATERIALS = {
    "materials.absorber": {"permittivity": 6, "loss_tangent": 0.02, "permeability": 2, "magnetic_loss_tangent": 0.1},
    "materials.spinel": {"permittivity": 8, "permeability": 3.5, "magnetic_loss_tangent": 0.1},
    "materials.rubber": {"permittivity": 5, "permeability": 1.6, "magnetic_loss_tangent": 0.5},
    "materials.plastic": {"permittivity": 2.55, "loss_tangent": 0.001},
    "materials.rod": {"permittivity": 4, "loss_tangent": 0.02},
    "materials.alumina": {"permittivity": 9.8},
    "materials.copper": {"conductivity": "5.8e7 S/m"},
    "materials.coupler": {"permittivity": 1000},
}


def case(device, band, points, changes=None):
    """With the materials of the example and those above. The garnet has 810 G and α = 0.05, in 1000 Oe."""
    sweep = {"start": f"{band[0]} GHz", "stop": f"{band[1]} GHz", "points": points}
    is_biased = any(sample["material"] == "garnet" for sample in device["samples"])
    bias = {} if is_biased else {"bias": None}
    return EXAMPLE.replace({**MATERIALS, "device": device, "sweep": sweep, **bias, **(changes or {})})


def sample(material, length, **keys):
    keys = {key: value if isinstance(value, str | dict) else f"{value} mm" for key, value in keys.items()}
    return {"material": material, "length": f"{length} mm", **keys}


def coax(*samples):
    sizes = {"inner_diameter": "3.04 mm", "outer_diameter": "7 mm"}
    return {"type": "coax_cell", **sizes, "metal": "copper", "samples": samples}


def guide(*samples):
    return {"type": "waveguide_cell", "size": "WR-90", "samples": samples}


def shorted(material, length, **keys):
    """A 66 Ω stripline with a thick strip, which ends 12 mm behind its reference plane."""
    line = {"type": "stripline_cell", "width": "16 mm", "height": "2.5 mm", "strip_width": "4.5 mm", "shorted": True}
    samples = [sample("air", 12 - length, side="both"), sample(material, length, **keys)]
    return line | {"metal_thickness": "0.3 mm", "samples": samples}


def nonreciprocal(ferrite=5, flank=2, side="both", **line):
    flanks = {"left": "ceramic", "right": "foam"}
    flanks = {key: {"material": material, "width": f"{flank} mm"} for key, material in flanks.items()}
    sizes = {"type": "stripline_cell", "width": "20 mm", "height": "1.8 mm", "strip_width": "9 mm"}
    return sizes | line | {"samples": [sample("garnet", 5, width=ferrite, side=side, **flanks)]}


def cavity(*inside):
    """TE102 between two thin plates of high permittivity, which couple it weakly."""
    return guide(sample("coupler", 0.2, start=-0.2), sample("coupler", 0.2, start=40), *inside)


def rod(material):
    return sample(material, 0.4, start=9.8, width=0.4, offset=11.23)


X_BAND, OHMS_50 = (8.2, 12.4), {"ports.impedance": "50 ohm"}
LOOSE = {"inner_diameter": 3.07, "outer_diameter": 6.97}
PEAK, THIN = (9.955, 9.979), {"metal_thickness": None}
CASES = {
    "ring_loose": case(
        coax(sample("air", 3), sample("absorber", 5, **LOOSE), sample("air", 8)),
        (1, 8),
        15,
        {"ports.impedance": "75 ohm"},
    ),
    "plastic_loose": case(coax(sample("plastic", 40, **LOOSE)), (1, 8), 71),
    "block_loose": case(guide(sample("absorber", 3, height=10.06)), X_BAND, 11),
    "block_plastic": case(guide(sample("air", 5), sample("plastic", 30)), X_BAND, 43, OHMS_50),
    "shorted_two_sided": case(shorted("absorber", 5, side="both", thickness=1.5), (0.5, 4), 8, OHMS_50),
    "shorted_filled": case(shorted("absorber", 5, side="both") | THIN, (0.5, 4), 8, OHMS_50),
    "shorted_empty": case(shorted("air", 5, side="both"), (0.5, 4), 8, OHMS_50),
    "shorted_plastic": case(shorted("plastic", 10, side="both", thickness=1.5), (0.5, 4), 8, OHMS_50),
    "shorted_alumina": case(shorted("alumina", 7, side="both", thickness=1.5), (0.5, 4), 8, OHMS_50),
    "shorted_thin": case(shorted("absorber", 5, thickness=0.25) | THIN, (0.5, 4), 8),
    "shorted_thin_empty": case(shorted("air", 5, thickness=0.25) | THIN, (0.5, 4), 8),
    "shorted_spinel": case(shorted("spinel", 5, side="both", thickness=1.5), (0.5, 4), 8, OHMS_50),
    "shorted_rubber": case(shorted("rubber", 5, side="both", thickness=1.5), (0.5, 4), 8, OHMS_50),
    "nonreciprocal_example": EXAMPLE.replace({"sweep.points": 11}),
    "nonreciprocal_thick": case(nonreciprocal(flank=4, metal_thickness="0.5 mm"), (1, 6), 6, OHMS_50),
    "nonreciprocal_microstrip": case(nonreciprocal(side="below", type="microstrip_cell", lid="6 mm"), (1, 6), 6),
    "nonreciprocal_wide": case(nonreciprocal(ferrite=8, flank=0.5), (1, 6), 6),
    "slab_resonant": case(
        guide(sample("garnet", 8, width=2, offset=2), sample("alumina", 8, start=0, width=2, offset=4)),
        X_BAND,
        15,
        {"bias.internal": "3200 Oe"},
    ),
    "slab_alone": case(guide(sample("garnet", 10, width=3, offset=3)), X_BAND, 8, OHMS_50),
    "slab_loose": case(guide(sample("garnet", 6, width=2, offset=3, height=10.11)), (7, 11.2), 4),
    "cavity_empty": case(cavity(), PEAK, 61),
    "cavity_rod": case(cavity(rod("rod")), PEAK, 61),
    "cavity_plastic": case(cavity(rod("plastic")), PEAK, 61),
}


def write_linewidth():
    """The cavity's peak against the field, with a thin plate of the garnet, α = 0.02, in its magnetic field."""
    plate = cavity(sample("garnet", 0.02, start=19.99, width=2, offset=10.43))
    rows = []
    for field in range(2980, 3381, 25):
        changes = {"bias.internal": f"{field} Oe", "materials.garnet.damping": 0.02, "sweep.method": "discrete"}
        network = gf.simulate(case(plate, (9.968, 9.976), 3, changes)).network
        a, b, c = np.polyfit([-1, 0, 1], abs(network.s[:, 1, 0]) ** -2, 2)  # a parabola, around a resonance
        rows.append([field, -10 * np.log10(c - b**2 / (4 * a))])
    header = "Computed by gyrofem, not measured: made by make.py in this folder.\nfield (Oe), level (dB)"
    np.savetxt(FOLDER / "linewidth.csv", rows, "%.6g", delimiter=", ", header=header)


warnings.filterwarnings("ignore", ".* is not used by the device")
for name in sys.argv[1:] or [*CASES, "linewidth"]:
    if name == "linewidth":
        write_linewidth()
        continue
    network = gf.simulate(CASES[name].replace({"name": name})).network
    write_touchstone(network, FOLDER / f"{name}.s{network.nports}p", comments=["made by make.py in this folder"])
