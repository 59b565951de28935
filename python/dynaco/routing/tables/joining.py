"""From the two tables to a problem: their places, their units and their names."""

import dataclasses
import difflib
from collections.abc import Iterable
from typing import Any

import numpy as np

from dynaco.errors import CityError, InputError, blaming, note, shown, unknown
from dynaco.instances import labels
from dynaco.instances.instance import Instance, assemble, converter_for
from dynaco.instances.rounding import rounded
from dynaco.quantities import numerals
from dynaco.quantities.converter import Measured
from dynaco.quantities.units import Units, spelled
from dynaco.routing.origin import Origin
from dynaco.routing.problem import Problem, model_of
from dynaco.routing.tables import orders, vehicles
from dynaco.routing.tables.columns import Point, TableReader, plain_skill
from dynaco.routing.tables.loads import Loads
from dynaco.routing.values import naming
from dynaco.routing.vehicle import Vehicle
from dynaco.tables.options import Options

Fleet = TableReader | list[Vehicle] | int | None


class _Places:
    """The places that the rows mention. Those with the same label and coordinates are one."""

    def __init__(self) -> None:
        self.names: dict[tuple[str, Point], str] = {}
        self._first: dict[str, str] = {}
        self._counts: dict[str, int] = {}

    def add(self, label: str, point: Point | None) -> None:
        if point is not None and (label, point) not in self.names:
            name = label
            while name in self._counts:
                self._counts[label] += 1
                name = f"{label} ({self._counts[label]})"
            self.names[label, point], self._counts[name] = name, 1
            self._first.setdefault(label, name)

    def find(self, label: str, point: Point | None) -> str:
        if point is not None:
            return self.names[label, point]
        if label not in self._first:
            nearest = difflib.get_close_matches(label, self._first, n=1)
            hint = f". Did you mean {shown(nearest[0])}?" if nearest else ""
            raise InputError(f"no row has coordinates for the place {shown(label)}{hint}")
        if self._counts[label] > 1:
            raise InputError(f"several places are called {shown(label)}, so it needs coordinates")
        return self._first[label]


def problem(
    table: TableReader | None, fleet: Fleet, places: Instance | None, options: Options, name: str
) -> Problem:
    """Without a `table` of orders, they are those of the `places`."""
    vans = sheet = None
    for reader, settle in ((table, orders.settle), (fleet, vehicles.settle)):
        if isinstance(reader, TableReader):
            with blaming(reader.source):
                settle(reader.table)
    if table and isinstance(fleet, TableReader):
        fleet.table.share_mark(table.table)
    listed = fleet if isinstance(fleet, list) else []
    loads = Loads(
        table.table if table else None, fleet.table if isinstance(fleet, TableReader) else listed
    )
    skills = {plain_skill(skill): skill for van in listed for skill in van.skills}
    depots = {p for v in listed for p in (v.start, v.end, *v.reload) if isinstance(p, str)}
    if isinstance(fleet, TableReader):
        with blaming(fleet.source):
            vans = vehicles.Vehicles(fleet, loads, places, skills)
            if not (places and places.durations is not None) and options.roads is None:
                vans.speeds = fleet.quantities("speed", "speed")
        depots = vans.depots
    if table:
        with blaming(table.source):
            sheet = orders.Orders(table, loads, places, depots, options.depot, skills)
    if places is None:
        assert sheet is not None
        known = _Places()
        with blaming(sheet.reader.source):
            places = _instance(sheet, vans, known, options, loads.unit, name)
            have_starts = vans or (listed and all(van.start is not None for van in listed))
            if places.depot is None and not have_starts:
                raise InputError(vehicles.NO_DEPOT)
        find: Any = known.find
    else:
        find, converter = _finder(places), converter_for(places)
        if any(r.states_time for r in (table, fleet) if isinstance(r, TableReader)):
            converter.settle("time", "min", "clock times")
            places = dataclasses.replace(places, units=converter.units)
    built: Any = fleet
    if vans:
        rows = (row for row in (sheet.rows if sheet else ()) if row.kind == "depot")
        hours = {find(row.place, row.point): row.window for row in rows}
        with blaming(vans.reader.source):
            built = list(vans.build(places, find, hours))
            vans.reader.table.account()
    details = vans.details if vans else {}
    if sheet is None:
        return Problem(places, None, built, _origin=Origin(details=details, depot_first=True))
    with blaming(sheet.reader.source):
        work = list(sheet.build(places, find, vans.groups if vans else {}))
        sheet.reader.table.account()
    found = Problem(places, work, built, _origin=Origin(details=sheet.details | details))
    _doubt_shifts(found)
    return found


def _finder(places: Instance) -> Any:
    names = set(places.names or ())

    def find(label: str, _: object) -> str | int:
        if label in names:
            return label
        if places.names or not label.isdecimal():
            raise unknown("place", label, places.names or ())
        return labels.city("place", int(label[:20]), None, len(places))

    return find


def _mentions(
    sheet: orders.Orders, vans: vehicles.Vehicles | None
) -> Iterable[tuple[TableReader, int, str, Point | None]]:
    """Each place with the row that gives it. Depots come first, so that they keep their names."""
    for number, row in sorted(enumerate(sheet.rows), key=lambda pair: pair[1].kind != "depot"):
        yield sheet.reader, number, row.place, row.point
        yield sheet.reader, number, row.pickup_place or f"{row.name} (pickup)", row.pickup_point
    if vans:
        for names, points in ((vans.starts, vans.start_points), (vans.ends, vans.end_points)):
            for number, (name, point) in enumerate(zip(names, points, strict=True)):
                yield vans.reader, number, name, point


def _instance(
    sheet: orders.Orders,
    vans: vehicles.Vehicles | None,
    known: _Places,
    options: Options,
    load_unit: str | None,
    name: str,
) -> Instance:
    readers = [sheet.reader, *([vans.reader] if vans else [])]
    if len(metrics := {reader.metric for reader in readers} - {None}) > 1:
        raise InputError("one table has x and y, and the other latitude and longitude")
    metric, depot = next(iter(metrics), None), sheet.depot
    if metric is None:
        raise InputError(
            "the table has no coordinates, and addresses are not looked up; add the columns lat "
            "and lon, or name a file of places or distances with the option `places`"
        )
    if np.ndim(np.asarray(options.depot, dtype=object)) == 1:
        known.add("Depot", tuple(numerals.floats(options.depot, "depot").tolist()))
        depot = "Depot"
    homes = [row for row in sheet.rows if row.kind == "depot"]
    lines = [(sheet.reader, -1)] * len(known.names)
    for reader, number, label, point in _mentions(sheet, vans):
        known.add(label, point)
        lines += [(reader, number)] * (len(known.names) - len(lines))
    if len({len(point) for _, point in known.names}) > 1:
        raise InputError("some places have more coordinates than others")
    for number, row in enumerate(sheet.rows):
        with sheet.reader.at(number), naming("order", row.name):
            known.find(row.place, row.point)
    names = list(known.names.values())
    if depot is not None:
        depot = known.find(depot, None)
    elif homes:
        depot = known.find(homes[0].place, homes[0].point)
    found: dict[str, Any] = options.fields() | {
        "name": name,
        "names": names,
        "metric": metric,
        "depot": depot,
    }
    found["xy"] = Measured(
        np.array([point for _, point in known.names]), sheet.reader.distance_unit
    )
    found["units"] = _units(readers, options, load_unit)
    found["speed"] = options.speed or next(filter(None, vans.speeds if vans else ()), None)
    found["demands"] = None if options.capacity is None else np.zeros(len(names))
    rows = {place: row for row, place in enumerate(names)}
    for home in (home for home in homes if home.window):
        if len(home.window) > 1:
            raise InputError(f"the depot {shown(home.place)} must have one window, not several")
        windows = found.setdefault("time_windows", [(None, None)] * len(names))
        windows[rows[known.find(home.place, home.point)]] = home.window[0]
    if any(home.service_time for home in homes):
        note("a depot's service time is ignored; give the vehicles a `reload_time` instead")
    try:
        places = assemble(found)
    except CityError as error:
        reader, number = lines[error.city]
        if reader is not sheet.reader or number < 0:
            raise InputError(f"the place {shown(names[error.city])}: {error.cause}") from None
        with reader.at(number):
            raise InputError(error.cause) from None
    return rounded(places, options.rounding) if options.rounding else places


def _units(readers: list[TableReader], options: Options, load: str | None) -> Units:
    """Clock times make it minutes, so that roads and speeds are converted to minutes too."""
    given = Units.parse(options.units)
    time = given.time or ("min" if any(reader.states_time for reader in readers) else None)
    if time is None and (options.roads is not None or isinstance(options.speed, str)):
        time = "min" if options.roads is None else "s"
    for reader in readers:
        if time and not given.time and reader.plain_times:
            where = " and ".join(reader.plain_times)
            where += "" if reader is readers[0] else f" of {reader.source}"
            note(
                f"the times in {where} state no unit, and are taken as "
                f'{spelled(time)}s; add one to the heading, as in "(h)", or use the option `units`'
            )
    return dataclasses.replace(given, time=time, load=load or given.load)


def _doubt_shifts(found: Problem) -> None:
    """A vehicle's own shift counts in place of its depot's hours."""
    if (hours := found.places.time_windows) is None:
        return
    for van, record in zip(found.vehicles, model_of(found).fleet, strict=True):
        (opens, closes), start, end = record["shift"], record["start"], record["end"]
        is_late = end is not None and (np.inf if closes is None else closes) > hours[end, 1]
        if is_late or (start is not None and opens < hours[start, 0]):
            note(f"vehicle {shown(van.name)} keeps its shift, which passes its depot's hours")
            return
