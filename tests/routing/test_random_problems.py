"""Plans of random mixes of all the constraints, against a checker and against brute force."""

import itertools
import math

import numpy as np
import pytest
from fleet_checker import optimum, random_problem, verified

import dynaco as da

pytestmark = pytest.mark.filterwarnings("ignore::dynaco.InputWarning")


@pytest.mark.parametrize("seed", range(50))
def test_a_tiny_problem_gets_its_optimum(seed):
    problem = random_problem(seed)
    *left_out, cost = verified(problem, da.solve(problem, iterations=20))
    # Brute force tries no reload before the first stop, so a valid plan can be the better.
    assert (*left_out, cost - 1e-6) <= optimum(problem)


@pytest.mark.parametrize("seed", range(12))
def test_a_larger_plan_keeps_every_rule(seed):
    problem = random_problem(seed, stops=30, fleet=5, horizon=120)
    plan = da.solve(problem, iterations=5, seed=seed)
    verified(problem, plan)
    assert len(plan.unassigned) < len(problem.orders)
    assert problem.check(plan) == plan


@pytest.mark.parametrize("seed", range(25))
def test_a_dispatcher_plans_a_tiny_problem_as_well_as_solve(seed):
    problem = random_problem(seed)
    desk = da.Dispatcher(problem.places, problem.vehicles, costs=problem.costs)
    for order in problem.orders:
        desk.add(order)
    best = verified(problem, da.solve(problem, iterations=5))
    assert verified(problem, desk.plan(iterations=5)) == pytest.approx(best)


@pytest.mark.parametrize("seed", range(40))
def test_a_route_through_half_closed_roads_is_found_if_there_is_one(seed):
    rng = np.random.default_rng(seed)
    roads = np.where(rng.random((7, 7)) < 0.5, np.inf, rng.integers(1, 20, (7, 7))).tolist()
    tours = ([0, *order, 0] for order in itertools.permutations(range(1, 7)))
    best = min(sum(roads[a][b] for a, b in itertools.pairwise(tour)) for tour in tours)
    found = da.solve(da.Instance.from_matrix(roads, depot=0, vehicles=1), iterations=5)
    assert (found.length, found.feasible) == (best, best < math.inf)
