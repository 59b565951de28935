"""Whatever states its unit, in the units of an instance. Files, arrays and calls all pass here."""

import contextlib
import dataclasses
import datetime
import itertools
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, TypeVar

import numpy as np

from dynaco import checks, limits
from dynaco.errors import CityError, InputError, note, shown
from dynaco.quantities import clock, numerals
from dynaco.quantities.numerals import Floats
from dynaco.quantities.units import Units, convert, factor, kind_of, named, spelled

Time = float | str | datetime.time | datetime.datetime | datetime.timedelta
Span = tuple[Time | None, Time | None] | str
Numbers = TypeVar("Numbers", float, Floats)

# In kilometres an hour. A plain speed beyond it was surely meant in other units.
_FASTEST = 240
_EXAMPLES = {"distance": '"100 km"', "load": '"3.5 t"', "speed": '"30 km/h"'}
_NO_TIME = "must be a number or a time such as '9:30', not"
_PLAIN, _TIME_OF_DAY, _DATED = range(3)


@dataclasses.dataclass(frozen=True)
class Measured:
    """Numbers in the unit that their heading or their format states, if it states one."""

    numbers: Any
    unit: str | None = None

    def __len__(self) -> int:
        return len(self.numbers)


class Converter:
    """A plain number is in the instance's unit already.

    Where that unit is unknown, the first value that states one settles it. `plain` names, for each
    kind of unit, the numbers that get their meaning in this way, so that a warning can tell of it.
    """

    def __init__(self, units: Units, plain: Mapping[str, str] | None = None) -> None:
        self.units, self.plain = units, plain or {}
        self._first_start, self._was_known = math.inf, units.time is not None

    def settle(self, kind: str, unit: str, name: str) -> str:
        """The instance's unit of this kind. If it has none, `name` gives it this one."""
        if getattr(self.units, kind) is None:
            self._keep(**{kind: unit})
            if kind in self.plain:
                self.doubt_plain(kind, self.plain[kind], name)
        return str(getattr(self.units, kind))

    def doubt_plain(
        self, kind: str, numbers: str, other: str = "the other times and speeds", hint: str = ""
    ) -> None:
        unit = getattr(self.units, kind)
        note(
            f"{numbers} state no unit, and are taken as {spelled(unit)}s to go with {other}; "
            f'name their unit with the option `units`, as in "{unit}"{hint}'
        )

    def _keep(self, **settled: Any) -> None:
        self.units = dataclasses.replace(self.units, **settled)

    def rescale(self, values: Numbers, unit: str, name: str = "a value") -> Numbers:
        """Numbers that are known to be in `unit`, in the instance's unit of the same kind."""
        kind = kind_of(unit) or "load"
        if kind == "distance" and kind_of(self.units.distance) == "time":
            raise InputError(f"{name} is in {unit}, but the distances are travel times")
        wanted = self.settle(kind, unit, name)
        try:
            converted: Numbers = convert(values, unit, wanted)
        except InputError:
            raise InputError(f"{name} is in {unit}, which does not convert to {wanted}") from None
        return converted

    def distance(self, name: str, value: object) -> float:
        return checks.amount(name, self._amount(name, value, "distance"))

    def load(self, name: str, value: object) -> float:
        return checks.real(0, limits.CAPACITY)(name, self._amount(name, value, "load"))

    def _amount(self, name: str, value: object, kind: str) -> object:
        value = Measured(*quantity(name, value, kind)) if isinstance(value, str) else value
        if isinstance(value, Measured):
            return self.rescale(value.numbers, str(value.unit), name)
        return value

    def amounts(self, name: str, values: Any, kind: str) -> Floats:
        """An array of loads or of distances. Travel times may serve as the distances."""
        given = values if isinstance(values, Measured) else Measured(values)
        cells = given.numbers
        if isinstance(cells, list | tuple) and any(isinstance(cell, str) for cell in cells):
            cells = [self._amount(name, cell, kind) for cell in cells]
            if any(c and not isinstance(c, str) for c in given.numbers):
                raise InputError(f"{name} must all state a unit, or none")
        numbers = numerals.floats(cells, name)
        if given.unit is None:
            return numbers
        numbers = self.rescale(numbers, given.unit, name)
        if kind == "distance" and kind_of(given.unit) == "time":
            self._keep(distance=self.units.time)
        return numbers

    def speed(self, name: str, value: object) -> float:
        """Distance in a unit of time, from a plain number or from such as "30 km/h"."""
        way, time = self.units.distance, self.units.time
        if isinstance(value, str | Measured):
            if kind_of(way) == "time":
                raise InputError(f"the distances are travel times, in {way}, so take no {name}")
            given = Measured(*quantity(name, value, "speed")) if isinstance(value, str) else value
            number, (stated_way, stated_time) = given.numbers, str(given.unit).split("/")
            if stated_way != "km":
                self.plain = {"distance": "the distances", **self.plain}
            way, time = self.settle("distance", "km", name), self.settle("time", "min", name)
            converted = number * factor(stated_way, way) / factor(stated_time, time)
            return checks.real(1 / limits.TIME, limits.TIME)(name, converted)
        speed = checks.real(1 / limits.TIME, limits.TIME)(name, value)
        hourly = (
            speed * factor(way, "km") * factor("h", time) if way and time and way != time else 0
        )
        if way and time and hourly > _FASTEST:
            meant = f"{speed:g} {'mph' if way == 'mi' else 'km/h'}"
            unit = f"{spelled(way)}s a {spelled(time)}"
            note(f'`{name}` is in {unit} here; for an hour, write "{meant}"')
        return speed

    def doubt_no_speed(self) -> None:
        """Warns that travel times are the distances, if either has a unit of its own."""
        way, time = self.units.distance, self.units.time
        if way != time:
            note(
                f"travel is taken to cover one {spelled(way) if way else 'unit of distance'} in "
                f"each {spelled(time) if time else 'unit of time'}; "
                'set the option `speed`, such as "30 km/h"'
            )

    def duration(self, name: str, value: object) -> float:
        """A length of time."""
        if isinstance(value, Measured):
            value = self._amount(name, value, "time")
        elif isinstance(stated := clock.read(value), datetime.timedelta):
            self.settle("time", clock.unit_for([value]), name)
            value = self._count(stated)
        elif stated or isinstance(value, str):
            raise InputError(f"{name} {_NO_TIME} {shown(value)}")
        return checks.real(0, limits.TIME)(name, value)

    def _count(self, span: datetime.timedelta) -> float:
        """A length of time in the instance's unit, which has been settled."""
        unit = str(self.units.time)
        whole, rest = divmod(span.total_seconds(), factor(unit, "s"))
        return whole + rest / factor(unit, "s")

    def durations(self, name: str, values: Any) -> Floats:
        """Lengths of time in an array of any shape. `None` becomes NaN."""
        return self._numbers(name, self._rescaled(values), dated=False)[0]

    @staticmethod
    def cells(name: str, values: Any) -> Any:
        """An array of numbers if they all are, and otherwise of the values as they were given."""
        values = values.numbers if isinstance(values, Measured) else values
        try:
            cells = np.asarray(values)
        except ValueError:
            raise InputError(f"{name} must be numbers or clock times, in equal rows") from None
        if cells.dtype.kind in "mM":
            return cells.astype(f"{cells.dtype.char}8[us]").astype(object)
        if cells.dtype.kind in "OU":
            cells = np.array(values, dtype=object)
            if clock.are_four_digits(cell for cell in cells.flat if cell is not None):
                cells.flat[:] = [cell and f"{cell[:2]}:{cell[2:4]}" for cell in cells.flat]
            return cells
        return numerals.floats(values, name)

    def joined(self, columns: Sequence[Any]) -> Any:
        """Columns of times side by side, with those that state a unit in the instance's."""
        cells = (self.cells("times", column) for column in columns)
        if stated := [column.flat for column in cells if not is_plain(column)]:
            self.settle("time", clock.unit_for(itertools.chain(*stated)), "clock times")
        return np.column_stack(list(map(self._rescaled, columns)))

    def _rescaled(self, times: Any) -> Any:
        cells, unit = self.cells("times", times), isinstance(times, Measured) and times.unit
        return self.rescale(cells, unit, "other times") if unit else cells

    def time(self, name: str, value: object) -> float:
        """A moment, counted from the first midnight."""
        if clock.read(value) is None:
            return self.duration(name, value)
        return float(self._row(name, (None, None, value), shift=False)[2])

    def window(self, name: str, value: Any, *, shift: bool = False) -> tuple[float, float]:
        """An opening and a close. A `shift` that passes midnight moves later times past it too."""
        found = self.windows(name, value, shift=shift)
        if len(found) != 1:
            raise InputError(f"{name} must be a pair of times, not {shown(value)}")
        return found[0]

    def windows(self, name: str, value: Any, *, shift: bool = False) -> list[tuple[float, float]]:
        if (spans := clock.spans(value)) is None:
            raise InputError(f"{name} must be a pair of times, not {shown(value)}")
        found = []
        for span in spans:
            first, last = self._row(name, span, shift=shift).tolist()
            is_open = math.isnan(first) or first == -math.inf
            opens = 0.0 if is_open else self.duration(f"the start of {name}", first)
            is_open = math.isnan(last) or last == math.inf
            closes = math.inf if is_open else self.duration(f"the end of {name}", last)
            if closes < opens:
                raise InputError(f"{name} ends at {span[1]}, before it starts at {span[0]}")
            found.append((opens, closes))
        return sorted(found)

    def _row(self, name: str, cells: Iterable[object], *, shift: bool) -> Floats:
        try:
            row: Floats = self.timetable(name, [tuple(cells)], [0] if shift else [])[0]
        except CityError as error:
            raise InputError(error.cause) from None
        return row

    def timetable(
        self, name: str, rows: Any, shifts: Iterable[int] = (), columns: Sequence[str] = ()
    ) -> Floats:
        """Rows of an opening, a close and perhaps other moments. `None` becomes NaN.

        A window that closes before it opens by the clock passes midnight. If one of the rows
        `shifts` does, the times of day that are over before it starts belong to the next day.
        """
        times, forms = self._numbers(name, cells := self._rescaled(rows), columns, dated=True)
        if times.ndim != 2 or times.shape[1] < 2 or (forms == _PLAIN).all():
            return times
        minute, by_clock = factor("min", str(self.units.time)), forms == _TIME_OF_DAY
        day, opens, closes, shifts = 1440 * minute, times[:, 0], times[:, 1], list(shifts)
        _doubt_dates(cells[forms[:, 1] == _DATED, :2])
        wraps = by_clock[:, :2].all(axis=1) & (closes < opens) & (opens < day)
        for row in (row for row in shifts if wraps[row] and closes[row] > 0):
            if opens[row] < day / 2:
                first, last = map(self.units.clock, times[row, :2])
                afternoon, later = (self.units.clock(closes[row] + d) for d in (day / 2, day))
                note(f"{first} to {last} is taken to pass midnight; write {later}, or {afternoon}")
        # A shift from 0:00 to 0:00 is the whole day.
        closes[[row for row in shifts if by_clock[row, 1] and opens[row] == closes[row] == 0]] = day
        closes[wraps] += day
        self._first_start = float(np.nanmin(opens[shifts] / minute, initial=self._first_start))
        is_night = (forms[:, 1] == _DATED) & (opens < day) & (day < closes) & (closes < opens + day)
        nights = [closes[row] / minute for row in shifts if wraps[row] or is_night[row]]
        ends = [*nights, *(self.units.night or ())]
        if ends:
            self._keep(night=(float(min(self._first_start, *ends)), float(max(ends))))
        if self.units.night is None:
            self._doubt_wraps(times, wraps & (closes > day), shifts, day)
            # By day, "until midnight" and "0:00-0:00" close as the day ends.
            closes[by_clock[:, 1] & (closes == 0) & ~(opens > 0)] = day
            return times
        start, end = (minutes * minute for minutes in self.units.night)
        is_over = (np.fmax(opens, closes) < start) & ~(opens + day > end)
        is_over[shifts] = False
        times[:, :2] += day * (is_over[:, None] & by_clock[:, :2])
        # A moment goes to whichever day puts it nearer to the shift.
        times[:, 2:] += day * (by_clock & (times < min(start, (start + end - day) / 2)))[:, 2:]
        return times

    def _doubt_wraps(self, times: Floats, wraps: Any, shifts: list[int], day: float) -> None:
        """Where work ends by midnight, a window that passes it may have its two ends swapped."""
        end = max(times[shifts, 1].tolist(), default=math.nan)
        for row in np.flatnonzero(wraps).tolist():
            opens, closes = times[row, :2]
            first, last = self.units.clock(opens), self.units.clock(closes - day)
            if opens >= end:
                cause = f"the window closes at {last}, before it opens at {first}"
                raise CityError(row, f"{cause}; write 26:00 for 2:00 on the next day")
            if closes - opens > day / 2 or end <= day:
                later = self.units.clock(closes)
                note(f"{first} to {last} is taken to pass midnight; write {later} to confirm that")
                return

    def _numbers(
        self, name: str, cells: Any, columns: Sequence[str] = (), *, dated: bool
    ) -> tuple[Floats, Any]:
        """The cells in the instance's unit of time, and the form in which each was written."""
        if cells.dtype != object:
            return numerals.floats(cells, name), np.full(cells.shape, _PLAIN)
        flat = cells.ravel().tolist()

        def fault(cell: object, cause: str) -> InputError:
            index = next(i for i, each in enumerate(flat) if each is cell)
            cause = cause.replace(name, columns[index % cells.shape[-1]], 1) if columns else cause
            return CityError(index * len(np.atleast_1d(cells)) // len(flat), cause)

        try:
            distinct = list(dict.fromkeys(flat))
        except TypeError:
            raise InputError(f"{name} must be numbers or clock times, in equal rows") from None
        day_first = self._day_first(distinct) if dated else False
        stated = {cell: clock.read(cell, day_first=bool(day_first)) for cell in distinct}
        stamps = [time for time in stated.values() if isinstance(time, datetime.datetime)]
        midnight = self._midnight(stamps, keep=day_first is not None) if stamps and dated else None
        if has_times := any(time is not None for time in stated.values()):
            self.settle("time", clock.unit_for(distinct), name)
        is_mixed = dated and has_times
        found: dict[object, tuple[float, int]] = {}
        for cell, time in stated.items():
            if isinstance(time, datetime.datetime) and midnight:
                time = time.replace(tzinfo=time.tzinfo or midnight.tzinfo)
                if time < midnight:
                    raise fault(cell, f"{name} is {time}, before the first day, {midnight.date()}")
                found[cell] = self._count(time - midnight), _DATED
            elif isinstance(time, datetime.timedelta):
                if midnight and len(flat) > 2:
                    raise fault(cell, "this time has no date, and others have one")
                found[cell] = self._count(time), _TIME_OF_DAY
            elif cell is None or not _is_itself(cell):
                found[cell] = math.nan, _PLAIN
            elif (number := numerals.plain(cell)) is None:
                raise fault(cell, f"{name} {_NO_TIME} {shown(cell)}")
            else:
                found[cell] = number, _PLAIN
        for cell, (number, form) in found.items() if is_mixed else ():
            if form == _PLAIN and 0 < number <= 24 and self.units.time != "h":
                raise fault(cell, f"{name} is {shown(cell)}, among clock times such as 9:30")
        has_plain = any(0 < n < math.inf and form == _PLAIN for n, form in found.values())
        if is_mixed and has_plain and not self._was_known:
            unit = spelled(str(self.units.time))
            note(f"numbers among clock times are taken as {unit}s after midnight; see `units`")
        index_of = {cell: index for index, cell in enumerate(found)}
        indices = np.array([index_of[cell] for cell in flat], dtype=int).reshape(cells.shape)
        numbers, forms = np.array([*found.values()]).reshape(-1, 2).T
        return numbers[indices], forms[indices]

    def _day_first(self, cells: list[object]) -> bool | None:
        """Whether 3/2 is in February, going by which keeps the days closer; `None` in doubt."""
        texts = [c for c in cells if isinstance(c, str) and re.match(r"\s*\d\d?[-/]\d\d?[-/]", c)]
        known = {self.units.midnight.date()} if self.units.midnight else set()
        months, days = (clock.dates(texts, day_first=first) | known for first in (False, True))
        if months == days:
            return False
        if len(days) == len(months) == 1:
            return None
        day_first = max(days) - min(days) < max(months) - min(months)
        if not known and len(days) == len(months):
            order = "day" if day_first else "month"
            note(f"dates such as {texts[0]!r} are read with the {order} first; write 2024-05-31")
        return day_first

    def _midnight(self, stamps: list[datetime.datetime], *, keep: bool) -> datetime.datetime:
        """Where time 0 is. A timestamp without a zone is in the zone of those that have one."""
        offset = next((time.utcoffset() for time in stamps if time.tzinfo), None)
        zone = None if offset is None else datetime.timezone(offset)
        if (first := self.units.midnight) is None:
            day = min((time.astimezone(zone) if time.tzinfo else time).date() for time in stamps)
            first = datetime.datetime.combine(day, datetime.time())
        midnight = first.replace(tzinfo=first.tzinfo or zone)
        self._keep(midnight=midnight if keep else None)
        return midnight


def _doubt_dates(windows: Any) -> None:
    """Warns if the dated closes may be dates alone, to which many programs add the time 0:00.

    A midnight among other times of day is no sign, as a workbook gives that as a date too.
    """

    def is_midnight(cell: object) -> bool:
        time = clock.read(cell)
        return not isinstance(time, datetime.datetime) or time.time() == datetime.time()

    are_dates = {*map(type, windows[:, 1])} == {datetime.date}
    if are_dates or (len(windows) and all(map(is_midnight, windows.flat))):
        note("a date without a time closes a window as that day begins; add one, such as 23:59")


def _is_itself(cell: Any) -> bool:
    """False for NaN and for the missing values of data frames, of which one has no truth."""
    with contextlib.suppress(TypeError):
        return bool(cell == cell)
    return False


def is_plain(values: Any) -> bool:
    """Whether none of these times states a unit, by itself or by its heading."""
    if isinstance(values, Measured) and values.unit:
        return False
    cells = Converter.cells("times", values)
    return cells.dtype != object or all(clock.read(cell) is None for cell in cells.flat)


def quantity(name: str, text: str, kind: str) -> tuple[float, str]:
    """The number and the unit in such as "3.5 t"."""
    match = re.fullmatch(r"([0-9]{1,15}(?:(?:\.|,(?!\d{3}\b))[0-9]{1,17})?) ?(\D.*)", text.strip())
    if match is None or (unit := named(match[2], kind)) is None:
        wanted = f"a number, or such as {_EXAMPLES.get(kind)}"
        raise InputError(f"{name} must be {wanted}, not {shown(text)}")
    return float(match[1].replace(",", ".")), unit
