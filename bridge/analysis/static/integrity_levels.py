"""Gives the band of IEC 61508 in which a figure lies. A band is one condition for a safety integrity level (SIL)."""

from __future__ import annotations

from dataclasses import dataclass

_LOW_DEMAND_LIMITS = (1e-1, 1e-2, 1e-3, 1e-4)  # PFDavg must be below these for SIL 1 to 4
_HIGH_DEMAND_LIMITS = (1e-5, 1e-6, 1e-7, 1e-8)  # and PFH below these, per hour


@dataclass(frozen=True)
class IntegrityLevels:
    """Holds the SIL band of PFDavg (`low_demand`) and of PFH (`high_demand`). 0 stands for a figure above SIL 1."""

    low_demand: int
    high_demand: int | None

    @classmethod
    def of(cls, mean_probability: float, failures_per_hour: float | None) -> IntegrityLevels:
        """Returns the bands of two figures."""
        high_demand = None if failures_per_hour is None else _level(failures_per_hour, _HIGH_DEMAND_LIMITS)
        return cls(_level(mean_probability, _LOW_DEMAND_LIMITS), high_demand)


def _level(figure: float, limits: tuple[float, ...]) -> int:
    """Counts the limits that the figure is below. One that is on a limit but for rounding gets the lower level."""
    return sum(figure < limit * (1 - 1e-9) for limit in limits)


def band_name(level: int) -> str:
    """Returns the name of a band."""
    return f"SIL {level}" if level else "no SIL"


def without_band(relation: str) -> str:
    """Says what a figure above SIL 1 means. Only an exact one shows that the system is too unreliable."""
    return "too high for SIL 1" if relation == "exact" else "no SIL band, but `shyfta run` may give less"
