"""The work to be done, as those who ask for it describe it."""

import dataclasses
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from dynaco import checks, limits
from dynaco.errors import InputError, shown
from dynaco.quantities.converter import Time
from dynaco.routing import values
from dynaco.routing.values import Load, Name, Place, TaskTime, Windows

KINDS = ("pickup", "delivery", "backhaul")


def _point(what: str, value: Any) -> tuple[float, ...]:
    if not (isinstance(value, list | tuple) or np.ndim(value) == 1) or len(value) not in (2, 3):
        raise InputError(f"{what} must be two or three numbers, not {shown(value)}")
    return tuple(checks.real(-limits.COORDINATE, limits.COORDINATE)(what, x) for x in value)


_price = checks.real(0, limits.COST)
_SHARED: dict[str, checks.Check[Any]] = {
    "demand": values.load,
    "service_time": values.task_time,
    "skills": values.names,
    "vehicles": values.names,
    "priority": checks.whole(0, limits.PRIORITY),
    "prize": _price,
    "release": values.time,
    "late_cost": _price,
}
_ORDER: dict[str, Any] = _SHARED | {
    "place": values.place,
    "coordinates": _point,
    "kind": checks.choice(*KINDS),
    "returns": values.load,
    "window": lambda _, value: values.windows("the window", value),
    "setup_time": values.task_time,
}
_SHIPMENT: dict[str, Any] = _SHARED | {
    f"{end}{key}": check
    for end in ("pickup", "delivery")
    for key, check in (
        ("", values.place),
        ("_window", values.windows),
        ("_service_time", values.task_time),
        ("_setup_time", values.task_time),
    )
}


@dataclasses.dataclass(frozen=True, repr=False)
class Order:
    """One stop. A demand, a window or a service time that is not given is that of its place."""

    name: Name
    place: Place | None = None
    """Its row or its name among the places."""
    _: dataclasses.KW_ONLY
    coordinates: Sequence[float] | None = None
    """In place of a `place`, where distances come from coordinates."""
    demand: Load | None = dataclasses.field(default=None, hash=False)
    """A number, or one for each measure, such as `{"kg": 30, "crates": 2}`."""
    kind: str = "pickup"
    """A "pickup" stays on board to the end of its trip, and a "delivery" is loaded at the start.
    A "backhaul" is a pickup that follows all the deliveries of its trip."""
    returns: Load | None = dataclasses.field(default=None, hash=False)
    """What a delivery takes back with it."""
    window: Windows | None = None
    """The earliest and the latest start of the service; or a list of such pairs."""
    service_time: TaskTime | None = dataclasses.field(default=None, hash=False)
    """One time, or one for each `type` of vehicle, with the time for all others under `None`."""
    setup_time: TaskTime | None = dataclasses.field(default=None, hash=False)
    """It is added to the service, unless the stop before was at the same place."""
    skills: Collection[Name] = frozenset()
    """Its vehicle has all of these."""
    vehicles: Collection[Name] | None = None
    """The only vehicles that may serve it."""
    priority: int = 0
    """Where not all can be served, the plan keeps the greatest sum of priorities."""
    prize: float | None = None
    """With a prize the order is optional, and leaving it out costs this much."""
    release: Time | None = None
    """A delivery's trip leaves the depot no earlier. Nobody sets off toward a pickup earlier."""
    late_cost: float | None = None
    """With this cost for each unit of time, the service may start after its last window."""

    def __post_init__(self) -> None:
        vars(self)["name"] = values.name("an order", self.name)
        _settle(self, "order", _ORDER)
        vars(self)["kind"] = self.kind or "pickup"
        cause = None
        if self.place is not None and self.coordinates is not None:
            cause = "give an order's `place` or its `coordinates`, not both"
        elif self.place is None and self.coordinates is None:
            cause = "it needs a `place` or `coordinates`"
        elif self.returns is not None and self.kind != "delivery":
            cause = 'only kind="delivery" has `returns`'
        if cause:
            raise InputError(f"order {shown(self.name)}: {cause}")

    def __repr__(self) -> str:
        return values.described(self)


@dataclasses.dataclass(frozen=True, repr=False)
class Shipment:
    """A load that one vehicle takes from one place to another. Its other fields are an order's."""

    name: Name
    pickup: Place
    delivery: Place
    _: dataclasses.KW_ONLY
    demand: Load | None = dataclasses.field(default=None, hash=False)
    """Unlike an order's, it is never that of a place."""
    pickup_window: Windows | None = None
    delivery_window: Windows | None = None
    service_time: TaskTime | None = dataclasses.field(default=None, hash=False)
    """The time at each end that has none of its own."""
    pickup_service_time: TaskTime | None = dataclasses.field(default=None, hash=False)
    delivery_service_time: TaskTime | None = dataclasses.field(default=None, hash=False)
    pickup_setup_time: TaskTime | None = dataclasses.field(default=None, hash=False)
    delivery_setup_time: TaskTime | None = dataclasses.field(default=None, hash=False)
    skills: Collection[Name] = frozenset()
    vehicles: Collection[Name] | None = None
    priority: int = 0
    prize: float | None = None
    release: Time | None = None
    """Nobody sets off toward the pickup earlier."""
    late_cost: float | None = None
    """It holds at both ends."""

    def __post_init__(self) -> None:
        vars(self)["name"] = values.name("a shipment", self.name)
        _settle(self, "shipment", _SHIPMENT)
        if self.pickup is None or self.delivery is None:
            raise InputError(f"shipment {shown(self.name)}: it needs a `pickup` and a `delivery`")

    def __repr__(self) -> str:
        return values.described(self)


def _settle(order: Order | Shipment, what: str, fields: dict[str, checks.Check[Any]]) -> None:
    values.settle(order, what, fields)
    vars(order).update(skills=order.skills or frozenset(), priority=order.priority or 0)
