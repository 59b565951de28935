"""What came of a simulated day."""

import dataclasses
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dynaco.errors import counted
from dynaco.files import PathLike
from dynaco.instances.instance import Instance, fingerprint
from dynaco.routing.listing import Listing
from dynaco.routing.replay import ShownDay, ShownOrder, ShownPlan, ShownVan, write_replay
from dynaco.routing.stop import Stop
from dynaco.routing.values import Name

if TYPE_CHECKING:
    import pandas as pd


@dataclasses.dataclass(frozen=True)
class Request:
    """One order of a day."""

    number: int
    """In waves they count from 1, and on slices it is the city. A sampled order's is negative."""
    city: int
    demand: float
    window: tuple[float, float]
    service_time: float
    release: float
    """When it came in. In waves, that is when its first wave sets off."""


def read_request(found: dict[str, Any]) -> Request:
    """From the engine's JSON, which writes no limit as null."""
    opens, closes = found["window"]
    window = opens or 0.0, math.inf if closes is None else closes
    return Request(
        found["number"],
        found["location"],
        found["demand"],
        window,
        found["service"],
        found["release"],
    )


@dataclasses.dataclass(frozen=True)
class Decision:
    """The plan that held during one slice, or the routes that left with one wave."""

    time: float
    length: float
    """The distance that had been driven, plus the length of these routes."""
    routes: dict[Name, list[int]]
    """The orders that each vehicle had not yet set off toward."""
    waiting: dict[int, float | None] = dataclasses.field(default_factory=dict)
    """The orders that were held back, each with its trail from 0 to 1 if the policy has one."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"waiting": {}} | state)


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Day:
    """A day that has been played. `print(day)` gives a table of its stops."""

    instance: Instance
    seed: int
    policy: str
    """Its label, which is `algorithm` in the statistics."""
    budget: str
    length: float
    trips: dict[Name, list[Stop]]
    """The stops of each vehicle used; the last is the depot. An order's name is its number."""
    unassigned: dict[Name, str]
    """Each order that was not served, with the reason."""
    releases: list[float]
    """When each order came in, by its number; the opening, for those known at the start."""
    hours: tuple[float, float]
    plans: list[Decision]
    rules: str = "slices"
    """The label of its kind of day, which is `environment` in the statistics."""
    waves: dict[int, list[list[int]]] = dataclasses.field(default_factory=dict)
    """The routes that left with each wave, as request numbers. It is empty on slices."""
    orders: dict[int, Request] = dataclasses.field(default_factory=dict)
    """Every order, by its number."""
    seconds: float | None = dataclasses.field(default=None, compare=False)
    """How long it took to play."""

    def __setstate__(self, state: dict[str, Any]) -> None:
        # The first pickles hold slices, whose orders are the cities.
        vars(self).update({"waves": {}} | state)
        if "orders" not in state:
            vars(self)["orders"] = _cities_as_orders(self.instance, self.releases)

    def replay(self, path: PathLike) -> Path:
        """Writes one HTML file that plays the day, and needs no network."""
        instance, home = self.instance, self.instance.depot or 0
        end = home if instance.closed else None
        # A wave's requests are shown a little before it leaves, so that they can be seen to wait.
        lead = self.plans[0].time - self.hours[0] if self.waves else 0

        def shown(order: Request) -> ShownOrder:
            name = instance.names[order.city] if instance.names else None
            name = f"{order.number} at {name}" if name and self.waves else name
            return ShownOrder(order.number, order.city, order.release - lead, label=name)

        def plan(each: Decision) -> ShownPlan:
            waiting: dict[Name, float | None] = {k: v for k, v in each.waiting.items()}  # noqa: C416
            return ShownPlan(each.time - lead, each.length, each.routes, waiting, bool(self.waves))

        page = ShownDay(
            places=instance,
            summary=f"One day with seed {self.seed}, by {self.policy}: length {self.length:.6g}.",
            hours=self.hours,
            orders=list(map(shown, self.orders.values())),
            vans=[ShownVan(name, home, end, stops) for name, stops in self.trips.items()],
            plans=list(map(plan, self.plans)),
            unassigned=self.unassigned,
            waves=[each.time for each in self.plans if self.waves],
            # Times without a unit are seconds if waves are 3,600 apart, as in the competition.
            minute=60 if 2 * lead == 3600 and not instance.units.time else None,
        )
        return write_replay(path, page)

    def _listing(self) -> Listing:
        facts = [f"length {self.length:.6g}", counted(len(self.trips), "vehicle")]
        facts[-1] += f" in {counted(len(self.waves), 'wave')}" if self.waves else ""
        facts += [f"{len(self.unassigned):,} unassigned"] if self.unassigned else []
        title = f"{self.instance.name}: {', '.join(facts)}"
        return Listing(title, self.trips, self.unassigned, self.instance.units)

    def __repr__(self) -> str:
        return f"<Day {self._listing().title}>"

    def __str__(self) -> str:
        return self._listing().text()

    def _repr_html_(self) -> str:
        return self._listing().html()


def _cities_as_orders(instance: Instance, releases: list[float]) -> dict[int, Request]:
    def of(column: Any, city: int, usual: Any) -> Any:
        return usual if column is None else column[city].tolist()

    return {
        city: Request(
            city,
            city,
            of(instance.demands, city, 0.0),
            tuple(of(instance.time_windows, city, (0.0, math.inf))),
            of(instance.service_times, city, 0.0),
            release,
        )
        for city, release in enumerate(releases)
        if city != (instance.depot or 0)
    }


class Days(list[Day]):
    """Several simulated days."""

    def frame(self) -> "pd.DataFrame":
        """A row for each, as `summarize`, `compare` and `rank` see them."""
        import pandas as pd

        return pd.DataFrame(map(row_of, self))


def row_of(day: Day) -> dict[str, Any]:
    return {
        "instance": day.instance.name,
        "environment": day.rules,
        "algorithm": day.policy,
        "seed": day.seed,
        "length": day.length,
        "vehicles": len(day.trips),
        "unassigned": len(day.unassigned),
        "seconds": day.seconds,
        "budget": day.budget,
        "fingerprint": fingerprint(day.instance),
    }


# Studies keep these records, so the order of these fields is part of a stored format.
_PLAIN = ("seed", "policy", "budget", "length", "releases", "rules", "seconds")
_STOP = (
    "order",
    "city",
    "set_off",
    "arrival",
    "start",
    "end",
    "load",
    "distance",
    "kind",
    "driving",
)


def finished_stop(instance: Instance, **fields: Any) -> Stop:
    """A stop of a simulated day, which is never late."""
    name = instance.names[fields["city"]] if instance.names else None
    return Stop(name=name, late=0.0, latest_set_off=fields["set_off"], fixed=True, **fields)


def to_record(day: Day) -> dict[str, Any]:
    """All but its instance, as JSON can hold it."""

    def order(each: Request) -> dict[str, Any]:
        opens, closes = each.window
        found = {"number": each.number, "location": each.city, "demand": each.demand}
        window = [opens, closes if closes < math.inf else None]
        return found | {"window": window, "service": each.service_time, "release": each.release}

    def stops(trip: list[Stop]) -> list[list[Any]]:
        return [[getattr(stop, key) for key in _STOP] for stop in trip]

    return {key: getattr(day, key) for key in _PLAIN} | {
        "hours": list(day.hours),
        "trips": {van: stops(trip) for van, trip in day.trips.items()},
        "unassigned": list(day.unassigned.items()),
        "plans": [[p.time, p.length, p.routes, list(p.waiting.items())] for p in day.plans],
        "waves": list(day.waves.items()),
        "orders": list(map(order, day.orders.values())),
    }


def from_record(record: dict[str, Any], instance: Instance) -> Day:
    def stops(rows: list[list[Any]]) -> list[Stop]:
        return [finished_stop(instance, **dict(zip(_STOP, row, strict=True))) for row in rows]

    return Day(
        instance=instance,
        hours=(record["hours"][0], record["hours"][1]),
        trips={van: stops(rows) for van, rows in record["trips"].items()},
        unassigned=dict(record["unassigned"]),
        plans=[
            Decision(t, length, routes, dict(held)) for t, length, routes, held in record["plans"]
        ],
        waves=dict(record["waves"]),
        orders={order.number: order for order in map(read_request, record["orders"])},
        **{key: record[key] for key in _PLAIN},
    )
