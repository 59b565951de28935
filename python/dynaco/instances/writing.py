"""Instances in files that other tools read."""

import dataclasses
import gzip
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dynaco import checks
from dynaco.errors import InputError
from dynaco.files import PathLike, as_path, replacing
from dynaco.instances import arrays
from dynaco.instances.derived import with_matrix
from dynaco.instances.formats import geojson, gpx, tsplib_writing
from dynaco.instances.geography import degrees
from dynaco.instances.instance import Instance, check_instance, given_times
from dynaco.quantities.units import Units
from dynaco.tables import delimited

_SUFFIXES = (".tsp", ".atsp", ".vrp", ".csv", ".tsv", ".geojson", ".gpx")


def write(path: PathLike, instance: Instance, *, scale: float | None = None) -> Path:
    """Writes `.tsp`, `.atsp`, `.vrp`, `.csv`, `.tsv`, `.geojson` or `.gpx`; `.gz` packs it.

    The distances read back exactly, and a constraint that the format cannot hold is refused. With
    `scale`, for tools that take only whole numbers, distances and times are multiplied and rounded.
    """
    instance, path = check_instance(instance), as_path(path)
    if scale is not None:
        instance = _scaled(instance, checks.real(0, 1e30, strict=True)("scale", scale))
    if (suffix := suffix_of(path)) not in _SUFFIXES:
        raise InputError(f"cannot write {path}: its name must end in one of {', '.join(_SUFFIXES)}")
    try:
        if suffix in (".csv", ".tsv"):
            content = delimited.dump(_table(instance), "," if suffix == ".csv" else "\t")
        elif suffix in (".geojson", ".gpx"):
            content = _map(instance, suffix)
        else:
            content = tsplib_writing.dump(instance, whole=scale is not None)
    except InputError as error:
        raise InputError(f"cannot write {path}: {error}") from None
    return save(path, content)


def suffix_of(path: Path) -> str:
    return Path(path.name.lower().removesuffix(".gz")).suffix


def save(path: Path, content: str) -> Path:
    data = content.encode(errors="replace")
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)
    return path


def _scaled(instance: Instance, scale: float) -> Instance:
    times: dict[str, Any] = {"units": Units(load=instance.units.load)}
    for key in {*given_times(instance), "max_distance"} - {"speed"}:
        if (value := getattr(instance, key)) is not None:
            whole = np.floor(value * scale + 0.5)
            times[key] = whole if whole.ndim else float(whole)
    if instance.metric == "euclidean" and (points := instance.coordinates) is not None:
        metric = f"EUC_{points.shape[1]}D"
        points = arrays.coordinates(points * scale, metric)
        return dataclasses.replace(instance, metric=metric, coordinates=points, **times)
    matrix = np.floor(instance.distance_matrix() * scale + 0.5)
    forbidden = np.isinf(matrix)
    matrix[forbidden] = (matrix[~forbidden].max() + 1) * len(instance)
    return with_matrix(instance, matrix, **times)


def _table(instance: Instance) -> Iterator[list[Any]]:
    if instance.coordinates is not None and instance.metric in ("euclidean", "great_circle"):
        axes = list("xyz") if instance.metric == "euclidean" else ["latitude", "longitude"]
        if instance.metric == "euclidean":
            axes = [_heading(axis, instance.units.distance) for axis in axes]
        columns = _columns(instance, dict(zip(axes, instance.coordinates.T.tolist(), strict=False)))
        yield list(columns)
        yield from map(list, zip(*columns.values(), strict=True))
        return
    if instance.depot is not None or set(given_times(instance)) - {"durations"}:
        raise InputError(
            f"a table cannot hold {instance.metric} distances with demands or times; use .vrp"
        )
    labels, matrix = instance.names or range(len(instance)), instance.distance_matrix().tolist()
    if instance.durations is None:
        yield [instance.units.distance or "", *labels]
        yield from ([label, *row] for label, row in zip(labels, matrix, strict=True))
        return
    if len(set(labels)) < len(labels) or "" in labels:
        raise InputError("a list of roads needs another name for each city")
    units = instance.units
    yield ["from", "to", _heading("distance", units.distance), _heading("duration", units.time)]
    for start, end in np.argwhere(~np.eye(len(labels), dtype=bool)).tolist():
        yield [
            labels[start],
            labels[end],
            matrix[start][end],
            float(instance.durations[start, end]),
        ]


def _heading(word: str, unit: str | None) -> str:
    return f"{word} ({unit})" if unit else word


def _columns(instance: Instance, axes: dict[str, list[float]]) -> dict[str, list[Any]]:
    """All that a list of places can hold, under the headings that reading knows."""
    if instance.durations is not None or not instance.closed:
        what = "durations between them" if instance.closed else "routes that do not return (closed)"
        raise InputError(f"a list of places cannot hold {what}")
    columns: dict[str, list[Any]] = {"name": list(instance.names)} if instance.names else {}
    columns |= axes
    units = instance.units
    if instance.demands is not None:
        columns[_heading("demand", units.load)] = instance.demands.tolist()
    speed = f"{units.distance}/{units.time}" if units.distance and units.time else None
    constants = {"capacity": units.load, "vehicles": None, "speed": speed}
    for key, unit in (
        constants | {"max_duration": units.time, "max_distance": units.distance}
    ).items():
        if (value := getattr(instance, key)) is not None:
            columns[_heading(key, unit)] = [value] * len(instance)
    if instance.depot is not None:
        columns["depot"] = [int(city == instance.depot) for city in range(len(instance))]
    times = {}
    if instance.time_windows is not None:
        times["opens"], times["closes"] = instance.time_windows.T.tolist()
    if instance.release_times is not None:
        times["release_time"] = instance.release_times.tolist()
    # Clock times read back as minutes, and exactly so if they are whole.
    finite = (time for column in times.values() for time in column if time < np.inf)
    by_clock = units.time == "min" and all(time % 1 == 0 and time < 1e5 for time in finite)
    write = (units.moment if units.midnight else units.clock) if by_clock else float
    for key, column in times.items():
        heading = key if by_clock else _heading(key, units.time)
        columns[heading] = [
            None if t == np.inf else str(write(t)) if by_clock else t for t in column
        ]
    if instance.service_times is not None:
        columns[_heading("service_time", units.time)] = instance.service_times.tolist()
    return columns


def _map(instance: Instance, suffix: str) -> str:
    if (angles := degrees(instance)) is None or instance.metric != "great_circle":
        raise InputError(f"this format holds only great-circle distances, not {instance.metric}")
    columns = _columns(instance, {})
    if suffix == ".gpx":
        if lost := [key for key in columns if key != "name"]:
            raise InputError(f"GPX cannot hold {', '.join(lost)}; write .geojson or .csv")
        return gpx.dump(angles, instance.names or [""] * len(instance), [])
    return geojson.dump(
        geojson.point(place, {key: column[city] for key, column in columns.items()})
        for city, place in enumerate(angles)
    )
