"""This module chooses the proposal of a rare-event run, from histories that count for nothing else.

Its rounds depend on the study and the seed alone, so a rare-event run is as repeatable as any other.
"""

from __future__ import annotations

import time

import numpy as np

from bridge.analysis.rare.rounds import Round, Rounds
from bridge.analysis.rare.way_pilot import KNOWN_HITS, Finding, WayPilot, plain_round
from bridge.analysis.statistics.estimates import effective_size
from bridge.planner.rare.proposal import Proposal, WayProposal
from bridge.planner.rare.way_graph import WayNode

_COMMON = 0.1  # a top event that occurs so often needs no help
_USUAL_CAUSE = 0.03  # of the histories; a cause that occurs so often needs no way of its own
_FEWEST_SIGHTINGS = 4
_LEAST_EFFORT = 0.25  # the size of a round where there are many ways, or many draws, over its usual size
_EVEN_SHARE = 0.2  # of the work, which the ways share evenly however small they seem


def find_proposal(rounds: Rounds, deadline: float, nominal: Proposal | None, is_draw: bool) -> Proposal | None:
    """Fits each way in turn, and returns None where plain sampling is enough.

    A draw of uncertain parameters has shorter rounds, and keeps each mixture of `nominal` that still does well.
    """
    listed = rounds.layout.ways.listed
    alternatives = rounds.precedence
    likeliest = max(alternatives, key=lambda way: listed[way].bound)
    plain = None
    if not nominal or len(alternatives) < len(listed):
        plain = plain_round(rounds, likeliest, deadline)
        if not nominal and (not plain or plain.top >= _COMMON):
            return None
    after_causes = _ways_after_rare_causes(rounds, plain)
    rounds.precedence = (*after_causes, *alternatives)
    effort = _LEAST_EFFORT if is_draw else max(len(rounds.precedence) ** -0.5, _LEAST_EFFORT)
    nominal_ways = {entry.way: entry for entry in nominal.ways} if nominal else {}
    found: dict[int, Finding] = {}
    for way in sorted((*alternatives, *after_causes), key=lambda way: -listed[way].bound):
        now = time.perf_counter()
        # A way may take twice its share of the time that is left, as most need little.
        ends = now + (deadline - now) * 2 / (len(rounds.precedence) - len(found) + 1)
        others = sum(it.last.first_hits.sum() / len(it.last.samples) for it in found.values() if it.last)
        pilot = WayPilot(rounds, way, effort, ends, others)
        if way in nominal_ways:
            found[way] = pilot.adapt(nominal_ways[way])
        else:
            found[way] = pilot.fit(plain if way == likeliest else None)
    after_causes = [way for way in after_causes if not (listed[way].is_combination and found[way].is_never_hit)]
    # Rare causes go first, because the histories that aim at a likelier cause would hardly ever meet them.
    after_causes.sort(key=lambda way: (-len(listed[way].causes), found[way].cause_chance))
    ways = sorted((*alternatives, *after_causes))
    shares = _shares([found[way] for way in ways], [way in after_causes for way in ways])
    entries = tuple(_way_proposal(way, share, found[way]) for way, share in zip(ways, shares, strict=True))
    return Proposal(entries, (*after_causes, *alternatives))


def _ways_after_rare_causes(rounds: Rounds, plain: Round | None) -> list[int]:
    """Returns the ways after a cause that the true laws seldom bring about. Every way meets a usual cause anyway."""
    logs = plain.samples.logged().logs.tolist() if plain else []
    usual = max(_USUAL_CAUSE * len(logs), _FEWEST_SIGHTINGS)

    def is_rare(cause: WayNode) -> bool:
        return bool(sum(log.nodes_down[rounds.layout.number_of(cause)] for log in logs) < usual)

    return [
        number
        for number, way in reversed(list(enumerate(rounds.layout.ways.listed)))
        if way.causes and all(map(is_rare, way.causes if way.is_combination else way.causes[-1:]))
    ]


def _way_proposal(way: int, share: float, finding: Finding) -> WayProposal:
    if not finding.last:
        return WayProposal(way, share, finding.mixture)
    last = finding.last
    return WayProposal(way, share, finding.mixture, last.effective_hits, len(last.samples), last.estimate)


def _shares(findings: list[Finding], follows_a_cause: list[bool]) -> list[float]:
    """Returns each way's share of the histories by Neyman's allocation, which gives the least variance for the work.

    A way of unknown size gets an even share. The ways after a cause had no precedence yet, so all their hits count.
    """
    deviations = np.zeros(len(findings))  # of one history's weighted hit
    costs = np.ones(len(findings))
    is_known = np.zeros(len(findings), bool)
    for place, finding in enumerate(findings):
        if last := finding.last:
            hits = last.samples.weights[last.samples.is_hit] if follows_a_cause[place] else last.first_hits
            deviations[place] = hits.sum() / np.sqrt(max(effective_size(hits), 1) * len(last.samples))
            costs[place] = last.cost
            is_known[place] = last.effective_hits >= KNOWN_HITS
    costs = np.where([finding.last is None for finding in findings], costs.max(), costs)
    work = deviations * np.sqrt(costs)
    work = (1 - _EVEN_SHARE) * work / (work.sum() or 1) + np.where(is_known, _EVEN_SHARE, 1) / len(findings)
    return list((work / costs / (work / costs).sum()).tolist())
