"""A delivery round, planned again as the traffic changes: python examples/delivery.py"""

import itertools

import numpy as np

import dynaco as da

stops = da.Instance.from_coordinates(np.random.default_rng(1).uniform(0, 20, (60, 2)))
colony = da.Colony(stops, seed=1)
morning_plan = colony.step(500)
print(f"On empty roads: {morning_plan.length:.1f} minutes")

# In real life, each matrix would come from a traffic service.
reports = itertools.islice(da.Traffic(stops, magnitude=0.2).stages(seed=1), 5)
for hour, (roads, _) in enumerate(reports, start=9):
    colony.update(roads.distance_matrix())
    plan = colony.step(200)
    stale = roads.instance.length(morning_plan.tour)
    print(f"{hour:2}:00  morning plan {stale:.1f}, new plan {plan.length:.1f}")
