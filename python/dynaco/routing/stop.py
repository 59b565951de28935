"""One stop of a route, and how the engine's schedule gives it."""

import dataclasses
import math
from collections.abc import Mapping, Sequence
from typing import Any

from dynaco.routing.values import Name


@dataclasses.dataclass(frozen=True)
class Stop:
    order: Name | None
    """`None` at a break, a reload and the end of a route."""
    city: int
    """The row of its place. Orders given by coordinates get the rows after the last."""
    name: str | None
    """That of its place."""
    set_off: float
    arrival: float
    start: float
    """Of the service, after any wait for the window."""
    end: float
    load: float
    """After the stop. With several measures, it is the first."""
    late: float
    """By how much `start` passes the window, or at the end of a route the shift."""
    distance: float
    """Of the leg that leads here."""
    latest_set_off: float
    """Waiting until then makes nothing late, neither here nor afterwards."""
    fixed: bool
    """Whether the vehicle has set off toward it."""
    kind: str | None = None
    """"pickup", "delivery", "backhaul", "break", "reload" or "end". A break on the road has the
    place that the vehicle has left."""
    loads: Mapping[Name, float] | None = dataclasses.field(default=None, hash=False)
    """The load of each measure after the stop, if the measures have names or are several."""
    driving: float | None = None
    """The time on the road since the stop before."""
    setup: float = 0.0
    """The part of the time from `start` to `end` that is setup."""
    failed: bool = False
    """Whether the vehicle came, but could not do the work."""

    def __setstate__(self, state: list[Any] | dict[str, Any]) -> None:
        # The first pickles hold a list of the fields up to `fixed`.
        keys = (field.name for field in dataclasses.fields(self))
        vars(self).update(state if isinstance(state, dict) else zip(keys, state, strict=False))


_FIGURES = ("set_off", "arrival", "start", "end", "late", "distance", "latest_set_off", "setup")


def read_visit(
    visit: Mapping[str, Any],
    measures: Sequence[Name],
    *,
    order: Name | None,
    kind: str,
    city: int,
    name: str | None,
    fixed: bool = False,
) -> Stop:
    """From the engine's JSON, which writes infinity as null."""
    figures: dict[str, Any] = {
        key: math.inf if visit[key] is None else visit[key] for key in _FIGURES
    }
    driving = math.inf if visit["travel"] is None else visit["travel"]
    figures |= loads_of(visit["load"], measures)
    return Stop(order, city, name, kind=kind, fixed=fixed, driving=driving, **figures)


def loads_of(amounts: Sequence[float], measures: Sequence[Name]) -> dict[str, Any]:
    """A stop's `load` and `loads`."""
    padded = [*amounts, *[0.0] * (max(len(measures), 1) - len(amounts))]
    is_plain = list(measures) in ([], [0])
    return {
        "load": padded[0],
        "loads": None if is_plain else dict(zip(measures, padded, strict=False)),
    }


def with_breaks(stops: list[Stop], rests: Sequence[Mapping[str, Any]], before: Stop) -> list[Stop]:
    """Puts the engine's breaks among the stops, of which the last is the end.

    `before` gives the place and the load from which the first stop is driven to.
    """
    found = []
    for position, stop in enumerate(stops):
        behind, left = 0.0, stop.set_off
        for rest in (rest for rest in rests if rest["before"] == position):
            start, end, driven = (
                math.inf if rest[key] is None else rest[key] for key in ("start", "end", "driven")
            )
            here = stop if 0 < driven >= (stop.driving or 0) else before
            set_off, part = min(left, start), max(driven - behind, 0.0)
            times: dict[str, Any] = {
                "set_off": set_off,
                "arrival": min(set_off + part, start),
                "start": start,
            }
            times |= {"end": end, "latest_set_off": set_off, "driving": part}
            rested = {"order": None, "kind": "break", "city": here.city, "name": here.name}
            nothing = {"late": 0.0, "distance": 0.0, "setup": 0.0, "fixed": False, "failed": False}
            changes: dict[str, Any] = times | rested | nothing
            found.append(dataclasses.replace(before, **changes))
            behind, left = driven, end
            if not driven and not stop.fixed:
                # The leg begins after a break that is taken before any of it is driven.
                later = max(stop.set_off, end), max(stop.latest_set_off, end)
                stop = dataclasses.replace(stop, set_off=later[0], latest_set_off=later[1])
        if behind:
            stop = dataclasses.replace(stop, driving=max((stop.driving or 0) - behind, 0.0))
        found.append(before := stop)
    return found
