"""This module says whether a run needs `--rare`, or how far the weights of such a run can be trusted."""

from __future__ import annotations

from dataclasses import replace

from bridge.analysis.rare.choice import Choice
from bridge.analysis.rare.way_results import contradictions, way_results, way_warnings
from bridge.analysis.results import Rare, Results
from bridge.analysis.runner import Outcome
from bridge.analysis.statistics.totals import TRUSTED_HITS
from bridge.analysis.stopping import is_spread_out

_FEW_HITS = 10
_MANY_HISTORIES = 1000  # under it, more histories are the plain remedy


def with_diagnostics(results: Results, outcome: Outcome, choice: Choice | None) -> Results:
    """Returns the results with the diagnostics of a rare-event run. A plain run has no `choice`."""
    total, squares = outcome.totals.sums[outcome.totals.top, 0].tolist()
    hits = total**2 / squares if squares else 0.0
    if choice is None:
        return replace(results, warnings=(*results.warnings, *_suggestion(outcome, round(hits))))
    proposal = choice.proposal
    top = results.events[results.top].unreliability
    ways = way_results(outcome)
    reasons_to_distrust = [*way_warnings(outcome, ways), *_weight_warnings(outcome, hits)] if proposal else []
    reasons_to_distrust = reasons_to_distrust or list(contradictions(outcome, top))
    warnings = [*results.warnings, *reasons_to_distrust]
    if (event := outcome.stage.rule.metric.event) not in (None, results.top):
        warnings.append(f'--rare aims at "{results.top}". For "{event}", give --top {event}.')
    rare = Rare(
        method="plain" if proposal is None else "splitting" if proposal.paths > 1 else "importance sampling",
        pilot_histories=choice.histories,
        effective_hits=hits,
        gain=top.value * (1 - top.value) / outcome.totals.observed / top.stderr**2 if top.stderr else None,
        is_trusted=not reasons_to_distrust,
        tuning=proposal.to_json() if proposal else None,
        ways=ways,
    )
    return replace(results, rare=rare, warnings=tuple(warnings))


def _suggestion(outcome: Outcome, hits: int) -> tuple[str, ...]:
    study = outcome.stage.compiled.study
    count = outcome.totals.observed
    if hits >= _FEW_HITS or count < _MANY_HISTORIES or outcome.stage.rule.metric.event != study.top:
        return ()
    return (f'"{study.top}" failed in {hits} of {count:,} histories: too few for a close estimate. Try --rare.',)


def _weight_warnings(outcome: Outcome, hits: float) -> tuple[str, ...]:
    study = outcome.stage.compiled.study
    if not hits:
        return (f'--rare found no way to "{study.top}". It may be impossible: try a cut set with `trace --inject`.',)
    if hits < TRUSTED_HITS:
        cause = f"its histories are worth only {hits:.3g} hits of equal weight"
    elif not is_spread_out(outcome.stage.compiled, outcome.totals):
        cause = "a few heavy histories make up nearly all its variance"
    else:
        return ()
    return (f'The interval of "{study.top}" cannot be trusted, and may lie too low: {cause}. Run more histories.',)
