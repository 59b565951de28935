import numpy as np
import pytest
from matplotlib.figure import Figure

import dynaco as da

from support import make_instance


@pytest.fixture
def ax():
    return Figure().subplots()


def runs(*algorithms, frequency=10):
    world = da.DBGP(make_instance(20), frequency)
    return [da.run(algorithm, world, 40, seed) for algorithm in algorithms for seed in range(3)]


@pytest.mark.parametrize("curve", ["best_so_far", "diversity"])
def test_curves_show_the_mean_a_band_and_the_changes(curve, ax):
    results = runs("riaco")
    assert getattr(da.plots, curve)(results, ax, environments=3) is ax
    mean, *marks = ax.lines
    assert mean.get_ydata() == pytest.approx(
        np.mean([getattr(r, curve)[:30] for r in results], axis=0)
    )
    assert [mark.get_xdata()[0] for mark in marks] == [10, 20]
    assert len(ax.collections) == 1


def test_an_algorithm_keeps_its_colour():
    alone, together, spread = Figure().subplots(3)
    da.plots.best_so_far(runs("eiaco"), alone)
    da.plots.diversity(runs("saco", "eiaco"), together)
    da.plots.distribution(runs("eiaco"), spread)
    colours = [line.get_color() for line in (alone.lines[0], together.lines[1], spread.lines[0])]
    assert len(set(colours)) == 1
    assert together.lines[0].get_color() != colours[0]


def test_a_sweep_puts_the_default_in_its_place(ax):
    results = runs("hiaco2:epsilon=1.4", "hiaco2", "hiaco2:epsilon=0.5")
    x, y = da.plots.sweep(results, "epsilon", ax).lines[0].get_data()
    assert list(x) == [0.5, 1, 1.4]
    assert y[1] == pytest.approx(np.mean([r.offline_performance for r in results[3:6]]))


def test_maps_draw_the_tour_the_routes_and_the_trails():
    closed, opened, routed, trails = Figure().subplots(4)
    cities, fleet = make_instance(12), make_instance(12, routing=True)
    for ax, options, count in [(closed, {}, 13), (opened, {"closed": False}, 12)]:
        best = da.solve(cities, iterations=3, **options)
        drawn = da.plots.tour(cities, best, ax).lines[0].get_xydata()
        assert (drawn == cities.coordinates[(best.tour * 2)[:count]]).all()
    colony = da.Colony(fleet)
    colony.remove_city(0)
    assert len(da.plots.tour(colony, ax=routed).lines) == 1 + 2 * len(colony.best.routes)
    colony = da.Colony(cities, da.PACO())
    colony.step()
    assert len(da.plots.pheromone(colony, trails).collections[-1].get_segments()) == 12


def test_what_cannot_be_drawn_is_explained(ax):
    with pytest.raises(da.InputError, match="2 cases"):
        da.plots.best_so_far(runs("saco") + runs("saco", frequency=5), ax)
    with pytest.raises(da.InputError, match="no coordinates"):
        da.plots.tour(make_instance(3, symmetric=False), [0, 1, 2], ax)
    with pytest.raises(da.InputError, match="Did you mean 'epsilon'"):
        da.plots.sweep(runs("hiaco2"), "epsilom", ax)
