import numpy as np
import pytest

import dynaco as da
from dynaco.algorithms.naming import ALGORITHMS

from days.examples import fields_of_a_day
from days.referee import check_day
from support import make_instance


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_plans_a_valid_day(algorithm):
    instance = da.Instance.from_coordinates(**fields_of_a_day(1))
    day = da.simulate(instance, algorithm=algorithm, iterations=3, seed=1)
    check_day(instance, day)
    assert (day.unassigned, day.policy) == ({}, algorithm)
    assert day == da.simulate(instance, policy=algorithm, iterations=3, seed=1, threads=2)


@pytest.mark.parametrize("waiting", [True, False])
@pytest.mark.parametrize(
    "extra", [{"vehicles": 7}, {"max_duration": 130}, {"closed": False}, {"speed": 0.7}]
)
def test_ants_keep_the_limits_of_the_vehicles(extra, waiting):
    instance = da.Instance.from_coordinates(**fields_of_a_day(2), **extra)
    day = da.simulate(instance, algorithm="miaco:on_change=forget", iterations=3, waiting=waiting)
    check_day(instance, day)
    assert day.unassigned == {}


@pytest.mark.parametrize("routing", [True, False])
def test_ants_play_a_day_made_from_any_instance(routing):
    instance = make_instance(21, routing=routing, symmetric=False)
    day = da.simulate(instance, algorithm="eiaco", iterations=2, late=0.6)
    check_day(instance, day, releases=day.releases)


def test_trails_are_carried_from_slice_to_slice():
    instance = da.Instance.from_coordinates(**fields_of_a_day(3, 60))

    def mean(algorithm):
        days = da.simulate(instance, algorithm=algorithm, iterations=1, seed=range(30), slices=50)
        return np.mean([day.length for day in days])

    assert mean("eiaco:ants=10") < 0.97 * mean("eiaco:ants=10,on_change=restart")


def test_immigrants_are_made_from_the_last_slices_best_and_from_where_the_vehicles_are():
    instance, seen = da.Instance.from_coordinates(**fields_of_a_day(4)), []

    def source(stage, elite, rng):
        seen.append((stage.cities.tolist(), stage.cities[elite].tolist(), stage.distance_matrix()))
        return elite

    day = da.simulate(instance, algorithm=da.Hybrid(sources=[source], immigrants=1), iterations=1)
    assert len(seen) == len(day.plans)
    for (cities, elite, distances), plan in zip(seen, day.plans, strict=True):
        left = ([s for s in trip if s.set_off < plan.time] for trip in day.trips.values())
        standing = {stops[-1].city for stops in left if stops and stops[-1].order}
        closed = np.isinf(distances).any(axis=0)
        assert {
            city for city, is_vehicle in zip(cities, closed, strict=True) if is_vehicle
        } == standing
        assert sorted(elite) == sorted(cities)
    assert standing


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "delivery"}, "plans only pickups"),
        ({"move_cost": 2}, "knows no move_cost"),
        ({"policy": "lookahead"}, "only for waiting, lazy and greedy"),
    ],
)
def test_what_ants_cannot_honour_is_refused(options, message):
    with pytest.raises(da.InputError, match=message):
        da.simulate(algorithm="hiaco2", **options)
