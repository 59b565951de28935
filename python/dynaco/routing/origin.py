"""What a problem's file says beside its orders and vehicles, and its plans must say again."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any

from dynaco.routing.values import Name


@dataclasses.dataclass(frozen=True, kw_only=True)
class Origin:
    """Stored problems and plans name this class."""

    routes: Mapping[Name, Sequence[Any]] = dataclasses.field(default_factory=dict)
    """The routes that a search starts from, as `Problem.check` takes them."""
    lone_backhauls: bool = True
    """Whether a trip may hold backhauls and no delivery."""
    details: Mapping[tuple[Any, Any], Mapping[str, str]] = dataclasses.field(default_factory=dict)
    """For an order and the kind of its stop, what the driver should see, such as its address.
    A vehicle's details, such as its driver, are under its name and "vehicle"."""
    steps: Mapping[tuple[Name, str], Mapping[str, Any]] = dataclasses.field(default_factory=dict)
    """For an order and the kind of its stop, the keys that VROOM's reply repeats."""
    vehicles: Mapping[Name, Mapping[str, Any]] = dataclasses.field(default_factory=dict)
    """Each vehicle as VROOM's request gives it."""
    is_request: bool = False
    """Whether it came from VROOM's request, whose reply is in whole numbers."""
    has_distances: bool = True
    """Whether the distances are lengths, and not travel times that stand in for them."""
    geometry: bool = False
    """Whether the request asks for the streets of each route."""
    depot_first: bool = False
    """Whether its `.sol` file numbers the places as if the depot stood first."""

    def timed_step(self) -> str | None:
        """The first of the request's `steps` to set a time, as in "vehicle 7: service_at"."""
        for name, vehicle in self.vehicles.items():
            for key in (key for step in vehicle.get("steps", ()) for key in step):
                if key.startswith("service_"):
                    return f"vehicle {name}: {key}"
        return None
