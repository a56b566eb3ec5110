"""The data come from scikit-rf's own line models, which share nothing with the inversions."""

from dataclasses import replace

import numpy as np
import pytest
import skrf
from skrf.media import Freespace, RectangularWaveguide

from gyrofem.errors import GyrofemWarning, InputError
from gyrofem.measurement import Coax, Measurement, Uncertainties, Waveguide, deembed, extract

pytestmark = pytest.mark.filterwarnings("ignore::gyrofem.errors.GyrofemWarning")
WR430 = {"width": "109.22 mm"}


def cell(band, length, permittivity, permeability=1, width=None, offsets=(0, 0), points=201):
    frequency = skrf.Frequency(*band, points, "GHz")

    def medium(ep_r, mu_r):
        if width is None:
            return Freespace(frequency, ep_r=ep_r, mu_r=mu_r)
        return RectangularWaveguide(frequency, a=width, ep_r=ep_r, mu_r=mu_r, rho=None)

    empty, filled = medium(1, 1), medium(permittivity, permeability)
    angle, ratio = filled.gamma * length, filled.z0 / empty.z0
    chain = np.array([[np.cosh(angle), ratio * np.sinh(angle)], [np.sinh(angle) / ratio, np.cosh(angle)]])
    passage = np.exp(-np.outer(empty.gamma, offsets))
    s = skrf.network.a2s(np.moveaxis(chain, -1, 0), 1) * passage[:, :, None] * passage[:, None, :]
    return Measurement("cell", frequency.f, s, np.full((points, 2), 50.0))


def noisy(measurement, level, seed=0):
    noise = np.random.default_rng(seed).normal(0, level, (2, *measurement.s.shape))
    return replace(measurement, s=measurement.s + noise[0] + 1j * noise[1])


@pytest.mark.parametrize("method", ["invariant", "nrw", "nist", "magnitudes"])
@pytest.mark.parametrize("length", [20, 30, 60, 200])
def test_wr430_needs_no_branch(method, length):
    data = cell((1.7, 2.6), length * 1e-3, 6 - 1j, width=0.10922)
    spectrum = extract(data, Waveguide(length=f"{length} mm", **WR430), method)
    np.testing.assert_allclose(spectrum.permittivity, 6 - 1j, atol=1e-6)
    np.testing.assert_allclose(spectrum.values.get("permeability", 1), 1, atol=1e-6)
    assert all("higher mode" in warning or "ill-conditioned" in warning for warning in spectrum.warnings)


def test_the_branch_is_found_for_random_noisy_samples():
    random = np.random.default_rng(1)
    for seed in range(40):
        width = random.choice([None, 0.02286])
        permittivity = random.uniform(1.2, 25) * (1 - 1j * random.uniform(0, 0.02))
        permeability, length = random.uniform(1, 2) * (1 - 0.005j), random.uniform(2, 40)
        data = noisy(cell((8.2, 12.4), length * 1e-3, permittivity, permeability, width), 0.002, seed)
        holder = Waveguide(length=f"{length} mm", width="22.86 mm") if width else Coax(length=f"{length} mm")
        spectrum = extract(data, holder)
        assert spectrum.median("permittivity") == pytest.approx(permittivity, rel=0.03)
        assert not any("inconsistent:" in warning or "branch" in warning for warning in spectrum.warnings)


def test_a_magnetic_resonance_with_a_stop_band_is_followed():
    frequencies = np.linspace(0.1, 18, 801)
    mu = 1 + 5 * 2 / (2**2 - frequencies**2 + 0.4j * frequencies)
    spectrum = extract(noisy(cell((0.1, 18), 0.02, 14 - 0.01j, mu, points=801), 0.001), Coax(length="20 mm"))
    good = ~spectrum.flags["ill_conditioned"]
    assert good[frequencies > 6].mean() > 0.8
    assert (abs(spectrum.permeability - mu) < 0.15 * np.maximum(abs(mu), 1))[good].all()


def test_a_branch_can_be_forced_and_one_point_is_ambiguous():
    point = cell((1.7, 2.6), 0.06, 6 - 1j, width=0.10922).take([0])
    holder = Waveguide(length="60 mm", **WR430)
    with pytest.warns(GyrofemWarning, match="branch is uncertain"):
        assert abs(extract(point, holder).permittivity[0] - (6 - 1j)) > 1
    for choice in ({"branch": 1}, {"estimate": 5}):
        assert extract(point, holder, **choice).permittivity[0] == pytest.approx(6 - 1j)


def test_only_the_plain_method_depends_on_the_position():
    data = cell((1, 18), 0.002, 12 - 0.2j, 1.5 - 0.4j, offsets=(0.013, 0.005))
    right, wrong = (Coax(length="2 mm", offsets=offsets) for offsets in [("13 mm", "5 mm"), ("0 mm", "18 mm")])
    for spectrum in (extract(data, right, "nrw"), extract(data, wrong, "invariant")):
        np.testing.assert_allclose(spectrum.permittivity, 12 - 0.2j)
        np.testing.assert_allclose(spectrum.permeability, 1.5 - 0.4j)
    assert spectrum.details["offsets_found_mm"] == [13, 5]
    with pytest.warns(GyrofemWarning, match="S11 and S22 differ"):
        extract(data, wrong, "nrw")


@pytest.mark.parametrize("one_path", [False, True])
def test_nist_holds_through_half_wave_resonances(one_path):
    data = noisy(cell((1, 8), 0.1, 2.5 - 0.001j, offsets=(0.03, 0.01), points=601), 0.002)
    if one_path:
        data.s[:, :, 1] = np.nan
    assert extract(data, Coax(length="100 mm", offsets=("30 mm", "10 mm"))).flags["ill_conditioned"].any()
    offsets = ("30 mm", "10 mm") if one_path else ("0 mm", "40 mm")
    spectrum = extract(data, Coax(length="100 mm", offsets=offsets), "nist")
    np.testing.assert_allclose(spectrum.permittivity, 2.5 - 0.001j, atol=0.015)
    assert not spectrum.warnings


def test_nist_objects_to_a_magnetic_sample():
    with pytest.warns(GyrofemWarning, match="inconsistent with μ = 1"):
        extract(cell((1, 8), 0.005, 5, 2 - 0.1j), Coax(length="5 mm"), "nist")


@pytest.mark.parametrize(("length", "orders"), [(7.7, [1]), (32, [3, 4]), (64, [5, 6, 7, 8, 9])])
def test_nulls_find_their_orders(length, orders):
    data = noisy(cell((8, 15), length * 1e-3, 2.58 - 0.012j, width=0.01905, points=801), 0.001)
    spectrum = extract(data, Waveguide(length=f"{length} mm", width="19.05 mm"), "nulls")
    assert spectrum.details["orders"] == orders
    np.testing.assert_allclose(spectrum.permittivity.real, 2.58, atol=0.01)


def test_one_null_without_phase_lists_the_candidates():
    data = cell((9, 11), 0.032, 2.61 - 0.018j, width=0.01905)
    data, holder = replace(data, s=abs(data.s), has_phase=False), Waveguide(length="32 mm", width="19.05 mm")
    with pytest.raises(InputError, match=r"1\.50\d, 2\.6\d+, 4\.15.*--estimate"):
        extract(data, holder, "nulls")
    assert extract(data, holder, "nulls", estimate=2.5).permittivity.real == pytest.approx(2.61, abs=0.002)


def test_magnitudes_follow_a_sloping_permittivity():
    truth = np.linspace(17.7 - 0.034j, 16.3 - 0.05j, 201)
    data = noisy(cell((8, 15), 0.0151, truth, width=0.01905), 0.002)
    data = replace(data, s=abs(data.s), has_phase=False)
    spectrum = extract(data, Waveguide(length="15.1 mm", width="19.05 mm"), degree=1)
    np.testing.assert_allclose(spectrum.permittivity, truth, atol=0.01)


@pytest.mark.parametrize("method", ["invariant", "nrw", "nist"])
def test_uncertainties_match_the_scatter_of_repeated_measurements(method):
    random, found = np.random.default_rng(2), []
    holder, stated = Coax(length="3 mm", offsets=("5 mm", "5 mm")), Uncertainties(s=0.001, length="0.005 mm")
    for seed in range(120):
        length, *offsets = random.normal([0.003, 0.005, 0.005], 5e-6)
        data = noisy(cell((2, 8), length, 9 - 0.5j, offsets=offsets, points=3), 0.001, seed)
        spectrum = extract(data, holder, method, branch=0, uncertainties=stated)
        found.append(spectrum.permittivity)
    for part in (np.real, np.imag):
        np.testing.assert_allclose(part(spectrum.uncertainties["permittivity"]), part(found).std(axis=0), rtol=0.2)


def test_the_gap_correction_of_a_coaxial_ring():
    # Three coaxial layers: their elastances add, and so do their inductances.
    shares = np.diff(np.log([3.04, 3.08, 6.96, 7])) / np.log(7 / 3.04)
    data = cell((0.5, 3), 0.004, 1 / (shares @ [1, 1 / (14.3 - 0.1j), 1]), shares @ [1, 2 - 1j, 1])
    spectrum = extract(
        data, Coax(length="4 mm", diameters=("3.04 mm", "7 mm"), sample_diameters=("3.08 mm", "6.96 mm"))
    )
    np.testing.assert_allclose(spectrum.permittivity, 14.3 - 0.1j)
    np.testing.assert_allclose(spectrum.permeability, 2 - 1j)


def test_the_gap_correction_of_a_waveguide_block():
    data = cell((8, 15), 0.005, 9.525 / (9.32 / 15 + 0.205), width=0.01905)
    holder = Waveguide(length="5 mm", width="19.05 mm", height="9.525 mm", sample_height="9.32 mm")
    np.testing.assert_allclose(extract(data, holder, "nist").permittivity, 15)


def test_flags_mark_higher_modes_and_gain():
    data = cell((1, 18), 0.002, 4, points=171)
    spectrum = extract(data, Coax(length="2 mm", diameters=("3.04 mm", "7 mm")))
    # TE11 of an empty 7 mm line starts at 19.4 GHz.
    assert spectrum.frequencies[spectrum.flags["higher_mode"]][0] == pytest.approx(19.4e9 / 2, abs=0.11e9)
    assert not spectrum.flags["not_passive"].any()
    assert extract(replace(data, s=1.02 * data.s), Coax(length="2 mm")).flags["not_passive"].all()


def test_fixtures_come_off_an_isolator(cases):
    isolator = skrf.Network(cases / "resonance_isolator.s2p")
    random = np.random.default_rng(3)
    first, second = (
        skrf.Network(
            frequency=isolator.frequency, s=0.2 * random.normal(size=(len(isolator), 2, 2)) + [[0, 1j], [0.8, 0]]
        )
        for _ in range(2)
    )
    np.testing.assert_allclose(deembed(first**isolator ** second.flipped(), first, second).s, isolator.s, atol=1e-10)


@pytest.mark.parametrize(
    ("holder", "options", "message"),
    [
        (Waveguide(length="2 mm", width="22.86 mm"), {}, "carries no wave up to 6.557 GHz"),
        (Coax(length="2 mm"), {"method": "nwr"}, "did you mean 'nrw'"),
        (Coax(length="2 mm"), {"degree": 1}, "serves only the method magnitudes"),
        (Coax(length="2 mm"), {"method": "nulls"}, "no null"),
        (Coax(length="2 mm"), {"branch": 1, "estimate": 3}, "either a branch or an estimate"),
    ],
)
def test_mistakes_are_explained(holder, options, message):
    with pytest.raises(InputError, match=message):
        extract(cell((1, 8), 0.002, 4), holder, **options)
