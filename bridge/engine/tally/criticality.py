"""Attributes each outage of the top event to the events that contributed to it when it began."""

import cython
import numpy as np

from bridge.engine.plan import Plan, Rows, Vector
from bridge.engine.tally.event_log import EventLog
from bridge.fmi.memory import Memory


def _add(sums: Vector, part: float, whole: float) -> None:
    sums[0] += part
    sums[1] += part * part
    sums[2] += part * whole


class Criticality:
    """Reads a history's log up to `mission`, and adds to `sums`, which is laid out as `Tally.blame`."""

    def __init__(self, plan: Plan, event_log: EventLog, sums: Vector) -> None:
        self.memory = Memory()
        self.event_log = event_log
        self.mission = plan.mission
        self.named = len(plan.event_names)
        self.sums: Rows = cython.cast("CriticalitySums*", self.memory.keep(sums))
        self.components = self.memory.ints(plan.components)
        count = len(plan.events)
        self.outages = self.memory.zeros(count)
        self.downtime = self.memory.zeros(count)
        self.down = self.memory.ints(np.zeros(count))
        self.contributors = self.memory.ints(np.zeros(count))
        self.is_contributor = self.memory.ints(np.zeros(count))
        self.contributor_count = 0

    def add_history(self, weight: float) -> None:
        """Adds a history in which the top event has been down."""
        if self.event_log.length == self.event_log.touched_count:
            self._attribute_only_outage()
        else:
            self._attribute_each_outage()
        all_outages = self.outages[self.event_log.top]
        all_downtime = self.downtime[self.event_log.top]
        for at in range(self.event_log.touched_count):
            event = self.event_log.touched[at]
            if event < self.named and (self.outages[event] or self.downtime[event]):
                _add(self.sums[event].outages, weight * self.outages[event], weight * all_outages)
                _add(self.sums[event].downtime, weight * self.downtime[event], weight * all_downtime)
            self.outages[event] = self.downtime[event] = self.down[event] = 0

    def _attribute_only_outage(self) -> None:
        """Handles a history without repairs, in which the log's first entries are all that was down."""
        top = cython.address(self.event_log.statistics[self.event_log.top])
        for at in range(top.order):
            self.down[self.event_log.log[at].event] = True
        self._find_contributors()
        self._attribute_outage(top.since, self.mission)

    def _attribute_each_outage(self) -> None:
        top = self.event_log.top
        began = 0.0
        for at in range(self.event_log.length):
            change = self.event_log.log[at]
            self.down[change.event] = change.down
            if change.event == top and not change.down:
                self._attribute_outage(began, change.time)
            if self.down[top] and not self.contributor_count and change.is_last:
                began = change.time
                self._find_contributors()
        self._attribute_outage(began, self.mission)

    def _find_contributors(self) -> None:
        """Walks from the top through the causes that are down. A mode brings its component, but not the other modes."""
        self._add_contributor(self.event_log.top)
        visited = 0
        while visited < self.contributor_count:
            event = self.contributors[visited]
            visited += 1
            for at in range(self.event_log.first_cause[event], self.event_log.first_cause[event + 1]):
                self._add_contributor(self.event_log.causes[at])
        for at in range(visited):
            if self.contributors[at] < self.named:
                self._add_contributor(self.components[self.contributors[at]])

    def _add_contributor(self, event: int) -> None:
        if self.down[event] and not self.is_contributor[event]:
            self.contributors[self.contributor_count] = event
            self.is_contributor[event] = True
            self.contributor_count += 1

    def _attribute_outage(self, began: float, ended: float) -> None:
        """Adds an outage to its contributors. One that began in the warm-up adds only its later downtime."""
        count = 1.0 if began > self.event_log.counted_after else 0.0
        duration = max(ended - max(began, self.event_log.warm_up), 0.0)
        for at in range(self.contributor_count):
            event = self.contributors[at]
            self.outages[event] += count
            self.downtime[event] += duration
            self.is_contributor[event] = False
        self.contributor_count = 0
