import re
from pathlib import Path

import numpy as np
import pytest

import gyrofem as gf
from gyrofem.mesh.session import gmsh_session


class Sketch:
    """Writes geometries in millimetres. A solid or a sheet is a function of Gmsh's kernel that returns its tag."""

    def __init__(self, folder):
        self.folder = folder

    @staticmethod
    def box(x, y, z):
        return lambda occ: occ.addBox(x[0], y[0], z[0], x[1] - x[0], y[1] - y[0], z[1] - z[0])

    @staticmethod
    def cylinder(radius, z, inner=0, centre=(0, 0)):
        def build(occ):
            outer = occ.addCylinder(*centre, z[0], 0, 0, z[1] - z[0], radius)
            bore = [(3, occ.addCylinder(*centre, z[0], 0, 0, z[1] - z[0], inner))] if inner else []
            return occ.cut([(3, outer)], bore)[0][0][1] if inner else outer

        return build

    @staticmethod
    def sheet(x, y, z):
        return lambda occ: occ.addRectangle(x[0], y[0], z, x[1] - x[0], y[1] - y[0])

    def step(self, solids, sheets=None, name="part.step"):
        """Bodies whose keys are numbers get no name."""
        sheets, path = sheets or {}, self.folder / name
        with gmsh_session() as gmsh:
            for build in (*solids.values(), *sheets.values()):
                build(gmsh.model.occ)
            gmsh.model.occ.synchronize()
            gmsh.write(str(path))
        text = path.read_text()
        for record, named in (("MANIFOLD_SOLID_BREP", solids), ("SHELL_BASED_SURFACE_MODEL", sheets)):
            first, *others = re.split(rf"{record}\(''", text)
            names = [key if isinstance(key, str) else "" for key in named]
            text = first + "".join(f"{record}('{key}'{rest}" for key, rest in zip(names, others, strict=True))
        path.write_text(text)
        return path

    def msh(self, solids, sheets=None, faces=None, size=4, join=True, name="part.msh", **options):
        """Later solids take their space from earlier ones. `faces` names those at an (axis, coordinate)."""
        sheets, path = sheets or {}, self.folder / name
        with gmsh_session() as gmsh:
            model, occ = gmsh.model, gmsh.model.occ
            shapes = [(3, build(occ)) for build in solids.values()] + [(2, build(occ)) for build in sheets.values()]
            made = occ.fragment(shapes, [])[1] if join and len(shapes) > 1 else [[shape] for shape in shapes]
            occ.synchronize()
            for number, key in enumerate([*solids, *sheets]):
                own = set(made[number]).difference(*made[number + 1 :])
                model.addPhysicalGroup(shapes[number][0], sorted(tag for _, tag in own), name=key)
            for key, (axis, at) in (faces or {}).items():
                low, high = np.where(np.arange(3) == "xyz".index(axis), [[at - 1e-3], [at + 1e-3]], [[-1e3], [1e3]])
                model.addPhysicalGroup(2, [tag for _, tag in model.getEntitiesInBoundingBox(*low, *high, 2)], name=key)
            usual = {"MeshSizeMax": size, "MeshSizeFromPoints": 0, "MeshSizeFromCurvature": 12, "ElementOrder": 2}
            for key, value in (usual | options).items():
                gmsh.option.setNumber(f"Mesh.{key}", value)
            model.mesh.generate(3)
            gmsh.write(str(path))
        return path


@pytest.fixture
def sketch(tmp_path):
    return Sketch(tmp_path)


@pytest.fixture(scope="session")
def custom():
    """A case of a file. `media` maps solids to materials, and `ports` may hold planes such as ("x", 0)."""

    def make(file, media, ports, at=(10,), tables=None, **device):
        ports = [{"plane": {port[0]: f"{port[1]} mm"}} if isinstance(port, tuple) else port for port in ports]
        media = [{"name": name, "material": material} for name, material in media.items()]
        device = {"type": "custom", "file": file, "unit": "mm", "media": media, "ports": ports, **device}
        return gf.Case(device=device, sweep={"at": [f"{one} GHz" for one in at]}, **(tables or {}))

    return make


@pytest.fixture(scope="session")
def examples():
    return Path(__file__).parents[2] / "examples" / "custom"
