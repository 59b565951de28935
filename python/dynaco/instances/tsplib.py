"""Instances in the format of TSPLIB and CVRPLIB."""

import contextlib
import dataclasses
import re
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from dynaco import limits
from dynaco.errors import InputError, shown, unknown
from dynaco.instances import arrays, keywords
from dynaco.instances.arrays import CityError, Floats
from dynaco.instances.instance import Instance
from dynaco.instances.keywords import Entries, Entry
from dynaco.instances.text import LineError

_KEYS = (
    *("NAME", "TYPE", "DIMENSION", "CAPACITY", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT"),
    *("NODE_COORD_TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION"),
    *("DISPLAY_DATA_SECTION", "DEMAND_SECTION", "DEPOT_SECTION", "TOUR_SECTION"),
)
_METRICS = {name: (name, axes[0]) for name, (_, axes) in arrays.METRICS.items() if name.isupper()}
_METRICS |= {"EXACT_2D": ("euclidean", 2), "EXACT_3D": ("euclidean", 3)}
_OTHER_TYPES = {
    "TOUR": "this is a tour, not an instance",
    "VRPTW": "time windows are not supported",
}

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


@dataclasses.dataclass
class _Listing:
    """A section with a numbered row for each city, in the cities' order."""

    values: Floats
    lines: list[int]
    first_number: int


def parse(text: str, stem: str, decimal: str | None = None) -> Instance:
    entries = keywords.parse(text, _KEYS)
    _check_type(entries)
    count = _dimension(entries)
    name = entries["NAME"].value if "NAME" in entries else ""
    name = re.sub(r"\.(a?tsp|vrp)$", "", name, flags=re.IGNORECASE) or stem
    kind = entries["EDGE_WEIGHT_TYPE"]
    if kind.word == "EXPLICIT":
        instance = _explicit(entries, count, decimal)
    elif kind.word in _METRICS:
        instance = _from_points(entries, count, decimal)
    elif kind.word.startswith("XRAY"):
        raise kind.fault(f"X-ray distances ({kind.word}) are not supported")
    else:
        raise kind.fault(unknown("EDGE_WEIGHT_TYPE", kind.value, [*_METRICS, "EXPLICIT"]))
    return dataclasses.replace(instance, name=name, **_fleet(entries, count, decimal))


def _check_type(entries: Entries) -> None:
    if "TOUR_SECTION" in entries:
        raise entries["TOUR_SECTION"].fault(_OTHER_TYPES["TOUR"])
    kind = entries.get("TYPE")
    if kind and kind.word not in ("TSP", "ATSP", "CVRP", "ACVRP"):
        other = f"problems of TYPE {shown(kind.value)} are not supported, only TSP, ATSP and CVRP"
        raise kind.fault(_OTHER_TYPES.get(kind.word.removeprefix("C"), other))


def _dimension(entries: Entries) -> int:
    if "DIMENSION" not in entries and "NODE_COORD_SECTION" in entries:
        return len(entries["NODE_COORD_SECTION"].rows)
    entry = entries["DIMENSION"]
    if not (count := entry.number()).is_integer():
        raise entry.fault(f"DIMENSION must be a whole number, not {entry.value}")
    try:
        limits.check_cities(int(count))
        if "EDGE_WEIGHT_SECTION" in entries:
            limits.check_matrix(int(count))
    except InputError as error:
        raise entry.fault(f"DIMENSION: {error}") from None
    return int(count)


def _listing(section: Entry, count: int, width: int, decimal: str | None) -> _Listing:
    if section.rows and section.rows[-1] == ["-1"]:
        del section.rows[-1], section.lines[-1]
    for row, line in zip(section.rows, section.lines, strict=True):
        if len(row) != width + 1:
            wanted = f"a city's number and {width} value{'s' * (width > 1)}"
            raise LineError(line, f"expected {wanted}, not {shown(' '.join(row))}")
    if len(section.rows) != count or count < 2:
        found = len(section.rows)
        raise section.fault(f"DIMENSION says {count} cities, but {section.key} lists {found}")
    table = section.numbers(decimal).reshape(count, width + 1)
    first = 0 if 0 in table[:, 0] else 1
    line_of = [0] * count
    for number, line in zip(table[:, 0].tolist(), section.lines, strict=True):
        if not (number.is_integer() and first <= number < first + count):
            span = f"{first} to {first + count - 1}"
            raise LineError(line, f"the city number {number:g} is not one of {span}")
        if earlier := line_of[int(number) - first]:
            raise LineError(line, f"city {number:g} is listed twice, first on line {earlier}")
        line_of[int(number) - first] = line
    return _Listing(table[np.argsort(table[:, 0]), 1:], line_of, first)


@contextlib.contextmanager
def _locating(line_of: Callable[[CityError], int]) -> Iterator[None]:
    try:
        yield
    except CityError as error:
        cell = "" if error.other is None else f"row {error.city + 1}, column {error.other + 1}: "
        raise LineError(line_of(error), cell + error.cause) from None


def _from_points(entries: Entries, count: int, decimal: str | None) -> Instance:
    kind = entries["EDGE_WEIGHT_TYPE"].word
    if weights := entries.get("EDGE_WEIGHT_SECTION"):
        raise weights.fault(f"{weights.key} needs EDGE_WEIGHT_TYPE EXPLICIT, not {kind}")
    metric, axes = _METRICS[kind]
    points = _listing(entries["NODE_COORD_SECTION"], count, axes, decimal)
    with _locating(lambda error: points.lines[error.city]):
        instance = Instance.from_coordinates(points.values, metric=metric)
    if metric not in ("euclidean", "GEO") and 0 < np.ptp(points.values, axis=0).max() <= 2:
        warnings.warn(
            f"{kind} rounds distances to whole numbers, and all these cities are within a few "
            "units of each other; EXACT_2D does not round",
            stacklevel=2,
        )
    return dataclasses.replace(instance, _first_number=points.first_number)


def _explicit(entries: Entries, count: int, decimal: str | None) -> Instance:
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
    before = filled.ravel()
    with _locating(lambda e: section.line_of(int(before[: e.city * count + (e.other or 0)].sum()))):
        arrays.check_distances(matrix)
    if layout.word in _TRIANGLES:
        matrix += matrix.T

    display = entries.get("DISPLAY_DATA_SECTION") or entries.get("NODE_COORD_SECTION")
    if display is None:
        return Instance.from_matrix(matrix)
    points = _listing(
        display, count, 3 if display.rows and len(display.rows[0]) == 4 else 2, decimal
    )
    with _locating(lambda error: points.lines[error.city]):
        instance = Instance.from_matrix(matrix, coordinates=points.values)
    return dataclasses.replace(instance, _first_number=points.first_number)


def _fleet(entries: Entries, count: int, decimal: str | None) -> dict[str, Any]:
    declared = "TYPE" in entries and entries["TYPE"].word.endswith("VRP")
    if not declared and not {"CAPACITY", "DEMAND_SECTION", "DEPOT_SECTION"} & entries.keys():
        return {}
    demands = _listing(entries["DEMAND_SECTION"], count, 1, decimal)
    first, depot = demands.first_number, 0
    if section := entries.get("DEPOT_SECTION"):
        depots = [number for number in section.numbers().tolist() if number != -1]
        if len(depots) > 1:
            raise section.fault(f"several depots are not supported, and there are {len(depots)}")
        if not depots or not (depots[0].is_integer() and first <= depots[0] < first + count):
            raise section.fault(
                f"the depot must be one of the cities {first} to {first + count - 1}"
            )
        depot = int(depots[0]) - first
    with _locating(lambda error: demands.lines[error.city]):
        fleet = arrays.fleet(count, demands.values[:, 0], entries["CAPACITY"].number(), depot)
    return fleet | {"_first_number": first}
