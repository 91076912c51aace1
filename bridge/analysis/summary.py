"""This module turns the totals of a run into its results."""

from __future__ import annotations

import numpy as np

from bridge.analysis.results import (
    Band,
    Convergence,
    CrewResults,
    Curves,
    Distribution,
    EventCurves,
    EventResults,
    FirstFailure,
    Importance,
    Results,
    Sequence,
    Shortcuts,
)
from bridge.analysis.statistics import aborted, estimates
from bridge.analysis.statistics.estimates import Estimate, curve, one
from bridge.analysis.statistics.metrics import event_estimates, find_metric, measure_estimates
from bridge.analysis.statistics.totals import HAS_BEEN_DOWN, SHARE_DOWN, SQUARES, TOTAL, Totals, split
from bridge.analysis.stopping import StopRule
from bridge.engine.plan import Vector
from bridge.engine.tally.tally import EVENT_FIGURES
from bridge.execution.compiled import Compiled
from bridge.planner.labels import crew_column
from bridge.study.operation import WEEK

QUANTILES = (0.01, 0.05, 0.25, 0.5, 0.75, 0.95, 0.99)
BANDS = (0.05, 0.5, 0.95)
_LISTED_SEQUENCES = 50
_FEWEST_HITS_AFTER_WARM_UP = 100
_FEWEST_TO_BE_ALWAYS = 10  # histories


def thresholds_of(compiled: Compiled) -> Vector:
    """Gives the threshold of each measure, which is infinite where the study has none."""
    study = compiled.study
    thresholds = np.full(compiled.plan.record.measures, np.inf)
    for column, measure in enumerate(study.measures.values()):
        if measure.threshold:
            thresholds[column] = study.value(measure.threshold)
    return thresholds


def _shortcuts(compiled: Compiled, totals: Totals) -> Shortcuts | None:
    choice = compiled.shortcuts
    savings = totals.savings
    if not compiled.plan.physics.models:
        return None
    return Shortcuts(
        used=("fault_free_trajectory",) * choice.follows + ("return",) * choice.returns,
        checked_histories=choice.checked_histories,
        histories_without_physics=savings.histories_without_branch,
        returns=savings.returns,
        simulated_share=savings.simulated_time / savings.covered_time if savings.covered_time else 1.0,
    )


def summarise(compiled: Compiled, totals: Totals, seed: int, seconds: dict[str, float], interrupted: bool) -> Results:
    """Gives the results of a run. `seconds` are the times that its phases took."""
    study = compiled.study
    summary = _Summary(compiled, totals)
    warnings = [str(warning) for warning in study.warnings]
    if totals.failed and (study.measures or study.crews):
        warnings.append(
            "Measures and crews leave out the aborted histories, and their intervals do not allow for them."
        )
    if totals.has_reloaded:
        warnings.append(
            "An FMU reports a successful reset, but some histories leave state behind in it. So its library was loaded "
            "again for each history, which gives the right results, but is slower."
        )
    if advice := aborted.stop_advice(study, compiled.plan.event_names, totals):
        warnings.append(advice)
    warnings += _few_hits_after_warm_up(totals) + _top_at_the_start(study.top, totals)
    return Results(
        name=study.name,
        histories=totals.histories,
        failed_histories=totals.failed,
        interrupted=interrupted,
        stopping=StopRule(find_metric(study)).stopping("interrupt" if interrupted else "histories", compiled, totals),
        seed=seed,
        mission=compiled.plan.mission,
        warm_up=compiled.plan.warm_up,
        time_unit=study.time_unit,
        top=study.top,
        events=summary.events(),
        measures={name: one(summary.means, column) for column, name in enumerate(study.measures)},
        distributions={name: summary.distribution(column) for column, name in enumerate(study.measures)},
        crews={name: summary.crew(name) for name in study.crews},
        first_failure=summary.first_failure(),
        rare=None,
        shortcuts=_shortcuts(compiled, totals),
        importance=summary.importance(),
        uncertainty=None,
        failing_history=totals.first_top_failure if totals.first_top_failure >= 0 else None,
        convergence=summary.convergence(),
        curves=summary.curves(),
        failures=tuple(totals.failures),
        warnings=tuple(warnings),
        changes=totals.changes,
        seconds=seconds,
        provenance=compiled.provenance(),
        values={name: summary.values[:, column] for column, name in enumerate(study.measures)},
        weights=summary.weights,
    )


def _few_hits_after_warm_up(totals: Totals) -> list[str]:
    """A rare-event run checks its hits over the whole mission, and the time after the warm-up may hold few of them."""
    total, squares = totals.sums[totals.top, SHARE_DOWN]
    hits = total**2 / squares if squares else 0.0
    if not (totals.has_warm_up and totals.heaviest) or hits >= _FEWEST_HITS_AFTER_WARM_UP:
        return []
    return [
        f"The top event has only {hits:.0f} effective hits after the warm-up, so its share of time down and its "
        "failures may lie above their intervals. Run more histories, or make the warm-up a smaller part of the mission."
    ]


def _top_at_the_start(top: str, totals: Totals) -> list[str]:
    hits, _ = totals.sums[totals.top, HAS_BEEN_DOWN]
    is_always = totals.observed >= _FEWEST_TO_BE_ALWAYS and hits == totals.observed and not totals.top_times[TOTAL]
    return [at_the_start(top)] if is_always else []


def at_the_start(top: str) -> str:
    """Gives the warning for a top event that holds before anything has happened."""
    return f'"{top}" holds from time 0. Check its condition, and its units: Modelica gives temperatures in kelvin.'


def _if_defined(estimate: Estimate[float], scale: float = 1.0) -> Estimate[float] | None:
    return None if np.isnan(estimate.value) else _scaled(estimate, scale)


def _scaled(estimate: Estimate[float], scale: float) -> Estimate[float]:
    return Estimate(estimate.value * scale, estimate.stderr * scale, estimate.low * scale, estimate.high * scale)


class _Summary:
    """This computes each part of the results from the totals."""

    def __init__(self, compiled: Compiled, totals: Totals) -> None:
        self.study = compiled.study
        self.plan = compiled.plan
        self.columns = compiled.labels.columns
        self.totals = totals
        self.count = totals.finished
        self.values = np.concatenate(totals.values)
        self.weights = np.concatenate(totals.weights)
        self.units = totals.units()
        self.top_unit = self.units[self.plan.top]
        self.means = measure_estimates(self.study, totals)

    def _quantiles(self, values: Vector, levels: tuple[float, ...]) -> Vector:
        """Gives the quantiles over the first finished histories, along the first axis."""
        if not len(values):
            return np.full((len(levels), *values.shape[1:]), np.nan)
        weights = self.weights[~np.isnan(self.weights)][: len(values)]
        is_weighted = self.totals.heaviest and weights.any()
        quantiles: Vector = np.quantile(
            values, levels, 0, method="inverted_cdf", weights=weights if is_weighted else None
        )
        return quantiles

    def events(self) -> dict[str, EventResults]:
        count = self.totals.observed
        counted_time = self.plan.mission - self.plan.warm_up
        sums, sums_of_squares = split(self.totals.sums)
        _, _, share, failures, _ = sums.T
        # Each "of_" is the sum of the squared deviations of a value from its mean.
        _, _, of_share, of_failures, of_sum = (sums_of_squares - sums**2 / count).T
        figures = {key: event_estimates(key, self.totals) for key in EVENT_FIGURES}
        # The time after an abort counts as neither up nor down.
        not_up, squares = aborted.most_time_down(self.totals).T
        of_up = squares - not_up**2 / count
        of_difference = of_up + of_share + 2 * of_failures - of_sum
        if aborts := self.totals.abort_sums:
            of_difference -= 2 * (aborts.products[:, 1] - aborts.rest[TOTAL] * failures / count)
        up_share = np.maximum(1 - not_up / count, 0)
        up_time = estimates.ratio(up_share, failures / count, (of_up, of_failures, of_difference), count, self.units)
        down_time = estimates.ratio(share / count, failures / count, (of_share, of_failures, of_sum), count, self.units)
        return {
            name: EventResults(
                **{key: one(figure, event) for key, figure in figures.items()},
                mean_up_time=_if_defined(one(up_time, event), counted_time),
                mean_down_time=_if_defined(one(down_time, event), counted_time),
            )
            for event, name in enumerate(self.plan.event_names)
        }

    def first_failure(self) -> FirstFailure:
        totals = self.totals
        mission = self.plan.mission
        hits, squared_weights = totals.sums[self.plan.top, HAS_BEEN_DOWN]
        total, squares, products = totals.top_times / [mission, mission**2, mission]
        squared_losses = squared_weights - 2 * products + squares
        lost = aborted.time_after_top(totals, np.array([hits - total, squared_losses]), self.top_unit)
        mean_time = Estimate(1 - lost.value, lost.stderr, 1 - lost.high, 1 - lost.low)
        if_failed = None
        if hits:
            time = total / hits
            unit = squared_weights / hits
            deviations = squares - 2 * time * products + time**2 * squared_weights
            effective = round(hits / unit)
            found = one(estimates.mean(time, deviations / unit**2, effective))
            low, high = (max(found.low, 0.0), min(found.high, 1.0)) if effective > 1 else (0.0, 1.0)
            if_failed = _scaled(Estimate(found.value, found.stderr, low, high), mission)
        return FirstFailure(_scaled(one(mean_time), mission), if_failed, self._sequences())

    def _sequences(self) -> tuple[Sequence, ...]:
        likeliest = np.argsort(-self.totals.sequence_sums[:, TOTAL], kind="stable")[:_LISTED_SEQUENCES]
        sums = self.totals.sequence_sums[likeliest]
        undecided = self.totals.undecided(self.plan.top)
        probabilities = aborted.occurrence(self.totals, sums, self.top_unit, undecided)
        sequences = []
        for rank, (*events, more) in enumerate(self.totals.sequences[likeliest].tolist()):
            names = [self.plan.event_names[event] for event in events if event >= 0]
            sequences.append(Sequence((*names, *["..."] * (more >= 0)), one(probabilities, rank)))
        return tuple(sequences)

    def importance(self) -> dict[str, Importance]:
        """Gives the criticality of the components and modes, the greatest first."""
        outages, downtime = (
            estimates.fraction(sums, sums[self.plan.top]) if sums[self.plan.top, SQUARES] else None
            for sums in self.totals.blame.swapaxes(0, 1)
        )
        if outages is None:
            return {}
        return {
            name: Importance(one(outages, event), one(downtime, event) if downtime else None)
            for event in np.argsort(-outages.value, kind="stable")
            if (name := self.plan.event_names[event]) in self.study.names.component_of
        }

    def convergence(self) -> Convergence:
        milestones = {int(it[0]): it for it in (*self.totals.milestones, self.totals.milestone())}
        return Convergence(tuple(milestones), estimates.stacked(self._at(*it) for it in milestones.values()))

    def _at(self, histories: float, unobserved: float, *sums: float) -> Estimate[float]:
        """Gives the top's unreliability at a milestone. Those of version 0.1.0 have no undecided histories."""
        hits, undecided = np.array([*sums, 0.0, 0.0][:4]).reshape(2, 2)
        counts = aborted.Counts(int(histories - unobserved), int(unobserved), self.totals.heaviest)
        return one(aborted.occurrence(counts, hits, self.top_unit, undecided))

    def distribution(self, column: int) -> Distribution:
        totals = self.totals
        values = self.values[~np.isnan(self.weights), column]
        has_threshold = np.isfinite(totals.thresholds[column])
        quantiles = self._quantiles(values, QUANTILES)
        if not self.count:
            threshold = float(totals.thresholds[column]) if has_threshold else None
            return Distribution(np.nan, np.nan, np.nan, dict.fromkeys(map(str, QUANTILES), np.nan), threshold, None)
        above, squares = totals.above_threshold.T
        chances = totals.proportion(above, squares, totals.unit_of(above, squares))
        variance = totals.measures.squares[column] / max(self.count - 1, 1)
        if totals.heaviest and (weights := self.weights[~np.isnan(self.weights)]).any():
            variance = np.cov(values, aweights=weights, bias=True)
        return Distribution(
            std=float(np.sqrt(variance)),
            min=float(totals.lowest[column]),
            max=float(totals.highest[column]),
            quantiles=dict(zip(map(str, QUANTILES), quantiles.tolist(), strict=True)),
            threshold=float(totals.thresholds[column]) if has_threshold else None,
            above_threshold=one(chances, column) if has_threshold else None,
        )

    def crew(self, name: str) -> CrewResults:
        jobs, waited, worked = (
            self.columns.index(crew_column(name, figure)) for figure in ("jobs", "waited", "worked")
        )
        mean = self.totals.measures.mean
        squares = self.totals.measures.squares
        deviations = squares[waited], squares[jobs], self.totals.neighbours.squares[jobs]
        waiting_time = one(estimates.ratio(mean[waited], mean[jobs], deviations, self.count))
        load = _scaled(one(self.means, worked), 1 / self._working_hours(name))
        return CrewResults(load, one(self.means, jobs), _if_defined(waiting_time))

    def _working_hours(self, name: str) -> float:
        """Gives the hours of all its members, at the long-run share of the time that is working time."""
        crew = self.study.crews[name]
        value = self.study.value
        hours = (self.plan.mission - self.plan.warm_up) * value(crew.size) * len(set(crew.days or WEEK)) / len(WEEK)
        if not crew.shift:
            return hours
        period = value(crew.shift.every)
        return hours * ((value(crew.shift.to) - value(crew.shift.from_)) % period or period) / period

    def curves(self) -> Curves:
        totals = self.totals
        shares = aborted.curves(totals)
        events = {
            name: EventCurves(*(curve(figure, event) for figure in shares))
            for event, name in enumerate(self.plan.event_names)
        }
        bands: list[Band] = []
        if self.columns:
            mean, squares = totals.samples.mean, totals.samples.squares
            means = estimates.mean(mean, squares, self.count) if self.count else estimates.unknown(mean.shape)
            quantiles = self._quantiles(np.concatenate([np.zeros((0, *mean.shape)), *totals.trajectories]), BANDS)
            for column in range(len(self.columns)):
                levels = dict(zip(map(str, BANDS), quantiles[..., column], strict=True))
                bands.append(Band(curve(means, (slice(None), column)), levels))
        recorded = slice(self.plan.record.measures, None)
        return Curves(
            t=self.plan.record.times,
            events=events,
            measures=dict(zip(self.study.measures, bands, strict=False)),
            recorded=dict(zip(self.columns[recorded], bands[recorded], strict=True)),
        )
