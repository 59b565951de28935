"""The syntax of TSPLIB's instances and tours: `KEY: value` lines, and sections of numbers."""

import dataclasses
import re
from collections.abc import Collection

from dynaco.errors import InputError, shown, unknown
from dynaco.instances import numerals
from dynaco.instances.arrays import Floats
from dynaco.instances.text import LineError

_KEYWORD = re.compile(r"([A-Za-z][A-Za-z_\-]*)\s*[:=]?\s*(.*)")
_TELLTALE = re.compile(
    r"^[ \t]*(DIMENSION[ \t]*[:= \t][ \t]*\d|EDGE_WEIGHT_\w{1,20}|\w{1,20}_SECTION)\b",
    re.IGNORECASE | re.MULTILINE,
)
_TELLTALE_NAME = re.compile(r"\s*(NAME|TYPE|COMMENT)\s*:", re.IGNORECASE)

# Keys that describe a file without changing its problem.
_REMARKS = ("COMMENT", "AUTHOR", "SOURCE", "DATE", "OPTIMUM", "BEST_KNOWN", "LENGTH")
_UNSUPPORTED = {
    "FIXED_EDGES_SECTION": "fixed edges",
    "FIXED_EDGES": "fixed edges",
    "EDGE_DATA_SECTION": "lists of allowed edges",
    "EDGE_DATA_FORMAT": "lists of allowed edges",
    "TIME_WINDOW_SECTION": "time windows",
    "SERVICE_TIME": "service times",
    "SERVICE_TIME_SECTION": "service times",
    "DISTANCE": "limits on route length",
    "MAX_DISTANCE": "limits on route length",
    "VEHICLES_MAX_DISTANCE": "limits on route length",
    "VEHICLES": "limits on the number of vehicles",
    "SALESMEN": "several salesmen",
    "SCALE": "scaled distances",
    "PICKUP_AND_DELIVERY_SECTION": "pickups and deliveries",
    "BACKHAUL_SECTION": "backhauls",
}


def is_tsplib(text: str) -> bool:
    return bool(_TELLTALE.search(text) or _TELLTALE_NAME.match(text[:1000]))


@dataclasses.dataclass
class Entry:
    """A key with its value, or a section with its rows."""

    key: str
    line: int
    value: str = ""
    rows: list[list[str]] = dataclasses.field(default_factory=list)
    lines: list[int] = dataclasses.field(default_factory=list)

    @property
    def word(self) -> str:
        """The first word of the value: some files add a remark after it."""
        return (self.value.upper().split() or [""])[0]

    def fault(self, cause: object) -> LineError:
        return LineError(self.line, str(cause))

    def number(self) -> float:
        return float(numerals.parse([self.value], lambda _: (self.line, self.key))[0])

    def numbers(self, decimal: str | None = None) -> Floats:
        cells = [cell for row in self.rows for cell in row]
        return numerals.parse(cells, lambda i: (self.line_of(i), f"a value in {self.key}"), decimal)

    def line_of(self, index: int) -> int:
        """The line of one of `numbers`."""
        for line, row in zip(self.lines, self.rows, strict=True):
            index -= len(row)
            if index < 0:
                return line
        return self.line


class Entries(dict[str, Entry]):
    def __missing__(self, key: str) -> Entry:
        raise InputError(f"{key} is missing")


def parse(text: str, keys: Collection[str]) -> Entries:
    """Reads the given keys, in any order and letter case, and refuses all others by name."""
    entries, section, ended = Entries(), None, False
    for number, line in enumerate(map(str.strip, text.split("\n")), start=1):
        if not line or line[0] == "#":
            continue
        match = _KEYWORD.match(line) if line[0].isalpha() else None
        key = match[1].upper().replace("-", "_") if match else ""
        is_data = match is None or key in ("INF", "INFINITY", "NAN")
        if key == "EOF":
            ended = True
        elif ended:
            if is_data or key in keys or key in _UNSUPPORTED:
                raise LineError(number, "there is more data after EOF")
        elif is_data or match is None:
            if section is None:
                raise LineError(number, f"{shown(line)} stands outside any section")
            section.rows.append(line.split())
            section.lines.append(number)
        elif key not in _REMARKS:
            entry = _new_entry(Entry(key, number, match[2].strip("\"' \t")), keys, entries)
            section = entry if key.endswith("_SECTION") else None
    return entries


def _new_entry(entry: Entry, keys: Collection[str], entries: Entries) -> Entry:
    if entry.key in _UNSUPPORTED:
        raise entry.fault(f"{_UNSUPPORTED[entry.key]} ({entry.key}) are not supported")
    if entry.key not in keys:
        raise entry.fault(unknown("keyword", entry.key, keys))
    if entry.key.endswith("_SECTION") and entry.value:
        entry.rows, entry.lines = [entry.value.split()], [entry.line]
    earlier = entries.setdefault(entry.key, entry)
    if earlier is not entry and (entry.key.endswith("_SECTION") or earlier.value != entry.value):
        raise entry.fault(f"{entry.key} was already given on line {earlier.line}")
    return entry
