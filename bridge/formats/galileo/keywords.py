"""Interprets the keyword that follows a node's name."""

import re
from dataclasses import dataclass, field
from typing import Any, Literal

from bridge.common.errors import InputError, did_you_mean
from bridge.formats.decimal_comma import with_point
from bridge.formats.galileo.syntax import NodeStatement
from bridge.formats.galileo.values import POSITIVE, PROBABILITY, Values, as_key
from bridge.study.gate_kinds import GateKind
from bridge.study.laws import PHASES

_KNOWN = ("and", "or", "vot2", "2of3", "pand", "por", "wsp", "csp", "hsp", "spare", "fdep", "pdep=P", "seq", "mutex")
_DEPENDENCIES: tuple[Literal["fdep", "seq", "mutex"], ...] = ("fdep", "seq", "mutex")


@dataclass(frozen=True)
class Meaning:
    """The meaning of a keyword is a kind, and the keys of the study that go with it.

    The kind is that of a study's gate, or `fdep`, `seq`, `mutex` or `inspection`.
    """

    kind: GateKind | Literal["fdep", "seq", "mutex", "inspection"]
    keys: dict[str, Any] = field(default_factory=dict)

    @property
    def is_gate(self) -> bool:
        """Whether the node has an output."""
        return isinstance(self.kind, GateKind)


def meaning_of(node: NodeStatement, values: Values) -> Meaning:
    """Returns what a node's keyword means. Raises `InputError` if it is unknown or not supported."""
    keyword = node.keyword.lower()
    if keyword in ("and", "or"):
        return Meaning(GateKind(keyword))
    for dependency in _DEPENDENCIES:
        if keyword == dependency:
            return Meaning(dependency)
    if keyword in ("wsp", "csp", "hsp", "spare"):
        return Meaning(GateKind.SPARE, {"subtrees": "dormant"})
    if priority := re.fullmatch(r"(pand|por)(?:-incl|<=|(-excl|<))?", keyword):
        return Meaning(GateKind(priority[1]), {"exclusive": True} if priority[2] else {})
    if voting := re.fullmatch(r"vot([0-9]{1,9})|([0-9]{1,9})of([0-9]{1,9})", keyword):
        return _voting(node, int(voting[1] or voting[2]), int(voting[3] or len(node.children)))
    if keyword.startswith("pdep="):
        probability = with_point(node.keyword[len("pdep=") :], node.where)
        values.number("pdep", probability, PROBABILITY, node.where)
        return Meaning("fdep", {"probability": as_key(probability)})
    if inspection := re.fullmatch(r"([0-9]*)insp([0-9.].*)", keyword):
        return _inspection(node, inspection[1], inspection[2], values)
    raise _refusal(node)


def _voting(node: NodeStatement, needed: int, among: int) -> Meaning:
    count = len(node.children)
    if among != count:
        raise InputError(f"`{node.keyword}` has {count} children", node.where, f"Give it {among}, or correct the gate.")
    if not 1 <= needed <= count:
        hint = "The threshold counts failed children: from 1 to all of them."
        raise InputError(f"`{node.keyword}` needs {needed} of {count} children", node.where, hint)
    return Meaning(GateKind.ATLEAST, {"atleast": needed})


def _inspection(node: NodeStatement, phases: str, pace: str, values: Values) -> Meaning:
    number = values.number("insp", with_point(pace, node.where), POSITIVE, node.where)
    if not phases:
        return Meaning("inspection", {"every": number})
    law = {"phases": values.number("phases", phases, PHASES, node.where), "rate": number}
    return Meaning("inspection", {"every": {"erlang": law}})


def _refusal(node: NodeStatement) -> InputError:
    word = node.keyword.lower().partition("=")[0]
    spellings = [*_KNOWN, "pand-incl", "pand-excl", "por-incl", "por-excl"]
    hint = did_you_mean(word, spellings, f"The gates are: {', '.join(_KNOWN)}, inspT and KinspR.")
    return InputError(f'unknown gate "{node.keyword}": it is not supported', node.where, hint)
