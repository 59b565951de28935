import itertools
import math
import pickle
import re
import runpy

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dynaco as da

from support import ALGORITHMS, ROOT, instances, legs, make_instance

ACTIONS = ["step", "add", "remove", "distance", "update", "move", "demand"]


class Model:
    """The problem as a user would track it: by city number, in plain dicts."""

    def __init__(self, cities):
        count, matrix = len(cities), cities.distance_matrix()
        self.distances = {edge: matrix[edge] for edge in itertools.product(range(count), repeat=2)}
        self.points = None if cities.coordinates is None else dict(enumerate(cities.coordinates))
        self.demands = dict(enumerate(cities.demands)) if cities.capacity else None
        self.cities, self.depot = list(range(count)), cities.depot

    def place(self, city, point):
        self.points[city] = point
        for other in self.cities:
            self.distances[city, other] = self.distances[other, city] = math.dist(
                point, self.points[other]
            )

    def act(self, action, colony, rng):
        city, other = (int(c) for c in rng.choice(self.cities, 2, replace=False))
        point, demand = rng.uniform(0, 1000, 2), int(rng.integers(16)) if self.demands else None
        if action == "add":
            out, back = rng.uniform(1, 999, (2, len(self.cities)))
            where = (
                {"coordinates": point}
                if self.points
                else {"distances": out, "distances_back": back}
            )
            new = colony.add_city(**where, demand=demand)
            assert (new, new) not in self.distances, "no number is used twice"
            for known, there, home in zip(self.cities, out, back, strict=True):
                self.distances |= {(new, known): there, (known, new): home, (new, new): 0}
            self.cities.append(new)
            if self.points:
                self.place(new, point)
            if self.demands:
                self.demands[new] = demand
        elif action == "remove" and city != self.depot and len(self.cities) > 2:
            colony.remove_city(city)
            self.cities.remove(city)
        elif action == "distance":
            colony.set_distance(city, other, point[0], both_ways=False)
            self.distances[city, other] = point[0]
        elif action == "update":
            colony.update(matrix := rng.uniform(1, 999, (len(self.cities),) * 2))
            self.distances |= zip(
                itertools.product(self.cities, repeat=2), matrix.flat, strict=True
            )
            self.points = None
        elif action == "move" and self.points:
            colony.move_city(city, point)
            self.place(city, point)
        elif action == "demand" and self.demands and city != self.depot:
            colony.set_demand(city, demand)
            self.demands[city] = demand
        else:
            before = colony.best.length
            assert colony.step(2).length <= before * (1 + 1e-12)

    def check(self, colony):
        best = colony.best
        assert colony.cities == self.cities
        assert sorted(c for c in best.tour if c != self.depot) == [
            c for c in self.cities if c != self.depot
        ]
        assert best.length == pytest.approx(sum(self.distances[edge] for edge in legs(best.tour)))
        assert all(sum(map(self.demands.get, route)) <= 15 for route in best.routes or [])


@given(
    instances(),
    st.sampled_from([None, None, None, *ALGORITHMS]),
    st.lists(st.sampled_from(ACTIONS), min_size=5, max_size=25),
)
def test_best_is_always_valid_and_a_pickle_carries_on_the_same(cities, algorithm, actions):
    colony, model, rng = (
        da.Colony(cities, algorithm, seed=1),
        Model(cities),
        np.random.default_rng(0),
    )
    model.check(colony)
    for action in actions:
        model.act(action, colony, rng)
        model.check(colony)
    copy = pickle.loads(pickle.dumps(colony))
    assert copy.step(12) == colony.step(12)
    assert (copy.pheromone() == colony.pheromone()).all()


@pytest.mark.parametrize("algorithm", ["saco", "eiaco"])
def test_trails_stay_with_their_cities(algorithm):
    colony = da.Colony(make_instance(50), algorithm)
    colony.step(20)
    before = colony.pheromone()
    colony.update(make_instance(50, seed=1))
    assert (colony.pheromone() == before).all()


def test_a_colony_keeps_what_it_has_learned():
    colony = da.Colony(make_instance(400))
    colony.step(300)
    colony.move_city(3, [500, 500])
    assert colony.step(1).length < 0.99 * da.Colony(colony.instance).step(1).length


def test_a_closed_road_is_left():
    colony = da.Colony(make_instance(700))
    start, end = colony.step(3).tour[:2]
    colony.set_distance(start, end, math.inf)
    assert not colony.best.feasible
    assert colony.step(1).feasible


@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("update", {"distances": np.ones((3, 3))}, "the update has 3 cities"),
        ("update", {"distances": -np.ones((9, 9))}, "negative"),
        ("update", {"distances": make_instance(9)}, "the depot"),
        ("set_distance", {"start": 1, "end": 99, "distance": 1}, "no city 99"),
        ("set_distance", {"start": 1, "end": 2, "distance": math.nan}, "distance must be"),
        ("add_city", {"coordinates": [1, 2]}, "needs a demand"),
        ("add_city", {"coordinates": [1, math.nan], "demand": 1}, "not a coordinate"),
        ("add_city", {"coordinates": [1, 2], "demand": 99}, "above the capacity"),
        ("remove_city", {"city": make_instance(9, routing=True).depot}, "depot cannot be removed"),
        ("move_city", {"city": 1, "coordinates": [1]}, "needs 2 coordinates"),
        ("step", {"iterations": -1}, "iterations must be"),
    ],
)
def test_a_refused_change_leaves_the_colony_as_it_was(method, arguments, cause):
    colony = da.Colony(make_instance(9, routing=True))
    colony.step(3)
    before = pickle.dumps(colony)
    with pytest.raises(da.InputError, match=cause):
        getattr(colony, method)(**arguments)
    assert pickle.dumps(colony) == before


def test_the_delivery_example_beats_its_morning_plan(capsys):
    runpy.run_path(ROOT / "examples" / "delivery.py")
    plans = re.findall(r"morning plan ([\d.]+), new plan ([\d.]+)", capsys.readouterr().out)
    assert len(plans) == 5
    assert all(float(new) < float(stale) for stale, new in plans)
