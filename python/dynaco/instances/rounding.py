"""How distances are rounded, and when a file's own rule is in doubt."""

import dataclasses
import re

import numpy as np

from dynaco import limits
from dynaco.errors import note
from dynaco.instances.derived import with_matrix
from dynaco.instances.geography import degrees
from dynaco.instances.instance import Instance
from dynaco.quantities.numerals import Floats

_EUCLIDEAN = ("euclidean", "euclidean_tenths", "EUC_2D", "EUC_3D", "CEIL_2D")
# The sets of Christofides, Golden, Li and Taillard say EUC_2D and mean no rounding.
_UNROUNDED_SETS = re.compile(r"(cmt|vrpnc|golden|kelly|li|tai)[_-]?\d+[a-d]?", re.IGNORECASE)
_TSPLIB_EARTH_RADIUS, _MEAN_EARTH_RADIUS = 6378.388, 6371.0088


def rounded(instance: Instance, rounding: str) -> Instance:
    """The instance with its exact distances rounded in this way."""
    if instance.metric in _EUCLIDEAN and instance.coordinates is not None:
        whole = f"EUC_{instance.coordinates.shape[1]}D"
        metric = {"none": "euclidean", "nearest": whole, "tenths": "euclidean_tenths"}[rounding]
        if metric == instance.metric:
            return instance
        return dataclasses.replace(instance, metric=metric, best_known=None)
    if rounding == "none" and instance.metric in ("matrix", "great_circle"):
        return instance
    if rounding == "nearest" and instance.metric.startswith(("MAN", "MAX")):
        return instance
    limits.check_matrix(len(instance), f"rounding {instance.metric} distances anew")
    matrix = _exact(instance)
    if rounding != "none":
        matrix = np.floor(matrix + 0.5) if rounding == "nearest" else np.floor(matrix * 10) / 10
    return with_matrix(instance, matrix)


def _exact(instance: Instance) -> Floats:
    points, metric = instance.coordinates, instance.metric
    if points is None or metric in ("matrix", "great_circle"):
        return instance.distance_matrix()
    if metric == "GEO":
        sphere = Instance(name="", metric="great_circle", coordinates=degrees(instance))
        return sphere.distance_matrix() * (_TSPLIB_EARTH_RADIUS / _MEAN_EARTH_RADIUS)
    order = {"MAN": 1.0, "MAX": np.inf, "ATT": 2.0}[metric[:3]]
    matrix = np.array([np.linalg.norm(points - point, order, axis=1) for point in points])
    return matrix / 10**0.5 if metric == "ATT" else matrix


def doubt(instance: Instance, remarks: str) -> None:
    """Warns if the file's rule is unlikely to be the one meant. `remarks` are its comments."""
    points, metric = instance.coordinates, instance.metric
    if points is None or not metric.isupper():
        return
    if metric == "GEO":
        if (abs(points) % 1 > 0.6 + 1e-9).any():
            note(
                "GEO reads 12.30 as 12° 30′, but some minutes here pass 60; put decimal degrees in "
                "a table with the columns lat and lon, or confirm GEO with the option `rounding`"
            )
        return
    if instance.time_windows is not None:
        reason = 'results with time windows are published with "tenths" or "none"'
    elif _UNROUNDED_SETS.fullmatch(instance.name) and instance.depot is not None:
        reason = f"{instance.name} is published with unrounded distances"
    elif stated := re.search(_FRACTIONAL_COST, remarks, re.IGNORECASE | re.MULTILINE):
        reason = f"the file states a length of {stated[1]}"
    elif _rounding_matters(points):
        reason = "these cities are so close that it changes their distances much"
    else:
        return
    note(
        f"{metric} rounds distances to whole numbers, but {reason}; set the option `rounding` to "
        '"none", which is what EXACT_2D means, or to "nearest"'
    )


_FRACTIONAL_COST = r"(?:^|(?:optim|best|cost|length|value)[a-z :=]{0,30})(\d{2,}\.\d*[1-9])\d*\W?$"


def _rounding_matters(points: Floats) -> bool:
    """Whether it changes the way to the nearest city by over 1%, on coordinates finer than it."""
    if np.ptp(points, axis=0).max() > 2 and (2 * points % 1 == 0).all():
        return False
    nearest = []
    for point in points[:: -(-len(points) // 20)]:
        gaps = np.linalg.norm(points - point, axis=1)
        nearest += [gaps[gaps > 0].min()] if gaps.any() else []
    exact = np.array(nearest)
    return bool(abs(exact - np.floor(exact + 0.5)).sum() > 0.01 * exact.sum())
