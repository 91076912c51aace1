"""Checks a study's numerical accuracy before it runs, and tightens the solver's settings where that is needed.

A few histories, with and without injected failures, are run as the study asks, and again at a much shorter step and a
tighter tolerance. One is also repeated, to see whether the FMUs really forget a history when they are reset.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

from bridge.analysis.accuracy.differences import ALLOWED, Difference, are_the_same, differences
from bridge.analysis.accuracy.effects import require_unchanged
from bridge.analysis.accuracy.shortcuts import with_checked_shortcuts
from bridge.analysis.accuracy.trials import has_foreign_fmus, plan_trials, remembered
from bridge.engine.plan import Plan
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor
from bridge.execution.numerics import Accuracy, Numerics
from bridge.execution.scripts import SlotScript, SlotScriptResult
from bridge.fmi.description import Renewal

_FINE_STEPS = 4096  # in a mission, at least
_SHORTER = 16  # times, at least
_TIGHTER = 10
_COSTLY = 2e6  # steps times variables in a history; then two histories are compared, and not four
_LARGE = 500  # variables in the models; for more, the check only warns, so that a single history can do without it
_FEWEST_FINE_STEPS = 256  # for such a study
_NAMED = 3


@dataclass(frozen=True)
class _Finding:
    numerics: Numerics
    accuracy: Accuracy
    warnings: tuple[str, ...]


def checked(executor: Executor, compiled: Compiled, *, only_settings: bool = False) -> Compiled:
    """Gives the study with the settings and the shortcuts that the checks chose, their record and their warnings.

    The finding depends on the study alone, so `trace` repeats a history of `run` exactly. With `only_settings`,
    a check that could do no more than warn is left out.
    """
    require_unchanged(executor, compiled)
    physics = compiled.plan.physics
    if not (physics.models or len(physics.indicators) or len(compiled.plan.timelines) > 1):
        return compiled
    if not (only_settings and _is_large(compiled.plan) and not any(model.step for model in physics.models)):
        found = remembered("accuracy", executor, compiled, partial(_find, executor, compiled))
        compiled = replace(compiled.with_numerics(found.numerics), accuracy=found.accuracy, warnings=found.warnings)
    return with_checked_shortcuts(executor, compiled)


def _find(executor: Executor, compiled: Compiled) -> _Finding:
    return _Check(executor, compiled).finding()


def _is_large(plan: Plan) -> bool:
    return sum(len(model.variables) for model in plan.physics.models) > _LARGE


class _Check:
    """This runs the scripted histories of the check, and chooses the settings."""

    def __init__(self, executor: Executor, compiled: Compiled) -> None:
        self._study = compiled.study
        self._executor = executor
        self._tries_resets = has_foreign_fmus(compiled)
        self._plan, self._scripts = plan_trials(compiled)
        self._warnings: list[str] = []

    def finding(self) -> _Finding:
        asked = Numerics()
        first = self._run(asked, [self._scripts[0]] * (2 if self._tries_resets else 1))
        if not first:
            return self._unchecked(asked, "a trial history crashed or hung")
        variables = 10 + sum(len(model.variables) for model in self._plan.physics.models)
        if first[0].work * variables > _COSTLY or _is_large(self._plan):
            self._scripts = self._scripts[:2]
        if self._tries_resets:
            asked = replace(asked, renewal=self._renewal(first))
        if asked.renewal == Renewal.RESET:
            results = first[:1] + self._run(asked, self._scripts[1:])
        else:
            results = self._run(asked, self._scripts)
        self._scripts = self._scripts[: len(results)]
        return self._refined(asked, results)

    def _run(self, numerics: Numerics, scripts: Sequence[SlotScript]) -> list[SlotScriptResult]:
        """Runs the scripts on FMUs that are loaded anew, up to the first that crashes or hangs."""
        return self._executor.scripts_in_sequence(replace(numerics.applied_to(self._plan)), scripts)

    def _renewal(self, after_resets: list[SlotScriptResult]) -> Renewal:
        """Finds the quickest way to make the FMUs new that gives the same history as a newly loaded library."""
        # Co-Simulation is reset within a history too, and an earlier study may have left its state in the library.
        twice = [self._scripts[0]] * 2
        is_co_simulation = any(model.step for model in self._plan.physics.models)
        if len(after_resets) == 2 and are_the_same(*after_resets) and not is_co_simulation:
            return Renewal.RESET
        fresh = self._run(Numerics(renewal=Renewal.LIBRARY), twice)
        names = " and ".join(f'"{name}"' for name in self._study.models)
        if len(fresh) < 2 or not are_the_same(*fresh):
            self._warnings.append(
                f"The same history gave different results when it was repeated, even with a new FMU for {names}. "
                "A model may draw random numbers, or read the clock or a file. This run cannot be reproduced."
            )
            return Renewal.INSTANCE
        for renewal in (Renewal.RESET, Renewal.INSTANCE):
            results = after_resets if renewal == Renewal.RESET else self._run(Numerics(renewal=renewal), twice)
            if len(results) == 2 and all(are_the_same(result, fresh[0]) for result in results):
                break
        else:
            renewal = Renewal.LIBRARY
        if renewal != Renewal.RESET:
            remedy = "gets a new instance" if renewal == Renewal.INSTANCE else "loads its library again"
            self._warnings.append(
                f"An FMU of {names} reports a successful reset, but keeps its state. So each history {remedy}, "
                "which gives the right results, but is slower."
            )
        return renewal

    def _refined(self, asked: Numerics, results: list[SlotScriptResult]) -> _Finding:
        steps = _FINE_STEPS
        if _is_large(self._plan):
            steps = min(max(2 * results[0].work, _FEWEST_FINE_STEPS), steps)
        step_share = min(1 / _SHORTER, self._plan.mission / steps / self._plan.physics.max_step)
        fine = replace(asked, step_share=step_share, tolerance_share=1 / _TIGHTER)
        reference = self._run(fine, self._scripts)
        found = self._compare(results, reference)
        if found is None:
            cause = next((it.abort.splitlines()[0] for it in reference if it.abort), "they crashed or hung")
            return self._unchecked(asked, f"the trial histories did not finish at a tighter tolerance ({cause})")
        if _worst(found) <= 1 or _is_large(self._plan):
            return self._finding(asked, found)
        # A few histories may agree by luck, so the step must be right at twice its length too.
        shorter = replace(asked, step_share=1 / 4)
        while shorter.step_share > step_share:
            again = self._compare(self._run(shorter, self._scripts), reference)
            if again is not None and _worst(again) <= 0.5:
                shorter = replace(shorter, step_share=shorter.step_share / 2)
                again = self._compare(self._run(shorter, self._scripts), reference)
                if again is not None and _worst(again) <= 0.5:
                    return self._finding(shorter, again)
            shorter = replace(shorter, step_share=shorter.step_share / 4)
        finest = replace(fine, step_share=step_share / _SHORTER, tolerance_share=1 / _TIGHTER**2)
        left = self._compare(reference, self._run(finest, self._scripts))
        if left is not None and (_worst(left) <= 1 or _worst(left) < _worst(found) / 4):
            return self._finding(fine, left)
        return self._finding(asked, found)

    def _compare(self, rough: list[SlotScriptResult], fine: list[SlotScriptResult]) -> list[Difference] | None:
        """Gives the differences, or None if no history can be compared."""
        pairs = [(one, other) for one, other in zip(rough, fine, strict=False) if one.abort or not other.abort]
        measures = list(self._study.measures)
        return [it for pair in pairs for it in differences(self._plan, measures, *pair)] if pairs else None

    def _finding(self, numerics: Numerics, found: list[Difference]) -> _Finding:
        is_met = _worst(found) <= 1
        if not is_met:
            worst = sorted((it for it in found if it.excess > 1), key=lambda it: -it.excess)
            self._warnings.append(
                "The results depend on the solver's settings. At a much shorter step and a tighter tolerance, "
                f"{'; '.join(list(dict.fromkeys(it.text for it in worst))[:_NAMED])}. Lower `tolerance` and "
                "`max_step`. If the plant is chaotic, single histories never agree: then compare two whole runs."
            )
        sizes: dict[str, float] = {
            kind: max((it.size for it in found if it.kind == kind), default=0.0) for kind in ALLOWED
        }
        return _Finding(numerics, self._record(numerics, is_met, len(self._scripts), sizes), tuple(self._warnings))

    def _unchecked(self, numerics: Numerics, cause: str) -> _Finding:
        warning = f"The numerical accuracy could not be checked: {cause}."
        return _Finding(numerics, self._record(numerics, False, 0, {}), (*self._warnings, warning))

    def _record(self, numerics: Numerics, is_met: bool, histories: int, sizes: dict[str, float]) -> Accuracy:
        physics = numerics.applied_to(self._plan).physics
        return Accuracy(
            is_met=is_met,
            histories=histories,
            differences=sizes,
            is_refined=numerics.step_share < 1,
            max_step=physics.max_step,
            tolerance=physics.tolerance,
            renewal=numerics.renewal.name.lower(),
        )


def _worst(found: list[Difference]) -> float:
    return max((difference.excess for difference in found), default=0.0)
