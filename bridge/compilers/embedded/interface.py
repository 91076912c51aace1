"""The variables that the FMU shows. The model description and the C tables are both written from this list."""

from dataclasses import dataclass

from bridge.compilers.embedded.equations.schedule import Schedule
from bridge.compilers.embedded.expression import Number, Variability, Variable


@dataclass(frozen=True)
class ExposedVariable:
    """A variable in FMI's terms. Its value reference is its position in the list."""

    variable: Variable
    causality: str
    variability: str
    initial: str | None
    start: float | str | None = None


def exposed_variables(schedule: Schedule) -> list[ExposedVariable]:
    """Lists the variables of the FMU, in the order of their value references."""
    model = schedule.model
    return [
        *(_expose(variable, schedule) for variable in [*model.variables, *model.derivatives.values()]),
        *(ExposedVariable(variable, "local", "constant", "exact", text) for variable, text in model.strings.items()),
    ]


def _expose(variable: Variable, schedule: Schedule) -> ExposedVariable:
    model = schedule.model
    if variable.variability is Variability.PARAMETER:
        value = model.bindings.get(variable)
        if not isinstance(value, Number):
            return ExposedVariable(variable, "calculatedParameter", "fixed", "calculated")
        if variable in model.constants:
            return ExposedVariable(variable, "local", "constant", "exact", value.value)
        return ExposedVariable(variable, "parameter", "fixed", "exact", value.value)
    variability = variable.variability.name.lower()
    if variable.causality == "input":
        start = model.start(variable)
        return ExposedVariable(variable, "input", variability, None, start.value if isinstance(start, Number) else 0.0)
    if given := schedule.initialization.given_states.get(variable):
        return ExposedVariable(variable, variable.causality, variability, "exact", given.value)
    return ExposedVariable(variable, variable.causality, variability, "calculated")
