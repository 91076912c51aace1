"""Expressions, numbers and text as C."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from bridge.compilers.embedded.expression import TIME, Expr, Number, Variable, subexpressions

_INFIX = {"+", "-", "*", "/", ">", ">=", "==", "!=", "&&", "||"}
_TRUTH_VALUED = {">", ">=", "==", "!=", "&&", "||", "!", "isnan"}
_PREFIX = {"neg": "-", "!": "!"}
_FUNCTION_NAMES = {"min": "min_of", "max": "max_of", "isnan": "!!isnan"}
_LONGEST_INLINE = 400  # characters; compilers limit how deeply brackets nest


def c_number(value: float) -> str:
    """Writes a number as a C literal, without losing a digit."""
    if math.isnan(value):
        return "NAN"
    text = "INFINITY" if math.isinf(value) else repr(abs(value))
    return f"(-{text})" if value < 0 else text


def c_string(text: str) -> str:
    """A literal. Anything but plain ASCII is escaped, as are `?` for trigraphs and `*` for comments."""
    plain = set(range(32, 127)) - set(b'"\\?*')
    return '"' + "".join(chr(byte) if byte in plain else f"\\{byte:03o}" for byte in text.encode()) + '"'


def c_array(declaration: str, items: Iterable[object], empty: str = "0") -> str:
    """A constant table. C has no empty arrays, so one without items holds `empty`."""
    texts = list(map(str, items)) or [empty]
    if any(text.startswith("{") for text in texts):
        return f"static const {declaration}[] = {{\n" + "".join(f"    {text},\n" for text in texts) + "};"
    return f"static const {declaration}[] = {{{', '.join(texts)}}};"


def c_function(signature: str, lines: Iterable[str]) -> str:
    """Writes a static C function with these lines as its body."""
    return "\n".join([f"static {signature} {{", *indented(lines), "}"])


def indented(lines: Iterable[str]) -> list[str]:
    """Indents lines of C by one level."""
    return [f"    {line}" for line in lines]


class Slots:
    """Gives each variable its place in the array `v`, when it is first mentioned."""

    def __init__(self) -> None:
        self._index: dict[Variable, int] = {TIME: 0}

    def __getitem__(self, variable: Variable) -> int:
        return self._index.setdefault(variable, len(self._index))

    def __len__(self) -> int:
        return len(self._index)


class Statements:
    """Straight-line code in which no variable is written after it is read, so `expressions` can share their work.

    What is used once is written in place, and so is computed only in a branch that is taken.
    """

    def __init__(self, slots: Slots, expressions: Sequence[Expr]) -> None:
        self.lines: list[str] = []
        self._slots = slots
        self._uses = Counter([*expressions, *(arg for node in subexpressions(*expressions) for arg in node.args)])
        self._temporaries: dict[Expr, str] = {}

    def add(self, line: str) -> None:
        self.lines.append(line)

    def text(self, node: Expr) -> str:
        """The C for an expression. Temporaries that it needs are added to the lines."""
        if isinstance(node, Number):
            return c_number(node.value)
        if isinstance(node, Variable):
            return f"v[{self._slots[node]}]"
        if node not in self._temporaries:
            text = self._operation(node)
            if self._uses[node] == 1 and len(text) <= _LONGEST_INLINE:
                return text
            self._temporaries[node] = f"t{len(self._temporaries)}"
            self.add(f"const double {self._temporaries[node]} = {text};")
        return self._temporaries[node]

    def _operation(self, node: Expr) -> str:
        args = [self.text(arg) for arg in node.args]
        if node.op in _INFIX:
            text = f"({args[0]} {node.op} {args[1]})"
        elif node.op in _PREFIX:
            text = f"({_PREFIX[node.op]}{args[0]})"
        elif node.op == "if":
            text = f"({args[0]} ? {args[1]} : {args[2]})"
        else:
            text = f"{_FUNCTION_NAMES.get(node.op, node.op)}({', '.join(args)})"
        return f"(double){text}" if node.op in _TRUTH_VALUED else text


def assign_all(slots: Slots, destination: str, expressions: Sequence[Expr]) -> list[str]:
    """Lines that fill the array `destination`, in a scope of their own."""
    code = Statements(slots, expressions)
    for index, expression in enumerate(expressions):
        code.add(f"{destination}[{index}] = {code.text(expression)};")
    return scoped(code.lines)


def scoped(lines: list[str]) -> list[str]:
    """Puts braces around lines that declare temporary variables."""
    has_temporaries = any(line.startswith("const ") for line in lines)
    return ["{", *indented(lines), "}"] if has_temporaries else lines
