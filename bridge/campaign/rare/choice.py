"""What a pilot chose. It is found once for a campaign, and kept in its store."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Any

from bridge.campaign.compiled import Compiled, compile_study, scratch_folder
from bridge.campaign.rare.pilot import Pilot
from bridge.campaign.rare.tuning import Tuning
from bridge.campaign.runner import Runner, Stage
from bridge.campaign.workers import Resources
from bridge.study.study import Study


@dataclass(frozen=True)
class Choice:
    """`tuning` is None where plain sampling will do."""

    tuning: Tuning | None
    histories: int

    def applied_to(self, stage: Stage) -> Stage:
        """A weighted run goes on for a while even if it seems precise: it is the heavy histories that come seldom."""
        if self.tuning is None:
            return stage
        if self.tuning.paths > 1:
            return replace(stage, compiled=stage.compiled.with_ladder().tuned(self.tuning))
        rule = replace(stage.rule, fewest_histories=max(stage.rule.fewest_histories, self.histories // 2))
        return replace(stage, compiled=stage.compiled.tuned(self.tuning), rule=rule)


def choose(runner: Runner, compiled: Compiled, seed: int, deadline: float, name: str, label: str = "") -> Choice:
    """Runs the pilot, unless the store has its choice under this name. A deadline or Ctrl-C cuts it short."""
    stored: dict[str, Any] = {}
    if runner.store:
        runner.store.restore(name, stored.update)
    if stored:
        return Choice(stored["tuning"] and Tuning.from_json(stored["tuning"]), stored["histories"])
    pilot = Pilot(runner, compiled, seed, deadline, f"{label}, pilot" if label else "pilot")
    choice = Choice(pilot.tuning(), pilot.histories)
    if runner.store and not runner.interrupted:
        runner.store.save(name, {"tuning": choice.tuning and choice.tuning.to_json(), "histories": choice.histories})
    return choice


def tuning_for(study: Study, seed: int, resources: Resources) -> Tuning | None:
    """That of a rare run with this seed, found again."""
    with scratch_folder() as folder, resources.workers(folder) as workers:
        return choose(Runner(workers, None, None), compile_study(study, folder), seed, math.inf, "").tuning
