"""What a plan holds beside its stops."""

import dataclasses
import functools
import itertools
import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from dynaco.errors import InputError
from dynaco.instances import streets
from dynaco.instances.geography import degrees
from dynaco.instances.instance import Instance
from dynaco.quantities.numerals import Floats
from dynaco.quantities.units import Units
from dynaco.routing.origin import Origin
from dynaco.routing.stop import Stop, loads_of
from dynaco.routing.values import Name


@dataclasses.dataclass(frozen=True, kw_only=True)
class CostParts:
    """The parts that add up to a plan's cost. The first five are those of `Costs`."""

    fixed: float = 0.0
    distance: float = 0.0
    driving: float = 0.0
    duration: float = 0.0
    service: float = 0.0
    legs: float = 0.0
    """From the vehicles' `leg_costs`."""
    lateness: float = 0.0
    prizes: float = 0.0
    """Of the orders that are left out."""

    @classmethod
    def read(cls, record: Mapping[str, float | None]) -> "CostParts":
        """From the engine's record, without the prices that only steer a search."""
        known = {key: math.inf if part is None else part for key, part in record.items()}
        known["legs"] = known["tolls"]
        return cls(**{field.name: known[field.name] for field in dataclasses.fields(cls)})

    @property
    def total(self) -> float:
        return math.fsum(vars(self).values())


@dataclasses.dataclass(frozen=True)
class Violation:
    """A constraint that a route breaks. `str` gives it as a sentence."""

    vehicle: Name
    order: Name | None
    constraint: str
    """Such as "window", "capacity", "skill" or "shift"."""
    amount: float
    """By how much, in the constraint's own unit."""
    text: str

    def __str__(self) -> str:
        return self.text


@dataclasses.dataclass(frozen=True)
class Start:
    """How a vehicle's route begins."""

    city: int | None
    """`None` if it begins at its first stop."""
    loads: Sequence[float] | None = None
    """What is then on board, of each measure."""
    cost: float | None = None
    """Of the whole route."""


class Task(NamedTuple):
    """One stop that an order asks for, in the places' units."""

    order: Name
    kind: str
    city: int
    windows: Sequence[Sequence[float | None]] = ()
    delivery: Sequence[float] = ()
    """What is unloaded there, of each measure."""
    pickup: Sequence[float] = ()
    priority: int = 0


@dataclasses.dataclass(frozen=True)
class Scene:
    """What a plan needs beside its stops, in order to be printed and written."""

    places: Instance
    """With a row for every stop."""
    starts: Mapping[Name, Start]
    units: Units
    origin: Origin | None = None
    """`None` for a day under way."""
    tasks: Sequence[Task] = ()
    """Those of all the orders, planned or not; on a day under way, of the unfinished ones."""


@dataclasses.dataclass(frozen=True, kw_only=True)
class Itinerary:
    """A plan as the writers of files take it."""

    vehicles: Sequence[Name]
    """All of them, used or not."""
    routes: Mapping[Name, list[Stop]]
    """The stops of each vehicle that has any, with its end."""
    unassigned: Mapping[Name, str]
    cost: float
    costs: CostParts
    violations: Sequence[Violation]
    scene: Scene

    @property
    def origin(self) -> Origin:
        return self.scene.origin or Origin()

    @functools.cached_property
    def tasks(self) -> dict[tuple[Name | None, str | None], Task]:
        """By their order and kind."""
        return {(task.order, task.kind): task for task in self.scene.tasks}

    def path(self, vehicle: Name) -> list[Stop]:
        """The route of a vehicle, after a stop of the kind "start"."""
        stops, names = self.routes[vehicle], self.scene.places.names
        first, start = stops[0], self.scene.starts.get(vehicle, Start(None))
        city = first.city if start.city is None else start.city
        time = min(stop.set_off for stop in stops)
        loads = loads_of(
            start.loads or [math.nan] * len(first.loads or "-"), list(first.loads or ())
        )
        times = dict.fromkeys(("set_off", "arrival", "start", "end", "latest_set_off"), time)
        name = names[city] if names and city < len(names) else None
        figures: dict[str, Any] = {"late": 0.0, "distance": 0.0, "driving": 0.0, **times, **loads}
        return [Stop(None, city, name, kind="start", fixed=False, **figures), *stops]

    def streets(self, vehicle: Name) -> Floats:
        """The latitudes and longitudes along its way."""
        places = self.scene.places
        cities = [city for city, _ in itertools.groupby(s.city for s in self.path(vehicle))]
        if (angles := degrees(places)) is None or np.isnan(angles[cities]).any():
            raise InputError(f"{places.name} lacks latitudes and longitudes")
        return streets.path(places.roads, angles[cities * (1 + (len(cities) == 1))])
