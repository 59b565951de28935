"""The places of a day: those of the instance, and those that were added."""

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from dynaco import checks, limits
from dynaco.errors import CityError, InputError, RefusalError, shown, warn
from dynaco.instances import arrays, labels, streets
from dynaco.instances.geography import degrees
from dynaco.instances.instance import Instance
from dynaco.quantities.converter import Converter
from dynaco.quantities.numerals import Floats
from dynaco.quantities.units import Units, kind_of
from dynaco.solving.live_problem import check_point

WAYS = ("distances", "distances_back", "durations", "durations_back")

# The name and the coordinates of an added place.
Added = tuple[str | None, Sequence[float] | None]
# The metres and the seconds from a new place, then those to it.
Asked = tuple[Floats, Floats, Floats, Floats]


class Places:
    """Finds the row of a place, and works out the distances and times of a new one."""

    def __init__(self, instance: Instance, roads: streets.Roads | None) -> None:
        self.instance = instance
        self.roads: streets.Roads | None = None
        self.added: list[Added] = []
        """The list only grows. After an undo it is another list, so a plan may keep it."""
        self.use(roads)

    def use(self, roads: streets.Roads | None) -> None:
        if roads is not None and not callable(getattr(roads, "table", None)):
            wanted = "an object with table(sources, destinations), such as OSRM(url)"
            raise InputError(f"roads must be {wanted}, not {shown(roads)}")
        if roads is not None and degrees(self.instance) is None:
            raise InputError("roads need places with a latitude and a longitude")
        self.roads = roads

    def __len__(self) -> int:
        return len(self.instance) + len(self.added)

    @functools.cached_property
    def _own_rows(self) -> dict[str, int | None]:
        """The row of each of the instance's names, or `None` if several places have it."""
        rows: dict[str, int | None] = {}
        for row, name in enumerate(self.instance.names or ()):
            rows[name] = None if name in rows else row
        return rows

    def names(self) -> list[str]:
        """A place that has no name goes by its row."""
        own = self.instance.names or [None] * len(self.instance)
        every = [*own, *(name for name, _ in self.added)]
        return [str(row) if name is None else name for row, name in enumerate(every)]

    def _is_name(self, text: str) -> bool:
        return text in self._own_rows or any(name == text for name, _ in self.added)

    def row(self, what: str, place: object) -> int:
        """A row from its number or its name. The engine refuses one that is out of range."""
        if isinstance(place, str) and (row := self._own_rows.get(place)) is not None:
            return row
        if not isinstance(place, str):
            row = checks.whole(0, 2**32 - 2)(what, place)
            if not self._is_name(str(row)):
                return row
        is_named = self.instance.names or any(name for name, _ in self.added)
        try:
            return labels.city(what, place, self.names() if is_named else None, len(self))
        except InputError as error:
            raise RefusalError(str(error), "unknown_place") from None

    def point(self, coordinates: object) -> list[float] | None:
        if coordinates is None:
            return None
        if self.instance.coordinates is None:
            advice = "an order needs a `place` in it, and `add_place` takes `distances`"
            raise InputError(f"the distances go by a matrix without coordinates, so {advice}")
        found: list[float] = check_point(coordinates, self.instance).tolist()
        return found

    def ask(self, coordinates: object) -> Asked | None:
        """One row and one column from the roads, if there are any."""
        if self.roads is None or (point := self.point(coordinates)) is None:
            return None
        points, new = points_of(self.instance, self.added), np.array([point])
        known = ~np.isnan(points).any(axis=1)
        found = np.full((4, len(points)), np.inf)
        found[:2, known] = np.array(streets.table(self.roads, new, points[known]))[:, 0]
        found[2:, known] = np.array(streets.table(self.roads, points[known], new))[:, :, 0]
        if not known.all():
            lacking = shown(self.names()[known.argmin()])
            warn(f"{lacking} has no coordinates, so no road joins it to the new place")
        return found[0], found[1], found[2], found[3]

    def new(
        self,
        name: object,
        given: Mapping[str, Any],
        converter: Converter,
        needs: tuple[bool, bool],
        symmetric: tuple[bool, bool] = (False, False),
    ) -> dict[str, Any]:
        """The engine's record of one more place.

        `given` holds its checked `coordinates`, and its `WAYS` or what was `asked` of the roads.
        `needs` and `symmetric` each tell of the distances, then of the travel times.
        """
        if not isinstance(name, str | None):
            raise InputError(f"a place must be named by text, not {shown(name)}")
        if name is not None and self._is_name(name):
            raise RefusalError(f"there is already a place {shown(name)}", "name_taken")
        if any(needs):
            limits.check_matrix(len(self) + 1)
        record: dict[str, Any] = {
            "row": len(self),
            "name": name,
            "coordinates": given["coordinates"],
        }
        if not needs[0] and record["coordinates"] is None:
            raise InputError("the distances come from coordinates, so a new place needs its own")
        if (asked := given.get("asked")) is not None:
            wanted = [key for key, is_needed in zip(WAYS[::2], needs, strict=True) if is_needed]
            ways = _from_roads(asked, converter)
            given = {key: row for key, row in ways.items() if key.removesuffix("_back") in wanted}
        for key, is_needed, is_mirrored in zip(WAYS[::2], needs, symmetric, strict=True):
            out, back = given.get(key), given.get(f"{key}_back")
            if not is_needed and (out is not None or back is not None):
                source = "coordinates" if key == "distances" else "a speed"
                raise InputError(f"the {key} come from {source}, so a new place takes none")
            if is_needed and out is None:
                raise InputError(
                    f"the {key} go by a matrix, so a new place needs its own: "
                    f"give add_place its `{key}`, or give the dispatcher `roads`"
                )
            if is_needed and back is None and not is_mirrored:
                raise InputError(f"the {key} differ by direction, so give `{key}_back` too")
            if is_needed:
                rows = {"out": out, "back": out if back is None else back}
                record[key] = {way: self._row_of(key, row, converter) for way, row in rows.items()}
        self._warn_of_reach(record)
        return record

    def _row_of(self, key: str, given: Any, converter: Converter) -> list[float | None]:
        given = labels.in_order(given, key, self.names(), range(len(self)))
        if key == "durations":
            row = converter.durations(key, given)
        else:
            row = converter.amounts(key, given, "distance")
        if row.shape != (len(self),):
            raise InputError(f"{key} must list one number for each of the {len(self)} places")
        try:
            arrays.check_distances(row[None], key.removesuffix("s"))
        except CityError as error:
            raise InputError(error.cause) from None
        return [None if way == math.inf else way for way in row.tolist()]

    def _warn_of_reach(self, record: dict[str, Any]) -> None:
        home, ways = self.instance.depot or 0, record.get("distances") or record.get("durations")
        if ways and None in (ways["out"][home], ways["back"][home]):
            new = shown(record["name"]) if record["name"] else "the new place"
            ends = (new, shown(self.names()[home]))[:: 1 if ways["out"][home] is None else -1]
            warn(f"no road leads from {ends[0]} to {ends[1]}, so orders there may be left out")


def _from_roads(asked: Asked, converter: Converter) -> dict[str, Floats]:
    found = {}
    for suffix, (metres, seconds) in (("", asked[:2]), ("_back", asked[2:])):
        is_time = kind_of(converter.units.distance) == "time"
        if is_time:
            found[f"distances{suffix}"] = Converter(Units(time=converter.units.distance)).rescale(
                seconds, "s"
            )
        else:
            found[f"distances{suffix}"] = converter.rescale(metres, "m", "the roads' distances")
        found[f"durations{suffix}"] = converter.rescale(seconds, "s", "the roads' times")
    return found


def points_of(instance: Instance, added: Sequence[Added]) -> Floats:
    own = instance.coordinates if (angles := degrees(instance)) is None else angles
    own = np.full((len(instance), 2), np.nan) if own is None else own
    unknown = [math.nan] * own.shape[1]
    return np.vstack([own, *(point or unknown for _, point in added)])


@dataclasses.dataclass(frozen=True)
class PlacesSnapshot:
    """The places at one moment, as a plan keeps them."""

    instance: Instance
    added: Sequence[Added]
    count: int
    """How many of `added` there were."""
    roads: streets.Roads | None

    def name(self, row: int) -> str | None:
        if row >= (own := len(self.instance)):
            return self.added[row - own][0]
        return self.instance.names[row] if self.instance.names else None

    def drawn(self, units: Units) -> Instance:
        """An instance to draw and to name them by. It has none of their distances."""
        instance, added = self.instance, self.added[: self.count]
        names = [self.name(row) for row in range(len(instance) + self.count)]
        named = tuple(f"place {row}" if name is None else name for row, name in enumerate(names))
        return Instance(
            name=instance.name,
            metric="euclidean" if degrees(instance) is None else "great_circle",
            coordinates=points_of(instance, added),
            names=named if any(names) else None,
            depot=instance.depot,
            units=units,
            roads=self.roads,
        )
