"""The study of Mavrovouniotis and Yang (2014)."""

from collections.abc import Sequence

from dynaco.algorithms.naming import PAPER
from dynaco.errors import InputError, unknown
from dynaco.instances.instance import Instance
from dynaco.instances.reading import read
from dynaco.study.plan import Study

NAME = "Reproduction of Mavrovouniotis and Yang (2014)"
INSTANCES = ("kroA100", "kroA150", "kroA200")
SWEEP_FOLDER = "sweep"

_MAGNITUDES = (0.1, 0.25, 0.5, 0.75)


def instances(names: Sequence[str]) -> list[Instance]:
    by_lower = {name.lower(): name for name in INSTANCES}
    for name in names:
        if name.lower() not in by_lower:
            raise unknown("instance of the paper", name, INSTANCES)
    found = [read(by_lower[name.lower()]) for name in names]
    for name, instance in zip(names, found, strict=True):
        if instance.best_known is None or instance.name.lower() != name.lower():
            raise InputError(f"the file found for {name} is not TSPLIB's instance of that name")
    return found


def main_study(cities: list[Instance], runs: int) -> Study:
    environments = {"frequency": [10, 100], "magnitude": _MAGNITUDES}
    return Study(cities, environments, [kind() for kind in PAPER], runs, name=NAME)


def sweep(cities: list[Instance], runs: int) -> Study:
    """Figure 5, but for ε = 1, which the main study holds."""
    algorithms = {"name": "hiaco2", "epsilon": [1.1, 1.2, 1.3, 1.4, 1.5]}
    environments = {"frequency": 100, "magnitude": _MAGNITUDES}
    return Study(cities, environments, algorithms, runs, name="Sweep of epsilon", diversity=False)
