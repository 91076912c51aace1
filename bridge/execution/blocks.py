"""This module cuts a run into blocks of histories, and gets their tallies from the workers, in order.

Where the cuts fall depends only on the study and the seed, so that sums are the same to the bit on any workers.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Protocol

from bridge.engine.plan import Plan
from bridge.engine.tally.tally import Failure, Tally
from bridge.execution.requests import Crash, Pool, Request

PILOT = 32  # histories, whose work sizes the blocks that follow
SMALLEST = 4
_LARGEST = 32_768
_GROWTH = 8  # a block is at most this share of what came before it, so that short runs use every worker
_WORK = 500_000  # instants and steps in a full block: a fraction of a second
_AHEAD = 4  # blocks for each worker, beyond the first that is unfinished


class Finished(Protocol):
    """This tells how far a run has come: how many histories it has added up, and the work of the first `PILOT`."""

    histories: int
    pilot_work: int


def block_end(start: int, pilot_work: int, smallest: int) -> int:
    """Gives the end of the block that begins with the history `start`."""
    largest = min(_WORK * PILOT // max(pilot_work, 1), _LARGEST)
    return start + max(min(start // _GROWTH, largest), min(smallest, _LARGEST))


@dataclass(eq=False)
class _OpenBlock:
    """After a crash, the rest of a block is searched for more crashes. Then it is run once more without them all."""

    start: int
    stop: int
    searching_from: int | None = None
    crashes: list[Failure] = field(default_factory=list)
    tally: Tally | None = None

    def request(self, plan: Plan, seed: int) -> Request:
        skipped = {crash.history for crash in self.crashes}
        return Request(plan, "block", (seed, self.searching_from or self.start, self.stop, skipped))

    def take(self, result: Tally | Crash) -> None:
        if isinstance(result, Crash):
            self.crashes.append(Failure(result.history, result.message))
            self.searching_from = result.history + 1 if result.history + 1 < self.stop else None
        elif self.searching_from:
            self.searching_from = None
        else:
            result.failures = sorted(result.failures + self.crashes, key=lambda abort: abort.history)
            self.tally = result


def tallies(pool: Pool, plan: Plan, seed: int, finished: Finished, limit: int, smallest: int) -> Iterator[Tally | None]:
    """Yields the tally of each block up to `limit` histories, and None now and then while it waits.

    The caller must add each tally to `finished` before it asks for the next.
    """
    open_blocks: deque[_OpenBlock] = deque()
    waiting: deque[_OpenBlock] = deque()
    running: dict[Request, _OpenBlock] = {}
    start = finished.histories
    while finished.histories < limit:
        can_cut = start < PILOT or finished.histories >= PILOT
        if can_cut and start < limit and len(open_blocks) < _AHEAD * pool.jobs:
            block = _OpenBlock(start, min(block_end(start, finished.pilot_work, smallest), limit))
            open_blocks.append(block)
            waiting.append(block)
            start = block.stop
        elif waiting and pool.has_idle_worker():
            request = waiting[0].request(plan, seed)
            running[request] = waiting.popleft()
            pool.submit(request)
        elif tally := open_blocks[0].tally:
            open_blocks.popleft()
            yield tally
        elif answer := pool.answer():
            block = running.pop(answer.request)
            block.take(answer.result)
            if not block.tally:
                waiting.appendleft(block)
        else:
            yield None
