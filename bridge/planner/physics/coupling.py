"""Binds a study to its models' variables, and orders what is exchanged with them."""

from __future__ import annotations

from collections.abc import Container, Iterable, Mapping

import numpy as np

from bridge.common.errors import InputError, Location
from bridge.common.graph_walks import CycleError, inputs_first
from bridge.common.units import convert
from bridge.engine.codes import Op
from bridge.engine.plan import THRESHOLD, Binding, ModelPlan, PhysicsPlan, Plan, RoutePlan, Stage
from bridge.fmi.description import Description, Variable
from bridge.planner.ir.flow import continuous_cells
from bridge.planner.ir.graph import Node
from bridge.planner.ir.program import Program
from bridge.planner.ir.scope import PlanScope
from bridge.planner.physics.bindings import Bindings
from bridge.planner.physics.feeds import plan_feeds
from bridge.planner.physics.interfaces import communication_step, solver
from bridge.planner.physics.resolution import WatchedParts
from bridge.study.expressions.names import Symbol
from bridge.study.plant import ModelSettings
from bridge.study.study import Study

_FEWEST_STEPS = 10  # in a mission, unless `max_step` says otherwise

Input = tuple[str, Variable]


class Coupling:
    def __init__(self, scope: PlanScope, descriptions: Mapping[str, Description]) -> None:
        self.scope, self.graph, self.study = scope, scope.graph, scope.study
        self.models = {name: Bindings(scope, name, descriptions[name]) for name in self.study.models}
        self._bound: list[str] = []
        self._read: dict[Node, Input] = {}
        self._cells: dict[Input, Node] = {}
        self._inputs: dict[Input, Node] = {}
        self._staged: dict[str, list[Binding]] = {name: [] for name in self.models}
        scope.model_variable = self.variable

    def variable(self, symbol: Symbol, where: Location) -> Node:
        """The cell of a model's variable. It is fetched only if something needs it."""
        g, model = self.graph, self.models[symbol.name]
        variable = model.readable(symbol.attribute, where)
        if (symbol.name, variable) in self._cells:
            return self._cells[symbol.name, variable]
        cell = g.cell(variable.start, boolean=variable.type == "Boolean", continuous=variable.is_continuous)
        cell.name, cell.unsteady = f"{symbol.name}.{variable.name}", True
        self._cells[symbol.name, variable], self._read[cell] = cell, (symbol.name, variable)
        if not variable.is_continuous:
            g.once_needed(cell, lambda: self._stage(symbol.name, variable, cell))
        elif not (model.description.binary.states or model.description.binary.is_stepped):
            self.scope.flow.unresolved.add(cell)
        return cell

    def _stage(self, model: str, variable: Variable, cell: Node) -> None:
        fetched = self.graph.cell(variable.start)
        self._staged[model].append((variable, self.graph.need(fetched)))
        self.scope.flow.published[cell] = fetched

    def bind(self, names: Iterable[str]) -> None:
        """Makes these models part of the plan, once everything else has said what it needs."""
        for name in names:
            self._bound.append(name)
            self.models[name].bind()
            inputs = self.models[name].inputs.items()
            self._inputs |= {(name, variable): value for variable, value in inputs if value.continuous}
        self._bound.sort(key=list(self.models).index)
        g, flow, needed = self.graph, self.scope.flow, -1
        while needed != len(g.slots):  # what one needs may need more
            needed = len(g.slots)
            for node in [*flow.margins, *flow.published.values(), *(line.slope for line in g.timelines)]:
                g.need(node)

    def needs_steps(self) -> bool:
        return bool(self._bound or self.scope.flow.margins or self.graph.timelines or any(it.live for it in self._read))

    def plan(self, peaks: list[Node], background: Plan | None = None, curves: Iterable[Node] = ()) -> PhysicsPlan:
        """`peaks` are the values of `max` and `min` measures, and `curves` are the functions to be tabulated."""
        g, flow, study = self.graph, self.scope.flow, self.study
        publish = Program(g, between_events=True)
        publish.store(flow.published)
        settings: list[Study | ModelSettings] = [study, *study.models.values()]
        steps = [study.value(setting.max_step) for setting in settings if setting.max_step]
        thresholds = {margin: row for margin in flow.margins if (row := self._threshold(margin))}
        margins = [margin for margin in flow.margins if margin not in thresholds]
        everything = [*(cell for cell in self._read if cell.live), *(line.position for line in g.timelines)]
        inputs = {name: list(self.models[name].inputs.values()) for name in self._bound}
        feeds, is_cyclic = plan_feeds(g, flow.published, inputs, self._read)
        slopes = [line.slope for line in g.timelines]
        watched = self._watched([*slopes, *curves], [*margins, *peaks, *self._inputs.values()])
        resolution = watched.plan()
        return PhysicsPlan(
            models=tuple(map(self._model_plan, self._bound)),
            tolerance=min(study.value(setting.tolerance) for setting in settings),
            max_step=min(steps, default=study.mission_time() / _FEWEST_STEPS),
            solver=solver(study),
            for_inputs=self._route([]),
            for_slopes=self._route(slopes if resolution.variables else [*slopes, *watched.nodes()]),
            for_resolution=self._route(watched.nodes()),
            resolution=resolution,
            for_margins=self._route([*margins, *peaks]),
            for_samples=self._route(margins, self._models_with_margins()),
            for_events=self._route([*margins, *everything]),
            feeds=feeds,
            is_cyclic=is_cyclic,
            margins=np.array([margin.slot for margin in margins], np.intc),
            thresholds=np.array(list(thresholds.values()), THRESHOLD),
            publish=publish.finish(),
            background=background,
            tabulated=tuple(g.tabulated.values()),
        )

    def _watched(self, slopes: list[Node], others: list[Node]) -> WatchedParts:
        """The outputs of Co-Simulation are straight lines within a step, so they need no watching."""
        variables = {
            cell
            for cell, (model, variable) in self._read.items()
            if cell.continuous and variable.state_index is None and not self.models[model].description.binary.is_stepped
        }
        return WatchedParts(self.graph, slopes, others, variables)

    def _threshold(self, margin: Node) -> tuple[int, ...] | None:
        """The row of a margin between a state and a level that changes only at events."""
        g, (excess, held, strict) = self.graph, margin.inputs
        sides = {Op.SUB: excess.inputs, Op.NEG: (g.zero, *excess.inputs), None: (excess, g.zero)}.get(excess.op)
        if sides is None:
            return None
        sign = 1 if sides[0].continuous else -1
        state, level = sides[::sign]
        if level.continuous or state not in self._read or not self._is_integrated(state):
            return None
        return state.slot, level.slot, sign, held.slot, int(strict.value)

    def _model_plan(self, name: str) -> ModelPlan:
        model, settings = self.models[name], self.study.models[name]
        inputs = [(variable, value.slot, value.continuous) for variable, value in model.inputs.items()]
        read = [(variable, cell) for (owner, variable), cell in self._cells.items() if owner == name]
        return ModelPlan(
            name=name,
            binary=model.description.binary,
            time_scale=convert(1, self.study.time_unit, settings.time_unit),
            tolerance=self.study.value(settings.tolerance if settings.given("tolerance") else self.study.tolerance),
            parameters=tuple((variable, value.slot) for variable, value in model.parameters.items()),
            strings=tuple(model.strings.items()),
            discrete_inputs=tuple((variable, slot) for variable, slot, continuous in inputs if not continuous),
            continuous_inputs=tuple((variable, slot) for variable, slot, continuous in inputs if continuous),
            discrete_outputs=tuple(self._staged[name]),
            continuous_outputs=tuple((found, cell.slot) for found, cell in read if cell.live and cell.continuous),
            step=communication_step(self.study, name, model.description.binary),
            variables=tuple(found for found in model.description.variables.values() if found.is_number),
            start_time=self.study.value(settings.start_time) if settings.start_time else model.description.start_time,
            places=model.places,
        )

    def _reads(self, item: Input | Node) -> list[Input | Node]:
        """What a continuous input is computed from, or which of them a model's variable depends on."""
        if not isinstance(item, Node):
            return [cell for cell in continuous_cells([self._inputs[item]]) if cell in self._read]
        model, variable = self._read[item]
        return [
            (owner, found)
            for owner, found in self._inputs
            if owner == model and (variable.inputs_read is None or found.name in variable.inputs_read)
        ]

    def _levels(self, wanted: list[Node], models: Container[str]) -> dict[Input | Node, int]:
        roots: list[Input | Node] = [item for item in self._inputs if item[0] in models]
        roots += [cell for cell in continuous_cells(wanted) if cell in self._read]
        try:
            order: list[Input | Node] = inputs_first(roots, self._reads)
        except CycleError as error:
            loop = [item.name if isinstance(item, Node) else f"{item[0]}.{item[1].name}" for item in error.cycle]
            model, variable = next(item for item in error.cycle if not isinstance(item, Node))
            raise InputError(
                f"an algebraic loop runs through the models: {' <- '.join(loop)}",
                self.study.locate("models", model, "inputs", variable.name),
                "Put a state in the loop, or the whole loop in one model. A variable that is not declared `output` "
                "counts as depending on every input.",
            ) from None
        levels: dict[Input | Node, int] = {}
        for item in order:
            levels[item] = max((levels[read] + (not isinstance(item, Node)) for read in self._reads(item)), default=0)
        return levels

    def _is_integrated(self, cell: Node) -> bool:
        """The integrator has such a state at hand, so it need not be fetched while stepping."""
        model, variable = self._read[cell]
        return variable.state_index is not None and not self.models[model].description.binary.is_stepped

    def _models_with_margins(self) -> list[str]:
        """All of them where one is stepped, since a root is then confirmed on its outputs."""
        binaries = {name: self.models[name].description.binary for name in self._bound}
        is_stepped = any(binary.is_stepped for binary in binaries.values())
        return [name for name, binary in binaries.items() if binary.indicators or is_stepped]

    def _route(self, wanted: list[Node], only: list[str] | None = None) -> RoutePlan:
        """The models' continuous inputs are set and the wanted nodes computed, each after what it depends on."""
        models = self._bound if only is None else only
        levels = self._levels(wanted, models)
        program, stages = Program(self.graph, between_events=True), []
        for level in range(max(levels.values(), default=-1) + 1):
            items = [item for item, found in levels.items() if found == level]
            for index, name in enumerate(self._bound):
                inputs = [item for item in items if not isinstance(item, Node) and item[0] == name]
                outputs = [item for item in items if isinstance(item, Node) and self._read[item][0] == name]
                outputs = [cell for cell in outputs if not self._is_integrated(cell)]
                if inputs or outputs:
                    sent = tuple((item[1], program.compute(self._inputs[item])) for item in inputs)
                    fetched = tuple((self._read[cell][1], self.graph.need(cell)) for cell in outputs)
                    stages.append(Stage(program.finish(), index, sent, fetched))
        for node in wanted:
            program.compute(node)
        sent_values = [value for item, value in self._inputs.items() if item in levels]
        reads = tuple(self.graph.need(cell) for cell in continuous_cells([*wanted, *sent_values]))
        moved = {self._bound.index(name) for name in models} | {stage.model for stage in stages}
        return RoutePlan(reads, tuple(sorted(moved)), tuple(stages), program.finish())
