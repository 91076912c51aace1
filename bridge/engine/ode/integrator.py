"""Advances the system with the solver that suits it: Dormand and Prince's pair, or CVODE once a plant proves stiff."""

import cython

from bridge.engine.errors import HistoryError, ModelError
from bridge.engine.ode.solvers import sundials
from bridge.engine.ode.solvers.cvode import Cvode
from bridge.engine.ode.solvers.dormand_prince import DormandPrince
from bridge.engine.ode.solvers.solver import Solver
from bridge.engine.ode.solvers.stiffness import StiffnessDetector
from bridge.engine.ode.system import System
from bridge.engine.plan import PhysicsPlan, Vector

if not cython.compiled:
    from bridge.engine.c_library import DBL_EPSILON


class Integrator:
    """Chooses the solver for each step, and shows the last step in the same way whichever solver took it.

    That step runs from the states `before` at the time `start` to the states `after` at the time `end`. `active` is
    its solver, as a C pointer, so that copying the C fields of a history copies that choice too.
    """

    def __init__(self, plan: PhysicsPlan, system: System) -> None:
        self.system = system
        self.resolution = self.system.resolution
        self.max_step = plan.max_step
        self.stiffness = StiffnessDetector()
        may_switch = plan.solver != "explicit" and self.system.model_states > 0 and sundials.is_available()
        self.starts_stiff = may_switch and plan.solver == "cvode"
        self.explicit = DormandPrince(system, plan.max_step, plan.tolerance, self.stiffness if may_switch else None)
        self.implicit: Cvode = Cvode(system, plan) if may_switch else None  # type: ignore[assignment]
        self.active = cython.cast("void*", self.explicit)
        self.before, self.after = self.explicit.before, self.explicit.after
        self.start = self.end = 0.0
        self.reset()

    def reset(self) -> None:
        """Forgets the last history."""
        self.resolution.reset()
        self.stiffness.reset(self.starts_stiff)
        self.explicit.reset()
        if self.implicit is not None:
            self.implicit.reset()

    def restart(self, time: float, states: Vector) -> None:
        """Begins anew after an event. The explicit solver is made ready, since it can start on any interval."""
        self.system.counts.restarts += 1
        self.end = time
        self.active = cython.cast("void*", self.explicit)
        if self.resolution.has_variables:
            self.resolution.restart()
            self.system.note_watched(time, states, 4)
        self.explicit.restart(time, states)
        self.after = self.explicit.after
        if self.system.stages_are_watched:
            self.resolution.note(4)
        self.explicit.adapt_to_event()

    def step(self, limit: float, next_event: float) -> None:
        """Takes one step that meets the tolerance, and ends at the limit or before it."""
        self.start = self.end
        self.before = self.after
        self.resolution.go_on()
        has_stepped = self.stiffness.is_stiff and self._step_implicitly(limit, next_event)
        if not has_stepped and not self._step_explicitly(limit, next_event):
            self.system.require(self._step_implicitly(limit, next_event))

    def _step_explicitly(self, limit: float, next_event: float) -> bool:
        """Tells whether the explicit solver took the step."""
        if self.is_implicit():
            self._switch_to(self.explicit)
        self.explicit.step(limit, next_event)
        self.end = self.explicit.end
        self.after = self.explicit.after
        return self.end > self.start or self.start == limit

    def _step_implicitly(self, limit: float, next_event: float) -> bool:
        """Tells whether CVODE took the step."""
        calls_before = self.system.counts.derivative_calls
        if not self.is_implicit() or self.implicit.needs_restart():
            if limit - self.start <= 1000 * DBL_EPSILON * limit:  # CVODE cannot start on what is lost in rounding
                return False
            self._switch_to(self.implicit)
        try:
            self.implicit.step(limit, next_event)
        except ModelError:
            raise
        except HistoryError:  # it gives up where a derivative is not smooth, which the explicit pair may pass
            self.prefer_explicit()
            return False
        self.end = self.implicit.end
        self.after = self.implicit.after
        self.stiffness.note_implicit_step(self.end - self.start, self.system.counts.derivative_calls - calls_before)
        return True

    def _switch_to(self, solver: Solver) -> None:
        self.active = cython.cast("void*", solver)
        solver.restart(self.start, self.before)
        self.before = solver.after

    def is_implicit(self) -> bool:
        """Tells whether CVODE took the last step."""
        return bool(self.active != cython.cast("void*", self.explicit))

    def prefer_explicit(self) -> None:
        """Uses the explicit solver from the next step on, until the plant proves stiff again."""
        self.stiffness.give_up()

    def interpolate(self, time: float, states: Vector) -> None:
        """Gives the states at a time within the last step."""
        cython.cast("Solver", self.active).interpolate(time, states, 0, self.system.size)

    def interpolate_some(self, time: float, states: Vector, first: int, end: int) -> None:
        """Gives at least the states from `first` up to `end`."""
        cython.cast("Solver", self.active).interpolate(time, states, first, end)

    def bulge(self, state: int) -> float:
        """Gives how far a state may have left the straight line between the ends of the last step, generously."""
        distance: float = cython.cast("Solver", self.active).bulge(state)
        return distance

    def is_monotone(self, state: int) -> bool:
        """Returns True only if the state does not turn back within the last step."""
        return bool(cython.cast("Solver", self.active).is_monotone(state))

    def may_overshoot(self) -> bool:
        """Tells whether the last step can have moved a state backwards after its derivative dropped to zero."""
        return bool(cython.cast("Solver", self.active).may_overshoot)
