"""How short the tours of `solve` and `Colony` are, on one thread."""

import statistics
import time

import numpy as np

import dynaco as da

import peers
from timing import ratio, row, spread, table


def mean(errors):
    return f"{statistics.mean(errors):.2f}%"


def small(options):
    """2 s, seeds 0 to 4."""
    table("Instance", "Mean error")
    for name in ("kroA200", "pcb442", "ry48p", "ftv170"):
        row(name, mean([da.solve(da.read(name), 2, seed).error for seed in range(5)]))


def large(options):
    """`solve` gets the time that FocusedACO's default algorithm took for 1,000 iterations."""
    table("Instance", "Runs", "Seconds", "FocusedACO's mean error", "Ours")
    for name, runs, usual in (("pr1002", 5, 5), ("fnl4461", 1, 30), ("d18512", 1, 200)):
        cities, times, theirs, ours = da.read(name), [], [], []
        for seed in range(1, runs + 1):
            limit = usual
            if options.faco:
                limit, length = peers.focused_aco(options.faco, name, f"-i 1000 --seed {seed}")
                theirs.append(100 * (length / cities.best_known - 1))
            times.append(limit)
            ours.append(da.solve(cities, limit, seed).error)
        row(
            name, runs, f"{statistics.mean(times):.1f}", mean(theirs) if theirs else "–", mean(ours)
        )


def largest(options):
    """pla85900. The time taken includes reading the file."""
    table("Time limit, s", "Time taken, s", "Error")
    for limit in (5, 60):
        began = time.perf_counter()
        best = da.solve(da.read("pla85900"), limit)
        row(limit, f"{time.perf_counter() - began:.2f}", f"{best.error:.2f}%")


def routing(options):
    """10 s, seeds 0 to 2."""
    table("Instance", "Our mean error", "PyVRP's")
    for name in ("X-n101-k25", "X-n143-k7", "X-n200-k36", "X-n502-k39"):
        cities, ours, theirs = da.read(name), [], []
        for seed in range(3):
            ours.append(da.solve(cities, 10, seed).error)
            theirs.append(100 * (peers.pyvrp(name, 10, seed) / cities.best_known - 1))
        row(name, mean(ours), mean(theirs))


def recovery(options):
    """pr1002 after 10 cities move anywhere on the map: time to come within 2% of a 4 s solve."""

    def reach(goal, prepare, *arguments):
        began = time.perf_counter()
        colony = prepare(*arguments)
        while colony.step().length > goal:
            pass
        return 1000 * (time.perf_counter() - began)

    def update(colony, points):
        colony.update(da.Instance.from_coordinates(points, metric="EUC_2D"))
        return colony

    def start(seed, points):
        return da.Colony(da.Instance.from_coordinates(points, metric="EUC_2D"), seed=seed)

    cities, live, new = da.read("pr1002"), [], []
    for seed in range(9):
        rng, points = np.random.default_rng(seed), cities.coordinates.copy()
        moved = rng.choice(len(points), len(points) // 100, replace=False)
        points[moved] = rng.uniform(points.min(axis=0), points.max(axis=0), (len(moved), 2))
        goal = 1.02 * da.solve(da.Instance.from_coordinates(points, metric="EUC_2D"), 4).length
        colony = da.Colony(cities, seed=seed)
        colony.step(time_limit=1)
        live.append(reach(goal, update, colony, points))
        new.append(reach(goal, start, seed, points))
    table("Live colony, ms", "New colony, ms", "Times as fast")
    row(spread(live, 1), spread(new, 1), ratio(new, live))
