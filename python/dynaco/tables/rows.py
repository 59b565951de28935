"""The rows of a text or a sheet, and the table among them: its headings, titles and comments."""

import dataclasses
import re
from typing import Any

from dynaco.errors import InputError, LineError, note
from dynaco.quantities import numerals, units
from dynaco.tables import headers
from dynaco.tables.options import Options
from dynaco.tables.table import CURRENCIES, Table

# How far down the headings are looked for.
TITLE_ROWS = 30
_SECOND_WORDS = ("id", "no", "nr", "number", "code", "name", "size", "count", "time", "date")
_FAILURE = re.compile(r"#(N/[AVD]|NV|[A-ZÀ-Ý/0]+[!?])")


@dataclasses.dataclass(slots=True)
class Row:
    line: int
    cells: list[Any]
    """Typed, with "" for an empty one. The last is not empty."""
    marks: dict[int, str] | None = None
    """By column, what a workbook shows of a number beside its value: a unit, or `MERGED`."""

    def cell(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""

    def texts(self) -> list[str]:
        return list(map(numerals.text_of, self.cells))

    def count_numbers(self) -> int:
        return sum(map(numerals.is_number, self.cells))

    def has_failed(self) -> bool:
        """Whether it holds what a failed lookup leaves, as no row of headings does."""
        return any(_FAILURE.fullmatch(text) or text.lower() == "n/a" for text in self.texts())


def row_of(line: int, cells: list[Any]) -> Row | None:
    """Without its last empty cells, or `None` if it has no others."""
    while cells and isinstance(cells[-1], str) and not cells[-1]:
        cells.pop()
    return Row(line, cells) if cells else None


@dataclasses.dataclass
class Sheet:
    rows: list[Row]
    usual: str = "."
    """The decimal mark to expect. A workbook gives no hint of it."""
    spaced: str = ""
    """The text, if spaces part its cells."""

    def __post_init__(self) -> None:
        if not self.rows:
            raise InputError("the table is empty")
        while all(row.cells[0] == "" for row in self.rows):
            for row in self.rows:
                del row.cells[0]
                row.marks = row.marks and {at - 1: mark for at, mark in row.marks.items()}

    def header(self, known: headers.Vocabulary = headers.PLACES) -> int | None:
        """The row that names coordinates or roads; else that with the most known headings."""
        best, most = None, 1
        for index, row in enumerate(self.rows[:TITLE_ROWS]):
            if len(row.cells) > 100 and row.count_numbers() > len(row.cells) / 2:
                continue
            roles = headers.roles_of(row.texts(), known=known)
            # "Distance from A to B" is a title.
            if headers.names_a_road(roles):
                if not self.spaced or abs(roles.index("to") - roles.index("from")) == 1:
                    return index
            elif headers.names_a_point(roles):
                return index
            elif len(set(roles) - {None}) > most and not (row.count_numbers() or self.spaced):
                best, most = index, len(set(roles) - {None})
        return best

    def without_comments(self, start: int = 0) -> tuple[list[Row], list[Row]]:
        """The rows from `start` on that are not comments, and those that are."""
        rows = self.rows[start:]
        marked = (row for row in rows if type(row.cells[0]) is str and row.cells[0][:1] == "#")
        comments = {row.line: row for row in marked if self._is_comment(row)}
        return [row for row in rows if row.line not in comments], list(comments.values())

    def _is_comment(self, row: Row) -> bool:
        """`#N/A,#N/A,Bern` is a place that was not found, and `#12,3,4` is one with a number."""
        if _FAILURE.fullmatch(first := row.cells[0]) or first[1:].isdigit():
            return False
        if first == "#" or first.startswith("# "):
            return row.count_numbers() < 2
        return len(row.cells) == 1 or bool(self.spaced and not row.count_numbers())

    def table(self, top: int | None, options: Options, known: headers.Vocabulary) -> Table:
        """The table under the headings in row `top`, if it has any."""
        rows, comments = self.without_comments(0 if top is None else top + 1)
        header = None if top is None else self.rows[top]
        headings = header.texts() if header else []
        if rows and header and (joined := _joined_rows(headings, rows[0].texts())):
            headings, rows = joined, rows[1:]
        # Exports that were put together repeat their headings.
        if not (rows := [row for row in rows if header is None or row.cells != header.cells]):
            raise InputError("the table has headings and no rows")
        widths = sorted([len(row.cells) for row in rows])
        # A comment mark may stand before the headings, as NumPy writes them.
        headings = headings[headings[:1] == ["#"] and len(headings) > widths[-1] :]
        if self.spaced and header and len(headings) > widths[-1]:
            headings = self._joined_words(header.line, headings, widths[-1], options)
        if header and not self.usual:
            headings += [""] * (widths[-1] - len(headings))  # A workbook's cells cannot slip.
        is_known = len(set(headers.roles_of(headings, known=known)) - {None}) > 1
        if options.lists_columns:
            count = str(options.columns).count(",") + 1
            headings = headings if len(headings) == count else [""] * count
        elif is_known and widths[0] == len(headings) + 1 and _are_numbered(rows):
            headings = ["id", *headings]  # R writes no heading above the names of its rows.
        elif not is_known and len(headings) < (width := widths[len(widths) // 2]):
            headings = [""] * width
            if header:
                note(f"the headings on line {header.line} do not match the rows; set `columns`")
        width = len(headings)
        cells = [
            [row.cells[column] for row in rows]
            if column < widths[0]
            else [row.cell(column) for row in rows]
            for column in range(width)
        ]
        table = Table(headings, cells, options, known, lines=[row.line for row in rows])
        table.heading_line, table.usual = (header or rows[0]).line, self.usual
        for row in rows if not self.usual else ():
            for at, mark in (row.marks or {}).items():
                if 0 <= at < width:
                    table.columns[at].marks.setdefault(mark, row.line)
        # Between spaces, nothing shows which of a row's times is the empty one.
        least = width if self.spaced and table.all("opens", "closes", "service", "release") else 0
        for row in rows if not least <= widths[0] <= widths[-1] <= width else ():
            if not least <= len(row.cells) <= width:
                raise LineError(
                    row.line,
                    f"the row has {len(row.cells)} cells, but the table has {width} columns; "
                    "a cell that is empty or holds the delimiter needs quotes",
                )
        # A title is passed over, but a row above the headings may also be a place or a setting.
        for row in self.rows[: top or 0]:
            first = numerals.text_of(row.cells[0])
            if row.count_numbers() > (headers.key(first) not in known) and first[:1] != "#":
                table.leave_out("above the headings", row.line, row.cells)
        for row in comments:
            if (len(row.cells) >= width or row.cells[0][1:2].isalnum()) and not self.spaced:
                table.leave_out("as a comment", row.line, row.cells)
        return table

    def _joined_words(self, line: int, words: list[str], width: int, options: Options) -> list[str]:
        """Headings such as `READY TIME`, which spaces have cut into more cells than a row has."""
        text = self.spaced.split("\n", line)[line - 1].strip()
        if len(headings := re.split(r"\s{2,}|\t", text)) == width:
            return headings
        headings, spare = words[:1], len(words) - width
        for word in words[1:]:
            if spare and _continues(headings[-1], word):
                headings[-1], spare = f"{headings[-1]} {word}", spare - 1
            else:
                headings.append(word)
        if spare and not options.lists_columns:
            raise LineError(
                line,
                f"the headings have {len(words)} words, but the rows have {width} cells; "
                'say what each column holds with the option `columns`, as in "id,x,y,-"',
            )
        return headings


def _continues(heading: str, word: str) -> bool:
    if word[:1] in "([" or headers.key(f"{heading} {word}") in headers.PLACES:
        return True
    is_axis = headers.PLACES.get(headers.key(heading)) in ("x", "y", "z", "lat", "lon", "demand")
    return units.folded(word) in _SECOND_WORDS and not is_axis


def _joined_rows(above: list[str], below: list[str]) -> list[str] | None:
    """Headings that go on in a second row, with their units, `from` and `to`, or a rule."""
    joined, last = [], ""
    for index in range(max(len(above), len(below))):
        upper, lower = (row[index] if index < len(row) else "" for row in (above, below))
        last, bare = upper or last, lower.strip("()[]")
        if lower == upper or not lower.strip(f"-+=:{CURRENCIES}"):
            joined.append(upper)
        elif (
            units.named(bare.rpartition("/")[2])
            or units.folded(bare) in ("deg", "hhmm")
            or bare == "°"
        ):
            joined.append(f"{upper} ({bare})")
        elif headers.ROADS.get(units.folded(lower)) in ("from", "to") and index:
            joined.append(f"{last} {lower}")
        else:
            return None
    is_rule = re.fullmatch(r"[+=: ]*-[-+=: ]*", "".join(below))
    return joined if joined != above or is_rule else None


def _are_numbered(rows: list[Row]) -> bool:
    firsts = [numerals.plain(row.cells[0]) for row in rows]
    return any(set(firsts) == set(range(start, start + len(rows))) for start in (0, 1))
