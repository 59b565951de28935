"""Side-by-side measurement: the contestants alternate, and ratios are taken within each round."""

import statistics
import subprocess
import sys
import time


def alternate(contestants, rounds):
    """Each contestant is a function that returns its measurement. Returns the lists by name."""
    found = {name: [] for name in contestants}
    for turn in range(rounds):
        for name in list(contestants)[:: -1 if turn % 2 else 1]:
            found[name].append(contestants[name]())
    return found


def seconds(function, *arguments, **options):
    began = time.perf_counter()
    function(*arguments, **options)
    return time.perf_counter() - began


def spread(values, digits=2):
    """The median, with the least and the greatest."""
    low, middle, high = min(values), statistics.median(values), max(values)
    return f"{middle:.{digits}f} ({low:.{digits}f}–{high:.{digits}f})"


def ratio(above, below):
    return spread([a / b for a, b in zip(above, below, strict=True)])


def peak_megabytes(script):
    """The peak resident memory of a new Python process. Needs Linux."""
    report = "print([line for line in open('/proc/self/status') if 'VmHWM' in line][0].split()[1])"
    command = [sys.executable, "-c", f"import dynaco as da\n{script}\n{report}"]
    return int(subprocess.check_output(command)) / 1024


def table(*header):
    print("\n| " + " | ".join(header) + " |\n" + "|---" * len(header) + "|")


def row(*cells):
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
