"""One environment of a changing world, as an outside algorithm sees it."""

import functools
import json
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynaco import _engine, checks, parameters
from dynaco.environments import building, heuristics
from dynaco.environments.building import Building
from dynaco.environments.tours import Tours, end_to_end
from dynaco.environments.trails import Trails
from dynaco.environments.view import StageView
from dynaco.errors import InputError, shown
from dynaco.instances import arrays
from dynaco.instances.arrays import Indices
from dynaco.instances.instance import Instance, engine_problem
from dynaco.instances.walks import walk
from dynaco.quantities.numerals import Floats

_MOST_CURVES = 100
# Those of every run, whose names an algorithm's own may not take.
RUN_CURVES = ("best_so_far", "diversity", "branching_factor", "entropy")


class Stage(StageView):
    """The problem between two changes. Its cities are always numbered 0 to `len(stage) - 1`.

    `evaluations` counts the tours that were evaluated on it.
    """

    evaluations = 0

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"cities": self.cities, "evaluations": self.evaluations}
        return _alone, (self.instance, self._engine.identities(), self._home), state

    def evaluate(self, tours: ArrayLike) -> Floats:
        """The length of each row of `tours`, which must be an order of all the cities.

        In vehicle routing, each order is split into routes where that is best.
        """
        batch = arrays.indices(tours, "tours")
        if batch.ndim != 2:
            raise InputError("evaluate takes a batch with one tour a row, such as [tour]")
        return self._measure(batch.ravel(), [batch.shape[1]] * len(batch), split=True)

    def evaluate_routes(self, solutions: Iterable[Sequence[Sequence[int]]]) -> Floats:
        """The length of each solution, a list of routes that is taken as it stands."""
        if (fleet := self._engine.fleet()) is None:
            raise InputError(f"{self._base.name} has no vehicles; use evaluate")
        walks = [walk(routes, fleet[0]) for routes in solutions]
        cities = np.concatenate([np.empty(0, dtype=np.int64), *walks])
        return self._measure(cities, list(map(len, walks)), split=False)

    def nearest_neighbour_tour(self) -> Indices:
        """From city 0, or from the depot. It does not count as evaluated."""
        return self._engine.nearest_neighbour_tour()

    def carry(self, tours: ArrayLike, earlier: "Stage") -> Indices:
        """One tour or several of an `earlier` stage, as orders of this stage's cities.

        Cities that left are skipped, and new ones go where they add least. Nothing is evaluated.
        """
        if not isinstance(earlier, Stage) or earlier._home != self._home:
            raise InputError(f"carry takes an earlier stage of this world, not {shown(earlier)}")
        cities, sizes = end_to_end(tours)
        carried = self._engine.carry(cities, sizes, earlier._engine)
        is_single = len(sizes) == 1 and np.ndim(tours) == 1
        return carried[0] if is_single else carried

    def build(
        self,
        trails: Trails,
        rng: np.random.Generator,
        ants: int = Building.ants,
        *,
        alpha: float = Building.alpha,
        beta: float = Building.beta,
        candidates: heuristics.Given = Building.candidates,
        q0: float = Building.q0,
        local_search: bool | str = Building.local_search,
        heuristic: heuristics.Given = None,
    ) -> Tours:
        """Has ants follow `trails`, as those of the built-in algorithms do.

        Returns their `tours`, one a row, and `lengths`. The tours count as evaluated.
        `heuristic` is an n × n matrix, dense or sparse, to follow in place of 1/d. `candidates` may
        be a list for each city. Either may be a function of the stage, which is asked once.
        """
        if not isinstance(trails, Trails):
            raise InputError(f"build takes Trails, not {shown(trails)}")
        if not isinstance(rng, np.random.Generator):
            raise InputError(f"build takes the rng that step receives, not {shown(rng)}")
        count = candidates if heuristics.is_count(candidates) else Building.candidates
        given = ants, alpha, beta, count, q0, local_search
        try:
            settings = _settings(len(self), *given)
        except TypeError:
            # The cache cannot hash a list, which the checks refuse by name.
            settings = _settings.__wrapped__(len(self), *given)
        guide = self._heuristics.of(self, heuristic, candidates)
        seed = int(rng.bit_generator.random_raw())
        return self._counted(*trails._on(self).build(self._engine, settings, guide, seed))

    def improve(self, tours: ArrayLike, local_search: bool | str = True) -> Tours:
        """One tour or several after the local search, as from `build`. They count as evaluated."""
        if (moves := building.moves(local_search)) is None:
            raise InputError("improve needs a local search; evaluate measures tours as they are")
        return self._counted(*self._engine.improve(*end_to_end(tours), moves))

    def record(self, name: str, value: float) -> None:
        """Adds to a curve of the algorithm's own, which holds this value until it is given another.

        It comes out as `result.curves[name]`.
        """
        curves = self._run.curves
        if not isinstance(name, str) or not name.isprintable() or not 0 < len(name) <= 100:
            raise InputError(f"a curve's name must be a short line of text, not {shown(name)}")
        if name in RUN_CURVES:
            raise InputError(f"every run has a curve called {name}; choose another name")
        if name not in curves and len(curves) == _MOST_CURVES:
            raise InputError(f"{name!r} would be more than the limit of {_MOST_CURVES} curves")
        is_gap = isinstance(value, float | np.floating) and math.isnan(value)
        self._engine.record(
            name, value if is_gap else checks.real(-math.inf, math.inf)(name, value)
        )
        curves.add(name)

    @functools.cached_property
    def _heuristics(self) -> heuristics.Recent:
        return heuristics.Recent()

    def _counted(self, tours: Indices, lengths: Floats) -> Tours:
        self.evaluations += len(lengths)
        return Tours(tours, lengths)

    def _measure(self, cities: Indices, sizes: list[int], *, split: bool) -> Floats:
        lengths = self._engine.evaluate(cities, sizes, split)
        self.evaluations += len(lengths)
        return lengths


@functools.lru_cache(maxsize=64, typed=True)
def _settings(cities: int, *given: Any) -> str:
    """The engine's form of the parameters of `Building`, which are given in their order."""
    chosen = Building(**dict(zip(parameters.declared(Building), given, strict=True)))
    building.check_memory(chosen, cities)
    return json.dumps(building.described(chosen))


def _alone(
    instance: Instance, identities: list[int] | None = None, home: Instance | None = None
) -> Stage:
    """A stage from its pickle."""
    engine = _engine.Stage(engine_problem(instance), identities)
    return Stage(engine, instance, True, by_row=True, home=home)
