"""A study as a TOML file."""

import inspect
import tomllib
from pathlib import Path
from typing import Any

from dynaco.errors import InputError, unknown
from dynaco.instances import text


def arguments(path: Path, study: type) -> dict[str, Any]:
    """The arguments of `study` that the file gives, with paths that start from its folder."""
    try:
        given = tomllib.loads(text.load(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"this is not valid TOML: {error}") from None
    known = inspect.signature(study).parameters
    for key in given:
        if key not in known:
            raise unknown("key", key, known)

    def beside(value: Any) -> Any:
        if isinstance(value, list):
            return [beside(item) for item in value]
        if isinstance(value, dict):
            return value | {key: beside(value[key]) for key in ("path", "matrices") if key in value}
        if not isinstance(value, str):
            return value
        local = path.parent / value
        is_path = Path(value).name != value and not value.startswith("~")
        return local if is_path or (len(value) < 200 and local.is_file()) else value

    given["instances"] = beside(given.get("instances", []))
    if isinstance(listed := given.get("environments"), list | dict):
        tables = listed if isinstance(listed, list) else [listed]
        given["environments"] = [beside(e) if isinstance(e, dict) else e for e in tables]
    return {"name": path.stem} | given
