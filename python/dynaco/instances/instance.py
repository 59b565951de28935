"""A static problem: cities, their distances, and for vehicle routing their demands."""

import dataclasses
import functools
import hashlib
from collections.abc import Iterable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from dynaco import _engine, checks, limits
from dynaco.errors import InputError, shown
from dynaco.instances import arrays, frames
from dynaco.instances.arrays import Floats, Indices

Tour = ArrayLike | Sequence[Sequence[int]]


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Instance:
    """Made by `read`, `Instance.from_coordinates` or `Instance.from_matrix`, and never changed.

    `metric` is "matrix" for an instance given by its distances; any `coordinates` are then only for
    drawing. `demands`, `capacity` and `depot` are `None` unless it is a vehicle routing problem.
    """

    name: str
    metric: str
    coordinates: Floats | None = None
    names: tuple[str, ...] | None = None
    best_known: float | None = None
    demands: Floats | None = None
    capacity: float | None = None
    depot: int | None = None
    _matrix: Floats | None = None
    # What its TSPLIB file calls city 0.
    _first_number: int = 1

    def __post_init__(self) -> None:
        if self._matrix is None and self.coordinates is None:
            raise InputError("use Instance.from_coordinates or Instance.from_matrix")
        for array in (self.coordinates, self.demands, self._matrix):
            if array is not None:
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
        capacity: float | None = None,
        depot: int | None = None,
    ) -> Self:
        """An instance from a row of coordinates for each city.

        `metric` is "euclidean" (the default), "great_circle" for latitude and longitude, or one of
        TSPLIB's rounding rules, such as "EUC_2D". A data frame's columns are read by their names.
        """
        if frames.is_frame(xy):
            found = frames.points(xy)
            xy, metric = found["xy"], metric or found["metric"]
            names = found["names"] if names is None else names
            demands = found["demands"] if demands is None else demands
        metric = "euclidean" if metric is None else metric
        points = arrays.coordinates(xy, metric)
        return cls(
            name=str(name),
            metric=metric,
            coordinates=points,
            names=arrays.names(names, len(points)),
            best_known=best_known,
            **arrays.fleet(len(points), demands, capacity, depot),
        )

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
        capacity: float | None = None,
        depot: int | None = None,
    ) -> Self:
        """An instance from a square matrix whose row is the city left.

        The diagonal is ignored, and an infinite entry forbids its edge.
        """
        if frames.is_frame(distances):
            distances, labels = frames.matrix(distances)
            names = labels if names is None else names
        matrix = arrays.matrix(distances)
        points = None if coordinates is None else arrays.coordinates(coordinates, "euclidean")
        if points is not None and len(points) != len(matrix):
            raise InputError(f"there are {len(matrix)} cities but {len(points)} coordinates")
        return cls(
            name=str(name),
            metric="matrix",
            coordinates=points,
            names=arrays.names(names, len(matrix)),
            best_known=best_known,
            _matrix=matrix,
            **arrays.fleet(len(matrix), demands, capacity, depot),
        )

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

        Raises `InputError` if a city is missed or repeated, or a vehicle is overloaded.
        """
        cities = walk(tour, self.depot)
        return float(self._stage.evaluate(cities, [len(cities)], False)[0])

    def __repr__(self) -> str:
        facts = [f"{len(self):,} cities", self.metric]
        facts += [f"capacity {self.capacity:.12g}"] if self.capacity else []
        facts += [f"best known {self.best_known:.12g}"] if self.best_known else []
        return f"<Instance {self.name}: {', '.join(facts)}>"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Instance) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state)
        self.__post_init__()

    @property
    def _identity(self) -> tuple[object, ...]:
        return self.name, self._fingerprint, self.names, self.best_known

    @functools.cached_property
    def _fingerprint(self) -> str:
        """A digest of everything that a result depends on."""
        digest = hashlib.sha256(f"{self.metric} {len(self)} {self.capacity} {self.depot}".encode())
        for array in (self.coordinates if self._matrix is None else self._matrix, self.demands):
            if array is not None:
                digest.update(np.ascontiguousarray(array, dtype="<f8").data)
        return digest.hexdigest()

    @functools.cached_property
    def _problem(self) -> _engine.Problem:
        return build_problem(self)

    @functools.cached_property
    def _stage(self) -> _engine.Stage:
        return _engine.Stage(self._problem)


def build_problem(
    instance: Instance, detours: Sequence[tuple[int, int, float]] = ()
) -> _engine.Problem:
    """The engine's form. `detours` replace some distances of a coordinate instance."""
    if instance._matrix is not None:
        problem = _engine.Problem.from_matrix(instance._matrix)
    else:
        assert instance.coordinates is not None
        rule = arrays.METRICS[instance.metric][0]
        problem = _engine.Problem.from_points(rule, instance.coordinates, detours)
    if instance.demands is None or instance.depot is None or instance.capacity is None:
        return problem
    return problem.with_fleet(instance.depot, instance.capacity, instance.demands)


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


def map_points(instance: Instance) -> Floats | None:
    """Where to draw each city: east, then north. `None` if the instance has no coordinates."""
    if instance.coordinates is None:
        return None
    if instance.metric not in arrays.SPHERICAL:
        return instance.coordinates[:, :2]
    latitude, longitude = instance.coordinates.T
    return np.column_stack([longitude * max(np.cos(np.radians(latitude.mean())), 0.1), latitude])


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
