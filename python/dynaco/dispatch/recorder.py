"""Takes each event to the engine and to the journal, or to neither."""

import contextlib
import functools
import json
import threading
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Self

from dynaco import _engine
from dynaco.dispatch import events
from dynaco.dispatch.changes import OF_PLACE, Translator
from dynaco.dispatch.events import Event
from dynaco.dispatch.journal import Journal, Row, stored_places
from dynaco.dispatch.places import WAYS, Places, PlacesSnapshot
from dynaco.dispatch.plan import Plan, PlanReader
from dynaco.dispatch.tables import Tables, layout_of
from dynaco.dispatch.tasks import tasks_of
from dynaco.errors import InputError, RefusalError, shown, warn
from dynaco.files import PathLike
from dynaco.instances.instance import Instance
from dynaco.instances.streets import Roads
from dynaco.quantities.units import Units, factor, kind_of
from dynaco.routing.encoding import Encoder, Record
from dynaco.routing.vehicle import MATRICES, Costs

_PLACING = ("add_order", "change_order", "add_place")
_SETTLED = ("units", "measures", "skills", "types", "knows_speed")
# With any of these, the time that travel takes begins to matter.
_TIMED = {"shift", "max_duration", "window", "release", "pickup_window", "delivery_window"}


def first_context(instance: Instance, costs: Costs) -> Record:
    """The units and names before any event. Events add to these, and later ones rely on that."""
    times = (instance.time_windows, instance.release_times, instance.max_duration)
    has_pace = instance.speed is not None or instance.durations is not None
    return {
        "costs": vars(costs),
        "units": instance.units.as_json(),
        "measures": [],
        "skills": [],
        "types": [],
        "tables": [],
        # For each event that has settled something, its number and how things stood before it.
        "earlier": [],
        # An instance with times of its own has warned of a missing speed already.
        "knows_speed": has_pace
        or kind_of(instance.units.distance) == "time"
        or any(time is not None for time in times),
    }


class Recorder:
    """The engine's dispatcher, with the names, units and matrices that its events refer to."""

    def __init__(
        self,
        places: Places,
        origin: Record,
        context: Record,
        tables: Tables,
        rows: Sequence[Row] = (),
    ) -> None:
        self.places, self.tables, self._origin = places, tables, origin
        self.journal: Journal | None = None
        self._take(context)
        # The context and the number of tables that the journal holds.
        self._written = context, len(tables)
        self.engine = _engine.Dispatcher(
            events.dumps(origin), tables.for_engine(places.instance), rows, self.units.clock
        )
        places.added = self.engine.added(0)
        # The engine has a lock of its own. This one keeps it in step with all that is here.
        self._recording = threading.RLock()
        # It is held while the roads are asked about a new place, which holds up no report.
        self._placing = threading.RLock()

    @classmethod
    def open(cls, path: PathLike, roads: Roads | None) -> Self:
        journal = Journal(path, is_new=False)
        try:
            with _blaming_damage(journal):
                context, instance = journal.setting("context"), journal.places()
                tables = Tables(context["tables"], lambda n: journal.array(f"table {n}"))
                origin, rows = journal.setting("origin"), journal.rows()
                recorder = cls(Places(instance, None), origin, context, tables, rows)
            recorder.places.use(roads)
        except BaseException:
            journal.close()
            raise
        recorder.journal = journal
        return recorder

    def start_journal(self, path: PathLike) -> None:
        journal, context = Journal(path, is_new=True), self.context()
        settings, arrays = stored_places(self.places.instance)
        arrays |= {f"table {number}": matrix for number, matrix in self.tables.matrices.items()}
        settings |= {"origin": self._origin, "context": context}
        try:
            journal.write(self.engine.rows(0, None), settings, arrays)
        except BaseException:
            journal.close()
            raise
        self.journal, self._written = journal, (context, len(self.tables))

    def close(self) -> None:
        with self._recording:
            if self.journal and self.journal.close.alive:
                try:
                    self._write()
                finally:
                    self.journal.close()

    def _take(self, context: Record) -> None:
        self._knows_speed, self._earlier = context["knows_speed"], list(context["earlier"])
        self.encoder = Encoder(
            self.places.instance,
            Costs(**context["costs"]),
            units=Units.from_json(context["units"]),
            row=self.places.row,
            **{key: context[key] for key in ("measures", "skills", "types")},
        )

    def context(self) -> Record:
        encoder = self.encoder
        return {
            "costs": vars(encoder.costs),
            "units": encoder.units.as_json(),
            **{key: list(getattr(encoder, key)) for key in ("measures", "skills", "types")},
            "tables": list(self.tables.roles),
            "earlier": list(self._earlier),
            "knows_speed": self._knows_speed,
        }

    @property
    def units(self) -> Units:
        return self.encoder.units

    def snapshot(self) -> PlacesSnapshot:
        added = self.places.added
        return PlacesSnapshot(self.places.instance, added, len(added), self.places.roads)

    def read(self, found: _engine.Plan) -> Plan:
        tasks = functools.partial(tasks_of, self.engine, self._origin, self.engine.count())
        return PlanReader(self.snapshot(), self.encoder).plan(found, tasks)

    def stored(self) -> Record:
        """All that makes it again, but for its roads and its journal."""
        with self._recording:
            return {
                "places": self.places.instance,
                "origin": self._origin,
                "context": self.context(),
                "matrices": dict(self.tables.matrices),
                "rows": self.engine.rows(0, None),
            }

    @classmethod
    def restore(cls, stored: Record, roads: Roads | None = None) -> Self:
        context = stored["context"]
        tables = Tables(context["tables"], stored["matrices"].__getitem__)
        return cls(
            Places(stored["places"], roads), stored["origin"], context, tables, stored["rows"]
        )

    def record(self, kind: str, mark: object, fields: dict[str, Any]) -> int:
        """Takes note of an event with the id `mark`, and returns its number."""
        text = None if mark is None else events.check_id(mark)
        if reserved := fields.keys() & {"asked", "self"}:
            raise InputError(f"{kind} takes no `{min(reserved)}`")
        # Each value is read twice: for the engine, and for the event's own text.
        fields = {key: list(v) if isinstance(v, Iterator) else v for key, v in fields.items()}
        is_new_place = kind in _PLACING and fields.get("coordinates") is not None
        if not (is_new_place or kind in ("add_place", "undo")):
            return self._record(kind, text, fields)
        with self._placing:
            if is_new_place and (text is None or self.engine.find(text) is None):
                fields = self._with_ways(fields)
            return self._record(kind, text, fields)

    def _with_ways(self, fields: dict[str, Any]) -> dict[str, Any]:
        """The keys of an event with a new place, and what the roads say of that if it is needed."""
        if any(fields.get(key) is not None for key in WAYS) or not any(self.engine.needs_ways()):
            return fields
        return fields | {"asked": self.places.ask(fields["coordinates"])}

    @contextlib.contextmanager
    def supposing(self, fields: dict[str, Any]) -> Iterator[tuple[Translator, dict[str, Any]]]:
        """Yields a translator that leaves no trace, and an order's fields with any ways."""
        is_new_place = fields.get("coordinates") is not None
        with self._placing if is_new_place else contextlib.nullcontext():
            fields = self._with_ways(fields) if is_new_place else fields
            with self._recording:
                context = self.context()
                try:
                    yield Translator(self.engine, self.places, self.tables, self.encoder), fields
                finally:
                    self._go_back(context)

    def has_given_roads(self) -> bool:
        """Whether the places and their roads have always been those of the instance."""
        kinds = (json.loads(row[2])["type"] for row in self.engine.rows(0, None))
        is_plain = not self.places.added and self._origin["layout"] == layout_of(
            self.places.instance
        )
        return is_plain and {"update", "set_duration", "set_distance"}.isdisjoint(kinds)

    def steady(self) -> contextlib.AbstractContextManager[object]:
        """A lock that holds events back, so that the engine's records match the names here."""
        return self._recording

    def _go_back(self, context: Record) -> None:
        self.tables.cut(len(self.tables) - len(self.tables.roles) + len(context["tables"]))
        if context != self.context():
            self._take(context)

    def _record(self, kind: str, mark: str | None, fields: dict[str, Any]) -> int:
        with self._recording:
            if mark is not None and (number := self.engine.find(mark)) is not None:
                self._check_repeat(number, kind, fields)
                self._write()
                return number
            if self.journal:
                self.journal.check_open()
            context, known, count = self.context(), len(self.tables), self.engine.count()
            try:
                translator = Translator(self.engine, self.places, self.tables, self.encoder)
                change = translator.change(kind, fields)
                self._warn_of_speed(kind, fields)
                for number in range(known, len(self.tables)):
                    self.engine.keep(
                        number, _engine.Problem.from_matrix(self.tables.matrices[number])
                    )
                hour = factor("h", self.units.time or "min")
                texts = _json(_call(kind, fields, change)), _json(change)
                number, warning = self.engine.record(mark, *texts, hour, self.units.clock)
                self._follow_context(kind, number, context)
                self._write()
            except BaseException:
                # Ctrl-C may come when the engine has taken the event, which then stands.
                if not self._has_come(count):
                    self._go_back(context)
                raise
            finally:
                self._follow_places(afresh=kind == "undo")
            for gone in self.tables.prune() if len(self.tables) > known else ():
                self.engine.keep(gone, None)
        if warning:
            warn(warning)
        return number

    def _follow_context(self, kind: str, number: int, before: Record) -> None:
        """What an event has settled goes with it, once no later event in force may rest on that."""
        if kind != "undo":
            now = self.context()
            if settled := {key: before[key] for key in _SETTLED if before[key] != now[key]}:
                self._earlier.append([number, settled])
            return
        undone = set(self.engine.undone())
        while self._earlier and (first := self._earlier[-1][0]) in undone:
            rows = enumerate(self.engine.rows(first, None), first)
            kinds = (json.loads(row[2])["type"] for later, row in rows if later not in undone)
            if any(kind not in ("plan", "undo") for kind in kinds):
                return
            settled = self._earlier.pop()[1]
            self._take(self.context() | settled)

    def _has_come(self, count: int) -> bool:
        return any(json.loads(row[2])["type"] != "plan" for row in self.engine.rows(count, None))

    def _follow_places(self, *, afresh: bool) -> None:
        if afresh:
            self.places.added = self.engine.added(0)
        else:
            self.places.added += self.engine.added(len(self.places.added))

    def _check_repeat(self, number: int, kind: str, fields: Mapping[str, Any]) -> None:
        mark, _, call, _ = self.engine.rows(number, number + 1)[0]
        first, bulky = json.loads(call), {*OF_PLACE, *MATRICES}
        with contextlib.suppress(TypeError, ValueError):
            given = {key: value for key, value in fields.items() if key not in bulky}
            again = events.plain(given) | {"type": kind}
            keys = {"type"} if kind == "plan" else (first.keys() | again.keys()) - bulky
            if all(first.get(key) == again.get(key) for key in keys):
                return
        cause = f"the id {shown(mark)} is that of event {number}, which says something else"
        raise RefusalError(cause, "id_taken")

    def _warn_of_speed(self, kind: str, fields: Mapping[str, Any]) -> None:
        if self._knows_speed:
            return
        if kind == "update":
            self._knows_speed = any(fields.get(key) is not None for key in ("speed", "durations"))
        elif self.units.time != self.units.distance and any(
            fields.get(k) is not None for k in _TIMED
        ):
            self._knows_speed = True
            self.encoder.converter.doubt_no_speed()

    def _write(self) -> None:
        """Brings the journal up to the engine, or if it cannot, the engine back to the journal."""
        if (journal := self.journal) is None or not (rows := self.engine.rows(journal.count, None)):
            return
        context, (before, known) = self.context(), self._written
        arrays = {f"table {n}": m for n, m in self.tables.matrices.items() if n >= known}
        try:
            journal.write(rows, {} if context == before else {"context": context}, arrays)
        except InputError:
            self.engine.truncate(journal.count, self.units.clock)
            self._follow_places(afresh=True)
            raise
        self._written = context, len(self.tables)

    def plan(self, iterations: int | None, seconds: float | None, threads: int) -> _engine.Plan:
        if self.journal:
            self.journal.check_open()
        found = self.engine.plan(iterations, seconds, threads)
        # This also waits for an event whose new place the plan may have seen.
        with self._recording:
            self._write()
        return found

    def events(self) -> list[Event]:
        with self._recording:
            undone, rows = set(self.engine.undone()), self.engine.rows(0, None)
            found = []
            for number, (mark, clock, call, change) in enumerate(rows):
                event = {"number": number, "clock": clock} | ({} if mark is None else {"id": mark})
                event |= self._whole(json.loads(call), change)
                found.append(event | {"undone": True} if number in undone else event)
            return found

    def _whole(self, call: Event, change: str) -> Event:
        """An event with what its own text leaves to its change and to the tables."""
        if call["type"] == "plan":
            return {"type": "plan", **json.loads(change)["plan"]}
        if call["type"] in _PLACING:
            (details,) = json.loads(change).values()
            place = details if call["type"] == "add_place" else details["place"] or {}
            call |= {"coordinates": place["coordinates"]} if place.get("coordinates") else {}
            for key in WAYS:
                if ways := place.get(key.removesuffix("_back")):
                    row = ways["back" if key.endswith("_back") else "out"]
                    call[key] = ["inf" if way is None else way for way in row]
            return call
        for key in MATRICES:
            if key in call:
                matrix = self.matrix(call[key]["number"])
                call[key] = "no longer kept" if matrix is None else events.plain(matrix.tolist())
        return call

    def matrix(self, number: int) -> Any:
        if number not in self.tables.matrices and self.journal and self.journal.close.alive:
            return self.journal.array(f"table {number}")
        return self.tables.matrices.get(number)


def _call(kind: str, fields: Mapping[str, Any], change: Record) -> Event:
    """An event's own text. It names each matrix by its number, and has no rows of a new place."""
    if kind == "plan":
        # Unlike the engine's own, such a plan may need repair.
        return {"type": kind, "checked": False}
    (details,) = change.values()
    given = {key: v for key, v in fields.items() if key not in OF_PLACE and key not in MATRICES}
    tables = details.get("tables", {})
    if kind == "update":
        tables = {"distances": details.get("distances"), **details.get("pace", {})}
    call: Event = events.plain(given) | {key: tables[key] for key in MATRICES if tables.get(key)}
    return {"type": kind} | call


def _json(record: Record) -> str:
    try:
        return events.dumps(record)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"the event is not JSON: {error}") from None


@contextlib.contextmanager
def _blaming_damage(journal: Journal) -> Iterator[None]:
    try:
        yield
    except (ValueError, LookupError, TypeError, AttributeError, EOFError, OverflowError) as error:
        if getattr(error, "kind", None) == "journal_failed":
            raise
        raise InputError(f"the journal {journal.path} is damaged: {error}") from None
