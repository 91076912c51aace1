"""The workers of a campaign, on this machine or on a cluster, behind one interface."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol

from bridge.engine.plan import Plan
from bridge.execution.pool import Pool


class _Pool(Protocol):
    @property
    def jobs(self) -> int: ...
    def load(self, plan: Plan) -> None: ...
    def has_idle_worker(self) -> bool: ...
    def submit(self, ticket: object, name: str, *arguments: object) -> None: ...
    def answer(self) -> tuple[Any, Any] | None: ...


class Workers:
    """Runs one plan after another. Answers that are still owed for the last plan are thrown away."""

    def __init__(self, pool: _Pool) -> None:
        self._pool, self._owed = pool, 0

    @property
    def jobs(self) -> int:
        return self._pool.jobs

    @contextmanager
    def on_this_machine(self, folder: Path, timeout: float) -> Iterator[Pool]:
        """Gives idle workers for single requests: these, unless they are on a cluster."""
        while self._owed:
            self.answer()
        if isinstance(self._pool, Pool):
            yield self._pool
        else:
            with Pool(Path(tempfile.mkdtemp(dir=folder)), 1, timeout) as pool:
                yield pool

    def load(self, plan: Plan) -> None:
        while self._owed:
            self.answer()
        self._pool.load(plan)

    def has_idle_worker(self) -> bool:
        return self._pool.has_idle_worker()

    def submit(self, ticket: object, name: str, *arguments: object) -> None:
        self._pool.submit(ticket, name, *arguments)
        self._owed += 1

    def answer(self) -> tuple[Any, Any] | None:
        answered = self._pool.answer()
        self._owed -= answered is not None
        return answered


@dataclass(frozen=True)
class Resources:
    """`scheduler` is a Dask client or the address of a scheduler; without one, `jobs` processes run here."""

    jobs: int
    history_timeout: float
    scheduler: Any = None

    @contextmanager
    def workers(self, folder: Path) -> Iterator[Workers]:
        """`folder` is where the models will be unpacked."""
        if self.scheduler is None:
            with Pool(folder, self.jobs, self.history_timeout) as pool:
                yield Workers(pool)
        else:
            from bridge.execution.dask_pool import cluster_pool

            with cluster_pool(self.scheduler, folder, self.history_timeout) as cluster:
                yield Workers(cluster)
