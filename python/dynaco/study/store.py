"""`results.sqlite`: every finished run, and which of them the latest study asks for."""

import contextlib
import json
import sqlite3
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

import numpy as np

from dynaco import _engine
from dynaco.errors import InputError
from dynaco.solving.result import CURVES, DETAILS, SCALARS, Result
from dynaco.study.jobs import Cell, Failure, Job

FILE = "results.sqlite"
# Raise this with any change to the schema or the encodings, and migrate the older stores.
FORMAT = 1
_APPLICATION = int.from_bytes(b"dyna")

_SCHEMA = """
CREATE TABLE cells (
    id INTEGER PRIMARY KEY, key TEXT UNIQUE NOT NULL, position INTEGER,
    instance TEXT, environment TEXT, frequency INTEGER, magnitude REAL, algorithm TEXT,
    fingerprint TEXT, engine INTEGER, configuration TEXT
);
CREATE TABLE runs (
    cell INTEGER REFERENCES cells, seed INTEGER, version TEXT, iterations INTEGER,
    offline_performance REAL, offline_error REAL, best_before_change REAL, robustness REAL,
    mean_diversity REAL, trigger_rate REAL, evaluations INTEGER, moves INTEGER, seconds REAL,
    length REAL, feasible INTEGER,
    details BLOB, best_so_far BLOB, diversity BLOB, branching_factor BLOB,
    PRIMARY KEY (cell, seed)
);
CREATE TABLE failures (cell INTEGER REFERENCES cells, seed INTEGER, message TEXT);
CREATE TABLE seeds (seed INTEGER PRIMARY KEY);
CREATE TABLE study (name TEXT);
"""
CASE = ("instance", "environment", "frequency", "magnitude")
_OF_CELL = (*CASE, "algorithm")
_OF_RUN = tuple(name for name in SCALARS if name not in _OF_CELL)
COLUMNS = (*SCALARS, "fingerprint", "engine", "version")
_ALL_RUNS = "FROM cells JOIN runs ON cell = id"
_PLANNED_RUNS = f"{_ALL_RUNS} WHERE position IS NOT NULL AND seed IN seeds"


class Store:
    def __init__(self, connection: sqlite3.Connection) -> None:
        self._db = connection
        self._ids: dict[str, int] = {}

    def plan(self, name: str, cells: list[Cell], seeds: Collection[int]) -> None:
        """Makes these the runs that the store shows. All others are kept."""
        with self._db as db:
            db.execute("UPDATE cells SET position = NULL")
            for table in ("failures", "seeds", "study"):
                db.execute(f"DELETE FROM {table}")
            db.execute("INSERT INTO study VALUES (?)", (name,))
            db.executemany("INSERT INTO seeds VALUES (?)", ((seed,) for seed in seeds))
            for position, cell in enumerate(cells):
                known = (cell.world.instance._fingerprint, _engine.ENGINE, cell.configuration)
                db.execute(
                    "INSERT INTO cells VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) "
                    "ON CONFLICT (key) DO UPDATE SET position = excluded.position",
                    (cell.key, position, *(cell.columns[name] for name in _OF_CELL), *known),
                )
        self._ids = dict(self._db.execute("SELECT key, id FROM cells WHERE position IS NOT NULL"))

    def has(self, job: Job) -> bool:
        query = "SELECT 1 FROM runs WHERE cell = ? AND seed = ?"
        return self._db.execute(query, (self._ids[job.cell.key], job.seed)).fetchone() is not None

    def add(self, finished: list[tuple[Job, Result | Failure]]) -> None:
        with self._db as db:
            for job, outcome in finished:
                cell = self._ids[job.cell.key]
                if isinstance(outcome, Failure):
                    db.execute(
                        "INSERT INTO failures VALUES (?, ?, ?)", (cell, job.seed, outcome.message)
                    )
                    continue
                row = {"cell": cell, "version": _engine.VERSION, **_encoded(outcome)}
                marks = ", ".join("?" * len(row))
                db.execute(
                    f"INSERT OR IGNORE INTO runs ({', '.join(row)}) VALUES ({marks})",
                    [*row.values()],
                )

    def name(self) -> str:
        return "".join(name for (name,) in self._db.execute("SELECT name FROM study"))

    def seeds(self) -> list[int]:
        return [seed for (seed,) in self._db.execute("SELECT seed FROM seeds")]

    def count(self) -> int:
        return int(self._db.execute(f"SELECT count(*) {_PLANNED_RUNS}").fetchone()[0])

    def configurations(self) -> list[dict[str, Any]]:
        query = "SELECT configuration FROM cells WHERE position IS NOT NULL ORDER BY position"
        return [json.loads(text) for (text,) in self._db.execute(query)]

    def rows(self, *, everything: bool = False) -> Iterator[dict[str, Any]]:
        """`COLUMNS` of each run, in the order of the plan."""
        source = _ALL_RUNS if everything else _PLANNED_RUNS
        for row in self._select(COLUMNS, f"{source} ORDER BY position, id, seed"):
            yield row | {"feasible": bool(row["feasible"])}

    def failures(self) -> list[dict[str, Any]]:
        source = "FROM cells JOIN failures ON cell = id ORDER BY position, seed"
        return list(self._select((*_OF_CELL, "seed", "message"), source))

    def results(self, where: dict[str, Any]) -> list[Result]:
        tests = "".join(f" AND {name} IS ?" for name in where if name in COLUMNS)
        source = f"{_PLANNED_RUNS}{tests} ORDER BY position, seed"
        rows = self._select((*SCALARS, "details", *CURVES), source, *where.values())
        return list(map(_decoded, rows))

    def _select(
        self, columns: tuple[str, ...], source: str, *values: object
    ) -> Iterator[dict[str, Any]]:
        for row in self._db.execute(f"SELECT {', '.join(columns)} {source}", values):
            yield dict(zip(columns, row, strict=True))


def _encoded(result: Result) -> dict[str, Any]:
    row = {name: getattr(result, name) for name in _OF_RUN}
    row["details"] = zlib.compress(json.dumps({k: getattr(result, k) for k in DETAILS}).encode(), 1)
    for name in CURVES:
        curve = getattr(result, name)
        row[name] = None if curve is None else zlib.compress(curve.astype("<f8").tobytes(), 1)
    return row


def _decoded(row: dict[str, Any]) -> Result:
    row |= json.loads(zlib.decompress(row.pop("details")))
    for name in CURVES:
        if row[name] is not None:
            row[name] = np.frombuffer(zlib.decompress(row[name]), "<f8").astype(np.float64)
    row["feasible"] = bool(row["feasible"])
    return Result(**row)


@contextlib.contextmanager
def opened(folder: Path, *, create: bool = False) -> Iterator[Store]:
    path = folder / FILE
    if not create and not path.is_file():
        raise InputError(f"{folder} holds no study: there is no {FILE} in it")
    try:
        # The default journal, unlike a write-ahead log, also works on a cluster's network disk.
        with contextlib.closing(sqlite3.connect(path, timeout=600)) as connection:
            _check_format(connection, path, create=create)
            connection.execute("PRAGMA synchronous = NORMAL")
            yield Store(connection)
    except sqlite3.OperationalError as error:
        raise InputError(
            f"cannot use {path}: {error}. The finished runs are kept; "
            "if the disk is full, make room and run the study again to resume"
        ) from error
    except (sqlite3.DatabaseError, zlib.error) as error:
        raise InputError(f"{path} is damaged, or is not a study: {error}") from error


def _check_format(connection: sqlite3.Connection, path: Path, *, create: bool) -> None:
    def value(query: str) -> int:
        return int(connection.execute(query).fetchone()[0])

    if create and value("SELECT count(*) FROM sqlite_master") == 0:
        marks = f"PRAGMA application_id = {_APPLICATION}; PRAGMA user_version = {FORMAT};"
        connection.executescript(f"BEGIN; {_SCHEMA} {marks} COMMIT;")
    if value("PRAGMA application_id") != _APPLICATION:
        raise InputError(f"{path} is not a store of dynaco's")
    if (version := value("PRAGMA user_version")) > FORMAT:
        raise InputError(
            f"{path} has format {version}, and this dynaco reads up to {FORMAT}; upgrade it"
        )
