"""Columns of typed cells from any source, and the account of which of them were used."""

import contextlib
import dataclasses
import functools
import itertools
import re
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dynaco import limits
from dynaco.errors import CityError, InputError, LineError, counted, note, shown
from dynaco.files import unguard_cell
from dynaco.quantities import clock, numerals, units
from dynaco.quantities.converter import Measured
from dynaco.quantities.numerals import Floats
from dynaco.tables import headers
from dynaco.tables.options import Options

MERGED = "merged"
CURRENCIES = "€$£¥ \xa0"
_SAMPLE = 200
_ADDED_UP = ("demand", "delivery", "pickup", "prize", "service")
_KINDS = (None, "time", "speed")
# What R, pandas, databases and people write for a missing value. `#N/A` is a failure instead.
_MISSING = {"", "-", "–", "—", "\\N", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "None"}
_YES = {"1", "1.0", "true", "yes", "y", "x", "t", "ja", "wahr", "oui", "vrai", "si"}
_NO = {"", "0", "0.0", "false", "no", "n", "f", "nein", "nee", "falsch", "non", "faux"}
_FIGURE = re.compile(r"\d[:h]\d\d|^\d{1,4}([-/.]\d{1,4}){2}|^[\d.,]+ ?(-|–|to) ?[\d.,]+h?$")
_MINUTES = re.compile(r"(?i)m(m|ins?)?:s(s|ecs?)?")
# Text under these words describes a place, and constrains nothing.
_DESCRIPTIVE = re.compile(
    "addres|adres|street|city|town|state|province|region|country|district|postcode|zip|note"
    "|comment|remark|desc|instruction|phone|email|contact|strasse|ort|stadt|land|bemerkung|hinweis"
    "|ville|plaats"
)


@dataclasses.dataclass(eq=False)
class Column:
    """Reading its cells in any form but `sample` counts as using it."""

    table: "Table"
    heading: str
    cells: Any
    """A list, with "" for an empty cell; or an array of numbers, with NaN."""
    role: str | None = None
    unit: str = ""
    """As its heading spells it."""
    is_told: bool = False
    """Whether the user gave it its role."""
    is_used: bool = False
    marks: dict[str, int] = dataclasses.field(default_factory=dict)
    """Each unit that a workbook's number formats show in it, and `MERGED`, with its first line."""

    @property
    def title(self) -> str:
        number = self.table.columns.index(self) + 1 if self in self.table.columns else ""
        return shown(self.heading) if self.heading else f"column {number}".strip()

    @functools.cached_property
    def sample(self) -> list[Any]:
        """The first cells that are not empty."""
        if isinstance(self.cells, np.ndarray):
            return list(self.cells[self.cells == self.cells][:_SAMPLE].tolist())
        return list(itertools.islice(itertools.filterfalse(_is_missing, self.cells), _SAMPLE))

    def part(self, role: str, cells: Sequence[Any]) -> "Column":
        """A column for some of what this one holds, such as one end of its windows."""
        return dataclasses.replace(self, role=role, cells=list(cells))

    def skip(self) -> None:
        self.role, self.is_used = headers.SKIPPED, False

    def values(self) -> list[Any]:
        """The cells as they came, with `None` for an empty one."""
        self.is_used = True
        if isinstance(self.cells, np.ndarray):
            return [None if cell != cell else cell for cell in self.cells.tolist()]
        return [None if _is_missing(cell) else cell for cell in self.cells]

    def texts(self) -> list[str]:
        self.is_used = True
        cells = self.values() if isinstance(self.cells, np.ndarray) else self.cells
        if any(re.fullmatch(r"\d[.,]\d+[eE]\+\d\d", str(cell)) for cell in self.sample):
            note(f"long numbers in {self.title} have lost their last digits; store them as text")
        plain = str if self.table.is_frame else unguard_cell
        return ["" if cell is None else plain(numerals.text_of(cell)) for cell in cells]

    def lists(self) -> list[list[str]]:
        """The items of each cell, which is a list, or text such as "chilled; lift"."""
        found = []
        for cell in self.values():
            if not isinstance(cell, list | tuple | set | np.ndarray):
                cell = [] if cell is None else re.split(r"[,;|\n]", numerals.text_of(cell))
            items = (numerals.text_of(item).strip("[]{}'\" ") for item in cell)
            found.append(list(filter(None, items)))
        return found

    def flags(self) -> NDArray[np.bool_]:
        marks = ["" if cell is None else str(cell).lower() for cell in self.values()]
        if faulty := set(marks) - _YES - _NO - {self.role}:
            row = min(map(marks.index, faulty))
            raise self.fault(row, f"must be 1 or 0, not {shown(marks[row])}")
        return np.array([mark not in _NO for mark in marks])

    def numbers(self, empty: float | None = None) -> Floats:
        """An empty cell is refused, unless `empty` stands in for it."""
        self.is_used = True
        if isinstance(self.cells, np.ndarray):
            values = self.cells.astype(float)
            return values if empty is None else np.where(np.isnan(values), empty, values)
        rows: Any = range(len(cells := self.cells))
        if empty is not None:
            rows = [row for row, cell in enumerate(cells) if not _is_missing(cell)]
            cells = [cells[row] for row in rows]
        if any(isinstance(cell, list) for cell in self.sample):
            # JSON for routing services lists an amount for each kind of load, even for one.
            cells = [c[0] if isinstance(c, list) and len(c) == 1 else c for c in cells]
        if self.role in ("lat", "lon") and not all(map(numerals.is_number, self.sample)):
            cells = list(map(numerals.degrees, cells))
        mark = self.table.options.decimal or self._mark or self.table.mark
        if not (mark or self.table.usual) and (text := next(filter(_is_grouped, cells), None)):
            advice = "name the decimal mark with the option `decimal`"
            note(f"the text {text} in {self.title} is taken as decimals, not thousands; {advice}")
        values = np.full(len(self.cells), empty, dtype=float)

        def fault(index: int, cause: str) -> InputError:
            return self.fault(rows[index], cause)

        filled = slice(None) if empty is None else rows
        values[filled] = numerals.parse(cells, fault, mark, self.table.usual or ".")
        return values

    @functools.cached_property
    def _mark(self) -> str | None:
        texts = [cell.strip(CURRENCIES) for cell in self.sample if isinstance(cell, str)]
        if self.role in ("lat", "lon"):
            # Degrees have no thousands, so any mark in them is the decimal one.
            return next((mark for mark in ",." if any(mark in text for text in texts)), None)
        return numerals.mark_of(texts)

    def known_unit(self, kind: str) -> str | None:
        """Travel times may serve as distances. Loads may be counted in anything, such as crates."""
        unit = units.named(self.unit, kind)
        unit = unit or (units.named(self.unit, "time") if self.role == "distance" else None)
        if self.unit and not unit and kind != "load":
            note(f"the unit in {self.title} is not known, so its numbers are taken as they are")
        return unit

    def measured(self, kind: str, empty: float | None = np.nan) -> Measured:
        """Its numbers with their unit, which its heading or its cells may state."""
        if kind == "time":
            return self._times(empty)
        try:
            return Measured(self.numbers(empty), self.known_unit(kind))
        except InputError:
            stated = [_quantity(cell, kind) for cell in self.cells]
            if not any(stated):
                raise
        bare = [pair[0] if pair else cell for pair, cell in zip(stated, self.cells, strict=True)]
        values = dataclasses.replace(self, cells=bare).numbers(empty)
        own, unit = self.known_unit(kind), next(pair[1] for pair in stated if pair)
        for row, pair in enumerate(stated):
            if not (pair or own) and values[row] > 0:
                raise self.fault(row, f"is {values[row]:g} without a unit, among others in {unit}")
            if pair and pair[1] != (own or unit):
                values[row] *= units.factor(pair[1], own or unit)
        return Measured(values, own or unit)

    def _times(self, empty: float | None) -> Measured:
        """Numbers, or else cells for a `Converter` in which each number has the heading's unit."""
        with contextlib.suppress(InputError):
            return Measured(self.numbers(empty), self.known_unit("time"))
        if not any(map(clock.is_time, values := self.values())):
            self.numbers(empty)  # It raises the error that names the faulty cell.
        unit, is_minutes = units.named(self.unit, "time"), _MINUTES.fullmatch(self.unit)
        is_length = self.role in ("service", "duration") and unit in ("min", "s")
        if is_length and (text := next(filter(_could_be_minutes, self.sample), None)):
            note(f"{text} in {self.title} is taken as hours and minutes; if not, write (mm:ss)")
        for row, cell in enumerate(values):
            if cell is None:
                values[row] = None if empty is None or np.isnan(empty) else empty
            elif is_minutes and isinstance(cell, str) and cell.count(":") == 1:
                values[row] = cell.replace(":", " min ") + " s"
            elif unit and numerals.is_number(cell):
                values[row] = f"{cell} {unit}"
        return Measured(np.fromiter(values, object, len(values)))

    def fault(self, row: int, cause: str) -> InputError:
        return self.table.fault(row, f"{self.role or self.title} {cause}")

    def is_numeric(self) -> bool:
        cells = self.cells[:_SAMPLE]
        return 2 * sum(map(numerals.is_number, cells)) >= len(cells)

    def holds_figures(self) -> bool:
        """Whether it holds numbers, times, dates or lists, and not just words."""
        return 4 * sum(map(_is_figure, self.sample)) >= len(self.sample) > 0

    def is_numbering(self) -> bool:
        found = {numerals.plain(cell) for cell in self.cells if np.isscalar(cell)}
        return any(found == set(range(first, first + len(self.cells))) for first in (0, 1))

    def variety(self) -> float:
        """The share of rows that have a cell of their own: 1 if it tells all rows apart."""
        cells = self.cells[: 10 * _SAMPLE]
        return len(set(map(str, cells)) - {""}) / len(cells)

    def doubt_marks(self) -> None:
        """Warns where a workbook shows its reader something else than what the cells hold."""
        if MERGED in self.marks and self.role in _ADDED_UP:
            where = f"a merged cell in {self.title}, as on line {self.marks[MERGED]},"
            note(f"{where} counts in full for each of its rows; give each row its own amount")
        for unit in self.marks:
            if unit != MERGED and unit not in (units.named(self.unit, k) for k in _KINDS):
                where = f"the number format of {self.title} shows {unit} on line {self.marks[unit]}"
                note(f"{where}, which is not read; state the unit in the heading, as ({unit})")
                return

    def may_matter(self) -> bool:
        """Whether it could have been meant as a constraint, unlike a label or a remark."""
        if self.is_used or self.role == headers.SKIPPED or not self.sample:
            return False
        words, is_distinct = headers.words(self.heading), self.variety() == 1
        if not self.holds_figures():
            if self.role in ("name", "address") or any(map(_DESCRIPTIVE.match, words)):
                return False
            # Words that repeat sort the rows into kinds. In a short table, they may not repeat yet.
            is_long = self.role is None and len(self.cells) >= 10
            return not (is_distinct and (self.role == "id" or "name" in words or is_long))
        if self.role in ("id", "name", "address") or words[-1:] in (["id"], ["nr"], ["no"]):
            repeats = len(set(map(str, self.sample))) < len(self.sample)
            return repeats or clock.is_time(self.sample[0])
        return not (self.heading in ("", "#", "Unnamed: 0") and self.is_numbering())


def _is_missing(cell: object) -> bool:
    return isinstance(cell, str) and cell in _MISSING


def _could_be_minutes(cell: object) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(r"0?[1-9]\d*:\d\d", cell))


def _is_grouped(cell: object) -> bool:
    return isinstance(cell, str) and bool(re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell))


def _is_figure(cell: object) -> bool:
    if not isinstance(cell, str) or numerals.is_number(cell) or clock.is_time(cell):
        return True
    return bool(_FIGURE.search(cell[:200]) or _quantity(cell, None))


def _quantity(cell: object, kind: str | None) -> tuple[str, str] | None:
    """The number, still as text, and the unit in a cell such as "1.250,5 kg"."""
    match = isinstance(cell, str) and re.fullmatch(r"([\d.,' ]*\d) ?(\D.*)", cell[:80])
    return (match[1], unit) if match and (unit := units.named(match[2], kind)) else None


class Table:
    """`lines` has each row's line in its file. `usual` is the decimal mark to expect."""

    def __init__(
        self,
        headings: Sequence[str],
        cells: Sequence[Any],
        options: Options,
        known: headers.Vocabulary = headers.PLACES,
        *,
        lines: Sequence[int] | None = None,
    ) -> None:
        self.options, self.lines, self.heading_line = options, lines, lines[0] if lines else 1
        self.usual, self.is_frame = ".", False
        # Rows that are not in the table: for each reason, what the first ones hold.
        self.left_out: dict[str, list[str]] = {}
        said = headers.told(headings, options.columns)
        if options.lists_columns and len(said) != len(headings):
            raise InputError(f"`columns` lists {len(said)}, but the table has {len(headings)}")
        self.columns = [Column(self, *pair) for pair in zip(headings, cells, strict=True)]
        for index, role in enumerate(headers.roles_of(headings, said, known)):
            column = self.columns[index]
            column.role, column.is_told = role, index in said
            own = (
                ""
                if role == "window" and column.heading.lower() == "hours"
                else headers.unit_of(column.heading)
            )
            column.unit = headers.unit_of(said.get(index, "")) or own

    @classmethod
    def of_records(
        cls, records: Sequence[Mapping[Any, Any]], options: Options, known: headers.Vocabulary
    ) -> "Table":
        """From a mapping for each row. One inside another gives headings such as `window.start`."""
        limits.check_rows(len(records))
        # A key that holds a plain value somewhere is one column, such as a window in two forms.
        whole = {k for r in records for k, v in r.items() if isinstance(v, list | str) and v}
        rows = [dict(_flat(record, whole)) for record in records]
        keys = list(dict.fromkeys(key for row in rows for key in row))
        if len(keys) > 1000 or len(keys) * len(rows) > limits.TABLE_CELLS:
            raise InputError(f"{len(keys):,} properties are too many, such as {shown(keys[-1])}")
        return cls(keys, [[row.get(key, "") for row in rows] for key in keys], options, known)

    def __len__(self) -> int:
        return len(self.columns[0].cells) if self.columns else 0

    @property
    def roles(self) -> headers.Roles:
        return [column.role for column in self.columns]

    @functools.cached_property
    def mark(self) -> str | None:
        """The decimal mark that some column of figures shows."""
        figures = (c for c in self.columns if c.role not in (None, "name", "id", "address", "-"))
        return next(filter(None, (column._mark for column in figures)), None)

    def share_mark(self, other: "Table") -> None:
        """Of two files that were saved alike, one may show the decimal mark for both."""
        if self.usual == other.usual and (mark := self.mark or other.mark):
            self.mark, other.mark = mark, other.mark or mark

    def all(self, *roles: str | None) -> list[Column]:
        return [column for column in self.columns if column.role in roles]

    def find(self, role: str) -> Column | None:
        if len(found := self.all(role)) > 1:
            advice = self.advice(f"{units.folded(found[1].heading)}=-")
            raise self.fault(None, f"two columns hold {role}; {advice}")
        return found[0] if found else None

    def drop_footer(self, needed: Sequence[Column]) -> None:
        """Leaves out the last rows, while they hold only totals or a remark, and nothing needed."""
        while len(self) > 1 and self.lines is not None:
            last = [str(c.cells[-1]) for c in self.columns if c.cells[-1] != ""]
            # A remark starts its row, so a name in a later column is a place that lacks the rest.
            is_named = any(c.role == "name" and c.cells[-1] != "" for c in self.columns[1:])
            is_footer = (len(last) == 1 and not is_named) or is_total(last[0])
            if not is_footer or any(numerals.is_number(c.cells[-1]) for c in needed):
                return
            self.leave_out("below the table", self.lines[len(self) - 1], last)
            for column in self.columns:
                column.cells.pop()
                vars(column).pop("sample", None)

    def leave_out(self, reason: str, line: int, cells: Sequence[object]) -> None:
        text = shown(" ".join(map(numerals.text_of, cells[:20])).strip())
        self.left_out.setdefault(reason, []).append(f"line {line}, {text},")

    def fault(self, row: int | None, cause: object) -> InputError:
        """The error for a row, or for the headings."""
        if self.lines is None:
            return InputError(cause) if row is None else CityError(row, str(cause))
        return LineError(self.heading_line if row is None else self.lines[row], str(cause))

    @contextlib.contextmanager
    def locating(self) -> Iterator[None]:
        try:
            yield
        except CityError as error:
            raise self.fault(error.city, error.cause) from None

    def advice(self, example: str) -> str:
        if self.is_frame:
            return "rename the frame's columns, or select those to use"
        return f'say what each column holds with the option `columns`, as in "{example}"'

    def account(self) -> tuple[tuple[str, str], ...]:
        """How each column was read. It warns of the unread rows and columns that may matter."""
        for used in (column for column in self.columns if column.is_used):
            used.doubt_marks()
        for reason, rows in self.left_out.items():
            more = f" as {'is' if len(rows) == 2 else 'are'} {counted(len(rows) - 1, 'more row')}"
            note(f"{rows[0]} stands {reason} and is ignored{f',{more}' * (len(rows) > 1)}")
        if ignored := [column for column in self.columns if column.may_matter()]:
            keys = [units.folded(column.heading) for column in ignored]
            example = ",".join(f"{key}=-" for key in keys[:30])
            if not all(keys):
                example = ",".join(str(c.role) if c.is_used else "-" for c in self.columns)
            what = "numbers or times" if all(c.holds_figures() for c in ignored) else "values"
            titles = ", ".join(column.title for column in ignored[:30]) + ", …" * (len(keys) > 30)
            hint = "" if self.is_frame else ", where - skips one"
            note(f"the {what} in {titles} are ignored; {self.advice(example)}{hint}")
        return tuple(
            (c.heading or c.title, str(c.role) if c.is_used else "ignored") for c in self.columns
        )


def is_total(label: str) -> bool:
    return bool(
        re.fullmatch(r"(grand|sub)?total[es]?|sum|summe|gesamt|totaal", units.folded(label))
    )


def _flat(
    record: Mapping[Any, Any], whole: set[Any], prefix: str = ""
) -> Iterator[tuple[str, Any]]:
    for key, value in record.items():
        if isinstance(value, Mapping) and prefix.count(".") < 3 and key not in whole:
            yield from _flat(value, set(), f"{prefix}{key}.")
        elif value is None or (isinstance(value, float | list) and (value != value or value == [])):
            yield f"{prefix}{key}", ""
        else:
            yield f"{prefix}{key}", value.strip() if isinstance(value, str) else value


def is_frame(data: object) -> bool:
    return hasattr(data, "columns") and hasattr(data, "dtypes")


def of_frame(frame: Any, options: Options | None = None, known: Any = headers.PLACES) -> Table:
    limits.check_rows(len(frame), limits.TABLE_CELLS)
    columns: list[Any] = []
    for position, heading in enumerate(frame.columns):
        series = frame.iloc[:, position] if hasattr(frame, "iloc") else frame[heading]
        values = np.asarray(series)
        # Whole numbers with gaps would come as floats, which cannot hold a 64-bit id.
        if values.dtype.kind in ("iu" if "int" in str(series.dtype).lower() else "iuf"):
            columns.append(values)
        else:
            missing = series.isna() if hasattr(series, "isna") else series.is_null()
            cells = ("" if gap else cell for cell, gap in zip(series, missing, strict=True))
            columns.append([cell.strip() if isinstance(cell, str) else cell for cell in cells])
    found = Table(list(map(str, frame.columns)), columns, options or Options(), known)
    found.is_frame = True
    return found
