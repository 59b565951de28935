"""From a path or a name to an instance."""

import dataclasses
import os
from pathlib import Path

from dynaco import checks
from dynaco.errors import InputError, unknown
from dynaco.files import PathLike, as_path
from dynaco.instances import catalogue, generated, keywords, tables, text, tsplib
from dynaco.instances.instance import Instance
from dynaco.instances.point_table import Options


def read(
    source: PathLike = generated.BUILT_IN,
    *,
    best_known: float | None = None,
    columns: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    capacity: float | None = None,
    depot: int | None = None,
) -> Instance:
    """Reads a TSPLIB or CVRPLIB file, or a table. Never downloads anything.

    `source` is a path; `random:N:SEED`; or a name under `$DYNACO_DATA` or downloaded earlier. The
    other options settle what a file leaves open: `columns` is "matrix" or a list such as "id,x,y",
    `decimal` is "." or ",", and `capacity` and `depot` complete a table of demands.
    """
    if isinstance(source, str) and source.startswith("random:"):
        if (columns, decimal, encoding, capacity, depot) != (None,) * 5:
            raise InputError(f"{source} is not a file, so it takes no option but best_known")
        instance = generated.generate(source)
    else:
        if not isinstance(columns, str | None):
            raise InputError('columns must be text, as in "id,x,y"')
        decimal = checks.optional(checks.choice(".", ","))("decimal", decimal)
        path = _find(as_path(source))
        with text.blaming(path):
            stem = Path(path.name.removesuffix(".gz")).stem
            options = Options(columns, decimal, capacity, depot)
            instance = parse(text.load(path, encoding), stem, options)
    if best_known is None and instance.best_known is None:
        best_known = catalogue.best_known(instance)
    return instance if best_known is None else dataclasses.replace(instance, best_known=best_known)


OPTIONS = tuple(read.__kwdefaults__ or ())


def parse(content: str, stem: str, options: Options) -> Instance:
    if not keywords.is_tsplib(content):
        return tables.parse(content, stem, options)
    if (options.columns, options.capacity, options.depot) != (None,) * 3:
        raise InputError("columns, capacity and depot are for tables, and this is a TSPLIB file")
    return tsplib.parse(content, stem, options.decimal)


def _find(path: Path) -> Path:
    exists = os.path.exists(path)
    if exists and not path.is_dir():
        return path
    is_bare = path.name == str(path)
    if is_bare and (found := catalogue.locate(path.name)):
        return found
    if exists:
        raise InputError(f"{path} is a folder, not an instance")
    known = catalogue.entries()
    if is_bare and (entry := known.get(path.name.split(".")[0].lower())):
        raise InputError(
            f"{entry.name} is not in $DYNACO_DATA or the cache. "
            f"Get it with: dynaco download {entry.name}"
        )
    if is_bare and not path.suffix:
        raise unknown("file or instance", path.name, (entry.name for entry in known.values()))
    raise InputError(f"there is no file {path}")
