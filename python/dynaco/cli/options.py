"""The options that several commands share."""

import contextlib
import os
from pathlib import Path
from typing import Annotated, Any

import typer

from dynaco.days.naming import built_in
from dynaco.files import check_writable
from dynaco.instances import catalogue, reading
from dynaco.instances.instance import Instance

Source = Annotated[
    str,
    typer.Argument(
        metavar="INSTANCE",
        help="A file; a name under $DYNACO_DATA or downloaded earlier; or random:CITIES:SEED.",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print JSON.")]
Threads = Annotated[int | None, typer.Option(help="Threads to use.  [default: all cores]")]
Out = Annotated[
    Path, typer.Option(metavar="DIR", help="The study's folder; it is resumed if it exists.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]
Correction = Annotated[str, typer.Option(help="For the pairwise tests: bonferroni or holm.")]

BestKnown = Annotated[
    float | None, typer.Option(help="The length that errors are measured against.")
]
Columns = Annotated[
    str | None,
    typer.Option(help='What a table holds: "matrix", or such as "id,x,y" or "weight=demand".'),
]
Decimal = Annotated[str | None, typer.Option(help='The decimal mark in the file: "." or ",".')]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1250.")]
Capacity = Annotated[
    str | None, typer.Option(help="""The vehicles' size, such as 800 or "3.5 t", for demands.""")
]
Depot = Annotated[
    str | None,
    typer.Option(
        metavar="CITY", help="The depot: its row from 0, its name, or LAT,LON to add one."
    ),
]
Rounding = Annotated[
    str | None,
    typer.Option(help="Of distances: none, nearest or tenths.  [default: what the format says]"),
]
Sheet = Annotated[str | None, typer.Option(help="The sheet of a workbook.")]
BothWays = Annotated[
    bool | None,
    typer.Option("--both-ways/--one-way", help="Whether a road listed once runs both ways."),
]
Speed = Annotated[
    str | None, typer.Option(help='Distance in a unit of time, or such as "30 km/h".')
]
Vehicles = Annotated[int | None, typer.Option(help="The most vehicles that may be used.")]
MaxDuration = Annotated[
    str | None, typer.Option(metavar="TIME", help="The longest a route may take, such as 8:00.")
]
MaxDistance = Annotated[
    str | None, typer.Option(help='The longest a route may be, such as "100 km".')
]
Units = Annotated[str | None, typer.Option(help='What plain numbers are in, such as "km,s,kg".')]
Roads = Annotated[
    str | None, typer.Option(metavar="URL", help="Take distances and times from this OSRM server.")
]

_TAKE_LISTS = ("-a", "--algorithm", "-p", "--policy", "--instances", "--format")


def read(source: str, context: typer.Context) -> Instance:
    return reading.read(source, **for_reading(context))


def for_reading(context: typer.Context) -> dict[str, Any]:
    """The command's options that `read` takes, in the types that it takes."""
    given: dict[str, Any] = {name: context.params.get(name) for name in reading.OPTIONS}
    for name in ("capacity", "depot", "speed", "max_duration", "max_distance"):
        with contextlib.suppress(ValueError):
            numbers = tuple(map(float, str(given[name]).split(",", 2 * (name == "depot"))))
            given[name] = numbers if len(numbers) > 1 else numbers[0]
    if given["roads"] is not None:
        from dynaco.roads.osrm import OSRM

        given["roads"] = OSRM(given["roads"])
    return given


def check_outputs(plot: Path | None, other: Path | None) -> None:
    """Refuses, before the work, files that could not be written after it."""
    if plot:
        from dynaco.analysis.plots import style

        style.check_format(plot)
    for path in filter(None, (plot, other)):
        check_writable(path)


def spread_lists(arguments: list[str]) -> list[str]:
    """Turns `-a saco riaco` into `-a saco -a riaco`, which is how Typer takes a list."""
    spread: list[str] = []
    option = None
    for argument in arguments:
        if argument.startswith("-"):
            option = argument if argument in _TAKE_LISTS else None
        elif option and spread[-1] != option:
            if _is_positional(argument) and option != "--instances":
                option = None
            else:
                spread.append(option)
        spread.append(argument)
    return spread


def _is_positional(argument: str) -> bool:
    """Whether a word after a list is the command's instance or folder, and not one more item."""
    if built_in(argument) or argument.lower() in ("png", "svg", "pdf") or "=" in argument:
        return False
    is_known = argument.startswith("random:") or argument.lower() in catalogue.entries()
    is_path = ":" not in argument[2:] and any(mark in argument for mark in "./\\")
    return is_known or is_path or catalogue.locate(argument) is not None or os.path.exists(argument)
