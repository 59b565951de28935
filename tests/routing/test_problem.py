"""`Problem`, `solve` and `check`, on cases that are small enough to work out by hand."""

import copy
import dataclasses
import datetime
import math
import pickle
import re
import warnings

import numpy as np
import pytest

import dynaco as da

from support import FAULTS, make_instance

NAMES = ["Depot", "Mill", "Quay", "Farm"]
# A kilometre takes two minutes.
LINE = da.Instance.from_coordinates(
    [[0, 0], [10, 0], [20, 0], [-5, 0]], names=NAMES, speed="30 km/h"
)
NORTH = da.Vehicle("north", shift=("8:00", "17:00"))


def solved(orders, vehicles=(NORTH,), places=LINE, **options):
    return da.solve(da.Problem(places, orders, vehicles, **options), iterations=10)


def van(**fields):
    return dataclasses.replace(NORTH, **fields)


def visits(plan, vehicle="north"):
    return [stop.order or stop.kind for stop in plan.routes[vehicle]]


def test_a_cost_on_duration_counts_waiting_and_sets_off_late():
    orders = [
        da.Order("a", "Mill", window=("9:00", "9:30")),
        da.Order("b", "Quay", window="14:00-15:00"),
    ]
    vans = [NORTH, van(name="south")]
    by_distance, by_time = (solved(orders, vans, costs=c) for c in (None, da.Costs(duration=1)))
    assert (by_distance.cost, by_distance.length, by_distance.duration) == (40, 40, 330)
    assert (by_time.cost, by_time.length, by_time.duration) == (120, 60, 120)
    assert sorted(stops[0].set_off for stops in by_time.routes.values()) == [520, 800]


def test_the_parts_add_up_to_the_cost():
    orders = [
        da.Order("a", "Mill", service_time=5, window=("8:00", "8:10"), late_cost=3),
        da.Order("b", "Quay", prize=7),
    ]
    costs = da.Costs(fixed=50, distance=0.5, driving=0.25, duration=2, service=4)
    plan = solved(orders, [van(costs=costs, leg_costs=np.ones((4, 4)))])
    parts = {"fixed": 50, "distance": 10, "driving": 10, "duration": 90, "service": 20, "legs": 2}
    assert vars(plan.costs) == parts | {"lateness": 30, "prizes": 7}
    assert (plan.cost, plan.late, plan.violations) == (219, {"a": 10}, [])
    assert plan.unassigned == {"b": "serving it would cost 101, above its prize, by north"}


@pytest.mark.parametrize(
    ("order", "vehicle", "reason"),
    [
        ({"window": ("8:00", "8:28")}, {}, "12 minutes after its window closes, by north"),
        (
            {"demand": {"kg": 830}},
            {"capacity": {"kg": "0.8 t"}},
            "30 kg above the capacity, by north",
        ),
        ({"skills": "chilled"}, {}, "no vehicle has its skills: north lacks the skill 'chilled'"),
        ({"release": "16:00"}, {}, "20 minutes after the shift ends, by north"),
        ({}, {"max_duration": "1:19"}, "1 minute above max_duration, by north"),
        ({}, {"max_driving": 79.5}, "30 seconds above max_driving, by north"),
        ({}, {"max_distance": "35000 m"}, "5 km above max_distance, by north"),
        ({}, {"max_stops": 0}, "1 stop above max_stops, by north"),
        ({}, {"speed_factor": 0.1}, "260 minutes after the shift ends, by north"),
    ],
)
def test_an_order_that_is_left_out_has_its_constraint_and_amount(order, vehicle, reason):
    assert solved([da.Order("a", "Quay", **order)], [van(**vehicle)]).unassigned == {"a": reason}


def test_the_reason_names_the_vehicle_that_comes_nearest():
    vans = [van(name="south", shift=("8:30", "17:00")), NORTH, van(name="east", speed_factor=0.5)]
    plan = solved([da.Order("a", "Quay", window=(None, "8:28"))], vans)
    assert plan.unassigned == {"a": "12 minutes after its window closes, by north"}


def test_priority_decides_who_is_left_out():
    orders = [da.Order(name, "Mill", demand=2) for name in "ab"]
    plan = solved([*orders, da.Order("c", "Quay", demand=4, priority=1)], [van(capacity=4)])
    assert visits(plan) == ["c"]
    assert plan.unassigned["a"] == "2 above the capacity, by north, beside its other stops"


def test_a_vehicle_reloads_and_waits_for_goods():
    orders = [da.Order("a", "Mill", demand=5, kind="delivery", window=(None, "9:00"))]
    orders += [da.Order("b", "Farm", demand=5, kind="delivery", release="10:00")]
    plan = solved(orders, [van(capacity=5, reload="Depot", reload_time=10)])
    assert visits(plan) == ["a", "reload", "b"]
    assert [stop.load for stop in plan.routes["north"]] == [0, 5, 0]
    assert plan.routes["north"][2].set_off == 600


def test_backhauls_follow_the_deliveries():
    def order_of(kind):
        first = da.Order("back", "Mill", demand=1, kind=kind, window=(None, "12:00"))
        orders = [
            first,
            da.Order("out", "Quay", demand=1, kind="delivery", window=("9:00", "9:00")),
        ]
        return solved(orders, costs=da.Costs(duration=1)).routes["north"]

    assert [stop.order for stop in order_of("backhaul")] == ["out", "back"]
    mixed = [da.Order(kind, "Mill", demand=1, kind=kind) for kind in ("pickup", "backhaul")]
    with pytest.warns(da.InputWarning, match="and so does order 'pickup'"):
        da.Problem(LINE, mixed, [NORTH])


def test_a_break_is_taken_on_the_road_and_only_on_duty_if_it_says_so():
    order = da.Order("a", "Quay", window=("8:00", "9:10"))
    plan = solved([order], [van(breaks=[da.Break(30, ("8:10", "8:10"))])])
    rest, stop = plan.routes["north"]
    assert (rest.kind, rest.start, rest.end, rest.driving) == ("break", 490, 520, 10)
    assert (stop.arrival, stop.driving) == (550, 30)
    for on_duty, end in ((False, 750), (True, 560)):
        lunch = da.Break(30, ("12:00", "13:00"), only_on_duty=on_duty)
        assert solved([order], [van(breaks=lunch)]).duration == (end - 510 if end > 600 else 80)


def test_check_lists_what_routes_break():
    orders = [da.Order("a", "Quay", demand=7, skills={"lift"}, window=("8:00", "8:30"))]
    orders += [da.Shipment("b", "Mill", "Farm"), da.Order("c", "Mill")]
    problem = da.Problem(LINE, orders, [van(capacity=5)])
    plan = problem.check({"north": ["a", ("delivery", "b"), "b"]})
    found = {(v.constraint, v.order, v.amount) for v in plan.violations}
    assert found >= {("window", "a", 10), ("capacity", "a", 2), ("skill", "a", 1)}
    assert {v.constraint for v in plan.violations} == {"window", "capacity", "skill", "precedence"}
    assert "vehicle north, order a: 10 minutes after its window closes" in str(plan)
    assert (plan.length, list(plan.unassigned)) == (70, ["c"])
    assert problem.check([["b", "c", "b"]]).violations == []
    assert visits(problem.check([["b", "c"]])) == ["b", "b", "c"]
    assert problem.check([[("pickup", "b")]]).violations[0].constraint == "precedence"


@pytest.mark.parametrize(
    ("routes", "message"),
    [
        ({"nort": []}, "unknown vehicle 'nort'. Did you mean 'north'"),
        ({"north": ["a", "z"]}, "vehicle 'north': unknown order 'z'"),
        ({"north": [("reload", "Mill")]}, "cannot reload at 'Mill'"),
        ([[], []], "there are 2 routes but 1 vehicle"),
        ({"north": [(7, "a")]}, "a stop's kind must be such as"),
        (7, "routes must give each vehicle's orders"),
        (None, "check needs routes"),
    ],
)
def test_check_refuses_routes_that_make_no_sense(routes, message):
    with pytest.raises(da.InputError, match=message):
        da.Problem(LINE, [da.Order("a", "Mill")], [NORTH]).check(routes)


def test_what_an_order_leaves_out_comes_from_its_place():
    places = da.Instance.from_coordinates(
        LINE.coordinates,
        names=NAMES,
        demands=[0, 3, 4, 5],
        capacity=8,
        service_times=2,
        time_windows=[(0, 500), (30, 40), (0, 500), (0, 500)],
    )
    orders = [da.Order("a", "Mill"), da.Order("b", "Quay", demand=1, service_time=0)]
    orders += [da.Order("c", coordinates=(30, 0), window=(100, 100))]
    stops = solved(orders, [da.Vehicle("north")], places).routes["north"]
    found = {stop.order: (stop.name, stop.end - stop.start) for stop in stops}
    assert found == {"a": ("Mill", 2), "b": ("Quay", 0), "c": ("c", 0)}
    assert (stops[0].start, stops[-1].load) == (40, 4)


def test_clock_times_take_the_unit_of_the_places():
    places = da.Instance.from_matrix([[0, 1], [1, 0]], durations=[[0, 420], [420, 0]], units="s")
    late = van(max_duration="0:15")
    plan = solved([da.Order("a", 1, service_time=datetime.timedelta(minutes=1))], [late], places)
    assert (plan.routes["north"][0].arrival, late.max_duration) == (8 * 3600 + 420, 15)
    assert re.search(r"8:00 +8:07 +8:08", str(plan))


def test_dates_count_from_the_earliest_midnight():
    days = [(f"2026-03-0{day} 09:00", f"2026-03-0{day} 09:00") for day in (3, 2)]
    orders = [da.Order(name, "Mill", window=day) for name, day in zip("ab", days, strict=True)]
    stops = solved(orders, [da.Vehicle("north")]).routes["north"]
    assert [(stop.order, stop.start) for stop in stops] == [("b", 540), ("a", 1980)]


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: da.Order("a", 1, demand=-1), "order 'a': demand must be a number from 0"),
        (lambda: da.Order("a", 1, demand={"kg": "x"}), "order 'a': demand in kg must be"),
        (lambda: da.Order("a", 1, window=(5, 2)), "order 'a': the window ends at 2, before"),
        (lambda: da.Order("a", 1, window="soon"), "order 'a': the window must be a pair"),
        (lambda: da.Order("a", 1, window=(math.nan, 2)), "order 'a': the start of the window"),
        (lambda: da.Order("a", 1, kind="gift"), "order 'a': kind must be one of"),
        (lambda: da.Order("a", 1, kind=np.ones(2)), "order 'a': kind must be one of"),
        (lambda: da.Order("a", 1, skills=np.array(0.5)), "order 'a': skills must be a list"),
        (lambda: da.Order("a", 1, priority=0.5), "order 'a': priority must be a whole number"),
        (lambda: da.Order("a", 1, returns=1), "order 'a': only kind=\"delivery\" has `returns`"),
        (lambda: da.Order("a"), "order 'a': it needs a `place`"),
        (lambda: da.Shipment("b", 1, 2, pickup_window=7), "shipment 'b': pickup_window must be"),
        (lambda: da.Vehicle("v", speed_factor=0), "vehicle 'v': speed_factor must be"),
        (lambda: da.Vehicle("v", breaks=[30]), "vehicle 'v': breaks must be a list of Break"),
        (lambda: da.Vehicle("v", costs={"fixed": 1}), "vehicle 'v': costs must be a Costs"),
        (lambda: da.Break(30, only_on_duty=True), "needs a window that closes"),
        (lambda: da.Break(30, "after 12:00", only_on_duty=True), "needs a window that closes"),
        (lambda: da.Costs(duration=-1), "the cost `duration` must be"),
        (lambda: da.Problem(LINE, [da.Order("a", "Mil")]), "order 'a': unknown city 'Mil'"),
        (lambda: da.Problem(LINE, [da.Order("a", 9)]), "order 'a': place must be a whole number"),
        (lambda: da.Problem(LINE, [da.Order("a", 1)] * 2), "two orders are named 'a'"),
        (lambda: da.Problem(LINE, [da.Order("a", 1, vehicles="x")]), "order 'a': unknown vehicle"),
        (lambda: da.Problem(LINE, ["a"]), "orders must be a list of Order or Shipment"),
        (lambda: da.Problem(LINE, [], [van(durations=np.eye(2))]), "'north': there are 4 places"),
        (
            lambda: solved([da.Order("a", 1, demand={"kg": 1})], [van(capacity=[3, 3])]),
            "some loads name their measures",
        ),
        (lambda: da.Problem(LINE, [], 100_001), "from 1 to 100,000"),
        (lambda: da.Problem(da.read("random:100002:1")), "100,001 stops are above the limit"),
        (lambda: da.solve(da.Problem(LINE), closed=False), "a Problem takes no `closed`"),
        (lambda: da.solve(LINE, initial=[]), "`initial` needs a Problem"),
    ],
)
def test_bad_input_names_the_order_or_vehicle_and_the_field(make, message):
    with pytest.raises(da.InputError, match=message):
        make()


def test_a_measure_that_no_vehicle_limits_gets_a_warning():
    with pytest.warns(da.InputWarning, match="no vehicle has a capacity in 'crates'"):
        da.Problem(LINE, [da.Order("a", 1, demand={"crates": 9})], [van(capacity={"kg": 1})])


def test_problems_without_orders_or_vehicles_have_plans():
    assert (solved([]).cost, solved([]).routes) == (0, {"north": []})
    assert solved([da.Order("a", 1)], []).unassigned == {"a": "there is no vehicle"}


def test_problems_and_plans_can_be_pickled_and_copied():
    own = van(
        durations=LINE.distance_matrix(),
        capacity={"kg": 9},
        breaks=[da.Break(5, only_on_duty=None)],
    )
    problem = da.Problem(LINE, [da.Shipment("b", 1, 2, demand={"kg": 3})], [own])
    plan, again = da.solve(problem, iterations=5), pickle.loads(pickle.dumps(problem))
    assert (again.vehicles, again.orders) == (problem.vehicles, problem.orders)
    assert {own: 1}[copy.deepcopy(own)]
    assert own != dataclasses.replace(own, durations=2 * own.durations)
    assert da.solve(again, iterations=5) == plan == pickle.loads(pickle.dumps(plan))
    assert dataclasses.replace(problem, costs=da.Costs(fixed=5)).check(plan).cost == 45


def test_a_limit_that_does_not_bind_changes_nothing():
    free = make_instance(120, routing=True)
    found = [da.solve(dataclasses.replace(free, vehicles=k), iterations=30) for k in (None, 99)]
    assert found[0].routes == found[1].routes
    plan = da.solve(da.Problem(free), iterations=30)
    assert [[s.city for s in stops] for stops in plan.routes.values() if stops] == found[0].routes


def test_a_seed_gives_one_plan_on_any_number_of_threads():
    problem = da.Problem(make_instance(700, routing=True), costs=da.Costs(fixed=9, duration=1))
    plans = [da.solve(problem, seed=3, threads=threads, iterations=40) for threads in (1, 2, 3)]
    assert plans[0] == plans[1] == plans[2]


def test_a_search_goes_on_from_given_routes():
    problem = da.Problem(make_instance(150, routing=True))
    good = da.solve(problem, iterations=150)
    assert da.solve(problem, iterations=1, initial=good).cost <= good.cost
    assert da.solve(problem, iterations=1).cost > good.cost
    overloaded = {1: [order.name for order in problem.orders]}
    repaired = da.solve(problem, iterations=1, initial=overloaded)
    assert (repaired.violations, repaired.unassigned) == ([], {})


def test_a_stop_behind_others_is_served():
    roads = da.read(FAULTS / "dead-end.csv", depot="Depot", vehicles=1, both_ways=True)
    assert (
        da.solve(roads, iterations=1).length == da.solve(da.Problem(roads), iterations=1).cost == 32
    )


@pytest.mark.parametrize("seed", range(20))
def test_four_customers_with_one_valid_order_are_solved(seed):
    distances = [[0, 6, 21, 2, 12], [6, 0, 22, 22, 12], [21, 22, 0, 27, 12], [2, 22, 27, 0, 12]]
    tight = da.Instance.from_matrix(
        [*distances, [12, 12, 12, 12, 0]],
        time_windows=[(0, 250), (34, 58), (21, 65), (22, 80), (98, 151)],
        service_times=[0, 8, 4, 6, 10],
        vehicles=1,
        closed=False,
    )
    best = da.solve(tight, seed=seed, iterations=1)
    assert (best.length, best.routes) == (77, [[2, 1, 3, 4]])
    assert da.solve(da.Problem(tight), seed=seed, iterations=1).cost == 77


def test_a_limit_on_distance_is_not_one_on_time():
    best = da.solve(da.read(FAULTS / "distance-limit.vrp", speed=2), iterations=5)
    assert len(best.routes) == 2


def test_check_takes_routes_as_people_write_them():
    orders = [da.Order("a", "Mill"), da.Order("b", "Farm")]
    problem = da.Problem(LINE, orders, [NORTH, van(name="south", reload="Depot")])
    plan = problem.check({"south": ["Depot", "a", "Depot", "b", "Depot"]})
    assert (visits(plan, "south"), plan.violations) == (["a", "reload", "b"], [])
    plan = problem.check({"north": ["a", "Depot", "b"], "south": ["a"]})
    found = [(v.vehicle, v.constraint) for v in plan.violations]
    assert (found, plan.length) == ([("north", "reloads"), ("south", "repeated")], 30)


@pytest.mark.parametrize(("demand", "capacity"), [(5, {"kg": 4, "crates": 9}), ({"kg": 5}, 4)])
def test_a_plain_load_counts_against_the_first_measure(demand, capacity):
    with pytest.warns(da.InputWarning, match="loads without a measure are taken as kg"):
        plan = solved([da.Shipment("b", 1, 2, demand=demand)], [van(capacity=capacity)])
    assert plan.unassigned == {"b": "1 kg above the capacity, by north"}


def test_two_units_of_weight_are_one_measure():
    plan = solved([da.Order("a", 1, demand={"kg": 1500})], [van(capacity={"t": 1})])
    assert plan.unassigned == {"a": "0.5 t above the capacity, by north"}


@pytest.mark.parametrize(
    ("order", "vehicle", "message"),
    [
        ({"service_time": {"truk": 300}}, {"type": "truck"}, "no vehicle has the type 'truk'"),
        ({}, {"breaks": da.Break("0:30", "7:00-7:45")}, "'north': a break lies outside its shift"),
        ({}, {"breaks": da.Break("0:30", "16:45-18:00")}, "a break lies outside its shift"),
        ({}, {"max_reloads": 2}, "not used without depots in `reload`"),
        ({}, {"breaks": da.Break(30)}, "break's duration is in seconds"),
        ({}, {"reload": 0, "reload_time": 20}, "reload_time is in seconds"),
        ({"service_time": 5}, {}, "service_time is in seconds"),
        ({"service_time": {"van": 5}}, {"type": "van"}, "service_time is in seconds"),
        ({"setup_time": 2}, {}, "setup_time is in seconds"),
    ],
)
def test_what_is_likely_a_slip_gets_a_warning(order, vehicle, message):
    places = da.Instance.from_matrix([[0, 1], [1, 0]], durations=[[0, 9], [9, 0]], units="s")
    with pytest.warns(da.InputWarning, match=message):
        da.Problem(places, [da.Order("a", 1, **order)], [van(**vehicle)])


def test_a_dispatcher_and_a_shipment_get_the_warning_of_seconds_unless_a_unit_is_stated():
    places = da.Instance.from_matrix([[0, 1], [1, 0]], durations=[[0, 9], [9, 0]], units="s")
    desk = da.Dispatcher(places, [NORTH])
    with warnings.catch_warnings(action="error"):
        desk.add(da.Shipment("a", 0, 1, service_time="5 s", delivery_service_time=300))
    with pytest.warns(da.InputWarning, match="service_time is in seconds"):
        desk.add(da.Shipment("b", 0, 1, service_time=5))
