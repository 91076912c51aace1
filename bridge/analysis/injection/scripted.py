"""In a scripted history, failures come at given times and not by chance. This module runs many of them in parallel.

with Executor(study, Resources()) as executor:
    histories = ScriptedHistories(executor, watched=["tank.level"])
    for outcome in histories.run([(), [("pump", 10.0)], [("pump", 10.0), ("valve", 20.0)]]):
        print(outcome.reached, outcome.extremes, outcome.abort)
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from bridge.analysis.accuracy.check import checked
from bridge.engine.plan import Vector
from bridge.execution.executor import Executor
from bridge.execution.requests import Crash
from bridge.execution.scripts import SlotScript, SlotScriptResult
from bridge.study.study import Study

Injections = tuple[tuple[str, float], ...]
"""Failure modes with the times at which they fail, in order of time."""


@dataclass(frozen=True)
class Script:
    """A script fails each of its modes once, and may end some of the failures with `repairs`.

    `history` chooses the random numbers of whatever is left to chance, such as drawn signals.
    """

    failures: Sequence[tuple[str, float]] = ()
    history: int = 0
    repairs: Sequence[tuple[str, float]] = ()

    def __str__(self) -> str:
        return " ".join(f"{mode}@{time:g}" for mode, time in self.failures) or "no failure"


class Range(NamedTuple):
    """A range holds the lowest and the highest value of a variable in a history."""

    low: float
    high: float


@dataclass(frozen=True)
class ScriptOutcome:
    """This is what followed from a script. After an `abort`, it holds what is known up to then.

    `changes` has the times at which each gate, component and mode went down and up again, if it ever did.
    `end` is the end of the mission, or the time of a stop or an abort; it is None if the worker crashed or hung.
    `series` has `t` and each watched variable, on an even grid up to the end.
    """

    script: Script
    abort: str | None
    end: float | None = None
    changes: dict[str, list[float]] = field(default_factory=dict)
    extremes: dict[str, Range] = field(default_factory=dict)
    series: dict[str, Vector] = field(default_factory=dict)

    @property
    def reached(self) -> dict[str, float]:
        """The time at which each event first went down."""
        return {name: times[0] for name, times in self.changes.items()}


class ScriptedHistories:
    """This runs scripts on one plan, so the workers load the FMUs only once.

    Nothing fails at random, but `when` laws, fixed lives (with `repair`) and dependencies still act. Without `repair`,
    there are no repairs, tests or maintenance. The events `stop_at` end a history, as do the study's own. `watched`
    are expressions, such as "tank.level", whose extremes and series are kept. `warnings` are the accuracy check's.
    With `scripted_repairs`, the scripts' own `repairs` take the place of all others.
    """

    def __init__(
        self,
        executor: Executor,
        *,
        repair: bool = False,
        scripted_repairs: bool = False,
        stop_at: Sequence[str] = (),
        watched: Sequence[str] = (),
        seed: int = 1,
        study: Study | None = None,
        times: Vector | None = None,
    ) -> None:
        """`study` is a variant of the executor's, with the same models. `times` replace the even grid of the series."""
        study = study or executor.study
        self._executor = executor
        self._seed = seed
        self._measures = _watching_measures(study, watched)
        scripted = _scripted_study(study, repair, stop_at, self._measures)
        self._repair_orders: dict[str, str] = {}
        if scripted_repairs:
            stem = unused_stem(scripted, "repair_order")
            self._repair_orders = {mode: f"{stem}_{number}" for number, mode in enumerate(study.names.modes)}
            scripted = _repaired_on_order(scripted, self._repair_orders)
        modes = tuple(scripted.names.modes)
        self._compiled = checked(executor, executor.compile(scripted, script=(), injected=modes))
        if times is not None:
            plan = self._compiled.plan
            self._compiled = replace(self._compiled, plan=replace(plan, record=replace(plan.record, times=times)))
        self._slots = dict(zip(modes, self._compiled.labels.injection_slots, strict=True))
        self.warnings = self._compiled.warnings

    def provenance(self) -> dict[str, Any]:
        """Gives the versions that run, and the SHA-256 of every input."""
        return replace(self._compiled, study=self._executor.study).provenance()

    def run(self, scripts: Iterable[Script | Sequence[tuple[str, float]]]) -> Iterator[ScriptOutcome]:
        """Runs the scripts on all workers, and yields their outcomes in order. Take them all before the next call."""
        listed = [script if isinstance(script, Script) else Script(script) for script in scripts]
        results = self._executor.scripts(self._compiled.plan, [self._in_slots(script) for script in listed])
        for script, result in zip(listed, results, strict=True):
            yield ScriptOutcome(script, result.message) if isinstance(result, Crash) else self._outcome(script, result)

    def _in_slots(self, script: Script) -> SlotScript:
        times = {self._slots[mode]: time for mode, time in script.failures}
        if len(times) < len(script.failures):
            raise ValueError(f"a mode fails twice in {script}")
        times |= {self._slots[self._repair_orders[mode]]: time for mode, time in script.repairs}
        return SlotScript(self._seed, script.history, times)

    def _outcome(self, script: Script, result: SlotScriptResult) -> ScriptOutcome:
        plan = self._compiled.plan
        names = plan.event_names
        changes = {names[event]: times for event, times in result.changes.items() if event < len(names)}
        if not self._measures:
            return ScriptOutcome(script, result.abort, result.end, changes)
        samples = dict(zip(self._compiled.labels.columns, result.samples.T, strict=True))
        is_reached = (plan.record.times <= result.end) & ~np.isnan(result.samples).all(axis=1)
        series = {"t": plan.record.times[is_reached]}
        extremes = {}
        for variable, measures in self._measures.items():
            series[variable] = samples[measures.value][is_reached]
            low = np.fmin.reduce(samples[measures.low])
            high = np.fmax.reduce(samples[measures.high])
            if low <= high:
                extremes[variable] = Range(float(low), float(high))
        return ScriptOutcome(script, result.abort, result.end, changes, extremes, series)


class _Measures(NamedTuple):
    """These are the names of the measures that watch one variable."""

    value: str
    low: str
    high: str


def _watching_measures(study: Study, watched: Sequence[str]) -> dict[str, _Measures]:
    stem = unused_stem(study, "watched")
    return {
        variable: _Measures(*(f"{stem}_{number}_{kind}" for kind in _Measures._fields))
        for number, variable in enumerate(dict.fromkeys(watched))
    }


def unused_stem(study: Study, wanted: str) -> str:
    """Gives `wanted`, with a number if that is needed, so that no name of the study begins with it."""
    sections = (study.parameters, study.variables, study.states, study.measures, study.models, study.signals)
    taken = {*study.names.events, *study.crews, *study.transitions, *(name for it in sections for name in it)}
    stem = wanted
    number = 1
    while any(name.startswith(stem) for name in taken):
        number += 1
        stem = f"{wanted}{number}"
    return stem


def _scripted_study(study: Study, repair: bool, stop_at: Sequence[str], watched: Mapping[str, _Measures]) -> Study:
    keys = study.as_keys()
    keys.pop("warm_up", None)  # a scripted history is about its course, not about the steady state
    if not repair:
        keys["components"] = {name: _unattended(component) for name, component in keys.get("components", {}).items()}
        keys["dependencies"] = [entry for entry in keys.get("dependencies", ()) if "common_cause" not in entry]
        keys["maintenance"] = ()
    keys["stop_at"] = tuple(dict.fromkeys((*study.stop_at, *stop_at)))
    measures = keys["measures"] = dict(keys.get("measures", {}))
    for variable, names in watched.items():
        measures |= {names.value: {"final": variable}, names.low: {"min": variable}, names.high: {"max": variable}}
    return Study(keys, study.origin)


def _repaired_on_order(study: Study, orders: Mapping[str, str]) -> Study:
    """Repairs each mode once its order is down. An order is a component of its own, so a script can inject it."""
    keys = study.as_keys()
    for mode, order in orders.items():
        mode_keys(study, keys, mode)["repair"] = {"when": order}
    keys["components"] |= {order: {} for order in orders.values()}
    return Study(keys, study.origin)


def mode_keys(study: Study, keys: dict[str, Any], mode: str) -> dict[str, Any]:
    """Finds the keys of one mode among those that `study.as_keys` gave, so that they can be changed."""
    owner = study.names.component_of[mode]
    component = keys["components"][owner]
    found: dict[str, Any] = component if mode == owner else component["modes"][mode.removeprefix(f"{owner}.")]
    return found


def _unattended(keys: dict[str, Any]) -> dict[str, Any]:
    """Gives a component or a mode that is never repaired, and that only a `when` law or a dependency fails."""
    dropped = {"repair", "test", "crew", "on_demand"}
    dropped |= {key for key in ("failure", "standby") if "when" not in keys.get(key, ())}
    kept = {key: value for key, value in keys.items() if key not in dropped}
    if "modes" in keys:
        kept["modes"] = {name: _unattended(mode) for name, mode in keys["modes"].items()}
    return kept
