"""A colony for a problem that changes in real life."""

import copy
import dataclasses
import functools
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from dynaco import _engine, checks, limits, parameters
from dynaco.algorithms.base import AntAlgorithm, check_guidance, recipe
from dynaco.algorithms.naming import ALGORITHMS, as_algorithm
from dynaco.environments.stage import Stage
from dynaco.errors import InputError, warn
from dynaco.instances.arrays import Indices
from dynaco.instances.instance import Instance, check_instance
from dynaco.instances.walks import starting_at
from dynaco.quantities.numerals import Floats
from dynaco.solving.hosting import Sources, Wrap, guide
from dynaco.solving.live_problem import LiveProblem, by_distance
from dynaco.solving.solution import Solution, amended, describe
from dynaco.solving.turns import Turns

T = TypeVar("T")

_PICKLE_FORMAT = 2


def ant_algorithm(algorithm: object) -> AntAlgorithm | None:
    ants = None if algorithm is None else as_algorithm(algorithm)
    if not isinstance(ants, AntAlgorithm | None):
        raise InputError("solve and Colony take the ant algorithms only; give your own to run")
    return ants


@dataclasses.dataclass(frozen=True)
class Moment:
    """A colony's problem and its best tour, which belong together. Any thread may read it."""

    present: LiveProblem
    # By row of the problem.
    tour: Indices
    iterations: int

    @functools.cached_property
    def visits(self) -> Indices:
        """The tour, by city number."""
        return self.present.numbers[self.tour]

    def solution(self) -> Solution:
        """The best tour, measured once. Each reader gets lists of its own, and may change them."""
        return _unshared(self._solution)

    @functools.cached_property
    def _solution(self) -> Solution:
        present = self.present
        tour = starting_at(self.tour, present.base.depot or 0)
        legs = present.stage.legs(tour.tolist())
        best = describe(present.base, tour, legs, self.iterations, present.cities)
        return amended(best, error=None) if present.edits else best


def _unshared(value: T) -> T:
    """A copy of a solution, or of a part of one, that shares no list with it."""
    twin: Any = copy.copy(value)
    if dataclasses.is_dataclass(value):
        vars(twin).update(
            (key, _unshared(part)) for key, part in vars(value).items() if isinstance(part, list)
        )
    elif twin and not isinstance(twin[0], int | float | str):
        twin[:] = map(_unshared, twin)
    return cast(T, twin)


def _stages_of(present: LiveProblem) -> Wrap:
    """What shows the problem to the user's functions."""
    return lambda engine: Stage(engine, present.base, not present.edits, by_row=True)


def _is_setting(name: str) -> bool:
    """Whether a colony or one of the algorithms takes an argument of this name."""
    kinds = ALGORITHMS.values()
    return name != "label" and (
        name in ("algorithm", "seed", "threads")
        or any(name in parameters.declared(kind) for kind in kinds)
    )


class Colony:
    """Step it, change the problem, and step again with what it has learned.

    Cities keep their numbers when others leave, and no number is used twice. A change that is
    refused leaves the colony as it was. With no `algorithm`, it searches as `solve` does.
    Any thread may make any call: changes get in between the iterations of a `step`.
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
        check_guidance(self._algorithm, count)
        self._seed, self._threads = checks.seed("seed", seed), checks.threads("threads", threads)
        self._start(LiveProblem.of(by_distance(instance), tuple(range(count)), count))

    def __setattr__(self, name: str, value: object) -> None:
        # A subclass may keep settings of its own under these names.
        if type(self) is Colony and not name.startswith("_") and _is_setting(name):
            warn(
                f"setting `{name}` has no effect on a colony: make a new one, such as "
                "Colony(colony.instance, MMAS(rho=0.3), seed=1, threads=2)"
            )
        super().__setattr__(name, value)

    def _start(self, present: LiveProblem) -> None:
        algorithm, problem, cities = self._algorithm, present.problem, present.cities
        ants = recipe(algorithm, len(cities), guided=True) if algorithm else None
        guiding = guide(algorithm, _stages_of(present))
        self._live = _engine.Live(problem, cities, ants, self._seed, self._threads, guide=guiding)
        self._turns, self._now = Turns(), Moment(present, self._live.best(), 0)

    def _publish(self, present: LiveProblem, earlier: Moment) -> Moment:
        self._now = Moment(present, self._live.best_like(earlier.visits), self._live.iterations)
        return self._now

    def _change(self, edit: Callable[[LiveProblem], LiveProblem]) -> LiveProblem:
        with self._turns.take():
            now, changes = self._now, self._live.changes
            present = edit(now.present)
            if self._algorithm:
                recipe(self._algorithm, len(present.cities), guided=True)
            guiding = guide(self._algorithm, _stages_of(present))
            try:
                self._live.change(present.problem, present.cities, now.visits, guiding)
            finally:
                # Ctrl-C may come when the engine has already changed.
                if self._live.changes != changes:
                    self._publish(present, now)
            return present

    @property
    def cities(self) -> list[int]:
        """The present cities, in the order of the rows of every matrix that goes in or out."""
        return list(self._now.present.cities)

    @property
    def instance(self) -> Instance:
        """The present problem. Its city `i` is `cities[i]`."""
        return self._now.present.instance

    @property
    def best(self) -> Solution:
        """The best solution known, always valid and measured on the present distances."""
        return self._now.solution()

    def step(self, iterations: int | None = None, *, time_limit: float | None = None) -> Solution:
        """Runs for `iterations` (by default one) or `time_limit` seconds, and returns `best`."""
        count = checks.optional(checks.whole(0, limits.ITERATIONS))("iterations", iterations)
        seconds = checks.optional(checks.seconds)("time_limit", time_limit)
        count = 1 if count is None and seconds is None else count
        deadline = None if seconds is None else time.perf_counter() + seconds
        earlier = latest = self._now
        while True:
            with self._turns.take():
                # Directions follow what the caller last saw, however many turns the step takes.
                earlier = earlier if self._now is latest else self._now
                done = self._search(count, deadline, earlier)
                latest = self._now
            count = None if count is None else count - done
            if count == 0 or (deadline is not None and time.perf_counter() >= deadline):
                return latest.solution()

    def _search(self, iterations: int | None, deadline: float | None, earlier: Moment) -> int:
        """Takes one turn, and returns the iterations done."""
        present, before = self._now.present, self._live.iterations
        sources = Sources(self._algorithm, _stages_of(present))
        seconds = None if deadline is None else max(deadline - time.perf_counter(), 0)
        try:
            self._live.turn(iterations, seconds, sources, self._turns.knock)
        finally:
            self._publish(present, earlier)
        return self._live.iterations - before

    def update(self, distances: ArrayLike | Instance, *, keep_edits: bool = False) -> None:
        """Replaces the distances by a matrix, or the problem by an instance of the same size.

        That replaces what `set_distance` has set too, unless `keep_edits`.
        """
        keep = checks.flag("keep_edits", keep_edits)
        self._change(lambda present: present.updated(distances, keep_edits=keep))

    def set_distance(
        self, start: int, end: int, distance: float | None, *, both_ways: bool | None = None
    ) -> None:
        """Changes one distance until it is set again. `inf` closes the road; `None` undoes edits.

        Unless `both_ways` says otherwise, the way back changes too if the problem was symmetric
        as it was given, to the constructor or to `update`.
        """
        both = checks.optional(checks.flag)("both_ways", both_ways)
        self._change(lambda present: present.with_distance(start, end, distance, both_ways=both))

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
        they are one-way, the `distances_back`. A series or a dict is matched by its labels.
        """
        given = coordinates, distances, distances_back, demand, name
        return self._change(lambda present: present.added(*given)).cities[-1]

    def remove_city(self, city: int) -> None:
        self._change(lambda present: present.removed(city))

    def move_city(self, city: int, coordinates: ArrayLike) -> None:
        """Gives a city new coordinates. Its distances follow, but for those of `set_distance`."""
        self._change(lambda present: present.moved(city, coordinates))

    def set_demand(self, city: int, demand: float) -> None:
        self._change(lambda present: present.with_demand(city, demand))

    def pheromone(self) -> Floats:
        """The trail on every edge, as a matrix in the order of `cities`."""
        now, (background, starts, ends, trails) = raised_trails(self)
        count = len(now.present.cities)
        limits.check_matrix(count)
        matrix = np.full((count, count), background)
        matrix[starts, ends] = trails
        np.fill_diagonal(matrix, 0)
        return matrix

    def __repr__(self) -> str:
        now = self._now
        best = now.solution()
        return (
            f"<Colony on {len(now.present.cities):,} cities: "
            f"length {best.length:.10g} after {best.iterations:,} iterations>"
        )

    def __getstate__(self) -> dict[str, Any]:
        with self._turns.take():
            now, engine = self._now, self._live.save()
        return {
            "format": _PICKLE_FORMAT,
            "settings": (self._algorithm, self._seed, self._threads),
            "roster": now.present.stored(),
            "engine": engine,
            "tour": now.tour.tolist(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise InputError("this colony was saved by a newer dynaco; upgrade to open it")
        self._algorithm, self._seed, self._threads = state["settings"]
        self._start(present := LiveProblem.of(**state["roster"]))
        self._live.restore(state["engine"])
        tour = np.array(state["tour"], dtype=np.int64) if "tour" in state else self._live.best()
        self._now = Moment(present, tour, self._live.iterations)


def moment(colony: Colony) -> Moment:
    return colony._now


def raised_trails(colony: Colony) -> tuple[Moment, tuple[float, Indices, Indices, Floats]]:
    """The trail of most edges, then the start, end and trail of the others, by row."""
    with colony._turns.take():
        return colony._now, colony._live.pheromone()
