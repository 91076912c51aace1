"""Makes effects act on the inputs, outputs and other signals within a model.

The signal keeps its name and takes the faulty value. The statements that produce its normal value get a new variable,
`NAME.normal`: for an output those of its component, and for an input those that feed it.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property

from bridge.common.graph_walks import inputs_first
from bridge.compilers.effects.clocks import clocked_part
from bridge.compilers.effects.connectors import component_of, is_within
from bridge.compilers.effects.dependencies import Dependencies
from bridge.compilers.effects.flat_model import FlatModel, Statement, calls_of, names_in, quoted
from bridge.compilers.effects.requests import Controls, EffectRequest
from bridge.compilers.effects.values import ValueEffects, pre
from bridge.compilers.structure import Structure

_SHARED_ATTRIBUTES = ("start", "nominal", "unit")


class Signals:
    """Finds the statements that produce each signal, and puts the effects between them and its readers."""

    def __init__(self, model: FlatModel, structure: Structure, controls: Controls) -> None:
        self._model = model
        self._structure = structure
        self._controls = controls
        self.clocked = clocked_part(model)
        self._injected: list[tuple[EffectRequest, Statement]] = []
        self._peers: dict[str, list[str]] = defaultdict(list)
        for one, other in self._connected_signals():
            self._peers[one].append(other)
            self._peers[other].append(one)

    def inject(self, effects: Sequence[EffectRequest]) -> None:
        """Adds the effects on one signal."""
        path = effects[0].path
        variable = self._structure.variables[path]
        component = component_of(self._structure, path)
        is_output = "output" in variable.prefixes
        if variable.is_input:
            producers = self._feeding(path, component)
        elif is_output and component:
            producers = [it for it in self._model.mentioning(path) if self._belongs_to(component, it, path)]
        elif is_output:
            producers = self._connections(path, component) or self._defining(path) or self._model.mentioning(path)
        else:
            producers = self._defining(path)
        if not producers:
            hint = "Put the effect on an input, an output, a parameter or a connector from which it is computed."
            raise effects[0].refusal(f'"{path}" is no signal: no one equation of the model gives its value', hint)

        declared = self._model.declarations[path]
        normal = f"{path}.normal"
        shared = {key: value for key, value in declared.attributes.items() if key in _SHARED_ATTRIBUTES}
        prefix = "discrete" if "discrete" in declared.prefixes else ""
        if variable.is_input:  # its component may differentiate it, or read its value before the start
            self._model.declare(normal, declared.type_name, prefix, f"{path} without the effects", **shared)
            declared.attributes = {
                key: value for key, value in declared.attributes.items() if key not in ("min", "max")
            }
        else:
            self._model.declare(
                normal, declared.type_name, prefix, f"{path} without the effects", **declared.attributes
            )
            declared.attributes = shared
        declared.prefixes = [word for word in declared.prefixes if word != "discrete"]
        for statement in producers:
            statement.replacements[path] = quoted(normal)
        values = ValueEffects(self._model, self._controls, declared.type_name, path in self.clocked)
        equation = self._model.add(f"{quoted(path)} = {values.applied(effects, quoted(normal), pre(normal))}")
        self._injected.append((effects[0], equation))

    def refuse_reversed(self) -> None:
        """Refuses an effect whose equation would have to be solved backwards, for the normal value."""
        dependencies = Dependencies(self._model) if self._injected else None
        for effect, equation in self._injected:
            if dependencies and dependencies.is_solved_for_another(equation, effect.path):
                cause = f'the model works out "{effect.path}" backwards, from what the signal should bring about'
                raise effect.refusal(cause, "Put the effect on the signal that gives the wanted result.")

    def _connected_signals(self) -> list[tuple[str, str]]:
        """Returns the pairs of variables that are connected, alone or as members of two connectors."""
        members = defaultdict(list)
        for path, variable in self._structure.variables.items():
            owner = path
            while owner in self._structure.variables or self._is_part_of_connector(owner):
                members[owner].append(path[len(owner) :])
                owner = owner.rpartition(".")[0]
            if variable.is_protected:  # it is connected only within its component
                members.pop(path, None)
        pairs = self._structure.connections
        return [(one + end, other + end) for one, other in pairs for end in members.get(one) or members.get(other, [])]

    def _is_part_of_connector(self, path: str) -> bool:
        instance = self._structure.instances.get(path)
        return instance is not None and instance.restriction in ("connector", "record")

    def _is_inside(self, path: str, component: str) -> bool:
        """Says whether a connector lies within a component, and is not one by which the component is connected."""
        variable = self._structure.variables.get(path)
        is_hidden = variable is not None and variable.is_protected
        return (
            bool(component)
            and is_within(path, component)
            and (is_hidden or component_of(self._structure, path) != component)
        )

    def _connections(self, path: str, component: str) -> list[Statement]:
        """Returns the equations that connect a signal to what surrounds its component."""
        is_hidden = self._structure.variables[path].is_protected

        def outer_peers(end: str) -> list[str]:
            peers = [peer for peer in self._peers[end] if is_hidden or not self._is_inside(peer, component)]
            foreign = [peer for peer in peers if not is_within(peer, component)]
            return foreign if foreign and is_within(end, component) else peers

        joined = set(inputs_first([path], outer_peers, cyclic=True))
        return [
            it for it in self._model.mentioning(path) if it.alias and not it.is_initial and joined.issuperset(it.alias)
        ]

    def _feeding(self, path: str, component: str) -> list[Statement]:
        """Returns the connections or the binding of an input, or else the equation that sets it from outside."""
        mentioning = [statement for statement in self._model.mentioning(path) if not statement.is_initial]
        bindings = [statement for statement in mentioning if statement.is_binding and statement.targets == [path]]
        # A component may bind an optional input to a variable of its own, which the input then determines.
        from_outside = [statement for statement in bindings if not self._reads_only_variables_of(component, statement)]
        # A component's equations are printed before those of the model around it.
        equations = [statement for statement in mentioning if not statement.is_binding]
        setting = [statement for statement in equations if path in statement.targets]
        return self._connections(path, component) or from_outside or setting[-1:] or bindings or equations[-1:]

    def _reads_only_variables_of(self, component: str, binding: Statement) -> bool:
        read = [self._model.declarations.get(path) for path in list(binding.names)[1:]]
        return bool(read) and all(it and not it.is_parameter and is_within(it.path, component) for it in read)

    def _belongs_to(self, component: str, statement: Statement, output: str) -> bool:
        """Says whether a statement that mentions an output was written within its component."""
        if statement.is_binding and statement.targets == [output]:
            return True
        own_inputs = [path for path in statement.names if self._is_input_of(path, component)]
        if any(statement in self._feeding(path, component) for path in own_inputs if self._may_feed(statement, path)):
            return False
        if not all(is_within(path, component) for path in statement.targets):
            return False
        prefixes = {path: it.prefixes for path in statement.names if (it := self._structure.variables.get(path))}
        # inStream() reads the streams and flows of the neighbours, and `outer` reads what is `inner`.
        readable = {"inner", "constant"}
        if any("stream" in found for found in prefixes.values()):
            readable |= {"stream", "flow"}
        return all(is_within(path, component) or readable & found for path, found in prefixes.items())

    def _is_input_of(self, path: str, component: str) -> bool:
        variable = self._structure.variables.get(path)
        is_public_input = variable is not None and variable.is_input and not variable.is_protected
        return is_public_input and component_of(self._structure, path) == component

    @staticmethod
    def _may_feed(statement: Statement, path: str) -> bool:
        return path in statement.targets or path in (statement.alias or ())

    def _defining(self, path: str) -> list[Statement]:
        """Returns the one statement that gives a variable its value, with the initial ones, or none."""
        mentioning = self._model.mentioning(path)
        if any(path in names_in(it[0]) for statement in mentioning for _, it in calls_of("der", statement.written)):
            return []
        found = [it for it in mentioning if path in it.targets and not it.is_initial]
        found = [statement for statement in found if self._dependencies.may_determine(statement, path)]
        return [*found, *(statement for statement in mentioning if statement.is_initial)] if len(found) == 1 else []

    @cached_property
    def _dependencies(self) -> Dependencies:
        return Dependencies(self._model)
