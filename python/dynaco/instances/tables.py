"""Instances in CSV or TSV: tells a list of cities from a distance matrix."""

import dataclasses

from dynaco.errors import InputError
from dynaco.instances import cells, headers, matrix_table, numerals, point_table
from dynaco.instances.cells import Row
from dynaco.instances.instance import Instance
from dynaco.instances.text import LineError

# How far down a header is looked for.
_TITLE_ROWS = 30


def parse(text: str, stem: str, options: point_table.Options) -> Instance:
    rows, delimiter = cells.split(text)
    usual = "," if delimiter == ";" else "."
    instance = _parse(rows, options, usual)
    return dataclasses.replace(instance, name=stem)


def _parse(rows: list[Row], options: point_table.Options, usual: str) -> Instance:
    for index, row in enumerate(rows[:_TITLE_ROWS] if options.columns != "matrix" else []):
        # A comment mark may stand before a header, as NumPy writes it.
        header = Row(
            row.line, row.cells[1:] if row.cells[0] == "#" and _is_wider(rows, index) else row.cells
        )
        if headers.names_a_point([headers.role(cell) for cell in header.cells]):
            if matrix_table.is_labelled_by(row, rows[index + 1 :]):
                break
            return point_table.parse(header, _uncommented(rows[index + 1 :]), options, usual)

    rows = _uncommented(rows)
    start = next(
        (i for i, row in enumerate(rows) if len(row.cells) > 1 and row.count_numbers()), None
    )
    if start is None:
        raise InputError("this is neither a TSPLIB file nor a table of coordinates or distances")
    for row in rows[:start]:
        if row.count_numbers() and row.cells != [str(len(rows) - start)]:
            raise LineError(row.line, "the row holds one number, where a city needs two or more")
    above = rows[start - 1] if start and len(rows[start - 1].cells) > 1 else None
    data = rows[start:]
    if options.columns in (None, "matrix"):
        grid = matrix_table.find(above, data, forced=options.columns == "matrix")
        if grid is not None:
            if options.capacity is not None or options.depot is not None:
                raise InputError("a matrix has no demands, so it takes no capacity or depot")
            return matrix_table.parse(grid, options.decimal, usual)
    return point_table.parse(above, data, options, usual)


def _is_wider(rows: list[Row], index: int) -> bool:
    return len(rows[index].cells) > len(rows[-1].cells)


def _uncommented(rows: list[Row]) -> list[Row]:
    """Rows that start with `#` are comments, unless they could be cities, as `#DIV/0!,80` is."""

    def is_comment(first: str, *rest: str) -> bool:
        numbers = sum(map(numerals.is_number, rest))
        is_spaced = first == "#" or first.startswith("# ")
        return first.startswith("#") and numbers < 1 + is_spaced

    return [row for row in rows if not is_comment(*row.cells)]
