"""Reads back the values that were set in an FMU, since some FMUs accept a value and ignore it."""

import cython

from bridge.common.errors import InputError, Location
from bridge.engine.plan import ModelPlan, Vector
from bridge.fmi.calls.instance import Instance
from bridge.fmi.description import Variable
from bridge.fmi.memory import Memory

if not cython.compiled:
    from bridge.engine.c_library import fabs

_ROUNDING = 1e-6  # of a value: some FMUs keep it in single precision


class ReadBack:
    """Compares the values that were set in an FMU with those that it gives back.

    `wanted` holds the values that were set, and `found` those that the FMU gave back.
    """

    def __init__(self, fmu: Instance, plan: ModelPlan, variables: list[Variable]) -> None:
        self.memory = Memory()
        self.plan = plan
        self.variables = variables
        self.count = len(variables)
        self.ports = fmu.ports(tuple((variable, at) for at, variable in enumerate(variables)))
        self.wanted = self.memory.zeros(self.count)
        self.found = self.memory.zeros(self.count)
        self.is_exempt = self.memory.ints([False] * self.count)
        self.has_enumerations = any(variable.items for variable in variables)

    def take(self, values: Vector, slots: Vector) -> None:
        """Copies the values that are about to be set."""
        for at in range(self.count):
            self.wanted[at] = values[slots[at]]
        if self.has_enumerations:
            for at in range(self.count):
                refuse_unless_item(self.variables[at], self.wanted[at], self.plan.places[self.variables[at]])

    def first_mismatch(self) -> int:
        """Gives the first value that came back changed, or -1."""
        for at in range(self.count):
            if self.found[at] != self.wanted[at] and not self.is_exempt[at] and self._differs(at):
                return at
        return -1

    def _differs(self, at: int) -> bool:
        wanted = self.wanted[at]
        found = self.found[at]
        variable = self.variables[at]
        if variable.type == "Boolean":
            return bool((wanted != 0) != (found != 0))
        allowed = _ROUNDING * fabs(wanted) + 1e-37 if variable.is_real else 0.5
        return bool(wanted == wanted and not fabs(found - wanted) <= allowed)

    def refusal(self, at: int) -> InputError:
        """Gives the error for a value that the FMU has ignored."""
        variable = self.variables[at]
        cause = (
            f'the model "{self.plan.name}" ignores the value of "{variable.name}": '
            f"it was set to {self.wanted[at]:g}, and the FMU has {self.found[at]:g}"
        )
        hints = {
            "input": "Export the model again, with this variable as an input at its top level.",
            "parameter": "Change the value in the model, and export it again.",
        }
        hint = hints.get(variable.causality, "In the model, take its start value from a parameter, and set that.")
        return InputError(cause, self.plan.places[variable], hint)


def refuse_unless_item(variable: Variable, value: float, where: Location) -> None:
    """Raises `InputError` if the variable is an enumeration, and the value is none of its items."""
    if variable.items and value not in [number for _, number in variable.items]:
        items = ", ".join(f"{name} ({number})" for name, number in variable.items)
        raise InputError(f'{value:g} is not an item of "{variable.name}"', where, f"Its items are: {items}.")
