"""Orders, vehicles and the clock go in; plans come out."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from dynaco import checks, limits
from dynaco.dispatch import events
from dynaco.dispatch.events import Event
from dynaco.dispatch.places import Places
from dynaco.dispatch.plan import Offer
from dynaco.dispatch.proposals import offers
from dynaco.dispatch.recorder import Recorder, first_context
from dynaco.dispatch.tables import Tables, layout_of
from dynaco.errors import InputError, shown
from dynaco.files import PathLike
from dynaco.instances.instance import Instance, check_instance
from dynaco.instances.streets import Roads
from dynaco.quantities.converter import Span, Time
from dynaco.routing import values
from dynaco.routing.orders import Order, Shipment
from dynaco.routing.plan import Plan
from dynaco.routing.stop import Stop
from dynaco.routing.values import Load, Name, Place, TaskTime, Windows
from dynaco.routing.vehicle import Costs, Vehicle, check_costs

Id = str | int | None

_PICKLE_FORMAT = 2
_USUAL_ITERATIONS = 200
_OPTIONS_OF_READY = ("until", "expected", "decision_time", "iterations", "seed", "threads")


class Dispatcher:
    """Plans routes while they are being driven.

    Every call that changes the day is an event, and returns its number. With an `id` that has been
    used, it does nothing again. With a `journal`, the event is in that file before the call
    returns. A refused call raises `InputError` and changes nothing. Any thread may make any call.

    A plan pays `move_cost` for each order that it moves to another vehicle. `costs` are those of
    the vehicles that have none. `roads` are asked about new places, by default those of `places`.
    """

    def __init__(
        self,
        places: Instance,
        vehicles: Iterable[Vehicle] = (),
        *,
        seed: int = 0,
        move_cost: float = 0,
        costs: Costs | None = None,
        journal: PathLike | None = None,
        roads: Roads | None = None,
    ) -> None:
        known = Places(check_instance(places), places.roads if roads is None else roads)
        if isinstance(vehicles, str) or not isinstance(vehicles, Iterable):
            raise InputError(f"vehicles must be a list of Vehicle, not {shown(vehicles)}")
        fleet = list(vehicles)
        origin = {
            "seed": checks.seed("seed", seed),
            "move_cost": min(checks.amount("move_cost", move_cost), limits.COST),
            "layout": layout_of(places),
            "initial_events": len(fleet),
        }
        context = first_context(places, Costs() if costs is None else check_costs("costs", costs))
        self._recorder = Recorder(known, origin, context, Tables())
        # With these ids, the events of one dispatcher apply to another with the same vehicles.
        for number, vehicle in enumerate(fleet):
            self.add_vehicle(vehicle, id=f"first vehicle {number}")
        if journal is not None:
            self._recorder.start_journal(journal)

    @classmethod
    def open(cls, path: PathLike, *, roads: Roads | None = None) -> Self:
        """Carries on where a journal ends. It names no server, so give the `roads` again."""
        desk = cls.__new__(cls)
        desk._recorder = Recorder.open(path, roads)
        return desk

    def close(self) -> None:
        """Lets go of the journal, if there is one. The day can then be read, but not changed."""
        self._recorder.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _tell(self, kind: str, mark: Id, /, **fields: object) -> int:
        return self._recorder.record(kind, mark, {k: v for k, v in fields.items() if v is not None})

    @property
    def now(self) -> float:
        """The latest time given to `advance` or reported."""
        return self._recorder.engine.now()

    @property
    def roads(self) -> Roads | None:
        """What is asked about new places and streets. A pickle leaves it out, so it can be set."""
        return self._recorder.places.roads

    @roads.setter
    def roads(self, roads: Roads | None) -> None:
        self._recorder.places.use(roads)

    @property
    def trips(self) -> dict[Name, list[Stop]]:
        """The finished stops of each vehicle that has any, removed vehicles too."""
        from dynaco.dispatch.views import trips_of

        return trips_of(self._recorder)

    @property
    def on_board(self) -> dict[Name, list[Name]]:
        """The orders whose parcels each vehicle carries, removed vehicles too."""
        return dict(json.loads(self._recorder.engine.on_board()))

    @property
    def events(self) -> list[Event]:
        """Every accepted event as JSON, with its `number`, the `clock` and its `type`."""
        return self._recorder.events()

    def apply(self, event: Mapping[str, Any] | str) -> int:
        """Takes an event as JSON: its `type` names a call, and its other keys are the arguments."""
        return self._recorder.record(*events.read(event))

    def undo(self, event: int | str | Mapping[str, Any] | None = None, *, id: Id = None) -> int:
        """Takes back the last event that is no plan; or one by its number or its id.

        The later events must hold without it.
        """
        return self._tell("undo", id, event=event)

    def plan(
        self, time_limit: float | None = None, *, iterations: int | None = None, threads: int = 1
    ) -> Plan:
        """Improves on the last plan for `time_limit` seconds or `iterations`; by default 200.

        With `iterations=0` it only repairs the routes and inserts new orders. With `iterations`
        alone, the same seed and calls give the same plan.
        """
        count = checks.optional(checks.whole(0, limits.ITERATIONS))("iterations", iterations)
        seconds = checks.optional(checks.real(0, limits.SECONDS))("time_limit", time_limit)
        count = _USUAL_ITERATIONS if count is None and seconds is None else count
        found = self._recorder.plan(count, seconds, checks.threads("threads", threads))
        return self._recorder.read(found)

    def propose(
        self, order: Order | Shipment, windows: Iterable[Span] | None = None
    ) -> list[Offer]:
        """For each window, whether the order fits the plan, on which vehicle and at what cost.

        It changes nothing. Without `windows`, the order is tried as it is.
        """
        return offers(self._recorder, _check_order(order), windows)

    def ready(self, policy: object = "lookahead", **options: Any) -> list[Name]:
        """The vehicles that a dispatch policy would send off now. It changes nothing.

        `until` says when you will ask again. A policy that looks ahead needs a `history`, or the
        number of orders `expected` by then. The search takes `decision_time` seconds, by default 2,
        or `iterations`, with a `seed` and `threads`.
        """
        from dynaco.days.live import vans_to_leave
        from dynaco.dispatch.views import problem_at_depot

        events.check_keys("ready", options, _OPTIONS_OF_READY)
        if "until" not in options:
            raise InputError("ready needs `until`, the time at which you will ask again")
        problem, routes = problem_at_depot(self._recorder)
        return vans_to_leave(problem, routes, self.now, policy, **options)

    def replay(self, path: PathLike) -> Path:
        """Writes one HTML file that plays the day so far, and needs no network."""
        from dynaco.dispatch.views import shown_day
        from dynaco.routing.replay import write_replay

        return write_replay(path, shown_day(self._recorder))

    def add(self, order: Order | Shipment, *, id: Id = None) -> int:
        """Adds an order or a shipment, which the next plan inserts."""
        kind = "add_shipment" if isinstance(_check_order(order), Shipment) else "add_order"
        return self._tell(kind, id, **events.fields_of(order))

    def add_order(
        self,
        name: Name,
        place: Place | None = None,
        *,
        coordinates: ArrayLike | None = None,
        demand: Load | None = None,
        window: Windows | None = None,
        service_time: TaskTime | None = None,
        kind: str = "pickup",
        id: Id = None,
        **details: Any,
    ) -> int:
        """Adds an order at a `place`, by its row or its name, or at new `coordinates`.

        It takes the keywords of `Order`. What is not given is that of the place.
        """
        details |= {"place": place, "coordinates": coordinates, "demand": demand}
        details |= {"window": window, "service_time": service_time}
        details |= {} if isinstance(kind, str) and kind == "pickup" else {"kind": kind}
        return self._tell("add_order", id, name=values.name("an order", name), **details)

    def change_order(
        self,
        name: Name,
        place: Place | None = None,
        *,
        coordinates: ArrayLike | None = None,
        demand: Load | None = None,
        window: Windows | None = None,
        service_time: TaskTime | None = None,
        kind: str | None = None,
        id: Id = None,
        **details: Any,
    ) -> int:
        """Changes what is given, of an order that no vehicle has set off toward.

        What was given before stays, and what came from the place follows the place. For the other
        keywords of `Order`, such as `prize`, `None` takes back what was given.
        """
        details |= {"place": place, "coordinates": coordinates, "demand": demand, "kind": kind}
        details |= {"window": window, "service_time": service_time}
        fields = {"name": values.name("an order", name)} | events.changed(details)
        return self._recorder.record("change_order", id, fields)

    def cancel_order(self, name: Name, *, id: Id = None) -> int:
        """A parcel that is already on board takes up room until the vehicle is back."""
        return self._tell("cancel_order", id, name=values.name("an order", name))

    def retry(self, name: Name, window: Windows | None = None, *, id: Id = None) -> int:
        """Has an order whose stop failed tried again, in another `window` if one is given."""
        return self._tell("retry", id, name=name, window=window)

    def pin(self, order: Name, vehicle: Name | None, *, id: Id = None) -> int:
        """Lets only this vehicle serve an order; with `None`, any again."""
        return self._tell("pin", id, order=order, vehicle=vehicle)

    def promise(self, order: Name, window: Span | None, *, id: Id = None) -> int:
        """Has an order start within these times if it can. `None` takes the promise back."""
        return self._tell("promise", id, order=order, window=window)

    def transfer(
        self,
        orders: Iterable[Name] | Name,
        to: Name | None = None,
        *,
        handed_over: bool = False,
        id: Id = None,
    ) -> int:
        """Has parcels fetched from a removed vehicle, by the vehicle `to` or else by any.

        With `handed_over`, they are on board `to` already, and the other need not be removed.
        """
        names, is_done = values.listed("orders", orders), checks.flag("handed_over", handed_over)
        return self._tell("transfer", id, orders=names, to=to, handed_over=is_done or None)

    def add_vehicle(self, vehicle: Vehicle, *, id: Id = None) -> int:
        """Adds a vehicle. One that was removed goes on from where it stopped, with its load."""
        if not isinstance(vehicle, Vehicle):
            raise InputError(f"expected a Vehicle, not {shown(vehicle)}")
        return self._recorder.record("add_vehicle", id, events.vehicle_fields(vehicle))

    def remove_vehicle(
        self, name: Name, *, place: Place | None = None, time: Time | None = None, id: Id = None
    ) -> int:
        """Its open orders go to others. What it has on board waits for `transfer` or its repair.

        It stands at the `place`, or else where it was last reported.
        """
        name = values.name("a vehicle", name)
        return self._tell("remove_vehicle", id, name=name, place=place, time=time)

    def advance(self, time: Time, *, id: Id = None) -> int:
        """Moves the clock on. It moves no vehicle: only reports do."""
        return self._recorder.record("advance", id, {"time": time})

    def depart(
        self,
        vehicle: Name,
        order: Name | None = None,
        time: Time | None = None,
        *,
        to: str | None = None,
        loaded: Iterable[Name] | None = None,
        id: Id = None,
    ) -> int:
        """Reports that a vehicle has set off toward an order, or `to` a "break", "reload" or "end".

        With neither, it is the break or the reload that the plan has next, or else the end. On
        leaving a depot it takes on the deliveries `loaded`, by default those of the latest plan.
        """
        names = None if loaded is None else values.listed("loaded", loaded)
        return self._tell(
            "depart", id, vehicle=vehicle, order=order, time=time, to=to, loaded=names
        )

    def arrive(self, vehicle: Name, time: Time | None = None, *, id: Id = None) -> int:
        """Reports an arrival. That is optional, and tells a slow drive from a slow service."""
        return self._tell("arrive", id, vehicle=vehicle, time=time)

    def complete(self, vehicle: Name, time: Time | None = None, *, id: Id = None) -> int:
        """Reports that a vehicle has finished the stop that it set off toward."""
        return self._tell("complete", id, vehicle=vehicle, time=time)

    def fail(
        self, vehicle: Name, time: Time | None = None, *, reason: str | None = None, id: Id = None
    ) -> int:
        """Reports that a vehicle came to its stop, but could not deliver or pick up.

        A delivery stays on board and is brought back, unless you `retry` it.
        """
        return self._tell("fail", id, vehicle=vehicle, time=time, reason=reason)

    def abort(
        self, vehicle: Name, time: Time | None = None, *, place: Place | None = None, id: Id = None
    ) -> int:
        """Reports that a vehicle gives up the stop that it is driving to, which is open again.

        It goes on from the `place`, or else from where it was last reported.
        """
        return self._tell("abort", id, vehicle=vehicle, time=time, place=place)

    def add_place(
        self,
        name: str | None = None,
        coordinates: ArrayLike | None = None,
        *,
        distances: ArrayLike | None = None,
        durations: ArrayLike | None = None,
        distances_back: ArrayLike | None = None,
        durations_back: ArrayLike | None = None,
        id: Id = None,
    ) -> int:
        """Adds a place, which gets the next row. The roads are asked about its `coordinates`.

        To grow a matrix by hand, give the `distances` and `durations` from it to each other place,
        and those back unless they are the same. A series or a dict is matched by its labels.
        """
        ways = {"distances": distances, "distances_back": distances_back}
        ways |= {"durations": durations, "durations_back": durations_back}
        return self._tell("add_place", id, name=name, coordinates=coordinates, **ways)

    def update(
        self,
        *,
        durations: ArrayLike | None = None,
        distances: ArrayLike | None = None,
        speed: float | str | None = None,
        keep_edits: bool = False,
        id: Id = None,
    ) -> int:
        """Replaces all travel times, by a matrix or a `speed`; or all distances; or both.

        A matrix replaces what `set_duration` or `set_distance` has set too, unless `keep_edits`.
        """
        given = {"durations": durations, "distances": distances, "speed": speed}
        return self._tell(
            "update", id, **given, keep_edits=checks.flag("keep_edits", keep_edits) or None
        )

    def set_duration(
        self,
        start: Place,
        end: Place,
        duration: Time | None,
        *,
        both_ways: bool | None = None,
        id: Id = None,
    ) -> int:
        """Changes one travel time until it is set again. `inf` closes the road; `None` resets it.

        Unless `both_ways` says otherwise, the way back changes too if the times were symmetric.
        """
        road = {"start": start, "end": end, "both_ways": both_ways}
        return self._tell("set_duration", id, **road, duration=duration)

    def set_distance(
        self,
        start: Place,
        end: Place,
        distance: float | str | None,
        *,
        both_ways: bool | None = None,
        id: Id = None,
    ) -> int:
        """As `set_duration`, for a distance. A travel time that comes from a speed follows it."""
        road = {"start": start, "end": end, "both_ways": both_ways}
        return self._tell("set_distance", id, **road, distance=distance)

    def __repr__(self) -> str:
        now = self._recorder.units.clock(self.now, seconds=False)
        return f"<Dispatcher on {self._recorder.places.instance.name} at {now}>"

    def __getstate__(self) -> dict[str, Any]:
        return {"format": _PICKLE_FORMAT} | self._recorder.stored()

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["format"] > _PICKLE_FORMAT:
            raise InputError("this dispatcher was saved by a newer dynaco; upgrade to open it")
        if state["format"] == 1:
            from dynaco.dispatch.migration import from_format_1

            state = from_format_1(state)
        self._recorder = Recorder.restore(state)

    def __copy__(self) -> Self:
        """A dispatcher that goes its own way, with the same roads and without the journal."""
        twin = type(self).__new__(type(self))
        twin._recorder = Recorder.restore(self._recorder.stored(), self.roads)
        return twin

    def __deepcopy__(self, memo: object) -> Self:
        return self.__copy__()


def _check_order(order: Order | Shipment) -> Order | Shipment:
    if not isinstance(order, Order | Shipment):
        raise InputError(f"expected an Order or a Shipment, not {shown(order)}")
    return order
