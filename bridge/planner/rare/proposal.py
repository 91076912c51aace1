"""This module defines the proposal of a rare-event run: the distribution from which its histories are drawn."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from bridge.common.errors import InputError
from bridge.engine.plan import Plan, Vector
from bridge.engine.rare.sampling import Sampling, WaySampling
from bridge.planner.labels import PlanLabels
from bridge.planner.rare.way_layout import Cells, WayLayout, undivided
from bridge.study.study import Study


@dataclass(frozen=True)
class Mixture:
    """A mixture draws the histories of one way. Each of its components multiplies the hazard in each cell.

    The first component has the true laws, which bounds every weight.
    """

    shares: Vector
    """These are the shares of the histories, by component."""
    multipliers: Vector
    """These are by component and cell."""
    paths: int = 1
    """This is the size of a history's population. More than one is splitting."""
    dampings: tuple[float, ...] = ()
    """These are by component, if any has one. See `engine/rare/likelihood_ratio.py`."""
    lead_times: tuple[Vector, ...] = ()
    """These are up to two sets of intervals in which the failures have contexts of their own."""

    def all_dampings(self) -> tuple[float, ...]:
        """Returns the damping of each component."""
        return self.dampings or (0.0,) * len(self.shares)

    def with_true_laws(self) -> Mixture:
        """Returns the mixture with its first component alone."""
        return replace(self, shares=np.ones(1), multipliers=self.multipliers[:1], dampings=(), lead_times=())

    def with_components(self, multipliers: Vector, shares: Vector, damping: float = 0.0) -> Mixture:
        """Adds components. The share of the true laws stays, and the other shares shrink."""
        others = (1 - shares.sum() / (1 - self.shares[0])) * self.shares[1:]
        return replace(
            self,
            shares=np.concatenate([self.shares[:1], others, shares]),
            multipliers=np.vstack([self.multipliers, multipliers]),
            dampings=(*self.all_dampings(), *[damping] * len(shares)),
        )

    def to_json(self) -> dict[str, Any]:
        """Returns the data that `from_json` reads. It lists only the cells that some component changes."""
        changed = np.flatnonzero((self.multipliers != 1).any(axis=0))
        return {
            "paths": self.paths,
            "shares": self.shares.tolist(),
            "size": self.multipliers.shape[1],
            "cells": changed.tolist(),
            "multipliers": self.multipliers[:, changed].tolist(),
            "dampings": list(self.dampings),
            "lead_times": [intervals.tolist() for intervals in self.lead_times],
        }

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> Mixture:
        """Reads a stored mixture."""
        multipliers = np.ones((len(data["shares"]), data["size"]))
        multipliers[:, data["cells"]] = data["multipliers"]
        lead_times = tuple(map(np.array, data.get("lead_times", ())))
        return cls(np.array(data["shares"]), multipliers, data["paths"], tuple(data.get("dampings", ())), lead_times)


@dataclass(frozen=True)
class WayProposal:
    """This holds the mixture of one way, and the way's share of all histories.

    `hits` is the effective number of times that the way occurred in the `histories` of the pilot's last round,
    and `estimate` is that round's probability that the way occurs.
    """

    way: int
    share: float
    mixture: Mixture
    hits: float = 0.0
    histories: int = 0
    estimate: float = 0.0

    def to_json(self) -> dict[str, Any]:
        """Returns the data that `from_json` reads."""
        pilot = {"hits": self.hits, "histories": self.histories, "estimate": self.estimate}
        return {"way": self.way, "share": self.share, "tuning": self.mixture.to_json(), **pilot}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> WayProposal:
        """Reads the stored proposal of a way."""
        mixture = Mixture.from_json(data["tuning"])
        return cls(data["way"], data["share"], mixture, data["hits"], data["histories"], data.get("estimate", 0.0))


@dataclass(frozen=True)
class Proposal:
    """A run's proposal has an entry for each sampled way. That of a pilot's round has only the way that it fits."""

    ways: tuple[WayProposal, ...]
    precedence: tuple[int, ...]
    """These are all the sampled ways. A failure of the top event belongs to the first of them that has occurred."""

    @property
    def paths(self) -> int:
        """Returns the size of the largest population."""
        return max(way.mixture.paths for way in self.ways)

    def to_json(self) -> dict[str, Any]:
        """Returns the data that `proposal_from_json` reads."""
        return {"ways": [way.to_json() for way in self.ways], "precedence": list(self.precedence)}


AnyProposal = Proposal | Mixture
"""A bare mixture aims at the top event as a whole, as the pilots of format 1 did."""


def proposal_from_json(data: Mapping[str, Any]) -> AnyProposal:
    """Reads what a pilot of this version, or of an earlier one, has stored."""
    if "ways" not in data:
        return Mixture.from_json(data)
    ways = tuple(map(WayProposal.from_json, data["ways"]))
    return Proposal(ways, tuple(data.get("precedence", range(len(ways)))))


def with_sampling(
    study: Study, plan: Plan, labels: PlanLabels, layout: WayLayout | None, proposal: AnyProposal, is_pilot: bool
) -> Plan:
    """Returns the plan with its histories drawn from the proposal. A `Proposal` needs the `layout` of this plan."""
    if isinstance(proposal, Mixture):
        logic, cells = undivided(study, plan, labels)
        return replace(plan, sampling=Sampling(logic, (_way_sampling(WayProposal(0, 1, proposal), cells),), (0,)))
    assert layout
    alternatives = {number for number, way in enumerate(layout.ways.listed) if not way.causes}
    if not alternatives <= set(proposal.precedence) <= set(range(len(layout.ways.listed))):
        raise _of_another_study()
    ways = tuple(_way_sampling(entry, layout.cells(entry.way)) for entry in proposal.ways)
    return replace(plan, sampling=Sampling(layout.logic, ways, proposal.precedence, layout.way_slot, is_pilot))


def _way_sampling(proposal: WayProposal, cells: Cells) -> WaySampling:
    mixture = proposal.mixture
    if mixture.multipliers.shape != (len(mixture.shares), cells.size):
        raise _of_another_study()
    return WaySampling(
        way=proposal.way,
        share=proposal.share,
        first_cells=cells.first_cells,
        tails=cells.tails,
        subjects=cells.subjects,
        shares=mixture.shares,
        multipliers=mixture.multipliers,
        dampings=np.array(mixture.all_dampings()),
        lead_times=mixture.lead_times,
        paths=mixture.paths,
    )


def _of_another_study() -> InputError:
    return InputError("the stored pilot run belongs to another study", hint="Give --overwrite to run it again.")
