"""What all changing worlds share."""

import csv
import dataclasses
import io
import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

from dynaco import _engine, checks, parameters
from dynaco.environments.stage import Stage
from dynaco.files import PathLike, as_path, write_text
from dynaco.instances.instance import Instance, check_instance
from dynaco.instances.writing import write
from dynaco.parameters import Configured, parameter


@dataclasses.dataclass(frozen=True, repr=False)
class Environment(Configured):
    """An instance, and a rule by which it changes. The seed of a run fixes the changes."""

    instance: Instance

    # Whether distances still follow from the coordinates.
    _keeps_geometry: ClassVar[bool] = True

    def __post_init__(self) -> None:
        check_instance(self.instance)
        super().__post_init__()

    def __repr__(self) -> str:
        return parameters.call_text(type(self), self.instance, **parameters.values(self))

    def stages(self, seed: int = 0) -> Iterator[tuple[Stage, int]]:
        """Each environment that a run with this seed meets, and its iterations. It never ends."""
        world = self._world(checks.seed("seed", seed))
        return ((self._stage(stage), length) for stage, length in iter(world.advance, None))

    def export(self, folder: PathLike, *, iterations: int = 1000, seed: int = 0) -> list[Path]:
        """Writes a run's environments as TSPLIB files, and when each holds as `schedule.csv`."""
        iterations, folder = checks.iterations("iterations", iterations), as_path(folder)
        paths, start, schedule = list[Path](), 0, io.StringIO()
        rows = csv.writer(schedule)
        rows.writerow(["file", "first_iteration", "iterations", "optimum"])
        for index, (stage, length) in enumerate(self.stages(seed)):
            instance = dataclasses.replace(stage.instance, name=f"environment-{index:04}")
            suffix = "vrp" if instance.capacity else "tsp" if instance.symmetric else "atsp"
            paths.append(write(folder / f"{instance.name}.{suffix}", instance))
            optima = self._optima(index + 1)
            length = min(length, iterations - start)
            rows.writerow([paths[-1].name, start, length, optima[-1] if optima else ""])
            if (start := start + length) == iterations:
                break
        write_text(folder / "schedule.csv", schedule.getvalue())
        return paths

    def _dynamics(self) -> dict[str, Any]:
        """The engine's description of the rule."""
        return self._record()

    def _instances(self) -> tuple[Instance, ...]:
        """What the engine makes the environments from."""
        return (self.instance,)

    def _optima(self, count: int) -> list[float] | None:
        """The optimum of each of the first environments, if all are known."""
        best_known = self.instance.best_known
        return None if best_known is None else [best_known] * count

    def _check_run(self, iterations: int) -> None:
        """Refuses a run that this world cannot supply."""

    def _world(self, seed: int) -> _engine.World:
        problems = [instance._problem for instance in self._instances()]
        return _engine.World(problems, json.dumps(self._dynamics()), seed)

    def _stage(self, engine: _engine.Stage) -> Stage:
        return Stage(engine, self.instance, self._keeps_geometry)

    def _case(self) -> dict[str, Any]:
        """The columns that tell this world from others in a table of runs."""
        fields, settings = parameters.declared(type(self)), parameters.changed(self)
        own = ("frequency", "magnitude")
        rest = {
            k: v for k, v in settings.items() if k not in own and not fields[k].metadata["many"]
        }
        return {
            "instance": self.instance.name,
            "environment": parameters.join_label(self._keyword, rest),
            **{name: getattr(self, name, None) for name in own},
        }

    def _record(self) -> dict[str, Any]:
        """Every parameter, as JSON can hold it."""
        return {"kind": self._keyword, **parameters.values(self)}


@dataclasses.dataclass(frozen=True, repr=False)
class Periodic(Environment):
    frequency: int = parameter(10, checks.iterations, "iterations between changes")


def magnitude(meaning: str) -> Any:
    return parameter(0.25, checks.share, meaning)
