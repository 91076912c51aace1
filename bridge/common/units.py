"""This module converts between units of time."""

from typing import Literal

TimeUnit = Literal["s", "min", "h", "d", "y"]

SECONDS: dict[str, float] = {"s": 1, "min": 60, "h": 3600, "d": 24 * 3600, "y": 8760 * 3600}

ROUNDING = 1e-12
"""Two times that differ by less than this share of their size are the same instant."""


def convert(duration: float, unit: str, to: str) -> float:
    """Converts a duration from `unit` to another unit."""
    return duration if unit == to else duration * SECONDS[unit] / SECONDS[to]
