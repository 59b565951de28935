"""What the built-in worlds share, and how any world is described in results and stores."""

import dataclasses
import itertools
import numbers
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from dynaco import checks, limits, notebook, own_classes, parameters
from dynaco.environments import options
from dynaco.environments.options import Options, given_optima, options_of
from dynaco.environments.series import Series
from dynaco.environments.world import World, not_settings
from dynaco.errors import InputError
from dynaco.fingerprints import digest
from dynaco.instances.constraints import refuse_constraints
from dynaco.instances.geography import map_points
from dynaco.instances.instance import Instance, check_instance, fingerprint
from dynaco.parameters import parameter


@dataclasses.dataclass(frozen=True, repr=False)
class Environment(Options, World):
    """A world whose rule runs in the engine. The seed of a run fixes the changes."""

    instance: Instance

    # Whether distances still follow from the coordinates.
    _keeps_geometry: ClassVar[bool] = True
    # Whether every environment has the optimum of the instance.
    _keeps_optimum: ClassVar[bool] = True

    def __post_init__(self) -> None:
        refuse_constraints(check_instance(self.instance), f"a run in {type(self).__name__}")
        super().__post_init__()

    def __repr__(self) -> str:
        return parameters.call_text(type(self), self.instance, **self._shown())

    def _repr_html_(self) -> str:
        instance, fields = self.instance, parameters.declared(type(self))
        facts: dict[str, object] = {"cities": len(instance)}
        for name, value in parameters.settings(self).items():
            if not fields[name].metadata["many"] or isinstance(value, str):
                facts[name] = parameters.to_text(value)
            elif value:
                facts[name] = f"{len(value):,} given"
        picture = notebook.sketch(map_points(instance), depot=instance.depot)
        title = f"{self.label or type(self).__name__} on {instance.name}"
        return notebook.card(title, facts, picture)

    def environments(self, rng: np.random.Generator) -> Iterator[tuple[Instance, int]]:
        """Yields each instance and its duration, for a world of your own to build on."""
        for stage, duration in self._engine_series(int(rng.integers(limits.SEED))):
            instance = stage.instance
            if not instance.names and (stage.cities != np.arange(len(stage))).any():
                instance = dataclasses.replace(instance, names=tuple(map(str, stage.cities)))
            yield instance, duration

    def _shown(self) -> dict[str, Any]:
        usual = set(options.OPTIONS) - parameters.changed(self).keys()
        return {k: v for k, v in parameters.values(self).items() if k not in usual}

    def _draw_series(self, seed: int) -> Series:
        return super()._draw_series(seed) if is_own(self) else self._engine_series(seed)

    def _engine_series(self, seed: int) -> Series:
        rule = self._dynamics()
        return Series.of_rule(rule, self._map(seed), self._sequence(), seed, self._keeps_geometry)

    def _known_optima(self, given: Sequence[float], count: int) -> Sequence[float | None]:
        is_constant = keeps_optimum(self) and not given
        return [self.instance.best_known] * count if is_constant else given[:count]

    def _dynamics(self) -> dict[str, Any]:
        """The engine's description of the rule."""
        return {"kind": self._keyword, **settings_of(self)}

    def _map(self, seed: int) -> Instance:
        """Every point on which a city may stand."""
        return self.instance

    def _sequence(self) -> tuple[Instance, ...]:
        """The environments themselves, if they are given and not drawn."""
        return ()

    def _record(self) -> dict[str, Any]:
        record = {"kind": self._keyword, **parameters.settings(self)}
        record["optima"] = options.recorded(self.optima)
        if self._keeps_optimum and not self.optima:
            # Stores hold such worlds from before they took optima.
            del record["optima"]
        return record


@dataclasses.dataclass(frozen=True, repr=False)
class Periodic(Environment):
    frequency: int | Sequence[int] = parameter(
        10,
        options.check_frequency,
        "iterations, or evaluations, between changes; a list applies in turn",
    )

    def _dynamics(self) -> dict[str, Any]:
        return super()._dynamics() | {"frequency": options.durations(self.frequency)}


@dataclasses.dataclass(frozen=True, repr=False)
class Moving(Periodic):
    """A world whose optimum moves. It shows an error only with `optima`."""

    _keeps_optimum = False


def magnitude(meaning: str) -> Any:
    return parameter(0.25, checks.share, meaning)


def is_own(world: World) -> bool:
    """Whether the user's code makes its environments."""
    return type(world).environments is not Environment.environments


def keeps_optimum(world: World) -> bool:
    return isinstance(world, Environment) and world._keeps_optimum and not is_own(world)


def settings_of(world: World) -> dict[str, Any]:
    """Its parameters that take a single value, defaults included."""
    if isinstance(world, Environment):
        own = own_classes.settings(world, not_settings(world)) if is_own(world) else {}
        declared = {name: getattr(world, name) for name in parameters.defaults(type(world))}
        texts = {k: parameters.to_text(v) for k, v in declared.items() if isinstance(v, tuple)}
        return own | declared | texts
    checked = options_of(world)
    common = {name: getattr(checked, name) for name in parameters.defaults(Options)}
    return common | own_classes.settings(world, not_settings(world))


def case_of(world: World) -> dict[str, Any]:
    """The columns that tell this world from others in a table of runs."""
    columns = {
        "frequency": _column(world, "frequency", numbers.Integral, int),
        "magnitude": _column(world, "magnitude", numbers.Real, float),
    }
    declared = options_of(world)
    single = parameters.defaults(type(declared))
    rest = {k: v for k, v in parameters.changed(declared).items() if k in single}
    if is_own(world):
        name = type(world).__name__
        rest = own_classes.changed(world, not_settings(world)) | rest
    else:
        name = parameters.keyword(type(declared))
    rest = {key: value for key, value in rest.items() if columns.get(key) is None}
    label = declared.label or parameters.join_label(name, rest)
    return {"instance": world.instance.name, "environment": label, **columns}


def _column(world: World, name: str, kind: type, plain: type) -> Any:
    value = getattr(world, name, None)
    return plain(value) if isinstance(value, kind) and not isinstance(value, bool) else None


def record_of(world: World) -> dict[str, Any]:
    """Everything that its results depend on, beside the instance, as JSON can hold it."""
    if isinstance(world, Environment) and not is_own(world):
        return world._record()
    return {
        **settings_of(world),
        "kind": type(world).__name__,
        "optima": options.recorded(options_of(world).optima),
        "code": own_classes.fingerprint(world, not_settings(world)),
    }


def fingerprint_of(world: World) -> str | None:
    """A digest of what fixes the changes, or `None` if `case_of` says all of that."""
    if isinstance(world, Environment) and not (is_own(world) or world.label or world._sequence()):
        return None
    return digest(repr(sorted((record_of(world) | {"optima": None}).items())))


def durations_of(world: World) -> list[int]:
    """How long its environments last, in turn, if that is known without drawing them."""
    is_known = isinstance(world, Periodic) and not is_own(world)
    return options.durations(world.frequency) if is_known else []  # type: ignore[attr-defined]


def check_optima(world: World, seed: int | None, length: int) -> None:
    """Refuses a run of this length, in the world's unit, for which the given optima fall short."""
    _check_listed(world, [] if seed is None else [seed])
    if not (given := given_optima(world, seed or 0)) or not (durations := durations_of(world)):
        return
    cycles, rest = divmod(length, sum(durations))
    starts = itertools.accumulate(durations[:-1], initial=0)
    count = cycles * len(durations) + sum(start < rest for start in starts)
    if len(world._known_optima(given, count)) < count:
        raise InputError(f"the run meets {count} environments, but optima lists {len(given)}")


def check_seeds(world: World, seeds: Collection[int]) -> None:
    """Refuses optima that cannot be right for all these seeds."""
    _check_listed(world, seeds)
    optima = options_of(world).optima
    if isinstance(optima, str | Mapping) or not optima or keeps_optimum(world) or len(seeds) < 2:
        return

    def met(seed: int) -> list[str]:
        stages = itertools.islice(world.stages(seed), len(optima))
        return [fingerprint(stage.instance) for stage, _ in stages]

    if isinstance(world, Environment) and world._sequence() and not is_own(world):
        return
    first, *others = seeds
    expected = met(first)
    if (other := next((seed for seed in others if met(seed) != expected), None)) is not None:
        raise InputError(
            f"seeds {first} and {other} meet different environments, so one list of optima cannot "
            'serve both: give optima={seed: [...], ...}, or optima="solve"'
        )


def _check_listed(world: World, seeds: Collection[int]) -> None:
    optima = options_of(world).optima
    if isinstance(optima, Mapping) and optima:
        for seed in seeds:
            if not optima.get(seed):
                raise InputError(f"optima has no lengths for seed {seed}")
