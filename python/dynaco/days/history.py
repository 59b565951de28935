"""The orders of past days, from which a policy draws its futures."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from dynaco.days.day import Day
from dynaco.errors import InputError, shown, warn
from dynaco.fingerprints import digest
from dynaco.instances.instance import Instance, fingerprint, stored_matrix
from dynaco.routing.encoding import Encoder
from dynaco.routing.orders import Order

PastDay = Day | Instance | Sequence[Order]


@dataclasses.dataclass(frozen=True, repr=False)
class History:
    """Past days, each as its orders. `repr` gives the short digest that labels show."""

    days: tuple[tuple[Order, ...], ...]
    places: tuple[Instance, ...] = dataclasses.field(compare=False)
    """The instances whose rows some of the orders name."""

    def __repr__(self) -> str:
        return f"#{self.digest[:6]}"

    @property
    def digest(self) -> str:
        def text(order: Order) -> list[str]:
            values = vars(order).values()
            return [repr(sorted(v, key=repr) if isinstance(v, frozenset) else v) for v in values]

        return digest([list(map(text, day)) for day in self.days])

    def check(self, places: Instance) -> None:
        """Refuses days whose orders stand at other places."""
        for other in self.places:
            if not _begins_with(places, other):
                raise InputError(
                    f"a day of the history is on the places of {other.name}, which are not those "
                    f"of {places.name}; give its orders as a list of Order, each with a place here"
                )

    def jobs(self, encoder: Encoder, span: tuple[float, float], kind: str | None) -> list[Any]:
        """Each past day's jobs for the engine. Today's orders come in during `span`."""

        def job(order: Order) -> dict[str, Any]:
            found = encoder.order(
                dataclasses.replace(order, kind=kind or order.kind, vehicles=None)
            )
            return found | {"release": encoder.converter.time("release", order.release)}

        self.check(encoder.places)
        days = [list(map(job, day)) for day in self.days]
        times = (job["release"] for day in days for job in day)
        if span[0] < span[1] and not any(span[0] < time <= span[1] for time in times):
            opens, closes = map(encoder.units.clock, span)
            warn(
                f"no order of the history is released after {opens} and by {closes}, so none is "
                "expected; give the releases as times of day, without their dates"
            )
        return days


def check_history(name: str, value: object) -> History | None:
    if value is None or isinstance(value, History):
        return value
    if isinstance(value, Day | Instance | str) or not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list of past days, not {shown(value)}")
    if not (days := list(value)):
        raise InputError(f"{name} needs at least one past day")
    instances = (day.instance if isinstance(day, Day) else day for day in days)
    places = {fingerprint(each): each for each in instances if isinstance(each, Instance)}
    return History(tuple(map(_orders, days)), tuple(places.values()))


def _orders(day: object) -> tuple[Order, ...]:
    if isinstance(day, Day):
        return tuple(
            Order(
                request.number,
                request.city,
                demand=request.demand or None,
                kind="delivery" if day.waves else "pickup",
                window=request.window,
                service_time=request.service_time,
                release=request.release,
            )
            for request in day.orders.values()
        )
    if isinstance(day, Instance):
        return _of_instance(day)
    orders = tuple(day) if isinstance(day, Iterable) else (None,)
    if not all(isinstance(order, Order) for order in orders):
        raise InputError(
            "a past day must be a simulated day, an instance with release times or a list of "
            f"Order, not {shown(day)}"
        )
    for order in orders:
        if order.release is None or order.place is None:
            raise InputError(f"order {shown(order.name)} of a past day needs a place and a release")
    return orders


def _of_instance(day: Instance) -> tuple[Order, ...]:
    if day.release_times is None:
        raise InputError(f"{day.name} has no release times, so it cannot be a past day")
    columns = {"demand": day.demands, "window": day.time_windows}
    columns |= {"service_time": day.service_times, "release": day.release_times}
    given = {key: column.tolist() for key, column in columns.items() if column is not None}
    return tuple(
        Order(row, row, **{key: column[row] for key, column in given.items()})
        for row in range(len(day))
        if row != (day.depot or 0)
    )


def _begins_with(places: Instance, other: Instance) -> bool:
    """Whether the rows of `other` are the first of `places`."""
    count = len(other)
    if places.coordinates is not None and other.coordinates is not None:
        return np.array_equal(places.coordinates[:count], other.coordinates)
    if places.names and other.names:
        return places.names[:count] == other.names
    ours, theirs = stored_matrix(places), stored_matrix(other)
    return ours is not None and theirs is not None and np.array_equal(ours[:count, :count], theirs)
