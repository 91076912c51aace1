"""Warns where dialects disagree, where an attribute has no effect, and where the format leaves an order open."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from bridge.common.errors import Problem
from bridge.formats.galileo.events import BasicEvent
from bridge.formats.galileo.keywords import Meaning
from bridge.formats.galileo.shape import TreeShape
from bridge.formats.galileo.syntax import EventStatement, NodeStatement
from bridge.study.gate_kinds import GateKind

_MOST_NAMES = 5
_DORMANCY_PROMISED = {"csp": 0, "hsp": 1}

Events = Mapping[str, BasicEvent]
Inspected = Mapping[str, Sequence[str]]


def about_attributes(events: Events, inspected: Inspected) -> Iterator[Problem]:
    """Warns of attributes that have no effect, or not the expected one."""
    seen = {name for names in inspected.values() for name in names}
    yield from _once(
        (event.written for event in events.values() if "prob" in event.numbers and event.numbers.get("res")),
        "`res=` has no effect beside `prob=`",
        "It scales `lambda=` only. Fold it into the probability if it is meant.",
    )
    yield from _once(
        (event.written for event in events.values() if "shape" in event.numbers),
        "`rate=` is read as the Weibull scale, as Storm reads it",
        "The law is F(t) = 1 - exp(-(t / rate) ^ shape).",
    )
    yield from _once(
        (event.written for name, event in events.items() if event.interval and name not in seen),
        "`interval=` has no effect without an inspection",
        "List the event in an inspection, or remove the attribute.",
    )
    yield from _once(
        (event.written for name, event in events.items() if event.numbers.get("repair") and name in seen),
        "`repair=` starts at the failure, and does not wait for an inspection",
        "An inspection that comes first renews the event at once.",
    )


def about_spares(events: Events, nodes: Mapping[str, NodeStatement], shape: TreeShape) -> Iterator[Problem]:
    """Warns of spares whose dormancy differs between dialects, or contradicts their gate."""
    waiting = {name: event for name, event in events.items() if event.wears and name in shape.may_wait}
    yield from _once(
        (event.written for event in waiting.values() if "dorm" not in event.numbers),
        "a spare without `dorm=` is hot, as in Storm",
        "DFTCalc would make it cold. Write dorm=1 or dorm=0.",
    )
    yield from _once(
        (event.written for event in waiting.values() if _dormancy(event) > 1),
        "with `dorm=` above 1, a spare fails faster while it waits",
        "DFTCalc allows this; Storm does not.",
    )
    for keyword, promised in _DORMANCY_PROMISED.items():
        gates = [node for node in nodes.values() if node.keyword.lower() == keyword]
        spares = shape.modules(spare for gate in gates for spare in shape.inputs[gate.name][1:])
        yield from _once(
            (event.written for name, event in waiting.items() if name in spares and _dormancy(event) != promised),
            f"a spare of a `{keyword}` does not have dorm={promised}",
            "`dorm=` decides whether a spare is cold, warm or hot; the gate's keyword does not.",
        )


def about_nodes(
    nodes: Mapping[str, NodeStatement], meanings: Mapping[str, Meaning], shape: TreeShape
) -> Iterator[Problem]:
    """Warns of gates and dependencies that the dialects read differently."""

    def matters(gate: str, child: str) -> bool:
        """Under an `or`, a child that never fails is as good as none: old files hang their `fdep` there."""
        return meanings[child].kind == "seq" or shape.kinds[gate] is not GateKind.OR

    open_orders = shape.open_orders()
    dropped = {
        child: nodes[child]
        for gate in shape.inputs
        for child in nodes[gate].children
        if child in nodes and child not in shape.inputs and matters(gate, child)
    }
    yield from _once(
        dropped.values(),
        "a dependency or constraint is dropped from the gate that lists it, as in Storm",
        "It still acts on its own children. In DFTCalc and FFORT, a `seq` fails when all its children have.",
    )
    yield from _once(
        (nodes[name] for name, meaning in meanings.items() if meaning.keys.get("exclusive")),
        "a tie does not count in an exclusive gate",
        "Storm accepts the keyword, but counts ties.",
    )
    yield from _once(
        (node for name, node in nodes.items() if name in open_orders),
        "the result may depend on the order in which dependents fail, which Galileo leaves open",
        "They fail one by one after their trigger, in the order written.",
    )


def about_inspections(events: Events, nodes: Mapping[str, NodeStatement], inspected: Inspected) -> Iterator[Problem]:
    """Warns of inspections that find nothing, or that cover more than they list."""
    yield from _once(
        (nodes[name] for name, names in inspected.items() if not any(events[event].interval for event in names)),
        "an inspection never finds anything, as none of its events has `interval=`",
        "Give each event the number of phases after which it signals.",
    )
    yield from _once(
        (nodes[name] for name, names in inspected.items() if not set(names) <= set(nodes[name].children)),
        "a gate in an inspection stands for all the events beneath it",
        "List the events themselves to inspect fewer.",
    )


def _dormancy(event: BasicEvent) -> float:
    return event.numbers.get("dorm", 1)


def _once(statements: Iterable[EventStatement | NodeStatement], cause: str, hint: str) -> Iterator[Problem]:
    """Yields one warning for all the statements of a kind, located at the first of them."""
    if found := list(statements):
        names = ", ".join(f'"{statement.name}"' for statement in found[:_MOST_NAMES])
        more = f" and {len(found) - _MOST_NAMES} more" if len(found) > _MOST_NAMES else ""
        yield Problem(f"{cause}: {names}{more}", found[0].where, hint)
