"""Routes that a person or another solver made: a `.sol` file, VROOM's reply, or a table."""

import math
import re
from collections.abc import Iterator
from typing import Any

from dynaco.errors import InputError, LineError, blaming, counted, shown
from dynaco.files import PathLike, as_path
from dynaco.instances import loading
from dynaco.instances.formats import tour_files
from dynaco.quantities import units
from dynaco.routing import schedule
from dynaco.routing.model import Model
from dynaco.routing.parts import Violation
from dynaco.routing.values import Name
from dynaco.routing.writers.stop_rows import sheet_titles
from dynaco.tables import headers, workbook
from dynaco.tables.source import Source

Routes = dict[Name, list[Any]]

_ROUTE = re.compile(r"route\s*#?\s*(\d{1,9})\s*:((?:\s*\d{1,9}\b)*)", re.IGNORECASE | re.ASCII)
_WORDS = headers.vocabulary(
    {
        "vehicle": "van truck ? driver route",
        "order": "orderid job ? id",
        "stop": "sequence seq position",
        "kind": "? type",
        "place": "",
    }
)


def read(path: PathLike, model: Model, faults: list[Violation]) -> list[list[schedule.Activity]]:
    with blaming(path):
        source = Source.of(as_path(path))
        if workbook.recognises(source):
            routes = _workbook(source, model)
        elif isinstance(source.json, dict):
            routes = dict(_reply(source.json, model))
        elif tour_files.has_routes(source.head):
            routes = dict(_numbered(source.text, model))
        else:
            routes = _table(source)
        return schedule.activities(model, routes, faults)


def _numbered(content: str, model: Model) -> Iterator[tuple[Name, list[Any]]]:
    """Route k is vehicle k, and lists places from 0."""
    at: dict[int, list[tuple[str, Name]]] = {}
    for task in model.tasks:
        at.setdefault(task.city, []).append((task.kind, task.order))
    names, seen = list(model.numbers), set()
    depot = model.places.depot or 0 if model.origin.depot_first else 0
    for line, words in enumerate(map(str.strip, content.split("\n")), start=1):
        if not words.lower().startswith("route"):
            continue
        if (match := _ROUTE.fullmatch(words)) is None or int(match[1]) in seen:
            raise LineError(line, f"expected a new 'Route #k:' and places, not {shown(words)}")
        seen.add(number := int(match[1]))
        cities = [city - (city <= depot) if city else depot for city in map(int, match[2].split())]
        if shared := [city for city in cities if len(at.get(city, ())) > 1]:
            raise LineError(line, f"place {shared[0]} has several orders; list them in a table")
        if cities and not 1 <= number <= len(names):
            raise LineError(line, f"this is route {number}, of {counted(len(names), 'vehicle')}")
        if cities:
            yield names[number - 1], [at.get(city, [("reload", city)])[0] for city in cities]


def _reply(reply: dict[str, Any], model: Model) -> Iterator[tuple[Name, list[Any]]]:
    orders = {(step["type"], step["id"]): key[0] for key, step in model.origin.steps.items()}
    vehicles = {given["id"]: name for name, given in model.origin.vehicles.items()}

    def stop(step: dict[str, Any]) -> tuple[str, Any]:
        own = step.get("id", step.get("job", step.get("location_index")))
        return step["type"], orders.get((step["type"], own), own)

    try:
        for route in reply["routes"]:
            yield vehicles.get(route["vehicle"], route["vehicle"]), list(map(stop, route["steps"]))
    except (LookupError, TypeError, AttributeError):
        raise InputError("a reply needs `routes`, each with its `vehicle` and `steps`") from None


def _workbook(source: Source, model: Model) -> Routes:
    """The drivers' sheets, if it has any; or else its one table."""
    by_title = {title: name for name, title in sheet_titles(model.numbers).items()}
    own = [title for title in workbook.titles(source) if title in by_title]
    parts = [_table(source, title, by_title[title]) for title in own] or [_table(source)]
    return {vehicle: route for part in parts for vehicle, route in part.items()}


def _table(source: Source, sheet: str | None = None, vehicle: Name | None = None) -> Routes:
    """The stops go by the column `stop`, or else by their rows."""
    table = loading.load(source, _WORDS, sheet=sheet)
    if not (table.find("order") and (vehicle is not None or table.find("vehicle"))):
        raise InputError("a table of routes needs the columns vehicle and order")
    vehicles, orders, kinds, places = (
        column.texts() if (column := table.find(role)) else [""] * len(table)
        for role in ("vehicle", "order", "kind", "place")
    )
    positions = column.numbers(math.inf) if (column := table.find("stop")) else range(len(table))
    routes: Routes = {}
    for row in sorted(range(len(table)), key=positions.__getitem__):
        kind, own = units.folded(kinds[row]), vehicles[row] or vehicle
        if own is not None and (orders[row] or kind == "reload"):
            if not math.isfinite(positions[row]):
                cause = f"vehicle {own}: {orders[row] or kind} needs a number in the column `stop`"
                raise table.fault(row, f"{cause}, such as 2.5 to come between 2 and 3")
            stop = (kind, orders[row] or places[row]) if kind else orders[row]
            routes.setdefault(own, []).append(stop)
    return routes
