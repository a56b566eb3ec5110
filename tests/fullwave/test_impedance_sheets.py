"""Films and lumped elements on a parallel-plate line with magnetic side walls, where circuit theory is exact."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.devices.elements import Element, Film
from gyrofem.fullwave.problem import ImpedanceSheet
from gyrofem.mesh.geometry.scene import Sheet
from gyrofem.mesh.geometry.shapes import Polygon
from gyrofem.modelling import Device, Layout, LumpedPort, Part, Plane, Scene, Symmetry, WavePort, box

WIDTH, HEIGHT, REACH = 4e-3, 2e-3, 6e-3
ETA = 376.730313
LINE = ETA * HEIGHT / WIDTH
UP = (0, 0, 1)
LAYOUTS = []


class Given(Device):
    type: Literal["given_sheets"] = "given_sheets"
    number: int
    material: str = "air"

    @property
    def port_count(self):
        return len(LAYOUTS[self.number].ports)

    def layout(self, reductions):
        return LAYOUTS[self.number]


def across(name, x=0.0, y=(-WIDTH / 2, WIDTH / 2), z=(0, HEIGHT)):
    return Sheet(name, (Polygon(((x, y[0], z[0]), (x, y[1], z[0]), (x, y[1], z[1]), (x, y[0], z[1]))),))


def line(sheets, elements, parts=(), ports=None, symmetry=None, end=REACH):
    """It runs along x, with E along z, and its reference planes are at x = 0."""
    air = Part("air", (box((-REACH, end), (-WIDTH / 2, WIDTH / 2), (0, HEIGHT)),), encloses=True)
    planes = [Plane("side", (0, y, 0), (0, 1, 0)) for y in (-WIDTH / 2, WIDTH / 2)]
    planes += [Plane("port 1", (-REACH, 0, 0), (1, 0, 0)), Plane("port 2", (REACH, 0, 0), (1, 0, 0))]
    scene = Scene((air, *parts), tuple(sheets), tuple(planes), symmetry or Symmetry())
    ports = ports or (WavePort("port 1", REACH), WavePort("port 2", REACH))[: 1 + (end == REACH)]
    return Layout(scene, ports, size=WIDTH, magnetic_walls=("side",), elements=tuple(elements))


def case_of(layout, sweep=None, material="air", **tables):
    LAYOUTS.append(layout)
    device = Given(number=len(LAYOUTS) - 1, material=material)
    return gf.Case(device=device, sweep=sweep or {"at": ["3 GHz"]}, mesh={"fineness": 0.5}, **tables)


def solve(layout, sweep=None, **tables):
    return gf.simulate(case_of(layout, sweep, **tables))


def shunt(impedance):
    """(f, 2, 2)."""
    reflected = -LINE / (2 * np.atleast_1d(impedance) + LINE)
    return reflected[:, None, None] + np.array([[0, 1], [1, 0]])


def test_a_film_across_the_line_is_a_shunt_resistor_and_takes_its_power():
    result = solve(line([across("film")], [Film(resistance="150 ohm").sheet("film")]))
    expected = shunt(150 * HEIGHT / WIDTH)
    assert result.network.s == pytest.approx(expected, abs=1e-4)
    lost = 1 - np.sum(np.abs(expected[0]) ** 2, axis=0)
    assert result.fields.budget["elements"] == pytest.approx(lost, abs=1e-4)
    assert result.fields.elements["film"] == pytest.approx(lost, abs=1e-4)
    assert not result.warnings


def test_a_film_across_a_hollow_guide_shunts_its_wave_impedance():
    layout = replace(line([across("film")], [ImpedanceSheet("film", 300)]), magnetic_walls=(), metals=(("side", None),))
    impedance = ETA / np.sqrt(1 - (299792458 / (2 * WIDTH * 50e9)) ** 2)
    s = solve(layout, {"at": ["50 GHz"]}).network.s[0]
    assert s[0, 0] == pytest.approx(-impedance / (600 + impedance), abs=2e-3)


@pytest.mark.parametrize("connection", ["series", "parallel"])
def test_a_resonator_across_the_line_in_a_fast_sweep(connection):
    resistance = 5 if connection == "series" else 900
    element = Element(resistance=f"{resistance} ohm", inductance="4 nH", capacitance="0.7 pF", connection=connection)
    result = solve(line([across("RLC")], [element.sheet("RLC", UP)]), {"start": "1 GHz", "stop": "5 GHz", "points": 41})
    s = 2j * np.pi * result.network.f
    parts = np.array([resistance + 0 * s, s * 4e-9, 1 / (s * 0.7e-12)])
    expected = parts.sum(axis=0) if connection == "series" else 1 / (1 / parts).sum(axis=0)
    assert result.network.s == pytest.approx(shunt(expected), abs=1e-3)
    assert result.fields.imbalance < 1e-4


@pytest.mark.parametrize(("series", "impedance"), [(True, 0), (False, 1e15)])
def test_a_lossless_resonator_at_its_very_frequency(series, impedance):
    omega = 2 * np.pi * 3e9
    sheet = ImpedanceSheet("LC", None, 64 / omega, 1 / (64 * omega), series, UP)
    assert solve(line([across("LC")], [sheet])).network.s == pytest.approx(shunt(impedance), abs=1e-4)


def test_an_element_conducts_only_along_its_direction():
    """Two films that hardly conduct give its ends a contact, and the wave's field lies across it."""
    pads = [across(f"pad {y}", y=(y, y + 1e-3)) for y in (-2e-3, 1e-3)]
    sheets, films = [*pads, across("R", y=(-1e-3, 1e-3))], [ImpedanceSheet(pad.name, 1e9) for pad in pads]
    element, film = (
        solve(line(sheets, [*films, ImpedanceSheet("R", 2000, direction=way)])).fields.elements["R"][0]
        for way in ((0, 1, 0), None)
    )
    assert element < 1e-4 * film


def test_a_film_on_the_outside_ends_the_line():
    result = solve(line([across("film")], [ImpedanceSheet("film", 100)], end=0))
    assert result.network.s[0, 0, 0] == pytest.approx((100 - ETA) / (100 + ETA), abs=1e-4)


@pytest.mark.parametrize("symmetry", [Symmetry(), Symmetry(mirror=HEIGHT / 2, electric=True)], ids=str)
def test_a_capacitor_across_a_lumped_port(symmetry):
    ports = WavePort("port 1", REACH), LumpedPort("end", 50, (0, 0, -1))
    capacitor = ImpedanceSheet("end", capacitance=1e-12, direction=UP)
    network = solve(line([across("end")], [capacitor], ports=ports, symmetry=symmetry, end=0)).network
    load = 1 / (1 / 50 + 2j * np.pi * 3e9 * 1e-12)
    assert network.z0[0] == pytest.approx([LINE, 50], rel=1e-4)
    assert network.s[0, 0, 0] == pytest.approx((load - LINE) / (load + LINE), abs=1e-4)
    assert network.s[0, 1, 0] == pytest.approx(2 * load / (load + LINE) * np.sqrt(LINE / 50), abs=1e-4)


def on_its_side(layout):
    """The same line with E along y, so that a level plane is a magnetic wall."""
    levels = [Plane("side", (0, 0, z), UP) for z in (0, HEIGHT)]
    scene = replace(layout.scene, planes=(*levels, *layout.scene.planes[2:]), symmetry=Symmetry(mirror=HEIGHT / 2))
    return replace(layout, scene=scene)


def test_a_magnetic_mirror_cuts_a_port_an_element_and_a_film():
    way, ports = (0, 1, 0), (WavePort("port 1", REACH), LumpedPort("end", 500, (0, 1, 0)))
    elements = ImpedanceSheet("end", inductance=30e-9, direction=way), ImpedanceSheet("end", 400)
    network = solve(on_its_side(line([across("end")], elements, ports=ports, end=0))).network
    impedance, load = ETA * WIDTH / HEIGHT, 1 / (1 / 500 + 1 / (2j * np.pi * 3e9 * 30e-9) + HEIGHT / WIDTH / 400)
    assert network.z0[0] == pytest.approx([impedance, 500], rel=1e-4)
    assert network.s[0, 0, 0] == pytest.approx((load - impedance) / (load + impedance), abs=1e-4)


@pytest.mark.parametrize("direction", [None, (0, 1, 0)])
def test_a_sheet_in_a_magnetic_mirror_is_shared_by_the_halves(direction):
    """A weak sheet takes V²/R of the power V²/Z, less the little that it lowers the voltage by."""
    corners = [(x, y, HEIGHT / 2) for x, y in ((0, -2e-3), (1e-3, -2e-3), (1e-3, 2e-3), (0, 2e-3))]
    sheet = ImpedanceSheet("R", 40e3 if direction else 10e3, direction=direction)
    result = solve(on_its_side(line([Sheet("R", (Polygon(tuple(corners)),))], [sheet])))
    ratio = ETA * WIDTH / HEIGHT / 40e3
    assert result.fields.budget["elements"] == pytest.approx([ratio / (1 + ratio / 2) ** 2] * 2, rel=0.005)


@pytest.mark.parametrize(("x", "end", "is_dual"), [(0, REACH, True), (2e-3, 2e-3, True), (1e-3, REACH, False)])
def test_a_film_on_and_in_a_ferrite_that_needs_h(x, end, is_dual):
    """The bias lies along the wave's H, so the ferrite acts as a dielectric, whatever its μ + κ."""
    slab = Part("slab", (box((0, 2e-3), (-WIDTH / 2, WIDTH / 2), (0, HEIGHT)),), "garnet")
    layout = line([across("film", x)], [ImpedanceSheet("film", 200)], [slab], end=end)
    garnet = {"saturation": "1800 G", "permittivity": 9, "damping": 0.02, "model": "polder"}
    bias = {"internal": "500 Oe", "direction": "+y"}
    case = case_of(layout, material="garnet", materials={"garnet": garnet}, bias=bias)
    result = gf.simulate(case)

    def through(load, length):
        tangent = 1j * np.tan(2 * np.pi * 3e9 / 299792458 * 3 * length)
        return ETA / 3 * (load + ETA / 3 * tangent) / (ETA / 3 + load * tangent)

    beyond = 1 / through(ETA, 2e-3 - x) if end == REACH else 0
    seen = through(1 / (beyond + 1 / 200), x)
    assert result.network.s[0, 0, 0] == pytest.approx((seen - ETA) / (seen + ETA), abs=1e-3)
    assert any("keeps slab from being solved for H" in message for message in result.warnings) != is_dual
    assert result.fields.imbalance < 1e-4


LENGTHWISE = Sheet("R", (Polygon(((-REACH, 0, 0), (0, 0, 0), (0, 0, HEIGHT), (-REACH, 0, HEIGHT))),))
TRIANGLE = Sheet("R", (Polygon(((0, -1e-3, 0), (0, 1e-3, 0), (0, 0, HEIGHT))),))


@pytest.mark.parametrize(
    ("sheets", "direction", "message"),
    [
        ([LENGTHWISE], None, "reaches port 1"),
        ([across("R"), across("plate")], None, "wholly on metal"),
        ([across("R", 2 * REACH)], None, "on no face"),
        ([TRIANGLE], UP, "no rectangle"),
        ([across("R")], (1, 0, 0), "must lie in its surface"),
        ([across("R", z=(0, 1e-3))], UP, r"touches no conductor at its end near \(0, .*, 1\) mm"),
    ],
)
def test_a_misplaced_sheet_is_refused(sheets, direction, message):
    with pytest.raises(gf.InputError, match=message):
        solve(line(sheets, [ImpedanceSheet("R", 50, direction=direction)]))


@pytest.mark.parametrize(
    ("keys", "message"), [({}, "needs a resistance"), ({"resistance": "1 ohm", "inductance": "1 nH"}, "connection")]
)
def test_an_element_must_be_one_circuit(keys, message):
    with pytest.raises(gf.InputError, match=message):
        Element(**keys)
