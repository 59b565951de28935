"""A day under way, as the replay page and a dispatch policy take it."""

import dataclasses
import json
import math
from typing import Any

import numpy as np

from dynaco import limits
from dynaco.dispatch import events
from dynaco.dispatch.plan import PlanReader
from dynaco.dispatch.recorder import Recorder
from dynaco.errors import counted
from dynaco.instances.derived import with_matrix
from dynaco.instances.instance import Instance
from dynaco.quantities.numerals import Floats
from dynaco.routing.orders import Order
from dynaco.routing.problem import Problem
from dynaco.routing.replay import ShownDay, ShownOrder, ShownPlan, ShownVan
from dynaco.routing.stop import Stop
from dynaco.routing.values import Name
from dynaco.routing.vehicle import MATRICES


def trips_of(recorder: Recorder) -> dict[Name, list[Stop]]:
    with recorder.steady():
        finished = json.loads(recorder.engine.finished())
        reader = PlanReader(recorder.snapshot(), recorder.encoder)
    return {name: [reader.stop(stop) for stop in stops] for name, stops in finished}


def shown_day(recorder: Recorder) -> ShownDay:
    with recorder.steady():
        reader, trips = PlanReader(recorder.snapshot(), recorder.encoder), trips_of(recorder)
        history = json.loads(recorder.engine.history(recorder.units.clock))
        plan = recorder.read(recorder.engine.view())
    vans = {}
    for van in history["vehicles"]:
        name, stops = van["name"], trips.get(van["name"], [])
        ahead = [*plan.routes.get(name, ()), *filter(None, [plan.ends.get(name)])]
        # The stop that it is driving to is drawn as it is expected, and is not over yet.
        later = math.nextafter(plan.time, math.inf)
        stops = stops + [dataclasses.replace(s, end=max(s.end, later)) for s in ahead if s.fixed]
        start = van["start"] if van["start"] is not None else stops[0].city if stops else 0
        vans[name] = ShownVan(name, start, van["end"], stops, van["breakdowns"])
    orders = {
        order["name"]: ShownOrder(order["name"], order["site"], order["added"], order["cancelled"])
        for order in history["orders"]
    }
    plans = [
        ShownPlan(
            each["time"],
            each["length"],
            {van: [tuple(visit) for visit in route] for van, route in each["routes"]},
            is_partial=True,
        )
        for each in history["plans"]
    ]
    stops = [stop for trip in trips.values() for stop in trip]
    served = {stop.order for stop in stops if not stop.failed and stop.city == _end(orders, stop)}
    wanted = sum(order.cancelled is None for order in orders.values())
    driven = f"{plan.length - plan.remaining:,.6g} {recorder.units.distance or ''}".strip()
    first = min((van.stops[0].set_off for van in vans.values() if van.stops), default=plan.time)
    summary = f"{len(served):,} of {counted(wanted, 'order')} served, and {driven} driven."
    return ShownDay(
        places=reader.snapshot.drawn(recorder.units),
        summary=summary if math.isfinite(plan.length) else summary.partition(", and")[0] + ".",
        hours=(first, plan.time),
        orders=list(orders.values()),
        vans=list(vans.values()),
        plans=plans,
        unassigned=plan.unassigned,
        is_live=True,
    )


def _end(orders: dict[Name, ShownOrder], stop: Stop) -> int | None:
    """The place at which a stop's order ends."""
    is_work = stop.order is not None and stop.kind != "transfer"
    return orders[stop.order].place if is_work and stop.order in orders else None


def problem_at_depot(recorder: Recorder) -> tuple[Problem, dict[Name, list[Name]]]:
    """The vehicles that have not left with the orders that they could take, and their routes."""
    with recorder.steady():
        found, now = json.loads(recorder.engine.at_depot()), recorder.engine.now()
        places, costs = _present_places(recorder), recorder.encoder.costs
        vehicles, routes = [], {}
        for name, call, (opens, closes), route in found["vehicles"]:
            fields: dict[str, Any] = events.read(call)[2]
            fields |= {"shift": (max(opens, now), closes)}
            for key in MATRICES:
                if key in fields:
                    fields[key] = _grown(recorder, key, recorder.matrix(fields[key]["number"]))
            if closes is None or now <= closes:
                vehicles.append(events.vehicle_of(fields))
                routes[name] = route
    orders = []
    for calls, site, pin in found["orders"]:
        kind, fields = events.order_fields(calls)
        fields |= {"place": site} if kind is Order else {}
        allowed = [pin] if pin is not None else fields.get("vehicles")
        if allowed is not None:
            fields["vehicles"] = [name for name in allowed if name in routes]
        if allowed is None or fields["vehicles"]:
            orders.append(events.build(kind, fields))
    return Problem(places, orders, vehicles, costs=costs), routes


def _grown(recorder: Recorder, key: str, own: Floats) -> Floats:
    """A vehicle's own matrix, with the common ways to the places that were added after it."""
    if (count := len(recorder.places)) == len(own):
        return own
    common = dict(zip(MATRICES, recorder.engine.matrices(), strict=False))
    grown = common.get(key, np.zeros(count**2)).reshape(count, count)
    grown[: len(own), : len(own)] = own
    return grown


def _present_places(recorder: Recorder) -> Instance:
    """The instance with its added places, and its roads as they stand."""
    instance, count = recorder.places.instance, len(recorder.places)
    if recorder.has_given_roads():
        return dataclasses.replace(instance, units=recorder.units)
    limits.check_matrix(count)
    distances, times = (m.reshape(count, count) for m in recorder.engine.matrices())
    drawn, extra = recorder.snapshot().drawn(recorder.units), count - len(instance)
    changes: dict[str, Any] = {"durations": times, "speed": None, "units": recorder.units}
    changes |= {"names": drawn.names}
    if instance.coordinates is not None:
        changes["coordinates"] = drawn.coordinates
    for key in ("demands", "service_times", "release_times", "time_windows"):
        if (column := getattr(instance, key)) is not None:
            blank = np.tile([0, np.inf], (extra, 1)) if key == "time_windows" else np.zeros(extra)
            changes[key] = np.concatenate([column, blank])
    return dataclasses.replace(with_matrix(instance, distances), **changes)
