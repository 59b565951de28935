"""A table with a row for each vehicle, or for each kind of vehicle."""

import datetime
import re
from collections.abc import Callable, Iterator
from typing import Any

from dynaco import checks, limits
from dynaco.errors import InputError, note, shown
from dynaco.instances.instance import Instance, converter_for
from dynaco.quantities import clock, units
from dynaco.routing import model
from dynaco.routing.tables.columns import Point, TableReader, axes_words, rate_unit
from dynaco.routing.tables.loads import Loads
from dynaco.routing.values import Name, naming
from dynaco.routing.vehicle import Break, Costs, Vehicle, copies, has_close
from dynaco.tables import headers
from dynaco.tables.table import Table

WORDS = headers.vocabulary(
    {
        "name": "vehicle vehiclename van truck fahrzeug véhicule voertuig",
        "id": "vehicleid vanid truckid no nr number plate licenseplate registration kennzeichen",
        "remark": "driver drivername courier rider technician fahrer chauffeur "
        "phone note notes comment description",
        "type": "vehicletype kind",
        "count": "available ? quantity qty anzahl",
        "capacity": "vehiclecapacity nutzlast kapazität capacité capacidad capaciteit capacità",
        "start_place": "depot base home startdepot startlocation startat startsat",
        "end_place": "enddepot endlocation endat endsat",
        "window": "shift shifts workinghours timewindow ? hours schicht arbeitszeit",
        "opens": "starttime shiftstart shiftbegin shiftfrom availablefrom earliest twstart twearly "
        "schichtbeginn arbeitsbeginn",
        "closes": "endtime shiftend shiftto shiftuntil availableuntil availableto latest twend "
        "schichtende arbeitsende",
        "skills": "skill equipment features",
        "break": "breaks breakduration breaktime breaklength lunch lunchbreak pause",
        "break_window": "breaktimewindow lunchwindow breakbetween pausenfenster",
        "break_opens": "breakearliest breakfrom breakafter breakwindowstart breakstart",
        "break_closes": "breaklatest breakto breakuntil breakbefore breakwindowend",
        "break_end": "",
        "reload": "reloads reloadat reloaddepot reloaddepots nachladen",
        "reload_time": "reloadduration reloadingtime nachladezeit",
        "max_reloads": "",
        "max_duration": "maxhours maxtime maxworkingtime maxshift",
        "max_driving": "maxdrivingtime maxtraveltime maxdrive",
        "max_distance": "range maxkm maxmiles",
        "max_stops": "maxtasks maxorders maxjobs",
        "speed": "averagespeed",
        "speed_factor": "",
        "lat": "latitude",
        "lon": "lng long longitude",
        **dict.fromkeys(("x", "y", "start", "end"), ""),
        "fixed_cost": "fixed fixedcosts dailycost costperday fixkosten",
        "distance_cost": "distancecostper",
        "driving_cost": "drivingcostper",
        "duration_cost": "durationcostper timecost",
        "service_cost": "servicecostper",
        **axes_words("start", "start depot home"),
        **axes_words("end", "end"),
    },
)

_COST = re.compile("costs?|rate|price|wages?|kosten|cout|per|perkm|perhour")
_NO_END = ("none", "open", "anywhere", "last", "laststop")


def settle(table: Table) -> None:
    """Gives roles to the headings that say too little by themselves."""
    reader = TableReader(table, "")
    reader.take_numbered(WORDS, "skills")
    # These two hold times or places, which only their cells can tell.
    for column in table.all("start", "end"):
        column.role = None
    reader.settle_times()
    reader.take_named("start_place", "start from origin")
    reader.take_named("end_place", "end to finish destination")
    for column in table.all("max_duration", "max_distance"):
        column.unit = column.unit or units.folded(column.heading).removeprefix("max")
        column.unit = column.unit if units.named(column.unit) else headers.unit_of(column.heading)
    for column in table.all(None):
        if any(map(_COST.fullmatch, headers.words(column.heading))) and (unit := rate_unit(column)):
            is_time = units.kind_of(unit) == "time"
            column.role = (
                "fixed_cost" if unit == "d" else ("distance_cost", "duration_cost")[is_time]
            )
    if not len(table):
        raise InputError("the table has no vehicles")
    reader.drop_footer([])
    model.check_size(0, len(table))


class Vehicles:
    def __init__(
        self, reader: TableReader, loads: Loads, places: Instance | None, skills: dict[str, Name]
    ) -> None:
        self.reader, table, self._makes_places = reader, reader.table, places is None
        named = [
            c for role in ("name", "id", "remark", "type") for c in table.all(role) if c.sample
        ]
        first = next((column for column in named if column.variety() == 1), None)
        texts = first.texts() if first else named[0].texts() if named else reader.blank
        self.names = [(text or "").strip() or str(row + 1) for row, text in enumerate(texts)]
        for column in named:
            column.is_used = True
        self._described = {c.heading: c.texts() for c in named if c is not (first or named[0])}
        self.details: dict[tuple[Any, Any], dict[str, str]] = {}
        """What the table says of each vehicle beside its name, such as its driver."""
        self.groups: dict[str, list[str]] = {}
        """The names of the vehicles that each row stands for."""
        self.starts, self.ends = reader.texts("start_place"), reader.texts("end_place")
        self.start_points, self.end_points = reader.blank, reader.blank
        if places is None:
            own = zip(reader.points("start_"), reader.points(), strict=True)
            self.start_points, self.end_points = [a or b for a, b in own], reader.points("end_")
        bases: dict[Point, str] = {}
        for labels, points in ((self.starts, self.start_points), (self.ends, self.end_points)):
            for row, point in enumerate(points):
                if point and not labels[row]:
                    labels[row] = bases.setdefault(point, f"Base {len(bases) + 1}")
        self.reloads, self.speeds = reader.lists("reload"), reader.blank
        self._shifts, self._breaks = reader.windows(), self._read_breaks()
        self._fields = {
            "capacity": loads.read(table, "capacity", places.units.load if places else None),
            "skills": reader.skills(skills),
            "type": reader.texts("type"),
            "max_distance": reader.quantities("max_distance", "distance"),
            **{
                key: reader.durations(key) for key in ("max_duration", "max_driving", "reload_time")
            },
            **{key: reader.numbers(key) for key in ("max_stops", "max_reloads", "speed_factor")},
        }

    @property
    def depots(self) -> set[str]:
        """The names of the places that the vehicles use."""
        reloads = (place for places in self.reloads for place in places or ())
        return {*self.starts, *self.ends, *reloads} - {None}

    def _read_breaks(self) -> list[list[tuple[Any, Any]]]:
        """The length and the window of each. One that is written as a span has just that time."""
        reader, table = self.reader, self.reader.table
        column, ends = table.find("break"), table.find("break_end")
        if column and any(clock.spans(cell) for cell in column.sample) and not ends:
            if not table.all("break_window", "break_opens", "break_closes"):
                column.role = "fixed_window"
        elif ends and not column and (starts := table.find("break_opens")):
            starts.role, ends.role = "fixed_opens", "fixed_closes"
        elif ends:
            ends.role = "break_closes"
        found: list[list[tuple[Any, Any]]] = [[] for _ in range(len(table))]
        columns = reader.windows("fixed_"), reader.durations("break"), reader.windows("break_")
        for row, (spans, length, window) in enumerate(zip(*columns, strict=True)):
            with reader.at(row):
                if window and length is None:
                    raise InputError("its break has a window, but no length in a column `break`")
                found[row] += [(length, window)] if length else []
                found[row] += [(_length(*span), (span[0], span[0])) for span in spans or ()]
        if any(window is None for rests in found for _, window in rests):
            note(
                "a break without a window may be planned at any time, even before the first stop; "
                "add a column `break window`, with such as 11:30-13:00"
            )
        return found

    def build(
        self,
        places: Instance,
        find: Callable[[str, Point | None], str | int],
        hours: dict[str | int, Any],
    ) -> Iterator[Vehicle]:
        """`find` gives a place from its label and its coordinates, and `hours` a depot's window."""
        reader, table, converter = self.reader, self.reader.table, converter_for(places)
        costs = {"fixed": reader.money("fixed_cost")}
        for key in ("distance", "driving", "duration", "service"):
            kind = "distance" if key == "distance" else "time"
            costs[key] = reader.rates(table.find(f"{key}_cost"), kind, places.units, places.roads)
        for key in ("distance", "driving", "duration"):
            if None in costs[key] and any(costs[key]):
                note(f"vehicle {shown(self.names[costs[key].index(None)])} has no cost for {key}")
                costs[key] = [rate or 0 for rate in costs[key]]
        if places.roads and any(isinstance(x, float) for x in self._fields["max_distance"]):
            unit = units.spelled(str(places.units.distance))
            note(f'max_distance states no unit, and is taken as {unit}s; add such as "(km)"')
        column = table.find("count")
        is_flag = column and column.sample and not column.holds_figures()
        counts = (
            column.flags().astype(int).tolist() if column and is_flag else reader.numbers("count")
        )
        model.check_size(0, round(min(sum(1 if n is None else n for n in counts), 1e18)))
        for row, name in enumerate(self.names):
            with reader.at(row):
                given = {key: column[row] for key, column in self._fields.items()}
                with naming("vehicle", name):
                    given |= self._places(row, places, find, hours)
                    rates = {
                        key: x for key, column in costs.items() if (x := column[row]) is not None
                    }
                    given["costs"] = Costs(**rates) if rates else None
                    given["breaks"] = [
                        Break(length, window, only_on_duty=has_close(window))
                        for length, window in self._breaks[row]
                    ]
                    if self.speeds[row] is not None:
                        share = converter.speed("speed", self.speeds[row]) / (places.speed or 1)
                        given["speed_factor"] = share * (given["speed_factor"] or 1)
                    count = checks.optional(checks.whole(0, limits.VEHICLES))("count", counts[row])
                van = Vehicle(name, **given)
            numbered = [f"{name} {number}" for number in range(1, (count or 0) + 1)]
            self.groups[name] = [name] if count in (None, 1) else numbered
            own = {key: column[row] for key, column in self._described.items() if column[row]}
            self.details |= {(each, "vehicle"): own for each in self.groups[name]}
            yield from copies(van, self.groups[name])

    def _places(
        self,
        row: int,
        places: Instance,
        find: Callable[[str, Point | None], str | int],
        hours: dict[str | int, Any],
    ) -> dict[str, Any]:
        found: dict[str, Any] = {}
        if self.starts[row]:
            found["start"] = find(self.starts[row], self.start_points[row])
        elif places.depot is None and self._makes_places:
            raise InputError(NO_DEPOT)
        if units.folded(self.ends[row] or "") in _NO_END:
            found["end"] = None
        elif self.ends[row]:
            found["end"] = find(self.ends[row], self.end_points[row])
        home: Any = found.get(
            "start", places.names[places.depot or 0] if places.names else places.depot
        )
        found["shift"] = self._shifts[row] or hours.get(home)
        words = [(word, units.folded(word)) for word in self.reloads[row] or ()]
        found["reload"] = [
            home or 0 if plain in ("yes", "true", "y", "x", "ja") else find(word, None)
            for word, plain in words
            if plain not in ("no", "false", "n", "nein")
        ]
        return found


NO_DEPOT = (
    "there is no depot to start from; give the orders a row whose kind is depot, or the vehicles "
    "the columns lat and lon, or give its coordinates with the option `depot`"
)


def _length(start: Any, end: Any) -> Any:
    if isinstance(start, float) and isinstance(end, float):
        return end - start
    first, last = clock.read(start), clock.read(end)
    if first is None or type(first) is not type(last):
        raise InputError(f"its break must be such as 12:00-12:30, not {shown((start, end))}")
    return (last - first) % datetime.timedelta(days=1)  # type: ignore[operator]
