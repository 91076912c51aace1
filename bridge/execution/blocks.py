"""Cuts a campaign into blocks, and gets their tallies from the workers, in order.

Where the cuts fall depends only on the study and the seed, so that sums are the same to the bit on any workers.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, field

from bridge.analysis.statistics.totals import PILOT, Totals
from bridge.engine.tally.tally import Failure, Tally
from bridge.execution.backends import Workers
from bridge.execution.pool import Crash

SMALLEST = 4
_LARGEST = 32_768
_GROWTH = 8  # a block is at most this share of what came before it, so that short campaigns use every worker
_WORK = 500_000  # instants and steps in a full block: a fraction of a second
_AHEAD = 4  # blocks for each worker, beyond the first that is unfinished


def block_end(start: int, pilot_work: int, smallest: int) -> int:
    largest = min(_WORK * PILOT // max(pilot_work, 1), _LARGEST)
    return start + max(min(start // _GROWTH, largest), min(smallest, _LARGEST))


@dataclass(eq=False)
class _Block:
    """After a crash, the rest of the block is scouted for more; then it is run once more without them all."""

    start: int
    stop: int
    scouting_from: int | None = None
    crashes: list[Failure] = field(default_factory=list)
    tally: Tally | None = None

    def submit(self, workers: Workers, seed: int) -> None:
        skipped = {crash.history for crash in self.crashes}
        workers.submit(self, "block", seed, self.scouting_from or self.start, self.stop, skipped)

    def take(self, answer: Tally | Crash) -> None:
        if isinstance(answer, Crash):
            self.crashes.append(Failure(answer.history, answer.message))
            self.scouting_from = answer.history + 1 if answer.history + 1 < self.stop else None
        elif self.scouting_from:
            self.scouting_from = None
        else:
            answer.failures = sorted(answer.failures + self.crashes, key=lambda failure: failure.history)
            self.tally = answer


def tallies(workers: Workers, seed: int, totals: Totals, limit: int, smallest: int) -> Iterator[Tally | None]:
    """The tally of each block after those in `totals`, to which the caller adds it; None now and then."""
    open_blocks: deque[_Block] = deque()
    waiting: deque[_Block] = deque()
    start = totals.histories
    while totals.histories < limit:
        can_cut = start < PILOT or totals.histories >= PILOT
        if can_cut and start < limit and len(open_blocks) < _AHEAD * workers.jobs:
            block = _Block(start, min(block_end(start, totals.pilot_work, smallest), limit))
            open_blocks.append(block)
            waiting.append(block)
            start = block.stop
        elif waiting and workers.has_idle_worker():
            waiting.popleft().submit(workers, seed)
        elif tally := open_blocks[0].tally:
            open_blocks.popleft()
            yield tally
        elif not (answered := workers.answer()):
            yield None
        else:
            block, answer = answered
            block.take(answer)
            if not block.tally:
                waiting.appendleft(block)
