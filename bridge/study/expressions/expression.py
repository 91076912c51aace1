"""This module defines an expression as a study holds it, and the ranges of values that keys allow."""

from __future__ import annotations

import math
import numbers
from dataclasses import dataclass
from typing import Annotated, Any, cast

from pydantic import GetCoreSchemaHandler
from pydantic_core import PydanticCustomError, core_schema

from bridge.common.errors import NOWHERE, Location
from bridge.study.expressions.generated import tree_of
from bridge.study.expressions.syntax import ExpressionSyntaxError, Number, Reference, Tree, walk


def mistake(cause: str, hint: str = "") -> PydanticCustomError:
    """Returns the error that a section's validator raises. The study adds the place."""
    return PydanticCustomError("mistake", "{cause}", {"cause": cause, "hint": hint})


@dataclass(frozen=True)
class ValueRange:
    """This says which values a key allows. As an annotation, it tells pydantic how to read an expression."""

    wording: str = "a number"
    low: float = -math.inf
    high: float = math.inf
    above_low: bool = False
    whole: bool = False
    constant: bool = False

    def admits(self, value: float) -> bool:
        """Tells whether the value lies in the range."""
        if not math.isfinite(value) or (self.whole and not value.is_integer()):
            return False
        return (self.low < value if self.above_low else self.low <= value) and value <= self.high

    def __get_pydantic_core_schema__(self, source: Any, handler: GetCoreSchemaHandler) -> core_schema.CoreSchema:
        return core_schema.no_info_plain_validator_function(
            lambda value: Expression.read(value, self),
            serialization=core_schema.plain_serializer_function_ser_schema(_as_written),
        )

    def __get_pydantic_json_schema__(self, schema: object, handler: object) -> dict[str, Any]:
        return {"type": ["number", "string", "boolean"]}


ANY_NUMBER = ValueRange()


class Expression:
    """An expression holds what the user wrote, its syntax tree, and its place, which the study fills in."""

    __slots__ = ("allowed", "tree", "where", "written")

    def __init__(self, written: float | str, allowed: ValueRange = ANY_NUMBER) -> None:
        self.written = str(written) if isinstance(written, str) else written  # without the tree of a generated text
        self.tree: Tree = tree_of(written) if isinstance(written, str) else Number(float(written))
        self.allowed = allowed
        self.where: Location = NOWHERE

    @classmethod
    def read(cls, value: object, allowed: ValueRange = ANY_NUMBER) -> Expression:
        """Makes an expression of the value of a key, or refuses the value."""
        if isinstance(value, Expression):
            value = value.written
        if isinstance(value, numbers.Real):
            if not -1e308 < cast(float, value) < 1e308:
                raise mistake(f"{str(value)[:20]} is not a finite number", "Write a finite one.")
            return cls(value if isinstance(value, int) else float(value), allowed)
        if not isinstance(value, str):
            raise mistake("a number or an expression is expected here", "For example: 1e-3, 30 d, or 2 * stress.")
        try:
            return cls(value, allowed)
        except ExpressionSyntaxError as error:
            raise mistake(error.cause, error.hint) from None

    def references(self) -> list[Reference]:
        """Returns the names that the expression reads."""
        return [part for part in walk(self.tree) if isinstance(part, Reference)]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Expression) and self.tree == other.tree

    def __hash__(self) -> int:
        return hash(self.tree)

    def __str__(self) -> str:
        return str(self.written)

    def __repr__(self) -> str:
        return f"Expression({self.written!r})"


def _as_written(value: object) -> object:
    return value.written if isinstance(value, Expression) else value


Value = Annotated[Expression, ANY_NUMBER]
NonNegative = Annotated[Expression, ValueRange("zero or more", low=0)]
Positive = Annotated[Expression, ValueRange("above zero", low=0, above_low=True)]
Probability = Annotated[Expression, ValueRange("between 0 and 1", low=0, high=1)]
Constant = Annotated[Expression, ValueRange(constant=True)]
NonNegativeConstant = Annotated[Expression, ValueRange("zero or more", low=0, constant=True)]
PositiveConstant = Annotated[Expression, ValueRange("above zero", low=0, above_low=True, constant=True)]
ConstantProbability = Annotated[Expression, ValueRange("between 0 and 1", low=0, high=1, constant=True)]
Count = Annotated[Expression, ValueRange("a whole number, 1 or more", low=1, whole=True, constant=True)]
Tolerance = Annotated[Expression, ValueRange("between 1e-13 and 0.1", low=1e-13, high=0.1, constant=True)]
