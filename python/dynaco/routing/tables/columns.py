"""What the two tables have in common: columns of times, windows, points and rates."""

import contextlib
import dataclasses
import datetime
import itertools
import math
import re
import unicodedata
from collections.abc import Iterator
from typing import Any

from dynaco import limits
from dynaco.errors import InputError, note, shown
from dynaco.instances.layouts import places
from dynaco.quantities import clock, numerals, units
from dynaco.quantities.converter import Measured
from dynaco.quantities.units import Units
from dynaco.routing.values import Name
from dynaco.tables import headers, times
from dynaco.tables.table import CURRENCIES, Column, Table, is_total

Point = tuple[float, ...]

_AXES = ("x", "y", "z", "lat", "lon", "point")
# By common custom, a plain number in these is minutes where other times are clock times.
_IN_MINUTES = ("service", "setup", "pickup_service", "break", "reload_time")


def axes_words(role: str, prefixes: str) -> dict[str, str]:
    """For a vocabulary: the coordinates of a second place, such as `end_lat`."""
    spelled = {"x": "x", "y": "y", "lat": "lat latitude", "lon": "lon lng long longitude"}
    return {
        f"{role}_{axis}": " ".join(a + b for a in prefixes.split() for b in words.split())
        for axis, words in spelled.items()
    }


@dataclasses.dataclass
class TableReader:
    """Each method gives a value for each row, with `None` for an empty cell or an absent column."""

    table: Table
    source: str
    """What messages call the table."""
    metric: str | None = None
    distance_unit: str | None = None
    """That of the coordinates, if their headings state one."""
    states_time: bool = False
    """Whether any time has come with a unit or by the clock."""
    plain_times: list[str] = dataclasses.field(default_factory=list)
    """The columns whose times have come without."""

    @property
    def blank(self) -> list[Any]:
        return [None] * len(self.table)

    @contextlib.contextmanager
    def at(self, row: int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            cause = str(error) if self.table.lines else f"row {row}: {error}"
            raise self.table.fault(row if self.table.lines else None, cause) from None

    def take_numbered(self, known: headers.Vocabulary, *roles: str) -> None:
        """Gives a heading such as `window 2` the role of `window`."""
        for column in self.table.all(None):
            bare = "".join(filter(str.isalpha, headers.key(column.heading)))
            column.role = known[bare] if known.get(bare) in roles else None

    def settle_times(self) -> None:
        """A column of windows is read or refused, and never passed over for its form."""
        for column in self.table.all("window"):
            column.is_told |= any(re.search(r"\d", str(cell)) for cell in column.sample)
        times.settle(self.table)

    def take_named(self, role: str, words: str) -> None:
        for column in self.table.all(None):
            column.role = role if headers.key(column.heading) in words.split() else None

    def texts(self, role: str) -> list[Any]:
        column = self.table.find(role)
        return [text.strip() or None for text in column.texts()] if column else self.blank

    def lists(self, role: str) -> list[Any]:
        columns = [column.lists() for column in self.table.all(role)]
        rows = zip(*columns, strict=True) if columns else [()] * len(self.table)
        return [[item for cell in row for item in cell] or None for row in rows]

    def skills(self, known: dict[str, Name]) -> list[Any]:
        """Those that differ only in case get the spelling that is `known`, or else the first."""
        rows = self.lists("skills")
        return [row and [known.setdefault(plain_skill(s), s) for s in row] for row in rows]

    def drop_footer(self, needed: list[Column]) -> None:
        """A last row of totals goes even if it has added up the columns that are `needed`."""
        first = next((c.cells[-1] for c in self.table.columns if str(c.cells[-1])), "")
        if is_total(str(first)) or needed:
            self.table.drop_footer([] if is_total(str(first)) else needed)

    def numbers(self, role: str) -> list[Any]:
        column = self.table.find(role)
        return _filled(column.numbers(math.nan).tolist()) if column else self.blank

    def money(self, role: str) -> list[Any]:
        """Numbers, with or without the sign of a currency."""
        for column in self.table.all(role):
            if isinstance(column.cells, list):
                cells = column.cells
                column.cells = [c.strip(CURRENCIES) if isinstance(c, str) else c for c in cells]
                vars(column).pop("sample", None)
        return self.numbers(role)

    def quantities(self, role: str, kind: str) -> list[Any]:
        """Distances or speeds, as text with their unit if they state one."""
        if (column := self.table.find(role)) is None:
            return self.blank
        found = column.measured(kind)
        values = _filled(found.numbers.tolist())
        return [x if x is None or not found.unit else f"{_numeral(x)} {found.unit}" for x in values]

    def durations(self, role: str) -> list[Any]:
        column = self.table.find(role)
        return self._times(column.measured("time"), [column]) if column else self.blank

    def moments(self, role: str) -> list[Any]:
        column = self.table.find(role)
        return self._times(times.moments(self.table, [column]), [column]) if column else self.blank

    def _times(self, found: Measured, columns: list[Column]) -> list[Any]:
        cells, size = _filled(found.numbers.ravel().tolist()), 1.0
        if found.unit:
            size = units.factor(found.unit, "s")
        for index, cell in enumerate(cells):
            if (number := None if cell is None else numerals.plain(cell)) is None:
                self.states_time |= cell is not None
            elif found.unit and 0 <= number * size < limits.TIME / 100:
                cells[index], self.states_time = datetime.timedelta(seconds=number * size), True
            else:
                cells[index], column = number, columns[index % len(columns)]
                is_usual = column.role in _IN_MINUTES and number < 180
                if number and not is_usual and column.title not in self.plain_times:
                    self.plain_times.append(column.title)
        return cells

    def windows(self, prefix: str = "") -> list[Any]:
        """The spans of the columns `window`, and of each pair of `opens` and `closes`."""
        table = self.table
        pairs = list(itertools.zip_longest(*(table.all(prefix + k) for k in ("opens", "closes"))))
        for column in table.all(f"{prefix}window"):
            pairs += _ends(column)
        found: list[list[tuple[Any, ...]]] = [[] for _ in range(len(table))]
        for pair in pairs:
            cells = self._times(times.moments(table, pair), [c or pair[0] or pair[1] for c in pair])
            for spans, span in zip(found, zip(cells[::2], cells[1::2], strict=True), strict=True):
                spans += [span] if span != (None, None) else []
        return [spans or None for spans in found]

    def points(self, prefix: str = "") -> list[Any]:
        """From the coordinates whose roles start with `prefix`."""
        table, roles = self.table, self.table.roles
        # `places.points` reads one point a row, so only this point's columns keep their roles.
        for column in table.columns if prefix else ():
            own = (column.role or "").removeprefix(prefix)
            column.role = own if own in _AXES and own != column.role else headers.SKIPPED
        try:
            found = places.points(table, math.nan)
        finally:
            for column, role in zip(table.columns if prefix else (), roles, strict=False):
                column.role = role
        if found is None:
            return self.blank
        if self.metric not in (None, found[1]):
            raise table.fault(None, "some places have x and y, and others latitude and longitude")
        self.metric, self.distance_unit = found[1], self.distance_unit or found[0].unit
        rows = [tuple(_filled(point)) for point in found[0].numbers.tolist()]
        for row, point in enumerate(rows):
            with self.at(row):
                if None in point and set(point) != {None}:
                    raise InputError("one of its coordinates is empty")
        return [None if None in point else point for point in rows]

    def rates(self, column: Column | None, kind: str, own: Units, roads: object) -> list[Any]:
        """Costs for one of the places' units of this kind, whatever unit the heading names."""
        if column is None:
            return self.blank
        stated, unit = rate_unit(column), getattr(own, kind)
        if stated and units.kind_of(stated) != kind:
            raise self.table.fault(None, f"{column.title} must be a cost for a unit of {kind}")
        if unit and not stated and column.sample and (kind == "time" or roads):
            example = "per hour" if kind == "time" else "per km"
            note(f'{column.title} is taken as a cost per {units.spelled(unit)}; add "{example}"')
        if stated and units.kind_of(unit) != kind and column.sample:
            note(f"the places state no unit of {kind}, so it is taken as that of {column.title}")
        share = units.factor(unit, stated) if stated and units.kind_of(unit) == kind else 1
        return [rate and rate * share for rate in self.money(str(column.role))]


def plain_skill(skill: Name) -> str:
    return unicodedata.normalize("NFKC", str(skill)).casefold().rstrip(".")


def rate_unit(column: Column) -> str | None:
    """The unit in such as `cost per km`, `cost (€/h)` or `hourly rate`."""
    for word in reversed(headers.words(f"{column.heading} {column.unit}")):
        unit = "h" if word == "hourly" else units.named(word.removeprefix("per"))
        if unit and units.kind_of(unit) != "load":
            return unit
    return None


def _numeral(number: float) -> str:
    return f"{number:.9f}".rstrip("0").rstrip(".")


def _filled(values: list[Any]) -> list[Any]:
    return [None if value != value else value for value in values]


def _ends(window: Column) -> list[tuple[Column, Column]]:
    """The openings and the closes of the first span in each cell, of the second, and so on."""
    cells = []
    for row, cell in enumerate(window.values()):
        if (spans := [] if cell is None else clock.spans(cell)) is None:
            raise window.fault(row, f"is {shown(cell)}; write such as 9:00-11:00; 14:00-16:00")
        cells.append([["" if end is None else end for end in span] for span in spans])
    found = []
    for nth in itertools.zip_longest(*cells, fillvalue=["", ""]):
        opens, closes = zip(*nth, strict=True)
        found.append((window.part("opens", opens), window.part("closes", closes)))
    return found
