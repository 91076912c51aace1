"""Builds the syntax tree: Lark calls the method of each rule of the grammar with that rule's children."""

import math
from dataclasses import replace
from typing import Any, TypeGuard

from figaro_like.errors import FigaroError, Place
from figaro_like.language import syntax
from figaro_like.language.keywords import DEFAULT_STEP, FRENCH_DEFAULT_STEP
from figaro_like.language.lexer import Word
from figaro_like.language.syntax import Call, Declaration, Definition, Document, Expression, Formula, Literal, Name
from figaro_like.limits import DEEPEST_NESTING, too_deep

Facets = dict[str, Any]

_MODEL_PARAMETERS = {"MODEL_G": ["GAMMA"], "MODEL_GLM": ["GAMMA", "LAMBDA", "MU"], "MODEL_WB": ["ALPHA", "BETA", "T0"]}


def _merged(written: list[Facets | None], place: Place) -> Facets:
    facets: Facets = {}
    for facet in filter(None, written):
        if twice := facets.keys() & facet.keys():
            raise FigaroError(f"the {max(twice)} is given twice", place, "Keep one; or is a `;` missing?")
        facets |= facet
    return facets


def _step_name(word: Word) -> str:
    return DEFAULT_STEP if word.text == FRENCH_DEFAULT_STEP else word.text


def _whole(word: Word) -> int:
    if not word.text.isdecimal() or len(word.text) > 9:
        raise FigaroError(f"a CARDINAL cannot be {word.text}", word.place, "Write a whole number.")
    return int(word.text)


def _shallow(place: Place, *roots: syntax.Part | None) -> None:
    """Refuses what is nested too deeply, so that all later work may recurse."""
    level = [part for part in roots if part]
    for _ in range(DEEPEST_NESTING):
        if not (level := [inner for part in level for inner in syntax.parts_of(part) if inner]):
            return
    raise too_deep(place)


def _is_chain(expression: Expression, operator: str) -> TypeGuard[Formula]:
    return isinstance(expression, Formula) and expression.operator == operator


class ExpressionBuilder:
    """Builds the nodes of expressions. Each method has the name of a rule of the grammar."""

    def condition(self, expression: Expression) -> Expression:
        _shallow(expression.place, expression)
        return expression

    def chain(self, left: Expression, sign: Word, right: Expression) -> Expression:
        """Keeps a chain flat, since exports bracket them hundreds deep. It grows in place, to take linear time."""
        operator = sign.kind if sign.kind in ("AND", "OR") else "+"
        right = self.prefix(sign, right) if operator == "+" else right
        if _is_chain(left, operator):
            left.operands.append(right)
            return left
        if _is_chain(right, operator) and operator != "+":  # a sum keeps its order, on which rounding depends
            right.operands.insert(0, left)
            return right
        return Formula(operator, left.place, [left, right])

    def prefix(self, sign: Word, operand: Expression) -> Expression:
        if sign.kind == "PLUS":
            return operand
        return Formula("NOT" if sign.kind == "NOT" else "NEG", sign.place, [operand])

    def infix(self, left: Expression, sign: Word, right: Expression) -> Expression:
        return Formula(sign.text, sign.place, [left, right])

    def literal(self, word: Word) -> Expression:
        if word.kind != "NUMBER":
            return Literal(word.text[1:-1] if word.kind == "SYMBOL" else word.kind == "TRUE", word.place)
        if math.isinf(float(word.text)):
            raise FigaroError(f"{word.text[:20]} is too large a number", word.place, "The largest is about 1e308.")
        return Literal(float(word.text), word.place)

    def working(self, word: Word, owner: Expression | None) -> Expression:
        working = Formula("WORKING", word.place, [owner or self.myself(word)])
        return working if word.kind == "WORKING" else Formula("NOT", word.place, [working])

    def at_least(self, word: Word, count: Expression, among: tuple[Expression, ...]) -> Expression:
        return Formula("AT_LEAST", word.place, [count, *among])

    def quantified(self, word: Word, binding: syntax.Binding, body: Expression) -> Expression:
        return syntax.Quantified(word.kind, word.place, binding, body)

    def exists_at_least(
        self, word: Word, _: Word, count: Expression, binding: syntax.Binding, body: Expression
    ) -> Expression:
        return syntax.Quantified(word.kind, word.place, binding, body, count)

    def binding(
        self, name: Word, members: Expression | None, class_name: Word | None, test: Expression | None
    ) -> syntax.Binding:
        return syntax.Binding(name.text, name.place, members, class_name.text if class_name else None, test)

    counted = binding

    def name(self, word: Word, owner: Expression | None) -> Expression:
        return Name(word.text, word.place, owner)

    def call(self, word: Word, arguments: tuple[Expression, ...]) -> Call:
        return Call(word.text, word.place, arguments)

    def myself(self, word: Word) -> Expression:
        return Formula("MYSELF", word.place)

    def arguments(self, *arguments: Expression) -> tuple[Expression, ...]:
        return arguments


class RuleBuilder(ExpressionBuilder):
    """Builds the nodes of interaction rules and occurrence rules."""

    def interaction(
        self, head: Facets, word: Word, then: tuple[syntax.Action, ...], otherwise: tuple[syntax.Action, ...] | None
    ) -> syntax.Rule:
        rule = syntax.Rule(**{"place": word.place, **head}, then=then, otherwise=otherwise or ())
        _shallow(rule.place, *rule.then, *rule.otherwise)
        return rule

    def occurrence(self, head: Facets, word: Word, *outcomes: syntax.Outcome) -> syntax.Rule:
        return syntax.Rule(**{"place": word.place, **head}, outcomes=outcomes)

    def head(self, name: Word | None, *parts: Any) -> Facets:
        *placements, given, condition = parts
        head: Facets = {"given": given or (), "condition": condition}
        for placement in placements:
            head |= placement | {"groups": head.get("groups", ()) + placement.get("groups", ())}
        if first := name or condition:
            head["place"] = first.place
        if condition:
            _shallow(condition.place, condition)
        return head | {"name": name.text if name else ""}

    def in_step(self, name: Word) -> Facets:
        return {"step": _step_name(name)}

    def in_groups(self, names: tuple[str, ...]) -> Facets:
        return {"groups": names}

    def given(self, *bindings: syntax.Binding) -> tuple[syntax.Binding, ...]:
        if len(bindings) > DEEPEST_NESTING:
            raise too_deep(bindings[0].place)
        _shallow(bindings[0].place, *bindings)
        return bindings

    def outcome(self, kind: Word, name: Word, *facets: Facets) -> syntax.Outcome:
        outcome = syntax.Outcome(kind.kind, name.text, kind.place, **_merged(list(facets), kind.place))
        _shallow(outcome.place, outcome.law, *outcome.actions)
        return outcome

    def repairs(self, names: tuple[str, ...]) -> Facets:
        return {"repairs": names}

    def law(self, name: Word, arguments: tuple[Expression, ...]) -> Facets:
        return {"law": self.call(name, arguments)}

    def inducing(self, actions: tuple[syntax.Action, ...]) -> Facets:
        return {"actions": actions}

    def actions(self, *lists: tuple[syntax.Action, ...]) -> tuple[syntax.Action, ...]:
        return tuple(action for actions in lists for action in actions)

    grouped = actions

    def assign(self, target: Expression, value: Expression | None) -> tuple[syntax.Action, ...]:
        return (syntax.Set(target, value or Literal(True, target.place)),)

    def for_all(self, binding: syntax.Binding, actions: tuple[syntax.Action, ...]) -> tuple[syntax.Action, ...]:
        return (syntax.ForAll(binding, actions),)

    def rules(self, *rules: syntax.Rule) -> tuple[syntax.Rule, ...]:
        return rules


class Builder(RuleBuilder):
    """Builds the nodes of classes, objects and whole documents."""

    def document(self, *parts: Document) -> Document:
        return Document(
            steps=[step for part in parts for step in part.steps],
            groups=[group for part in parts for group in part.groups],
            classes=[definition for part in parts for definition in part.classes],
            objects=[definition for part in parts for definition in part.objects],
        )

    def steps(self, *steps: syntax.StepEntry) -> Document:
        return Document(steps=list(steps))

    def step(self, name: Word, condition: Expression | None) -> syntax.StepEntry:
        _shallow(name.place, condition)
        return syntax.StepEntry(_step_name(name), name.place, condition)

    def groups(self, *names: Word) -> Document:
        return Document(groups=list(self.names(*names)))

    def class_(self, name: Word, parents: tuple[str, ...] | None, *sections: Any) -> Document:
        return Document(classes=[self._definition(name, parents or (), sections)])

    def object_(self, word: Word, name: Word, class_name: Word, *sections: Any) -> Document:
        definition = self._definition(name, (class_name.text,), sections)
        return Document(objects=[replace(definition, is_system_object=word.kind == "SYSTEM_OBJECT")])

    def _definition(self, name: Word, parents: tuple[str, ...], sections: tuple[Any, ...]) -> Definition:
        items = [item for section in sections for item in section or ()]
        declarations = tuple(item for item in items if isinstance(item, Declaration))
        rules = tuple(item for item in items if isinstance(item, syntax.Rule))
        return Definition(name.text, name.place, parents, declarations, rules)

    def declarations(self, section: Word, *items: tuple[Word, Facets]) -> list[Declaration]:
        return [Declaration(section.kind, name.text, name.place, facets) for name, facets in items]

    def marked_failures(self, mark: Word, _: Word, *items: tuple[Word, Facets]) -> list[Declaration]:
        return self.declarations(mark._replace(kind="FAILURE"), *items)

    def declaration(self, name: Word, *facets: Facets | None) -> tuple[Word, Facets]:
        data = tuple(facet for facet in facets if isinstance(facet, syntax.Data))
        others = [facet for facet in facets if isinstance(facet, dict)]
        return name, _merged([*others, {"data": data} if data else None], name.place)

    def kind(self, name: Word) -> Facets:
        return {"kind": name.text}

    def cardinal(self, least: Word, most: Word | None) -> Facets:
        return {"cardinal": (_whole(least), math.inf if most and most.kind == "INFINITY" else _whole(most or least))}

    def members(self, *words: Word) -> Facets:
        return {"members": tuple(word.text for word in words if word.kind == "NAME")}

    def domain(self, *words: Word) -> Facets:
        return {"domain": tuple(word.text[1:-1] for word in words) if words[0].kind == "SYMBOL" else words[0].kind}

    def value(self, sign: Word, value: Expression) -> Facets:
        """Builds a value facet. `=` does not say which kind it is, so a fact base can set a REINITIALISATION."""
        _shallow(sign.place, value)
        return {"value": value} | ({} if sign.kind == "EQUALS" else {"reset": sign.kind == "REINITIALISATION"})

    def data(
        self, word: Word, groups: tuple[str, ...] | None, condition: Expression | None, model: Word, *written: Facets
    ) -> syntax.Data:
        parameters = _merged(list(written), model.place)
        needed = _MODEL_PARAMETERS[model.kind]
        if sorted(parameters) != sorted(needed):
            raise FigaroError(f"{model.text} takes {', '.join(needed)}", model.place, "Give each of them a value.")
        _shallow(word.place, condition, *parameters.values())
        return syntax.Data(model.kind, word.place, {key: parameters[key] for key in needed}, groups or (), condition)

    def parameter(self, key: Word, value: Expression) -> Facets:
        return {key.kind: value}

    def label(self, text: Word) -> Facets:
        return {"label": " ".join(text.text[1:-1].split())}

    def names(self, *words: Word) -> tuple[str, ...]:
        return tuple(word.text for word in words)

    def ignored(self, *_: Word) -> None:
        return None
