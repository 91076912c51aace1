"""The models and the timelines as one system of differential equations, with its event indicators."""

from dataclasses import fields
from typing import Any

import cython
import numpy as np

from bridge.engine.discrete.event_queue import EventQueue
from bridge.engine.errors import HistoryError, not_a_rate
from bridge.engine.fmus.co_simulation import CoSimulationFmu, CoSimulationPorts
from bridge.engine.fmus.communication import Communication
from bridge.engine.fmus.model_exchange import ModelExchangeFmu
from bridge.engine.ode.resolution import Resolution
from bridge.engine.ode.statistics import SolverStatistics
from bridge.engine.plan import Binding, Plan, RoutePlan, Rows, Stage, Vector
from bridge.fmi.calls.instance import Ports
from bridge.fmi.description import Renewal
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import DBL_MIN, NAN, isfinite

_LOCAL_SHARE = 0.1  # of a model's tolerance, for one step: errors add up over the steps and events of a history
_WARNING = 1  # any worse status is a failure


class Exchange:
    """A stage of the plan, bound to its model."""

    def __init__(self, stage: Stage, models: list[ModelExchangeFmu | CoSimulationFmu]) -> None:
        self.program = stage.program
        self.sends = bool(stage.inputs)
        self.fetches = bool(stage.outputs)
        self.inputs = _ports(models[stage.model], stage.inputs)
        self.outputs = _ports(models[stage.model], stage.outputs)


def _ports(model: ModelExchangeFmu | CoSimulationFmu, bindings: tuple[Binding, ...]) -> Ports:
    if isinstance(model, CoSimulationFmu):
        return CoSimulationPorts(model, bindings)
    ports: Ports = cython.cast("ModelExchangeFmu", model).ports(bindings)
    return ports


class Route:
    """A route of the plan, bound to its models. It reads no state outside `first_state` to `end_state`."""

    def __init__(
        self, plan: RoutePlan, models: list[ModelExchangeFmu | CoSimulationFmu], state_of_slot: dict[int, int]
    ) -> None:
        self.memory = Memory()
        self.program = plan.program
        self.exchanges = [Exchange(stage, models) for stage in plan.stages]
        self.has_exchanges = bool(plan.stages)
        copies = [(state_of_slot[slot], slot) for slot in plan.reads if slot in state_of_slot]
        self.copy_count = len(copies)
        self.copies: Rows = cython.cast("Copy*", self.memory.ints(copies))
        self.models = [model for at in plan.models if isinstance(model := models[at], ModelExchangeFmu)]
        self.model_count = len(self.models)
        self.model_calls: Rows = cython.cast("ContinuousCalls**", self.memory.zeros(self.model_count))
        states = [state for state, _ in copies]
        for at in range(self.model_count):
            self.model_calls[at] = calls = cython.address(self.models[at].calls)
            states += range(calls.first_state, calls.first_state + calls.state_count)
        self.first_state, self.end_state = min(states, default=0), max(states, default=-1) + 1

    def copy(self, states: Vector, values: Vector) -> None:
        """Copies the states that the route reads into their slots."""
        for index in range(self.copy_count):
            values[self.copies[index].slot] = states[self.copies[index].state]


class System:
    """The differential equations that a solver integrates.

    The states are those of the Model Exchange models, then the positions of the timelines.

    A point outside a model's domain makes an evaluation return False; `error` then says why.
    `evaluated_at` is the end of the last step while the models still stand there, with all that is read up to date.
    """

    def __init__(self, plan: Plan, event_queue: EventQueue) -> None:
        self.memory = Memory()
        # The counts are not in `memory`, since restoring a history must not take back the work that was done.
        self.counted = np.zeros(len(fields(SolverStatistics)), np.longlong)
        self.counts: Rows = cython.cast("Counts*", cython.cast("size_t", self.counted.ctypes.data))
        self.event_queue = event_queue
        self.machine = self.event_queue.machine
        self.now = self.event_queue.state.now
        self.values = self.event_queue.values
        self.timeline_names = plan.timeline_names[1:]
        self.timelines: Rows = cython.address(self.event_queue.timelines[1])
        self.timeline_count = len(plan.timelines) - 1 - len(plan.physics.tabulated)
        self.condition_count = len(plan.physics.indicators)
        self.conditions = self.memory.ints(plan.physics.indicators)
        self.declared = declared = self._instantiate(plan)
        self.size = self.model_states + self.timeline_count
        positions = plan.timelines["position"][1 : 1 + self.timeline_count].tolist()
        self.state_of_slot |= {slot: state for state, slot in enumerate(positions, self.model_states)}
        self.timelines_feed_back = not set(positions).isdisjoint(plan.physics.for_derivatives.reads)
        shares = [_LOCAL_SHARE * model.tolerance for model in self.models for _ in range(model.calls.state_count)]
        self.tolerances = self.memory.doubles(shares + [plan.physics.tolerance] * self.timeline_count)
        self.nominals = self.memory.doubles(np.ones(self.size))
        self.for_inputs = Route(plan.physics.for_inputs, declared, self.state_of_slot)
        self.for_derivatives = Route(plan.physics.for_derivatives, declared, self.state_of_slot)
        self.for_resolution = Route(plan.physics.for_resolution, declared, self.state_of_slot)
        vector = self.event_queue.state.vector
        self.resolution = Resolution(plan.physics.resolution, vector, plan.physics.max_step, plan.physics.tolerance)
        self.stages_are_watched = self.resolution.count > 0 and not self.resolution.has_variables
        self.for_indicators = Route(plan.physics.for_indicators, declared, self.state_of_slot)
        self.for_samples = Route(plan.physics.for_samples, declared, self.state_of_slot)
        self.for_events = Route(plan.physics.for_events, declared, self.state_of_slot)
        self.model_count = self.for_events.model_count
        self.model_calls = self.for_events.model_calls
        self.needs_steps = bool(self.all_models or self.condition_count)
        self.resolves_curves = self.resolution.count > 0 and not plan.event_names  # a background has no events
        self.bad_timeline = -1
        self.bad_derivative = 0.0
        self.evaluated_at = NAN
        self.timelines_move = False
        self.refusals = 0
        self.must_recover = False

    def _instantiate(self, plan: Plan) -> list[ModelExchangeFmu | CoSimulationFmu]:
        """Loads the models, and gives them in the order of the plan."""
        self.model_states = 0
        self.indicator_count = self.condition_count
        self.models: list[ModelExchangeFmu] = []
        self.state_of_slot: dict[int, int] = {}
        for model in [model for model in plan.physics.models if not model.step]:
            self.models.append(ModelExchangeFmu(model, self.event_queue.state.vector, self.model_states))
            read = [(variable.state_index, slot) for variable, slot in model.continuous_outputs]
            self.state_of_slot |= {slot: self.model_states + index for index, slot in read if index is not None}
            self.model_states += model.binary.states
            self.indicator_count += model.binary.indicators
        self.communication = Communication(
            [model for model in plan.physics.models if model.step], self.event_queue.state
        )
        self.all_models = self.models + [member.model for member in self.communication.models]
        for member in self.all_models:  # a library that was loaded before may hold an older state
            member.fmu.is_new = member.plan.renewal != Renewal.LIBRARY
        stepped = iter(self.communication.models)
        integrated = iter(self.models)
        return [next(stepped) if model.step else next(integrated) for model in plan.physics.models]

    def statistics(self) -> SolverStatistics:
        """Gives the work of all histories so far."""
        return SolverStatistics(*self.counted.tolist())

    def restart(self) -> bool:
        """Tells whether anything needs steps after an event. Otherwise time can leap to the next."""
        self.timelines_move = False
        for index in range(self.timeline_count):
            self.timelines_move |= self.values[self.timelines[index].users] != 0
        return self.timelines_move or self.needs_steps or self.resolves_curves

    def move(self, time: float, states: Vector, route: Route) -> bool:
        """Takes the models to a point, and follows the route up to its last program."""
        if self.must_recover:
            self._recover()
        self.now.time = time
        self.evaluated_at = NAN
        for index in range(route.model_count):
            calls = route.model_calls[index]
            # A change of unit must not round an event away.
            own_time = calls.start_time + time * calls.scale if time < calls.before_event else calls.own_event
            calls.time[0] = own_time
            calls.message[0] = 0
            if (status := calls.set_time(calls.component, own_time)) > _WARNING:
                return self._refused(route, index, status, b"SetTime")
            if calls.state_count:
                own_states = cython.address(states[calls.first_state])
                if (status := calls.set_states(calls.component, own_states, calls.state_count)) > _WARNING:
                    return self._refused(route, index, status, b"SetContinuousStates")
        route.copy(states, self.values)
        return not route.has_exchanges or self._exchange(route)

    def _exchange(self, route: Route) -> bool:
        for exchange in route.exchanges:
            if exchange.program:
                self.machine.run(exchange.program)
            if exchange.sends and not exchange.inputs.set(self.values):
                return self.note_refusal()
            if exchange.fetches and not exchange.outputs.get(self.values):
                return self.note_refusal()
        return True

    def _refused(self, route: Route, model: int, status: int, call: Any) -> bool:
        route.models[model].fmu.check(status, call)
        return self.note_refusal()

    def note_refusal(self) -> bool:
        """Notes that a model has refused a call. Always False, for the evaluation that this ends."""
        self.refusals += 1
        self.must_recover = True
        return False

    def _recover(self) -> None:
        for model in self.models:
            model.recover()
        self.must_recover = False  # only now, since no call may follow a fatal error

    def look(self, time: float, states: Vector) -> bool:
        """Brings every variable that anything reads up to date, and the indicators of the conditions."""
        if not self.move(time, states, self.for_events):
            return False
        if self.for_events.program:
            self.machine.run(self.for_events.program)
        return True

    def note_watched(self, time: float, states: Vector, point: int) -> None:
        """Takes what the steps must resolve at one of a step's points."""
        self.require(self.move(time, states, self.for_resolution))
        if self.for_resolution.program:
            self.machine.run(self.for_resolution.program)
        self.resolution.note(point)

    def get_derivatives(self, time: float, states: Vector, derivatives: Vector, of_timelines: bool) -> bool:
        """Evaluates the derivatives at a point. Those of the timelines are zero, unless `of_timelines`."""
        self.counts.derivative_calls += 1
        self.bad_timeline = -1
        of_timelines &= self.timelines_move or self.stages_are_watched
        # Variables come first: asking for derivatives leaves them stale.
        if not self.move(time, states, self.for_derivatives if of_timelines else self.for_inputs):
            return False
        for index in range(self.model_count):
            calls = self.model_calls[index]
            own = cython.address(derivatives[calls.first_state])
            status = calls.get_derivatives(calls.component, own, calls.state_count) if calls.state_count else 0
            if status > _WARNING:
                return self._refused(self.for_events, index, status, b"GetDerivatives")
            for state in range(calls.state_count if calls.scale != 1 else 0):
                own[state] *= calls.scale
        if of_timelines and self.for_derivatives.program:
            self.machine.run(self.for_derivatives.program)
        return self._read_timeline_derivatives(cython.address(derivatives[self.model_states]), of_timelines)

    def _read_timeline_derivatives(self, derivatives: Vector, are_known: bool) -> bool:
        for index in range(self.timeline_count):
            timeline = cython.address(self.timelines[index])
            derivative = self.values[timeline.derivative] if are_known and self.values[timeline.users] else 0.0
            if not isfinite(derivative):
                self.bad_timeline = index
                self.bad_derivative = derivative
                return False
            derivatives[index] = derivative
        return True

    def get_indicators(self, time: float, states: Vector, indicators: Vector, route: Route) -> bool:
        """Takes the models along a route to a point, and reads the event indicators there."""
        if not self.move(time, states, route):
            return False
        if route.program:
            self.machine.run(route.program)
        return self.read_indicators(indicators, route is not self.for_samples)

    def get_indicators_here(self, states: Vector, indicators: Vector) -> bool:
        """Reads the event indicators at `evaluated_at`, without making the models compute that point again."""
        if self.condition_count:
            self.for_indicators.copy(states, self.values)
            if self.for_indicators.has_exchanges and not self._exchange(self.for_indicators):
                return False
            if self.for_indicators.program:
                self.machine.run(self.for_indicators.program)
        self.evaluated_at = NAN
        return self.read_indicators(indicators, True)

    def read_indicators(self, indicators: Vector, have_all_moved: bool) -> bool:
        """Reads the event indicators at the present point: those of the models, then those of the conditions.

        Their signs are chosen so that each is negative once it has left the side that it was on after the last event.
        """
        self.counts.indicator_calls += 1
        for index in range(self.model_count):
            calls = self.model_calls[index]
            if calls.indicator_count or (have_all_moved and calls.is_always_asked):
                calls.message[0] = 0
                if (status := calls.get_indicators(calls.component, indicators, calls.indicator_count)) > _WARNING:
                    return self._refused(self.for_events, index, status, b"GetEventIndicators")
                for at in range(calls.indicator_count):
                    indicators[at] = indicators[at] - DBL_MIN if calls.is_above[at] else -indicators[at]
                indicators = cython.address(indicators[calls.indicator_count])
        for index in range(self.condition_count):
            indicators[index] = self.values[self.conditions[index]]
        return True

    def note_crossings(self, indicators: Vector) -> None:
        """Tells each model which of its event indicators have changed their side."""
        for model in self.models:
            model.note_crossings(indicators)
            indicators = cython.address(indicators[model.calls.indicator_count])

    def refuse_negative_hazards(self, before: Vector, after: Vector, may_overshoot: bool) -> None:
        """Raises `HistoryError` if a cumulative hazard has fallen in a step.

        A multistep method overshoots where a hazard drops to zero, so there the derivative must be negative too.
        """
        for index in range(self.timeline_count):
            if may_overshoot and self.values[self.timelines[index].derivative] >= 0:
                continue
            at = self.model_states + index
            if self.event_queue.heap_size[index + 1] and after[at] < before[at] - self.tolerances[at] * before[at]:
                raise not_a_rate(self.timeline_names[index], -1)

    def require(self, succeeded: bool) -> None:
        """Raises the error of an evaluation that has failed."""
        if not succeeded:
            raise self.error()

    def error(self) -> HistoryError:
        """Gives the error that says why the last evaluation failed."""
        if self.bad_timeline >= 0:
            return not_a_rate(self.timeline_names[self.bad_timeline], self.bad_derivative)
        for model in self.all_models:
            if model.fmu.has_failed:
                return model.error()
        return HistoryError("the solver cannot go on: a state runs away or has no derivative")
