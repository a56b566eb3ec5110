"""Work that one simulation leaves for the next."""

from collections.abc import Callable
from typing import Any, TypeVar

from gyrofem.errors import recorded_warnings, warn

T = TypeVar("T")


class Workspace:
    """Keeps the latest mesh, bias field, port modes and reduced basis, each with the inputs that it came from.

    Hand one to a series of `simulate` calls, and each redoes only the stages whose inputs changed.
    It serves one thread at a time.

    Example:
        >>> import gyrofem as gf
        >>> case, workspace = gf.load("examples/waveguide_circulator.toml", {"sweep.points": 2}), gf.Workspace()
        >>> results = [gf.simulate(case.replace({"bias.internal": field}), workspace) for field in ("100 Oe", "200 Oe")]
        >>> workspace.computed["mesh"], workspace.computed["bias"]
        (1, 2)
    """

    def __init__(self) -> None:
        self._stages: dict[str, tuple[Any, Any, list[str]]] = {}
        self.computed: dict[str, int] = {}
        """How often each stage had to be done."""

    def reuse(self, stage: str, inputs: Any, compute: Callable[[], T]) -> T:
        """The stage's kept value if its inputs are equal, with its warnings given again; or else a new one."""
        if stage in self._stages and self._stages[stage][0] == inputs:
            _, value, messages = self._stages[stage]
            for message in messages:
                warn(message)
            return value
        self._stages.pop(stage, None)
        with recorded_warnings() as messages:
            value = compute()
        self._stages[stage] = inputs, value, messages
        self.computed[stage] = self.computed.get(stage, 0) + 1
        return value
