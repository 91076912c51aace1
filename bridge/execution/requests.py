"""These are the terms between the executor and a pool of workers, on this machine or on a cluster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from bridge.engine.plan import Plan


@dataclass(frozen=True, eq=False)
class Request:
    """A request asks a worker to call its `method` on a plan. Two requests are equal only if they are one object."""

    plan: Plan
    method: str
    arguments: tuple[Any, ...] = ()


@dataclass(frozen=True)
class Crash:
    """This stands for the result of a request whose worker died, or hung. `history` was on its progress marker."""

    history: int
    message: str


class Answer(NamedTuple):
    """An answer holds what the worker's method returned, or a `Crash`."""

    request: Request
    result: Any


class Pool(Protocol):
    """A pool hands requests to its workers, and gives the answers in the order in which they come."""

    @property
    def jobs(self) -> int:
        """The number of requests that can be worked on at once."""

    def load(self, plan: Plan) -> None:
        """Lets the workers get ready for a plan, if that can be done ahead. No request may be open."""

    def has_idle_worker(self) -> bool:
        """Tells whether `submit` may be called."""

    def submit(self, request: Request) -> None:
        """Starts a request, and does not wait for it."""

    def answer(self) -> Answer | None:
        """Gives the next answer, or None after a short wait."""

    def cancel(self) -> None:
        """Gives up all open requests."""


def call(pool: Pool, request: Request) -> Any:
    """Runs one request on a pool that has no other, and gives its result."""
    pool.submit(request)
    while (answer := pool.answer()) is None:
        pass
    return answer.result
