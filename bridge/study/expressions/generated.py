"""Builds expressions in a program. Each has its text, for people, and its syntax tree, so that it is never parsed."""

from __future__ import annotations

import math

from bridge.common.limits import DEEPEST_NESTING
from bridge.study.expressions.syntax import Call, Number, Reference, Tree, parse


class GeneratedText(str):
    """This is the text of an expression, together with the tree that parsing it would give."""

    tree: Tree

    @classmethod
    def of(cls, text: str, tree: Tree) -> GeneratedText:
        """Joins a text and its tree."""
        generated = cls(text)
        generated.tree = tree
        return generated

    def bracketed(self) -> GeneratedText:
        """Returns the same expression in brackets."""
        return self.of(f"({self})", self.tree)


def constant(value: float) -> GeneratedText:
    """Returns a number or a truth value."""
    if isinstance(value, bool):
        return GeneratedText.of(str(value).lower(), Number(float(value)))
    size = GeneratedText.of(repr(abs(value)).removesuffix(".0"), Number(float(abs(value))))
    return applied("neg", "-{}", size) if math.copysign(1, value) < 0 else size


def reference(dotted_name: str) -> GeneratedText:
    """Returns a name that consists of identifiers."""
    return GeneratedText.of(dotted_name, Reference(tuple(dotted_name.split("."))))


def applied(operator: str, template: str, *operands: GeneratedText) -> GeneratedText:
    """Returns an operator or a function on some operands. `template` places their texts, as `str.format` does."""
    trees = tuple(operand.tree for operand in operands)
    depth = 1 + max((tree.depth for tree in trees if isinstance(tree, Call)), default=0)
    return GeneratedText.of(template.format(*operands), Call(operator, trees, depth))


def infix(operator: str, *operands: GeneratedText) -> GeneratedText:
    """Returns the operands with an operator between them. A single operand stands for itself."""
    template = f" {operator} ".join(["{}"] * len(operands))
    return applied(operator, template, *operands) if len(operands) > 1 else operands[0]


def function(name: str, *arguments: GeneratedText) -> GeneratedText:
    """Returns the call of a function."""
    return applied(name, f"{name}({', '.join(['{}'] * len(arguments))})", *arguments)


def tree_of(text: str) -> Tree:
    """Returns the syntax tree of a text. A generated one that is nested too deeply is left to the parser to refuse."""
    if isinstance(text, GeneratedText) and not (isinstance(text.tree, Call) and text.tree.depth > DEEPEST_NESTING):
        return text.tree
    return parse(text.strip())
