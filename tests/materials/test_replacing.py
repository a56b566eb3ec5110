"""A key that is set on a case's material displaces those that say the same another way."""

import pytest

import gyrofem as gf

pytestmark = pytest.mark.filterwarnings("error::gyrofem.GyrofemWarning")
KEY = "materials.bicu_yig."


@pytest.fixture
def case(cases):
    return gf.load(cases / "microstrip_magnet.toml")


def changed(case, **keys):
    return case.replace({KEY + key: value for key, value in keys.items()})


def test_one_way_of_stating_the_loss_displaces_the_other(case):
    before, damped = case.material("bicu_yig"), changed(case, damping=0.01)
    assert before.linewidth and damped.get(KEY + "linewidth") is None
    assert damped.material("bicu_yig").gilbert_damping == 0.01
    back = changed(damped, linewidth=before.linewidth, linewidth_frequency=before.linewidth_frequency)
    assert back == case
    assert changed(case, effective_linewidth="3 Oe", model="schloemann").get(KEY + "linewidth") is None
    assert changed(case, effective_linewidth="3 Oe").get(KEY + "linewidth") == before.linewidth
    assert changed(case, effective_linewidth="3 Oe", model="polder").get(KEY + "linewidth") == before.linewidth


def test_rivals_that_are_set_together_are_still_refused(case):
    with pytest.raises(gf.InputError, match="already sets the loss"):
        changed(case, damping=0.01, linewidth="5 Oe")


def test_a_new_library_entry_or_file_starts_afresh(case, tmp_path):
    first = changed(case, damping=0.02, library="Y39")
    assert first.material("bicu_yig") == gf.Material.from_library("Y39", damping=0.02)
    with pytest.warns(gf.GyrofemWarning, match="your own damping"):
        second = changed(first, library="BiCu_YIG")
    assert second.material("bicu_yig") == gf.Material.from_library("BiCu_YIG")
    first.material("bicu_yig").save(tmp_path / "mine.toml")
    assert changed(second, file=tmp_path / "mine.toml").get(KEY + "damping") == 0.02
