"""Each draw of the uncertain parameters gets a short run, on random numbers of its own."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bridge.analysis.rare.choice import adapted_to_draw
from bridge.analysis.rare.way_results import way_results
from bridge.analysis.results import Results, Uncertainty
from bridge.analysis.runner import Outcome, Runner, Stage
from bridge.analysis.statistics.keys import keyed_bits
from bridge.analysis.statistics.metrics import Metric, main_metrics
from bridge.analysis.statistics.totals import HAS_BEEN_DOWN
from bridge.analysis.stopping import StopRule
from bridge.analysis.uncertainty.sensitivity import FEWEST_DRAWS, Rarity, sensitivity_of
from bridge.common.errors import InputError, Problem
from bridge.engine.plan import Vector
from bridge.engine.tally.tally import EVENT_FIGURES
from bridge.execution.compiled import Compiled
from bridge.study.semantics.distributions import distribution
from bridge.study.study import Study

DEFAULT_DRAWS = 200
_SHARE_OF_HISTORIES = 20  # a draw has a twentieth of the nominal campaign's
_FEWEST_HISTORIES = 20
_BLOCKS = 8  # of a draw, at most, unless they would be very long
_STRATA = 100
_FEW_HITS = 5  # effective ones, in a draw of a rare run


def draw_parameter(study: Study, name: str, seed: int, count: int, stratified: bool = False) -> Vector:
    """Gives the first `count` draws of an uncertain parameter. A further draw or parameter moves no other."""
    law = study.uncertain[name]
    where = study.locate("uncertain", name)
    if law.fixed:
        return np.full(count, study.value(law.fixed))
    levels = (np.array([keyed_bits(seed, name, draw) >> 10 for draw in range(count)]) + 0.5) / 2**52
    if stratified:
        levels = (_strata(name, seed, count) + levels) / _STRATA
    with np.errstate(all="ignore"):
        values = np.asarray(distribution(study, law).ppf(levels), float)
    if not np.isfinite(values).all():
        raise InputError(f'the law of "{name}" gives no finite values', where, "Check the ranges of its numbers.")
    return values


def _strata(name: str, seed: int, count: int) -> Vector:
    """Gives a Latin hypercube (McKay et al., 1979): each batch of draws has one in each equally likely stratum."""
    batches = range(math.ceil(count / _STRATA))
    keys = [[keyed_bits(seed, name, "stratum", batch, at) for at in range(_STRATA)] for batch in batches]
    return np.argsort(keys, axis=1).ravel()[:count].astype(float)


@dataclass
class _Rows:
    """These are the estimates so far, by draw and then by metric. A checkpoint stores the fields by name."""

    histories: int
    is_rare: bool
    values: list[list[float]] = field(default_factory=list)
    errors: list[list[float]] = field(default_factory=list)
    failed: list[int] = field(default_factory=list)
    unseen: list[float] = field(default_factory=list)
    """In a rare run, by draw: 0 if the top event was resolved, and otherwise what one missed hit may add to it."""

    def restore(self, state: dict[str, Any]) -> None:
        """Rare draws of format 1 were neither stratified nor adapted, so they are run again."""
        if state["histories"] == self.histories and state.get("is_rare", False) == self.is_rare:
            self.unseen = state.get("unseen", [])
            self.values = state["values"]
            self.errors = state["errors"]
            self.failed = state["failed"]


def _unseen(outcome: Outcome) -> float:
    totals = outcome.totals
    total, squares = totals.sums[totals.top, HAS_BEEN_DOWN].tolist()
    if not total or any(way.status == "unresolved" for way in way_results(outcome)):
        return (totals.heaviest or 1) / totals.histories
    return squares / total / totals.histories if total**2 < _FEW_HITS * squares else 0.0


class Draws:
    """This runs the draws. The extreme ones are checked at once, so that an impossible one costs no histories."""

    def __init__(self, study: Study, seed: int, count: int, nominal_histories: int, rare: bool = False) -> None:
        self._study = study
        self._seed = seed
        self._count = count
        self._parameters = {name: draw_parameter(study, name, seed, count, rare) for name in study.uncertain}
        self._rows = _Rows(max(math.ceil(nominal_histories / _SHARE_OF_HISTORIES), _FEWEST_HISTORIES), rare)
        self._interrupted = False
        for values in self._parameters.values():
            self._study_of(int(values.argmin()))
            self._study_of(int(values.argmax()))

    def _label(self, draw: int) -> str:
        values = ", ".join(f"{name}={values[draw]:.6g}" for name, values in self._parameters.items())
        return f"draw {draw + 1} of {self._count} ({values})"

    def _study_of(self, draw: int) -> Study:
        try:
            return self._study.changed(parameters={name: float(it[draw]) for name, it in self._parameters.items()})
        except InputError as error:
            hint = "Choose a law that cannot give such a value, such as lognormal or uniform."
            culprit = Problem(f"{self._label(draw)} is not possible", self._study.locate("uncertain"), hint)
            raise InputError.of([culprit, *error.problems]) from None

    def run(self, runner: Runner, nominal: Compiled, shown: Metric, deadline: float) -> None:
        """Runs the draws that the store does not have yet. The progress shows the metric `shown`."""
        rows = self._rows
        store = runner.store
        if store:
            store.restore("draws", rows.restore)
        stored = len(rows.values)
        while len(rows.values) < self._count and not runner.interrupted and time.perf_counter() < deadline:
            self._run_next(runner, nominal, shown, deadline)
            if store and store.is_due():
                store.save("draws", vars(rows))
        if store and len(rows.values) > stored:
            store.save("draws", vars(rows))
        self._interrupted = runner.interrupted and len(rows.values) < self._count

    def _run_next(self, runner: Runner, nominal: Compiled, shown: Metric, deadline: float) -> None:
        rows = self._rows
        draw = len(rows.values)
        compiled = nominal.for_study(self._study_of(draw))
        rule = StopRule(shown, rows.histories)
        block = math.ceil(rows.histories / _BLOCKS)
        stage = Stage(
            compiled, rule, keyed_bits(self._seed, draw), None, self._label(draw), kept_values=0, smallest_block=block
        )
        outcome = runner.run(adapted_to_draw(runner, stage, deadline) if rows.is_rare else stage, deadline)
        if outcome.reason == "histories":
            found = [figure.estimate(outcome.stage.compiled, outcome.totals) for figure in main_metrics(self._study)]
            rows.values.append([estimate.value for estimate in found])
            rows.errors.append([estimate.stderr for estimate in found])
            rows.failed.append(outcome.totals.failed)
            rows.unseen += [_unseen(outcome)] if rows.is_rare else []

    def added_to(self, results: Results) -> Results:
        """Gives the results of the nominal run, with the uncertainty and its warnings."""
        done = min(len(self._rows.values), self._count)
        uncertainty = self._uncertainty(done) if done >= FEWEST_DRAWS else None
        warnings = list(results.warnings)
        if done < self._count:
            warnings.append(f"Only {done} of the {self._count} draws of the uncertain parameters were run.")
        if failed := sum(self._rows.failed[:done]):
            warnings.append(
                f"{failed:,} histories of the draws aborted; the spread leaves out what they left undecided."
            )
        if unresolved := np.count_nonzero(self._rows.unseen[:done]):
            warnings.append(
                f'In {unresolved} of the {done} draws, "{results.top}" or a way to it was reached too seldom, so its'
                " mean and quantiles over the draws may lie too low. Run more histories."
            )
        spread = uncertainty.figures.get(results.stopping.figure) if uncertainty else None
        if spread and spread.sampling_std > spread.std.value:
            warnings.append(
                f"In a draw, the sampling error of {results.stopping.figure} exceeds the spread due to the parameters,"
                " so the quantiles of that spread are rough. More histories make them more precise."
            )
        interrupted = results.interrupted or self._interrupted
        return replace(results, uncertainty=uncertainty, warnings=tuple(warnings), interrupted=interrupted)

    def _rarity(self, column: int, done: int) -> Rarity | None:
        """The first columns are the top event's figures."""
        rows = self._rows
        if column >= len(EVENT_FIGURES):
            return None
        if not any(row[column] for row in rows.values[:done]):
            return Rarity(max([1 / rows.histories, *rows.unseen[:done]]))
        return Rarity(max(rows.unseen[:done])) if rows.is_rare else None

    def _uncertainty(self, done: int) -> Uncertainty:
        parameters = {name: values[:done] for name, values in self._parameters.items()}
        values = np.array(self._rows.values[:done], float)
        errors = np.array(self._rows.errors[:done], float)
        figures = {}
        for column, figure in enumerate(main_metrics(self._study)):
            known = np.isfinite(values[:, column])  # a measure has no value in a draw whose histories all aborted
            if np.count_nonzero(known) >= FEWEST_DRAWS:
                drawn = {name: it[known] for name, it in parameters.items()}
                spread = sensitivity_of(values[known, column], errors[known, column], drawn, self._rarity(column, done))
                figures[str(figure)] = replace(spread, values=values[:, column])
        return Uncertainty(done, self._rows.histories, sum(self._rows.failed[:done]), parameters, figures)
