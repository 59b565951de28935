"""PyVRP's dialects of VRPLIB: mixed fleets, depots, backhauls, reloads, prizes and shipments."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from dynaco import checks, limits
from dynaco.errors import InputError, LineError, note, shown
from dynaco.instances.derived import with_matrix
from dynaco.instances.formats import keywords, tsplib
from dynaco.instances.formats.keywords import Entries
from dynaco.instances.instance import Instance, assemble
from dynaco.instances.rounding import rounded
from dynaco.quantities.numerals import Floats
from dynaco.routing import model
from dynaco.routing.orders import Order, Shipment
from dynaco.routing.origin import Origin
from dynaco.routing.problem import Problem
from dynaco.routing.readers import li_lim
from dynaco.routing.vehicle import Costs, Vehicle, copies
from dynaco.tables.options import Options

TITLE = "a VRPLIB file of a fleet"

# Each of these is one value for all the vehicles, or a section with a row for each.
_PER_VEHICLE = (
    "FIXED_COST",
    "UNIT_DISTANCE_COST",
    "MAX_DISTANCE",
    "MAX_DURATION",
    "MAX_RELOADS",
    "DEPOT",
)
_OWN_KEYS = {
    *(f"VEHICLES_{key}{end}" for key in _PER_VEHICLE for end in ("", "_SECTION")),
    *("VEHICLES_RELOAD_DEPOT_SECTION", "VEHICLES_ALLOWED_CLIENTS_SECTION", "CAPACITY_SECTION"),
    *("LINEHAUL_SECTION", "BACKHAUL_SECTION", "RELEASE_TIME_SECTION", "PRIZE_SECTION"),
    "PICKUP_AND_DELIVERY_SECTION",
} - set(tsplib.KEYS)
_UNREAD = ("TOUR_SECTION", "SCALE", "SALESMEN", "DISTANCE", "MAX_DISTANCE")
# These files all say EUC_2D, and each family's published costs round it in a way of their own.
_ROUNDINGS = {
    "HFVRP": "none",
    "MDVRPTW": "thousandths",
    "SDVRPTW": "thousandths",
    "MTVRPTWR": "tenths",
    "PCVRPTW": "tenths",
    "PDPTW": "none",
    "VRPB": "nearest",
}
_TYPES = (*_ROUNDINGS, "CVRP", "ACVRP", "VRPTW", "CVRPTW", "OVRP", "MDVRP", "MTVRP", "MTVRPTW")
_TYPES += ("HFVRPTW", "PCVRP", "SDVRP", "VRPSPD", "VRPMPD")
# Beyond this many places, a matrix in thousandths takes more memory than its exactness is worth.
_MOST_IN_THOUSANDTHS = 3000


def entries_of(text: str) -> Entries | None:
    """`None` unless the file says more than an instance can hold."""
    entries = keywords.parse(text, (*tsplib.KEYS, *sorted(_OWN_KEYS)))
    depots, demands = entries.get("DEPOT_SECTION"), entries.get("DEMAND_SECTION")
    is_fleet = (
        any(entries[key].rows or entries[key].value for key in _OWN_KEYS & entries.keys())
        or ("TYPE" in entries and entries["TYPE"].word in _ROUNDINGS)
        or (depots is not None and (depots.numbers() != -1).sum() > 1)
        or (demands is not None and any(len(row) > 2 for row in demands.rows[:1]))
    )
    return entries if is_fleet else None


def parse(entries: Entries, stem: str, options: Options) -> Problem:
    kind = entries["TYPE"].word if "TYPE" in entries else "CVRP"
    if kind not in _TYPES:
        raise entries["TYPE"].fault(f"problems of TYPE {shown(kind)} are not supported")
    for key in _UNREAD:
        if key in entries and (key != "SCALE" or entries[key].number() != 1):
            raise entries[key].fault(f"{key} is not supported in {TITLE}")
    file = _File(entries, tsplib.dimension(entries), options.decimal)
    found, points = tsplib.geometry(entries, file.count, options.decimal)
    file.first = points.first_number if points else 1
    name = re.sub(r"\.vrp$", "", entries["NAME"].value) if "NAME" in entries else ""
    places = assemble(found | {"name": name or stem, "_first_number": file.first})
    places = _rounded(places, options.rounding, kind)
    depots, tasks = file.depots(), file.section("PICKUP_AND_DELIVERY", 6)
    if tasks is not None and kind != "PDPTW":
        raise entries["PICKUP_AND_DELIVERY_SECTION"].fault("shipments need TYPE PDPTW")
    windows = file.section("TIME_WINDOW", 2) if tasks is None else tasks[:, 1:3]
    customers = [city for city in range(file.count) if city not in depots]
    vehicles = list(_vehicles(file, depots, windows, len(customers), returns=kind != "OVRP"))
    orders: list[Order | Shipment]
    if tasks is None:
        orders = [*_orders(file, customers, len(vehicles), windows, kind)]
    else:
        lines = entries["PICKUP_AND_DELIVERY_SECTION"].lines
        orders = [*li_lim.shipments(tasks, lines, customers, file.first)]
    places = dataclasses.replace(places, depot=depots[0])
    return Problem(places, orders, vehicles, _origin=Origin(lone_backhauls=kind != "VRPB"))


def _rounded(places: Instance, asked: str | None, kind: str) -> Instance:
    rule = asked or (_ROUNDINGS.get(kind) if places.metric == "EUC_2D" else None)
    if rule != "thousandths":
        return places if rule is None else rounded(places, rule)
    exact = rounded(places, "none")
    if len(places) > _MOST_IN_THOUSANDTHS:
        return exact
    return with_matrix(exact, exact.distance_matrix().round(3))


@dataclasses.dataclass
class _File:
    entries: Entries
    count: int
    decimal: str | None
    first: int = 1
    """The number of the first place."""

    def section(self, key: str, width: int | None = None) -> Floats | None:
        """A row for each place, by default as wide as the first."""
        if (entry := self.entries.get(f"{key}_SECTION")) is None or not entry.rows:
            return None
        width = width or max(len(entry.rows[0]) - 1, 1)
        return keywords.listing(entry, self.count, width, self.decimal).values

    def place(self, number: float, line: int, what: str) -> int:
        if not (number.is_integer() and 0 <= number - self.first < self.count):
            span = f"{self.first} to {self.first + self.count - 1}"
            raise LineError(line, f"{what} {number:g} is not one of the places {span}")
        return int(number) - self.first

    def depots(self) -> list[int]:
        if (entry := self.entries.get("DEPOT_SECTION")) is None:
            return [0]
        numbers = [number for number in entry.numbers().tolist() if number != -1]
        return [self.place(number, entry.line, "the depot") for number in numbers] or [0]

    def per_vehicle(self, key: str, count: int) -> list[tuple[float, ...]] | None:
        """The values of each vehicle, from one for all or from a section."""
        one, entry = self.entries.get(key), self.entries.get(f"{key}_SECTION")
        if entry is None:
            return None if one is None else [(one.number(),)] * count
        if one is not None:
            raise entry.fault(f"{key} is given twice, also on line {one.line}")
        numbers, found = iter(entry.numbers(self.decimal).tolist()), dict[int, tuple[float, ...]]()
        for row, line in zip(entry.rows, entry.lines, strict=True):
            vehicle, *rest = (next(numbers) for _ in row)
            if vehicle == -1 and not rest:
                continue
            if not (vehicle.is_integer() and 1 <= vehicle <= count) or vehicle in found:
                raise LineError(line, f"{entry.key} needs one row for each vehicle, 1 to {count}")
            found[int(vehicle)] = tuple(rest)
        if len(found) < count:
            raise entry.fault(f"VEHICLES says {count}, but {entry.key} lists {len(found)}")
        return [found[vehicle] for vehicle in range(1, count + 1)]

    def places_per_vehicle(self, key: str, count: int) -> list[tuple[int, ...]] | None:
        if (rows := self.per_vehicle(key, count)) is None:
            return None
        line = (self.entries.get(key) or self.entries[f"{key}_SECTION"]).line
        known = {row: tuple(self.place(n, line, f"in {key},") for n in row) for row in set(rows)}
        return [known[row] for row in rows]


def _vehicles(
    file: _File, depots: list[int], windows: Floats | None, customers: int, *, returns: bool
) -> Iterator[Vehicle]:
    count = max(customers, 1)
    if entry := file.entries.get("VEHICLES"):
        try:
            count = checks.whole(1, limits.VEHICLES)("VEHICLES", entry.number())
        except InputError as error:
            raise entry.fault(error) from None
    model.check_size(customers, count)
    given: dict[str, Any] = {k: file.per_vehicle(f"VEHICLES_{k}", count) for k in _PER_VEHICLE}
    given["CAPACITY"] = file.per_vehicle("CAPACITY", count)
    for key in ("DEPOT", "RELOAD_DEPOT"):
        given[key] = file.places_per_vehicle(f"VEHICLES_{key}", count)
    if len(depots) > 1 and given["DEPOT"] is None:
        note("without VEHICLES_DEPOT_SECTION, all the vehicles start at the first depot")
    given = {key: column for key, column in given.items() if column is not None}
    kinds: dict[tuple[Any, ...], Vehicle] = {}
    for number in range(count):
        own = {key: column[number] for key, column in given.items()}
        if (kind := tuple(own.values())) not in kinds:
            kinds[kind] = _vehicle(number + 1, own, depots, windows, returns=returns)
        yield from copies(kinds[kind], [number + 1])


def _vehicle(
    name: int, own: dict[str, Any], depots: list[int], windows: Floats | None, *, returns: bool
) -> Vehicle:
    def one(key: str, usual: Any = None) -> Any:
        if key in own and len(own[key]) != 1:
            raise InputError(f"vehicle {name}: VEHICLES_{key}_SECTION must give it one value")
        return own[key][0] if key in own else usual

    home, reloads = one("DEPOT", depots[0]), own.get("RELOAD_DEPOT", ())
    if not {home, *reloads} <= set(depots):
        raise InputError(f"vehicle {name}: it is given a depot that DEPOT_SECTION does not list")
    return Vehicle(
        name,
        _load(own["CAPACITY"]) if "CAPACITY" in own else None,
        home,
        home if returns else None,
        None if windows is None else tuple(windows[home].tolist()),
        # Files write 0 for no limit.
        one("MAX_DURATION") or None,
        max_distance=one("MAX_DISTANCE") or None,
        reload=reloads,
        max_reloads=one("MAX_RELOADS"),
        costs=Costs(fixed=one("FIXED_COST", 0), distance=one("UNIT_DISTANCE_COST", 1))
        if own.keys() & {"FIXED_COST", "UNIT_DISTANCE_COST"}
        else None,
    )


def _load(amounts: Any) -> Any:
    return float(amounts[0]) if len(amounts) == 1 else tuple(map(float, amounts))


def _orders(
    file: _File, customers: list[int], fleet: int, windows: Floats | None, kind: str
) -> Iterator[Order]:
    """Each is named by its row, which is its number in a `.sol` file."""
    blank = np.zeros((file.count, 1))
    if "DEMAND_SECTION" in file.entries and "LINEHAUL_SECTION" in file.entries:
        raise file.entries["LINEHAUL_SECTION"].fault("the deliveries are also in DEMAND_SECTION")
    service = file.section("SERVICE_TIME", 1)
    if entry := file.entries.get("SERVICE_TIME"):
        if service is not None:
            raise entry.fault("the service times are given twice, also as SERVICE_TIME_SECTION")
        service = blank + entry.number()
    given = [file.section(key) for key in ("DEMAND", "LINEHAUL", "BACKHAUL")]
    given += [file.section(key, 1) for key in ("RELEASE_TIME", "PRIZE")] + [service]
    demands, linehauls, backhauls, releases, prizes, service = (
        blank if table is None else table for table in given
    )
    deliveries = linehauls if demands is blank else demands
    allowed = file.places_per_vehicle("VEHICLES_ALLOWED_CLIENTS", fleet)
    served_by: list[list[int]] = [[] for _ in range(file.count)]
    for vehicle, cities in enumerate(allowed or (), start=1):
        for city in cities:
            served_by[city].append(vehicle)
    for city in customers:
        out, back = deliveries[city], backhauls[city]
        loads = {"kind": "delivery", "demand": _load(out)}
        if back.any() and not out.any():
            loads = {"kind": "backhaul" if kind == "VRPB" else "pickup", "demand": _load(back)}
        elif back.any():
            loads["returns"] = _load(back)
        yield Order(
            city,
            city,
            window=None if windows is None else tuple(windows[city].tolist()),
            service_time=float(service[city, 0]),
            release=float(releases[city, 0]) or None,
            # A client without a prize has to be served.
            prize=float(prizes[city, 0]) or None,
            vehicles=served_by[city] if allowed and len(served_by[city]) < fleet else None,
            **loads,
        )
