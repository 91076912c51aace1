"""Runs blocks on Dask distributed. Each thread of a Dask worker supervises one of our worker processes."""

from __future__ import annotations

import contextlib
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
from bridge.execution import dask_worker as outpost

_TICK = 0.1
_CENSUS_INTERVAL = 2.0  # seconds; workers come and go with the queue of a cluster
_TASKS_PER_THREAD = 2  # so that a thread has its next block at hand


@contextlib.contextmanager
def cluster_pool(scheduler: Any, folder: Path, history_timeout: float) -> Iterator[ClusterPool]:
    """A client that the user made stays open."""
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
    """Has the interface of `Pool`. Dask runs the blocks of a lost worker again elsewhere."""

    def __init__(self, client: Any, folder: Path, history_timeout: float) -> None:
        self._client, self._folder, self._timeout = client, folder, history_timeout
        self._campaign = uuid.uuid4().hex
        self._done: queue.SimpleQueue[Any] = queue.SimpleQueue()
        self._tickets: dict[Any, object] = {}
        self._models = self._plan = None
        self._threads, self._counted_at = 0, float("-inf")

    @property
    def jobs(self) -> int:
        if time.monotonic() - self._counted_at > _CENSUS_INTERVAL:
            with self._speaking():
                self._threads, self._counted_at = sum(self._client.nthreads().values()), time.monotonic()
        return max(self._threads, 1)

    @contextlib.contextmanager
    def _speaking(self) -> Iterator[None]:
        from distributed import KilledWorker
        from distributed.client import ClosedClientError

        try:
            yield
        except KilledWorker as error:
            raise RunError(f"one block was lost with several Dask workers in a row: {error}") from error
        except (CancelledError, ClosedClientError, OSError) as error:
            raise RunError(f"the cluster failed: {error}") from error

    def _publish(self, cargo: object) -> Any:
        """As the result of a task, which unlike scattered data the scheduler can make again after a loss."""
        with self._speaking(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(outpost.receive, cargo, pure=False)

    def load(self, plan: Plan) -> None:
        self._models = self._models or self._publish(outpost.pack_models(self._campaign, self._folder, self._timeout))
        self._plan = self._publish(outpost.pack_plan(plan, self._folder))

    def has_idle_worker(self) -> bool:
        return len(self._tickets) < _TASKS_PER_THREAD * self.jobs

    def submit(self, ticket: object, name: str, *arguments: object) -> None:
        with self._speaking():
            future = self._client.submit(outpost.serve, self._models, self._plan, name, *arguments, pure=False)
        self._tickets[future] = ticket
        future.add_done_callback(self._done.put)

    def answer(self) -> tuple[Any, Any] | None:
        try:
            future = self._done.get(timeout=_TICK)
        except queue.Empty:
            return None
        with self._speaking():
            return self._tickets.pop(future), future.result()

    def close(self) -> None:
        if self._client.status == "running":
            with contextlib.suppress(OSError, CancelledError):
                self._client.cancel(list(self._tickets))
                self._client.run(outpost.dismiss, self._campaign, on_error="ignore")
