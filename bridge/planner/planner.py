"""This module builds the parts of a plan, in the order in which the engine must evaluate them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import cloudpickle
import numpy as np

from bridge.common.errors import NOWHERE
from bridge.engine.plan import NO_SLOT, PhysicsPlan, Plan
from bridge.fmi.description import Description
from bridge.planner.ir.graph import Node
from bridge.planner.ir.layout import events_of_laws, lay_out, ragged
from bridge.planner.ir.scope import PlanScope
from bridge.planner.labels import PlanLabels, Watch, crew_column
from bridge.planner.laws import Delays
from bridge.planner.operation import maintenance, signals, transitions
from bridge.planner.operation.crews import Crews, PlannedCrew
from bridge.planner.operation.measures import Measures
from bridge.planner.physics.background import Background
from bridge.planner.physics.coupling import Coupling
from bridge.planner.rare.conditions import Condition
from bridge.planner.rare.importance_function import ImportanceFunction
from bridge.planner.rare.ways import Ways
from bridge.planner.tree.causes import complete_causes
from bridge.planner.tree.component_clocks import ComponentClocks
from bridge.planner.tree.component_state import ComponentState, ComponentStates
from bridge.planner.tree.dependencies import Dependencies
from bridge.planner.tree.gates import Gates
from bridge.planner.tree.spares import Spares
from bridge.study.expressions.names import Symbol
from bridge.study.expressions.syntax import Call
from bridge.study.plant import is_effect_variable
from bridge.study.semantics.structure import beneath, definition_order, with_planned_outages
from bridge.study.study import Study

Script = Sequence[tuple[str, float]]
"""A script lists modes with the times at which they fail. Then nothing fails at random."""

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
    """Compiles a study, whose models have these `descriptions`, into a plan and its labels.

    `tracing` adds what a trace needs, `ways` what a rare-event run needs, and `with_levels` what splitting needs.

    None of them changes what happens. The modes that are `injected` also fail at the times in the labels'
    `injection_slots`, which are infinite at first.
    """
    return _Planner(study, descriptions, tracing, script, injected).plan(with_levels, ways)


class _Planner:
    """This builds one plan."""

    def __init__(
        self,
        study: Study,
        descriptions: Mapping[str, Description],
        tracing: bool,
        script: Script | None,
        injected: Sequence[str],
    ) -> None:
        self.study = study
        self.script = script
        self.scope = PlanScope(study, tracing, descriptions)
        self.graph = self.scope.graph
        self.injections = [(mode, self.graph.literal(time)) for mode, time in script or ()]
        self.injection_times = [self.graph.cell(np.inf) for _ in injected]
        self.injections += zip(injected, self.injection_times, strict=True)
        self.coupling = Coupling(self.scope)
        self.background = Background(self.scope)
        self.delays = Delays(self.scope, self.background.speed)
        self.spares = Spares(self.scope)
        self.measures = Measures(self.scope)
        self.components = ComponentStates()

    def plan(self, with_levels: bool, ways: Ways | None) -> tuple[Plan, PlanLabels]:
        """Returns the plan and its labels. It can be called only once."""
        g = self.graph
        study = self.study
        self._declare()
        dependencies = Dependencies(self.scope, self.components, self.delays)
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
            warm_up=study.warm_up_time(),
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
        """Makes a nameless event of a condition, and returns its number."""
        g = self.graph
        scope = self.scope
        is_false = scope.subexpression(condition.whole, Call("not", (condition.tree,)), condition.owner)
        g.event(g.kept(g.is_not(is_false) if condition.wanted else is_false))
        return len(scope.events) + len(g.hidden_events) - 1

    def _levels(self, ways: Ways | None) -> tuple[int, int, tuple[int, ...]]:
        function = ImportanceFunction(self.scope)
        return function.build_for(ways) if ways else (function.build(), NO_SLOT, ())

    def _physics(self) -> PhysicsPlan:
        """Returns the plan of the physics.

        Histories do without the background's models and signals, unless they take steps anyway. The steps then stay the
        same in a trace, which shows those models and signals.
        """
        background = self.background.plan()
        tabulated_models = [model.name for model in background.physics.models] if background else []
        self.coupling.bind(name for name in self.study.models if name not in tabulated_models)
        if background and self.coupling.needs_steps():
            for signal in self.background.symbols_read("signals"):
                self.graph.need(self.scope.nodes[signal])
            self.coupling.bind(tabulated_models)
        return self.coupling.plan(list(self.measures.peaks.values()), background)

    def _declare(self) -> None:
        """Declares everything that holds a value of its own, so that any expression can read it."""
        scope = self.scope
        study = self.study
        for name in definition_order(study):
            if name in study.parameters:
                scope.define(name)
        transitions.declare_states(scope)
        for name, signal in study.signals.items():
            scope.nodes[Symbol("signals", name)] = self.graph.cell() if signal.draw else signals.series(scope, name)
        may_wait = self.spares.modules.may_wait()
        maintained = {name for entry in study.maintenance for name in entry.components}
        stopped = set(with_planned_outages(study))
        for name in study.components:
            component = ComponentState(
                scope, name, may_wait=name in may_wait, maintained=name in maintained, has_outages=name in stopped
            )
            self.components |= dict.fromkeys((name, *component.modes), component)

    def _build_tree(self, dependencies: Dependencies) -> None:
        study = self.study
        gates = Gates(self.scope, self.spares, dependencies)
        order = definition_order(study, (*dependencies.triggers_before_spares(), study.top))
        # A dependency's probability may read any gate, so one that is not constant waits for them all.
        waiting = dependencies.triggers_of_varying_probability()
        for name in self.components:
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
        self.spares.wire_waiting(self.components, order)
        complete_causes(study, self.scope.events)

    def _build_operation(self, dependencies: Dependencies) -> list[tuple[str, Node]]:
        """Builds the clocks, crews and rules, and returns the columns of the crews' sums."""
        scope = self.scope
        study = self.study
        crews = {name: PlannedCrew(scope, name, self.delays) for name in study.crews}
        clocks = {
            name: ComponentClocks(self.components[name], dependencies, crews, self.delays, self.script is not None)
            for name in study.components
        }
        for name, signal in study.signals.items():
            if signal.draw:
                signals.redraw(scope, name, scope.nodes[Symbol("signals", name)])
        for component_clocks in clocks.values():
            component_clocks.build()
        self._build_injections()
        self._build_maintenance(crews, clocks)
        for name in study.transitions:
            transitions.build_transition(scope, name, self.delays)
        transitions.Rules(scope).build()
        return [(crew_column(name, key), node) for name, crew in crews.items() for key, node in crew.finish().items()]

    def _build_injections(self) -> None:
        g = self.graph
        for mode, time in self.injections:
            due = g.flag(True)
            g.alarm(f"the injection of {mode}", time, due, self.components[mode].fail(mode, "injected") | {due: g.zero})

    def _build_maintenance(self, crews: Crews, clocks: Mapping[str, ComponentClocks]) -> None:
        for number, entry in enumerate(self.study.maintenance, start=1):
            label = f"maintenance {number}"
            tasks = [
                maintenance.Task(entry, label, self.components[name], crews, self.delays) for name in entry.components
            ]
            if entry.every:
                maintenance.schedule(self.scope, entry, label, tasks, self.delays)
            for task in tasks:
                task.watch(clocks[task.component.name].ageing)

    def _recorded(self) -> list[tuple[str, Node]]:
        """Returns the columns of `record`. A trace also shows the models and the signals."""
        scope = self.scope
        study = self.study
        columns = {str(expression): scope.sampled(expression) for expression in study.record}
        if scope.tracing:
            for model in study.models:
                for name in self._traced_variables(model):
                    columns[f"{model}.{name}"] = scope.model_variables.cell(Symbol("model", model, name), NOWHERE)
            columns |= {name: scope.nodes[Symbol("signals", name)] for name in study.signals}
        return [(name, node) for name, node in columns.items() if name not in study.measures]

    def _traced_variables(self, model: str) -> list[str]:
        """Returns the names of a model's states and outputs, and of whatever else the study reads from it."""
        states_and_outputs = [
            variable.name
            for variable in self.scope.model_variables.descriptions[model].variables.values()
            if variable.state_index is not None or variable.causality == "output"
            if variable.is_number and not variable.name.startswith("_D_")  # OpenModelica's own
            if not is_effect_variable(variable.name)
        ]
        read = [
            symbol.attribute for symbol in self.scope.symbols_read if (symbol.kind, symbol.name) == ("model", model)
        ]
        return states_and_outputs + sorted(read)

    def _intervals(self) -> int:
        if self.scope.tracing:
            return _TRACE_INTERVALS
        return _CURVE_INTERVALS // 10 if len(self.scope.events) > _LARGE_TREE else _CURVE_INTERVALS

    def _labels(self, columns: tuple[str, ...]) -> PlanLabels:
        g = self.graph
        scope = self.scope
        study = self.study
        if not scope.tracing:
            return PlanLabels(columns, injection_slots=tuple(map(g.need, self.injection_times)))

        def watch(name: str, node: Node, cell: Node | None = None) -> Watch:
            reason = scope.reasons.get(cell or node)
            return Watch(name, g.need(node), g.need(reason) if reason else None)

        modes = study.names.modes
        traced = [
            *modes,
            *beneath(study, study.gates),
        ]
        return PlanLabels(
            columns,
            notes=tuple(scope.notes),
            events=tuple(
                watch(name, self.components[name].failed_in[name])
                if name in modes
                else Watch(name, scope.events[name].down.slot)
                for name in dict.fromkeys(traced)
                if name in modes or name in study.gates
            ),
            outages=tuple(
                watch(component.name, component.outages)
                for component in self.components.distinct()
                if component.outages is not g.zero
            ),
            states=tuple(watch(name, scope.nodes[Symbol("states", name)]) for name in study.states if name[0] != "_"),
            holders=tuple(watch(name, holder) for name, holder in self.spares.holders.items()),
            spare_gates={number: name for name, number in self.spares.numbers.items()},
        )
