"""The many ways in which people and programs write the same thing."""

import datetime
import json
import math

import openpyxl
import pytest
from instances.spreadsheets import xlsx

import dynaco as da

from support import saved

pytestmark = pytest.mark.filterwarnings("error::dynaco.errors.InputWarning")

XY = [[0, 0], [3, 4], [6, 0]]


def stops(headings, *rows, **options):
    lines = [
        f"{name},{x},{y},{row}"
        for name, (x, y), row in zip(("Depot", "A"), XY[:2], rows, strict=True)
    ]
    return da.read(saved("a", "\n".join([f"name,x,y,{headings}", *lines])), speed=1, **options)


def reply(content, **options):
    return da.read(saved("a", json.dumps(content)), **options)


@pytest.mark.parametrize(
    ("heading", "cell", "minutes"),
    [
        ("service (decimal hours)", "1.5", 90),
        ("service (optional) (h)", "2", 120),
        ('"service (Hours, optional)"', "2", 120),
        ("service (min:sec)", "5:30", 5.5),
        ("service (mm:ss)", "90:00", 90),
        ("service (min)", "0:05", 5),
    ],
)
def test_units_of_service(heading, cell, minutes):
    cities = stops(f"window,{heading}", "8:00-17:00,", f"9:00-10:00,{cell}")
    assert cities.service_times.tolist() == [0, minutes]


def test_cells_in_seconds_make_the_unit_seconds_as_a_heading_does():
    by_cells = da.read(saved("a.csv", "x,y,service\n0,0,0 s\n3,4,600 s\n"), speed="30 km/h")
    assert (by_cells.units.time, by_cells.service_times.tolist()) == ("s", [0, 600])
    for times in ({"max_duration": "600 s"}, {"time_windows": [("0 s", "600 s")] * 2}):
        assert da.Instance.from_matrix([[0, 1], [1, 0]], speed=1, **times).units.time == "s"


def test_a_time_that_could_be_minutes_and_seconds():
    with pytest.warns(da.InputWarning, match=r"5:30 in .* hours and minutes"):
        stops("window,service (min)", "8:00-17:00,", "9:00-10:00,5:30")


@pytest.mark.parametrize(
    ("day", "window", "minutes"),
    [
        ("0800h,1700h", "0830h,1000h", [[480, 1020], [510, 600]]),
        ("1000 hrs,1700 hrs", "1030 hrs,", [[600, 1020], [630, math.inf]]),
        ("8am,midnight", "9am,noon", [[480, 1440], [540, 720]]),
        ("00:00,00:00", "9:00,10:00", [[0, 1440], [540, 600]]),
        ("8:00,17:00", "00:00,00:00", [[480, 1020], [0, 1440]]),
        (",midnight", ",0:00", [[0, 1440], [0, 1440]]),
        ("22:00,06:00", "0:00,0:00", [[1320, 1800], [1440, 1440]]),
        ("22:00,06:00 +1", "23:00,01:00 (+1)", [[1320, 1800], [1380, 1500]]),
        ("20260302T080000Z,20260302T170000Z", "20260302T0900Z,", [[480, 1020], [540, math.inf]]),
        ("2026-03-02 8:00 CET,", "2026-03-02 8:00 UTC,", [[480, math.inf], [540, math.inf]]),
    ],
)
def test_openings_and_closes(day, window, minutes):
    assert stops("opens,closes", day, window).time_windows.tolist() == minutes


@pytest.mark.parametrize(
    ("day", "window", "minutes"),
    [
        ("8:00-17:00", "before 12:00", [0, 720]),
        ("8:00-17:00", "after 2 pm", [840, math.inf]),
        ("8:00-17:00", "all day", [0, math.inf]),
        ("8:00-17:00", "0830-1000 hrs", [510, 600]),
        ("2026-03-02T08:00/PT9H", "2026-03-02T09:00/PT1H", [540, 600]),
    ],
)
def test_windows_in_one_cell(day, window, minutes):
    assert stops("window", day, window).time_windows.tolist() == [[480, 1020], minutes]


def test_a_day_on_the_twelve_hour_clock_is_doubted():
    with pytest.warns(da.InputWarning, match=r"8:00 to 5:00 .* write 29:00, or 17:00"):
        stops("window", "8:00-5:00", "9:00-11:00")


@pytest.mark.parametrize(
    "windows",
    [
        ["8:00-17:00", None, "8:30-10:00"],
        [("0800", "1700"), None, ("0830", "1000")],
        [{"start": "8:00", "end": "17:00"}, (None, None), ("8:30", "10:00")],
    ],
)
def test_lists_take_the_windows_that_files_do(windows):
    cities = da.Instance.from_coordinates(XY, time_windows=windows, speed=1)
    assert cities.time_windows.tolist() == [[480, 1020], [0, math.inf], [510, 600]]


def test_lists_take_the_loads_that_files_do():
    cities = da.Instance.from_coordinates(XY, demands=[0, "2 kg", "1 t"], capacity="3 t")
    assert (cities.demands.tolist(), cities.capacity) == ([0, 2, 1000], 3000)
    with pytest.raises(da.InputError, match="all state a unit"):
        da.Instance.from_coordinates(XY, demands=[0, 2, "1 t"], capacity="3 t")


def test_roads_in_miles_and_hours():
    legs = saved("a", "from,to,distance (statute miles),hours\nD,A,30,2\nA,D,30,2")
    assert str(da.read(legs).units) == "mi, h"
    legs = saved("b", "from,to,miles\nD,A,30\nA,D,30")
    assert da.read(legs, speed="30 miles an hour").speed == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("cells", "unit", "expected"),
    [(("3 km", "500 m"), "km", [3, 0.5]), (("0:30", "1:05"), "min", [30, 65])],
)
def test_cells_of_a_matrix_state_their_unit(cells, unit, expected):
    text = ",D,A,B\nD,-,{0},{1}\nA,{0},-,{1}\nB,{1},{1},-".format(*cells)
    cities = da.read(saved("a", text))
    assert (cities.units.distance, cities.distance_matrix()[0, 1:].tolist()) == (unit, expected)
    with pytest.raises(da.InputError, match=r"line 4: .* among others in"):
        da.read(saved("b", text.replace(f"B,{cells[1]}", "B,7")))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("#N/A,#N/A\n3,4\n5,6\n7,1", "line 1"),
        ("Bern,n/a,n/a\nB,3,4\nC,5,6\nD,7,1", "line 1"),
        ("lat,lon,name\n47.37,8.54,Zurich\n47.05,8.3,Luzern\n,,Bern", "line 4: lat is empty"),
        ("Name,House number,Zip\nA,12,3011\nB,4,8001\nC,9,4001", "no coordinates"),
    ],
)
def test_places_without_coordinates_are_refused(text, cause):
    with pytest.raises(da.InputError, match=cause):
        da.read(saved("a", text))


def test_a_quote_that_swallows_rows():
    with pytest.warns(da.InputWarning, match="one row of lines 2 to 4"):
        da.read(saved("a", 'name,x,y\n"Joe,1,2\nB,3,4\n"Al",5,6\nC,7,1\nD,1,1'))
    assert len(da.read(saved("b", 'name,x,y\n"Joe\n1 High St, Bath",1,2\nB,3,4\nC,7,1'))) == 3


def test_one_heading_over_both_ends_of_a_window():
    eight, nine, ten = map(datetime.time, (8, 9, 10))
    rows = [
        ["name", "x", "y", "Opening hours"],
        ["Depot", 0, 0, eight, ten],
        ["A", 1, 1, nine, ten],
    ]
    book = openpyxl.load_workbook(xlsx("a.xlsx", rows))
    book.active.merge_cells("D1:E1")
    book.save("a.xlsx")
    assert da.read("a.xlsx", speed=1).time_windows.tolist() == [[480, 600], [540, 600]]


def test_json_values_in_several_forms():
    depot = {"name": "Depot", "x": 0, "y": 0, "window": [0, 900]}
    order = {"name": "A", "x": 1, "y": 1, "window": {"start": 10, "end": 20}, "demand": [3]}
    cities = reply([depot, order], capacity=5)
    assert cities.time_windows.tolist() == [[0, 900], [10, 20]]
    assert cities.demands.tolist() == [0, 3]


def test_valhallas_pairs_in_one_list():
    pairs = [{"distance": way, "time": 30 * way} for way in (0, 2, 3, 0)]
    cities = reply({"sources_to_targets": pairs, "units": "kilometers"})
    assert cities.distance_matrix().tolist() == [[0, 2], [3, 0]]


def test_a_place_off_the_servers_map():
    sources = [{"location": [5, 52], "distance": 4}, {"location": [5.1, 52], "distance": 48_000}]
    with pytest.warns(da.InputWarning, match="moved place 1 by 48,000 m"):
        reply({"code": "Ok", "durations": [[0, 60], [60, 0]], "sources": sources})
