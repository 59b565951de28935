"""Other programs, each on one thread."""

import re
import subprocess
import tempfile
from pathlib import Path

import dynaco as da
from dynaco.instances.catalogue import locate

from timing import seconds

MMAS = "--alg mmas -a 50 -i 1000 --beta 5 --cand-list-size 20 --local-search 0"


def focused_aco(binary, name, options):
    """Its own figure for the time of the search, which leaves out its set-up; and its length."""
    da.read(name)
    command = [Path(binary).resolve(), "-p", locate(name).resolve(), *options.split()]
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "best-known.json").write_text("{}")
        log = subprocess.check_output(
            [*command, "--threads=1", "--picture=0"], cwd=scratch, text=True
        )
    return tuple(
        float(re.search(rf"{key}: (\S+)", log)[1]) for key in ("trial time", "trial min cost")
    )


def colonyx(cities, iterations):
    from colonyx import AntColony

    colony = AntColony(n_ants=50, n_iterations=iterations, beta=5.0, use_two_opt=False)
    return seconds(colony.fit, cities.distance_matrix())


def pyvrp(name, time_limit, seed):
    from pyvrp import read, solve, stop

    return solve(read(locate(name), "round"), stop.MaxRuntime(time_limit), seed).cost()
