"""What can be read of one environment. `Stage` adds what an algorithm does in it."""

import dataclasses
import functools
from typing import Any

from dynaco import _engine
from dynaco.instances.arrays import Indices
from dynaco.instances.derived import with_matrix, without_times
from dynaco.instances.instance import Instance, full_matrix
from dynaco.quantities.numerals import Floats


@dataclasses.dataclass
class RunState:
    """What the stages of one run of a user's algorithm share."""

    latest: "StageView | None" = None
    curves: set[str] = dataclasses.field(default_factory=set)


class StageView:
    """The cities stand on points of `base`; or with `by_row`, they are its rows in their order.

    With `keeps_geometry`, the distances are those of `base`. `home` is the instance that the world
    started from, if that is not `base`.
    """

    def __init__(
        self,
        engine: _engine.Stage,
        base: Instance,
        keeps_geometry: bool,
        *,
        by_row: bool = False,
        home: Instance | None = None,
    ) -> None:
        self._engine, self._base, self._keeps_geometry = engine, base, keeps_geometry
        self._by_row, self._home, self._run = by_row, home or base, RunState()

    def __len__(self) -> int:
        return self._engine.size

    def __repr__(self) -> str:
        return f"<Stage of {self._base.name}: {len(self):,} cities>"

    @functools.cached_property
    def cities(self) -> Indices:
        """Each city's lasting number: its row in the world's instance, or a later one if new."""
        return self._engine.cities()

    @functools.cached_property
    def instance(self) -> Instance:
        """This environment as a static instance."""
        instance = without_times(self._base) if self._by_row else self._gathered()
        if not self._keeps_geometry or (instance.metric == "matrix" and not self._by_row):
            return with_matrix(instance, self.distance_matrix())
        return instance

    def distance_matrix(self) -> Floats:
        return full_matrix(self._engine)

    def _gathered(self) -> Instance:
        base, fields = without_times(self._base), dict[str, Any]()
        if base.coordinates is not None:
            fields["coordinates"] = base.coordinates[self._engine.origins()]
        if base.names:
            fields["names"] = tuple(base.names[city] for city in self.cities)
        if fleet := self._engine.fleet():
            fields["depot"], fields["demands"] = fleet
            if base.depot is None or base.capacity is not None:
                fields["capacity"] = self._engine.capacity
        return dataclasses.replace(base, best_known=None, **fields)

    def _latest(self) -> "StageView":
        return self._run.latest or self


def make_latest(stage: StageView, run: RunState) -> None:
    """From now on, the trails of this run take their city numbers from `stage`."""
    stage._run, run.latest = run, stage


def engine_of(stage: StageView) -> _engine.Stage:
    return stage._engine


def depot_of(stage: StageView) -> int | None:
    """The lasting number of the depot, if there are vehicles."""
    fleet = stage._engine.fleet()
    return None if fleet is None else int(stage.cities[fleet[0]])
