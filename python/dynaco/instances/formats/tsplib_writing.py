"""TSPLIB and VRPLIB files that mean the same to LKH, PyVRP, vrplib and tsplib95."""

import re
from collections.abc import Iterable, Iterator

import numpy as np

from dynaco import limits
from dynaco.errors import InputError, note
from dynaco.instances.constraints import constraints_of
from dynaco.instances.derived import subset
from dynaco.instances.formats.tsplib import ANY_FLEET, DEPOT_MOVED, LOADS_SCALED, UNITS
from dynaco.instances.geography import complete_map
from dynaco.instances.instance import Instance, first_number
from dynaco.quantities.numerals import Floats, text_of

# LKH adds loads as 32-bit integers.
_MOST_LOAD = 2**31 - 1
# The other solvers take no `inf`, and reading takes a close beyond the limit for none.
_NEVER = 2 * limits.TIME
_KEYWORDS = re.compile(r"EOF|_SECTION|NAME|COMMENT|TYPE|DIMENSION|CAPACITY|_FORMAT")


def safe_name(text: str) -> str:
    """On one line, and without the keywords that some readers look for anywhere in a file."""
    line = " ".join(text.replace("\0", " ").split())
    return _KEYWORDS.sub(lambda match: match[0].lower(), line)


def dump(instance: Instance, *, whole: bool) -> str:
    """With `whole`, loads are rounded up if no power of ten makes them whole."""
    _check_times(instance)
    remarks = [UNITS.format(instance.units)] if str(instance.units) else []
    if first_number(instance) == 0:
        note("the cities are written from 1; read the file back before writing a tour for it")
    if depot := instance.depot:
        remarks.append(DEPOT_MOVED.format(depot + 1))
        instance = subset(instance, np.append(depot, np.delete(np.arange(len(instance)), depot)))
    kind = _type(instance)
    usual: dict[str, object] = {"TYPE": kind, "DIMENSION": len(instance)}
    keys: dict[str, object] = {}
    sections: dict[str, Floats] = {}
    if "VRP" in kind:
        factor, usual["CAPACITY"], sections["DEMAND_SECTION"] = _loads(instance, whole=whole)
        remarks += [LOADS_SCALED.format(factor)] if factor > 1 else []
    if instance.vehicles:
        keys["VEHICLES"] = instance.vehicles
    elif "VRP" in kind and kind != "CVRP":
        # LKH counts the vehicles for a CVRP, but for other types it would take one.
        keys["VEHICLES"] = len(instance) - 1
        remarks.append(ANY_FLEET)
    if instance.time_windows is not None:
        sections["TIME_WINDOW_SECTION"] = np.minimum(instance.time_windows, _NEVER)
    if instance.max_duration is not None:
        key = "DISTANCE" if instance.time_windows is None else "VEHICLES_MAX_DURATION"
        keys[key] = instance.max_duration
        reader = "LKH, on a CVRP," if key == "DISTANCE" else "PyVRP"
        note(f"the limit on duration is written as {key}, which only {reader} honours")
    if instance.max_distance is not None:
        keys["VEHICLES_MAX_DISTANCE"] = instance.max_distance
        note("the limit on distance is written as VEHICLES_MAX_DISTANCE, which only PyVRP honours")
    if (service := instance.service_times) is not None:
        if instance.depot is not None and np.ptp(service[1:]) == 0 < service[1]:
            keys["SERVICE_TIME"] = float(service[1])
        else:
            sections["SERVICE_TIME_SECTION"] = service

    lines = [f"NAME : {safe_name(instance.name)}"]
    # tsplib95 takes an unknown key as more of the line before, so such keys follow a comment.
    lines += [f"COMMENT : {'; '.join(remarks) or 'written by dynaco'}"] if remarks or keys else []
    keys |= usual
    lines += [f"{k} : {text_of(v) if isinstance(v, float) else v}" for k, v in keys.items()]
    lines += _geometry(instance)
    for key, values in sections.items():
        lines += [key, *_numbered(values.reshape(len(instance), -1))]
    lines += [] if instance.depot is None else ["DEPOT_SECTION", "1", "-1"]
    return "\n".join([*lines, "EOF", ""])


def _check_times(instance: Instance) -> None:
    constraints = constraints_of(instance)
    if "release_times" in constraints:
        raise InputError("TSPLIB cannot hold release times; write a .csv file")
    if instance.durations is not None or instance.speed not in (None, 1):
        cause = "TSPLIB cannot hold travel times apart from distances (durations, speed)"
        if {"time_windows", "max_duration"} & set(constraints):
            raise InputError(cause)
        note(f"{cause}, so they are left out")


def _type(instance: Instance) -> str:
    has_windows = instance.time_windows is not None
    if instance.depot is None:
        return "TSP" if instance.symmetric else "ATSP"
    if not instance.closed:
        note("only LKH knows that the routes of an OVRP do not return, and it ignores their times")
        return "OVRP"
    if has_windows:
        return "TSPTW" if instance.demands is None and instance.vehicles == 1 else "CVRPTW"
    return "CVRP" if instance.symmetric else "ACVRP"


def _loads(instance: Instance, *, whole: bool) -> tuple[int, float, Floats]:
    """A power of ten that makes them whole, and the capacity and the demands times that."""
    if instance.demands is None or instance.capacity is None:
        return 1, 1.0, np.zeros(len(instance))
    loads = np.append(instance.capacity, instance.demands)
    factors = [1, *(10**power for power in range(1, 13) if loads.sum() * 10**power < _MOST_LOAD)]
    for factor in factors:
        if (np.round(loads * factor) / factor == loads).all():
            return factor, float(np.round(loads[0] * factor)), np.round(loads[1:] * factor)
    if not whole:
        note("the demands are not decimals, and other solvers need whole numbers; give `scale`")
        return 1, instance.capacity, instance.demands
    loads = np.round(loads * factors[-1], 3)
    capacity = float(np.floor(loads[0]))
    return factors[-1], capacity, np.minimum(np.ceil(loads[1:]), capacity)


def _numbered(rows: Floats) -> Iterable[str]:
    for number, row in enumerate(rows.tolist(), start=1):
        yield " ".join([str(number), *map(text_of, row)])


def _geometry(instance: Instance) -> Iterator[str]:
    points, metric = instance.coordinates, instance.metric
    if points is not None and metric == "euclidean":
        metric = f"EXACT_{points.shape[1]}D"
    # Of TSPLIB's rules, the readers of routing files know few.
    is_known = instance.depot is None or metric in ("EUC_2D", "CEIL_2D", "EXACT_2D")
    if points is not None and metric.isupper() and (is_known or len(points) > limits.MATRIX_CITIES):
        limited = {"time_windows", "max_duration", "max_distance"} & set(constraints_of(instance))
        if metric.startswith("EXACT") and limited:
            note(
                f"vrplib, PyVRP and LKH multiply unrounded distances ({metric}) by 1,000, and may "
                f"leave {' and '.join(sorted(limited))} as they are; give `scale`, such as 1000"
            )
        yield from (f"EDGE_WEIGHT_TYPE : {metric}", "NODE_COORD_SECTION", *_numbered(points))
        return
    display, matrix = complete_map(instance), instance.distance_matrix()
    if np.isinf(matrix).any() or (matrix != matrix.round()).any():
        note("other solvers need whole, finite distances, and misread those written; give `scale`")
    yield from ("EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX")
    yield f"DISPLAY_DATA_TYPE : {'NO' if display is None else 'TWOD'}_DISPLAY"
    yield "EDGE_WEIGHT_SECTION"
    yield from (" ".join(map(text_of, row)) for row in matrix.tolist())
    if display is not None:
        yield from ("DISPLAY_DATA_SECTION", *_numbered(display))
