"""A table with a row for each city."""

import dataclasses
from typing import Any

import numpy as np

from dynaco.errors import InputError, shown, unknown
from dynaco.files import unguard_cell
from dynaco.instances import headers, numerals
from dynaco.instances.arrays import CityError
from dynaco.instances.cells import Row
from dynaco.instances.instance import Instance
from dynaco.instances.text import LineError

_COLUMN_WORDS = ("x", "y", "z", "lat", "lon", "name", "id", "demand", "capacity", "depot", "-")
_ADVICE = 'say what each column holds with the option `columns`, as in "id,x,y" or "name,lat,lon,-"'
_YES, _NO = ("1", "true", "yes", "x", "depot"), ("", "0", "false", "no")

Roles = list[str | None]


@dataclasses.dataclass(frozen=True)
class Options:
    columns: str | None = None
    decimal: str | None = None
    capacity: float | None = None
    depot: int | None = None


def parse(header: Row | None, rows: list[Row], options: Options, usual: str) -> Instance:
    if len(rows) < 2:
        raise InputError(f"an instance needs at least 2 cities, and the table has {len(rows)}")
    roles = _given_roles(options.columns) if options.columns else _find_roles(header, rows)
    try:
        metric, axes = headers.point_columns(roles)
    except InputError as error:
        raise LineError((header or rows[0]).line, f"{error}; {_ADVICE}") from None
    for row in rows:
        if len(row.cells) > len(roles):
            raise LineError(
                row.line,
                f"the row has {len(row.cells)} cells, but the table has {len(roles)} columns; "
                "a cell that holds the delimiter needs quotes",
            )

    wanted = [*axes, roles.index("demand")] if "demand" in roles else axes
    table = numerals.parse(
        [row.cell(column) for row in rows for column in wanted],
        lambda i: (rows[i // len(wanted)].line, str(roles[wanted[i % len(wanted)]])),
        options.decimal,
        usual,
    ).reshape(len(rows), len(wanted))
    names = _names(roles, rows)
    is_sum = len(rows) > 2 and np.allclose(table[:-1].sum(axis=0), table[-1], rtol=1e-6, atol=0)
    if is_sum and names and names[-1].lower().startswith(("total", "sum")):
        raise LineError(rows[-1].line, "this row holds totals, not a city; remove it")
    fleet: dict[str, Any] = {"capacity": options.capacity, "depot": options.depot}
    if "demand" in roles:
        fleet["demands"] = table[:, -1]
        if options.capacity is None:
            fleet["capacity"] = _capacity(roles, rows, options.decimal, usual)
        if options.depot is None:
            fleet["depot"] = _depot(roles, rows, names, np.flatnonzero(table[:, -1] == 0).tolist())
    elif options.capacity is not None or options.depot is not None:
        raise InputError("a capacity or a depot was given, but no column is called demand")
    try:
        return Instance.from_coordinates(table[:, : len(axes)], metric=metric, names=names, **fleet)
    except CityError as error:
        raise LineError(rows[error.city].line, error.cause) from None


def _given_roles(columns: str) -> Roles:
    words = [word.strip() for word in columns.split(",")]
    roles = [headers.role(word) for word in words]
    for word, role in zip(words, roles, strict=True):
        if role is None and word != "-":
            raise unknown("kind of column", word, (*_COLUMN_WORDS, "matrix"))
    if not headers.names_a_point(roles):
        raise InputError("`columns` must include x and y, or lat and lon")
    return roles


def _find_roles(header: Row | None, rows: list[Row]) -> Roles:
    roles: Roles = [headers.role(cell) for cell in header.cells] if header else []
    widths = sorted(len(row.cells) for row in rows)
    width = widths[len(widths) // 2]
    if headers.names_a_point(roles):
        # R writes no header above its row names.
        has_row_names = widths[0] == len(roles) + 1 and _is_numbering(rows, 0)
        return ["id", *roles] if has_row_names else roles
    if len(roles) != width:
        roles = [None] * width
    sample = rows[:200]
    numeric = [
        column
        for column in range(width)
        if 2 * sum(numerals.is_number(row.cell(column)) for row in sample) >= len(sample)
        and roles[column] not in ("id", "name", "demand", "capacity", "depot", "window")
    ]
    if len(numeric) == 3 and _is_numbering(rows, numeric[0]):
        roles[numeric.pop(0)] = "id"
    first = (header or rows[0]).line
    if len(numeric) < 2:
        raise LineError(first, "the table needs two columns of coordinates")
    if len(numeric) > 2:
        raise LineError(
            first, f"{len(numeric)} columns of numbers can be read several ways; {_ADVICE}"
        )
    if {roles[column] for column in numeric} & {"lat", "lon", "z"} or roles[numeric[0]] == "y":
        raise LineError(first, f"only one of the coordinates has a known name; {_ADVICE}")
    if (
        header is None
        and width > 2
        and "id" not in roles
        and len(rows) > 3
        and _is_numbering(rows, numeric[0])
    ):
        raise LineError(first, f"the first numbers could be ids or coordinates; {_ADVICE}")
    roles[numeric[0]], roles[numeric[1]] = "x", "y"
    return roles


def _is_numbering(rows: list[Row], column: int) -> bool:
    found = {row.cell(column).lstrip("0") or "0" for row in rows}
    return any(found == set(map(str, range(first, first + len(rows)))) for first in (0, 1))


def _names(roles: Roles, rows: list[Row]) -> list[str] | None:
    def is_text(column: int) -> bool:
        varied = 2 * len({row.cell(column) for row in rows}) > len(rows)
        return varied and not numerals.is_number(rows[0].cell(column))

    named = [column for column, role in enumerate(roles) if role == "name"]
    texts = [
        column for column, role in enumerate(roles) if role in (None, "id") and is_text(column)
    ]
    ids = [column for column, role in enumerate(roles) if role == "id"]
    columns = [column for column in named + texts + ids if any(row.cell(column) for row in rows)]
    return [unguard_cell(row.cell(columns[0])) for row in rows] if columns else None


def _capacity(roles: Roles, rows: list[Row], decimal: str | None, usual: str) -> float:
    column = roles.index("capacity") if "capacity" in roles else len(roles)
    stating = [row for row in rows if row.cell(column)]
    if not stating:
        raise InputError(
            "the table has demands, so give the vehicles' size with the option `capacity`"
        )
    cells = [row.cell(column) for row in stating]
    values = numerals.parse(cells, lambda i: (stating[i].line, "capacity"), decimal, usual)
    if (differs := values != values[0]).any():
        raise LineError(
            stating[differs.argmax()].line, "vehicles of several sizes are not supported"
        )
    return float(values[0])


def _depot(roles: Roles, rows: list[Row], names: list[str] | None, idle: list[int]) -> int:
    if "depot" in roles:
        marks = [row.cell(roles.index("depot")).lower() for row in rows]
        for row, mark in zip(rows, marks, strict=True):
            if mark not in _YES + _NO:
                raise LineError(row.line, f"depot must be 1 or 0, not {shown(mark)}")
        depots = [city for city, mark in enumerate(marks) if mark in _YES]
    else:
        depots = [city for city in idle if names and names[city].lower().startswith("depot")]
    if len(depots) > 1:
        raise LineError(rows[depots[1]].line, "several depots are not supported")
    if not depots and len(idle) != 1:
        raise InputError(
            f"{len(idle)} cities have no demand, so the depot is not clear; "
            "give its row, counted from 0, with the option `depot`"
        )
    return (depots or idle)[0]
