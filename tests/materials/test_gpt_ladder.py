"""Many saturated classes are interpolated from a ladder of fields. A point by itself is not."""

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.materials.hysteresis import ensemble_of, magnetize
from gyrofem.materials.permeability.gpt import saturated
from gyrofem.materials.state import pick
from gyrofem.units import OERSTED

FREQUENCIES = np.linspace(2e9, 12e9, 11)


def state_between(material, low, high):
    return magnetize(material, [np.outer(np.geomspace(low, high, 150), [0, 0, OERSTED])])


@pytest.mark.parametrize(("anisotropy", "damping"), [("50 Oe", 0.001), ("200 Oe", 0.01)])
def test_the_ladder_gives_each_points_own_passive_tensor(anisotropy, damping):
    material = gf.Material(saturation="1700 G", anisotropy=anisotropy, damping=damping)
    state, rows = state_between(material, 300, 2500), np.arange(3, 150, 13)
    before = saturated._flight.cache_info()
    many, few = material.tensor(state).at(FREQUENCIES), material.tensor(pick(state, rows)).at(FREQUENCIES)
    assert saturated._flight.cache_info() != before
    errors = np.linalg.norm(many[:, rows] - few, axis=(2, 3)) / np.linalg.norm(few - np.eye(3), axis=(2, 3))
    assert errors.max() < 0.01 and np.median(errors) < 1e-4
    assert np.linalg.eigvalsh(1j * (many - many.conj().mT)).min() > -1e-12


def test_a_tensor_does_not_depend_on_what_was_tabulated_before():
    material = gf.Material(saturation="1700 G", anisotropy="50 Oe", damping=0.004)
    saturated._flight.cache_clear()
    alone = material.tensor(state_between(material, 800, 1500)).at(FREQUENCIES)
    saturated._flight.cache_clear()
    material.tensor(state_between(material, 300, 1100)).at(np.r_[FREQUENCIES[::-2], 1e9])
    later = material.tensor(state_between(material, 800, 1500)).at(FREQUENCIES)
    assert saturated._flight.cache_info().hits
    np.testing.assert_allclose(later, alone, rtol=1e-9, atol=1e-12)


@pytest.mark.parametrize("keys", [{}, {"easy_axis": "z", "remanence": "3800 G", "coercivity": "4.5 kOe"}])
def test_grains_in_single_precision(keys):
    ensemble = ensemble_of(gf.Material(saturation="4200 G", anisotropy="18 kOe", **keys))
    first, second = np.random.default_rng(0).normal(size=(2, 2000, 3)) * ensemble.anisotropy / 2
    grains = ensemble.advance(ensemble.virgin(2000), first)
    single, double = (ensemble.respond(grains, second, precision)[0] for precision in (np.float32, np.float64))
    assert 0 < abs(single - double).max() < 3e-6 * ensemble.saturation
