"""What users rely on from one release to the next."""

import pickle
import re
import shutil

import pytest

import dynaco as da

import seeded
from stored.interface import interface
from support import ALGORITHMS, ROOT, outcome

STORED = ROOT / "tests" / "stored"
SEEDED_DIGESTS = {
    1: {"ants": "3ba6f224be3eca69"},
    2: {"ants": "0a222f1d7f70c4a4", "dispatcher": "4e3974ee81cb92f1"},
    3: {"ants": "4e88fc7b5146107f", "dispatcher": "4e3974ee81cb92f1"},
}


def test_the_interface_is_the_pinned_one():
    assert interface() == (STORED / "interface-3.txt").read_text(encoding="utf-8").splitlines()


def arguments(line):
    """The positional ones in order, and all of them, each with its default."""
    listed = line.partition("(")[2].removesuffix(")")
    parts = re.split(r", (?=\*|\w+(?:=|, |$))", listed) if listed else []
    return parts[: parts.index("*")] if "*" in parts else parts, set(parts) - {"*"}


@pytest.mark.parametrize("pin", ["interface.txt", "interface-2.txt", "interface-2-returned.txt"])
def test_every_call_to_a_released_interface_still_fits(pin):
    present = {line.partition("(")[0]: line for line in interface()}
    for line in (STORED / pin).read_text(encoding="utf-8").splitlines():
        positional, named = arguments(line)
        positional_now, named_now = arguments(present[line.partition("(")[0]])
        assert positional_now[: len(positional)] == positional, line
        assert named <= named_now, line
        assert all("=" in added or added[0] == "*" for added in named_now - named), line


def test_seeded_results_change_only_with_the_engine_number():
    assert seeded.digests() == SEEDED_DIGESTS[da._engine.ENGINE]


def test_a_version_1_store_opens_whole_and_resumes():
    results = da.Results(shutil.copytree(STORED / "store-1", "out"))
    (run,) = results.select(algorithm="hiaco2:epsilon=1.1", seed=1)
    assert (len(results), run.instance, run.changes) == (4, "random:12:1", [10])
    assert run.best_so_far.mean() == pytest.approx(run.offline_performance)
    assert da.read("random:12:1").length(run.tour) > run.length > 0
    assert (len(run.diversity), len(run.branching_factor)) == (20, 20)
    assert da.report(results).is_file()
    more = da.Study(
        "random:12:1", {"magnitude": 0.5}, ["saco", "hiaco2:epsilon=1.1"], 3, iterations=20
    )
    frame = more.run("out").frame(everything=True)
    assert run.seconds in frame["seconds"].tolist()
    assert len(frame[frame["engine"] == da._engine.ENGINE]) == 6


def test_version_1_pickles_open_whole():
    kept = pickle.loads((STORED / "objects-1.pickle").read_bytes())
    assert kept["algorithms"] == ALGORITHMS
    assert kept["world"] == da.CyclicDBGP(da.read("random:12:1"), 5, 0.5, states=2)
    assert outcome(kept["result"])["changes"] == [5, 10, 15]
    for colony, best, trails in kept["colonies"]:
        assert (colony.best, colony.pheromone().tolist()) == (best, trails)
        assert colony.step(5).length <= best.length


def test_version_2_pickles_open_whole():
    kept = pickle.loads((STORED / "objects-2.pickle").read_bytes())
    reading = da.HIACO2(elite="current", on_change="forget")
    assert kept["algorithms"] == [da.ACS(), da.MultiMMAS(), da.Focused(), reading]
    assert kept["world"] == da.Noise(da.read("random:12:1"), 5, 0.5)
    assert (kept["result"].changes, len(kept["result"].entropy)) == ([5, 10, 15], 20)
    assert kept["timed"].time_windows.tolist() == [[0, 100], [10, 20], [0, 50]]
    assert da.solve(kept["timed"], iterations=5).length == kept["solution"].trips[0].length
    for colony, best, trails in kept["colonies"]:
        assert (colony.best, colony.pheromone().tolist()) == (best, trails)
        assert colony.instance.distance_matrix()[1, 2] == 5
        assert colony.step(5).length <= best.length
