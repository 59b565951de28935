"""Doors that stay shut, vans that break down, and reports that are mistyped."""

import pickle
import warnings

import pytest

import dynaco as da

from dispatch.road import GAPS, ROAD, desk_with, drive, orders, times, visits


def test_a_failed_delivery_keeps_its_room_until_it_is_brought_back():
    desk = desk_with("van")
    desk.add_order("parcel", "B", demand=9, kind="delivery")
    desk.add_order("pickup", "C", demand=9)
    assert orders(desk.plan()) == {"van": ["parcel", "pickup"]}
    desk.depart("van", "parcel")
    desk.fail("van", 12, reason="nobody home")
    with pytest.raises(da.RefusalError, match="no room"):
        desk.depart("van", "pickup")
    plan = desk.plan()
    assert (orders(plan), plan.ends["van"].load, desk.on_board) == ({}, 9, {"van": ["parcel"]})
    assert plan.unassigned["parcel"] == "its stop failed at 12, and it is on board 'van'"
    assert [(stop.failed, stop.load) for stop in desk.trips["van"]] == [(True, 9)]

    drive(desk, "van")
    desk.add_vehicle(da.Vehicle("later", 10))
    desk.retry("parcel")
    assert (desk.on_board["van"], orders(desk.plan())) == ([], {"later": ["parcel", "pickup"]})


def test_a_failed_delivery_is_tried_again_by_the_van_that_has_it():
    desk = desk_with("van", "other")
    desk.add_order("parcel", "B", demand=9, kind="delivery")
    desk.depart("van", "parcel")
    desk.fail("van", 10)
    desk.retry("parcel", (100, 120))
    (stop,) = desk.plan(iterations=0).routes["van"]
    assert (stop.order, stop.start, stop.load) == ("parcel", 100, 0)


@pytest.mark.parametrize(
    "order", [da.Order("a", "B", demand=4), da.Shipment("a", "B", "C", demand=4)]
)
def test_a_failed_pickup_loads_nothing(order):
    desk = desk_with("van")
    desk.add(order)
    desk.plan()
    desk.depart("van", "a")
    desk.fail("van", 10)
    plan = desk.plan()
    assert (orders(plan), plan.ends["van"].load, desk.on_board) == ({}, 0, {"van": []})
    assert plan.unassigned == {"a": "its stop failed at 10"}
    desk.retry("a")
    assert desk.plan().routes["van"][0].load == 4


@pytest.mark.parametrize(("place", "driven", "left"), [(None, 0, 20), ("C", 20, 20), ("F", 50, 50)])
def test_a_van_gives_up_its_stop_and_goes_on_from_where_it_is(place, driven, left):
    desk = desk_with("van")
    desk.add_order("far", "F")
    desk.depart("van", "far")
    desk.abort("van", 20, place=place)
    desk.cancel_order("far")
    desk.add_order("near", "B")
    plan = desk.plan()
    assert (plan.length - plan.remaining, plan.remaining) == (driven, left)
    assert plan.routes["van"][0].set_off == 20


def broken_down():
    desk = desk_with("van")
    desk.add_order("collected", "B", demand=2, window=(0, 10))
    desk.add_order("parcel", "F", demand=5, kind="delivery")
    drive(desk, "van", 1)
    desk.depart("van", "parcel")
    desk.remove_vehicle("van", place="D", time=30)
    return desk


def test_another_van_fetches_the_parcels_from_where_a_van_stopped():
    desk = broken_down()
    desk.add_vehicle(da.Vehicle("spare", 10))
    desk.transfer(desk.on_board["van"], to="spare")
    route = desk.plan().routes["spare"]
    assert sorted(visits(route)) == [
        ("delivery", "parcel", "F"),
        ("transfer", "collected", "D"),
        ("transfer", "parcel", "D"),
    ]
    assert str(desk.plan()).count("parcel (transfer)") == 1
    assert desk.on_board == {"van": ["parcel", "collected"], "spare": []}
    drive(desk, "spare", 3)
    assert desk.on_board == {"van": [], "spare": ["collected"]}
    assert (desk.plan().length, desk.plan().ends["spare"].load) == (30 + 100, 2)


def test_a_parcel_is_fetched_even_if_it_will_be_late():
    desk = broken_down()
    desk.change_order("parcel", window=(0, 60))
    desk.add_vehicle(da.Vehicle("spare", 10))
    desk.transfer("parcel")
    plan = desk.plan()
    assert (plan.late, plan.unassigned, plan.cost) == ({"parcel": 20}, {}, plan.length)


def test_parcels_that_were_handed_over_need_no_stop():
    desk = broken_down()
    desk.add_vehicle(da.Vehicle("small", 6, start="D"))
    with pytest.raises(da.RefusalError, match="no room"):
        desk.transfer(["parcel", "collected"], "small", handed_over=True)
    desk.transfer("parcel", "small", handed_over=True)
    assert visits(desk.plan().routes["small"]) == [("delivery", "parcel", "F")]


def test_a_repaired_van_goes_on_under_its_name_with_what_was_not_fetched():
    desk = broken_down()
    desk.add_vehicle(da.Vehicle("spare", 10))
    desk.transfer("parcel")
    desk.plan()
    desk.depart("spare", "parcel")
    with pytest.raises(da.RefusalError, match="has set off to fetch"):
        desk.add_vehicle(da.Vehicle("van", 10))
    desk.abort("spare")
    desk.add_vehicle(da.Vehicle("van", 10, shift=(90, None)))
    plan = desk.plan()
    assert (orders(plan), times(plan.routes["van"][0])) == (
        {"van": ["parcel"]},
        (90, 110, 110, 110),
    )
    assert [stop.kind for stop in desk.trips["van"]] == ["pickup", "breakdown"]
    assert plan.ends["van"].load == 2


def test_a_towed_van_comes_back_at_its_new_start():
    desk = broken_down()
    desk.add_vehicle(da.Vehicle("van", 10, start="E", end="A"))
    assert (desk.plan().length, desk.trips["van"][-1].kind) == (30 + 10 + 50, "repair")


def morning():
    desk = desk_with("north", "south", shift=("8:00", "17:00"))
    for name in "BCDE":
        desk.add_order(name, name, demand=5, window=("8:00", "12:00"))
    desk.advance("8:00")
    for van, stops in desk.plan().routes.items():
        desk.depart(van, stops[0].order)
    return desk


def test_one_wrong_time_does_not_lose_the_day():
    desk = morning()
    before = desk.plan()
    with pytest.warns(da.InputWarning, match=r"'north' reports 19:10, far ahead of the 8:\d0 exp"):
        desk.complete("north", "19:10")
    assert len(desk.plan().unassigned) == 2
    desk.undo()
    after = desk.plan(iterations=0)
    assert (desk.now, after.routes, after.unassigned) == (480, before.routes, {})


def test_a_wrong_time_is_taken_back_after_other_reports():
    desk = morning()
    with pytest.warns(da.InputWarning, match="far ahead"):
        desk.complete("north", "19:10", id="typo")
    with pytest.warns(da.InputWarning, match=r"clock stays at 19:10.*back to 8:45"):
        desk.advance("8:45")
    desk.complete("south")
    desk.plan()
    desk.undo("typo")
    assert (desk.now, desk.trips["south"][0].end, list(desk.trips)) == (525, 525, ["south"])
    assert not desk.plan().unassigned


def test_an_undo_takes_back_the_date_and_the_measure_that_an_event_settled():
    with da.Dispatcher(ROAD, [da.Vehicle("van", shift="8:00-17:00")], journal="day.sqlite") as desk:
        desk.add_order("a", "B", demand={"kg": 3})
        desk.depart("van", "a", "2062-03-02T08:30")
        desk.plan()
    desk = da.Dispatcher.open("day.sqlite")
    desk.undo()
    desk.undo()
    desk.add_order("a", "B", demand=3)
    desk.depart("van", "a", "2026-03-02T08:30")
    assert (desk.now, desk.plan().routes["van"][0].loads) == (510, None)


def test_a_wrong_advance_warns_and_is_taken_back():
    desk = morning()
    with pytest.warns(da.InputWarning, match="past every shift"):
        desk.advance("18:30")
    with pytest.raises(da.RefusalError, match=r"cannot go back from 18:30 to 8:30; .*undo"):
        desk.advance("8:30")
    desk.undo()
    desk.advance("8:30")
    assert desk.now == 510


def test_times_that_were_to_be_expected_do_not_warn():
    desk = desk_with("van", shift=("8:00", "17:00"))
    desk.add_order("afternoon", "B", window=("15:00", "16:00"))
    with warnings.catch_warnings(action="error"):
        desk.depart("van", "afternoon", "14:45")
        desk.complete("van", "15:30:20")
        desk.advance("15:30")


def test_undo_goes_back_one_event_at_a_time_but_keeps_the_first_vehicles():
    desk, states = desk_with("van", places=da.Instance.from_matrix(GAPS, durations=GAPS)), []
    for call in (
        lambda: desk.add_order("a", 2, demand=3, kind="delivery"),
        lambda: desk.change_order("a", 3),
        lambda: desk.update(durations=2 * GAPS),
        lambda: desk.set_distance(0, 3, 99),
        lambda: desk.add_place(distances=[5] * 6, durations=[5] * 6),
        lambda: desk.depart("van", "a"),
        lambda: desk.fail("van", 70),
        lambda: desk.remove_vehicle("van"),
    ):
        plan = desk.plan()
        states.append((plan.routes, plan.length, desk.trips, desk.on_board, desk.now))
        call()
    while states:
        desk.undo()
        plan = desk.plan(iterations=0)
        assert (plan.routes, plan.length, desk.trips, desk.on_board, desk.now) == states.pop()
    with pytest.raises(da.RefusalError, match="no event to take back"):
        desk.undo()


def test_an_event_on_which_later_ones_rest_stays():
    desk = desk_with("van")
    added = desk.add_order("parcel", "C", kind="delivery")
    changed = desk.change_order("parcel", demand=2)
    desk.change_order("parcel", window=(0, 99))
    desk.add_order("first", "B")
    desk.plan()
    desk.depart("van", "first")
    for number, cause in ((added, "no order 'parcel'"), (changed, "builds on an earlier change")):
        with pytest.raises(da.RefusalError, match=cause) as refusal:
            desk.undo(number)
        assert refusal.value.kind == "cannot_undo"
    undo = desk.undo()
    for number, cause in ((undo, "itself an undo"), (undo - 1, "already")):
        with pytest.raises(da.RefusalError, match=cause):
            desk.undo(desk.events[number])


def test_a_cancelled_parcel_that_was_not_loaded_is_not_on_board_after_an_undo():
    desk = desk_with("van")
    for name in ("kept", "dropped"):
        desk.add_order(name, "B", kind="delivery")
    desk.plan()
    cancelled = desk.cancel_order("dropped")
    desk.depart("van", "kept")
    desk.undo(cancelled)
    assert (desk.on_board, list(desk.plan().unassigned)) == ({"van": ["kept"]}, ["dropped"])


def test_an_undone_place_frees_its_name_and_renumbers_no_other():
    desk = desk_with("van")
    wrong = desk.add_place("Kiln", [999, 0])
    desk.add_place("Forge", [70, 0])
    desk.add_order("iron", "Forge")
    desk.undo(wrong)
    with pytest.raises(da.RefusalError, match="taken back"):
        desk.add_order("clay", len(ROAD))
    desk.add_place("Kiln", [60, 0])
    desk.add_order("clay", "Kiln")
    plan = pickle.loads(pickle.dumps(desk)).plan()
    assert ({stop.name: stop.city for stop in plan.routes["van"]}, plan.length) == (
        {"Forge": 7, "Kiln": 8},
        140,
    )


def test_old_matrices_are_let_go_and_their_undo_is_refused(monkeypatch):
    monkeypatch.setattr("dynaco.dispatch.tables.KEPT_BYTES", 0)
    desk = desk_with("van", journal="day.sqlite")
    desk.add_order("a", "B")
    for factor in (2, 3, 4):
        desk.update(durations=factor * GAPS)
    copy = pickle.loads(pickle.dumps(desk))
    assert desk.events[2]["durations"] == (2 * GAPS).tolist()
    assert copy.events[2]["durations"] == "no longer kept"
    desk.undo()
    with pytest.raises(da.RefusalError, match="no longer kept"):
        desk.undo()
    desk.close()
    assert da.Dispatcher.open("day.sqlite").plan().routes["van"][0].arrival == 30
