"""Translates Open-PSA's random deviates into the laws of uncertain parameters.

Each function takes the deviate's arguments as `texts` of the expression language, or as their nominal `values`.
"""

from __future__ import annotations

from collections.abc import Sequence
from statistics import NormalDist
from typing import Any

NOMINAL_ATTRIBUTE = "nominal"
"""An export records under this attribute the value that a parameter has where nothing is drawn."""

NOT_DRAWN = -1
"""The nominal value of the draw that chooses a histogram's bin. It stands for the mean over the bins."""

_MEANS = {
    "uniform-deviate": {2: "(({0} + {1}) / 2)"},
    "normal-deviate": {2: "{0}"},
    "lognormal-deviate": {2: "exp({0} + {1} ** 2 / 2)", 3: "{0}"},
    "gamma-deviate": {2: "({0} * {1})"},
    "beta-deviate": {2: "({0} / ({0} + {1}))"},
}
ARGUMENT_COUNTS = {tag: tuple(by_count) for tag, by_count in _MEANS.items()}


def mean(tag: str, texts: Sequence[str]) -> str:
    """Returns the mean of a deviate, as one operand."""
    return _MEANS[tag][len(texts)].format(*texts)


def mistake_in(tag: str, values: Sequence[float]) -> str | None:
    """Returns what the arguments must be, if they are not."""
    match tag, values:
        case "uniform-deviate", [low, high] if low > high:
            return "The lower bound comes first."
        case (("normal-deviate" | "lognormal-deviate"), [_, sigma]) if sigma < 0:
            return "The standard deviation, which comes second, cannot be negative."
        case "lognormal-deviate", [average, factor, level] if average < 0 or factor < 1 or not 0.5 < level < 1:
            return "Give the mean, an error factor of 1 or more, and its confidence level, such as 0.95."
        case (("gamma-deviate" | "beta-deviate"), [first, second]) if min(first, second) <= 0:
            return "Both must be above zero."
    return None


def law(tag: str, texts: Sequence[str], values: Sequence[float]) -> dict[str, Any] | None:
    """Returns the keys of a deviate's law, or None if it has no spread."""
    match tag, texts:
        case "uniform-deviate", [low, high] if values[0] < values[1]:
            return {"uniform": {"low": low, "high": high}}
        case "normal-deviate", [average, sigma] if values[1] > 0:
            return {"normal": {"mean": average, "std": sigma}}
        case "lognormal-deviate", [mu, sigma] if values[1] > 0:
            return {"lognormal": {"mu": mu, "sigma": sigma}}
        case "lognormal-deviate", [average, factor, _] if values[0] > 0 and values[1] > 1:
            sigma = f"log({factor}) / {NormalDist().inv_cdf(values[2])!r}"
            return {"lognormal": {"mu": f"log({average}) - ({sigma}) ** 2 / 2", "sigma": sigma}}
        case "gamma-deviate", [shape, scale]:
            return {"gamma": {"shape": shape, "scale": scale}}
        case "beta-deviate", [alpha, beta]:
            return {"scipy": {"name": "beta", "a": alpha, "b": beta}}
    return None


def histogram(draw: str, lowest: str, bins: Sequence[tuple[str, str]]) -> str:
    """Returns a histogram as one operand. Each bin has its upper bound and its value; `draw` lies between 0 and 1."""
    edges = [lowest, *(high for high, _ in bins)]
    width = f"({edges[-1]} - {lowest})"
    areas = " + ".join(f"({high} - {low}) * {value}" for low, (high, value) in zip(edges, bins, strict=False))

    def chosen(first: int, end: int) -> str:
        """Halves the bins, so that many of them nest only a little."""
        if end - first == 1:
            return bins[first][1]
        middle = (first + end) // 2
        return f"({chosen(first, middle)} if {lowest} + {draw} * {width} < {edges[middle]} else {chosen(middle, end)})"

    return f"(({areas}) / {width} if {draw} < 0 else {chosen(0, len(bins))})"
