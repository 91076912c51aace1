"""This module reports what a run found of each way to the top event, and which ways it could not resolve."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from bridge.analysis.rare.way_pilot import KNOWN_HITS, NEGLIGIBLE
from bridge.analysis.results import WayResults
from bridge.analysis.runner import Outcome
from bridge.analysis.statistics import estimates
from bridge.analysis.statistics.estimates import Estimate
from bridge.analysis.statistics.totals import Totals
from bridge.engine.plan import Vector
from bridge.engine.rare.pilot_samples import Mask
from bridge.planner.rare.proposal import Proposal
from bridge.planner.rare.ways import MOST_CAUSES, MOST_WAYS

_RUN_HITS = 30  # effective ones, from which the size of a way is known although its pilot did not find it
_ERRORS = 4  # standard errors, by which the pilot and the run may each be off
_MOST_NAMED = 5


def way_results(outcome: Outcome) -> tuple[WayResults, ...]:
    """Returns the unresolved ways, then the others from the likeliest down. A plain run has none."""
    compiled = outcome.stage.compiled
    totals = outcome.totals
    proposal = compiled.proposal
    if not isinstance(proposal, Proposal):
        return ()
    assert compiled.way_layout
    ways = [compiled.way_layout.ways.listed[entry.way] for entry in proposal.ways]
    sums, squares = totals.way_sums[[entry.way for entry in proposal.ways]].T
    hits = np.divide(sums**2, squares, out=np.zeros(len(ways)), where=squares > 0)
    is_known = (hits >= _RUN_HITS) | np.array([entry.hits >= KNOWN_HITS for entry in proposal.ways])
    negligible = NEGLIGIBLE * sums.sum() / totals.observed / max(np.count_nonzero(~is_known), 1)
    found = _probabilities(totals, proposal, is_known, np.array([way.bound for way in ways]))
    results = []
    for place, (way, entry) in enumerate(zip(ways, proposal.ways, strict=True)):
        status: Literal["estimated", "bounded", "unresolved"] = "unresolved"
        if is_known[place] and not way.is_mixed:
            status = "estimated"
        elif way.bound <= negligible:
            status = "bounded"
        results.append(
            WayResults(
                name=way.name,
                probability=estimates.one(found, place),
                effective_hits=float(hits[place]),
                share_of_histories=entry.share,
                method="splitting" if entry.mixture.paths > 1 else "importance sampling",
                bound=way.bound if way.bound < 1 else None,
                status=status,
            )
        )
    return tuple(sorted(results, key=lambda way: (way.status != "unresolved", -way.probability.value)))


def _probabilities(totals: Totals, proposal: Proposal, is_known: Mask, bounds: Vector) -> Estimate[Vector]:
    """Returns the probability of each way. Its interval allows for one more hit than was seen."""
    assert totals.heaviest
    sums, squares = totals.way_sums[[entry.way for entry in proposal.ways]].T
    heaviest = totals.heaviest / np.array([entry.share for entry in proposal.ways])
    unseen_hit = np.where(is_known & (sums > 0), estimates.typical_hit(sums, squares), heaviest)
    found = estimates.skewed_mean(sums, squares - sums**2 / totals.observed, totals.observed, unseen_hit)
    # A way that other ways always forestall has no hit, but is no likelier than the top event.
    top = estimates.one(totals.proportion(sums.sum(), squares.sum(), totals.units(totals.top)))
    highest = np.where(is_known, np.minimum(bounds, top.high), bounds)
    return replace(found, high=np.maximum(np.minimum(found.high, highest), found.value))


def way_warnings(outcome: Outcome, results: tuple[WayResults, ...]) -> Iterator[str]:
    """Names the ways that are unresolved, and says why."""
    compiled = outcome.stage.compiled
    mixed = {way.name for way in compiled.way_layout.ways.listed if way.is_mixed} if compiled.way_layout else set()
    unresolved = [it.name for it in results if it.status == "unresolved"]
    opening = f'The interval of "{compiled.study.top}" cannot be trusted, and may lie far too low'
    if names := [name for name in unresolved if name not in mixed]:
        yield (
            f"{opening}. These ways to it were reached too seldom or never, and have no negligible bound:"
            f" {_listed(names)}. Give more time, or remove a way that is impossible."
        )
    if names := [name for name in unresolved if name in mixed]:
        yield (
            f"{opening}. It has more than {MOST_WAYS} ways that wait for a duration, a plant or a drawn value,"
            f" or more than {MOST_CAUSES} causes that act through laws."
            f" So these were not sampled one by one: {_listed(names)}. Run parts of the tree with --top."
        )


def contradictions(outcome: Outcome, top: Estimate[float]) -> Iterator[str]:
    """Names the ways that the pilot found likelier than the run found the whole top event.

    Such a way occurs mostly together with another, whose histories then seldom meet it.
    """
    compiled = outcome.stage.compiled
    if not (isinstance(compiled.proposal, Proposal) and compiled.way_layout):
        return
    highest = top.value + _ERRORS * top.stderr
    names = [
        compiled.way_layout.ways.listed[entry.way].name
        for entry in compiled.proposal.ways
        if entry.hits >= _RUN_HITS and entry.estimate * (1 - _ERRORS / entry.hits**0.5) > highest
    ]
    if names:
        yield (
            f'The interval of "{compiled.study.top}" cannot be trusted, and may lie too low. The pilot found these ways'
            f" to it likelier than the result: {_listed(names)}. Run more histories, or run each with --top."
        )


def _listed(names: list[str]) -> str:
    more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f'"{name}"' for name in names[:_MOST_NAMED]) + more
