"""`simulate`: every day that its arguments name, by every policy and with every seed."""

import dataclasses
from collections.abc import Callable, Iterable
from typing import Any, TypeVar, overload

from dynaco import _engine, checks, parallel, parameters
from dynaco.algorithms.base import AntAlgorithm
from dynaco.algorithms.naming import as_algorithm
from dynaco.days import naming
from dynaco.days.budget import DayBudget
from dynaco.days.built_in import built_in_day
from dynaco.days.day import Day, Days
from dynaco.days.naming import Policy
from dynaco.days.playing import play
from dynaco.days.rules import Rules
from dynaco.days.slices import Slices
from dynaco.days.waves import Waves
from dynaco.errors import InputError, counted, shown, warn
from dynaco.instances.instance import Instance, check_instance

T = TypeVar("T")


@dataclasses.dataclass(frozen=True)
class _Run:
    rules: Rules
    policy: Policy
    seed: int
    labels: dict[str, Any]


@overload
def simulate(
    instance: Instance | Waves | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    **options: Any,
) -> Day: ...


@overload
def simulate(
    instance: Instance | Waves | Iterable[Instance | Waves] | None = None,
    time_limit: float | None = None,
    seed: int | Iterable[int] = 0,
    **options: Any,
) -> Day | Days: ...


def simulate(  # type: ignore[misc]
    instance: Instance | Waves | Iterable[Instance | Waves] | None = None,
    time_limit: float | None = None,
    seed: int | Iterable[int] = 0,
    *,
    policy: object = None,
    algorithm: object = None,
    decision_time: float | None = None,
    iterations: int | None = None,
    slices: int = 25,
    cutoff: float = 0.5,
    waiting: bool = True,
    late: float | None = None,
    kind: str = "pickup",
    move_cost: float = 0,
    threads: int = 1,
) -> Day | Days:
    """Plays a day of `Waves`, or an instance in slices; with neither, a built-in day in slices.

    The `policy` decides which orders go: "lookahead" on waves and "waiting" on slices, or "greedy",
    "lazy", "icd", "hindsight", or an object with `decide(view, rng)`. With an ant `algorithm`, its
    ants plan each slice. `time_limit` is for the whole day (by default 2 s), and `decision_time`
    and `iterations` are for each decision. Several days, policies, algorithms or seeds give a list
    of days. They share the `threads`, and a single day uses them all.

    The other options are the rules of slices. An order released in one of the `slices` is planned
    during the next. Those released after the share `cutoff` of the day stand for yesterday's, and
    are known at the start. `waiting=False` is the policy "greedy". `late` makes a day of any
    instance: that share of its orders gets a random release.
    """
    budget = DayBudget(time_limit=time_limit, iterations=iterations, decision_time=decision_time)
    options = {"slices": slices, "cutoff": cutoff, "late": late, "kind": kind}
    options |= {"move_cost": move_cost}
    given = built_in_day() if instance is None else instance
    all_rules = _each("instance", given, lambda day: _rules(day, options))
    seeds = _each("seed", seed, lambda value: checks.seed("seed", value))
    if not checks.flag("waiting", waiting) and policy is not None:
        raise InputError('waiting=False is the policy "greedy"; give it or `policy`, not both')
    runs = []
    for rules in all_rules:
        usual = "greedy" if not waiting else "lookahead" if isinstance(rules, Waves) else "waiting"
        for each in _policies(usual if policy is None else policy, algorithm, rules):
            budget.check(each, rules)
            is_plain = policy is None and algorithm is None and isinstance(rules, Slices)
            labels = _plain_labels(rules, waiting=waiting) if is_plain else {}
            runs += [_Run(rules, each, number, labels) for number in seeds]

    def work(run: _Run, threads: int, cancel: _engine.Cancel | None) -> Day:
        day = play(run.rules, run.policy, budget, run.seed, threads, cancel)
        return dataclasses.replace(day, **run.labels)

    days = Days(parallel.mapped(work, runs, checks.threads("threads", threads)))
    _warn_of_unserved(days)
    return days if any(map(_is_many, (given, seed, policy, algorithm))) else days[0]


def _is_many(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | naming.OwnPolicy)


def _each(what: str, given: Any, check: Callable[[object], T]) -> list[T]:
    if not (listed := [check(value) for value in (given if _is_many(given) else [given])]):
        raise InputError(f"there must be at least one {what}")
    return listed


def _rules(day: object, options: dict[str, Any]) -> Rules:
    if not isinstance(day, Rules):
        return Slices(check_instance(day), **options)
    for name in parameters.changed(Slices(day.instance, **options)):
        raise InputError(f"`{name}` is a rule of slices, and has no meaning in a day of {day}")
    return day


def _policies(policy: object, algorithm: object, rules: Rules) -> list[Policy]:
    chosen = _each("policy", policy, naming.as_policy)
    if algorithm is None:
        return chosen
    found: list[Policy] = []
    for ants in _each("algorithm", algorithm, as_algorithm):
        if not isinstance(ants, AntAlgorithm):
            raise InputError(f"only the built-in ants can plan a slice, not {shown(ants)}")
        naming.check_fit(ants, rules)
        found += [naming.with_ants(each, ants) for each in chosen]
    return found


def _plain_labels(rules: Rules, *, waiting: bool) -> dict[str, Any]:
    """Where no policy is named, the rules go into its label, so that days compare across them."""
    settings = ",".join(f"{name}={value}" for name, value in parameters.changed(rules).items())
    name = "waiting" if waiting else "eager"
    return {"policy": f"{name}:{settings}" if settings else name, "rules": "slices"}


def _warn_of_unserved(days: Days) -> None:
    if short := [day for day in days if day.unassigned]:
        day, where = short[0], f" on {len(short)} of the days" * (len(days) > 1)
        number, reason = next(iter(day.unassigned.items()))
        city = day.orders[int(number)].city
        name = day.instance.names[city] if day.instance.names else f"city {city}"
        count = counted(sum(len(day.unassigned) for day in short), "order")
        warn(f"the length leaves out {count}{where}; the first is {name}, as {reason}")
