"""What a replay shows of one run: its changes, and a scene after each of some iterations."""

import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from dynaco import _engine
from dynaco.environments.series import OwnSeries, Series
from dynaco.environments.stage import Stage
from dynaco.environments.view import engine_of
from dynaco.instances.arrays import Indices
from dynaco.instances.geography import complete_map
from dynaco.quantities.numerals import Floats

SHADES = 15
_MOST_IMMIGRANTS = 4
# These keep a page near 4 MB: what a city costs in one frame, packed, for each byte of its number.
_PACKED_BYTES = 2_800_000
_BYTES_A_CITY = 5.5
# Where frames are scarce, most go to the iterations just after a change.
_EARLY = {0, 1, 2, 3, 4, 6} | {base << shift for base in (8, 12) for shift in range(26)}


class Tape:
    """Lists of small numbers laid end to end. The page finds each by its start and its end."""

    def __init__(self, cities: int) -> None:
        self.dtype = np.dtype(np.min_scalar_type(max(cities, SHADES))).newbyteorder("<")
        self.data = bytearray()

    def add(self, values: Any) -> list[int]:
        start = len(self.data) // self.dtype.itemsize
        self.data += np.asarray(values).astype(self.dtype).tobytes()
        return [start, len(self.data) // self.dtype.itemsize]


@dataclasses.dataclass(frozen=True)
class Shown:
    """An environment that gets frames."""

    stage: _engine.Stage
    frames: list[int]
    points: Floats | None
    """Where each point of the map lies in it, or NaN if it is absent. `None` without a map."""
    has_own_distances: bool
    """Whether an edge can change while its cities stay where they are."""


def choose_frames(series: Series, iterations: int, runs: int) -> Iterator[Shown]:
    """The environments with the iterations that are drawn: all, or the first few thinned."""
    start, room, is_thinned = 0, float(_PACKED_BYTES), None
    is_own, base = isinstance(series, OwnSeries), complete_map(series.map)
    for index, (stage, duration) in enumerate(series):
        points = _own_points(stage, base) if is_own else base
        count = len(stage) if is_own or points is None else len(points)
        cost = 1 if points is None else _BYTES_A_CITY * Tape(count).dtype.itemsize * count
        if is_thinned is None:
            is_thinned = iterations * cost * runs > room
        length = min(duration, iterations - start)
        early = sorted({length - 1, *(offset for offset in _EARLY if offset < length)})
        offsets = early if is_thinned else range(length)
        # The points of a user's world take about as much room as a frame.
        room -= cost * (len(offsets) * runs + is_own)
        if room < 0 and index > 1:
            return
        by_matrix = stage.instance.metric == "matrix" if is_own else not series.keeps_geometry
        yield Shown(engine_of(stage), [start + offset for offset in offsets], points, by_matrix)
        if (start := start + length) == iterations:
            return


def _own_points(stage: Stage, base: Floats | None) -> Floats | None:
    """In a user's world each city is a point. Without coordinates, it lies where it began."""
    rows, count = complete_map(stage.instance), stage.cities.max() + 1
    if rows is None and base is not None and count <= len(base):
        rows = base[stage.cities]
    if rows is None:
        return None
    points = np.full((count, 2), np.nan)
    points[stage.cities] = rows
    return points


def describe(now: Shown, earlier: Shown | None, points: int, tape: Tape) -> dict[str, Any]:
    """The city on each point (`points` for none), and the points that the change touched."""

    def spread(shown: Shown) -> Floats:
        stage, table = shown.stage, np.full((points, 4), float(points))
        assert shown.points is not None
        origins, fleet = stage.origins(), stage.fleet()
        demands = fleet[1] if fleet else stage.cities()
        table[origins] = np.column_stack([stage.cities(), demands, shown.points[origins]])
        return table

    table = spread(now)
    moved = np.flatnonzero((table != spread(earlier or now)).any(axis=1))
    return {"cities": tape.add(table[:, 0]), "moved": tape.add(moved)}


def changed_legs(tour: Indices, earlier: _engine.Stage, stage: _engine.Stage) -> Indices:
    """The ends of each edge of a tour of points whose length has changed."""
    stays = np.isin(tour, stage.origins())

    def legs(of: _engine.Stage) -> Floats:
        number = np.zeros(max(tour.max(), of.origins().max()) + 1, dtype=np.int64)
        number[of.origins()] = np.arange(of.size)
        return of.legs(number[tour].tolist())

    differs = (legs(earlier) != legs(stage)) & stays & np.roll(stays, -1)
    return np.asarray(np.column_stack([tour, np.roll(tour, -1)])[differs].ravel())


def scene(run: _engine.Run, tape: Tape, *, symmetric: bool) -> tuple[Indices, dict[str, Any]]:
    best, immigrants, pheromone = run.scene()
    edges = np.empty((0, 3))
    if pheromone is not None and len(pheromone[3]):
        background, starts, ends, trails = pheromone
        shades = np.ceil(
            SHADES * (trails - background) / max(trails.max() - background, 1e-300) - 0.2
        )
        edges = np.column_stack([starts, ends, shades])[
            (shades > 0) & ((starts < ends) | (not symmetric))
        ]
        edges = edges[np.argsort(-edges[:, 2], kind="stable")[: 4 * len(best)]]
        # In order, consecutive frames are nearly the same bytes, and pack well.
        edges = edges[np.lexsort((edges[:, 1], edges[:, 0]))]
    return best, {
        "best": tape.add(best),
        "trails": tape.add(edges.T),
        "immigrants": [[source, tape.add(tour)] for source, tour in immigrants[:_MOST_IMMIGRANTS]],
    }
