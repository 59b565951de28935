import copy
import json
import pickle
import re

import numpy as np
import pytest

import dynaco as da
from dynaco.days.built_in import built_in_waves
from dynaco.days.day import from_record, to_record

from days.examples import ByRoutes, Everything, OneFuture, Replay, Urgent, grocer
from days.referee import WaveReferee, close
from support import ROOT, dynaco, published, rows, saved

POLICIES = ["greedy", "lazy", "waiting", "lookahead", "icd:scenarios=4", "hindsight"]


@pytest.mark.parametrize("name", ["05362619-d1-n212-k20", "762abf35-d1-n222-k13"])
def test_the_first_teams_routes_cost_what_was_published(name):
    name = f"ORTEC-VRPTW-ASYM-{name}"
    (result,) = (r for r in rows(ROOT / "benches" / "ortec_results.csv") if r["instance"] == name)
    text = published(f"{name}.first.json").read_text(encoding="utf-8")
    waves = {int(wave): routes for wave, routes in json.loads(text).items()}
    rules = da.Waves(da.read(published(f"{name}.txt")))
    day = da.simulate(rules, policy=Replay(waves), seed=int(result["seed"]))
    assert (day.length, day.waves) == (int(result["first"]), waves)


@pytest.mark.parametrize("policy", [*POLICIES, Urgent(), Everything(), ByRoutes(), OneFuture()])
@pytest.mark.parametrize(
    ("seed", "extra"), list(enumerate([{}, {"depot": 7}, {"closed": False}, {"speed": 0.6}]))
)
def test_a_day_has_the_referees_requests_and_keeps_the_rules(policy, seed, extra):
    instance = grocer(seed, **extra)
    day = da.simulate(da.Waves(instance, requests=15), policy=policy, seed=seed, iterations=8)
    referee = WaveReferee(instance, seed, 15)
    assert day.length == close(referee.cost(day.waves))
    assert list(day.orders) == list(referee.requests)
    for number, request in referee.requests.items():
        assert vars(day.orders[number]) | {"wave": request["wave"]} == request | {"number": number}
    trips = [[stop.order for stop in trip if stop.order] for trip in day.trips.values()]
    assert sorted(trips) == sorted(route for routes in day.waves.values() for route in routes)
    assert sum(stop.distance for trip in day.trips.values() for stop in trip) == close(day.length)


@pytest.mark.parametrize("policy", POLICIES)
def test_limits_on_a_route_hold(policy):
    instance = grocer(symmetric=True, max_duration=7000, max_distance=5000)
    day = da.simulate(da.Waves(instance, requests=15), policy=policy, iterations=5)
    assert sum(len(trip) - 1 for trip in day.trips.values()) == len(day.orders) > 20
    for trip in day.trips.values():
        assert trip[-1].end - trip[0].set_off <= 7000 + 1e-6
        assert sum(stop.distance for stop in trip) <= 5000


def test_a_view_holds_what_has_come_and_says_what_must_go():
    instance, waves = grocer(), []
    referee = WaveReferee(instance, 5, 20)

    class Watching:
        def decide(self, view, rng):
            known = [n for n, request in referee.requests.items() if request["wave"] <= view.wave]
            left = [n for n in known if not referee.must_go(n, view.wave - 1) or n not in waves]
            assert [order.number for order in view.orders] == left
            must_go = [number for number in left if referee.must_go(number, view.wave)]
            assert [order.number for order in view.must_go] == must_go
            assert (view.now, view.next) == (
                referee.times[view.wave],
                referee.times.get(view.wave + 1),
            )
            order = view.orders[0]
            assert view.distance(None, order) == referee.distances[0][order.city]
            for future in view.sample(rng):
                assert (future.number < 0, future.release) == (True, view.next)
                assert referee.length([vars(future)], view.next) is not None
            waves.extend(must_go)
            return must_go

    day = da.simulate(da.Waves(instance, requests=20), policy=Watching(), seed=5, iterations=1)
    assert sorted(waves) == list(day.orders)


class OtherAfternoon(da.Waves):
    """Its third wave and the later ones have other requests."""

    def _setup(self, seed):
        setup = super()._setup(seed)
        setup.rules["waves"]["draws"][2:] = super()._setup(seed + 1).rules["waves"]["draws"][2:]
        return setup


@pytest.mark.parametrize("policy", [*POLICIES, OneFuture()])
def test_a_changed_future_alters_no_earlier_decision(policy):
    kinds = [kind(grocer(), requests=20) for kind in (da.Waves, OtherAfternoon)]
    one, other = da.simulate(kinds, policy=policy, iterations=10)
    assert one.plans[0].routes or one.plans[1].routes
    assert one.plans[2:] != other.plans[2:]
    # The bound is told the future, which shows that this test can tell.
    assert (one.plans[:2] == other.plans[:2]) == (policy != "hindsight")


def test_the_generator_of_a_policy_does_not_repeat_the_days_draws():
    class Guessing:
        def decide(self, view, rng):
            assert rng.bit_generator.state != np.random.default_rng(3).bit_generator.state
            return view.orders

    assert da.simulate(
        da.Waves(grocer(), requests=3), policy=Guessing(), seed=3, iterations=0
    ).trips


def broken(change):
    """A policy that sends each order alone, but for a change in the third wave."""

    class Broken:
        def decide(self, view, rng):
            routes = [[order] for order in view.orders]
            return change(view, routes, rng) if view.wave == 2 else routes

    return Broken()


def latest_first(view):
    late = max(view.orders, key=lambda order: order.window[0])
    return [late, min(view.orders, key=lambda order: order.window[1])]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            lambda view, routes, rng: [],
            r"time 10800: order \d+ must go now, as it cannot wait until 14400",
        ),
        (lambda view, routes, rng: [r for r in routes if r[0] not in view.must_go], "must go now"),
        (lambda view, routes, rng: [*routes, routes[0]], r"order \d+ is sent twice"),
        (lambda view, routes, rng: [1], "order 1 is not open"),
        (lambda view, routes, rng: [[999]], "order 999 is not open"),
        (lambda view, routes, rng: view.sample(rng), "order -1 is imagined"),
        (
            lambda view, routes, rng: [latest_first(view)],
            r"order \d+ would be reached \d+ after its window",
        ),
        (lambda view, routes, rng: None, "`decide` returns must be a list, not None"),
        (lambda view, routes, rng: ["A"], "expected an order or its number, not 'A'"),
        (lambda view, routes, rng: [1, [2]], "not some of each"),
        (lambda view, routes, rng: view.solve([-5]), "order -5 was not sampled"),
    ],
)
def test_an_invalid_decision_names_the_order_and_the_rule(change, message):
    with pytest.raises(da.InputError, match=message):
        da.simulate(da.Waves(grocer(), requests=20), policy=broken(change), iterations=1)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"capacity": 5}, "order 1 is on a route that is 3 above the capacity"),
        ({"service_times": [0, 60]}, "order 1 is on a route that ends 40 after the depot closes"),
    ],
)
def test_a_route_that_is_too_full_or_too_long_is_refused(fields, message):
    usual = {"demands": [0, 4], "capacity": 9, "time_windows": [(0, 100), (0, 100)]}
    instance = da.Instance.from_coordinates([[0, 0], [3, 4]], **usual | fields)
    with pytest.raises(da.InputError, match=message):
        da.simulate(da.Waves(instance, requests=2, interval=10), policy=Replay({0: [[1, 2]]}))


def test_an_error_in_a_policy_comes_through_and_no_day_sees_the_state_of_another():
    class Counting:
        calls = 0

        def decide(self, view, rng):
            self.calls += 1
            assert self.calls == view.wave + 1
            return view.orders

    rules = da.Waves(grocer(), requests=5)
    assert len(da.simulate(rules, policy=Counting(), seed=range(4), iterations=0, threads=2)) == 4
    with pytest.raises(ZeroDivisionError):
        da.simulate(rules, policy=broken(lambda *_: 1 / 0))


def test_the_interval_is_an_hour_in_the_instances_unit():
    def times(instance, **options):
        day = da.simulate(da.Waves(instance, requests=2, **options), policy="greedy", iterations=0)
        return [plan.time for plan in day.plans]

    assert times(built_in_waves()) == [540, 600, 660, 720, 780]
    assert times(built_in_waves(), interval="2:00") == [480, 600, 720]
    windows = [(0, 800), (150, 500), (420, 700)]
    short = da.Instance.from_coordinates([[0, 0], [1, 1], [2, 0]], depot=0, time_windows=windows)
    assert times(short) == [100, 200, 300, 400]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: da.Waves(da.read("random:9:1")), "waves need time windows"),
        (lambda: da.Waves(grocer(), requests=0), "requests must be a whole number"),
        (lambda: da.Waves(grocer(), interval=1e-9), "above the limit of 100,000"),
        (lambda: da.simulate(da.Waves(grocer()), cutoff=1), "`cutoff` is a rule of slices"),
        (lambda: da.simulate(da.Waves(grocer()), algorithm="saco"), "saco plans slices"),
        (lambda: da.simulate(policy="lokahead"), "Did you mean 'lookahead'"),
        (lambda: da.simulate(policy=da.LookAhead), r"pass LookAhead\(\)"),
        (lambda: da.simulate(policy=3), "needs a method decide"),
        (lambda: da.simulate(policy="lazy", waiting=False), "not both"),
        (lambda: da.simulate(policy="icd:postpone=0.9"), "must not be above dispatch"),
        (lambda: da.simulate(decision_time=0), "decision_time must be"),
    ],
)
def test_what_cannot_be_played_is_refused(call, message):
    with pytest.raises(da.InputError, match=message):
        call()


@pytest.mark.parametrize("rules", [da.Waves(grocer(), requests=10), None])
def test_a_day_survives_its_record_and_a_pickle(rules):
    day = da.simulate(rules, policy="lookahead", iterations=4)
    text = json.dumps(to_record(day), allow_nan=False)
    assert from_record(json.loads(text), day.instance) == day
    assert to_record(pickle.loads(pickle.dumps(day))) == to_record(copy.copy(day))


def test_the_command_plays_waves_and_compares_a_policy_from_a_file():
    printed = dynaco("simulate", "--iterations", 1).stdout
    assert re.search(r"(?s)A day in town.*A grocer's day.*[Ww]ave 8 +at 9:00: \d+ new", printed)
    saved("own.py", "class Late:\n    def decide(self, view, rng):\n        return view.must_go\n")
    options = ["--waves", "--requests", 10, "--iterations", 2, "-p", "lazy", "own.py:Late"]
    lazy, own = json.loads(dynaco("simulate", *options, "--json").stdout)["days"]
    assert (own["policy"], own["rules"]) == ("Late", "waves:requests=10")
    assert own["waves"] == lazy["waves"]
    assert "add --waves" in dynaco("simulate", "--requests", 5, status=2).stderr


def test_the_replay_shades_each_waiting_order_by_its_trail(browse, tmp_path):
    day = da.simulate(da.Waves(built_in_waves(), requests=30), iterations=40)
    page = browse(day.replay(tmp_path / "day.html"))
    highest = max(trail for plan in day.plans for trail in plan.waiting.values())
    assert highest > 0.05
    for plan in day.plans:
        dots = page.locator(".order.waiting:visible").evaluate_all(
            "dots => dots.map(dot => ['cx', 'cy', 'style'].map(key => dot.getAttribute(key)))"
        )
        assert len({(x, y) for x, y, _ in dots}) == len(plan.waiting)
        shades = [float(re.search(r"[\d.]+", style)[0]) * round(highest, 2) for *_, style in dots]
        assert shades == pytest.approx([plan.waiting[k] for k in sorted(plan.waiting)], abs=0.006)
        page.keyboard.press("ArrowRight")
