"""Instances that are made from another: with other distances, fewer cities or no times."""

import dataclasses
from typing import Any

import numpy as np

from dynaco.instances import arrays
from dynaco.instances.arrays import Indices
from dynaco.instances.geography import degrees
from dynaco.instances.instance import ARRAYS, MATRICES, Instance, given_times
from dynaco.quantities.numerals import Floats


def without_times(instance: Instance) -> Instance:
    unset: dict[str, Any] = dict.fromkeys(given_times(instance))
    return dataclasses.replace(instance, **unset) if unset else instance


def with_matrix(instance: Instance, matrix: Floats, **others: Any) -> Instance:
    """The same cities with other distances. Its coordinates remain, to draw it by."""
    is_round = instance._degrees or instance.metric in arrays.SPHERICAL
    changes: dict[str, Any] = {
        "metric": "matrix",
        "_matrix": matrix,
        "_degrees": is_round,
        "best_known": None,
    }
    if instance.metric == "GEO":
        changes["coordinates"] = degrees(instance)
    return dataclasses.replace(instance, **(changes | others))


def subset(instance: Instance, rows: Indices) -> Instance:
    """These cities, in this order. Any depot must be among them."""
    changes: dict[str, Any] = {"best_known": None}
    for key in ARRAYS:
        if (values := getattr(instance, key)) is not None:
            changes[key] = values[np.ix_(rows, rows)] if key in MATRICES else values[rows]
    if instance.names:
        changes["names"] = tuple(instance.names[row] for row in rows)
    if instance.depot is not None:
        changes["depot"] = int(np.flatnonzero(rows == instance.depot)[0])
    return dataclasses.replace(instance, **changes)
