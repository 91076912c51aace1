"""This module describes the conditions that a rare-event run watches. Each is a part of an expression."""

from __future__ import annotations

from dataclasses import dataclass, replace

from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Call, Number, Reference, Tree

ORDERINGS = ("<", "<=", ">", ">=")
_INFIX = (*ORDERINGS, "==", "!=", "+", "*", "/", "%", "**", "and", "or")


@dataclass(frozen=True, eq=False)
class Condition:
    """A condition is a part of an expression, with the truth that is wanted of it.

    The plan watches it as a nameless event. `owner` is the component in whose keys the expression stands, if any.
    """

    whole: Expression
    tree: Tree
    owner: str | None
    wanted: bool

    @classmethod
    def of(cls, expression: Expression, owner: str | None = None, wanted: bool = True) -> Condition:
        """Returns the condition that a whole expression is true, or that it is false."""
        return cls(expression, expression.tree, owner, wanted)

    def part(self, tree: Tree) -> Condition:
        """Returns the condition that another part of the same expression has the same truth."""
        return replace(self, tree=tree)

    def opposite(self) -> Condition:
        """Returns the condition that holds whenever this one does not."""
        return replace(self, wanted=not self.wanted)

    def needed_terms(self) -> int:
        """Returns how many terms of an `and` or an `or` must have the wanted truth, by De Morgan's laws."""
        assert isinstance(self.tree, Call)
        return len(self.tree.arguments) if (self.tree.name == "and") == self.wanted else 1

    def __str__(self) -> str:
        return _text(self.tree) if self.wanted else f"not {_text(self.tree, is_inner=True)}"


def _text(tree: Tree, is_inner: bool = False) -> str:
    if isinstance(tree, Number):
        return f"{tree.value:g} {tree.unit or ''}".strip()
    if isinstance(tree, Reference):
        return str(tree)
    if tree.name == "neg":
        return f"-{_text(tree.arguments[0], is_inner=True)}"
    if tree.name not in _INFIX:
        return f"{tree.name}({', '.join(map(_text, tree.arguments))})"
    terms = [_text(argument, is_inner=tree.name not in ORDERINGS) for argument in tree.arguments]
    text = f" {tree.name} ".join(terms).replace("+ -", "- ")
    return f"({text})" if is_inner else text
