import tomllib

import numpy as np
import pytest

from gyrofem.errors import InputError
from gyrofem.materials import library
from gyrofem.materials.spec import Material, from_library

FERRITE = {"saturation": "810 G", "permittivity": 14}


def test_the_reference_cases_read_as_written(cases):
    tables = [tomllib.loads(path.read_text())["materials"].values() for path in cases.glob("*.toml")]
    assert {sum(Material(**keys).is_ferrite for keys in materials) for materials in tables} == {1}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({}, "permittivity: is required"),
        ({"permittivity": "9.8"}, "permittivity: must be a real number"),
        ({"permittivity": -1}, "permittivity: must be greater"),
        ({"permittivity": {"law": "debey"}}, "permittivity.law: .*did you mean 'debye'"),
        ({"permittivity": {"law": "debye", "static": 3, "infinite": 2}}, "permittivity.relaxation_time: is required"),
        ({"permittivity": {"law": "debye", "static": 1, "infinite": 2, "relaxation_time": "1 ns"}}, "static: .*gain"),
        ({"permittivity": 4, "damping": 0.1}, "damping: belongs to a ferrite"),
        ({"permittivity": 4, "roughness": "1 um"}, "roughness: belongs to a metal"),
        ({"conductivity": "58 MS/m", "loss_tangent": 0.1}, "loss_tangent: has no effect"),
        ({**FERRITE, "model": "schlomann"}, "model: .*did you mean 'schloemann'"),
        ({**FERRITE, "permeability": 2}, "permeability: follows from"),
        ({**FERRITE, "linewidth": "45 Oe"}, "linewidth_frequency: is required"),
        ({**FERRITE, "linewidth": "45 Oe", "damping": 0.1}, "linewidth: damping already"),
        ({**FERRITE, "linewidth_frequency": "9 GHz"}, "linewidth_frequency: has no effect"),
        ({**FERRITE, "model": "polder", "grain_shapes": {}}, "grain_shapes: has no effect"),
        ({**FERRITE, "domain_shapes": {"low": 0.6}}, "domain_shapes.low: must be"),
        ({**FERRITE, "grain_shapes": {"distribution": "gaussian"}}, "grain_shapes.mean: is required"),
        ({"library": "Y93"}, "library: .*did you mean 'Y39'"),
        ({"library": "Y39", "dampin": 0.1}, "dampin: unknown key"),
        ({"file": "absent.toml"}, "file: cannot read"),
    ],
)
def test_bad_keys_are_named(keys, message):
    with pytest.raises(InputError, match=message):
        Material(**keys)


@pytest.mark.parametrize("name", library.names())
def test_every_entry_has_a_source_and_survives_a_file(name, tmp_path):
    material = from_library(name)
    assert len(material.source) > 20
    material.save(tmp_path / "saved.toml")
    assert Material.load(tmp_path / "saved.toml").model_dump() == material.model_dump()


def test_names_and_kinds():
    assert from_library("bicu-yig").is_ferrite
    assert from_library("Copper").is_metal
    assert not from_library("alumina").is_magnetic_at_rf
    assert from_library("unobtainium") is None


def test_keys_override_an_entry_and_what_they_rival():
    material = Material(library="Y39", damping=0.02, permittivity=15)
    assert (material.gilbert_damping, material.permittivity, material.loss_tangent) == (0.02, 15, 0.00012)
    wider = Material(library="Y39", linewidth="90 Oe", model="polder")
    assert wider.gilbert_damping == pytest.approx(2 * 0.00677, rel=1e-3)
    magnet = Material(library="SmCo", magnet={"temperature_coefficient": -0.04}).magnet
    assert (str(magnet.remanence), magnet.temperature_coefficient) == ("9000 G", -0.04)


def test_a_new_base_under_the_old_ones_keys_is_refused():
    with pytest.raises(InputError, match=r"library: would be overridden .* library Y39"):
        Material(**from_library("Y39").model_dump(exclude_none=True), library="BiCu_YIG")


def test_a_file_moves_with_its_table(tmp_path):
    (folder := tmp_path / "first").mkdir()
    (folder / "eps.csv").write_text("f (GHz),eps',eps''\n1,4,0.1\n2,5,0.1\n")
    Material(permittivity={"file": folder / "eps.csv"}).save(folder / "mine.toml")
    moved = folder.rename(tmp_path / "second")
    assert Material.load(moved / "mine.toml").relative_permittivity(np.array([1.5e9])) == pytest.approx(4.5 - 0.1j)


def test_files_that_cannot_be_read_or_written(tmp_path):
    (path := tmp_path / "mine.toml").write_text("format = 2\npermittivity = 4\n")
    with pytest.raises(InputError, match="format 2"):
        Material.load(path)
    path.write_text("permittivity = 4\npermitivity = 4\n")
    with pytest.raises(InputError, match=r"mine\.toml"):
        Material.load(path)
    with pytest.raises(InputError, match="permittivity: is a Python function"):
        Material(permittivity=lambda f: 4).save(path)
