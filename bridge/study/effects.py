"""This module declares the key `effects`: what a failure does to a model while its owner is down."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self, cast, get_args

from pydantic import Field, model_validator

from bridge.common.errors import did_you_mean
from bridge.study.expressions.expression import NonNegative, Positive, Value, mistake
from bridge.study.section import Section, ShortForm

EffectKind = Literal["value", "scale", "offset", "stuck", "drift", "disconnect", "resistance", "short", "leak", "jam"]
EFFECT_KINDS: tuple[EffectKind, ...] = get_args(EffectKind)
SIGNAL_EFFECTS: tuple[EffectKind, ...] = ("value", "scale", "offset", "stuck", "drift")
CONNECTOR_EFFECTS: tuple[EffectKind, ...] = ("disconnect", "resistance", "short", "leak")
WRITTEN_FORMS: dict[EffectKind, str] = {
    "value": "{value: X}",
    "scale": "{scale: X}",
    "offset": "{offset: X}",
    "stuck": "stuck",
    "drift": "{drift: X}",
    "disconnect": "disconnect",
    "resistance": "{resistance: R}",
    "short": "{short: OTHER}",
    "leak": "{leak: G, to: P}",
    "jam": "jam",
}
"""This says how each effect is written in a study."""

_WORDS = ("stuck", "disconnect", "jam")
IDEAL_EFFECTS = ("disconnect", "short", "jam")


def effects_for_type(type_name: str) -> tuple[EffectKind, ...]:
    """Returns the effects that fit a signal of a Modelica type. Any name but the built-in ones is an enumeration's."""
    if type_name in ("String", "Clock", "ExternalObject"):
        return ()
    return SIGNAL_EFFECTS if type_name == "Real" else ("value", "stuck")


def fitting_hint(fitting: Sequence[EffectKind]) -> str:
    """Returns the sentence that tells which effects a place takes."""
    return f"The effects that fit are: {', '.join(WRITTEN_FORMS[kind] for kind in fitting) or 'none'}."


class Effect(Section):
    """An effect changes one place of a model.

    Beside `disconnect`, `short` or `jam`, the key `resistance` gives the resistance that stands in for the ideal fault.
    """

    value: Value | None = None
    scale: Value | None = None
    offset: Value | None = None
    stuck: Literal[True] | None = None
    drift: Value | None = None
    disconnect: Literal[True] | None = None
    resistance: NonNegative | None = None
    short: str | None = None
    leak: NonNegative | None = None
    to: Value | None = None
    jam: Literal[True] | None = None

    @model_validator(mode="after")
    def _keys_agree(self) -> Self:
        given = self._kinds_given()
        if len(given) > 1:
            cause = f"one effect cannot have both `{given[0]}` and `{given[1]}`"
            raise mistake(cause, f"Write a list: [{WRITTEN_FORMS[given[0]]}, {WRITTEN_FORMS[given[1]]}].")
        if not given:
            raise mistake("the effect is incomplete", f"Write one of: {', '.join(WRITTEN_FORMS.values())}.")
        self.refuse_unless(self.kind == "leak", ["to"], "`leak`")
        if self.kind == "leak" and self.to is None:
            hint = "Add `to`, in the model's unit: 0 for the ground or for friction, 293.15 for a room's temperature."
            raise mistake("a leak needs the potential that it flows to", hint)
        if self.kind in IDEAL_EFFECTS and self.resistance is not None:
            self.resistance.allowed = get_args(Positive)[1]
        return self

    def _kinds_given(self) -> list[EffectKind]:
        given = [kind for kind in EFFECT_KINDS if getattr(self, kind) is not None]
        has_stand_in = any(kind in IDEAL_EFFECTS for kind in given)
        return [kind for kind in given if not (kind == "resistance" and has_stand_in)]

    @property
    def kind(self) -> EffectKind:
        """Returns the key that names the effect."""
        return self._kinds_given()[0]

    @property
    def amount(self) -> Value | None:
        """Returns the effect's X, R or G, or the resistance that stands in for an ideal fault, if it has one."""
        return self.value or self.scale or self.offset or self.drift or self.leak or self.resistance


def _as_list(written: object) -> object:
    """Expands the short forms: one effect for a list, `stuck` for `{stuck: true}`, `{scale: 2, offset: 1}` for two."""
    effects: list[object] = []
    for effect in written if isinstance(written, list | tuple) else [written]:
        if isinstance(effect, str) and effect in _WORDS:
            effects.append({effect: True})
        elif isinstance(effect, Mapping) and not isinstance(effect.get("stuck", True), bool | None):
            hint = "Write `stuck` alone to keep the value that it had at the failure, or {value: X} to set one."
            raise mistake("`stuck` takes no value", hint)
        elif isinstance(effect, Mapping) and effect and all(key in SIGNAL_EFFECTS for key in effect):
            effects += [{key: value} for key, value in effect.items()]
        elif isinstance(effect, Mapping | Effect):
            effects.append(effect)
        elif isinstance(effect, str) and effect in EFFECT_KINDS:
            raise mistake(f"`{effect}` needs a value", f"Write {WRITTEN_FORMS[effect]}.")
        else:
            listed = f"The effects are: {', '.join(WRITTEN_FORMS.values())}."
            raise mistake(f'"{str(effect)[:60]}" is not an effect', did_you_mean(str(effect), _WORDS, listed))
    return effects


_ShortEffect = Effect | Literal["stuck", "disconnect", "jam"]
_EffectsOfPlace = Annotated[
    tuple[Effect, ...], Field(min_length=1), ShortForm(_as_list, cast(Any, _ShortEffect | list[_ShortEffect]))
]
Effects = dict[str, _EffectsOfPlace]
"""Each key is a place, written as `MODEL.PATH`."""
