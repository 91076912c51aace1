"""Translates a basic event's expression into a component with that probability of being down at every time."""

from __future__ import annotations

from typing import Any

from bridge.formats.open_psa.document import Container
from bridge.formats.open_psa.expressions import MISSION_TAGS, Expressions
from bridge.formats.open_psa.xml import Element

Keys = dict[str, Any]


def component_keys(
    expressions: Expressions, element: Element, container: Container, *, repairable: bool = True
) -> Keys:
    """Returns a component's keys: the laws of a built-in over the mission time, or else a fixed probability."""
    if expressions.reads_time(element, container):
        element, container = expressions.definition(element, container)
        keys = _built_in(expressions, element, container)
        if keys and (repairable or keys.keys() == {"failure"}):
            return keys
        cause = "this expression is no law of a component, so its value at the mission time holds from the start"
        expressions.warn(
            "frozen",
            element,
            cause,
            "A simulation is then right at the mission time only; `solve` follows the expression over time.",
        )
    return {"failure": {"probability": expressions.key(element, container)}}


def _speed(expressions: Expressions, time: Element, container: Container) -> list[str] | None:
    """Returns the constant factors by which a time is a multiple of the mission time, if it is one."""
    time, container = expressions.definition(time, container)
    factors = list(time) if time.tag == "mul" else [time]
    timed = [factor for factor in factors if expressions.reads_time(factor, container)]
    if len(timed) != 1 or timed[0].tag not in MISSION_TAGS:
        return None
    return [expressions.text(factor, container) for factor in factors if factor is not timed[0]]


def _built_in(expressions: Expressions, element: Element, container: Container) -> Keys | None:
    if element.tag not in ("exponential", "GLM", "Weibull", "periodic-test") or len(element) < 2:
        return None
    *arguments, time = element
    speed = _speed(expressions, time, container)
    if speed is None or any(expressions.reads_time(argument, container) for argument in arguments):
        return None

    def scaled(argument: Element, sign: str) -> float | str:
        if not speed:
            return expressions.key(argument, container)
        return sign.join([expressions.text(argument, container), *speed])

    def rate(argument: Element) -> Keys:
        return {"rate": scaled(argument, " * ")}

    match element.tag, arguments:
        case "exponential", [failure]:
            return {"failure": rate(failure)}
        case "GLM", [at_start, failure, repair]:
            chance = expressions.key(at_start, container)
            demand = {"on_demand": {"probability": chance, "when": True}} if chance != 0 else {}
            return {"failure": rate(failure), "repair": rate(repair), **demand}
        case "Weibull", [scale, shape, shift]:
            life = {"shape": expressions.key(shape, container), "scale": scaled(scale, " / ")}
            return {"failure": {"weibull": life | {"location": scaled(shift, " / ")}}}
        case "periodic-test", [failure, *repairs, every, first] if len(repairs) <= 1:
            test = {"every": scaled(every, " / "), "first": scaled(first, " / ")}
            return {"failure": rate(failure), "repair": rate(repairs[0]) if repairs else {"fixed": 0}, "test": test}
    return None
