"""The dispatcher's plans and offers, from the engine. Stored plans and stops name this module."""

import dataclasses
import functools
import json
import math
from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from typing import Any, TypeVar

from dynaco import _engine
from dynaco.dispatch.places import PlacesSnapshot
from dynaco.instances.instance import Instance
from dynaco.routing.encoding import Encoder, Record
from dynaco.routing.parts import CostParts, Scene, Start, Task, Violation
from dynaco.routing.plan import ByVehicle, Plan
from dynaco.routing.stop import Stop, loads_of, read_visit, with_breaks
from dynaco.routing.values import Name
from dynaco.routing.wording import Wording

__all__ = ["Plan", "Stop"]

T = TypeVar("T")
# It gives the tasks of some orders, as they stood when a plan was made.
TasksOf = Callable[[Container[Name]], Sequence[Task]]

_SETTING_OFF = ("set_off", "latest_set_off")
_DUTIES = {
    "removed": "which was removed",
    "done": "which has ended its trip",
    "working": "which is driving to its end",
}


@dataclasses.dataclass(frozen=True)
class Offer:
    """The answer of `Dispatcher.propose` for one window."""

    window: Any
    """As it was given."""
    fits: bool
    vehicle: Name | None = None
    cost: float | None = None
    """What the order would add to the plan's cost."""
    start: float | None = None
    """When its service would start."""
    reason: str | None = None
    """Why it does not fit."""

    def __bool__(self) -> bool:
        return self.fits


class _Lazy(Mapping[Name, T]):
    """A dictionary that is made when it is first read: most callers want few parts of a plan."""

    def __init__(self, make: Callable[[], dict[Name, T]]) -> None:
        self._make = make

    @functools.cached_property
    def _made(self) -> dict[Name, T]:
        return self._make()

    def __getitem__(self, name: Name) -> T:
        return self._made[name]

    def __iter__(self) -> Iterator[Name]:
        return iter(self._made)

    def __len__(self) -> int:
        return len(self._made)

    def __repr__(self) -> str:
        return repr(self._made)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._made,)


class _LazyScene(Scene):
    """A scene whose places and tasks are put together only if the plan is written."""

    _snapshot: PlacesSnapshot

    def __init__(
        self,
        reader: "PlanReader",
        starts: Mapping[Name, Start],
        read_tasks: Callable[[], Sequence[Task]],
    ) -> None:
        vars(self).update(_snapshot=reader.snapshot, starts=starts, units=reader.words.units)
        vars(self).update(_read_tasks=read_tasks)

    @functools.cached_property
    def places(self) -> Instance:
        return self._snapshot.drawn(self.units)

    @functools.cached_property
    def tasks(self) -> Sequence[Task]:
        read: Callable[[], Sequence[Task]] = vars(self)["_read_tasks"]
        return read()

    def __reduce__(self) -> tuple[Any, ...]:
        return Scene, (self.places, self.starts, self.units, None, self.tasks)


def _or_inf(figure: float | None) -> float:
    """The engine's JSON writes infinity as null."""
    return math.inf if figure is None else figure


class PlanReader:
    """Reads the engine's records with the names and units of one moment."""

    def __init__(self, snapshot: PlacesSnapshot, encoder: Encoder) -> None:
        def same(name: Any) -> Any:
            return name

        self.snapshot = snapshot
        self.words = Wording(
            encoder.units, list(encoder.measures), list(encoder.skills), same, same
        )

    def stop(self, record: Record, *, fixed: bool = True) -> Stop:
        order, kind, city = record["order"], record["kind"], record["site"]
        name, measures = self.snapshot.name(city), self.words.measures
        if record["start"] is None:
            record["late"] = None
        stop = read_visit(
            record, measures, order=order, kind=kind, city=city, name=name, fixed=fixed
        )
        return dataclasses.replace(stop, failed=True) if record["failed"] else stop

    def route(self, text: str) -> tuple[list[Stop], Stop | None, Start]:
        """A vehicle's unfinished stops, its end, and how they begin."""
        site, load, cost, itinerary = json.loads(text)
        fixed = [self.stop(record) for record in itinerary["fixed"]]
        stops = [self.stop(record, fixed=False) for record in itinerary["open"]]
        if itinerary["breaks"]:
            city = stops[0].city if site is None else site
            here = {
                "city": city,
                "name": self.snapshot.name(city),
                **loads_of(load, self.words.measures),
            }
            before = fixed[-1] if fixed else dataclasses.replace(stops[0], **here)
            stops = with_breaks(stops, itinerary["breaks"], before)
            # A driver who has rested reports setting off again.
            for index in range(1, len(stops)):
                if (rest := stops[index - 1]).kind == "break":
                    times = {k: max(rest.end, getattr(stops[index], k)) for k in _SETTING_OFF}
                    stops[index] = dataclasses.replace(stops[index], **times)  # type: ignore[arg-type]
        stops = fixed + stops
        end = stops.pop() if stops and stops[-1].kind == "end" else None
        return stops, end, Start(site, load, _or_inf(cost))

    def reason(self, order: Name, why: Record) -> str:
        ((kind, facts),) = why.items()
        if kind == "left_out" and facts["cause"] == "no_vehicle":
            return "no vehicle is left that has not ended its trip or set off to its end"
        if kind == "left_out":
            return self.words.reason(facts, order)
        if kind == "failed":
            failed = f"its stop failed at {self.words.units.clock(facts['time'], seconds=False)}"
            is_aboard = facts["on_board"] is not None
            return f"{failed}, and it is on board {facts['on_board']!r}" if is_aboard else failed
        if kind == "breaks_promise":
            return f"it would break the promise to order {facts['order']}, on {facts['vehicle']}"
        bond = "on board" if kind == "stranded" else "pinned to"
        return f"it is {bond} {facts['vehicle']!r}, {_DUTIES[facts['duty']]}"

    def offer(self, order: Name, window: object, answer: Record) -> Offer:
        if "fits" in answer:
            return Offer(window, True, **answer["fits"])
        return Offer(window, False, reason=self.reason(order, answer))

    def violation(self, vehicle: Name, fault: Record) -> Violation:
        text = self.words.violation(fault, vehicle)
        return Violation(vehicle, fault["job"], fault["constraint"], _or_inf(fault["amount"]), text)

    def plan(self, engine: _engine.Plan, tasks_of: TasksOf) -> Plan:
        time, driven, remaining, cost, unassigned, faults = json.loads(engine.summary())
        index = _Lazy(lambda: {name: k for k, name in enumerate(json.loads(engine.vehicles()))})
        known: dict[Name, tuple[list[Stop], Stop | None, Start]] = {}

        def route(vehicle: Name) -> tuple[list[Stop], Stop | None, Start]:
            if vehicle not in known:
                known[vehicle] = self.route(engine.route(index[vehicle]))
            return known[vehicle]

        def tasks() -> Sequence[Task]:
            stops = (stop for vehicle in index for stop in route(vehicle)[0])
            planned = {stop.order for stop in stops if stop.order is not None}
            return tasks_of({order for order, _ in unassigned} | planned)

        costs = CostParts.read(cost)
        return Plan(
            time=time,
            routes=ByVehicle(index, lambda vehicle: route(vehicle)[0]),
            ends=ByVehicle(index, lambda vehicle: route(vehicle)[1]),
            unassigned={order: self.reason(order, why) for order, why in unassigned},
            length=driven + _or_inf(remaining),
            remaining=_or_inf(remaining),
            cost=costs.total,
            costs=costs,
            violations=[self.violation(*fault) for fault in faults],
            broken_promises=_Lazy(
                lambda: {order: _or_inf(by) for order, by in json.loads(engine.broken_promises())}
            ),
            moved=_Lazy(
                lambda: {o: (_or_inf(a), _or_inf(b)) for o, a, b in json.loads(engine.moved())}
            ),
            _scene=_LazyScene(self, ByVehicle(index, lambda vehicle: route(vehicle)[2]), tasks),
        )
