"""What a fleet needs holds on a day under way as it does in a problem."""

import datetime
import math

import numpy as np
import pytest

import dynaco as da

from dispatch.road import GAPS, ROAD, desk_with, drive, orders, times, visits
from support import FAULTS


def test_the_cost_of_a_day_is_the_same_before_and_after_it_is_driven():
    costs = da.Costs(fixed=50, distance=0.5, driving=2, duration=3, service=4)
    desk = da.Dispatcher(ROAD, [da.Vehicle("van", leg_costs=GAPS / 10)], costs=costs)
    desk.add_order("first", "B", window=(100, 110), service_time=5)
    desk.add_order("second", "C", window=(0, 100), late_cost=7, release=105)
    desk.add_order("dear", "F", prize=9)
    plan = desk.plan()
    assert times(plan.routes["van"][0]) == (90, 100, 100, 105)
    parts = {"fixed": 50, "distance": 20, "driving": 80, "duration": 135, "service": 20}
    parts |= {"legs": 4, "lateness": 105, "prizes": 9}
    assert (vars(plan.costs), plan.cost) == (parts, sum(parts.values()))
    for _ in range(3):
        drive(desk, "van", 1)
        assert vars(desk.plan().costs) == parts


def test_skills_measures_and_named_vehicles_choose_the_van():
    desk = da.Dispatcher(ROAD, [da.Vehicle("plain", {"kg": 100, "crates": 1})])
    desk.add_order("milk", "B", skills={"cold"})
    desk.add_order("crates", "B", demand={"crates": 2})
    with pytest.warns(da.InputWarning, match="no vehicle 'cold' so far"):
        desk.add_order("mine", "B", vehicles=["cold"])
    desk.add_order("heavy", "B", demand={"kg": "0.05 t"})
    assert list(desk.plan().unassigned) == ["milk", "crates", "mine"]
    desk.add_vehicle(da.Vehicle("cold", {"kg": 10, "crates": 2}, skills={"cold"}))
    plan = desk.plan()
    assert (set(orders(plan)["cold"]), orders(plan)["plain"]) == (
        {"milk", "crates", "mine"},
        ["heavy"],
    )
    assert plan.ends["plain"].loads == {"kg": 50, "crates": 0}


def test_a_measure_that_no_vehicle_has_warns():
    desk = desk_with("van", capacity={"kg": 800})
    with pytest.warns(da.InputWarning, match="no vehicle has a capacity in 'weight'"):
        desk.add_order("a", "B", demand={"weight": 5000})


def test_a_driver_who_breaks_a_pin_or_lacks_a_skill_is_followed_with_a_warning():
    desk = desk_with("north", "south")
    desk.add_order("pinned", "B")
    desk.add_order("milk", "B", skills={"cold"})
    desk.pin("pinned", "south")
    for van, order, cause in (("north", "pinned", "meant for another"), ("south", "milk", "skill")):
        with pytest.warns(da.InputWarning, match=cause):
            desk.depart(van, order)
    assert orders(desk.plan()) == {"north": ["pinned"], "south": ["milk"]}


def test_an_optional_order_can_be_made_required():
    desk = desk_with("van")
    desk.add_order("a", "F", prize=1, demand=2)
    assert list(desk.plan().unassigned) == ["a"]
    desk.change_order("a", prize=None, demand=None)
    desk.change_order("a", "E")
    assert [stop.load for stop in desk.plan().routes["van"]] == [2]


def test_a_shipment_that_was_picked_up_stays_on_its_van():
    desk = desk_with("van")
    desk.add(da.Shipment("sofa", "B", "F", demand=8))
    drive(desk, "van", 1)
    desk.add_vehicle(da.Vehicle("near", start="F"))
    desk.change_order("sofa", "E", window=(60, 70))
    (stop,) = desk.plan().routes["van"]
    assert (stop.kind, stop.name, stop.start, desk.on_board["van"]) == (
        "delivery",
        "E",
        60,
        ["sofa"],
    )


def test_a_van_reloads_and_takes_on_what_came_in_meanwhile():
    desk = desk_with("van", reload=["A"], reload_time=5)
    desk.add_order("first", "B", demand=8, kind="delivery", returns=3)
    drive(desk, "van", 1)
    desk.add_order("second", "C", demand=10, kind="delivery")
    assert visits(desk.plan().routes["van"]) == [("reload", None, "A"), ("delivery", "second", "C")]
    desk.depart("van")
    desk.add_order("third", "C", kind="delivery")
    assert [stop.kind for stop in desk.plan().routes["van"]] == ["reload", "delivery", "delivery"]
    drive(desk, "van", 2)
    assert (len(desk.on_board["van"]), desk.trips["van"][-1].set_off) == (1, 25)


def test_a_driver_says_what_was_loaded():
    desk = desk_with("van")
    for name in "BCD":
        desk.add_order(name, name, kind="delivery")
    desk.plan()
    desk.depart("van", "B", loaded=["D"])
    assert (set(desk.on_board["van"]), list(desk.plan().unassigned)) == ({"B", "D"}, ["C"])


@pytest.mark.parametrize("window", [(0, 0), (20, 25), (50, 52), (60, 70)])
def test_a_break_is_driven_as_it_was_planned(window):
    desk = desk_with("van", breaks=[da.Break(30, window)])
    desk.add_order("a", "F", service_time=5)
    plan = desk.plan()
    drive(desk, "van")
    planned = [(s.kind, s.start, s.end) for s in [*plan.routes["van"], plan.ends["van"]]]
    assert [(stop.kind, stop.start, stop.end) for stop in desk.trips["van"]] == planned
    assert (desk.now, desk.plan().length) == (135, 100)


def test_a_break_that_is_overdue_comes_next_and_drops_no_order():
    desk = desk_with("van", breaks=[da.Break(30, (20, 25))])
    desk.add_order("a", "E")
    desk.add_order("b", "F")
    desk.depart("van", "a")
    desk.complete("van", 40)
    assert [(s.kind, s.start) for s in desk.plan().routes["van"]] == [("break", 40), ("pickup", 80)]
    desk.depart("van", "b")
    desk.depart("van", to="break", time=45)
    assert [(s.kind, s.late, s.end) for s in desk.plan().routes["van"]] == [
        ("break", 20, 75),
        ("pickup", 0, 80),
    ]


@pytest.mark.parametrize("limit", [{"max_stops": 2}, {"max_distance": 60}, {"max_driving": 60}])
def test_what_a_van_has_done_counts_toward_its_limits(limit):
    desk = desk_with("van", **limit)
    desk.add_order("C", "C")
    drive(desk, "van", 1)
    desk.add_order("D", "D", priority=1)
    desk.add_order("E", "E")
    plan = desk.plan()
    assert (orders(plan), list(plan.unassigned)) == ({"van": ["D"]}, ["E"])
    assert f"above {next(iter(limit))}" in plan.unassigned["E"]


def test_backhauls_follow_the_deliveries():
    desk = desk_with("van", end="F")
    desk.add_order("empties", "B", demand=1, kind="backhaul")
    desk.add_order("crates", "C", demand=1, kind="delivery")
    assert orders(desk.plan()) == {"van": ["crates", "empties"]}


@pytest.mark.parametrize("ending", ["cancelled", "changed"])
def test_pickups_wait_for_the_deliveries_only_while_there_is_a_backhaul(ending):
    desk = desk_with("van", end="F")
    desk.add_order("post", "B", demand=1)
    desk.add_order("crates", "C", demand=1, kind="delivery")
    assert orders(desk.plan()) == {"van": ["post", "crates"]}
    desk.add_order("empties", "E", demand=1, kind="backhaul")
    assert orders(desk.plan())["van"][0] == "crates"
    if ending == "cancelled":
        desk.cancel_order("empties")
    else:
        desk.change_order("empties", kind="pickup")
    assert orders(desk.plan())["van"][:2] == ["post", "crates"]


def test_own_matrices_take_edits_and_the_common_ways_to_new_places():
    desk = desk_with("bike", durations=3 * GAPS, speed_factor=2, end=None)
    desk.add_order("a", "B", window=(0, 20))
    desk.add_order("b", coordinates=[30, 0])
    assert [stop.arrival for stop in desk.plan().routes["bike"]] == [15, 25]
    desk.set_duration("A", "B", 8)
    assert [stop.arrival for stop in desk.plan().routes["bike"]] == [4, 14]


def test_clock_times_are_in_the_unit_of_the_places():
    desk = da.Dispatcher(
        da.read(FAULTS / "osrm-seconds.json"), [da.Vehicle("van", shift="8:00-17:00")]
    )
    desk.add_order("a", 1, service_time=datetime.timedelta(minutes=2))
    plan = desk.plan()
    assert (plan.routes["van"][0].arrival, plan.routes["van"][0].end) == (29220.5, 29340.5)
    assert "8:07" in str(plan)


def test_every_call_takes_dates_and_lengths_of_time():
    def at(hour, minute=0):
        return datetime.datetime(2026, 3, 2, hour, minute)

    minutes = datetime.timedelta(minutes=1)
    places = da.Instance.from_coordinates(ROAD.coordinates, speed="60 km/h", units="km")
    van = da.Vehicle("van", shift=(at(22), at(6) + 1440 * minutes), max_duration=400 * minutes)
    desk = da.Dispatcher(places, [van])
    desk.add_order("a", 1, window=(at(23), at(23, 50)), service_time=np.timedelta64(5, "m"))
    desk.add_order("b", 2, window=("1:00", datetime.time(2)))
    desk.promise("a", (at(23, 10), at(23, 20)))
    desk.advance(at(22, 30))
    desk.update(speed="30 km/h")
    desk.set_duration(1, 2, 7 * minutes)
    desk.set_distance(2, 0, "15000 m")
    desk.depart("van", "a", at(22, 45))
    desk.arrive("van", "2026-03-02T23:06:00")
    twin = da.Dispatcher(places)
    for event in desk.events:
        twin.apply(event)
    for plan in (desk.plan(), twin.plan()):
        assert [times(stop) for stop in plan.routes["van"]] == [
            (1365, 1386, 1390, 1395),
            (1395, 1402, 1500, 1500),
        ]
        assert plan.length == 35
    desk.update(durations=GAPS.astype("timedelta64[m]") * 3, keep_edits=False)
    assert desk.plan().routes["van"][1].arrival == 1395 + 30


def test_a_plain_speed_that_must_be_a_mistake_warns():
    places = da.Instance.from_coordinates(ROAD.coordinates, speed="30 km/h")
    with pytest.warns(da.InputWarning, match='write "20 km/h"'):
        desk_with("van", places=places).update(speed=20)


def test_degrees_and_clock_times_without_a_speed_warn_once():
    places = da.Instance.from_coordinates([[60, 24], [60.1, 24]], metric="great_circle")
    with pytest.warns(da.InputWarning, match="one kilometre in each minute") as caught:
        desk_with("north", "south", places=places, shift=("8:00", "17:00"))
    assert len(caught) == 1


def test_what_was_given_stays_and_what_came_from_the_place_follows_it():
    hours = [(0, 999), (10, 99), (20, 30)]
    details = {
        "demands": [0, 3, 7],
        "capacity": 9,
        "service_times": [0, 4, 6],
        "time_windows": hours,
    }
    places = da.Instance.from_coordinates(
        ROAD.coordinates[:3], names=["Depot", "Mill", "Quay"], **details
    )
    desk = da.Dispatcher(places, [da.Vehicle("van")])
    desk.add_order("a", "Mill", window=(50, 60))
    desk.change_order("a", "Quay")
    (stop,) = desk.plan().routes["van"]
    assert (stop.start, stop.end, stop.load) == (50, 56, 7)
    desk.change_order("a", demand=1)
    desk.change_order("a", "Mill")
    (stop,) = desk.plan().routes["van"]
    assert (stop.start, stop.end, stop.load) == (50, 54, 1)

    desk.add_order("parcel", "Mill", kind="delivery")
    desk.plan()
    desk.depart("van", "a")
    desk.change_order("parcel", "Quay", window=(0, math.inf))
    assert [stop.load for stop in desk.plan().routes["van"]] == [4, 1], "a load on board stays"


def test_a_number_that_is_a_row_and_a_name_warns():
    places = da.Instance.from_coordinates(ROAD.coordinates[:4], names=[1, 2, 3, 40])
    desk = desk_with("van", places=places)
    with pytest.warns(da.InputWarning, match="2 is also the name of another place"):
        desk.add_order("row", place=2)
    desk.add_order("name", place="2")
    desk.add_order("only a name", place=40)
    assert {s.order: s.city for s in desk.plan().routes["van"]} == {
        "row": 2,
        "name": 1,
        "only a name": 3,
    }


def test_a_night_van_that_joins_late_names_the_orders_that_were_read_without_it():
    places = da.Instance.from_coordinates([[0, 0], [3, 4]], speed="60 km/h")
    desk = da.Dispatcher(places)
    desk.add_order("bread", 1, window=("1:00", "2:00"))
    desk.add_order("post", 1, window="22:30-23:00")
    with pytest.warns(da.InputWarning, match=r"1 earlier order stay on the first day: \['bread'\]"):
        desk.add_vehicle(da.Vehicle("owl", shift=("22:00", "6:00")))
    assert list(desk.plan().unassigned) == ["bread"]
    desk.change_order("bread")
    assert [(stop.order, stop.start) for stop in desk.plan().routes["owl"]][1] == ("bread", 25 * 60)
