"""Workbooks in .xlsx, .xls and .ods, through calamine, with the types of their cells.

calamine takes memory for a sheet's whole rectangle, and gives an empty cell for a formula that
failed or was never computed. So each sheet is surveyed first, for its size and for such cells.
"""

import contextlib
import dataclasses
import datetime
import io
import posixpath
import re
import struct
import zipfile
from collections.abc import Iterator
from typing import Any
from xml.etree import ElementTree

from dynaco import limits
from dynaco.errors import InputError, LineError, note, shown, unknown
from dynaco.quantities import units
from dynaco.tables import text
from dynaco.tables.options import Options
from dynaco.tables.rows import Row, Sheet, row_of
from dynaco.tables.source import Source
from dynaco.tables.table import MERGED

# Honest sheets pack about tenfold.
_MOST_PACKING, _ALWAYS_UNPACKED = 200, 2**24
_EXCEL_ROWS = 2**20
# The types of the records of an .xls file that BIFF8 calls EOF, FORMAT, XF and MULRK; and with
# MULRK, those that it calls NUMBER, RK and FORMULA.
_END, _FORMAT, _STYLE, _SEVERAL_NUMBERS = 0x0A, 0x41E, 0xE0, 0xBD
_NUMBERS = (_SEVERAL_NUMBERS, 0x203, 0x27E, 0x06)
_Cell = tuple[int, int]


@dataclasses.dataclass
class _Survey:
    """Rows and columns count from 0."""

    failed: dict[_Cell, str] = dataclasses.field(default_factory=dict)
    uncomputed: list[_Cell] = dataclasses.field(default_factory=list)
    merged: list[tuple[_Cell, _Cell]] = dataclasses.field(default_factory=list)
    shown_units: dict[_Cell, str] = dataclasses.field(default_factory=dict)
    height: int = 0
    width: int = 0

    def reach(self, height: int, width: int) -> None:
        self.height, self.width = max(self.height, height), max(self.width, width)
        if self.height > _EXCEL_ROWS or self.height * self.width > limits.TABLE_CELLS:
            raise InputError(f"the sheet is above the limit of {limits.TABLE_CELLS:,} cells")


def recognises(source: Source) -> bool:
    data = source.data
    if data.startswith(b"PK\x03\x04"):
        return b"xl/workbook.xml" in data or (b"content.xml" in data and b"mimetype" in data)
    return data.startswith(b"\xd0\xcf\x11\xe0") and "Workbook".encode("utf-16-le") in data


def titles(source: Source) -> list[str]:
    with _opened(source.data, "") as (book, _):
        return list(book.sheet_names)


def title_beside(source: Source, taken: str) -> str:
    """The first sheet with numbers, other than one that is read for something else."""
    return _chosen(source, None, taken)[0]


def _chosen(
    source: Source, wanted: str | None, taken: str | None = None
) -> tuple[str, list[Row], _Survey]:
    with _opened(source.data, wanted) as (book, surveys):
        if wanted is not None and wanted not in surveys:
            raise unknown("sheet", wanted, book.sheet_names)
        hidden = [s.name for s in book.sheets_metadata if "Hidden" in str(s.visible)]
        names = sorted(surveys, key=hidden.__contains__) if wanted is None else [wanted]
        names = [name for name in names if name != taken]
        filled = {name: rows for name in names if (rows := _rows(book, name, surveys[name]))}
    if not filled and taken:
        raise InputError(f"the workbook is empty but for the sheet {shown(taken)}")
    if not filled:
        raise InputError(f"the {'workbook' if wanted is None else 'sheet'} is empty")
    title = max(filled, key=lambda name: any(row.count_numbers() > 1 for row in filled[name][:50]))
    if others := [shown(name) for name in filled if name != title]:
        unread = " or ".join(others[:5])
        note(f"the sheet {shown(title)} is read, and not {unread}; choose with the option `sheet`")
    return title, filled[title], surveys[title]


def sheet(source: Source, options: Options) -> Sheet:
    """The sheet that `options` names, or else the first one with numbers."""
    _, rows, survey = _chosen(source, options.sheet)
    for row, column in survey.uncomputed:
        letters = (chr(64 + column // 26 % 27) + chr(65 + column % 26)).lstrip("@")
        advice = "open the workbook in a spreadsheet, let it calculate, and save it"
        raise LineError(row + 1, f"the formula in column {letters} has no stored result; {advice}")
    return Sheet(rows, usual="")


@contextlib.contextmanager
def _opened(data: bytes, wanted: str | None) -> Iterator[tuple[Any, dict[str, _Survey]]]:
    """The book, and a survey of each sheet; at least of the one that is `wanted`."""
    from python_calamine import CalamineWorkbook

    try:
        if data.startswith(b"PK"):
            parts, copy = _unpacked(data), io.BytesIO()
            surveys = (
                _survey_xlsx(parts, wanted) if "xl/workbook.xml" in parts else _survey_ods(parts)
            )
            # Without compression, no false size can harm what reads it next.
            with zipfile.ZipFile(copy, "w") as plain:
                for name, content in parts.items():
                    plain.writestr(name, content)
            yield CalamineWorkbook.from_filelike(io.BytesIO(copy.getvalue())), surveys
        else:
            found = _survey_xls(data)
            book = CalamineWorkbook.from_filelike(io.BytesIO(data))
            yield book, {name: next(found, _Survey()) for name in book.sheet_names}
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A damaged part raises whatever it meets first, even a panic.
        raise InputError(f"the workbook is damaged or locked: {shown(str(error))}") from None


def _unpacked(data: bytes) -> dict[str, bytes]:
    parts = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        members = {member.filename: member for member in archive.infolist()}
        size = sum(member.file_size for member in members.values())
        if size > limits.FILE_BYTES:
            raise text.too_large("the unpacked workbook")
        if size > max(_MOST_PACKING * len(data), _ALWAYS_UNPACKED):
            raise InputError(
                f"the workbook unpacks to over {_MOST_PACKING} times its size, the limit"
            )
        for name, member in members.items():
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError("the workbook is packed in a way that spreadsheets do not use")
            with archive.open(member) as stream:
                parts[name] = stream.read(member.file_size)
            # Without its zero bytes, UTF-16 is searched like UTF-8.
            if b"<!ENTITY" in parts[name].replace(b"\0", b"") and "media/" not in name:
                raise InputError("the workbook declares XML entities, which are not read")
    return parts


def _elements(xml: bytes, *tags: str) -> Iterator[tuple[str, ElementTree.Element]]:
    """Each element with one of these tags, under any namespace, once it is complete."""
    for _, element in ElementTree.iterparse(io.BytesIO(xml)):
        if (tag := element.tag.rpartition("}")[2]) in tags:
            yield tag, element
            element.clear()


def _attributes(element: ElementTree.Element) -> dict[str, str]:
    return {key.rpartition("}")[2]: value for key, value in element.attrib.items()}


def _survey_xlsx(parts: dict[str, bytes], wanted: str | None) -> dict[str, _Survey]:
    links = _elements(parts["xl/_rels/workbook.xml.rels"], "Relationship")
    paths = {e.get("Id"): posixpath.join("/xl", e.get("Target", ""))[1:] for _, e in links}
    sheets = [_attributes(element) for _, element in _elements(parts["xl/workbook.xml"], "sheet")]
    # Programs that store 0 for every result ask the spreadsheet to calculate on loading.
    is_stale = re.search(rb"fullCalcOnLoad=.(1|true)", parts["xl/workbook.xml"])
    found = {
        each["name"]: (_Survey(), each["id"]) for each in sheets if wanted in (None, each["name"])
    }
    styles = _units_of_styles(parts.get("xl/styles.xml", b"<none/>"))
    for survey, link in found.values():
        row, results = -1, {}
        for _, element in _elements(parts[paths[link]], "row"):
            row, column = int(element.get("r", row + 2)) - 1, -1
            survey.reach(row * (row >= _EXCEL_ROWS) + 1, 0)
            for cell in element:
                letters = (place := cell.get("r", "")).rstrip("0123456789")
                column = _column_number(letters) if letters else column + 1
                if not len(cell):
                    continue
                where = int(place[len(letters) :] or row + 1) - 1, column
                survey.reach(where[0] + 1, column + 1)
                if unit := styles.get(cell.get("s", "0")):
                    survey.shown_units[where] = unit
                if cell.get("t") == "e":
                    survey.failed[where] = cell.findtext("{*}v") or "#N/A"
                elif cell[0].tag[-2:] in ("}f", "f"):
                    results[where] = cell.findtext("{*}v") or ("text" * (cell.get("t") == "str"))
        are_zeros = is_stale and set(results.values()) <= {"0", ""}
        survey.uncomputed = [where for where, result in results.items() if are_zeros or not result]
    return {name: survey for name, (survey, _) in found.items()}


def _units_of_styles(xml: bytes) -> dict[str, str | None]:
    """By a style's number, the unit that its format shows."""
    codes, ids = dict[str | None, str](), list[str | None]()
    for tag, element in _elements(xml, "numFmts", "cellXfs"):
        if tag == "numFmts":
            codes = {each.get("numFmtId"): each.get("formatCode", "") for each in element}
        else:
            ids = [each.get("numFmtId") for each in element]
    shown_units = {key: _unit_of_format(code) for key, code in codes.items()}
    return {str(style): shown_units.get(key) for style, key in enumerate(ids)}


def _unit_of_format(code: str) -> str | None:
    """The unit that a number format shows, as `0.0 "kg"` and `0\\ \\t` do."""
    literals = re.findall(r'"[^"]*"|\\.', code.partition(";")[0])
    return _unit(re.sub(r'["\\]', "", "".join(literals)))


def _unit(words: str) -> str | None:
    return units.named(words, "speed") or units.named(words)


def _column_number(letters: str) -> int:
    return sum((ord(c) % 32) * 26**power for power, c in enumerate(letters[:-9:-1])) - 1


def _survey_ods(parts: dict[str, bytes]) -> dict[str, _Survey]:
    found, survey, row = {}, _Survey(), 0
    for tag, element in _elements(parts["content.xml"], "table-row", "table"):
        if tag == "table":
            found[_attributes(element)["name"]], survey, row = survey, _Survey(), 0
            continue
        column, below = 0, row + int(_attributes(element).get("number-rows-repeated", 1))
        for cell in element:
            own, where = _attributes(cell), (row, column)
            column += int(own.get("number-columns-repeated", 1))
            if "value-type" in own:
                survey.reach(below, column)
            elif "formula" in own and not len(cell):
                survey.uncomputed.append(where)
            if own.get("value-type") == "float":
                words = "".join(cell.itertext()).lstrip("0123456789.,-' \xa0")
                if words and (unit := _unit(words)):
                    survey.shown_units[where] = unit
            if own.get("value-type") == "error":
                survey.failed[where] = "".join(cell.itertext()).strip() or "#N/A"
            down, across = (int(own.get(f"number-{k}-spanned", 1)) for k in ("rows", "columns"))
            survey.merged += [(where, (row + down - 1, where[1] + across - 1))] * (
                down * across > 1
            )
        row = below
    return found


def _survey_xls(data: bytes) -> Iterator[_Survey]:
    """By the BIFF8 records for a sheet's start, its size, an error, and a formula's error."""
    size = rb"\x00\x02\x0e\x00(.{4})(.{4})(..)(..)\x00\x00"
    error = rb"(?:\x05\x02\x08\x00(?=.{7}\x01)|\x06\x00..(?=.{6}\x02\0.\0\0\0\xff\xff))(.{4})"
    surveys, styles = [], _units_of_xls_styles(data)
    for part in re.split(rb"\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00", data)[1:]:
        cells = (struct.unpack("<HH", place) for place in re.findall(error, part, re.DOTALL))
        surveys.append(_Survey(failed=dict.fromkeys(cells, "#VALUE!")))
        for where, style in _xls_numbers(part[12:]) if styles else ():
            if style in styles:
                surveys[-1].shown_units[where] = styles[style]
        if stated := re.search(size, part, re.DOTALL):
            top, bottom, left, right = (int.from_bytes(n, "little") for n in stated.groups())
            surveys[-1].reach((bottom - top) % 2**32, (right - left) % 2**16)
    return iter(surveys)


def _xls_records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """The type and the content of each BIFF8 record, up to the end of the sheet or the settings."""
    position = 0
    while position + 4 <= len(data):
        kind, size = struct.unpack_from("<HH", data, position)
        if kind in (0, _END):
            return
        position += 4 + size
        yield kind, data[position - size : position]


def _units_of_xls_styles(data: bytes) -> dict[int, str]:
    """The unit that a style's format shows, for each style that has one."""
    codes, ids = dict[bytes, str](), list[bytes]()
    start = max(data.find(b"\x09\x08\x10\x00\x00\x06\x05\x00"), 0)
    for kind, content in _xls_records(data[start:]):
        if kind == _FORMAT:
            encoding = "utf-16-le" if content[4:5] == b"\1" else "latin-1"
            codes[content[:2]] = content[5:].decode(encoding, "replace")
        elif kind == _STYLE:
            ids.append(content[2:4])
    found = ((style, _unit_of_format(codes.get(key, ""))) for style, key in enumerate(ids))
    return {style: unit for style, unit in found if unit}


def _xls_numbers(sheet: bytes) -> Iterator[tuple[_Cell, int]]:
    """The place and the style of each number and each formula."""
    for kind, content in _xls_records(sheet):
        if kind in _NUMBERS and len(content) >= 10:
            row, first = struct.unpack_from("<HH", content)
            for index in range((len(content) - 6) // 6 if kind == _SEVERAL_NUMBERS else 1):
                yield (row, first + index), struct.unpack_from("<H", content, 4 + 6 * index)[0]


def _rows(book: Any, name: str, survey: _Survey) -> list[Row]:
    loaded = book.get_sheet_by_name(name)
    grid = [list(map(_typed, row)) for row in loaded.to_python(skip_empty_area=False)]
    for (row, column), failure in survey.failed.items():
        if row < len(grid) and column < len(grid[row]):
            grid[row][column] = failure
    marks = dict(survey.shown_units)
    for (top, left), (bottom, right) in loaded.merged_cell_ranges or survey.merged:
        value = grid[top][left] if top < len(grid) and left < len(grid[top]) else ""
        # Text across columns is a title or a heading, and belongs to the first of them.
        width = 1 if isinstance(value, str) else min(right + 1, len(grid[top])) - left
        for cells in grid[top : bottom + 1] if value != "" else ():
            cells[left : left + width] = [value] * width
        if bottom > top and value not in ("", 0):
            marks[top + 1, left] = MERGED
    rows = {row.line: row for row in map(row_of, range(1, len(grid) + 1), grid) if row}
    for (index, column), mark in marks.items():
        found = rows.get(index + 1)
        if found and (mark == MERGED or type(found.cell(column)) in (int, float)):
            found.marks = found.marks or {}
            found.marks[column] = mark
    return list(rows.values())


def _typed(value: object) -> object:
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, datetime.date) and value.year <= 1904:
        # A time from 24:00 on is stored as a moment on one of the calendar's first days.
        zero = datetime.date(1904, 1, 1) if value.year == 1904 else datetime.date(1899, 12, 31)
        moment = datetime.datetime.combine(value, getattr(value, "time", datetime.time)())
        return moment - datetime.datetime.combine(zero, datetime.time())
    return value
