"""Data frames as input, without importing pandas."""

from typing import Any

from dynaco.errors import InputError
from dynaco.instances import headers


def is_frame(data: object) -> bool:
    return hasattr(data, "columns") and hasattr(data, "iloc")


def _labels(index: Any) -> list[object] | None:
    return None if list(index) == list(range(len(index))) else list(index)


def points(frame: Any) -> dict[str, Any]:
    """The `xy`, `metric`, `names` and `demands` that a frame holds."""
    roles = [headers.role(column) for column in frame.columns]
    numeric = [i for i, dtype in enumerate(frame.dtypes) if dtype.kind in "iuf"]
    metric, axes = "euclidean", [i for i in numeric if roles[i] is None]
    if headers.names_a_point(roles):
        metric, axes = headers.point_columns(roles)
    elif len(axes) != 2 and list(frame.columns) != [0, 1, 2]:
        raise InputError("name the frame's columns x and y, or latitude and longitude")
    texts = [i for i in range(len(roles)) if i not in numeric and i not in axes]
    label = [
        i for wanted in ("name", "id") for i, role in enumerate(roles) if role == wanted
    ] + texts
    return {
        "xy": frame.iloc[:, axes],
        "metric": metric,
        "names": frame.iloc[:, label[0]] if label else _labels(frame.index),
        "demands": frame.iloc[:, roles.index("demand")] if "demand" in roles else None,
    }


def matrix(frame: Any) -> tuple[Any, list[object] | None]:
    """The distances, with the columns in the order of the rows, and the names."""
    rows, columns = _labels(frame.index), _labels(frame.columns)
    starts, ends = [str(row) for row in frame.index], [str(column) for column in frame.columns]
    if starts != ends and sorted(starts) == sorted(ends) and len(set(ends)) == len(ends):
        column_of = {end: i for i, end in enumerate(ends)}
        return frame.iloc[:, [column_of[start] for start in starts]], rows
    if rows and columns and starts != ends and len(starts) == len(ends):
        raise InputError("the frame's rows and columns name different cities")
    return frame, rows or columns
