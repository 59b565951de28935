"""From orders and vehicles to the engine's records. A problem and a dispatcher both pass here."""

import collections
import datetime
import functools
import hashlib
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeVar

from dynaco import _engine, limits
from dynaco.errors import InputError, note, shown
from dynaco.instances import arrays, labels
from dynaco.instances.instance import Instance, converter_for, engine_problem
from dynaco.instances.layouts import frames
from dynaco.quantities import units
from dynaco.quantities.converter import Converter
from dynaco.quantities.units import Units
from dynaco.routing import values
from dynaco.routing.orders import Order, Shipment
from dynaco.routing.values import Load, Name, Place
from dynaco.routing.vehicle import MATRICES, Break, Costs, Vehicle
from dynaco.tables.table import is_frame

T = TypeVar("T")
Record = dict[str, Any]
# The distances, the travel times or else the speed, and the costs of the legs.
Profile = tuple[_engine.Problem, _engine.Problem | None, float, _engine.Problem | None]


class Numbering(dict[T, int]):
    """Gives each new key the next number."""

    def __init__(self, known: Iterable[T] = ()) -> None:
        super().__init__((key, number) for number, key in enumerate(known))

    def __missing__(self, key: T) -> int:
        self[key] = len(self)
        return self[key]


class Encoder:
    """Fills in what the places say, converts to their units, and numbers whatever has a name.

    Encode vehicles before orders: a night shift moves the windows after midnight to the next day.
    To go on from an earlier encoder, pass its `units`, `measures`, `skills` and `types`. `row`
    looks a place up, and `vehicle_number` a vehicle that an order names. `is_request` says that
    they come from VROOM's request, whose plain numbers are seconds beyond doubt.
    """

    def __init__(
        self,
        places: Instance,
        costs: Costs | None = None,
        *,
        units: Units | None = None,
        measures: Iterable[Name] = (),
        skills: Iterable[Name] = (),
        types: Iterable[str] = (),
        row: Callable[[str, Place], int] | None = None,
        vehicle_number: Callable[[Name], Any] | None = None,
        is_request: bool = False,
    ) -> None:
        self.places, self.costs, self._is_request = places, costs or Costs(), is_request
        self.converter = converter_for(places, units)
        self.measures = Numbering(measures)
        """The measures of load. One without a name goes by its position."""
        self.skills, self.types = Numbering(skills), Numbering(types)
        self.own_matrices: list[tuple[_engine.Problem | None, ...]] = [(None, None, None)]
        """For each profile, the distances, durations and leg costs that are not the places'."""
        self._row = row or self._look_up
        self._vehicle_number = vehicle_number or (lambda name: name)
        self._tables: dict[object, _engine.Problem] = {}
        self._shifts: dict[object, tuple[float, float]] = {}
        self._warned: set[str] = set()
        self._kept: list[object] = []
        self._windows: dict[object, list[list[float | None]]] = {}

    @property
    def units(self) -> Units:
        return self.converter.units

    def profiles(self) -> list[Profile]:
        places, found = self.places, []
        usual = None if places.durations is None else _engine.Problem.from_matrix(places.durations)
        for distances, durations, tolls in self.own_matrices:
            distances = engine_problem(places) if distances is None else distances
            found.append((distances, durations or usual, places.speed or 1.0, tolls))
        return found

    def order(self, order: Order, row: int | None = None) -> Record:
        """The order's job. One that is given by coordinates needs the `row` of its new place."""
        try:
            row = self._row("place", _given(order.place)) if row is None else row
            job = self._job(order, row, "the window", order.window)
            job |= self._task_times(row, order.service_time, order.setup_time)
            demand = (
                self._of_place("demands", row) or None if order.demand is None else order.demand
            )
            if order.kind == "delivery":
                job |= {"delivery": self.load("demand", demand), "from_depot": True}
                job |= {"pickup": self.load("returns", order.returns)}
            else:
                job["pickup"] = self.load("demand", demand)
            if order.release is not None and order.kind == "delivery":
                job["departure"] = [self.converter.time("release", order.release), None]
            elif order.release is not None:
                job["release"] = self.converter.time("release", order.release)
        except InputError as error:
            raise InputError(f"order {shown(order.name)}: {error}") from None
        return job | _priority_and_prize(order)

    def shipment(self, shipment: Shipment) -> Record:
        """The jobs of its `pickup` and its `delivery`, and its `amount`."""
        with values.naming("shipment", shipment.name):
            found: Record = {"amount": self.load("demand", shipment.demand)}
            for end in ("pickup", "delivery"):
                place, window, service, setup = (
                    getattr(shipment, end + key)
                    for key in ("", "_window", "_service_time", "_setup_time")
                )
                row = self._row(end, place)
                service = shipment.service_time if service is None else service
                found[end] = self._job(shipment, row, f"{end}_window", window)
                found[end] |= self._task_times(row, service, setup)
            if shipment.release is not None:
                found["pickup"]["release"] = self.converter.time("release", shipment.release)
        found["pickup"] |= _priority_and_prize(shipment)
        return found

    def vehicle(self, vehicle: Vehicle) -> Record:
        places, home = self.places, self.places.depot or 0

        def own(key: str) -> Any:
            value = getattr(vehicle, key)
            value = getattr(places, key, None) if value is None else value
            return None if values.is_open(value) else value

        if not vehicle.reload and (vehicle.max_reloads or vehicle.reload_time):
            self._warn_once("max_reloads and reload_time are not used without depots in `reload`")
        with values.naming("vehicle", vehicle.name):
            start = home if vehicle.start is None else self._row("start", vehicle.start)
            if vehicle.end is ...:
                end = start if places.closed else None
            else:
                end = None if vehicle.end is None else self._row("end", vehicle.end)
            opens, closes = self._of_place("time_windows", home) or (0, math.inf)
            if vehicle.shift is not None:
                opens, closes = self._shift(vehicle.shift)
            record: Record = {
                "start": None if vehicle.open_start else start,
                "end": end,
                "shift": [opens, values.limit(closes)],
                "profile": self._profile(vehicle),
                "speed_factor": vehicle.speed_factor,
                "capacity": self.load("capacity", own("capacity"), math.inf),
                "skills": self._skills(vehicle.skills),
                "vehicle_type": None if vehicle.type is None else self.types[vehicle.type],
                "costs": dict(vars(vehicle.costs or self.costs)),
                "breaks": _in_turn([self._break(each) for each in vehicle.breaks]),
                "reloads": [self._reload(place, vehicle.reload_time) for place in vehicle.reload],
                "max_reloads": vehicle.max_reloads,
                "max_stops": vehicle.max_stops,
            }
            for key in ("max_duration", "max_driving", "max_distance"):
                convert = self.converter.distance if key == "max_distance" else self._duration
                record[key] = None if own(key) is None else convert(key, own(key))
        if not all(_fits_shift(rest, opens, closes) for rest in record["breaks"]):
            self._warn_once(f"vehicle {shown(vehicle.name)}: a break lies outside its shift")
        return record

    def load(self, what: str, load: Load | None, missing: float = 0.0) -> list[float | None]:
        """The amounts in the order of `measures`, with `missing` for those that it leaves out."""
        if load is None:
            return []
        # A plain amount is in the places' unit, and so is the measure of that name.
        plain: Name = self.places.units.load or 0
        if isinstance(load, Mapping):
            parts: Iterable[tuple[Name, Any]] = load.items()
        else:
            parts = enumerate(load) if isinstance(load, tuple) else [(plain, load)]
        found: list[float | None] = []
        for key, amount in parts:
            measure = self._measure(what, key, is_plain=not isinstance(load, Mapping | tuple))
            index, unit = self.measures[measure], units.named(str(measure), "load")
            found += [values.limit(missing)] * (index + 1 - len(found))
            if isinstance(amount, str):
                if measure != plain and unit is None:
                    raise InputError(f"{what} in {measure} must be a number, not {shown(amount)}")
                converter = self.converter if measure == plain else Converter(Units(load=unit))
                amount = converter.load(what, amount)
            elif measure != key and isinstance(key, str):
                amount *= _share(key, measure) or 1
            found[index] = values.limit(amount)
        return found

    def _measure(self, what: str, key: Name, *, is_plain: bool) -> Name:
        """The measure that an amount counts against. One in `t` counts against one in `kg`."""
        if key in self.measures:
            return key
        first = next(iter(self.measures), key)
        if isinstance(key, str) and list(self.measures) == [0]:
            self.measures.clear()
            self._warn_once(f"loads without a measure are taken as {key}; write {{{key!r}: 5}}")
        elif is_plain and isinstance(first, str) and key == 0:
            self._warn_once(f"loads without a measure are taken as {first}; write {{{first!r}: 5}}")
            return first
        elif isinstance(key, str) != isinstance(first, str):
            raise InputError(f"{what}: some loads name their measures, and others list them")
        if isinstance(key, str) and (same := [m for m in self.measures if _share(key, m)]):
            return same[0]
        if len(self.measures) == limits.MEASURES:
            raise InputError(f"{what} passes the limit of {limits.MEASURES} measures of load")
        return key

    def _warn_once(self, message: str) -> None:
        if message not in self._warned:
            self._warned.add(message)
            note(message)

    @functools.cached_property
    def _rows(self) -> dict[Place, int]:
        """The row of each name that only one place has, and of whatever was looked up since."""
        names = self.places.names or ()
        counts = collections.Counter(names)
        return {name: row for row, name in enumerate(names) if counts[name] == 1}

    def _look_up(self, what: str, place: Place) -> int:
        is_row = isinstance(place, int) and place < len(self.places)
        if is_row and self._rows.get(str(place), place) == place:
            return int(place)
        if place not in self._rows:
            self._rows[place] = labels.city(what, place, self.places.names, len(self.places))
        return self._rows[place]

    def _of_place(self, column: str, row: int) -> Any:
        listed = getattr(self.places, column)
        return listed[row].tolist() if listed is not None and row < len(listed) else None

    def _skills(self, skills: Iterable[Name]) -> list[int]:
        # Sets have no order of their own, and a seed must give the same result in every process.
        return sorted(self.skills[skill] for skill in sorted(skills, key=repr))

    def _job(self, order: Order | Shipment, row: int, what: str, window: Any) -> Record:
        job: Record = {"location": row}
        if window is not None:
            job["windows"] = self.windows(what, window)
        elif (hours := self._of_place("time_windows", row)) and hours != [0, math.inf]:
            job["windows"] = [[hours[0], values.limit(hours[1])]]
        if order.skills:
            job["skills"] = self._skills(order.skills)
        if order.vehicles is not None:
            job["vehicles"] = sorted(map(self._vehicle_number, order.vehicles), key=_sortable)
        if order.late_cost is not None:
            job["late_cost"] = order.late_cost
        return job

    def windows(self, what: str, given: Any) -> list[list[float | None]]:
        """The windows in order, with those that overlap joined."""
        if isinstance(given[0], int | float) and isinstance(given[1], int | float):
            return [[max(float(given[0]), 0.0), values.limit(given[1])]]
        if given not in self._windows:
            joined: list[list[float]] = []
            for opens, closes in self.converter.windows(what, given):
                if joined and opens <= joined[-1][1]:
                    joined[-1][1] = max(closes, joined[-1][1])
                else:
                    joined.append([opens, closes])
            self._windows[given] = [[opens, values.limit(closes)] for opens, closes in joined]
        return self._windows[given]

    def _shift(self, given: Any) -> tuple[float, float]:
        if given not in self._shifts:
            self._shifts[given] = self.converter.window("the shift", given, shift=True)
            self._windows.clear()
        return self._shifts[given]

    def _duration(self, what: str, time: Any) -> float:
        if isinstance(time, values.Minutes):
            time = datetime.timedelta(minutes=time)
        return time if type(time) is float else self.converter.duration(what, time)

    def _stop_time(self, what: str, time: Any) -> float:
        """The length of a service, a setup, a break or a reload."""
        unit = self.units.time
        # Minutes that are taken as seconds break no limit, so only a warning can show the slip.
        if unit in ("s", "ms") and type(time) is float and 0 < time <= 60 and not self._is_request:
            self._warn_once(
                f"{what} is in {units.spelled(unit)}s on these places, unless it states a unit; "
                f'write such as "5 min" or "30 {unit}"'
            )
        return self._duration(what, time)

    def _task_times(self, row: int, service: Any, setup: Any) -> Record:
        usual = {"service": self._of_place("service_times", row) or 0.0, "setup": 0.0}
        by_type: dict[str, Record] = {}
        for key, given in (("service", service), ("setup", setup)):
            for kind, time in given.items() if isinstance(given, dict) else [(None, given)]:
                if time is not None:
                    times = usual if kind is None else by_type.setdefault(kind, {})
                    times[key] = self._stop_time(f"{key}_time", time)
        if not by_type:
            return usual
        others = [usual | own | {"vehicle_type": self.types[kind]} for kind, own in by_type.items()]
        return usual | {"times_by_type": others}

    def _break(self, rest: Break) -> Record:
        limit = None if values.is_open(rest.max_load) else rest.max_load
        return {
            "duration": self._stop_time("a break's duration", rest.duration),
            "windows": [] if rest.window is None else self.windows("a break", rest.window),
            "max_load": self.load("a break's max_load", limit, math.inf),
            "only_on_duty": rest.only_on_duty,
        }

    def _reload(self, place: Place, time: Any) -> Record:
        row = self._row("reload", place)
        opens, closes = self._of_place("time_windows", row) or (None, None)
        usual = self._of_place("service_times", row) or 0.0
        service = usual if time is None else self._stop_time("reload_time", time)
        return {"location": row, "service": service, "window": [opens, values.limit(closes)]}

    def _profile(self, vehicle: Vehicle) -> int:
        own = tuple(self._table(key, getattr(vehicle, key)) for key in MATRICES)
        if own not in self.own_matrices:
            self.own_matrices.append(own)
        return self.own_matrices.index(own)

    def _table(self, what: str, given: Any) -> _engine.Problem | None:
        """Vehicles that are given equal matrices share one table."""
        if given is None:
            return None
        if (known := self._tables.get(id(given))) is not None:
            return known
        count, matrix = len(self.places), given
        if is_frame(given):
            matrix = frames.square_in_order(given, what, self.places.names, range(count))
        matrix = arrays.matrix(matrix, what.removesuffix("s").replace("_", " "))
        if len(matrix) != count:
            raise InputError(f"there are {count} places but {what} for {len(matrix)}")
        digest = hashlib.sha256(matrix.tobytes()).digest()
        if digest not in self._tables:
            self._tables[digest] = _engine.Problem.from_matrix(matrix)
        # The matrix is kept, so that no other object can come to have its id.
        self._kept.append(given)
        return self._tables.setdefault(id(given), self._tables[digest])


def _share(stated: str, wanted: Name) -> float | None:
    """How many of `wanted` make one of `stated`, if both are units of weight or of volume."""
    first, second = units.named(stated, "load"), units.named(str(wanted), "load")
    try:
        return units.factor(first, second) if first and second else None
    except InputError:
        return None


def _given(place: Place | None) -> Place:
    if place is None:
        raise InputError("it needs a `place`")
    return place


def _sortable(name: Name) -> tuple[bool, Name]:
    return isinstance(name, str), name


def _priority_and_prize(order: Order | Shipment) -> Record:
    worth: Record = {"priority": order.priority} if order.priority else {}
    return worth if order.prize is None else worth | {"prize": order.prize}


def _fits_shift(rest: Record, opens: float, closes: float) -> bool:
    """Whether a break can be taken within a shift, or need not be."""
    return rest["only_on_duty"] or any(
        max(first, opens) <= min(math.inf if last is None else last, closes - rest["duration"])
        for first, last in rest["windows"] or [(opens, None)]
    )


def _in_turn(breaks: list[Record]) -> list[Record]:
    """The engine takes breaks in their order, so those with windows go by when these close."""

    def closes(rest: Record) -> float:
        return math.inf if rest["windows"][-1][1] is None else float(rest["windows"][-1][1])

    timed = iter(sorted((rest for rest in breaks if rest["windows"]), key=closes))
    return [next(timed) if rest["windows"] else rest for rest in breaks]
