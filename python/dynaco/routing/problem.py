"""Orders and vehicles on a set of places."""

import dataclasses
import itertools
import json
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from dynaco import checks, limits, notebook
from dynaco.errors import InputError, counted, note, shown
from dynaco.files import PathLike
from dynaco.instances.geography import map_points
from dynaco.instances.instance import Instance, check_instance
from dynaco.routing import model, schedule
from dynaco.routing.orders import Order, Shipment
from dynaco.routing.origin import Origin
from dynaco.routing.parts import Violation
from dynaco.routing.plan import Plan
from dynaco.routing.values import Name
from dynaco.routing.vehicle import Costs, Vehicle, check_costs, copies

Routes = Mapping[Any, Iterable[Any]] | Sequence[Iterable[Any]] | Plan | PathLike


@dataclasses.dataclass(frozen=True, init=False, eq=False, repr=False)
class Problem:
    """What `solve` plans. It never changes; `dataclasses.replace` makes a changed copy.

    Without `orders`, each place but the depot has a delivery. Without `vehicles`, or with only
    their number, the fleet is that of the places. `costs` serve each vehicle that has none of its
    own, and without any the goal is the least distance. With `fewest_vehicles`, the number of
    vehicles used counts before the cost.

    ```py
    problem = da.Problem(places, orders, vans, costs=da.Costs(duration=1))
    plan = da.solve(problem, time_limit=5)
    ```
    """

    places: Instance
    orders: tuple[Order | Shipment, ...]
    vehicles: tuple[Vehicle, ...]
    costs: Costs
    fewest_vehicles: bool
    _origin: Origin

    def __init__(
        self,
        places: Instance,
        orders: Iterable[Order | Shipment] | None = None,
        vehicles: Iterable[Vehicle] | int | None = None,
        *,
        costs: Costs | None = None,
        fewest_vehicles: bool = False,
        _origin: Origin | None = None,
    ) -> None:
        check_instance(places)
        if orders is None:
            model.check_size(len(places) - 1, 0)
            orders = _customers(places)
            _origin = _origin or Origin(depot_first=True)
        orders = check_list("orders", orders, Order, Shipment)
        if vehicles is None:
            vehicles = max(min(places.vehicles or limits.VEHICLES, len(orders)), 1)
        if isinstance(vehicles, numbers.Integral):
            count = checks.whole(1, limits.VEHICLES)("the number of vehicles", vehicles)
            vehicles = copies(Vehicle(1), range(1, count + 1))
        self.__setstate__(
            {
                "places": places,
                "orders": orders,
                "vehicles": check_list("vehicles", vehicles, Vehicle),
                "costs": Costs() if costs is None else check_costs("costs", costs),
                "fewest_vehicles": checks.flag("fewest_vehicles", fewest_vehicles),
                "_origin": _origin or Origin(),
            }
        )

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        vars(self)["_model"] = model.build(
            self.places,
            self.orders,
            self.vehicles,
            costs=self.costs,
            fewest_vehicles=self.fewest_vehicles,
            origin=self._origin,
        )

    def check(self, routes: Routes | None = None) -> Plan:
        """The plan of given routes, with its cost and its `violations`.

        `routes` gives each vehicle's orders, as in `{"north": ["A17", "B2", "B2"]}`. A shipment is
        named at its pickup and again at its delivery, or once for both in a row. A reload is named
        by its depot. Where that is not clear, write `("delivery", "B2")` or `("reload", "Depot")`.
        Breaks find their own places.

        It may also be a plan; a list, in the order of the vehicles; or the path of a `.sol` file,
        of VROOM's reply, or of a table with the columns vehicle and order. By default it is the
        `steps` of VROOM's request.
        """
        given = _steps_to_check(self._origin) if routes is None else routes
        faults: list[Violation] = []
        plan = schedule.plan_of(model_of(self), _activities(self, given, faults))
        return dataclasses.replace(plan, violations=[*faults, *plan.violations])

    def _facts(self) -> dict[str, int]:
        shipments = sum(isinstance(order, Shipment) for order in self.orders)
        counts = {"order": len(self.orders) - shipments, "shipment": shipments}
        return counts | {"vehicle": len(self.vehicles), "place": len(self.places)}

    def __repr__(self) -> str:
        facts = (counted(count, noun) for noun, count in self._facts().items() if count)
        return f"<Problem {self.places.name}: {', '.join(facts)}>"

    def _repr_html_(self) -> str:
        facts = {f"{noun.capitalize()}s": count or None for noun, count in self._facts().items()}
        sketch = notebook.sketch(map_points(self.places), depot=self.places.depot)
        return notebook.card(self.places.name, facts, sketch)


def model_of(problem: Problem) -> model.Model:
    found: model.Model = vars(problem)["_model"]
    return found


def search(
    problem: Problem,
    initial: Routes | None,
    *,
    iterations: int | None,
    seconds: Callable[[], float | None],
    seed: int,
    threads: int,
) -> Plan:
    """The best plan found. `seconds` tells how long the search may take from then on."""
    own, start = model_of(problem), []
    if initial is not None:
        start = _activities(problem, initial, [])
    elif problem._origin.routes:
        # VROOM's manual asks for an error here, where routes of one's own are repaired.
        if faults := problem.check(problem._origin.routes).violations:
            raise InputError(f"the `steps` are no valid route to start from: {faults[0]}")
        start = _activities(problem, problem._origin.routes, [])
    if key := problem._origin.timed_step():
        note(f"{key} is not used in a search, as in VROOM")
    found = own.engine.solve(json.dumps(start), iterations, seconds(), seed, threads)
    return schedule.plan_of(own, json.loads(found)["routes"])


def _steps_to_check(origin: Origin) -> Routes:
    """The `steps` of VROOM's request, of which `check` takes the order of the tasks alone."""
    if not origin.routes:
        raise InputError('check needs routes, such as {"north": ["A17", "B2"]}')
    if key := origin.timed_step():
        raise InputError(f"{key} is not supported by check, which sets the times itself")
    for name in (name for name in origin.routes if origin.vehicles[name].get("breaks")):
        note(f"vehicle {name}: check places all its breaks itself, wherever the `steps` have them")
        break
    return origin.routes


def _activities(
    problem: Problem, routes: object, faults: list[Violation]
) -> list[list[schedule.Activity]]:
    own = model_of(problem)
    if not isinstance(routes, str | os.PathLike):
        return schedule.activities(own, routes, faults)
    from dynaco.routing import given_routes

    return given_routes.read(routes, own, faults)


def _customers(places: Instance) -> list[Order]:
    """Named as their places are, if no two share a name."""
    names: Sequence[Name] = places.names or ()
    if len(set(names)) < len(places):
        names = range(len(places))
    rows = (row for row in range(len(places)) if row != (places.depot or 0))
    return [Order(names[row], names[row], kind="delivery") for row in rows]


def check_list(what: str, given: Any, *kinds: type) -> tuple[Any, ...]:
    wanted = f"{what} must be a list of {' or '.join(kind.__name__ for kind in kinds)}"
    if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
        raise InputError(f"{wanted}, not {shown(given)}")
    found = tuple(itertools.islice(given, limits.STOPS + limits.VEHICLES))
    for each in found:
        if not isinstance(each, kinds):
            raise InputError(f"{wanted}, and it holds {shown(each)}")
    return found
