"""The algorithms against plain restatements of their rules."""

import dataclasses
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dynaco as da
from dynaco.instances.catalogue import packaged_table

from support import (
    ALGORITHMS,
    INPUTS,
    instances,
    legs,
    length,
    make_instance,
    optimum,
    outcome,
    published,
)

STORING = [
    da.RIACO(),
    da.EIACO(tau0="cities"),
    da.HIACO1(memory_size=30),
    da.MIACO(tau_max=3),
    da.PACO(),
]


def nearest_neighbour_length(matrix):
    tour = [0]
    while len(tour) < len(matrix):
        tour.append(
            min(set(range(len(matrix))) - set(tour), key=lambda j: (matrix[tour[-1], j], j))
        )
    return length(matrix, tour)


@given(instances(3), st.sampled_from(STORING), st.integers(1, 12))
def test_trails_equal_a_table_rebuilt_from_the_memory(cities, algorithm, iterations):
    colony, count = da.Colony(cities, algorithm), len(cities)
    tau0 = colony.pheromone()[0, 1]
    if algorithm.tau0 == "cities":
        assert tau0 == pytest.approx(1 / (count - 1))
    elif cities.depot is None:
        assert tau0 == pytest.approx(1 / nearest_neighbour_length(cities.distance_matrix()))
    colony.step(iterations)
    state = json.loads(colony._live.save())["colony"]
    table = np.full((count, count), tau0)
    for places in state["state"]["memory"]["tours"]:
        used = set(legs([state["city_at"][place] for place in places]))
        for edge in used | {edge[::-1] for edge in used if cities.symmetric}:
            table[edge] += (algorithm.tau_max - tau0) / algorithm.memory_size
    edges = ~np.eye(count, dtype=bool)
    trails = colony.pheromone()[edges]
    assert trails == pytest.approx(table[edges])
    assert tau0 * (1 - 1e-12) <= trails.min() <= trails.max() <= algorithm.tau_max * (1 + 1e-12)


def test_tau0_is_capped_when_distances_are_tiny():
    assert da.Colony(da.read(INPUTS / "tiny.csv"), da.EIACO()).pheromone()[0, 1] == pytest.approx(
        1 / 8
    )


@given(instances(3, routing=False), st.sampled_from([*STORING, da.SACO(), da.MMAS(rho=0.3)]))
def test_the_branching_factor_equals_its_definition(cities, algorithm):
    colony, count = da.Colony(cities, algorithm, seed=2), len(cities)
    for recorded in da.run(algorithm, cities, 25, seed=2).branching_factor:
        rows = colony.pheromone()[~np.eye(count, dtype=bool)].reshape(count, -1)
        low, high = rows.min(axis=1, keepdims=True), rows.max(axis=1, keepdims=True)
        branches = (rows >= (low + 0.05 * (high - low)) * (1 - 1e-13)).sum()
        assert recorded == pytest.approx(branches / (count * (1 + cities.symmetric)))
        colony.step()


@given(instances(3, routing=True))
def test_one_set_of_routes_has_a_branching_factor_of_one(cities):
    assert da.run(da.PACO(memory_size=1), cities, 3).branching_factor[1:].tolist() == [1, 1]


@pytest.mark.parametrize("epsilon", [1.0, 1.3])
def test_random_immigrants_come_when_the_branching_factor_is_at_most_epsilon(epsilon):
    result = da.run(da.HIACO2(epsilon=epsilon), da.DBGP(make_instance(30), 50), 300)
    assert 0 < result.trigger_rate == (result.branching_factor <= epsilon).mean() < 1


@pytest.mark.parametrize(
    ("preset", "mix"),
    [
        (da.RIACO(), da.HIACO2(epsilon=1000)),
        (da.EIACO(), da.HIACO2(epsilon=0)),
        (da.HIACO1(), da.Hybrid(sources="random+elite")),
        (da.HIACO2(), da.Hybrid(sources=["elite"], on_stagnation=["random"])),
        (da.MIACO(), da.Hybrid(sources="memory")),
    ],
)
def test_presets_are_mixes_of_sources(preset, mix):
    world = da.DBGP(make_instance(25), 30)
    assert (
        da.run(preset, world, 90).best_so_far.tolist()
        == da.run(mix, world, 90).best_so_far.tolist()
    )


def test_restart_wipes_the_trails_and_tracking_keeps_them():
    world = da.DBGP(make_instance(31), 10)
    for algorithm in (da.SACO(), da.EIACO(), da.MMAS(rho=0.5)):
        wiped = da.run(dataclasses.replace(algorithm, restart=True), world, 30)
        assert wiped.branching_factor[[0, 10, 20]].tolist() == [15, 15, 15]
        assert da.run(algorithm, world, 30).branching_factor[[10, 20]].max() < 8


def test_memory_recalls_an_environment_that_comes_back():
    world = da.CyclicDBGP(make_instance(60), 10, 0.75)
    recalled, forgotten = (
        da.run(a, world, 400).best_so_far[201::10] for a in (da.MIACO(), da.EIACO())
    )
    assert recalled.mean() < 0.97 * forgotten.mean()


def test_ant_system_still_follows_trails_that_would_have_underflowed():
    world = da.DBGP(make_instance(30), 50_000, 1.0)
    result = da.run(da.SACO(ants=3), world, 100_000, diversity=False)
    assert np.isfinite(result.best_so_far).all()
    assert result.best_so_far[50_000] > 2 * result.best_so_far[49_999], "the stale tour is built"


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=str)
@pytest.mark.parametrize("scale", [1e-11, 1, 1e9])
@pytest.mark.parametrize("beta", [2, 30])
def test_tours_are_good_at_any_scale_and_with_cities_in_one_place(algorithm, scale, beta):
    points = make_instance(6).coordinates * scale
    best = optimum(da.Instance.from_coordinates(points))
    doubled = da.Instance.from_coordinates(np.vstack([points, points[:4]]))
    result = da.run(dataclasses.replace(algorithm, beta=beta), da.DBGP(doubled, 20), 60)
    assert best * (1 - 1e-9) <= result.best_before_change <= 1.1 * best
    assert np.isfinite([result.diversity, result.branching_factor]).all()


@pytest.mark.parametrize("algorithm", ALGORITHMS, ids=str)
@pytest.mark.parametrize("count", [2, 3, 40])
def test_all_cities_in_one_place(algorithm, count):
    result = da.run(algorithm, da.DBGP(da.Instance.from_matrix(np.zeros((count, count)))), 25)
    assert (result.offline_performance, result.robustness) == (0, 1)
    assert sorted(result.tour) == list(range(count))


@given(
    instances(2, 20) | instances(170, 330),
    st.sampled_from(ALGORITHMS),
    st.booleans(),
    st.integers(2, 4),
)
def test_results_depend_on_neither_threads_nor_instructions(cities, algorithm, search, threads):
    arguments = dataclasses.replace(algorithm, local_search=search), da.DBGP(cities, 4), 10
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("DYNACO_PORTABLE", "1")
        assert da._engine.instructions() == "portable"
        portable = da.run(*arguments)
        patch.setenv("DYNACO_PORTABLE", "avx2")
        assert da._engine.instructions() in ("avx2", "portable")
        assert outcome(da.run(*arguments)) == outcome(portable)
    assert outcome(da.run(*arguments, threads=threads)) == outcome(portable)


@pytest.mark.parametrize("algorithm", [da.SACO(), da.HIACO1()], ids=str)
def test_threads_that_share_the_rows_of_a_large_instance_change_nothing(algorithm):
    world = da.DBGP(make_instance(2500), 3)
    assert outcome(da.run(algorithm, world, 7, threads=3)) == outcome(da.run(algorithm, world, 7))


@pytest.mark.parametrize(
    "row", packaged_table("table1.csv")[:40:6], ids=lambda row: " ".join(row.values())
)
def test_cells_of_table_one(row):
    world = da.DBGP(
        da.read(published("kroA100.tsp")), int(row["frequency"]), float(row["magnitude"])
    )
    runs = [da.run(row["algorithm"], world, seed=seed, diversity=False) for seed in range(6)]
    mean = np.mean([run.offline_performance for run in runs])
    assert mean == pytest.approx(float(row["offline_performance"]), rel=0.015)


@pytest.mark.parametrize("moves", ["2opt", "oropt", True])
@pytest.mark.parametrize("name", ["kroA100.tsp", "ftv33.atsp", "X-n101-k25.vrp"])
def test_local_search_shortens_tours_and_reports_its_work(moves, name):
    world = da.DBGP(da.read(published(name)))
    plain, searched = (da.run(da.HIACO2(local_search=m), world, 30) for m in (False, moves))
    assert 0 <= searched.offline_error < plain.offline_error / 2
    assert (plain.moves, plain.evaluations, searched.evaluations) == (0, 1500, 1500)
    assert searched.moves > 1500
