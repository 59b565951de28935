"""Between routes by name and the engine's: given routes go in, and its schedules come out."""

import dataclasses
import functools
import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from dynaco import checks
from dynaco.errors import InputError, counted, shown, unknown
from dynaco.routing import values
from dynaco.routing.model import Model
from dynaco.routing.parts import CostParts, Scene, Start, Violation
from dynaco.routing.plan import ByVehicle, Plan
from dynaco.routing.stop import Stop, loads_of, read_visit, with_breaks
from dynaco.routing.values import Name

# A job's number, or the number of one of the vehicle's depots under "reload".
Activity = int | dict[str, int]


def activities(model: Model, routes: object, faults: list[Violation]) -> list[list[Activity]]:
    """A route for each vehicle, from what `Problem.check` takes.

    Stops that no route can hold are left out, and added to `faults`.
    """
    routes = routes.routes if isinstance(routes, Plan) else routes
    if isinstance(routes, list | tuple):
        if len(routes) > len(model.numbers):
            raise InputError(
                f"there are {len(routes)} routes but {counted(len(model.numbers), 'vehicle')}"
            )
        routes = dict(zip(model.numbers, routes, strict=False))
    if not isinstance(routes, Mapping):
        wanted = 'each vehicle\'s orders, as in {"north": ["A17", "B2"]}'
        raise InputError(f"routes must give {wanted}, not {shown(routes)}")
    found: list[list[Activity]] = [[] for _ in model.fleet]
    taken: dict[int, bool] = {}
    for vehicle, stops in routes.items():
        own = _known("vehicle", vehicle, model.numbers)
        with values.naming("vehicle", vehicle):
            listed = values.listed("its route", stops)
            found[model.numbers[own]] += _route(model, own, listed, taken, faults)
    # A shipment that is named only once is picked up and delivered straight away.
    pairs = (jobs for jobs in model.jobs.values() if len(jobs) > 1)
    after = {first: last for first, last in pairs if taken.get(first) and last not in taken}
    for route in found if after else ():
        for position in reversed(range(len(route))):
            if isinstance(job := route[position], int) and job in after:
                route.insert(position + 1, after[job])
    return found


def _spelled(name: object, known: Mapping[Name, object]) -> Name | None:
    """A file cannot tell 7 from "7", so either serves where only the other exists."""
    given = values.name("each vehicle and order", name)
    is_numeral = (
        isinstance(given, str) and given.isascii() and given.isdecimal() and len(given) < 20
    )
    other: Name = int(given) if is_numeral else str(given)
    return given if given in known else other if other in known else None


def _known(what: str, name: object, known: Mapping[Name, object]) -> Name:
    if (found := _spelled(name, known)) is None:
        raise unknown(what, name, map(str, known))
    return found


def _depots(model: Model, rows: Iterable[int | None]) -> dict[Name, int]:
    """The position of each of these places, by its row and by its name."""
    found = {row: index for index, row in enumerate(rows) if row is not None}
    names = model.places.names
    named = {names[row]: index for row, index in found.items()} if names else {}
    return dict([*found.items(), *named.items()])


def _route(
    model: Model,
    vehicle: Name,
    stops: Sequence[Any],
    taken: dict[int, bool],
    faults: list[Violation],
) -> Iterator[Activity]:
    """`taken` has the jobs so far, each with whether it was named without its kind."""
    record = model.fleet[model.numbers[vehicle]]
    reloads = _depots(model, (reload["location"] for reload in record["reloads"]))
    first, last = (_depots(model, [record[end]]) for end in ("start", "end"))
    for position, stop in enumerate(stops):
        if isinstance(stop, Stop):
            stop = stop.kind, stop.city if stop.order is None else stop.order
        kind, name = stop if isinstance(stop, tuple | list) and len(stop) == 2 else (None, stop)
        if not isinstance(kind, str | None):
            raise InputError(f'a stop\'s kind must be such as "delivery", not {shown(kind)}')
        if kind is None and _spelled(name, model.jobs) is None:
            # People write a route from its start to its end.
            if (position == 0 and name in first) or (position == len(stops) - 1 and name in last):
                continue
            kind = "reload" if name in reloads | first | last else None
        if kind in ("start", "break", "end"):
            continue
        if kind == "reload":
            if (depot := _spelled(name, reloads)) is not None:
                yield {"reload": reloads[depot]}
            elif _spelled(name, first | last) is None:
                raise InputError(f"it cannot reload at {shown(name)}")
            else:
                text = f"vehicle {vehicle}: it may not reload at {name}, so that call is left out"
                faults.append(Violation(vehicle, None, "reloads", 1, text))
            continue
        jobs = model.jobs[order := _known("order", name, model.jobs)]
        if kind is not None and len(jobs) > 1:
            jobs = [jobs[checks.choice("pickup", "delivery")("a stop's kind", kind) != "pickup"]]
        if (job := next((job for job in jobs if job not in taken), None)) is None:
            text = f"vehicle {vehicle}, order {order}: listed again, and counted only once"
            faults.append(Violation(vehicle, order, "repeated", 1, text))
        else:
            taken[job] = kind is None
            yield job


def plan_of(model: Model, routes: list[list[Activity]]) -> Plan:
    routes = routes[: max((k + 1 for k, route in enumerate(routes) if route), default=0)]
    text = json.dumps(routes)
    found = json.loads(model.engine.evaluate(text, True))
    words, names = model.words, list(model.numbers)
    used = {
        vehicle: (route, schedule)
        for vehicle, route, schedule in zip(names, routes, found["schedules"], strict=False)
        if route
    }

    @functools.cache
    def stops_of(vehicle: Name) -> tuple[list[Stop], Stop | None]:
        return _stops(model, vehicle, *used[vehicle]) if vehicle in used else ([], None)

    # Half a shipment on a route is a violation, and only one that is on none is left out.
    missing = set(found["unassigned"])
    left_out = [jobs[0] for jobs in model.jobs.values() if missing.issuperset(jobs)]
    reasons = json.loads(model.engine.reasons(text, left_out)) if left_out else []
    length = math.fsum(_figure(schedule["distance"]) for _, schedule in used.values())
    costs = CostParts.read(found["cost"])
    starts = {
        vehicle: Start(
            model.fleet[model.numbers[vehicle]]["start"],
            schedule["start_load"],
            CostParts.read(schedule["cost"]).total,
        )
        for vehicle, (_, schedule) in used.items()
    }
    return Plan(
        time=min((vehicle["shift"][0] for vehicle in model.fleet), default=0.0),
        routes=ByVehicle(model.numbers, lambda vehicle: stops_of(vehicle)[0]),
        ends=ByVehicle(model.numbers, lambda vehicle: stops_of(vehicle)[1]),
        unassigned={
            words.order_of(job): words.reason(reason, words.order_of(job))
            for job, reason in zip(left_out, reasons, strict=True)
        },
        length=length,
        remaining=length,
        cost=costs.total,
        costs=costs,
        violations=[
            Violation(
                vehicle,
                None if fault["job"] is None else words.order_of(fault["job"]),
                fault["constraint"],
                _figure(fault["amount"]),
                words.violation(fault, vehicle),
            )
            for vehicle, (_, schedule) in used.items()
            for fault in schedule["violations"]
        ],
        _scene=Scene(model.places, starts, model.units, model.origin, model.tasks),
    )


def _figure(number: float | None) -> float:
    return math.inf if number is None else number


def _stops(
    model: Model, vehicle: Name, route: list[Activity], schedule: dict[str, Any]
) -> tuple[list[Stop], Stop | None]:
    record, names = model.fleet[model.numbers[vehicle]], model.places.names
    measures = model.words.measures

    def stop(visit: dict[str, Any], order: Name | None, kind: str, city: int) -> Stop:
        name = names[city] if names else None
        return read_visit(visit, measures, order=order, kind=kind, city=city, name=name)

    stops = [
        stop(visit, *model.tasks[activity][:3])
        if isinstance(activity, int)
        else stop(visit, None, "reload", record["reloads"][activity["reload"]]["location"])
        for activity, visit in zip(route, schedule["stops"], strict=True)
    ]
    first, last = record["start"], record["end"]
    stops.append(stop(schedule["finish"], None, "end", stops[-1].city if last is None else last))
    if schedule["breaks"]:
        start = stop(schedule["finish"], None, "start", stops[0].city if first is None else first)
        start = dataclasses.replace(start, **loads_of(schedule["start_load"], measures))
        stops = with_breaks(stops, schedule["breaks"], start)
    # A route without an end stays at its last stop, unless that is too late for its shift.
    return stops[:-1], stops[-1] if last is not None or stops[-1].late else None
