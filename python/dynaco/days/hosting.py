"""A policy as the engine takes it, with the user's code that the engine calls."""

import json
from collections.abc import Callable
from typing import Any

import numpy as np

from dynaco import _engine
from dynaco.algorithms.base import recipe
from dynaco.days import naming
from dynaco.days.naming import OwnPolicy, Policy
from dynaco.days.policies import BuiltInPolicy
from dynaco.days.view import View, read_answer
from dynaco.environments.stage import Stage
from dynaco.instances.instance import Instance
from dynaco.solving.hosting import Sources


def described(policy: Policy, places: Instance, history: Any, *, has_waves: bool) -> str:
    """The policy as JSON for the engine. `history` holds the jobs of any past days."""
    decides, ants = naming.parts_of(policy)
    kind: dict[str, Any] = {"kind": "own"}
    if isinstance(decides, BuiltInPolicy):
        kind = decides._described(has_waves=has_waves)
    return json.dumps(
        {
            "policy": kind,
            "recipe": ants and json.loads(recipe(ants, len(places))),
            "history": history,
            "horizon": kind.get("horizon"),
        }
    )


def host(policy: Policy, places: Instance, seed: int, first_wave: int | None) -> Callable[..., Any]:
    """The `decide` of a user's policy, or else the immigrant functions of the ants."""
    decides, ants = naming.parts_of(policy)
    if not isinstance(decides, OwnPolicy):
        return Sources(ants, lambda stage: Stage(stage, places, False))
    # Waves are drawn from the seed itself, which a policy must not be able to repeat.
    rng = np.random.default_rng(np.random.SeedSequence(seed).spawn(1)[0])
    shown = None if first_wave is None else places

    def decide(engine: _engine.DayView) -> object:
        view = View(engine, shown, places.depot or 0, first_wave or 0)
        return read_answer(decides.decide(view, rng))

    return decide
