"""The saved state of the ferrites: an npz file with a format version and no pickles.

`names` lists the bodies. Body number i has the arrays `i.points`, `i.volumes`, `i.corners`, `i.field`,
`i.magnetization`, and its grains' `i.axes`, `i.weights`, `i.up`, `i.down` and `i.frames`, all in SI. Arrays named
`solve.*` record how it was solved; release 0.1 neither wrote nor reads them.
"""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from gyrofem.documents import read_arrays
from gyrofem.errors import InputError
from gyrofem.files import replacing
from gyrofem.magnetostatics.maps.body_map import BodyMap
from gyrofem.materials.state import Grains, MagneticState

_FORMAT, _VERSION = "gyrofem bias state", 1
_CELLS = ((3, 3), (4, 3))
_OF_MAP = ("points", "volumes", "corners")
_OF_STATE = ("field", "magnetization")
_OF_GRAINS = ("axes", "weights", "up", "down", "frames")


def save_maps(path: str | Path, maps: Sequence[BodyMap], solve: Mapping[str, Any]) -> None:
    """Write the maps of ferrite bodies, and the record of their solve."""
    arrays: dict[str, Any] = {"format": _FORMAT, "version": _VERSION, "names": [body.name for body in maps]}
    arrays |= {f"solve.{key}": value for key, value in solve.items()}
    for number, body in enumerate(maps):
        for owner, keys in ((body, _OF_MAP), (body.values, _OF_STATE), (body.values.grains, _OF_GRAINS)):
            arrays |= {f"{number}.{key}": getattr(owner, key) for key in keys}
    with replacing(path) as scratch, scratch.open("wb") as file:
        np.savez_compressed(file, **arrays)


def load_maps(path: Path, key: str = "bias.state_file") -> dict[str, BodyMap]:
    """The maps in a saved state, by the names of their bodies. `key` names the file in errors."""
    cure = "write it again with `gyrofem bias`"
    try:
        arrays = read_arrays(path)
        if arrays["format"] != _FORMAT:
            raise ValueError
        if (version := int(arrays["version"])) == _VERSION:
            return {str(name): _body(str(name), number, arrays) for number, name in enumerate(arrays["names"])}
    except InputError as error:
        raise InputError(error.problem, key) from None
    except (ValueError, KeyError, TypeError, OverflowError):
        raise InputError(f"{path} is no saved bias state, or is damaged; {cure}", key) from None
    raise InputError(f"{path} has format version {version}, and this gyrofem reads {_VERSION}; {cure}", key)


def _body(name: str, number: int, arrays: dict[str, Any]) -> BodyMap:
    own = {key: arrays[f"{number}.{key}"] for key in (*_OF_MAP, *_OF_STATE, *_OF_GRAINS)}
    count, axes = own["corners"].size // 3, len(own["weights"])
    shapes = dict.fromkeys(("points", *_OF_STATE), (count, 3)) | dict.fromkeys(("up", "down"), (count, axes))
    shapes |= {"volumes": (count,), "axes": (axes, 3), "weights": (axes,), "frames": (count, 3, 3)}
    if any(own[key].shape != shape for key, shape in shapes.items()) or own["corners"].shape[1:] not in _CELLS:
        raise ValueError
    if not all(array.size and array.dtype.kind in "fi" and np.isfinite(array).all() for array in own.values()):
        raise ValueError
    values = MagneticState(own["field"], own["magnetization"], Grains(*(own[key] for key in _OF_GRAINS)))
    return BodyMap(name, own["points"], own["volumes"], own["corners"], values)
