"""From an event in the user's words to its change in the engine's: rows, plain numbers and jobs."""

import dataclasses
import functools
import inspect
import json
import math
from collections.abc import Callable, Mapping
from typing import Any

from dynaco import _engine, checks
from dynaco.dispatch import events
from dynaco.dispatch.places import WAYS, Places
from dynaco.dispatch.tables import Tables
from dynaco.errors import InputError, RefusalError, counted, shown, unknown, warn
from dynaco.instances import arrays
from dynaco.instances.layouts import frames
from dynaco.quantities.numerals import Floats
from dynaco.routing import values
from dynaco.routing.encoding import Encoder, Record
from dynaco.routing.orders import Order, Shipment
from dynaco.routing.values import Name
from dynaco.routing.vehicle import MATRICES
from dynaco.solving.live_problem import road_length
from dynaco.tables.table import is_frame

# The keys that tell of a new place. An event's own text leaves them to its change.
OF_PLACE = ("coordinates", "asked", *WAYS)
TYPES = (
    "add_order", "add_shipment", "change_order", "retry", "cancel_order", "pin", "promise",
    "transfer", "add_vehicle", "remove_vehicle", "advance", "depart", "arrive", "complete", "fail",
    "abort", "add_place", "update", "set_duration", "set_distance", "plan", "undo",
)  # fmt: skip

_order = functools.partial(values.name, "an order")
_vehicle = functools.partial(values.name, "a vehicle")


@dataclasses.dataclass
class Translator:
    """Turns an event into its change. Each of the `TYPES` has a method that takes its keys."""

    engine: _engine.Dispatcher
    places: Places
    tables: Tables
    encoder: Encoder

    def change(self, kind: str, fields: Mapping[str, Any]) -> Record:
        if kind not in TYPES:
            raise InputError(f"{unknown('type of event', kind, TYPES)} Known: {', '.join(TYPES)}.")
        method: Callable[..., Record] = getattr(self, kind)
        try:
            return method(**fields)
        except InputError as error:
            # The encoder puts the order's name before a refusal, which keeps its kind.
            if isinstance(error.__context__, RefusalError):
                raise RefusalError(str(error), error.__context__.kind) from None
            raise
        except TypeError:
            known = inspect.signature(method).parameters.values()
            if all(key.kind != key.VAR_KEYWORD for key in known):
                events.check_keys(kind, fields, [key.name for key in known])
            needed = (k.name for k in known if k.default is k.empty and k.kind != k.VAR_KEYWORD)
            if missing := [key for key in needed if key not in fields]:
                raise InputError(f"{kind} needs its `{missing[0]}`") from None
            raise

    def work(self, order: Order | Shipment, row: int | None = None) -> Record:
        measures = list(self.encoder.measures)
        if isinstance(order, Shipment):
            work = self.encoder.shipment(order)
            work |= {"kind": "shipment", "job": work.pop("delivery")}
            work["pickup"].pop("vehicles", None)
        else:
            work = {"kind": order.kind, "job": self.encoder.order(order, row)}
        self._warn_of_names(order, measures)
        return work | {"vehicles": work["job"].pop("vehicles", None)}

    def _warn_of_names(self, order: Order | Shipment, measures: list[Name]) -> None:
        """Warns of a measure or a vehicle that may be misspelt. `measures` were known before."""
        new = list(self.encoder.measures)[len(measures) :] if measures else []
        if not (new or order.vehicles):
            return
        fleet = [name for name, _ in json.loads(self.engine.on_board())]
        if fleet and new:
            known = ", ".join(map(shown, measures))
            cause = f"no vehicle has a capacity in {shown(new[0])}, so that has no limit"
            warn(f"order {shown(order.name)}: {cause}; the measures so far are {known}")
        if fleet and (absent := sorted(set(order.vehicles or ()) - set(fleet), key=repr)):
            warn(f"order {shown(order.name)}: there is no vehicle {shown(absent[0])} so far")

    def new_place(self, name: object, given: Mapping[str, Any]) -> Record:
        is_by_hand = any(given.get(key) is not None for key in WAYS)
        lacks_back = is_by_hand and any(given.get(key) is None for key in WAYS[1::2])
        symmetric = self.engine.symmetric() if lacks_back else (False, False)
        return self.places.new(
            name, given, self.encoder.converter, self.engine.needs_ways(), symmetric
        )

    def placed(self, kind: type, fields: Record, row: int | None = None) -> tuple[Any, Record]:
        """An order, and the engine's record of its `work` and of any new `place`."""
        of_place = {key: v for key in OF_PLACE if (v := fields.pop(key, None)) is not None}
        if point := self.places.point(of_place.get("coordinates")):
            fields["coordinates"] = of_place["coordinates"] = point
        elif of_place:
            raise InputError(f"`{next(iter(of_place))}` is for a new place, which `add_place` adds")
        order = events.build(kind, fields)
        place = self.new_place(None, of_place) if point else None
        return order, {"work": self.work(order, place["row"] if place else row), "place": place}

    def add_order(self, **fields: Any) -> Record:
        order, record = self.placed(Order, fields)
        return {"add_order": {"name": order.name, **record}}

    def add_shipment(self, **fields: Any) -> Record:
        order, record = self.placed(Shipment, fields)
        return {"add_order": {"name": order.name, **record}}

    def change_order(self, name: object, **given: Any) -> Record:
        """What was given before stays, and all else is read from the place again."""
        name, given = _order(name), events.changed(given)
        calls, site = self.engine.calls_of(events.dumps(name), self.encoder.units.clock)
        kind, fields = events.order_fields(calls)
        moves = "place" in given or "coordinates" in given
        if kind is Order:
            fields["place"] = None if moves else site
        fields |= events.in_terms_of(kind, given)
        _, record = self.placed(kind, fields, None if moves else site)
        facts = {"after_calls": len(calls), "keeps_load": "demand" not in given, "retry": False}
        return {"change_order": {"name": name, **record, **facts}}

    def retry(self, name: object, window: object = None) -> Record:
        change = self.change_order(name, window=window)
        change["change_order"]["retry"] = True
        return change

    def cancel_order(self, name: object) -> Record:
        return {"cancel_order": {"name": _order(name)}}

    def pin(self, order: object, vehicle: object = None) -> Record:
        only = None if vehicle is None else _vehicle(vehicle)
        return {"pin": {"order": _order(order), "vehicle": only}}

    def promise(self, order: object, window: object = None) -> Record:
        span = None
        if window is not None:
            (span,) = self.encoder.windows(
                "a promise", values.windows("a promise", window, single=True)
            )
        return {"promise": {"order": _order(order), "window": span}}

    def transfer(self, orders: object, to: object = None, handed_over: object = False) -> Record:
        if not (names := [_order(name) for name in values.listed("orders", orders)]):
            raise InputError("name at least one order to transfer")
        taker, is_done = (
            None if to is None else _vehicle(to),
            checks.flag("handed_over", handed_over),
        )
        return {"transfer": {"orders": names, "to": taker, "handed_over": is_done}}

    def add_vehicle(self, **fields: Any) -> Record:
        own = {key: self._matrix(key, fields.pop(key, None)) for key in MATRICES}
        vehicle, count = events.vehicle_of(fields), len(self.places)
        tables = {}
        for key, matrix in own.items():
            if matrix is not None and not len(self.places.instance) <= len(matrix) <= count:
                cause = f"there are {count} places but {key} for {len(matrix)}"
                raise InputError(f"vehicle {shown(vehicle.name)}: {cause}")
            tables[key] = None if matrix is None else self.tables.add("own", matrix)
        units = self.encoder.units
        record = {"name": vehicle.name, "vehicle": self.encoder.vehicle(vehicle), "tables": tables}
        if self.encoder.units.night != units.night:
            self._warn_of_night(vehicle.name, Encoder(self.places.instance, units=units))
        return {"add_vehicle": record | {"names_start": vehicle.start is not None}}

    def _warn_of_night(self, vehicle: Name, before: Encoder) -> None:
        """A night shift moves early windows to the next day, but not those that have been read."""
        stale = []
        for calls, _, _ in json.loads(self.engine.at_depot())["orders"]:
            fields = events.order_fields(calls)[1]
            given = (fields.get(key) for key in ("window", "pickup_window", "delivery_window"))
            spans = [values.windows("a window", each) for each in given if each is not None]
            if any(before.windows("it", s) != self.encoder.windows("it", s) for s in spans):
                stale.append(fields["name"])
        if stale:
            warn(
                f"the shift of {shown(vehicle)} passes midnight, but the windows of "
                f"{counted(len(stale), 'earlier order')} stay on the first day: {shown(stale)}; "
                "change_order(name) moves an order's to the next"
            )

    def _time(self, time: object) -> float | None:
        return None if time is None else self.encoder.converter.time("time", time)

    def _report(self, vehicle: object, time: object, **others: object) -> Record:
        return {"vehicle": _vehicle(vehicle), "time": self._time(time), **others}

    def _halt(self, vehicle: object, place: object, time: object) -> Record:
        row = None if place is None else self.places.row("place", place)
        return self._report(vehicle, time, place=row)

    def remove_vehicle(self, name: object, place: object = None, time: object = None) -> Record:
        return {"remove_vehicle": self._halt(name, place, time)}

    def abort(self, vehicle: object, place: object = None, time: object = None) -> Record:
        return {"abort": self._halt(vehicle, place, time)}

    def advance(self, time: object) -> Record:
        return {"advance": {"time": self.encoder.converter.time("time", time)}}

    def depart(
        self,
        vehicle: object,
        order: object = None,
        time: object = None,
        to: object = None,
        loaded: object = None,
    ) -> Record:
        toward: object = "next" if order is None else {"order": _order(order)}
        if to is not None and order is not None:
            raise InputError("give the `order` that it sets off toward, or `to`, not both")
        if to is not None:
            toward = checks.choice("break", "reload", "end")("to", to)
            toward = {"reload": None} if toward == "reload" else toward
        names = None if loaded is None else [_order(o) for o in values.listed("loaded", loaded)]
        return {"depart": self._report(vehicle, time, toward=toward, loaded=names)}

    def arrive(self, vehicle: object, time: object = None) -> Record:
        return {"arrive": self._report(vehicle, time)}

    def complete(self, vehicle: object, time: object = None) -> Record:
        return {"complete": self._report(vehicle, time, failed=False)}

    def fail(self, vehicle: object, time: object = None, reason: object = None) -> Record:
        if not isinstance(reason, str | None):
            raise InputError(f"reason must be text, not {shown(reason)}")
        return {"complete": self._report(vehicle, time, failed=True)}

    def add_place(self, name: object = None, **given: Any) -> Record:
        events.check_keys("add_place", given.keys() - {"asked"}, ["coordinates", *WAYS])
        if given.get("coordinates") is not None and self.places.instance.coordinates is None:
            warn("the other places have no coordinates, so those of the new place are ignored")
            given["coordinates"] = None
        given["coordinates"] = self.places.point(given.get("coordinates"))
        return {"add_place": self.new_place(name, given)}

    def update(
        self,
        durations: object = None,
        distances: object = None,
        speed: object = None,
        keep_edits: object = False,
    ) -> Record:
        if durations is not None and speed is not None:
            raise InputError("travel times come from durations or from a speed, not from both")
        if durations is None and distances is None and speed is None:
            raise InputError("update needs `durations`, `distances` or a `speed`")
        record: Record = {"keep_edits": checks.flag("keep_edits", keep_edits)}
        if speed is not None:
            record["pace"] = {"speed": self.encoder.converter.speed("speed", speed)}
        if (lengths := self._matrix("distances", distances)) is not None:
            record["distances"] = self.tables.add("distances", lengths)
        if (times := self._matrix("durations", durations)) is not None:
            record["pace"] = {"durations": self.tables.add("durations", times)}
        return {"update": record}

    def _matrix(self, what: str, given: Any) -> Floats | None:
        if given is None:
            return None
        if is_frame(given):
            is_named = self.places.instance.names or any(name for name, _ in self.places.added)
            names = tuple(self.places.names()[: len(given)]) if is_named else None
            given = frames.square_in_order(given, what, names, range(len(given)))
        if what == "durations":
            given = self.encoder.converter.durations(what, given)
        return arrays.matrix(given, what.removesuffix("s").replace("_", " "))

    def set_duration(
        self, start: object, end: object, duration: object = None, both_ways: object = None
    ) -> Record:
        if not values.is_open(duration):
            duration = self.encoder.converter.duration("duration", duration)
        return self._set_road("duration", (start, end), duration, both_ways)

    def set_distance(
        self, start: object, end: object, distance: object = None, both_ways: object = None
    ) -> Record:
        if isinstance(distance, str):
            distance = self.encoder.converter.distance("distance", distance)
        return self._set_road("distance", (start, end), distance, both_ways)

    def _set_road(self, what: str, ends: tuple[object, ...], value: object, both: object) -> Record:
        length = checks.optional(road_length)(what, value)
        record = {
            "measure": what,
            "ends": [self.places.row("a road's end", place) for place in ends],
            "value": values.limit(length),
            "closed": length == math.inf,
            "both_ways": checks.optional(checks.flag)("both_ways", both),
        }
        return {"set_road": record}

    def plan(self, **decision: object) -> Record:
        if "routes" not in decision:
            raise InputError(
                "a plan's event holds the `routes` that it found; to search, call plan"
            )
        events.check_keys("plan", decision, ["routes", "unassigned", "early", "whole", "length"])
        return {"plan": decision}

    def undo(self, event: object = None) -> Record:
        """An event goes by its number, by its id, or as `events` lists it."""
        if isinstance(event, Mapping):
            return {"undo": {"event": checks.whole(0, 2**32)("its number", event.get("number"))}}
        if isinstance(event, str):
            if (number := self.engine.find(events.check_id(event))) is None:
                raise RefusalError(f"there is no event with the id {shown(event)}", "unknown_event")
            return {"undo": {"event": number}}
        number = checks.optional(checks.whole(0, 2**32))("event", event)
        if number is not None and self.engine.find(str(number)) not in (None, number):
            raise InputError(
                f"{number} is the number of one event and the id of another: give the id as text, "
                f"or the event itself, as in undo(desk.events[{number}])"
            )
        return {"undo": {"event": number}}
