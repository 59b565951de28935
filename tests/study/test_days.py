"""Simulated days and policies go through the same store, statistics and report as other runs."""

import dataclasses
import itertools
import json
import shutil
from pathlib import Path

import pytest

import dynaco as da
from dynaco.study import encoding

from support import ROOT, dynaco, length, rows, saved, town

pytestmark = pytest.mark.filterwarnings("error::dynaco.InputWarning", "ignore:with . (seed|case)")

TOWN = town()
POLICY = """
class Some:
    def __init__(self, share=0.5):
        self.share = share

    def decide(self, view, rng):
        return [o for o in view.orders if o in view.must_go or rng.random() < self.share]
"""


def test_days_are_swept_stored_whole_and_resumed(computed):
    def run(policies):
        rules = {"name": "waves", "requests": [4, 6]}
        return da.Study(TOWN, rules, policies, 2, iterations=5).run("out")

    run(["greedy", "lazy"])
    results = run(["greedy", "lazy", da.LookAhead(label="ants")])
    assert (len(results), len(computed)) == (12, 12)
    for policy in ("lazy", da.LookAhead(label="ants")):
        (stored,) = results.select(algorithm=policy, requests=6, seed=1)
        assert stored == da.simulate(
            da.Waves(TOWN, requests=6), policy=policy, seed=1, iterations=5
        )
    assert stored.replay("day.html").stat().st_size > 1000
    days = results.select()
    assert da.compare(results, paired=True).equals(da.compare(days, paired=True))
    assert da.summarize(results).equals(da.summarize(days.frame()))
    assert [float(row["length"]) for row in rows("out/runs.csv")] == [day.length for day in days]
    assert "Mean length" in results._repr_html_()


def test_ants_and_the_rules_of_slices_are_studied_as_simulate_plays_them():
    rules = {"slices": 5, "late": 0.5}
    study = da.Study(TOWN, {"name": "slices", **rules}, ["waiting", "hiaco2"], [3], iterations=3)
    for stored, ants in zip(study.run("out").select(), [None, "hiaco2"], strict=True):
        direct = da.simulate(TOWN, seed=3, iterations=3, algorithm=ants, **rules)
        assert (stored.trips, stored.plans) == (direct.trips, direct.plans)
        assert (stored.policy, stored.rules) == (ants or "waiting", "slices:slices=5,late=0.5")


def test_a_policy_of_ones_own_goes_from_a_study_file_to_the_report(computed):
    da.write("study/town.vrp", TOWN)
    saved("study/some.py", POLICY)
    text = (
        'instances = ["town.vrp"]\nenvironments = "waves:requests=5"\nseeds = 2\niterations = 2\n'
    )
    saved("study/a.toml", text + 'algorithms = [{ name = "some:Some", share = [0, 0.5, 1] }]')
    found = json.loads(dynaco("study", "study/a.toml", "--out", "out", "--json").stdout)
    assert [line["unassigned"] for line in found["summary"]] == [0, 0, 0]
    page = Path("out/report.html").read_text(encoding="utf-8")
    for words in ("Who won where, by length", "serves more orders", "Length against share"):
        assert words in page
    for code, total in [(POLICY, 6), (POLICY.replace("<", "<="), 12)]:
        saved("study/some.py", code)
        dynaco("study", "study/a.toml", "--out", "out", "--no-report")
        assert len(computed) == total


def test_an_invalid_decision_fails_its_days_and_no_others():
    class Never:
        def decide(self, view, rng):
            return []

    results = da.Study(TOWN, "waves:requests=5", ["greedy", Never()], 2, iterations=2).run("out")
    assert set(results.frame()["algorithm"]) == {"greedy"}
    assert ["must" in failure["message"] for failure in results.failures()] == [True, True]


@pytest.mark.parametrize(
    ("rules", "policy", "budget", "cause"),
    [
        (["waves", "dbgp"], "greedy", {}, "make two studies"),
        ("waves", "greedy", {"evaluations": 9}, "evaluations is for changing worlds"),
        ("dbgp", "saco", {"decision_time": 1}, "decision_time is for simulated days"),
        ("waves", "hiaco2", {}, "plans slices"),
        ("waves", "gredy", {}, "Did you mean 'greedy'"),
        ("waves:request=5", "greedy", {}, "Did you mean 'requests'"),
    ],
)
def test_a_misfit_is_refused_before_any_work(rules, policy, budget, cause):
    with pytest.raises(da.InputError, match=cause):
        da.Study(TOWN, rules, policy, **budget)


def test_an_instance_comes_back_from_the_store_with_every_field():
    roads = da.Instance.from_matrix([[0, 1], [float("inf"), 0]], names=["Łódź", "b"], units="km")
    for instance in (TOWN, roads):
        back = encoding.unpacked_instance(encoding.packed_instance(instance))
        assert back == instance
        for field in dataclasses.fields(instance):
            assert repr(getattr(back, field.name)) == repr(getattr(instance, field.name))


def test_a_format_3_store_of_days_opens_whole():
    results = da.Results(shutil.copytree(ROOT / "tests" / "stored" / "store-3-days", "out"))
    (day,) = results.select(algorithm="lazy", seed=1)
    matrix, routes = day.instance.distance_matrix(), itertools.chain(*day.waves.values())
    tours = [[0, *(day.orders[number].city for number in route)] for route in routes]
    assert day.length == sum(length(matrix, tour) for tour in tours) > 0
    assert sum(len(tour) - 1 for tour in tours) == len(day.orders)
    assert (day.instance.name, day.rules, day.budget) == (
        "town",
        "waves:requests=4",
        "iterations=5",
    )
    assert day.replay("day.html").stat().st_size > 1000
    assert da.summarize(results)["runs"].tolist() == [2, 2]


def test_simulated_days_that_drop_orders_lose_to_longer_ones():
    whole = da.simulate(TOWN, seed=range(6), iterations=3, late=0.5)
    one_van = dataclasses.replace(TOWN, vehicles=1)
    with pytest.warns(da.InputWarning, match="leaves out"):
        played = da.simulate(one_van, seed=range(6), iterations=3, late=0.5)
    short = [dataclasses.replace(day, instance=TOWN, policy="one van") for day in played]
    assert max(day.length for day in short) < min(day.length for day in whole)
    assert da.compare([*short, *whole])["sign"].tolist() == ["-"]


def test_a_policy_takes_a_label_that_its_class_does_not_list():
    class Plain:
        def decide(self, view, rng):
            return view.orders

    saved("labelled.py", POLICY)
    policies = [{"name": Plain, "label": "all"}, "labelled.py:Some:share=0,label=few"]
    results = da.Study(TOWN, "waves:requests=3", policies, 1, iterations=0).run("out")
    assert results.frame()["algorithm"].tolist() == ["all", "few"]
