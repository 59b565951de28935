"""One run of an algorithm in a changing world."""

import json
import math
import time
from collections.abc import Callable
from typing import Any

import numpy as np

from dynaco import _engine, checks, limits, parallel, parameters
from dynaco.algorithms import naming
from dynaco.algorithms.base import AntAlgorithm, check_guidance, recipe
from dynaco.algorithms.naming import Algorithm, as_algorithm
from dynaco.environments.base import case_of, fingerprint_of, is_own, keeps_optimum, settings_of
from dynaco.environments.dbgp import DBGP
from dynaco.environments.options import given_optima, options_of
from dynaco.environments.view import depot_of
from dynaco.environments.world import World, known_optima, series_of
from dynaco.errors import InputError, counted, shown, warn
from dynaco.instances.constraints import doubt_result, unreachable
from dynaco.instances.instance import Instance, fingerprint
from dynaco.instances.walks import routes_of
from dynaco.quantities.numerals import Floats
from dynaco.solving.budget import Budget, budget_text, is_rounding_foreseen, warn_of_rounding
from dynaco.solving.hosting import OwnRunner, Sources, guide
from dynaco.solving.optima import offline_error, solved_optima, solves_optima
from dynaco.solving.progress import Progress, Watcher
from dynaco.solving.provenance import WORLDS
from dynaco.solving.result import Result

Callback = Callable[[Progress], object]


def as_world(world: object) -> World:
    if isinstance(world, Instance):
        return DBGP(world, frequency=limits.ITERATIONS, magnitude=0)
    if isinstance(world, type) and issubclass(world, World):
        raise InputError(f"{world.__name__} is a class; pass {world.__name__}(instance)")
    if not isinstance(world, World):
        advice = "; make it a subclass of dynaco.World" * hasattr(world, "environments")
        raise InputError(
            f"expected an environment such as DBGP(instance), not {shown(world)}{advice}"
        )
    return world


class Running:
    """A run that is under way. Without `solve_optima`, its caller sees to `optima="solve"`."""

    def __init__(
        self,
        algorithm: Algorithm,
        world: World,
        budget: Budget,
        seed: int,
        threads: int = 1,
        *,
        callback: Callback | None = None,
        solve_optima: bool = True,
    ) -> None:
        self._seed, self._threads = checks.seed("seed", seed), checks.threads("threads", threads)
        budget.refuse_misfit(world, self._seed)
        self._algorithm, self._world, self._budget = algorithm, world, budget
        self._solve_optima, self._described = solve_optima, _described(algorithm, world)
        began = time.perf_counter()
        self._series = series = series_of(world, self._seed)
        # Copying a user's world and digesting its data are no part of the algorithm's time.
        self._began = time.perf_counter() if is_own(world) else began
        self._sources = Sources(algorithm, series.stage)
        runner: str | OwnRunner
        if isinstance(algorithm, AntAlgorithm):
            check_guidance(algorithm, len(world.instance))
            runner = recipe(algorithm, len(world.instance), guided=True)
            series.limit_size(lambda cities: recipe(algorithm, cities, guided=True))
        else:
            runner = OwnRunner(algorithm, series.stage, self._seed)
        running = runner.algorithm if isinstance(runner, OwnRunner) else algorithm
        self._watcher = None
        if callback is not None:
            self._watcher = Watcher(callback, running, series.stage, self._began)
        chosen = options_of(world)
        options = {
            "seed": self._seed,
            "diversity": budget.diversity,
            "environment_time": budget.environment_time,
            "world_unit": chosen.unit,
            "exact": chosen.exact,
            "record_unit": budget.unit(world),
            "most_entries": budget.evaluations,
            "unannounced": not chosen.announced,
            "count_inherited": budget.count_inherited,
        }
        guiding = guide(algorithm, series.stage)
        self.engine = _engine.Run(
            series.engine, runner, guiding, json.dumps(options), self._threads
        )

    def advance(self, iterations: int, cancel: _engine.Cancel | None = None) -> None:
        limit = self._budget.time_limit
        left = None if limit is None else max(limit - (time.perf_counter() - self._began), 0)
        self.engine.advance(iterations, left, self._threads, self._sources, self._watcher, cancel)

    def finish(self, cancel: _engine.Cancel | None = None) -> Result:
        self.advance(self._budget.iterations or limits.ITERATIONS, cancel)
        return self.result(cancel)

    def result(self, cancel: _engine.Cancel | None = None) -> Result:
        found, world = self.engine.outcome(), self._world
        seconds = time.perf_counter() - self._began
        tour, known_changes = found.pop("tour"), found.pop("known_changes")
        trigger_rate = found.pop("triggered") / found["iterations"]
        if found.pop("is_rounded") and not is_rounding_foreseen(self._algorithm, world):
            warn_of_rounding(self._algorithm)
        for curve in ("diversity", "branching_factor", "entropy"):
            found[curve] = _if_measured(found[curve])
        optima = self._optima(len(found["changes"]) + 1, cancel)
        result = Result(
            **self._described,
            **found,
            seed=self._seed,
            unit=self._budget.unit(world),
            budget=budget_text(parameters.values(self._budget)),
            optima=optima,
            offline_error=offline_error(found["best_so_far"], found["changes"], optima),
            mean_diversity=_mean(found["diversity"]),
            mean_entropy=_mean(found["entropy"]),
            trigger_rate=trigger_rate if hasattr(self._algorithm, "immigrants") else None,
            detected_changes=None if world.announced else known_changes,
            feasible=math.isfinite(found["length"]),
            tour=tour.tolist(),
            routes=routes_of(tour, depot_of(self._series.stage(self.engine.stage()))),
            names=self._series.names(tour.tolist()),
            seconds=seconds,
        )
        self._doubt(result)
        WORLDS[result] = world
        return result

    def _optima(self, count: int, cancel: _engine.Cancel | None) -> list[float] | None:
        if not solves_optima(self._world):
            return known_optima(self._world, self._series, self._seed, count)
        if not self._solve_optima:
            return None
        return solved_optima(self._world, self._seed, 0, count, self._threads, cancel)

    def _doubt(self, result: Result) -> None:
        world, shortest = self._world, float(result.best_so_far.min())
        is_given = bool(given_optima(world, self._seed))
        if keeps_optimum(world) and not is_given:
            doubt_result(world.instance, shortest)
        elif is_given and result.optima is None:
            warn("the run met more environments than optima lists, so it has no offline error")
        elif not result.optima_solved and (beaten := result.beaten_optima()):
            warn(
                f"the run went below the optimum that was given for environment {beaten[0]}, so "
                "its offline error is too low; check that the optima are those of this seed"
            )
        if math.isinf(shortest) and (cause := unreachable(world.instance)):
            warn(f"every tour of {world.instance.name} is infinite: {cause}")


def _described(algorithm: Algorithm, world: World) -> dict[str, Any]:
    """The fields of a result that say what was run, as it stood before the run."""
    return case_of(world) | {
        "algorithm": naming.label(algorithm),
        "parameters": naming.settings_of(algorithm),
        "fingerprint": fingerprint(world.instance),
        "world_parameters": settings_of(world),
        "world_fingerprint": fingerprint_of(world),
        "optima_solved": solves_optima(world),
    }


def _mean(curve: Floats | None) -> float | None:
    return None if curve is None else float(np.nanmean(curve))


def _if_measured(curve: Floats) -> Floats | None:
    return None if np.isnan(curve).all() else curve


def run(
    algorithm: Algorithm | str,
    world: World | Instance,
    iterations: int | None = None,
    seed: int = 0,
    *,
    diversity: bool = True,
    time_limit: float | None = None,
    environment_time: float | None = None,
    threads: int = 1,
    evaluations: int | None = None,
    count_inherited: bool = False,
    callback: Callback | None = None,
) -> Result:
    """Runs an algorithm in a changing world, or on an instance that never changes.

    It ends after `iterations`, `evaluations` or `time_limit` seconds, whichever comes first; with
    none, after 1,000 iterations. If the budget or the world counts evaluations, so do the curves.
    With `environment_time`, each environment lasts that many seconds and the algorithm steps as
    often as it can. With `count_inherited`, the best tour from before a change is measured again
    and counts as the best so far. Without a clock, the seed alone fixes the result.
    `callback(progress)` is called after each iteration, and ends the run by returning true.
    """
    budget = Budget(
        iterations=iterations,
        evaluations=evaluations,
        time_limit=time_limit,
        environment_time=environment_time,
        count_inherited=count_inherited,
        diversity=diversity,
    )
    algorithm, world = as_algorithm(algorithm), as_world(world)
    budget.check(algorithm, world)
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function of the progress, not {shown(callback)}")
    if environment_time and checks.threads("threads", threads) > parallel.cores():
        warn(
            f"{threads} threads share {counted(parallel.cores(), 'core')}, so an environment of "
            "environment_time holds less work than it would on a core each"
        )
    return Running(algorithm, world, budget, seed, threads, callback=callback).finish()
