"""A tour, or a set of routes, with its length."""

import dataclasses
import math
from collections.abc import Sequence
from typing import Any, ClassVar

import numpy as np

from dynaco import notebook
from dynaco.errors import counted
from dynaco.instances import trips
from dynaco.instances.arrays import Indices
from dynaco.instances.geography import map_points
from dynaco.instances.instance import Instance, given_times
from dynaco.instances.trips import Trip
from dynaco.quantities.numerals import Floats


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Solution:
    """The best that `solve` or a `Colony` has found."""

    tour: list[int]
    """In vehicle routing it passes the depot before each route."""
    length: float
    """`inf` unless it is feasible."""
    feasible: bool
    """False if a forbidden edge had to be used, or a customer was left out."""
    routes: list[list[int]] | None
    """Each vehicle's customers, without the depot. `None` if there are no vehicles."""
    names: list[str] | None
    """The name of each city in `tour`."""
    closed: bool
    """Whether the length includes the way back to the first city."""
    error: float | None
    """In percent above the best known length."""
    iterations: int
    trips: list[Trip] | None = dataclasses.field(default=None, compare=False)
    """Each route's length, load, times and names. `None` with neither vehicles nor times."""
    unassigned: dict[int, str] | None = dataclasses.field(default=None, compare=False)
    """Each customer that no route could take, with the reason. `None` if all are served."""

    # Where each city of `tour` is drawn. It is no field, so that `asdict` gives plain values.
    _spots: ClassVar[Floats | None] = None

    def __repr__(self) -> str:
        shape = counted(len(self.routes), "route") if self.routes else f"{len(self.tour):,} cities"
        error = "" if self.error is None else f" ({error_text(self.error)})"
        warning = "" if self.feasible else f", {self._fault()}"
        return f"<Solution: {shape}, length {self.length:.10g}{error}{warning}>"

    def _fault(self) -> str:
        if self.unassigned:
            return f"leaves out {counted(len(self.unassigned), 'customer')}"
        return "uses a forbidden edge"

    def _repr_html_(self) -> str:
        first = self.names or self.tour
        facts = {
            "Length": self.length if self.feasible else f"none: it {self._fault()}",
            "Error": None if self.error is None else error_text(self.error),
            "Cities": len(set(self.tour)),
            "Routes": len(self.routes) if self.routes else None,
            "Order": None
            if self.routes
            else " → ".join(map(str, first[:8])) + " → …" * (len(first) > 8),
            "Iterations": self.iterations,
        }
        is_start = np.equal(self.tour, self.tour[0])
        paths = np.split(np.arange(len(self.tour)), np.flatnonzero(is_start)[1:])
        drawn = [[*path.tolist(), *[0] * self.closed] for path in paths]
        title = "Routes" if self.routes else "Tour" if self.closed else "Open route"
        return notebook.card(
            title, facts, notebook.sketch(self._spots, drawn, 0 if self.routes else None)
        )


def error_text(error: float) -> str:
    return f"{abs(error):.2f}% {'below' if error <= -0.005 else 'above'} the best known"


def amended(solution: Solution, **changes: Any) -> Solution:
    """Like `dataclasses.replace`, but it keeps the picture."""
    changed = dataclasses.replace(solution, **changes)
    object.__setattr__(changed, "_spots", solution._spots)
    return changed


def describe(
    instance: Instance,
    tour: Indices,
    legs: Floats,
    iterations: int,
    cities: Sequence[int] | None = None,
) -> Solution:
    """`tour` holds rows of `instance`, and `cities` the number that each row goes by."""
    closed = instance.closed and len(legs) == len(tour)
    driven = legs if instance.closed else legs[np.roll(tour, -1) != instance.depot]
    length = float(np.cumsum(driven)[-1]) if len(driven) else 0.0
    numbered = tour if cities is None else np.asarray(cities)[tour]
    best_known = instance.best_known if closed == instance.closed else None
    has_times, found = bool(given_times(instance)), []
    if has_times or instance.depot is not None:
        found = trips.of(instance, tour, legs, closed=closed, numbered=numbered)
    solution = Solution(
        tour=numbered.tolist(),
        length=length,
        feasible=math.isfinite(length),
        routes=None if instance.depot is None else [list(trip.cities) for trip in found],
        names=[instance.names[row] for row in tour] if instance.names else None,
        closed=closed,
        error=None if best_known is None else 100 * (length / best_known - 1),
        iterations=iterations,
        trips=found if found or has_times else None,
    )
    if (points := map_points(instance)) is not None:
        object.__setattr__(solution, "_spots", points[tour])
    return solution
