"""A plan as VROOM's reply. That of a request is in whole numbers, with its ids and places."""

import collections
import dataclasses
import itertools
import json
import math
import operator
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from dynaco.instances.geography import degrees
from dynaco.quantities.numerals import Floats
from dynaco.routing.parts import Itinerary, Start, Task, Violation
from dynaco.routing.stop import Stop
from dynaco.routing.values import Name

Json = dict[str, Any]

# VROOM's names for the constraints. Those that it does not know keep ours.
_CAUSES = dict.fromkeys(("window", "shift", "break"), "delay")
_CAUSES |= {"capacity": "load", "stops": "max_tasks", "skill": "skills", "break_load": "max_load"}
_CAUSES |= {"driving": "max_travel_time", "distance": "max_distance"}
_SUMMED = ("cost", "setup", "service", "duration", "waiting_time", "priority", "distance")


def dump(plan: Itinerary) -> str:
    return json.dumps(_finite(reply(plan)), ensure_ascii=False, indent=1) + "\n"


def _finite(value: Any) -> Any:
    """JSON has no infinity, which a closed road gives."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_finite, value))
    return None if isinstance(value, float) and not math.isfinite(value) else value


def reply(plan: Itinerary) -> Json:
    writer = _Writer(plan)
    routes = [writer.route(vehicle) for vehicle in plan.routes]
    left_out = [task for task in plan.scene.tasks if task.order in plan.unassigned]
    unassigned = [
        writer.label(task.order, task.kind, task.city) | {"reason": plan.unassigned[task.order]}
        for task in left_out
    ] or [{"id": order, "type": "job", "reason": why} for order, why in plan.unassigned.items()]
    summed = [key for key in _SUMMED if key != "distance" or plan.origin.has_distances]
    summary = {key: sum(route.get(key, 0) for route in routes) for key in summed}
    summary |= {"routes": len(routes), "unassigned": len(unassigned)}
    summary |= {} if plan.origin.is_request else {"cost": plan.cost, "costs": vars(plan.costs)}
    for key in ("delivery", "pickup") if writer.measures else ():
        summary[key] = writer.total(route[key] for route in routes)
    summary["violations"] = writer.violations(plan.violations)
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": routes}


class _Writer:
    def __init__(self, plan: Itinerary) -> None:
        self.plan, self.origin, self.angles = plan, plan.origin, degrees(plan.scene.places)
        sizes = [
            len(amounts) for task in plan.scene.tasks for amounts in (task.delivery, task.pickup)
        ]
        sizes += [len(vehicle.get("capacity", ())) for vehicle in self.origin.vehicles.values()]
        sizes += [len(stops[0].loads or ()) for stops in plan.routes.values()]
        self.measures = max(sizes, default=0) if plan.scene.origin else max([1, *sizes])
        # A plan that lists no tasks tells by its stops which orders are shipments.
        self.stops = {*plan.tasks, *((s.order, s.kind) for t in plan.routes.values() for s in t)}

    def number(self, value: float) -> float:
        return math.floor(value + 0.5) if self.origin.is_request and math.isfinite(value) else value

    def total(self, loads: Iterable[Sequence[float]]) -> list[float]:
        columns = itertools.zip_longest([0] * self.measures, *loads, fillvalue=0)
        return [self.number(sum(column)) for column in columns]

    def label(self, order: Name | None, kind: str | None, city: int) -> Json:
        """What names a step, and where it is."""
        if order is not None and (given := self.origin.steps.get((order, kind or ""))):
            return dict(given)
        is_pair = all((order, end) in self.stops for end in ("pickup", "delivery"))
        label: Json = {"type": kind if order is None or is_pair else "job"}
        label |= {} if order is None else {"id": order}
        if kind == "break" or self.origin.is_request:
            return label
        if self.angles is not None and not np.isnan(self.angles[city]).any():
            label["location"] = self.angles[city, ::-1].tolist()
        names = self.plan.scene.places.names
        return label | {"location_index": city} | ({"description": names[city]} if names else {})

    def route(self, vehicle: Name) -> Json:
        plan, given = self.plan, self.origin.vehicles.get(vehicle, {})
        faults = [fault for fault in plan.violations if fault.vehicle == vehicle]
        path = plan.path(vehicle)
        steps = list(self._steps(path, given, faults))
        tasks = [plan.tasks.get((s.order, s.kind), Task("", "", 0)) for s in path]
        cost = plan.scene.starts.get(vehicle, Start(None)).cost
        route: Json = {"vehicle": given.get("id", vehicle)}
        route |= {"description": given["description"]} if "description" in given else {}
        route |= {} if cost is None else {"cost": self.number(cost)}
        for key in ("delivery", "pickup") if self.measures else ():
            route[key] = self.total(getattr(task, key) for task in tasks)
        route |= {key: sum(s[key] for s in steps) for key in ("setup", "service", "waiting_time")}
        route |= {key: steps[-1][key] for key in ("duration", "distance") if key in steps[-1]}
        route |= {"priority": sum(task.priority for task in tasks), "steps": steps}
        route |= {"geometry": _polyline(plan.streets(vehicle))} if self.origin.geometry else {}
        return route | {"violations": self.violations(faults)}

    def violations(self, faults: Iterable[Violation]) -> list[Json]:
        """Each cause once, as VROOM lists them, with the sum of the delays."""
        amounts = collections.defaultdict[str, float](float)
        for fault in faults:
            amounts[_CAUSES.get(fault.constraint, fault.constraint)] += fault.amount
        return [
            {"cause": cause} | ({"duration": self.number(amount)} if cause == "delay" else {})
            for cause, amount in amounts.items()
        ]

    def _steps(self, path: list[Stop], vehicle: Any, faults: list[Violation]) -> Iterator[Json]:
        labels = [self.label(stop.order, stop.kind, stop.city) for stop in path]
        if path[-1].kind != "end":
            # VROOM reports an end even where a route stays at its last stop.
            last, time = path[-1], path[-1].end
            still: Json = {"order": None, "distance": 0.0, "driving": 0.0, "setup": 0.0}
            path = [*path, dataclasses.replace(last, arrival=time, start=time, **still)]
            labels.append(self.label(None, "end", last.city))
        if self.origin.is_request:
            _repeat_request(labels, vehicle)
        driving = itertools.accumulate(stop.driving or 0 for stop in path)
        for stop, label, driven, far in zip(path, labels, driving, _distances(path), strict=True):
            arrival, start, setup = map(self.number, (stop.arrival, stop.start, stop.setup))
            step = label | ({} if stop.order is None else {"job": label["id"]})
            step |= {"arrival": arrival, "duration": self.number(driven), "setup": setup}
            step["service"] = self.number(stop.end - stop.start - stop.setup)
            step["waiting_time"] = start - arrival
            if self.measures:
                step["load"] = self.total([[*stop.loads.values()] if stop.loads else [stop.load]])
            step |= {"distance": self.number(far)} if self.origin.has_distances else {}
            own = [fault for fault in faults if _stands_at(fault, stop, label["type"])]
            # The plan names the fullest stop alone, and VROOM each that is above the capacity.
            if any(map(operator.gt, step.get("load", ()), vehicle.get("capacity", ()))):
                own += [fault for fault in faults if fault.constraint == "capacity"]
            yield step | {"violations": self.violations(own)}


def _stands_at(fault: Violation, stop: Stop, kind: str) -> bool:
    if fault.order is None:
        return kind == ("start" if fault.constraint == "capacity" else "end")
    return fault.order == stop.order and (fault.constraint != "window" or stop.late == fault.amount)


def _repeat_request(labels: list[Json], vehicle: Json) -> None:
    """Gives the start, the end and the breaks what the request said of them."""
    breaks, tasks = iter(vehicle.get("breaks", ())), [each for each in labels if "id" in each]
    for label in labels:
        if (kind := label["type"]) == "break":
            label |= {k: v for k, v in next(breaks).items() if k in ("id", "description")}
        elif kind in ("start", "end"):
            own = {"location": vehicle.get(kind), "location_index": vehicle.get(f"{kind}_index")}
            if own == dict.fromkeys(own):
                own = {key: tasks[-(kind == "end")].get(key) for key in own}
            label |= {key: value for key, value in own.items() if value is not None}


def _distances(path: list[Stop]) -> list[float]:
    """The distance from the start to each stop. A break on the road has its share of its leg."""
    found = list(itertools.accumulate(stop.distance for stop in path))
    ends = [position for position, stop in enumerate(path) if stop.kind != "break"]
    for first, last in itertools.pairwise(ends):
        times = list(itertools.accumulate(s.driving or 0 for s in path[first + 1 : last + 1]))
        for position, time in enumerate(times[:-1], start=first + 1):
            found[position] += path[last].distance * time / times[-1] if time else 0
    return found


def _polyline(angles: Floats) -> str:
    """In Google's encoding, to five decimals."""
    text = []
    for step in np.diff(np.round(angles * 1e5).astype(int), axis=0, prepend=0).ravel().tolist():
        value = ~(step << 1) if step < 0 else step << 1
        while value >= 32:
            text.append(chr(63 + (32 | value & 31)))
            value >>= 5
        text.append(chr(63 + value))
    return "".join(text)
