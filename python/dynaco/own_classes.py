"""A user's class keeps each argument in an attribute of the same name. Its label follows."""

import inspect
import os
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

import numpy as np

from dynaco import parameters
from dynaco.errors import InputError, unknown
from dynaco.fingerprints import digest, mark
from dynaco.imports import load

_PLAIN = int | float | str | None
_LONGEST_LIST = 24


def made(kind: type, *positional: object, settings: Mapping[str, Any], name: str) -> Any:
    """An object of a user's class, which is called `name` in messages.

    A `label` that the class does not take is set as an attribute.
    """
    accepted, given = inspect.signature(kind).parameters, dict(settings)
    known = [*accepted, *getattr(kind, "_implied_arguments", ())]
    label = None if "label" in known else parameters.check_label(given.pop("label", None))
    for key in given:
        if key not in known and all(p.kind != p.VAR_KEYWORD for p in accepted.values()):
            raise unknown(f"{kind.__name__} parameter", key, known)
    try:
        own = kind(*positional, **given)
        if label is not None:
            object.__setattr__(own, "label", label)
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"cannot make {name}: {error}") from error
    return own


def named(
    what: str,
    name: str,
    settings: Mapping[str, Any],
    built_in: Callable[[str], type[parameters.Configured] | None],
    keywords: Iterable[str],
) -> Any:
    """The built-in part of this name, or an object of the class that `file.py:Class` names."""
    if kind := built_in(name):
        parameters.check_names(kind, settings)
        return kind(**settings)
    keyword, colon, rest = name.partition(":")
    if not colon:
        raise unknown(what, name, keywords)
    if built_in(keyword):
        raise InputError(f"cannot read {name!r}: write it as {keyword}:{rest or 'key'}=value")
    if not inspect.isclass(own := load(name)):
        raise InputError(f"{name} is not a class")
    return made(own, settings=settings, name=name)


def _arguments(own: object, skipped: Collection[str]) -> dict[str, Any]:
    names = (name for name in inspect.signature(type(own)).parameters if name not in skipped)
    found = {name: getattr(own, name) for name in names if hasattr(own, name)}
    return {k: v.item() if isinstance(v, np.generic) else v for k, v in found.items()}


def settings(own: object, skipped: Collection[str]) -> dict[str, Any]:
    """The arguments that are plain values, defaults included."""
    return {k: v for k, v in _arguments(own, skipped).items() if isinstance(v, _PLAIN)}


def changed(own: object, skipped: Collection[str]) -> dict[str, str]:
    """The text of each argument that differs from its default."""
    accepted, found = inspect.signature(type(own)).parameters, {}
    for name, value in _arguments(own, skipped).items():
        default = accepted[name].default
        is_plain = isinstance(value, _PLAIN) and isinstance(default, _PLAIN)
        if value != default if is_plain else text_of(value) != text_of(default):
            found[name] = text_of(value)
    return found


def text_of(value: object) -> str:
    """An argument as a label shows it."""
    if isinstance(value, _PLAIN | os.PathLike) or callable(value):
        return parameters.to_text(value)
    is_flat = isinstance(value, list | tuple) and all(isinstance(v, _PLAIN) for v in value)
    if is_flat and 0 < len(text := parameters.to_text(value)) <= _LONGEST_LIST:
        return text
    return mark(value)


def fingerprint(own: object, skipped: Collection[str]) -> str:
    """A digest of its class and its attributes, whatever they are called."""
    state = getattr(own, "__dict__", None) or _arguments(own, skipped)
    return digest([type(own), {k: v for k, v in state.items() if k not in skipped}])
