"""The two nodes that hand something out: spares to gates, and workers to jobs. All their state is in slots."""

import cython

from bridge.engine.discrete.state import State
from bridge.engine.plan import Indices


def claim_spares(state: State, operands: Indices, gate: int) -> bool:
    """Releases and claims spares, and tells whether the gate is down.

    At `operands[gate]` stand the slot that counts its failed primaries, the number of its spares, and two slots
    for each: whether it is down, and its holder, which is a `gate` or 0.
    """
    values = state.values
    needed: float = values[operands[gate]]
    spares = operands[gate + 1]
    held = _release_spares(state, operands, gate)
    if needed > spares:
        return True
    for spare in range(spares):
        if held >= needed:
            break
        down = operands[gate + 2 + 2 * spare]
        holder = operands[gate + 3 + 2 * spare]
        if values[holder] != 0 and values[holder] != gate:  # its holder may be about to let it go
            _release_spares(state, operands, cython.cast("int", values[holder]))
        if values[holder] == 0 and not values[down]:
            state.write(holder, gate)
            held += 1
    return held < needed


def _release_spares(state: State, operands: Indices, gate: int) -> int:
    """Lets go of failed spares, then of those not needed, leftmost first. Gives the number still held."""
    values = state.values
    held = 0
    for spare in range(operands[gate + 1] - 1, -1, -1):
        down = operands[gate + 2 + 2 * spare]
        holder = operands[gate + 3 + 2 * spare]
        if values[holder] == gate:
            if values[down] or held >= values[operands[gate]]:
                state.write(holder, 0)
            else:
                held += 1
    return held


def serve_jobs(state: State, operands: Indices, crew: int, tickets: float) -> float:
    """Gives free workers to waiting jobs, and returns the number of tickets handed out so far.

    At `operands[crew]` stand the slot of how many may be at work on taking a job, the number of jobs, and four
    slots for each: whether it wants a worker, whether it has one, its ticket (0 if none), and its priority.
    """
    values = state.values
    busy = 0
    for job in range(operands[crew + 1]):
        at = crew + 2 + 4 * job
        if not values[operands[at]]:
            state.write(operands[at + 1], 0)
            state.write(operands[at + 2], 0)
        elif values[operands[at + 1]]:
            busy += 1
        elif not values[operands[at + 2]]:
            tickets += 1
            state.write(operands[at + 2], tickets)
    while busy < values[operands[crew]]:
        first = _first_waiting(state, operands, crew)
        if first < 0:
            break
        state.write(operands[first + 1], 1)
        busy += 1
    return tickets


def _first_waiting(state: State, operands: Indices, crew: int) -> int:
    values = state.values
    first = -1
    for job in range(operands[crew + 1]):
        at = crew + 2 + 4 * job
        if values[operands[at]] and not values[operands[at + 1]]:
            lead = 1.0 if first < 0 else values[operands[at + 3]] - values[operands[first + 3]]
            if lead > 0 or (lead == 0 and values[operands[at + 2]] < values[operands[first + 2]]):
                first = at
    return first
