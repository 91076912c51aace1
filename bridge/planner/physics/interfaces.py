"""This module checks a study's `interface`, `step` and `solver` against what its models offer."""

from __future__ import annotations

from bridge.common.errors import InputError
from bridge.engine.ode.solvers import sundials
from bridge.fmi.description import Binary
from bridge.study.study import Study

_MOST_STEPS = 1e8  # in a mission


def communication_step(study: Study, name: str, binary: Binary) -> float:
    """Returns the step of a Co-Simulation model, or 0 for Model Exchange."""
    model = study.models[name]
    if not binary.is_co_simulation:
        if model.step:
            hint = "Remove it: Model Exchange needs none, and is the more accurate. Or add `interface: cs`."
            raise InputError("`step` is for Co-Simulation", study.locate("models", name, "step"), hint)
        return 0.0
    if model.solver != "auto":
        hint = "Remove it, or use Model Exchange."
        raise InputError("a Co-Simulation FMU brings its own solver", study.locate("models", name, "solver"), hint)
    if not model.step:
        hint = f"Add `step`, in {study.time_unit}: a small share of the plant's shortest time constant."
        raise InputError("Co-Simulation needs a communication step", study.locate("models", name), hint)
    if (steps := study.mission_time() / study.value(model.step)) > _MOST_STEPS:
        hint = f"The step is in {study.time_unit}. Lengthen it, or use Model Exchange."
        raise InputError(f"a history would take {steps:.2g} steps", study.locate("models", name, "step"), hint)
    return study.value(model.step)


def solver(study: Study) -> str:
    """Returns the solver's name. The Model Exchange models form one system, so what one asks for holds for all."""
    chosen = {model.solver: name for name, model in study.models.items() if model.solver != "auto"}
    if len(chosen) > 1:
        first, second = sorted(chosen)[:2]
        cause = f'"{chosen[first]}" asks for {first} and "{chosen[second]}" for the {second} solver'
        where = study.locate("models", chosen[second], "solver")
        raise InputError(cause, where, "One solver advances all models: choose one.")
    if "cvode" in chosen and not sundials.is_available():
        where = study.locate("models", chosen["cvode"], "solver")
        raise InputError("FMPy has no CVODE for this platform", where, "Remove `solver`.")
    return next(iter(chosen), "auto")
