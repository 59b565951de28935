"""Instances in files that other tools read."""

import csv
import gzip
import io
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from dynaco import checks
from dynaco.errors import InputError
from dynaco.files import PathLike, as_path, guard_cell, replacing
from dynaco.instances.arrays import Floats
from dynaco.instances.instance import Instance, check_instance, map_points


def write(path: PathLike, instance: Instance, *, scale: float | None = None) -> Path:
    """Writes `.tsp`, `.atsp`, `.vrp`, `.csv` or `.tsv`, packed if `.gz` follows.

    The distances read back exactly. With `scale`, for tools that take only whole numbers, they are
    multiplied by it and rounded.
    """
    instance, path = check_instance(instance), as_path(path)
    if scale is not None:
        instance = _rounded(instance, checks.real(0, 1e30, strict=True)("scale", scale))
    suffix = Path(path.name.lower().removesuffix(".gz")).suffix
    if suffix in (".tsp", ".atsp", ".vrp"):
        content = "\n".join([*_tsplib(instance), "EOF", ""])
    elif suffix in (".csv", ".tsv"):
        buffer = io.StringIO()
        csv.writer(buffer, delimiter="," if suffix == ".csv" else "\t").writerows(_table(instance))
        content = buffer.getvalue()
    else:
        raise InputError(
            f"cannot write {path}: its name must end in .tsp, .atsp, .vrp, .csv or .tsv"
        )
    data = content.encode(errors="replace")
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(data, mtime=0) if path.suffix.lower() == ".gz" else data)
    return path


def number_text(number: float) -> str:
    return repr(float(number)).removesuffix(".0")


def one_line(text: str) -> str:
    return " ".join(text.replace("\0", " ").split())


def _rounded(instance: Instance, scale: float) -> Instance:
    kept = {k: getattr(instance, k) for k in ("name", "names", "demands", "capacity", "depot")}
    if instance.metric == "euclidean" and instance.coordinates is not None:
        metric = f"EUC_{instance.coordinates.shape[1]}D"
        return Instance.from_coordinates(instance.coordinates * scale, metric=metric, **kept)
    matrix = np.floor(instance.distance_matrix() * scale + 0.5)
    forbidden = np.isinf(matrix)
    matrix[forbidden] = (matrix[~forbidden].max() + 1) * len(instance)
    return Instance.from_matrix(matrix, coordinates=map_points(instance), **kept)


def _numbered(rows: Floats, first: int) -> Iterable[str]:
    for number, row in enumerate(rows.tolist(), start=first):
        yield " ".join([str(number), *map(number_text, row)])


def _tsplib(instance: Instance) -> Iterable[str]:
    first, points = instance._first_number, instance.coordinates
    kind = "CVRP" if instance.capacity else "TSP" if instance.symmetric else "ATSP"
    yield from (
        f"NAME : {one_line(instance.name)}",
        f"TYPE : {kind}",
        f"DIMENSION : {len(instance)}",
    )
    if instance.capacity:
        yield f"CAPACITY : {number_text(instance.capacity)}"
    if points is not None and instance.metric not in ("matrix", "great_circle"):
        exact = instance.metric == "euclidean"
        yield f"EDGE_WEIGHT_TYPE : {f'EXACT_{points.shape[1]}D' if exact else instance.metric}"
        yield from ("NODE_COORD_SECTION", *_numbered(points, first))
    else:
        display = map_points(instance)
        yield from ("EDGE_WEIGHT_TYPE : EXPLICIT", "EDGE_WEIGHT_FORMAT : FULL_MATRIX")
        yield f"DISPLAY_DATA_TYPE : {'NO' if display is None else 'TWOD'}_DISPLAY"
        yield "EDGE_WEIGHT_SECTION"
        yield from (" ".join(map(number_text, row)) for row in instance.distance_matrix().tolist())
        if display is not None:
            yield from ("DISPLAY_DATA_SECTION", *_numbered(display, first))
    if instance.demands is not None and instance.depot is not None:
        yield from ("DEMAND_SECTION", *_numbered(instance.demands[:, None], first))
        yield from ("DEPOT_SECTION", str(instance.depot + first), "-1")


def _table(instance: Instance) -> Iterable[list[object]]:
    names = [guard_cell(name) for name in instance.names or ()]
    if instance.coordinates is None or instance.metric not in ("euclidean", "great_circle"):
        if instance.capacity:
            raise InputError(
                f"a table cannot hold {instance.metric} distances with demands; use .vrp"
            )
        labels = names or list(range(len(instance)))
        yield ["", *labels]
        for label, row in zip(labels, instance.distance_matrix().tolist(), strict=True):
            yield [label, *map(number_text, row)]
        return
    axes = "xyz" if instance.metric == "euclidean" else ("latitude", "longitude")
    columns: dict[str, Iterable[object]] = {"name": names} if names else {}
    for axis, values in zip(axes, instance.coordinates.T, strict=False):
        columns[axis] = map(number_text, values)
    if instance.demands is not None and instance.capacity:
        columns["demand"] = map(number_text, instance.demands)
        columns["capacity"] = [number_text(instance.capacity)] * len(instance)
        columns["depot"] = [int(city == instance.depot) for city in range(len(instance))]
    yield list(columns)
    yield from map(list, zip(*columns.values(), strict=True))
