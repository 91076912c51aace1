"""A replay tries the minimal cut sets of a static tree on the physics."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Literal, get_args

from bridge.analysis.injection.scripted import Injections
from bridge.analysis.injection.search import (
    EventSearch,
    Progress,
    ScriptAborted,
    basic_modes,
    physical_gates,
    placements,
)
from bridge.analysis.results import FORMAT, plain
from bridge.analysis.static.solution import Solution
from bridge.common.errors import InputError, Location, did_you_mean
from bridge.execution.executor import Executor
from bridge.static.tree import StaticTree, inputs_of
from bridge.study.semantics.structure import mode_of
from bridge.study.study import Study

_BATCH = 64  # cut sets
_ALL_SUBSETS_UP_TO = 8  # events; of a larger cut set, only the subsets that lack one event are tried

Verdict = Literal["confirmed", "not minimal", "refuted", "missed", "failed"]


@dataclass(frozen=True)
class CutSetTrial:
    """This is the verdict on one cut set.

    `time` is when the event followed `injections`, and `smaller` holds the least subsets that are enough for it.
    `failure` says why a history aborted.
    """

    events: tuple[str, ...]
    verdict: Verdict
    time: float | None = None
    injections: Injections = ()
    smaller: tuple[tuple[str, ...], ...] = ()
    failure: str | None = None


@dataclass(frozen=True)
class Replay:
    """This holds the cut sets of `top`, tried against the physical event `against`.

    The tree has `count` cut sets, but fewer may be listed.
    `others` are single failures that are no cut sets of the tree, yet reach the event or could not be tried.
    """

    top: str
    against: str
    mission: float
    time_unit: str
    at: tuple[float, ...]
    count: int
    histories: int
    cut_sets: tuple[CutSetTrial, ...]
    others: tuple[CutSetTrial, ...]

    @property
    def verdicts(self) -> dict[str, int]:
        """The number of cut sets with each verdict."""
        tried = (*self.cut_sets, *self.others)
        return {verdict: sum(it.verdict == verdict for it in tried) for verdict in get_args(Verdict)}

    def to_json(self) -> dict[str, Any]:
        """Gives the data that `--json` prints."""
        return {"format": FORMAT, **plain(self), "verdicts": self.verdicts}


def replay_cut_sets(
    executor: Executor, solution: Solution, against: str, times: tuple[float, ...], seed: int, progress: Progress | None
) -> Replay:
    """Injects the listed cut sets of a solution, and their subsets, into the executor's study."""
    study = executor.study
    listed = sorted(solution.cut_sets.listed, key=len)
    modes = _modes_of_events(study, solution.tree, {name for events in listed for name in events})
    search = EventSearch(executor, against, seed)
    tester = _CutSetTester(search, modes, times)
    cut_sets = []
    for trial in tester.trials(listed):
        cut_sets.append(trial)
        if progress:
            progress(len(cut_sets), len(listed))
    singles = [modes[events[0]] for events in listed if len(events) == 1]
    knows_all_singles = len(singles) == sum(solution.cut_sets.by_order[:1])
    not_in_tree = [mode for mode in basic_modes(study) if [mode] not in singles] if knows_all_singles else []
    others = tuple(_missed(search, times, not_in_tree))
    return Replay(
        top=study.top,
        against=against,
        mission=study.mission_time(),
        time_unit=study.time_unit,
        at=times,
        count=solution.cut_sets.count,
        histories=search.count,
        cut_sets=tuple(cut_sets),
        others=others,
    )


def physical_event(study: Study, against: str | None) -> str:
    """Gives the gate that should follow from a cut set: the user's, or else the only one that reads a model."""
    physical = physical_gates(study)
    if not physical:
        hint = "Write a study with the plant under `models`, and a gate such as {when: plant.T > 100}."
        raise InputError("no gate reads a model, so there is no physics to replay on", study.locate(), hint)
    if study.top in physical:
        hint = "Name a gate over components with --top; `shyfta export --derive` finds this one's cut sets."
        raise InputError(f'the top event "{study.top}" reads the physics itself', study.locate("top"), hint)
    if against is None:
        inner = {name for gate in physical for name in study.gates[gate].inputs}
        against, *others = (name for name in physical if name not in inner)
        if others:
            hint = f"Choose one with --against: {', '.join(physical)}."
            raise InputError("several gates read the physics", study.locate("gates"), hint)
    if against not in physical:
        hint = did_you_mean(against, physical, f"Those are: {', '.join(physical)}.")
        raise InputError(f'"{against}" is not a gate that reads a model', Location(source="--against"), hint)
    return against


def _modes_of_events(study: Study, tree: StaticTree, events: set[str]) -> dict[str, list[str]]:
    """Gives what to inject for each basic event: its mode, or all the members that a common cause fails."""
    nodes = tree.with_causes(tree.groups).nodes
    members = [member for group in tree.groups for member in group.members]
    modes = {}
    for event in events:
        mode = mode_of(study, event) if event in study.names.component_of else None
        modes[event] = [mode] if mode else [member for member in members if event in inputs_of(nodes[member])]
        if not modes[event]:
            hint = "Only components and failure modes can be injected. Choose a top event that depends on nothing else."
            raise InputError(f'"{event}" is in a cut set, but cannot be injected', study.locate("gates", event), hint)
    return modes


def _missed(search: EventSearch, times: tuple[float, ...], modes: list[str]) -> Iterator[CutSetTrial]:
    """A tree that forgets a failure has no cut set to refute, so each is also tried alone."""
    tester = _CutSetTester(search, {mode: [mode] for mode in modes}, times)
    for trial in tester.trials([(mode,) for mode in modes]):
        if trial.verdict != "refuted":
            yield trial if trial.failure else replace(trial, verdict="missed")


@dataclass(frozen=True)
class _CutSetTester:
    """This tries cut sets on the physics. `modes` says what to inject for each basic event."""

    search: EventSearch
    modes: Mapping[str, list[str]]
    times: tuple[float, ...]

    def trials(self, cut_sets: Sequence[tuple[str, ...]]) -> Iterator[CutSetTrial]:
        """The first script of each cut set is needed in any case, so a batch of those runs in parallel."""
        for start in range(0, len(cut_sets), _BATCH):
            batch = cut_sets[start : start + _BATCH]
            self.search.run_ahead(next(self._scripts(events)) for events in batch)
            yield from map(self._trial, batch)

    def _trial(self, events: tuple[str, ...]) -> CutSetTrial:
        try:
            time, injections = self._first_hit(events) or (None, ())
            smaller = tuple(self._sufficient_subsets(events))
        except ScriptAborted as error:
            return CutSetTrial(events, "failed", failure=str(error))
        verdict: Verdict = "not minimal" if smaller else "refuted" if time is None else "confirmed"
        return CutSetTrial(events, verdict, time, injections, smaller)

    def _scripts(self, events: tuple[str, ...]) -> Iterator[Injections]:
        """Where two events fail one mode, as common causes do, the earlier one counts."""
        for placed in placements(events, self.times):
            times: dict[str, float] = {}
            for event, time in placed:
                for mode in self.modes[event]:
                    times.setdefault(mode, time)
            yield tuple(times.items())

    def _first_hit(self, events: tuple[str, ...]) -> tuple[float, Injections] | None:
        for script in self._scripts(events):
            if (time := self.search.time_of_event(script)) is not None:
                return time, script
        return None

    def _sufficient_subsets(self, events: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        found: list[set[str]] = []
        smallest = 1 if len(events) <= _ALL_SUBSETS_UP_TO else len(events) - 1
        for size in range(smallest, len(events)):
            subsets = [it for it in combinations(events, size) if not any(known.issubset(it) for known in found)]
            self.search.run_ahead(next(self._scripts(subset)) for subset in subsets)
            for subset in filter(self._first_hit, subsets):
                found.append(set(subset))
                yield subset
