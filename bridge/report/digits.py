"""Rounds numbers to the digits that their confidence intervals support."""

import math


def rounded(value: float, low: float, high: float) -> tuple[str, str, str] | None:
    """Returns a value and its interval as text, or None if the interval has no width or no end."""
    width = high - low
    size = max(abs(low), abs(high))
    if not 1e-9 * size < width < math.inf:
        return None
    decimals = max(1 - math.floor(math.log10(width)), 0)
    style = f".{decimals}f" if size >= 1e-3 else f".{max(math.floor(math.log10(size)) + decimals, 1)}e"
    middle, lower, upper = (format(number, style) if number else "0" for number in (value, low, high))
    return middle, lower, upper
