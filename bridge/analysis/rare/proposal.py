"""The proposal of a rare-event run: a tuning and a share of the histories for each way to the top event."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from bridge.analysis.rare.multipliers import Tuning
from bridge.common.errors import InputError
from bridge.engine.plan import Plan
from bridge.engine.rare.proposal import Sampling, WaySampling
from bridge.planner.rare.biasing import Cells, Steering, undivided
from bridge.study.study import Study


@dataclass(frozen=True)
class WayProposal:
    """`hits` is the effective number of times that the way occurred in the `histories` of the pilot's last round."""

    way: int
    share: float
    tuning: Tuning
    hits: float = 0.0
    histories: int = 0


@dataclass(frozen=True)
class Proposal:
    """A run has an entry for every way. A round of a pilot has only that of the way which it tunes."""

    ways: tuple[WayProposal, ...]

    @property
    def paths(self) -> int:
        """The size of the largest population."""
        return max(it.tuning.paths for it in self.ways)

    def to_json(self) -> dict[str, Any]:
        """Gives the data that `proposal_from_json` reads."""
        return {"ways": [vars(it) | {"tuning": it.tuning.to_json()} for it in self.ways]}


AnyProposal = Proposal | Tuning
"""A bare tuning aims at the top event as a whole, as the pilots of format 1 did."""


def proposal_from_json(data: Mapping[str, Any]) -> AnyProposal:
    """Reads what a pilot of this version, or of an earlier one, has stored."""
    if "ways" not in data:
        return Tuning.from_json(data)
    return Proposal(tuple(WayProposal(**it | {"tuning": Tuning.from_json(it["tuning"])}) for it in data["ways"]))


def steered(study: Study, plan: Plan, steering: Steering | None, proposal: AnyProposal, is_pilot: bool) -> Plan:
    """The plan, with its histories drawn from the proposal. A `Proposal` needs the `steering` of this plan."""
    if isinstance(proposal, Tuning):
        logic, cells = undivided(study, plan)
        return replace(plan, sampling=Sampling(logic, (_sampling(WayProposal(0, 1, proposal), cells),)))
    assert steering
    if not is_pilot and len(proposal.ways) != len(steering.ways.listed):
        raise _of_another_study()
    ways = tuple(_sampling(it, steering.cells(it.way)) for it in proposal.ways)
    return replace(plan, sampling=Sampling(steering.logic, ways, steering.way_slot, is_pilot))


def _sampling(proposal: WayProposal, cells: Cells) -> WaySampling:
    tuning = proposal.tuning
    if tuning.multipliers.shape != (len(tuning.shares), cells.size):
        raise _of_another_study()
    layout = cells.first_cells, cells.tails, cells.subjects
    return WaySampling(proposal.way, proposal.share, *layout, tuning.shares, tuning.multipliers, tuning.paths)


def _of_another_study() -> InputError:
    return InputError("the stored pilot is not of this study", hint="Give --overwrite to run it again.")
