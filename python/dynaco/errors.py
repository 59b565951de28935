"""The one error that bad input raises, and help in wording it."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, an array or a parameter cannot be used. The message says why."""


def unknown(what: str, name: object, known: Iterable[str]) -> InputError:
    """The error for a name that is not among `known`, with the nearest that is."""
    by_lower = {choice.lower(): choice for choice in known}
    nearest = difflib.get_close_matches(str(name).lower(), by_lower, n=1)
    hint = f" Did you mean {by_lower[nearest[0]]!r}?" if nearest else ""
    choices = f" Known: {', '.join(by_lower.values())}." if 0 < len(by_lower) <= 20 else ""
    return InputError(f"unknown {what} {shown(name)}.{hint}{choices}")


def shown(value: object) -> str:
    """A value as a message quotes it: on one line, and short."""
    text = " ".join(repr(value).split())
    return text if len(text) <= 60 else text[:57] + "..."
