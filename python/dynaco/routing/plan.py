"""What each vehicle is to do: a view of the engine's schedule."""

import dataclasses
import itertools
import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence, Sized
from pathlib import Path
from typing import Any, TypeVar

from dynaco.errors import InputError, counted
from dynaco.files import PathLike
from dynaco.quantities.units import Units
from dynaco.routing.listing import Listing, time_text
from dynaco.routing.parts import CostParts, Itinerary, Scene, Violation
from dynaco.routing.stop import Stop
from dynaco.routing.values import Name

T = TypeVar("T")


class ByVehicle(Mapping[Name, T]):
    """Makes a vehicle's part when it is wanted: most callers want few of many."""

    def __init__(self, names: Collection[Name], part: Callable[[Name], T]) -> None:
        self._names, self._part = names, part

    def __getitem__(self, vehicle: Name) -> T:
        if vehicle not in self._names:
            raise KeyError(vehicle)
        return self._part(vehicle)

    def __iter__(self) -> Iterator[Name]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return repr(dict(self))

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


@dataclasses.dataclass(frozen=True, kw_only=True, repr=False)
class Plan:
    """Routes with their times. Nothing changes it later. `print(plan)` gives a table."""

    time: float
    routes: Mapping[Name, list[Stop]]
    """The orders that each vehicle has still to finish, with its breaks and reloads."""
    ends: Mapping[Name, Stop | None]
    """Each vehicle's way to its end; `None` if it stays where it is."""
    unassigned: dict[Name, str]
    """Each order that is left out, with the reason."""
    length: float
    """Of the whole day: what has been driven, and `remaining`."""
    remaining: float
    """Of the legs in `routes` and `ends`."""
    cost: float = math.nan
    """The sum of `costs`. Without `Costs` or prizes, it is the length."""
    costs: CostParts = CostParts()
    violations: Sequence[Violation] = dataclasses.field(default_factory=list)
    """The constraints that the routes break."""
    broken_promises: Mapping[Name, float] = dataclasses.field(default_factory=dict)
    """The orders that will start outside the times promised: how late, or below 0 how early."""
    moved: Mapping[Name, tuple[float, float]] = dataclasses.field(default_factory=dict)
    """The orders whose start has moved since the plan before: the old time and the new."""
    _by_clock: bool = dataclasses.field(default=False, compare=False)
    _scene: Scene | None = dataclasses.field(default=None, compare=False)

    def __post_init__(self) -> None:
        if math.isnan(self.cost):
            vars(self).update(cost=self.length, costs=CostParts(distance=self.length))

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Plans that were pickled before costs existed lack the later fields.
        vars(self).update({"violations": [], "broken_promises": {}, "moved": {}} | state)
        self.__post_init__()

    @property
    def late(self) -> dict[Name, float]:
        """The orders that will be late, and by how much."""
        found: dict[Name, float] = {}
        for stop in itertools.chain.from_iterable(self.routes.values()):
            if stop.late and stop.order is not None:
                found[stop.order] = max(stop.late, found.get(stop.order, 0))
        return found

    @property
    def overtime(self) -> dict[Name, float]:
        """The vehicles that will reach their end late, and by how much."""
        return {vehicle: end.late for vehicle, end in self.ends.items() if end and end.late}

    @property
    def duration(self) -> float:
        """The sum of the vehicles' times, each from setting off to its end."""
        return math.fsum(s[-1].end - min(x.set_off for x in s) for s in whole_routes(self).values())

    def write(self, path: PathLike) -> Path:
        """Writes the plan in the format that the suffix names.

        `.xlsx` has a sheet for each driver, and `.csv` and `.tsv` list all the stops. `.json` is
        VROOM's reply, and `.sol` is as PyVRP reads it. `.geojson` and `.gpx` follow the streets
        if the places have roads.
        """
        from dynaco.routing import writing

        return writing.write(itinerary(self), path)

    def _units(self) -> Units:
        return self._scene.units if self._scene else Units(time="min" if self._by_clock else None)

    def _summary(self) -> str:
        served = [sum(stop.order is not None for stop in stops) for stops in self.routes.values()]
        facts = [f"{counted(sum(served), 'stop')} on {counted(sum(map(bool, served)), 'vehicle')}"]
        facts += [f"length {self.length:.6g}"]
        facts += [] if math.isclose(self.cost, self.length) else [f"cost {self.cost:.7g}"]
        faults: dict[str, Sized] = {"unassigned": self.unassigned, "late": self.late}
        faults["in overtime"] = self.overtime
        facts += [f"{len(found):,} {what}" for what, found in faults.items() if found]
        faults = {"violation": self.violations, "broken promise": self.broken_promises}
        facts += [counted(len(found), what) for what, found in faults.items() if found]
        is_static = self._scene and self._scene.origin
        when = "" if is_static else f" at {time_text(self.time, self._units())}"
        return f"Plan{when}: {', '.join(facts)}"

    def _listing(self) -> Listing:
        faults = [f"Violation: {violation}." for violation in self.violations]
        return Listing(self._summary(), whole_routes(self), self.unassigned, self._units(), faults)

    def __repr__(self) -> str:
        return f"<{self._summary()}>"

    def __str__(self) -> str:
        return self._listing().text()

    def _repr_html_(self) -> str:
        return self._listing().html()


def whole_routes(plan: Plan) -> dict[Name, list[Stop]]:
    """The stops of each vehicle that has any, with its end."""
    routes = {v: [*stops, *filter(None, [plan.ends[v]])] for v, stops in plan.routes.items()}
    return {vehicle: stops for vehicle, stops in routes.items() if stops}


def itinerary(plan: Plan) -> Itinerary:
    if plan._scene is None:
        raise InputError("this plan does not know its places, so it cannot be written or drawn")
    shared = {key: getattr(plan, key) for key in ("unassigned", "cost", "costs", "violations")}
    return Itinerary(
        vehicles=list(plan.routes), routes=whole_routes(plan), scene=plan._scene, **shared
    )
