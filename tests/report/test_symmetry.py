"""The fields of a meshed piece and its images, against those of the whole device in 3D."""

import warnings
from itertools import product

import meshio
import numpy as np
import pytest

import gyrofem as gf
from gyrofem.report.export.vtu import write_fields
from gyrofem.report.html.cut_pictures import Painter
from gyrofem.report.plots.cuts import cut
from gyrofem.units import OERSTED

CHANGES = {
    "waveguide_circulator": {"sweep": {"at": ["9 GHz"]}, "materials.spinel.damping": 0.05},
    "stripline_circulator": {
        "sweep": {"at": ["3 GHz"]},
        "mesh.fineness": 0.5,
        "device.height": "2 mm",
        "device.arm": [{"width": "4 mm", "length": "5 mm"}],
        "materials.garnet.damping": 0.05,
    },
    "coax_ring": {
        "sweep": {"at": ["3 GHz"]},
        "mesh.fineness": 0.6,
        "materials.y39.damping": 0.3,
        "bias.refinement": 0.4,
    },
}
SYMMETRIES = {
    "waveguide_circulator": "120° sector, 2D H-plane",
    "stripline_circulator": "120° sector, mirror plane",
    "coax_ring": "2D body of revolution",
}


@pytest.fixture(scope="module", params=CHANGES)
def pair(request, cases, tmp_path_factory):
    """The result and its VTU file, with symmetry and without."""
    case, path, found = (
        gf.load(cases / f"{request.param}.toml", CHANGES[request.param]),
        tmp_path_factory.mktemp("a"),
        [],
    )
    for symmetry in (True, False):
        with warnings.catch_warnings(action="ignore", category=gf.GyrofemWarning):
            result = gf.simulate(case.replace({"solver.symmetry": symmetry}))
        write_fields(result, path / "fields.vtu")
        found.append((result, meshio.read(path / "fields.vtu")))
    assert [str(result.mesh.symmetry) for result, _ in found] == [SYMMETRIES[request.param], "none"]
    return found


def volumes(grid):
    corners = grid.points[grid.cells_dict["tetra"]]
    return np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6


def moments(grid, prefix):
    """The integrals of the arrays whose names start so, weighted by 1, x, y, z and their products."""
    low, high = grid.points.min(axis=0), grid.points.max(axis=0)
    place = (2 * grid.points - low - high) / (high - low)
    mass = np.bincount(grid.cells_dict["tetra"].ravel(), np.repeat(volumes(grid), 4)) / 4
    weights = np.array([mass * np.prod(place**powers, axis=1) for powers in product((0, 1), repeat=3)])
    values = np.column_stack([values for name, values in sorted(grid.point_data.items()) if name.startswith(prefix)])
    return weights @ values


@pytest.mark.parametrize("prefix", ["E_", "H_", "loss_density_", "bias_H", "bias_M"])
def test_the_export_is_that_of_the_whole_device(pair, prefix):
    restored, whole = (moments(grid, prefix) for _, grid in pair)
    assert np.abs(restored - whole).max() < 0.06 * np.abs(whole).max()


def test_the_cells_fill_the_device_and_hold_the_power_that_is_lost(pair):
    (result, grid), (whole, _) = pair
    assert volumes(grid).min() > 0
    assert volumes(grid).sum() == pytest.approx(whole.fields.volumes.sum(), rel=0.01)
    lost = result.fields.budget["ferrite"] + result.fields.budget["dielectric"]
    np.testing.assert_allclose(moments(grid, "loss_density_")[0], lost, rtol=0.08)


def test_the_bias_is_in_the_ferrite_alone(pair):
    result, grid = pair[0]
    ferrite = grid.cell_data["region"][0] == result.mesh.region_names.index(result.bias.ferrites[0])
    magnetization = np.linalg.norm(grid.point_data["bias_M"], axis=1)[grid.cells_dict["tetra"]] / OERSTED
    saturation = next(m.saturation for m in result.case.materials.values() if m.is_ferrite) / OERSTED
    np.testing.assert_allclose(magnetization[ferrite], saturation, rtol=0.01)
    assert not magnetization[~ferrite].any()


def picture(fields, normal, level):
    """E and H for every feed at each pixel, along x or r and then along the other axis."""
    found = cut(fields, normal, level)
    geometry, values = found.geometry, np.stack([found.electric, found.magnetic], axis=2)
    if geometry.axes == (2, 0):
        geometry = type(geometry)((0, 2), geometry.level, geometry.triangles[..., ::-1])
    painter, parts = Painter(geometry), np.stack([values.real, values.imag], axis=-1)
    pixels = np.zeros((*painter.inside.shape, parts[0, 0].size))
    pixels[painter.inside] = painter.at_pixels(parts.reshape(len(parts), 3, -1))
    return pixels.reshape(*painter.inside.shape, 2, -1), painter.inside


def test_the_cuts_are_those_of_the_whole_device(pair):
    symmetry = pair[0][0].mesh.symmetry
    planes = [(1, 0.0)] if symmetry.revolved else [(2, 0.005)] if symmetry.flat else [(2, 0.0035), (1, 0.001)]
    for plane in planes:
        (restored, inside), (whole, within) = (picture(result.fields, *plane) for result, _ in pair)
        assert (inside != within).mean() < 0.02
        # A quantile leaves out the sharp edges, where two coarse meshes differ.
        difference, size = (np.linalg.norm(values[inside & within], axis=-1) for values in (restored - whole, whole))
        assert np.quantile(difference / size, 0.7, axis=0).max() < 0.3


def test_each_port_is_marked_on_its_own_arm(pair):
    result = pair[0][0]
    geometry = cut(result.fields, *((1, 0.0) if result.mesh.symmetry.revolved else (2, 0.001))).geometry
    middles = [
        geometry.edges[geometry.kinds == port].mean(axis=(0, 1)) @ [1, 1j]
        for port in range(1, result.network.nports + 1)
    ]
    expected = [-1, 1] if result.mesh.symmetry.revolved else np.exp(2j * np.pi * np.arange(3) / 3)
    np.testing.assert_allclose(middles / np.abs(middles), expected, atol=0.15)
