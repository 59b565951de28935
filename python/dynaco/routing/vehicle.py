"""A vehicle, its breaks and its costs, as its owner describes them."""

import dataclasses
import datetime
import math
from collections.abc import Collection, Iterable, Sequence
from types import EllipsisType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynaco import checks, limits
from dynaco.errors import InputError, shown
from dynaco.quantities import clock
from dynaco.quantities.converter import Span, Time
from dynaco.routing import values
from dynaco.routing.values import Load, Name, Place, Windows

MATRICES = ("distances", "durations", "leg_costs")


@dataclasses.dataclass(frozen=True)
class Costs:
    """What a vehicle costs if it is used. The rates are for one of the places' units."""

    fixed: float = 0
    distance: float | None = None
    """It is 1 by default, or 0 if `driving` or `duration` has a cost."""
    driving: float = 0
    """For the time on the road."""
    duration: float = 0
    """For the time from setting off to the end, with waiting and breaks."""
    service: float = 0
    """For the time spent on setup and service."""

    def __post_init__(self) -> None:
        state = vars(self)
        for key, rate in state.items():
            if key != "distance" or rate is not None:
                state[key] = checks.real(0, limits.COST)(f"the cost `{key}`", rate)
        if self.distance is None:
            state["distance"] = float(not (self.driving or self.duration))


def _limit(what: str, value: object) -> Load:
    return values.load(what, value, is_limit=True)


def has_close(window: Windows | None) -> bool:
    """Whether a break has a latest start. Without one, every route ends before it is due."""
    spans = clock.spans(window) or [(None, None)]
    return not any(values.is_open(closes) for _, closes in spans)


@dataclasses.dataclass(frozen=True, repr=False)
class Break:
    """A rest that a vehicle takes if it is used, at a stop or on the road between two."""

    duration: Time
    window: Windows | None = None
    """The earliest and the latest start; or a list of such pairs."""
    _: dataclasses.KW_ONLY
    max_load: Load | None = dataclasses.field(default=None, hash=False)
    """The most that may be on board meanwhile."""
    only_on_duty: bool = False
    """Whether a route goes without it if it ends before the window closes, or sets off after."""

    def __post_init__(self) -> None:
        vars(self)["duration"] = values.duration("a break's duration", self.duration)
        fields = {"window": values.windows, "max_load": _limit, "only_on_duty": checks.flag}
        values.settle(self, "a break", fields)
        vars(self)["only_on_duty"] = bool(self.only_on_duty)
        if self.only_on_duty and not has_close(self.window):
            raise InputError("a break that is only_on_duty needs a window that closes")

    def __repr__(self) -> str:
        return values.described(self)


@dataclasses.dataclass(frozen=True, repr=False)
class Vehicle:
    """One vehicle with its driver. What is not given comes from the places, or has no limit."""

    name: Name
    capacity: Load | None = dataclasses.field(default=None, hash=False)
    """A number, or one for each measure, such as `{"kg": 800, "crates": 40}`."""
    start: Place | None = None
    """By default the depot, or else place 0."""
    end: Place | EllipsisType | None = ...
    """By default its start. With `None`, it ends at its last stop."""
    shift: Span | None = None
    """When it may leave its start, and when it must be at its end."""
    max_duration: Time | None = None
    """The longest that it may be out."""
    _: dataclasses.KW_ONLY
    skills: Collection[Name] = frozenset()
    breaks: Sequence[Break] = ()
    reload: Sequence[Place] = ()
    """The depots at which it may leave its pickups and load the deliveries of another trip."""
    reload_time: Time | None = None
    """By default the service time of that depot."""
    max_reloads: int | None = None
    costs: Costs | None = None
    """By default those of the problem or the dispatcher."""
    max_distance: float | str | None = None
    max_driving: Time | None = None
    """The longest that it may be on the road."""
    max_stops: int | None = None
    """A shipment counts as two."""
    speed_factor: float = 1
    """Its travel times are divided by this."""
    distances: ArrayLike | None = dataclasses.field(default=None, compare=False)
    """Its own matrix, in place of that of the places."""
    durations: ArrayLike | None = dataclasses.field(default=None, compare=False)
    """Its own matrix of travel times."""
    leg_costs: ArrayLike | None = dataclasses.field(default=None, compare=False)
    """A matrix of what each leg costs on top of its `costs`, such as tolls."""
    open_start: bool = False
    """Whether its route starts at its first stop."""
    type: str | None = None
    """The name by which orders may give it service times of its own."""

    def __post_init__(self) -> None:
        state = vars(self)
        state["name"] = values.name("a vehicle", self.name)
        for key in ("skills", "breaks", "reload", "speed_factor", "open_start"):
            state[key] = getattr(Vehicle, key) if state[key] is None else state[key]
        values.settle(self, "vehicle", _FIELDS)
        if self.open_start and self.start is not None:
            raise InputError(f"vehicle {shown(self.name)}: give `start` or `open_start`, not both")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Vehicle):
            return NotImplemented
        pairs = ((f, getattr(self, f.name), getattr(other, f.name)) for f in _ALL)
        return all(a == b if f.compare else a is b or np.array_equal(a, b) for f, a, b in pairs)

    def __repr__(self) -> str:
        return values.described(self)


def copies(vehicle: Vehicle, names: Iterable[Name]) -> list[Vehicle]:
    """The same vehicle under other names. They are not checked again, as there may be thousands."""
    found = []
    for name in names:
        found.append(object.__new__(Vehicle))
        vars(found[-1]).update(vars(vehicle), name=name)
    return found


def _time_limit(what: str, value: Any) -> Time:
    if values.is_open(value):
        return math.inf
    if isinstance(stated := clock.read(value), datetime.timedelta):
        return values.Minutes(stated.total_seconds() / 60)
    return value if isinstance(value, values.Minutes) else values.duration(what, value)


def _breaks(what: str, value: object) -> tuple[Break, ...]:
    found = (value,) if isinstance(value, Break) else values.listed(what, value)
    if not all(isinstance(each, Break) for each in found):
        raise InputError(f"{what} must be a list of Break, not {shown(value)}")
    if len(found) > limits.BREAKS:
        raise InputError(f"{len(found)} breaks are above the limit of {limits.BREAKS}")
    return found


def _depots(what: str, value: object) -> tuple[Place, ...]:
    if isinstance(value, bool):
        raise InputError(f'{what} must list depots, as in ["Depot"], not {value}')
    return tuple(values.place(what, place) for place in values.listed(what, value))


def check_costs(what: str, value: object) -> Costs:
    if not isinstance(value, Costs):
        raise InputError(f"{what} must be a Costs, such as Costs(duration=1), not {shown(value)}")
    return value


def _type(what: str, value: object) -> str:
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {shown(value)}")
    return value


def _count(what: str, value: object) -> int | None:
    return None if values.is_open(value) else checks.whole(0, 2**31)(what, value)


_ALL = dataclasses.fields(Vehicle)
_FIELDS: dict[str, checks.Check[Any]] = {
    "capacity": _limit,
    "start": values.place,
    "end": lambda what, value: value if value is ... else values.place(what, value),
    "shift": lambda _, value: values.windows("the shift", value, single=True),
    "max_duration": _time_limit,
    "skills": values.names,
    "breaks": _breaks,
    "reload": _depots,
    "reload_time": values.duration,
    "max_reloads": _count,
    "costs": check_costs,
    "max_distance": lambda what, value: (
        math.inf if values.is_open(value) else values.amount(what, value, "distance")
    ),
    "max_driving": _time_limit,
    "max_stops": _count,
    "speed_factor": checks.real(1e-6, 1e6),
    "open_start": checks.flag,
    "type": _type,
}
