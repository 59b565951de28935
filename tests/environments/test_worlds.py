import itertools
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dynaco as da

from support import ALGORITHMS, assert_valid, instances, make_instance, optimum, published, rows

WORLDS = [
    da.DBGP,
    lambda cities: da.DBGP(cities, cumulative=True),
    da.CyclicDBGP,
    lambda cities: da.VaryingDBGP(cities, min_frequency=2, max_frequency=9),
    da.Traffic,
    da.CityExchange,
    lambda cities: da.MatrixSequence(cities, matrices=[cities, 2 * cities.distance_matrix().T]),
    lambda cities: da.ChangingDemands(cities) if cities.capacity else da.DBGP(cities),
]


def first(world, count, seed=0):
    return [stage.instance for stage, _ in itertools.islice(world.stages(seed), count)]


def displaced(stage, base):
    return int((stage.coordinates != base.coordinates).any(axis=1).sum())


@given(
    instances(2, 7), st.sampled_from([da.DBGP, da.CyclicDBGP]), st.floats(0, 1), st.integers(0, 99)
)
def test_dbgp_keeps_the_optimum(cities, kind, magnitude, seed):
    for stage in first(kind(cities, magnitude=magnitude), 2, seed):
        assert optimum(stage) == pytest.approx(optimum(cities))
        assert stage.depot == cities.depot


@given(st.floats(0, 1), st.booleans(), st.integers(0, 99))
def test_the_relabelled_optimal_tour_of_kroa100_keeps_its_length(magnitude, cumulative, seed):
    cities = da.read(published("kroA100.tsp"))
    tour = da.read_tour(published("kroA100.opt.tour"), cities)
    for stage in first(da.DBGP(cities, 10, magnitude, cumulative=cumulative), 3, seed):
        city_on = {tuple(point): city for city, point in enumerate(stage.coordinates)}
        assert stage.length([city_on[tuple(cities.coordinates[city])] for city in tour]) == 21282


def test_each_environment_is_the_base_with_floor_m_n_cities_drawn():
    cities = make_instance(100)
    counts = [displaced(stage, cities) for stage in first(da.DBGP(cities, 10, 0.29), 400)]
    assert max(counts) == 29
    assert min(counts) > 10
    assert displaced(first(da.DBGP(cities, 10, 0.29, cumulative=True), 20)[-1], cities) > 90


@pytest.mark.parametrize("order", ["turn", "random"])
def test_cyclic_environments_come_back(order):
    stages = first(da.CyclicDBGP(make_instance(30), states=3, order=order), 30)
    assert len(set(stages)) == 3
    assert all(a != b for a, b in itertools.pairwise(stages))
    assert (stages[3:] == stages[:-3]) == (order == "turn")


def test_varying_dbgp_draws_from_its_ranges():
    cities = make_instance(100)
    world = da.VaryingDBGP(
        cities, min_frequency=3, max_frequency=6, min_magnitude=0.1, max_magnitude=0.5
    )
    stages, lengths = zip(*itertools.islice(world.stages(), 200), strict=True)
    counts = [displaced(stage.instance, cities) for stage in stages]
    assert set(lengths) == {3, 4, 5, 6}
    assert min(counts) < 12 < 42 < max(counts) <= 50


@pytest.mark.parametrize("symmetric", [True, False])
def test_traffic_slows_its_share_of_the_base_edges(symmetric):
    cities, edges = make_instance(40, symmetric=symmetric), ~np.eye(40, dtype=bool)
    for stage in first(da.Traffic(cities, 10, 0.2, min_factor=2, max_factor=3), 3):
        factors = stage.distance_matrix()[edges] / cities.distance_matrix()[edges]
        assert ((factors >= 2) & (factors <= 3)).sum() == 312 == (factors != 1).sum()
        assert stage.symmetric == symmetric


def test_city_exchange_trades_its_share_of_the_active_half():
    cities = make_instance(80)
    stages = [stage for stage, _ in itertools.islice(da.CityExchange(cities, 10, 0.25).stages(), 4)]
    for old, new in itertools.pairwise(stages):
        assert (len(new), len(set(new.cities) - set(old.cities))) == (40, 10)
        assert (
            new.distance_matrix() == cities.distance_matrix()[np.ix_(new.cities, new.cities)]
        ).all()


def test_demands_change_within_the_capacity():
    cities = make_instance(41, routing=True)
    for stage in first(da.ChangingDemands(cities, 10, 0.25, min_factor=2, max_factor=2), 3):
        differs = stage.demands != cities.demands
        assert differs.sum() == 10
        assert (stage.demands[differs] == np.minimum(2 * cities.demands[differs], 15)).all()


@given(instances(4, 30), st.sampled_from(WORLDS), st.sampled_from(ALGORITHMS), st.integers(0, 99))
def test_a_run_meets_the_stages_of_its_seed(cities, make, algorithm, seed):
    world = pickle.loads(pickle.dumps(make(cities)))
    result = da.run(algorithm, world, 25, seed)
    stages, lengths = zip(
        *itertools.islice(world.stages(seed), len(result.changes) + 1), strict=True
    )
    assert result.changes == np.cumsum(lengths[:-1]).tolist()
    last = pickle.loads(pickle.dumps(stages[-1]))
    number = last.cities.tolist().index
    routes = result.routes and [list(map(number, route)) for route in result.routes]
    assert_valid(last.instance, list(map(number, result.tour)), routes, result.best_so_far[-1])


@pytest.mark.parametrize("make", WORLDS)
def test_exported_files_are_the_stages(make):
    world = make(make_instance(12, routing=True))
    paths = world.export("out", iterations=25, seed=3)
    for path, stage in zip(paths, first(world, len(paths), 3), strict=True):
        assert (da.read(path).distance_matrix() == stage.distance_matrix()).all()
        assert (da.read(path).demands == stage.demands).all()
    assert sum(int(row["iterations"]) for row in rows("out/schedule.csv")) == 25


def test_a_moving_optimum_gives_an_error_only_if_supplied():
    cities = da.Instance.from_matrix([[0, 1], [1, 0]], best_known=2)
    assert da.run(da.EIACO(), da.Traffic(cities), 5).offline_error is None
    world = da.MatrixSequence(
        cities, 1, matrices=[[[0, 2], [2, 0]], [[0, 6], [6, 0]]], optima=[4, 8]
    )
    assert da.run(da.EIACO(), world, 4).offline_error == 25
    with pytest.raises(da.InputError, match="meets 3 environments, but optima lists 2"):
        da.run(da.EIACO(), da.Traffic(cities, optima=[1, 2]), 30)


@pytest.mark.parametrize(
    ("kind", "settings", "cause"),
    [
        (da.DBGP, {"frequency": 0}, "frequency must be a whole number from 1"),
        (da.DBGP, {"magnitude": 25}, "magnitude must be a number from 0 to 1"),
        (da.VaryingDBGP, {"min_frequency": 200}, "is above max_frequency"),
        (da.ChangingDemands, {}, "no demands"),
        (da.MatrixSequence, {"matrices": [np.ones((3, 3))]}, r"matrices\[0\] has 3 cities, not 5"),
    ],
)
def test_bad_parameters_are_refused(kind, settings, cause):
    with pytest.raises(da.InputError, match=cause):
        kind(make_instance(5), **settings)
