"""Checks of the form of names, loads and times. Their units are settled later, by the places."""

import contextlib
import dataclasses
import datetime
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from dynaco import checks, limits
from dynaco.errors import InputError, shown
from dynaco.quantities import clock, numerals
from dynaco.quantities.converter import Span, Time, quantity

Name = str | int
Place = str | int
# One amount, or one for each measure, by its name or its position.
Load = float | str | Mapping[str, float | str] | Sequence[float]
Windows = Span | Sequence[Span]
# One time, or one for each type of vehicle, with that for all other types under `None`.
TaskTime = Time | Mapping[str | None, Time]

_time = checks.real(0, limits.TIME)
_load = checks.real(0, limits.CAPACITY)


class Minutes(float):
    """A length of time that was written as on a clock. It is minutes, whatever the places' unit."""


@contextlib.contextmanager
def naming(what: str, name: object) -> Iterator[None]:
    """Puts an order or a vehicle before any complaint about it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{what} {shown(name)}: {error}") from None


def name(what: str, value: object) -> Name:
    if isinstance(value, str):
        return str(value)
    if isinstance(value, int | np.integer) and not isinstance(value, bool):
        if abs(int(value)) >= 2**63:
            raise InputError(f"the number of {what} must be below 2**63; name it by text")
        return int(value)
    raise InputError(f"{what} must be named by text or a whole number, not {shown(value)}")


def place(what: str, value: object) -> Place:
    return str(value) if isinstance(value, str) else checks.whole(0, 2**32 - 2)(what, value)


def listed(what: str, value: Any) -> tuple[Any, ...]:
    """The items of a collection. A single name stands for a list of one."""
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if isinstance(value, str | int | np.integer):
        return (value,)
    if isinstance(value, Mapping | bytes) or not isinstance(value, Iterable):
        raise InputError(f"{what} must be a list, not {shown(value)}")
    return tuple(value)


def names(what: str, value: object) -> frozenset[Name]:
    return frozenset(name(f"each of {what}", item) for item in listed(what, value))


def is_open(bound: object, infinity: float = math.inf) -> bool:
    return bound is None or (isinstance(bound, float | np.floating) and bool(bound == infinity))


def limit(value: float | None) -> float | None:
    """As the engine takes it: `None` for no limit."""
    return None if value is None or value == math.inf else float(value)


def amount(what: str, value: object, kind: str = "load") -> float | str:
    """A load or a distance, as a number or as text with its unit."""
    if isinstance(value, str):
        quantity(what, value, kind)
        return value
    return checks.amount(what, value)


def load(what: str, value: Any, *, is_limit: bool = False) -> Load:
    """A copy. A measure of a limit may be `None` or infinite, and then has no limit."""

    def one(part: str, given: object) -> Any:
        if not is_limit or isinstance(given, str):
            return amount(part, given)
        return math.inf if is_open(given) else _load(part, given)

    if isinstance(value, Mapping):
        if wrong := [key for key in value if not isinstance(key, str)]:
            raise InputError(f"{what} must name its measures by text, not {shown(wrong[0])}")
        return {key: one(f"{what} in {key}", given) for key, given in value.items()}
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim):
        return tuple(one(f"each amount of {what}", given) for given in value)
    found: Load = one(what, value)
    return found


def time(what: str, value: Any) -> Time:
    """A moment or a length of time."""
    stated = None if isinstance(value, int | float) else clock.read(value)
    if stated is None and isinstance(value, str):
        raise InputError(f"{what} must be a number or a time such as '9:30', not {shown(value)}")
    return _time(what, value) if stated is None else value


def duration(what: str, value: Any) -> Time:
    if isinstance(clock.read(value), datetime.datetime):
        raise InputError(f"{what} must be a length of time, not the date {shown(value)}")
    return time(what, value)


def task_time(what: str, value: Any) -> TaskTime:
    if not isinstance(value, Mapping):
        return duration(what, value)
    if wrong := [key for key in value if not isinstance(key, str | None)]:
        raise InputError(f"{what} must name its types of vehicle by text, not {shown(wrong[0])}")
    return {key: duration(f"{what} for {key}", given) for key, given in value.items()}


def windows(what: str, value: Any, *, single: bool = False) -> Any:
    """A copy of one pair of times or of several, which cannot be changed."""
    is_plain = isinstance(value, tuple) and len(value) == 2 and isinstance(value[0], int | float)
    spans = [value] if is_plain else clock.spans(value)
    if not spans or (single and len(spans) > 1):
        raise InputError(f"{what} must be a pair of times, not {shown(value)}")
    if isinstance(value, str):
        return value
    for first, last in spans:
        opens = None if is_open(first, -math.inf) else _end(f"the start of {what}", first)
        closes = None if is_open(last) else _end(f"the end of {what}", last)
        if isinstance(opens, float) and isinstance(closes, float) and closes < opens:
            raise InputError(f"{what} ends at {last}, before it starts at {first}")
    return tuple(spans[0]) if len(spans) == 1 else tuple(map(tuple, spans))


def _end(what: str, value: object) -> Time:
    is_numeral = isinstance(value, str) and numerals.is_number(value)
    return time(what, numerals.plain(value) if is_numeral else value)


def settle(thing: object, what: str, fields: Mapping[str, checks.Check[Any]]) -> None:
    """Replaces each field of a frozen dataclass that is not `None` by its checked form."""
    state = vars(thing)
    try:
        for key, check in fields.items():
            if state[key] is not None:
                state[key] = check(key, state[key])
    except InputError as error:
        label = f"{what} {shown(state['name'])}" if "name" in state else what
        raise InputError(f"{label}: {error}") from None


def described(thing: Any) -> str:
    """The call that makes a dataclass, without its matrices and the fields that keep defaults."""
    given = ((field, getattr(thing, field.name)) for field in dataclasses.fields(thing))
    parts = [
        f"{field.name}={repr(value) if field.compare else '…'}"
        for field, value in given
        if value is not field.default and not (field.compare and value == field.default)
    ]
    return f"{type(thing).__name__}({', '.join(parts)})"
