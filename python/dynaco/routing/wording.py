"""The engine's violations and reasons as sentences, in the user's names and units."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any

from dynaco.quantities.units import Units, factor, kind_of
from dynaco.routing.values import Name

# For each constraint: how its amount is measured, and what is wrong.
_PHRASES = {
    "vehicle": ("", "on a vehicle that may not serve it"),
    "skill": ("", "without the skill {skill}"),
    "not_loaded": ("", "not on board, as the vehicle has left its depot"),
    "capacity": ("load", "{amount} above the capacity"),
    "closed_road": ("", "no open road leads there or on from there"),
    "window": ("time", "{amount} after its window closes"),
    "departure": ("time", "{amount} after its trip must have left"),
    "reload_window": ("time", "reloading {amount} after the depot closes"),
    "break": ("time", "{amount} after the window of a break closes"),
    "break_load": ("", "too much on board during a break"),
    "shift": ("time", "{amount} after the shift ends"),
    "duration": ("time", "{amount} above max_duration"),
    "driving": ("time", "{amount} above max_driving"),
    "distance": ("distance", "{amount} above max_distance"),
    "stops": ("stop", "{amount} above max_stops"),
    "reloads": ("reload", "{amount} above max_reloads"),
    "backhaul": ("", "against the rule that backhauls follow the deliveries of their trip"),
    "precedence": ("", "not picked up and then delivered on the same route"),
}


def figure(number: float) -> str:
    """To three digits, or as a whole number if it has more."""
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def _counted(number: float, noun: str) -> str:
    return f"{figure(number)} {noun}{'s' * (figure(number) != '1')}"


@dataclasses.dataclass(frozen=True)
class Wording:
    """The units and the names that turn the engine's numbers into sentences."""

    units: Units
    measures: Sequence[Name]
    skills: Sequence[Name]
    order_of: Callable[[int], Name]
    """The name of a job's order."""
    vehicle_of: Callable[[int], Name]

    def span(self, time: float, unit: str | None = None) -> str:
        """A length of time, such as "12 minutes"."""
        if (unit := unit or self.units.time) is None:
            return f"{_counted(time, 'unit')} of time"
        seconds = time * factor(unit, "s")
        return _counted(seconds, "second") if seconds < 60 else _counted(seconds / 60, "minute")

    def _amount(self, kind: str, amount: float, index: int | None) -> str:
        if kind == "time":
            return self.span(amount)
        if kind == "distance":
            if kind_of(self.units.distance) == "time":
                return self.span(amount, self.units.distance)
            return f"{figure(amount)} {self.units.distance or ''}".strip()
        if kind != "load":
            return _counted(amount, kind)
        measure = self.measures[index or 0]
        if isinstance(measure, str):
            return f"{figure(amount)} {measure}"
        unit = f"of measure {measure}" if len(self.measures) > 1 else self.units.load
        return f"{figure(amount)} {unit or ''}".strip()

    def fault(self, violation: dict[str, Any]) -> str:
        """What is wrong, without the order and the vehicle."""
        kind, phrase = _PHRASES[violation["constraint"]]
        amount, index = violation["amount"], violation["index"]
        if kind and amount is None:
            return _PHRASES["closed_road"][1]
        skill = self.skills[index] if violation["constraint"] == "skill" else None
        return phrase.format(amount=kind and self._amount(kind, amount, index), skill=repr(skill))

    def violation(self, violation: dict[str, Any], vehicle: Name) -> str:
        """Such as "vehicle north, order A17: 12 minutes after its window closes"."""
        job = violation["job"]
        order = "" if job is None else f", order {self.order_of(job)}"
        return f"vehicle {vehicle}{order}: {self.fault(violation)}"

    def reason(self, reason: dict[str, Any], order: Name) -> str:
        """Why an order is left out, such as "12 minutes after its window closes, by north"."""
        cause, violation = reason["cause"], reason["violation"]
        if reason["vehicle"] is None:
            return "there is no vehicle" if cause == "no_vehicle" else "no vehicle can take it"
        vehicle = self.vehicle_of(reason["vehicle"])
        vehicle = vehicle if isinstance(vehicle, str) else f"vehicle {vehicle}"
        if cause == "unprofitable":
            return f"serving it would cost {figure(reason['cost'])}, above its prize, by {vehicle}"
        if cause == "fits" or violation is None:
            return f"it is on no route, though {vehicle} could take it"
        fault, job = self.fault(violation), violation["job"]
        if violation["constraint"] == "window" and job is not None and self.order_of(job) != order:
            fault = f"order {self.order_of(job)} would then be served {fault}"
        if cause == "no_room":
            return f"{fault}, by {vehicle}, beside its other stops"
        if violation["constraint"] == "skill":
            skill = self.skills[violation["index"]]
            return f"no vehicle has its skills: {vehicle} lacks the skill {skill!r}"
        return f"{fault}, by {vehicle}"
