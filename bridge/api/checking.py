"""This module checks a study with its files and models, without a run."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from bridge.analysis.accuracy.check import checked
from bridge.analysis.accuracy.effects import effect_warnings
from bridge.analysis.accuracy.step_size import step_warnings
from bridge.analysis.summary import at_the_start
from bridge.api.studies import AnyPath, as_study
from bridge.common.errors import InputError, Problem, RunError
from bridge.compilers.wrapper import WRAPPER_SUFFIX
from bridge.engine.plan import Plan
from bridge.execution.executor import Executor, Resources
from bridge.execution.scripts import SlotScript, SlotScriptResult
from bridge.execution.worker_files import scratch_folder
from bridge.fmi.time_units import unit_warnings
from bridge.planner.ir.model_variables import VariableIndex
from bridge.planner.ir.scope import PlanScope
from bridge.planner.operation import signals
from bridge.planner.physics.models import PreparedModel, prepare
from bridge.planner.planner import make_plan
from bridge.study.origin import KeyPath
from bridge.study.plant import is_generated
from bridge.study.section import expressions_in
from bridge.study.study import Study
from bridge.study.validation.diagnosis import Diagnosis, FaultyStudy, Keys

_ANY_MISSION = 1  # a tree file has no mission of its own, and is no less valid for that


@dataclass(frozen=True)
class ModelFacts:
    """This lists what a study can bind to in a model, with the warnings about its unit of time and its step."""

    class_name: str
    compiler: str | None
    states: int
    inputs: tuple[str, ...]
    parameters: tuple[str, ...]
    variables: tuple[str, ...]
    warnings: tuple[str, ...]


def check(study: Study | AnyPath) -> dict[str, ModelFacts]:
    """Validates the study, and starts each model. Returns the inputs, parameters and variables of each model.

    Raises `InputError` with all that is wrong in the study, its series and its models.
    """
    with problems_of_files_too():
        study = as_study(study)
    with Executor(_with_mission(study), Resources(jobs=1, shortcuts=False)) as executor:
        try:
            compiled = executor.compile()
        except InputError as error:
            diagnosis = Diagnosis(study.as_keys())
            _examine_files(diagnosis, study)
            raise InputError.of(diagnosis.ordered() or error.problems) from None
        if study.models:
            executor.require_start(compiled.plan)
            compiled = checked(executor, compiled)
        steps = step_warnings(executor, compiled)
        is_down = bool(study.models) and _top_holds_at_start(executor, compiled.plan)
        of_effects = {} if is_down else effect_warnings(executor, compiled.study)
    of_all = (*compiled.warnings, *[at_the_start(study.top)] * is_down)
    return {
        name: _facts(study, name, model, steps, (*of_all, *map(str, of_effects.get(name, ()))))
        for name, model in compiled.models.items()
    }


def _top_holds_at_start(executor: Executor, plan: Plan) -> bool:
    (result,) = executor.scripts(plan, [SlotScript(seed=1, history=0, times={}, is_fault_free=True)])
    return isinstance(result, SlotScriptResult) and result.changes.get(plan.top, [None])[0] == 0


@contextmanager
def problems_of_files_too() -> Iterator[None]:
    """Goes around the loading of a study. If that is refused, it adds what is wrong with its series and models."""
    try:
        yield
    except FaultyStudy as error:
        if error.sound_part is None:
            raise
        with suppress(RunError):  # a missing compiler can wait until the study is mended
            _examine_files(error.diagnosis, error.sound_part)
        raise InputError.of(error.diagnosis.ordered()) from None


def _with_mission(study: Study) -> Study:
    return study if study.mission else study.changed(mission=study.warm_up_time() + _ANY_MISSION)


def _examine_files(diagnosis: Diagnosis, study: Study) -> None:
    models: dict[str, PreparedModel] = {}

    def prepare_once(rest: Study, name: str) -> None:
        if name not in models:
            models[name] = prepare(rest, name, Path(tempfile.mkdtemp(dir=folder)))

    def attempt(keys: Keys) -> None:
        rest = _with_mission(Study(keys, study.origin))
        scope = PlanScope(rest, tracing=False)
        problems: list[Problem] = []
        for name, signal in rest.signals.items():
            if not signal.draw:
                problems += _problems_of(partial(signals.series, scope, name), ("signals", name))
        for name in rest.models:
            problems += _problems_of(partial(prepare_once, rest, name), ("models", name, "file"))
            if name in models:
                problems += _unreadable_variables(rest, name, VariableIndex(models[name].description))
        if problems:
            raise InputError.of(problems)
        make_plan(rest, {name: models[name].description for name in rest.models})

    diagnosis.keys = study.as_keys()
    with scratch_folder() as folder:
        diagnosis.pursue(attempt)


def _problems_of(work: Callable[[], object], key: KeyPath) -> list[Problem]:
    """A problem that lies in another file is laid to the key that names that file."""
    try:
        work()
    except InputError as error:
        return [replace(it, where=replace(it.where, key=it.where.key or key)) for it in error.problems]
    return []


def _unreadable_variables(study: Study, model: str, variables: VariableIndex) -> Iterator[Problem]:
    for path, expression in expressions_in(study):
        for reference in expression.references():
            symbol = study.names.resolve(reference, expression.where, study.owners(path)[0])
            if symbol.kind == "model" and symbol.name == model:
                yield from _problems_of(partial(variables.readable, symbol.attribute, expression.where), path)


def _facts(
    study: Study, name: str, model: PreparedModel, steps: tuple[str, ...], of_trials: tuple[str, ...]
) -> ModelFacts:
    description = model.description
    of_steps = steps if description.binary.is_co_simulation else ()

    def named(causality: str) -> tuple[str, ...]:
        listed = {name: it for name, it in description.variables.items() if it.causality == causality}
        of_wrapper = {it.name for name, it in listed.items() if it.name != name and causality == "input"}
        return tuple(name for name in listed if not is_generated(name) and name not in of_wrapper)

    return ModelFacts(
        class_name=description.name.removesuffix(WRAPPER_SUFFIX),
        compiler=model.compiler,
        states=description.binary.states,
        inputs=named("input"),
        parameters=named("parameter"),
        variables=named("output") + named("local"),
        warnings=(*map(str, unit_warnings(study, {name: description})), *of_steps, *of_trials),
    )
