"""A day's events in SQLite, written by one process at a time.

The file holds JSON and arrays of numbers. It holds no code and no address of a server.
"""

import contextlib
import dataclasses
import io
import json
import os
import sqlite3
import weakref
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import filelock
import numpy as np

from dynaco.errors import InputError, RefusalError
from dynaco.files import PathLike, as_path
from dynaco.instances.instance import Instance
from dynaco.quantities.units import Units

VERSION = 1
# It tells a journal from any other database, and spells "dynJ".
_APPLICATION = 0x64796E4A
_SCHEMA = (
    "CREATE TABLE settings (key TEXT PRIMARY KEY, value TEXT NOT NULL)",
    "CREATE TABLE arrays (name TEXT PRIMARY KEY, npy BLOB NOT NULL)",
    "CREATE TABLE events (number INTEGER PRIMARY KEY, id TEXT, clock REAL NOT NULL,"
    " event TEXT NOT NULL, change TEXT NOT NULL)",
    f"PRAGMA application_id = {_APPLICATION}",
    f"PRAGMA user_version = {VERSION}",
)

# An event's id, the clock after it, its own text, and its change in the engine's terms.
Row = tuple[str | None, float, str, str]


class Journal:
    """An open journal. It holds the file's lock until it is closed or its process ends."""

    def __init__(self, path: PathLike, *, is_new: bool) -> None:
        self.path, self.count = as_path(path), 0
        """The number of events that the file holds."""
        self._is_blank, real = is_new, os.path.realpath(self.path)
        if path == ":memory:":
            raise InputError("a journal is a file; without one, the events are kept in memory")
        if not (is_new or os.path.isfile(real)):
            raise InputError(f"there is no journal {self.path}")
        if os.path.exists(real) and not os.path.isfile(real):
            raise InputError(f"cannot write {self.path}: it is a folder or a device, not a file")
        held = contextlib.ExitStack()
        self.close = weakref.finalize(self, held.close)
        try:
            with self._failing("open"):
                Path(real).parent.mkdir(parents=True, exist_ok=True)
                self._database = sqlite3.connect(
                    real, isolation_level=None, check_same_thread=False
                )
                held.callback(self._database.close)
                # The first check leaves no lock beside a file that is no journal.
                self._check()
                held.enter_context(filelock.FileLock(f"{real}.lock", timeout=0, thread_local=False))
                self._check()
                # With a write-ahead log, an event costs one flush, and no reader holds it up.
                self._database.execute("PRAGMA journal_mode = WAL")
                self._database.execute("PRAGMA synchronous = FULL")
        except BaseException:
            self.close()
            raise

    def _one(self, query: str, *values: object) -> Any:
        return self._database.execute(query, values).fetchone()[0]

    def _check(self) -> None:
        is_journal = self._one("PRAGMA application_id") == _APPLICATION
        is_empty = not self._one("SELECT count(*) FROM sqlite_master")
        if self._is_blank and is_journal:
            advice = "carry on with Dispatcher.open, or name another file"
            raise InputError(f"{self.path} already holds a day; {advice}")
        if is_empty and not self._is_blank:
            raise InputError(f"{self.path} holds no day yet; make a new Dispatcher with it")
        if not (is_journal or is_empty):
            raise InputError(f"{self.path} is another database, not a dispatcher's journal")
        if is_journal and self._one("PRAGMA user_version") > VERSION:
            raise InputError(f"{self.path} was written by a newer dynaco; upgrade to open it")

    @contextlib.contextmanager
    def _failing(self, doing: str) -> Iterator[None]:
        try:
            yield
        except filelock.Timeout:
            advice = "close it there first, or end that process"
            cause = f"another dispatcher is writing the journal {self.path}; {advice}"
            raise RefusalError(cause, "journal_in_use") from None
        except (sqlite3.Error, OSError, OverflowError) as error:
            cause = f"cannot {doing} the journal {self.path}: {error}"
            raise RefusalError(cause, "journal_failed") from None

    def check_open(self) -> None:
        if not self.close.alive:
            cause = f"the journal {self.path} is closed; carry on with Dispatcher.open"
            raise RefusalError(cause, "journal_closed")

    def write(
        self, rows: Sequence[Row], settings: Mapping[str, Any], arrays: Mapping[str, Any]
    ) -> None:
        """Adds the events after the first `count`, with what they bring, all or nothing."""
        self.check_open()
        run = self._database.execute
        with self._failing("write"):
            try:
                run("BEGIN IMMEDIATE")
                for statement in _SCHEMA if self._is_blank else ():
                    run(statement)
                for key, value in settings.items():
                    run("REPLACE INTO settings VALUES (?, ?)", (key, json.dumps(value)))
                for name, array in arrays.items():
                    np.save(npy := io.BytesIO(), array, allow_pickle=False)
                    run("REPLACE INTO arrays VALUES (?, ?)", (name, npy.getbuffer()))
                # After Ctrl-C just behind a commit, the first of them may be there already.
                for number, row in enumerate(rows, self.count):
                    run("REPLACE INTO events VALUES (?, ?, ?, ?, ?)", (number, *row))
                run("COMMIT")
            finally:
                if self._database.in_transaction:
                    run("ROLLBACK")
        self._is_blank, self.count = False, self.count + len(rows)

    def setting(self, key: str) -> Any:
        with self._failing("read"):
            return json.loads(self._one("SELECT value FROM settings WHERE key = ?", key))

    def array(self, name: str) -> Any:
        with self._failing("read"):
            npy = self._one("SELECT npy FROM arrays WHERE name = ?", name)
        return np.load(io.BytesIO(npy), allow_pickle=False)

    def rows(self) -> list[Row]:
        with self._failing("read"):
            query = "SELECT id, clock, event, change FROM events ORDER BY number"
            rows = self._database.execute(query).fetchall()
            if rows and self._one("SELECT max(number) FROM events") != len(rows) - 1:
                raise InputError("some of its events are missing")
        self.count = len(rows)
        return rows

    def places(self) -> Instance:
        stored = self.setting("places")
        state = {key: _tuples(value) for key, value in stored["fields"].items()}
        state |= {key: self.array(f"places.{key}") for key in stored["arrays"]}
        # This is how a pickle is opened, so whatever migrates those serves journals too.
        instance = Instance.__new__(Instance)
        instance.__setstate__(state | {"units": Units.from_json(stored["units"]), "roads": None})
        return instance


def stored_places(instance: Instance) -> tuple[dict[str, Any], dict[str, Any]]:
    """An instance as a setting and its arrays."""
    keys = [f.name for f in dataclasses.fields(instance) if f.name not in ("units", "roads")]
    state = {key: getattr(instance, key) for key in keys}
    arrays = {key: value for key, value in state.items() if isinstance(value, np.ndarray)}
    fields = {
        key: value.item() if isinstance(value, np.generic) else value
        for key, value in state.items()
        if key not in arrays
    }
    setting = {"fields": fields, "arrays": list(arrays), "units": instance.units.as_json()}
    return {"places": setting}, {f"places.{key}": array for key, array in arrays.items()}


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
