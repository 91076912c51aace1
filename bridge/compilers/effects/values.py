"""Writes the equations by which `value`, `scale`, `offset`, `stuck` and `drift` change a signal or a parameter."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial

from bridge.compilers.effects.flat_model import FlatModel, quoted
from bridge.compilers.effects.requests import Controls, EffectRequest


class ValueEffects:
    """Applies the effects on one place to its normal value, one after another."""

    def __init__(self, model: FlatModel, controls: Controls, type_name: str, is_clocked: bool = False) -> None:
        self._model = model
        self._controls = controls
        self._type = type_name
        self._read = "sample({})".format if is_clocked else str
        self._is_clocked = is_clocked

    def applied(self, effects: Sequence[EffectRequest], normal: str, before_event: str) -> str:
        """Returns the expression of the faulty value. `before_event` is the normal value just before an event."""
        for effect in effects:
            self._model.remark(f"Effect {effect.number}: {effect.kind} at {effect.path}")
            change = self._change(effect, normal, before_event)
            normal = change(normal)
            before_event = change(before_event)
        return normal

    def _change(self, effect: EffectRequest, normal: str, before_event: str) -> Callable[[str], str]:
        active = self._controls.active(effect)
        if effect.kind == "stuck" and self._is_clocked:
            kept = self._model.declare(self._controls.path(effect, "kept"), self._type)
            self._model.add(f"{kept} = if sample({active}) and not firstTick() then previous({kept}) else {normal}")
            return lambda _: kept
        if effect.kind == "stuck":
            has_begun, kept = self._kept_from_the_failure(effect, active, before_event, self._type)
            return partial(_unless, has_begun, kept)
        amount = self._controls.value(effect, type_name=self._type)
        if effect.kind == "value":
            return partial(_unless, self._read(active), self._read(amount))
        if effect.kind == "scale":
            return lambda value: f"{self._read(_unless(active, amount, '1.0'))} * {value}"
        if effect.kind == "drift":
            active, since = self._kept_from_the_failure(effect, active, "time", "Real")
            amount = f"{amount} * (time - {since})"
        return lambda value: f"({value} + {self._read(_unless(active, amount, '0.0'))})"

    def _kept_from_the_failure(self, effect: EffectRequest, active: str, value: str, type_name: str) -> tuple[str, str]:
        """Returns a flag and a kept value. They change together, so that no equation sees an old value at an event."""
        has_begun = self._model.declare(
            self._controls.path(effect, "has_begun"), "Boolean", start="false", fixed="true"
        )
        kept = self._model.declare(self._controls.path(effect, "kept"), type_name, "discrete", fixed="true")
        self._model.add(
            f"when {active} and not initial() then\n  {has_begun} = true;\n  {kept} = {value};\n"
            f"elsewhen not {active} then\n  {has_begun} = false;\n  {kept} = pre({kept});\nend when"
        )
        return has_begun, kept


def pre(path: str) -> str:
    """Returns the value of a variable just before an event."""
    return f"pre({quoted(path)})"


def _unless(condition: str, faulty: str, normal: str) -> str:
    return f"(if {condition} then {faulty} else {normal})"
