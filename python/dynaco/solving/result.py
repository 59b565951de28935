"""What one run found."""

import dataclasses
from typing import Any

from dynaco.instances.arrays import Floats

CURVES = ("best_so_far", "diversity", "branching_factor")
DETAILS = ("changes", "tour", "routes", "names")


@dataclasses.dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Result:
    """One algorithm in one changing world, with one seed. What does not apply is `None`."""

    instance: str
    environment: str
    frequency: int | None
    magnitude: float | None
    algorithm: str
    seed: int
    iterations: int

    offline_performance: float
    """The mean of `best_so_far`."""
    offline_error: float | None
    """The same in percent above the optimum, where that is known."""
    best_before_change: float
    """The mean of the best length at the end of each environment."""
    robustness: float | None
    """The mean over changes of min(1, best just before / best just after)."""
    mean_diversity: float | None
    trigger_rate: float | None
    """The share of iterations in which stagnation chose the immigrants."""
    evaluations: int
    """Tours built or evaluated."""
    moves: int
    """Moves that the local search evaluated."""
    seconds: float
    length: float
    """Of `tour`."""
    feasible: bool
    """False if `tour` has to use a forbidden edge."""

    best_so_far: Floats
    """For each iteration, the shortest tour since the last change."""
    diversity: Floats | None
    branching_factor: Floats | None
    """For each iteration, that of the trails which its ants used."""
    changes: list[int]
    """The first iteration of each environment but the first."""
    tour: list[int]
    """The best of the last environment. With vehicles, it passes the depot before each route."""
    routes: list[list[int]] | None
    names: list[str] | None
    """The name of each city in `tour`."""

    def __repr__(self) -> str:
        error = (
            "" if self.offline_error is None else f" ({self.offline_error:.2f}% above the optimum)"
        )
        warning = "" if self.feasible else ", uses a forbidden edge"
        return (
            f"<Result of {self.algorithm} on {self.instance}, seed {self.seed}: "
            f"offline performance {self.offline_performance:.7g}{error}{warning}>"
        )


SCALARS = tuple(f.name for f in dataclasses.fields(Result) if f.name not in CURVES + DETAILS)


def scalars(result: Result) -> dict[str, Any]:
    """Its row in a table of runs."""
    return {name: getattr(result, name) for name in SCALARS}
