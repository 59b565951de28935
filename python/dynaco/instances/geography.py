"""Where an instance's cities lie: on the globe, and on a flat map."""

from typing import Protocol

import numpy as np

from dynaco.quantities.numerals import Floats


class Located(Protocol):
    """The fields of an `Instance` that say where its cities are."""

    @property
    def metric(self) -> str: ...
    @property
    def coordinates(self) -> Floats | None: ...
    @property
    def _degrees(self) -> bool: ...


def degrees(instance: Located) -> Floats | None:
    """The latitude and longitude of each city, if it has real coordinates."""
    points = instance.coordinates
    if points is not None and instance.metric == "GEO":
        return np.trunc(points) + (points - np.trunc(points)) * 5 / 3
    return points if instance._degrees or instance.metric == "great_circle" else None


def map_points(instance: Located, others: Floats | None = None) -> Floats | None:
    """Where to draw each city: east, then north; NaN if unknown. `None` without coordinates.

    With `others`, which are latitudes and longitudes, it is where to draw those on the same map.
    """
    if (angles := degrees(instance)) is None:
        return None if instance.coordinates is None else instance.coordinates[:, :2]
    latitude, longitude = angles[:, 0], (angles[:, 1] + 180) % 360 - 180
    # The map is cut where the gap between cities is widest, which need not be the date line.
    known = np.sort(longitude[~np.isnan(longitude)])
    if not len(known):
        return None
    west = known[np.diff(known, prepend=known[-1] - 360).argmax()]
    middle = (np.nanmin(latitude) + np.nanmax(latitude)) / 2
    if others is not None:
        # A street may lead a little beyond the westernmost city.
        latitude, longitude, west = others[:, 0], (others[:, 1] + 180) % 360 - 180, west - 10
    longitude = np.where(longitude < west, longitude + 360, longitude)
    return np.column_stack([longitude * max(np.cos(np.radians(middle)), 0.01), latitude])


def complete_map(instance: Located) -> Floats | None:
    """`map_points`, unless some city has no coordinates."""
    points = map_points(instance)
    return None if points is None or np.isnan(points).any() else points
