"""Worlds whose optimum moves. They show an error only if the user supplies the optima."""

import dataclasses
import itertools
import math
import os
from collections.abc import Iterable, Sequence
from typing import Any

from numpy.typing import ArrayLike

from dynaco import checks, limits
from dynaco.environments.base import Periodic, magnitude
from dynaco.environments.dbgp import span
from dynaco.errors import InputError, shown
from dynaco.files import PathLike
from dynaco.instances import arrays
from dynaco.instances.instance import Instance
from dynaco.instances.reading import read
from dynaco.parameters import from_text, parameter

_factor = checks.real(0, 1e6)


def _listed(name: str, value: object) -> list[Any]:
    if isinstance(value, str):
        return value.split("+")
    if not isinstance(value, Iterable):
        raise InputError(f"{name} must be a list, not {shown(value)}")
    return list(value)


def _lengths(name: str, value: object) -> tuple[float, ...]:
    items = [value] if isinstance(value, int | float) else _listed(name, value)
    numbers = (from_text(item) if isinstance(item, str) else item for item in items)
    return tuple(checks.length(f"each of {name}", number) for number in numbers)


def _matrices(name: str, value: object) -> tuple[Instance, ...]:
    def one(index: int, item: Any) -> Instance:
        try:
            if isinstance(item, str | os.PathLike):
                return read(item)
            return item if isinstance(item, Instance) else Instance.from_matrix(item)
        except InputError as error:
            raise InputError(f"{name}[{index}]: {error}") from None

    return tuple(one(index, item) for index, item in enumerate(_listed(name, value)))


@dataclasses.dataclass(frozen=True, repr=False)
class _Moving(Periodic):
    _: dataclasses.KW_ONLY
    optima: Sequence[float] = parameter((), _lengths, "the optimum of each environment", many=True)

    def _optima(self, count: int) -> list[float] | None:
        return list(self.optima[:count]) if len(self.optima) >= count else None

    def _check_run(self, iterations: int) -> None:
        count = math.ceil(iterations / self.frequency)
        if self.optima and self._optima(count) is None:
            raise InputError(
                f"the run meets {count} environments, but optima lists {len(self.optima)}"
            )


@dataclasses.dataclass(frozen=True, repr=False)
class Traffic(_Moving):
    """At each change, a share of the edges is slowed and the others return to their base length."""

    _keyword = "traffic"
    _keeps_geometry = False

    magnitude: float = magnitude("share of the edges that are slowed")
    _: dataclasses.KW_ONLY
    min_factor: float = parameter(1.0, _factor, "least factor on a slowed edge")
    max_factor: float = parameter(5.0, _factor, "greatest factor on a slowed edge")

    def __post_init__(self) -> None:
        super().__post_init__()
        limits.check_matrix(len(self.instance), "traffic")
        self._dynamics()

    def _dynamics(self) -> dict[str, Any]:
        return self._record() | {"factor": span(self, "factor")}


@dataclasses.dataclass(frozen=True, repr=False)
class CityExchange(_Moving):
    """Half the cities wait in a pool. At each change, some active ones trade places with them."""

    _keyword = "exchange"

    magnitude: float = magnitude("share of the active cities that leave")

    def __post_init__(self) -> None:
        super().__post_init__()
        if len(self.instance) < 3:
            raise InputError("city exchange needs at least 3 cities")


@dataclasses.dataclass(frozen=True, repr=False)
class ChangingDemands(_Moving):
    """At each change, a share of the customers order a multiple of their base demand."""

    _keyword = "demands"

    magnitude: float = magnitude("share of the customers whose demand differs")
    _: dataclasses.KW_ONLY
    min_factor: float = parameter(0.5, _factor, "least factor on a demand")
    max_factor: float = parameter(1.5, _factor, "greatest factor on a demand")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.instance.demands is None:
            raise InputError(f"{self.instance.name} has no demands to change")
        self._dynamics()

    def _dynamics(self) -> dict[str, Any]:
        return self._record() | {"factor": span(self, "factor")}


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class MatrixSequence(_Moving):
    """The user's own distances, in turn, starting again after the last.

    The instance supplies the names, the map and any demands.
    """

    _keyword = "sequence"
    _keeps_geometry = False

    matrices: Sequence[ArrayLike | Instance | PathLike] = parameter(
        (), _matrices, "the distances of each environment: arrays, instances or files", many=True
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not self.matrices:
            raise InputError("a sequence needs matrices")
        if self.optima and len(self.optima) != len(self.matrices):
            raise InputError(
                f"there are {len(self.matrices)} matrices but {len(self.optima)} optima"
            )
        base, joined = self.instance, []
        for index, given in enumerate(_matrices("matrices", self.matrices)):
            if len(given) != len(base):
                raise InputError(f"matrices[{index}] has {len(given)} cities, not {len(base)}")
            if given.names and base.names and given.names != base.names:
                raise InputError(
                    f"matrices[{index}] does not list the cities of {base.name} in order"
                )
            fleet = arrays.fleet(len(base), base.demands, base.capacity, base.depot)
            fleet = {"demands": None, "capacity": None, "depot": None} | fleet
            joined.append(dataclasses.replace(given, **fleet))
        object.__setattr__(self, "matrices", tuple(joined))

    def _instances(self) -> tuple[Instance, ...]:
        return _matrices("matrices", self.matrices)

    def _optima(self, count: int) -> list[float] | None:
        return list(itertools.islice(itertools.cycle(self.optima), count)) or None

    def _dynamics(self) -> dict[str, Any]:
        return {"kind": "sequence", "frequency": self.frequency}

    def _record(self) -> dict[str, Any]:
        return super()._record() | {"matrices": [each._fingerprint for each in self._instances()]}
