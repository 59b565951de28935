"""What real processes do to a study: signals, a full disk, a rival, and a cluster."""

import contextlib
import os
import signal
import socket
import subprocess
import sys
import time
from pathlib import Path

import pytest

import dynaco as da

from support import COMMAND, ROOT, dynaco, make_instance, outcome, posix_only, saved

pytestmark = posix_only

STUDY = """
instances = ["cities.tsp"]
algorithms = ["saco", "hiaco2", "own_genetic:Genetic:population=6"]
iterations = 300
seeds = 25
"""
RUNS = 75
ARGUMENTS = ["study", "study/a.toml", "--out", "out", "--no-report"]


@pytest.fixture
def unbroken():
    da.write("study/cities.tsp", make_instance(100))
    saved("study/own_genetic.py", (ROOT / "examples" / "genetic.py").read_bytes())
    return outcomes(da.Study.from_file(saved("study/a.toml", STUDY)).run("unbroken"))


def outcomes(results):
    return [outcome(result) for result in results.select()]


@contextlib.contextmanager
def started(*command, **options):
    def default_signals():
        signal.signal(signal.SIGINT, signal.SIG_DFL)

    with subprocess.Popen(command, preexec_fn=default_signals, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for_runs(count):
    deadline = time.monotonic() + 120
    while time.monotonic() < deadline:
        with contextlib.suppress(da.InputError):
            if len(da.Results("out")) >= count:
                return
        time.sleep(0.01)
    pytest.fail("the study made no progress")


@pytest.mark.parametrize(("name", "status"), [("SIGINT", 130), ("SIGKILL", -9)])
def test_a_study_that_was_stopped_resumes(unbroken, name, status):
    with started(*COMMAND, *ARGUMENTS) as process:
        wait_for_runs(3)
        process.send_signal(getattr(signal, name))
        assert process.wait(60) == status
    kept = da.Results("out").frame()
    assert 3 <= len(kept) < RUNS
    dynaco(*ARGUMENTS)
    assert outcomes(da.Results("out")) == unbroken
    assert set(kept["seconds"]) <= set(da.Results("out").frame()["seconds"]), "none was repeated"


def test_a_study_that_filled_the_disk_resumes(unbroken):
    def small_disk():
        import resource

        resource.setrlimit(resource.RLIMIT_FSIZE, (150_000, 150_000))

    assert "make room" in dynaco(*ARGUMENTS, status=2, preexec_fn=small_disk).stderr
    assert 0 < len(da.Results("out")) < RUNS
    dynaco(*ARGUMENTS)
    assert outcomes(da.Results("out")) == unbroken


def test_a_second_process_is_refused(unbroken):
    with started(*COMMAND, *ARGUMENTS) as process:
        wait_for_runs(1)
        with pytest.raises(da.InputError, match="another study is running"):
            da.Study("random:9:1", algorithms="saco").run("out")
        assert process.wait(120) == 0
    assert outcomes(da.Results("out")) == unbroken


@pytest.mark.parametrize(
    "call",
    [
        "da.run(da.SACO(local_search=True), cities, 10**6, threads=2)",
        "da.solve(cities, 1000)",
        "da.Study(cities, algorithms='saco', iterations=10**6).run('out')",
    ],
)
def test_ctrl_c_reaches_a_long_computation(call):
    script = f"import dynaco as da; cities = da.read('random:30000:1'); print(flush=True); {call}"
    with started(
        sys.executable, "-c", script, stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as process:
        process.stdout.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=60)[1].rstrip().endswith(b"KeyboardInterrupt")


def test_a_cluster_that_loses_a_worker_gives_the_local_results(unbroken):
    distributed = pytest.importorskip("distributed")
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = str(free.getsockname()[1])
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    # The cluster works in a folder with neither the instance nor the user's module.
    Path("elsewhere").mkdir()
    options = {
        "cwd": "elsewhere",
        "stderr": subprocess.DEVNULL,
        "env": os.environ | {"PYTHONPATH": ""},
    }
    with contextlib.ExitStack() as stack:
        stack.enter_context(started(*dask, "scheduler", "--port", port, *private, **options))
        worker = [*dask, "worker", address, "--nthreads", "1", "--no-nanny", *private]
        workers = [stack.enter_context(started(*worker, **options)) for _ in range(2)]
        client = stack.enter_context(distributed.Client(address, timeout=60))
        client.wait_for_workers(2, timeout=60)
        study = stack.enter_context(started(*COMMAND, *ARGUMENTS, "--scheduler", address))
        wait_for_runs(4)
        workers[0].kill()
        assert len(da.Results("out")) < RUNS
        assert study.wait(240) == 0
        assert outcomes(da.Results("out")) == unbroken
        small = da.Study("study/cities.tsp", algorithms="saco", seeds=2, iterations=300)
        assert outcomes(small.run("small", scheduler=client)) == unbroken[:2]
