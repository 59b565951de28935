"""Runs on a Dask cluster. Instances and users' code travel with them, so no disk is shared."""

import contextlib
import itertools
import pickle
import time
from collections.abc import Generator, Iterable, Iterator
from typing import Any

from dynaco import _engine
from dynaco.algorithms.imports import inspect_code
from dynaco.errors import InputError
from dynaco.solving.result import Result
from dynaco.study.jobs import Cell, Failure, Job, failure, perform
from dynaco.study.local import Finished

_CONNECT_SECONDS = 15
_POLL_SECONDS = 0.05


@contextlib.contextmanager
def connected(scheduler: Any) -> Iterator[Any]:
    """A client for an address, or the caller's own, which is left open."""
    try:
        import distributed
    except ImportError:
        raise InputError(
            "a scheduler needs Dask: install dynaco with its `cluster` extra"
        ) from None
    if isinstance(scheduler, distributed.Client):
        yield scheduler
        return
    if not isinstance(scheduler, str):
        raise InputError("scheduler must be an address or a dask.distributed.Client")
    connect: Any = distributed.Client
    try:
        client = connect(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach the scheduler at {scheduler}: {error}") from None
    with client:
        yield client


def _packed(cell: Cell) -> bytes:
    import cloudpickle

    own = {module.__name__: module for module in inspect_code(cell.algorithm)[1]}
    for name in cloudpickle.list_registry_pickle_by_value():
        own.pop(name, None)
    with contextlib.ExitStack() as stack:
        for module in own.values():
            cloudpickle.register_pickle_by_value(module)
            stack.callback(cloudpickle.unregister_pickle_by_value, module)
        return bytes(cloudpickle.dumps(cell))


def _perform_packed(packed: bytes, seed: int, engine: int) -> Result | Failure:
    if engine != _engine.ENGINE:
        return Failure(
            f"a worker has engine {_engine.ENGINE}, not {engine}; install one version on all"
        )
    return perform(pickle.loads(packed), seed)


def execute(jobs: Iterable[Job], client: Any) -> Generator[Finished, None, None]:
    """Yields runs as they end. Dask starts again those of a worker that is lost."""
    waiting, running = iter(jobs), dict[Any, Job]()
    cell, packed = None, None
    try:
        for turn in itertools.count():
            if client.status != "running":
                raise ConnectionError("the connection is closed")
            if turn % 50 == 0:
                window = 4 * max(sum(client.nthreads().values()), 16)
            for job in itertools.islice(waiting, max(window - len(running), 0)):
                if job.cell is not cell:
                    # A task, unlike scattered data, can be made again when its worker dies.
                    cell, packed = job.cell, client.submit(bytes, _packed(job.cell), pure=False)
                arguments = packed, job.seed, _engine.ENGINE
                running[client.submit(_perform_packed, *arguments, pure=False)] = job
            if not running:
                return
            time.sleep(_POLL_SECONDS)
            done = [future for future in running if future.done()]
            yield [(running.pop(future), _outcome(future)) for future in done]
    except OSError as error:
        raise InputError(f"lost the scheduler ({error}); run the study again to resume") from None
    finally:
        for future in running:
            future.release()


def _outcome(future: Any) -> Result | Failure:
    try:
        outcome: Result | Failure = future.result()
    except Exception as error:
        return failure(error)
    return outcome
