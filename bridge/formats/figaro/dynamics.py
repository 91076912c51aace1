"""Writes a model's rules as a study's `states`, `transitions` and `rules`.

Two things in Figaro have no key of their own, and are built from auxiliary states:

- All enabled instantaneous rules fire together. Each first draws its branch into a state, and the branches' actions
  run once none is left to draw.
- Propagation runs once after each transition. The engine may sweep its rules more often, so where rules change
  persistent variables, they wait for a flag that each transition raises.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence

from bridge.formats.figaro.failures import FigaroFailure, data_in_use
from bridge.formats.figaro.ordering import in_sweeping_order
from bridge.formats.figaro.places import location
from bridge.formats.figaro.writer import Keys, KeyWriter, labelled
from bridge.study.expressions.generated import GeneratedText, applied, constant
from figaro_like.errors import NOWHERE, Place
from figaro_like.order_0.model import Assignment, Interaction, Model, Occurrence, Step
from figaro_like.order_0.terms import LOGIC, Operation, Term, Variable, combine, negation, variables_in

_LAWS = {"EXP": "rate", "C_T": "fixed"}


class Dynamics:
    """Writes the transitions and rules. `components` and `inputs` are the variables that only the study sets."""

    def __init__(
        self, model: Model, writer: KeyWriter, components: Collection[Variable], inputs: Collection[Variable]
    ) -> None:
        self._model = model
        self._writer = writer
        self._components = components
        self._inputs = inputs
        targets = {action.target for rule in model.interactions for action in rule.actions}
        self._remembers = any(model.items[target].kind != "effect" for target in targets)
        self._due = self._helper("_due", True) if self._remembers else True
        self._raising = [Assignment(self._due, True)] if isinstance(self._due, Variable) else []
        self._helpers: dict[str, Variable] = {}
        self._drawn: list[tuple[Variable, Occurrence]] = []

    def add_occurrences(self, rules: Iterable[Occurrence]) -> None:
        """Adds a transition for each occurrence rule, the instantaneous ones first."""
        for rule in sorted(rules, key=lambda rule: not rule.is_instantaneous):
            self._add_occurrence(rule)

    def add_data(self, failure: FigaroFailure) -> None:
        """Adds the transitions by which a failure that is not a component follows its reliability data."""
        variable = failure.variable
        laws = data_in_use(failure, self._writer)
        name = self._writer.names[variable]
        place = failure.item.place
        expression = self._writer.expression
        chance = (laws.pop("on_demand", None) or laws.get("failure", {})).get("probability")
        if chance is not None:
            tried = self._helper(f"_{name}_tried", False)
            branches = [
                {"probability": chance, "set": self._set([Assignment(tried, True), *self._turning(variable, True)])},
                {"probability": _complement(chance), "set": self._set([Assignment(tried, True)])},
            ]
            self._transition(f"{name}_at_start", {"if": expression(negation(tried)), "branches": branches}, place)
        for key, law in laws.items():
            if "probability" not in law:
                guard = negation(variable) if key == "failure" else variable
                keys = {
                    "if": expression(guard),
                    "after": law,
                    "set": self._set(self._turning(variable, key == "failure")),
                }
                self._transition(f"{name}_{key}", keys, place)

    def add_propagation(self, resets: Sequence[Assignment] = ()) -> None:
        """Adds the interaction rules, and must be called last. `resets` run before each propagation."""
        self._add_rules("fire", self._firing())
        watched = {term: self._helper("_seen", False) for term in self._watched()} if self._remembers else {}
        if watched:
            changed = combine("OR", (combine("<>", pair) for pair in watched.items()))
            self._add_rules("notice", self._rules(changed, self._raising))
        effects = self._model.of_kind("effect").items()
        resets = [*resets, *(Assignment(effect, item.value) for effect, item in effects if effect not in self._inputs)]
        self._add_rules("reset", self._rules(self._due, resets))
        for step in self._model.steps:
            self._add_step(step)
        if isinstance(self._due, Variable):
            seen = [Assignment(memory, term) for term, memory in watched.items()]
            self._add_rules("finish", self._rules(self._due, [*seen, Assignment(self._due, False)]))

    def _turning(self, failure: Variable, value: bool) -> list[Assignment]:
        return [Assignment(failure, value), *self._raising]

    def _add_occurrence(self, rule: Occurrence) -> None:
        expression = self._writer.expression
        first = rule.branches[0]
        name = f"{rule.owner}_{first.name}"
        if not rule.is_instantaneous and len(_independent(first.actions)) <= 1:
            keys: Keys = {"if": expression(rule.condition), "set": self._set([*first.actions, *self._raising])}
        else:
            drawn = self._helper(f"{name}_branch", 0.0)
            self._drawn.append((drawn, rule))
            branches = [
                labelled(
                    {"probability": expression(branch.argument), "set": {self._writer.reads[drawn]: number}},
                    branch.name,
                )
                for number, branch in enumerate(rule.branches, start=1)
            ]
            keys = {"if": expression(_undrawn(drawn, rule))}
            keys |= {"branches": branches} if rule.is_instantaneous else {"set": {self._writer.reads[drawn]: 1}}
        if not rule.is_instantaneous:
            keys["after"] = {_LAWS[first.law]: expression(first.argument)}
        self._transition(name, labelled(keys, first.label), rule.place)

    def _transition(self, name: str, keys: Keys, place: Place) -> None:
        self._writer.add("transitions", self._writer.fresh(f"{name}_occurs"), keys, place)

    def _firing(self) -> Iterator[tuple[Keys, Place]]:
        """Yields the actions of the drawn branches, which run once no instantaneous rule is left to draw."""
        if not self._drawn:
            return
        ready = self._helper("_ready", False)
        waiting = combine("OR", (_undrawn(drawn, rule) for drawn, rule in self._drawn if rule.is_instantaneous))
        any_drawn = combine("OR", (combine("<>", (drawn, 0.0)) for drawn, _ in self._drawn))
        yield from self._rules(True, [Assignment(ready, combine("AND", (any_drawn, negation(waiting))))])
        for drawn, rule in self._drawn:
            for number, branch in enumerate(rule.branches, start=1):
                chosen = combine("AND", (ready, combine("=", (drawn, float(number)))))
                for actions in _independent(branch.actions):
                    yield {"if": self._writer.expression(chosen), "set": self._set(actions)}, rule.place
        yield from self._rules(ready, [*(Assignment(drawn, 0.0) for drawn, _ in self._drawn), *self._raising])

    def _watched(self) -> list[Term]:
        """Returns what else starts a propagation: each component, and what the rules ask of the inputs."""
        terms = [step.condition for step in self._model.steps]
        for rule in self._model.interactions:
            terms += [rule.condition, *(value for _, value in rule.actions)]
        atoms = (atom for term in terms for atom in _atoms(term))
        asked = (atom for atom in atoms if any(read in self._inputs for read in variables_in(atom)))
        return [*self._components, *dict.fromkeys(asked)]

    def _add_step(self, step: Step) -> None:
        runs = combine("AND", (self._due, step.condition))
        if step.condition is not True:  # the step may change what its condition reads
            entered = self._shared("entered")
            self._add_rules(f"enter_{step.name}", self._rules(True, [Assignment(entered, runs)], step.place))
            runs = entered
        self._add_rules(step.name, (keys for rule in in_sweeping_order(step) for keys in self._interaction(rule, runs)))

    def _interaction(self, rule: Interaction, runs: Term) -> Iterator[tuple[Keys, Place]]:
        condition = rule.condition
        parts = [(True, part) for part in _independent(rule.then)]
        parts += [(False, part) for part in _independent(rule.otherwise)]
        if {target for _, part in parts[:-1] for target, _ in part}.intersection(variables_in(condition)):
            condition = self._shared("holds")  # its own actions would change the condition
            yield from self._rules(runs, [Assignment(condition, rule.condition)], rule.place)
        for is_then, part in parts:
            yield from self._rules(
                combine("AND", (runs, condition if is_then else negation(condition))), part, rule.place
            )

    def _rules(
        self, condition: Term, actions: Sequence[Assignment], place: Place = NOWHERE
    ) -> Iterator[tuple[Keys, Place]]:
        if actions:
            guard = {} if condition is True else {"if": self._writer.expression(condition)}
            yield guard | {"set": self._set(actions)}, place

    def _set(self, actions: Iterable[Assignment]) -> Keys:
        return {self._writer.reads[target]: self._writer.expression(value) for target, value in actions}

    def _add_rules(self, step: str, rules: Iterable[tuple[Keys, Place]]) -> None:
        if listed := list(rules):
            name = self._writer.fresh(f"figaro_{step}")
            self._writer.add("rules", name, [keys for keys, _ in listed], listed[0][1])
            self._writer.places |= {("rules", name, at): location(place) for at, (_, place) in enumerate(listed)}

    def _helper(self, wish: str, first: Term) -> Variable:
        """Adds an auxiliary state. Traces leave out those that begin with `_`."""
        name = self._writer.fresh(wish)
        helper = Variable("", name)
        self._writer.reads[helper] = name
        self._writer.add("states", name, self._writer.expression(first), NOWHERE)
        return helper

    def _shared(self, purpose: str) -> Variable:
        if purpose not in self._helpers:
            self._helpers[purpose] = self._helper(f"_{purpose}", False)
        return self._helpers[purpose]


def _complement(probability: GeneratedText) -> GeneratedText:
    return applied("+", "{} {}", constant(1), applied("neg", "- ({})", probability))


def _undrawn(drawn: Variable, rule: Occurrence) -> Term:
    return combine("AND", (rule.condition, combine("=", (drawn, 0.0))))


def _independent(actions: Iterable[Assignment]) -> list[list[Assignment]]:
    """Splits actions into runs, in each of which no action touches what an earlier one sets."""
    runs: list[list[Assignment]] = []
    assigned: set[Variable] = set()
    for action in actions:
        if not runs or assigned.intersection((action.target, *variables_in(action.value))):
            runs.append([])
            assigned.clear()
        runs[-1].append(action)
        assigned.add(action.target)
    return runs


def _atoms(term: Term) -> Iterator[Term]:
    """Yields a term's variables, comparisons and sums, beneath its AND, OR and NOT."""
    if isinstance(term, Operation) and term.operator in LOGIC:
        for operand in term.operands:
            yield from _atoms(operand)
    else:
        yield term
