"""How each failure comes and goes, and that as the laws of a component."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.formats.figaro.writer import Keys, Writer
from figaro_like.errors import FigaroError, Mistakes, evaluating
from figaro_like.order_0.model import Assignment, Branch, Data, Item, Model, Occurrence
from figaro_like.order_0.terms import Term, Value, Variable, combine, evaluate, substitute, variables_in


class Way(NamedTuple):
    """A branch that sets or clears a failure."""

    rule: Occurrence
    branch: Branch


@dataclass
class Failure:
    variable: Variable
    item: Item
    faults: list[Way] = field(default_factory=list)
    repairs: list[Way] = field(default_factory=list)
    is_propagated: bool = False
    """Whether an interaction rule sets it."""
    is_computed: bool = False
    """Whether an occurrence rule gives it a computed value."""

    @property
    def ways(self) -> list[Way]:
        return self.faults + self.repairs

    @property
    def is_commanded(self) -> bool:
        return self.is_propagated or self.is_computed

    @property
    def is_component(self) -> bool:
        """Whether a component's `failure` and `repair` can say all that happens to it."""
        plain = all(branch.law == "EXP" and len(branch.actions) == 1 for _, branch in self.ways)
        return plain and not self.is_commanded and self.item.value is False

    def guard(self, way: Way) -> Term:
        """What a way needs, besides the failure's own state."""
        return substitute(way.rule.condition, {self.variable: way in self.repairs})


def failures_of(model: Model) -> dict[Variable, Failure]:
    failures = {variable: Failure(variable, item) for variable, item in model.of_kind("failure").items()}
    for rule in model.occurrences:
        for branch in rule.branches:
            for target, value in branch.actions:
                if target in failures and isinstance(value, bool):
                    (failures[target].faults if value else failures[target].repairs).append(Way(rule, branch))
                elif target in failures:
                    failures[target].is_computed = True
    actions: list[Assignment] = [action for rule in model.interactions for action in rule.actions]
    for target in failures.keys() & {action.target for action in actions}:
        failures[target].is_propagated = True
    return failures


def laws_of_data(data: Data | None, writer: Writer) -> Keys:
    if data is None:
        return {}
    values = {key: writer.text(term) for key, term in data.parameters.items()}
    if data.model == "MODEL_G":
        return {"failure": {"probability": values["GAMMA"]}}
    if data.model == "MODEL_WB":
        return {"failure": {"weibull": {"scale": values["ALPHA"], "shape": values["BETA"], "location": values["T0"]}}}
    laws: Keys = {"failure": {"rate": values["LAMBDA"]}}
    if data.parameters["MU"] != 0:
        laws["repair"] = {"rate": values["MU"]}
    if data.parameters["GAMMA"] != 0:
        laws["on_demand"] = {"probability": values["GAMMA"], "when": True}
    return laws


def data_in_use(failure: Failure, writer: Writer) -> Keys:
    """The laws that its data give to a simulation, in which rules come first."""
    laws = {} if failure.faults else laws_of_data(failure.item.data, writer)
    return {key: law for key, law in laws.items() if key != "repair" or not failure.repairs}


def refuse_negative_rates(model: Model, components: Iterable[Failure]) -> None:
    """The study sees a component's rates guarded and added up, which would hide one that is negative."""
    mistakes = Mistakes()
    for way in (way for failure in components for way in failure.ways):
        with mistakes.caught():
            rate = _constant(model, way.branch.argument)
            if isinstance(rate, float) and rate < 0 and _constant(model, way.rule.condition) is not False:
                cause = f'the rate of "{way.branch.name}" of "{way.rule.owner}" is {rate:g}'
                raise FigaroError(cause, way.rule.place, "It must be zero or more.")
    mistakes.refuse()


def _constant(model: Model, term: Term) -> Term:
    """The term with its constants folded: a value, if they decide it."""
    constants = (variable for variable in variables_in(term) if model.items[variable].kind == "constant")
    return substitute(term, {constant: model.first_state[constant] for constant in constants})


def simulated_laws(failure: Failure, writer: Writer) -> Keys:
    laws = data_in_use(failure, writer)
    for key, ways in (("failure", failure.faults), ("repair", failure.repairs)):
        rates = []
        for way in ways:
            rate, guard = writer.operand(way.branch.argument), failure.guard(way)
            rates.append(rate if guard is True else f"({rate} if {writer.text(guard)} else 0)")
        if rates:
            laws[key] = {"rate": " + ".join(rates)}
    return laws


class StaticLaws:
    """The laws of basic events. `sound` is the settled state at the start, in which rules' numbers are read."""

    def __init__(self, model: Model, writer: Writer, sound: Callable[[], Mapping[Variable, Value]]) -> None:
        self._items, self._writer, self._sound = model.items, writer, sound

    def of(self, failure: Failure) -> Keys:
        if failure.item.data:
            laws = laws_of_data(failure.item.data, self._writer)
        else:
            laws = self._failure(failure) | self._repair(failure)
        if failure.item.value is not False:
            laws["on_demand"] = {"probability": self._writer.text(failure.item.value), "when": True}
        return laws

    def is_exact(self, failure: Failure) -> bool:
        """Whether the basic event comes and goes as the failure does in a simulation."""
        ways, data = failure.ways, failure.item.data
        terms = [term for way in ways for term in (failure.guard(way), way.branch.argument)]
        if failure.is_computed or not (self._is_fixed(*terms) and all(way.branch.law == "EXP" for way in ways)):
            return False
        return not (data and ways) or self._rules_repeat(data, failure)

    def _rules_repeat(self, data: Data, failure: Failure) -> bool:
        if data.model != "MODEL_GLM":
            return False
        with evaluating(failure.item.place):
            gamma, *rates = (evaluate(term, self._sound()) for term in data.parameters.values())
        by_rules = [
            sum(self._value(way) for way in ways if self._evaluated(failure.guard(way), way))
            for ways in (failure.faults, failure.repairs)
        ]
        return gamma == 0 and rates == by_rules

    def _failure(self, failure: Failure) -> Keys:
        rates, chances, delays = (self._ways(failure, failure.faults, law) for law in ("EXP", "INS", "C_T"))
        laws: Keys = {"failure": {"rate": self._sum(rates) if rates else 0}}
        if delays and not rates:
            laws["failure"] = {"fixed": self._sum([min(delays, key=self._value)])}
        if chances:
            laws["on_demand"] = {"probability": self._sum([max(chances, key=self._value)]), "when": True}
        return laws

    def _repair(self, failure: Failure) -> Keys:
        if rates := self._ways(failure, failure.repairs, "EXP"):
            return {"repair": {"rate": self._sum(rates)}}
        if delays := self._ways(failure, failure.repairs, "C_T"):
            return {"repair": {"fixed": self._sum([min(delays, key=self._value)])}}
        return {}

    def _ways(self, failure: Failure, ways: list[Way], law: str) -> list[Way]:
        """Those of one law that are open at the start; if none is, the one that is worst for the system."""
        ways = [way for way in ways if way.branch.law == law]
        opened = [way for way in ways if self._evaluated(failure.guard(way), way)]
        if opened or all(self._is_fixed(failure.guard(way)) for way in ways):
            return opened
        higher_is_worse = (law != "C_T") == any(way in failure.faults for way in ways)
        return sorted(ways, key=self._value, reverse=higher_is_worse)[:1]

    def _is_fixed(self, *terms: Term) -> bool:
        return all(self._items[variable].kind == "constant" for variable in variables_in(*terms))

    def _sum(self, ways: list[Way]) -> str:
        total = combine("+", (way.branch.argument for way in ways))
        changing = [variable for variable in variables_in(total) if self._items[variable].kind != "constant"]
        return self._writer.text(substitute(total, {variable: self._sound()[variable] for variable in changing}))

    def _value(self, way: Way) -> float:
        return float(self._evaluated(way.branch.argument, way))

    def _evaluated(self, term: Term, way: Way) -> Value:
        with evaluating(way.rule.place):
            return term if isinstance(term, Value) else evaluate(term, self._sound())
