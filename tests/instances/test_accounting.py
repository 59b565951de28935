"""Cells keep their types, no row or column vanishes, and limits hold before the work."""

import datetime
import json
import zipfile
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from instances.spreadsheets import Raw, ods, ods_cell, xlsx

import dynaco as da
from dynaco import limits
from dynaco.tables import delimited

from support import FAULTS, optimum, saved

pytestmark = pytest.mark.filterwarnings("error::dynaco.errors.InputWarning")

EXPORTS = FAULTS.parent / "exports"


@pytest.mark.parametrize("delimiter", ";,|\t")
def test_addresses_are_not_coordinates(delimiter):
    with pytest.raises(da.InputError, match="no coordinates"):
        da.read(saved("a", (FAULTS / "addresses.csv").read_text("utf-8").replace(";", delimiter)))


@pytest.mark.parametrize("place", ["0,0", "-79.41,43.65"])
def test_a_place_that_was_not_found_is_named(place):
    with pytest.warns(da.InputWarning, match="far from all other places: 'B'"):
        da.read(
            saved("a", (FAULTS / "not-geocoded.csv").read_text().replace("B,0,0", f"B,{place}"))
        )


def test_a_lone_zero_is_named_unless_the_places_lie_around_it():
    text = "name,lat,lon\nA,48.85,2.35\nB,48.88,0\nC,48.80,2.21\nD,48.91,2.44"
    with pytest.warns(da.InputWarning, match="far from all other places: 'B'"):
        da.read(saved("paris", text))
    assert len(da.read(saved("london", text.replace("48.", "51.").replace(",2.", ",-0.")))) == 4


def loads(heading, change):
    """A workbook whose table starts in the second column."""
    rows = [["name", "x", "y", heading], ["Depot", 0, 0, 0], ["A", 1, 1, 2], ["B", 2, 0, 3]]
    book = openpyxl.load_workbook(xlsx("a.xlsx", [[None, *row] for row in rows]))
    change(book.active)
    book.save("a.xlsx")
    return "a.xlsx"


@pytest.mark.parametrize("read", [da.read, da.read_problem])
def test_a_merged_demand_is_told(read):
    with pytest.warns(da.InputWarning, match="'demand', as on line 4, counts in full"):
        read(loads("demand", lambda sheet: sheet.merge_cells("E3:E4")), capacity=9)


@pytest.mark.parametrize("code", ['0.0 "t"', r"#,##0\ \t;[Red]0", 'General" tonnes"'])
def test_a_unit_in_a_number_format_is_told(code):
    def show(sheet):
        sheet["E3"].number_format = code

    with pytest.warns(da.InputWarning, match=r"'demand \(kg\)' shows t on line 3"):
        da.read(loads("demand (kg)", show), capacity=9)
    assert da.read(loads("demand (t)", show), capacity=9).units.load == "t"


def test_a_unit_that_an_ods_matrix_shows_is_told():
    cell = Raw(ods_cell(5).replace("5</", "5 mi</"))
    rows = [["A", 0, cell, 4], ["B", 5, 0, 3], ["C", 4, 3, 0]]
    with pytest.warns(da.InputWarning, match="number format shows mi"):
        da.read(ods("a.ods", [[None, *"ABC"], *rows]))
    assert da.read(ods("a.ods", [["miles", *"ABC"], *rows])).units.distance == "mi"


def test_a_date_as_a_close_is_told_unless_it_is_a_midnight_among_timestamps():
    day = datetime.date(2026, 3, 3)
    rows = [["name", "x", "y", "closes"], ["A", 1, 1, day], ["Depot", 0, 0]]
    with pytest.warns(da.InputWarning, match="as that day begins"):
        da.read(xlsx("a.xlsx", rows), speed=1)
    rows[2].append(datetime.datetime(2026, 3, 2, 23))
    assert da.read(xlsx("a.xlsx", rows), speed=1).time_windows[:, 1].tolist() == [1440, 1380]


def test_closes_that_all_fall_at_midnight_are_told():
    frame = pd.DataFrame({"name": ["Depot", "A"], "x": [0, 1], "y": [0, 1]})
    frame["closes"] = pd.to_datetime(["2026-03-04", "2026-03-03"])
    with pytest.warns(da.InputWarning, match="as that day begins"):
        da.Instance.from_coordinates(frame, speed=1)
    frame.to_csv("a.csv", index=False, date_format="%Y-%m-%d %H:%M:%S")
    with pytest.warns(da.InputWarning, match="as that day begins"):
        da.read("a.csv", speed=1)


def test_a_unit_that_a_number_format_of_an_xls_shows_is_told():
    data = (EXPORTS / "typed.xls").read_bytes()
    Path("a.xls").write_bytes(data.replace(b"\0General", b'\x000 "kms"'))
    with pytest.warns(da.InputWarning, match=r"number format of '\w' shows km on line"):
        da.read("a.xls", speed=1)


def test_numbered_customers():
    frame = pd.read_csv(FAULTS / "numbered-customers.csv")
    frame.drop(columns="demand").to_csv("a.csv", index=False)
    with pytest.warns(da.InputWarning, match="'skill', 'priority' are ignored"):
        cities = da.read(FAULTS / "numbered-customers.csv", capacity=10)
    assert (cities.names, cities.demands.tolist()) == (tuple("1234"), [0, 3, 4, 2])
    with pytest.warns(da.InputWarning, match="'skill', 'priority' are ignored"):
        assert da.read("a.csv").names == tuple("1234")
    with pytest.warns(da.InputWarning, match=r"depot 2 is taken as a row.*also the name"):
        assert da.read("a.csv", depot=2, columns="skill=-,priority=-").depot == 2


def test_a_customer_names_a_place_before_its_address():
    assert da.read(saved("a", "Address,Customer,x,y\n1 A St,Ann,0,0\n2 B St,Bo,1,1")).names == (
        "Ann",
        "Bo",
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ((FAULTS / "failed-lookup.csv").read_text(), "line 3: lat is '#N/A'"),
        ("name,x,y\nA,0,0\n#12,,\nB,1,1", "line 3: x is empty"),
        ("x,y,demand,capacity\n0,0,0,9\n1,1,2,9\n2,2,,9", "line 4: demand is empty|option `depot`"),
    ],
)
def test_a_faulty_row_is_refused_with_its_line(content, cause):
    with pytest.raises(da.InputError, match=cause):
        da.read(saved("a", content))


@pytest.mark.parametrize(
    ("row", "remark"),
    [("# Bern,n/a,n/a", "stands as a comment"), ("Bern,,", "'Bern', stands below the table")],
)
def test_a_row_that_is_left_out_is_named(row, remark):
    with pytest.warns(da.InputWarning, match=f"line 4, .*{remark}"):
        assert len(da.read(saved("a", f"name,x,y\nA,0,0\nB,1,1\n{row}"))) == 2


def test_typed_cells_of_workbooks():
    assert (
        da.read(FAULTS / "merged-hours.xlsx", speed=1).time_windows[1:].tolist() == [[540, 600]] * 3
    )
    assert da.read(FAULTS / "number-beside-text.xlsx", capacity=2000).demands.tolist() == [
        0,
        1.125,
        2.5,
    ]
    assert da.read(FAULTS / "past-midnight.xlsx", speed=1).time_windows[:, 1].tolist() == [
        1800,
        1500,
    ]
    with pytest.warns(da.InputWarning, match=r"1.125 in 'x' is taken as decimals.*`decimal`"):
        da.read(xlsx("a.xlsx", [["x", "y"], [0.5, 0], ["1.125", 1]]))
    assert da.read("a.xlsx", decimal=",").coordinates[:, 0].tolist() == [0.5, 1125]


def test_xls_and_ods_have_types_and_merged_cells():
    late, span = datetime.timedelta(hours=25), 'table:number-rows-spanned="2"'
    rows = [["name", "x", "y", "opens", "closes"]]
    rows += [["depot", 0, 0, datetime.time(8), datetime.timedelta(hours=30)]]
    rows += [["a", 30, 40.125, ods_cell(datetime.time(9), span), ods_cell(late, span)]]
    rows += [["b", 60, 10, *[Raw("<table:covered-table-cell/>")] * 2]]
    cities = da.read(EXPORTS / "typed.xls", speed=1)
    assert cities == da.read(ods("typed.ods", rows), speed=1)
    assert cities.time_windows.tolist() == [[480, 1800], [540, 1500], [540, 1500]]


def test_a_failed_formula_is_not_an_empty_cell():
    rows = [["name", "x", "y", "closes"], ["depot", 0, 0, 9]]
    failed = ods_cell("#N/A", 'office:string-value="" calcext:value-type="error"')
    for path in (
        xlsx("a.xlsx", [*rows, ["a", 1, 1, "#N/A"]]),
        ods("a.ods", [*rows, ["a", 1, 1, failed]]),
    ):
        with pytest.raises(da.InputError, match="line 3: closes is '#N/A'"):
            da.read(path)
    with pytest.raises(da.InputError, match="line 2: service is '#VALUE!'"):
        da.read(EXPORTS / "failed.xls", columns="service=service")


@pytest.mark.parametrize("prefix", [b"", b"x:"])
def test_formulas_that_nothing_has_computed_are_refused(prefix):
    with zipfile.ZipFile(FAULTS / "uncomputed.xlsx") as old, zipfile.ZipFile("a", "w") as new:
        for name in old.namelist():
            xml = old.read(name)
            if prefix and "worksheets/" in name:
                xml = xml.replace(b"<", b"<x:").replace(b"<x:/", b"</x:").replace(b"<x:?", b"<?")
                xml = xml.replace(b"xmlns=", b"xmlns:x=")
            new.writestr(name, xml)
    with pytest.raises(da.InputError, match="line 3: the formula in column D has no stored result"):
        da.read("a", capacity=15)


def test_values_of_json_and_frames_keep_their_types():
    cities = da.read(FAULTS / "typed-values.geojson", speed=9, depot=0)
    assert cities.names[:2] == ("617700169958293503", "617700169958293504")
    assert cities.time_windows[1].tolist() == [10, 200]
    ids = pd.array([2**62 + 1, 2**62 + 2, None], dtype="Int64")
    frame = pd.DataFrame({"id": ids, "x": [0, 1, 2], "y": 0})
    assert da.Instance.from_coordinates(frame).names == (str(2**62 + 1), str(2**62 + 2), "")
    with pytest.warns(da.InputWarning, match="'id' have lost their last digits"):
        da.read(saved("a", "id,x,y\n6.17700E+17,0,0\n6.17701E+17,1,1"))


def test_a_limit_on_distance_is_not_one_on_time():
    cities = da.read(FAULTS / "distance-limit.vrp", speed=2)
    assert sorted(da.solve(cities, iterations=9).routes) == [[1], [2]]
    with pytest.raises(da.InputError, match="route 1 is 160, above max_distance"):
        cities.length([[1, 2]])


def test_a_missing_depot_is_named_and_can_be_added():
    with pytest.raises(da.InputError, match=r"the depot is missing.*`depot`, as \(lat, lon\)"):
        da.read(FAULTS / "orders-only.csv", capacity=10)
    cities = da.read(FAULTS / "orders-only.csv", capacity=10, depot=(52, 5))
    assert (cities.depot, cities.names[:2]) == (0, ("Depot", "1001"))
    assert (cities.coordinates[0].tolist(), cities.demands.tolist()) == ([52, 5], [0, 4, 3, 5, 2])
    frame = pd.read_csv(FAULTS / "orders-only.csv")
    assert (
        da.Instance.from_coordinates(frame, capacity=10, depot=(52, 5), name=cities.name) == cities
    )


def test_a_depot_needs_no_demands():
    cities = da.Instance.from_coordinates([[0, 0], [3, 4], [6, 8]], depot=1, service_times=5)
    best = da.solve(cities, iterations=5)
    assert (cities.service_times.tolist(), best.tour[0], best.length) == ([5, 0, 5], 1, 20)


def test_replies_of_road_servers():
    assert da.read(FAULTS / "osrm-same-street.json").distance_matrix()[1, 2] == 0
    cities = da.read(FAULTS / "valhalla.json")
    assert (optimum(cities), str(cities.units)) == (pytest.approx(14.5), "km, s")
    tables = {
        "distances": cities.distance_matrix().tolist(),
        "durations": cities.durations.tolist(),
    }
    for reply, units in [
        ({"sources_to_targets": tables, "units": "miles"}, "mi, s"),
        (tables | {"metadata": {"query": {"units": "km"}}}, "km, s"),
        ({"distances": tables["distances"], "times": tables["durations"], "info": {}}, "m, s"),
        (tables, ""),
    ]:
        other = da.read(saved("valhalla.json", json.dumps(reply)))
        assert (other, str(other.units)) == (cities, units)


def test_the_layout_of_tsptw_benchmarks():
    best = da.solve(da.read(FAULTS / "tsptw-matrix.txt"), iterations=30)
    assert (best.length, best.tour) == (61, [0, 2, 3, 1])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ('{"vehicles": [{"id": 1}], "jobs": [{"id": 1}]}', "VROOM.*`read_problem`"),
        (
            "2 200 1\n0 40 50 0 0 99 0 0 0\n1 45 68 10 0 99 9 0 2\n2 4 6 -10 0 99 9 1 0\n",
            "Li and Lim",
        ),
        ("2 4 2 1\n0 80\n1 37 52 0 7 1 4 1 2 4 8\n2 49 49 0 30 1 4 1 2 4 8\n", "Cordeau"),
        ('{"origin_addresses": ["a"], "rows": [{"elements": []}]}', "Google"),
        ('<?xml version="1.0"?>\n<kml><Placemark/></kml>', "KML"),
        ("Route #1: 1 2\nRoute #2: 3 4\nCost 9", "`read_tour`"),
        ((EXPORTS / "data-model.json").read_text(), "OR-Tools"),
        (b"PAR1\x15\x04\0", "Parquet"),
    ],
    ids=range(8),
)
def test_a_known_format_that_is_not_read_is_refused_by_name(content, name):
    with pytest.raises(da.InputError, match=name):
        da.read(saved("a", content))


def test_a_fleet_that_only_the_name_gives_is_told():
    path = saved("a.vrp", (FAULTS / "distance-limit.vrp").read_text().replace("limit", "E-n3-k2"))
    with pytest.warns(da.InputWarning, match=r"name says 2 vehicles.*`vehicles`"):
        da.read(path)
    assert da.read(path, vehicles=2).vehicles == 2


def test_unrounded_distances_with_windows_are_written_with_a_warning():
    with pytest.warns(da.InputWarning, match=r"by 1,000.*time_windows.*`scale`"):
        da.write("a.vrp", da.read(FAULTS / "opening-hours.csv"))


@pytest.mark.parametrize("start", ["x,y\n1,2\n", "from,to,km\nA,B,1\n"])
def test_rows_are_counted_before_they_are_split(start, monkeypatch):
    monkeypatch.setattr(limits, "CITIES", 5000)
    monkeypatch.setattr(limits, "TABLE_CELLS", 15000)
    split, lines = delimited.sheet, []
    monkeypatch.setattr(
        delimited, "sheet", lambda text: lines.append(text.count("\n")) or split(text)
    )
    with pytest.raises(da.InputError, match=r"rows are above the limit of 1?5,000"):
        da.read(saved("a", start + start.partition("\n")[2] * 9000))
    assert max(lines) < 1000


def test_a_sheet_is_measured_before_it_is_loaded():
    cell = ods_cell(1, 'table:number-columns-repeated="9000"')
    with pytest.raises(da.InputError, match="above the limit"):
        da.read(ods("a.ods", [[cell]], 'table:number-rows-repeated="900000"'))


@pytest.mark.parametrize(
    ("name", "second", "demand", "window", "service", "remark"),
    [
        (
            "orders-with-am-pm.csv",
            "Ann's Deli",
            4,
            ["9:00", "11:30"],
            "0:10",
            "'Types', 'Priority'",
        ),
        ("german.csv", "Bäckerei Groß", 1250, ["7:30", "9:00"], "0:15", "Summe"),
        ("wkt.csv", "Kauppa", 3, ["9:00", "10:00"], "0:02", None),
        ("nested.json", "a", 12.5, ["9:00", "11:00"], "0:05", "'type' are ignored"),
        ("sexagesimal.csv", "Shop A", 2, ["9:00", "11:00"], "0:15", None),
        ("from-r.csv", "s1", 1200, ["8:30", "12:00"], "0:15", "taken as hours"),
        ("markdown.txt", "Bondi", 5, ["9:00", "12:00"], None, None),
        ("night-run.xlsx", "A", 1.5, ["23:00", "25:00"], "0:10", "Total"),
    ],
)
def test_files_in_the_manner_of_other_tools(name, second, demand, window, service, remark, recwarn):
    cities = da.read(EXPORTS / name, capacity=3000, speed="30 km/h")
    clock = cities.units.clock
    assert (cities.depot, cities.names[1], cities.demands[1]) == (0, second, demand)
    assert list(map(clock, cities.time_windows[1])) == window
    assert service == (None if cities.service_times is None else clock(cities.service_times[1]))
    assert cities.metric == "great_circle"
    assert 0.4 < cities.distance_matrix()[0, 1] < 8
    assert [remark in str(warning.message) for warning in recwarn] == [True] * bool(remark)


@pytest.mark.parametrize(
    "table",
    ["latlng\n52 5\n52.1 5.1", "lon/lat\n5 52\n5.1 52.1", "at\nPOINT (5 52)\nPOINT(5.1 52.1)"],
)
def test_both_degrees_in_one_cell(table):
    path = saved("a", "\n".join(map("{},{}".format, ["name", "A", "B"], table.split("\n"))))
    assert da.read(path).coordinates.tolist() == [[52, 5], [52.1, 5.1]]


def test_minutes_and_seconds_of_service():
    path = saved("a", "x,y,service (mm:ss)\n0,0,5:30\n1,1,12:00\n2,2,")
    assert da.read(path).service_times.tolist() == [5.5, 12, 0]


def test_lines_between_origins_and_destinations():
    cities = da.read(EXPORTS / "od-lines.csv", columns="DestinationRank=-")
    assert (cities.distance_matrix()[1, 2], cities.durations[1, 2]) == (3.6, 6.3)
