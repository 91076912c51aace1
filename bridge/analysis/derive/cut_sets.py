"""This module finds the sets of failures that reach the top event, and measures their grace times."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from math import comb

from bridge.analysis.derive.grace import Grace, GraceMeter, may_recover, spread_times
from bridge.analysis.injection.scripted import Injections
from bridge.analysis.injection.search import EventSearch, Progress, basic_modes, placements
from bridge.common.errors import InputError, Location
from bridge.execution.executor import Executor
from bridge.study.semantics.structure import mode_of
from bridge.study.study import Study
from bridge.study.tree import Functional

MOST_SETS = 10_000_000  # of one size
_BATCH = 32  # sets, whose scripts run in parallel
_FASTER = 0.9  # a larger set counts if it leaves less than this share of its subsets' time
_LONG_GRACE = 0.05  # of the mission; only then do the supersets matter of a set that is never repaired
_SAME_GRACE = 0.9  # two sequences differ if one leaves less than this share of the other's time


@dataclass(frozen=True)
class DerivedCutSet:
    """This is a set of failures that reaches the top event.

    `reaching` holds those of the `tried` scripts of the search after which the top occurred. `sequences` has the grace
    times of each order of the failures, and `grace` and `longest_grace` are the extremes of those that are finite.
    `probability` is that the set is down for longer than its grace time during the mission. `non_recovery` is the
    probability of its non-recovery event; it is None where the tree needs none.
    """

    events: tuple[str, ...]
    reaching: tuple[Injections, ...]
    tried: int
    sequences: tuple[Grace, ...] = ()
    grace: float = 0.0
    longest_grace: float = 0.0
    depends_on_order: bool = False
    probability: float = 0.0
    non_recovery: float | None = None


def uncertain_dependencies(study: Study) -> list[Functional]:
    """Gives the dependencies that act only with a probability. The search injects their dependents directly."""
    listed = (entry for entry in study.dependencies if isinstance(entry, Functional))
    return [
        entry
        for entry in listed
        if study.names.constant(entry.probability) != 1 and not any(name in study.gates for name in entry.fails)
    ]


def dependent_modes(study: Study, entries: Sequence[Functional]) -> set[str]:
    """Gives the modes that these dependencies fail."""
    return {mode_of(study, name) or name for entry in entries for name in entry.fails if name not in study.gates}


def searched_modes(study: Study) -> list[str]:
    """Gives the modes that are injected, in the study's order."""
    wanted = {*basic_modes(study), *dependent_modes(study, uncertain_dependencies(study))}
    return [mode for mode in study.names.modes if mode in wanted]


def searched_order(study: Study, order: int) -> int:
    """Checks that a study can be searched up to this order. Gives the order, or the number of modes if that is less."""
    if not (modes := searched_modes(study)):
        raise InputError("no component fails by itself", study.locate("components"), "Give one a `failure` law.")
    order = min(order, len(modes))
    if max(comb(len(modes), size) for size in range(1, order + 1)) > MOST_SETS:
        cause = f"{len(modes):,} modes form more than {MOST_SETS:,} sets of up to {order}"
        raise InputError(cause, Location(source="--order"), "Give a lower order, or generate the tree from Figaro.")
    return order


class CutSetSearch:
    """This searches the sets of one size after another.

    `minimal` holds the minimal cut sets. `faster` holds their supersets that leave a shorter grace time: with quick
    repairs, the loss of both pumps may matter more than the loss of one, though either would reach the top in the end.
    With `spreads`, a single failure that does no harm at the given times is also tried at others.
    """

    def __init__(self, executor: Executor, times: tuple[float, ...], spreads: bool, seed: int) -> None:
        self._study = study = executor.study
        self._times = times
        self._spreads = spreads
        self._modes = searched_modes(study)
        uncertain = uncertain_dependencies(study)
        keys = study.as_keys()
        listed = zip(keys.get("dependencies", ()), study.dependencies, strict=True)
        keys["dependencies"] = [written for written, entry in listed if entry not in uncertain]
        searched = Study(keys, study.origin)
        self._search = EventSearch(executor, study.top, seed, study=searched, scripted_repairs=True)
        certain = [entry for entry in searched.dependencies if isinstance(entry, Functional)]
        self._meter = GraceMeter(study, self._search, dependent_modes(study, certain))
        self.minimal: list[DerivedCutSet] = []
        self.faster: list[DerivedCutSet] = []

    @property
    def histories(self) -> int:
        """The number of scripted histories so far."""
        return self._search.count + self._meter.histories

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the accuracy check and the measurements have to say."""
        return (*self._search.histories.warnings, *self._meter.warnings.values())

    def run(self, order: int, progress: Progress | None) -> None:
        """Searches all sets of up to `order` modes."""
        for size in range(1, order + 1):
            candidates = list(self._candidates(size))
            for start in range(0, len(candidates), _BATCH):
                batch = candidates[start : start + _BATCH]
                new = [events for events, subsets in batch if not subsets]
                self._search.run_ahead(script for events in new for script in placements(events, self._times))
                for done, (events, subsets) in enumerate(batch, start=start + 1):
                    if subsets:
                        self.faster += self._if_faster(events, subsets)
                    else:
                        self.minimal += self._if_reaching(events)
                    if progress:
                        progress(done, len(candidates))

    def _candidates(self, size: int) -> Iterator[tuple[tuple[str, ...], list[DerivedCutSet]]]:
        """Yields each set with the cut sets that it holds. Two modes of one component compete, so no set has them."""
        known = [(set(cut_set.events), cut_set) for cut_set in (*self.minimal, *self.faster)]
        for events in combinations(self._modes, size):
            if len({self._study.names.component_of[mode] for mode in events}) == size:
                subsets = [cut_set for members, cut_set in known if members.issubset(events)]
                if all(map(self._leaves_time, subsets)):
                    yield events, subsets

    def _leaves_time(self, cut_set: DerivedCutSet) -> bool:
        """Tells whether a shorter grace time would make the top event more likely."""
        if any(grace.harmless_times for grace in cut_set.sequences):
            return True
        if any(may_recover(self._study, mode) for mode in cut_set.events):
            return cut_set.longest_grace > 0
        return cut_set.grace > _LONG_GRACE * self._study.mission_time()

    def _if_reaching(self, events: tuple[str, ...]) -> list[DerivedCutSet]:
        scripts = list(placements(events, self._times))
        reaching = self._reaching(scripts)
        if not reaching and self._spreads and len(events) == 1:  # a valve may stick where only another season puts it
            others: list[Injections] = [((events[0], time),) for time in spread_times(self._study.mission_time())]
            others.append(((events[0], 0.0),))  # or matter only while the plant starts up
            reaching = self._reaching(others)
            scripts += others
        if not reaching:
            return []
        return [_with_grace(DerivedCutSet(events, reaching, len(scripts)), self._meter.measure(events, reaching))]

    def _reaching(self, scripts: list[Injections]) -> tuple[Injections, ...]:
        self._search.run_ahead(scripts)
        return tuple(script for script in scripts if self._search.time_of_event(script) is not None)

    def _if_faster(self, events: tuple[str, ...], subsets: list[DerivedCutSet]) -> list[DerivedCutSet]:
        """Fails the set and its subsets all at once, at the times at which the worst subset has most and least time.

        If that subset does no harm in a part of the mission, the set is also tried in the middle of that part.
        """
        worst = min((it for cut_set in subsets for it in cut_set.sequences), key=lambda it: it.shortest)
        harmless = worst.harmless_times
        for time in dict.fromkeys((worst.worst_time, worst.best_time, *harmless[len(harmless) // 2 :][:1])):
            of_set, *of_subsets = self._meter.delays_together([events, *(it.events for it in subsets)], time)
            if of_set < _FASTER * min(of_subsets):
                script = tuple((mode, time) for mode in events)
                sequences = self._meter.measure(events, (script,), subset_grace=worst.shortest)
                return [_with_grace(DerivedCutSet(events, (script,), 1), sequences)]
        return []


def _with_grace(cut_set: DerivedCutSet, sequences: tuple[Grace, ...]) -> DerivedCutSet:
    shortest = [it.shortest for it in sequences]
    return replace(
        cut_set,
        sequences=sequences,
        grace=min(shortest),
        longest_grace=max(it.longest for it in sequences if it.reaches),
        depends_on_order=min(shortest) < _SAME_GRACE * max(shortest),
    )
