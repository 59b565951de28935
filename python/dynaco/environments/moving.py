"""Worlds whose optimum moves. They show an error only with `optima`."""

import dataclasses
import itertools
import os
from collections.abc import Mapping, Sequence
from typing import Any

from numpy.typing import ArrayLike

from dynaco import checks, limits, parameters
from dynaco.environments.base import Moving, magnitude
from dynaco.environments.dbgp import span
from dynaco.environments.exchange import CityExchange
from dynaco.errors import InputError
from dynaco.files import PathLike
from dynaco.instances import arrays, labels
from dynaco.instances.constraints import refuse_constraints
from dynaco.instances.derived import subset
from dynaco.instances.instance import Instance, fingerprint
from dynaco.instances.reading import read
from dynaco.parameters import parameter

# Released pickles look for CityExchange here.
__all__ = ["ChangingDemands", "CityExchange", "MatrixSequence", "Noise", "Traffic"]

_factor = checks.real(0, 1e6)


def _matrices(name: str, value: object) -> tuple[Instance, ...]:
    def one(index: int, item: Any) -> Instance:
        try:
            if isinstance(item, str | os.PathLike):
                return read(item)
            return item if isinstance(item, Instance) else Instance.from_matrix(item)
        except InputError as error:
            raise InputError(f"{name}[{index}]: {error}") from None

    return tuple(one(index, item) for index, item in enumerate(parameters.as_list(name, value)))


@dataclasses.dataclass(frozen=True, repr=False)
class Traffic(Moving):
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
        return super()._dynamics() | {"factor": span(self, "factor")}


@dataclasses.dataclass(frozen=True, repr=False)
class Noise(Moving):
    """At each change, some edges get their base length plus normal noise. The others stay."""

    _keyword = "noise"
    _keeps_geometry = False

    magnitude: float = magnitude("chance that an ordered pair of cities is drawn")
    spread: float = parameter(0.2, checks.real(0, 100), "deviation of the noise, in base lengths")

    def __post_init__(self) -> None:
        super().__post_init__()
        limits.check_matrix(len(self.instance), "noise")


@dataclasses.dataclass(frozen=True, repr=False)
class ChangingDemands(Moving):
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
        return super()._dynamics() | {"factor": span(self, "factor")}


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class MatrixSequence(Moving):
    """The user's own distances, in turn, starting again after the last.

    The instance supplies the names and the map, and the demands of any that has none of its own.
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
        for optima in self.optima.values() if isinstance(self.optima, Mapping) else [self.optima]:
            if optima != "solve" and len(optima) not in (0, len(self.matrices)):
                counts = f"{len(self.matrices)} matrices but {len(optima)} optima"
                raise InputError(f"there are {counts}")
        base, joined = self.instance, []
        for index, given in enumerate(_matrices("matrices", self.matrices)):
            if len(given) != len(base):
                raise InputError(f"matrices[{index}] has {len(given)} cities, not {len(base)}")
            refuse_constraints(given, "a sequence of matrices")
            if given.names and base.names and given.names != base.names:
                rows = {name: row for row, name in enumerate(given.names)}
                order = labels.in_order(rows, f"matrices[{index}]", base.names)
                given = subset(given, arrays.indices(order, "rows"))
            loads = base if given.demands is None else given
            fleet = {key: getattr(loads, key) for key in ("demands", "capacity", "depot")}
            joined.append(dataclasses.replace(given, **fleet))
            if joined[-1].depot != joined[0].depot:
                raise InputError(
                    f"matrices[{index}] and matrices[0] must have the same depot, or both none"
                )
        object.__setattr__(self, "matrices", tuple(joined))

    def _sequence(self) -> tuple[Instance, ...]:
        return _matrices("matrices", self.matrices)

    def _known_optima(self, given: Sequence[float], count: int) -> Sequence[float | None]:
        return list(itertools.islice(itertools.cycle(given), count))

    def _record(self) -> dict[str, Any]:
        return super()._record() | {"matrices": [fingerprint(each) for each in self._sequence()]}
