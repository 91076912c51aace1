"""Charges each outage of the top to the events that stood behind it when it began."""

import cython
import numpy as np

from bridge.engine.plan import Plan, Rows, Vector
from bridge.engine.tally.event_log import Ledger
from bridge.fmi.memory import Memory


def _add(sums: Vector, part: float, whole: float) -> None:
    sums[0] += part
    sums[1] += part * part
    sums[2] += part * whole


class Blame:
    """Replays the log of a history up to `mission`, and adds to `sums`, which is laid out as `Tally.blame`."""

    def __init__(self, plan: Plan, ledger: Ledger, sums: Vector) -> None:
        self.memory = Memory()
        self.ledger = ledger
        self.mission, self.named = plan.mission, len(plan.event_names)
        self.sums: Rows = cython.cast("BlameSums*", self.memory.keep(sums))
        self.components = self.memory.ints(plan.components)
        count = len(plan.events)
        self.outages, self.downtime = self.memory.zeros(count), self.memory.zeros(count)
        self.down = self.memory.ints(np.zeros(count))
        self.behind = self.memory.ints(np.zeros(count))
        self.is_behind = self.memory.ints(np.zeros(count))
        self.behind_count = 0

    def add_history(self, weight: float) -> None:
        """Of a history in which the top has been down."""
        if self.ledger.length == self.ledger.touched_count:
            self._charge_only_outage()
        else:
            self._replay()
        all_outages, all_downtime = self.outages[self.ledger.top], self.downtime[self.ledger.top]
        for at in range(self.ledger.touched_count):
            event = self.ledger.touched[at]
            if event < self.named and self.outages[event]:
                _add(self.sums[event].outages, weight * self.outages[event], weight * all_outages)
                _add(self.sums[event].downtime, weight * self.downtime[event], weight * all_downtime)
            self.outages[event] = self.downtime[event] = self.down[event] = 0

    def _charge_only_outage(self) -> None:
        """Where nothing has come up again, the accounts tell what was down when the top failed."""
        top = cython.address(self.ledger.accounts[self.ledger.top])
        for at in range(top.order):
            self.down[self.ledger.log[at].event] = True
        self._find_behind()
        self._charge(self.mission - top.since)

    def _replay(self) -> None:
        top, began = self.ledger.top, 0.0
        for at in range(self.ledger.length):
            change = self.ledger.log[at]
            self.down[change.event] = change.down
            if change.event == top and not change.down:
                self._charge(change.time - began)
            if self.down[top] and not self.behind_count and change.is_last:
                began = change.time
                self._find_behind()
        self._charge(self.mission - began)

    def _find_behind(self) -> None:
        """Walks from the top through the causes that are down. A mode brings its component, but not the other modes."""
        self._put_behind(self.ledger.top)
        visited = 0
        while visited < self.behind_count:
            event = self.behind[visited]
            visited += 1
            for at in range(self.ledger.first_cause[event], self.ledger.first_cause[event + 1]):
                self._put_behind(self.ledger.causes[at])
        for at in range(visited):
            if self.behind[at] < self.named:
                self._put_behind(self.components[self.behind[at]])

    def _put_behind(self, event: int) -> None:
        if self.down[event] and not self.is_behind[event]:
            self.behind[self.behind_count], self.is_behind[event] = event, True
            self.behind_count += 1

    def _charge(self, duration: float) -> None:
        for at in range(self.behind_count):
            event = self.behind[at]
            self.outages[event] += 1
            self.downtime[event] += duration
            self.is_behind[event] = False
        self.behind_count = 0
