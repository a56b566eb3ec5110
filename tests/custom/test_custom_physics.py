"""Geometries from files, against closed forms and the built-in devices."""

import numpy as np
import pytest
import skrf

import gyrofem as gf
from gyrofem.analytic import Layer, coax_attenuation, layered_line, slab_guide, stripline_impedance
from gyrofem.simulation.stages import Stages
from gyrofem.units import C0, ETA0

pytestmark = pytest.mark.filterwarnings("error::gyrofem.GyrofemWarning")
FERRITE = {"model": "polder", "permittivity": 13, "saturation": "1700 G", "damping": 0.02}
AIR = {"air": "air"}


@pytest.mark.parametrize("kind", ["msh", pytest.param("step", marks=pytest.mark.slow)])
def test_a_ferrite_slab_in_a_guide(sketch, custom, polder, kind):
    solids = {
        "air": sketch.box((-9, 15), (0, 22.86), (0, 1.5)),
        "slab": sketch.box((0, 6), (3, 4.5), (0, 1.5)),
    }
    ports = [{"plane": {"x": f"{x} mm"}, "shift": "9 mm"} for x in (-9, 15)]
    tables = {"materials": {"ferrite": FERRITE}, "bias": {"internal": "500 Oe"}, "mesh": {"fineness": 0.6}}
    case = custom(getattr(sketch, kind)(solids), {**AIR, "slab": "ferrite"}, ports, (9, 11), tables)
    f = case.sweep.frequencies
    exact = slab_guide(f, [Layer(3e-3), Layer(1.5e-3, 13, *polder(f, 1700, 500, 0.02)), Layer(18.36e-3)], length=6e-3)
    assert abs(exact[:, 0, 1] - exact[:, 1, 0]).max() > 0.05
    assert abs(gf.simulate(case).network.s - exact).max() < 0.01


def coax(sketch, **options):
    solids = {"air": sketch.cylinder(3.5, (0, 8)), "bead": sketch.cylinder(3.5, (3, 5), inner=1.52)}
    solids["pin"] = sketch.cylinder(1.52, (0, 8))
    return sketch.msh(solids, size=2.5, **options)


@pytest.mark.parametrize("order", [2, pytest.param(3, marks=pytest.mark.slow)])
def test_a_coax_with_curved_cells_and_a_solid_pin(sketch, custom, order):
    tables = {"materials": {"ptfe": {"permittivity": 2.1}}}
    case = custom(
        coax(sketch, ElementOrder=order),
        {**AIR, "bead": "ptfe"},
        [("z", 0), ("z", 8)],
        (6,),
        tables,
        metals=["pin"],
    )
    network = gf.simulate(case).network
    assert network.z0 == pytest.approx(ETA0 / (2 * np.pi) * np.log(3.5 / 1.52), rel=2e-3)
    assert abs(network.s - layered_line(network.f, [Layer(3e-3), Layer(2e-3, 2.1), Layer(3e-3)])).max() < 1e-3


def test_straight_cells_on_a_round_wall_are_warned_of(sketch, custom):
    case = custom(coax(sketch, ElementOrder=1), {**AIR, "bead": "air"}, [("z", 0), ("z", 8)], metals=["pin"])
    with pytest.warns(gf.GyrofemWarning, match="straight cells on round surfaces"):
        gf.make_mesh(case)


def test_each_metal_has_its_own_loss(sketch, custom):
    path = sketch.step({"air": sketch.cylinder(3.5, (0, 4)), "pin": sketch.cylinder(1.52, (-1, 5))})
    tables = {"materials": {"poor": {"conductivity": "1 MS/m"}, "good": {"conductivity": "16 MS/m"}}}
    metals = [{"name": "pin", "material": "poor"}]
    case = custom(path, AIR, [("z", 0), ("z", 4)], (6,), tables, metals=metals, metal="good")
    both = coax_attenuation([6e9], inner_diameter=3.04e-3, outer_diameter=7e-3, conductivity=1e6)
    inner = 3.5 / (3.5 + 1.52)
    alpha = -np.log(abs(gf.simulate(case).network.s[:, 1, 0])) / 4e-3
    assert alpha == pytest.approx(both * (inner + (1 - inner) / 4), rel=0.01)


def plates(sketch, custom, kind, ports, **device):
    """A parallel-plate line, 12 mm long, of η0/4."""
    path = getattr(sketch, kind)({"air": sketch.box((0, 12), (0, 4), (0, 1))})
    walls = [{"plane": {"y": f"{y} mm"}} for y in (0, 4)] + device.pop("magnetic_walls", [])
    return custom(path, AIR, ports, (2, 7), magnetic_walls=walls, **device)


def lumped(x, ohms, direction="+z", **ranges):
    return {"plane": {"x": f"{x} mm", **ranges}, "resistance": f"{ohms} ohm", "direction": direction}


@pytest.mark.parametrize(("kind", "direction"), [("msh", "+z"), ("step", "-z")])
def test_lumped_ports_of_unequal_resistance(sketch, custom, kind, direction):
    network = gf.simulate(plates(sketch, custom, kind, [lumped(0, 30), lumped(12, 200, direction)])).network
    delay = np.exp(-2j * np.pi * network.f / C0 * 12e-3) * (1 if direction == "+z" else -1)
    line = skrf.Network(frequency=network.frequency, s=delay[:, None, None] * [[0, 1], [1, 0]], z0=ETA0 / 4)
    line.renormalize([30, 200])
    assert network.z0[0] == pytest.approx([30, 200])
    assert abs(network.s - line.s).max() < 1e-3


def test_a_lumped_port_inside_sees_both_halves_of_the_line(sketch, custom):
    port = lumped(5, 20, y=["0 mm", "4 mm"], z=["0 mm", "1 mm"])
    result = gf.simulate(plates(sketch, custom, "step", [port], absorbing_walls=[{"plane": {"x": "12 mm"}}]))
    admittance = 4 / ETA0 * (1 - 1j / np.tan(2 * np.pi * result.network.f / C0 * 5e-3))  # a short, and a match
    assert result.network.s[:, 0, 0] == pytest.approx((1 - 20 * admittance) / (1 + 20 * admittance), abs=1e-3)
    assert result.fields.imbalance < 1e-6


def test_an_absorbing_end_takes_all_and_a_magnetic_one_nothing(sketch, custom):
    end = [{"plane": {"x": "12 mm"}}]
    absorbed = gf.simulate(plates(sketch, custom, "msh", [("x", 0)], absorbing_walls=end))
    assert abs(absorbed.network.s).max() < 1e-3
    assert absorbed.fields.budget["radiated"] == pytest.approx(1, abs=1e-4)
    network = gf.simulate(plates(sketch, custom, "msh", [("x", 0)], magnetic_walls=end)).network
    assert network.s[:, 0, 0] == pytest.approx(np.exp(-4j * np.pi * network.f / C0 * 12e-3), abs=1e-3)


@pytest.mark.parametrize("kind", ["msh", pytest.param("step", marks=pytest.mark.slow), "rectangle"])
def test_a_thin_strip_gets_singular_cells(sketch, custom, kind):
    solids, sheets = (
        {"air": sketch.box((0, 3), (-4, 4), (0, 2))},
        {"strip": sketch.sheet((0, 3), (-1, 1), 1)},
    )
    metal = "strip"
    if kind == "rectangle":
        kind, sheets, metal = "step", {}, {"plane": {"x": ["0 mm", "3 mm"], "y": ["-1 mm", "1 mm"], "z": "1 mm"}}
    case = custom(getattr(sketch, kind)(solids, sheets), AIR, [("x", 0), ("x", 3)], (5,), metals=[metal])
    network = gf.simulate(case).network
    assert network.z0 == pytest.approx(stripline_impedance(2e-3, height=1e-3, permittivity=1), rel=0.015)
    assert abs(network.s - layered_line(network.f, [Layer(3e-3)])).max() < 0.005


def guide(sketch, custom, size, **tables):
    path = sketch.msh({"air": sketch.box((0, 40), (0, 22.86), (0, 4))}, size=size)
    return custom(path, AIR, [("x", 0), ("x", 40)], (11,), tables)


def test_a_mesh_too_coarse_for_the_wave_is_refined(sketch, custom):
    network = gf.simulate(guide(sketch, custom, 40)).network
    assert abs(network.s - layered_line(network.f, [Layer(40e-3)], width=22.86e-3)).max() < 0.01


def test_fineness_acts_on_a_mesh_that_is_fine_enough(sketch, custom):
    case = guide(sketch, custom, 3)
    given, finer = (len(gf.make_mesh(case.replace({"mesh.fineness": one})).cells) for one in (1, 1.3))
    assert 1.3**3 <= finer / given < 1.3**3 * 1.5
    with pytest.warns(gf.GyrofemWarning, match="cannot make the file's mesh coarser"):
        assert len(gf.make_mesh(case.replace({"mesh.fineness": 0.5})).cells) == given


@pytest.mark.slow
def test_a_given_mesh_converges_adaptively(sketch, custom):
    result = gf.simulate(guide(sketch, custom, 40, mesh={"fineness": 0.5}, convergence={"tolerance": 0.01}))
    exact = layered_line(result.network.f, [Layer(40e-3)], width=22.86e-3)
    assert result.converged
    assert abs(result.network.s - exact).max() < result.passes[-1].change


@pytest.mark.parametrize(
    ("material", "bottom", "regions"),
    [("air", 2, {"air", "slab"}), ("ceramic", 2, {"air", "slab", "magnet"}), ("air", 0.2, {"air", "slab", "magnet"})],
)
def test_a_magnet_has_cells_of_its_own_only_if_the_waves_see_it(sketch, custom, material, bottom, regions):
    """As air, it is seen where it takes the place of the slab."""
    solids = {"air": sketch.box((0, 20), (0, 10), (0, 4)), "slab": sketch.box((0, 20), (0, 10), (0, 1))}
    solids["magnet"] = sketch.cylinder(2, (bottom, bottom + 0.6), centre=(7, 4))
    materials = {"ceramic": {"permittivity": 9}, "smco": {"magnet": {"remanence": "1 T"}}}
    media, magnets = {"air": "air", "slab": "ceramic", "magnet": material}, [{"name": "magnet", "material": "smco"}]
    tables = {"materials": materials, "mesh": {"fineness": 0.4}}
    stages = Stages(custom(sketch.step(solids), media, [("x", 0), ("x", 20)], tables=tables, magnets=magnets))
    assert set(stages.base_mesh().region_names) == regions
    assert [body.name for body in stages.model.layout.bodies] == ["magnet"]


@pytest.mark.slow
def test_the_step_example_agrees_with_the_reference_of_the_built_in_device(examples, cases):
    reference = skrf.Network(cases / "microstrip_magnet.s3p")["9.6-12ghz"]
    case = gf.load(examples / "microstrip_junction.toml")
    with pytest.warns(gf.GyrofemWarning, match="that loss is an upper bound"):
        s = gf.simulate(case.replace({"sweep": {"at": [f"{f} Hz" for f in reference.f]}})).network.s
    assert abs(abs(s) - abs(reference.s)).max() < 0.03


@pytest.mark.slow
def test_the_msh_example_agrees_with_the_built_in_device(examples):
    case = gf.load(examples / "waveguide_junction.toml").replace({"sweep": {"at": ["9 GHz", "10 GHz"]}})
    junction = {"size": "WR-90", "ferrite": "spinel", "radius": "3.5 mm", "port_distance": "18 mm", "metal": "brass"}

    def disks(material, *bottoms):
        return [{"radius": "7 mm", "height": "2 mm", "bottom": f"{z} mm", "material": material} for z in bottoms]

    bias = {"magnets": disks("SmCo", -5, 13.16), "iron": disks("steel_1010", -3, 11.16)}
    built_in = case.replace({"device": {"type": "waveguide_circulator", **junction}, "bias": bias, "mesh": None})
    difference = abs(gf.simulate(case).network.s - gf.simulate(built_in).network.s).max()
    assert difference < 0.01


def test_a_load_file_on_a_hollow_guide_is_referred_to_that_guide(sketch, custom, tmp_path):
    (path := tmp_path / "load.s1p").write_text("# GHz S RI R 50\n9 0.1 0\n11 0.1 0\n")
    file = sketch.msh({"air": sketch.box((0, 6), (0, 22.86), (0, 5))}, size=6)
    case = custom(file, {"air": "air"}, [("x", 0), ("x", 6)], tables={"load": {"port": 2, "file": path}})
    assert abs(gf.simulate(case).network.s[0, 0, 0]) == pytest.approx(0.1, abs=2e-3)


def test_a_ferrite_at_magnetic_lossy_and_absorbing_walls_gives_one_answer_for_h_and_for_e(sketch, custom, monkeypatch):
    file = sketch.msh({"air": sketch.box((0, 9), (0, 3), (0, 1)), "f": sketch.box((3, 6), (0, 3), (0, 1))}, size=1.2)
    ferrite = {"saturation": "1000 G", "permittivity": 6, "model": "polder", "damping": 0.01}
    tables = {"materials": {"f": ferrite, "poor": {"conductivity": "1e3 S/m"}}, "bias": {"internal": "500 Oe"}}
    ports = [{"plane": {"x": f"{x} mm"}, "resistance": "100 ohm", "direction": "+z"} for x in (0, 9)]
    walls = {"magnetic_walls": [{"plane": {"y": "0 mm"}}], "absorbing_walls": [{"plane": {"y": "3 mm"}}]}
    case = custom(file, {"air": "air", "f": "f"}, ports, tables=tables, metal="poor", **walls)
    for_e = gf.simulate(case).network.s
    monkeypatch.setattr("gyrofem.simulation.stages.dual_regions", lambda *_: ("f",))
    assert 0 < np.abs(gf.simulate(case).network.s - for_e).max() < 5e-4
