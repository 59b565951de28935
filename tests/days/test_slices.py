import itertools
import json
import re

import numpy as np
import pytest

import dynaco as da
from dynaco.days.built_in import built_in_day

from days.examples import ByRoutes, Everything, Urgent, fields_of_a_day
from days.referee import check_day
from support import dynaco, make_instance, published, saved

SHEET = """\
Address,Latitude,Longitude,Demand,Opens,Closes,Service time,Release time
Depot,52.370,4.890,0,8:00,17:00,0,
<b>Bakery</b>,52.380,4.900,3,9:00,11:00,10,
</script>Florist,52.360,4.920,4,13:00,15:00,10,10:05
Grocer,52.350,4.860,5,8:00,17:00,10,9:15
Night club,52.355,4.870,1,22:00,23:00,10,
"""


@pytest.mark.parametrize("waiting", [True, False])
@pytest.mark.parametrize(
    "extra",
    [{}, {"vehicles": 6}, {"max_duration": 130}, {"closed": False}, {"speed": 0.7}, "durations"],
)
def test_a_day_keeps_the_rules(extra, waiting):
    if extra == "durations":
        extra = {"durations": np.random.default_rng(0).uniform(5, 25, (30, 30))}
    instance = da.Instance.from_coordinates(**fields_of_a_day(1), **extra)
    day = da.simulate(instance, iterations=3, seed=1, waiting=waiting, slices=20, cutoff=0.4)
    check_day(instance, day, slices=20, cutoff=0.4)
    assert day.unassigned == {}
    assert day == da.simulate(
        instance, iterations=3, seed=1, waiting=waiting, slices=20, cutoff=0.4
    )


@pytest.mark.parametrize("name", ["c50D", "f71D", "tai75aD"])
def test_kilbys_days_are_served_whole_and_waiting_pays(name):
    instance, lengths = da.read(published(f"{name}.vrp")), {}
    for waiting in (True, False):
        days = da.simulate(instance, iterations=15, seed=range(3), waiting=waiting)
        for day in days:
            check_day(instance, day)
            assert day.unassigned == {}
        lengths[waiting] = sum(day.length for day in days)
    assert lengths[True] < lengths[False]


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("change", ["moved", "heavier", "later", "never"])
def test_a_changed_future_order_alters_no_earlier_decision(seed, change):
    how = [{}, {"algorithm": "hiaco2"}, {"waiting": False}, {"policy": "lookahead"}][seed]

    def decisions(day, until):
        plans = [(p.time, p.length, sorted(p.routes.values())) for p in day.plans if p.time < until]
        stops = [(van, stop) for van, trip in day.trips.items() for stop in trip]
        return plans, [(van, stop) for van, stop in stops if stop.set_off < until]

    fields, days = fields_of_a_day(seed, 70), []
    fields["release_times"][-1], fields["time_windows"][-1] = 185, (0, 500)
    fields["release_times"][1], fields["time_windows"][1] = 0, (0, 150)
    for _ in range(2):
        instance = da.Instance.from_coordinates(**fields)
        days.append(da.simulate(instance, iterations=2, seed=seed, **how))
        if change == "never":
            fields = {k: v[:-1] if np.ndim(v) else v for k, v in fields.items()}
        else:
            key = {"moved": "xy", "heavier": "demands", "later": "release_times"}[change]
            fields[key][-1] += 21
    # Released in slice 9 of 20 minutes, it may be driven to from slice 11.
    assert decisions(days[0], 220) == decisions(days[1], 220)
    assert all(decisions(days[0], 220))
    assert decisions(days[0], 500) != decisions(days[1], 500)


@pytest.mark.parametrize("routing", [True, False])
@pytest.mark.parametrize("symmetric", [True, False])
def test_a_day_is_made_from_any_instance(routing, symmetric):
    instance = make_instance(21, routing=routing, symmetric=symmetric)
    day = da.simulate(instance, iterations=2, late=0.6, seed=2)
    assert (np.count_nonzero(day.releases), day.unassigned) == (12, {})
    check_day(instance, day, releases=day.releases)


def test_with_a_cutoff_of_1_no_order_is_known_before_its_release():
    fields = fields_of_a_day(0, 10)
    fields["release_times"][1:3], fields["time_windows"][1:3] = (300, 499), (0, 500)
    instance = da.Instance.from_coordinates(**fields)
    with pytest.warns(da.InputWarning, match="leaves out 1 order; the first is city 2"):
        day = da.simulate(instance, iterations=2, cutoff=1)
    check_day(instance, day, cutoff=1)


@pytest.mark.parametrize("policy", ["lazy", "lookahead", "icd:scenarios=3", Urgent(), ByRoutes()])
@pytest.mark.parametrize("extra", [{}, {"vehicles": 8}, {"max_duration": 130}, {"closed": False}])
def test_every_policy_keeps_the_rules(policy, extra):
    instance = da.Instance.from_coordinates(**fields_of_a_day(2), **extra)
    day = da.simulate(instance, policy=policy, iterations=6, seed=1, slices=10)
    check_day(instance, day, slices=10)
    assert day.unassigned == {}


def test_a_policy_that_sends_what_must_go_is_lazy_and_one_that_sends_all_is_not():
    instance = da.Instance.from_coordinates(**fields_of_a_day(3))
    own, lazy, all_now = da.simulate(
        instance, policy=[Urgent(), "lazy", Everything()], iterations=3
    )
    assert own.trips == lazy.trips
    assert all_now.trips["van 1"][0].set_off == 0 < lazy.trips["van 1"][0].set_off


def test_a_policy_sees_an_order_two_slices_after_its_release_and_never_the_instance():
    fields, seen = fields_of_a_day(4), {}

    class Watching:
        def decide(self, view, rng):
            assert view.instance is None
            for order in view.orders:
                seen.setdefault(order.city, view.now)
            assert {order.city for order in view.sample(rng)} <= set(seen)
            return view.must_go

    da.simulate(da.Instance.from_coordinates(**fields), policy=Watching(), iterations=1)
    times = enumerate(fields["release_times"][1:], 1)
    assert seen == {city: (time // 20 + 2) * 20 if 0 < time < 250 else 0 for city, time in times}


def test_deliveries_stay_with_the_van_that_left_with_them():
    instance = da.Instance.from_coordinates(**fields_of_a_day(5))
    day = da.simulate(instance, kind="delivery", waiting=False, iterations=3)
    assert day.unassigned == {}
    for trip in day.trips.values():
        *stops, end = trip
        assert all(day.releases[stop.city] <= stops[0].set_off for stop in stops)
        loads = np.cumsum([0, *(instance.demands[stop.city] for stop in stops[::-1])])[::-1]
        assert [stop.load for stop in trip] == [*loads[1:], 0]
        assert (loads[0] <= 30, end.order) == (True, None)


def test_a_cost_of_moving_keeps_orders_on_their_vans():
    def moves(cost):
        day = da.simulate(iterations=5, move_cost=cost)
        vans = [{o: van for van, route in p.routes.items() for o in route} for p in day.plans]
        return sum(a[o] != b[o] for a, b in itertools.pairwise(vans) for o in a.keys() & b.keys())

    assert moves(50) < moves(0) / 4


def test_hindsight_knows_every_order_at_the_start():
    instance = da.Instance.from_coordinates(**fields_of_a_day(6, 50))
    bound, *others = da.simulate(instance, policy=["hindsight", "waiting", "greedy"], iterations=10)
    check_day(instance, bound, releases=np.zeros(50))
    assert len(bound.plans) == 1
    assert all(bound.length < day.length for day in others)


def test_many_days_and_seeds_go_into_the_statistics():
    instances = [da.Instance.from_coordinates(**fields_of_a_day(k), name=k) for k in range(2)]
    days = da.simulate(instances, seed=range(3), iterations=1, threads=2)
    assert days[4] == da.simulate(instances[1], seed=1, iterations=1)
    summary = da.summarize(days.frame(), "length")
    assert summary["mean"][0] == pytest.approx(np.mean([day.length for day in days[:3]]))


def test_the_command_plays_the_built_in_day_and_compares_policies():
    (day,) = json.loads(dynaco("simulate", "--iterations", 2, "--json").stdout)["days"]
    assert day["length"] == da.simulate(iterations=2).length
    assert sum(map(len, day["trips"].values())) == 90 + len(day["trips"])
    printed = dynaco("simulate", "--iterations", 1, "--runs", 6, "--waiting", "both").stdout
    for policy in ("waiting", "eager"):
        days = da.simulate(iterations=1, seed=range(6), waiting=policy == "waiting")
        assert re.search(rf"{policy} +6 +{days.frame()['length'].mean():.2f}", printed)
    assert re.search(r"waiting +eager +[-+~] ", printed)


def test_a_day_from_a_spreadsheet(browse, tmp_path):
    options = ["--capacity", 20, "--speed", "20 km/h", "--iterations", 5, "--replay", "day.html"]
    done = dynaco("simulate", saved("day.csv", SHEET), *options, status=1)
    assert "Night club: no vehicle can serve it within its shift" in done.stdout
    page = browse(tmp_path / "day.html")
    assert "</script>Florist" in page.locator("#map title").all_text_contents()
    assert page.locator("#unassigned").inner_text().startswith("Night club")


def test_the_replay_shows_each_moment_as_it_was(browse, tmp_path):
    day = da.simulate(iterations=3)
    check_day(built_in_day(), day)
    page, stops = browse(day.replay(tmp_path / "day.html")), sum(day.trips.values(), [])  # noqa: RUF017
    assert page.locator(".track").count() == len(day.trips)
    assert page.locator(".service").count() == 90
    drawn = set()
    for position in (0, 200, 400, 700, 1000):
        page.locator("#slider").fill(str(position))
        now = 480 + 0.6 * position
        assert page.locator(".order:visible").count() == sum(t <= now for t in day.releases[1:])
        assert page.locator(".served").count() == sum(bool(s.order) and s.end <= now for s in stops)
        out = sum(trip[0].set_off <= now < trip[-1].end for trip in day.trips.values())
        assert page.locator(".van:visible").count() == out
        drawn.add(str([path.get_attribute("d") for path in page.locator(".planned").all()]))
    assert len(drawn) == 5

    page.locator("#slider").fill("0")
    page.keyboard.press("ArrowRight")
    assert page.locator("#status").inner_text().startswith("8:24")
    page.locator("#play").click()
    page.locator("#status", has_not_text="8:24").wait_for()


def test_the_replay_of_a_matrix_has_timelines_that_fit_a_phone(browse, tmp_path):
    day = da.simulate(make_instance(9, symmetric=False, routing=True), iterations=1, late=0.5)
    page = browse(day.replay(tmp_path / "day.html"), width=360)
    assert (page.locator("#map").count(), page.locator(".track").count()) == (0, len(day.trips))
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_a_comparison_shows_the_unserved_orders_beside_the_lengths():
    options = ["--capacity", 20, "--speed", "20 km/h", "--iterations", 1, "-p", "lazy", "greedy"]
    printed = dynaco("simulate", saved("day.csv", SHEET), *options, status=1).stdout
    assert re.search(r"Unserved\n.*\n.* lazy .* 1\n.* greedy .* 1\n", printed)
