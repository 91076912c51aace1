"""This module says what the numbers of a plan mean, for the code that reads its results."""

from __future__ import annotations

from dataclasses import dataclass, field

from bridge.planner.ir.law_owners import LawOwner


@dataclass(frozen=True)
class Note:
    """A note says why something changed. `cause` is the event that made it change, if one did."""

    text: str
    cause: str | None = None


@dataclass(frozen=True)
class Watch:
    """A trace reports the changes of this slot. `reason` is the slot that holds the number of a note."""

    name: str
    slot: int
    reason: int | None = None


@dataclass(frozen=True)
class PlanLabels:
    """This gives names to the columns and slots of a plan."""

    columns: tuple[str, ...]
    """These name what is sampled: the measures, the crews' sums as `crew_column` names them, then what is recorded."""
    notes: tuple[Note, ...] = ()
    events: tuple[Watch, ...] = ()
    outages: tuple[Watch, ...] = ()
    states: tuple[Watch, ...] = ()
    holders: tuple[Watch, ...] = ()
    spare_gates: dict[int, str] = field(default_factory=dict)
    """This gives the spare gate for each number that may stand in a holder's slot."""
    watched: tuple[int, ...] = ()
    """In a rare-event run, these events watch the conditions of the ways to the top event."""
    law_owners: tuple[LawOwner | None, ...] = ()
    law_events: tuple[int, ...] = ()
    """By law, the number of the event that it brings down or up, or -1."""
    way_slot: int = -1
    ways_with_thresholds: tuple[int, ...] = ()
    injection_slots: tuple[int, ...] = ()


def crew_column(crew: str, figure: str) -> str:
    """Returns the name of the column with one of a crew's sums. No measure can have this name."""
    return f"{figure} by {crew}"
