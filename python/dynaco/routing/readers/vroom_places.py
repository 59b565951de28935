"""The places of VROOM's request: its matrices, or those that the roads give."""

import dataclasses
import datetime
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from dynaco import limits
from dynaco.errors import CityError, InputError, note, shown
from dynaco.instances import arrays, streets
from dynaco.instances.instance import Instance
from dynaco.instances.streets import Roads
from dynaco.quantities.numerals import Floats
from dynaco.quantities.units import Units

# Times from the year 2001 on are taken for Unix times where a plan shows them.
_TIMESTAMPS = 10**9
_EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.UTC)


@dataclasses.dataclass(frozen=True)
class Location:
    """Where a task is, or where a vehicle starts or ends."""

    owner: str
    """Such as "job 7"."""
    key: str
    point: list[float] | None
    """The longitude and the latitude."""
    index: int | None


def location(owner: str, given: Mapping[str, Any], key: str) -> Location | None:
    point, index = given.get(key), given.get(f"{key}_index")
    return None if point is None and index is None else Location(owner, key, point, index)


class Matrices:
    """A row for each location, and the durations, distances and costs of each profile."""

    def __init__(
        self,
        request: dict[str, Any],
        locations: list[Location],
        roads: Roads | Mapping[str, Roads] | None,
    ) -> None:
        fleet = request["vehicles"]
        profiles = list(dict.fromkeys(vehicle.get("profile", "car") for vehicle in fleet))
        given = dict(request.get("matrices", {}))
        if "matrix" in request:
            if given:
                raise InputError("give `matrices` or the older `matrix`, not both")
            given["car"] = {"durations": request["matrix"]}
        self._by_index = any(given.get(profile) for profile in profiles)
        self._rows: dict[tuple[float, ...], int] = {}
        self.tables = {
            profile: dict(_tables(profile, given.get(profile, {}))) for profile in profiles
        }
        self._points = self._number(locations)
        unmet = [profile for profile in profiles if "durations" not in self.tables[profile]]
        if not isinstance(roads, Mapping | None) and len(unmet) > 1:
            raise InputError(
                f"the profiles {' and '.join(map(shown, unmet))} need roads of their own, "
                f"as in roads={{{unmet[0]!r}: OSRM(url), …}}"
            )
        self._roads = (
            roads if isinstance(roads, Mapping) else dict.fromkeys(unmet or profiles, roads)
        )
        for profile, tables in self.tables.items():
            own = [vehicle for vehicle in fleet if vehicle.get("profile", "car") == profile]
            needs = [v for v in own if "max_distance" in v or v.get("costs", {}).get("per_km")]
            if "durations" not in tables:
                self._ask(profile, locations, f"the profile {shown(profile)} has no `durations`")
            elif "distances" not in tables and needs:
                key = "max_distance" if "max_distance" in needs[0] else "per_km"
                self._ask(profile, locations, f"vehicle {needs[0]['id']}: {key} needs `distances`")
            elif "distances" not in tables and request.get("options", {}).get("g"):
                self._ask(profile, locations, "the option g needs `distances`")

    def row(self, at: Location) -> int:
        if self._by_index and at.index is not None:
            return at.index
        return self._rows[tuple(at.point or ())]

    def _number(self, locations: list[Location]) -> Floats:
        """The latitude and longitude of each row; NaN where they are not known."""
        sizes = [len(table) for tables in self.tables.values() for table in tables.values()]
        for at in locations:
            if not self._by_index and at.point is None:
                raise InputError(f"{at.owner}: {at.key}_index needs `matrices` for its profile")
            if not self._by_index:
                self._rows.setdefault(tuple(at.point or ()), len(self._rows))
            elif at.index is None:
                raise InputError(f"{at.owner}: with matrices, it needs {at.key}_index")
            elif at.index >= min(sizes):
                cause = f"{at.key}_index is {at.index}, but a matrix has only {min(sizes)} rows"
                raise InputError(f"{at.owner}: {cause}")
        count = max(min(sizes, default=len(self._rows)), 2)
        limits.check_matrix(count, "a table of roads")
        for tables in self.tables.values():
            tables.update({key: _resized(table, count) for key, table in tables.items()})
        points = np.full((count, 2), np.nan)
        for at in locations:
            if at.point is not None:
                points[self.row(at)] = at.point[::-1]
        return points

    def _ask(self, profile: str, locations: list[Location], cause: str) -> None:
        if (roads := self._roads.get(profile)) is None:
            raise InputError(
                f"{cause}; give them under `matrices`, or name a road server with the option "
                "`roads`, such as OSRM('http://127.0.0.1:5000')"
            )
        for at in locations:
            if at.point is None:
                raise InputError(f"{at.owner}: the roads need its `{at.key}`, as {cause}")
            if abs(at.point[1]) > 90 or abs(at.point[0]) > 180:
                raise InputError(f"{at.owner}: {at.key} {at.point} is not [longitude, latitude]")
        rows = sorted(set(map(self.row, locations)))
        answer = streets.table(roads, self._points[rows], self._points[rows])
        for key, part in zip(("distances", "durations"), answer, strict=True):
            # VROOM counts in whole metres and seconds.
            table = np.zeros((len(self._points),) * 2)
            table[np.ix_(rows, rows)] = np.floor(part + 0.5)
            self.tables[profile].setdefault(key, arrays.matrix(table, key.removesuffix("s")))

    @property
    def has_distances(self) -> bool:
        return all("distances" in tables for tables in self.tables.values())

    def places(self, name: str, latest: float) -> Instance:
        """With the matrices of the first profile. `latest` is the latest opening of any window."""
        profile, tables = next(iter(self.tables.items()))
        is_metric = any("distances" in own for own in self.tables.values())
        known = self._points[~np.isnan(self._points[:, 0])]
        return Instance(
            name=name,
            metric="matrix",
            _matrix=tables.get("distances", tables["durations"]),
            durations=tables["durations"],
            coordinates=self._points if len(known) else None,
            _degrees=bool(len(known) and (abs(known) <= (90, 180)).all()),
            units=Units(
                "m" if is_metric else "s", "s", None, _EPOCH if latest > _TIMESTAMPS else None
            ),
            roads=self._roads.get(profile),
        )


def _tables(profile: str, given: Mapping[str, Any]) -> Iterator[tuple[str, Floats]]:
    if "distances" in given and "durations" not in given:
        raise InputError(f"matrices.{profile}: `distances` need `durations` beside them")
    for key, rows in given.items():
        what = f"matrices.{profile}.{key}"
        if not (isinstance(rows, list) and rows):
            raise InputError(f"{what} must be an array of rows, not {shown(rows)}")
        limits.check_matrix(len(rows), what)
        for number, row in enumerate(rows):
            if not isinstance(row, list) or len(row) != len(rows):
                raise InputError(f"{what} has {len(rows)} rows, and row {number} is not as long")
            if not set(map(type, row)) <= {int, float}:
                wrong = next(cell for cell in row if type(cell) not in (int, float))
                raise InputError(f"{what}, row {number}: {shown(wrong)} is not a number")
        if any(row[number] for number, row in enumerate(rows)):
            note(f"the diagonal of {what} is ignored: staying at a place takes nothing")
        try:
            table = np.zeros((1, 1)) if len(rows) == 1 else arrays.matrix(rows, key[:-1])
        except CityError as error:
            raise InputError(f"{what}, row {error.city}: {error.cause}") from None
        yield key, table


def _resized(table: Floats, count: int) -> Floats:
    """An instance has at least two places, and all its matrices have one size."""
    if len(table) < count:
        return np.zeros((count, count))
    return table if len(table) == count else np.ascontiguousarray(table[:count, :count])
