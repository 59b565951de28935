"""Instances that need no file."""

import random
import re

from dynaco import limits
from dynaco.errors import InputError
from dynaco.instances.instance import Instance

BUILT_IN = "random:100:0"
# Proven by integer programming in the tests.
_BUILT_IN_OPTIMUM = 76564
_SIDE = 10_000


def generate(name: str) -> Instance:
    """`random:N:SEED`: N cities scattered uniformly over a square, with EUC_2D distances."""
    match = re.fullmatch(r"random:([0-9]{1,18})(?::([0-9]{1,18}))?", name)
    if match is None:
        raise InputError(f"cannot read {name!r}: write random:CITIES:SEED, as in random:200:1")
    count, seed = int(match[1]), int(match[2] or 0)
    limits.check_cities(count)
    # Python promises this sequence for every version; NumPy's generators do not.
    draw = random.Random(seed).random
    points = [(int(draw() * _SIDE), int(draw() * _SIDE)) for _ in range(count)]
    name = f"random:{count}:{seed}"
    best_known = _BUILT_IN_OPTIMUM if name == BUILT_IN else None
    return Instance.from_coordinates(points, metric="EUC_2D", name=name, best_known=best_known)
