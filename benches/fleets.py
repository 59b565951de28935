"""How near `solve` comes to the best known on real fleets, and how it scales.

The five instances of each family are spread over its sizes, and no constant was chosen on them.
Each is found under `$DYNACO_DATA` as FAMILY/NAME, with its `.sol` file beside it. They come from
PyVRP/Instances; ORTEC from `instances/final` of ortec/euro-neurips-vrp-2022-quickstart; and LiLim
from `li_lim_200` of VROOM-Project/vroom-scripts.
"""

import dataclasses
import math
import multiprocessing
import re
import statistics
import time
from pathlib import Path

import numpy as np

import dynaco as da
from dynaco.instances.catalogue import locate

from timing import peak_megabytes, row, table

SECONDS = 10
# A peer that has not answered by then has hung.
TIME_OUT = 60


@dataclasses.dataclass(frozen=True)
class Family:
    names: tuple[str, ...]
    rounding: str
    """PyVRP's name for the rounding that the published costs use."""
    ours: float = 1
    """What our cost is multiplied by, to be in the unit of the `.sol` files."""
    theirs: float = 1
    """The same for PyVRP's cost."""


ORTEC = ("b983ba77-d1-n214-k17", "80974c9e-d1-n258-k20", "2abacc27-d1-n301-k19")
ORTEC += ("318aa2a1-d1-n332-k21", "c526c4a2-d1-n432-k27")
FAMILIES = {
    "ORTEC": Family(tuple(f"ORTEC-VRPTW-ASYM-{name}" for name in ORTEC), "round"),
    "HFVRP": Family(
        ("X153-FSMFD", "X247-HVRP", "X344-FSMD", "X524-HD", "X819-FSMD"), "exact", 0.01, 1e-5
    ),
    "VRPB": Family(
        ("X-n561-50-k22", "X-n641-50-k18", "X-n733-50-k83", "X-n837-50-k71", "X-n957-50-k44"),
        "round",
    ),
    "MTVRPTWR": Family(
        ("C206R0.75", "R210R0.5", "C2_2_02R0.75", "R2_2_04R0.25", "RC2_2_05R0.5"), "dimacs", 10
    ),
    "MDVRPTW": Family(("PR17B", "PR18B", "PR19A", "PR23B", "PR16B"), "exact", 1000),
    "SDVRPTW": Family(("PR03", "PR06", "PR12B", "PR14B", "PR16B"), "exact", 1000),
    "PCVRPTW": Family(("C1_10_5", "C2_10_7", "R2_10_1", "RC1_10_2", "RC2_10_4"), "dimacs", 10),
}


def found(family, name):
    if (path := locate(f"{family}/{name}")) is None:
        raise da.InputError(f"{family}/{name} is not under $DYNACO_DATA")
    return path


def best_known(path):
    return float(re.search(r"Cost:? (\S+)", path.with_suffix(".sol").read_text())[1])


def apart(function, *arguments, time_out=TIME_OUT):
    """The result of a call in a process of its own, or `None` if it takes too long."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(function, arguments).get(time_out)
        except multiprocessing.TimeoutError:
            return None


def pyvrp_cost(path, rounding):
    import pyvrp

    return pyvrp.solve(pyvrp.read(path, rounding), pyvrp.stop.MaxRuntime(SECONDS), 0).cost()


def vroom_result(path):
    """The vehicles, the distance and the seconds of pyvroom at its highest level, on one thread."""
    import vroom

    (count, capacity, _), *tasks = (line.split() for line in path.read_text().strip().splitlines())
    tasks = np.array(tasks, dtype=np.int64)
    lengths = np.linalg.norm(tasks[:, None, 1:3] - tasks[:, 1:3], axis=2)
    # VROOM counts in whole numbers. Its fixed cost makes it spare vehicles first, as we do.
    scale, request = 1000, vroom.Input()
    request.set_durations_matrix("car", np.round(lengths * scale).astype(np.uint32))

    def window(task):
        return vroom.TimeWindow(*(int(bound) * scale for bound in tasks[task, 4:6]))

    def step(task):
        service = int(tasks[task, 6]) * scale
        return vroom.ShipmentStep(task, task, default_service=service, time_windows=[window(task)])

    costs = vroom.VehicleCosts(fixed=10_000 * scale)
    for number in range(int(count)):
        limits = {"capacity": [int(capacity)], "time_window": window(0), "costs": costs}
        request.add_vehicle(vroom.Vehicle(number, start=0, end=0, **limits))
    for task, *_, load, _, _, _, _, delivery in tasks.tolist():
        if delivery:
            request.add_shipment(step(task), step(delivery), vroom.Amount([load]))
    began = time.perf_counter()
    reply = request.solve(exploration_level=5, nb_threads=1)
    taken = time.perf_counter() - began
    routes = [part["location_index"].to_numpy() for _, part in reply.routes.groupby("vehicle_id")]
    length = sum(lengths[stops[:-1], stops[1:]].sum() for stops in routes)
    return len(routes), math.inf if reply.summary.unassigned else float(length), taken


def percent(cost, best):
    return None if cost is None else 100 * (cost / best - 1)


def shown(error):
    return "no answer" if error is None else "invalid" if math.isinf(error) else f"{error:z.2f}%"


def mean(errors):
    return None if None in errors else statistics.mean(errors)


def our_cost(path, seconds=SECONDS, threads=1):
    problem = da.read_problem(path)
    plan = da.solve(problem, seconds, threads=threads)
    is_whole = all(o.prize or o.name not in plan.unassigned for o in problem.orders)
    return plan.cost if is_whole and not plan.violations else math.inf


def family(name, *, with_peer=True):
    """The errors of ours and of PyVRP on each instance of a family."""
    kind = FAMILIES[name]
    for instance in kind.names:
        path = found(name, instance)
        best = best_known(path)
        theirs = apart(pyvrp_cost, path, kind.rounding) if with_peer else None
        yield percent(our_cost(path) * kind.ours, best), percent(theirs, best / kind.theirs)


def families(options):
    """Error after 10 s on one thread, seed 0, on five instances of each family."""
    table("Family", "Ours, each", "Ours, mean", "PyVRP, mean")
    for name in FAMILIES:
        ours, theirs = zip(*family(name), strict=True)
        each = ", ".join(map(shown, ours))
        row(name, each, shown(mean(ours)), shown(mean(theirs)))


# The best-known fleets and lengths, as `BKS.json` in VROOM-Project/vroom-scripts lists them.
LI_AND_LIM = {
    "LC1_2_3": (17, 3127.78),
    "LC2_2_6": (6, 1857.78),
    "LR1_2_5": (16, 4760.18),
    "LR2_2_8": (2, 2450.47),
    "LRC1_2_7": (14, 3666.34),
}


def our_shipments(name):
    plan = da.solve(da.read_problem(found("LiLim", name)), SECONDS)
    return sum(map(bool, plan.routes.values())), math.inf if plan.unassigned else plan.length


def shipments(options):
    """Li and Lim, 200 tasks: the vehicles and the length after 10 s, seed 0."""
    table("Instance", "Best known", "Ours", "pyvroom", "Its seconds")
    for name, best in LI_AND_LIM.items():
        theirs = apart(vroom_result, found("LiLim", name), time_out=10 * TIME_OUT)
        results = [best, our_shipments(name), theirs]
        cells = ["no answer" if each is None else f"{each[0]}, {each[1]:.2f}" for each in results]
        row(name, *cells, theirs and f"{theirs[2]:.1f}")


LARGE = [("HFVRP", "X819-FSMD"), ("VRPB", "X-n733-50-k83"), ("MDVRPTW", "PR16B")]
LARGE += [("SDVRPTW", "PR16B"), ("PCVRPTW", "RC1_10_2")]


def two_threads(options):
    """Error above 500 customers, seed 0."""
    table("Instance", "One thread, 8 s", "Two threads, 5 s")
    errors = []
    for name, instance in LARGE:
        path = found(name, instance)
        costs = our_cost(path, 8), our_cost(path, 5, threads=2)
        errors.append([percent(cost * FAMILIES[name].ours, best_known(path)) for cost in costs])
        row(f"{name} {instance}", *map(shown, errors[-1]))
    row("Mean", *(shown(mean(column)) for column in zip(*errors, strict=True)))


def large_day(count=10_000):
    """Random orders in a square of 60 km, each with a window of two hours and two loads."""
    rng = np.random.default_rng(1)
    points = [[30, 30], *rng.uniform(0, 60, (count, 2))]
    places = da.Instance.from_coordinates(points, speed="40 km/h")
    columns = rng.integers([480, 1, 1, 0], [900, 40, 4, 6], (count, 4)).tolist()
    orders = [
        da.Order(
            f"order {row}",
            row,
            kind="delivery",
            demand={"kg": kg, "crates": crates},
            window=(opens, opens + 120),
            service_time=4,
            skills=["chilled", "lift"][skill : skill + 1],
        )
        for row, (opens, kg, crates, skill) in enumerate(columns, start=1)
    ]
    skills = [(), ("chilled",), ("lift",), ("chilled", "lift")]
    vans = [
        da.Vehicle(k, {"kg": 800, "crates": 70}, shift=("7:00", "19:00"), skills=skills[k % 4])
        for k in range(count // 20)
    ]
    return places, orders, vans


def many_orders(options):
    """10,000 orders with windows, skills and two loads."""
    began = time.perf_counter()
    problem = da.Problem(*large_day())
    built = time.perf_counter()
    plan = da.solve(problem, 2)
    solved = time.perf_counter()
    script = f"import sys; sys.path.insert(0, {str(Path(__file__).parent)!r}); import fleets\n"
    megabytes = peak_megabytes(script + "da.solve(da.Problem(*fleets.large_day()), 2)")
    table("Building, s", "Solving, s", "Left out", "Violations", "Length", "Peak MB")
    times = (f"{span:.2f}" for span in (built - began, solved - built))
    row(
        *times, len(plan.unassigned), len(plan.violations), f"{plan.length:.0f}", f"{megabytes:.0f}"
    )


def pyvrp_hours(path):
    import pyvrp

    data = pyvrp.read(path, "round")
    vans = [v.replace(unit_distance_cost=0, unit_duration_cost=1) for v in data.vehicle_types()]
    found = pyvrp.solve(data.replace(vehicle_types=vans), pyvrp.stop.MaxRuntime(SECONDS), 0)
    return found.cost() / 3600


def driver_hours(options):
    """The drivers' hours on one of ORTEC's days, with a cost on duration alone. 10 s, seed 0."""
    path = found("ORTEC", FAMILIES["ORTEC"].names[2])
    plan = da.solve(da.read_problem(path, costs=da.Costs(duration=1)), SECONDS)
    hours = math.inf if plan.unassigned else plan.duration / 3600, apart(pyvrp_hours, path)
    table("Ours", "PyVRP")
    row(*("no answer" if each is None else f"{each:.1f}" for each in hours))
