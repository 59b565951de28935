"""The stored runs of a study, for reading."""

import csv
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dynaco.errors import unknown
from dynaco.files import PathLike, as_path, guard_cell, replacing
from dynaco.solving.result import Result
from dynaco.study import store

if TYPE_CHECKING:
    import pandas as pd


class Results:
    """The runs in a study's folder, as far as the latest study that ran there asks for them."""

    def __init__(self, folder: PathLike) -> None:
        self.folder = as_path(folder)
        with store.opened(self.folder) as opened:
            self.name = opened.name()

    def __len__(self) -> int:
        with store.opened(self.folder) as opened:
            return opened.count()

    def __repr__(self) -> str:
        return f"<Results of {self.name}: {len(self):,} runs in {self.folder}>"

    def frame(self, *, everything: bool = False) -> "pd.DataFrame":
        """A row for each run. With `everything`, also those that only earlier studies asked for."""
        import pandas as pd

        with store.opened(self.folder) as opened:
            return pd.DataFrame(opened.rows(everything=everything), columns=list(store.COLUMNS))

    def select(self, **where: object) -> list[Result]:
        """Whole runs, with their curves: `select(instance="kroA100", algorithm="eiaco")`."""
        for name in where:
            if name not in store.COLUMNS:
                raise unknown("column", name, store.COLUMNS)
        plain = {name: getattr(value, "item", lambda v=value: v)() for name, value in where.items()}
        with store.opened(self.folder) as opened:
            return opened.results(plain)

    def failures(self) -> list[dict[str, Any]]:
        """The runs that failed the last time, each with its `message`."""
        with store.opened(self.folder) as opened:
            return opened.failures()

    def configuration(self) -> dict[str, Any]:
        """The seeds, and every parameter of each algorithm in each case."""
        with store.opened(self.folder) as opened:
            return {"name": self.name, "seeds": opened.seeds(), "cells": opened.configurations()}

    def to_csv(self, path: PathLike) -> Path:
        """Writes a row for each run. Text that looks like a formula gets a leading apostrophe."""
        with (
            store.opened(self.folder) as opened,
            replacing(path) as scratch,
            scratch.open("w", encoding="utf-8", newline="") as file,
        ):
            rows = csv.writer(file)
            rows.writerow(store.COLUMNS)
            rows.writerows(map(guard_cell, row.values()) for row in opened.rows())
        return as_path(path)
