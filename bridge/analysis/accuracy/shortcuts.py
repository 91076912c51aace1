"""Checks the shortcuts on a sample of histories before a run, and drops each one that changes a history.

A model may hide state, such as a delay, a counter or a slow drift, that shows only after several failures. So the
random clocks of the sample fire far more often than the study says.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from bridge.analysis.accuracy.differences import differences
from bridge.analysis.accuracy.trials import plan_trials, remembered
from bridge.engine.codes import LawKind
from bridge.engine.plan import Plan
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor
from bridge.execution.numerics import ShortcutChoice
from bridge.execution.scripts import SlotScript, SlotScriptResult

# The cost of a history is its steps and instants, times the variables of its models and this overhead.
_STEP_OVERHEAD = 20
_WORTHWHILE = 3_000  # the least cost for which shortcuts gain anything
_COSTLY = 2e6  # for a higher cost, the sample has one history with many failures, and not three
_FIRINGS = 24  # of all random clocks together, roughly, in a history of the sample
_MOST_FIRINGS_EACH = 6
_OUTPUT_SHARE = 1e-3  # of an output's size: by more than this it must not differ


def with_checked_shortcuts(executor: Executor, compiled: Compiled) -> Compiled:
    """Gives the study with the shortcuts that are worth taking, and that leave the sample's histories as they are."""
    if not (executor.resources.shortcuts and compiled.plan.physics.models):
        return compiled
    choice, notes = remembered("shortcuts", executor, compiled, lambda: _choose(executor, compiled))
    return replace(compiled.with_shortcuts(choice), warnings=compiled.warnings + notes)


def _choose(executor: Executor, compiled: Compiled) -> tuple[ShortcutChoice, tuple[str, ...]]:
    plan, injecting = plan_trials(compiled)
    plan = compiled.numerics.applied_to(plan)
    injecting = [replace(script, reads_variables=False) for script in injecting]
    scripts = [replace(injecting[1], is_fault_free=True)]
    in_full = executor.scripts_in_sequence(plan, scripts)
    if not in_full or (cost := _cost(plan, in_full[0])) < _WORTHWHILE:
        return ShortcutChoice(), ()
    scripts += _with_many_failures(plan, in_full[0], injecting[0], 1 if cost > _COSTLY else 3)
    in_full += executor.scripts_in_sequence(plan, scripts[1:])
    scripts = scripts[: len(in_full)]

    notes: tuple[str, ...] = ()
    can_return = not any(model.step for model in plan.physics.models)  # Co-Simulation hides its states
    for returns in (True, False) if can_return else (False,):
        choice = ShortcutChoice(follows=True, returns=returns, checked_histories=len(scripts))
        shortened = executor.scripts_in_sequence(choice.applied_to(plan), scripts)
        if shortened and shortened[0].savings.simulated_time > 0.9 * shortened[0].end:
            return ShortcutChoice(), ()  # drawn signals drive the plant, so no two histories share their physics
        difference = next(_differences(plan, list(compiled.study.measures), shortened, in_full), None)
        if difference is None:
            return choice, notes
        notes = (_note(returns, difference),)
    return ShortcutChoice(checked_histories=len(scripts)), notes


def _cost(plan: Plan, result: SlotScriptResult) -> int:
    return result.work * (_STEP_OVERHEAD + sum(len(model.variables) for model in plan.physics.models))


def _with_many_failures(plan: Plan, fault_free: SlotScriptResult, script: SlotScript, count: int) -> list[SlotScript]:
    """Gives scripts with injected failures, in which each random clock also fires several times."""
    kinds = plan.laws["kind"][plan.clocks["law"]]
    random_clocks = int(np.isin(kinds, [LawKind.FIXED, LawKind.CHANCE, LawKind.ALARM], invert=True).sum())
    firings_each = min(2 * _FIRINGS / max(random_clocks, 1), _MOST_FIRINGS_EACH)  # half the clocks are repairs
    longest_waits = 2 * fault_free.integrals / firings_each
    return [replace(script, history=history, longest_waits=longest_waits) for history in range(count)]


def _differences(
    plan: Plan, measures: Sequence[str], shortened: list[SlotScriptResult], in_full: list[SlotScriptResult]
) -> Iterator[str]:
    if len(shortened) < len(in_full):
        yield "a history crashes or hangs"
    outputs = [f"{model.name}.{it.name}" for model in plan.physics.models for it, _ in model.continuous_outputs]
    for short, full in zip(shortened, in_full, strict=False):
        if full.abort and not short.abort:
            yield f"a history aborts ({full.abort.splitlines()[0]})"
            return
        yield from (it.text for it in differences(plan, measures, short, full) if it.excess > 1)
        for column, name in enumerate(outputs, len(plan.record.slots) - len(outputs)):
            courses = np.array([short.samples[:, column], full.samples[:, column]])
            size = np.abs(courses[np.isfinite(courses)]).max(initial=0.0) + 100 * plan.physics.tolerance
            if (np.abs(courses[0] - courses[1]) > _OUTPUT_SHARE * size).any():
                yield f"{name} takes another course"


def _note(returns: bool, difference: str) -> str:
    if returns:
        return (
            "Each history is simulated to its end once its plant has been disturbed. The plant seems to return to its "
            f"fault-free course, but in a full simulation {difference}. The run is therefore slower."
        )
    return (
        "Each history is simulated in full, and does not start from the fault-free trajectory, because in a full "
        f"simulation {difference}. The run is therefore slower."
    )
