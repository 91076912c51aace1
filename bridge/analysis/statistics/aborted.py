"""These functions estimate the metrics of events where some histories aborted.

An event that occurred before an abort has occurred. The *value* of a metric is taken over the histories that decide
whether the event occurs, and there the event keeps the state that it had at the abort. The *interval* assumes neither:
its lower end is that of the least that the aborted histories can have added, and its upper end that of the most.

Here, `sums` are arrays whose last axis holds the sum of a weighted value and the sum of its squares.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from bridge.analysis.statistics import estimates
from bridge.analysis.statistics.estimates import Estimate
from bridge.analysis.statistics.totals import HAS_BEEN_DOWN, SHARE_DOWN, SQUARES, TOTAL, Totals, split
from bridge.engine.plan import Vector
from bridge.study.study import Study

_Estimator = Callable[[Vector, int], Estimate[Vector]]
"""It takes the sums, and the number of further histories of which nothing is known."""


@dataclass(frozen=True)
class Counts:
    """These are the attributes of `Totals` that a probability needs, as they stood at an earlier time."""

    observed: int
    unobserved: int
    heaviest: float | None


def _between(
    totals: Totals | Counts,
    estimator: _Estimator,
    undecided: Vector,
    sums: tuple[Vector, Vector, Vector],
    widened: bool,
) -> Estimate[Vector]:
    """Gives the estimate from the least, the likely and the greatest sums. `undecided` histories do not count."""
    least, likely, most = sums
    total, squares = split(likely)
    decided = np.maximum(totals.observed - undecided[..., TOTAL], 1)
    value = total / decided
    stderr = np.sqrt(np.maximum(squares - total * value, 0) / np.maximum(decided - 1, 1) / decided)
    if widened:
        low, high = estimator(least, totals.unobserved).low, estimator(most, totals.unobserved).high
    else:
        sampled = estimator(likely, 0)
        scale = totals.observed / decided
        low, high = sampled.low * scale, sampled.high * scale
    return Estimate(np.clip(value, low, high), stderr, low, high)


def _proportion(totals: Totals | Counts, unit: Vector, sums: Vector, unobserved: int) -> Estimate[Vector]:
    total, squares = split(sums)
    if totals.heaviest is None:
        return estimates.proportion(total, totals.observed, unobserved)
    return estimates.weighted_proportion(total, squares, unit, totals.observed, unobserved, totals.heaviest)


def _share(totals: Totals, hits: Vector, unit: Vector, sums: Vector, unobserved: int) -> Estimate[Vector]:
    unknown_weight = unobserved * (totals.heaviest or 1)
    return estimates.share(*split(sums), hits, unit, totals.observed, unknown_weight)


def _count(totals: Totals, unit: Vector, sums: Vector, _unobserved: int) -> Estimate[Vector]:
    total, squares = split(sums)
    unseen = np.maximum(estimates.typical_hit(total, squares), unit)
    return estimates.skewed_mean(total, squares - total**2 / totals.observed, totals.observed, unseen)


def occurrence(
    totals: Totals | Counts, sums: Vector, unit: Vector, undecided: Vector, widened: bool = True
) -> Estimate[Vector]:
    """Gives the probability of something that has occurred, and may yet occur in the `undecided` histories."""
    estimator = partial(_proportion, totals, unit)
    if not undecided.any():
        return estimator(sums, totals.unobserved * widened)
    return _between(totals, estimator, undecided, (sums, sums, sums + undecided), widened)


def _being_down(
    totals: Totals, sums: Vector, unit: Vector, events: Any, points: Any, widened: bool
) -> Estimate[Vector]:
    estimator = partial(_proportion, totals, unit)
    if (aborts := totals.abort_sums) is None:
        return estimator(sums, totals.unobserved * widened)
    ended = np.cumsum(aborts.ended, axis=0)[points]
    occurred, down = (np.cumsum(it[events], axis=1)[:, points] for it in (aborts.occurred, aborts.down))
    undecided = np.maximum(ended - occurred, 0)
    return _between(totals, estimator, undecided, (sums - down, sums, sums - down + ended), widened)


def curves(totals: Totals) -> tuple[Estimate[Vector], Estimate[Vector]]:
    """Gives the unreliability and the unavailability, by event and time."""
    total = np.cumsum(totals.steps, axis=1)
    squares = np.cumsum(totals.squared_steps, axis=1) if totals.heaviest else total
    has_been_down, is_down = np.moveaxis(np.stack([total, squares], axis=-1), 2, 0)
    unit = totals.units()[:, np.newaxis]
    undecided = np.zeros(2)
    if aborts := totals.abort_sums:
        undecided = np.maximum(np.cumsum(aborts.ended - aborts.occurred, axis=1), 0)
    return (
        occurrence(totals, has_been_down, unit, undecided),
        _being_down(totals, is_down, unit, slice(None), slice(None), True),
    )


def event_figure(key: str, totals: Totals, events: Any, widened: bool) -> Estimate[Vector]:
    """Gives one of the `EVENT_FIGURES` at the end of the mission, for each of the events."""
    has_been_down, is_down, share_down, failures, _ = totals.sums[events].swapaxes(0, 1)
    unit = totals.units(events)
    undecided = totals.undecided(events)
    aborts = totals.abort_sums
    if key == "unreliability":
        return occurrence(totals, has_been_down, unit, undecided, widened)
    if key == "unavailability":
        return _being_down(totals, is_down, unit, events, -1, widened)
    if key == "mean_unavailability":
        estimator = partial(_share, totals, _histories_with_downtime(totals, has_been_down, share_down, unit), unit)
        if aborts is None:
            return estimator(share_down, totals.unobserved * widened)
        sums = share_down, share_down + aborts.held[events], most_time_down(totals)[events]
        return _between(totals, estimator, undecided, sums, widened)
    at_most_once = failures[:, TOTAL] == (has_been_down[:, TOTAL] if totals.heaviest else failures[:, SQUARES])
    if totals.has_warm_up and aborts is not None:  # an occurrence in the warm-up decides nothing about later failures
        at_most_once[:] = False
    capped = np.column_stack([np.minimum(failures[:, TOTAL], totals.observed), failures[:, SQUARES]])
    if not totals.heaviest:  # where they are counts, these sums go unused, but must be those of a proportion
        capped = np.minimum(capped, has_been_down)
    once = occurrence(totals, capped, unit, undecided, widened)
    return estimates.either(at_most_once, once, _failures(totals, failures, unit, undecided, widened))


def _histories_with_downtime(totals: Totals, has_been_down: Vector, share_down: Vector, unit: Vector) -> Vector:
    """Gives the weight of the histories that add to a share of time down. After a warm-up, it is a lower estimate."""
    if not totals.has_warm_up:
        return has_been_down[:, TOTAL]
    effective_count = share_down[:, TOTAL] ** 2 / np.maximum(share_down[:, SQUARES], np.finfo(float).tiny)
    weight: Vector = np.minimum(has_been_down[:, TOTAL], effective_count * unit)
    return weight


def _failures(totals: Totals, sums: Vector, unit: Vector, undecided: Vector, widened: bool) -> Estimate[Vector]:
    """A count has no upper bound. The interval allows for failures that go on as often after an abort as before it."""
    estimator = partial(_count, totals, unit)
    if (aborts := totals.abort_sums) is None:
        return estimator(sums, 0)
    found = _between(totals, estimator, undecided, (sums, sums, sums + undecided), widened)
    growth = totals.observed / max(totals.observed - aborts.rest[TOTAL], 1e-9) if widened else 1.0
    return Estimate(found.value, found.stderr, found.low, found.high * growth)


def most_time_down(totals: Totals) -> Vector:
    """Gives, by event, the sums of its share of time down if it is down from each abort on."""
    sums: Vector = totals.sums[:, SHARE_DOWN].copy()
    if aborts := totals.abort_sums:
        sums += aborts.rest
        sums[:, SQUARES] += 2 * aborts.products[:, 0]
    return sums


def time_after_top(totals: Totals, sums: Vector, unit: Vector) -> Estimate[Vector]:
    """Gives the mean share of the mission that follows the top's first failure."""
    estimator = partial(_share, totals, totals.sums[totals.top, HAS_BEEN_DOWN, TOTAL], unit)
    if (aborts := totals.abort_sums) is None:
        return estimator(sums, totals.unobserved)
    return _between(totals, estimator, totals.undecided(totals.top), (sums, sums, sums + aborts.rest_without_top), True)


def undecided_share(totals: Totals, key: str) -> float:
    """Gives by how much the aborted histories may move one of the top's `EVENT_FIGURES`."""
    weight = totals.unobserved * (totals.heaviest or 1)
    if aborts := totals.abort_sums:
        by_key = {"unreliability": totals.undecided(totals.top)[TOTAL], "mean_unavailability": aborts.rest[TOTAL]}
        weight += by_key.get(key, aborts.ended[:, TOTAL].sum())
    return float(weight / totals.histories)


def stop_advice(study: Study, event_names: tuple[str, ...], totals: Totals) -> str | None:
    """Suggests `stop_at`: for the top if most aborts come after it, or for the event that is down at most aborts."""
    if (aborts := totals.abort_sums) is None or not (ended := aborts.ended[:, TOTAL].sum()):
        return None
    shares = dict(zip(event_names, aborts.down[..., TOTAL].sum(axis=1) / ended, strict=True))
    usual = [name for name in event_names if shares[name] > 0.5]
    suspects = [study.top] * bool(aborts.occurred[totals.top, :, TOTAL].sum() > ended / 2)
    suspects += sorted(usual, key=lambda name: (name not in study.gates, -shares[name]))
    if not suspects or suspects[0] in study.stop_at:
        return None
    return (
        f'Histories abort after "{suspects[0]}" has occurred. If the study need not go on from there, '
        f"end them with `stop_at: [{', '.join([*study.stop_at, suspects[0]])}]`."
    )
