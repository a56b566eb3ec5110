"""Plot and export materials: the loop, the spectra, and datasets and a script for HFSS.

Given a case, it takes each ferrite in the state of the case's bias, region by region if the bias has regions.
Given nothing, it lists the library.
"""

import argparse
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from gyrofem.cli.measured_options import FIELD, accept_negative_quantities, band
from gyrofem.cli.options import check_out, load_case, typed_value
from gyrofem.errors import InputError

if TYPE_CHECKING:
    from gyrofem.case import Case
    from gyrofem.materials.spec import Material
    from gyrofem.materials.state import MagneticState

    States = tuple[list[str], MagneticState]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    accept_negative_quantities(parser)
    parser.add_argument("case", nargs="?", type=Path, help="a case file, a material file or a name in the library")
    parser.add_argument("--out", type=Path, default=Path("out"), metavar="DIR", help="where to write (default: out)")
    parser.add_argument(
        "--field",
        nargs="+",
        type=FIELD,
        metavar="H",
        help="in place of the bias: internal fields along z or the easy axis, applied in turn, with a tensor at each",
    )
    parser.add_argument("--band", type=band, metavar="LOW:HIGH", help="in place of the sweep, or of 1 to 20 GHz")
    parser.add_argument(
        "--set", action="append", default=[], metavar="KEY=VALUE", help="change a key of the case or of the material"
    )


def run(arguments: argparse.Namespace) -> None:
    import numpy as np

    from gyrofem.materials import library
    from gyrofem.materials.spec import from_library

    if arguments.case is None:
        if arguments.field or arguments.band or arguments.set or arguments.out != Path("out"):
            raise InputError("the options need a material or a case before them, as in: gyrofem material Y39 --out DIR")
        print("\n".join(f"{name:20}{_kind(material)}" for name in library.names() if (material := from_library(name))))
        return
    if arguments.band and not 0 < arguments.band[0] < arguments.band[1]:
        raise InputError("needs two frequencies above zero, the lower one first", "--band")
    case, materials = _load(arguments)
    check_out(arguments)
    if arguments.field and not any(material.is_ferrite for material in materials.values()):
        raise InputError("has no effect, since there is no ferrite; remove it", "--field")
    low, high = arguments.band or (1e9, 20e9)
    frequencies = np.linspace(low, high, 201)
    if case is not None and not arguments.band:
        frequencies = case.sweep.frequencies

    from gyrofem.report.export.file_names import Stems
    from gyrofem.report.export.material import states_after, write_material

    stems = Stems()
    biased = list(_biased_states(case)) if case is not None and not arguments.field else []
    for name, material in materials.items():
        states = [(body, found) for owner, body, found in biased if owner == name]
        if material.is_ferrite and (case is None or arguments.field):
            states = [(name, states_after(material, arguments.field or [FIELD("0 Oe")]))]
        print(f"{name}: {_kind(material)}")
        for line in write_material(arguments.out, name, material, frequencies, dict(states), stems):
            print(f"  {line}")


def _load(arguments: argparse.Namespace) -> "tuple[Case | None, dict[str, Material]]":
    from gyrofem.case import keys
    from gyrofem.case.document import read_toml
    from gyrofem.materials import library
    from gyrofem.materials.spec import Material
    from gyrofem.schema import suggestion

    path = arguments.case
    is_file = os.path.isfile(path)  # noqa: PTH113 (Path.is_file raises for a name that is too long)
    if is_file and {"device", "materials"} & read_toml(path).keys():
        case = load_case(arguments)
        names = [name for name in case.material_names().values() if name != "air"]
        return case, {name: case.material(name).at_temperature(case.temperature) for name in dict.fromkeys(names)}
    if not is_file and library.entry(str(path)) is None:
        raise InputError(f"{path} is no file and not in the library; {suggestion(str(path), library.names())}")
    changes: dict[str, object] = {}
    for setting in arguments.set:
        key, equals, value = setting.partition("=")
        if not equals:
            raise InputError(f"--set {setting} is not KEY=VALUE; write it like --set damping=0.01")
        changes = keys.changed(changes, {key.strip(): typed_value(value)})
        changes.setdefault(key.strip().partition(".")[0], None)
    base = {"file": path} if is_file else {"library": str(path)}
    return None, {path.stem: Material(**{**changes, **base})}


def _biased_states(case: "Case") -> "Iterator[tuple[str, str, States]]":
    """For each ferrite body its material's name, its own name, and its regions."""
    from gyrofem.simulation import solve_bias

    bias = solve_bias(case)
    for body in bias.ferrites:
        yield bias.bodies[body].member.material or "", body, bias.region_states(body)


def _kind(material: "Material") -> str:
    kinds = {
        "ferrite": material.is_ferrite,
        "magnet": material.magnet,
        "iron": material.iron,
        "metal": material.is_metal,
    }
    return next((kind for kind, holds in kinds.items() if holds), "dielectric")
