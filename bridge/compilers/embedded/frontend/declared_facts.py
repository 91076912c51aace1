"""Adds to a flat model what rumoca's DAE leaves out: the items of enumerations, and an inherited experiment."""

from contextlib import suppress

from bridge.common.errors import InputError
from bridge.compilers.embedded.expression import Enumeration
from bridge.compilers.embedded.model import EquationSystem
from bridge.compilers.language.sources import Sources
from bridge.compilers.language.syntax import parts_of
from bridge.compilers.structure import parsed_scope
from bridge.compilers.structure.constants import NotConstant
from bridge.compilers.structure.scopes import InstanceScope


def add_declared_facts(model: EquationSystem, sources: Sources, class_name: str, extra_source: str) -> None:
    """Adds enumerations and the experiment. Where our parser cannot follow, an enumeration stays an Integer."""
    with suppress(InputError, NotConstant, RecursionError):
        scope = parsed_scope(sources, class_name, extra_source)
        classes = (sources.definitions.get(context.definition.full_name) for context in scope.contexts)
        model.experiment = next((found.experiment for found in classes if found and found.experiment), model.experiment)
        for variable in model.variables:
            if variable.type == "Integer":
                with suppress(KeyError, NotConstant):
                    variable.enumeration = _enumeration_at(scope, variable.name)


def _enumeration_at(scope: InstanceScope, path: str) -> Enumeration | None:
    for part in parts_of(path):
        scope = scope.members[part.name].actual().element(part.subscripts)
    base = scope.contexts[-1].definition
    return Enumeration(base.full_name, tuple(base.literals)) if base.literals else None
