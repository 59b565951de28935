"""Each route of a solution, with its length, load and times."""

import dataclasses
from collections.abc import Iterator
from itertools import repeat
from typing import Any

import numpy as np

from dynaco.instances.arrays import Indices
from dynaco.instances.instance import Instance, build_routing, given_times, routing_model
from dynaco.instances.timing import schedules
from dynaco.instances.walks import routes_of
from dynaco.quantities.numerals import Floats


@dataclasses.dataclass(frozen=True, kw_only=True)
class Trip:
    """One vehicle's route, which is a single trip, as an instance has no reloads.

    Its times are `None` if the instance says nothing of time.
    """

    cities: list[int]
    """Its stops, without the depot."""
    names: list[str] | None
    length: float
    load: float | None
    departure: float | None = None
    """When it sets off: late enough to spare needless waiting."""
    arrivals: list[float] | None = None
    starts: list[float] | None = None
    """When each service begins, after any wait."""
    finish: float | None = None
    """When it is back, or has served its last stop if it need not return."""
    duration: float | None = None


def opened(instance: Instance) -> Instance:
    """The same problem with routes that do not return."""
    return (
        dataclasses.replace(instance, closed=False, best_known=None)
        if instance.closed
        else instance
    )


def measure(instance: Instance, given: object, cities: Indices) -> float:
    """The length of the tour `cities`. It may miss only what the solution `given` says it does."""
    if left_out := getattr(given, "unassigned", None):
        kept = np.setdiff1d(np.arange(len(instance)), list(left_out))
        if np.array_equal(np.unique(cities), kept):
            return float("inf")
    return instance.length(cities)


def of(
    instance: Instance,
    tour: Indices,
    legs: Floats,
    *,
    closed: bool = True,
    numbered: Indices | None = None,
) -> list[Trip]:
    """The trips of a tour that starts at the depot. Without a depot, the tour is one trip.

    `numbered` is the tour as the trips are to name its cities, if not by their rows.
    """
    home = int(instance.depot is not None)
    found, position = [], 0
    routes = [tour.tolist()] if (own := routes_of(tour, instance.depot)) is None else own
    times = _times(instance, routes, closed=closed) if given_times(instance) else repeat({})
    for route, timing in zip(routes, times, strict=False):
        while tour[position + home] == instance.depot:
            position += 1
        end = position + home + len(route)
        trip = Trip(
            cities=route if numbered is None else numbered[position + home : end].tolist(),
            names=[instance.names[city] for city in route] if instance.names else None,
            length=float(legs[position : end - (not closed)].sum()),
            load=None if instance.demands is None else float(instance.demands[route].sum()),
            **timing,
        )
        found.append(trip)
        position = end
    return found


def _times(
    instance: Instance, routes: list[list[int]], *, closed: bool
) -> Iterator[dict[str, Any]]:
    if instance.depot is not None:
        for times in schedules(routing_model(instance), routes, instance.depot):
            yield {
                "departure": times["departure"],
                "arrivals": [stop["arrival"] for stop in times["stops"]],
                "starts": [stop["start"] for stop in times["stops"]],
                "finish": times["departure"] + times["duration"],
                "duration": times["duration"],
            }
        return
    # A tour has no windows to wait for. It begins at 0, with the service of its first city.
    ((home, *route),) = routes
    (times,) = schedules(build_routing(instance, home), [route], home)
    first = 0.0 if instance.service_times is None else float(instance.service_times[home])
    arrivals = [0.0, *(first + stop["arrival"] for stop in times["stops"])]
    finish = first + (times["finish"]["arrival"] if closed else times["stops"][-1]["end"])
    ends = {"departure": 0.0, "finish": finish, "duration": finish}
    yield {"arrivals": arrivals, "starts": list(arrivals), **ends}
