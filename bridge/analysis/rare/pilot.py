"""This module chooses the proposal of a rare-event run, from histories that count for nothing else.

Its rounds depend on the study and the seed alone, so a rare-event run is as repeatable as any other.
"""

from __future__ import annotations

import time

import numpy as np

from bridge.analysis.rare.rounds import Rounds
from bridge.analysis.rare.way_pilot import KNOWN_HITS, Finding, WayPilot
from bridge.analysis.statistics.estimates import effective_size
from bridge.planner.rare.proposal import Proposal, WayProposal

_LEAST_EFFORT = 0.25  # the size of a round where there are many ways, or many draws, over its usual size
_EVEN_SHARE = 0.2  # of the work, which the ways share evenly however small they seem


def find_proposal(rounds: Rounds, deadline: float, nominal: Proposal | None, is_draw: bool) -> Proposal | None:
    """Fits each way in turn, and returns None where plain sampling is enough.

    A draw of uncertain parameters has shorter rounds, and keeps each mixture of `nominal` that still does well.
    """
    listed = rounds.layout.ways.listed
    effort = _LEAST_EFFORT if is_draw else max(len(listed) ** -0.5, _LEAST_EFFORT)
    found: dict[int, Finding] = {}
    for way in sorted(range(len(listed)), key=lambda way: -listed[way].bound):
        now = time.perf_counter()
        # A way may take twice its share of the time that is left, as most need little.
        ends = now + (deadline - now) * 2 / (len(listed) - len(found) + 1)
        others = sum(finding.last.estimate for finding in found.values() if finding.last)
        pilot = WayPilot(rounds, way, effort, ends, others)
        if not nominal and not found and pilot.finds_top_common():
            return None
        found[way] = pilot.adapt(nominal.ways[way]) if nominal else pilot.fit()
    ways = sorted(found)
    shares = _shares([found[way] for way in ways])
    return Proposal(tuple(_way_proposal(way, share, found[way]) for way, share in zip(ways, shares, strict=True)))


def _way_proposal(way: int, share: float, finding: Finding) -> WayProposal:
    if not finding.last:
        return WayProposal(way, share, finding.mixture)
    return WayProposal(way, share, finding.mixture, finding.last.effective_hits, len(finding.last.samples))


def _shares(findings: list[Finding]) -> list[float]:
    """Returns each way's share of the histories by Neyman's allocation, which gives the least variance for the work.

    A way of unknown size gets an even share.
    """
    deviations = np.zeros(len(findings))  # of one history's weighted hit
    costs = np.ones(len(findings))
    is_known = np.zeros(len(findings), bool)
    for place, finding in enumerate(findings):
        if last := finding.last:
            hits = last.samples.weights[last.samples.is_first]
            deviations[place] = hits.sum() / np.sqrt(max(effective_size(hits), 1) * len(last.samples))
            costs[place] = last.work
            is_known[place] = last.effective_hits >= KNOWN_HITS
    costs = np.where([finding.last is None for finding in findings], costs.max(), costs)
    work = deviations * np.sqrt(costs)
    work = (1 - _EVEN_SHARE) * work / (work.sum() or 1) + np.where(is_known, _EVEN_SHARE, 1) / len(findings)
    return list((work / costs / (work / costs).sum()).tolist())
