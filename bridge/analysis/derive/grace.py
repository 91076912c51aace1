"""The grace time of a cut set is how long the plant survives it: a repair within that time averts the top event."""

from __future__ import annotations

import math
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, permutations

from bridge.analysis.injection.scripted import Injections, Script
from bridge.analysis.injection.search import EventSearch
from bridge.static.translation.lifetimes import is_constant, mean_duration
from bridge.study.study import Study

FEW_TIMES = 8  # of injection, across the mission
MANY_TIMES = 56  # more, where the grace time varies and a repair can use it
_STEADY = 1.01  # the longest grace time over the shortest, up to which it counts as constant
_LONGEST_LEAD = 0.01  # of the mission, between two failures of a sequence
_JUST_IN_TIME = 0.998  # of the time to the top event
_HALVINGS = 8
_NO_TIME = 1e-9  # of the mission; a shorter grace time is rounding
_MOST_PERMUTED = 4  # failures; of a larger set, only the sequences that the search found are measured
_GOLDEN = (5**0.5 - 1) / 2  # its multiples fall on no round time, and so follow no daily cycle


@dataclass(frozen=True)
class Grace:
    """These are the grace `times` of failures in one `sequence`, whose last came at each of the times `at`.

    A time is infinite where the top event did not follow within the mission.
    """

    sequence: tuple[str, ...]
    at: tuple[float, ...]
    times: tuple[float, ...]

    @property
    def shortest(self) -> float:
        """The shortest grace time, which is infinite if the sequence never reaches the top event."""
        return min(self.times)

    @property
    def reaches(self) -> bool:
        """Whether the top event followed at any of the times."""
        return math.isfinite(self.shortest)

    @property
    def longest(self) -> float:
        """The longest grace time that is finite."""
        return max(filter(math.isfinite, self.times), default=math.inf)

    @property
    def varies(self) -> bool:
        """Whether the grace time depends on when the failures come."""
        return max(self.times) > _STEADY * self.shortest

    @property
    def worst_time(self) -> float:
        """The time of injection that leaves the shortest grace."""
        return self.at[self.times.index(self.shortest)]

    @property
    def best_time(self) -> float:
        """The time of injection that leaves the longest finite grace; the worst one if the grace time is constant."""
        return self.at[self.times.index(self.longest)] if self.varies else self.worst_time

    @property
    def harmless_times(self) -> list[float]:
        """The times of injection after which the top event did not follow, though it did after others."""
        return [at for at, time in zip(self.at, self.times, strict=True) if self.reaches and math.isinf(time)]

    def steps(self) -> list[tuple[float, float]]:
        """Gives the grace time from each time on. Between two injections, the shorter of their two holds."""
        if not self.varies:
            return [(0.0, self.shortest)]
        starts = (0.0, *self.at)
        graces = map(min, pairwise((self.times[0], *self.times, self.times[-1])))
        return list(dict(zip(starts, graces, strict=True)).items())  # an injection at 0 must not give that time twice


def spread_times(mission: float, count: int = FEW_TIMES) -> list[float]:
    """Gives one time in each of `count` equal parts of the mission."""
    return [mission * (part + 0.1 + 0.8 * ((part + count) * _GOLDEN % 1)) / count for part in range(count)]


def may_recover(study: Study, mode: str) -> bool:
    """Tells whether a repair or maintenance can end a failure."""
    owner = study.names.component_of[mode]
    return bool(study.names.modes[mode].repair) or any(
        it.restores and owner in it.components for it in study.maintenance
    )


def usual_outage(study: Study, mode: str) -> float:
    """Gives the mean repair time where a constant law decides the length of an outage, and otherwise infinity."""
    laws = study.names.modes[mode]
    repair = laws.repair
    if not repair or laws.test or repair.when or repair.probability or not is_constant(study, repair):
        return math.inf
    return mean_duration(study, repair)


class GraceMeter:
    """This measures grace times by scripted histories. `dependents` are the modes that other failures bring down."""

    def __init__(self, study: Study, search: EventSearch, dependents: Collection[str]) -> None:
        self._study = study
        self._mission = study.mission_time()
        self._search = search
        self._dependents = dependents
        self.histories = 0
        self.warnings: dict[frozenset[str], str] = {}

    def measure(
        self, events: tuple[str, ...], reaching: Sequence[Injections], subset_grace: float = math.inf
    ) -> tuple[Grace, ...]:
        """Measures each sequence of a set. `reaching` are scripts that are known to reach the top event.

        The earlier failures of a sequence have lasted a usual outage when the next comes, so that the plant has already
        felt them. `subset_grace` is the grace time of a cut set within this one, which must not run out first.
        """
        outage = max(usual_outage(self._study, mode) for mode in events)
        lead = min(outage, _LONGEST_LEAD * self._mission, subset_grace / len(events))
        found = {tuple(mode for mode, _ in script): script for script in reaching}
        starts = [0.0] if all(_last_time(Script(script)) == 0 for script in reaching) else []
        graces = []
        for sequence in permutations(events) if len(events) <= _MOST_PERMUTED else found:
            grace = self._across_the_mission(sequence, lead, starts)
            script = self._script(sequence, lead, grace.worst_time)
            if not grace.reaches and sequence in found:  # it needs the times of the search
                script = Script(found[sequence])
                grace = Grace(sequence, (_last_time(script),), tuple(self._delays([script])))
            share = self._share_left_for_repair(script, grace.shortest, all_at_once=math.isfinite(subset_grace))
            graces.append(replace(grace, times=tuple(it * share if math.isfinite(it) else it for it in grace.times)))
        return tuple(graces)

    def delays_together(self, sets: Sequence[tuple[str, ...]], time: float) -> list[float]:
        """Gives, for each set, how long after its failures at one time the top event follows."""
        return self._delays([self._script(events, 0, time) for events in sets])

    def _across_the_mission(self, sequence: tuple[str, ...], lead: float, starts: list[float]) -> Grace:
        times = starts + spread_times(self._mission)
        delays = dict(zip(times, self._delays([self._script(sequence, lead, time) for time in times]), strict=True))
        if self._uncensored(sequence, delays).varies and any(may_recover(self._study, mode) for mode in sequence):
            times = spread_times(self._mission, MANY_TIMES)
            delays |= zip(times, self._delays([self._script(sequence, lead, time) for time in times]), strict=True)
        return self._uncensored(sequence, delays)

    def _uncensored(self, sequence: tuple[str, ...], delays: dict[float, float]) -> Grace:
        """Leaves out the injections after which the mission ended too soon to tell."""
        shortest = min(delays.values())
        at = sorted(
            time
            for time, delay in delays.items()
            if delay == shortest or math.isfinite(delay) or time + _STEADY * shortest < self._mission
        )
        return Grace(sequence, tuple(at), tuple(delays[time] for time in at))

    def _script(self, sequence: tuple[str, ...], lead: float, last: float) -> Script:
        """Each time of injection has random numbers of its own, so that drawn weather differs between them."""
        lead = min(lead, last / len(sequence))
        failures = [(mode, last - lead * (len(sequence) - place)) for place, mode in enumerate(sequence, start=1)]
        return Script(failures, history=round(1e6 * last / self._mission))

    def _delays(self, scripts: Sequence[Script]) -> list[float]:
        """Gives the time from each script's last failure to the top event. An abort counts as the top event."""
        self.histories += len(scripts)
        delays = []
        for outcome in self._search.histories.run(scripts):
            end = outcome.reached.get(self._search.event, math.inf)
            if outcome.abort and end == math.inf:
                end = outcome.end or 0.0
                self.warnings.setdefault(
                    frozenset(mode for mode, _ in outcome.script.failures),
                    f"With {outcome.script}, a history aborted, so the grace time ends there: {outcome.abort}",
                )
            delay = end - _last_time(outcome.script)
            delays.append(delay if delay > _NO_TIME * self._mission else 0.0)
        return delays

    def _share_left_for_repair(self, script: Script, delay: float, all_at_once: bool) -> float:
        """Finds the share of the delay within which a repair still averts the top: a plant may overshoot after it."""
        members = [mode for mode, _ in script.failures]
        repairable = [mode for mode in members if may_recover(self._study, mode)]
        if not repairable or not 0 < delay < math.inf:
            return 1.0
        consequences = [mode for mode in self._dependents if mode not in members]
        choices = [members] if all_at_once else [[mode] for mode in repairable]

        def is_in_time(share: float) -> bool:
            time = _last_time(script) + share * delay
            repairs = ([(mode, time) for mode in (*chosen, *consequences)] for chosen in choices)
            return min(self._delays([replace(script, repairs=it) for it in repairs])) == math.inf

        if is_in_time(_JUST_IN_TIME):
            return 1.0
        safe, late = 0.0, _JUST_IN_TIME
        for _ in range(_HALVINGS):
            middle = (safe + late) / 2
            safe, late = (middle, late) if is_in_time(middle) else (safe, middle)
        if not safe:
            self.warnings.setdefault(
                frozenset(members),
                f"After {script}, even a quick repair may not avert {self._search.event}, so the grace time is taken "
                "as 0. If the plant keeps the damage of a repaired failure, the tree can lie too low.",
            )
        return safe


def _last_time(script: Script) -> float:
    return max(time for _, time in script.failures)
