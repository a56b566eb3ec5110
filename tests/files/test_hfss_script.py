"""The script for HFSS against a mock of Electronics Desktop, which takes the arguments in the form PyAEDT sends."""

import ast
import re
import runpy

import numpy as np
import pytest

from gyrofem.cli import main


def keywords(arguments):
    """["NAME:x", "a:=", 1, ["NAME:b", …]] as its name and a dictionary."""
    assert arguments[0].startswith("NAME:")
    found, rest = {}, iter(arguments[1:])
    for item in rest:
        key, value = keywords(item) if isinstance(item, list) else (re.fullmatch(r"(\w+):=", item)[1], next(rest))
        found[key] = value
    return arguments[0].removeprefix("NAME:"), found


class Desktop:
    """Also its own project, and that project's definition manager."""

    def __init__(self):
        self.datasets, self.materials = {}, {}

    def GetActiveProject(self):
        return self

    GetDefinitionManager = GetActiveProject

    def GetProjectMaterialNames(self):
        return ("vacuum", *self.materials)

    def AddDataset(self, arguments):
        name = arguments[0].removeprefix("NAME:")
        if name in self.datasets:
            raise RuntimeError("a dataset of this name exists")
        self.datasets[name] = None
        self.EditDataset(name, arguments)

    def EditDataset(self, name, arguments):
        title, (heading, units, *points) = arguments
        assert name in self.datasets and title == f"NAME:{name}" and re.fullmatch(r"\$[A-Za-z]\w*", name, re.A)
        assert (heading, units) == ("NAME:Coordinates", ["NAME:DimUnits", "Hz", ""])
        assert {point[0] for point in points} == {"NAME:Point"} and len(points) > 1
        self.datasets[name] = np.array([point[1:] for point in points]).T
        assert (np.diff(self.datasets[name][0]) > 0).all()

    def AddMaterial(self, arguments):
        name, properties = keywords(arguments)
        assert name not in self.materials
        self.materials[name] = properties

    def EditMaterial(self, name, arguments):
        assert name in self.materials
        self.materials[name] = keywords(arguments)[1]

    def value(self, entry, frequency):
        if isinstance(entry, dict):
            assert (entry["property_type"], entry["Symmetric"], entry["unit"]) == ("TensorProperty", False, "")
            return np.reshape([self.value(entry[f"component{n}"], frequency) for n in range(1, 10)], (3, 3))
        names = {"Freq": frequency, "pwl": lambda name, x: np.interp(x, *self.datasets[name])}
        return eval(re.sub(r"\$\w+", r"'\g<0>'", entry), {"__builtins__": {}}, names)

    def constants(self, name, frequency):
        """ε and the tensor μ."""
        pairs = (("permittivity", "dielectric_loss_tangent"), ("permeability", "magnetic_loss_tangent"))
        values = [[self.value(self.materials[name][key], frequency) for key in pair] for pair in pairs]
        return [real * (1 - 1j * tangent) for real, tangent in values]


@pytest.fixture(autouse=True)
def no_plots(monkeypatch):
    monkeypatch.setattr("gyrofem.report.export.material.write_figure", lambda *_: None)


def test_the_script_builds_polders_tensor_and_updates_it(tmp_path, polder):
    (tmp_path / "2铁.toml").write_text(
        'permittivity = 14\nloss_tangent = 0.001\nsaturation = "810 G"\nmodel = "polder"'
    )
    desktop, script = Desktop(), tmp_path / "hfss" / "2铁.py"
    for damping in (0.02, 0.0):  # without loss, the entries off the diagonal have no real part
        options = ["--set", f"damping={damping}", "--field", "1000Oe", "-1000Oe", "--band", "4:9GHz"]
        assert main(["material", str(tmp_path / "2铁.toml"), *options, "--out", str(tmp_path)]) == 0
        runpy.run_path(str(script), {"oDesktop": desktop}, "__main__")
        assert list(desktop.materials) == ["m2u94c1_step1_1000_Oe", "m2u94c1_step2_minus1000_Oe"]
        for name, sign in zip(desktop.materials, (1, -1), strict=True):
            mu, kappa = polder(6.01e9, 810, 1000, damping)
            permittivity, tensor = desktop.constants(name, 6.01e9)
            assert permittivity == pytest.approx(14 - 0.014j)
            expected = [[mu, sign * 1j * kappa, 0], [-sign * 1j * kappa, mu, 0], [0, 0, 1]]
            np.testing.assert_allclose(tensor, expected, atol=1e-4)
    text = script.read_text(encoding="ascii")
    assert "NOT been tried in HFSS" in text
    newer = (ast.JoinedStr, ast.Starred, ast.AnnAssign, ast.NamedExpr)  # than IronPython 2.7
    assert not any(isinstance(node, newer) for node in ast.walk(ast.parse(text)))


def test_a_single_frequency_gives_constants(tmp_path, cases):
    changes = ["--set", 'sweep={at=["10 GHz"]}', "--out", str(tmp_path)]
    assert main(["material", str(cases / "resonance_isolator.toml"), *changes]) == 0
    (script,), desktop = tmp_path.glob("hfss/*.py"), Desktop()
    runpy.run_path(str(script))["build"](desktop)
    (name,) = desktop.materials
    table = np.loadtxt(tmp_path / f"{name}.csv", delimiter=",", skiprows=1)
    np.testing.assert_allclose(desktop.constants(name, 10e9)[1].ravel(), table[1::2] + 1j * table[2::2], atol=1e-10)
