"""The ant algorithms that use no immigrants."""

import dataclasses
from typing import Any

from dynaco import checks, parameters
from dynaco.algorithms.base import AntAlgorithm, PopulationAlgorithm, memory_size, tau0
from dynaco.parameters import parameter


def _rho(default: float) -> Any:
    check = checks.real(1e-9, 1 - 1e-6)
    return parameter(default, check, "share of each trail that evaporates in an iteration")


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class SACO(AntAlgorithm):
    """Ant System: trails evaporate, and every ant adds to its own edges."""

    _keyword, _title = "saco", "SACO"

    rho: float = _rho(0.5)

    def _scheme(self) -> dict[str, Any]:
        return {"kind": "ant_system", "rho": self.rho}


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class MMAS(AntAlgorithm):
    """MAX–MIN Ant System: one ant adds to the trails, which are held between two bounds."""

    _keyword, _title = "mmas", "MMAS"

    rho: float = _rho(0.02)
    p_best: float = parameter(
        0.05,
        checks.real(1e-9, 1 - 1e-6),
        "chance that a converged colony builds its best tour; sets the lower bound",
    )
    depositor: str = parameter(
        "iteration",
        checks.choice("iteration", "best"),
        "who adds: the best ant of the `iteration`, or the `best` so far",
    )

    def _scheme(self) -> dict[str, Any]:
        scheme = {"kind": "max_min", "rho": self.rho, "p_best": self.p_best}
        return scheme | {"use_best_so_far": self.depositor == "best"}


@dataclasses.dataclass(frozen=True, repr=False, kw_only=True)
class PACO(PopulationAlgorithm):
    """Population-based ACO: the best tours of the last few iterations define the trails."""

    _keyword, _title = "paco", "P-ACO"

    q0: float = parameter(0.9, **parameters.declared(AntAlgorithm)["q0"].metadata)
    memory_size: int = memory_size(3, "tours in the queue")
    tau0: float | str = tau0("cities")

    def _scheme(self) -> dict[str, Any]:
        return {"kind": "queue", "levels": self._levels(), "period": 1}
