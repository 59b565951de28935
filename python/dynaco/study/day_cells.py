"""A policy on simulated days, as a cell of a study."""

import dataclasses
import functools
from typing import Any

from dynaco import _engine, parameters
from dynaco.days import naming
from dynaco.days.budget import DayBudget
from dynaco.days.day import Day
from dynaco.days.playing import play
from dynaco.days.rules import Rules
from dynaco.study.jobs import BaseCell
from dynaco.study.own_code import OwnCode, own_code


@dataclasses.dataclass(frozen=True, eq=False)
class DayCell(BaseCell):
    """One policy under one set of rules: a day for each seed."""

    world: Rules
    algorithm: Any
    budget: DayBudget

    @functools.cached_property
    def code(self) -> OwnCode:
        return own_code(*naming.parts_of(self.algorithm))

    @functools.cached_property
    def columns(self) -> dict[str, Any]:
        case = {"instance": self.world.instance.name, "environment": str(self.world)}
        absent = {"frequency": None, "magnitude": None}
        return case | absent | {"algorithm": naming.label(self.algorithm)}

    @property
    def world_parameters(self) -> dict[str, Any]:
        return parameters.settings(self.world)

    def _records(self) -> dict[str, Any]:
        rules = {"kind": parameters.keyword(type(self.world)), **self.world_parameters}
        return {"environment": rules, "algorithm": naming.record(self.algorithm)}

    def perform(self, seed: int, threads: int, cancel: _engine.Cancel | None) -> Day:
        return play(self.world, self.algorithm, self.budget, seed, threads, cancel)
