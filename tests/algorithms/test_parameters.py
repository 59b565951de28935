import dataclasses
import pickle

import numpy as np
import pytest

import dynaco as da
from dynaco.algorithms.naming import as_algorithm

from support import ALGORITHMS, make_instance


@pytest.mark.parametrize("preset", ALGORITHMS, ids=str)
def test_an_algorithm_survives_text_and_pickle(preset):
    algorithm = dataclasses.replace(preset, ants=np.int64(7), beta=2, candidates=None, restart=True)
    assert as_algorithm(str(algorithm)) == algorithm == pickle.loads(pickle.dumps(algorithm))
    assert eval(repr(algorithm), {name: getattr(da, name) for name in da.__all__}) == algorithm


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"hybrid:{setting}"
            for setting in ("ants=9", "alpha=2", "beta=1", "candidates=3", "q0=0.5")
        ),
        *(f"hybrid:{setting}" for setting in ("memory_size=3", "immigrants=4", "mutation=0.2")),
        *(
            f"hybrid:{setting}"
            for setting in ("tau0=cities", "tau0=0.1", "tau_max=0.01", "long_term_size=1")
        ),
        *(
            "saco:rho=0.1",
            "mmas:rho=0.5",
            "mmas:p_best=1e-8",
            "mmas:depositor=best",
            "paco:memory_size=9",
        ),
    ],
)
def test_every_parameter_reaches_the_engine(text):
    world = da.DBGP(make_instance(30), 40)
    usual, changed = (da.run(each, world, 200) for each in (text.partition(":")[0], text))
    assert usual.diversity.tolist() != changed.diversity.tolist()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("hiaco", "Did you mean 'hiaco[12]'"),
        ("hiaco2:epsilom=1", "Did you mean 'epsilon'"),
        ("hiaco2:epsilon", "write it as hiaco2:epsilon=value"),
        ("hiaco2:ants=5,ants=6", "ants is given twice"),
        ("saco:ants=0", "ants must be a whole number from 1 to 100,000, not 0"),
        ("saco:ants=2.5", "ants must be a whole number"),
        ("saco:ants=true", "ants must be a whole number"),
        ("saco:beta=nan", "beta must be a number from 0 to 100"),
        ("saco:rho=1", "rho must be"),
        ("saco:restart=1", "restart must be true or false"),
        ("saco:local_search=4opt", "local_search must be"),
        ("riaco:immigrants=7", "cannot outnumber memory_size"),
        ("riaco:tau0=2", "must be below tau_max"),
        ("hybrid:sources=elit", "Did you mean 'elite'"),
        ("nowhere:Thing", "cannot import 'nowhere'"),
    ],
)
def test_mistakes_are_named(text, cause):
    with pytest.raises(da.InputError, match=cause):
        as_algorithm(text)


def test_a_colony_too_large_for_memory_is_refused_at_once():
    with pytest.raises(da.InputError, match="above the memory limit"):
        da.run(da.SACO(candidates=None), make_instance(50_000))
