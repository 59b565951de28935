"""What the kinds of day share."""

import dataclasses
from typing import Any

from dynaco import parameters
from dynaco.instances.instance import Instance, check_instance
from dynaco.parameters import Configured


@dataclasses.dataclass(frozen=True)
class Setup:
    """One day of some rules, as a seed has fixed it."""

    rules: dict[str, Any]
    """The engine's description of it."""
    hours: tuple[float, float]
    decisions: list[float]
    """The time of each decision."""
    kind: str
    """The kind of all its orders: "pickup" or "delivery"."""
    first_wave: int | None = None
    """The number of its first wave, if it has waves."""


@dataclasses.dataclass(frozen=True, repr=False)
class Rules(Configured):
    """An instance, and the rules by which its orders come in. `str` gives the label."""

    instance: Instance

    def __post_init__(self) -> None:
        check_instance(self.instance)
        super().__post_init__()

    def __str__(self) -> str:
        return parameters.join_label(self._keyword, parameters.changed(self))

    def __repr__(self) -> str:
        return parameters.call_text(type(self), self.instance, **parameters.changed(self))

    @property
    def _depot(self) -> int:
        return self.instance.depot or 0

    def _setup(self, seed: int) -> Setup:
        raise NotImplementedError
