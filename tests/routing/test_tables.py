"""From two spreadsheets to the drivers' sheets."""

import contextlib
import datetime
import json
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pandas as pd
import pytest

import dynaco as da

from support import ROOT, dynaco, rows, saved

ORDERS, VANS = ROOT / "examples" / "orders.csv", ROOT / "examples" / "vans.csv"
SPEED = {"speed": "45 km/h"}
PLACES = "name,x,y,demand\nDepot,0,0,\nMill,30,40,5\n"

pytestmark = pytest.mark.filterwarnings("error::dynaco.InputWarning")


def read(orders=PLACES, vans="name\nnorth\n", **options):
    return da.read_problem(saved("o.csv", orders), vehicles=saved("v.csv", vans), **options)


@pytest.fixture(scope="module")
def day():
    problem = da.read_problem(ORDERS, vehicles=VANS, **SPEED)
    return problem, da.solve(problem, iterations=20)


def test_the_two_tables_are_read_whole(day):
    problem, plan = day
    assert problem.orders[1] == da.Order(
        "A2",
        "The café",
        demand={"kg": 60, "crates": 9},
        kind="delivery",
        window=[("9:00", "11:00"), ("14:00", "16:00")],
        service_time=datetime.timedelta(minutes=10),
        skills={"chilled"},
    )
    assert problem.vehicles[0] == da.Vehicle(
        "north",
        {"kg": 600, "crates": 30},
        shift=("7:30", "16:30"),
        skills={"chilled"},
        breaks=[da.Break(datetime.timedelta(minutes=30), ("12:00", "13:00"), only_on_duty=True)],
        costs=da.Costs(fixed=40, distance=0.3, duration=28 * (1 / 60)),
    )
    assert plan.unassigned == {"A8": "33 minutes after its window closes, by north"}
    used = sum(map(bool, plan.routes.values()))
    assert plan.cost - plan.costs.distance == pytest.approx(40 * used + plan.duration * 28 / 60)


def test_a_workbook_frames_and_records_give_the_same_plan(day):
    orders, vans = pd.read_csv(ORDERS), pd.read_csv(VANS)
    with pd.ExcelWriter("day.xlsx") as book:
        vans.to_excel(book, sheet_name="Vehicles", index=False)
        orders.to_excel(book, sheet_name="Monday", index=False)
    sources = [("day.xlsx", None), (orders, vans), (orders.to_dict("records"), day[0].vehicles)]
    for source, fleet in sources:
        assert da.solve(da.read_problem(source, vehicles=fleet, **SPEED), iterations=20) == day[1]


def test_the_sheet_of_vehicles_is_never_taken_for_the_orders(day):
    with pd.ExcelWriter("day.xlsx") as book:
        pd.read_csv(VANS).to_excel(book, sheet_name="Vans", index=False)
        pd.DataFrame({"Read me": ["Ask first"]}).to_excel(book, sheet_name="Notes", index=False)
        pd.read_csv(ORDERS).to_excel(book, sheet_name="Monday", index=False)
    with pytest.warns(da.InputWarning, match="'Monday' is read, and not 'Notes'; choose"):
        assert da.read_problem("day.xlsx", **SPEED).orders == day[0].orders


def test_a_second_row_may_give_units_and_currencies():
    (van,) = read(
        vans="name,fixed cost,cost,max duration\n,€,€/km,h\nnorth,40,2,8", **SPEED
    ).vehicles
    assert (van.costs, van.max_duration) == (da.Costs(fixed=40, distance=2), 480)


def test_each_driver_gets_a_sheet(day):
    problem, plan = day
    book = openpyxl.load_workbook(plan.write("day.xlsx"))
    assert book.sheetnames == ["Summary", *(v for v in plan.routes if plan.routes[v]), "Unassigned"]
    head, *lines = book["north"].values
    sheet = [dict(zip(head, line, strict=True)) for line in lines]
    stops = [*plan.routes["north"], plan.ends["north"]]
    assert [(row["Order"], row["Kind"]) for row in sheet[1:]] == [(s.order, s.kind) for s in stops]
    assert [row["Start"].seconds for row in sheet[1:]] == [60 * round(s.start) for s in stops]
    cafe = next(row for row in sheet if row["Order"] == "A2")
    wanted = {"Address": "Grote Markt 4", "Phone": "015 00 00 02", "Change (crates)": -9}
    assert cafe.items() >= (wanted | {"Window": "9:00-11:00; 14:00-16:00"}).items()
    assert plan.unassigned["A8"] in list(book["Unassigned"].values)[1]
    assert problem.check("day.xlsx") == problem.check(plan.write("day.csv")) == plan
    assert problem.check(plan.write("day.json")) == plan


def test_a_row_that_is_added_to_a_drivers_sheet_goes_by_its_number(day):
    problem, plan = day
    book = openpyxl.load_workbook(plan.write("day.xlsx"))
    book["north"].append([None, "A8"])
    book.save("day.xlsx")
    with pytest.raises(da.InputError, match="vehicle north: A8 needs a number in the column"):
        problem.check("day.xlsx")
    book["north"].cell(book["north"].max_row, 1, 0.5)
    book.save("day.xlsx")
    assert problem.check("day.xlsx").routes["north"][0].order == "A8"


def test_users_text_stays_text_in_every_format():
    names = ["=1+1", "a/b" * 20, "a_b" * 20, "Summary", "<\x01>"]
    places = da.Instance.from_coordinates([[50, 4], [51, 4]], metric="great_circle")
    orders = [da.Order(name, 1, vehicles=name) for name in names]
    problem = da.Problem(places, orders, map(da.Vehicle, names))
    plan = da.solve(problem, iterations=1)
    book = openpyxl.load_workbook(plan.write("a.xlsx"))
    assert len(book.sheetnames) == 6
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"n", "s"}
    assert rows(plan.write("a.csv"))[1]["order"] == "'=1+1"
    assert problem.check("a.csv") == plan
    assert len(ElementTree.parse(plan.write("a.gpx")).findall("{*}rte")) == 5


class Corners:
    """Roads that go north or south first, at 10 m/s."""

    def table(self, sources, destinations):
        metres = abs(sources[:, None] - destinations).sum(axis=2) * 5e4
        return metres, metres / 10

    def route(self, points):
        corners = np.column_stack([points[1:, 0], points[:-1, 1]])
        return np.insert(points, range(1, len(points)), corners, axis=0)


def test_roads_give_times_costs_and_streets():
    orders = "name,lat,lon,window\nDepot,50,4,\nMill,50.1,4.1,9:00-10:00\n"
    vans = "name,cost per km,max distance (km)\nnorth,2,20.1\n"
    plan = da.solve(read(orders, vans, roads=Corners()), iterations=1)
    assert (plan.cost, plan.duration) == pytest.approx((40, 2000 / 60))
    line, *points = json.loads(plan.write("a.geojson").read_text())["features"]
    assert line["geometry"]["coordinates"] == [[4, 50], [4, 50.1], [4.1, 50.1], [4.1, 50], [4, 50]]
    assert points[1]["properties"].items() >= {"order": "Mill", "start": "9:00"}.items()
    assert len(ElementTree.parse(plan.write("a.gpx")).findall(".//{*}trkpt")) == 5
    with pytest.warns(da.InputWarning, match="max_distance states no unit, and is taken as metres"):
        read(orders, "name,max_distance\nnorth,20\n", roads=Corners())


@pytest.mark.parametrize(
    "orders",
    [
        "order,x,y,pickup x,pickup y,demand,window\nDepot,0,0,,,,\nS,30,40,30,0,5,70-90\n",
        "order,x,y,from,to,demand,window\nDepot,0,0,,,,\nS,30,40,Mill,Quay,5,70-90\n"
        "Mill,30,0,,,,\n".replace("Mill,30", "Warehouse,30").replace("Mill", "Warehouse"),
        "shipment,kind,x,y,demand,window\n,depot,0,0,,\nS,delivery,30,40,,70-90\nS,pickup,30,0,5,\n",
    ],
)
def test_shipments_take_one_row_or_two(orders):
    stops = da.solve(read(orders), iterations=1).routes["north"]
    assert [(s.order, s.load, s.start) for s in stops] == [("S", 5, 30), ("S", 0, 70)]


@pytest.mark.parametrize(
    ("asked", "held", "demand", "capacity"),
    [
        ("demand", "capacity", 2, 3),
        ("weight (kg)", "max weight (t)", 2, 3000),
        ("pallets", "capacity", 2, 3),
        ("demand_kg,demand_crates", "capacity_crates,capacity_kg", {"kg": 2, "crates": 2}, None),
        (
            "Weight,Volume (m3)",
            "Payload (kg),Volume (l)",
            {"kg": 2, "m3": 2},
            {"kg": 3, "m3": 0.003},
        ),
        ("Pallets,Boxes", "boxes,pallet capacity", {"pallets": 2, "boxes": 2}, None),
    ],
)
def test_loads_find_their_capacities(asked, held, demand, capacity):
    more = asked.count(",")
    orders = f"name,x,y,{asked}\nDepot,0,0,0{',0' * more}\nMill,30,40,2{',2' * more}\n"
    with warnings.catch_warnings(action="ignore" if "Weight" in asked else "error"):
        problem = read(orders, f"name,{held}\nnorth,3{',3' * more}\n")
    assert problem.orders[0].demand == demand
    assert problem.vehicles[0].capacity == (capacity or dict.fromkeys(demand, 3))


@pytest.mark.parametrize(
    ("vans", "wanted"),
    [
        ("start,end\n8:00,17:00", {"shift": ("8:00", "17:00"), "start": None}),
        ("start,end,shift start\nMill,none,8:00", {"start": "Mill", "end": None}),
        ("x,y,end x,end y\n1,1,2,2", {"start": "Base 1", "end": "Base 2"}),
        ("start x,start y,end x,end y\n1,1,1,1", {"start": "Base 1", "end": "Base 1"}),
        ("max hours,max km\n8,99", {"max_duration": 480, "max_distance": "99 km"}),
        ("reload,reload time,max stops\nyes,5,3", {"reload": ("Depot",), "max_stops": 3}),
        ("speed (km/h)\n15", {"speed_factor": 0.5}),
        ("hourly rate,cost (€/mi)\n60,1.609344", {"costs": da.Costs(distance=1, duration=1)}),
    ],
)
def test_the_columns_of_vehicles(vans, wanted):
    head, row = vans.split("\n")
    (van,) = read(vans=f"name,{head}\nnorth,{row}\n", speed="30 km/h").vehicles
    assert {key: getattr(van, key) for key in wanted} == wanted


def test_a_row_may_stand_for_several_vehicles_with_a_fixed_break():
    vans = read(vans="type,count,lunch\nvan,2,12:00-12:45\nbike,0,\n", **SPEED).vehicles
    assert [van.name for van in vans] == ["van 1", "van 2"]
    assert vans[1].breaks[0].duration == datetime.timedelta(minutes=45)


@pytest.mark.parametrize("window", ["", "after 8:30"])
def test_a_break_without_a_latest_start_is_always_taken(window):
    vans = f"name,shift,break (min),break window\nnorth,8:00-17:00,45,{window}\n"
    told = pytest.warns(da.InputWarning, match="may be planned at any time")
    with contextlib.nullcontext() if window else told:
        problem = read(vans=vans, speed="60 km/h")
    assert da.solve(problem, iterations=1).duration == 100 + 45


def test_a_price_or_the_other_table_shows_the_decimal_mark():
    priced = read(vans='name,capacity,cost per km\nnorth,"4,500",$0.85\n', **SPEED)
    beside = read(PLACES.replace("30", "30.5"), 'name,capacity\nnorth,"4,500"\n')
    assert priced.vehicles[0].capacity == beside.vehicles[0].capacity == 4500
    with pytest.raises(da.InputError, match="could hold decimals or thousands"):
        read(vans='name,capacity\nnorth,"4,500"\n')


def test_a_courier_job_is_ready_at_its_pickup_and_due_at_its_delivery():
    orders = "job,collect from,pickup x,pickup y,deliver to,x,y,ready time,deliver by\n"
    orders += "J1,Mill,3,4,Quay,6,8,9:00,11:00\n"
    problem = read(orders, "courier,x,y\nnight,0,0\n", **SPEED)
    windows = {"pickup_window": ("9:00", None), "delivery_window": (None, "11:00")}
    assert problem.orders == (da.Shipment("J1", "Mill", "Quay", **windows),)
    written = rows(da.solve(problem, iterations=1).write("a.csv"))
    assert [row["window"] for row in written] == ["", "from 9:00", "until 11:00", ""]


def test_instructions_reach_the_driver():
    orders = "name,x,y,special instructions\nDepot,0,0,\nMill,30,40,Ring twice\n"
    written = rows(da.solve(read(orders), iterations=1).write("a.csv"))
    assert written[1]["special instructions"] == "Ring twice"


def test_the_summary_repeats_what_describes_a_vehicle():
    plan = da.solve(read(vans="plate,driver\nK-1,the early driver\n"), iterations=1)
    head, first, _ = openpyxl.load_workbook(plan.write("a.xlsx"))["Summary"].values
    wanted = {"Vehicle": "K-1", "Driver": "the early driver"}
    assert dict(zip(head, first, strict=True)).items() >= wanted.items()


def test_orders_may_name_the_places_of_another_file():
    places = saved("roads.csv", "from,to,distance\nDepot,Mill,7\nMill,Depot,9\n")
    problem = read(
        "order,place,demand\n1,Mill,2\n2,Mill,3\n", "name,start\nnorth,Depot", places=places
    )
    assert da.solve(problem, iterations=1).length == 16


def test_skills_match_in_any_case_and_totals_are_left_out():
    orders = "name,x,y,skills\nDepot,0,0,\nMill,30,40,Lift\nQuay,0,40,C+\nTotal,30,80,\n"
    with pytest.warns(da.InputWarning, match="line 5, 'Total 30 80', stands below the table"):
        problem = read(orders, "name,skills\nnorth,LIFT; C\n")
    assert da.solve(problem, iterations=1).unassigned == {
        "Quay": "no vehicle has its skills: north lacks the skill 'C+'"
    }


def test_cells_as_people_write_them():
    orders = "name,x,y,window,vehicle\nDepot,0,0,,\na,1,1,before 12:00,van\nb,2,2,after 14:00,\n"
    problem = read(orders, "name,count,cost per km\nvan,2,€0.50\n", **SPEED)
    assert [order.window for order in problem.orders] == [(None, "12:00"), ("14:00", None)]
    assert problem.orders[0].vehicles == {"van 1", "van 2"}
    assert problem.vehicles[0].costs.distance == 0.5
    assert [van.name for van in read(vans="name,available\na,no\nb,yes").vehicles] == ["b"]


def test_orders_share_a_place_by_its_name():
    problem = read("name,place,x,y\nhub,Hub,0,0\na,Mill,30,40\nb,Mill,,\n")
    assert [(order.name, order.place) for order in problem.orders] == [("a", "Mill"), ("b", "Mill")]
    assert problem.places.names == ("Hub", "Mill")


def test_failing_any_other_the_depot_is_the_row_without_a_load():
    named = read(PLACES.replace("Depot", "Quay,1,1,\nMain Warehouse"))
    assert named.places.names[named.places.depot] == "Main Warehouse"
    with pytest.warns(da.InputWarning, match="'Quay' has no load, and is taken as the depot"):
        assert len(read(PLACES.replace("Depot", "Quay")).orders) == 1
    shop = read(PLACES.replace("Depot", "Shoe Warehouse"), "name,x,y\nnorth,5,5\n")
    assert [order.name for order in shop.orders] == ["Shoe Warehouse", "Mill"]


def test_the_depot_may_come_from_an_option():
    orders = "name,x,y,skills\nMill,30,40,\nQuay,0,40,\n"
    assert da.solve(read(orders, depot=(0, 0)), iterations=1).length == 120
    alone = da.read_problem("o.csv", depot="Quay")
    assert da.solve(alone, iterations=1).length == 60


@pytest.mark.parametrize(
    ("orders", "vans", "message"),
    [
        (PLACES.replace("5", "-5"), "name\nn", "o.csv, line 3: order 'Mill': demand must be"),
        (PLACES.replace("5", "five"), "name\nn", "o.csv, line 3: demand .*'five'"),
        (PLACES.replace("30,40", ","), "name\nn", "line 3: order 'Mill': no row has coordinates"),
        (PLACES.replace("30,", ","), "name\nn", "o.csv, line 3: one of its coordinates is empty"),
        (
            PLACES.replace("Depot,0,0,", "Quay,0,0,1"),
            "name\nn",
            "v.csv, line 2: vehicle 'n': there is no depot",
        ),
        ("order,x,y\nDepot,0,0\na,1,1\na,2,2", "name\nn", "line 4: another order is named 'a'"),
        ("name,x,y,kind\nd,0,0,depot\na,1,1,gift", "name\nn", "line 3: unknown kind 'gift'"),
        ("order,address\n1,Main Street", "name\nn", "addresses are not looked up"),
        ("shipment,kind,x,y\n,depot,0,0\nS,pickup,1,1", "name\nn", "line 3: shipment 'S' needs a"),
        (PLACES, "name,start\nn,Dpot", "v.csv, line 2: vehicle 'n': .*Did you mean 'Depot'"),
        (PLACES, "name,max stops\nn,2.5", "v.csv, line 2: vehicle 'n': max_stops must be"),
        (PLACES, "name,shift\nn,8:00-17:00\nm,early", "v.csv, line 3: window is 'early'"),
        (PLACES, "name,break window\nn,1-2", "line 2: its break has a window, but no length"),
        ("name,x,y,weight,volume\nDepot,0,0,,\na,1,1,2,2", "name,capacity\nn,1", "must say what"),
        ("name,x,y,window\nDepot,0,0,\na,1,1,about 9", "name\nn", "line 3: window is 'about 9'"),
        (PLACES, "name,count\nn,100000\nm,1", "100,001 vehicles are above the limit"),
        (PLACES, "name,capacity (kg),capacity (l)\nn,1,1", "'demand' must say what it measures"),
    ],
)
def test_a_faulty_table_names_its_file_and_line(orders, vans, message):
    with pytest.raises(da.InputError, match=message):
        read(orders, vans)


@pytest.mark.parametrize(
    ("orders", "vans", "message"),
    [
        ("name,x,y,height\nDepot,0,0,\nMill,30,40,3", "name\nn", "o.csv: .* 'height' are ignored"),
        (PLACES, "name,cost per km\nn,2\nm,", "vehicle 'm' has no cost for distance"),
        (PLACES, "name,axles\nn,2", "v.csv: .* 'axles' are ignored.*`vehicle_columns`"),
        (
            PLACES,
            "name,max duration\nn,8",
            "'max duration' of v.csv state no unit, and are taken as minutes",
        ),
        (
            "name,x,y,window\nDepot,0,0,8:00-9:00\nMill,30,40,",
            "name,shift\nn,7:00-9:00",
            "passes its",
        ),
    ],
)
def test_what_is_ignored_or_assumed_gets_a_warning(orders, vans, message):
    with pytest.warns(da.InputWarning, match=message):
        read(orders, vans, **SPEED)


def test_the_command_plans_checks_and_draws(day):
    common = ["solve", ORDERS, "--vehicles", VANS, "--speed", "45 km/h"]
    done = dynaco(*common, "--iterations", 20, "--out", "a.xlsx", "--plot", "a.svg", status=1)
    assert done.stdout.strip() == str(day[1])
    assert "north" in Path("a.svg").read_text(encoding="utf-8")
    done = dynaco(*common, "--check", saved("mine.csv", "vehicle,order\nsouth,A2\n"), status=1)
    assert "vehicle south, order A2: without the skill 'chilled'" in done.stdout
    assert "use .xlsx" in dynaco(*common, "--out", "a.tour", status=2).stderr


def test_the_command_takes_costs_and_writes_an_instance_for_drivers():
    saved("o.csv", PLACES.replace(",\n", ",0\n"))
    common = ["solve", "o.csv", "--capacity", 9, "--iterations", 1, "--json"]
    assert json.loads(dynaco(*common, "--out", "a.xlsx").stdout)["routes"] == [[1]]
    assert openpyxl.load_workbook("a.xlsx").sheetnames == ["Summary", "1"]
    assert json.loads(dynaco(*common, "--costs", "fixed=7").stdout)["summary"]["cost"] == 107
