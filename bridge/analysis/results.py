"""These records hold what a run has found. Their fields are the keys of `results.json`."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields, is_dataclass
from typing import Any, Literal

import numpy as np

from bridge.analysis.statistics.estimates import Estimate
from bridge.engine.plan import Vector
from bridge.engine.tally.tally import Failure
from bridge.execution.numerics import Accuracy
from bridge.formats.results.notebook import Tabular
from bridge.formats.results.tables import Data, ResultTable, run_tables

FORMAT = 1

Reason = Literal["histories", "precision", "time", "interrupt"]


@dataclass(frozen=True)
class EventResults:
    """These are the metrics of one event, at the end of the mission.

    The mean times are the time up, or down, for each failure. They are None where there was no failure.
    """

    unreliability: Estimate[float]
    unavailability: Estimate[float]
    mean_unavailability: Estimate[float]
    failures: Estimate[float]
    mean_up_time: Estimate[float] | None
    mean_down_time: Estimate[float] | None


@dataclass(frozen=True)
class Sequence:
    """A sequence lists the failures that contributed to the first failure of the top event, oldest first."""

    events: tuple[str, ...]
    probability: Estimate[float]


@dataclass(frozen=True)
class FirstFailure:
    """This describes the top event's first failure. In `mean_time`, a history without one counts as the mission."""

    mean_time: Estimate[float]
    mean_time_if_failed: Estimate[float] | None
    sequences: tuple[Sequence, ...]


@dataclass(frozen=True)
class Distribution:
    """This is the distribution of a measure over the histories."""

    std: float
    min: float
    max: float
    quantiles: dict[str, float]
    threshold: float | None
    above_threshold: Estimate[float] | None


@dataclass(frozen=True)
class CrewResults:
    """These are the metrics of one crew.

    `load` is the time worked over the members' working hours. `waiting_time` runs from a request to its start.
    """

    load: Estimate[float]
    jobs: Estimate[float]
    waiting_time: Estimate[float] | None


@dataclass(frozen=True)
class EventCurves:
    """These are the metrics of one event over time."""

    unreliability: Estimate[Vector]
    unavailability: Estimate[Vector]


@dataclass(frozen=True)
class Band:
    """A band shows a value over time: its mean, and its quantiles over the first histories."""

    mean: Estimate[Vector]
    quantiles: dict[str, Vector]


@dataclass(frozen=True)
class Curves:
    """These are all results over time, at the times `t`."""

    t: Vector
    events: dict[str, EventCurves]
    measures: dict[str, Band]
    recorded: dict[str, Band]


@dataclass(frozen=True)
class Stopping:
    """This says what ended the run. The `precision` asked for and that `reached` are half-widths at `confidence`."""

    reason: Reason
    figure: str
    precision: float | None
    relative: bool
    confidence: float
    reached: float | None


@dataclass(frozen=True)
class Convergence:
    """This is the estimate of the top event's unreliability after each number of `histories`."""

    histories: tuple[int, ...]
    unreliability: Estimate[Vector]


@dataclass(frozen=True)
class Importance:
    """This is an event's criticality: the share of the top's outages, and of its downtime, to which it contributed."""

    failures: Estimate[float]
    downtime: Estimate[float] | None


@dataclass(frozen=True)
class Influence:
    """This is the share of a metric's variance that one parameter explains alone, with their rank correlation."""

    share: Estimate[float] | None
    correlation: float | None


@dataclass(frozen=True)
class Spread:
    """This is the uncertainty of a metric over the draws.

    `std` and `quantiles` are free of the sampling error that `values` hold.
    """

    mean: Estimate[float]
    std: Estimate[float]
    sampling_std: float
    quantiles: dict[str, float]
    values: Vector = field(repr=False)
    parameters: dict[str, Influence]


@dataclass(frozen=True)
class Uncertainty:
    """This holds the draws of the uncertain parameters, and what they do to each metric."""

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
class Shortcuts:
    """This says which shortcuts a run took, and how much physics they saved.

    `used` holds "fault_free_trajectory", and also "return" if a plant that has returned follows that trajectory again.
    `checked_histories` were simulated both with the shortcuts and in full. `simulated_share` is the share of the
    histories' time in which the physics was simulated.
    """

    used: tuple[str, ...]
    checked_histories: int
    histories_without_physics: int
    returns: int
    simulated_share: float


@dataclass(frozen=True)
class Results(Tabular):
    """These are the results of a run. The fields are those of `results.json`, but for `values` and `weights`.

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
    warm_up: float = 0.0
    shortcuts: Shortcuts | None = None
    aborted_histories: int = field(init=False)
    aborts: tuple[Failure, ...] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "aborted_histories", self.failed_histories)
        object.__setattr__(self, "aborts", self.failures)

    def _tables(self, data: Data) -> dict[str, ResultTable]:
        return run_tables(data)

    def _headline(self) -> str:
        found = self.events[self.top].unreliability
        aborted = f", of which {self.aborted_histories:,} aborted" if self.aborted_histories else ""
        return (
            f"P({self.top} by {self.mission:g} {self.time_unit}) = {found.value:.4g}, with the 95% interval "
            f"{found.low:.4g} to {found.high:.4g}, from {self.histories:,} histories{aborted}"
        )

    def to_json(self) -> dict[str, Any]:
        """Gives the data of `results.json`."""
        return {"format": FORMAT, **plain(self)}


def plain(value: Any) -> Any:
    """Gives data as JSON can hold it. A number that is not finite becomes None."""
    if is_dataclass(value):
        return {it.name: plain(getattr(value, it.name)) for it in fields(value) if it.metadata.get("stored", True)}
    if isinstance(value, dict):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray):
        return value.tolist() if np.isfinite(value).all() else plain(value.tolist())
    if isinstance(value, list | tuple):
        return [plain(inner) for inner in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
