"""What a policy of the user's own sees at one decision."""

import dataclasses
import json
import math
from collections.abc import Iterable

import numpy as np

from dynaco import _engine, checks, limits
from dynaco.days.day import Request, read_request
from dynaco.errors import InputError, counted, shown
from dynaco.instances.instance import Instance

# Unless it is told otherwise, `solve` takes this share of the decision's budget.
_SOLVE_SHARE = 0.1


@dataclasses.dataclass(eq=False)
class Route(list[Request]):
    """The orders of one vehicle, in turn."""

    length: float
    latest_departure: float
    """The last time at which its vehicle can set off and still keep every window."""
    urgent: list[Request]
    """Its first orders, as far as they cannot wait for the next decision. In waves: all or none."""
    vehicle: int | None
    """Which of the vehicles under way it is for, if any."""

    @property
    def can_wait(self) -> bool:
        return not self.urgent

    def __repr__(self) -> str:
        return f"<Route {[order.number for order in self]}: length {self.length:.6g}>"


class View:
    """All that is known at a decision, and nothing that is not."""

    now: float
    next: float | None
    """The time of the next decision; `None` at the last."""
    wave: int
    """The number of this wave, or of this slice."""
    orders: list[Request]
    """Those that have come in, and that no vehicle has set off toward."""
    must_go: list[Request]
    """Those of the orders that cannot wait for the next decision."""
    instance: Instance | None
    """The instance that waves are drawn from. On slices it is `None`, as it shows the future."""

    def __init__(
        self, engine: _engine.DayView, instance: Instance | None, depot: int, first_wave: int
    ) -> None:
        index, self.now, self.next, orders, must_go = json.loads(engine.describe())
        self.wave, self.instance = first_wave + index, instance
        self.orders = list(map(read_request, orders))
        self.must_go = [order for order, must in zip(self.orders, must_go, strict=True) if must]
        self._engine, self._depot = engine, depot
        self._known = {order.number: order for order in self.orders}
        self._seeds = np.random.default_rng(engine.seed)

    def __repr__(self) -> str:
        orders = counted(len(self.orders), "order")
        return f"<View at {self.now:g}: {orders}, of which {len(self.must_go):,} must go>"

    def sample(self, rng: np.random.Generator, horizon: int | None = None) -> list[Request]:
        """Orders as they might come in by the next `horizon` decisions, with negative numbers.

        By default that is one wave, or all the slices.
        """
        if not isinstance(rng, np.random.Generator):
            raise InputError(f"rng must be a NumPy generator, not {shown(rng)}")
        horizon = checks.optional(checks.whole(1, limits.RUNS))("horizon", horizon)
        drawn = self._engine.sample(horizon, int(rng.integers(limits.SEED)))
        orders = list(map(read_request, json.loads(drawn)))
        self._known |= {order.number: order for order in orders}
        return orders

    def solve(
        self,
        orders: Iterable[Request | int],
        time_limit: float | None = None,
        *,
        iterations: int | None = None,
    ) -> list[Route]:
        """Routes for some open or sampled orders, by default with a tenth of the decision's budget.

        A sampled order cannot leave before its release. One that fits no vehicle is on no route.
        """
        seconds = checks.optional(checks.seconds)("time_limit", time_limit)
        count = checks.optional(checks.whole(0, limits.ITERATIONS))("iterations", iterations)
        if seconds is None and count is None:
            count, seconds = self._engine.budget
            count = count and math.ceil(count * _SOLVE_SHARE)
            seconds = seconds and seconds * _SOLVE_SHARE
        numbers = list(dict.fromkeys(map(number_of, _listed("orders", orders))))
        real, imagined = [n for n in numbers if n >= 0], [n for n in numbers if n < 0]
        seed = int(self._seeds.integers(limits.SEED))
        numbers, routes = real + imagined, []
        for found in json.loads(self._engine.solve((real, imagined), (count, seconds), seed)):
            stops = [self._known[numbers[position]] for position in found["stops"]]
            latest = math.inf if found["latest_departure"] is None else found["latest_departure"]
            routes.append(
                Route(found["length"], latest, stops[: found["urgent"]], found["vehicle"])
            )
            routes[-1].extend(stops)
        return routes

    def distance(self, start: Request | None, end: Request | None) -> float:
        """From one order to another. `None` is the depot."""
        return self._road(start, end)[0]

    def travel_time(self, start: Request | None, end: Request | None) -> float:
        return self._road(start, end)[1]

    def _road(self, *ends: Request | None) -> tuple[float, float]:
        def city(order: Request | None) -> int:
            if order is not None and not isinstance(order, Request):
                raise InputError(f"expected an order, or None for the depot, not {shown(order)}")
            return self._depot if order is None else order.city

        return self._engine.road(*map(city, ends))


def _listed(what: str, given: object) -> list[object]:
    if isinstance(given, str | bytes | dict) or not isinstance(given, Iterable):
        raise InputError(f"{what} must be a list, not {shown(given)}")
    return list(given)


def number_of(order: object) -> int:
    if isinstance(order, Request):
        return order.number
    is_whole = isinstance(order, int | np.integer) and not isinstance(order, bool)
    if is_whole and abs(number := int(str(order))) < 2**62:
        return number
    raise InputError(f"expected an order or its number, not {shown(order)}")


def read_answer(answer: object) -> list[int] | list[tuple[int | None, list[int]]]:
    """What `decide` returned, as the engine takes it: orders, or routes."""
    items = _listed("the orders or routes that `decide` returns", answer)
    are_routes = [isinstance(item, Iterable) and not isinstance(item, str) for item in items]
    if not any(are_routes):
        return list(map(number_of, items))
    if not all(are_routes):
        raise InputError("`decide` must return orders or routes, and not some of each")
    return [
        (
            item.vehicle if isinstance(item, Route) else None,
            [*map(number_of, _listed("a route", item))],
        )
        for item in items
    ]
