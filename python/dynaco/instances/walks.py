"""A solution in its two forms: one closed walk that passes the depot, and a list of routes."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynaco.errors import InputError
from dynaco.instances import arrays
from dynaco.instances.arrays import Indices

Tour = ArrayLike | Sequence[Sequence[int]]


def walk(tour: Any, depot: int | None) -> Indices:
    """A tour as it is, or a list of routes as one tour that passes the depot before each."""
    is_list = isinstance(tour, Sequence) or np.ndim(tour) > 0
    if depot is not None and is_list and len(tour) and isinstance(tour[0], Sequence | np.ndarray):
        routes = [walk(route, None) for route in tour]
        return np.concatenate([part for route in routes for part in ([depot], route)])
    cities = arrays.indices(tour, "a tour")
    if cities.ndim != 1:
        raise InputError("a tour must be a flat list of city numbers")
    return cities


def starting_at(tour: Indices, city: int) -> Indices:
    return np.roll(tour, -int((tour == city).argmax()))


def routes_of(tour: Indices, depot: int | None) -> list[list[int]] | None:
    """Each vehicle's customers, from a tour that starts at the depot."""
    if depot is None:
        return None
    pieces = np.split(tour, np.flatnonzero(tour == depot))
    return [piece[1:].tolist() for piece in pieces if len(piece) > 1]
