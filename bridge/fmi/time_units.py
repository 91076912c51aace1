"""Warns when the mission's unit looks wrong for a model: a slip that changes every figure and breaks nothing."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

from bridge.common.errors import Problem
from bridge.common.units import SECONDS, convert
from bridge.fmi.description import Description
from bridge.study.study import Study

_NEAR = 10  # two lengths within this factor may well be meant as the same run
_FAR = 1e6  # a mission of so many default experiments is beyond what the model was made for
_TOOLS_DEFAULT = 1  # the stop time that exporters write when the author gave none


def unit_warnings(study: Study, descriptions: Mapping[str, Description]) -> Iterator[Problem]:
    """Gives a warning for each model whose unit of time looks wrong."""
    for name, description in descriptions.items():
        if warning := _against_declared_unit(study, name, description) or _against_experiment(study, name, description):
            yield warning


def _against_declared_unit(study: Study, name: str, description: Description) -> Problem | None:
    """Modelica tools declare seconds whatever the author meant, so only another unit tells anything."""
    declared = description.time_unit
    assumed = study.models[name].time_unit
    if declared not in SECONDS or declared in ("s", assumed):
        return None
    cause = f'the model "{name}" declares its time in {declared}, but is run in {assumed}'
    return Problem(cause, study.locate("models", name, "time_unit"), f"Give the model `time_unit: {declared}`.")


def _against_experiment(study: Study, name: str, description: Description) -> Problem | None:
    model = study.models[name]
    experiment = description.experiment
    if not study.mission or not experiment or experiment <= _TOOLS_DEFAULT or description.time_unit not in (None, "s"):
        return None
    mission = study.mission_time()
    unit = study.time_unit

    def experiments(model_unit: str) -> float:
        return convert(mission, unit, model_unit) / experiment

    def fits(model_unit: str) -> bool:
        return 1 / _NEAR <= experiments(model_unit) <= _NEAR

    if fits(model.time_unit):
        return None
    looks_like_seconds = experiment % SECONDS["h"] == 0 and experiment != mission
    if not model.given("time_unit") and ((fits(unit) and not looks_like_seconds) or experiments("s") >= _FAR):
        hint = f"Give the model its `time_unit`, even if that is s; or correct `mission`: a bare number is in {unit}."
    elif model.time_unit != "s" and fits("s"):
        hint = "If the model counts in seconds, give it `time_unit: s`."
    else:
        return None
    cause = (
        f"the mission of {mission:g} {unit} is {convert(mission, unit, model.time_unit):g} {model.time_unit} "
        f'for the model "{name}", whose default experiment lasts {experiment:g}'
    )
    return Problem(cause, study.locate("models", name, "time_unit"), hint)
