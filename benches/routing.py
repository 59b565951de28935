"""How short and how quick `solve` is on routes, on one thread.

No constant was chosen on these instances. Each needs its `.sol` file beside it.
"""

import statistics

import numpy as np

import dynaco as da
from dynaco.instances.catalogue import locate

import peers
from timing import alternate, ratio, row, seconds, spread, table

# Every ninth of the hundred by size, so that short and long routes both occur.
X = (
    *("X-n157-k13", "X-n200-k36", "X-n242-k48", "X-n284-k15", "X-n327-k20"),
    *("X-n393-k38", "X-n480-k70", "X-n586-k159", "X-n716-k35", "X-n876-k59"),
)
SOLOMON = ("C101", "C204", "R101", "R104", "R108", "R202", "R209", "RC101", "RC105", "RC208")
HOMBERGER = ("C2_10_4", "R1_10_1", "RC2_10_1")


def error(name, length):
    best_known = float(locate(name).with_suffix(".sol").read_text().split()[-1])
    return 100 * (length / best_known - 1)


def compare(names, solvers):
    """Each solver takes a name and gives a length."""
    table("Instance", *solvers)
    errors = []
    for name in names:
        errors.append([error(name, solver(name)) for solver in solvers.values()])
        row(name, *(f"{each:z.2f}%" for each in errors[-1]))
    row("Mean", *(f"{statistics.mean(column):.2f}%" for column in zip(*errors, strict=True)))


def with_windows(limit):
    return lambda name: da.solve(da.read(name, rounding="tenths"), limit).length


def capacitated(options):
    """Error after 10 s, seed 0."""
    solvers = {"Ours": lambda name: da.solve(da.read(name), 10).length}
    if options.hgs:
        solvers["HGS-CVRP"] = lambda name: peers.hgs(options.hgs, name, 10, 0)
    compare(X, solvers | {"PyVRP": lambda name: peers.pyvrp(name, 10, 0)})


def solomon(options):
    """Error after 5 s, seed 0, with distances cut to tenths."""
    compare(SOLOMON, {"Ours": with_windows(5)})


def homberger(options):
    """1,000 customers with time windows. Error after 30 s, seed 0."""

    def theirs(name):
        import pyvrp

        problem = pyvrp.read(locate(name), "dimacs")
        return pyvrp.solve(problem, pyvrp.stop.MaxRuntime(30), 0).cost() / 10

    compare(HOMBERGER, {"Ours": with_windows(30), "PyVRP": theirs})


def customers(count, capacity):
    rng = np.random.default_rng(1)
    points, demands = rng.uniform(0, 1000, (count + 1, 2)), [0, *rng.integers(1, 10, count)]
    return da.Instance.from_coordinates(points, demands=demands, capacity=capacity)


def route_growth(options):
    """One iteration on random customers, 20 to a route."""
    colonies = {count: da.Colony(customers(count, 100)) for count in (1000, 10_000)}
    for colony in colonies.values():
        colony.step(100)
    timers = {count: lambda c=each: seconds(c.step, 1000) for count, each in colonies.items()}
    few, many = alternate(timers, options.rounds).values()
    table("1,000 customers, ms", "10,000, ms", "Times as long")
    row(spread(few), spread(many), ratio(many, few))


def one_vehicle(options):
    """1,000 random customers that fit in one vehicle, 2 s."""
    orders = customers(1000, 10**6)
    cities = da.Instance.from_coordinates(orders.coordinates)
    pairs = ([da.solve(each, 2, seed).length for each in (orders, cities)] for seed in range(3))
    table("Percent above the plain tour")
    row(spread([100 * (route / tour - 1) for route, tour in pairs]))
