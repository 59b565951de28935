"""A colony for a problem that changes in real life."""

import dataclasses
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynaco import _engine, checks, limits
from dynaco.algorithms.base import AntAlgorithm
from dynaco.algorithms.naming import as_algorithm
from dynaco.environments.stage import Stage
from dynaco.errors import InputError
from dynaco.instances.arrays import Floats
from dynaco.instances.instance import Instance, check_instance, starting_at
from dynaco.solving.hosting import Sources, recipe
from dynaco.solving.roster import Roster
from dynaco.solving.solution import Solution, describe

_PICKLE_FORMAT = 1


def ant_algorithm(algorithm: object) -> AntAlgorithm | None:
    ants = None if algorithm is None else as_algorithm(algorithm)
    if not isinstance(ants, AntAlgorithm | None):
        raise InputError("solve and Colony take the ant algorithms only; give your own to run")
    return ants


class Colony:
    """Step it, change the problem, and step again with what it has learned.

    Cities keep their numbers when others leave, and no number is used twice. A change that is
    refused leaves the colony as it was. With no `algorithm`, it searches as `solve` does.
    """

    def __init__(
        self,
        instance: Instance,
        algorithm: AntAlgorithm | str | None = None,
        *,
        seed: int = 0,
        threads: int = 1,
    ) -> None:
        count = len(check_instance(instance))
        self._algorithm = ant_algorithm(algorithm)
        self._seed, self._threads = checks.seed("seed", seed), checks.threads("threads", threads)
        self._start(Roster(instance, tuple(range(count)), count))

    def _start(self, roster: Roster) -> None:
        ants = recipe(self._algorithm, len(roster.cities)) if self._algorithm else None
        self._live = _engine.Live(roster.problem, roster.cities, ants, self._seed, self._threads)
        self._roster = roster

    def _change(self, roster: Roster) -> None:
        self._live.change(roster.problem, roster.cities)
        self._roster = roster

    @property
    def cities(self) -> list[int]:
        """The present cities, in the order of the rows of every matrix that goes in or out."""
        return list(self._roster.cities)

    @property
    def instance(self) -> Instance:
        """The present problem. Its city `i` is `cities[i]`."""
        return self._roster.instance

    @property
    def best(self) -> Solution:
        """The best solution known, always valid and measured on the present distances."""
        roster = self._roster
        tour = starting_at(self._live.best(), roster.base.depot or 0)
        legs = roster.stage.legs(tour.tolist())
        return describe(roster.base, tour, legs, self._live.iterations, roster.cities)

    def step(self, iterations: int | None = None, *, time_limit: float | None = None) -> Solution:
        """Runs for `iterations` (by default one) or `time_limit` seconds, and returns `best`."""
        count = checks.optional(checks.whole(0, limits.ITERATIONS))("iterations", iterations)
        seconds = checks.optional(checks.seconds)("time_limit", time_limit)
        roster = self._roster
        sources = Sources(
            self._algorithm, lambda stage: Stage(stage, roster.base, not roster.detours)
        )
        self._live.step(1 if count is None and seconds is None else count, seconds, False, sources)
        return self.best

    def update(self, distances: ArrayLike | Instance) -> None:
        """Replaces the distances by a matrix, or the problem by an instance of the same size."""
        self._change(self._roster.updated(distances))

    def set_distance(
        self, start: int, end: int, distance: float, *, both_ways: bool | None = None
    ) -> None:
        """Changes one distance; `inf` closes the road.

        Unless `both_ways` says otherwise, the way back changes too if the problem is symmetric.
        """
        both = self._roster.problem.symmetric if both_ways is None else both_ways
        both = checks.flag("both_ways", both)
        self._change(self._roster.with_distance(start, end, distance, both_ways=both))

    def add_city(
        self,
        coordinates: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        distances_back: ArrayLike | None = None,
        demand: float | None = None,
        name: str | None = None,
    ) -> int:
        """Adds a city, or an order, and returns its number.

        A colony that goes by a matrix needs the `distances` from it to each of `cities`, and if
        they are one-way, the `distances_back`.
        """
        self._change(self._roster.added(coordinates, distances, distances_back, demand, name))
        return self._roster.cities[-1]

    def remove_city(self, city: int) -> None:
        self._change(self._roster.removed(city))

    def move_city(self, city: int, coordinates: ArrayLike) -> None:
        """Gives a city new coordinates, from which all its distances then follow."""
        self._change(self._roster.moved(city, coordinates))

    def set_demand(self, city: int, demand: float) -> None:
        self._change(self._roster.with_demand(city, demand))

    def pheromone(self) -> Floats:
        """The trail on every edge, as a matrix in the order of `cities`."""
        count = len(self._roster.cities)
        limits.check_matrix(count)
        background, starts, ends, trails = self._live.pheromone()
        matrix = np.full((count, count), background)
        matrix[starts, ends] = trails
        np.fill_diagonal(matrix, 0)
        return matrix

    def __repr__(self) -> str:
        best = self.best
        return (
            f"<Colony on {len(self._roster.cities):,} cities: "
            f"length {best.length:.10g} after {best.iterations:,} iterations>"
        )

    def __getstate__(self) -> dict[str, Any]:
        roster = {f.name: getattr(self._roster, f.name) for f in dataclasses.fields(Roster)}
        return {
            "format": _PICKLE_FORMAT,
            "settings": (self._algorithm, self._seed, self._threads),
            "roster": roster,
            "engine": self._live.save(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise InputError("this colony was saved by a newer dynaco; upgrade to open it")
        self._algorithm, self._seed, self._threads = state["settings"]
        self._start(Roster(**state["roster"]))
        self._live.restore(state["engine"])
