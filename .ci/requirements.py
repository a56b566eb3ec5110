"""What pyproject.toml requires, as another system would read it."""

import tomllib
from pathlib import Path

from packaging.markers import default_environment
from packaging.requirements import Requirement

ROOT = Path(__file__).resolve().parents[1]
PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))


def applying(lines, extras=(), markers=None):
    """Those of a package's requirements that hold with these extras and markers, bare of their own markers."""
    environments = [{**default_environment(), **(markers or {}), "extra": extra} for extra in ("", *extras)]
    for requirement in map(Requirement, lines):
        if requirement.marker is None or any(map(requirement.marker.evaluate, environments)):
            requirement.marker = None
            yield requirement


def required(extras, markers=None):
    """What gyrofem requires with these extras; by default on this machine."""
    project = PYPROJECT["project"]
    lines = project["dependencies"] + [line for extra in extras for line in project["optional-dependencies"][extra]]
    found = set()
    for requirement in applying(lines, markers=markers):
        found |= required(requirement.extras, markers) if requirement.name == project["name"] else {requirement}
    return found
