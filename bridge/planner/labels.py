"""What a plan's numbers mean, for those who read its results."""

from __future__ import annotations

from dataclasses import dataclass, field

from bridge.planner.ir.law_owners import LawOwner

# The notes that end in the name of the event which caused a change.
DEPENDS_ON = "it depends on "
RESTORED_WITH = "restored with "


@dataclass(frozen=True)
class Watch:
    """A slot whose changes a trace tells. `reason` is the slot that holds the number of a note."""

    name: str
    slot: int
    reason: int | None = None


@dataclass(frozen=True)
class PlanLabels:
    columns: tuple[str, ...]
    """Of what is sampled: the measures, the crews' sums as `crew_column` names them, then what is recorded."""
    notes: tuple[str, ...] = ()
    events: tuple[Watch, ...] = ()
    outages: tuple[Watch, ...] = ()
    states: tuple[Watch, ...] = ()
    holders: tuple[Watch, ...] = ()
    spare_gates: dict[int, str] = field(default_factory=dict)
    """By the number that stands in a holder's slot."""
    watched: tuple[int, ...] = ()
    """In a plan for a rare-event run, the events that watch the conditions of the ways to the top event."""
    law_owners: tuple[LawOwner | None, ...] = ()
    law_events: tuple[int, ...] = ()
    """By law, the number of the event that it brings down or up, or -1."""
    way_slot: int = -1
    ways_with_thresholds: tuple[int, ...] = ()
    injection_slots: tuple[int, ...] = ()


def crew_column(crew: str, figure: str) -> str:
    """No measure can have this name."""
    return f"{figure} by {crew}"
