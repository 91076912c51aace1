"""Builds a plan's parts in the order in which the engine must evaluate them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import cloudpickle
import numpy as np

from bridge.common.errors import NOWHERE
from bridge.common.graph_walks import inputs_first
from bridge.engine.plan import NO_SLOT, PhysicsPlan, Plan
from bridge.fmi.description import Description
from bridge.planner.ir.graph import Node
from bridge.planner.ir.layout import events_of_laws, lay_out, ragged
from bridge.planner.ir.scope import PlanScope
from bridge.planner.labels import PlanLabels, Watch, crew_column
from bridge.planner.operation import maintenance, signals, transitions
from bridge.planner.operation.crews import Team
from bridge.planner.operation.measures import Measures
from bridge.planner.physics.background import Background
from bridge.planner.physics.coupling import Coupling
from bridge.planner.rare.importance_function import ImportanceFunction
from bridge.planner.rare.way_graph import Condition
from bridge.planner.rare.ways import Ways
from bridge.planner.tree.components import ComponentClocks
from bridge.planner.tree.dependencies import Dependencies
from bridge.planner.tree.gates import Gates
from bridge.planner.tree.parts import Part, Parts
from bridge.planner.tree.spares import Spares
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Call
from bridge.study.semantics.structure import beneath, definition_order
from bridge.study.study import Study

Script = Sequence[tuple[str, float]]
"""Modes, and the times at which they fail in place of random failures."""

_CURVE_INTERVALS = 100
_LARGE_TREE = 2000  # events; beyond it, curves take a tenth of the points
_TRACE_INTERVALS = 500


def make_plan(
    study: Study,
    descriptions: Mapping[str, Description],
    *,
    tracing: bool = False,
    script: Script | None = None,
    with_levels: bool = False,
    ways: Ways | None = None,
    injected: Sequence[str] = (),
) -> tuple[Plan, PlanLabels]:
    """`tracing` adds what a story needs, `ways` what a rare-event run needs, and `with_levels` what splitting needs.

    None of them changes what happens. The modes that are `injected` also fail at the times in the labels'
    `injection_slots`, which are infinite at first.
    """
    return _Planner(study, descriptions, tracing, script, injected).plan(with_levels, ways)


class _Planner:
    def __init__(
        self,
        study: Study,
        descriptions: Mapping[str, Description],
        tracing: bool,
        script: Script | None,
        injected: Sequence[str],
    ) -> None:
        self.study, self.script = study, script
        self.scope = PlanScope(study, tracing)
        self.graph = self.scope.graph
        self.injections = [(mode, self.graph.literal(time)) for mode, time in script or ()]
        self.injection_times = [self.graph.cell(np.inf) for _ in injected]
        self.injections += zip(injected, self.injection_times, strict=True)
        self.coupling = Coupling(self.scope, descriptions)
        self.background = Background(self.scope, descriptions)
        self.spares = Spares(self.scope)
        self.measures = Measures(self.scope)
        self.parts = Parts()

    def plan(self, with_levels: bool, ways: Ways | None) -> tuple[Plan, PlanLabels]:
        g, study = self.graph, self.study
        self._declare()
        dependencies = Dependencies(self.scope, self.parts)
        self._build_tree(dependencies)
        veto = g.need(dependencies.finish(scripted=self.script is not None))
        columns = [(name, self.scope.nodes[Symbol("measures", name)]) for name in study.measures]
        columns += self._build_operation(dependencies)
        watched = tuple(map(self._watch, ways.conditions)) if ways else ()
        level_slot, way_slot, with_thresholds = self._levels(ways) if with_levels else (NO_SLOT, NO_SLOT, ())
        measure_count = len(columns)
        columns += self._recorded()
        record = self.measures.record(columns, measure_count, self._intervals())
        stop = g.need(g.either(*(self.scope.events[name].down for name in study.stop_at)))
        events = [*self.scope.events.values(), *g.hidden_events]
        for event in events:
            g.need(event.down)
            g.need(event.planned)
        labels = self._labels(tuple(name for name, _ in columns))
        labels = replace(labels, watched=watched, way_slot=way_slot, ways_with_thresholds=with_thresholds)
        physics = self._physics()
        labels = replace(labels, law_owners=tuple(g.law_owners), law_events=events_of_laws(g, self.scope.events))
        numbers = {name: number for number, name in enumerate(self.scope.events)}
        first_cause, causes = ragged([[numbers[cause] for cause in event.causes] for event in events])
        plan = Plan(
            mission=study.mission_time(),
            first_cause=first_cause,
            causes=causes,
            components=np.array([numbers[study.names.component_of.get(name, name)] for name in numbers], np.intc),
            top=numbers[study.top],
            stop=stop,
            veto=veto,
            physics=physics,
            record=record,
            functions=cloudpickle.dumps(tuple(study.functions.items())),
            event_names=tuple(numbers),
            level_slot=level_slot,
            **lay_out(g, events),
        )
        return plan, labels

    def _watch(self, condition: Condition) -> int:
        """Makes a nameless event of a condition, and gives its number."""
        g, scope = self.graph, self.scope
        is_false = scope.part(condition.whole, Call("not", (condition.tree,)), condition.owner)
        g.event(g.kept(g.is_not(is_false) if condition.wanted else is_false))
        return len(scope.events) + len(g.hidden_events) - 1

    def _levels(self, ways: Ways | None) -> tuple[int, int, tuple[int, ...]]:
        function = ImportanceFunction(self.scope)
        return function.build_for(ways) if ways else (function.build(), NO_SLOT, ())

    def _physics(self) -> PhysicsPlan:
        """Histories do without the background's models and signals, unless they take steps anyway.

        Steps then stay the same in a trace, which shows those models and signals.
        """
        background = self.background.plan()
        spared = [model.name for model in background.physics.models] if background else []
        self.coupling.bind(name for name in self.study.models if name not in spared)
        if background and self.coupling.needs_steps():
            for signal in self.background.symbols_read("signals"):
                self.graph.need(self.scope.nodes[signal])
            self.coupling.bind(spared)
        return self.coupling.plan(list(self.measures.peaks.values()), background)

    def _declare(self) -> None:
        """Everything that holds a value of its own, so that any expression can read it."""
        scope, study = self.scope, self.study
        for name in definition_order(study):
            if name in study.parameters:
                scope.define(name)
        transitions.declare_states(scope)
        for name, signal in study.signals.items():
            scope.nodes[Symbol("signals", name)] = self.graph.cell() if signal.draw else signals.series(scope, name)
        may_wait = self.spares.modules.may_wait()
        maintained = {name for entry in study.maintenance for name in entry.components}
        stopped = {
            name for entry in study.maintenance if entry.duration and entry.downtime for name in entry.components
        }
        for name in study.components:
            part = Part(
                scope, name, may_wait=name in may_wait, maintained=name in maintained, has_outages=name in stopped
            )
            self.parts |= dict.fromkeys((name, *part.modes), part)

    def _build_tree(self, dependencies: Dependencies) -> None:
        study, gates = self.study, Gates(self.scope, self.spares, dependencies)
        order = definition_order(study, (*dependencies.triggers_before_spares(), study.top))
        # A dependency's probability may read any gate, so one that is not constant waits for them all.
        waiting = dependencies.triggers_of_varying_probability()
        for name in self.parts:
            if name not in waiting:
                dependencies.follow(name)
        for name in order:
            if name in study.variables:
                self.scope.define(name)
            elif name in study.measures:
                self.measures.build(name)
            elif name in study.gates:
                gates.build(name)
                if name not in waiting:
                    dependencies.follow(name)
        for name in sorted(waiting):
            dependencies.follow(name)
        self.spares.wire_waiting(self.parts, order)
        self._blame_conditions()
        self._put_causes_first()

    def _blame_conditions(self) -> None:
        """The causes of a `when` gate or law are the events that it reads, through variables, models and rules."""
        study, deciding = self.study, transitions.deciding_expressions(self.study)
        shown_by = {str(gate.when): Symbol("event", name, "down") for name, gate in study.gates.items() if gate.when}

        def reads(symbol: Symbol, asker: str) -> list[Symbol]:
            if symbol.kind == "states":
                if (gate := shown_by.get(symbol.name)) and gate.name != asker:
                    return [gate]
                expressions = deciding.get(symbol.name, [])
            elif symbol.kind == "model":
                expressions = list(study.models[symbol.name].inputs.values())
            else:
                expressions = [study.variables[symbol.name]] if symbol.kind == "variables" else []
            return [study.names.resolve(name, NOWHERE) for read in expressions for name in read.references()]

        conditions = {name: gate.when for name, gate in study.gates.items()}
        conditions |= {name: mode.failure.when for name, mode in study.names.modes.items() if mode.failure}
        for name, when in conditions.items():
            owner = study.names.component_of.get(name)
            waiting = [study.names.resolve(read, NOWHERE, owner) for read in (when.references() if when else ())]
            seen = dict.fromkeys(waiting)
            while waiting:
                found = [symbol for symbol in reads(waiting.pop(), name) if symbol not in seen]
                seen |= dict.fromkeys(found)
                waiting += found
            self.scope.events[name].causes += [symbol.name for symbol in seen if symbol.kind == "event"]

    def _put_causes_first(self) -> None:
        events = self.scope.events
        for place, name in enumerate(inputs_first(events, lambda name: events[name].causes, cyclic=True), start=1):
            events[name].in_sequences *= place

    def _build_operation(self, dependencies: Dependencies) -> list[tuple[str, Node]]:
        """Clocks, crews and rules. Gives the crews' sums."""
        g, scope, study = self.graph, self.scope, self.study
        crews = {name: Team(scope, name) for name in study.crews}
        clocks = {
            name: ComponentClocks(self.parts[name], dependencies, crews, self.script is not None)
            for name in study.components
        }
        for name, signal in study.signals.items():
            if signal.draw:
                signals.redraw(scope, name, scope.nodes[Symbol("signals", name)])
        for component in clocks.values():
            component.build()
        for mode, time in self.injections:
            due = g.flag(True)
            g.alarm(
                f"the injection of {mode}",
                time,
                due,
                self.parts[mode].fail(mode, "injected") | {due: g.zero},
            )
        for number, entry in enumerate(study.maintenance, start=1):
            tasks = [
                maintenance.Task(entry, f"maintenance {number}", self.parts[name], crews) for name in entry.components
            ]
            if entry.every:
                maintenance.schedule(scope, entry, f"maintenance {number}", tasks)
            for task in tasks:
                task.watch(clocks[task.part.name].ageing)
        for name in study.transitions:
            transitions.build_transition(scope, name)
        transitions.Rules(scope).build()
        return [(crew_column(name, key), node) for name, team in crews.items() for key, node in team.finish().items()]

    def _recorded(self) -> list[tuple[str, Node]]:
        """A trace also shows the signals, and the models' states, outputs, and whatever else the study reads."""
        scope, study = self.scope, self.study
        columns = {str(expression): scope.sampled(expression) for expression in study.record}
        if scope.tracing:
            for name, model in self.coupling.models.items():
                shown = [
                    variable.name
                    for variable in model.description.variables.values()
                    if variable.state_index is not None or variable.causality == "output"
                    if variable.is_number and not variable.name.startswith("_D_")  # OpenModelica's own
                ]
                shown += sorted(
                    read.attribute for read in scope.symbols_read if read.kind == "model" and read.name == name
                )
                columns |= {f"{name}.{it}": self.coupling.variable(Symbol("model", name, it), NOWHERE) for it in shown}
            columns |= {name: scope.nodes[Symbol("signals", name)] for name in study.signals}
        return [(name, node) for name, node in columns.items() if name not in study.measures]

    def _intervals(self) -> int:
        if self.scope.tracing:
            return _TRACE_INTERVALS
        return _CURVE_INTERVALS // 10 if len(self.scope.events) > _LARGE_TREE else _CURVE_INTERVALS

    def _labels(self, columns: tuple[str, ...]) -> PlanLabels:
        g, scope, study = self.graph, self.scope, self.study
        if not scope.tracing:
            return PlanLabels(columns, injection_slots=tuple(map(g.need, self.injection_times)))

        def watch(name: str, node: Node, cell: Node | None = None) -> Watch:
            reason = scope.reasons.get(cell or node)
            return Watch(name, g.need(node), g.need(reason) if reason else None)

        modes = study.names.modes
        told = [
            *modes,
            *beneath(study, study.gates),
        ]
        return PlanLabels(
            columns,
            notes=tuple(scope.notes),
            events=tuple(
                watch(name, self.parts[name].failed_in[name])
                if name in modes
                else Watch(name, scope.events[name].down.slot)
                for name in dict.fromkeys(told)
                if name in modes or name in study.gates
            ),
            outages=tuple(
                watch(part.name, part.outages) for part in self.parts.distinct() if part.outages is not g.zero
            ),
            states=tuple(watch(name, scope.nodes[Symbol("states", name)]) for name in study.states if name[0] != "_"),
            holders=tuple(watch(name, holder) for name, holder in self.spares.holders.items()),
            spare_gates={number: name for name, number in self.spares.numbers.items()},
        )
