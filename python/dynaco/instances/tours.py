"""Solutions in files: for other solvers, for maps, and as a list of stops."""

import csv
import io
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Protocol

import numpy as np

from dynaco.errors import InputError, blaming, note
from dynaco.files import PathLike, as_path
from dynaco.instances import streets, trips
from dynaco.instances.formats import geojson, gpx, tour_files
from dynaco.instances.geography import degrees
from dynaco.instances.instance import Instance, check_instance, engine_stage
from dynaco.instances.trips import Trip
from dynaco.instances.walks import Tour, routes_of, starting_at, walk
from dynaco.instances.writing import save, suffix_of
from dynaco.tables import delimited, text

_Reading = list[int] | list[list[int]]

_MAPS = (".geojson", ".gpx")


class Solved(Protocol):
    @property
    def tour(self) -> list[int]: ...


def read_tour(path: PathLike, instance: Instance) -> list[int] | list[list[int]]:
    """The tour or the routes in a file of TSPLIB, CVRPLIB, LKH or Concorde, or in a list of stops.

    Cities are counted from 0.
    """
    instance, path = check_instance(instance), as_path(path)
    with blaming(path):
        content = text.load(path)
        readings: list[_Reading]
        if content.startswith(("route,stop,city", "route\tstop\tcity")):
            readings = [_listed_stops(content, instance)]
        elif instance.depot is not None:
            readings = [*tour_files.routes(content, len(instance), instance.depot)]
        elif tour_files.has_routes(content):
            raise InputError(f"the file holds routes, but {instance.name} needs a tour")
        else:
            readings = [tour_files.tour(content, len(instance))]
        return _likeliest(readings, instance, tour_files.stated_length(content))


def _likeliest(
    readings: list[_Reading], instance: Instance, stated: tuple[float, float] | None
) -> _Reading:
    valid, errors = [], []
    for reading in readings:
        try:
            valid.append((instance.length(reading), reading))
        except InputError as error:
            errors.append(error)
    if not valid:
        raise errors[0]
    for length, reading in valid:
        if stated and abs(length - stated[0]) <= max(stated[1], 1e-6 * length) * 0.51:
            return reading
    length, reading = min(valid, key=lambda pair: pair[0])
    # A solver that needs whole numbers was given the distances times a power of ten.
    power = math.log10(stated[0] / length) if stated and stated[0] and 0 < length < np.inf else 0
    if stated and not (power > 0.5 and abs(power - round(power)) < 0.005):
        note(
            f"it states a length of {stated[0]:.10g}, but measures {length:.10g} on "
            f"{instance.name}; if this is its instance, read that with another `rounding`"
        )
    elif len(valid) > 1 and not stated:
        note("its numbers may or may not count the depot first; the shorter reading is taken")
    return reading


def _listed_stops(content: str, instance: Instance) -> list[int] | list[list[int]]:
    try:
        rows = list(csv.reader(io.StringIO(content), delimiter=content[5]))[1:]
        cities = np.array([int(row[2]) for row in rows if row], dtype=np.int64)
    except (csv.Error, ValueError, IndexError, OverflowError):
        raise InputError("each stop needs its number in the column city") from None
    if instance.depot is None:
        returns = len(cities) > len(instance) and cities[0] == cities[-1]
        return [int(city) for city in cities[: len(cities) - returns]]
    return routes_of(cities, instance.depot) or []


def write_tour(path: PathLike, instance: Instance, tour: Tour | Solved) -> Path:
    """Writes a tour, a list of routes or a solution.

    `.csv` and `.tsv` list the stops in order; `.geojson` and `.gpx` need real coordinates. Any
    other suffix gives a tour in TSPLIB's format, or routes in CVRPLIB's.
    """
    path, closed = as_path(path), getattr(tour, "closed", check_instance(instance).closed)
    check_format(path, instance)
    instance = instance if closed or instance.depot is None else trips.opened(instance)
    cities = walk(getattr(tour, "tour", tour), instance.depot)
    length, suffix = trips.measure(instance, tour, cities), suffix_of(path)
    if instance.depot is not None:
        cities = starting_at(cities, instance.depot)
    if suffix in (".csv", ".tsv", *_MAPS):
        if len(cities) < 2:
            raise InputError(f"cannot write {path}: no customer is served")
        driven = trips.of(
            instance, cities, engine_stage(instance).legs(cities.tolist()), closed=closed
        )
        return save(path, _itinerary(instance, driven, suffix, closed=closed))
    if instance.depot is None:
        return save(path, tour_files.dump_tour(instance, cities.tolist(), length))
    routes = routes_of(cities, instance.depot) or []
    return save(path, tour_files.dump_routes(routes, instance.depot, length))


def check_format(path: Path, instance: Instance) -> None:
    angles = degrees(check_instance(instance))
    if suffix_of(path) in _MAPS and (angles is None or np.isnan(angles).any()):
        raise InputError(
            f"cannot write {path}: {instance.name} lacks latitudes and longitudes; write .csv"
        )


def _itinerary(instance: Instance, driven: list[Trip], suffix: str, *, closed: bool) -> str:
    routes = [list(_stops(instance, trip, n, closed=closed)) for n, trip in enumerate(driven, 1)]
    if (angles := degrees(instance)) is None or suffix not in _MAPS:
        rows = [list(routes[0][0]), *(stop.values() for stops in routes for stop in stops)]
        return delimited.dump(rows, "," if suffix == ".csv" else "\t")
    paths = [[stop["city"] for stop in stops] for stops in routes]
    if suffix == ".gpx":
        titles = [f"{instance.name}, route {n}" for n in range(1, len(paths) + 1)]
        names = instance.names or [str(city) for city in range(len(instance))]
        return gpx.dump(angles, names, zip(titles, paths, strict=True))
    lines = [
        geojson.line(
            streets.path(instance.roads, angles[path]), {"route": number, "length": trip.length}
        )
        for number, (path, trip) in enumerate(zip(paths, driven, strict=True), start=1)
    ]
    visits: dict[int, dict[str, Any]] = {}
    for stop in (stop for stops in routes for stop in stops):
        visits.setdefault(stop["city"], stop)
    points = [geojson.point(angles[city], stop) for city, stop in visits.items()]
    return geojson.dump(lines + points)


def _stops(instance: Instance, trip: Trip, route: int, *, closed: bool) -> Iterator[dict[str, Any]]:
    """From where the trip starts to where it ends."""
    home = [] if instance.depot is None else [instance.depot]
    path = home + trip.cities
    path += path[:1] if closed else []
    legs = [0.0, *engine_stage(instance).legs(path).tolist()]
    angles, points = degrees(instance), instance.coordinates
    axes = "xyz" if angles is None else ("latitude", "longitude")
    times = {}
    if trip.arrivals is not None and trip.starts is not None:
        before, after = [trip.departure] * len(home), [trip.finish] * closed
        times = {"arrival": before + trip.arrivals + after, "start": before + trip.starts + after}
    for position, city in enumerate(path):
        stop: dict[str, Any] = {"route": route, "stop": position, "city": city}
        stop |= {"name": instance.names[city]} if instance.names else {}
        if points is not None:
            place = (points if angles is None else angles)[city].tolist()
            stop |= {axis: None if x != x else x for axis, x in zip(axes, place, strict=False)}
        stop["distance"] = legs[position]
        stop |= {} if instance.demands is None else {"demand": float(instance.demands[city])}
        for key, column in times.items():
            time = column[position] or 0.0
            stop[key] = instance.units.clock(time) if instance.units.time else time
        yield stop
