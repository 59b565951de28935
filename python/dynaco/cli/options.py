"""The options that several commands share."""

import os
from pathlib import Path
from typing import Annotated

import typer

from dynaco.algorithms.naming import ALGORITHMS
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
    str | None, typer.Option(help='What a table holds: "matrix", or such as "id,x,y".')
]
Decimal = Annotated[str | None, typer.Option(help='The decimal mark in the file: "." or ",".')]
Encoding = Annotated[str | None, typer.Option(help="The file's encoding, such as cp1250.")]
Capacity = Annotated[
    float | None, typer.Option(help="The vehicles' size, for a table with demands.")
]
Depot = Annotated[int | None, typer.Option(help="The depot's row in such a table, from 0.")]

_TAKE_LISTS = ("-a", "--algorithm", "--instances", "--format")


def read(source: str, context: typer.Context) -> Instance:
    """Reads an instance with the command's options of the same names."""
    return reading.read(source, **{name: context.params[name] for name in reading.OPTIONS})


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
    if argument.lower() in (*ALGORITHMS, "png", "svg", "pdf") or "=" in argument:
        return False
    is_known = argument.startswith("random:") or argument.lower() in catalogue.entries()
    is_path = ":" not in argument[2:] and any(mark in argument for mark in "./\\")
    return is_known or is_path or catalogue.locate(argument) is not None or os.path.exists(argument)
