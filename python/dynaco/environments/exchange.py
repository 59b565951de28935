"""A world in which cities leave and others take their turn."""

import dataclasses
import random
from typing import Any

import numpy as np

from dynaco import checks, limits
from dynaco.environments.base import Moving, magnitude
from dynaco.errors import InputError
from dynaco.instances.derived import without_times
from dynaco.instances.instance import Instance
from dynaco.parameters import parameter


@dataclasses.dataclass(frozen=True, repr=False)
class CityExchange(Moving):
    """At each change, some of the active cities trade places with ones that wait in a pool."""

    _keyword = "exchange"

    magnitude: float = magnitude("share of the active cities that leave")
    _: dataclasses.KW_ONLY
    pool: str = parameter(
        "half",
        checks.choice("half", "random"),
        "who waits: `half` of the cities, or as many `random` points as there are cities",
    )
    repair: bool | None = parameter(
        None,
        checks.optional(checks.flag),
        "put newcomers where they add least, with no trails; by default only for `half`",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.instance) < 3:
            raise InputError("city exchange needs at least 3 cities")
        if self.pool == "random":
            if self.instance.metric == "matrix":
                raise InputError(
                    f"a random pool needs distances that follow from coordinates, and those of "
                    f'{self.instance.name} are a matrix; use pool="half"'
                )
            limits.check_cities(2 * len(self.instance))

    def _dynamics(self) -> dict[str, Any]:
        repair = self.pool == "half" if self.repair is None else self.repair
        return super()._dynamics() | {"repair": repair}

    def _map(self, seed: int) -> Instance:
        base = self.instance
        if self.pool == "half" or base.coordinates is None:
            return base
        # Python promises this sequence for every version; NumPy's generators do not.
        draw, stops = random.Random(seed).random, len(base) - (base.depot is not None)
        low, high = base.coordinates.min(axis=0), base.coordinates.max(axis=0)
        shares = np.array([[draw() for _ in low] for _ in range(stops)])
        points = np.concatenate([base.coordinates, low + shares * (high - low)])
        fields: dict[str, Any] = {"coordinates": points, "names": None, "best_known": None}
        if base.demands is not None and base.depot is not None:
            fields["demands"] = np.append(base.demands, np.delete(base.demands, base.depot))
        return dataclasses.replace(without_times(base), **fields)
