"""VROOM's request and reply."""

import copy
import json
from pathlib import Path

import numpy as np
import pytest

import dynaco as da

from support import HELSINKI, dynaco, published, real_osrm, saved

# Four places on a line, 100 s and 1 km apart.
GAPS = abs(np.arange(4)[:, None] - np.arange(4))
CAR = {"durations": (GAPS * 100).tolist(), "distances": (GAPS * 1000).tolist()}


class Blocks:
    """Roads on a grid, driven at 10 m/s."""

    def table(self, sources, destinations):
        metres = abs(sources[:, None] - destinations).sum(axis=2) * 8e4
        return metres, metres / 10

    def route(self, points):
        return points


def request(job=(), vehicle=(), **others):
    return {
        "vehicles": [{"id": 7, "start_index": 0, "end_index": 0, **dict(vehicle)}],
        "jobs": [{"id": 1, "location_index": 2, **dict(job)}],
        "matrices": {"car": copy.deepcopy(CAR)},
    } | others


def reply(given, **options):
    plan = da.solve(da.read_problem(given, **options), iterations=10)
    return json.loads(plan.write("reply.json").read_text())


def steps(found, *keys):
    return [tuple(step.get(key) for key in keys) for step in found["routes"][0]["steps"]]


def test_the_manuals_example_gets_the_manuals_reply():
    found = dynaco(
        "solve", published("example_2.json"), "--iterations", 5, "--out", "a.json", "--json"
    )
    wanted = json.loads(published("example_2_sol.json").read_text())
    assert json.loads(found.stdout) == json.loads(Path("a.json").read_text())
    assert json.loads(found.stdout) == wanted


def test_a_request_without_matrices_asks_the_roads():
    path = published("example_1.json")
    with pytest.raises(da.InputError, match=r"has no `durations`.*option `roads`"):
        da.read_problem(path)
    found, wanted = (
        reply(path, roads=Blocks()),
        json.loads(published("example_1_sol.json").read_text()),
    )
    assert found["summary"].keys() == wanted["summary"].keys()
    assert found["routes"][0].keys() == wanted["routes"][0].keys() - {"geometry"}

    def shapes(some):
        return {
            (step["type"], *sorted(step)) for route in some["routes"] for step in route["steps"]
        }

    assert shapes(found) == shapes(wanted)
    assert found["summary"]["cost"] == found["summary"]["duration"] > 0


@pytest.mark.parametrize(
    ("job", "vehicle", "cost"),
    [
        ({}, {}, 400),
        ({}, {"costs": {"fixed": 5, "per_hour": 7200, "per_km": 10}}, 845),
        ({"setup": 10, "service": 20}, {"costs": {"per_task_hour": 3600}}, 430),
        (
            {
                "setup": 10,
                "service": 20,
                "service_per_type": {"big": 50},
                "setup_per_type": {"x": 1},
            },
            {"type": "big", "costs": {"per_task_hour": 3600}},
            460,
        ),
        ({}, {"speed_factor": 2}, 200),
        # VROOM takes 0.67 of each travel time here, and not two thirds.
        ({}, {"speed_factor": 1.5}, 268),
        ({}, {"speed_factor": 1.5, "max_travel_time": 267}, None),
        ({}, {"start_index": None, "end_index": 3}, 100),
        ({}, {"end_index": None}, 200),
        ({"skills": [1, 2]}, {"skills": [2, 1, 3]}, 400),
        ({"skills": [1, 2]}, {"skills": [2]}, None),
        ({"amount": [1, 3]}, {"capacity": [5, 2]}, None),
        ({"delivery": [2], "pickup": [3]}, {"capacity": [2]}, None),
        ({"time_windows": [[0, 199]]}, {}, None),
        ({"time_windows": [[900, 950], [0, 199]]}, {}, 400),
        ({}, {"time_window": [0, 399]}, None),
        ({}, {"max_tasks": 0}, None),
        ({"service": 50}, {"max_travel_time": 400, "max_distance": 4000}, 400),
        ({}, {"max_travel_time": 399}, None),
        ({}, {"max_distance": 3999}, None),
        ({}, {"time_window": [0, 420], "breaks": [{"id": 1, "service": 30}]}, None),
    ],
)
def test_each_key_is_honoured(job, vehicle, cost):
    summary = reply(request(job, vehicle))["summary"]
    assert (summary["cost"], summary["unassigned"]) == (cost or 0, cost is None)


def test_each_profile_has_its_own_matrices():
    given = request(vehicle={"profile": "truck"})
    given["vehicles"] += [{"id": 8, "start_index": 0, "end_index": 0, "profile": "bike"}]
    given["matrices"] = {"truck": CAR, "bike": {"durations": GAPS * 300, "costs": GAPS * 7}}
    found = reply(json.loads(json.dumps(given, default=np.ndarray.tolist)))
    (route,) = found["routes"]
    assert (route["vehicle"], route["cost"], route["duration"]) == (8, 28, 1200)
    assert reply(request(matrices=None, matrix=CAR["durations"]))["summary"]["cost"] == 400


def test_a_reply_repeats_ids_and_counts_setup_once_at_a_place():
    big, ends = 2**64 - 1, {"id": 1, "location_index": 2, "setup": 10}
    rest = {
        "id": 4,
        "service": 5,
        "time_windows": [[50, 50]],
        "description": "tea",
        "max_load": [0],
    }
    given = request(
        {"id": big, "description": "=1", "pickup": [1], "priority": 3, "location": [4.3, 50.8]},
        {"capacity": [5], "breaks": [rest], "description": "van", "time_window": [0, 900]},
        shipments=[{"amount": [2], "priority": 1, "pickup": ends, "delivery": ends}],
    )
    given["jobs"][0] |= {"location_index": 1, "time_windows": [[300, 900]]}
    given["shipments"][0]["pickup"] = ends | {"time_windows": [[0, 205]]}
    found = reply(saved("a.json", json.dumps(given)))
    assert steps(found, "type", "id", "arrival", "duration", "distance", "setup", "load") == [
        ("start", None, 0, 0, 0, 0, [0]),
        ("break", 4, 50, 50, 500, 0, [0]),
        ("pickup", 1, 205, 200, 2000, 10, [2]),
        ("delivery", 1, 215, 200, 2000, 0, [0]),
        ("job", big, 315, 300, 3000, 0, [1]),
        ("end", None, 415, 400, 4000, 0, [1]),
    ]
    assert steps(found, "description", "location")[1::3] == [("tea", None), ("=1", [4.3, 50.8])]
    totals = {"delivery": [2], "pickup": [3], "priority": 5, "setup": 10, "service": 5}
    assert found["summary"].items() >= totals.items()
    assert da.read_problem("a.json").check("reply.json").cost == 400


def test_both_tasks_of_a_shipment_are_unassigned():
    ends = {end: {"id": k, "location_index": k} for k, end in enumerate(("pickup", "delivery"))}
    saved("a.json", json.dumps(request(shipments=[ends | {"skills": [9]}])))
    found = json.loads(dynaco("solve", "a.json", "--iterations", 1, "--json").stdout)
    reason = {"reason": "no vehicle has its skills: vehicle 7 lacks the skill 9"}
    assert found["unassigned"] == [{"type": end} | ends[end] | reason for end in ends]


def test_steps_give_the_start_and_can_be_checked():
    given = request({"time_windows": [[0, 250]]})
    given["jobs"] += [{"id": 2, "location_index": 3}]
    given["vehicles"][0]["steps"] = [{"type": "start"}, *({"type": "job", "id": k} for k in (2, 1))]
    problem = da.read_problem(given)
    checked = json.loads(problem.check().write("a.json").read_text())
    late = [{"cause": "delay", "duration": 150}]
    assert steps(checked, "violations") == [([],), ([],), (late,), ([],)]
    with pytest.raises(da.InputError, match=r"`steps` are no valid route.*order 1: 2.5 minutes"):
        da.solve(problem, iterations=1)


def test_violations_are_listed_as_in_the_manuals_example_of_plan_mode():
    jobs = [
        {"id": k, "location_index": k, "delivery": [3], "time_windows": [[0, 90]]}
        for k in (1, 2, 3)
    ]
    vehicle = {"capacity": [4], "steps": [{"type": "job", "id": k} for k in (1, 2, 3)]}
    plan = da.read_problem(request(vehicle=vehicle, jobs=jobs)).check()
    found = json.loads(plan.write("a.json").read_text())
    causes = [sorted(each["cause"] for each in own) for (own,) in steps(found, "violations")]
    assert causes == [["load"], ["delay", "load"], ["delay"], ["delay"], []]
    wanted = [{"cause": "load"}, {"cause": "delay", "duration": 10 + 110 + 210}]
    assert found["routes"][0]["violations"] == found["summary"]["violations"] == wanted


@pytest.mark.parametrize("key", ["service_at", "service_after", "service_before"])
def test_a_time_in_the_steps_is_passed_over_by_a_search_and_refused_by_check(key):
    problem = da.read_problem(request(vehicle={"steps": [{"type": "job", "id": 1, key: 900}]}))
    with pytest.warns(da.InputWarning, match=f"vehicle 7: {key} is not used in a search"):
        assert da.solve(problem, iterations=1).routes[7][0].start == 200
    with pytest.raises(da.InputError, match=f"vehicle 7: {key} is not supported by check"):
        problem.check()


def test_check_says_that_it_places_the_breaks():
    vehicle = {"steps": [{"type": "job", "id": 1}], "breaks": [{"id": 1, "service": 30}]}
    with pytest.warns(da.InputWarning, match="vehicle 7: check places all its breaks itself"):
        assert da.read_problem(request(vehicle=vehicle)).check().duration == 430


def test_a_matrix_of_costs_takes_the_place_of_per_km():
    matrices = {"car": CAR | {"costs": (GAPS * 7).tolist()}}
    with pytest.warns(da.InputWarning, match="vehicle 7: per_km is not used"):
        found = reply(request(vehicle={"costs": {"per_km": 10}}, matrices=matrices))
    assert found["summary"]["cost"] == 28


@pytest.mark.filterwarnings("error::dynaco.InputWarning")
def test_short_times_of_a_request_get_no_warning():
    da.read_problem(request({"service": 5}, {"breaks": [{"id": 1, "service": 30}]}))


def test_the_search_starts_from_the_steps():
    points = np.random.default_rng(1).uniform(0, 9000, (200, 2))
    matrix = np.linalg.norm(points[:, None] - points, axis=2).round().tolist()
    jobs = [{"id": k, "location_index": k, "time_windows": [[0, 10**6]]} for k in range(1, 200)]
    given = request(jobs=jobs, matrices={"car": {"durations": matrix}})
    good = da.solve(da.read_problem(given), iterations=30)
    assert da.solve(da.read_problem(given), iterations=1).cost > good.cost
    given["vehicles"][0]["steps"] = [{"type": "job", "id": stop.order} for stop in good.routes[7]]
    assert da.solve(da.read_problem(given), iterations=1).cost <= good.cost


def test_the_option_g_gives_the_streets_as_a_polyline():
    # The points and the text are the example in the description of Google's encoding.
    vehicle = {"id": 1, "start": [-120.2, 38.5], "end": [-126.453, 43.252]}
    given = {"vehicles": [vehicle], "jobs": [{"id": 1, "location": [-120.95, 40.7]}]}
    (route,) = reply(given | {"options": {"g": True}}, roads={"car": Blocks()})["routes"]
    assert route["geometry"] == "_p~iF~ps|U_ulLnnqC_mqNvxq`@"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (request({"servce": 1}), "job 1: unknown key 'servce'. Did you mean 'service'"),
        (request(vehicle={"costs": {"per_mile": 1}}), "vehicle 7: costs: unknown key 'per_mile'"),
        (request(vehicle={"breaks": [{"id": 3, "x": 1}]}), "vehicle 7: break 3: unknown key 'x'"),
        (request(zones=[]), "unknown key 'zones'"),
        (request({"id": None}), "job: id is missing"),
        (request({"service": 1.5}), "job 1: service must be a whole number"),
        (request({"priority": 101}), "job 1: priority must be a whole number from 0 to 100"),
        (request({"time_windows": [[5, 1]]}), "job 1: a window in time_windows ends at 1"),
        (request({"time_windows": [5, 9]}), r"job 1: .* must be \[start, end\]"),
        (request({"delivery": [1]}), "job 1: delivery has a length of 1, and the capacity"),
        (request({"location_index": 4}), "job 1: location_index is 4, but a matrix has only 4"),
        (request({"location_index": None, "location": [1, 2]}), "job 1: .* needs location_index"),
        (request(jobs=[{"id": 1, "location_index": 1}] * 2), "job 1: another job has the same id"),
        (
            request(vehicle={"start_index": None, "end_index": None}),
            "7: it needs a start or an end",
        ),
        (request(vehicle={"speed_factor": 6}), "vehicle 7: speed_factor must be"),
        (request(vehicle={"profile": "bike"}), "vehicle 7: start_index needs `matrices`"),
        (
            request(vehicle={"steps": [{"type": "job", "id": 2}]}),
            "name job 2, which does not exist",
        ),
        (
            request(matrices={"car": {"durations": [[0, 1], [1]]}}),
            "durations has 2 rows, and row 1",
        ),
        (request(matrices={"car": {"durations": [[0, None]] * 2}}), "row 0: None is not a number"),
        (request(matrices={"car": {"durations": [[0, -1], [1, 0]]}}), "car.durations, row 0"),
        (request(matrices={"car": {"distances": CAR["distances"]}}), "need `durations`"),
        (
            request(vehicle={"max_distance": 5}, matrices={"car": {"durations": CAR["durations"]}}),
            "vehicle 7: max_distance needs `distances`",
        ),
        (
            request(
                vehicle={"costs": {"per_hour": 1}},
                matrices={"car": CAR | {"costs": CAR["durations"]}},
            ),
            "vehicle 7: per_hour does not go with a matrix of `costs`",
        ),
        (request(jobs=[]), "no jobs and no shipments"),
        (request(jobs=[{}] * 100_001), "100,001 stops are above the limit of 100,000"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "",
)
def test_a_faulty_request_names_the_owner_the_key_and_the_cause(given, message):
    with pytest.raises(da.InputError, match=message):
        da.read_problem(given)


def test_the_command_plans_on_real_streets():
    points = np.random.default_rng(3).uniform(*HELSINKI, (6, 2))[:, ::-1].round(5).tolist()
    jobs = [{"id": k, "location": point} for k, point in enumerate(points)]
    saved("a.json", json.dumps({"vehicles": [{"id": 1, "start": points[0]}], "jobs": jobs[1:]}))
    done = dynaco("solve", "a.json", "--roads", real_osrm(), "--out", "a.geojson", "--json")
    (route,), line = json.loads(done.stdout)["routes"], json.loads(Path("a.geojson").read_text())
    bends = np.array(line["features"][0]["geometry"]["coordinates"])
    metres = np.linalg.norm(np.diff(bends, axis=0) * (55_400, 111_400), axis=1).sum()
    assert route["distance"] == pytest.approx(metres, rel=0.02)
