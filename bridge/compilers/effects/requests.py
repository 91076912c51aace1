"""Says which effects a model is to have, and declares the inputs through which a study drives them."""

from __future__ import annotations

from dataclasses import dataclass, field

from bridge.common.errors import NOWHERE, InputError, Location
from bridge.compilers.effects.flat_model import FlatModel
from bridge.study.effects import EffectKind
from bridge.study.plant import effect_input


@dataclass(frozen=True)
class EffectRequest:
    """One effect, without its owner and its values, so that those can change without a new export.

    `varying` names those of its values, `amount` and `potential`, that may change during a history.
    """

    number: int
    path: str
    kind: EffectKind
    other: str | None = None
    varying: tuple[str, ...] = ()
    where: Location = field(default=NOWHERE, repr=False, compare=False)

    def refusal(self, cause: str, hint: str) -> InputError:
        """Returns the error for this effect."""
        return InputError(cause, self.where, hint)


class Controls:
    """Declares the variables of the effects. `offered` gives the FMU's name for each input that a study drives."""

    def __init__(self, model: FlatModel) -> None:
        self._model = model
        self.prefix = "shyfta"
        while any(path.startswith(self.prefix) for path in model.declarations):
            self.prefix += "_"
        self.offered: dict[str, str] = {}

    def path(self, effect: EffectRequest, name: str) -> str:
        """Returns the path of one of an effect's own variables."""
        return f"{self.prefix}.effect[{effect.number}].{name}"

    def active(self, effect: EffectRequest) -> str:
        """Returns the input that is true while the effect's owner is down."""
        return self._offer(effect, "active", "Boolean", "input", start="false")

    def value(self, effect: EffectRequest, role: str = "amount", type_name: str = "Real", default: float = 1.0) -> str:
        """Returns the variable that holds a value of the effect.

        A constant Real is a parameter, because a compiler that reduces the index cannot differentiate an input.
        """
        if type_name != "Real":
            return self._offer(effect, role, type_name, "input")
        if role in effect.varying:
            return self._offer(effect, role, type_name, "input", start=repr(default))
        name = self._offer(effect, role, type_name, "parameter")
        self._model.declarations[self.path(effect, role)].binding = repr(default)
        return name

    def _offer(self, effect: EffectRequest, role: str, type_name: str, prefix: str, **attributes: str) -> str:
        path = self.offered[effect_input(effect.number, role)] = self.path(effect, role)
        return self._model.declare(path, type_name, prefix, f"{effect.kind} at {effect.path}: {role}", **attributes)
