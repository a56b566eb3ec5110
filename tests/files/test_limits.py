"""Every reader refuses what is too large or too deep, before it spends time or memory on it."""

import io
import zipfile

import numpy as np
import pytest

import gyrofem as gf
from gyrofem import documents, files
from gyrofem.case.spec import file_digests
from gyrofem.cli import main
from gyrofem.design.plan import read_goals
from gyrofem.errors import InputError
from gyrofem.magnetostatics.maps.archive import load_maps
from gyrofem.mesh.importers.msh_file import parse
from gyrofem.mesh.importers.step_file import StepFile
from gyrofem.networks.reading import read_measurement
from gyrofem.studies.plan import read_plan
from gyrofem.tables import read_table

OF_TOML = {"case": gf.load, "material": gf.Material.load, "goals": read_goals, "plan": read_plan}
READERS = OF_TOML | {
    "table": read_table,
    "network": read_measurement,
    "bias state": load_maps,
    "study": lambda path: gf.load_study(path.parent),
    "STEP": StepFile,
    "MSH": lambda path: parse(path, lambda _: (3, 4)),
}


def zeros(folder, size):
    """The file is sparse, and so takes no room."""
    with (folder / "study.json").open("wb") as file:
        file.truncate(size)
    return folder / "study.json"


@pytest.mark.parametrize("reader", [*READERS.values(), file_digests], ids=[*READERS, "digest"])
def test_two_gigabytes_are_refused_by_their_size(tmp_path, reader):
    with pytest.raises(InputError, match=r"study\.json is larger than the limit of \d+ MB"):
        reader(zeros(tmp_path, 2 * 10**9))


@pytest.mark.parametrize("reader", READERS.values(), ids=READERS)
def test_zeros_within_the_limit_are_refused_by_their_start(tmp_path, reader, monkeypatch):
    monkeypatch.setattr(files, "_rest", lambda *_: pytest.fail("the whole file was read"))
    with pytest.raises(InputError, match=r"not a text file|no Gmsh mesh|no saved bias state"):
        reader(zeros(tmp_path, 9 * 10**6))


def test_a_stream_of_unknown_size_is_counted():
    with pytest.raises(InputError, match="larger than the limit"):
        files._rest("a pipe", io.BytesIO(b"x" * 100), b"", 99)


@pytest.mark.parametrize("reader", OF_TOML.values(), ids=OF_TOML)
@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = " + "[" * 5000 + "]" * 5000, "nested deeper than the limit of 32"),
        ("a = " + "[" * 40 + "]" * 40, "nested deeper"),
        ("a = " + "{b=" * 5000 + "1" + "}" * 5000, "nested deeper"),
        ("a." * 100_000 + "a = 1", "nested deeper"),
        ("[" + '"a" . ' * 100_000 + "a]", "nested deeper"),
        ("b = 1\na = " + "9" * 5000, "line 2: a number has more than the limit of 100 digits"),
        ("a = [ # many\n-" + "9_" * 5000 + "9]", "line 2: a number has more"),
        ("a = 0x" + "f" * 5000, "a number has more"),
        ('file = "C:\\Users\\me\\a.toml"', "forward slashes"),
    ],
    ids=range(9),
)
def test_toml(tmp_path, reader, text, message):
    (tmp_path / "a.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        reader(tmp_path / "a.toml")


def test_texts_and_comments_do_not_count_as_nesting():
    odd = "a." * 50 + "[" * 50 + "=" + "9" * 200
    text = f"# it's {odd}\na = \"\\\"{odd}\"\nb = '''{odd}\n''''\nc = [{', '.join(['1.5'] * 100)}]"
    assert documents.toml_document(text, "it") == {"a": f'"{odd}', "b": f"{odd}\n'", "c": [1.5] * 100}


@pytest.mark.parametrize("value", ["9" * 5000, "[" * 5000, "1" + " " * 5000 + "mm"], ids=range(3))
def test_values_on_the_command_line(cases, capsys, value):
    assert main(["check", str(cases / "waveguide_circulator.toml"), "--set", f"device.radius={value}"]) == 2
    assert len(capsys.readouterr().err) < 200


STEP = "ISO-10303-21;DATA;{}ENDSEC;END-ISO-10303-21;"


@pytest.mark.parametrize(
    ("kind", "text", "message"),
    [
        ("table", "\n" * 5_000_001, "5,000,000 lines"),
        ("table", "a,b\n" + "1," * 500_001, "line 2 is longer than the limit"),
        ("table", "1," * 10_001, "10,000 columns"),
        ("table", "some words\n" * 20_000, "holds no table"),
        ("network", "# GHz S RI\n1" + " 0 0" * 101**2, "limit of 100"),
        ("network", "[Version] 2.0\n# GHz S RI\n[Number of Ports] 999999999\n1 0 0", "limit of 100"),
        (
            "network",
            "CITIFILE\nVAR FREQ MAG 999999999\nDATA S RI\nSEG_LIST_BEGIN\nSEG 1 2 999999999\nSEG_LIST_END\nBEGIN\nEND",
            "segment",
        ),
        ("study", "[" * 100_000, "damaged"),
        ("study", '{"format": ' + "1" * 5000 + "}", "damaged"),
        ("study", '{"format": 1}', "damaged"),
        ("STEP", STEP.format("#1=A" + "(" * 1000 + ")" * 1000 + ";"), "limit of 32"),
        ("STEP", STEP.format("#1=A(#" + "1" * 5000 + ");"), "damaged"),
        ("STEP", STEP.format("/* " * 100_000), "cut short"),
        (
            "MSH",
            "$MeshFormat\n2.2 1 8\n\1\0\0\0\n$EndMeshFormat\n$Elements\n9999999999\n"
            "\4\0\0\0\0\0\0\x7f\0\0\0\0$EndElements\n",
            "damaged",
        ),
    ],
    ids=range(14),
)
def test_other_formats(tmp_path, kind, text, message):
    (tmp_path / "study.json").write_text(text)
    with pytest.raises(InputError, match=message):
        READERS[kind](tmp_path / "study.json")


def test_an_archive_may_not_unpack_to_too_much(tmp_path, monkeypatch):
    monkeypatch.setattr(documents, "_LARGEST_UNPACKED", 10**6)
    np.savez_compressed(tmp_path / "a.npz", format=np.zeros(10**6))
    with pytest.raises(InputError, match=r"bias\.state_file: .* unpacks to more than the limit"):
        load_maps(tmp_path / "a.npz")


def test_an_arrays_header_cannot_claim_memory(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.npz", "w") as archive, archive.open("format.npy", "w") as file:
        np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": (10**6, 10**6)})
    with pytest.raises(InputError, match="is damaged"):
        load_maps(tmp_path / "a.npz")
