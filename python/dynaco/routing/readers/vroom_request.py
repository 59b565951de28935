"""VROOM's request. Each key is honoured as VROOM's manual says, or refused by its name."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from dynaco.errors import InputError, note
from dynaco.instances.streets import Roads
from dynaco.routing import model
from dynaco.routing.orders import Order, Shipment
from dynaco.routing.origin import Origin
from dynaco.routing.problem import Problem
from dynaco.routing.readers import vroom_keys
from dynaco.routing.readers.vroom_places import Location, Matrices, location
from dynaco.routing.values import Name
from dynaco.routing.vehicle import Break, Costs, Vehicle

TITLE = "VROOM's request"

Given = dict[str, Any]

_ENDS = ("pickup", "delivery")
_REPEATED = ("id", "description", "location", "location_index")


def recognises(content: object) -> bool:
    if not isinstance(content, Mapping) or "type" in content or "code" in content:
        return False
    return bool({"jobs", "shipments", "vehicles"} & content.keys())


def parse(
    content: Mapping[str, Any], name: str, roads: Roads | Mapping[str, Roads] | None
) -> Problem:
    jobs, shipments, fleet = (
        len(part) if isinstance(part := content.get(key), list) else 0
        for key in ("jobs", "shipments", "vehicles")
    )
    model.check_size(jobs + 2 * shipments, fleet)
    request: Given = {"jobs": [], "shipments": []} | vroom_keys.checked(content)
    if not fleet or not jobs + shipments:
        raise InputError("it has no jobs and no shipments" if fleet else "it has no vehicles")
    tasks = _tasks(request)
    _check_amounts(request)
    locations = {key: _located(f"{key[0]} {key[1]}", task) for key, (_, task) in tasks.items()}
    homes = [
        [location(f"vehicle {vehicle['id']}", vehicle, key) for key in ("start", "end")]
        for vehicle in request["vehicles"]
    ]
    everywhere = [*(at for pair in homes for at in pair if at), *locations.values()]
    matrices = Matrices(request, everywhere, roads)
    rows = {key: matrices.row(at) for key, at in locations.items()}
    orders = [_order(job, rows["job", job["id"]]) for job in request["jobs"]]
    vehicles = [
        _vehicle(
            vehicle, *(None if at is None else matrices.row(at) for at in pair), matrices=matrices
        )
        for vehicle, pair in zip(request["vehicles"], homes, strict=True)
    ]
    kinds = {order.name: order.kind for order in orders}
    steps = {
        (order, kinds.get(order, kind)): {"type": kind} | _some(task, *_REPEATED)
        for (kind, _), (order, task) in tasks.items()
    }
    origin = Origin(
        routes=dict(_routes(request["vehicles"], tasks)),
        steps=steps,
        vehicles={_name(vehicle["id"]): vehicle for vehicle in request["vehicles"]},
        details={key: _some(step, "description") for key, step in steps.items()}
        | {(_name(v["id"]), "vehicle"): _some(v, "description") for v in request["vehicles"]},
        is_request=True,
        has_distances=matrices.has_distances,
        geometry=request.get("options", {}).get("g", False),
    )
    openings = [task["time_windows"][0][0] for _, task in tasks.values() if "time_windows" in task]
    openings += [vehicle.get("time_window", [0])[0] for vehicle in request["vehicles"]]
    pairs = [_shipment(shipment, rows) for shipment in request["shipments"]]
    return Problem(
        matrices.places(name, max(openings)), [*orders, *pairs], vehicles, _origin=origin
    )


def _name(number: int) -> Name:
    return number if number < 2**63 else str(number)


def _pair_name(shipment: Given) -> str:
    """A shipment has no id of its own, so it goes by those of its two tasks."""
    return f"{shipment['pickup']['id']}-{shipment['delivery']['id']}"


def _some(given: Given, *keys: str) -> Given:
    return {key: given[key] for key in keys if key in given}


def _tasks(request: Given) -> dict[tuple[str, int], tuple[Name, Given]]:
    """By its type and id, each task with the name of its order."""
    listed: list[tuple[str, Name, Given]] = [("job", _name(j["id"]), j) for j in request["jobs"]]
    listed += [(end, _pair_name(s), s[end]) for s in request["shipments"] for end in _ENDS]
    found: dict[tuple[str, int], tuple[Name, Given]] = {}
    for kind, order, task in listed:
        if (kind, task["id"]) in found:
            raise InputError(f"{kind} {task['id']}: another {kind} has the same id")
        found[kind, task["id"]] = order, task
    return found


def _located(owner: str, task: Given) -> Location:
    if (at := location(owner, task, "location")) is None:
        raise InputError(f"{owner}: it needs a location or a location_index")
    return at


def _check_amounts(request: Given) -> None:
    fleet = request["vehicles"]
    size = len(fleet[0].get("capacity", ()))
    amounts = [(f"vehicle {v['id']}", "capacity", v.get("capacity", [])) for v in fleet]
    owners = [(f"job {job['id']}", job) for job in request["jobs"]]
    owners += [(f"shipment {s['pickup']['id']}", _some(s, "amount")) for s in request["shipments"]]
    owners += [(f"vehicle {v['id']}", rest) for v in fleet for rest in v.get("breaks", ())]
    for owner, given in owners:
        amounts += [(owner, *item) for item in _some(given, "amount", "max_load", *_ENDS).items()]
    for owner, key, amount in amounts:
        if len(amount) != size and (amount or key == "capacity"):
            raise InputError(
                f"{owner}: {key} has a length of {len(amount)}, "
                f"and the capacity of vehicle {fleet[0]['id']} one of {size}"
            )


def _times(task: Given, prefix: str = "") -> Given:
    found = {f"{prefix}window": task.get("time_windows")}
    for key in ("service", "setup"):
        usual, others = task.get(key, 0), task.get(f"{key}_per_type")
        found[f"{prefix}{key}_time"] = {None: usual} | others if others else usual
    return found


def _order(job: Given, row: int) -> Order:
    if "amount" in job and job.keys() & set(_ENDS):
        raise InputError(f"job {job['id']}: give `delivery` and `pickup`, or the older `amount`")
    out, back = job.get("delivery") or job.get("amount") or [], job.get("pickup", [])
    loads: Given = {"kind": "delivery", "demand": out, "returns": back}
    if any(back) and not any(out):
        loads = {"kind": "pickup", "demand": back}
    return Order(_name(job["id"]), row, **loads, **_times(job), **_some(job, "skills", "priority"))


def _shipment(shipment: Given, rows: Mapping[tuple[str, int], int]) -> Shipment:
    pickup, delivery = (rows[end, shipment[end]["id"]] for end in _ENDS)
    return Shipment(
        _pair_name(shipment),
        pickup,
        delivery,
        demand=shipment.get("amount"),
        **_times(shipment["pickup"], "pickup_"),
        **_times(shipment["delivery"], "delivery_"),
        skills=shipment.get("skills", ()),
        # VROOM counts a shipment's priority for each of its two tasks.
        priority=2 * shipment.get("priority", 0),
    )


def _vehicle(given: Given, start: int | None, end: int | None, *, matrices: Matrices) -> Vehicle:
    if start is None and end is None:
        raise InputError(f"vehicle {given['id']}: it needs a start or an end")
    profile = given.get("profile", "car")
    tables, rates = matrices.tables[profile], given.get("costs", {})
    if "costs" in tables and rates.get("per_hour", 3600) != 3600:
        raise InputError(f"vehicle {given['id']}: per_hour does not go with a matrix of `costs`")
    if "costs" in tables and rates.get("per_km"):
        note(f"vehicle {given['id']}: per_km is not used, as the matrix of `costs` takes its place")
    own: Given = {}
    if profile != next(iter(matrices.tables)):
        own = {"distances": tables["durations"]} | _some(tables, "durations", "distances")
    return Vehicle(
        _name(given["id"]),
        given.get("capacity"),
        start,
        end,
        given.get("time_window"),
        open_start=start is None,
        breaks=[
            Break(rest.get("service", 0), rest.get("time_windows"), max_load=rest.get("max_load"))
            for rest in given.get("breaks", ())
        ],
        costs=Costs(
            fixed=rates.get("fixed", 0),
            distance=0 if "costs" in tables else rates.get("per_km", 0) / 1000,
            driving=0 if "costs" in tables else rates.get("per_hour", 3600) / 3600,
            service=rates.get("per_task_hour", 0) / 3600,
        ),
        leg_costs=tables.get("costs"),
        max_driving=given.get("max_travel_time"),
        max_stops=min(given["max_tasks"], 2**31) if "max_tasks" in given else None,
        # VROOM multiplies travel times by the inverse of the factor, rounded to two decimals.
        speed_factor=100 / math.floor(1 / given.get("speed_factor", 1) * 100 + 0.5),
        **_some(given, "skills", "type", "max_distance"),
        **own,
    )


def _routes(
    fleet: list[Given], tasks: Mapping[tuple[str, int], tuple[Name, Given]]
) -> Iterator[tuple[Name, list[tuple[str, Name]]]]:
    seen: set[tuple[str, int]] = set()
    for vehicle in fleet:
        route, owner = [], f"vehicle {vehicle['id']}"
        for step in vehicle.get("steps", ()):
            rests = [rest["id"] for rest in vehicle.get("breaks", ())]
            if step["type"] == "break" and step.get("id") not in rests:
                raise InputError(f"{owner}: its steps name break {step.get('id')}, which it lacks")
            if step["type"] in ("job", *_ENDS):
                if (key := (step["type"], step.get("id"))) not in tasks or key in seen:
                    cause = "a second time" if key in seen else "which does not exist"
                    raise InputError(f"{owner}: its steps name {key[0]} {key[1]}, {cause}")
                seen.add(key)
                route.append((step["type"], tasks[key][0]))
        if route:
            yield _name(vehicle["id"]), route
