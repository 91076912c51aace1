"""Works out the probability that each failure mode occurs within the mission, when it is taken alone.

Its component is in use all the time, is not maintained, and does not fail in another mode first. A rate or an ageing
that reads the plant is integrated along the history in which nothing fails.
"""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from bridge.analysis.injection.scripted import ScriptedHistories, unused_stem
from bridge.execution.executor import Executor
from bridge.static.translation.lifetimes import ends_between, is_constant
from bridge.study.expressions.names import event_reference
from bridge.study.study import Study

_OWN_AGE = re.compile(r"""(?<![\w.\]"'])age(?![\w.\["'])""")


class Occurrence(NamedTuple):
    """This is a mode's probability, or None, with a `remark` where it needs one."""

    probability: float | None
    remark: str = ""


def occurrences(executor: Executor, seed: int) -> dict[str, Occurrence]:
    """Returns the occurrence of each mode of the executor's study."""
    study = executor.study
    integrands = {name: text for name in study.names.modes if (text := _integrand(study, name))}
    integrals = _integrals(executor, integrands, seed) if integrands else {}
    found = {}
    for name in study.names.modes:
        if name in integrands and name not in integrals:
            found[name] = Occurrence(None, "its rate depends on the history without failures, which aborted")
        else:
            found[name] = _with_demand(study, name, _by_law(study, name, integrals.get(name)))
    return found


def _integrand(study: Study, name: str) -> str | None:
    """Returns what must be integrated for a mode: its rate or its ageing, if that varies."""
    law = study.names.modes[name].failure
    owner = study.names.component_of[name]
    if law is None or law.when or law.probability:
        return None
    varying = law.rate or study.components[owner].ageing
    if is_constant(study, varying):
        return None
    return _OWN_AGE.sub(lambda _: event_reference(owner, "age"), str(varying))


def _integrals(executor: Executor, integrands: dict[str, str], seed: int) -> dict[str, float]:
    study = executor.study
    stem = unused_stem(study, "hazard")
    measures = {text: f"{stem}_{number}" for number, text in enumerate(dict.fromkeys(integrands.values()))}
    keys = study.as_keys()
    keys["measures"] = keys.get("measures", {}) | {name: {"integral": text} for text, name in measures.items()}
    variant = Study(keys, study.origin)
    (normal,) = ScriptedHistories(executor, watched=list(measures.values()), seed=seed, study=variant).run([()])
    if normal.abort:
        return {}
    return {mode: normal.extremes[measures[text]].high for mode, text in integrands.items()}


def _by_law(study: Study, name: str, integral: float | None) -> Occurrence:
    mode = study.names.modes[name]
    law = mode.failure
    remark = "" if integral is None else "its probability is that under normal operating conditions"
    if law is None:
        return Occurrence(None, "it fails only on standby" if mode.standby else "it has no failure law")
    if law.when:
        return Occurrence(None, f"it fails when {law.when}")
    if law.rate:
        hazard = study.value(law.rate) * study.mission_time() if integral is None else integral
        return Occurrence(-math.expm1(-hazard), remark)
    if not is_constant(study, law):
        return Occurrence(None, "the parameters of its law vary, so only `shyfta run` gives its probability")
    if law.probability:
        return Occurrence(study.value(law.probability))
    component = study.components[study.names.component_of[name]]
    age = study.value(component.initial_age)
    gain = study.value(component.ageing) * study.mission_time() if integral is None else integral
    return Occurrence(ends_between(study, law, age, age + gain), remark)


def _with_demand(study: Study, name: str, by_law: Occurrence) -> Occurrence:
    mode = study.names.modes[name]
    if mode.on_demand is None or (mode.failure and by_law.probability is None):
        return by_law
    chance = study.names.constant(mode.on_demand.probability)
    if chance is None:
        return Occurrence(None, "its probability on demand varies, so only `shyfta run` gives its probability")
    in_use = by_law.probability or 0.0
    return Occurrence(in_use + chance - in_use * chance, "its probability counts one demand")
