"""Why meshio reads no section of a .msh file for us: for each piece of `msh_file.py`, a file that it gets wrong.

Each test checks our reader too. If meshio's half of every test of a section fails, meshio can take that section over.
"""

import struct
import tracemalloc

import meshio
import numpy as np
import pytest

import gyrofem as gf
from gyrofem.mesh.importers.msh import read_msh
from gyrofem.mesh.session import gmsh_session

FORMATS = [{"MshFileVersion": version, "Binary": binary} for version in (2.2, 4.1) for binary in (0, 1)]
TEXTS = {
    "2.2": "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n"
    "$Nodes\n5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 1 1 1\n$EndNodes\n"
    "$Elements\n2\n1 4 2 1 1 1 2 3 4\n2 4 2 1 1 2 3 4 5\n$EndElements\n",
    "4.1": "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n"
    "$Nodes\n1 5 1 5\n3 1 0 5\n1 2 3 4 5\n0 0 0\n1 0 0\n0 1 0\n0 0 1\n1 1 1\n$EndNodes\n"
    "$Elements\n1 2 1 2\n3 1 4 2\n1 1 2 3 4\n2 2 3 4 5\n$EndElements\n",
}
"""Two tetrahedra."""


@pytest.fixture
def cube(tmp_path):
    """A unit cube as Gmsh writes it. A group is (dimension, number, name), and holds the volume or one face."""

    def write(groups=((3, 1, "body"),), **options):
        with gmsh_session() as gmsh:
            gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
            gmsh.model.occ.synchronize()
            for dimension, number, name in groups:
                gmsh.model.addPhysicalGroup(dimension, [1], number, name)
            for key, value in ({"MeshSizeMin": 2} | options).items():
                gmsh.option.setNumber(f"Mesh.{key}", value)
            gmsh.model.mesh.generate(3)
            gmsh.write(str(tmp_path / "cube.msh"))
        return tmp_path / "cube.msh"

    return write


@pytest.fixture
def edited(tmp_path):
    def write(version, old, new):
        assert old in TEXTS[version]
        (tmp_path / "two.msh").write_text(TEXTS[version].replace(old, new))
        return tmp_path / "two.msh"

    return write


def volume(path):
    corners = read_msh(path, 1).mesh.corners
    return np.abs(np.linalg.det(corners[:, 1:] - corners[:, :1])).sum() / 6


def meshio_refuses(path, error, message=None):
    with pytest.raises(error, match=message):
        meshio.gmsh.read(path)


def we_refuse(path):
    with pytest.raises(gf.InputError, match=r"is damaged|is cut short"):
        read_msh(path, 1)


@pytest.mark.parametrize("options", FORMATS)
def test_both_read_a_plain_file(cube, options):
    path = cube(**options)
    assert len(meshio.gmsh.read(path).cells_dict["tetra"]) == len(read_msh(path, 1).mesh.cells)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_header_saved_by_an_editor(cube, encoding):
    path = cube()
    path.write_text(path.read_text(), encoding=encoding)
    assert volume(path) == pytest.approx(1)
    meshio_refuses(path, (meshio.ReadError, UnicodeDecodeError))


def test_header_of_a_big_endian_file(tmp_path):
    nodes = b"".join(struct.pack(">i3d", tag, *place) for tag, place in enumerate(np.eye(4, 3, -1), 1))
    parts = {b"MeshFormat": b"2.2 1 8\n" + struct.pack(">i", 1), b"Nodes": b"4\n" + nodes}
    parts[b"Elements"] = b"1\n" + struct.pack(">10i", 4, 1, 2, 1, 1, 1, 1, 2, 3, 4)
    path = tmp_path / "a.msh"
    path.write_bytes(b"".join(b"$%s\n%s\n$End%s\n" % (name, body, name) for name, body in parts.items()))
    assert volume(path) == pytest.approx(1 / 6)
    meshio_refuses(path, meshio.ReadError)


def test_sections_cut_short_in_the_last_number(cube):
    path = cube(MshFileVersion=2.2)
    whole = meshio.gmsh.read(path).cells_dict["tetra"]
    path.write_text(path.read_text().partition("\n$EndElements")[0].rpartition(" ")[0])
    we_refuse(path)
    assert (meshio.gmsh.read(path).cells_dict["tetra"] != whole).any()


def test_names_in_two_dimensions(cube):
    path = cube([(3, 1, "body"), (2, 2, "face")])
    path.write_text(path.read_text().replace("face", "body"))
    geometry = read_msh(path, 1)
    assert [*geometry.solids] == [*geometry.surfaces] == ["body"]
    assert [dimension for _, dimension in meshio.gmsh.read(path).field_data.values()] == [3]


def test_names_that_are_not_utf_8(cube):
    path = cube()
    path.write_bytes(path.read_text().replace("body", "Körper").encode("cp1252"))
    assert [*read_msh(path, 1).solids] == ["Körper"]
    meshio_refuses(path, UnicodeDecodeError)


def test_entities_in_several_groups(cube):
    path = cube([(3, 7, ""), (3, 8, "")])
    assert [*read_msh(path, 1).solids] == ["solid 7", "solid 8"]
    theirs = meshio.gmsh.read(path)
    assert set(theirs.cell_data["gmsh:physical"][0]) == {7}
    assert [*theirs.cell_sets] == ["gmsh:bounding_entities"]


def test_entities_in_no_group(cube):
    path = cube(SaveAll=1)
    assert [*read_msh(path, 1).solids] == ["body"]
    meshio_refuses(path, ValueError, "Incompatible cell data")


@pytest.mark.parametrize("binary", [0, 1])
def test_nodes_4_with_parametric_coordinates(cube, binary):
    path = cube(SaveParametric=1, Binary=binary)
    assert volume(path) == pytest.approx(1)
    meshio_refuses(path, meshio.ReadError, "parametric")


def test_nodes_4_with_a_huge_tag(edited):
    path = edited("4.1", " 5\n0 0 0", f" {2**52}\n0 0 0")
    path.write_text(path.read_text().replace("4 5\n$End", f"4 {2**52}\n$End").replace("1 5 1 5", f"1 5 1 {2**52}"))
    assert volume(path) == pytest.approx(1 / 2)
    meshio_refuses(path, MemoryError)


def test_nodes_2_in_binary_that_do_not_count_from_one(cube):
    path = cube(MshFileVersion=2.2, Binary=1, FirstNodeTag=100, PreserveNumberingMsh2=1)
    assert volume(path) == pytest.approx(1)
    meshio_refuses(path, meshio.ReadError)


def test_nodes_2_in_text_take_memory_by_their_highest_tag(cube):
    """So nine digits, whether meant or by damage, take gigabytes."""
    path, peaks = cube(MshFileVersion=2.2, FirstNodeTag=10**7, PreserveNumberingMsh2=1), []
    for read in (volume, meshio.gmsh.read):
        tracemalloc.start()
        read(path)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[0] < 4 * 10**7 <= peaks[1]


def test_nodes_2_with_a_number_too_many(edited):
    path = edited("2.2", "5 1 1 1\n", "5 1 7 1 1\n")
    we_refuse(path)
    assert meshio.gmsh.read(path).points[4].tolist() == [1, 7, 1]


@pytest.mark.parametrize("options", FORMATS)
def test_elements_of_third_order_without_inner_nodes(cube, options):
    path = cube(ElementOrder=3, SecondOrderIncomplete=1, **options)
    assert volume(path) == pytest.approx(1)
    meshio_refuses(path, KeyError, "137")


@pytest.mark.parametrize("version", TEXTS)
def test_elements_with_a_node_that_is_missing(edited, version):
    path = edited(version, " 1 2 3 4\n", " 1 2 3 0\n")
    we_refuse(path)
    assert meshio.gmsh.read(path).cells_dict["tetra"][0].tolist() == [0, 1, 2, 4]


@pytest.mark.parametrize(("version", "old", "new"), [("2.2", "s\n2\n", "s\n1\n"), ("4.1", "3 1 4 2", "3 1 4 1")])
def test_elements_beyond_their_count(edited, version, old, new):
    path = edited(version, old, new)
    we_refuse(path)
    assert len(meshio.gmsh.read(path).cells_dict["tetra"]) == 1
