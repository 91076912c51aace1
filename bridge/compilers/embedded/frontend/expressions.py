"""Reads the DAE's expressions as scalar expressions. Functions are inlined and their loops unrolled."""

from __future__ import annotations

import itertools
import operator
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial, reduce

import numpy as np

from bridge.common.errors import InputError, Location
from bridge.compilers.embedded.equations.relations import Relations
from bridge.compilers.embedded.expression import (
    FALSE,
    INITIAL,
    ONE,
    TIME,
    TRUE,
    ZERO,
    Expr,
    Number,
    Variability,
    Variable,
    apply,
    choose,
    has_limited_domain,
    number,
    variability,
)
from bridge.compilers.embedded.frontend import arrays
from bridge.compilers.embedded.frontend.arrays import Record, Value, array, each, scalars
from bridge.compilers.embedded.frontend.dae import Dae, Json, offset_of, short_name_of, tagged
from bridge.compilers.embedded.model import Check, EquationSystem, Outcome, Text, unsupported
from bridge.compilers.embedded.source.joined import JoinedText
from bridge.compilers.embedded.source.ranges import checked_size

_UNARY: dict[str, Callable[[Expr], Expr]] = {"negate": operator.neg, "not": operator.invert, "plus": lambda x: x}
_ARITHMETIC = {"subtract": "-", "multiply": "*", "divide": "/", "power": "pow", "and": "&&", "or": "||"}
_COMPARISONS = {"greater": ">", "greater_equal": ">=", "equal": "==", "not_equal": "!="}
_MIRRORED = {"less": "greater", "less_equal": "greater_equal"}
_PLAIN_VARIABLES = {"parameter", "input", "state", "algebraic", "discrete_real", "discrete_value"}


@dataclass(frozen=True)
class Evaluation:
    """The circumstances in which an expression is evaluated."""

    guard: Expr = TRUE  # the condition of the branches around it
    events: bool = True  # whether its relations cause events
    momentary: bool = False  # whether it is evaluated only at the start or in a `when`
    indices: Mapping[tuple[int, int], Expr] = field(default_factory=dict)
    rounds: int = 1  # how often the loops around it run in all
    arguments: Sequence[Value] | None = None  # inside a function
    definitions: dict[int, Value] = field(default_factory=dict)
    known: dict[tuple[int, Expr, bool], Value] = field(default_factory=dict)

    @classmethod
    def at_start(cls) -> Evaluation:
        return cls(guard=INITIAL, events=False, momentary=True)

    def under(self, condition: Expr) -> Evaluation:
        return replace(self, guard=self.guard & condition)

    def without_events(self) -> Evaluation:
        return replace(self, events=False)


class ExpressionReader:
    """Turns the expression nodes of rumoca's DAE into scalars and arrays of expressions."""

    def __init__(
        self,
        dae: Dae,
        joined: JoinedText,
        model: EquationSystem,
        variable: Callable[[int], Value],
        condition: Callable[[int, Evaluation], Expr],
    ) -> None:
        self._dae = dae
        self._joined = joined
        self._model = model
        self._variable = variable
        self._condition = condition
        self._relations = Relations(model)
        self.structural: set[Variable] = set()  # the parameters whose values have been used
        self.live_references: set[int] = set()  # the offsets of the names that were read as variables

    def where(self, node: int) -> Location:
        return self._joined.locate(self._dae.nodes[node]["start"])

    def read(self, node: int, scope: Evaluation) -> Value:
        key = (node, scope.guard, scope.events)
        if key not in scope.known:
            scope.known[key] = self._read(node, scope)
        return scope.known[key]

    def points(self, domain: int, scope: Evaluation, leading: int | None = None) -> Iterator[Evaluation]:
        """A scope for each value of a loop's indices, or of its `leading` ones."""
        found = self._dae.tables["domains"][domain]
        binders = found["domain"]["binders"][:leading]
        ranges = [_inclusive(binder["lower"], binder["step"], binder["upper"]) for binder in binders]
        rounds = checked_size([scope.rounds, *map(len, ranges)], self._joined.locate(offset_of(found)))
        for point in itertools.product(*ranges):
            indices = {(domain, position): number(value) for position, value in enumerate(point)}
            yield replace(scope, indices={**scope.indices, **indices}, rounds=rounds, known={})

    def check(self, violated: Expr, outcome: Outcome, message: Text, scope: Evaluation, where: Location) -> None:
        check = Check(scope.guard & violated, outcome, message, where, scope.momentary)
        if check.triggered is not FALSE and check not in self._model.checks:
            self._model.checks.append(check)

    def _read(self, node: int, scope: Evaluation) -> Value:
        operation = self._dae.nodes[node]["operation"]
        where = self.where(node)
        match operation["kind"]:
            case "literal":
                kind, value = tagged(operation["value"])
                return Text((value,)) if kind == "string" else number(value)
            case "coordinate":
                return self._coordinate(node, scope)
            case "unary":
                return each(_UNARY[operation["operator"]], self.read(operation["operand"], scope))
            case "binary":
                left = self.read(operation["lhs"], scope)
                right = self.read(operation["rhs"], scope)
                return self._binary(operation["operator"], left, right, scope, where)
            case "conditional":
                return self._conditional(operation["operands"], scope)
            case "builtin":
                inner = scope.without_events() if operation["builtin"] == "no_event" else scope
                arguments = [self.read(argument, inner) for argument in operation["arguments"]]
                return self._builtin(operation["builtin"], arguments, scope, where)
            case "array":
                return array([self.read(element, scope) for element in operation["elements"]])
            case "range":
                bounds = [(operation[key] or {"value": 1})["value"] for key in ("start", "explicit_step", "stop")]
                checked_size([len(_inclusive(*bounds))], where)
                return array([number(value) for value in _inclusive(*bounds)])
            case "comprehension":
                return self._comprehension(operation, scope)
            case "index":
                subscripts = self._subscripts(operation["subscripts"], scope)
                return self._select(self.read(operation["base"], scope), subscripts, scope, where)
            case "array_update":
                base = self.read(operation["base"], scope)
                value = self.read(operation["value"], scope)
                return self._update(base, self._subscripts(operation["subscripts"], scope), value, scope, where)
            case "record":
                return Record([self.read(member, scope) for member in operation["fields"]])
            case "field":
                return _field(self.read(operation["base"], scope), operation["field"])
            case "string_conversion":
                return Text((self.read(operation["value"], scope.without_events()),))
            case "call":
                return self._call(operation, scope, where)
            case "function_value" | "function_fold_parameter" | "function_fold_output":
                return scope.definitions[operation["definition"]]
        raise unsupported(f"this kind of expression ({operation['kind']})", where)

    def _coordinate(self, node: int, scope: Evaluation) -> Value:
        found = self._dae.nodes[node]
        coordinate = found["operation"]["coordinate"]
        kind = coordinate["kind"]
        match kind:
            case "time":
                return TIME
            case "binder":
                return scope.indices[coordinate["domain"], coordinate["ordinal"]]
            case "function_parameter" if scope.arguments is not None:
                return scope.arguments[coordinate["ordinal"]]
            case "condition":
                return self._condition(coordinate["id"], scope)
            case "derivative":
                return each(self._model.derivative, self._variable(coordinate["id"]))
        if kind.removeprefix("pre_") not in _PLAIN_VARIABLES:
            raise unsupported(f"{kind}()", self.where(node))
        name = short_name_of(self._dae.tables["variables"][coordinate["id"]])
        if reference := self._joined.lookup.find(name, range(found["start"], found["end"])):
            self.live_references.add(reference.start)
        value = self._variable(coordinate["id"])
        return each(self._model.pre, value) if kind.startswith("pre_") else value

    def _binary(self, name: str, left: Value, right: Value, scope: Evaluation, where: Location) -> Value:
        if name == "multiply":
            return arrays.product(left, right)
        if name == "power" and np.ndim(left):
            return reduce(arrays.product, [left] * self._size(right, where), arrays.identity(len(left)))
        name = name.removeprefix("elementwise_")
        if name in _MIRRORED:
            name, left, right = _MIRRORED[name], right, left
        if name in _COMPARISONS:
            return each(lambda a, b: self._compare(_COMPARISONS[name], a, b, scope, where), left, right)
        if name == "add":
            return each(operator.add, left, right)  # joins strings too
        return each(partial(apply, _ARITHMETIC[name]), left, right)

    def _compare(self, op: str, left: Value, right: Value, scope: Evaluation, where: Location) -> Expr:
        if isinstance(left, Text):
            if left.literal is None or right.literal is None:
                raise unsupported("comparing strings made from numbers", where)
            return apply(op, number(left.literal > right.literal), number(left.literal < right.literal))
        gap = left - right
        if scope.events and op in (">", ">=") and variability(gap) is Variability.CONTINUOUS:
            return self._relations.compare(op, left, right, scope.guard, where)
        if has_limited_domain(gap):  # a comparison would turn NaN into false without a word
            self.check(apply("isnan", gap), Outcome.ERROR, Text(("a compared value is undefined",)), scope, where)
        return apply(op, left, right)

    def _conditional(self, operands: list[int], scope: Evaluation) -> Value:
        """`operands` are a condition and a value for each branch, and then the value of the else."""
        if len(operands) == 1:
            return self.read(operands[0], scope)
        condition = self.read(operands[0], scope)
        if isinstance(condition, Number):
            return self._conditional(operands[1:2] if condition.value else operands[2:], scope)
        when_true = self.read(operands[1], scope.under(condition))
        when_false = self._conditional(operands[2:], scope.under(~condition))

        def pick(a: Value, b: Value) -> Value:
            if isinstance(a, Text):
                raise unsupported("strings that are chosen at run time", self.where(operands[0]))
            if isinstance(a, Record):
                return Record([each(pick, *pair) for pair in zip(a.fields, b.fields, strict=True)])
            if not (scope.events and (has_limited_domain(a) or has_limited_domain(b))):
                return choose(condition, a, b)
            # To find the event in `if h > 0 then sqrt(h) else 0`, a solver must step past it with the condition
            # still held. Where the held branch is undefined there, the branch that is about to be taken stands in.
            literally = self.read(operands[0], scope.without_events())
            held_branch = choose(condition, a, b)
            if variability(literally) < Variability.CONTINUOUS or literally is condition:
                return held_branch
            return choose(choose(apply("isnan", held_branch), literally, condition), a, b)

        return each(pick, when_true, when_false)

    def _builtin(self, name: str, arguments: list[Value], scope: Evaluation, where: Location) -> Value:
        def floor(value: Expr) -> Expr:
            return self._relations.floor(value, scope.guard, where) if scope.events else apply("floor", value)

        def truncate(value: Expr) -> Expr:
            return choose(self._compare(">=", value, ZERO, scope, where), floor(value), -floor(-value))

        rounding: dict[str, Callable[..., Expr]] = {
            "floor": floor,
            "integer": floor,
            "ceil": lambda x: -floor(-x),
            "div": lambda x, y: truncate(x / y),
            "mod": lambda x, y: x - floor(x / y) * y,
            "rem": lambda x, y: x - truncate(x / y) * y,
        }
        if name in rounding:
            return each(rounding[name], *arguments)
        if name in arrays.FUNCTIONS:
            return arrays.FUNCTIONS[name](*arguments)
        return self._sized_builtin(name, arguments, where)

    def _sized_builtin(self, name: str, arguments: list[Value], where: Location) -> Value:
        match name, arguments:
            case "size", [value]:
                return array([number(extent) for extent in np.shape(value)])
            case "size", [value, dimension]:
                return number(np.shape(value)[self._size(dimension, where) - 1])
            case "zeros" | "ones", sizes:
                return self._sized_builtin("fill", [number(name == "ones"), *sizes], where)
            case "fill", [value, *sizes]:
                shape = [self._size(size, where) for size in sizes]
                checked_size([*shape, *np.shape(value)], where)
                return np.broadcast_to(array(value), (*shape, *np.shape(value)))
            case "identity", [size]:
                checked_size([self._size(size, where)] * 2, where)
                return arrays.identity(self._size(size, where))
            case "linspace", [first, last, size]:
                shares = np.linspace(0, 1, self._size(size, where))
                return array([first + (last - first) * number(share) for share in shares])
        raise unsupported(f"the built-in function {name}()", where)

    def _size(self, value: Expr, where: Location) -> int:
        size = self._evaluated(value)
        if not isinstance(size, Number) or size.value < 0:
            raise unsupported("a size that is not known at compile time", where)
        return checked_size([int(size.value)], where) if size.value else 0

    def _evaluated(self, value: Expr) -> Expr:
        """The number that an expression of parameters stands for. They are then no longer settable."""
        if variability(value) is not Variability.PARAMETER:
            return value
        self.structural |= value.variables
        return self._model.default_value(value)

    def _comprehension(self, operation: Json, scope: Evaluation) -> Value:
        binders = self._dae.tables["domains"][operation["domain"]]["domain"]["binders"]
        extents = [len(_inclusive(b["lower"], b["step"], b["upper"])) for b in binders]
        elements = array([self.read(operation["body"], point) for point in self.points(operation["domain"], scope)])
        return elements.reshape((*extents, *elements.shape[1:]))

    def _subscripts(self, subscripts: list[Json], scope: Evaluation) -> list[Value]:
        """None stands for a colon. In a model's own equations, subscripts decide the structure and are evaluated."""
        values = [None if s["kind"] == "whole" else self.read(s["expression"], scope) for s in subscripts]
        if scope.arguments is not None:
            return values
        return [None if value is None else each(self._evaluated, value) for value in values]

    def _select(self, base: Value, subscripts: list[Value], scope: Evaluation, where: Location) -> Value:
        if not subscripts:
            return base
        index = subscripts[0]
        rest = subscripts[1:]
        if index is None:
            return array([self._select(row, rest, scope, where) for row in base])
        if np.ndim(index):
            return array([self._select(base, [one, *rest], scope, where) for one in index])
        if isinstance(index, Number) and 1 <= index.value <= len(base):
            return self._select(base[int(index.value) - 1], rest, scope, where)
        self._check_bounds(index, len(base), scope, where)
        rows = [self._select(row, rest, scope, where) for row in base]
        if not all(isinstance(element, Expr) for element in scalars(rows)):
            raise unsupported("a subscript that changes, in an array of strings or records", where)
        selected = rows[-1] if rows else ZERO
        for position, row in reversed(list(enumerate(rows[:-1], start=1))):
            selected = each(choose, apply("==", index, number(position)), row, selected)
        return selected

    def _update(self, base: Value, subscripts: list[Value], value: Value, scope: Evaluation, where: Location) -> Value:
        """The array after `base[subscripts] := value`."""
        if not subscripts:
            return value
        index = subscripts[0]
        rest = subscripts[1:]
        if index is None:
            index = array([number(position + 1) for position in range(len(base))])
        if np.ndim(index):
            for one, part in zip(index, value, strict=True):
                base = self._update(base, [one, *rest], part, scope, where)
            return base
        self._check_bounds(index, len(base), scope, where)
        rows = list(base)
        for position, row in enumerate(base):
            if (hit := apply("==", index, number(position + 1))) is not FALSE:
                updated = self._update(row, rest, value, scope, where)
                rows[position] = updated if hit is TRUE else each(choose, hit, updated, row)
        return array(rows)

    def _check_bounds(self, index: Expr, size: int, scope: Evaluation, where: Location) -> None:
        outside = ~(apply(">=", index, ONE) & apply(">=", number(size), index))
        if isinstance(index, Number) and (scope.guard & outside) is TRUE:
            raise InputError(f"the subscript {index.value:g} is outside 1 to {size}", where)
        self.check(outside, Outcome.ERROR, Text(("the subscript ", index, f" is outside 1 to {size}")), scope, where)

    def _call(self, operation: Json, scope: Evaluation, where: Location) -> Value:
        function = self._dae.functions[operation["function"]]
        if function.get("external"):
            raise unsupported(f"external functions ({function['name']})", where)
        arguments = [self.read(argument, scope) for argument in operation["arguments"]]
        if function["folds"] or len(self._dae.functions) > 1:
            # rumoca may have sized a loop, here or in a function called from here, by an Integer argument.
            for node, argument in zip(operation["arguments"], arguments, strict=True):
                if self._dae.nodes[node]["type"] == "integer" and scope.arguments is None:
                    self.structural |= {v for e in scalars(argument) for v in e.variables if v.type != "Real"}
        inside = Evaluation(
            scope.guard, events=False, momentary=scope.momentary, rounds=scope.rounds, arguments=arguments
        )
        self._run(function, function["statements"], inside, where)
        return inside.definitions[function["results"][operation["output"]]]

    def _run(self, function: Json, statements: list[Json], scope: Evaluation, where: Location) -> None:
        for statement in statements:
            match statement["kind"]:
                case "assignment":
                    value = function["definitions"][statement["definition"]]["rhs"]
                    scope.definitions[statement["definition"]] = self.read(value, scope)
                case "assignment_group":
                    self._run(function, statement["statements"], scope, where)
                case "for":
                    self._unroll(function, statement, scope, where)
                case "assertion":
                    holds, message = (self.read(statement[key], scope) for key in ("condition", "message"))
                    self.check(~holds, Outcome(statement["level"]), message, scope, self.where(statement["condition"]))
                case kind:
                    raise unsupported(f"`{kind}` statements, as in the function {function['name']}", where)

    def _unroll(self, function: Json, loop: Json, scope: Evaluation, where: Location) -> None:
        fold = function["folds"][loop["fold"]]
        definitions = scope.definitions
        carried = [definitions[definition] for definition in fold["initial_definitions"]]
        for point in self.points(fold["domain"], scope):
            definitions.update(zip(fold["parameter_definitions"], carried, strict=True))
            self._run(function, loop["statements"], point, where)
            carried = [definitions[definition] for definition in fold["update_definitions"]]
        definitions.update(zip(fold["output_definitions"], carried, strict=True))


def _inclusive(first: int, step: int, last: int) -> range:
    return range(first, last + (1 if step > 0 else -1), step)


def _field(base: Value, position: int) -> Value:
    return base.fields[position] if isinstance(base, Record) else array([_field(row, position) for row in base])
