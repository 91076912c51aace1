"""Parses what a Modelica file declares and connects. Other equations, algorithms and annotations are passed over.

pymoca is not used: its tree drops the condition of a component, `each`, and the iterator of an array constructor.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path

from bridge.common.errors import InputError, Location
from bridge.compilers.language.syntax import BLOCKS, NESTING, RESTRICTIONS, tokens, unescaped
from bridge.compilers.structure.cursor import Cursor, Expression, UnexpectedToken

_ELEMENT_PREFIXES = {"each", "final", "inner", "outer", "redeclare", "replaceable"}
_CLASS_PREFIXES = {"encapsulated", "expandable", "impure", "partial", "pure", *RESTRICTIONS}
_TYPE_PREFIXES = {"constant", "discrete", "flow", "input", "output", "parameter", "stream"}
_SECTIONS = ("algorithm", "equation", "external", "protected", "public")
_OPERAND_FOLLOWS = {"and", "else", "elseif", "if", "not", "or", "then"}


@dataclass(eq=False)
class Modifier:
    """A parsed modification: a value, modifiers of members by name, or a redeclaration."""

    value: Expression = ()
    members: dict[str, Modifier] = field(default_factory=dict)
    each: bool = False
    redeclaration: Component | Class | None = None


@dataclass(eq=False)
class Component:
    """The declaration of a component or a variable."""

    name: str
    type_name: str
    prefixes: set[str]
    dimensions: list[Expression]
    modifier: Modifier
    line: int
    condition: Expression = ()
    description: str = ""


@dataclass
class Connect:
    """A `connect` equation."""

    left: Expression
    right: Expression


@dataclass
class ForEquation:
    """A `for` equation, with the connections in its body."""

    iterators: Expression
    body: list[ConnectionEquation]


@dataclass
class IfEquation:
    """An `if` equation; its `else` has an empty condition."""

    branches: list[tuple[Expression, list[ConnectionEquation]]]


ConnectionEquation = Connect | ForEquation | IfEquation


@dataclass(eq=False)
class Class:
    """A parsed class.

    `is_short` is for `model A = B(...)`. The base class of `model extends A` has the empty name.
    """

    name: str
    full_name: str
    prefixes: set[str]
    file: Path | None
    line: int
    description: str = ""
    is_short: bool = False
    dimensions: list[Expression] = field(default_factory=list)
    literals: list[str] = field(default_factory=list)
    bases: list[tuple[str, Modifier]] = field(default_factory=list)
    elements: dict[str, Component | Class] = field(default_factory=dict)
    imports: dict[str, str] = field(default_factory=dict)
    imported_packages: list[str] = field(default_factory=list)
    equations: list[ConnectionEquation] = field(default_factory=list)


def classes_in(text: str, file: Path | None) -> list[Class]:
    """Parses a text, and returns its outermost classes."""
    try:
        return _Parser(text, file).stored_definition()
    except UnexpectedToken as error:
        where = Location.in_text(file, text, error.line)
        raise InputError(str(error), where, "The mistake may be at the end of the line before.") from None


class _Parser(Cursor):
    """Recursive descent, with a method for each rule that we need of the grammar in Modelica's specification."""

    def __init__(self, text: str, file: Path | None) -> None:
        super().__init__(tokens(text))
        self.file = file

    def stored_definition(self) -> list[Class]:
        within = ""
        if self.accept("within"):
            within = "" if self.at(";") else self.name()
            self.expect(";")
        classes = []
        while not self.at(""):
            self.accept("final")
            classes.append(self.class_definition(within))
            self.expect(";")
        return classes

    def class_definition(self, within: str) -> Class:
        prefixes = self.accept_all(_CLASS_PREFIXES)
        if not prefixes:
            raise UnexpectedToken("a model or a package", self.peek())
        extends = self.accept("extends")
        line = self.peek().line
        name = self.word()
        definition = Class(name, f"{within}.{name}" if within else name, prefixes, self.file, line)
        if self.accept("="):
            self.short_class(definition)
            return definition
        if extends:
            definition.bases.append(("", self.modification(within)))
        definition.description = self.description()
        self.composition(definition)
        self.expect("end")
        self.expect(name)
        return definition

    def short_class(self, definition: Class) -> None:
        definition.is_short = True
        definition.prefixes |= self.accept_all(_TYPE_PREFIXES)
        if self.accept("enumeration"):
            while self.accept("(", ","):
                definition.literals += [token.text for token in self.until(",")[:1]]
            self.expect(")")
        else:
            base = self.name()
            definition.dimensions = self.subscripts()
            definition.bases.append((base, Modifier() if base == "der" else self.modification(definition.full_name)))
        definition.description = self.description()
        self.until(",", ";")

    def composition(self, definition: Class) -> None:
        visibility = "public"
        while not self.at("end"):
            self.accept("initial")
            section = self.accept(*_SECTIONS)
            if section in ("equation", "algorithm"):
                definition.equations += self.equations()
            elif section == "external" or (not section and self.at("annotation")):
                self.until(";")
                self.expect(";")
            elif section:
                visibility = section
            else:
                self.element(definition, visibility)
                self.expect(";")

    def element(self, definition: Class, visibility: str) -> None:
        prefixes = self.accept_all(_ELEMENT_PREFIXES) | {visibility}
        if self.accept("import"):
            self.import_clause(definition)
        elif self.accept("extends"):
            definition.bases.append((self.name(), self.modification(definition.full_name)))
        elif self.at(*_CLASS_PREFIXES):
            nested = self.class_definition(definition.full_name)
            definition.elements[nested.name] = nested
        else:
            prefixes |= self.accept_all(_TYPE_PREFIXES)
            type_name = self.name()
            dimensions = self.subscripts()
            while True:
                component = self.component(type_name, prefixes, dimensions, definition.full_name)
                definition.elements[component.name] = component
                if not self.accept(","):
                    break
        if self.at("annotation", "constrainedby") or self.peek().kind == "string":
            self.until(";")

    def import_clause(self, definition: Class) -> None:
        name = self.name()
        if self.accept("="):
            definition.imports[name] = self.name()
        elif not self.accept("."):
            definition.imports[name.rpartition(".")[2]] = name
        elif self.accept("*"):
            definition.imported_packages.append(name)
        else:
            definition.imports |= {item.text: f"{name}.{item.text}" for item in self.until(";") if item.kind == "word"}

    def component(self, type_name: str, prefixes: set[str], dimensions: list[Expression], within: str) -> Component:
        line = self.peek().line
        name = self.word()
        component = Component(
            name, type_name, prefixes, self.subscripts() + dimensions, self.modification(within), line
        )
        if self.accept("if"):
            component.condition = self.expression()
        component.description = self.description()
        if self.accept("annotation"):
            self.until(",", ";", "constrainedby")
        if self.accept("constrainedby"):
            self.name()
            component.modifier.members = self.modification(within).members | component.modifier.members
            component.description += self.description()
        return component

    def subscripts(self) -> list[Expression]:
        found = []
        if self.at("["):
            while self.accept("[", ","):
                found.append(self.until(","))
            self.expect("]")
        return found

    def modification(self, within: str, modifier: Modifier | None = None) -> Modifier:
        modifier = modifier or Modifier()
        if self.accept("("):
            while not self.accept(")"):
                self.argument(modifier, within)
                self.until(",")
                if not self.at(")"):
                    self.expect(",")
        if self.accept("=", ":="):
            modifier.value = self.expression()
        return modifier

    def argument(self, modifier: Modifier, within: str) -> None:
        prefixes = self.accept_all(_ELEMENT_PREFIXES)
        if prefixes & {"redeclare", "replaceable"}:
            declared: Component | Class
            if self.at(*_CLASS_PREFIXES):
                declared = self.class_definition(within)
            else:
                prefixes |= self.accept_all(_TYPE_PREFIXES)
                declared = self.component(self.name(), prefixes, self.subscripts(), within)
            modifier.members[declared.name] = Modifier(each="each" in prefixes, redeclaration=declared)
            return
        member = modifier.members.setdefault(self.word(), Modifier())
        member.each |= "each" in prefixes
        while self.accept("."):
            member = member.members.setdefault(self.word(), Modifier())
        self.modification(within, member)

    def expression(self) -> Expression:
        """Ends at a separator, or where a word or a string follows a complete operand."""
        start = self.position
        depth = 0
        is_complete = False
        while True:
            token = self.peek()
            starts_more = token.kind == "string" or token.text in ("if", "annotation", "constrainedby")
            if depth == 0 and (token.text in (",", ";", ")") or (is_complete and starts_more)):
                return self.tokens[start : self.position]
            depth += NESTING.get(self.advance().text, 0)
            is_complete = NESTING.get(token.text) == -1 or (
                token.kind != "symbol" and token.text not in _OPERAND_FOLLOWS
            )

    def description(self) -> str:
        text = ""
        while self.peek().kind == "string":
            text += unescaped(self.advance().text[1:-1])
            self.accept("+")
        return text

    def equations(self) -> list[ConnectionEquation]:
        """The `connect` equations up to the end of a section or a block, with the blocks around them."""
        found: list[ConnectionEquation] = []
        while not self.at("end", "else", "elseif", "elsewhen", "initial", *_SECTIONS):
            if self.accept("connect"):
                self.expect("(")
                left = self.until(",")
                self.expect(",")
                found.append(Connect(left, self.until()))
                self.expect(")")
            elif self.at(*BLOCKS):
                found += self.block()
            self.until(";")
            self.expect(";")
        return found

    def block(self) -> list[ConnectionEquation]:
        kind = self.peek().text
        branches = []
        while keyword := self.accept(kind, "else", "elseif", "elsewhen"):
            head = () if keyword == "else" else self.head("loop" if kind in ("for", "while") else "then")
            branches.append((head, self.equations()))
        self.expect("end")
        self.expect(kind)
        if not any(body for _, body in branches):
            return []
        return [ForEquation(*branches[0]) if kind == "for" else IfEquation(branches)]

    def head(self, closing: str) -> Expression:
        head = self.until(closing, ";")
        self.expect(closing)
        return head
