"""What a world and a heuristic of one's own cost, beside the built-in ones."""

import csv
import statistics
from importlib import resources

import numpy as np

import dynaco as da

from timing import alternate, peak_megabytes, ratio, row, seconds, table

MAGNITUDES = (0.1, 0.25, 0.5, 0.75)
SPARSE = """
import numpy as np
from scipy import sparse, spatial

def nearest(stage):
    points = stage.instance.coordinates
    distances, cities = spatial.KDTree(points).query(points, 21)
    starts = np.arange(0, 20 * len(points) + 1, 20)
    entries = 1 / np.maximum(distances[:, 1:], 1).ravel(), cities[:, 1:].ravel(), starts
    return sparse.csr_array(entries, shape=(len(points), len(points)))

world = da.DBGP(da.read("random:10000:1"), 10, 0.5)
"""


class OwnDBGP(da.World):
    def __init__(self, instance, frequency=10, magnitude=0.25):
        self.instance, self.frequency, self.magnitude = instance, frequency, magnitude

    def environments(self, rng):
        size = len(self.instance)
        while True:
            rows = list(range(size))
            drawn = rng.choice(size, int(self.magnitude * size), replace=False)
            for a, b in zip(drawn.tolist(), rng.permutation(drawn).tolist(), strict=True):
                rows[a], rows[b] = rows[b], rows[a]
            points = self.instance.coordinates[rows]
            yield da.Instance.from_coordinates(points, metric=self.instance.metric), self.frequency


def inverse_distances(stage):
    with np.errstate(divide="ignore"):
        return 1 / stage.distance_matrix()


def side_by_side(built_in, own, seeds):
    """The mean offline performance of each, and the ratio of their times, seed by seed."""
    lengths, turns = ([], []), (iter(seeds), iter(seeds))

    def timed(side, algorithm, world):
        def one_run():
            lengths[side].append(
                da.run(algorithm, world, 1000, next(turns[side])).offline_performance
            )

        return lambda: seconds(one_run)

    times = alternate({"built in": timed(0, *built_in), "own": timed(1, *own)}, len(seeds))
    return *map(statistics.mean, lengths), ratio(times["own"], times["built in"])


def published_eiaco(magnitude):
    text = (resources.files("dynaco") / "data" / "table1.csv").read_text(encoding="utf-8")
    wanted = ["kroA200", "100", str(magnitude), "eiaco"]
    return next(float(line[4]) for line in csv.reader(text.splitlines()) if line[:4] == wanted)


def own_world(options):
    """EIACO on kroA200 with f = 100, under DBGP written as a `da.World`: 6 runs a round."""
    cities, seeds = da.read("kroA200"), range(6 * options.rounds)
    table("m", "Table I", "Built in", "Own", "Own against Table I (%)", "Times the built-in's time")
    for magnitude in MAGNITUDES:
        worlds = da.DBGP(cities, 100, magnitude), OwnDBGP(cities, 100, magnitude)
        built_in, own, times = side_by_side(*(("eiaco", world) for world in worlds), seeds)
        paper = published_eiaco(magnitude)
        off = f"{100 * (own / paper - 1):+.2f}"
        row(magnitude, f"{paper:.0f}", f"{built_in:.0f}", f"{own:.0f}", off, times)


def own_heuristic(options):
    """MMAS on kroA200 under DBGP with f = 100, given each stage's matrix 1/d: 6 runs a round."""
    world, seeds = da.DBGP(da.read("kroA200"), 100), range(6 * options.rounds)
    sides = (da.MMAS(), world), (da.MMAS(heuristic=inverse_distances), world)
    built_in, own, times = side_by_side(*sides, seeds)
    table("Built in", "Own", "Difference (%)", "Times the built-in's time")
    row(f"{built_in:.0f}", f"{own:.0f}", f"{100 * (own / built_in - 1):+.2f}", times)


def sparse_heuristic(options):
    """Peak resident memory of the whole process on 10,000 cities, with 20 entries a row.

    A run has 25 iterations under DBGP with f = 10 and m = 0.5.
    """
    table("Algorithm", "With 1/d (MB)", "With the sparse heuristic (MB)")
    for name in ("MMAS", "EIACO", "SACO"):
        runs = (f"da.run(da.{name}(heuristic={given}), world, 25)" for given in (None, "nearest"))
        row(name, *(f"{peak_megabytes(SPARSE + run):.0f}" for run in runs))
