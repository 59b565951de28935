"""Kinds of day and policies, by the names that the command line, studies and results use."""

import dataclasses
import inspect
from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np

from dynaco import own_classes, parameters
from dynaco.algorithms import naming as algorithms
from dynaco.algorithms.base import AntAlgorithm, own_functions, recipe
from dynaco.days import policies
from dynaco.days.history import History
from dynaco.days.policies import BuiltInPolicy
from dynaco.days.rules import Rules
from dynaco.days.slices import Slices
from dynaco.days.view import View
from dynaco.days.waves import Waves
from dynaco.errors import InputError, shown

KINDS: dict[str, type[Rules]] = {"waves": Waves, "slices": Slices}
_PLANNING = (policies.Greedy, policies.Lazy, policies.Waiting)
POLICIES: dict[str, type[BuiltInPolicy]] = {
    parameters.keyword(kind): kind
    for kind in (*_PLANNING, policies.LookAhead, policies.ConditionalDispatch, policies.Hindsight)
}
# Ants keep a matrix of all the open orders.
_MOST_ORDERS_FOR_ANTS = 5000


@runtime_checkable
class OwnPolicy(Protocol):
    """A user's policy. It returns the orders that are committed now, or their routes."""

    def decide(self, view: View, rng: np.random.Generator) -> Any: ...


@dataclasses.dataclass(frozen=True)
class AntPolicy:
    """Ants plan each slice, and `policy` says when the vehicles set off."""

    algorithm: AntAlgorithm
    policy: BuiltInPolicy


Policy = BuiltInPolicy | AntAlgorithm | AntPolicy | OwnPolicy


def built_in(name: str) -> type[BuiltInPolicy] | type[AntAlgorithm] | None:
    return POLICIES.get(name.strip().lower()) or algorithms.built_in(name)


def make_policy(name: str, settings: Mapping[str, Any]) -> Policy:
    keywords = [*POLICIES, *algorithms.ALGORITHMS]
    return as_policy(own_classes.named("policy", name, settings, built_in, keywords))


def as_policy(value: object) -> Policy:
    """A policy as it is, or from its text form."""
    if isinstance(value, str):
        return make_policy(*parameters.split_label(algorithms.untitled(value)))
    if inspect.isclass(value):
        raise InputError(f"{value.__name__} is a class; pass {value.__name__}()")
    if not isinstance(value, BuiltInPolicy | AntAlgorithm | AntPolicy | OwnPolicy):
        raise InputError(f"{shown(value)} is not a policy: it needs a method decide(view, rng)")
    return value


def with_ants(policy: Policy, ants: AntAlgorithm) -> Policy:
    if not isinstance(policy, _PLANNING):
        raise InputError(f"ants plan only for waiting, lazy and greedy, not {label(policy)}")
    return ants if policy == policies.Waiting() else AntPolicy(ants, policy)


def parts_of(policy: Policy) -> tuple[BuiltInPolicy | OwnPolicy, AntAlgorithm | None]:
    """What decides, and the ants that plan for it."""
    if isinstance(policy, AntPolicy):
        return policy.policy, policy.algorithm
    return (policies.Waiting(), policy) if isinstance(policy, AntAlgorithm) else (policy, None)


def history_of(policy: Policy) -> History | None:
    history = policy.history if isinstance(policy, policies.SamplingPolicy) else None
    return history if isinstance(history, History) else None


def check_fit(policy: Policy, rules: Rules) -> None:
    """Refuses a policy that cannot play this kind of day."""
    if history := history_of(policy):
        history.check(rules.instance)
    if (ants := parts_of(policy)[1]) is None:
        return
    name, count = algorithms.label(ants), len(rules.instance) - 1
    if not isinstance(rules, Slices):
        raise InputError(f"{name} plans slices; the ants of waves are the policy lookahead")
    if rules.kind != "pickup" or rules.move_cost:
        raise InputError(f"{name} plans only pickups, and knows no move_cost")
    if count > _MOST_ORDERS_FOR_ANTS:
        raise InputError(
            f"{count:,} orders are above the limit of {_MOST_ORDERS_FOR_ANTS:,} for ants"
        )
    recipe(ants, count + 1)


def is_own(policy: Policy) -> bool:
    """Whether it runs users' code."""
    decides, ants = parts_of(policy)
    return not isinstance(decides, BuiltInPolicy) or bool(ants and own_functions(ants))


def label(policy: Policy) -> str:
    """The user's label for it; or its name, and the parameters that differ from their defaults."""
    if isinstance(policy, AntPolicy):
        return f"{algorithms.label(policy.algorithm)} ({label(policy.policy)})"
    if isinstance(policy, BuiltInPolicy):
        return policy.label or str(policy)
    return algorithms.label(_as_algorithm(policy))


def settings_of(policy: Policy) -> dict[str, Any]:
    """Its parameters, defaults included, as JSON can hold them."""
    if isinstance(policy, AntPolicy):
        return algorithms.settings_of(policy.algorithm) | {"policy": label(policy.policy)}
    if not isinstance(policy, BuiltInPolicy):
        return algorithms.settings_of(_as_algorithm(policy))
    history = history_of(policy)
    return parameters.settings(policy) | ({"history": history.digest} if history else {})


def record(policy: Policy) -> dict[str, Any]:
    """Everything that its results depend on, as JSON can hold it."""
    if isinstance(policy, AntPolicy):
        return algorithms.record(policy.algorithm) | {"parameters": settings_of(policy)}
    if isinstance(policy, BuiltInPolicy):
        return {"name": parameters.keyword(type(policy)), "parameters": settings_of(policy)}
    return algorithms.record(_as_algorithm(policy))


def _as_algorithm(policy: AntAlgorithm | OwnPolicy) -> Any:
    """A user's policy is named and recorded as their algorithm is: by its class and arguments."""
    return policy
