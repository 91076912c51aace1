"""This module plans what varies between events: the models, their inputs, and the conditions to be located."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from bridge.common.units import convert
from bridge.engine.codes import Op
from bridge.engine.plan import THRESHOLD, ModelPlan, PhysicsPlan, Plan
from bridge.planner.ir.graph import Node
from bridge.planner.ir.model_variables import ModelVariable
from bridge.planner.ir.program import Program
from bridge.planner.ir.scope import PlanScope
from bridge.planner.physics.bindings import Bindings
from bridge.planner.physics.feeds import plan_feeds
from bridge.planner.physics.interfaces import communication_step, solver
from bridge.planner.physics.resolution import WatchedParts
from bridge.planner.physics.routes import Routes
from bridge.planner.physics.shortcuts import plan_shortcuts
from bridge.study.plant import ModelSettings
from bridge.study.study import Study

_FEWEST_STEPS = 10  # in a mission, unless `max_step` says otherwise


class _Threshold(NamedTuple):
    """This row compares a state with a level. The slot `held` says whether sign * (state - level) is above 0."""

    state: int
    level: int
    sign: int
    held: int
    strict: int


class Coupling:
    """This couples the models to the study. Call `bind` for the models that take part, and then `plan`."""

    def __init__(self, scope: PlanScope) -> None:
        self.scope = scope
        self.graph = scope.graph
        self.study = scope.study
        self._variables = scope.model_variables
        self._bindings = {name: Bindings(scope, name) for name in self.study.models}
        self._bound: list[str] = []
        self._continuous_inputs: dict[ModelVariable, Node] = {}

    def bind(self, names: Iterable[str]) -> None:
        """Makes these models part of the plan. Everything else must have said what it needs."""
        for name in names:
            self._bound.append(name)
            self._bindings[name].bind()
            for variable, value in self._bindings[name].inputs.items():
                if value.continuous:
                    self._continuous_inputs[ModelVariable(name, variable)] = value
        self._bound.sort(key=list(self.study.models).index)
        self._need_continuous_values()

    def _need_continuous_values(self) -> None:
        """Gives slots to the event indicators and the derivatives. Each may bring more of them, so this repeats."""
        g = self.graph
        flow = self.scope.flow
        slot_count = -1
        while slot_count != len(g.slots):
            slot_count = len(g.slots)
            for node in [*flow.indicators, *flow.published.values(), *self._derivatives()]:
                g.need(node)

    def _derivatives(self) -> list[Node]:
        return [timeline.derivative for timeline in self.graph.timelines]

    def _needed_cells(self) -> list[Node]:
        return [cell for cell in self._variables.sources if cell.live]

    def needs_steps(self) -> bool:
        """Tells whether a history needs the solver, or can jump from one event to the next."""
        return bool(self._bound or self.scope.flow.indicators or self.graph.timelines or self._needed_cells())

    def plan(self, peaks: list[Node], background: Plan | None = None, curves: Iterable[Node] = ()) -> PhysicsPlan:
        """Returns the plan of the physics.

        `peaks` are the values of the `max` and `min` measures. `background` is the plan that tabulates functions of
        time for this one. `curves` are those functions, if this plan is itself a background.
        """
        g = self.graph
        study = self.study
        flow = self.scope.flow
        publish = Program(g, between_events=True)
        publish.store(flow.published)

        thresholds = {indicator: row for indicator in flow.indicators if (row := self._threshold(indicator))}
        indicators = [indicator for indicator in flow.indicators if indicator not in thresholds]
        all_cells = [*self._needed_cells(), *(timeline.position for timeline in g.timelines)]
        inputs = {name: list(self._bindings[name].inputs.values()) for name in self._bound}
        feeds, is_cyclic = plan_feeds(g, flow.published, inputs, self._variables.sources)

        derivatives = self._derivatives()
        watched = self._watched([*derivatives, *curves], [*indicators, *peaks, *self._continuous_inputs.values()])
        resolution = watched.plan()

        settings: list[Study | ModelSettings] = [study, *study.models.values()]
        max_steps = [study.value(setting.max_step) for setting in settings if setting.max_step]
        routes = Routes(self.scope, self._bound, self._continuous_inputs)
        return PhysicsPlan(
            models=tuple(map(self._model_plan, self._bound)),
            tolerance=min(study.value(setting.tolerance) for setting in settings),
            max_step=min(max_steps, default=study.mission_time() / _FEWEST_STEPS),
            solver=solver(study),
            for_inputs=routes.to([]),
            for_derivatives=routes.to(derivatives if resolution.variables else [*derivatives, *watched.nodes()]),
            for_resolution=routes.to(watched.nodes()),
            resolution=resolution,
            for_indicators=routes.to([*indicators, *peaks]),
            for_samples=routes.to(indicators, self._models_with_indicators()),
            for_events=routes.to([*indicators, *all_cells]),
            feeds=feeds,
            is_cyclic=is_cyclic,
            indicators=np.array([indicator.slot for indicator in indicators], np.intc),
            thresholds=np.array(list(thresholds.values()), THRESHOLD),
            publish=publish.finish(),
            background=background,
            tabulated=tuple(g.tabulated.values()),
            shortcuts=plan_shortcuts(self.scope, self._model_values(), peaks),
        )

    def _model_values(self) -> list[Node]:
        bindings = [self._bindings[name] for name in self._bound]
        return [value for model in bindings for value in (*model.inputs.values(), *model.parameters.values())]

    def _watched(self, derivatives: Sequence[Node], others: Sequence[Node]) -> WatchedParts:
        """Finds what each step must resolve. Outputs of Co-Simulation are straight within a step, and are left out."""
        algebraic_variables = {
            cell
            for cell, (model, variable) in self._variables.sources.items()
            if cell.continuous and variable.state_index is None and not self._variables.is_co_simulation(model)
        }
        return WatchedParts(self.graph, derivatives, others, algebraic_variables)

    def _threshold(self, indicator: Node) -> _Threshold | None:
        """Returns the row of an event indicator that compares a state with a level which changes only at events."""
        excess, held, strict = indicator.inputs
        if excess.op == Op.SUB:
            added, subtracted = excess.inputs
        elif excess.op == Op.NEG:
            added, subtracted = self.graph.zero, excess.inputs[0]
        elif excess.op is None:
            added, subtracted = excess, self.graph.zero
        else:
            return None
        state, level = (added, subtracted) if added.continuous else (subtracted, added)
        if level.continuous or state not in self._variables.sources or not self._variables.is_integrated(state):
            return None
        return _Threshold(state.slot, level.slot, 1 if added.continuous else -1, held.slot, int(strict.value))

    def _models_with_indicators(self) -> list[str]:
        """Returns the models that have event indicators, or all if a root must be confirmed on Co-Simulation."""
        if any(map(self._variables.is_co_simulation, self._bound)):
            return list(self._bound)
        return [name for name in self._bound if self._variables.descriptions[name].binary.indicators]

    def _model_plan(self, name: str) -> ModelPlan:
        study = self.study
        settings = study.models[name]
        bindings = self._bindings[name]
        description = bindings.description
        inputs = bindings.inputs.items()
        continuous_outputs = [
            (variable, cell.slot)
            for cell, (model, variable) in self._variables.sources.items()
            if model == name and cell.live and cell.continuous
        ]
        return ModelPlan(
            name=name,
            binary=description.binary,
            time_scale=convert(1, study.time_unit, settings.time_unit),
            tolerance=study.value(settings.tolerance if settings.given("tolerance") else study.tolerance),
            parameters=tuple((variable, value.slot) for variable, value in bindings.parameters.items()),
            strings=tuple(bindings.strings.items()),
            discrete_inputs=tuple((variable, value.slot) for variable, value in inputs if not value.continuous),
            continuous_inputs=tuple((variable, value.slot) for variable, value in inputs if value.continuous),
            discrete_outputs=tuple(self._variables.discrete_outputs[name]),
            continuous_outputs=tuple(continuous_outputs),
            step=communication_step(study, name, description.binary),
            variables=tuple(variable for variable in description.variables.values() if variable.is_number),
            start_time=study.value(settings.start_time) if settings.start_time else description.start_time,
            places=bindings.places,
        )
