"""The top's exact probability, and how it hangs on each event."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from bridge.static.solver.diagrams import Solved
from bridge.static.solver.modules import Vertex

CANCELLATION = 1e-6  # a difference that is this small a part of its terms has lost too many digits


@dataclass(frozen=True)
class Importance:
    """An event's probability p and its factors. Where the top cannot occur, the ratios are NaN.

    With P the top's probability, P1 that given the event, and P0 that without it: `birnbaum` is P1 - P0,
    `fussell_vesely` p P1 / P, `criticality` p (P1 - P0) / P, `raw` P1 / P, and `rrw` P / P0.
    """

    probability: float
    birnbaum: float
    fussell_vesely: float
    criticality: float
    raw: float
    rrw: float


class _Effect(NamedTuple):
    """The probability of something without a variable, and what the variable adds to it."""

    without: float
    gain: float


def quantify(modules: list[Solved]) -> tuple[float, dict[str, Importance]]:
    """Sets each module's probability on the way up, and passes its effect on the top on the way down."""
    effects = [_effects(module) for module in modules]
    top = modules[-1].gate
    on_top = {top: _Effect(0.0, 1.0)}
    for module, on_module in zip(reversed(modules), reversed(effects), strict=True):
        if outer := on_top.get(module.gate):
            for variable, inner in on_module.items():
                on_top[variable] = _Effect(outer.without + inner.without * outer.gain, inner.gain * outer.gain)
    events = ((vertex, effect) for vertex, effect in on_top.items() if vertex.kind == "event")
    return top.probability, {event.name: _factors(event, effect, top.probability) for event, effect in events}


def _factors(event: Vertex, effect: _Effect, top: float) -> Importance:
    chance, raw = event.probability, _ratio(max(effect.without + effect.gain, 0), top)
    criticality = _ratio(chance * effect.gain, top)
    return Importance(chance, effect.gain, chance * raw, criticality, raw, _ratio(top, effect.without))


def _ratio(above: float, below: float) -> float:
    if below > 0:
        return above / below
    return math.inf if above > 0 else math.nan


def _effects(module: Solved) -> dict[Vertex, _Effect]:
    """Sets the module's probability, and returns the effect of each variable that matters to it."""
    rows, root = module.function
    chances = [variable.probability for variable in module.variables]
    truth = [0.0, 1.0]
    for variable, high, low in rows:
        chance = chances[variable]
        truth.append(chance * truth[high] + (1 - chance) * truth[low])
    total = module.gate.probability = truth[root]

    reach = [0.0] * len(truth)
    reach[root] = 1.0
    gains = dict.fromkeys((row[0] for row in rows), 0.0)
    for node, (variable, high, low) in zip(range(root, 1, -1), reversed(rows), strict=True):
        arriving, chance = reach[node], chances[variable]
        reach[high] += arriving * chance
        reach[low] += arriving * (1 - chance)
        gains[variable] += arriving * (truth[high] - truth[low])

    without = {variable: total - chances[variable] * gain for variable, gain in gains.items()}
    if doubtful := [variable for variable, value in without.items() if value < CANCELLATION * total]:
        without |= _summed_without(module, doubtful, truth, reach)
    return {module.variables[variable]: _Effect(without[variable], gain) for variable, gain in gains.items()}


def _summed_without(module: Solved, variables: list[int], truth: list[float], reach: list[float]) -> dict[int, float]:
    """The probability without each variable, free of subtraction: of the paths that skip it or take its low edge."""
    rows = module.function.rows
    level = [len(module.variables)] * 2 + [row[0] for row in rows]
    without = dict.fromkeys(sorted(variables), 0.0)
    ordered = list(without)
    for node, (variable, high, low) in enumerate(rows, 2):
        if variable in without:
            without[variable] += reach[node] * truth[low]
        chance = module.variables[variable].probability
        for child, share in ((high, chance), (low, 1 - chance)):
            if child and level[child] > variable + 1:
                for skipped in ordered[bisect_right(ordered, variable) : bisect_left(ordered, level[child])]:
                    without[skipped] += reach[node] * share * truth[child]
    return without
