"""What a campaign found."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

import numpy as np

from bridge.analysis.statistics.estimates import Estimate
from bridge.engine.plan import Vector
from bridge.engine.tally.tally import Failure
from bridge.execution.numerics import Accuracy

FORMAT = 1

Reason = Literal["histories", "precision", "time", "interrupt"]


@dataclass(frozen=True)
class EventResults:
    """At the mission's end. The mean times are time up, or down, per failure; None where there was no failure."""

    unreliability: Estimate[float]
    unavailability: Estimate[float]
    mean_unavailability: Estimate[float]
    failures: Estimate[float]
    mean_up_time: Estimate[float] | None
    mean_down_time: Estimate[float] | None


@dataclass(frozen=True)
class Sequence:
    """The failures that stood behind the top when it first went down, oldest first."""

    events: tuple[str, ...]
    probability: Estimate[float]


@dataclass(frozen=True)
class FirstFailure:
    """Of the top. `mean_time` counts a history without one as the mission time."""

    mean_time: Estimate[float]
    mean_time_if_failed: Estimate[float] | None
    sequences: tuple[Sequence, ...]


@dataclass(frozen=True)
class Distribution:
    """Of a measure over the histories."""

    std: float
    min: float
    max: float
    quantiles: dict[str, float]
    threshold: float | None
    above_threshold: Estimate[float] | None


@dataclass(frozen=True)
class CrewResults:
    """`load` is the time worked over the members' working hours; `waiting_time` runs from a request to its start."""

    load: Estimate[float]
    jobs: Estimate[float]
    waiting_time: Estimate[float] | None


@dataclass(frozen=True)
class EventCurves:
    unreliability: Estimate[Vector]
    unavailability: Estimate[Vector]


@dataclass(frozen=True)
class Band:
    """A value over time: its mean, and its quantiles over the first histories."""

    mean: Estimate[Vector]
    quantiles: dict[str, Vector]


@dataclass(frozen=True)
class Curves:
    t: Vector
    events: dict[str, EventCurves]
    measures: dict[str, Band]
    recorded: dict[str, Band]


@dataclass(frozen=True)
class Stopping:
    """What ended the campaign. `precision` was asked for and `reached` was got: half-widths at `confidence`."""

    reason: Reason
    figure: str
    precision: float | None
    relative: bool
    confidence: float
    reached: float | None


@dataclass(frozen=True)
class Convergence:
    """The top's unreliability as the histories came in."""

    histories: tuple[int, ...]
    unreliability: Estimate[Vector]


@dataclass(frozen=True)
class Importance:
    """The share of the top's outages, and of its downtime, that began with an event down behind the top."""

    failures: Estimate[float]
    downtime: Estimate[float] | None


@dataclass(frozen=True)
class Influence:
    """The share of a figure's variance that one parameter explains alone, and their rank correlation."""

    share: Estimate[float] | None
    correlation: float | None


@dataclass(frozen=True)
class Spread:
    """Of a figure over the draws. `std` and `quantiles` are free of the sampling error that `values` hold."""

    mean: Estimate[float]
    std: Estimate[float]
    sampling_std: float
    quantiles: dict[str, float]
    values: Vector = field(repr=False)
    parameters: dict[str, Influence]


@dataclass(frozen=True)
class Uncertainty:
    draws: int
    histories_per_draw: int
    failed_histories: int
    parameters: dict[str, Vector] = field(repr=False)
    figures: dict[str, Spread]
    aborted_histories: int = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "aborted_histories", self.failed_histories)


@dataclass(frozen=True)
class WayResults:
    """One way to the top event. `probability` is that the top event first occurs by this way.

    `bound` is an upper bound from the failure laws alone, if there is one. `status` is "estimated"; or "bounded", where
    the way was not reached but its bound is negligible; or "unresolved", which makes the result untrusted.
    """

    name: str
    probability: Estimate[float]
    effective_hits: float
    share_of_histories: float
    method: Literal["importance sampling", "splitting"]
    bound: float | None
    status: Literal["estimated", "bounded", "unresolved"]


@dataclass(frozen=True)
class Rare:
    """How `--rare` fared, for the top's unreliability.

    `effective_hits` of equal weight would be worth as much as the weighted ones. Plain sampling would need `gain`
    times the histories for the same standard error. `tuning` is what the pilot found, so that a history can be traced.
    """

    method: Literal["plain", "importance sampling", "splitting"]
    pilot_histories: int
    effective_hits: float
    gain: float | None
    is_trusted: bool
    tuning: dict[str, Any] | None = field(repr=False)
    ways: tuple[WayResults, ...] = ()


@dataclass(frozen=True)
class Results:
    """Its fields are those of `results.json`, but for `values` and `weights`.

    Those give each measure and the weight by history, NaN where one aborted. Without `rare`, each weight is 1.
    `failed_histories` and `failures` are the older names of `aborted_histories` and `aborts`.
    """

    name: str | None
    histories: int
    failed_histories: int
    interrupted: bool
    stopping: Stopping
    seed: int
    mission: float
    time_unit: str
    top: str
    events: dict[str, EventResults]
    measures: dict[str, Estimate[float]]
    distributions: dict[str, Distribution]
    crews: dict[str, CrewResults]
    first_failure: FirstFailure
    importance: dict[str, Importance]
    uncertainty: Uncertainty | None
    rare: Rare | None
    failing_history: int | None
    convergence: Convergence = field(repr=False)
    curves: Curves = field(repr=False)
    failures: tuple[Failure, ...]
    warnings: tuple[str, ...]
    changes: int
    seconds: dict[str, float]
    provenance: dict[str, Any]
    values: dict[str, Vector] = field(repr=False, metadata={"stored": False})
    weights: Vector = field(repr=False, metadata={"stored": False})
    accuracy: Accuracy | None = None
    aborted_histories: int = field(init=False)
    aborts: tuple[Failure, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "aborted_histories", self.failed_histories)
        object.__setattr__(self, "aborts", self.failures)

    def to_json(self) -> dict[str, Any]:
        return {"format": FORMAT, **plain(self)}


def plain(value: Any) -> Any:
    """Data as JSON can hold it: a number that is not finite becomes None."""
    if is_dataclass(value):
        return {it.name: plain(getattr(value, it.name)) for it in fields(value) if it.metadata.get("stored", True)}
    if isinstance(value, dict):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
