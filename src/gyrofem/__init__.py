"""Ferrite circulators and isolators by finite elements: from the magnet to the S-parameters.

Names are imported on first use, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from gyrofem._optimize import optimize
    from gyrofem._study import study
    from gyrofem.case import Case, dumps, load, loads
    from gyrofem.design.synthesis.design import synthesize
    from gyrofem.errors import ComputationError, GyrofemError, GyrofemWarning, InputError
    from gyrofem.materials.spec import Material
    from gyrofem.report.export.result import save, show
    from gyrofem.simulation import Result, Workspace, forecast, line_modes, make_mesh, simulate, solve_bias
    from gyrofem.studies.result import load_study

_HOMES = {
    "case": ("Case", "dumps", "load", "loads"),
    "studies.result": ("load_study",),
    "design.synthesis.design": ("synthesize",),
    "errors": ("ComputationError", "GyrofemError", "GyrofemWarning", "InputError"),
    "materials.spec": ("Material",),
    "report.export.result": ("save", "show"),
    "_optimize": ("optimize",),
    "_study": ("study",),
    "simulation": ("Result", "Workspace", "forecast", "line_modes", "make_mesh", "simulate", "solve_bias"),
}
__all__ = [
    "Case",
    "ComputationError",
    "GyrofemError",
    "GyrofemWarning",
    "InputError",
    "Material",
    "Result",
    "Workspace",
    "dumps",
    "forecast",
    "line_modes",
    "load",
    "load_study",
    "loads",
    "make_mesh",
    "optimize",
    "save",
    "show",
    "simulate",
    "solve_bias",
    "study",
    "synthesize",
]


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"gyrofem.{home}"), name)
    raise AttributeError(f"module 'gyrofem' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
