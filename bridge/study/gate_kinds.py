"""This module lists the kinds of gate.

Code that treats each kind in its own way uses `match` and ends with `assert_never`. After a kind is added here, mypy
therefore names each place that must learn it.
"""

from __future__ import annotations

from enum import StrEnum
from typing import Literal, TypeAlias, assert_never


class GateKind(StrEnum):
    """A gate's kind says how its state follows from its inputs. The value is the gate's key in a study."""

    AND = "and"
    OR = "or"
    NOT = "not"
    XOR = "xor"
    ATLEAST = "atleast"
    PAND = "pand"
    POR = "por"
    SEQ = "seq"
    SPARE = "spare"
    WHEN = "when"

    @property
    def is_dynamic(self) -> bool:
        """Tells whether the order in which the inputs fail matters to the gate."""
        match self:
            case GateKind.PAND | GateKind.POR | GateKind.SEQ | GateKind.SPARE:
                return True
            case GateKind.AND | GateKind.OR | GateKind.NOT | GateKind.XOR | GateKind.ATLEAST | GateKind.WHEN:
                return False
            case _:
                assert_never(self)

    @property
    def negates(self) -> bool:
        """Tells whether the gate is a Boolean negation, so that the failure of an input can bring it back up."""
        match self:
            case GateKind.NOT | GateKind.XOR:
                return True
            case GateKind.AND | GateKind.OR | GateKind.ATLEAST | GateKind.WHEN:
                return False
            case GateKind.PAND | GateKind.POR | GateKind.SEQ | GateKind.SPARE:
                return False
            case _:
                assert_never(self)


StaticGateKind: TypeAlias = Literal[GateKind.AND, GateKind.OR, GateKind.NOT, GateKind.XOR, GateKind.ATLEAST]
"""These are the kinds of gate that a static fault tree holds."""
