"""The classic ant systems against ACOTSP, at equal settings.

ACOTSPQAP takes a nearest-neighbour tour for its first best so far, which the papers do not. Build
it without that: in `init_try`, set the length of `best_so_far_ant` to `INFTY` after `nn_tour`.
"""

import re
import statistics
import subprocess
import tempfile
from pathlib import Path

import dynaco as da

from peers import found
from timing import row, table

ANTS, ITERATIONS = 25, 200
SHARED = {"ants": ANTS, "alpha": 1, "beta": 2, "candidates": 20}
# ACOTSP's best-worst rule tests for stagnation only at every hundredth iteration, mutates only
# after its first reset, and scales mutations by its budget of tours. Without resets, the two agree
# in all their settings.
PAIRS = {
    "--eas -e 0.5": da.ElitistAS(rho=0.5, **SHARED),
    "--ras -e 0.1 -f 6": da.RankAS(rho=0.1, ranks=6, **SHARED),
    "--bwas -e 0.1 --restart-min-iterations 1": da.BestWorstAS(
        rho=0.1, patience=100, horizon=ANTS * ITERATIONS, **SHARED
    ),
    "--bwas -e 0.1 --restart never": da.BestWorstAS(
        rho=0.1, mutation=0, similarity=1, label="BestWorstAS, no mutation or reset", **SHARED
    ),
    "--acs -e 0.1 -q 0.9 --xi 0.1": da.ACS(rho=0.1, q0=0.9, xi=0.1, **SHARED),
}


def acotsp(binary, name, flags, runs):
    """The shortest length of each run, without local search."""
    settings = f"-m {ANTS} -a 1 -b 2 -g 20 -l 0 -t 0 -s {ANTS * ITERATIONS} -r {runs} --seed 1"
    command = [Path(binary).resolve(), "-i", found(name), "--quiet", *f"{flags} {settings}".split()]
    with tempfile.TemporaryDirectory() as scratch:
        log = subprocess.run(command, cwd=scratch, text=True, capture_output=True, check=True)
    return [
        float(length) for length in re.findall(r"Best Solution in try \d+ is (\d+)", log.stdout)
    ]


def summary(lengths):
    error = statistics.stdev(lengths) / len(lengths) ** 0.5
    return f"{statistics.mean(lengths):,.0f} ± {error:.0f}"


def baselines(options):
    """Mean shortest length, with its standard error, after 200 iterations of 25 ants with β = 2."""
    runs = min(20 * options.rounds, 100)  # ACOTSP makes at most 100.
    table("Algorithm", "Instance", f"Ours, {runs} runs", "ACOTSP", "Difference")
    for flags, algorithm in PAIRS.items():
        for name in ("eil51", "kroA100"):
            cities = da.read(name)
            ours = [
                da.run(algorithm, cities, ITERATIONS, seed, diversity=False).best_so_far[-1]
                for seed in range(runs)
            ]
            cells = ["–", "–"]
            if options.acotsp:
                theirs = acotsp(options.acotsp, name, flags, runs)
                difference = statistics.mean(ours) / statistics.mean(theirs) - 1
                cells = [summary(theirs), f"{difference:+.2%}"]
            row(algorithm.label or type(algorithm).__name__, name, summary(ours), *cells)
