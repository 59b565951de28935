"""A heuristic and candidate lists of one's own, against a plain restatement of the choice rule."""

import collections
import itertools
import pickle
import runpy
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse, stats

import dynaco as da
from dynaco.algorithms.naming import ALGORITHMS

from support import ROOT, legs, make_instance, saved

SIZE = 5
CITIES = make_instance(20)


def first_stage(cities, magnitude=0):
    return next(da.DBGP(cities, magnitude=magnitude).stages(1))[0]


def chances(weights, lists):
    """Of each tour: a random start, then by weight among the open candidates, else the heaviest."""
    found = {}
    for tour in itertools.permutations(range(SIZE)):
        chance = 1 / SIZE
        for step in range(1, SIZE):
            here, left = tour[step - 1], tour[step:]
            if choices := [city for city in left if city in lists[here]]:
                chance *= (
                    (left[0] in choices) * weights[here, left[0]] / weights[here, choices].sum()
                )
            else:
                chance *= left[0] == max(left, key=lambda city: weights[here, city])
        found[tour] = chance
    return found


def assert_drawn_by(expected, tours):
    counts = collections.Counter(map(tuple, tours))
    assert all(expected[tour] > 0 for tour in counts)
    common = [tour for tour, chance in expected.items() if chance * len(tours) >= 5]
    seen, due = [counts[t] for t in common], [expected[t] * len(tours) for t in common]
    seen[0], due[0] = seen[0] + len(tours) - sum(seen), due[0] + len(tours) - sum(due)
    assert stats.chisquare(seen, due).pvalue > 1e-3


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("form", [np.array, sparse.coo_matrix, lambda m: lambda stage: m.tolist()])
@pytest.mark.parametrize("candidates", [None, 2, [[1, 4], [0], [3, 4, 0], [2, 1], [1, 3]]])
def test_ants_choose_by_trail_and_heuristic(symmetric, form, candidates):
    rng = np.random.default_rng(3)
    stage = first_stage(make_instance(SIZE, symmetric=symmetric), magnitude=1)
    eta, tau = rng.uniform(0.3, 1, (2, SIZE, SIZE))
    tau = tau + tau.T if symmetric else tau
    np.fill_diagonal(eta, 0)
    lists = candidates if isinstance(candidates, list) else (-eta).argsort()[:, : candidates or 4]
    settings = {"alpha": 1.5, "beta": 2, "candidates": candidates, "heuristic": form(eta)}
    tours = stage.build(da.Trails(stage, tau), rng, 20_000, **settings).tours
    assert_drawn_by(chances(tau**1.5 * eta**2, lists), tours)
    with pytest.raises(AssertionError):
        assert_drawn_by(chances(tau**1.5 * eta**1.6, lists), tours)


def test_lists_alone_keep_nearness():
    stage, lists = first_stage(make_instance(SIZE)), [[1, 2], [2, 3], [3, 4], [4, 0], [0, 1]]
    tours = stage.build(
        da.Trails(stage), np.random.default_rng(0), 20_000, beta=1, candidates=lists
    )
    assert_drawn_by(chances(1 / (stage.distance_matrix() + np.eye(SIZE)), lists), tours.tours)


def test_a_built_in_algorithm_chooses_by_the_same_rule():
    eta = np.random.default_rng(5).uniform(0.3, 1, (SIZE, SIZE)) * (1 - np.eye(SIZE))
    world, tours = da.DBGP(make_instance(SIZE), 1, 1), []
    # A restart at each iteration keeps the trails level.
    ant = da.SACO(ants=1, beta=2, candidates=3, heuristic=lambda _: eta, on_change="restart")
    da.run(ant, world, 4000, callback=lambda progress: tours.append(progress.tour.tolist()))
    assert_drawn_by(chances(eta**2, (-eta).argsort()[:, :3]), tours)


def ring(order, size=None):
    """A sparse heuristic that leaves ants no choice but this cycle."""
    starts, ends = np.array(legs(list(order))).T
    one_way = sparse.csr_array((np.ones(len(starts)), (starts, ends)), (size or len(order),) * 2)
    return one_way + one_way.T


def edges(tour):
    return {frozenset(leg) for leg in legs(list(tour))}


@pytest.mark.parametrize("name", sorted(ALGORITHMS.keys() - {"focused"}))
def test_every_constructing_algorithm_follows_it_in_each_environment(name):
    asked = []

    def by_height(stage):
        asked.append(stage)
        return ring(stage.instance.coordinates[:, 1].argsort())

    def watch(progress):
        assert edges(progress.tour) == edges(progress.stage.instance.coordinates[:, 1].argsort())

    world = da.CityExchange(CITIES, 3, announced=False)
    da.run(ALGORITHMS[name](heuristic=by_height), world, 12, callback=watch)
    assert len(asked) == 4


def test_a_fixed_matrix_and_fixed_lists_go_by_lasting_numbers():
    gaps = abs(np.subtract.outer(range(20), range(20)))
    greedy = {"ants": 1, "alpha": 0, "q0": 1, "on_change": "restart"}
    higher = np.where(np.subtract.outer(range(20), range(20)) < 0, 100 - gaps, gaps)

    def watch(progress):
        cities = progress.stage.cities[progress.tour]
        assert np.roll(cities, -cities.argmin()).tolist() == sorted(cities)

    for matrix in (higher, sparse.csr_array(higher)):
        da.run(da.SACO(heuristic=matrix, **greedy), da.CityExchange(CITIES, 1), 9, callback=watch)
    # Every tenth city is the only candidate, so it comes second wherever it is present.
    world, lists, seconds = da.CityExchange(CITIES, 1), np.full((20, 1), 10), []

    def note(progress):
        if 10 in (cities := progress.stage.cities[progress.tour]):
            seconds.append(10 in cities[:2])

    da.run(da.SACO(candidates=lists, **greedy), world, 20, callback=note)
    assert len(seconds) > 3
    assert all(seconds)
    with pytest.warns(da.InputWarning, match="go stale; give a function"):
        da.run(da.SACO(heuristic=higher), da.DBGP(CITIES, 2), 4)


def test_fixed_rows_are_matched_by_name_or_refused():
    class Few(da.World):
        def environments(self, rng):
            yield da.Instance.from_coordinates(CITIES.coordinates[:5], names=list("dbeac")), 9

    algorithm = da.SACO(heuristic=ring(range(5), 20))
    letters = da.Instance.from_coordinates(CITIES.coordinates, names=list("abcdefghijklmnopqrst"))
    assert edges(da.run(algorithm, Few(letters), 1).names) == edges("abcde")
    with pytest.raises(da.InputError, match="which have no names"):
        da.run(algorithm, Few(CITIES), 1)


def test_a_study_sweeps_heuristics_and_takes_a_matrix_whole():
    forth, lists = ring(range(20)).toarray(), np.roll(range(20), -1)[:, None].tolist()
    algorithms = [
        {"name": "mmas", "heuristic": [forth, ring(np.roll(range(20), 1) * 3 % 20), "none"]},
        {"name": "saco", "heuristic": forth.tolist(), "candidates": [2, 3]},
        {"name": "acs", "candidates": lists},
    ]
    runs = da.Study(CITIES, {"magnitude": 0}, algorithms, 1, iterations=2).run("out").select()
    follows = sorted((run.algorithm[:4], edges(run.tour) == edges(range(20))) for run in runs)
    expected = {"acs:": [True], "mmas": [False, False, True], "saco": [True, True]}
    assert follows == [(name, each) for name in expected for each in expected[name]]


def test_solve_and_a_colony_follow_it():
    order = np.random.default_rng(0).permutation(20)
    algorithm = da.MMAS(heuristic=ring(order))

    def deposited(colony):
        colony.step(30)
        trails = colony.pheromone()
        return {frozenset(edge) for edge in np.argwhere(trails == trails.max()).tolist()}

    colony = pickle.loads(pickle.dumps(da.Colony(CITIES, algorithm)))
    assert deposited(colony) == edges(order)
    with pytest.raises(da.InputError, match="no row for city 20"):
        colony.add_city([1, 2])
    assert len(colony.cities) == 20

    sizes = []

    def own(stage):
        sizes.append(len(stage.instance))
        return ring(range(len(stage)))

    colony = da.Colony(CITIES, da.MMAS(heuristic=own, on_change="restart"))
    colony.remove_city(3)
    assert (deposited(colony), sizes) == (edges(range(19)), [20, 19])
    best = da.solve(CITIES, iterations=100).tour
    for kind in (da.MMAS, da.Focused):
        found = da.solve(CITIES, iterations=1, algorithm=kind(heuristic=ring(best)))
        assert edges(found.tour) == edges(best)
    with pytest.raises(da.InputError, match="closed tours only"):
        da.solve(CITIES, iterations=1, algorithm=algorithm, closed=False)


def test_build_sees_an_array_that_was_written_to_and_asks_a_function_once():
    stage, rng, asked = first_stage(CITIES), np.random.default_rng(0), []
    trails, matrix = da.Trails(stage), np.zeros((20, 20))
    for order in (range(20), rng.permutation(20)):
        matrix[:] = ring(order).toarray()
        assert edges(stage.build(trails, rng, 1, heuristic=matrix)[0]) == edges(order)
    assert edges(stage.build(trails, rng, 1)[0]) != edges(order)

    def function(stage):
        asked.append(stage)
        return matrix

    for _ in range(3):
        stage.build(trails, rng, heuristic=function)
    assert asked == [stage]


def test_a_sparse_heuristic_stays_sparse():
    cities, matrix = da.read("random:6000:1"), ring(range(6000))
    tracemalloc.start()
    result = da.run(da.MMAS(ants=2, heuristic=matrix), cities, 1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert edges(result.tour) == edges(range(6000))
    assert peak < 6000**2 / 4


def test_text_names_a_file_or_a_function():
    np.save("dense.npy", ring(range(20)).toarray())
    sparse.save_npz("few.npz", ring(range(20)))
    np.save("next.npy", np.roll(range(20), -1)[:, None])
    saved("maps_in_text.py", "import numpy\ndef heat(stage):\n    return numpy.load('dense.npy')")
    for text in ["heuristic=dense.npy", "heuristic=few.npz", "heuristic=maps_in_text.py:heat"]:
        assert edges(da.run(f"mmas:{text}", CITIES, 1).tour) == edges(range(20))
    assert edges(da.run("mmas:ants=1,candidates=next.npy", CITIES, 1).tour) == edges(range(20))
    for name in ("missing.npy", saved("empty.npy", ""), saved("text.npz", "1,2")):
        with pytest.raises(da.InputError, match=f"cannot read .*{name}"):
            da.MMAS(heuristic=name)


def test_a_file_with_one_matrix_is_read_whatever_its_suffix_and_a_damaged_one_is_refused():
    matrix = ring(range(20)).toarray()
    np.savez_compressed("one.npz", heat=matrix)
    np.save("plain.npy", matrix)
    for name in ("one.npz", Path("plain.npy").rename("plain.npz")):
        assert np.array_equal(da.MMAS(heuristic=name).heuristic, matrix)
    np.savez("two.npz", heat=matrix, points=matrix)
    with pytest.raises(da.InputError, match=r"one array.*heat.*points"):
        da.MMAS(heuristic="two.npz")
    beyond = sparse.csc_array(matrix)
    beyond.indices[5] = 10**8
    sparse.save_npz("beyond.npz", beyond)
    Path("header.npy").write_bytes(Path("plain.npz").read_bytes().replace(b"}", b"(", 1))
    packed = Path("one.npz").read_bytes()
    Path("bits.npz").write_bytes(packed[:60] + b"\xff" * 20 + packed[80:])
    for name in ("beyond.npz", "header.npy", "bits.npz"):
        with pytest.raises(da.InputError, match=f"cannot read {name}"):
            da.MMAS(heuristic=name)


ONES = np.ones((20, 20))


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"heuristic": ONES[:5, :5]}, "20 cities"),
        ({"heuristic": ONES[:5]}, r"square matrix, but has the shape \(5, 20\)"),
        ({"heuristic": -ONES}, "-1 from city 0 to city 1"),
        ({"heuristic": sparse.csr_array(ONES * np.nan)}, "NaN from city 0 to city 1"),
        ({"heuristic": [[1, 2], [3]]}, "not a matrix"),
        ({"heuristic": lambda stage: None}, "a matrix of numbers, not None"),
        ({"heuristic": lambda stage: ONES[1:, 1:]}, "20 cities, not 19"),
        ({"candidates": [[1, 2]] * 10}, "20 cities"),
        ({"candidates": [[20]] * 20}, "include 20"),
        ({"candidates": ONES / 2}, "whole city numbers"),
        ({"candidates": [3, 4]}, "a list for each city"),
    ],
)
def test_what_does_not_fit_is_refused(settings, cause):
    stage = first_stage(CITIES)
    with pytest.raises(da.InputError, match=cause):
        stage.build(da.Trails(stage), np.random.default_rng(0), **settings)
    with pytest.raises(da.InputError, match=cause):
        da.run(da.MMAS(**settings), CITIES, 1)


@pytest.mark.parametrize("symmetric", [True, False])
@pytest.mark.parametrize("form", [np.array, sparse.csc_array])
def test_trails_start_from_a_matrix_and_take_single_edges(symmetric, form):
    rng = np.random.default_rng(0)
    stage = first_stage(make_instance(30, symmetric=symmetric), magnitude=0.5)
    table = rng.random((30, 30)) * (rng.random((30, 30)) < 0.5) * (1 - np.eye(30))
    table = table + table.T if symmetric else table
    trails = da.Trails(stage, form(table))
    pairs, amounts = (
        np.array([rng.choice(30, 2, replace=False) for _ in range(200)]),
        rng.random(200),
    )
    trails.add(pairs, amounts)
    trails.add((0, 1), 5)
    trails.add([], [])
    for (a, b), amount in [*zip(pairs, amounts, strict=True), ((0, 1), 5)]:
        table[a, b] += amount
        table[b, a] += amount * symmetric
    assert trails.matrix() == pytest.approx(table)
    for given, amount, cause in [
        ([[0, 1], [2, 30]], 1, "no city 30"),
        ([[0, 1, 2]], 1, "pairs of cities"),
        ([[0, 1]], [1, 2], "do not match 1 edge"),
        ([[0, 1]], -1, "from 0"),
    ]:
        with pytest.raises(da.InputError, match=cause):
            trails.add(given, amount)
    assert trails.matrix() == pytest.approx(table)


@pytest.mark.parametrize("kind", [da.DBGP, da.Traffic, da.CityExchange])
def test_pickled_trails_go_on_as_they_would_have(kind):
    (first, _), (second, _) = itertools.islice(kind(make_instance(60)).stages(2), 2)
    trails, rng = da.Trails(first, 0.5), np.random.default_rng(0)
    trails.deposit(first.build(trails, rng, 5), rng.random(5))
    twin = pickle.loads(pickle.dumps(trails))
    assert twin.matrix().tolist() == trails.matrix().tolist()
    ours, theirs = (second.build(each, np.random.default_rng(1)) for each in (trails, twin))
    assert (twin.matrix().tolist(), theirs.tours.tolist()) == (
        trails.matrix().tolist(),
        ours.tours.tolist(),
    )


def test_the_learned_heat_map_helps_on_instances_that_it_has_not_seen():
    example = runpy.run_path(ROOT / "examples" / "heat_map.py")
    runs = example["experiment"](training=5, trials=3, cities=50)
    errors = {k: np.mean([example["error_after"](run, 1) for run in v]) for k, v in runs.items()}
    assert errors["learned"] < 0.6 * errors["1/d"]
