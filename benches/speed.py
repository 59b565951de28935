"""How fast the paper's algorithms run."""

import compileall
import functools
import os
import statistics
import subprocess
import sys
from pathlib import Path
from unittest import mock

import dynaco as da

import peers
from timing import alternate, ratio, row, seconds, spread, table

PAPER = ("saco", "riaco", "eiaco", "hiaco1", "hiaco2")


def eleven(options):
    """The headline ratios take more rounds than the rest: eleven by default."""
    return 2 * options.rounds + 1


def timed(algorithm, cities, frequency=100, iterations=1000, *, portable="0", diversity=False):
    def measure():
        with mock.patch.dict(os.environ, DYNACO_PORTABLE=portable):
            world = da.DBGP(cities, frequency, 0.5)
            return seconds(da.run, algorithm, world, iterations, 1, diversity=diversity)

    return measure


def construction(options):
    """1,000 iterations of 50 ants with 20 candidates, m = 0.5, one thread, diversity off."""
    for name in ("kroA200", "pr1002"):
        cities = da.read(name)
        contestants = {(a, f): timed(a, cities, f) for a in PAPER for f in (100, 10)}
        if options.faco:
            contestants["peer"] = lambda name=name: peers.focused_aco(
                options.faco, name, peers.MMAS
            )[0]
            # In the middle, it is closest in time to all the others.
            order = list(contestants)
            contestants = {key: contestants[key] for key in [*order[:5], "peer", *order[5:-1]]}
        found = alternate(contestants, eleven(options))
        table(name, "f = 100, s", "Times as fast", "f = 10, s", "Times as fast")
        if peer := found.get("peer"):
            row("FocusedACO's MMAS", spread(peer), 1, spread(peer), 1)
        for algorithm in PAPER:
            times = [found[algorithm, frequency] for frequency in (100, 10)]
            row(
                algorithm, *(c for t in times for c in (spread(t), ratio(peer, t) if peer else "–"))
            )


def variants(options):
    """Time relative to HIACO-II on kroA200 as above, f = 100."""
    cities = da.read("kroA200")
    contestants = {
        "usual": timed("hiaco2", cities),
        "Recording the diversity": timed("hiaco2", cities, diversity=True),
        "Without AVX-512": timed("hiaco2", cities, portable="avx2"),
        "The portable path": timed("hiaco2", cities, portable="1"),
        "With vehicles: X-n200-k36": timed("hiaco2", da.read("X-n200-k36")),
        "colonyx, 20 iterations scaled to 1,000": lambda: 50 * peers.colonyx(cities, 20),
    }
    found = alternate(contestants, eleven(options))
    usual = found.pop("usual")
    table("Variant", "Times as long")
    for name, times in found.items():
        row(name, ratio(times, usual))


def own_rule(options):
    """`examples/ant_system.py` against the built-in SACO on kroA150, as above, diversity on."""
    cities, example = da.read("kroA150"), Path(__file__).parents[1] / "examples" / "ant_system.py"
    table("Frequency", "Times as long")
    for frequency in (10, 100):
        both = {
            name: timed(name, cities, frequency, diversity=True)
            for name in (f"{example}:AntSystem", "saco")
        }
        row(frequency, ratio(*alternate(both, eleven(options)).values()))


def focused_recovery(options):
    """Offline error of `Focused` in %, at 3 ms an environment: f = 10, 100 environments a run.

    A round is the mean over the paper's four magnitudes, with a seed of its own.
    """

    def error(cities, seed):
        worlds = [da.DBGP(cities, 10, magnitude) for magnitude in (0.1, 0.25, 0.5, 0.75)]
        runs = [da.run("focused", world, 1000, seed, environment_time=0.003) for world in worlds]
        return statistics.mean(run.offline_error for run in runs)

    table("Instance", "Offline error, %")
    for name in ("kroA100", "kroA150", "kroA200"):
        row(name, spread([error(da.read(name), seed) for seed in range(eleven(options))]))


def growth(options):
    """Time per ant step on random instances, 200 iterations, f = 100, set-up included."""
    sizes, iterations = (1000, 10_000), 200
    table("Algorithm", "1,000 cities, ns", "10,000 cities, ns", "Growth")
    for algorithm in ("saco", "riaco", "hiaco2"):
        runs = {n: timed(algorithm, da.read(f"random:{n}:1"), 100, iterations) for n in sizes}
        found = alternate(runs, options.rounds)
        small, large = ([1e9 * t / (50 * n * iterations) for t in found[n]] for n in sizes)
        row(algorithm, spread(small, 0), spread(large, 0), ratio(large, small))


def startup(options):
    """Time to start, relative to a bare `import numpy`."""
    # An installed package comes compiled, as NumPy does; a checkout may not.
    compileall.compile_dir(Path(da.__file__).parent, quiet=1)
    commands = {
        "numpy": [sys.executable, "-c", "import numpy"],
        "`import dynaco`": [sys.executable, "-c", "import dynaco"],
        "`dynaco --help`": [Path(sys.executable).with_name("dynaco"), "--help"],
    }
    call = functools.partial(seconds, subprocess.check_output)
    found = alternate(
        {k: functools.partial(call, c) for k, c in commands.items()}, 3 * options.rounds
    )
    numpy = found.pop("numpy")
    table("Command", "Times as long")
    for name, times in found.items():
        row(name, ratio(times, numpy))
    reading = [seconds(da.read, "pla85900") for _ in range(options.rounds)]
    print(f"\nReading pla85900: {spread(reading)} s")
