"""A basic event's expression, as the component that has that probability of being down at every time."""

from __future__ import annotations

from typing import Any

from bridge.formats.open_psa.document import Scope
from bridge.formats.open_psa.expressions import MISSION_TAGS, Expressions
from bridge.formats.open_psa.xml import Element

Keys = dict[str, Any]


def component_keys(expressions: Expressions, element: Element, scope: Scope, *, repairable: bool = True) -> Keys:
    """A built-in over the mission time becomes its laws. Anything else is a probability from the start."""
    if expressions.reads_time(element, scope):
        keys = _built_in(expressions, *expressions.definition(element, scope))
        if keys and (repairable or keys.keys() == {"failure"}):
            return keys
        cause = "this expression is no law of a component, so its value at the mission time holds from the start"
        expressions.warn("frozen", element, cause, "The top's unavailability is right at the mission time only.")
    return {"failure": {"probability": expressions.key(element, scope)}}


def _speed(expressions: Expressions, time: Element, scope: Scope) -> list[str] | None:
    """The constant factors by which a time is a multiple of the mission time, if it is one."""
    time, scope = expressions.definition(time, scope)
    factors = list(time) if time.tag == "mul" else [time]
    timed = [factor for factor in factors if expressions.reads_time(factor, scope)]
    if len(timed) != 1 or timed[0].tag not in MISSION_TAGS:
        return None
    return [expressions.text(factor, scope) for factor in factors if factor is not timed[0]]


def _built_in(expressions: Expressions, element: Element, scope: Scope) -> Keys | None:
    if element.tag not in ("exponential", "GLM", "Weibull", "periodic-test") or len(element) < 2:
        return None
    *arguments, time = element
    speed = _speed(expressions, time, scope)
    if speed is None or any(expressions.reads_time(argument, scope) for argument in arguments):
        return None

    def scaled(argument: Element, sign: str) -> float | str:
        if not speed:
            return expressions.key(argument, scope)
        return sign.join([expressions.text(argument, scope), *speed])

    def rate(argument: Element) -> Keys:
        return {"rate": scaled(argument, " * ")}

    match element.tag, arguments:
        case "exponential", [failure]:
            return {"failure": rate(failure)}
        case "GLM", [at_start, failure, repair]:
            chance = expressions.key(at_start, scope)
            demand = {"on_demand": {"probability": chance, "when": True}} if chance != 0 else {}
            return {"failure": rate(failure), "repair": rate(repair), **demand}
        case "Weibull", [scale, shape, shift]:
            life = {"shape": expressions.key(shape, scope), "scale": scaled(scale, " / ")}
            return {"failure": {"weibull": life | {"location": scaled(shift, " / ")}}}
        case "periodic-test", [failure, *repairs, every, first] if len(repairs) <= 1:
            test = {"every": scaled(every, " / "), "first": scaled(first, " / ")}
            return {"failure": rate(failure), "repair": rate(repairs[0]) if repairs else {"fixed": 0}, "test": test}
    return None
