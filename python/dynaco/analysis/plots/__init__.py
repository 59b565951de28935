"""Plots. Each draws on `ax`, or on a new figure, and returns the axes."""

from dynaco.analysis.plots.curves import best_so_far, diversity
from dynaco.analysis.plots.maps import pheromone, tour
from dynaco.analysis.plots.spread import distribution, sweep

__all__ = ["best_so_far", "distribution", "diversity", "pheromone", "sweep", "tour"]
