"""Names a model's variables, and collects the keys of the study that are written for it."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import Any

from bridge.common.errors import Location
from bridge.formats.figaro.places import location
from bridge.study.expressions.generated import GeneratedText, applied, constant, function, infix, reference
from bridge.study.origin import KeyPath
from figaro_like.errors import Place
from figaro_like.order_0.model import Model
from figaro_like.order_0.terms import FUNCTIONS, Operation, Term, Variable

Keys = dict[str, Any]

_SPELLINGS = {"=": "==", "<>": "!=", "LN": "log", "LOG": "log10"}


class KeyWriter:
    """Collects keys and their places. No generated name is one of the `reserved`, which the study declares itself."""

    def __init__(self, model: Model, reserved: Iterable[str] = ()) -> None:
        self.keys: dict[str, Keys] = defaultdict(dict)
        self.places: dict[KeyPath, Location] = {}
        self._taken: set[str] = set()
        self._copies: Counter[str] = Counter()
        self.names = {variable: self.fresh(f"{variable.owner}_{variable.name}") for variable in model.items}
        self.reads: dict[Variable, str] = dict(self.names)
        """The expression that reads each variable."""
        self._taken.update(reserved)
        values = (value for item in model.items.values() if isinstance(item.domain, tuple) for value in item.domain)
        self._codes = {value: code for code, value in enumerate(dict.fromkeys(values))}

    def fresh(self, wish: str) -> str:
        """Returns an identifier that is still free: `bus.line[2]_cut` becomes `bus_line_2_cut`."""
        name = stem = re.sub(r"\W", "_", wish.replace("]", ""))
        while name in self._taken:
            self._copies[stem] += 1
            name = f"{stem}_{self._copies[stem] + 1}"
        self._taken.add(name)
        return name

    def add(self, section: str, name: str, value: object, place: Place) -> None:
        """Adds an entry to a section of the study."""
        self.keys[section][name] = value
        self.places[section, name] = location(place)

    def expression(self, term: Term) -> GeneratedText:
        """Translates a term into an expression of the study."""
        if isinstance(term, Variable):
            return reference(self.reads[term])
        if isinstance(term, str):
            return constant(self._codes.setdefault(term, len(self._codes)))
        if not isinstance(term, Operation):
            return constant(term)
        spelling = _SPELLINGS.get(term.operator, term.operator.lower())
        operands = [self.operand(operand) for operand in term.operands]
        first, *others = operands
        if term.operator == "NINT":
            size = function("floor", infix("+", function("abs", first), constant(0.5)))
            return infix("*", function("sign", first), size).bracketed()
        if term.operator in FUNCTIONS:
            return function(spelling, *operands)
        if term.operator == "AT_LEAST":
            return infix(">=", infix("+", *others) if others else constant(0), first)
        if term.operator in ("NOT", "NEG"):
            return applied(spelling, "not {}" if term.operator == "NOT" else "-{}", first)
        return infix(spelling, *operands)

    def operand(self, term: Term) -> GeneratedText:
        """Translates a term, in brackets where it needs them beside an operator."""
        expression = self.expression(term)
        is_compound = isinstance(term, Operation) and term.operator not in FUNCTIONS
        return expression.bracketed() if is_compound or expression.startswith("-") else expression

    def merged_into(self, keys: Mapping[str, Any]) -> Keys:
        """Returns a study's keys with these in front. A parameter that the study gives keeps its value."""
        return {**keys, **{section: {**ours, **(keys.get(section) or {})} for section, ours in self.keys.items()}}


def labelled(keys: Keys, label: str) -> Keys:
    """Returns the keys with a label, if there is one."""
    return keys | {"label": label} if label else keys
