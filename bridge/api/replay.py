"""Trying the minimal cut sets of a static tree on the physics."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, Literal, get_args

from bridge.analysis.injection.scripted import Injections, TrialError, Trials, placements, trials
from bridge.analysis.results import FORMAT, plain
from bridge.api.injection import Progress, Times, basic_modes, injection_times, physical_gates
from bridge.api.static import solve
from bridge.api.studies import AnyPath, as_study
from bridge.common.errors import InputError, Location, did_you_mean
from bridge.execution.pool import HISTORY_TIMEOUT
from bridge.static.tree import StaticTree, inputs_of
from bridge.study.semantics.structure import mode_of
from bridge.study.study import Study

LISTED = 1000
_ALL_SUBSETS_UP_TO = 8  # events; of a larger cut set, only the subsets that lack one event are tried

Verdict = Literal["confirmed", "not minimal", "refuted", "missed", "failed"]


@dataclass(frozen=True)
class CutSetTrial:
    """`time` is when the event followed `injections`. `smaller` holds the least subsets that are enough for it.

    `failure` says why a history could not be finished.
    """

    events: tuple[str, ...]
    verdict: Verdict
    time: float | None = None
    injections: Injections = ()
    smaller: tuple[tuple[str, ...], ...] = ()
    failure: str | None = None


@dataclass(frozen=True)
class Replay:
    """The cut sets of `top`, tried against the physical event `against`. The tree has `count`; fewer may be listed.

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
        """How many have each verdict."""
        tried = (*self.cut_sets, *self.others)
        return {verdict: sum(it.verdict == verdict for it in tried) for verdict in get_args(Verdict)}

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self), "verdicts": self.verdicts}


def replay(
    study: Study | AnyPath,
    *,
    against: str | None = None,
    at: Times | None = None,
    listed: int = LISTED,
    seed: int = 1,
    history_timeout: float = HISTORY_TIMEOUT,
    progress: Progress | None = None,
) -> Replay:
    """Injects each of the `listed` most probable minimal cut sets of the top, and its subsets, into the plant.

    `against` is the gate that should follow; by default, the one that reads a model. The failures come together at a
    hundredth of the mission, or at the times `at`, in each sequence.
    """
    study = as_study(study)
    against, times = _physical_event(study, against), injection_times(study, at, 1)
    solution = solve(study, listed=listed, seed=seed)
    study = study.static_form()
    modes = _modes_of_events(study, solution.tree, {name for names in solution.cut_sets.listed for name in names})
    cut_sets: list[CutSetTrial] = []
    with trials(study, against, seed, history_timeout) as plant:
        judge = _Judge(plant, modes, times)
        for events in sorted(solution.cut_sets.listed, key=len):
            cut_sets.append(judge.trial(events))
            if progress:
                progress(len(cut_sets), len(solution.cut_sets.listed))
        singles = [modes[events[0]] for events in solution.cut_sets.listed if len(events) == 1]
        knows_all = len(singles) == sum(solution.cut_sets.by_order[:1])
        others = tuple(_missed(plant, times, [it for it in basic_modes(study) if knows_all and [it] not in singles]))
    mission, count = study.mission_time(), solution.cut_sets.count
    return Replay(study.top, against, mission, study.time_unit, times, count, plant.count, tuple(cut_sets), others)


def _physical_event(study: Study, against: str | None) -> str:
    physical = physical_gates(study)
    if not physical:
        hint = "Write a study with the plant under `models`, and a gate such as {when: plant.T > 100}."
        raise InputError("no gate reads a model, so there is no physics to replay on", study.locate(), hint)
    if study.top in physical:
        hint = "Name a gate over components with --top; `shyfta export --derive` finds this one's cut sets."
        raise InputError(f'the top "{study.top}" reads the physics itself', study.locate("top"), hint)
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
    """What to inject for each basic event: its mode, or all the members that a common cause fails."""
    nodes = tree.with_causes(tree.groups).nodes
    members = [member for group in tree.groups for member in group.members]
    modes = {}
    for event in events:
        mode = mode_of(study, event) if event in study.names.component_of else None
        modes[event] = [mode] if mode else [member for member in members if event in inputs_of(nodes[member])]
        if not modes[event]:
            hint = "Only components and their modes can be: choose a top that has nothing else beneath it."
            raise InputError(f'"{event}" is in a cut set, but cannot be injected', study.locate("gates", event), hint)
    return modes


def _missed(plant: Trials, times: tuple[float, ...], modes: list[str]) -> Iterator[CutSetTrial]:
    """A tree that forgets a failure has no cut set to refute, so each is also tried alone."""
    judge = _Judge(plant, {mode: [mode] for mode in modes}, times)
    for trial in (judge.trial((mode,)) for mode in modes):
        if trial.verdict != "refuted":
            yield trial if trial.failure else replace(trial, verdict="missed")


@dataclass(frozen=True)
class _Judge:
    plant: Trials
    modes: Mapping[str, list[str]]
    times: tuple[float, ...]

    def trial(self, events: tuple[str, ...]) -> CutSetTrial:
        try:
            time, injections = self._first_hit(events) or (None, ())
            smaller = tuple(self._sufficient_subsets(events))
        except TrialError as error:
            return CutSetTrial(events, "failed", failure=str(error))
        verdict: Verdict = "not minimal" if smaller else "refuted" if time is None else "confirmed"
        return CutSetTrial(events, verdict, time, injections, smaller)

    def _first_hit(self, events: tuple[str, ...]) -> tuple[float, Injections] | None:
        for placed in placements(events, self.times):
            script = tuple((mode, time) for event, time in placed for mode in self.modes[event])
            if (time := self.plant.time_of_event(script)) is not None:
                return time, script
        return None

    def _sufficient_subsets(self, events: tuple[str, ...]) -> Iterator[tuple[str, ...]]:
        found: list[set[str]] = []
        for size in range(1 if len(events) <= _ALL_SUBSETS_UP_TO else len(events) - 1, len(events)):
            for subset in combinations(events, size):
                if not any(smaller.issubset(subset) for smaller in found) and self._first_hit(subset):
                    found.append(set(subset))
                    yield subset
