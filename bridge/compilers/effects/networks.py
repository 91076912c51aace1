"""Makes effects act on physical connectors.

The effects on a connector form a ladder between its component and the rest, with the first one nearest the component.
`disconnect` and `resistance` lie in series and give a new potential. `leak`, `short` and `jam` branch off and give a
new flow. The equations of the connection then read the potential and the flow at the ladder's end.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from bridge.compilers.effects.connection_sets import ConnectionSets
from bridge.compilers.effects.connectors import Channel, Connector
from bridge.compilers.effects.dependencies import Dependencies
from bridge.compilers.effects.flat_model import FlatModel, Statement, quoted
from bridge.compilers.effects.requests import Controls, EffectRequest
from bridge.compilers.effects.streams import carry_medium
from bridge.compilers.structure import Structure

# The resistances that stand in for a break and for a short, in the model's units. docs/effects.md lists them.
_BREAK: dict[str, float] = defaultdict(lambda: 1e9, fluid=1e12)
_SHORT: dict[str, float] = defaultdict(lambda: 1e-6, fluid=1e-2)
_TYPICAL_POTENTIAL: dict[str, float] = defaultdict(lambda: 1.0, fluid=1e5)  # for a flow of 1
_LAG = 1e-6  # in the model's unit of time


@dataclass(frozen=True)
class _Element:
    """An effect on one channel. It gives `result`, a drop or a flow, which is 0 while the effect is not active.

    `drivers` are the flow through it, or the potentials at its ends. `equation` first says only that `result` is 0.
    An element that breaks the channel has the flow beyond it in `outer_flow`, which `continuity` equates.
    """

    effect: EffectRequest
    channel: Channel
    result: str
    drivers: tuple[str, ...]
    equation: Statement
    outer_flow: str = ""
    continuity: Statement | None = None


class Networks:
    """Builds the ladders of all connectors that have effects."""

    def __init__(
        self, model: FlatModel, structure: Structure, connectors: Mapping[str, Connector], controls: Controls
    ) -> None:
        self._model = model
        self._connectors = connectors
        self._controls = controls
        self._sets = ConnectionSets(model, structure, connectors)
        self._ends: dict[Channel, Channel] = {}
        self._elements: list[_Element] = []

    def inject(self, effects: Sequence[EffectRequest]) -> None:
        """Adds all the effects on connectors. The rest of the model must have its effects already."""
        shorts = [effect for effect in effects if effect.other]
        for effect in shorts:  # the far end of a short is at the other component itself
            for number, channel in enumerate(self._all_channels(effect.other or "")):
                self._branch_off(
                    channel, f"- {quoted(self._own(effect, 'flow', number))}", effect, f"returned_{number}"
                )
        for effect in effects:
            self._model.remark(f"Effect {effect.number}: {effect.kind} at {effect.path}")
            for number, channel in enumerate(self._connectors[effect.path].channels):
                is_in_series = effect.kind in ("disconnect", "resistance")
                self._elements.append((self._in_series if is_in_series else self._shunt)(effect, channel, number))
            if effect.kind in ("leak", "short"):
                self._carry_enthalpy(effect)
        for channel, end in self._ends.items():
            culprit = next(
                it for it in effects if channel in self._all_channels(it.path) + self._all_channels(it.other)
            )
            self._sets.redirect(channel, end, culprit)
        dependencies = Dependencies(self._model)
        laws = [self._law(element, dependencies) for element in self._elements]
        for write in laws:  # only now, since each was chosen from the structure without the others
            write()
        for effect in shorts:
            ends = (self._connectors[effect.path], self._connectors[effect.other or ""])
            carry_medium(self._model, self._sets, self._controls, effect, ends, self._own(effect, "flow", 0))

    def _all_channels(self, path: str | None) -> tuple[Channel, ...]:
        return self._connectors[path].channels + self._connectors[path].carried if path else ()

    def _own(self, effect: EffectRequest, name: str, channel: int = 0) -> str:
        return self._controls.path(effect, f"{name}_{channel + 1}" if channel else name)

    def _like(self, original: str, path: str) -> str:
        """Declares a variable with the unit and the first guess of another."""
        attributes = self._model.declarations[original].attributes
        return self._model.declare(
            path, **{key: attributes[key] for key in ("start", "nominal", "unit") if key in attributes}
        )

    def _in_series(self, effect: EffectRequest, channel: Channel, number: int) -> _Element:
        inner = self._ends.get(channel, channel)
        drop = self._own(effect, "drop", number)
        equation = self._model.add(f"{self._model.declare(drop)} = 0.0")
        difference = quoted(drop)
        if channel.is_position:
            difference = self._state(self._own(effect, "slip", number))
            self._model.add(f"der({difference}) = {quoted(drop)}")
        outer = replace(inner, potential=self._own(effect, "outer_potential", number))
        self._model.add(f"{self._like(channel.potential, outer.potential)} = {quoted(inner.potential)} + {difference}")
        continuity = None
        if effect.kind == "disconnect":
            outer = replace(outer, flow=self._own(effect, "outer_flow", number))
            continuity = self._model.add(f"{self._like(channel.flow, outer.flow)} = {quoted(inner.flow)}")
        self._ends[channel] = outer
        return _Element(effect, channel, drop, (inner.flow,), equation, outer.flow, continuity)

    def _shunt(self, effect: EffectRequest, channel: Channel, number: int) -> _Element:
        ends = [self._ends.get(channel, channel)]
        ends += [self._connectors[effect.other].channels[number]] if effect.other else []
        drivers = []
        for name, end in zip(("speed", "other_speed"), ends, strict=False):
            drivers.append(self._own(effect, name, number) if end.is_position else end.potential)
            if end.is_position:
                speed = self._model.declare(drivers[-1], stateSelect="StateSelect.avoid")
                self._model.add(f"{speed} = der({quoted(end.potential)})")
        flow = self._own(effect, "flow", number)
        equation = self._model.add(f"{self._model.declare(flow)} = 0.0")
        self._branch_off(channel, f"+ {quoted(flow)}", effect, f"outer_flow_{number}")
        return _Element(effect, channel, flow, tuple(drivers), equation)

    def _branch_off(self, channel: Channel, term: str, effect: EffectRequest, name: str) -> None:
        inner = self._ends.get(channel, channel)
        outer = self._ends[channel] = replace(inner, flow=self._controls.path(effect, name.removesuffix("_0")))
        self._model.add(f"{self._like(channel.flow, outer.flow)} = {quoted(inner.flow)} {term}")

    def _carry_enthalpy(self, effect: EffectRequest) -> None:
        """Where a port has an enthalpy flow of its own, what branches off takes the enthalpy of where it comes from."""
        mass_flow = quoted(self._own(effect, "flow"))
        for position, channel in enumerate(self._connectors[effect.path].carried):
            here = quoted(channel.potential)
            there = quoted(self._connectors[effect.other].carried[position].potential) if effect.other else here
            flow = self._model.declare(self._own(effect, "flow", position + 1))
            self._model.add(f"{flow} = max({mass_flow}, 0.0) * {here} + min({mass_flow}, 0.0) * {there}")
            self._branch_off(channel, f"+ {flow}", effect, f"outer_flow_{position + 1}")

    def _state(self, path: str) -> str:
        return self._model.declare(path, start="0.0", fixed="true", stateSelect="StateSelect.always")

    def _law(self, element: _Element, dependencies: Dependencies) -> Callable[[], None]:
        """Chooses the form of an element's equation, and returns what writes it."""
        effect = element.effect
        if effect.kind == "disconnect":
            is_thermal = element.channel.domain == "thermal"
            judge = self._without_zero_terms if is_thermal else dependencies
            if not judge.responds(element.drivers[0], element.result):
                is_from_component = judge.statement_for(element.outer_flow) is element.continuity
                return lambda: self._cut_prescribed_flow(element, is_from_component)
        if effect.kind == "jam" and not dependencies.responds(element.drivers[0], element.result):
            cause = f'the model prescribes the motion of "{effect.path}", so no force could jam it'
            raise effect.refusal(cause, "Put the effect on the signal or the parameter that moves it.")
        # A result that the compiler differentiates more often than its drivers would hide a constraint from it.
        is_rigid = dependencies.order(element.result) > min(map(dependencies.order, element.drivers))
        return lambda: self._write_law(element, is_rigid)

    @cached_property
    def _without_zero_terms(self) -> Dependencies:
        """A heat source depends on its temperature through a coefficient that is usually 0."""
        return Dependencies(self._model, drops_zero_terms=True)

    def _cut_prescribed_flow(self, element: _Element, is_from_component: bool) -> None:
        """No resistance stops a prescribed flow. Heat or a force can be lost, but a current or a fluid must return."""
        effect = element.effect
        if not (element.channel.is_mechanical or element.channel.domain == "thermal") or element.continuity is None:
            cause = f'the model prescribes the flow through "{effect.path}", so a break could not stop it'
            raise effect.refusal(cause, "Put the effect on the signal or the parameter that sets the flow: {value: 0}.")
        inner = quoted(element.drivers[0])
        outer = quoted(element.outer_flow)
        source, sink = (inner, outer) if is_from_component else (outer, inner)
        self._controls.value(effect)  # a study may give a resistance, although none is needed
        element.continuity.written = f"{sink} = if {self._controls.active(effect)} then 0.0 else {source};"

    def _write_law(self, element: _Element, is_rigid: bool) -> None:
        effect = element.effect
        domain = element.channel.domain
        active = self._controls.active(effect)
        result = quoted(element.result)
        driver = " - ".join(map(quoted, element.drivers))
        if effect.kind == "leak":
            driver += f" - {self._controls.value(effect, 'potential')}"
        is_ideal = effect.kind in ("disconnect", "short", "jam")
        stand_in = (_BREAK if effect.kind == "disconnect" else _SHORT)[domain]
        amount = self._controls.value(effect, default=stand_in if is_ideal else 1.0)
        gain = f"1.0 / {amount}" if effect.kind in ("short", "jam") else amount
        law = f"(if {active} then {gain} else 0.0) * ({driver})"
        if is_rigid:
            self._write_lagging(element, active, law)
        elif is_ideal:
            # As in an ideal switch, one unknown of moderate size is now the flow and now the potential.
            unknown = self._model.declare(re.sub(r"\.(drop|flow)(?=[_0-9]*$)", ".position", element.result))
            scale = _TYPICAL_POTENTIAL[domain]
            of_result, of_driver = (scale, 1.0) if effect.kind == "disconnect" else (1.0, scale)
            element.equation.written = (
                f"{result} = {unknown} * (if {active} then {of_result!r} else 0.0);\n"
                f"{driver} = {unknown} * (if {active} then {of_result!r} / ({gain}) else {of_driver!r});"
            )
        else:
            element.equation.written = f"{result} = {law};"

    def _write_lagging(self, element: _Element, active: str, law: str) -> None:
        """Makes the result a state that follows its law closely. It rests until the first failure, and is not stiff."""
        result = self._state(element.result)
        has_acted = self._model.declare(f"{element.result}_has_acted", "Boolean", start="false", fixed="true")
        lag = self._lag
        if element.effect.kind == "disconnect" and element.channel.is_mechanical:
            lag = f"(if {active} then 1.0 else {lag})"  # this leaves an inertia of 1 / R, which a solver can follow
        element.equation.written = (
            f"{has_acted} = {active} or pre({has_acted});\n"
            f"{lag} * der({result}) = (if {has_acted} then 1.0 else 0.0) * ({law} - {result});"
        )

    @cached_property
    def _lag(self) -> str:
        path = f"{self._controls.prefix}.lag"
        name = self._model.declare(
            path, prefix="parameter", about="The time in which an effect between rigid parts acts"
        )
        self._model.declarations[path].binding = repr(_LAG)
        return name
