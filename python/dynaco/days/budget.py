"""How long a simulated day may search."""

import dataclasses
import json

from dynaco import checks, limits, parameters
from dynaco.days.naming import Policy, check_fit
from dynaco.days.rules import Rules
from dynaco.parameters import Configured, parameter

USUAL_SECONDS = 2

_seconds = checks.optional(checks.seconds)


@dataclasses.dataclass(frozen=True, kw_only=True)
class DayBudget(Configured):
    """A decision ends at the first limit that it meets."""

    _keyword = "day"

    time_limit: float | None = parameter(
        None, _seconds, f"seconds for the whole day; {USUAL_SECONDS} unless there is another limit"
    )
    iterations: int | None = parameter(
        None, checks.optional(checks.whole(0, limits.ITERATIONS)), "iterations for each decision"
    )
    decision_time: float | None = parameter(None, _seconds, "seconds for each decision")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not parameters.changed(self):
            object.__setattr__(self, "time_limit", USUAL_SECONDS)

    def __str__(self) -> str:
        return ",".join(f"{name}={value}" for name, value in parameters.changed(self).items())

    def check(self, policy: Policy, rules: Rules) -> None:
        """Refuses what would fail only once it had begun."""
        check_fit(policy, rules)

    def described(self, seed: int) -> str:
        """The budget and the seed as JSON for the engine."""
        return json.dumps(parameters.values(self) | {"seed": seed})
