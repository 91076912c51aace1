"""Turns a written expression into a term: it resolves names, unrolls quantifiers and checks types."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from figaro_like.errors import FigaroError, Place, suggest
from figaro_like.language.syntax import Binding, Call, Expression, Formula, Literal, Name, Quantified
from figaro_like.limits import DEEPEST_NESTING, too_deep
from figaro_like.order_0.system import Domain, Object, ObjectSystem
from figaro_like.order_0.terms import COMPARISONS, FUNCTIONS, Term, Variable, combine, extent, negation, variables_in


class Typed(NamedTuple):
    """This is a term with the domain of its values."""

    term: Term
    domain: Domain


class _NotYetKnownError(Exception):
    """A constant is needed whose value has still to be worked out."""

    def __init__(self, constant: Variable) -> None:
        self.constant = constant


@dataclass(frozen=True)
class Resolver:
    """Resolves expressions in one object, if any, and beneath some bindings.

    REAL constants stay in a term by name, so that a study can vary them. All others are folded.
    """

    system: ObjectSystem
    myself: Object | None = None
    bound: dict[str, str] = field(default_factory=dict)
    is_defining: bool = False

    def condition(self, expression: Expression | None) -> Term:
        """Returns the term of a Boolean expression. A missing condition is true."""
        return True if expression is None else self.value_in("BOOLEAN", expression)

    def number(self, expression: Expression) -> Term:
        """Returns the term of a numeric expression."""
        return self.value_in("REAL", expression)

    def value_in(self, domain: Domain, expression: Expression) -> Term:
        """Returns the term of an expression whose values must lie in `domain`."""
        term, found = self.typed(expression)
        if isinstance(domain, tuple) and isinstance(found, tuple):
            if outside := [value for value in ([term] if isinstance(term, str) else found) if value not in domain]:
                raise _not_in_domain(outside[0], domain, expression.place)
        elif isinstance(domain, tuple) or isinstance(found, tuple) or (domain == "BOOLEAN" and found != domain):
            cause = f"{_described(domain)} is expected here, not {_described(found)}"
            raise FigaroError(cause, expression.place, "Check the DOMAIN, or write a comparison.")
        elif domain == "INTEGER" and isinstance(term, float) and not term.is_integer():
            raise FigaroError(f"{term:g} is not an INTEGER", expression.place, "Round it, or make the DOMAIN REAL.")
        return float(term) if isinstance(term, bool) and domain != "BOOLEAN" else term

    def fixed(self, domain: Domain, expression: Expression) -> Term:
        """Returns the term of an expression that may read constants only."""
        term = self.value_in(domain, expression)
        for variable in variables_in(term):
            if not self.system.is_constant(variable):
                raise FigaroError(f"{variable} is not constant", expression.place, "Only constants can be read here.")
        return term

    def first_value(self, variable: Variable) -> Term:
        """Returns a constant's value, or an attribute's at the start. Chains of constants may be long."""
        known = self.system.first_values
        waiting = {variable: None}
        while variable not in known:
            latest = next(reversed(waiting))
            try:
                known[latest] = self._as_declared(latest)
                waiting.popitem()
            except _NotYetKnownError as error:
                if error.constant in waiting:
                    raise defined_by_itself(latest, self.system.declaration(latest).place) from None
                waiting[error.constant] = None
        return known[variable]

    def _as_declared(self, variable: Variable) -> Term:
        owner = self.system.objects[variable.owner]
        declaration = self.system.declaration(variable)
        if "value" in declaration.facets:
            resolver = Resolver(self.system, owner, is_defining=True)
            term = resolver.fixed(owner.domain(variable.name), declaration.facets["value"])
            if extent(term).depth > DEEPEST_NESTING:  # with the constants that were folded into it
                raise too_deep(declaration.place)
            return term
        if declaration.section in ("EFFECT", "FAILURE"):
            return False
        hint = f"Give it a DEFAULT, or write {declaration.section} {variable.name} = ... ; in the object."
        raise FigaroError(f"{variable} has no value", owner.place, hint)

    def typed(self, expression: Expression) -> Typed:
        """Returns the term of any expression, with its domain."""
        self.system.budget.spend(1, expression.place)
        if isinstance(expression, Literal):
            value = expression.value
            return Typed(
                value, (value,) if isinstance(value, str) else "BOOLEAN" if isinstance(value, bool) else "REAL"
            )
        if isinstance(expression, Formula):
            return self._formula(expression)
        if isinstance(expression, Quantified):
            return self._quantified(expression)
        if isinstance(expression, Call) and expression.name in FUNCTIONS:
            return Typed(self._function(expression), "REAL")
        return self._read(self.variable(expression), expression.place)

    def variable(self, expression: Expression) -> Variable:
        """Returns the variable that `name`, `name OF owner` or `name(owner)` stands for."""
        reference = _as_name(expression)
        owner = self._one(reference.owner) if reference.owner else self.myself
        name = reference.name
        if owner is None:
            hint = f"Say whose it is: {name}(OBJECT), or {name} OF OBJECT."
            raise FigaroError(f'"{name}" names no variable', reference.place, hint)
        if name not in owner.declarations:
            hint = suggest(name, owner.declarations, f"It has: {', '.join(owner.declarations) or 'none'}.")
            raise FigaroError(f'"{owner.name}" has no variable "{name}"', reference.place, hint)
        return Variable(owner.name, name)

    def each(self, binding: Binding) -> Iterator[tuple[Resolver, Term]]:
        """Yields a resolver for each object that the binding may take, with the condition on which it does."""
        names = self._objects(binding.members) if binding.members else list(self.system.class_of)
        self.system.budget.spend(len(names), binding.place)
        if binding.class_name:
            names = self.system.of_class(names, binding.class_name, binding.place)
        for name in names:
            resolver = Resolver(self.system, self.myself, self.bound | {binding.name: name}, self.is_defining)
            if (test := resolver.condition(binding.test)) is not False:
                yield resolver, test

    def _function(self, call: Call) -> Term:
        if len(call.arguments) > 1 and call.name not in ("MIN", "MAX"):
            raise one_argument_only(call)
        term = combine(call.name, map(self.number, call.arguments))
        if call.name == "NINT":
            self.system.budget.spend(extent(term).parts, call.place)
        return term

    def _read(self, variable: Variable, place: Place) -> Typed:
        system = self.system
        domain = system.objects[variable.owner].domain(variable.name)
        if domain == "REAL" or not system.is_constant(variable):
            return Typed(variable, domain)
        is_plain = isinstance(system.declaration(variable).facets.get("value"), Literal)
        if self.is_defining and variable not in system.first_values and not is_plain:
            raise _NotYetKnownError(variable)
        value = self.first_value(variable)
        system.budget.spend(extent(value).parts, place)
        return Typed(value, domain)

    def _objects(self, expression: Expression) -> list[str]:
        if isinstance(expression, Formula) and expression.operator == "MYSELF":
            if self.myself is None:
                raise FigaroError("there is no current object here", expression.place, "Name one: WORKING(OBJECT).")
            return [self.myself.name]
        reference = _as_name(expression)
        name = reference.name
        if reference.owner:
            owners = [self.system.objects[owner] for owner in self._objects(reference.owner)]
            members = [member for owner in owners for member in _interface(owner, reference)]
            self.system.budget.spend(len(members), reference.place)
            return list(dict.fromkeys(members))
        if name in self.bound:
            return [self.bound[name]]
        interfaces = self.myself.interfaces if self.myself else {}
        # At order 0 every owner is an object's own name, even where an interface has that name too.
        if name in interfaces and (self.system.classes.names or name not in self.system.class_of):
            return list(interfaces[name])
        if name not in self.system.class_of:
            hint = suggest(name, [*self.bound, *interfaces, *self.system.class_of], "Name an object or an interface.")
            raise FigaroError(f'unknown object "{name}"', reference.place, hint)
        return [name]

    def _one(self, expression: Expression) -> Object:
        names = self._objects(expression)
        if len(names) != 1:
            whose = f' for "{self.myself.name}"' if self.myself else ""
            cause = f'"{_as_name(expression).name}" holds {len(names)} objects{whose}, and one is needed here'
            raise FigaroError(cause, expression.place, "Use FOR_ANY, IT_EXISTS or FOR_ALL.")
        return self.system.objects[names[0]]

    def _is_object(self, expression: Expression) -> bool:
        if isinstance(expression, Formula):
            return expression.operator == "MYSELF"
        if not isinstance(expression, Name | Call) or expression.name in FUNCTIONS:
            return False
        reference = _as_name(expression)
        if reference.owner:
            return reference.name in self._one(reference.owner).interfaces
        name = reference.name
        myself = self.myself
        if name in self.bound or (myself and name in myself.interfaces):
            return True
        return name in self.system.class_of and not (myself and name in myself.declarations)

    def _formula(self, formula: Formula) -> Typed:
        operator = formula.operator
        operands = formula.operands
        if operator == "MYSELF":
            raise FigaroError("MYSELF is an object, not a value", formula.place, "Name one of its variables.")
        if operator == "WORKING":
            owner = self._one(operands[0])
            self.system.budget.spend(len(owner.failures), formula.place)
            return Typed(combine("AND", (negation(Variable(owner.name, name)) for name in owner.failures)), "BOOLEAN")
        if operator in ("AND", "OR", "NOT"):
            return Typed(combine(operator, map(self.condition, operands)), "BOOLEAN")
        if operator == "AT_LEAST":
            return Typed(self._at_least(operands[0], [self.condition(term) for term in operands[1:]]), "BOOLEAN")
        if operator in ("=", "<>"):
            equal = self._equality(*operands)
            return Typed(equal if operator == "=" else negation(equal), "BOOLEAN")
        return Typed(combine(operator, map(self.number, operands)), "BOOLEAN" if operator in COMPARISONS else "REAL")

    def _equality(self, left: Expression, right: Expression) -> Term:
        if self._is_object(left) and self._is_object(right):
            return self._one(left) is self._one(right)
        first = self.typed(left)
        second = self.typed(right)
        if isinstance(first.domain, tuple) != isinstance(second.domain, tuple):
            cause = f"{_described(first.domain)} is compared with {_described(second.domain)}"
            raise FigaroError(cause, left.place, "Values of an enumeration are written in 'quotes'.")
        for side, domain, other in ((left, first.domain, right), (right, second.domain, left)):
            if isinstance(domain, tuple) and isinstance(other, Literal) and not isinstance(side, Literal):
                self.value_in(domain, other)  # a misspelt value would never be equal
        if first.domain == "BOOLEAN" and isinstance(second.term, bool):
            return first.term if second.term else negation(first.term)
        return combine("=", (first.term, second.term))

    def _at_least(self, count: Expression, conditions: list[Term]) -> Term:
        least = self.value_in("INTEGER", count)
        if not isinstance(least, float):
            raise FigaroError("the count of AT_LEAST is not fixed", count.place, "Use an INTEGER constant.")
        return combine("AT_LEAST", (least, *conditions))

    def _quantified(self, expression: Quantified) -> Typed:
        quantifier = expression.quantifier
        body = expression.body
        cases = self.each(expression.binding)
        if quantifier == "FOR_ANY":
            implications = (combine("OR", (negation(test), resolver.condition(body))) for resolver, test in cases)
            return Typed(combine("AND", implications), "BOOLEAN")
        if quantifier == "IT_EXISTS":
            witnesses = [combine("AND", (test, resolver.condition(body))) for resolver, test in cases]
            count = expression.count
            return Typed(self._at_least(count, witnesses) if count else combine("OR", witnesses), "BOOLEAN")
        return Typed(_aggregate(expression, [(test, resolver.number(body)) for resolver, test in cases]), "REAL")


def one_argument_only(call: Call) -> FigaroError:
    """Returns the error for a call with too many arguments."""
    return FigaroError(f"{call.name} takes one argument", call.place, "Remove the others, or write a decimal point.")


def defined_by_itself(constant: Variable, place: Place) -> FigaroError:
    """Returns the error for a constant that is part of a cycle of definitions."""
    return FigaroError(f"{constant} is defined by itself", place, "Break the cycle.")


def _aggregate(expression: Quantified, cases: list[tuple[Term, Term]]) -> Term:
    """Returns the SUM, PRODUCT, MINIMUM or MAXIMUM of terms, each of which counts on a condition."""
    quantifier = expression.quantifier
    if quantifier == "SUM":
        terms = [term if test is True else combine("*", (test, term)) for test, term in cases]
        return combine("+", terms or [0.0])
    if quantifier == "PRODUCT":
        return _product([term if test is True else combine("**", (term, test)) for test, term in cases] or [1.0])
    if not cases:
        raise FigaroError(f"a {quantifier} over no object has no value", expression.place, "Guard it with IT_EXISTS.")
    if any(test is not True for test, _ in cases):
        cause = f"the VERIFYING of a {quantifier} reads the state"
        raise FigaroError(cause, expression.place, "Write an interaction rule with GIVEN instead.")
    return combine(quantifier[:3], (term for _, term in cases))


def _product(factors: list[Term]) -> Term:
    """Multiplies by halves, so that a product over thousands of objects stays shallow."""
    half = (len(factors) + 1) // 2
    return combine("*", (_product(factors[:half]), _product(factors[half:]))) if len(factors) > 1 else factors[0]


def _as_name(expression: Expression) -> Name:
    if isinstance(expression, Name):
        return expression
    if isinstance(expression, Call):
        if len(expression.arguments) == 1 and _may_be_object(expression.arguments[0]):
            return Name(expression.name, expression.place, expression.arguments[0])
        hint = suggest(expression.name, FUNCTIONS, f"The functions are: {', '.join(FUNCTIONS)}.")
        raise FigaroError(f'unknown function "{expression.name}"', expression.place, hint)
    raise FigaroError("a name is expected here", expression.place, "Write `variable`, or `variable OF object`.")


def _may_be_object(expression: Expression) -> bool:
    return isinstance(expression, Name | Call) or (isinstance(expression, Formula) and expression.operator == "MYSELF")


def _interface(owner: Object, reference: Name) -> tuple[str, ...]:
    if reference.name not in owner.interfaces:
        hint = suggest(reference.name, owner.interfaces, f"It has: {', '.join(owner.interfaces) or 'none'}.")
        raise FigaroError(f'"{owner.name}" has no interface "{reference.name}"', reference.place, hint)
    return owner.interfaces[reference.name]


def _described(domain: Domain) -> str:
    if isinstance(domain, tuple):
        return "a value of an enumeration"
    return "a condition" if domain == "BOOLEAN" else "a number"


def _not_in_domain(value: str, domain: tuple[str, ...], place: Place) -> FigaroError:
    hint = suggest(value, domain, f"The values are: {', '.join(domain)}.")
    return FigaroError(f"'{value}' is not in the DOMAIN", place, hint)
