"""Plans in files: for drivers, for maps and for other solvers."""

from pathlib import Path

import numpy as np

from dynaco.errors import InputError, shown, warn
from dynaco.files import PathLike, as_path
from dynaco.instances.formats import geojson, gpx
from dynaco.instances.geography import degrees
from dynaco.instances.instance import Instance
from dynaco.instances.writing import save, suffix_of
from dynaco.quantities.numerals import text_of
from dynaco.routing.parts import Itinerary
from dynaco.routing.writers import stop_rows, vroom_reply
from dynaco.tables import delimited

SUFFIXES = (".xlsx", ".csv", ".tsv", ".json", ".sol", ".geojson", ".gpx")


def check_format(path: Path, places: Instance) -> None:
    if (suffix := suffix_of(path)) not in SUFFIXES or path.name.lower().endswith(".xlsx.gz"):
        raise InputError(f"cannot write a plan as {shown(path.name)}; use {', '.join(SUFFIXES)}")
    if suffix in (".geojson", ".gpx") and degrees(places) is None:
        raise InputError(
            f"cannot write {path}: {places.name} lacks latitudes and longitudes; write .csv"
        )


def write(plan: Itinerary, path: PathLike) -> Path:
    path = as_path(path)
    check_format(path, plan.scene.places)
    if (suffix := suffix_of(path)) == ".xlsx":
        from dynaco.routing.writers import drivers_sheets

        drivers_sheets.write(plan, path)
        return path
    if suffix in (".csv", ".tsv"):
        return save(path, _table(plan, "," if suffix == ".csv" else "\t"))
    dump = {".json": vroom_reply.dump, ".sol": _routes, ".geojson": _features, ".gpx": _tracks}
    return save(path, dump[suffix](plan))


def _rows(plan: Itinerary) -> list[stop_rows.Row]:
    rows = [row for vehicle in plan.routes for row in stop_rows.stops(plan, vehicle)]
    return [stop_rows.with_clock(r, plan.scene.units) for r in (*rows, *stop_rows.left_out(plan))]


def _table(plan: Itinerary, delimiter: str) -> str:
    rows = _rows(plan)
    keys = list(dict.fromkeys(["vehicle", "stop", "order", "kind", *stop_rows.columns(rows)]))
    return delimited.dump([keys, *([row.get(key) for key in keys] for row in rows)], delimiter)


def _routes(plan: Itinerary) -> str:
    """Route k is vehicle k. It lists the places of its stops and reloads, counted from 0."""
    cities = [task.city for task in plan.scene.tasks]
    if len(set(cities)) < len(cities):
        warn("a .sol file lists places, and some orders share one; .csv and .json tell them apart")
    depot = plan.scene.places.depot or 0 if plan.origin.depot_first else 0
    used = [number for number, vehicle in enumerate(plan.vehicles, 1) if vehicle in plan.routes]
    lines = []
    for number, vehicle in enumerate(plan.vehicles[: max(used, default=1)], start=1):
        stops = [s.city for s in plan.routes.get(vehicle, ()) if s.kind not in ("break", "end")]
        numbers = (0 if city == depot else city + (city < depot) for city in stops)
        lines.append(" ".join([f"Route #{number}:", *map(str, numbers)]))
    return "\n".join([*lines, f"Cost: {text_of(float(f'{plan.cost:.12g}'))}", ""])


def _features(plan: Itinerary) -> str:
    features = [
        geojson.line(
            plan.streets(vehicle),
            {"vehicle": vehicle, "length": sum(stop.distance for stop in stops)},
        )
        for vehicle, stops in plan.routes.items()
    ]
    for row in _rows(plan):
        if "latitude" in row:
            angles = np.array([row.pop("latitude"), row.pop("longitude")])
            features += [geojson.point(angles, {k: v for k, v in row.items() if v is not None})]
    return geojson.dump(features)


def _tracks(plan: Itinerary) -> str:
    """A route of stops for each vehicle to navigate by, and with roads a track of its streets."""
    lines = {str(vehicle): plan.streets(vehicle) for vehicle in plan.routes}
    rows = [row for row in _rows(plan) if "latitude" in row and row["kind"] != "break"]
    names = [str(row["place"] if row["order"] is None else row["order"]) for row in rows]
    routes: dict[str, list[int]] = {title: [] for title in lines}
    for number, row in enumerate(rows):
        if "vehicle" in row:
            routes[str(row["vehicle"])].append(number)
    angles = np.array([(row["latitude"], row["longitude"]) for row in rows])
    return gpx.dump(angles, names, routes.items(), lines.items() if plan.scene.places.roads else ())
