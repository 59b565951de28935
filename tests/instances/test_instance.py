import itertools
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, sparse

import dynaco as da

from support import make_instance

POINTS = np.array([[0, 0], [30, 40], [120, 0]])


@pytest.mark.parametrize(
    "points",
    [
        POINTS.tolist(),
        POINTS.astype(np.int8),
        POINTS.astype(">f4"),
        np.asfortranarray(POINTS),
        np.repeat(POINTS, 2, axis=0)[::2],
        pd.DataFrame(POINTS),
        pd.DataFrame({"weight": 7, "Y": POINTS[:, 1], "X": POINTS[:, 0]}),
    ],
)
def test_any_array_like_gives_the_same_instance(points):
    assert da.Instance.from_coordinates(points) == da.Instance.from_coordinates(POINTS)


def test_frames_are_read_by_their_labels():
    frame = pd.DataFrame({"lon": [0, 90], "lat": [0, 0]}, index=["a", "b"])
    cities = da.Instance.from_coordinates(frame)
    assert cities.names == ("a", "b")
    assert cities.length([0, 1]) == pytest.approx(np.pi * 6371.0088)
    shuffled = pd.DataFrame([[1, 0], [0, 2]], index=["a", "b"], columns=["b", "a"])
    assert da.Instance.from_matrix(shuffled).distance_matrix().tolist() == [[0, 1], [2, 0]]


def test_an_instance_does_not_change_with_its_input_and_can_be_pickled():
    matrix = np.array([[0.0, 1], [2, 0]])
    cities = da.Instance.from_matrix(matrix, name="pair")
    matrix[0, 1] = cities.distance_matrix()[1, 0] = 9
    assert cities.length([0, 1]) == 3
    assert pickle.loads(pickle.dumps(cities)) == cities
    assert repr(cities) == "<Instance pair: 2 cities, matrix>"


@pytest.mark.parametrize(
    ("make", "data", "cause"),
    [
        ("from_coordinates", [[0, 0]], "at least 2 cities"),
        ("from_coordinates", [[0, 0], [1]], "equal rows"),
        ("from_coordinates", [[0, 0], [1, np.nan]], "city 1: nan is not a coordinate"),
        ("from_coordinates", [[0, 0], [1, 1j]], "real numbers"),
        ("from_coordinates", np.zeros((2, 9)), r"shape \(2, 9\)"),
        ("from_coordinates", np.broadcast_to(0, (10**9, 2)), "above the limit"),
        ("from_coordinates", None, "shape"),
        ("from_matrix", [[0, 1, 2], [1, 0, 2]], "square"),
        ("from_matrix", [[0, -1], [1, 0]], "city 0 to city 1: the distance -1 is negative"),
        ("from_matrix", [[0, 1], [None, 0]], "use inf"),
        ("from_matrix", np.broadcast_to(0, (10**5, 10**5)), "above the limit"),
    ],
)
def test_bad_arrays_are_refused(make, data, cause):
    with pytest.raises(da.InputError, match=cause):
        getattr(da.Instance, make)(data)


@pytest.mark.parametrize(
    ("tour", "cause"),
    [
        ([0, 1], "city 2 is not visited"),
        ([0, 1, 1], "city 1 is visited twice"),
        ([1, 2, 3], "there is no city 3"),
        ([0, 1, -1], "there is no city -1"),
        ([0, 1, 1.5], "whole city numbers"),
        ("012", "whole city numbers"),
    ],
)
def test_bad_tours_are_refused(tour, cause):
    with pytest.raises(da.InputError, match=cause):
        make_instance(3).length(tour)


def test_an_overloaded_route_is_refused():
    cities = da.Instance.from_coordinates(POINTS, demands=[0, 2, 2], capacity=3)
    assert cities.length([[1], [2]]) == 340
    with pytest.raises(da.InputError, match="route 1 carries 4, above the capacity 3"):
        cities.length([[1, 2]])


def test_generated_instances_follow_from_their_name():
    assert da.read("random:30:4") == da.read("random:30:4") != da.read("random:30:5")
    assert (len(da.read("random:30:4")), da.read("random:30:4").best_known) == (30, None)


def test_the_built_in_optimum_is_proven():
    cities = da.read()
    count = len(cities)
    starts, ends = np.array(list(itertools.combinations(range(count), 2))).T
    degrees = np.array([(starts == city) | (ends == city) for city in range(count)])
    constraints = [optimize.LinearConstraint(degrees, 2, 2)]
    while True:
        found = optimize.milp(
            cities.distance_matrix()[starts, ends],
            constraints=constraints,
            integrality=1,
            bounds=(0, 1),
            options={"mip_rel_gap": 0},
        )
        used = found.x > 0.5
        graph = sparse.coo_array((found.x[used], (starts[used], ends[used])), (count, count))
        loops, loop_of = sparse.csgraph.connected_components(graph, directed=False)
        if loops == 1:
            break
        leaving = [(loop_of[starts] == loop) != (loop_of[ends] == loop) for loop in range(loops)]
        constraints.append(optimize.LinearConstraint(np.array(leaving), 2))
    assert (count, round(found.fun)) == (100, cities.best_known)
