"""The values that a study gives to keys: as numbers with a unit where they are such, and else as text."""

import json
import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BaseModel

from gyrofem.case.spec import Case
from gyrofem.errors import InputError
from gyrofem.units import Dimensioned, Quantity, has_unit, quantity


def number_of(value: Any) -> float | None:
    """A `Quantity` for text with a known unit, a plain number as it is, and None for anything else."""
    if isinstance(value, str) or has_unit(value):
        with suppress(InputError):
            return quantity(value)
    return value if isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value) else None


def kind_of(number: float) -> str:
    return number.kind if isinstance(number, Quantity) else "plain number"


def magnitude(si: float, like: float) -> float:
    """A value in the unit of another, without the last digits that a conversion leaves."""
    if not isinstance(like, Quantity):
        return float(f"{si:.12g}")
    return float(f"{round(like.with_value(si).magnitude, 10 if like.kind == 'temperature' else 30):.12g}")


def written(si: float, like: float) -> str | float:
    """A value as a case takes it."""
    return f"{magnitude(si, like):.12g} {like.unit}" if isinstance(like, Quantity) else magnitude(si, like)


def plain(value: Any) -> Any:
    """Nested tables and lists with no NumPy types, tuples or schema objects."""
    if isinstance(value, BaseModel):
        return plain(value.model_dump(exclude_none=True))
    if isinstance(value, Mapping):
        return {key: plain(child) for key, child in value.items()}
    if isinstance(value, list | tuple | range | np.ndarray):
        return [plain(child) for child in value]
    if has_unit(value):
        return [plain(one) for one in value] if np.ndim(value) else str(quantity(value))
    return value.item() if isinstance(value, np.generic) else value


def as_keys_take(case: Case, values: Any, key: str = "") -> Any:
    """Values by key. A number computed from a quantity drops its kind if its key takes none, as a damping does."""
    if isinstance(values, Mapping):
        return {name: as_keys_take(case, child, key or str(name)) for name, child in values.items()}
    if isinstance(values, list | tuple):
        return [as_keys_take(case, child, key) for child in values]
    if key and isinstance(values, Dimensioned) and not isinstance(values, Quantity):
        with suppress(InputError):
            case.replace({key.partition(",")[0].strip(): float(values)})
            return float(values)
    return values


def label(value: Any) -> str:
    if value is None or isinstance(value, str | Path):
        return "(none)" if value is None else str(value)
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    return json.dumps(value, ensure_ascii=False, default=lambda part: label(part) if callable(part) else str(part))


def column(values: Sequence[Any]) -> tuple[list[Any], str]:
    """Numbers in the unit of the first, and that unit; or labels if they are not all numbers of one kind."""
    numbers = [number for number in map(number_of, values) if number is not None]
    if len(numbers) < len(values) or len({kind_of(number) for number in numbers}) > 1:
        return [label(value) for value in values], ""
    return [magnitude(number, numbers[0]) for number in numbers], getattr(numbers[0], "unit", "")
