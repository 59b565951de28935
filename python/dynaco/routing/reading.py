"""From any routing file to a problem."""

import contextlib
import dataclasses
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from dynaco.errors import InputError, blaming, note, unknown
from dynaco.files import PathLike, as_path
from dynaco.instances import formats, loading, reading
from dynaco.instances.formats import tsplib
from dynaco.instances.instance import Instance
from dynaco.quantities import units
from dynaco.routing import values
from dynaco.routing.problem import Problem, check_list
from dynaco.routing.readers import li_lim, vroom_request, vrplib
from dynaco.routing.tables import joining, orders
from dynaco.routing.tables import vehicles as vehicle_table
from dynaco.routing.tables.columns import TableReader
from dynaco.routing.vehicle import Costs, Vehicle
from dynaco.tables import headers, workbook
from dynaco.tables.options import Options
from dynaco.tables.source import Source
from dynaco.tables.table import is_frame

_OPTIONS = tuple(field.name for field in dataclasses.fields(Options))
# These say how a table is written, so they are not for the file of its places.
_OF_TABLES = ("columns", "sheet")
_FLEET_SHEETS = ("vehicles", "vehicle", "vans", "trucks", "fleet", "drivers", "fahrzeuge")
_ORDER_SHEETS = ("orders", "jobs", "stops", "deliveries", "shipments", "auftrage")


class _NotOrders(Exception):
    """It also drops the warnings of the table, which `read` will give again."""


def read_problem(
    source: PathLike | Any,
    *,
    vehicles: PathLike | Iterable[Vehicle] | int | Any = None,
    places: PathLike | Instance | None = None,
    costs: Costs | None = None,
    vehicle_columns: str | None = None,
    **options: Any,
) -> Problem:
    """Reads VROOM's request, VRPLIB, Li and Lim, a table of orders, or whatever `read` takes.

    A table is a file, a data frame or a list of mappings, and a request may be a mapping.

    - `vehicles`: a table of vehicles, a list of `Vehicle`, or their number. By default it is the
      sheet "Vehicles" of the orders' workbook, or else what the file says.
    - `places`: an instance or its file, for orders that name their places and have no coordinates
    - `costs`: for the vehicles that have none of their own
    - `vehicle_columns`: as the option `columns`, for the table of vehicles

    The other options are those of `read`, such as `speed="30 km/h"` and `roads=OSRM(url)`. For a
    request with several profiles, `roads` maps each profile to its own.

    ```py
    problem = da.read_problem("orders.csv", vehicles="vans.csv", speed="30 km/h")
    ```
    """
    found = read_any(source, vehicles, places, vehicle_columns, options)
    problem = Problem(found) if isinstance(found, Instance) else found
    return with_costs(problem, costs)


def with_costs(problem: Problem, costs: Costs | None) -> Problem:
    if costs is None:
        return problem
    if all(vehicle.costs for vehicle in problem.vehicles):
        note("`costs` is not used, as each vehicle has costs of its own")
    return dataclasses.replace(problem, costs=costs)


def read_any(
    source: Any,
    vehicles: Any,
    places: Any,
    vehicle_columns: str | None,
    given: Mapping[str, Any],
    *,
    rather_instance: bool = False,
) -> Problem | Instance:
    """An instance, if nothing was given that only a problem can hold.

    With `rather_instance`, a table without a fleet is one whenever `read` takes it.
    """
    for key in given.keys() - {*_OPTIONS, "best_known"}:
        raise unknown("option", key, _OPTIONS)
    count = vehicles if isinstance(vehicles, int | np.integer) else None
    given = {**given, "vehicles": count}
    options = Options(**{key: given.get(key) for key in _OPTIONS})
    extras = {"vehicles": vehicles, "places": places, "vehicle_columns": vehicle_columns}
    extras["best_known"] = given.get("best_known")
    if isinstance(source, Mapping):
        _refuse(vroom_request.TITLE, options, extras, "roads")
        return vroom_request.parse(source, "request", options.roads)
    path = file = None
    if isinstance(source, str | os.PathLike) and not str(source).startswith("random:"):
        path = reading.find(as_path(source))
        with blaming(path):
            file = Source.of(path, options.encoding)
            if problem := _whole(file, options, extras):
                return problem
            is_table = formats.is_table(file)
    else:
        is_table = not isinstance(source, str)
    sheets = workbook.titles(file) if file and workbook.recognises(file) else []
    own = next((title for title in sheets if units.folded(title) in _FLEET_SHEETS), None)
    if file and own and len(sheets) > 1 and options.sheet is None:
        with blaming(path):
            options = dataclasses.replace(options, sheet=_orders_sheet(file, sheets, own))
    fleet = _fleet(path if own and vehicles is None else vehicles, vehicle_columns, options)
    has_fleet, table = isinstance(fleet, TableReader | list), None
    is_certain = places is not None or file is None
    if rather_instance and not (is_certain or has_fleet):
        with contextlib.suppress(InputError):
            return reading.read(source, **given)
    if is_table and options.columns != "matrix":
        with contextlib.suppress(_NotOrders):
            name = str(path or "the orders")
            table = _orders(
                file or source, name, options, is_certain=is_certain, has_fleet=has_fleet
            )
    if table is None:
        if places is not None:
            raise InputError("`places` goes with a table of orders, and this file has its own")
        instance = reading.read(source, **given)
        if not isinstance(fleet, TableReader):
            return Problem(instance, None, fleet) if isinstance(fleet, list) else instance
        return joining.problem(None, fleet, instance, options, instance.name)
    _refuse("a table of orders", Options(), {"best_known": extras["best_known"]})
    if places is None:
        options.refuse("a table of orders", "both_ways")
    elif isinstance(places, Instance):
        _refuse(
            "a table on given places", options, {}, *_OF_TABLES, "decimal", "encoding", "vehicles"
        )
    else:
        places = reading.read(places, **{k: v for k, v in given.items() if k not in _OF_TABLES})
    return joining.problem(table, fleet, places, options, file.stem if file else "orders")


def _whole(file: Source, options: Options, extras: dict[str, Any]) -> Problem | None:
    """The problem of a format that has its own fleet."""
    if workbook.recognises(file):
        return None
    if file.head.lstrip().startswith("{") and vroom_request.recognises(file.json):
        _refuse(vroom_request.TITLE, options, extras, "roads", "encoding")
        return vroom_request.parse(file.json, file.stem, options.roads)
    if li_lim.recognises(file):
        _refuse(li_lim.TITLE, options, extras, "rounding", "decimal", "encoding")
        return li_lim.parse(file, options)
    if tsplib.recognises(file) and (entries := vrplib.entries_of(file.text)):
        _refuse(vrplib.TITLE, options, extras, "rounding", "decimal", "encoding")
        return vrplib.parse(entries, file.stem, options)
    return None


def _refuse(what: str, options: Options, extras: dict[str, Any], *taken: str) -> None:
    options.refuse(what, *(key for key in _OPTIONS if key not in taken))
    for key in (key for key, value in extras.items() if value is not None):
        raise InputError(f"this is {what}, which takes no option `{key}`")


def _orders_sheet(file: Source, sheets: list[str], fleet: str) -> str:
    named = [title for title in sheets if units.folded(title) in _ORDER_SHEETS]
    return named[0] if named else workbook.title_beside(file, fleet)


def _fleet(given: Any, columns: str | None, options: Options) -> joining.Fleet:
    if given is None or isinstance(given, int | np.integer):
        if columns is not None:
            raise InputError("`vehicle_columns` goes with a table of vehicles")
        return options.vehicles
    sheet, name = None, "the vehicles"
    if isinstance(given, str | os.PathLike):
        name = str(given)
    elif not is_frame(given):
        given = list(values.listed("vehicles", given))
        if not (given and all(isinstance(row, Mapping) for row in given)):
            return list(check_list("vehicles", given, Vehicle))
    with blaming(name):
        if isinstance(given, str | os.PathLike):
            titles = loading.sheets(given)
            sheet = next((title for title in titles if units.folded(title) in _FLEET_SHEETS), None)
        settings = {"decimal": options.decimal, "encoding": options.encoding}
        table = loading.load(given, vehicle_table.WORDS, sheet=sheet, columns=columns, **settings)
    advice = table.advice
    vars(table)["advice"] = lambda text: advice(text).replace("`columns`", "`vehicle_columns`")
    return TableReader(table, name)


def _orders(
    source: Any, name: str, options: Options, *, is_certain: bool, has_fleet: bool
) -> TableReader:
    """Raises `_NotOrders` for a file that is better read as an instance, such as a matrix."""
    settings = {key: getattr(options, key) for key in (*_OF_TABLES, "decimal", "encoding")}
    with blaming(name):
        try:
            table = loading.load(source, orders.WORDS, **settings)
        except InputError:
            if is_certain or has_fleet:
                raise
            raise _NotOrders from None
        is_placed = headers.names_a_point(table.roles) or table.all("point")
        is_wanted = has_fleet and (is_placed or table.all("order", "address"))
        if not (is_certain or is_wanted or (is_placed and orders.is_for_fleets(table))):
            raise _NotOrders
    return TableReader(table, name)
