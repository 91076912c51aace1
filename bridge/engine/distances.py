"""How many more failures the top needs, besides that of each event. Bias is tuned for each step towards the top."""

import cython
import numpy as np

from bridge.engine.ledger import Ledger
from bridge.engine.plan import LEVELS, Sampling
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import memcpy

_FAR = 1 << 20


class Distances:
    """`inside` counts the failures that would bring an event down; `outside`, those that the top needs besides.

    They only steer, so they may be rough: an event under two gates counts twice, and order is ignored.
    """

    def __init__(self, sampling: Sampling, ledger: Ledger) -> None:
        self.memory = Memory()
        self.ledger = ledger
        self.count, self.levels = len(sampling.needed), LEVELS
        self.order, self.needed = self.memory.ints(sampling.causes_first), self.memory.ints(sampling.needed)
        self.inside = self.memory.ints(np.ones(self.count))
        self.last_needed = self.memory.ints(np.zeros(self.count))
        self.outside = self.memory.ints(np.zeros(self.count))
        self.outside_at_first = self.memory.ints(np.zeros(self.count))
        self.measure()
        memcpy(self.outside_at_first, self.outside, 4 * self.count)

    def measure(self) -> None:
        ledger = self.ledger
        self.failed = 0
        for event in range(self.count):  # where causes form a cycle, nothing of the last history may be read
            self.inside[event], self.outside[event] = 1, _FAR
        for at in range(self.count):
            event = self.order[at]
            if ledger.accounts[event].down and ledger.events[event].in_sequences:
                self.failed += 1
            if self.needed[event] and not ledger.accounts[event].down:
                self._sum_nearest_causes(event)
            else:
                self.inside[event] = self.last_needed[event] = not ledger.accounts[event].down
        self.outside[ledger.top] = 0
        for at in range(self.count - 1, -1, -1):
            event = self.order[at]
            for link in range(ledger.first_cause[event], ledger.first_cause[event + 1]):
                cause = ledger.causes[link]
                others = max(self.inside[event] - min(self.inside[cause], self.last_needed[event]), 0)
                others = others if self.needed[event] > 1 else 0
                self.outside[cause] = min(self.outside[cause], self.outside[event] + others)

    def _sum_nearest_causes(self, event: int) -> None:
        """Takes the causes by rising distance, all those of one distance at a time."""
        wanted, total, distance = self.needed[event], 0, -1
        while wanted > 0 and distance < _FAR:
            nearest, ties = _FAR, 0
            for link in range(self.ledger.first_cause[event], self.ledger.first_cause[event + 1]):
                inside = self.inside[self.ledger.causes[link]]
                if distance < inside <= nearest:
                    nearest, ties = inside, ties + 1 if inside == nearest else 1
            distance, taken = nearest, min(ties, wanted)
            total, wanted = min(total + taken * distance, _FAR), wanted - taken
        self.inside[event], self.last_needed[event] = max(total, 1), distance

    def context(self, event: int) -> int:
        """Of a law that changes this event (-1: none): how far the rest has come; `LEVELS` more for a repair."""
        if event < 0:
            return min(self.failed, self.levels - 1)
        down = self.ledger.accounts[event].down
        progress = self.outside_at_first[event] - self.outside[event] if self.outside[event] < _FAR else self.failed
        return min(max(progress, 0), self.levels - 1) + (self.levels if down else 0)
