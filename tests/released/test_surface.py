"""What release 0.1.0 offered is still offered. `make.py` wrote surface.json from that release; additions are free."""

import json
import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

HERE = Path(__file__).parent
RELEASED = json.loads((HERE / "surface.json").read_text(encoding="utf-8"))
surface = SimpleNamespace(**runpy.run_path(str(HERE / "surface.py")))


def broken(then, now):
    """The parameters for which a call that worked would now fail, or mean something else."""
    then, now = ({name: (at, *rest) for at, (name, *rest) in enumerate(map(str.split, one))} for one in (then, now))
    for name, (place, kind, need) in then.items():
        new_place, new_kind, new_need = now.get(name, (None, None, None))
        is_moved = kind.startswith("positional") and new_place != place
        is_widened = kind.endswith("_only") and new_kind == "positional_or_keyword"
        if is_moved or (new_kind != kind and not is_widened) or (need, new_need) == ("optional", "required"):
            yield name
    for name, (_, kind, need) in now.items():
        if name not in then and need == "required" and not kind.startswith("var"):
            yield name


@pytest.mark.parametrize("part", ["exported", "flags", "keys"])
def test_no_name_is_gone(part):
    assert sorted(set(RELEASED[part]) - set(getattr(surface, part)())) == []


@pytest.mark.parametrize("name", RELEASED["python"])
def test_attributes_and_parameters_stay(name):
    then, now = RELEASED["python"][name], surface.python(name)
    assert sorted(then.keys() - now.keys()) == []
    assert [(member, parameter) for member in then for parameter in broken(then[member], now[member])] == []


@pytest.mark.parametrize(
    ("changed", "expected"),
    [
        (lambda a, b=0, d=0, c=0, **more: 0, []),
        (lambda a, b=0: 0, ["c"]),
        (lambda a, b, *, c=0: 0, ["b"]),
        (lambda a, *, b=0, c=0: 0, ["b"]),
        (lambda a, d=0, b=0, *, c=0: 0, ["b"]),
        (lambda a, b=0, *, c=0, d: 0, ["d"]),
    ],
)
def test_only_a_change_that_breaks_a_call_counts(changed, expected):
    assert list(broken(surface.parameters(lambda a, b=0, *, c=0: 0), surface.parameters(changed))) == expected
