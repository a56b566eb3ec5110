"""What can go wrong, by who has to act."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_LISTENERS: ContextVar[tuple[list[str], ...]] = ContextVar("listeners", default=())
_IS_SILENT: ContextVar[bool] = ContextVar("is_silent", default=False)


class GyrofemError(Exception):
    """An error whose message is meant for the user."""


class InputError(GyrofemError, ValueError):
    """The input is wrong. The message names the key, file or line, and the cure."""

    def __init__(self, problem: str, key: str = "") -> None:
        super().__init__(f"{key}: {problem}" if key else problem)
        self.problem = problem
        self.key = key

    def within(self, table: str) -> "InputError":
        """The same error, seen from the table that holds this one."""
        return InputError(self.problem, f"{table}.{self.key}" if self.key else table)


class ComputationError(GyrofemError):
    """The input is valid, but no answer could be computed."""


class GyrofemWarning(UserWarning):
    """There is an answer, but a reason to doubt it."""


def warn(message: str) -> None:
    """Give a reason to doubt a result. `simulate` also records it in the result."""
    listeners = _LISTENERS.get()
    if not (_IS_SILENT.get() or (listeners and message in listeners[0])):
        warnings.warn(message, GyrofemWarning, stacklevel=3)
    for messages in listeners:
        if message not in messages:
            messages.append(message)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Yield a list that takes each of the block's warnings once, whatever the filters of `warnings` show."""
    messages: list[str] = []
    token = _LISTENERS.set((*_LISTENERS.get(), messages))
    try:
        yield messages
    finally:
        _LISTENERS.reset(token)


def is_silent() -> bool:
    """Whether this is within `without_warnings`, where a costly check would be in vain."""
    return _IS_SILENT.get()


@contextmanager
def without_warnings() -> Iterator[None]:
    """Keep the block's warnings from the user and from the result, since what it computes is only for comparison."""
    silence, listeners = _IS_SILENT.set(True), _LISTENERS.set(())
    try:
        yield
    finally:
        _IS_SILENT.reset(silence)
        _LISTENERS.reset(listeners)
