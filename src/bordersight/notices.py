"""How bordersight speaks up: one error for bad input, one warning for all that it announces."""

import difflib
import math
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_logs: ContextVar[tuple[list[str], ...]] = ContextVar("logs", default=())


class InputError(ValueError):
    """Input that cannot be used. The message says what was given, what is allowed, what to do."""

    def __init__(self, *args: object) -> None:
        super().__init__(*args)
        self.for_command = str(self)  # It keeps its flags when the message is reworded for Python.


class BordersightWarning(UserWarning):
    """A repair, an assumption or a doubt that the user should know of."""


def announce(message: str) -> None:
    """Warn the user, and keep the message for the result of the job that is running.

    Call it from the job's own thread: a worker returns its messages with its result instead.
    """
    logs = _logs.get()
    fresh = [log for log in logs if message not in log]
    for log in fresh:
        log.append(message)
    if len(fresh) == len(logs):
        warnings.warn(message, BordersightWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    """A warning should point at the user's line, not at ours."""
    frame, depth = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith("bordersight."):
        frame, depth = frame.f_back, depth + 1
    return depth


@contextmanager
def collected() -> Iterator[list[str]]:
    """Gather what is announced inside the block, each message once."""
    log: list[str] = []
    token = _logs.set((*_logs.get(), log))
    try:
        yield log
    finally:
        _logs.reset(token)


class _Deaf(list[str]):
    """A log that has heard everything already."""

    def __contains__(self, message: object) -> bool:
        return True


@contextmanager
def silenced() -> Iterator[None]:
    """Drop what is announced inside the block, which repeats work that has had its say."""
    token = _logs.set((_Deaf(),))
    try:
        yield
    finally:
        _logs.reset(token)


def suggestion(given: str, known: Iterable[str]) -> str:
    """`` Did you mean 'x'?`` for the known word nearest to the given one, or nothing."""
    close = difflib.get_close_matches(given, list(known), n=1)
    return f" Did you mean {close[0]!r}?" if close else ""


def one_of(name: str, value: object, allowed: Iterable[object]) -> None:
    """Refuse a value that is not among the allowed ones."""
    choices = list(allowed)
    if value not in choices:
        raise InputError(f"{name} is {value!r}; use one of {', '.join(map(str, choices))}.")


def within(name: str, value: float | str, low: float, high: float) -> float:
    """The value as a float, refused unless it is a finite number from ``low`` to ``high``."""
    try:
        number = float(value)
    except (TypeError, ValueError):
        raise InputError(f"{name} is {value!r}, which is not a number.") from None
    if not (math.isfinite(number) and low <= number <= high):
        raise InputError(f"{name} is {number:g}; it must be from {low:g} to {high:g}.")
    return number
