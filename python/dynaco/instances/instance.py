"""A static problem: cities, their distances, and for vehicle routing their demands and times."""

import dataclasses
import functools
import hashlib
import math
from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dynaco import _engine, checks, limits, notebook
from dynaco.errors import CityError, InputError, counted, shown
from dynaco.instances import arrays, fields, timing
from dynaco.instances.geography import map_points
from dynaco.instances.streets import Roads
from dynaco.instances.walks import Tour, routes_of, starting_at, walk
from dynaco.quantities.converter import Converter, Time
from dynaco.quantities.numerals import Floats
from dynaco.quantities.units import Units

# The fields that have a row and a column for each city, and all that have a row for each.
MATRICES = ("_matrix", "durations")
ARRAYS = ("coordinates", *fields.PER_CITY, *MATRICES)
_TIMES = ("time_windows", "service_times", "release_times", "durations", "speed", "max_duration")


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Instance:
    """Made by `read`, `Instance.from_coordinates` or `Instance.from_matrix`, and never changed.

    `metric` is "matrix" for an instance given by its distances; any `coordinates` are then only for
    drawing. `depot` is `None` unless it is a vehicle routing problem, and so is all else that was
    not given. Every number is in the instance's `units`.
    """

    name: str
    metric: str
    coordinates: Floats | None = None
    names: tuple[str, ...] | None = None
    best_known: float | None = None
    demands: Floats | None = None
    capacity: float | None = None
    depot: int | None = None
    time_windows: Floats | None = None
    """The earliest and the latest start of each service. The depot's is the working day."""
    service_times: Floats | None = None
    release_times: Floats | None = None
    """No vehicle sets off toward a city before its release."""
    vehicles: int | None = None
    """The most that may be used."""
    durations: Floats | None = None
    """Travel times from row to column. Without them, travel takes the distance over `speed`."""
    speed: float | None = None
    """Distance in a unit of time; 1 if not given."""
    max_duration: float | None = None
    """Of a route: its travel, service and unavoidable waiting."""
    max_distance: float | None = None
    """Of a route."""
    closed: bool = True
    """Whether vehicles return to the depot."""
    units: Units = dataclasses.field(default_factory=Units)
    """Of distance, time and load, where they were stated. Clock times alone make it minutes."""
    roads: Roads | None = None
    """What gave the distances, and knows the streets. A pickle leaves it out."""
    _matrix: Floats | None = None
    # What its TSPLIB file calls city 0.
    _first_number: int = 1
    # Whether the coordinates beside a matrix are latitude and longitude.
    _degrees: bool = False
    # The heading of each column of its table, and how that was read.
    _columns: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        if self._matrix is None and self.coordinates is None:
            raise InputError("use Instance.from_coordinates or Instance.from_matrix")
        for key in ARRAYS:
            if (array := getattr(self, key)) is not None:
                array.flags.writeable = False
        best_known = checks.optional(checks.length)("best_known", self.best_known)
        object.__setattr__(self, "best_known", best_known)

    @classmethod
    def from_coordinates(
        cls,
        xy: ArrayLike,
        *,
        metric: str | None = None,
        name: str = "cities",
        names: Iterable[object] | None = None,
        best_known: float | None = None,
        demands: ArrayLike | None = None,
        capacity: float | str | None = None,
        depot: int | str | None = None,
        time_windows: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        release_times: ArrayLike | None = None,
        vehicles: int | None = None,
        durations: ArrayLike | None = None,
        speed: float | str | None = None,
        max_duration: Time | None = None,
        max_distance: float | str | None = None,
        closed: bool = True,
        units: str | Units | None = None,
        roads: Roads | None = None,
    ) -> Self:
        """An instance from a row of coordinates for each city.

        `metric` is "euclidean" (the default), "great_circle" for latitude and longitude, or one of
        TSPLIB's rounding rules, such as "EUC_2D". A data frame's columns are read by their names.
        `units`, such as "km, s", says what plain numbers are in; all else is converted to them.
        """
        return cls(**fields.of_points(xy, metric, _given(locals())))

    @classmethod
    def from_matrix(
        cls,
        distances: ArrayLike,
        *,
        name: str = "cities",
        names: Iterable[object] | None = None,
        best_known: float | None = None,
        coordinates: ArrayLike | None = None,
        demands: ArrayLike | None = None,
        capacity: float | str | None = None,
        depot: int | str | None = None,
        time_windows: ArrayLike | None = None,
        service_times: ArrayLike | None = None,
        release_times: ArrayLike | None = None,
        vehicles: int | None = None,
        durations: ArrayLike | None = None,
        speed: float | str | None = None,
        max_duration: Time | None = None,
        max_distance: float | str | None = None,
        closed: bool = True,
        units: str | Units | None = None,
        roads: Roads | None = None,
    ) -> Self:
        """An instance from a square matrix whose row is the city left.

        The diagonal is ignored, and an infinite entry forbids its edge.
        """
        return cls(**fields.of_matrix(distances, coordinates, _given(locals())))

    def __len__(self) -> int:
        rows = self.coordinates if self._matrix is None else self._matrix
        return 0 if rows is None else len(rows)

    @property
    def symmetric(self) -> bool:
        return self._matrix is None or self._problem.symmetric

    def distance_matrix(self) -> Floats:
        """A new array of all the distances, with 0 on the diagonal."""
        return full_matrix(self._stage)

    def length(self, tour: Tour) -> float:
        """The length of a closed tour, or of a list of routes. It is `inf` over a forbidden edge.

        Raises `InputError` if a city is missed or repeated, or a constraint is broken.
        """
        cities = walk(tour, self.depot)
        length = float(self._stage.evaluate(cities, [len(cities)], False)[0])
        if not self.closed:
            legs = self._stage.legs(cities.tolist())
            length = float(legs[np.roll(cities, -1) != self.depot].sum())
        if self.depot is not None and (self.vehicles or self.max_distance or given_times(self)):
            routes = routes_of(starting_at(cities, self.depot), self.depot) or []
            timing.check_vehicles(routes, self.vehicles)
            if math.isfinite(length):
                timing.check_limits(self._routing, routes, self.depot, self.units.clock)
        return length

    def __repr__(self) -> str:
        facts = [f"{len(self):,} cities", self.metric]
        facts += [f"capacity {self.capacity:.12g}"] if self.capacity else []
        facts += [counted(self.vehicles, "vehicle")] if self.vehicles else []
        facts += [] if self.time_windows is None else ["time windows"]
        facts += [f"best known {self.best_known:.12g}"] if self.best_known else []
        return f"<Instance {self.name}: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        has = [key.replace("_", " ") for key in _TIMES[:4] if getattr(self, key) is not None]
        facts = {
            "Cities": len(self),
            "Distances": self.metric + ("" if self.symmetric else ", differing by direction"),
            "Capacity": self.capacity,
            "Total demand": None if self.demands is None else float(self.demands.sum()),
            "Vehicles": self.vehicles,
            "Routes": None if self.closed else "need not return",
            "Times": ", ".join(has) or None,
            "Speed": self.speed,
            "Longest route": self.max_duration,
            "Most distance": self.max_distance,
            "Units": str(self.units) or None,
            "Best known": self.best_known,
        }
        return notebook.card(self.name, facts, notebook.sketch(map_points(self), depot=self.depot))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __getstate__(self) -> dict[str, Any]:
        # Whoever opens a pickle must not contact an address that its maker chose.
        return {f.name: getattr(self, f.name) for f in dataclasses.fields(self)} | {"roads": None}

    def __deepcopy__(self, memo: object) -> Self:
        return self

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Before instances had units, `_clock` said that their times were minutes.
        time = "min" if state.pop("_clock", False) else None
        units = Units(distance="km" if state["metric"] == "great_circle" else None, time=time)
        self.__dict__.update({"units": units} | state)
        self.__post_init__()

    @property
    def _identity(self) -> tuple[object, ...]:
        return self.name, self._fingerprint, self.names, self.best_known

    @functools.cached_property
    def _fingerprint(self) -> str:
        digest = hashlib.sha256(f"{self.metric} {len(self)} {self.capacity} {self.depot}".encode())
        for array in (self.coordinates if self._matrix is None else self._matrix, self.demands):
            if array is not None:
                digest.update(np.ascontiguousarray(array, dtype="<f8").data)
        # Stores hold digests from before these fields, so only those in use count.
        for key in (*_TIMES, "vehicles", "max_distance"):
            if (value := getattr(self, key)) is not None:
                digest.update(key.encode())
                digest.update(np.ascontiguousarray(value, dtype="<f8").data)
        digest.update(b"" if self.closed else b"open")
        return digest.hexdigest()

    @functools.cached_property
    def _problem(self) -> _engine.Problem:
        return _build_problem(self)

    @functools.cached_property
    def _stage(self) -> _engine.Stage:
        return _engine.Stage(self._problem)

    @functools.cached_property
    def _routing(self) -> _engine.RoutingProblem:
        return build_routing(self, self.depot or 0)


def _given(arguments: dict[str, Any]) -> dict[str, Any]:
    """Those of a constructor's arguments that do not give the geometry."""
    geometry = ("cls", "xy", "metric", "distances", "coordinates")
    return {key: value for key, value in arguments.items() if key not in geometry}


def assemble(found: dict[str, Any]) -> Instance:
    """An instance from what a reader found: the arguments of either constructor."""
    try:
        if "xy" in found:
            return Instance(**fields.of_points(found["xy"], found["metric"], found))
        return Instance(**fields.of_matrix(found["distances"], found.get("coordinates"), found))
    except CityError as error:
        # The reader knows where that city stands in its file.
        raise found.get("_fault", lambda error: error)(error) from None


def engine_problem(instance: Instance) -> _engine.Problem:
    return instance._problem


def engine_stage(instance: Instance) -> _engine.Stage:
    return instance._stage


def routing_model(instance: Instance) -> _engine.RoutingProblem:
    return instance._routing


def fingerprint(instance: Instance) -> str:
    """A digest of everything that a result depends on."""
    return instance._fingerprint


def stored_matrix(instance: Instance) -> Floats | None:
    """The distances themselves, not a copy. `None` if they follow from coordinates."""
    return instance._matrix


def column_meanings(instance: Instance) -> tuple[tuple[str, str], ...]:
    """The heading of each column of its table, and how that was read."""
    return instance._columns


def first_number(instance: Instance) -> int:
    """What its TSPLIB file calls city 0."""
    return instance._first_number


def uses_clock(instance: Instance) -> bool:
    return instance.units.time is not None


def converter_for(instance: Instance, units: Units | None = None) -> Converter:
    """For what is given later. `units` are those that earlier calls have settled, if any."""
    plain = fields.plain_distances(instance._matrix, instance.coordinates)
    keys = [k for k in given_times(instance) if k in ("time_windows", "release_times", "durations")]
    plain |= {"time": f"the instance's {' and '.join(keys).replace('_', ' ')}"} if keys else {}
    plain |= {} if instance.demands is None else {"load": "the instance's demands"}
    return Converter(units or instance.units, plain)


def given_times(instance: Instance) -> list[str]:
    """The names of the fields about time that it has."""
    return [key for key in _TIMES if getattr(instance, key) is not None]


def _build_problem(instance: Instance) -> _engine.Problem:
    if instance._matrix is not None:
        problem = _engine.Problem.from_matrix(instance._matrix)
    else:
        assert instance.coordinates is not None
        rule = arrays.METRICS[instance.metric][0]
        problem = _engine.Problem.from_points(rule, instance.coordinates)
    if instance.depot is None:
        return problem
    if instance.demands is None or instance.capacity is None:
        return problem.with_fleet(instance.depot, 1, np.zeros(len(instance)))
    return problem.with_fleet(instance.depot, instance.capacity, instance.demands)


def build_routing(instance: Instance, depot: int) -> _engine.RoutingProblem:
    """The engine's form with its times and vehicles."""
    durations = instance.durations
    return _engine.RoutingProblem.from_instance(
        instance._problem,
        depot,
        windows=instance.time_windows,
        service_times=instance.service_times,
        release_times=instance.release_times,
        durations=None if durations is None else _engine.Problem.from_matrix(durations),
        speed=instance.speed or 1.0,
        max_duration=instance.max_duration,
        vehicles=instance.vehicles,
        returns=instance.closed,
        max_distance=instance.max_distance,
    )


def check_instance(value: object) -> Instance:
    if not isinstance(value, Instance):
        raise InputError(
            f"expected an Instance, not {shown(value)}: "
            "make one with read, Instance.from_coordinates or Instance.from_matrix"
        )
    return value


def full_matrix(stage: _engine.Stage) -> Floats:
    limits.check_matrix(stage.size)
    return stage.matrix().reshape(stage.size, stage.size)
