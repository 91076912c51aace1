"""This module finds the proposal of a campaign once, and keeps it in the campaign's store."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from bridge.analysis.accuracy.check import checked
from bridge.analysis.rare.pilot import find_proposal
from bridge.analysis.rare.rounds import Rounds
from bridge.analysis.runner import Runner, Stage
from bridge.execution.compiled import Compiled
from bridge.execution.executor import Executor
from bridge.planner.rare.proposal import AnyProposal, Proposal, proposal_from_json


@dataclass(frozen=True)
class Choice:
    """This is what a pilot of so many `histories` chose. `proposal` is None where plain sampling is enough."""

    proposal: AnyProposal | None
    histories: int

    def applied_to(self, stage: Stage) -> Stage:
        """Returns the stage with its histories drawn from the proposal.

        A weighted run goes on for a while even if it seems precise, because the heavy histories come seldom.
        """
        if self.proposal is None:
            return stage
        compiled = stage.compiled.with_proposal(self.proposal)
        if self.proposal.paths > 1:
            return replace(stage, compiled=compiled)
        rule = replace(stage.rule, fewest_histories=max(stage.rule.fewest_histories, self.histories // 2))
        return replace(stage, compiled=compiled, rule=rule)


def choose(runner: Runner, compiled: Compiled, seed: int, deadline: float, name: str, label: str = "") -> Choice:
    """Runs the pilot, unless the store has its choice under this name. A deadline or Ctrl-C cuts it short."""
    stored: dict[str, Any] = {}
    if runner.store:
        runner.store.restore(name, stored.update)
    if stored:
        return Choice(stored["tuning"] and proposal_from_json(stored["tuning"]), stored["histories"])
    rounds = Rounds(runner, compiled, seed, f"{label}, pilot" if label else "pilot")
    choice = Choice(find_proposal(rounds, deadline, None, is_draw=False), rounds.histories)
    if runner.store and not runner.interrupted:
        proposal = choice.proposal and choice.proposal.to_json()
        runner.store.save(name, {"tuning": proposal, "histories": choice.histories})
    return choice


def adapted_to_draw(runner: Runner, stage: Stage, deadline: float) -> Stage:
    """Runs a short pilot for a draw of the uncertain parameters. The stage comes with the nominal proposal, if any."""
    nominal = stage.compiled.proposal
    rounds = Rounds(runner, stage.compiled, stage.seed, f"{stage.label}, pilot")
    proposal = find_proposal(rounds, deadline, nominal if isinstance(nominal, Proposal) else None, is_draw=True)
    return replace(stage, compiled=rounds.compiled.with_proposal(proposal))


def proposal_for(executor: Executor, seed: int) -> AnyProposal | None:
    """Finds the proposal of a rare run with this seed again."""
    compiled = checked(executor, executor.compile())
    return choose(Runner(executor, None, None), compiled, seed, math.inf, "").proposal
