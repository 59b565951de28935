import itertools
import math

import numpy as np
import pandas as pd
import pytest

import dynaco as da


def frame(instance="a", **samples):
    pairs = [(name, value) for name, values in samples.items() for value in values]
    return pd.DataFrame(pairs, columns=["algorithm", "offline_performance"]).assign(
        instance=instance
    )


def exact_p(first, second):
    """Two-sided, over every way to deal the values into two samples."""

    def imbalance(sample):
        rest = set(first + second) - set(sample)
        return abs(sum(np.sign(a - b) for a in sample for b in rest))

    deals = list(itertools.combinations(first + second, len(first)))
    return np.mean([imbalance(deal) >= imbalance(first) for deal in deals])


SAMPLES = {"a": [1, 2, 3, 4, 5, 8], "b": [6, 7, 9, 10, 11, 14], "c": [12, 13, 15, 16, 0, 17]}


def test_pairs_get_exact_p_values_corrected_either_way():
    p = np.array([exact_p(SAMPLES[a], SAMPLES[b]) for a, b in ("ab", "ac", "bc")])
    bonferroni, holm = (da.compare(frame(**SAMPLES), correction=c) for c in ("bonferroni", "holm"))
    assert bonferroni["p_adjusted"].tolist() == pytest.approx(np.minimum(3 * p, 1))
    assert holm["p_adjusted"].tolist() == pytest.approx([3 * p[0], 2 * p[1], max(2 * p[1], p[2])])
    assert bonferroni["sign"].tolist() == ["+", "~", "~"]
    assert bonferroni["effect"][0] == pytest.approx(34 / 36)


def test_no_pair_differs_unless_kruskal_wallis_does():
    others = {f"wide{i}": [-9, -8, -7, 97, 98, 99] for i in range(3)}
    tests = da.compare(frame(a=range(6), b=range(6, 12), **others))
    assert tests["p_adjusted"][0] < 0.05 < tests["p_kruskal"][0]
    assert set(tests["sign"]) == {"~"}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("samples", "sign", "effect"),
    [
        ({"a": [5] * 9, "b": [5] * 9}, "~", 0.5),
        ({"a": [6] * 9, "b": [5] * 9}, "-", 0),
        ({"a": [1], "b": [2]}, "~", 1),
        ({"a": [1, 2] * 5, "b": [math.inf] * 9}, "+", 1),
    ],
)
def test_ties_single_runs_and_infinities_get_sensible_answers(samples, sign, effect):
    (line,) = da.compare(frame(**samples)).to_dict("records")
    assert (line["sign"], line["effect"]) == (sign, effect)
    assert 0 < line["p_adjusted"] <= 1
    assert "nan" not in da.table(frame(**samples))


def test_more_robust_is_better():
    runs = frame(a=range(9), b=range(10, 19)).rename(columns={"offline_performance": "robustness"})
    assert da.compare(runs, "robustness")["sign"][0] == "-"
    assert next(iter(da.rank(runs, "robustness").mean_ranks)) == "b"


def test_the_interval_is_students():
    line = da.summarize(frame(a=[1, 2, 3, 4, 5])).iloc[0]
    # 2.776 is the tabled 97.5% point for 4 degrees of freedom.
    assert [line["high"] - 3, 3 - line["low"]] == pytest.approx([2.776 * 0.5**0.5] * 2, rel=1e-3)


def test_ranks_across_cases_get_friedmans_test():
    orders = [(1, 2, 3), (1, 2, 3), (1, 3, 2), (2, 1, 3)]
    runs = pd.concat([frame(str(i), a=[a], b=[b], c=[c]) for i, (a, b, c) in enumerate(orders)])
    ranking = da.rank(runs)
    assert ranking.mean_ranks == {"a": 1.25, "b": 2, "c": 2.75}
    assert ranking.p == pytest.approx(math.exp(-4 * (0.75**2 + 0.75**2) / 2))
    assert da.rank(runs[runs["algorithm"] != "b"]).p == pytest.approx(2 / 2**4)
    assert da.rank(runs.assign(offline_performance=1)).p == 1
    assert da.rank(frame(a=[1], b=[2])).p is None


def test_tables_put_the_best_in_bold_and_keep_names_as_text():
    runs = frame("a|b_&<i>\\", saco=[2], eiaco=[1])
    assert r"| a\|b\_\&\<i\>\\ | 2.0000 | **1.0000** |" in da.table(runs)
    expected = (
        r"a\textbar{}b\_\&\textless{}i\textgreater{}\textbackslash{} & 2.0000 & \textbf{1.0000} \\"
    )
    assert expected in da.table(runs, form="latex")
