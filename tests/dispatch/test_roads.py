"""New addresses, from roads or by hand, and the page that shows the day."""

import json
import math
import pickle
import runpy
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import dynaco as da

from dispatch.road import GAPS, desk_with, drive
from support import ROOT, real_osrm, saved

STOPS = "name,lat,lon\nDepot,60.00,24.00\nNorth,60.02,24.00\nEast,60.00,24.04\n"


class Grid:
    """Streets that run north and east. A hundredth of a degree is 1 km, and 2 minutes if uphill."""

    def __init__(self):
        self.asked, self.is_down = [], False

    def table(self, sources, destinations):
        if self.is_down:
            raise da.InputError("the server is down")
        self.asked.append((len(sources), len(destinations)))
        steps = ((destinations[None] - sources[:, None]) * 100).round(6)
        return 1000 * abs(steps).sum(axis=2), 60 * (abs(steps).sum(axis=2) + steps[..., 0].clip(0))

    def route(self, points):
        return [points[0], (points[1][0], points[0][1]), points[1]]


def day_on(roads, **options):
    places = da.read(saved("stops.csv", STOPS), roads=roads)
    return da.Dispatcher(places, [da.Vehicle("van", shift=("8:00", "17:00"))], **options)


def test_a_new_address_asks_for_one_row_and_one_column():
    desk = day_on(roads := Grid())
    desk.add_place("Kiln", (60.03, 24.01), id="kiln")
    desk.add_place("Kiln", (60.03, 24.01), id="kiln")
    desk.add_order("a", "Kiln")
    plan = desk.plan()
    assert roads.asked[1:] == [(1, 3), (3, 1)]
    assert (plan.routes["van"][0].arrival, plan.ends["van"].arrival) == (487 * 60, 491 * 60)
    assert desk.propose(da.Order("b", coordinates=(60.04, 24.01)))[0].cost == 2000
    desk.add_order("b", coordinates=(60.04, 24.01))
    assert (desk.plan().length, roads.asked[-1]) == (10_000, (4, 1))


def test_a_failed_request_changes_nothing():
    desk = day_on(roads := Grid())
    before, roads.is_down = pickle.dumps(desk), True
    with pytest.raises(da.InputError, match="server is down"):
        desk.add_order("a", coordinates=(60.03, 24.01))
    assert pickle.dumps(desk) == before


def test_stored_days_ask_no_roads_but_those_that_they_are_given():
    with day_on(roads := Grid(), journal="day.sqlite") as desk:
        desk.add_order("a", coordinates=(60.03, 24.01))
    roads.is_down, twin = True, da.Dispatcher(desk._recorder.places.instance)
    for event in desk.events:
        twin.apply(event)
    assert twin.plan().length == 8000
    for opened in (pickle.loads(pickle.dumps(desk)), da.Dispatcher.open("day.sqlite")):
        assert (opened.roads, opened.plan().length) == (None, 8000)
        with pytest.raises(da.InputError, match="give the dispatcher `roads`"):
            opened.add_place("Kiln", (60.01, 24.01))
        opened.close()
    desk = da.Dispatcher.open("day.sqlite", roads=(other := Grid()))
    assert other.asked == []
    desk.add_place("Kiln", (60.01, 24.01))
    assert other.asked == [(1, 4), (4, 1)]


def test_a_matrix_grows_by_hand():
    desk = desk_with(
        "van", places=da.Instance.from_matrix(GAPS, durations=GAPS, names=list("ABCDEF"))
    )
    row = pd.Series([6, 5, 4, 3, 2, 1], list("FEDCBA"))
    desk.add_place("G", distances=row, durations=row.to_dict(), durations_back=[9] * 6)
    desk.add_order("a", "G")
    plan = desk.plan()
    assert (plan.length, plan.routes["van"][0].arrival, plan.ends["van"].arrival) == (2, 9, 10)
    for given, cause in (
        ({"distances": [1] * 7}, "give add_place its `durations`"),
        ({"distances": [1] * 7, "durations": [1] * 7}, "give `durations_back` too"),
        ({"distances": [1] * 6, "durations": [1] * 7}, "each of the 7 places"),
        ({"distances": [-1] * 7, "durations": [1] * 7}, "negative"),
    ):
        with pytest.raises(da.InputError, match=cause):
            desk.add_place("H", **given)
    with pytest.warns(da.InputWarning, match="no road leads from 'H' to 'A'"):
        desk.add_place("H", distances=[math.inf] * 7, durations=[1] * 7, durations_back=[1] * 7)
    desk.add_order("cut off", "H")
    assert "no open road" in desk.plan().unassigned["cut off"]
    desk.update(distances=np.ones((8, 8)))
    assert desk.plan().length == 3


def test_a_plan_is_written_with_its_new_places_and_their_streets():
    desk = day_on(Grid())
    desk.add_place("Kiln", (60.03, 24.01))
    desk.add_order("a", "Kiln")
    plan = desk.plan()
    assert "Kiln" in plan.write("plan.csv").read_text(encoding="utf-8-sig")
    assert "24.0,60.03" in "".join(plan.write("plan.geojson").read_text().split())


def test_a_plan_is_written_with_the_windows_and_loads_that_its_orders_had_then():
    desk = desk_with("van")
    desk.add_order("parcel", "B", demand=3, kind="delivery", window=("8:00", "8:30"))
    desk.change_order("parcel", window=("9:00", None))
    desk.change_order("parcel", window=("9:10", "9:20"))
    desk.undo()
    desk.add(da.Shipment("sofa", "C", "D", demand=4, delivery_window="10:00-11:00"))
    desk.add_order("heavy", "E", demand=99, window="7:00-12:00")
    plan = desk.plan()
    desk.undo()
    desk.change_order("parcel", window="13:00-14:00")
    for each in (plan, pickle.loads(pickle.dumps(plan))):
        rows = pd.read_csv(each.write("plan.csv")).dropna(subset="window")
        assert set(zip(rows["order"], rows["place"], rows["window"], strict=True)) == {
            ("parcel", "B", "from 9:00"),
            ("sofa", "D", "10:00-11:00"),
            ("heavy", "E", "7:00-12:00"),
        }
        summary = json.loads(each.write("plan.json").read_text(encoding="utf-8"))["summary"]
        assert (summary["delivery"], summary["pickup"], summary["unassigned"]) == ([7], [4], 1)


def test_the_replay_shows_a_real_day(browse):
    desk = day_on(Grid())
    desk.add_order(
        "<b>shut</b>", "North", kind="delivery", window=("8:00", "8:10"), service_time="5 min"
    )
    desk.add_order("late", "East", kind="delivery", window=("8:15", "8:30"))
    desk.plan()
    desk.depart("van", "<b>shut</b>", "8:00")
    desk.fail("van", "8:09")
    desk.remove_vehicle("van", time="8:20")
    desk.add_vehicle(da.Vehicle("spare"))
    desk.transfer("late")
    desk.add_order("new", coordinates=(60.01, 24.02), window=("9:00", "9:30"))
    desk.advance("8:30")
    drive(desk, "spare", 3)
    desk.depart("spare")
    desk.advance("9:02")
    page = browse(desk.replay(Path("day.html")))
    assert page.locator("#axis span").all_inner_texts() == ["8:00", "8:15", "8:30", "8:45", "9:00"]
    assert [
        page.locator(f".track .{mark}").count() for mark in ("failure", "lateness", "breakdown")
    ] == [1] * 3
    assert "<b>shut</b>: its stop failed at 8:09" in page.locator("#unassigned").inner_text()

    def states(position):
        page.locator("#slider").fill(str(position))
        return [
            dot.get_attribute("class").removeprefix("order ")
            for dot in page.locator(".order").all()
        ]

    assert states(0) == ["planned-order", "planned-order", "unknown"]
    assert states(1000) == ["failed", "served late", "served"]
    assert (page.locator(".van:visible").count(), page.locator(".van.broken").count()) == (2, 1)
    north, east, _ = (dot.bounding_box() for dot in page.locator(".order").all())
    assert (north["y"] < east["y"], north["x"] < east["x"]) == (True, True)
    assert page.locator(".driven").nth(1).get_attribute("d").count("L") > 8, "legs follow streets"


def test_a_day_that_has_not_begun_can_be_replayed(browse):
    desk = desk_with("van", places=da.Instance.from_matrix(GAPS))
    for _ in range(2):
        assert browse(desk.replay(Path("day.html"))).locator(".track").count() == 1
        desk.add_order(len(desk.events), 1)
        desk.plan()


@pytest.mark.parametrize("is_real", [False, True])
def test_the_delivery_example_accounts_for_every_order(is_real, capsys, monkeypatch):
    monkeypatch.setattr(sys, "argv", ["delivery.py", *([real_osrm()] if is_real else [])])
    desk = runpy.run_path(ROOT / "examples" / "delivery.py", run_name="__main__")["desk"]
    stops = [stop for trip in desk.trips.values() for stop in trip]
    served = [s.order for s in stops if s.kind in ("pickup", "delivery") and not s.failed]
    added = [event["name"] for event in desk.events if event["type"] == "add_order"]
    assert (sorted(served), len(added) > 20) == (sorted(added), True)
    assert {"add_place", "fail", "retry", "transfer", "undo"} <= {e["type"] for e in desk.events}
    assert not any(desk.on_board.values())
    assert "breaks down" in capsys.readouterr().out
    assert Path("day.html").stat().st_size > 10_000
