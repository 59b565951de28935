"""One figure a run: how it spreads, and how it depends on a parameter."""

import itertools
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from dynaco import parameters
from dynaco.algorithms.naming import ALGORITHMS, title
from dynaco.analysis.plots import style
from dynaco.analysis.runs import PERFORMANCE, Runs, as_frame, case_title, cases, measure_title
from dynaco.analysis.statistics import summarize
from dynaco.environments.naming import ENVIRONMENTS
from dynaco.errors import InputError, unknown

_MARKERS = "osD^vP*X"


def distribution(runs: Runs, ax: Axes | None = None, *, measure: str = PERFORMANCE) -> Axes:
    """A box for each algorithm of one case, with a dot for each run."""
    (case, frame), *others = cases(as_frame(runs, measure))
    if others:
        raise InputError(f"these runs are of {len(others) + 1} cases; pick one with Results.select")
    ax, labels = style.axes(ax), list(frame["algorithm"].unique())
    for row, label in enumerate(labels):
        values = frame[measure][frame["algorithm"] == label].to_numpy(dtype=float)
        if len(values := values[np.isfinite(values)]):
            low, first, median, third, high = np.percentile(values, [0, 25, 50, 75, 100])
            shade = style.colour(label)
            ax.hlines(row, low, high, color=shade, linewidth=0.8)
            ax.barh(row, third - first, 0.6, first, color=shade, alpha=0.3).patches[
                0
            ].sticky_edges.x.clear()
            ax.vlines(median, row - 0.3, row + 0.3, color=shade)
            ax.plot(
                values, row + np.linspace(-0.2, 0.2, len(values)), ".", color=shade, markersize=4
            )
    ax.set_yticks(range(len(labels)), [style.literal(title(label)) for label in labels])
    ax.set(xlabel=measure_title(measure), ylim=(len(labels) - 0.5, -0.5))
    ax.set_title(style.literal(case_title(case)), fontsize="medium")
    return ax


def _split(label: str) -> tuple[str, dict[str, object]]:
    """The settings of a user's algorithm may hold any text; those that do are not swept."""
    try:
        return parameters.split_label(label)
    except InputError:
        return label, {}


def _take(line: dict[Any, Any], parameter: str) -> object:
    """Removes a parameter from a line of a summary, and returns its value if it has one."""
    if parameter in ("frequency", "magnitude"):
        value, line[parameter] = line[parameter], None
        return value
    for column, kinds in (("algorithm", ALGORITHMS), ("environment", ENVIRONMENTS)):
        name, settings = _split(line[column] or "")
        field = parameters.declared(kinds[name]).get(parameter) if name in kinds else None
        if parameter in settings or field:
            value = settings.pop(parameter, field and field.default)
            line[column] = parameters.join_label(name, settings)
            return value
    return None


def swept_parameters(frame: pd.DataFrame) -> list[str]:
    """The numeric parameters that take three values or more."""
    labels = [*frame["algorithm"].unique(), *frame["environment"].unique()]
    names = [
        "frequency",
        "magnitude",
        *(k for label in labels for k in _split(label)[1]),
    ]
    return [
        name
        for name in dict.fromkeys(names)
        if _points(frame, name, PERFORMANCE)["x"].nunique() > 2
    ]


def _points(runs: Runs, parameter: str, measure: str) -> pd.DataFrame:
    lines = summarize(runs, measure).to_dict("records")
    for line in lines:
        value = _take(line, parameter)
        line["x"] = value if isinstance(value, int | float) else np.nan
    return pd.DataFrame(lines).dropna(subset="x")


def sweep(
    runs: Runs, parameter: str, ax: Axes | None = None, *, measure: str = PERFORMANCE
) -> Axes:
    """The mean and its 95% interval against a parameter, with a line for all else that varies."""
    points = _points(runs, parameter, measure)
    if points.empty:
        known = {name for kind in ALGORITHMS.values() for name in parameters.declared(kind)}
        raise unknown("numeric parameter", parameter, ["frequency", "magnitude", *sorted(known)])
    ax, found = style.axes(ax), list(cases(points))
    varying = {name for name in found[0][0] if len({case[name] for case, _ in found}) > 1}
    alone = points["algorithm"].nunique() == 1
    looks = style.line_styles(points["algorithm"])
    for index, ((case, rows), marker) in enumerate(zip(found, itertools.cycle(_MARKERS))):
        own = case_title({k: v if k in varying else None for k, v in case.items()})
        for label, unsorted in rows.groupby("algorithm", sort=False):
            line, look = unsorted.sort_values("x"), looks[str(label)]
            if alone:
                look = look | {"linestyle": ("-", "--", ":", "-.")[index % 4]}
            name = ", ".join(
                [title(str(label))] * (not alone or not varying) + [own] * bool(varying)
            )
            margin = line["high"] - line["mean"]
            ax.errorbar(
                line["x"],
                line["mean"],
                margin,
                marker=marker,
                markersize=4,
                capsize=2,
                label=style.literal(name),
                **look,
            )
    common = case_title({k: None if k in varying else v for k, v in found[0][0].items()})
    ax.set(xlabel=style.literal(parameter), ylabel=measure_title(measure))
    ax.set_title(style.literal(common), fontsize="medium")
    ax.legend(frameon=False)
    return ax
