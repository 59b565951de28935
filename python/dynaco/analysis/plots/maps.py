"""Tours, routes and pheromone on the map."""

import itertools

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb

from dynaco.analysis.plots import style
from dynaco.errors import InputError, shown
from dynaco.instances.arrays import Floats
from dynaco.instances.instance import (
    Instance,
    Tour,
    check_instance,
    map_points,
    routes_of,
    starting_at,
    walk,
)
from dynaco.solving.colony import Colony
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
            ax.annotate(style.literal(name), (x, y), (3, 3), textcoords="offset points", fontsize=8)
    ax.set_aspect("equal")
    ax.set_axis_off()
    return points, ax


def tour(
    instance: Instance | Colony, solution: Solution | Tour | None = None, ax: Axes | None = None
) -> Axes:
    """A tour or routes of an instance; or of a colony, by default its best."""
    numbers = None
    if isinstance(instance, Colony):
        solution = instance.best if solution is None else solution
        numbers, instance = instance.cities, instance.instance
    depot = check_instance(instance).depot
    given = solution.tour if isinstance(solution, Solution) else solution
    cities = walk(given, numbers[depot] if numbers and depot is not None else depot)
    if numbers:
        row_of = {city: row for row, city in enumerate(numbers)}
        cities = np.array([row_of.get(city, -1) for city in cities.tolist()])
    closed, length = getattr(solution, "closed", True), instance.length(cities)
    points, ax = _map(instance, ax)
    width = min(1.4, 60 / len(points) ** 0.5)
    if depot is None:
        path = np.append(cities, cities[0]) if closed else cities
        ax.plot(*points[path].T, color=_INK, linewidth=width)
    else:
        start = starting_at(cities, depot)
        for route, shade in zip(routes_of(start, depot) or [], itertools.cycle(style.COLOURS[1:])):
            ax.plot(*points[route].T, color=shade, linewidth=width)
            ax.plot(
                *points[[route[0], depot, route[-1]]].T, color=shade, linewidth=width / 2, alpha=0.5
            )
    ax.set_title(
        style.literal(f"{instance.name}: length {getattr(solution, 'length', length):.10g}")
    )
    return ax


def pheromone(colony: Colony, ax: Axes | None = None) -> Axes:
    """The trails of a live colony: the stronger, the darker and wider."""
    if not isinstance(colony, Colony):
        raise InputError(f"expected a Colony, not {shown(colony)}")
    points, ax = _map(colony.instance, ax)
    background, starts, ends, trails = colony._live.pheromone()
    if len(trails):
        strength = (trails - background) / max(trails.max() - background, np.finfo(float).tiny)
        seen = (strength > 0.01) & ((starts < ends) | (not colony.instance.symmetric))
        shades = [(*to_rgb(_INK), 0.1 + 0.9 * share) for share in strength[seen]]
        segments = np.stack([points[starts[seen]], points[ends[seen]]], axis=1)
        ax.add_collection(
            LineCollection(list(segments), colors=shades, linewidths=0.4 + 2 * strength[seen])
        )
    ax.set_title(style.literal(f"{colony.instance.name}: pheromone"))
    return ax
