"""A page that plays a day, whether it was driven or simulated."""

import dataclasses
import itertools
import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from dynaco.display.looks import COLOURS
from dynaco.display.pages import write_page
from dynaco.files import PathLike
from dynaco.instances.geography import degrees, map_points
from dynaco.instances.instance import Instance
from dynaco.instances.streets import path as street_path
from dynaco.quantities.numerals import Floats
from dynaco.quantities.units import factor
from dynaco.routing.stop import Stop
from dynaco.routing.values import Name

Road = tuple[int, int]


@dataclasses.dataclass(frozen=True)
class ShownOrder:
    name: Name
    place: int
    """The row of the place where it ends."""
    release: float
    """When it became known."""
    cancelled: float | None = None
    label: str | None = None
    """What the page calls it, if not by its name."""


@dataclasses.dataclass(frozen=True)
class ShownVan:
    name: Name
    start: int
    end: int | None
    stops: Sequence[Stop]
    """Its finished stops. One that has no order is a break, a reload or its end."""
    breakdowns: Sequence[tuple[float, float | None]] = ()
    """When it broke down, and when it came back if it did."""


@dataclasses.dataclass(frozen=True)
class ShownPlan:
    time: float
    """When the page starts to show it."""
    length: float | None
    routes: Mapping[Name, Sequence[Name | tuple[Name | None, int]]]
    """The open stops of each van: orders, or pairs of an order and the place of its stop."""
    waiting: Mapping[Name, float | None] = dataclasses.field(default_factory=dict)
    """The orders that wait for a later wave, each with its trail from 0 to 1 if it has one."""
    is_partial: bool = False
    """Whether the vans that `routes` leaves out keep their routes."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class ShownDay:
    places: Instance
    summary: str
    hours: tuple[float, float]
    orders: Sequence[ShownOrder]
    vans: Sequence[ShownVan]
    plans: Sequence[ShownPlan]
    unassigned: Mapping[Name, str]
    waves: Sequence[float] = ()
    """When each wave sets off."""
    minute: float | None = None
    """The length of a minute in the day's times, if it is not that of the instance."""
    is_live: bool = False
    """Whether the page ends with `hours`, even if a van is then still on its way."""


def write_replay(path: PathLike, day: ShownDay) -> Path:
    """Writes one HTML file that needs no network."""
    places = day.places
    names = places.names or [f"place {row}" for row in range(len(places))]
    number = {order.name: index for index, order in enumerate(day.orders)}
    labels = {order.name: order.label or str(order.name) for order in day.orders}
    points, streets = _map(day)
    ends = [van.stops[-1].end for van in day.vans if van.stops and not day.is_live]
    data = {
        "points": points,
        "streets": streets,
        "names": names,
        "depots": sorted({van.start for van in day.vans} or {places.depot or 0}),
        "minute": day.minute or (factor("min", places.units.time) if places.units.time else None),
        "hours": [day.hours[0], max(filter(math.isfinite, [*day.hours, *ends]))],
        "live": day.is_live,
        "waves": list(day.waves),
        "orders": [[labels[o.name], o.place, o.release, o.cancelled] for o in day.orders],
        "unassigned": [number[name] for name in day.unassigned if name in number],
        "colours": COLOURS[1:],
        "vans": [
            [str(van.name), van.start, van.end, [_stop(s, number) for s in van.stops]]
            for van in day.vans
        ],
        "breakdowns": [list(van.breakdowns) for van in day.vans],
        "plans": _plans(day, number),
    }
    stops = [stop for van in day.vans for stop in van.stops]
    return write_page(
        path,
        "day.html",
        name=places.name,
        summary=day.summary,
        has_map=points is not None,
        has_waiting=any(plan.waiting for plan in day.plans),
        has_failures=any(stop.failed for stop in stops),
        has_lateness=any(stop.late for stop in stops),
        has_breakdowns=any(van.breakdowns for van in day.vans),
        unassigned=[(labels.get(name, name), why) for name, why in day.unassigned.items()],
        data=data,
    )


def _stop(stop: Stop, number: Mapping[Name, int]) -> list[object]:
    order = None if stop.order is None else number.get(stop.order)
    times = [stop.set_off, stop.arrival, stop.start, stop.end, stop.late]
    loads = (stop.loads or {"": stop.load}).items()
    load = ", ".join(f"{amount:.10g} {measure}".strip() for measure, amount in loads)
    return [order, stop.city, *times, load, stop.kind or "", int(stop.failed)]


def _plans(day: ShownDay, number: Mapping[Name, int]) -> list[list[object]]:
    """Each plan with only the routes that it changed. Vans that never left follow the others."""
    van_number = {van.name: index for index, van in enumerate(day.vans)}
    last: dict[Name, Sequence[Name | tuple[Name | None, int]]] = {}

    def visit(entry: Name | tuple[Name | None, int]) -> tuple[int | None, int]:
        if isinstance(entry, tuple):
            return None if entry[0] is None else number.get(entry[0]), entry[1]
        return number[entry], day.orders[number[entry]].place

    plans: list[list[object]] = []
    for plan in day.plans:
        routes = dict.fromkeys(() if plan.is_partial else last, ()) | dict(plan.routes)
        changed = {van: route for van, route in routes.items() if route != last.get(van, ())}
        last |= changed
        listed = [
            (van_number.setdefault(van, len(van_number)), list(map(visit, route)))
            for van, route in changed.items()
        ]
        waiting = [
            (number[name], trail and round(trail, 2)) for name, trail in plan.waiting.items()
        ]
        length = plan.length if plan.length is not None and math.isfinite(plan.length) else None
        plans.append([plan.time, length, listed, waiting])
    return plans or [[day.hours[0], None, [], []]]


def _map(day: ShownDay) -> tuple[list[list[float] | None] | None, dict[str, list[list[float]]]]:
    """Where to draw each place and each street that was driven, with north at the top."""
    angles = degrees(day.places)
    given = day.places.coordinates if angles is None else angles
    if given is None:
        return None, {}
    points = given[:, :2]
    streets = {} if angles is None else _streets(day, points)
    metric = "euclidean" if angles is None else "great_circle"
    everything = np.vstack([points, *streets.values()])
    drawn = map_points(Instance(name="", metric=metric, coordinates=everything))
    if drawn is None or np.isnan(drawn).all():
        return None, {}
    low, high = np.nanmin(drawn, axis=0), np.nanmax(drawn, axis=0)
    drawn = ((drawn - (low[0], high[1])) * (1, -1) * 1000 / ((high - low).max() or 1)).round(1)
    spots, *lines = np.split(drawn, np.cumsum([len(points), *map(len, streets.values())])[:-1])
    return (
        [None if math.isnan(spot[0]) else spot for spot in spots.tolist()],
        {f"{a} {b}": line.tolist() for (a, b), line in zip(streets, lines, strict=True)},
    )


def _streets(day: ShownDay, points: Floats) -> dict[Road, Floats]:
    """The latitudes and longitudes along each leg that was driven, as far as the roads tell."""
    streets: dict[Road, Floats] = {}
    for van in day.vans:
        for road in itertools.pairwise([van.start, *(stop.city for stop in van.stops)]):
            ends = points[list(road)]
            if road[0] == road[1] or road in streets or np.isnan(ends).any():
                continue
            # Roads that give no streets for one leg are not asked about all the others.
            if (line := street_path(day.places.roads, ends)) is ends:
                return streets
            streets[road] = np.vstack([ends[0], line, ends[1]])
    return streets
