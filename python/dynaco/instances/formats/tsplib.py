"""Instances in the format of TSPLIB, with what CVRPLIB, LKH and PyVRP add to it for routing."""

import re
from typing import Any

import numpy as np

from dynaco import limits
from dynaco.errors import CityError, InputError, LineError, note, shown, unknown
from dynaco.instances import arrays, catalogue, rounding
from dynaco.instances.derived import subset
from dynaco.instances.formats import keywords
from dynaco.instances.formats.keywords import Entries, Listing
from dynaco.instances.instance import Instance, assemble
from dynaco.quantities.numerals import Floats
from dynaco.tables.options import Options
from dynaco.tables.source import Source

TITLE = "a TSPLIB file"
OPTIONS: tuple[str, ...] = ("decimal", "encoding")

# What `write` had to change for other solvers' sake, so that reading can undo it.
DEPOT_MOVED = "the depot was city {} before it was put first"
ANY_FLEET = "any number of vehicles may be used"
LOADS_SCALED = "demands and capacity were multiplied by {}"
UNITS = "the units were {} when dynaco wrote this"

_FLEET_SIZES = ("VEHICLES", "SALESMEN")
_LENGTH_LIMITS = ("DISTANCE", "MAX_DISTANCE", "VEHICLES_MAX_DISTANCE", "VEHICLES_MAX_DURATION")
KEYS = (
    *("NAME", "TYPE", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION"),
    *("DISPLAY_DATA_SECTION", "DEMAND_SECTION", "DEPOT_SECTION", "TOUR_SECTION", "SCALE"),
    *("TIME_WINDOW_SECTION", "SERVICE_TIME", "SERVICE_TIME_SECTION", "DEMAND_DIMENSION"),
    *_FLEET_SIZES,
    *_LENGTH_LIMITS,
)
_METRICS = {name: (name, axes[0]) for name, (_, axes) in arrays.METRICS.items() if name.isupper()}
_METRICS |= {"EXACT_2D": ("euclidean", 2), "EXACT_3D": ("euclidean", 3)}
_TYPES = ("TSP", "ATSP", "TSPTW", "CVRP", "ACVRP", "DCVRP", "ADCVRP", "OVRP", "VRPTW", "CVRPTW")

# Whether the values fill the upper triangle row by row, and whether the diagonal is among them.
# One triangle by columns is the other by rows.
_TRIANGLES = {
    "UPPER_ROW": (True, False),
    "LOWER_COL": (True, False),
    "UPPER_DIAG_ROW": (True, True),
    "LOWER_DIAG_COL": (True, True),
    "LOWER_ROW": (False, False),
    "UPPER_COL": (False, False),
    "LOWER_DIAG_ROW": (False, True),
    "UPPER_DIAG_COL": (False, True),
}


def recognises(source: Source) -> bool:
    return keywords.is_tsplib(source.head)


def parse(source: Source, options: Options) -> Instance:
    entries, decimal = keywords.parse(source.text, KEYS), options.decimal
    kind, count = _type(entries), dimension(entries)
    name = entries["NAME"].value if "NAME" in entries else ""
    name = re.sub(r"\.(a?tsp|vrp)$", "", name, flags=re.IGNORECASE) or source.stem
    found, points = geometry(entries, count, decimal)
    routing, listings = _routing(entries, kind, count, options)
    listings = {"": points, **listings} if points else listings
    if first := next(reversed(listings.values()), None):
        found["_first_number"] = first.first_number
    try:
        instance = assemble(found | routing | {"name": name} | options.fields())
    except CityError as error:
        # The cause names what is at fault, and so the section that holds it.
        word = next((word for word in reversed(listings) if word in error.cause), None)
        if word is None:
            raise
        raise LineError(listings[word].lines[error.city], error.cause) from None
    if kind == "TSP" and "TYPE" in entries and not instance.symmetric:
        note("TYPE says TSP, but the distances differ by direction and are kept so; write ATSP")
    if options.rounding is None and catalogue.best_known(instance) is None:
        rounding.doubt(instance, "\n".join(entries.remarks))
    # In the later sets, the k of a name is only the fewest vehicles that could carry the load.
    fleet = re.search(r"(?i)^(?!x|loggi|ortec).*-n\d+-k(\d+)$", name)
    if (
        fleet
        and instance.demands is not None
        and instance.vehicles is None
        and ANY_FLEET not in "".join(entries.remarks)
    ):
        note(
            f"its name says {fleet[1]} vehicles, as its published length may suppose, but the file "
            f"sets no limit; to keep to that, set the option `vehicles` to {fleet[1]}"
        )
    moved = int(_remarked(entries, DEPOT_MOVED) or 0)
    if moved and instance.depot == 0 and moved <= count and options.depot is None:
        return subset(instance, np.insert(np.arange(1, count), moved - 1, 0))
    return instance


def _remarked(entries: Entries, remark: str, value: str = "[1-9][0-9]{0,12}") -> str | None:
    match = re.search(remark.format(f"({value})"), "\n".join(entries.remarks))
    return match[1] if match else None


def _type(entries: Entries) -> str:
    entry = entries.get("TOUR_SECTION") or entries.get("TYPE")
    if entry and (entry.key == "TOUR_SECTION" or entry.word == "TOUR"):
        raise entry.fault("this is a tour, not an instance")
    if entry and entry.word not in _TYPES:
        raise entry.fault(
            f"problems of TYPE {shown(entry.value)} are not supported, only {', '.join(_TYPES)}"
            + keywords.ELSEWHERE * ("VRP" in entry.word or "PDP" in entry.word)
        )
    for key, what in (("SCALE", "scaled distances"), ("DEMAND_DIMENSION", "several kinds of load")):
        if key in entries and entries[key].number() != 1:
            raise entries[key].fault(f"{what} ({key}) are not supported")
    return entry.word if entry else "TSP"


def dimension(entries: Entries) -> int:
    if "DIMENSION" not in entries and "NODE_COORD_SECTION" in entries:
        return len(entries["NODE_COORD_SECTION"].rows)
    count = entries["DIMENSION"].count()
    try:
        if "EDGE_WEIGHT_SECTION" in entries:
            limits.check_matrix(count)
    except InputError as error:
        raise entries["DIMENSION"].fault(f"DIMENSION: {error}") from None
    return count


def geometry(
    entries: Entries, count: int, decimal: str | None
) -> tuple[dict[str, Any], Listing | None]:
    kind = entries["EDGE_WEIGHT_TYPE"]
    if kind.word == "EXPLICIT":
        matrix = _weights(entries, count, decimal)
        display = entries.get("DISPLAY_DATA_SECTION") or entries.get("NODE_COORD_SECTION")
        if display is None:
            return {"distances": matrix}, None
        axes = 3 if display.rows and len(display.rows[0]) == 4 else 2
        points = keywords.listing(display, count, axes, decimal)
        return {"distances": matrix, "coordinates": points.values}, points
    if kind.word.startswith("XRAY"):
        raise kind.fault(f"X-ray distances ({kind.word}) are not supported")
    if kind.word not in _METRICS:
        raise kind.fault(unknown("EDGE_WEIGHT_TYPE", kind.value, [*_METRICS, "EXPLICIT"]))
    if weights := entries.get("EDGE_WEIGHT_SECTION"):
        raise weights.fault(f"{weights.key} needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind.word}")
    metric, axes = _METRICS[kind.word]
    points = keywords.listing(entries["NODE_COORD_SECTION"], count, axes, decimal)
    return {"xy": points.values, "metric": metric}, points


def _weights(entries: Entries, count: int, decimal: str | None) -> Floats:
    layout, section = entries["EDGE_WEIGHT_FORMAT"], entries["EDGE_WEIGHT_SECTION"]
    sizes = {"FULL_MATRIX": count * count}
    sizes |= {k: count * (count + (1 if d else -1)) // 2 for k, (_, d) in _TRIANGLES.items()}
    if layout.word not in sizes:
        raise layout.fault(unknown("EDGE_WEIGHT_FORMAT", layout.value, sizes))
    weights = section.numbers(decimal)
    if len(weights) != sizes[layout.word]:
        fitting = [name for name, size in sizes.items() if size == len(weights)]
        raise section.fault(
            f"{layout.word} for {count} cities needs {sizes[layout.word]} weights, but there are "
            f"{len(weights)}" + (f", as many as for {' or '.join(fitting)}" if fitting else "")
        )
    filled = np.ones((count, count), dtype=bool)
    if layout.word in _TRIANGLES:
        upper, diagonal = _TRIANGLES[layout.word]
        filled = np.triu(filled, int(not diagonal)) if upper else np.tril(filled, diagonal - 1)
    matrix = np.zeros((count, count))
    matrix[filled] = weights
    np.fill_diagonal(matrix, 0)
    try:
        arrays.check_distances(matrix)
    except CityError as error:
        row, column = error.city, error.other or 0
        line = section.line_of(int(filled.ravel()[: row * count + column].sum()))
        raise LineError(line, f"row {row + 1}, column {column + 1}: {error.cause}") from None
    return matrix + matrix.T if layout.word in _TRIANGLES else matrix


def _routing(
    entries: Entries, kind: str, count: int, options: Options
) -> tuple[dict[str, Any], dict[str, Listing]]:
    """The fields about vehicles and time; and their sections, by a word of their faults."""
    found: dict[str, Any] = {
        "closed": kind != "OVRP",
        "units": _remarked(entries, UNITS, r"[a-z3, ]+"),
    }
    decimal = options.decimal
    listings: dict[str, Listing] = {}
    if "VRP" in kind or "DEMAND_SECTION" in entries:
        listings["demand"] = keywords.listing(entries["DEMAND_SECTION"], count, 1, decimal)
        factor = int(_remarked(entries, LOADS_SCALED) or 1)
        found["demands"] = listings["demand"].values[:, 0] / factor
        found["capacity"] = entries["CAPACITY"].number() / factor
    if kind.endswith("TW") or "TIME_WINDOW_SECTION" in entries:
        windows = keywords.listing(entries["TIME_WINDOW_SECTION"], count, 2, decimal)
        listings |= {"window": windows, "opening": windows}
        found["time_windows"] = windows.values
    if section := entries.get("SERVICE_TIME_SECTION"):
        if "SERVICE_TIME" in entries:
            raise section.fault("the service times are given twice, also as SERVICE_TIME")
        listings["service"] = keywords.listing(section, count, 1, decimal)
        found["service_times"] = listings["service"].values[:, 0]
    elif "SERVICE_TIME" in entries:
        found["service_times"] = entries["SERVICE_TIME"].number() or None
    found |= _limits(entries, kind, count, found, has_speed=options.speed is not None)
    if section := entries.get("DEPOT_SECTION"):
        found["depot"] = _depot(section, count, next(iter(listings.values()), None))
        if not listings and not {"max_duration", "max_distance"} & found.keys():
            # A tour passes its depot anyway.
            del found["depot"]
    return found, listings


def _limits(
    entries: Entries, kind: str, count: int, found: dict[str, Any], *, has_speed: bool
) -> dict[str, Any]:
    sizes = [entries[key] for key in _FLEET_SIZES if key in entries]
    vehicles = min((entry.number() for entry in sizes), default=None)
    if vehicles == count - 1 and ANY_FLEET in "".join(entries.remarks):
        vehicles = None
    if "demands" not in found:
        if vehicles not in (None, 1) and kind != "TSPTW":
            raise sizes[0].fault(f"several salesmen ({sizes[0].key}) are not supported")
        vehicles = vehicles or 1
    stated: dict[str, Any] = {"vehicles": vehicles}
    # Files write 0 for no limit.
    for entry in (
        entries[key] for key in _LENGTH_LIMITS if key in entries and entries[key].number()
    ):
        # DISTANCE counts service too, and so is a time, unless there is only travel at some speed.
        is_time = entry.key == "DISTANCE" and (np.any(found.get("service_times")) or not has_speed)
        if is_time and "time_windows" in found:
            raise entry.fault(
                "beside time windows, limits on route length (DISTANCE) have two meanings; "
                "write VEHICLES_MAX_DISTANCE or VEHICLES_MAX_DURATION"
            )
        key = "max_duration" if is_time or entry.key.endswith("DURATION") else "max_distance"
        stated[key] = min(entry.number(), stated.get(key, np.inf))
    return stated


def _depot(section: keywords.Entry, count: int, listing: Listing | None) -> int:
    depots = [number for number in section.numbers().tolist() if number != -1]
    first = listing.first_number if listing else int(0 not in depots)
    if len(depots) > 1:
        raise section.fault(
            f"several depots are not supported, and there are {len(depots)}{keywords.ELSEWHERE}"
        )
    if not depots or not (depots[0].is_integer() and first <= depots[0] < first + count):
        raise section.fault(f"the depot must be one of the cities {first} to {first + count - 1}")
    return int(depots[0]) - first
