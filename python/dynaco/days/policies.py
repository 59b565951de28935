"""The built-in policies. They run in the engine."""

import dataclasses
from collections.abc import Iterable
from typing import Any

from dynaco import checks, parameters
from dynaco.days.history import History, PastDay, check_history
from dynaco.errors import InputError
from dynaco.parameters import Configured, parameter

# On slices, a vehicle stops waiting when this share of the day is left as slack.
_RESERVE = 0.08


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class BuiltInPolicy(Configured):
    """A policy that runs in the engine. `str` gives the form that the command line takes."""

    label: str | None = parameters.label()

    def __post_init__(self) -> None:
        super().__post_init__()
        if not type(self).__module__.startswith("dynaco.") and hasattr(self, "decide"):
            raise InputError(
                f"{type(self).__name__}.decide would never be called, as its base runs in the "
                "engine. Write a class that inherits from no built-in policy"
            )

    def __str__(self) -> str:
        return parameters.join_label(self._keyword, parameters.changed(self))

    def __repr__(self) -> str:
        return parameters.call_text(type(self), **parameters.changed(self))

    def _described(self, *, has_waves: bool) -> dict[str, Any]:
        """The engine's description of it."""
        settings = parameters.settings(self).items()
        return {k: v for k, v in settings if k != "history"} | {"kind": self._keyword}


class Greedy(BuiltInPolicy):
    """Sends every order as soon as it is known."""

    _keyword = "greedy"


class Lazy(BuiltInPolicy):
    """Sends only the orders that must go."""

    _keyword = "lazy"


class Hindsight(BuiltInPolicy):
    """Knows the whole day from the start, and plans it with the budget of all its decisions."""

    _keyword = "hindsight"


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class Waiting(BuiltInPolicy):
    """Plans all that is known, and lets each vehicle wait for as long as its route can."""

    _keyword = "waiting"

    reserve: float | None = parameter(
        None,
        checks.optional(checks.share),
        f"share of the day that a waiting vehicle keeps as slack: {_RESERVE} on slices, else 0",
    )

    def _described(self, *, has_waves: bool) -> dict[str, Any]:
        usual = 0 if has_waves else _RESERVE
        return {"kind": self._keyword, "reserve": usual if self.reserve is None else self.reserve}


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class SamplingPolicy(BuiltInPolicy):
    """A policy that plans the open orders together with imagined ones."""

    history: Iterable[PastDay] | History | None = parameter(
        None, check_history, "past days to draw futures from, in place of the day's own", many=True
    )
    horizon: int | None = parameter(
        None,
        checks.optional(checks.whole(1, 100_000)),
        "decisions that a future reaches ahead: all the slices, or two waves (one for icd)",
    )


_count = checks.optional(checks.whole(1, 10_000))


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class LookAhead(SamplingPolicy):
    """Ants that look ahead: the policy that sends the orders which ants agree should go now.

    Each ant plans the open orders together with an imagined future. An order's trail says how
    often it has lately left now, and later ants pay a rising price for going against the trails.
    The futures come from the day's own distribution, or from a `history` of past days: simulated
    days, instances with release times, or lists of `Order`, each with its `release`.
    """

    _keyword = "lookahead"

    ants: int | None = parameter(None, _count, "futures in a decision; more with a larger budget")
    batch: int | None = parameter(
        None, _count, "ants that plan side by side; under a time limit, at least the threads"
    )
    rho: float | None = parameter(
        None, checks.optional(checks.share), "how far one ant moves a trail; 0.7/√ants"
    )
    threshold: float = parameter(0.35, checks.share, "an order with a higher trail goes now")
    price: float = parameter(
        0.7,
        checks.real(0, 1000),
        "of going against the trails, in the mean cost of an order; with 0, ants only vote",
    )
    prize: float = parameter(
        0.35,
        checks.real(0, 1000),
        "a leaving van also takes an order that adds less than this, in the same unit, plus the "
        "share of the ants that sent it",
    )


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class ConditionalDispatch(SamplingPolicy):
    """Iterative conditional dispatch with two thresholds (Lan et al., 2024)."""

    _keyword = "icd"

    rounds: int = parameter(3, checks.whole(1, 10_000), "rounds in which orders are fixed")
    scenarios: int = parameter(30, checks.whole(1, 10_000), "futures solved in each round")
    dispatch: float = parameter(
        0.5, checks.share, "an order goes once it leaves in this share of a round's futures"
    )
    postpone: float = parameter(
        0.2, checks.share, "an order waits once it leaves in less than this share"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.postpone > self.dispatch:
            raise InputError(
                f"postpone ({self.postpone:g}) must not be above dispatch ({self.dispatch:g})"
            )
