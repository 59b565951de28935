"""The best tour, open route or set of routes for an instance that does not change."""

from __future__ import annotations

import json
import math
import time
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from dynaco import _engine, checks
from dynaco.algorithms.base import (
    AntAlgorithm,
    check_guidance,
    guidance,
    immigrant_functions,
    recipe,
)
from dynaco.algorithms.focused import Focused
from dynaco.environments.stage import Stage
from dynaco.errors import InputError, counted, warn
from dynaco.instances.constraints import (
    constraints_of,
    doubt_result,
    named,
    refuse_constraints,
    unreachable,
)
from dynaco.instances.instance import (
    Instance,
    check_instance,
    engine_problem,
    engine_stage,
    routing_model,
    stored_matrix,
)
from dynaco.instances.timing import city_of
from dynaco.instances.trips import opened
from dynaco.instances.walks import starting_at
from dynaco.solving.colony import ant_algorithm
from dynaco.solving.hosting import Sources, guide
from dynaco.solving.solution import Solution, amended, describe

if TYPE_CHECKING:
    from dynaco.routing.plan import Plan
    from dynaco.routing.problem import Problem, Routes

USUAL_SECONDS = 5
# Up to this many, the search for routes finds the shortest tour as surely as that for tours.
_FEW_CUSTOMERS = 50
# However short the limit, a colony gets this long to prepare; its first tour is a far better one.
_SECONDS_TO_PREPARE = 0.1
# Kept back from a limit, for the last iteration's bookkeeping and to make a `Solution`.
_SECONDS_TO_REPORT_A_CITY = 7e-7
# The same for a `Plan`, whose schedule comes from the engine as text.
_SECONDS_TO_PLAN_A_STOP = 1e-5


@overload
def solve(
    instance: Problem,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    *,
    iterations: int | None = None,
    initial: Routes | None = None,
) -> Plan: ...
@overload
def solve(
    instance: Instance,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    *,
    iterations: int | None = None,
    algorithm: AntAlgorithm | str | None = None,
    start: int | None = None,
    end: int | None = None,
    closed: bool | None = None,
) -> Solution: ...
def solve(
    instance: Instance | Problem,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int = 1,
    *,
    iterations: int | None = None,
    algorithm: AntAlgorithm | str | None = None,
    start: int | None = None,
    end: int | None = None,
    closed: bool | None = None,
    initial: Routes | None = None,
) -> Solution | Plan:
    """The best tour, routes or plan found in `time_limit` seconds or `iterations`; by default 5 s.

    With `iterations` alone, the seed fixes the result, on any number of threads.

    An instance gives a `Solution`. `start` and `end` fix its first and last city. The route returns
    to its first city unless `closed` is false or `end` is another city. If no valid solution is
    found, it warns of the cause and `feasible` is false.

    A problem gives a `Plan`, whose `unassigned` says what is left out and why. The search starts
    from the `initial` routes, which are as `Problem.check` takes them, and repairs what they break.
    """
    began = time.perf_counter()
    iterations = checks.optional(checks.iterations)("iterations", iterations)
    seconds = checks.optional(checks.seconds)("time_limit", time_limit)
    seconds = USUAL_SECONDS if seconds is None and iterations is None else seconds
    seed, threads = checks.seed("seed", seed), checks.threads("threads", threads)

    def left(least: float = 0) -> float | None:
        spent = time.perf_counter() - began + reporting
        return None if seconds is None else max(seconds - spent, least)

    if not isinstance(instance, Instance):
        from dynaco.routing.problem import Problem, search

        if isinstance(instance, Problem):
            unused = {"algorithm": algorithm, "start": start, "end": end, "closed": closed}
            for key in (key for key, value in unused.items() if value is not None):
                raise InputError(f"a Problem takes no `{key}`, which is for instances")
            reporting = len(instance.orders) * _SECONDS_TO_PLAN_A_STOP
            return search(
                instance, initial, iterations=iterations, seconds=left, seed=seed, threads=threads
            )
    count = len(check_instance(instance))
    reporting = count * _SECONDS_TO_REPORT_A_CITY
    if initial is not None:
        raise InputError("`initial` needs a Problem; make one with Problem(instance)")
    city = checks.optional(checks.whole(0, count - 1))
    start, end = city("start", start), city("end", end)
    closed = _is_closed(instance, start, end, checks.optional(checks.flag)("closed", closed))
    ants = ant_algorithm(algorithm)
    if ants and (ants.restart or ants.on_change != "keep"):
        warn("nothing changes during `solve`, so the algorithm's `on_change` is not used")
    check_guidance(ants, count)
    ants = None if type(ants) is Focused and not guidance(ants) else ants

    if instance.depot is not None and not closed:
        instance = opened(instance)

    def with_routes() -> Solution:
        found = routing_model(instance).solve("[]", iterations, left(), seed, threads)
        return _timed(_from_routes(instance, json.loads(found)), began, seconds)

    if ants and constraints_of(instance):
        refuse_constraints(instance, type(ants).__name__)
    elif instance.depot is not None and not ants and not _is_one_tour(instance):
        return with_routes()
    if not closed and immigrant_functions(ants):
        raise InputError("immigrant functions work on closed tours only")
    if not closed and guidance(ants):
        raise InputError("a heuristic or lists of your own work on closed tours only")

    def wrap(engine: _engine.Stage) -> Stage:
        return Stage(engine, instance, True)

    problem = engine_problem(instance)
    problem = problem if closed else problem.with_gate(start, end)
    cities = range(count if closed else count + 1)
    try:
        parts = recipe(ants, count, guided=True) if ants else None
        limit = left(_SECONDS_TO_PREPARE)
        live = _engine.Live(problem, cities, parts, seed, threads, limit, guide(ants, wrap))
    except TimeoutError:
        tour, done = problem.rough_tour(), 0
        if not closed:
            ends = [city for city in (end, count, start) if city is not None]
            tour = np.concatenate([ends, tour[~np.isin(tour, ends)]])
    else:
        if not closed:
            live.tie_ends(start, end)
        live.solve(iterations, left(), Sources(ants, wrap))
        tour, done = live.best(), live.iterations

    tour = starting_at(tour, (instance.depot or start or 0) if closed else count)
    if not closed:
        tour = tour[1:]
        if start not in (None, tour[0]) or end not in (None, tour[-1]):
            tour = tour[::-1]
    legs = engine_stage(instance).legs(tour.tolist())
    best = describe(instance, tour, legs if closed else legs[:-1], done)
    if len(best.routes or ()) > (instance.vehicles or count):
        # The way by the depot was a short cut more often than there are vehicles.
        return with_routes()
    _doubt(instance, best)
    return _timed(best, began, seconds)


def _is_one_tour(instance: Instance) -> bool:
    """Whether one vehicle can serve all in any order, so that the deeper search for tours fits."""
    if len(instance) <= _FEW_CUSTOMERS or set(constraints_of(instance)) - {"vehicles"}:
        return False
    if (matrix := stored_matrix(instance)) is not None and np.isinf(matrix).any():
        return False
    return instance.demands is None or instance.demands.sum() <= (instance.capacity or 0)


def _timed(best: Solution, began: float, seconds: float | None) -> Solution:
    taken = time.perf_counter() - began
    kept_back = 0 if best.iterations else len(best.tour) * _SECONDS_TO_REPORT_A_CITY
    if seconds is not None and taken + kept_back > seconds and best.iterations <= 1:
        warn(
            f"time_limit={seconds:g} was too short to search: "
            f"this is the first solution, which took {taken:.2g} s"
        )
    return best


def _from_routes(instance: Instance, found: dict[str, Any]) -> Solution:
    """From the engine's solution, which goes by jobs."""
    depot, left_out = instance.depot or 0, found["unassigned"]
    routes = [[city_of(job, depot) for job in route] for route in found["routes"] if route]
    stops = [city for route in routes or [[]] for city in (depot, *route)]
    legs = engine_stage(instance).legs(stops)
    best = describe(instance, np.array(stops), legs, found["iterations"])
    if not left_out:
        _doubt(instance, best)
        return best
    why = json.loads(routing_model(instance).reasons(json.dumps(found["routes"]), left_out))
    reasons = {city_of(job, depot): each["text"] for job, each in zip(left_out, why, strict=True)}
    causes = "; ".join(
        f"{named(instance, [city for city in reasons if reasons[city] == reason])}: {reason}"
        for reason in dict.fromkeys(reasons.values())
    )
    if "release_times" in constraints_of(instance):
        causes += (
            ". Nobody sets off toward an order before its release; `simulate` plays such a day"
        )
    warn(f"the routes leave out {counted(len(reasons), 'customer')}. {causes}")
    return amended(best, length=math.inf, feasible=False, error=None, unassigned=reasons)


def _doubt(instance: Instance, best: Solution) -> None:
    if not best.feasible:
        cause = unreachable(instance) if best.closed else None
        warn(
            f"every route found needs a road that does not exist: {cause or _gaps(instance, best)}"
        )
    elif best.error is not None:
        doubt_result(instance, best.length)


def _gaps(instance: Instance, best: Solution) -> str:
    legs = engine_stage(instance).legs(best.tour)[: len(best.tour) - (not best.closed)]
    position = int(legs.argmax())
    start, end = best.tour[position], best.tour[(position + 1) % len(best.tour)]
    return f"the best has none from {named(instance, [start])} to {named(instance, [end])}"


def _is_closed(instance: Instance, start: int | None, end: int | None, closed: bool | None) -> bool:
    if instance.depot is not None:
        if start not in (None, instance.depot) or end is not None:
            raise InputError("vehicles start and end at the depot, so their ends cannot be fixed")
        if closed and not instance.closed:
            raise InputError(f"the routes of {instance.name} do not return; leave out `closed`")
        return instance.closed if closed is None else closed
    returns = end is None or end == start
    if closed and not returns:
        raise InputError("a closed tour ends where it starts; leave out `end` or `closed`")
    if closed is False and end is not None and returns:
        raise InputError("an open route cannot end where it starts")
    return returns if closed is None else closed
