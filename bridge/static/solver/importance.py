"""Computes the exact probability of the top event, and the importance of each basic event."""

from __future__ import annotations

import math
from bisect import bisect_left, bisect_right
from dataclasses import dataclass
from typing import NamedTuple

from bridge.static.solver.diagrams import ModuleDiagrams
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
    """Holds the probability of a gate given that a variable is false, and what the variable adds to it."""

    without: float
    gain: float


def quantify(modules: list[ModuleDiagrams]) -> tuple[float, dict[str, Importance]]:
    """Returns the probability of the top event and the importance factors, and sets each module's probability."""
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
    probability = event.probability
    raw = _ratio(max(effect.without + effect.gain, 0), top)
    criticality = _ratio(probability * effect.gain, top)
    return Importance(probability, effect.gain, probability * raw, criticality, raw, _ratio(top, effect.without))


def _ratio(above: float, below: float) -> float:
    if below > 0:
        return above / below
    return math.inf if above > 0 else math.nan


def _effects(module: ModuleDiagrams) -> dict[Vertex, _Effect]:
    """Sets the module's probability, and returns the effect of each variable that matters to it."""
    rows, root = module.function
    probabilities = [variable.probability for variable in module.variables]
    truth = [0.0, 1.0]
    for variable, high, low in rows:
        probability = probabilities[variable]
        truth.append(probability * truth[high] + (1 - probability) * truth[low])
    total = module.gate.probability = truth[root]

    reach = [0.0] * len(truth)
    reach[root] = 1.0
    gains = dict.fromkeys((row[0] for row in rows), 0.0)
    for node, (variable, high, low) in zip(range(root, 1, -1), reversed(rows), strict=True):
        arriving = reach[node]
        probability = probabilities[variable]
        reach[high] += arriving * probability
        reach[low] += arriving * (1 - probability)
        gains[variable] += arriving * (truth[high] - truth[low])

    without = {variable: total - probabilities[variable] * gain for variable, gain in gains.items()}
    if doubtful := [variable for variable, value in without.items() if value < CANCELLATION * total]:
        without |= _summed_without(module, doubtful, truth, reach)
    return {module.variables[variable]: _Effect(without[variable], gain) for variable, gain in gains.items()}


def _summed_without(
    module: ModuleDiagrams, variables: list[int], truth: list[float], reach: list[float]
) -> dict[int, float]:
    """Returns the probability without each variable, as a sum over paths, which loses no digits to subtraction."""
    rows = module.function.rows
    level = [len(module.variables)] * 2 + [row[0] for row in rows]
    without = dict.fromkeys(sorted(variables), 0.0)
    ordered = list(without)
    for node, (variable, high, low) in enumerate(rows, 2):
        if variable in without:
            without[variable] += reach[node] * truth[low]
        probability = module.variables[variable].probability
        for child, share in ((high, probability), (low, 1 - probability)):
            if child and level[child] > variable + 1:
                for skipped in ordered[bisect_right(ordered, variable) : bisect_left(ordered, level[child])]:
                    without[skipped] += reach[node] * share * truth[child]
    return without
