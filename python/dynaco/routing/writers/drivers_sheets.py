"""A workbook with a summary, a sheet for each driver, and one of the orders that are left out."""

import datetime
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import openpyxl
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter

from dynaco.files import replacing
from dynaco.quantities.units import Units, factor
from dynaco.routing.parts import Itinerary, Start
from dynaco.routing.writers import stop_rows
from dynaco.routing.writers.stop_rows import Row

# The width of the widest column, in characters.
_WIDEST = 45


def write(plan: Itinerary, path: Path) -> None:
    book, units = openpyxl.Workbook(), plan.scene.units
    book.remove(book.worksheets[0])
    _fill(book.create_sheet("Summary"), _summary(plan))
    titles = stop_rows.sheet_titles(plan.vehicles)
    for vehicle in plan.routes:
        rows = [_for_driver(row, units) for row in stop_rows.stops(plan, vehicle)]
        _fill(book.create_sheet(titles[vehicle]), rows)
    if plan.unassigned:
        _fill(
            book.create_sheet("Unassigned"), (r | {"kind": None} for r in stop_rows.left_out(plan))
        )
    if plan.violations:
        _fill(book.create_sheet("Violations"), ({"violation": str(v)} for v in plan.violations))
    with replacing(path) as scratch:
        book.save(scratch)


def _span(time: float, units: Units) -> Any:
    """A length of time as a spreadsheet holds it, to the minute."""
    if units.time is None or not time * factor(units.time, "d") < 10**6:
        return time
    return datetime.timedelta(minutes=round(time * factor(units.time, "min")))


def _moment(time: float, units: Units) -> Any:
    span = _span(time, units)
    if units.midnight is None or not isinstance(span, datetime.timedelta):
        return span
    return units.midnight.replace(tzinfo=None) + span


def _distance(distance: float, units: Units) -> Row:
    if units.distance == "m":
        return {"distance (km)": distance / 1000}
    return {stop_rows.heading("distance", units.distance): distance}


def _for_driver(row: Row, units: Units) -> Row:
    found: Row = {}
    for key, cell in row.items():
        if key == stop_rows.heading("distance", units.distance):
            found |= _distance(cell, units)
        elif key != "vehicle":
            found[key] = _moment(cell, units) if key in stop_rows.TIMES else cell
    return found


def _summary(plan: Itinerary) -> list[Row]:
    units, rows, totals = plan.scene.units, [], [0.0, 0.0]
    for vehicle in plan.routes:
        path = plan.path(vehicle)
        time, far = path[-1].end - path[0].start, sum(stop.distance for stop in path)
        totals = [totals[0] + time, totals[1] + far]
        row: Row = {"vehicle": vehicle, "stops": sum(stop.order is not None for stop in path)}
        row |= {"sets off": _moment(path[0].start, units), "ends": _moment(path[-1].end, units)}
        row |= {"duration": _span(time, units), **_distance(far, units)}
        row["cost"] = plan.scene.starts.get(vehicle, Start(None)).cost
        rows.append(stop_rows.with_details(plan, row, vehicle, "vehicle"))
    total: Row = {"vehicle": "Total", "stops": sum(row["stops"] for row in rows)}
    total |= {"duration": _span(totals[0], units), **_distance(totals[1], units), "cost": plan.cost}
    if plan.costs.prizes:
        rows.append({"vehicle": "Prizes forgone", "cost": plan.costs.prizes})
    return [*rows, total | {"unassigned": len(plan.unassigned) or None}]


def _fill(sheet: Any, listed: Iterable[Row]) -> None:
    rows = list(listed)
    for column, key in enumerate(stop_rows.columns(rows), start=1):
        head = _put(sheet.cell(1, column), key[:1].upper() + key[1:])
        head.font, head.fill = Font(bold=True), PatternFill("solid", fgColor="E8ECF0")
        width = len(key)
        for number, row in enumerate(rows, start=2):
            cell = _put(sheet.cell(number, column), value := row.get(key))
            if isinstance(value, str) and len(value) > _WIDEST:
                cell.alignment = Alignment(wrap_text=True)
            if isinstance(value, datetime.datetime | datetime.timedelta):
                is_dated = isinstance(value, datetime.datetime)
                cell.number_format = "yyyy-mm-dd hh:mm" if is_dated else "[h]:mm"
                value = cell.number_format
            elif isinstance(value, float) and key.startswith(("distance", "cost", "late")):
                cell.number_format, value = "#,##0.0" + "0" * (key == "cost"), f"{value:,.2f}"
            width = max(width, len(f"{value:.9g}" if isinstance(value, float) else str(value)))
        sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST) + 2
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.oddHeader.center.text, sheet.print_options.gridLines = "&A", True
    sheet.page_setup.orientation, sheet.page_setup.fitToHeight = "landscape", 0
    sheet.sheet_properties.pageSetUpPr.fitToPage = True


def _put(cell: Any, value: object) -> Any:
    # A spreadsheet holds no infinity, and only 15 digits of a number.
    if isinstance(value, float | int) and not (math.isfinite(value) and abs(value) < 10**15):
        value = str(value)
    if isinstance(value, str):
        cell.value = ILLEGAL_CHARACTERS_RE.sub(" ", value.encode(errors="replace").decode())
        # Text stays text, even if it starts as a formula does.
        cell.data_type = "s"
    else:
        cell.value = value
    return cell
