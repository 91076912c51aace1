"""Reads the DAE's conditions, and decides when the branches of a `when` are active."""

from dataclasses import replace

from bridge.common.errors import Location
from bridge.compilers.embedded.equations.relations import short_place
from bridge.compilers.embedded.expression import FALSE, INITIAL, TRUE, Expr, Variability, Variable
from bridge.compilers.embedded.frontend.dae import Dae, Json, offset_of, tagged
from bridge.compilers.embedded.frontend.expressions import Evaluation, ExpressionReader
from bridge.compilers.embedded.model import EquationSystem, Sample, unsupported
from bridge.compilers.embedded.source.joined import JoinedText


class ConditionReader:
    """Turns the conditions of rumoca's DAE into Boolean expressions."""

    def __init__(self, dae: Dae, joined: JoinedText, model: EquationSystem, expressions: ExpressionReader) -> None:
        self._tables = dae.tables
        self._joined = joined
        self._model = model
        self._expressions = expressions
        self._scope = Evaluation()
        self._ticks: dict[tuple[float, float], Variable] = {}
        self._watched: dict[Expr, Variable] = {}
        self._firing: dict[int, Expr] = {}

    def value(self, condition: int, scope: Evaluation) -> Expr:
        kind, content = self._node(condition)
        match kind:
            case "always":
                return TRUE
            case "initial":
                return INITIAL
            case "relation" | "discrete":
                node = self._tables["relations"][content]["relation"]["expression"] if kind == "relation" else content
                value: Expr = self._expressions.read(node, scope)
                return value
            case "not":
                return ~self.value(content, scope)
            case "and":
                left = self.value(content["lhs"], scope)
                return left & self.value(content["rhs"], scope.under(left))
            case "or" | "any_rise":
                return self.value(content["lhs"], scope) | self.value(content["rhs"], scope)
            case "clock":
                return self._tick(self._tables["clocks"][content]["kind"], self._where(condition))
        raise unsupported(f"this kind of condition ({kind})", self._where(condition))

    def watched(self) -> list[tuple[Variable, Expr]]:
        """The variables made for the conditions of `when` clauses, with their values."""
        return [(variable, value) for value, variable in self._watched.items()]

    def scope_of(self, activation: Json) -> Evaluation:
        """The scope of the equations that an activation governs. Its guard says whether they are active."""
        if activation == "always":
            return self._scope
        trigger = activation["when"]["trigger"]
        guard = activation["when"]["guard"]
        if self._node(trigger)[0] == "always":
            return self._scope.under(self.value(guard, self._scope))
        body = replace(self._scope, guard=self._fires(trigger), events=False, momentary=True, known={})
        return body.under(self._inner_guard(guard, trigger, body))

    def _inner_guard(self, guard: int, trigger: int, body: Evaluation) -> Expr:
        """The conditions of the `if`s inside a `when`. rumoca joins them to its trigger."""
        kind, content = self._node(guard)
        if guard == trigger:
            return TRUE
        if kind == "and":
            left = self._inner_guard(content["lhs"], trigger, body)
            return left & self._inner_guard(content["rhs"], trigger, body.under(left))
        return self.value(guard, body)

    def _fires(self, trigger: int) -> Expr:
        """A branch fires on its edge unless an earlier branch of its `when` does, which rumoca leaves out."""
        if trigger not in self._firing:
            conditions = self._tables["conditions"]
            fires = self._edge(trigger)
            for offsets in self._joined.lookup.earlier_branches(offset_of(conditions[trigger])):
                rival = next((i for i in reversed(range(trigger)) if offset_of(conditions[i]) in offsets), None)
                if rival is None:
                    raise unsupported("this form of `elsewhen`", self._where(trigger))
                fires &= ~self._edge(rival)
            self._firing[trigger] = fires
        return self._firing[trigger]

    def _edge(self, condition: int) -> Expr:
        kind, content = self._node(condition)
        if kind == "any_rise":
            return self._edge(content["lhs"]) | self._edge(content["rhs"])
        value = self.value(condition, self._scope)
        where = self._where(condition)
        if value is INITIAL:
            return INITIAL
        if value not in self._watched:
            watched = Variable(f"the condition at {short_place(where)}", Variability.DISCRETE, where, "Boolean")
            self._watched[value] = watched
            self._model.assignments[watched] = value
        watched = self._watched[value]
        return self._at_start(condition) | (~INITIAL & watched & ~self._model.pre(watched))

    def _at_start(self, condition: int) -> Expr:
        """`when initial() or c` is active at the start, as `when {initial(), c}` is."""
        kind, content = self._node(condition)
        if kind == "or":
            return self._at_start(content["lhs"]) | self._at_start(content["rhs"])
        return INITIAL if kind == "initial" else FALSE

    def _tick(self, clock: Json, where: Location) -> Variable:
        periodic = clock.get("periodic") if isinstance(clock, dict) else None
        if not periodic or periodic["anchor"] != "absolute":
            raise unsupported("sample() with a start that is not known at compile time", where)
        start, interval = (
            periodic["lattice"][key]["num"] / periodic["lattice"][key]["den"] for key in ("phase", "period")
        )
        if (start, interval) not in self._ticks:
            tick = Variable(f"sample() at {short_place(where)}", Variability.DISCRETE, where, "Boolean")
            self._ticks[start, interval] = tick
            self._model.samples.append(Sample(tick, start, interval))
        return self._ticks[start, interval]

    def _node(self, condition: int) -> tuple[str, Json]:
        return tagged(self._tables["conditions"][condition]["node"])

    def _where(self, condition: int) -> Location:
        return self._joined.locate(offset_of(self._tables["conditions"][condition]))
