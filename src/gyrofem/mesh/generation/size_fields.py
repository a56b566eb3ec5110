"""Gmsh's fields of cell size."""

from typing import Any


def add_field(gmsh: Any, kind: str, **numbers: float | list[int]) -> int:
    """A new field with these options, by its tag."""
    field = gmsh.model.mesh.field
    tag = field.add(kind)
    for key, value in numbers.items():
        (field.setNumbers if isinstance(value, list) else field.setNumber)(tag, key, value)
    return tag


def use_smallest(gmsh: Any, fields: list[int], largest: float, per_circle: float) -> None:
    """Size the cells by the least of the fields, of `largest`, and of a circle's share; and by nothing else."""
    gmsh.model.mesh.field.setAsBackgroundMesh(add_field(gmsh, "Min", FieldsList=fields))
    options = {
        "MeshSizeFromCurvature": per_circle,
        "MeshSizeExtendFromBoundary": 0,
        "MeshSizeFromPoints": 0,
        "MeshSizeMax": largest,
        "LcIntegrationPrecision": 1e-4,
    }
    for key, value in options.items():
        gmsh.option.setNumber(f"Mesh.{key}", value)
