"""Checks a study's effects: they must leave a sound model as it was, and each should change something.

Both checks give every effect an owner of its own, which fails only when a script says so.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bridge.common.errors import InputError, Problem
from bridge.engine.plan import Vector
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor, Resources
from bridge.execution.numerics import Numerics
from bridge.execution.requests import Crash
from bridge.execution.scripts import SlotScript, SlotScriptResult
from bridge.fmi.description import Description
from bridge.planner.physics.input_effects import has_effects_within
from bridge.study.effects import IDEAL_EFFECTS
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.names import variable_reference
from bridge.study.plant import effect_input, is_generated
from bridge.study.section import expressions_in
from bridge.study.semantics.placed_effects import PlacedEffect, effects_on
from bridge.study.study import Study

_SEED = 20_260_002
_MOST_COMPARED = 200  # states and outputs of one model
_SHARE_OF_RANGE = 1e-3  # by which a variable may differ from the original
_TOLERANCES = 100  # a difference of fewer than this is the solver's
_STRICTER = 10  # the factor by which the resistance of an ideal fault is varied
_SHARE_OF_EFFECT = 1e-2  # by which this may change a variable
_TIGHTER = Numerics(tolerance_share=1e-2)
_EARLY = 1e-9  # of the mission: an effect that begins then acts all the time
_LATER = 0.3137
_PROBE = "the owner of effect {}"


def require_unchanged(executor: Executor, compiled: Compiled) -> None:
    """Raises `InputError` unless, with no effect active, each changed model reproduces its original."""
    from bridge.compilers.cache import cached

    study = compiled.study
    if not any(has_effects_within(model.description) for model in compiled.models.values()):
        return

    def compare(_: Path) -> list[Path]:
        _compare_with_originals(executor, study)
        return []

    digests = [(model.digest, model.compiler, model.description.binary.token) for model in compiled.models.values()]
    cached("unchanged", [digests, study.as_keys()["models"], study.mission_time()], compare)


def effect_warnings(executor: Executor, study: Study) -> dict[str, list[Problem]]:
    """Returns, by model, a warning for each effect that changes nothing, and for each fault that is far from ideal."""
    effects = _all_effects(study)
    if not effects:
        return {}
    descriptions = {name: model.description for name, model in executor.models.items()}
    compared = _compared(study, descriptions)
    probes = _Histories(executor, study, compared, effects)
    early = _EARLY * study.mission_time()
    everyone = range(len(effects))
    normal, *alone = probes.run([{}, *({number: early} for number in everyone)])
    idle = [number for number in everyone if probes.agree(normal, alone[number])]
    warnings: dict[str, list[Problem]] = {}
    for number in idle:
        others = dict.fromkeys(set(everyone) - {number}, early)
        if others:  # a fault of a spare shows only once another fault calls for it
            before, after = probes.run([others, {**others, number: _LATER * study.mission_time()}])
            if isinstance(before, SlotScriptResult) and not before.abort and not probes.agree(before, after):
                continue
        effect = effects[number]
        cause = f"`{effect.effect.kind}` at {effect.model}.{effect.path} changes nothing"
        hint = "In a mission with this effect, all states and outputs and all that the study reads stay as they were."
        warnings.setdefault(effect.model, []).append(Problem(cause, effect.where, hint))

    stricter = [_with_stricter_stand_in(effect, descriptions[effect.model]) for effect in effects]
    if ideal := [number for number in everyone if stricter[number] is not effects[number]]:
        results = _Histories(executor, study, compared, stricter).run([{number: early} for number in ideal])
        for number, strict in zip(ideal, results, strict=True):
            if column := probes.column_that_moves(normal, alone[number], strict):
                effect = effects[number]
                cause = f"`{effect.effect.kind}` at {effect.model}.{effect.path} is far from ideal in this model"
                size = "larger" if effect.effect.kind == "disconnect" else "smaller"
                hint = (
                    f"{column} depends on the resistance that stands in for it. Write a {size} `resistance` beside it."
                )
                warnings.setdefault(effect.model, []).append(Problem(cause, effect.where, hint))
    return warnings


def _with_stricter_stand_in(placed: PlacedEffect, description: Description) -> PlacedEffect:
    """Returns an ideal fault with a resistance that is nearer the ideal than the default. Others stay as they are."""
    effect = placed.effect
    if effect.kind not in IDEAL_EFFECTS or effect.resistance is not None:
        return placed
    default = description.variables[effect_input(placed.number, "amount")].start
    resistance = default * _STRICTER if effect.kind == "disconnect" else default / _STRICTER
    return replace(placed, effect=effect.model_copy(update={"resistance": Expression(resistance)}))


class _Histories:
    """Runs a study in which only the given `effects` exist, and records the `compared` variables."""

    def __init__(self, executor: Executor, study: Study, compared: list[str], effects: Sequence[PlacedEffect]) -> None:
        self._executor = executor
        owners = [_PROBE.format(number) for number in range(len(effects))]
        keys = _without_effects(study)
        keys["record"] = compared
        for owner, placed in zip(owners, effects, strict=True):
            written = placed.effect.model_dump(exclude_none=True)
            keys["components"][owner] = {"effects": {f"{placed.model}.{placed.path}": written}}
        compiled = executor.compile(Study(keys, study.origin), script=(), injected=owners)
        self._slots = compiled.labels.injection_slots
        self.columns = compiled.labels.columns
        # Models switch at round times, and a sample at the instant of a switch may fall on either side of it.
        self.times = compiled.plan.record.times.copy()
        self.times[1:-1] -= _LATER * np.diff(self.times)[:-1]
        self._plan = replace(compiled.plan, record=replace(compiled.plan.record, times=self.times))
        self._own_events = {number for number, name in enumerate(self._plan.event_names) if name in owners}

    def run(
        self, scripts: Sequence[Mapping[int, float]], numerics: Numerics | None = None
    ) -> list[SlotScriptResult | Crash]:
        """Runs a history for each script, which gives the time at which each of some effects begins."""
        plan = numerics.applied_to(self._plan) if numerics else self._plan
        in_slots = [{self._slots[number]: time for number, time in script.items()} for script in scripts]
        return list(self._executor.scripts(plan, [SlotScript(_SEED, 0, times) for times in in_slots]))

    def noise(self, samples: Vector) -> Vector:
        """Returns, for each column, the difference that the solver's own error may cause."""
        size: Vector = np.fmax.reduce(np.abs(samples), initial=0.0)
        return self._plan.physics.tolerance * (_TOLERANCES * size + 1)

    def agree(self, one: SlotScriptResult | Crash, other: SlotScriptResult | Crash) -> bool:
        """Says whether two histories show the same, apart from the failures of the effects' owners."""
        if isinstance(one, Crash) or isinstance(other, Crash) or one.abort or other.abort:
            return False
        events = (one.changes.keys() | other.changes.keys()) - self._own_events
        if any(len(one.changes.get(event, ())) != len(other.changes.get(event, ())) for event in events):
            return False
        return not (np.abs(one.samples - other.samples) > self.noise(one.samples)).any()

    def column_that_moves(self, *histories: SlotScriptResult | Crash) -> str | None:
        """Returns a variable in which the last two of three histories differ by much of what sets the first apart.

        It must do so for half of the time, since a switch or a peak may move with the slightest change.
        """
        samples = [it.samples for it in histories if isinstance(it, SlotScriptResult) and not it.abort]
        if len(samples) < len(histories):
            return None
        normal, one, other = samples
        allowed = self.noise(normal) + _SHARE_OF_EFFECT * np.fmax.reduce(np.abs(other - normal))
        moves = (np.abs(one - other) > allowed).mean(axis=0) > 0.5
        return self.columns[int(moves.argmax())] if moves.any() else None


def _compare_with_originals(executor: Executor, study: Study) -> None:
    resources = Resources(jobs=1, history_timeout=executor.resources.history_timeout)
    with Executor(Study(_without_effects(study), study.origin), resources) as originals:
        descriptions = {name: model.description for name, model in originals.models.items()}
        compared = _compared(study, descriptions, {name: it.description for name, it in executor.models.items()})
        original = _Histories(originals, study, compared, ())
        changed = _Histories(executor, study, compared, ())
        (expected,) = original.run([{}])
        (found,) = changed.run([{}])
        if isinstance(expected, Crash):  # so will the run, which then says why
            return
        difference = _difference(original, expected, found)
        if difference and isinstance(found, SlotScriptResult) and not found.abort:
            # A switching or chaotic plant does not even reproduce itself. Only what is beyond that counts.
            (precise,) = original.run([{}], _TIGHTER)
            (found,) = changed.run([{}], _TIGHTER)
            if isinstance(precise, SlotScriptResult) and not precise.abort:
                own_error = np.fmax.accumulate(np.abs(precise.samples - expected.samples))
                difference = _difference(original, precise, found, 10 * own_error)
    if difference:
        first = next(it for it in _all_effects(study) if has_effects_within(executor.models[it.model].description))
        cause = f"with nothing failed, the model with effects does not reproduce the original: {difference}"
        hint = (
            "Remove effects until they agree, and put the last one on a signal or a parameter near its place. "
            "If the model leaves initial values open, fix them. `shyfta fmu STUDY --modelica FILE` shows the change."
        )
        raise InputError(cause, first.where, hint)


def _difference(
    histories: _Histories, expected: SlotScriptResult, found: SlotScriptResult | Crash, also_allowed: Vector | float = 0
) -> str | None:
    """Describes the first difference that matters. The last sample is left out, since a switch may fall on it."""
    if isinstance(found, Crash):
        return found.message
    if found.abort and not expected.abort:
        return f"it aborts ({found.abort.splitlines()[0]})"
    samples = expected.samples
    if not samples.size:  # the model has only parameters
        return None
    ranges = np.fmax.reduce(samples) - np.fmin.reduce(samples)
    allowed = histories.noise(samples) + _SHARE_OF_RANGE * ranges + also_allowed
    excess = np.nan_to_num(np.abs(found.samples - samples) / allowed)[:-1]
    for row in np.flatnonzero((excess > 1).any(axis=1))[:1]:
        column = int(excess[row].argmax())
        values = f"{found.samples[row, column]:.6g}, and not {samples[row, column]:.6g}"
        return f"at t = {histories.times[row]:.6g}, {histories.columns[column]} is {values}"
    return None


def _all_effects(study: Study) -> list[PlacedEffect]:
    return [effect for name in study.models for effect in effects_on(study, name)]


def _without_effects(study: Study) -> dict[str, Any]:
    def stripped(owners: Mapping[str, Any]) -> dict[str, Any]:
        return {
            name: {key: stripped(value) if key == "modes" else value for key, value in keys.items() if key != "effects"}
            for name, keys in owners.items()
        }

    keys = study.as_keys()
    return keys | {section: stripped(keys.get(section, {})) for section in ("components", "gates")}


def _compared(study: Study, descriptions: Mapping[str, Description], *others: Mapping[str, Description]) -> list[str]:
    """Returns expressions for what the study reads of its models, and for their outputs and their own states.

    Of a model that has neither, it takes the other variables.
    """

    def shown(name: str) -> list[str]:
        own = [
            variable
            for variable in descriptions[name].variables.values()
            if variable.is_number and variable.causality in ("output", "local") and not is_generated(variable.name)
            if all(variable.name in other[name].variables for other in others)
        ]
        main = [it for it in own if it.causality == "output" or it.state_index is not None]
        return [variable_reference(name, variable.name) for variable in main or own]

    read = (
        variable_reference(symbol.name, symbol.attribute)
        for path, expression in expressions_in(study)
        for symbol in study.names.symbols_in(expression, study.owners(path)[0])
        if symbol.kind == "model"
    )
    listed = map(shown, descriptions)
    return list(dict.fromkeys([*read, *(it for names in listed for it in names[:: len(names) // _MOST_COMPARED + 1])]))
