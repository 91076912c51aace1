"""Unpacks an FMU and reads its description."""

from __future__ import annotations

import math
import re
from pathlib import Path
from typing import Any

from bridge.common.errors import InputError, Location
from bridge.common.limits import LARGEST_TEXT, MIB, MOST_VARIABLES
from bridge.common.text import decode_xml
from bridge.fmi.description import Binary, Description, Sources
from bridge.fmi.extraction import extract
from bridge.fmi.variables import read_dependencies, read_variables

_DESCRIPTION = "modelDescription.xml"
_BUILD_DESCRIPTION = "sources/buildDescription.xml"
_ABOUT_ERRORS = re.compile("error|fatal|discard|warning", re.IGNORECASE)
_UNITS = {"minutes": "min", "hours": "h", "days": "d", "years": "y"}
_TIME_IN_WORDS = re.compile(rf"(^|[;,.:(] ?)time (is )?in (?P<unit>{'|'.join(_UNITS)})\b", re.IGNORECASE)


def unpack(fmu: Path, folder: Path, where: Location, interface: str | None = None) -> Description:
    """Unpacks into `folder`, which must outlive the instances: they read their resources again at each reset.

    Without an `interface`, it is Model Exchange wherever the FMU has it. The binary's library may be missing.
    """
    model = read_description(fmu, folder, where)
    chosen = _interface(model, interface, fmu, where)
    _refuse_input_clocks(model, fmu, where)
    try:
        return Description(
            name=model.modelName,
            binary=_binary(model, chosen, folder),
            variables=read_variables(model),
            platforms=tuple(sorted({file.parent.name for file in folder.glob("binaries/*/*")})),
            sources=_sources(model, chosen.modelIdentifier, folder),
            experiment=_experiment(model),
            time_unit=_time_unit(model),
            start_time=float(getattr(model.defaultExperiment, "startTime", None) or 0),
        )
    except (AttributeError, TypeError, ValueError) as error:
        raise InputError(f"{fmu.name} has a faulty model description: {error}", where, "Export it again.") from error


def read_description(fmu: Path, folder: Path, where: Location) -> Any:
    """Unpacks into `folder`, and returns the model description as FMPy reads it, with units and descriptions."""
    extract(fmu, folder, where)
    return _read_description(fmu, folder, where)


def _read_description(fmu: Path, folder: Path, where: Location) -> Any:
    import fmpy

    if not (folder / _DESCRIPTION).is_file():
        hint = "Export it again. If you packed it yourself, pack the folder's content, not the folder."
        raise InputError(f"{fmu.name} has no {_DESCRIPTION} in its root folder", where, hint)
    for name in (_DESCRIPTION, _BUILD_DESCRIPTION):
        if (folder / name).is_file():
            _make_plain(folder / name, fmu / name, where)
    try:
        # Not validated: FMUs of real exporters break the schema in harmless ways.
        model = fmpy.read_model_description(str(folder), validate=False)
    except Exception as error:
        raise InputError(f"{fmu.name} has no readable model description: {error}", where, "Export it again.") from error
    if not model.fmiVersion.startswith(("2.", "3.")):
        raise InputError(f"{fmu.name} is an FMU of FMI {model.fmiVersion}", where, "Export it as FMI 2 or 3.")
    # OpenModelica lists a derivative twice if an initial equation reads that of an output.
    model.derivatives = list({unknown.variable.name: unknown for unknown in model.derivatives}.values())
    if model.fmiVersion.startswith("2."):
        model.numberOfContinuousStates = len(model.derivatives)
    if sum(math.prod(variable.shape or ()) for variable in model.modelVariables) > MOST_VARIABLES:
        hint = "Export it with fewer of them visible. Each element of an array counts."
        raise InputError(f"{fmu.name} has more than {MOST_VARIABLES:,} variables", where, hint)
    return model


def _make_plain(file: Path, shown: Path, where: Location) -> None:
    """Rewrites an unpacked XML file as UTF-8 without entities, before FMPy's parser sees it."""
    if file.stat().st_size > LARGEST_TEXT:
        raise InputError(f"{shown} is larger than {LARGEST_TEXT // MIB} MiB", where, "Export fewer variables.")
    text = decode_xml(file.read_bytes(), shown)
    if "<!ENTITY" in text:
        raise InputError(f"{shown} declares XML entities, which are not read", where, "Export it again without them.")
    file.write_bytes(text.encode())


def _experiment(model: Any) -> float | None:
    experiment = model.defaultExperiment
    if experiment is None or experiment.stopTime is None:
        return None
    return float(experiment.stopTime) - float(experiment.startTime or 0)


def _time_unit(model: Any) -> str | None:
    """Modelica's time is always in seconds by name, so an author who counts otherwise can say it only in words."""
    if said := _TIME_IN_WORDS.search(model.description or ""):
        return _UNITS[said["unit"].lower()]
    time = next((variable for variable in model.modelVariables if variable.causality == "independent"), None)
    return time and (time.unit or getattr(time.declaredType, "unit", None))


def _interface(model: Any, asked: str | None, fmu: Path, where: Location) -> Any:
    offered = {"me": model.modelExchange, "cs": model.coSimulation}
    if found := offered[asked] if asked else model.modelExchange or model.coSimulation:
        return found
    if not any(offered.values()):
        raise InputError(f"{fmu.name} has neither Model Exchange nor Co-Simulation", where, "Export it as one of them.")
    has, lacks = ("Model Exchange", "Co-Simulation") if asked == "cs" else ("Co-Simulation", "Model Exchange")
    hint = f'Remove `interface`, or export it again; in OpenModelica, with fmuType="{asked}".'
    raise InputError(f"{fmu.name} offers {has}, and not {lacks}", where, hint)


def _refuse_input_clocks(model: Any, fmu: Path, where: Location) -> None:
    """Such a clock ticks only when the importer says so, and the equations that it drives would stand still."""
    if clocks := [found.name for found in model.modelVariables if found.type == "Clock" and found.causality == "input"]:
        cause = f"{fmu.name} has input clocks, which cannot be driven: {', '.join(clocks)}"
        raise InputError(cause, where, "Export it with its clocks inside the FMU, or as FMI 2.")


def _binary(model: Any, interface: Any, folder: Path) -> Binary:
    import fmpy

    is_co_simulation = interface is model.coSimulation
    version = int(model.fmiVersion[0])
    platform = fmpy.platform if version == 2 else fmpy.platform_tuple
    is_openmodelica = "OpenModelica" in (model.generationTool or "")
    return Binary(
        folder=folder,
        library=folder / "binaries" / platform / Path(interface.modelIdentifier + fmpy.sharedLibraryExtension).name,
        token=model.guid,
        states=0 if is_co_simulation else model.numberOfContinuousStates,
        indicators=0 if is_co_simulation else model.numberOfEventIndicators,
        version=version,
        is_co_simulation=is_co_simulation,
        can_vary_step=is_co_simulation and interface.canHandleVariableCommunicationStepSize,
        # OpenModelica's copies come back with garbage for parameters, which need not be the same garbage each time.
        can_copy_state=interface.canGetAndSetFMUstate and not is_openmodelica,
        is_single=interface.canBeInstantiatedOnlyOncePerProcess,
        is_openmodelica=is_openmodelica,
        has_known_reset=is_openmodelica or model.generationTool == "shyfta-bridge",
        error_categories=tuple(found.name for found in model.logCategories if _ABOUT_ERRORS.search(found.name)),
        dependencies=() if is_co_simulation else read_dependencies(model),
    )


def _build_for_this_platform(model: Any, identifier: str, folder: Path) -> Any:
    """Gives the build configuration for this platform, or else one for none. FMPy does not read their names."""
    import fmpy
    from lxml import etree

    builds = model.buildConfigurations
    platforms: list[str | None] = [None] * len(builds)
    if (folder / _BUILD_DESCRIPTION).is_file():
        named = [found.get("platform") for found in etree.parse(folder / _BUILD_DESCRIPTION).iter("BuildConfiguration")]
        platforms = named if len(named) == len(builds) else platforms
    own = [
        (platform, build)
        for platform, build in zip(platforms, builds, strict=True)
        if build.modelIdentifier == identifier
    ]
    wanted = (fmpy.platform_tuple, fmpy.platform, None)
    return next((build for best in wanted for platform, build in own if (platform or None) == best), None)


def _sources(model: Any, identifier: str, folder: Path) -> Sources | None:
    import fmpy

    build = _build_for_this_platform(model, identifier, folder)
    if build is None:
        return None
    sets = build.sourceFileSets
    root = folder / "sources"
    included = [root / name for files in sets for name in files.includeDirectories]
    definitions = [found for files in sets for found in files.preprocessorDefinitions if not found.optional]
    return Sources(
        files=tuple(dict.fromkeys(root / name for files in sets for name in files.sourceFiles)),
        include_dirs=(root, *included, Path(fmpy.__file__).parent / "c-code"),  # the last has the standard's headers
        defines=tuple(f"{found.name}={found.value}" if found.value else found.name for found in definitions),
    )
