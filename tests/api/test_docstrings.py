"""Public docstrings name their parameters, say what is returned, and hold an example that runs."""

import doctest
import inspect
import re
from functools import cached_property
from pathlib import Path

import pytest

import gyrofem
from gyrofem import analytic, measurement
from gyrofem.materials import demagnetizing
from gyrofem.materials.hysteresis import magnetize
from gyrofem.report.plots.comparison import comparison_figure
from gyrofem.studies.result import StudyResult

EXAMPLES = Path(__file__).parents[2] / "examples"
WRAPPERS = {classmethod: "__func__", staticmethod: "__func__", property: "fget", cached_property: "func"}
MODULES = (gyrofem, analytic, measurement, demagnetizing)
PUBLIC = [
    *(getattr(module, name) for module in MODULES for name in module.__all__),
    magnetize,
    comparison_figure,
    StudyResult,
]


def members(owner):
    """The public methods and properties that the package gives a class, in its bases too, as plain functions."""
    for base in owner.__mro__ if inspect.isclass(owner) else ():
        for name, member in vars(base).items():
            if type(member) in WRAPPERS:
                member = getattr(member, WRAPPERS[type(member)])
            if not name.startswith("_") and inspect.isfunction(member) and member.__module__.startswith("gyrofem"):
                yield member


def name_of(item):
    return f"{item.__module__.removeprefix('gyrofem.')}.{item.__qualname__}"


def examples_of(item):
    return doctest.DocTestParser().get_doctest(item.__doc__ or "", {}, name_of(item), None, None)


def section(function, title):
    """The indented lines under a heading such as "Args:"."""
    found = re.search(rf"^{title}:\n((?:    .*\n|\n)+)", f"{inspect.getdoc(function)}\n", re.MULTILINE)
    return found[1].rstrip() if found else ""


FUNCTIONS = [item for item in PUBLIC if inspect.isfunction(item)]
DOCUMENTED = dict.fromkeys(item for owner in PUBLIC for item in (owner, *members(owner)))


@pytest.mark.filterwarnings("ignore::gyrofem.errors.GyrofemWarning")
@pytest.mark.parametrize("item", [item for item in DOCUMENTED if examples_of(item).examples], ids=name_of)
def test_the_example_runs(item, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(EXAMPLES, target_is_directory=True)
    monkeypatch.chdir(tmp_path)
    report = []
    outcome = doctest.DocTestRunner(verbose=False).run(examples_of(item), out=report.append)
    if outcome.failed:
        pytest.fail("".join(report), pytrace=False)


@pytest.mark.parametrize("function", FUNCTIONS, ids=name_of)
def test_a_function_documents_its_parameters_its_result_and_an_example(function):
    signature = inspect.signature(function)
    named = re.findall(r"^    \*{0,2}(\w+): \S", section(function, "Args"), re.MULTILINE)
    assert named == list(signature.parameters), "Args: must list the parameters, in their order"
    assert signature.return_annotation in (None, "None") or section(function, "Returns"), "Returns: is missing"
    assert ">>>" in section(function, "Example"), "Example: is missing"
