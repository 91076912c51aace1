"""Finds how each failure occurs and is repaired, and writes that as the laws of a component."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bridge.formats.figaro.writer import Keys, KeyWriter
from bridge.study.expressions import generated
from figaro_like.errors import ErrorCollector, FigaroError, evaluating
from figaro_like.order_0.model import Assignment, Branch, Item, Model, Occurrence, ReliabilityData
from figaro_like.order_0.terms import Term, Value, Variable, combine, evaluate, substitute, variables_in


class FailureBranch(NamedTuple):
    """This is a branch of an occurrence rule that sets or clears a failure."""

    rule: Occurrence
    branch: Branch


@dataclass
class FigaroFailure:
    """A Figaro failure has the branches that set it, its `faults`, and those that clear it, its `repairs`."""

    variable: Variable
    item: Item
    faults: list[FailureBranch] = field(default_factory=list)
    repairs: list[FailureBranch] = field(default_factory=list)
    is_propagated: bool = False
    """Whether an interaction rule sets it."""
    is_computed: bool = False
    """Whether an occurrence rule gives it a computed value."""

    @property
    def ways(self) -> list[FailureBranch]:
        """Its faults, and then its repairs."""
        return self.faults + self.repairs

    @property
    def is_commanded(self) -> bool:
        """Whether rules set it in a way that no failure law can express."""
        return self.is_propagated or self.is_computed

    @property
    def is_component(self) -> bool:
        """Whether a component's `failure` and `repair` can say all that happens to it."""
        plain = all(branch.law == "EXP" and len(branch.actions) == 1 for _, branch in self.ways)
        return plain and not self.is_commanded and self.item.value is False

    def guard(self, way: FailureBranch) -> Term:
        """Returns the condition of a branch, apart from the failure's own state."""
        return substitute(way.rule.condition, {self.variable: way in self.repairs})


def failures_of(model: Model) -> dict[Variable, FigaroFailure]:
    """Returns each failure of the model, with the rules that change it."""
    failures = {variable: FigaroFailure(variable, item) for variable, item in model.of_kind("failure").items()}
    for rule in model.occurrences:
        for branch in rule.branches:
            for target, value in branch.actions:
                if target in failures and isinstance(value, bool):
                    (failures[target].faults if value else failures[target].repairs).append(FailureBranch(rule, branch))
                elif target in failures:
                    failures[target].is_computed = True
    actions: list[Assignment] = [action for rule in model.interactions for action in rule.actions]
    for target in failures.keys() & {action.target for action in actions}:
        failures[target].is_propagated = True
    return failures


def laws_of_data(data: ReliabilityData | None, writer: KeyWriter) -> Keys:
    """Returns the laws of a component that follows some RELIABILITY_DATA."""
    if data is None:
        return {}
    values = {key: writer.expression(term) for key, term in data.parameters.items()}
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


def data_in_use(failure: FigaroFailure, writer: KeyWriter) -> Keys:
    """Returns the laws that a failure's data give to a simulation, in which rules come first."""
    laws = {} if failure.faults else laws_of_data(failure.item.data, writer)
    return {key: law for key, law in laws.items() if key != "repair" or not failure.repairs}


def refuse_negative_rates(model: Model, components: Iterable[FigaroFailure]) -> None:
    """Refuses a negative rate, which the study would not see, because it gets a component's rates as a sum."""
    errors = ErrorCollector()
    for way in (way for failure in components for way in failure.ways):
        with errors.caught():
            rate = _constant(model, way.branch.argument)
            if isinstance(rate, float) and rate < 0 and _constant(model, way.rule.condition) is not False:
                cause = f'the rate of "{way.branch.name}" of "{way.rule.owner}" is {rate:g}'
                raise FigaroError(cause, way.rule.place, "It must be zero or more.")
    errors.refuse()


def _constant(model: Model, term: Term) -> Term:
    """Folds the constants of a term. The result is a value if they decide it."""
    constants = (variable for variable in variables_in(term) if model.items[variable].kind == "constant")
    return substitute(term, {constant: model.first_state[constant] for constant in constants})


def simulated_laws(failure: FigaroFailure, writer: KeyWriter) -> Keys:
    """Returns the laws of a failure that is simulated as a component."""
    laws = data_in_use(failure, writer)
    for key, ways in (("failure", failure.faults), ("repair", failure.repairs)):
        rates = []
        for way in ways:
            rate = writer.operand(way.branch.argument)
            guard = failure.guard(way)
            if guard is not True:
                rate = generated.applied(
                    "if", "({1} if {0} else {2})", writer.expression(guard), rate, generated.constant(0)
                )
            rates.append(rate)
        if rates:
            laws[key] = {"rate": generated.infix("+", *rates)}
    return laws


class StaticLaws:
    """Writes the laws of basic events. Their numbers are read in `start_state`, the settled state at the start."""

    def __init__(self, model: Model, writer: KeyWriter, start_state: Callable[[], Mapping[Variable, Value]]) -> None:
        self._items = model.items
        self._writer = writer
        self._start_state = start_state

    def of(self, failure: FigaroFailure) -> Keys:
        """Returns the laws of a failure's basic event."""
        if failure.item.data:
            laws = laws_of_data(failure.item.data, self._writer)
        else:
            laws = self._failure(failure) | self._repair(failure)
        if failure.item.value is not False:
            laws["on_demand"] = {"probability": self._writer.expression(failure.item.value), "when": True}
        return laws

    def is_exact(self, failure: FigaroFailure) -> bool:
        """Says whether the basic event fails and is repaired as the failure is in a simulation."""
        ways = failure.ways
        data = failure.item.data
        terms = [term for way in ways for term in (failure.guard(way), way.branch.argument)]
        if failure.is_computed or not (self._is_fixed(*terms) and all(way.branch.law == "EXP" for way in ways)):
            return False
        return not (data and ways) or self._rules_repeat(data, failure)

    def _rules_repeat(self, data: ReliabilityData, failure: FigaroFailure) -> bool:
        if data.model != "MODEL_GLM":
            return False
        with evaluating(failure.item.place):
            gamma, *rates = (evaluate(term, self._start_state()) for term in data.parameters.values())
        by_rules = [
            sum(self._value(way) for way in ways if self._evaluated(failure.guard(way), way))
            for ways in (failure.faults, failure.repairs)
        ]
        return gamma == 0 and rates == by_rules

    def _failure(self, failure: FigaroFailure) -> Keys:
        rates, chances, delays = (self._ways(failure, failure.faults, law) for law in ("EXP", "INS", "C_T"))
        laws: Keys = {"failure": {"rate": self._sum(rates) if rates else 0}}
        if delays and not rates:
            laws["failure"] = {"fixed": self._sum([min(delays, key=self._value)])}
        if chances:
            laws["on_demand"] = {"probability": self._sum([max(chances, key=self._value)]), "when": True}
        return laws

    def _repair(self, failure: FigaroFailure) -> Keys:
        if rates := self._ways(failure, failure.repairs, "EXP"):
            return {"repair": {"rate": self._sum(rates)}}
        if delays := self._ways(failure, failure.repairs, "C_T"):
            return {"repair": {"fixed": self._sum([min(delays, key=self._value)])}}
        return {}

    def _ways(self, failure: FigaroFailure, ways: list[FailureBranch], law: str) -> list[FailureBranch]:
        """Returns the branches of one law that are enabled at the start, or else the worst for the system."""
        ways = [way for way in ways if way.branch.law == law]
        opened = [way for way in ways if self._evaluated(failure.guard(way), way)]
        if opened or all(self._is_fixed(failure.guard(way)) for way in ways):
            return opened
        higher_is_worse = (law != "C_T") == any(way in failure.faults for way in ways)
        return sorted(ways, key=self._value, reverse=higher_is_worse)[:1]

    def _is_fixed(self, *terms: Term) -> bool:
        return all(self._items[variable].kind == "constant" for variable in variables_in(*terms))

    def _sum(self, ways: list[FailureBranch]) -> str:
        total = combine("+", (way.branch.argument for way in ways))
        changing = [variable for variable in variables_in(total) if self._items[variable].kind != "constant"]
        return self._writer.expression(
            substitute(total, {variable: self._start_state()[variable] for variable in changing})
        )

    def _value(self, way: FailureBranch) -> float:
        return float(self._evaluated(way.branch.argument, way))

    def _evaluated(self, term: Term, way: FailureBranch) -> Value:
        with evaluating(way.rule.place):
            return term if isinstance(term, Value) else evaluate(term, self._start_state())
