"""Evaluates terms whose values depend on the failures. Each possible value has the condition on which it is taken."""

from collections.abc import Mapping, Sequence

from figaro_like.fault_trees.circuit import FALSE, TRUE, Circuit, Wire
from figaro_like.order_0.terms import LOGIC, Operation, Term, Value, Variable, compute

MOST_CASES = 2000

Cases = dict[Value, Wire]
"""The conditions exclude each other, and one of them always holds."""


def boolean(wire: Wire) -> Cases:
    """Returns the cases of a Boolean value that is true where the wire is."""
    return {value: when for value, when in ((True, wire), (False, -wire)) if when != FALSE}


def truth(cases: Cases) -> Wire:
    """Returns the condition on which a Boolean value is true."""
    return cases.get(True, FALSE)


class Algebra:
    """Evaluates terms on a state whose variables hold cases."""

    def __init__(self, circuit: Circuit, state: Mapping[Variable, Cases]) -> None:
        self._circuit = circuit
        self._state = state
        self.undefined: list[tuple[Wire, ArithmeticError]] = []
        """The conditions on which an operation that was evaluated has no result."""

    def holds(self, term: Term, reached: Wire = TRUE) -> Wire:
        """Returns the condition on which a term is true. It is evaluated only where `reached` holds."""
        if not isinstance(term, Operation) or term.operator not in LOGIC:
            return truth(self.cases(term, reached))
        operator, operands = term
        if operator == "NOT":
            return -self.holds(operands[0], reached)
        if operator == "AT_LEAST":
            assert isinstance(operands[0], float)
            return self._circuit.at_least(int(operands[0]), [self.holds(inner, reached) for inner in operands[1:]])
        sign = 1 if operator == "AND" else -1
        wires: list[Wire] = []
        for operand in operands:
            known = len(self.undefined)
            wire = sign * self.holds(operand, reached)
            self.undefined[known:] = [(self._circuit.all_of((at, *wires)), why) for at, why in self.undefined[known:]]
            wires.append(wire)
        return sign * self._circuit.all_of(wires)

    def cases(self, term: Term, reached: Wire = TRUE) -> Cases:
        """Returns each value that a term can take, with its condition."""
        if isinstance(term, Variable):
            return self._state[term]
        if not isinstance(term, Operation):
            return {term: TRUE}
        if term.operator in LOGIC:
            return boolean(self.holds(term, reached))
        first, *others = (self.cases(operand, reached) for operand in term.operands)
        if not others:
            return self._apply(term.operator, [((value,), when) for value, when in first.items()], reached)
        for other in others:
            pairs = [
                ((left, right), self._circuit.all_of((first[left], other[right]))) for left in first for right in other
            ]
            first = self._apply(term.operator, pairs, reached)
        return first

    def choose(self, condition: Wire, then: Cases, otherwise: Cases) -> Cases:
        """Returns the cases of `then` where the condition holds, and those of `otherwise` elsewhere."""
        if isinstance(next(iter(then)), bool) and isinstance(next(iter(otherwise)), bool):
            return boolean(self._either(condition, truth(then), truth(otherwise)))
        chosen = {
            value: self._either(condition, then.get(value, FALSE), otherwise.get(value, FALSE))
            for value in then | otherwise
        }
        return {value: when for value, when in chosen.items() if when != FALSE}

    def _either(self, condition: Wire, then: Wire, otherwise: Wire) -> Wire:
        circuit = self._circuit
        if then == otherwise:
            return then
        if TRUE in (then, otherwise):
            return circuit.any_of((condition, otherwise) if then == TRUE else (-condition, then))
        return circuit.any_of((circuit.all_of((condition, then)), circuit.all_of((-condition, otherwise))))

    def _apply(self, operator: str, combinations: Sequence[tuple[Sequence[Value], Wire]], reached: Wire) -> Cases:
        ways: dict[Value, list[Wire]] = {}
        for values, when in combinations:
            if when == FALSE:
                continue
            try:
                result = compute(operator, values)
            except ArithmeticError as error:
                self.undefined.append((self._circuit.all_of((reached, when)), error))
                result = 0.0
            ways.setdefault(result, []).append(when)
        if len(ways) > MOST_CASES:
            raise ArithmeticError(f"it takes more than {MOST_CASES} values, too many for a tree")
        if len(ways) == 1:
            return dict.fromkeys(ways, TRUE)
        if all(isinstance(value, bool) for value in ways):
            return boolean(self._circuit.any_of(ways[True]))
        return {value: self._circuit.any_of(wires) for value, wires in ways.items()}
