"""Whether a mesh, a bias or a tensor that a user hands back belongs to the case. A foreign one would give a wrong S."""

import hashlib
import json
import re
from typing import Any

import numpy as np

from gyrofem.case.spec import file_digests
from gyrofem.errors import InputError, warn
from gyrofem.magnetostatics.field import BiasField
from gyrofem.materials.static.spec import StaticProperties
from gyrofem.mesh.device_mesh import DeviceMesh
from gyrofem.mesh.geometry.shapes import Cylinder, Prism
from gyrofem.simulation.device_model import DeviceModel
from gyrofem.simulation.sizing import wavelengths
from gyrofem.simulation.tensor import Tensor

_SHORTER = 1.25
"""A mesh is too coarse for waves that are shorter than its own by this factor."""


def _digest(tables: Any, files: Any) -> str:
    """A file counts by its contents, wherever it lies."""
    digests = file_digests(files)
    text = json.dumps(tables, sort_keys=True, default=lambda value: digests.get(str(value)) or repr(value))
    # A copy of a case rounds its numbers, and may have 1.0 for 1.
    text = re.sub(r"\d+\.\d+", lambda digits: f"{float(digits[0]):.10g}", text)
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def _device(model: DeviceModel) -> dict[str, Any]:
    return model.case.device.model_dump(exclude_none=True)


def geometry_fingerprint(model: DeviceModel) -> str:
    """Of the device, the metal parts of the bias, and the piece that symmetry leaves to solve."""
    metal = [repr(solid) for solid, part in model.case.bias.solids().values() if part.metal]
    return _digest([_device(model), metal, str(model.layout.scene.symmetry)], model.case.device)


def bias_fingerprint(model: DeviceModel) -> str:
    """Of the magnetic bodies, their static laws, the sources and the temperature."""
    case, bodies = model.case, model.bodies
    used = {
        name: model.materials[name]
        for name in [*(body.material for body in bodies), *case.bias.material_names().values()]
    }
    static = {
        name: one.model_dump(include=set(StaticProperties.model_fields), exclude_none=True)
        for name, one in used.items()
    }
    are_plain = all(isinstance(body.shape, Cylinder | Prism) for body in bodies)
    shapes = [repr(body) for body in bodies] if are_plain else _device(model)
    return _digest(
        [shapes, static, case.bias.model_dump(exclude_none=True), case.temperature], [case.device, case.bias, used]
    )


def check_mesh(model: DeviceModel, mesh: DeviceMesh) -> None:
    if not isinstance(mesh, DeviceMesh):
        raise InputError("must come from make_mesh, load_mesh or a result; a Gmsh file is a custom device", "mesh")
    if mesh.fingerprint != geometry_fingerprint(model):
        raise InputError("is of another geometry or symmetry than this case; leave it out, or mesh this case", "mesh")
    shortest = wavelengths(model)
    if (ratio := np.divide(mesh.wavelengths, [shortest[name] for name in mesh.region_names]).max()) > _SHORTER:
        warn(
            f"the mesh was made for waves {ratio:.2g} times as long as this case's, so S is less exact; mesh this case"
        )


def check_bias(model: DeviceModel, bias: BiasField) -> None:
    if not isinstance(bias, BiasField):
        raise InputError(
            "must come from solve_bias, load_bias or a result; the case holds its own [bias] table", "bias"
        )
    if bias.fingerprint != bias_fingerprint(model):
        problem = "was solved for other bodies, sources or static properties than this case's"
        raise InputError(f"{problem}; leave it out, or solve this case's bias", "bias")


def check_tensor(model: DeviceModel, tensor: Tensor) -> None:
    if not isinstance(tensor, Tensor):
        raise InputError("must come from make_tensor; for a law of your own, give the material a model", "tensor")
    check_bias(model, tensor.bias)
    for name, material in tensor.materials.items():
        if material.model_dump() != model.fillings[name].model_dump():
            raise InputError(f"has another material in {name} than this case; pass only its bias", "tensor")
