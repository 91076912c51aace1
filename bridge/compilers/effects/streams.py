"""Lets the fluid that passes through a short carry its enthalpy and its composition to the other end.

The compiler has already written out inStream() as a mean of the neighbours' stream variables. So wherever a component
at one end reads a neighbour's, it now reads the mixture of that with what arrives through the short.
"""

from __future__ import annotations

from collections.abc import Iterator

from bridge.compilers.effects.connection_sets import ConnectionSets
from bridge.compilers.effects.connectors import Connector, is_within
from bridge.compilers.effects.flat_model import FlatModel, Statement, quoted
from bridge.compilers.effects.requests import Controls, EffectRequest

_LEAST_FLOW = 1e-10  # keeps a mean defined where nothing flows


def carry_medium(
    model: FlatModel,
    sets: ConnectionSets,
    controls: Controls,
    effect: EffectRequest,
    ends: tuple[Connector, Connector],
    flow: str,
) -> None:
    """Mixes at both ends of a short. `flow` is positive from the first end to the second."""
    if not ends[0].streams:
        return
    active = controls.active(effect)
    for name, here, there, sign in (("back", ends[0], ends[1], "-"), ("forward", ends[1], ends[0], "")):
        arriving = f"max({sign}{quoted(flow)}, 0.0)"
        others = " + ".join(map(_outflow, _innermost(sets.at_all_levels(here))))
        share = model.declare(controls.path(effect, f"{name}_share"), about="The short's share of what flows in")
        model.add(f"{share} = if {active} then {arriving} / ({arriving} + {others}) else 0.0")
        sources = _innermost(sets.at_all_levels(there))
        for position in range(len(here.streams)):
            weighted = " + ".join(f"{_outflow(source)} * {quoted(source.streams[position])}" for source in sources)
            carried = f"({weighted}) / ({' + '.join(map(_outflow, sources))})"
            for statement, stream in _reads_of_neighbours(model, sets, effect, here, position):
                read = statement.replacements.get(stream, quoted(stream))
                statement.replacements[stream] = f"((1.0 - {share}) * {read} + {share} * {carried})"


def _outflow(connector: Connector) -> str:
    return f"max(-{quoted(connector.channels[0].flow)}, {_LEAST_FLOW!r})"


def _innermost(joined: list[Connector]) -> list[Connector]:
    """Returns the connectors at which the fluid enters or leaves, without those that only lead to them."""
    return [one for one in joined if not any(is_within(other.component, one.component) for other in joined)]


def _reads_of_neighbours(
    model: FlatModel, sets: ConnectionSets, effect: EffectRequest, end: Connector, position: int
) -> Iterator[tuple[Statement, str]]:
    """Yields each statement that reads, for a connector at this end, the stream variable of another."""
    joined = sets.at_all_levels(end)
    passed = {path for connector in joined for path in (*connector.streams, connector.channels[0].flow)}
    for stream in (connector.streams[position] for connector in joined):
        for statement in model.mentioning(stream):
            subject = next(iter(statement.targets or [path for path in statement.names if path not in passed]), "")
            for reader, is_outer in sets.meeting(end, effect):
                if is_outer:  # the model around these connectors passes their mixture on
                    reads = subject == reader.streams[position] != stream
                else:
                    reads = is_within(subject, reader.component) and not is_within(stream, reader.component)
                if reads:
                    yield statement, stream
