"""Lists the places of a model at which effects can act, and the variables that are worth watching."""

from __future__ import annotations

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from bridge.common.errors import NOWHERE, Location
from bridge.compilers.choice import Compiler
from bridge.compilers.effects.connectors import Connector, Domain, component_of, physical_connectors
from bridge.compilers.language.sources import OUR_LIBRARY, Sources
from bridge.compilers.structure import DeclaredVariable, Structure, structure_of
from bridge.fmi.archive import read_description
from bridge.fmi.variables import read_variables
from bridge.study.effects import CONNECTOR_EFFECTS, SIGNAL_EFFECTS, EffectKind, effects_for_type

PlaceKind = Literal["input", "output", "parameter"] | Domain
_ROLES = ("output", "sensor", "state")


@dataclass(frozen=True)
class Place:
    """A signal, a parameter or a physical connector, with the effects that fit it.

    `name` is its path within the model, and `component` that of its component. `value` is a parameter's.
    """

    name: str
    kind: PlaceKind
    unit: str
    description: str
    effects: tuple[EffectKind, ...]
    component: str = ""
    value: float | None = None


@dataclass(frozen=True)
class WatchedVariable:
    """An output of the model, the output of a sensor, or a state."""

    name: str
    unit: str
    description: str
    role: str


@dataclass(frozen=True)
class ModelPlaces:
    """What a first study needs to know of a model. `stop_time` is that of its experiment, in its own unit."""

    class_name: str
    places: tuple[Place, ...]
    watched: tuple[WatchedVariable, ...]
    stop_time: float | None


def list_places(
    source: Path | str,
    class_name: str | None = None,
    *,
    compiler: Compiler = "auto",
    libraries: Sequence[str | Path] = (),
    library_paths: Sequence[Path] = (),
    where: Location = NOWHERE,
) -> ModelPlaces:
    """Reads a model or an FMU, without exporting anything. The arguments are those of `export_fmu`."""
    if isinstance(source, Path) and source.suffix.lower() == ".fmu":
        return _of_fmu(source, where)
    sources = Sources.gather(source, libraries, library_paths, where)
    structure = structure_of(sources, class_name, compiler)
    own = sources.definitions.get(structure.class_name)
    stop_time = structure.stop_time or (own.experiment.get("StopTime") if own else None)
    watched = sorted(_watched(structure), key=lambda variable: _ROLES.index(variable.role))
    return ModelPlaces(structure.class_name, tuple(places_in(structure)), tuple(watched), stop_time)


def places_in(structure: Structure) -> list[Place]:
    """Returns the public places in the order of their components. Parameters that no equation reads are left out."""
    places = [place for variable in structure.variables.values() if (place := _variable_place(structure, variable))]
    for connector in physical_connectors(structure).values():
        if effects := effects_for_connector(connector):
            flow = structure.variables[connector.channels[0].flow]
            description = structure.instances[connector.path].description
            if not flow.is_protected:
                places.append(Place(connector.path, connector.domain, "", description, effects, connector.component))
    order = {path: position for position, path in enumerate(structure.instances)}
    return sorted(places, key=lambda place: order[place.component])


def effects_for_connector(connector: Connector) -> tuple[EffectKind, ...]:
    """Returns the effects that fit a physical connector. One of the whole model has no other side."""
    if connector.obstacle or not connector.component:
        return ()
    return (*CONNECTOR_EFFECTS, "jam") if all(it.is_mechanical for it in connector.channels) else CONNECTOR_EFFECTS


def _variable_place(structure: Structure, variable: DeclaredVariable) -> Place | None:
    component = component_of(structure, variable.path)
    if variable.is_protected or _is_ours(structure, component):
        return None
    if variable.is_parameter:
        if variable.type_name != "Real" or variable.use != "ordinary" or "constant" in variable.prefixes:
            return None
        value = variable.value if isinstance(variable.value, float) else None
        return Place(variable.path, "parameter", variable.unit, variable.description, SIGNAL_EFFECTS, component, value)
    effects = effects_for_type(variable.type_name)
    if not effects or not variable.prefixes & {"input", "output"}:
        return None
    kind: PlaceKind = "input" if variable.is_input else "output"
    return Place(variable.path, kind, variable.unit, variable.description, effects, component)


def _is_ours(structure: Structure, component: str) -> bool:
    """Says whether the component is a block of the Shyfta library, which only describes failures."""
    return bool(component) and structure.instances[component].classes[0].startswith(f"{OUR_LIBRARY}.")


def _watched(structure: Structure) -> Iterator[WatchedVariable]:
    for variable in structure.variables.values():
        if variable.is_protected or variable.is_parameter or not effects_for_type(variable.type_name):
            continue
        component = component_of(structure, variable.path)
        is_sensor = any("Sensor" in name for name in structure.instances[component].classes)
        if "output" in variable.prefixes and (not component or is_sensor):
            yield WatchedVariable(
                variable.path, variable.unit, variable.description, "sensor" if component else "output"
            )
        elif variable.use == "state":
            yield WatchedVariable(variable.path, variable.unit, variable.description, "state")


def _of_fmu(fmu: Path, where: Location) -> ModelPlaces:
    with tempfile.TemporaryDirectory(prefix="shyfta-") as folder:
        model = read_description(fmu, Path(folder), where)
    declared: dict[int, Any] = {found.valueReference: found for found in model.modelVariables}
    named: dict[str, Any] = {found.name: found for found in model.modelVariables}
    places = []
    watched = []
    for name, variable in read_variables(model).items():
        if not variable.is_number or name.startswith("_D_"):  # those are OpenModelica's own
            continue
        found = named.get(name) or declared[variable.reference]  # an element of an array has no entry of its own
        unit = found.unit or getattr(found.declaredType, "unit", None) or ""
        description = found.description or ""
        effects = effects_for_type("Real" if variable.is_real else variable.type)
        if variable.causality == "input":
            places.append(Place(name, "input", unit, description, effects))
        elif variable.causality == "parameter" and variable.variability == "tunable":
            stepwise = tuple(effect for effect in effects if effect != "drift")
            places.append(Place(name, "parameter", unit, description, stepwise, value=variable.start))
        elif variable.causality == "output" or variable.state_index is not None:
            watched.append(
                WatchedVariable(name, unit, description, "output" if variable.causality == "output" else "state")
            )
    watched.sort(key=lambda variable: _ROLES.index(variable.role))
    stop_time = getattr(model.defaultExperiment, "stopTime", None)
    return ModelPlaces(model.modelName, tuple(places), tuple(watched), float(stop_time) if stop_time else None)
