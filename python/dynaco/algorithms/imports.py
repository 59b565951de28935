"""Finding users' code from its name, and telling whether it has changed."""

import contextlib
import contextvars
import hashlib
import importlib
import inspect
import io
import pickle
import sys
import types
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from dynaco.errors import InputError, unknown

_FOLDER = contextvars.ContextVar("folder", default=Path())


@contextlib.contextmanager
def looking_in(folder: Path) -> Iterator[None]:
    """Makes `load` start from this folder, in place of the current one."""
    token = _FOLDER.set(folder)
    try:
        yield
    finally:
        _FOLDER.reset(token)


def load(reference: str) -> Any:
    """What `module:name` or `path/to/file.py:name` refers to."""
    location, _, name = reference.rpartition(":")
    folder, file = _FOLDER.get().resolve(), None
    if location.endswith(".py"):
        if not (file := folder / location).is_file():
            raise InputError(f"there is no file {file}")
        folder, location = file.parent, file.stem
    sys.path.insert(0, str(folder))
    importlib.invalidate_caches()
    try:
        module = importlib.import_module(location)
    except Exception as error:
        raise InputError(f"cannot import {location!r}: {type(error).__name__}: {error}") from error
    finally:
        sys.path.remove(str(folder))
    if file and Path(module.__file__ or "").resolve() != file.resolve():
        raise InputError(f"another module is already called {location}; rename {file}")
    if not hasattr(module, name):
        raise unknown(f"name in {location}", name, (n for n in vars(module) if n[0] != "_"))
    return getattr(module, name)


def is_users(module: types.ModuleType | None) -> bool:
    """Whether a module is the user's own, and not of an installed package."""
    if module is None or module.__name__.partition(".")[0] in {"dynaco", *sys.stdlib_module_names}:
        return False
    return not {"site-packages", "dist-packages"} & set(
        Path(getattr(module, "__file__", "") or "").parts
    )


class _Fingerprinter(pickle.Pickler):
    """Pickles data as it is, and the user's classes and functions as their code."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self.modules: set[types.ModuleType] = set()

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, types.CodeType):
            return tuple, ((obj.co_code, obj.co_consts, obj.co_names),)
        if not (inspect.isclass(obj) or inspect.isfunction(obj)):
            return NotImplemented
        module = sys.modules.get(obj.__module__)
        if module is not None and not is_users(module) and "<" not in obj.__qualname__:
            return NotImplemented
        parts: list[object] = [obj.__qualname__]
        if module is not None and module.__name__ != "__main__":
            self.modules.add(module)
            with contextlib.suppress(OSError, TypeError):
                parts.append(inspect.getsource(module))
        if inspect.isclass(obj):
            plain = (types.FunctionType, int, float, str, tuple)
            members = {k: v for k, v in vars(obj).items() if isinstance(v, plain)}
            parts += [
                obj.__bases__,
                {k: v for k, v in members.items() if k == "__init__" or k[:2] != "__"},
            ]
        else:
            captured = [cell.cell_contents for cell in obj.__closure__ or ()]
            data = [value for value in captured if not callable(value)]
            parts += [obj.__code__, obj.__defaults__, data]
        return _Code, (parts,)

    def persistent_id(self, obj: Any) -> str | None:
        # Sets have no fixed order, and whether equal strings are one object varies too.
        if isinstance(obj, set | frozenset):
            return repr(sorted(map(repr, obj)))
        return repr(obj) if isinstance(obj, str | bytes | types.ModuleType) else None


class _Code(list[object]):
    """Stands for a class or a function in a fingerprint."""


def inspect_code(value: object) -> tuple[str, set[types.ModuleType]]:
    """A digest of a user's object with its code, and the user's modules that it comes from."""
    pickler = _Fingerprinter(buffer := io.BytesIO())
    try:
        pickler.dump(value)
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, RecursionError) as error:
        raise InputError(f"an algorithm in a study must be picklable: {error}") from error
    return hashlib.sha256(buffer.getvalue()).hexdigest(), pickler.modules
