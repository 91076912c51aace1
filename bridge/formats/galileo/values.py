"""Evaluates attributes, which are numbers, or arithmetic on the names that `param` declares."""

from collections.abc import Mapping
from pathlib import Path

from bridge.common.errors import InputError, Location, Problem, did_you_mean
from bridge.formats.mistakes import Mistakes, told_already
from bridge.study.expressions.expression import Expression, ValueRange
from bridge.study.expressions.functions import BUILT_IN
from bridge.study.expressions.syntax import Call, ExpressionSyntaxError, Number, Reference, walk
from bridge.study.origin import KeyPath, Origin
from bridge.study.study import Study

ANY = ValueRange()
NON_NEGATIVE = ValueRange("zero or more", low=0)
POSITIVE = ValueRange("above zero", low=0, above_low=True)
PROBABILITY = ValueRange("between 0 and 1", low=0, high=1)
COUNT = ValueRange("a whole number, 1 or more", low=1, whole=True)


class Values:
    """Checks and evaluates values, given those of the parameters."""

    def __init__(
        self, declared: Mapping[str, Location], given: Mapping[str, float | str], file: Path, mistakes: Mistakes
    ) -> None:
        self._missing = {name: None for name in declared if name not in given}
        for name in self._missing:
            hint = f"Give it with --set {name}=VALUE."
            mistakes.add(Problem(f'the parameter "{name}" has no value', declared[name], hint))
        self.parameters = {name: given.get(name, 0) for name in declared}  # nothing will read one that is missing
        self.places: dict[KeyPath, Location] = {("parameters", name): where for name, where in declared.items()}
        keys = {"parameters": self.parameters, "gates": {"no tree": {"when": False}}, "top": "no tree"}
        self._constants = Study(keys, Origin(file, self.places))

    def number(self, key: str, text: str, allowed: ValueRange, where: Location) -> float:
        """Returns the value of the attribute `key`, which must lie in the `allowed` range."""
        try:
            expression = Expression(text)
        except ExpressionSyntaxError as error:
            hint = error.hint if "," in text else "Write a number, such as 0.5, 1e-3 or 1/2."
            raise InputError(f'`{key}=` cannot be "{text}"', where, hint) from None
        for part in walk(expression.tree):
            if isinstance(part, Reference) and str(part) in self._missing:
                raise told_already()
            if isinstance(part, Reference) and str(part) not in self.parameters:
                hint = did_you_mean(str(part), self.parameters, f"Write a number, or declare it: param {part};")
                raise InputError(f'`{key}=` reads "{part}", which is not a parameter', where, hint)
            if isinstance(part, Call) and not _is_arithmetic(part):
                raise InputError(f'`{key}=` cannot be "{text}"', where, "Write a number, such as 0.5, 1e-3 or 1/2.")
            if isinstance(part, Number) and part.unit:
                raise InputError(f'`{key}=` cannot be "{text}"', where, "Galileo has no units: write a bare number.")
        expression.where = where
        value = self._constants.value(expression)
        if not allowed.admits(value):
            raise InputError(f"`{key}=` is {value:g}", where, f"It must be {allowed.wording}.")
        return value


def _is_arithmetic(call: Call) -> bool:
    function = BUILT_IN.get(call.name)
    return function is not None and len(call.arguments) == (function.arguments or max(len(call.arguments), 2))


def as_key(text: str) -> float | str:
    """Returns a value as a study holds it. An expression stays text, so that it follows a sweep."""
    try:
        return float(text) if text[0] in "+-.0123456789" else text
    except ValueError:
        return text
