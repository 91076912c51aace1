"""Takes the models through their start and their events, each after those that its inputs read.

A model's inputs are computed again just before it acts. So it sees all that has changed at this instant at once, as it
would if the models were parts of one Modelica model.
"""

import cython

from bridge.engine.errors import HistoryError
from bridge.engine.fmus.co_simulation import CoSimulationFmu, CoSimulationPorts
from bridge.engine.fmus.model_exchange import ModelExchangeFmu, changed_names
from bridge.engine.ode.system import System
from bridge.engine.plan import Binding, FeedPlan, Plan, Vector

if not cython.compiled:
    from bridge.engine.c_library import memcmp, memcpy

_MOST_START_ROUNDS = 200
_MOST_JUMPS = 1000  # passes at one instant in which a state is given a new value
_MOST_PUBLICATIONS = 100  # conditions within conditions; any more are left to the history's own rounds


class Source:
    """The variables of one model that another model's inputs read."""

    def __init__(self, owner: ModelExchangeFmu | CoSimulationFmu, bindings: tuple[Binding, ...]) -> None:
        self.is_co_simulation = isinstance(owner, CoSimulationFmu)
        self.model: ModelExchangeFmu = _driver(owner)
        self.ports = (
            CoSimulationPorts(owner, bindings) if isinstance(owner, CoSimulationFmu) else self.model.ports(bindings)
        )


class Feed:
    """A model, and all that brings its inputs up to date."""

    def __init__(self, plan: FeedPlan, models: list[ModelExchangeFmu | CoSimulationFmu]) -> None:
        owner = models[plan.model]
        self.model: ModelExchangeFmu = _driver(owner)
        self.stepped = owner if isinstance(owner, CoSimulationFmu) else None
        self.sources = [Source(models[source], bindings) for source, bindings in plan.sources]
        self.publish = plan.publish
        self.program = plan.program
        self.is_plain = not (plan.sources or plan.publish or plan.program)
        self.is_read = False


def _driver(owner: ModelExchangeFmu | CoSimulationFmu) -> ModelExchangeFmu:
    return cython.cast("CoSimulationFmu", owner).model if isinstance(owner, CoSimulationFmu) else owner


class EventIteration:
    """The start and the event iteration of all models together."""

    def __init__(self, plan: Plan, system: System) -> None:
        self.system = system
        self.machine = self.system.machine
        self.values = self.system.values
        self.early_nodes = plan.early_nodes
        self.feeds = [Feed(feed, self.system.declared) for feed in plan.physics.feeds]
        self.is_cyclic = plan.physics.is_cyclic
        self.passes = 2 * len(self.feeds) + 2 if self.is_cyclic else 1
        self.inputs_caused_event = False
        for feed in self.feeds:
            for source in feed.sources:
                for other in self.feeds:
                    other.is_read |= other.model is source.model
        self.earlier_states = self.system.memory.zeros(self.system.model_states)
        self.jumps = 0
        self.jumped_at = 0.0

    def start(self, states: Vector) -> None:
        """Initialises the models for a new history, and gives their first states."""
        self.jumps = 0
        for feed in self.feeds:
            if feed.stepped is None:
                feed.model.begin_start()
            else:
                feed.stepped.begin_start()
        for feed in self.feeds:
            self._update_inputs(feed, False)
            feed.model.send_inputs()
        if self.is_cyclic:
            self._agree_on_start()
        for feed in self.feeds:
            # OpenModelica initialises whenever it is read, and each time it starts another copy of every clock.
            if feed.is_read and feed.model.fmu.runtime is not None:
                feed.model.initialize()
                feed.model.require(not feed.model.input_count or feed.model.inputs.ports.set(feed.model.sent))
            if feed.stepped is None:
                feed.model.exit_initialization()
            else:
                feed.stepped.end_start()
        for feed in self.feeds:
            if feed.stepped is None:
                self._update_inputs(feed, False)
                feed.model.end_start(states, self.system.nominals)

    def _agree_on_start(self) -> None:
        """Passes start values round a loop of models, since one's initial state may depend on another's."""
        for _ in range(_MOST_START_ROUNDS):
            if not self._pass_start_values():
                return
        before = self.snapshot()
        self._pass_start_values()
        raise HistoryError(
            "the models' inputs and initial values form a loop, and change for ever at the start: "
            f"{', '.join(changed_names(before, self.snapshot())[:12])}. "
            "Give a state in the loop a fixed start value, add hysteresis, or put the loop in one model."
        )

    def _pass_start_values(self) -> bool:
        has_changed = False
        for feed in self.feeds:
            self._update_inputs(feed, False)
            if feed.model.inputs_changed():
                feed.model.send_inputs()
                has_changed = True
        return has_changed

    def snapshot(self) -> dict[str, float]:
        """Gives the value of every variable of every model."""
        return {name: value for feed in self.feeds for name, value in feed.model.snapshot().items()}

    def react(self, time: float, states: Vector) -> None:
        """Lets each model handle its own events and its new inputs.

        As `reinit` does in Modelica, a new value of a state reaches the other models only in the next pass.
        """
        passes = self.passes
        while passes:
            passes -= 1
            has_reacted = has_jumped = False
            for feed in self.feeds:
                if not feed.is_plain:
                    self._update_inputs(feed, True)
                self.inputs_caused_event = feed.model.inputs_changed()
                if feed.stepped is not None:
                    has_reacted |= feed.stepped.react()
                elif feed.is_read:
                    memcpy(self.earlier_states, states, 8 * self.system.model_states)
                    has_reacted |= feed.model.react(time, states)
                    has_jumped |= self._hide_jump(feed.model, states)
                else:
                    has_reacted |= feed.model.react(time, states)
            if has_jumped:
                self._show_jumps(time, states)
                passes = self.passes
            elif not has_reacted:
                break

    def _hide_jump(self, model: ModelExchangeFmu, states: Vector) -> bool:
        """Gives the FMU back its states from before its event, and tells whether they differ."""
        first = model.calls.first_state
        size = 8 * model.calls.state_count
        if not memcmp(cython.address(self.earlier_states[first]), cython.address(states[first]), size):
            return False
        model.require(model.fmu.set_states(cython.address(self.earlier_states[first])))
        return True

    def _show_jumps(self, time: float, states: Vector) -> None:
        self.jumps = self.jumps + 1 if time == self.jumped_at else 1
        self.jumped_at = time
        if self.jumps > _MOST_JUMPS:
            raise HistoryError("the models set each other's states for ever at one instant")
        for model in self.system.models:
            model.require(model.fmu.set_states(cython.address(states[model.calls.first_state])))

    def _update_inputs(self, feed: Feed, has_started: bool) -> None:
        for source in feed.sources:
            fmu = source.model.fmu
            if (
                has_started and not source.is_co_simulation
            ):  # or OpenModelica's variables are stale after its indicators
                source.model.require(fmu.set_time(fmu.time))
            source.model.require(source.ports.get(self.values))
        for _ in range(_MOST_PUBLICATIONS if feed.publish else 0):
            writes = self.machine.state.writes
            self.machine.run(feed.publish)
            if self.machine.state.writes == writes:
                break
            self.machine.propagate(self.early_nodes)
        if feed.program:
            self.machine.run(feed.program)
