"""This module says which part of a study each random law belongs to, so that a rare-event run knows what it does."""

from __future__ import annotations

from dataclasses import dataclass
from enum import Enum, auto


class LawRole(Enum):
    """A role says what a law decides."""

    FAILURE = auto()
    STANDBY_FAILURE = auto()
    DEMAND = auto()
    TEST = auto()
    REPAIR = auto()
    CALL_OUT = auto()
    SIGNAL = auto()
    TRANSITION = auto()  # its delay, or the choice of one of its branches


@dataclass(frozen=True)
class LawOwner:
    """This holds the role of a law, and the name of the mode, the job, the signal or the transition that has it."""

    role: LawRole
    name: str
