"""What a plan's random laws have to do with its top, so that each can be biased by how much it would help."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from bridge.engine.codes import LawKind, Op
from bridge.engine.plan import CONTEXTS, Indices, Plan, Sampling, Vector
from bridge.study.errors import InputError
from bridge.study.order import inputs_first
from bridge.study.study import Study
from bridge.study.tree import Gate


def needed_inputs(gate: Gate) -> int:
    """How many of a gate's inputs bring it down."""
    if gate.kind in ("and", "pand", "seq", "spare"):
        return len(gate.inputs) - gate.primaries + 1
    return gate.atleast or 1


def random_laws(plan: Plan) -> Indices:
    """Their order is the same in every plan of a study, with or without a ladder or a trace."""
    return np.flatnonzero(~np.isin(plan.laws["kind"], [LawKind.FIXED, LawKind.ALARM])).astype(np.intc)


def steered(study: Study, plan: Plan, shares: Vector, multipliers: Vector, paths: int, is_pilot: bool) -> Plan:
    if multipliers.shape != (len(shares), CONTEXTS * len(random_laws(plan))):
        raise InputError("the stored pilot is not of this study", hint="Give --overwrite to run it again.")
    events = range(len(plan.event_names))
    causes = [plan.causes[plan.first_cause[event] : plan.first_cause[event + 1]].tolist() for event in events]
    needed = [_needed(study, name, len(causes[event])) for event, name in enumerate(plan.event_names)]
    order = inputs_first([plan.top, *events], causes.__getitem__, cyclic=True)
    structure = random_laws(plan), _subjects(plan), np.array(needed, np.intc), np.array(order, np.intc)
    return replace(plan, sampling=Sampling(*structure, shares, multipliers, paths, is_pilot))


def _needed(study: Study, name: str, causes: int) -> int:
    """Nothing is known of a condition but that each of its causes may bring it nearer."""
    if gate := study.gates.get(name):
        return causes if gate.when else needed_inputs(gate)
    return int(name not in study.names.modes)


def _subjects(plan: Plan) -> Indices:
    """For each law, the first event that is set by its clock's action, or by the action that draws it."""
    copies = {to: a for op, to, a, *_ in plan.nodes.tolist() if op == Op.COPY}
    downs = plan.events["down"][: len(plan.event_names)].tolist()
    event_in = {copies.get(slot, slot): event for event, slot in reversed(list(enumerate(downs)))}
    event_in |= {slot: event for event, slot in reversed(list(enumerate(downs)))}
    subjects, subject_from = np.full(len(plan.laws), -1, np.intc), np.full(len(plan.code), -1)
    subject = -1
    for place, (op, to, _, b, *_) in reversed(list(enumerate(plan.code.tolist()))):
        subject = -1 if op == Op.END else event_in.get(to, subject) if op == Op.STORE else subject
        subject_from[place] = subject
        if op == Op.DRAW:
            subjects[b] = subject
    subjects[plan.clocks["law"]] = subject_from[plan.clocks["action"]]
    return subjects
