"""The proposal of a rare-event run: a tuning and a share of the histories for each way to the top event."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridge.common.errors import InputError
from bridge.engine.plan import CONTEXTS, Plan, Vector
from bridge.engine.rare.proposal import Sampling, WaySampling
from bridge.planner.rare.way_layout import Cells, WayLayout, undivided
from bridge.study.study import Study

_SHARES = (0.1, 0.2, 0.45, 0.25)
_FITTED = 2


@dataclass(frozen=True)
class Mixture:
    shares: Vector
    multipliers: Vector  # by scheme and cell
    paths: int = 1

    @classmethod
    def unbiased(cls, rows: int) -> Mixture:
        return cls(np.array(_SHARES), np.ones((len(_SHARES), rows * CONTEXTS)))

    @property
    def fitted(self) -> Vector:
        return np.asarray(self.multipliers[_FITTED])

    def without_bias(self) -> Mixture:
        return replace(self, shares=np.ones(1), multipliers=self.multipliers[:1])

    def with_scheme(self, multipliers: Vector, share: float) -> Mixture:
        """Adds a scheme, at the cost of those that have a bias."""
        others = (1 - share / (1 - self.shares[0])) * self.shares[1:]
        shares = np.concatenate([self.shares[:1], others, [share]])
        return replace(self, shares=shares, multipliers=np.vstack([self.multipliers, multipliers]))

    def to_json(self) -> dict[str, Any]:
        """Only the cells that some scheme biases are listed."""
        biased = np.flatnonzero((self.multipliers != 1).any(axis=0))
        listed = {"cells": biased.tolist(), "multipliers": self.multipliers[:, biased].tolist()}
        return {"paths": self.paths, "shares": self.shares.tolist(), "size": self.multipliers.shape[1], **listed}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Mixture:
        multipliers = np.ones((len(data["shares"]), data["size"]))
        multipliers[:, data["cells"]] = data["multipliers"]
        return cls(np.array(data["shares"]), multipliers, data["paths"])


@dataclass(frozen=True)
class WayProposal:
    """`hits` is the effective number of times that the way occurred in the `histories` of the pilot's last round."""

    way: int
    share: float
    tuning: Mixture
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


AnyProposal = Proposal | Mixture
"""A bare tuning aims at the top event as a whole, as the pilots of format 1 did."""


def proposal_from_json(data: Mapping[str, Any]) -> AnyProposal:
    """Reads what a pilot of this version, or of an earlier one, has stored."""
    if "ways" not in data:
        return Mixture.from_json(data)
    return Proposal(tuple(WayProposal(**it | {"tuning": Mixture.from_json(it["tuning"])}) for it in data["ways"]))


def with_sampling(
    study: Study, plan: Plan, way_layout: WayLayout | None, proposal: AnyProposal, is_pilot: bool
) -> Plan:
    """The plan, with its histories drawn from the proposal. A `Proposal` needs the `way_layout` of this plan."""
    if isinstance(proposal, Mixture):
        logic, cells = undivided(study, plan)
        return replace(plan, sampling=Sampling(logic, (_sampling(WayProposal(0, 1, proposal), cells),)))
    assert way_layout
    if not is_pilot and len(proposal.ways) != len(way_layout.ways.listed):
        raise _of_another_study()
    ways = tuple(_sampling(it, way_layout.cells(it.way)) for it in proposal.ways)
    return replace(plan, sampling=Sampling(way_layout.logic, ways, way_layout.way_slot, is_pilot))


def _sampling(proposal: WayProposal, cells: Cells) -> WaySampling:
    tuning = proposal.tuning
    if tuning.multipliers.shape != (len(tuning.shares), cells.size):
        raise _of_another_study()
    layout = cells.first_cells, cells.tails, cells.subjects
    return WaySampling(proposal.way, proposal.share, *layout, tuning.shares, tuning.multipliers, tuning.paths)


def _of_another_study() -> InputError:
    return InputError("the stored pilot is not of this study", hint="Give --overwrite to run it again.")
