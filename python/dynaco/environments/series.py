"""The environments that one seed gives a world."""

import json
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from dynaco import _engine
from dynaco.environments.options import check_frequency, durations
from dynaco.environments.stage import Stage
from dynaco.errors import InputError, counted, shown, warn
from dynaco.instances.constraints import refuse_constraints
from dynaco.instances.instance import Instance, engine_problem, fingerprint

# A world that ignores its seed shows that within so many environments.
_COMPARED = 3

Agrees = Callable[[int, str], bool]


class EndedError(InputError):
    """A user's world has no more environments."""


class Series:
    """Those of a built-in world. The cities stand on the points of `map`."""

    def __init__(self, engine: _engine.Series, points: Instance, keeps_geometry: bool) -> None:
        self.engine, self.map, self.keeps_geometry = engine, points, keeps_geometry

    @classmethod
    def of_rule(
        cls,
        rule: dict[str, Any],
        points: Instance,
        sequence: Sequence[Instance],
        seed: int,
        keeps_geometry: bool,
    ) -> "Series":
        problems = [engine_problem(instance) for instance in sequence or [points]]
        return cls(_engine.Series(problems, json.dumps(rule), seed), points, keeps_geometry)

    def __iter__(self) -> Iterator[tuple[Stage, int]]:
        while True:
            stage, duration = self.engine.advance()
            yield self.stage(stage), duration

    def stage(self, engine: _engine.Stage) -> Stage:
        """The environment that was drawn last."""
        return Stage(engine, self.map, self.keeps_geometry)

    def names(self, cities: Sequence[int]) -> list[str] | None:
        """The names of cities that are given by their lasting numbers."""
        return [self.map.names[city] for city in cities] if self.map.names else None

    def best_known(self) -> list[float | None]:
        """The length that came with each environment so far, where they come with one."""
        return []

    def limit_size(self, check: Callable[[int], object]) -> None:
        """Has `check` see each new number of cities, if that can change."""


class OwnSeries(Series):
    """Those that a user's generator yields.

    `agrees(index, fingerprint)` says whether one of the first few is what the seed should give.
    """

    def __init__(self, name: str, instance: Instance, environments: object, agrees: Agrees) -> None:
        self._reader = _Reader(name, instance, environments, agrees)
        engine = _engine.Series.drawn_by(self._reader.draw, engine_problem(instance))
        super().__init__(engine, instance, keeps_geometry=False)

    def stage(self, engine: _engine.Stage) -> Stage:
        return Stage(engine, self._reader.latest, True, by_row=True, home=self.map)

    def names(self, cities: Sequence[int]) -> list[str] | None:
        name_of = {city: name for name, city in self._reader.city_named.items()}
        if self._reader.latest.names:
            name_of |= zip(self._reader.cities, self._reader.latest.names, strict=True)
        return [name_of[city] for city in cities] if name_of.keys() >= set(cities) else None

    def best_known(self) -> list[float | None]:
        return self._reader.best_known

    def limit_size(self, check: Callable[[int], object]) -> None:
        self._reader.check_size = check


class _Reader:
    """Checks what a generator yields, and gives each city a number that lasts."""

    def __init__(self, name: str, instance: Instance, environments: object, agrees: Agrees) -> None:
        self._name, self._environments = name, yielded_by(name, environments)
        self._agrees = agrees
        self.latest, self.cities = instance, list(range(len(instance)))
        self.city_named = {name: city for city, name in enumerate(instance.names or ())}
        self.best_known: list[float | None] = []
        self.check_size: Callable[[int], object] = int
        self._unused, self._depot = len(instance), None

    def draw(self) -> tuple[_engine.Problem, list[int], int]:
        index = len(self.best_known)
        instance, duration = take(self._name, self._environments, index)
        try:
            refuse_constraints(instance, "a run")
            if len(instance) != len(self.latest):
                self.check_size(len(instance))
            cities, problem = self._numbers(instance), engine_problem(instance)
            self._check_depot(instance, cities, index)
        except InputError as error:
            raise InputError(f"environment {index} of {self._name}: {error}") from None
        if index < _COMPARED:
            self._compare(instance, index)
        self.latest, self.cities = instance, cities
        self._unused = max(self._unused, max(cities) + 1)
        self.best_known.append(instance.best_known)
        return problem, cities, duration

    def _compare(self, instance: Instance, index: int) -> None:
        if not self._agrees(index, fingerprint(instance)):
            warn(
                f"environment {index} of {self._name} is not the one that this seed gave before, "
                "so runs are not comparable and solved optima are wrong; draw only from rng"
            )

    def _numbers(self, instance: Instance) -> list[int]:
        names = instance.names
        if len(instance) == len(self.cities) and names in (None, self.latest.names):
            return self.cities
        if not names:
            return list(range(len(instance)))
        rows = {name: row for row, name in enumerate(names)}
        if len(rows) < len(names):
            twice = next(name for row, name in enumerate(names) if rows[name] != row)
            raise InputError(f"two cities are called {shown(twice)}, and cities go by their names")
        if not self.city_named:
            self.city_named = rows
        for name in names:
            if name not in self.city_named:
                self.city_named[name], self._unused = self._unused, self._unused + 1
        return [self.city_named[name] for name in names]

    def _check_depot(self, instance: Instance, cities: list[int], index: int) -> None:
        depot: Any = None if instance.depot is None else cities[instance.depot]
        if index and depot != self._depot:
            if None not in (depot, self._depot):
                raise InputError("the depot is another city than before; keep its name, or its row")
            if depot is None:
                raise InputError("it has no depot, but the earlier ones have vehicles")
            raise InputError("it has a depot, but the earlier ones have no vehicles")
        self._depot = depot


def yielded_by(name: str, environments: Any) -> Iterator[object]:
    try:
        found: Iterator[object] = iter(environments)
    except TypeError:
        raise InputError(
            f"{name}.environments must yield (instance, duration), "
            f"but it returned {shown(environments)}"
        ) from None
    return found


def take(name: str, environments: Iterator[object], index: int) -> tuple[Instance, int]:
    """The next instance and its duration. Any error says which environment it was."""
    try:
        return _pair(next(environments), index)
    except StopIteration:
        raise EndedError(
            f"{name} ended after {counted(index, 'environment')}, but the run needs another: "
            "shorten the run, start again in a loop, or give the last one the duration math.inf"
        ) from None
    except InputError as error:
        raise InputError(f"environment {index} of {name}: {error}") from error
    except Exception as error:
        error.add_note(f"It was raised in environment {index} of {name}.")
        raise


def _pair(item: object, index: int) -> tuple[Instance, int]:
    if not isinstance(item, tuple | list) or len(item) != 2:
        raise InputError(f"it must be a pair (instance, duration), not {shown(item)}")
    if not isinstance(item[0], Instance):
        raise InputError(
            f"the first of the pair must be an Instance, not {shown(item[0])}: "
            "make one with Instance.from_coordinates or Instance.from_matrix"
        )
    in_turn = durations(check_frequency("its duration", item[1]))
    return item[0], in_turn[index % len(in_turn)]
