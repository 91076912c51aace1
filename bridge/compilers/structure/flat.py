"""Reads the declarations of the flat model that OpenModelica prints, in which every scalar has its own binding."""

from __future__ import annotations

import itertools
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bridge.compilers.language.syntax import Part, Scalar, Token, array_of, parts_of, tokens, wholes_of
from bridge.compilers.structure.constants import IS_DECLARED, NotConstant, Reference, evaluate
from bridge.compilers.structure.cursor import Cursor, Expression

_PREFIXES = {"constant", "discrete", "final", "flow", "input", "output", "parameter", "protected", "public", "stream"}
_FUNCTION = re.compile(r"^(?:impure )?function (\S+)", re.MULTILINE)
_EQUATIONS = re.compile(
    r"^(?:equation|algorithm)\n(.*?)(?=^(?:initial |equation$|algorithm$)|\Z)", re.MULTILINE | re.DOTALL
)
_SECTIONS = ("algorithm", "end", "equation", "initial", "")


@dataclass(frozen=True)
class _Declaration:
    prefixes: set[str]
    attributes: dict[str, Expression]
    binding: Expression


class FlatModel:
    """Gives the binding and attributes of a variable by its path. A value is None unless it is constant."""

    def __init__(self, text: str) -> None:
        self._declarations = dict(_declarations_in(text))
        self._functions = set(_FUNCTION.findall(text))
        self._equations = _EQUATIONS.findall(text[_start_of_class(text) :])
        self._values: dict[str, Scalar | None] = {}
        self._reads: dict[str, frozenset[str]] = {}
        self._indices: dict[str, dict[tuple[int, ...], None]] = defaultdict(dict)
        for path in self._declarations:
            parts = parts_of(path)
            for length, part in enumerate(parts):
                self._indices[".".join([*map(str, parts[:length]), part.name])][part.subscripts] = None

    def indices(self, stem: str) -> list[tuple[int, ...]]:
        """Those of the elements of a component that hold a variable: `()` alone for a scalar."""
        return list(self._indices.get(stem, ()))

    def is_bound(self, path: str) -> bool:
        return path in self._declarations and bool(self._declarations[path].binding)

    def is_final(self, path: str) -> bool:
        """Says whether it was declared final, or has been evaluated, so that it cannot be set."""
        return path in self._declarations and "final" in self._declarations[path].prefixes

    def is_fixed(self, path: str) -> bool:
        """Whether its binding decides its value, and not the initial equations."""
        return self.is_bound(path) and self._attribute(path, "fixed") is not False

    def start(self, path: str) -> Scalar | None:
        return self._attribute(path, "start")

    def unit(self, path: str) -> str:
        """Returns the variable's unit, which may be empty."""
        return str(self._attribute(path, "unit") or "")

    @cached_property
    def states(self) -> set[str]:
        """Returns the variables that an equation differentiates."""
        stream = tuple(tokens("".join(self._equations)))
        return {_name_from(stream, at + 2) for at, token in enumerate(stream[:-2]) if token.text == "der"}

    @cached_property
    def read_after_start(self) -> set[str]:
        """Returns what the equations read, directly or through bindings. A record or an array is named as a whole."""
        stream = tuple(tokens("".join(self._equations)))
        found = {_name_from(stream, at) for at in range(len(stream)) if _begins_name(stream, at)}
        found |= {path for path, it in self._declarations.items() if not {"parameter", "constant"} & it.prefixes}
        unread = set(self._declarations)
        while reached := {path for path in unread if not found.isdisjoint(wholes_of(path))}:
            unread -= reached
            for binding in (self._declarations[path].binding for path in reached):
                found |= {_name_from(binding, at) for at in range(len(binding)) if _begins_name(binding, at)}
        return set(self._declarations) - unread

    def value(self, path: str) -> Scalar | None:
        if path not in self._values:
            self._values[path] = None  # until there is a value: bindings may form an algebraic loop
            if self.is_fixed(path):
                self._values[path] = self._evaluated(self._declarations[path].binding)
        return self._values[path]

    def reads(self, path: str) -> frozenset[str]:
        """The parameters and variables that its binding depends on, an array by its name alone."""
        found: set[str] = set()
        waiting = [path]
        while waiting:
            new = self._mentioned_by(waiting.pop()) - found
            found |= new
            waiting += new
        return frozenset(map(array_of, found))

    def _mentioned_by(self, path: str) -> frozenset[str]:
        if path not in self._reads:
            binding = self._declarations[path].binding if path in self._declarations else ()
            names = (_name_from(binding, at) for at, token in enumerate(binding) if _begins_name(binding, at))
            found = (element for name in names for element in self._elements(name))
            self._reads[path] = frozenset(it for it in found if "constant" not in self._declarations[it].prefixes)
        return self._reads[path]

    def _elements(self, name: str) -> list[str]:
        paths = (name, *(str(Part(name, index)) for index in self.indices(name)))
        return [path for path in paths if path in self._declarations]

    def _attribute(self, path: str, name: str) -> Scalar | None:
        given = self._declarations[path].attributes.get(name) if path in self._declarations else None
        return self._evaluated(given) if given else None

    def _evaluated(self, expression: Expression) -> Scalar | None:
        with suppress(NotConstant, RecursionError):
            value = evaluate(expression, self._resolve)
            return value if isinstance(value, Scalar) else None
        return None

    def _resolve(self, reference: Reference) -> Any:
        if reference[-1][0] == IS_DECLARED:
            return ".".join(name for name, _ in reference[:-1]) in self._functions
        path = ".".join(str(Part(name, tuple(subscripts))) for name, subscripts in reference)
        if path not in self._declarations:
            if len(reference) > 1 and reference[0][0] not in self._indices and reference[-1][0][0] != "(":
                return reference[-1][0]  # an enumeration's item
            raise NotConstant
        # Only an input of the top level keeps that prefix, and its binding is only a default.
        if "input" in self._declarations[path].prefixes or (value := self.value(path)) is None:
            raise NotConstant
        return value


def _start_of_class(text: str) -> int:
    return 0 if text.startswith("class ") else text.index("\nclass ")  # functions come first


def _declarations_in(text: str) -> Iterator[tuple[str, _Declaration]]:
    start = _start_of_class(text)
    cursor = Cursor(
        itertools.takewhile(lambda token: token.text not in ("equation", "algorithm"), tokens(text[start:]))
    )
    cursor.expect("class")
    cursor.name()
    if cursor.peek().kind == "string":
        cursor.advance()
    while not cursor.at(*_SECTIONS):
        prefixes = cursor.accept_all(_PREFIXES)
        if cursor.name() == "enumeration":
            cursor.expect("(")
            cursor.until()
            cursor.expect(")")
        rest = cursor.until(";")
        cursor.expect(";")
        yield _name_from(rest, 0), _declaration(prefixes, rest[_end_of_name(rest, 0) :])


def _declaration(prefixes: set[str], rest: Expression) -> _Declaration:
    """`rest` is what follows the name: attributes, a binding and a description, each optional."""
    cursor = Cursor([*rest, Token("symbol", ";")])
    attributes = {}
    if cursor.at("("):
        while cursor.accept("(", ","):
            name, _, *value = cursor.until(",")
            attributes[name.text] = tuple(value)
        cursor.expect(")")
    binding = cursor.until(";") if cursor.accept("=") else ()
    if len(binding) > 1 and binding[-1].kind == "string" and binding[-2].text not in ("+", "else", "==", "<>"):
        binding = binding[:-1]
    return _Declaration(prefixes, attributes, binding)


def _begins_name(stream: Sequence[Token], at: int) -> bool:
    return stream[at].is_name and (at == 0 or stream[at - 1].text != ".")


def _name_from(stream: Sequence[Token], start: int) -> str:
    return "".join(token.text for token in stream[start : _end_of_name(stream, start)])


def _end_of_name(stream: Sequence[Token], start: int) -> int:
    """The index after a name such as `pump[2].failed`. It ends before a subscript that is not a number."""
    at = start + 1
    while at + 1 < len(stream):
        if stream[at].text == "." and stream[at + 1].is_name:
            at += 2
        elif stream[at].text == "[":
            end = next(index for index in range(at, len(stream)) if stream[index].text == "]")
            if not all(token.kind == "number" or token.text == "," for token in stream[at + 1 : end]):
                break
            at = end + 1
        else:
            break
    return at
