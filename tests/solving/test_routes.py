import pickle

import numpy as np
import pytest

import dynaco as da

from support import assert_valid, make_instance


def with_orders(points, capacity, demands=None):
    demands = np.ones(len(points) - 1) if demands is None else demands
    return da.Instance.from_coordinates(points, demands=[0, *demands], capacity=capacity)


@pytest.mark.parametrize("addresses_in_a_van", [3, 8, 100])
@pytest.mark.parametrize("as_matrix", [False, True])
def test_many_orders_at_one_address_cost_nothing(addresses_in_a_van, as_matrix):
    rng, capacity = np.random.default_rng(1), 15 * addresses_in_a_van
    points = rng.uniform(0, 1000, (41, 2))
    distinct = da.solve(with_orders(points, capacity, [15] * 40), iterations=300)
    crowded = with_orders([points[0], *rng.permutation(points[1:].repeat(15, axis=0))], capacity)
    if as_matrix:
        matrix, demands = crowded.distance_matrix(), crowded.demands
        crowded = da.Instance.from_matrix(matrix, demands=demands, capacity=capacity)
    # One run varies by about as much as is allowed, so several are averaged.
    runs = [da.solve(crowded, iterations=300, seed=seed) for seed in range(6)]
    for best in runs:
        assert_valid(crowded, best.tour, best.routes, best.length)
    assert np.mean([best.length for best in runs]) <= 1.005 * distinct.length


def test_one_large_vehicle_drives_the_plain_tour():
    points = np.random.default_rng(2).uniform(0, 1000, (400, 2))
    orders = with_orders(points, 1000)
    best = da.solve(orders, iterations=200)
    assert_valid(orders, best.tour, best.routes, best.length)
    assert (
        best.length < 1.005 * da.solve(da.Instance.from_coordinates(points), iterations=200).length
    )


def test_a_large_vehicle_passes_the_depot_where_that_is_shorter():
    matrix = np.full((80, 80), 10)
    matrix[0], matrix[:, 0] = 1, 1
    best = da.solve(
        da.Instance.from_matrix(matrix, demands=[0] + [1] * 79, capacity=99), iterations=9
    )
    assert (best.length, len(best.routes)) == (2 * 79, 79)


@pytest.mark.parametrize("steps", [0, 1, 70, 300])
@pytest.mark.parametrize("capacity", [7, 1000])
def test_a_pickled_colony_goes_on_with_the_same_routes(steps, capacity):
    rng = np.random.default_rng(3)
    colony = da.Colony(with_orders(rng.uniform(0, 99, (70, 2)), capacity, rng.integers(1, 4, 69)))
    colony.step(steps)
    copy = pickle.loads(pickle.dumps(colony))
    assert copy.step(150) == colony.step(150)
    assert pickle.dumps(copy._live.save()) == pickle.dumps(colony._live.save())


def test_overloading_during_the_search_never_shows():
    orders = make_instance(60, routing=True)
    colony = da.Colony(orders)
    for _ in range(30):
        best = colony.step(25)
        assert_valid(orders, best.tour, best.routes, best.length)


@pytest.mark.parametrize("seed", range(4))
def test_a_fleet_with_no_room_to_spare_is_packed(seed):
    """Six loads of 100 are cut into pieces, and scattered."""
    rng = np.random.default_rng(seed)
    cuts = [np.sort(rng.choice(np.arange(1, 100), 4, replace=False)) for _ in range(6)]
    demands = [0, *np.diff(cuts, prepend=0, append=100).ravel()]
    points = rng.uniform(0, 100, (31, 2))
    orders = da.Instance.from_coordinates(points, demands=demands, capacity=100, vehicles=6)
    best = da.solve(orders, iterations=400)
    assert_valid(orders, best.tour, best.routes, best.length)
    assert len(best.routes) == 6
