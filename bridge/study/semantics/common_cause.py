"""This module shares a member's total failure rate among common causes (NUREG/CR-5485, as Open-PSA adopts it)."""

from collections.abc import Sequence
from math import comb, prod


def shares(model: str, factors: Sequence[float], size: int) -> dict[int, float]:
    """Returns the share of the total that one cause takes, for each number of members that a cause fails.

    `model` is beta, mgl, alpha or phi, and `size` is the number of members in the group.
    """
    if model == "beta":
        return {1: 1 - factors[0], size: factors[0]}
    levels = range(1, size + 1)
    if model == "phi":
        return dict(zip(levels, factors, strict=True))
    if model == "mgl":
        rho = [1.0, *factors, 0.0]
        return {k: prod(rho[:k]) * (1 - rho[k]) / comb(size - 1, k - 1) for k in levels}
    total = sum(k * alpha for k, alpha in zip(levels, factors, strict=True))
    return {k: k * factors[k - 1] / total / comb(size - 1, k - 1) for k in levels}
