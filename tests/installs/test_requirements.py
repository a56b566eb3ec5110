"""What each system is asked to install. Nothing here asks a package index; the scripts in .ci do."""

import importlib
from pathlib import Path

import pytest


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / ".ci")
    return importlib.import_module


@pytest.mark.parametrize(
    ("system", "own"), [("windows", {"mkl"}), ("macos", {"pymetis"}), ("linux", {"mkl", "pymetis"})]
)
def test_a_system_gets_the_solvers_that_have_wheels_for_it(script, system, own):
    wanted = script("requirements").required(["mkl"], script("wheels").markers_of(system, "3.14"))
    assert {requirement.name for requirement in wanted} & {"mkl", "pymetis"} == own


def test_the_markers_of_other_packages_are_read_for_the_target(script):
    def pip_on_linux(requirements, *_):
        needs = {"pandas": ["only-there; os_name == 'nt'", "only-here; os_name == 'posix'"], "only-there": ["deeper"]}
        return {name: ("9999", needs.get(name, [])) for name in [*(one.name for one in requirements), "only-here"]}

    names = script("wheels").resolve("windows", "3.12", pip_on_linux).keys()
    assert {"only-there", "deeper"} <= names and "only-here" not in names


def test_every_dependency_has_a_lowest_version(script):
    pins = script("lowest").lowest_versions()
    assert all("==" in pin for pin in pins) and any(pin.startswith("psutil==") for pin in pins)
