"""The whole matrices that a dispatcher has been given. Events name them by number."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from dynaco import _engine
from dynaco.instances.instance import Instance, engine_problem
from dynaco.quantities.numerals import Floats

# The numbers before this are the instance's own distances and durations.
_FIRST = 2
# Of the updates of each kind, memory holds the last two, and earlier ones up to this many bytes.
KEPT_BYTES = 64 * 2**20


class Tables:
    """The matrices that events have brought, by number.

    `roles` has the size of each, and its kind: "distances", "durations", or a vehicle's "own".
    """

    def __init__(
        self, roles: Iterable[tuple[str, int]] = (), load: Callable[[int], Any] | None = None
    ) -> None:
        self.roles = [(role, size) for role, size in roles]
        self.matrices: dict[int, Floats] = {n: load(n) for n in self._wanted()} if load else {}

    def __len__(self) -> int:
        return _FIRST + len(self.roles)

    def _wanted(self) -> list[int]:
        wanted, newer = [], dict[str, list[int]]()
        for number, (role, size) in reversed(list(enumerate(self.roles, _FIRST))):
            sizes = newer.setdefault(role, [])
            if role == "own" or len(sizes) < 2 or sum(sizes) < KEPT_BYTES:
                sizes.append(8 * size**2)
                wanted.append(number)
        return sorted(wanted)

    def add(self, role: str, matrix: Floats) -> dict[str, int]:
        """The engine's record of it. Vehicles that are given equal matrices share one."""
        for number, known in self.matrices.items() if role == "own" else ():
            if self.roles[number - _FIRST][0] == role and np.array_equal(known, matrix):
                return {"number": number, "size": len(matrix)}
        self.matrices[len(self)] = matrix
        self.roles.append((role, len(matrix)))
        return {"number": len(self) - 1, "size": len(matrix)}

    def cut(self, count: int) -> None:
        """Forgets the tables from this number on, as if they had never come."""
        del self.roles[count - _FIRST :]
        self.matrices = {number: m for number, m in self.matrices.items() if number < count}

    def prune(self) -> list[int]:
        """Lets go of the oldest updates, and returns their numbers."""
        gone = sorted(self.matrices.keys() - self._wanted())
        for number in gone:
            del self.matrices[number]
        return gone

    def for_engine(self, instance: Instance) -> list[tuple[int, _engine.Problem]]:
        matrices = ({} if instance.durations is None else {1: instance.durations}) | self.matrices
        others = [(number, _engine.Problem.from_matrix(m)) for number, m in matrices.items()]
        return [(0, engine_problem(instance)), *others]


def layout_of(instance: Instance) -> dict[str, Any]:
    """The engine's record of an instance's own tables."""
    size = len(instance)
    pace: dict[str, Any] = {"speed": instance.speed or 1.0}
    if instance.durations is not None:
        pace = {"durations": {"number": 1, "size": size}}
    distances = {"number": 0, "size": size, "of_points": instance.metric != "matrix"}
    return {"given": size, "distances": distances, "pace": pace}
