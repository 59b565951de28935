"""Algorithms by the names that the command line, study files and stored results use."""

import copy
import inspect
import re
from collections.abc import Mapping
from typing import Any, Protocol, runtime_checkable

import numpy as np

from dynaco import own_classes, parameters
from dynaco.algorithms.base import AntAlgorithm, guidance, own_functions
from dynaco.algorithms.focused import Focused
from dynaco.algorithms.immigrants import EIACO, HIACO1, HIACO2, MIACO, RIACO, Hybrid
from dynaco.algorithms.standard import (
    ACS,
    MMAS,
    PACO,
    SACO,
    BestWorstAS,
    ElitistAS,
    MultiMMAS,
    RankAS,
)
from dynaco.environments.matrices import Table
from dynaco.environments.stage import Stage
from dynaco.errors import InputError, shown
from dynaco.fingerprints import inspect_code

PAPER = (SACO, RIACO, EIACO, HIACO1, HIACO2)
_BASELINES = (PACO, MMAS, MultiMMAS, ACS, ElitistAS, RankAS, BestWorstAS)
ALGORITHMS: dict[str, type[AntAlgorithm]] = {
    parameters.keyword(kind): kind for kind in (*PAPER, MIACO, *_BASELINES, Hybrid, Focused)
}
_KEYWORDS = {
    name.lower(): key
    for key, kind in ALGORITHMS.items()
    for name in (key, kind._title, kind.__name__)
}


@runtime_checkable
class OwnAlgorithm(Protocol):
    """A user's algorithm. It may also have `change(stage, rng)`, which is called at each change."""

    def start(self, stage: Stage, rng: np.random.Generator) -> None: ...

    def step(self, stage: Stage, rng: np.random.Generator) -> None: ...


Algorithm = AntAlgorithm | OwnAlgorithm


def built_in(name: str) -> type[AntAlgorithm] | None:
    """The algorithm with this keyword or printed name, in any case."""
    return ALGORITHMS.get(_KEYWORDS.get(name.strip().lower(), ""))


def untitled(text: str) -> str:
    """The reverse of `title`. A label stays as it is."""
    if printed := re.fullmatch(r"\s*([^()=]+?) \((.+=.+)\)\s*", text):
        text = f"{printed[1]}:{printed[2].replace(', ', ',')}"
    name, colon, settings = text.partition(":")
    return _KEYWORDS.get(name.strip().lower(), name) + colon + settings


def make_algorithm(name: str, settings: Mapping[str, Any]) -> Algorithm:
    return as_algorithm(own_classes.named("algorithm", name, settings, built_in, ALGORITHMS))


def as_algorithm(value: object) -> Algorithm:
    """An algorithm as it is, or from its text form."""
    if isinstance(value, str):
        return make_algorithm(*parameters.split_label(untitled(value)))
    if inspect.isclass(value):
        raise InputError(f"{value.__name__} is a class; pass {value.__name__}()")
    if not isinstance(value, AntAlgorithm | OwnAlgorithm):
        raise InputError(
            f"{shown(value)} is not an algorithm: "
            "it needs the methods start(stage, rng) and step(stage, rng)"
        )
    return value


def label(algorithm: Algorithm) -> str:
    """The user's label for it; or its name, and the parameters that differ from their defaults."""
    given = getattr(algorithm, "label", None)
    if isinstance(given, str) and (text := parameters.check_label(given)):
        return text
    if isinstance(algorithm, AntAlgorithm):
        return str(algorithm)
    changed = own_classes.changed(algorithm, _unused(algorithm))
    return parameters.join_label(type(algorithm).__name__, changed)


def _unused(algorithm: OwnAlgorithm) -> list[str]:
    """The attributes that no result depends on."""
    return ["label"] if isinstance(getattr(algorithm, "label", None), str | None) else []


def title(label: str) -> str:
    """A label as the literature writes it: `HIACO-II (epsilon=1.1)`. Free text stays as it is."""
    if not (found := re.fullmatch(r"(\w+)(?::(\w+=.*))?", label)):
        return label
    name = ALGORITHMS[found[1]]._title if found[1] in ALGORITHMS else found[1]
    return f"{name} ({found[2].replace(',', ', ')})" if found[2] else name


def settings_of(algorithm: Algorithm) -> dict[str, Any]:
    """Its parameters, defaults included, as JSON can hold them."""
    if not isinstance(algorithm, AntAlgorithm):
        return own_classes.settings(algorithm, _unused(algorithm))
    return {
        name: value if isinstance(value, int | float | str | None) else parameters.to_text(value)
        for name, value in parameters.settings(algorithm).items()
    }


def record(algorithm: Algorithm) -> dict[str, Any]:
    """Everything that its results depend on, as JSON can hold it."""
    settings = settings_of(algorithm)
    if not isinstance(algorithm, AntAlgorithm):
        code = inspect_code(_unlabelled(algorithm))[0]
        return {"name": type(algorithm).__name__, "parameters": settings, "code": code}
    found = {"name": algorithm._keyword, "parameters": settings}
    if functions := own_functions(algorithm):
        found["code"] = inspect_code(functions)[0]
    if tables := [each.digest for each in guidance(algorithm) or () if isinstance(each, Table)]:
        found["tables"] = " ".join(tables)
    return found


def _unlabelled(algorithm: OwnAlgorithm) -> OwnAlgorithm:
    if not _unused(algorithm) or "label" not in getattr(algorithm, "__dict__", ()):
        return algorithm
    twin = copy.copy(algorithm)
    del vars(twin)["label"]
    return twin
