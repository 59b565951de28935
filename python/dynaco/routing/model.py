"""A problem as the engine holds it, with the names of its jobs and vehicles."""

import dataclasses
import datetime
import itertools
import json
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from dynaco import _engine, limits
from dynaco.errors import CityError, InputError, note, shown, unknown
from dynaco.instances import arrays, fields
from dynaco.instances.instance import Instance, given_times
from dynaco.quantities import clock
from dynaco.quantities.units import Units
from dynaco.routing.encoding import Encoder, Record
from dynaco.routing.orders import Order, Shipment
from dynaco.routing.origin import Origin
from dynaco.routing.parts import Task
from dynaco.routing.values import Name, naming
from dynaco.routing.vehicle import Costs, Vehicle
from dynaco.routing.wording import Wording


@dataclasses.dataclass(frozen=True, kw_only=True)
class Model:
    engine: _engine.RoutingProblem
    places: Instance
    origin: Origin
    words: Wording
    tasks: list[Task]
    """A task for each job."""
    jobs: dict[Name, list[int]]
    """The job of each order, or the two of a shipment."""
    fleet: list[Record]
    """The engine's record of each vehicle."""
    numbers: dict[Name, int]
    """The position of each vehicle in `fleet`."""

    @property
    def units(self) -> Units:
        return self.words.units


def build(
    places: Instance,
    orders: Sequence[Order | Shipment],
    vehicles: Sequence[Vehicle],
    *,
    costs: Costs | None,
    fewest_vehicles: bool,
    origin: Origin,
) -> Model:
    numbers = _numbered("vehicles", vehicles)
    _numbered("orders", orders)
    check_size(len(orders) + sum(isinstance(order, Shipment) for order in orders), len(vehicles))

    def number(vehicle: Name) -> int:
        if vehicle not in numbers:
            raise unknown("vehicle", vehicle, map(str, numbers))
        return numbers[vehicle]

    places, rows = _with_new_places(places, orders)
    encoder = Encoder(places, costs, vehicle_number=number, is_request=origin.is_request)
    _settle_first_day(encoder, orders, vehicles)
    fleet = list(_fleet(encoder, vehicles))
    tasks: list[Task] = []
    records: list[Record] = []
    jobs: dict[Name, list[int]] = {}
    shipments = []
    for order in orders:
        first = len(records)
        if isinstance(order, Order):
            stops = {order.kind: encoder.order(order, rows.get(order.name))}
        else:
            stops = encoder.shipment(order)
            amount = stops.pop("amount")
            shipments += [{"pickup": first, "delivery": first + 1, "amount": amount}]
        for kind, job in stops.items():
            if places.release_times is not None and order.release is None:
                job["release"] = float(places.release_times[job["location"]]) or None
            loads = job if isinstance(order, Order) else {kind: amount}
            work: tuple[Any, Any, Any] = (
                job.get("windows", ()),
                loads.get("delivery", ()),
                loads.get("pickup", ()),
            )
            if (most := max((0, *work[1], *work[2]))) > limits.CAPACITY:
                cause = f"a load of {most:g} is above the limit of {limits.CAPACITY:g}"
                raise InputError(f"order {shown(order.name)}: {cause}")
            tasks.append(Task(order.name, kind, job["location"], *work, job.get("priority", 0)))
            records.append(job)
        jobs[order.name] = list(range(first, len(records)))
    _warn_of_slips(encoder, records, fleet)
    if not origin.is_request and (odd := encoder.types.keys() - {v.type for v in vehicles}):
        note(f"no vehicle has the type {shown(min(odd))}, so the times for it are not used")
    problem = {"jobs": records, "shipments": shipments, "vehicles": fleet}
    whole = {"backhauls": _backhauls(tasks, records, origin), "fewest_vehicles": fewest_vehicles}
    engine = _engine.RoutingProblem(json.dumps(problem | whole), encoder.profiles())
    names = [task.order for task in tasks]
    words = Wording(
        encoder.units,
        list(encoder.measures),
        list(encoder.skills),
        names.__getitem__,
        list(numbers).__getitem__,
    )
    return Model(
        engine=engine,
        places=places,
        origin=origin,
        words=words,
        tasks=tasks,
        jobs=jobs,
        fleet=fleet,
        numbers=numbers,
    )


def check_size(stops: int, vehicles: int) -> None:
    sizes = (("stops", stops, limits.STOPS), ("vehicles", vehicles, limits.VEHICLES))
    for what, count, most in sizes:
        if count > most:
            raise InputError(f"{count:,} {what} are above the limit of {most:,}")


def _numbered(what: str, things: Sequence[Order | Shipment | Vehicle]) -> dict[Name, int]:
    numbers: dict[Name, int] = {}
    for number, thing in enumerate(things):
        if numbers.setdefault(thing.name, number) != number:
            raise InputError(f"two {what} are named {shown(thing.name)}")
    return numbers


def _fleet(encoder: Encoder, vehicles: Sequence[Vehicle]) -> Iterator[Record]:
    """Copies of a vehicle share its fields, and thousands of them are encoded as one."""
    known: dict[tuple[int, ...], Record] = {}
    for vehicle in vehicles:
        key = tuple(map(id, vars(vehicle).values()))[1:]
        if key not in known:
            known[key] = encoder.vehicle(vehicle)
        yield known[key]


def _with_new_places(
    places: Instance, orders: Sequence[Order | Shipment]
) -> tuple[Instance, dict[Name, int]]:
    """The places with one more for each order that is given by coordinates; and its row."""
    new = {o.name: o.coordinates for o in orders if isinstance(o, Order) and o.coordinates}
    if not new:
        return places, {}
    known = places.coordinates
    if known is None or places.metric == "matrix" or places.durations is not None:
        cause = "the places have a matrix, so it needs a `place` among them"
        raise InputError(f"order {shown(next(iter(new)))}: {cause}")
    for name, point in new.items():
        with naming("order", name):
            try:
                arrays.coordinates([known[0], point], places.metric)
            except CityError as error:
                raise InputError(error.cause) from None
    changes: dict[str, Any] = {"coordinates": np.vstack([known, *new.values()]), "best_known": None}
    for key in fields.PER_CITY:
        if (column := getattr(places, key)) is not None:
            blank = (0, np.inf) if key == "time_windows" else 0
            changes[key] = np.concatenate([column, [blank] * len(new)])
    changes["names"] = places.names and (*places.names, *map(str, new))
    return dataclasses.replace(places, **changes), dict(zip(new, itertools.count(len(places))))


def _settle_first_day(
    encoder: Encoder, orders: Sequence[Order | Shipment], vehicles: Sequence[Vehicle]
) -> None:
    """Time 0 is the midnight before the earliest date, wherever that stands."""
    keys = ("shift", "window", "pickup_window", "delivery_window")
    states = [vars(thing) for thing in (*vehicles, *orders)]
    spans = {state[key] for state in states for key in keys if state.get(key)}
    moments = {state.get("release") for state in states}
    for span in spans:
        if not isinstance(span[0], int | float):
            moments.update(*clock.spans(span) or ())
    if dated := [time for time in moments if isinstance(clock.read(time), datetime.datetime)]:
        encoder.converter.timetable("a time", [(None, None, t) for t in sorted(dated, key=str)])


def _backhauls(tasks: list[Task], jobs: list[Record], origin: Origin) -> str:
    if not any(task.kind == "backhaul" for task in tasks):
        return "mixed"
    for task, job in zip(tasks, jobs, strict=True):
        if task.kind == "pickup" and any(job.get("pickup", ())):
            note(
                "beside backhauls, every pickup with a load follows the deliveries of its trip, "
                f"and so does order {shown(task.order)}"
            )
            break
    return "last" if origin.lone_backhauls else "last_after_delivery"


def _warn_of_slips(encoder: Encoder, jobs: list[Record], fleet: list[Record]) -> None:
    """Warns of a measure that may be misspelled, and of times without a speed."""
    places = encoder.places
    kinds = list({id(vehicle): vehicle for vehicle in fleet}.values())
    limited = {index for v in kinds for index, most in enumerate(v["capacity"]) if most is not None}
    free = [measure for measure, index in encoder.measures.items() if index not in limited]
    if limited and free and isinstance(free[0], str):
        note(f"no vehicle has a capacity in {' or '.join(map(shown, free))}, so any amount fits")
    if places.speed is None and places.durations is None and not given_times(places):
        by_distance = [v for v in kinds if encoder.own_matrices[v["profile"]][1] is None]
        if by_distance and (
            any("windows" in job for job in jobs)
            or any(v["shift"][1] or v["max_duration"] or v["max_driving"] for v in by_distance)
        ):
            encoder.converter.doubt_no_speed()
