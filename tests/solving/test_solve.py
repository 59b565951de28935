import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

import dynaco as da

from support import ALGORITHMS, assert_valid, instances, make_instance, optimum, published


@given(instances(2, 7))
def test_small_instances_are_solved_exactly(cities):
    best = da.solve(cities, iterations=200)
    assert_valid(cities, best.tour, best.routes, best.length)
    assert best.length == pytest.approx(optimum(cities))


@given(instances(2, 7, routing=False), st.sampled_from([None, 0, 1]), st.sampled_from([None, -1]))
def test_open_routes_are_the_shortest_with_their_ends(cities, start, end):
    end = None if end is None or start == len(cities) - 1 else len(cities) - 1
    best, matrix = (
        da.solve(cities, iterations=200, start=start, end=end, closed=False),
        cities.distance_matrix(),
    )
    lengths = {
        path: sum(matrix[edge] for edge in itertools.pairwise(path))
        for path in itertools.permutations(range(len(cities)))
        if start in (None, path[0]) and end in (None, path[-1])
    }
    assert best.length == pytest.approx(lengths[tuple(best.tour)])
    assert best.length == pytest.approx(min(lengths.values()))


@pytest.mark.parametrize(
    "budget", [{"time_limit": 1e-9}, {"iterations": 30}, {"iterations": 2, "algorithm": "saco"}]
)
def test_the_ends_hold_on_a_large_instance_with_any_budget(budget):
    cities = make_instance(900)
    best = da.solve(cities, start=5, end=7, **budget)
    assert (best.tour[0], best.tour[-1], best.closed) == (5, 7, False)
    assert best.length == pytest.approx(cities.length(best.tour) - cities.distance_matrix()[7, 5])
    assert da.solve(cities, start=5, **budget).tour[0] == 5


@given(instances(257, 800), st.integers(2, 4))
def test_a_number_of_iterations_gives_one_result_on_any_threads(cities, threads):
    best = da.solve(cities, iterations=20, threads=threads)
    assert_valid(cities, best.tour, best.routes, best.length)
    assert best == da.solve(cities, iterations=20)


@pytest.mark.parametrize(
    ("name", "iterations", "error"),
    [
        ("kroA200.tsp", 1000, 0.1),
        ("pcb442.tsp", 500, 1),
        ("ry48p.atsp", 500, 1),
        ("ftv170.atsp", 1000, 2),
        ("X-n143-k7.vrp", 10_000, 2),
    ],
)
def test_published_instances_are_solved_closely(name, iterations, error):
    assert 0 <= da.solve(da.read(published(name)), iterations=iterations).error <= error


@pytest.mark.parametrize("algorithm", [None, *ALGORITHMS], ids=str)
def test_pyvrp_finds_our_routes_feasible_and_agrees_on_their_cost(algorithm):
    pyvrp, path = pytest.importorskip("pyvrp"), published("X-n101-k25.vrp")
    cities = da.read(path)
    best = da.solve(cities, iterations=30, algorithm=algorithm)
    theirs = pyvrp.read_solution(
        da.write_tour("a.sol", cities, best.routes), pyvrp.read(path, "round")
    )
    assert theirs.is_feasible()
    assert theirs.is_complete()
    assert theirs.distance() == best.length


@pytest.mark.parametrize(
    ("routing", "options", "cause"),
    [
        (False, {"start": 9}, "start must be a whole number from 0 to 8"),
        (False, {"end": 2, "closed": True}, "a closed tour ends where it starts"),
        (False, {"time_limit": 0}, "time_limit must be"),
        (False, {"seed": -1}, "seed must be"),
        (False, {"threads": 0}, "threads must be"),
        (True, {"closed": False}, "start and end at the depot"),
    ],
)
def test_bad_options_are_refused(routing, options, cause):
    with pytest.raises(da.InputError, match=cause):
        da.solve(make_instance(9, routing=routing), **options)
