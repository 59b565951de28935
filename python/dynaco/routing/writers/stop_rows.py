"""A plan as rows, one for each stop, for tables, workbooks and maps."""

import math
import re
from collections.abc import Iterable, Iterator
from typing import Any

from dynaco.instances.geography import degrees
from dynaco.quantities.units import Units
from dynaco.routing.listing import time_text
from dynaco.routing.parts import Itinerary, Task
from dynaco.routing.stop import Stop
from dynaco.routing.values import Name

Row = dict[str, Any]

TIMES = ("arrival", "start", "end")
_NOT_IN_TITLES = re.compile(r"[\[\]:*?/\\\x00-\x1f]|^'|'$")


def heading(what: str, unit: Name | None) -> str:
    return what if unit is None else f"{what} ({unit})"


def stops(plan: Itinerary, vehicle: Name) -> Iterator[Row]:
    """From its start to its end. The columns `TIMES` are numbers, and `None` is an empty cell."""
    units, before = plan.scene.units, dict[Name | None, float]()
    for number, stop in enumerate(path := plan.path(vehicle)):
        task = plan.tasks.get((stop.order, stop.kind))
        row: Row = {"vehicle": vehicle, "stop": number, "order": stop.order, "kind": stop.kind}
        row["place"] = stop.city if stop.name is None else stop.name
        row |= {key: getattr(stop, key) for key in TIMES}
        row |= {"window": _windows(task, units), heading("late", units.time): stop.late or None}
        row[heading("distance", units.distance)] = stop.distance
        loads = _loads(stop, units)
        for measure, load in loads.items():
            change = load - before.get(measure, math.nan)
            row[heading("change", measure)] = float(f"{change:.10g}") if abs(change) > 0 else None
            row[heading("load", measure)] = None if math.isnan(load) else float(f"{load:.10g}")
        before = loads
        if stop.kind == "break" and stop.driving and stop.city == path[number - 1].city:
            yield row | {"place": "on the road"}
        else:
            yield _completed(plan, row, stop.order, stop.kind, stop.city)


def left_out(plan: Itinerary) -> Iterator[Row]:
    first = {task.order: task for task in reversed(plan.scene.tasks)}
    names = plan.scene.places.names
    for order, reason in plan.unassigned.items():
        row: Row = {"order": order, "kind": "unassigned", "reason": reason}
        if (task := first.get(order)) is not None:
            row["place"] = names[task.city] if names else task.city
            row["window"] = _windows(task, plan.scene.units)
            row = _completed(plan, row, order, task.kind, task.city)
        yield row


def columns(rows: list[Row]) -> list[str]:
    """The headings that any row fills."""
    filled = {key for row in rows for key, cell in row.items() if cell is not None and cell != ""}
    return [key for key in dict.fromkeys(key for row in rows for key in row) if key in filled]


def with_clock(row: Row, units: Units) -> Row:
    """With its times as text, if their unit is known."""
    if units.time is None:
        return row

    def text(time: float) -> str:
        moment = units.moment(time)
        return moment.isoformat(timespec="seconds") if moment else units.clock(time)

    return row | {key: text(row[key]) for key in TIMES if key in row}


def sheet_titles(vehicles: Iterable[Name]) -> dict[Name, str]:
    """Within Excel's rules for the name of a sheet, and apart from those of the other sheets."""
    titles, taken = {}, dict.fromkeys(("summary", "unassigned", "violations", "history"), 1)
    for vehicle in vehicles:
        title = stem = _NOT_IN_TITLES.sub("_", str(vehicle)[:31]).strip() or "Vehicle"
        while title.casefold() in taken:
            taken[stem.casefold()] += 1
            title = f"{stem[:22]} ({taken[stem.casefold()]})"
        titles[vehicle], taken[title.casefold()] = title, 1
    return titles


def _loads(stop: Stop, units: Units) -> dict[Name | None, float]:
    return {units.load: stop.load} if stop.loads is None else dict(stop.loads.items())


def _windows(task: Task | None, units: Units) -> str | None:
    def text(opens: float | None, closes: float | None) -> str:
        first = time_text(opens or 0, units)
        if closes is None:
            return f"from {first}" if opens else ""
        last = time_text(closes, units)
        return f"{first}-{last}" if opens or units.time is None else f"until {last}"

    return "; ".join(text(*window) for window in (task.windows if task else ())) or None


def _completed(plan: Itinerary, row: Row, order: Name | None, kind: str | None, city: int) -> Row:
    places = plan.scene.places
    angles, point = degrees(places), places.coordinates
    if point is not None and not math.isnan(point[city, 0]):
        axes = "xyz" if angles is None else ("latitude", "longitude")
        row |= zip(axes, (point if angles is None else angles)[city].tolist(), strict=False)
    return with_details(plan, row, order, kind)


def with_details(plan: Itinerary, row: Row, name: Name | None, kind: str | None) -> Row:
    """With the columns that only describe an order or a vehicle, such as a phone number."""
    for key, text in plan.origin.details.get((name, kind), {}).items():
        row[f"{key} (as given)" if key.lower() in row else key] = text
    return row
