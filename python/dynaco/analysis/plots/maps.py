"""Tours, routes and pheromone on the map."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb

from dynaco.analysis.plots import style
from dynaco.analysis.plots.last_stage import last_stage
from dynaco.display.looks import COLOURS
from dynaco.environments.base import Environment
from dynaco.errors import InputError, counted, shown, warn
from dynaco.instances import streets
from dynaco.instances.constraints import named
from dynaco.instances.geography import degrees, map_points
from dynaco.instances.instance import Instance, check_instance
from dynaco.instances.trips import measure, opened
from dynaco.instances.walks import Tour, routes_of, starting_at, walk
from dynaco.quantities.numerals import Floats
from dynaco.routing.plan import Plan, itinerary
from dynaco.routing.problem import Problem
from dynaco.solving.colony import Colony, moment, raised_trails
from dynaco.solving.result import Result
from dynaco.solving.solution import Solution

_INK = "#0072B2"
_MOST_NAMES = 40


def check_map(instance: Instance) -> Floats:
    if (points := map_points(check_instance(instance))) is None:
        raise InputError(f"{instance.name} has no coordinates, so it cannot be drawn")
    return points


def _map(instance: Instance, ax: Axes | None) -> tuple[Floats, Axes]:
    points, ax = check_map(instance), style.axes(ax)
    size = min(12, 3000 / len(points))
    ax.scatter(points[:, 0], points[:, 1], size, "0.2", linewidths=0, zorder=3)
    if instance.depot is not None:
        ax.plot(*points[instance.depot], "ks", markersize=8, zorder=4)
    if instance.names and len(points) <= _MOST_NAMES:
        for name, (x, y) in zip(instance.names, points, strict=True):
            if not np.isnan(x):
                ax.annotate(
                    style.literal(name), (x, y), (3, 3), textcoords="offset points", fontsize=8
                )
    if lacking := np.flatnonzero(np.isnan(points[:, 0])).tolist():
        warn(f"the map leaves out {named(instance, lacking)}, for lack of coordinates")
        remark = f"Not drawn: {counted(len(lacking), 'city', 'cities')} without coordinates"
        ax.text(0.5, 0, remark, transform=ax.transAxes, ha="center", va="top", fontsize=8)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return points, ax


def _line(instance: Instance, points: Floats, cities: list[int]) -> Floats:
    """The x and the y of the way through these cities: along the streets, if they are known."""
    if instance.roads is not None and (angles := degrees(instance)) is not None:
        drawn = map_points(instance, streets.path(instance.roads, angles[cities]))
        return np.transpose(points[cities] if drawn is None else drawn)
    return points[cities].T


def tour(
    instance: Instance | Colony | Environment | Result | Problem | Plan,
    solution: Solution | Result | Plan | Tour | None = None,
    ax: Axes | None = None,
) -> Axes:
    """A tour or routes of an instance; or of a colony, by default its best; or of a run's result.

    A result is drawn in its last environment. One that was stored needs its world or its instance,
    as in `tour(world, result)`, unless the instance can be read by its name. A plan knows its
    places, so `tour(plan)` is enough.
    """
    numbers = None
    if isinstance(instance, Plan):
        return _plan(instance, solution if isinstance(solution, Axes) else ax)
    if isinstance(solution, Plan):
        return _plan(solution, ax)
    if isinstance(instance, Problem):
        raise InputError("give the plan to draw, as in tour(solve(problem))")
    if isinstance(instance, Result):
        ax = solution if isinstance(solution, Axes) else ax
        instance, solution = last_stage(instance, None)
    elif isinstance(solution, Result) and not isinstance(instance, Colony):
        instance, solution = last_stage(solution, instance)
    elif solution is None and isinstance(instance, Instance):
        raise InputError("give a solution, a tour or a run's result to draw on the instance")
    if isinstance(instance, Colony):
        now = moment(instance)
        solution = now.solution() if solution is None else solution
        numbers, instance = now.present.cities, now.present.instance
    instance = check_instance(instance)
    depot = instance.depot
    given = solution.tour if isinstance(solution, Solution) else solution
    cities = walk(given, numbers[depot] if numbers and depot is not None else depot)
    if numbers:
        row_of = {city: row for row, city in enumerate(numbers)}
        cities = np.array([row_of.get(city, -1) for city in cities.tolist()])
    closed = getattr(solution, "closed", instance.closed)
    length = measure(instance if closed or depot is None else opened(instance), solution, cities)
    points, ax = _map(instance, ax)
    width = min(1.4, 60 / len(points) ** 0.5)
    if depot is None:
        path = np.append(cities, cities[0]) if closed else cities
        ax.plot(*_line(instance, points, path.tolist()), color=_INK, linewidth=width)
    else:
        start = starting_at(cities, depot)
        for route, shade in zip(routes_of(start, depot) or [], itertools.cycle(COLOURS[1:])):
            ax.plot(*_line(instance, points, route), color=shade, linewidth=width)
            ends = [route[-1], depot, route[0]][not closed :]
            ax.plot(*_line(instance, points, ends), color=shade, linewidth=width / 2, alpha=0.5)
    ax.set_title(
        style.literal(f"{instance.name}: length {getattr(solution, 'length', length):.10g}")
    )
    return ax


def _plan(plan: Plan, ax: Axes | None) -> Axes:
    drawn = itinerary(plan)
    places = drawn.scene.places
    points, ax = _map(places, ax)
    for vehicle, shade in zip(drawn.routes, itertools.cycle(COLOURS[1:])):
        path = drawn.path(vehicle)
        line = _line(places, points, [stop.city for stop in path if stop.kind != "break"])
        label = style.literal(str(vehicle))
        ax.plot(*line, color=shade, linewidth=min(1.4, 60 / len(points) ** 0.5), label=label)
        depots = [stop.city for stop in path if stop.kind in ("start", "reload", "end")]
        ax.plot(*points[depots].T, "ks", markersize=8, zorder=4)
    if left_out := [task.city for task in drawn.scene.tasks if task.order in plan.unassigned]:
        ax.plot(*points[left_out].T, "x", color="0.2", markersize=7, label="unassigned")
    if 0 < len(drawn.routes) < len(COLOURS):
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    ax.set_title(style.literal(f"{places.name}: cost {plan.cost:.7g}"))
    return ax


def pheromone(colony: Colony, ax: Axes | None = None) -> Axes:
    """The trails of a live colony: the stronger, the darker and wider."""
    if not isinstance(colony, Colony):
        raise InputError(f"expected a Colony, not {shown(colony)}")
    now, (background, starts, ends, trails) = raised_trails(colony)
    instance = now.present.instance
    points, ax = _map(instance, ax)
    if len(trails):
        strength = (trails - background) / max(trails.max() - background, np.finfo(float).tiny)
        seen = (strength > 0.01) & ((starts < ends) | (not instance.symmetric))
        shades = [(*to_rgb(_INK), 0.1 + 0.9 * share) for share in strength[seen]]
        segments = np.stack([points[starts[seen]], points[ends[seen]]], axis=1)
        ax.add_collection(
            LineCollection(list(segments), colors=shades, linewidths=0.4 + 2 * strength[seen])
        )
    ax.set_title(style.literal(f"{instance.name}: pheromone"))
    return ax
