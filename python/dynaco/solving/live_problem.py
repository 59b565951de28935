"""The problem of a live colony as it stands. Each change gives a new one, or is refused."""

import dataclasses
import functools
from collections.abc import Mapping
from typing import Any, Self

import numpy as np

from dynaco import _engine, checks, limits
from dynaco.errors import CityError, InputError, shown, warn
from dynaco.instances import arrays, labels
from dynaco.instances.arrays import Indices
from dynaco.instances.constraints import refuse_constraints
from dynaco.instances.derived import subset, with_matrix, without_times
from dynaco.instances.geography import degrees
from dynaco.instances.instance import Instance, engine_problem, full_matrix, stored_matrix
from dynaco.quantities import numerals
from dynaco.quantities.numerals import Floats
from dynaco.tables import headers

_AXES = (("x", "y"), ("x", "y", "z"), ("lat", "lon"))


@dataclasses.dataclass(frozen=True)
class LiveProblem:
    base: Instance
    # The lasting number of the city in each row.
    cities: tuple[int, ...]
    next_city: int
    # The distances that the caller has set, which lie over those of `base`.
    edits: _engine.RoadEdits
    # Whether the problem was symmetric before any edit.
    two_way: bool

    @classmethod
    def of(
        cls,
        base: Instance,
        cities: tuple[int, ...],
        next_city: int,
        detours: Mapping[tuple[int, int], float] | None = None,
        two_way: bool | None = None,
    ) -> Self:
        """From what `stored` returns. `detours` holds the length of each edited road."""
        two_way = base.symmetric if two_way is None else two_way
        edits = _engine.RoadEdits([(*road, length) for road, length in (detours or {}).items()])
        return cls(base, cities, next_city, edits, two_way)

    def stored(self) -> dict[str, Any]:
        """The problem as a colony's pickle holds it."""
        fields = {key: getattr(self, key) for key in ("base", "cities", "next_city", "two_way")}
        return fields | {"detours": {(a, b): length for a, b, length in self.edits.listed()}}

    @functools.cached_property
    def problem(self) -> _engine.Problem:
        plain = engine_problem(self.base)
        return self.edits.laid_over(plain, self.cities) if self.edits else plain

    @functools.cached_property
    def numbers(self) -> Indices:
        return np.array(self.cities, dtype=np.int64)

    @functools.cached_property
    def stage(self) -> _engine.Stage:
        return _engine.Stage(self.problem)

    @functools.cached_property
    def instance(self) -> Instance:
        return with_matrix(self.base, full_matrix(self.stage)) if self.edits else self.base

    @functools.cached_property
    def _rows(self) -> dict[int, int]:
        return {city: row for row, city in enumerate(self.cities)}

    def row(self, city: int) -> int:
        if (
            isinstance(city, bool)
            or not isinstance(city, int | np.integer)
            or city not in self._rows
        ):
            raise InputError(f"there is no city {shown(city)} in the colony")
        return self._rows[city]

    def updated(self, given: Any, *, keep_edits: bool) -> Self:
        new = by_distance(given) if isinstance(given, Instance) else Instance.from_matrix(given)
        if len(new) != len(self.cities):
            counts = f"the update has {len(new)} cities, but the colony has {len(self.cities)}"
            raise InputError(f"{counts}; use add_city or remove_city")
        names = self.base.names
        rows = {label: row for row, label in enumerate(new.names or ())}
        if not names and (isinstance(given, Instance) or set(rows) != set(map(str, self.cities))):
            if rows and not isinstance(given, Instance) and all(map(str.isdecimal, rows)):
                raise InputError("the update is labelled with other numbers than the cities'")
            names = new.names
        elif new.names and new.names != names:
            order = labels.in_order(rows, "the update", names, self.cities)
            if len(order) != len(new):
                raise InputError("a name occurs twice, so the update must keep the cities' order")
            new = subset(new, np.array(order))
        matrix = stored_matrix(new)
        if isinstance(given, Instance) and new.depot != self.base.depot:
            raise InputError("an update cannot move, add or remove the depot")
        if matrix is not None and new.coordinates is None:
            kept = ("name", "best_known", "demands", "capacity") * isinstance(given, Instance)
            new = with_matrix(self.base, matrix, **{key: getattr(new, key) for key in kept})
        new = new if new.names == names else dataclasses.replace(new, names=names)
        updated = self.of(new, self.cities, self.next_city)
        return dataclasses.replace(updated, edits=self.edits) if keep_edits else updated

    def with_distance(
        self, start: int, end: int, distance: float | None, *, both_ways: bool | None
    ) -> Self:
        if self.row(start) == self.row(end):
            raise InputError("a distance needs two different cities")
        both_ways = self.two_way if both_ways is None else both_ways
        length = checks.optional(road_length)("distance", distance)
        edits = self.edits.with_road(int(start), int(end), length, both_ways)
        edited = dataclasses.replace(self, edits=edits)
        # The cities are the same, and working these out again would be most of the change's time.
        vars(edited).update(_rows=self._rows, numbers=self.numbers)
        return edited

    def moved(self, city: int, coordinates: object) -> Self:
        if self.base.metric == "matrix" or self.base.coordinates is None:
            raise InputError("this colony goes by a matrix; use set_distance or update")
        points = self.base.coordinates.copy()
        points[self.row(city)] = check_point(coordinates, self.base)
        return self._with(coordinates=points)

    def with_demand(self, city: int, demand: float) -> Self:
        if self.base.demands is None:
            raise InputError("this colony has no vehicles, so its cities have no demands")
        demands = self.base.demands.copy()
        demands[self.row(city)] = self._demand(demand, is_depot=self.row(city) == self.base.depot)
        return self._with(demands=demands)

    def added(
        self, coordinates: object, distances: object, back: object, demand: object, name: object
    ) -> Self:
        base, fields = self.base, dict[str, Any]()
        limits.check_cities(len(base) + 1)
        if (matrix := stored_matrix(base)) is not None:
            matrix = self._grown(matrix, distances, back)
        elif coordinates is None or distances is not None or back is not None:
            raise InputError("this colony goes by coordinates, so give only those of the new city")
        if base.coordinates is not None:
            unknown = np.full(base.coordinates.shape[1], np.nan)
            point = unknown if coordinates is None else check_point(coordinates, self.base)
            fields["coordinates"] = np.vstack([base.coordinates, point])
        elif coordinates is not None:
            warn("the other cities have no coordinates, so those of the new city are ignored")
        if (demand is None) != (base.demands is None):
            raise InputError("a new city needs a demand if, and only if, the colony has vehicles")
        if base.demands is not None:
            fields["demands"] = np.append(base.demands, self._demand(demand))
        if base.names or name is not None:
            names = base.names or tuple(map(str, self.cities))
            fields["names"] = (*names, str(self.next_city if name is None else name))
        base = self._with(**fields).base if matrix is None else with_matrix(base, matrix, **fields)
        cities = (*self.cities, self.next_city)
        return dataclasses.replace(self, base=base, cities=cities, next_city=self.next_city + 1)

    def removed(self, city: int) -> Self:
        base, row = self.base, self.row(city)
        if row == base.depot:
            raise InputError("the depot cannot be removed")
        if len(base) == 2:
            raise InputError("a colony needs at least 2 cities")
        base = subset(base, np.delete(np.arange(len(base)), row))
        cities = self.cities[:row] + self.cities[row + 1 :]
        edits = self.edits.without_city(int(city))
        return dataclasses.replace(self, base=base, cities=cities, edits=edits)

    def _with(self, **fields: Any) -> Self:
        base = dataclasses.replace(self.base, best_known=None, **fields)
        return dataclasses.replace(self, base=base)

    def _demand(self, demand: object, *, is_depot: bool = False) -> float:
        amount = checks.amount("demand", demand)
        if is_depot and amount:
            raise InputError("the depot must have no demand")
        if amount > (self.base.capacity or 0):
            raise InputError(f"the demand {amount:g} is above the capacity {self.base.capacity:g}")
        return amount

    def _labels(self, given: object) -> list[Any]:
        """The lists that labels may go by. Text cannot be matched to cities without names."""
        own = labels.own_labels(given) or []
        is_text = not self.base.names and not all(map(str.isdecimal, own))
        return [] if is_text else [self.base.names, self.cities]

    def _grown(self, matrix: Floats, distances: object, back: object) -> Floats:
        if distances is None:
            raise InputError("this colony goes by a matrix, so give the new city's `distances`")
        if back is None and not self.two_way:
            raise InputError("the distances are one-way, so give `distances_back` too")
        limits.check_matrix(len(matrix) + 1)
        out, into = (
            numerals.floats(labels.in_order(given, what, *self._labels(given)), what)
            for what, given in (
                ("distances", distances),
                ("distances_back", distances if back is None else back),
            )
        )
        if not out.shape == into.shape == (len(matrix),):
            raise InputError(f"distances must list one number for each of the {len(matrix)} cities")
        try:
            arrays.check_distances(np.stack([out, into]))
        except CityError as error:
            raise InputError(error.cause) from None
        grown = np.pad(matrix, (0, 1))
        grown[-1, :-1], grown[:-1, -1] = out, into
        return grown


def by_distance(instance: Instance) -> Instance:
    """What a colony uses of an instance. The caller is told of the rest."""
    refuse_constraints(instance, "Colony")
    bare = without_times(instance)
    return bare if bare.vehicles is None else dataclasses.replace(bare, vehicles=None)


def road_length(name: str, value: object) -> float:
    """A distance or a travel time. `inf` closes the road."""
    if isinstance(value, float | np.floating) and value == np.inf:
        return np.inf
    return checks.amount(name, value)


def check_point(coordinates: Any, instance: Instance) -> Floats:
    """One more point like those of `instance`."""
    assert instance.coordinates is not None
    given, is_round = coordinates, degrees(instance) is not None
    if (own := labels.own_labels(given)) and not labels.is_numbering(own):
        roles = headers.place_roles(own)
        orders = [axes for axes in _AXES if set(axes) == set(roles) and ("lat" in axes) == is_round]
        if not orders:
            wanted = "latitude and longitude" if is_round else "x and y"
            raise InputError(f"the coordinates must be labelled {wanted}, not {shown(own)}")
        values = [value for _, value in given.items()]
        given = [values[roles.index(axis)] for axis in orders[0]]
    point, axes = numerals.floats(given, "coordinates"), instance.coordinates.shape[1]
    if point.shape != (axes,):
        raise InputError(f"a city needs {axes} coordinates, not {shown(coordinates)}")
    drawn = "great_circle" if is_round else "euclidean"
    metric = drawn if instance.metric == "matrix" else instance.metric
    try:
        arrays.coordinates([point, point], metric)
    except CityError as error:
        raise InputError(error.cause) from None
    return point
