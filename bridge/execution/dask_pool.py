"""This pool runs on Dask distributed. Each thread of a Dask worker supervises one of our worker processes."""

from __future__ import annotations

import contextlib
import pickle
import queue
import time
import uuid
import warnings
from collections.abc import Iterator
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

from bridge.common.errors import InputError, Location, RunError
from bridge.engine.plan import Plan
from bridge.execution import dask_worker
from bridge.execution.requests import Answer, Request

_TICK = 0.1
_COUNTING_INTERVAL = 2.0  # seconds; workers come and go with the queue of a cluster
_TASKS_PER_THREAD = 2  # so that a thread has its next block at hand


@contextlib.contextmanager
def cluster_pool(scheduler: Any, folder: Path, history_timeout: float) -> Iterator[ClusterPool]:
    """Gives a pool on a Dask client, or on the scheduler at an address. A client that the user made stays open."""
    with contextlib.ExitStack() as stack:
        client = scheduler if hasattr(scheduler, "submit") else stack.enter_context(_connect(scheduler))
        pool = ClusterPool(client, folder, history_timeout)
        stack.callback(pool.close)
        yield pool


def _connect(scheduler: Any) -> Any:
    where = Location(source="--scheduler")
    if not scheduler:  # for an empty address, Dask would start a cluster of its own
        raise InputError("the address is empty", where, "Give one such as tcp://HOST:8786.")
    try:
        import distributed
    except ImportError as error:
        raise InputError("a cluster needs Dask", where, "Run: pip install distributed") from error
    connect: Any = distributed.Client
    try:
        return connect(scheduler, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f'"{scheduler}" is not an address', where, "Give one such as tcp://HOST:8786.") from error
    except OSError as error:
        raise RunError(f"no Dask scheduler answers at {scheduler}: {error}") from error


class ClusterPool:
    """This `Pool` uses every thread of a cluster. Dask runs the requests of a lost worker again elsewhere."""

    def __init__(self, client: Any, folder: Path, history_timeout: float) -> None:
        self._client = client
        self._folder = folder
        self._timeout = history_timeout
        self._run_id = uuid.uuid4().hex
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._open: dict[Any, Request] = {}  # by Dask's future
        self._plan: Plan | None = None
        self._published_models = self._published_plan = None
        self._threads = 0
        self._counted_at = float("-inf")

    @property
    def jobs(self) -> int:
        """The threads that the cluster has at present."""
        if time.monotonic() - self._counted_at > _COUNTING_INTERVAL:
            with _plain_errors():
                self._threads = sum(self._client.nthreads().values())
            self._counted_at = time.monotonic()
        return max(self._threads, 1)

    def _publish(self, payload: object) -> Any:
        """Sends a payload as the result of a task, which the scheduler can make again after a loss."""
        with _plain_errors(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(dask_worker.receive, payload, pure=False)

    def load(self, plan: Plan) -> None:
        """Sends the plan to the cluster, and before the first plan the models."""
        if self._published_models is None:
            self._published_models = self._publish(dask_worker.pack_models(self._run_id, self._folder, self._timeout))
        if plan is not self._plan:
            self._published_plan = self._publish(dask_worker.pack_plan(plan, self._folder))
            self._plan = plan

    def has_idle_worker(self) -> bool:
        """Tells whether `submit` may be called."""
        return len(self._open) < _TASKS_PER_THREAD * self.jobs

    def submit(self, request: Request) -> None:
        """Makes a Dask task of the request."""
        self.load(request.plan)
        payloads = (self._published_models, self._published_plan, request.method, pickle.dumps(request.arguments))
        with _plain_errors():
            future = self._client.submit(dask_worker.serve, *payloads, pure=False)
        self._open[future] = request
        future.add_done_callback(self._done.put)

    def answer(self) -> Answer | None:
        """Gives the next answer, or None after a short wait."""
        try:
            future = self._done.get(timeout=_TICK)
        except queue.Empty:
            return None
        if future not in self._open:  # it was cancelled
            return None
        with _plain_errors():
            return Answer(self._open.pop(future), future.result())

    def cancel(self) -> None:
        """Gives up all open requests."""
        if self._open:
            with _plain_errors():
                self._client.cancel(list(self._open))
            self._open.clear()

    def close(self) -> None:
        """Ends the run's processes on the cluster, if that can still be reached."""
        if self._client.status == "running":
            with contextlib.suppress(OSError, CancelledError, RunError):
                self.cancel()
                self._client.run(dask_worker.dismiss, self._run_id, on_error="ignore")


@contextlib.contextmanager
def _plain_errors() -> Iterator[None]:
    """Turns Dask's errors into ours, which are shown without a traceback."""
    from distributed import KilledWorker
    from distributed.client import ClosedClientError

    try:
        yield
    except KilledWorker as error:
        raise RunError(f"one block was lost with several Dask workers in a row: {error}") from error
    except (CancelledError, ClosedClientError, OSError) as error:
        raise RunError(f"the cluster failed: {error}") from error
