"""Matrices and candidate lists that users give, in the forms that the engine takes."""

import functools
import hashlib
from collections.abc import Sequence
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from dynaco.errors import InputError, shown
from dynaco.instances import arrays
from dynaco.instances.arrays import Indices
from dynaco.quantities.numerals import Floats

# Where each row starts, then the columns and the values, as in SciPy's CSR format.
Sparse = tuple[Indices, Indices, Floats]
Entries = Floats | Sparse


def is_sparse(matrix: object) -> bool:
    return hasattr(matrix, "tocsr")


def entries(name: str, matrix: Any) -> Entries:
    """A copy of a square matrix. A sparse one stays sparse. The engine checks the values."""
    if isinstance(matrix, Table):
        matrix = matrix.values
    try:
        given: Any = matrix if is_sparse(matrix) else np.asarray(matrix)
    except (TypeError, ValueError, RuntimeError) as error:
        raise InputError(f"{name} is not a matrix: {error}") from None
    if given.dtype.kind not in "biuf":
        raise InputError(f"{name} must be a matrix of numbers, not {shown(matrix)}")
    if len(given.shape) != 2 or given.shape[0] != given.shape[1]:
        raise InputError(f"{name} must be a square matrix, but has the shape {given.shape}")
    if not is_sparse(given):
        return np.array(given, dtype=np.float64, order="C")
    rows = given.tocsr()
    return rows.indptr.astype(np.int64), rows.indices.astype(np.int64), rows.data.astype(np.float64)


def lists(name: str, given: Any) -> Indices:
    """A copy of candidate lists, one a row. Shorter ones are padded with −1."""
    if isinstance(given, Sequence) and all(isinstance(r, Sequence | np.ndarray) for r in given):
        width = max(map(len, given), default=0)
        given = [[*row, *[-1] * (width - len(row))] for row in given]
    found = arrays.indices(given, name)
    if found.ndim != 2 or not found.size:
        raise InputError(f"{name} must hold a list for each city, but has the shape {found.shape}")
    return found


def row_count(values: Any) -> int:
    return len(values[0]) - 1 if isinstance(values, tuple) else len(values)


def are_equal(one: Any, other: Any) -> bool:
    """Of two results of `entries` or of `lists`, or `None`."""
    if isinstance(one, tuple) and isinstance(other, tuple):
        return all(map(np.array_equal, one, other))
    if isinstance(one, np.ndarray) and isinstance(other, np.ndarray):
        return np.array_equal(one, other)
    return one is other


def load_array(path: Path) -> Any:
    """What `numpy.save`, `numpy.savez` with one array, or `scipy.sparse.save_npz` has written."""
    try:
        with path.open("rb") as file:
            return _stored_in(file)
    # A damaged file can raise almost anything in NumPy's parser, in zipfile or in zlib.
    except Exception as error:
        raise InputError(f"cannot read {path} as a matrix of NumPy or SciPy: {error}") from None


def _stored_in(file: BinaryIO) -> Any:
    if not file.read(6).startswith((b"\x93NUMPY", b"PK")):
        raise ValueError("write it with numpy.save or scipy.sparse.save_npz")
    file.seek(0)
    found = np.load(file, allow_pickle=False)
    if isinstance(found, np.ndarray):
        return found
    if len(found) == 1:
        return found[found.files[0]]
    if "format" not in found:
        raise ValueError(f"it must hold one array, but holds {shown(found.files)}")
    from scipy import sparse

    file.seek(0)
    matrix = sparse.load_npz(file)
    # SciPy converts a compressed matrix without checking its indices, and would crash on them.
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    return matrix


class Table:
    """A fixed matrix, or fixed lists, as an algorithm holds it. It is compared by its numbers."""

    def __init__(self, stored: Entries | Indices, name: str = "") -> None:
        self.stored, self.name = stored, name
        for part in self._parts():
            part.flags.writeable = False

    @property
    def values(self) -> Any:
        """A NumPy array, or a sparse one of SciPy."""
        if not isinstance(self.stored, tuple):
            return self.stored
        from scipy import sparse

        return sparse.csr_array(self.stored[::-1], shape=(len(self), len(self)), copy=True)

    def __len__(self) -> int:
        return row_count(self.stored)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        return np.array(self.values.toarray() if is_sparse(self.values) else self.values, dtype)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Table) and self.digest == other.digest

    def __hash__(self) -> int:
        return hash(self.digest)

    def __str__(self) -> str:
        return f"{self.name}#{self.digest[:6]}"

    def __repr__(self) -> str:
        return f"<{len(self):,} rows, {self}>"

    @functools.cached_property
    def digest(self) -> str:
        found = hashlib.sha256()
        for part in self._parts():
            found.update(repr(part.shape).encode())
            found.update(part.data)
        return found.hexdigest()

    def _parts(self) -> tuple[Any, ...]:
        return self.stored if isinstance(self.stored, tuple) else (self.stored,)
