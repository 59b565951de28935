"""How short the tours of `solve` and `Colony` are, on one thread."""

import functools
import os
import statistics
import time
import warnings

import numpy as np

import dynaco as da

import peers
from timing import ratio, row, spread, table

# The seconds for each. No constant was chosen on these.
CLUSTERED = {
    **{"rat783": 1, "d1291": 3, "fl1577": 3, "u2152": 5},
    **{"pr2392": 5, "fl3795": 10, "rl5915": 10, "usa13509": 20},
}


class Blind(da.Focused):
    """The search of `solve`, with no weight on its trails."""

    def _parts(self):
        return {"ants": {"kind": "focused", "ignore_trails": True}}


def mean(errors):
    return f"{statistics.mean(errors):.2f}%"


def small(options):
    """2 s, seeds 0 to 4."""
    table("Instance", "Mean error")
    for name in ("kroA200", "pcb442", "ry48p", "ftv170"):
        row(name, mean([da.solve(da.read(name), 2, seed).error for seed in range(5)]))


def clustered(options):
    """Seeds 0 to 2, and one run of LKH."""
    table("Instance", "Seconds", "Ours", "LKH", "LKH's seconds")
    ours, theirs = [], []
    for name, limit in CLUSTERED.items():
        cities, peer = da.read(name), ["–", "–"]
        errors = [da.solve(cities, limit, seed).error for seed in range(3)]
        if options.lkh:
            began = os.times().children_user
            theirs.append(100 * (peers.lkh(options.lkh, name, limit, 0) / cities.best_known - 1))
            peer = [mean(theirs[-1:]), f"{os.times().children_user - began:.1f}"]
        row(name, limit, f"{min(errors):.2f}–{max(errors):.2f}%", *peer)
        ours += errors
    row("Mean", "", mean(ours), mean(theirs) if theirs else "–", "")


def trails(options):
    """Mean error over seeds 0 to 2 in equal iterations, with the trails and without."""
    table("Instance", "Iterations", "With", "Without")
    tours = [(name, count) for count in (15, 150) for name in ("d1291", "u2152", "pr2392")]
    for name, count in (*tours, ("X-n200-k36", 2000), ("X-n502-k39", 2000)):
        solve = functools.partial(da.solve, da.read(name), iterations=count)
        errors = ([solve(seed=s, algorithm=a).error for s in range(3)] for a in (None, Blind()))
        row(name, count, *map(mean, errors))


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


def million(options):
    """A million random cities. The optimum is taken as 0.7124 √(n × area)."""
    table("Time limit, s", "Time taken, s", "Error", "Warns")
    for limit in (1, 5):
        cities = da.Instance.from_coordinates(np.random.default_rng(0).random((10**6, 2)))
        with warnings.catch_warnings(record=True, action="always") as told:
            began = time.perf_counter()
            length = da.solve(cities, limit).length
            taken = time.perf_counter() - began
        row(limit, f"{taken:.2f}", f"{length / 712.4 - 1:.0%}", "yes" if told else "no")


def streets(options):
    """A planted one-way tour and one or two other roads out of each place; 1 s, seeds 0 to 9."""
    table("Places", "Tours found", "Longest, against the planted one")
    for count in (150, 500):
        ratios = []
        for seed in range(10):
            rng, matrix = np.random.default_rng(seed), np.full((count, count), np.inf)
            tour, lengths = rng.permutation(count), rng.integers(100, 1000, (3, count))
            matrix[tour, rng.integers(count, size=count)] = lengths[0]
            matrix[tour[::2], rng.integers(count, size=count // 2)] = lengths[1, ::2]
            matrix[tour, np.roll(tour, -1)] = lengths[2]
            np.fill_diagonal(matrix, 0)
            best = da.solve(da.Instance.from_matrix(matrix), 1, seed)
            ratios.append(best.length / lengths[2].sum())
        row(count, f"{np.isfinite(ratios).sum()} of 10", f"{max(ratios):.3f}")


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
