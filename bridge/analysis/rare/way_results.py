"""What a run found of each way to the top event, and which ways it cannot vouch for."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np

from bridge.analysis.rare.pilot import KNOWN_HITS, NEGLIGIBLE
from bridge.analysis.results import WayResults
from bridge.analysis.runner import Outcome
from bridge.analysis.statistics import estimates
from bridge.planner.rare.proposal import Proposal
from bridge.planner.rare.ways import MOST_WAYS

_RUN_HITS = 30  # effective ones, from which the size of a way is known although its pilot did not find it
_MOST_NAMED = 5


def way_results(outcome: Outcome) -> tuple[WayResults, ...]:
    """The unresolved ways come first, then the likeliest. There are none unless the run told ways apart."""
    compiled, totals = outcome.stage.compiled, outcome.totals
    proposal = compiled.proposal
    if not isinstance(proposal, Proposal):
        return ()
    assert compiled.way_layout and totals.heaviest
    ways = compiled.way_layout.ways.listed
    total, squares = totals.way_sums.T
    hits = np.divide(total**2, squares, out=np.zeros(len(ways)), where=squares > 0)
    is_known = (hits >= _RUN_HITS) | np.array([it.hits >= KNOWN_HITS for it in proposal.ways])
    bounds = np.array([way.bound for way in ways])
    room = NEGLIGIBLE * total.sum() / totals.observed / max(np.count_nonzero(~is_known), 1)
    heaviest = totals.heaviest / np.array([it.share for it in proposal.ways])
    unseen = np.where(is_known & (total > 0), estimates.typical_hit(total, squares), heaviest)
    found = estimates.skewed_mean(total, squares - total**2 / totals.observed, totals.observed, unseen)
    # A way that other ways always forestall has no hit, but is no likelier than the top event.
    top_high = estimates.one(totals.proportion(total.sum(), squares.sum(), totals.units(totals.top))).high
    highest = np.where(is_known, np.minimum(bounds, top_high), bounds)
    found = replace(found, high=np.maximum(np.minimum(found.high, highest), found.value))
    results = []
    for at, (way, entry) in enumerate(zip(ways, proposal.ways, strict=True)):
        status: Literal["estimated", "bounded", "unresolved"] = "unresolved"
        if is_known[at] and not way.is_mixed:
            status = "estimated"
        elif way.bound <= room:
            status = "bounded"
        results.append(
            WayResults(
                name=way.name,
                probability=estimates.one(found, at),
                effective_hits=float(hits[at]),
                share_of_histories=entry.share,
                method="splitting" if entry.tuning.paths > 1 else "importance sampling",
                bound=way.bound if way.bound < 1 else None,
                status=status,
            )
        )
    return tuple(sorted(results, key=lambda it: (it.status != "unresolved", -it.probability.value)))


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
            f" so these were not sampled one by one: {_listed(names)}. Run parts of the tree with --top."
        )


def _listed(names: list[str]) -> str:
    more = f", and {len(names) - _MOST_NAMED} more" if len(names) > _MOST_NAMED else ""
    return ", ".join(f'"{name}"' for name in names[:_MOST_NAMED]) + more
