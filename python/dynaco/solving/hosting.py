"""Users' code as the engine calls it."""

import copy
from collections.abc import Callable

import numpy as np

from dynaco import _engine
from dynaco.algorithms.base import guidance, immigrant_functions
from dynaco.algorithms.naming import Algorithm, OwnAlgorithm
from dynaco.environments import heuristics
from dynaco.environments.stage import Stage
from dynaco.environments.view import RunState, make_latest
from dynaco.instances.arrays import Indices
from dynaco.instances.walks import walk

Wrap = Callable[[_engine.Stage], Stage]
Guide = Callable[[_engine.Stage], _engine.Heuristic]


class OwnRunner:
    """Runs a copy of a user's algorithm, so that no run sees the state of another."""

    def __init__(self, algorithm: OwnAlgorithm, wrap: Wrap, seed: int) -> None:
        self.algorithm, self._wrap = copy.deepcopy(algorithm), wrap
        self._rng = np.random.default_rng(seed)
        self._state = RunState()
        self._stage: Stage | None = None

    def change(self, engine: _engine.Stage, is_known: bool) -> None:
        is_first, stage = self._stage is None, self._wrap(engine)
        self._stage = stage
        make_latest(stage, self._state)
        react = getattr(self.algorithm, "start" if is_first else "change", None)
        if react and is_known:
            react(stage, self._rng)

    def step(self) -> None:
        assert self._stage is not None
        self.algorithm.step(self._stage, self._rng)


def guide(algorithm: Algorithm | None, wrap: Wrap) -> Guide | None:
    """What gives the engine the algorithm's heuristic for each stage, if it has one."""
    if (given := guidance(algorithm)) is None:
        return None
    return lambda engine: heuristics.for_algorithm(wrap(engine), *given)


class Sources:
    """The immigrant functions of an algorithm, if it has any."""

    def __init__(self, algorithm: Algorithm | None, wrap: Wrap) -> None:
        self._functions = immigrant_functions(algorithm)
        self._wrap = wrap

    def __call__(self, index: int, engine: _engine.Stage, elite: Indices, seed: int) -> list[int]:
        stage = self._wrap(engine)
        if len(elite) > len(stage):
            # Functions deal in orders of all the cities, so the returns to the depot go.
            elite = np.append(elite[0], elite[elite != elite[0]])
        tour = self._functions[index](stage, elite, np.random.default_rng(seed))
        return list(walk(tour, None).tolist())
