"""Finds what a study says and Galileo cannot. Whatever passes here is written without a change of meaning."""

import re
from collections import defaultdict
from collections.abc import Iterator

from bridge.common.errors import Problem
from bridge.formats.galileo.shape import TreeShape
from bridge.study.expressions.expression import Expression
from bridge.study.expressions.syntax import Call, Number, Reference, Tree
from bridge.study.gate_kinds import GateKind
from bridge.study.laws import Law
from bridge.study.operation import Maintenance
from bridge.study.origin import KeyPath
from bridge.study.section import expressions_in
from bridge.study.study import Study
from bridge.study.tree import CommonCause, Component, Constraint, Functional, Gate

_SECTIONS = ("models", "signals", "crews", "states", "transitions", "rules")
_FAILURE_LAWS = ("rate", "erlang", "probability", "weibull", "lognormal")
_REMOVE = "Remove it, or export the study as .yaml."

# What cannot be said, and what to do about it.
Limit = tuple[str, str]


def inexpressible(study: Study) -> Iterator[Problem]:
    """Yields a problem for each part of the study that Galileo cannot express."""
    shape = shape_of(study)
    found: list[tuple[KeyPath, Iterator[Limit]]] = [((key,), _section(study, key)) for key in (*_SECTIONS, "stop_at")]
    found += [(("components", name), _component(study, name)) for name in study.components]
    found += [(("gates", name), _gate(study, name, shape)) for name in study.gates]
    found += [(("dependencies", at), _dependency(study, at, shape)) for at in range(len(study.dependencies))]
    intervals = intervals_of(study)
    found += [(("maintenance", at), _inspection(study, task, intervals)) for at, task in enumerate(study.maintenance)]
    for path, limits in found:
        owner = f' (in "{path[1]}")' if path[0] in ("components", "gates") else ""
        yield from (
            Problem(f"Galileo has no way to write {what}{owner}", study.locate(*path), hint) for what, hint in limits
        )


def shape_of(study: Study) -> TreeShape:
    """Returns the shape of a study's tree."""
    dependents: dict[str, list[str]] = defaultdict(list)
    constraints = {name: gate.inputs for name, gate in study.gates.items() if gate.seq}
    for dependency in study.dependencies:
        if isinstance(dependency, Functional):
            dependents[dependency.trigger] += dependency.fails
        elif isinstance(dependency, Constraint):
            constraints[f"{'seq' if dependency.seq else 'mutex'} of {', '.join(dependency.inputs)}"] = dependency.inputs
    inputs = {name: gate.inputs for name, gate in study.gates.items()}
    kinds = {name: gate.kind for name, gate in study.gates.items()}
    return TreeShape(study.top, inputs, kinds, dict(dependents), constraints)


def signals_of(study: Study, task: Maintenance) -> dict[str, int]:
    """Returns the phase at which each component calls for a task, if its `if` is an `or` of such conditions."""
    if task.if_ is None:
        return {}
    tree = task.if_.tree
    terms = tree.arguments if isinstance(tree, Call) and tree.name == "or" else (tree,)
    signals = dict(filter(None, (_signal(study, term) for term in terms)))
    return signals if len(signals) == len(terms) and signals.keys() <= set(task.components) else {}


def intervals_of(study: Study) -> dict[str, int]:
    """Returns each component's `interval=`, which is the same for all the inspections that list it."""
    return {name: phase for task in study.maintenance for name, phase in signals_of(study, task).items()}


def _signal(study: Study, term: Tree) -> tuple[str, int] | None:
    match term:
        case Reference():
            reference = term
            attribute = "down"
            phase = None
        case Call(">=", (Reference() as reference, Number(phase, None))):
            attribute = "phase"
        case _:
            return None
    symbol = study.names.resolve(reference, study.locate("maintenance"))
    if symbol.attribute != attribute or symbol.name not in study.components:
        return None
    law = study.components[symbol.name].failure
    phases = int(study.value(law.erlang.phases)) if law and law.erlang else 1
    if phase is None:
        return symbol.name, phases
    return (symbol.name, int(phase)) if phase in range(1, phases + 1) else None


def _section(study: Study, key: str) -> Iterator[Limit]:
    if getattr(study, key) and getattr(study, key) != (study.top,):
        yield f"`{key}`", _REMOVE


def _name(name: str) -> Iterator[Limit]:
    if not name or re.search(r'["“”\n\r\0]', name):
        yield "a name that is empty or holds a quote or a line break", "Rename it."


def _varying(study: Study, section: object) -> Iterator[Limit]:
    for _, expression in expressions_in(section):
        if study.names.constant(expression) is None:
            yield f'"{expression}", which is not constant', "It takes numbers only."


def _component(study: Study, name: str) -> Iterator[Limit]:
    component = study.components[name]
    constant = study.names.constant
    yield from _name(name)
    yield from _varying(study, component)
    for key in ("modes", "on_demand", "test", "crew"):
        if getattr(component, key):
            yield f"`{key}`", _REMOVE
    for key, plain in (("ageing", 1), ("initial_age", 0), ("age_after_repair", 0)):
        if constant(getattr(component, key)) != plain:
            yield f"`{key}`", _REMOVE
    yield from _laws(study, component)


def _laws(study: Study, component: Component) -> Iterator[Limit]:
    failure = component.failure
    constant = study.names.constant
    if failure and failure.kind not in _FAILURE_LAWS:
        yield f"a `{failure.kind}` failure", f"Its laws are: {', '.join(_FAILURE_LAWS)}."
    if failure and failure.weibull and constant(failure.weibull.location) != 0:
        yield "a Weibull `location`", _REMOVE
    if component.repair and not component.repair.rate:
        yield f"a `{component.repair.kind}` repair", "Its repairs have a constant `rate`."
    if component.standby and not (component.standby.rate and failure and failure.rate and constant(failure.rate)):
        yield "this `standby` law", "Use `dormancy`, a factor on the failure law."


def _rests(study: Study, component: Component) -> bool:
    """Says whether a component has another failure law while it waits as a spare."""
    return component.standby is not None or study.names.constant(component.dormancy) != 1


def _recovers(study: Study, names: dict[str, None]) -> bool:
    """Says whether any of these events can be repaired or renewed."""
    renewed = {name for task in study.maintenance for name in task.components}
    return any(name in renewed or study.components[name].repair for name in names if name in study.components)


def _gate(study: Study, name: str, shape: TreeShape) -> Iterator[Limit]:
    gate = study.gates[name]
    yield from _name(name)
    yield from _varying(study, gate)
    if gate.kind.negates:
        yield f"`{gate.kind}`", "Galileo has no negation. Export to Open-PSA (.xml) instead."
    if gate.primaries > 1:
        yield "several `primaries`", "Give each primary a spare gate of its own, and share the spares."
    if (gate.latch or gate.seq) and _recovers(study, shape.causes(name)):
        what = "`latch`" if gate.latch else "a `seq` gate"
        yield f"{what} over repairable events", "Galileo's gates recover with their inputs, and restore none of them."
    if gate.spare and gate.subtrees == "active" and _holds_resting_spares(study, gate, shape):
        yield (
            "an active subtree with spares of its own",
            "Galileo's spare modules are dormant: write `subtrees: dormant`.",
        )


def _holds_resting_spares(study: Study, gate: Gate, shape: TreeShape) -> bool:
    """An active subtree is written with dorm=1, which would be wrong beneath a spare gate inside it."""
    nested = [name for name in shape.beneath(gate.inputs[1:]) if shape.kinds.get(name) is GateKind.SPARE]
    beneath = shape.beneath(nested)
    return any(_rests(study, study.components[name]) for name in beneath if name in study.components)


def _dependency(study: Study, at: int, shape: TreeShape) -> Iterator[Limit]:
    dependency = study.dependencies[at]
    yield from _varying(study, dependency)
    if isinstance(dependency, CommonCause):
        yield f'the common-cause group "{dependency.common_cause}"', "Write the cause as a component and a `trigger`."
    if not isinstance(dependency, Functional):
        return
    if not dependency.block_repair and _recovers(study, dict.fromkeys(dependency.fails)):
        yield "`block_repair: false`", "A dependent stays down while its trigger does."
    if dependency.order == "tied" and (witness := next(shape.ordering([dependency.trigger]), None)):
        yield (
            f'`order: tied`, which "{witness}" can see',
            "Galileo's dependents fail after the trigger: write `order: after`.",
        )


def _inspection(study: Study, task: Maintenance, intervals: dict[str, int]) -> Iterator[Limit]:
    signals = signals_of(study, task)
    plain = not (task.first or task.duration) and task.restores and study.names.constant(task.age_factor) == 0
    if not (plain and signals and _is_inspection_pace(task.every)):
        hint = "Galileo only inspects: `every` (fixed, rate or erlang), `if: A.down or B.phase >= 2`, `restores`."
        yield "this maintenance", hint
        return
    yield from _varying(study, task.every)
    for name in task.components:
        if signals.get(name) != intervals.get(name):
            yield f'that "{name}" signals differently to two inspections', "Give it one threshold."


def _is_inspection_pace(law: Law | None) -> bool:
    return law is not None and law.kind in ("fixed", "rate", "erlang") and law.rate != Expression(0)
