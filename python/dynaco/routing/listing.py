"""Routes as a table, in a terminal and in a notebook."""

import dataclasses
import html
from collections.abc import Mapping, Sequence

from dynaco import notebook
from dynaco.display.markup import printable
from dynaco.display.text_table import Table
from dynaco.quantities.units import Units, factor
from dynaco.routing.stop import Stop
from dynaco.routing.values import Name

_MOST_LINES = 200
_HEADINGS = ["Vehicle", "Order", "Place", "Set off", "Start", "End", "Load", "Late"]


def time_text(time: float, units: Units) -> str:
    """To the minute. After the second day, a time that has a date shows it."""
    is_far = units.time is not None and 2 < time * factor(units.time, "d") < 10**6
    moment = units.moment(time) if is_far else None
    return f"{moment:%Y-%m-%d %H:%M}" if moment else units.clock(time, seconds=False)


def load_text(stop: Stop) -> str:
    if stop.loads is None:
        return f"{stop.load:.10g}"
    named = ((amount, key if isinstance(key, str) else "") for key, amount in stop.loads.items())
    return ", ".join(f"{amount:.10g} {measure}".strip() for amount, measure in named)


@dataclasses.dataclass(frozen=True)
class Listing:
    """Routes as a table, then the orders that are left out, then any other remarks."""

    title: str
    routes: Mapping[Name, list[Stop]]
    unassigned: Mapping[Name, str]
    units: Units
    remarks: Sequence[str] = ()

    def _rows(self) -> list[list[str]]:
        rows = []
        for vehicle, stops in self.routes.items():
            for stop in stops:
                row = [vehicle, f"({stop.kind or 'end'})" if stop.order is None else stop.order]
                row[1] = f"{row[1]} ({stop.kind})" if stop.kind == "transfer" else row[1]
                row += [stop.city if stop.name is None else stop.name]
                row += [time_text(t, self.units) for t in (stop.set_off, stop.start, stop.end)]
                row += [load_text(stop), f"{stop.late:.4g}" if stop.late else ""]
                rows.append([str(cell) for cell in row])
        return rows

    def _notes(self) -> list[str]:
        left_out = (f"Order {name} is unassigned: {why}." for name, why in self.unassigned.items())
        return [*left_out, *self.remarks]

    def text(self) -> str:
        table = Table(self.title, _HEADINGS, self._rows(), labels=3).plain()
        return "\n".join([table, *map(printable, self._notes())])

    def html(self) -> str:
        def line(cells: Sequence[str], tag: str) -> str:
            return f"<tr>{''.join(f'<{tag}>{html.escape(cell)}</{tag}>' for cell in cells)}</tr>"

        rows = self._rows()
        body = "".join(line(row, "td") for row in rows[:_MOST_LINES])
        rest = f"<p>and {len(rows) - _MOST_LINES:,} more</p>" if len(rows) > _MOST_LINES else ""
        rest += "".join(f"<p>{html.escape(note)}</p>" for note in self._notes()[:_MOST_LINES])
        table = f"<table>{line(_HEADINGS, 'th')}{body}</table>"
        return f"<div {notebook.NO_MATHEMATICS}><b>{html.escape(self.title)}</b>{table}{rest}</div>"
