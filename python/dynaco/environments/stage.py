"""One environment of a changing world, as an outside algorithm sees it."""

import dataclasses
import functools
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dynaco import _engine
from dynaco.errors import InputError
from dynaco.instances import arrays
from dynaco.instances.arrays import Floats, Indices
from dynaco.instances.instance import Instance, full_matrix, walk


class Stage:
    """The problem between two changes. Its cities are always numbered 0 to `len(stage) - 1`.

    `evaluations` counts the tours that were evaluated on it.
    """

    def __init__(self, engine: _engine.Stage, base: Instance, keeps_geometry: bool) -> None:
        self._engine, self._base, self._keeps_geometry = engine, base, keeps_geometry
        self.evaluations = 0

    def __len__(self) -> int:
        return self._engine.size

    def __repr__(self) -> str:
        return f"<Stage of {self._base.name}: {len(self):,} cities>"

    def __reduce__(self) -> tuple[Any, ...]:
        state = {"cities": self.cities, "evaluations": self.evaluations}
        return _alone, (self.instance,), state

    @functools.cached_property
    def cities(self) -> Indices:
        """Each city's number in the base instance. Only city exchange makes the two differ."""
        return self._engine.cities()

    @functools.cached_property
    def instance(self) -> Instance:
        """This environment as a static instance."""
        base, fields = self._base, dict[str, Any]()
        if base.coordinates is not None:
            fields["coordinates"] = base.coordinates[self._engine.origins()]
        if base.names:
            fields["names"] = tuple(base.names[city] for city in self.cities)
        if fleet := self._engine.fleet():
            fields["depot"], fields["demands"] = fleet
        if base.metric == "matrix" or not self._keeps_geometry:
            fields |= {"metric": "matrix", "_matrix": self.distance_matrix()}
            if base.metric in arrays.SPHERICAL:
                fields["coordinates"] = fields["coordinates"][:, ::-1]
        return dataclasses.replace(base, best_known=None, **fields)

    def distance_matrix(self) -> Floats:
        return full_matrix(self._engine)

    def evaluate(self, tours: ArrayLike) -> Floats:
        """The length of each row of `tours`, which must be an order of all the cities.

        In vehicle routing, each order is split into routes where that is best.
        """
        batch = arrays.indices(tours, "tours")
        if batch.ndim != 2:
            raise InputError("evaluate takes a batch with one tour a row, such as [tour]")
        return self._measure(batch.ravel(), [batch.shape[1]] * len(batch), split=True)

    def evaluate_routes(self, solutions: Iterable[Sequence[Sequence[int]]]) -> Floats:
        """The length of each solution, a list of routes that is taken as it stands."""
        if (fleet := self._engine.fleet()) is None:
            raise InputError(f"{self._base.name} has no vehicles; use evaluate")
        walks = [walk(routes, fleet[0]) for routes in solutions]
        cities = np.concatenate([np.empty(0, dtype=np.int64), *walks])
        return self._measure(cities, list(map(len, walks)), split=False)

    def _measure(self, cities: Indices, sizes: list[int], *, split: bool) -> Floats:
        lengths = self._engine.evaluate(cities, sizes, split)
        self.evaluations += len(lengths)
        return lengths


def _alone(instance: Instance) -> Stage:
    return Stage(instance._stage, instance, keeps_geometry=True)
