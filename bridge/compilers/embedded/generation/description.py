"""Writes modelDescription.xml."""

import math
import re
from collections.abc import Sequence

from lxml import etree

from bridge.compilers.embedded.equations.aliases import split_sign
from bridge.compilers.embedded.equations.schedule import Schedule
from bridge.compilers.embedded.expression import Variable
from bridge.compilers.embedded.interface import ExposedVariable

_LOG_CATEGORIES = ("logEvents", "logStatusWarning", "logStatusDiscard", "logStatusError")
_EXPERIMENT = {"StartTime": "startTime", "StopTime": "stopTime", "Tolerance": "tolerance", "Interval": "stepSize"}
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def describe(
    schedule: Schedule, exposed: Sequence[ExposedVariable], identifier: str, guid: str, source_file: str
) -> bytes:
    """Returns the content of modelDescription.xml."""
    model = schedule.model
    has_quoted_names = any("'" in item.variable.name for item in exposed)
    root = _element(
        None,
        "fmiModelDescription",
        fmiVersion="2.0",
        modelName=model.name,
        guid=guid,
        description=model.description or None,
        generationTool="shyfta-bridge",
        variableNamingConvention="flat" if has_quoted_names else "structured",
        numberOfEventIndicators=len(schedule.indicators),
    )
    exchange = _element(
        root,
        "ModelExchange",
        modelIdentifier=identifier,
        completedIntegratorStepNotNeeded=not (schedule.step_checks or schedule.iterated),
        canNotUseMemoryManagementFunctions=True,
        canGetAndSetFMUstate=True,
        canSerializeFMUstate=True,
    )
    _element(_element(exchange, "SourceFiles"), "File", name=source_file)
    _named_list(root, "UnitDefinitions", "Unit", sorted({item.variable.unit for item in exposed} - {""}))
    _type_definitions(root, exposed)
    _named_list(root, "LogCategories", "Category", _LOG_CATEGORIES)
    if model.experiment:
        _element(root, "DefaultExperiment", **{_EXPERIMENT[name]: value for name, value in model.experiment.items()})
    index_of = {item.variable: index for index, item in enumerate(exposed, start=1)}
    _variables(_element(root, "ModelVariables"), schedule, exposed, index_of)
    _structure(_element(root, "ModelStructure"), schedule, exposed, index_of)
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def _type_definitions(root: etree._Element, exposed: Sequence[ExposedVariable]) -> None:
    enumerations = dict.fromkeys(item.variable.enumeration for item in exposed if item.variable.enumeration)
    if enumerations:
        section = _element(root, "TypeDefinitions")
        for enumeration in enumerations:
            items = _element(_element(section, "SimpleType", name=enumeration.name), "Enumeration")
            for value, name in enumerate(enumeration.items, start=1):
                _element(items, "Item", name=name, value=value)


def _variables(
    parent: etree._Element, schedule: Schedule, exposed: Sequence[ExposedVariable], index_of: dict[Variable, int]
) -> None:
    model = schedule.model
    state_of = {model.derivatives[state]: index_of[state] for state in model.states}
    reinitialized = {split_sign(reinit.state)[1] for reinit in model.reinits}
    for reference, item in enumerate(exposed):
        variable = item.variable
        scalar = _element(
            parent,
            "ScalarVariable",
            name=variable.name,
            valueReference=reference,
            description=variable.description or None,
            causality=item.causality,
            variability=item.variability,
            initial=item.initial,
        )
        _element(
            scalar,
            "Enumeration" if variable.enumeration else variable.type,
            declaredType=variable.enumeration and variable.enumeration.name,
            unit=variable.unit or None,
            nominal=variable.nominal,
            start=_typed(item.start, variable.type),
            derivative=state_of.get(variable),
            reinit=variable in reinitialized or None,
        )


def _structure(
    parent: etree._Element, schedule: Schedule, exposed: Sequence[ExposedVariable], index_of: dict[Variable, int]
) -> None:
    model = schedule.model
    outputs = [item.variable for item in exposed if item.causality == "output"]
    derivatives = [model.derivatives[state] for state in model.states]
    for tag, unknowns in (("Outputs", outputs), ("Derivatives", derivatives)):
        if unknowns:
            section = _element(parent, tag)
            for unknown in unknowns:
                sources = sorted(index_of[source] for source in schedule.sources[unknown])
                _element(
                    section,
                    "Unknown",
                    index=index_of[unknown],
                    dependencies=" ".join(map(str, sources)),
                    dependenciesKind=" ".join(["dependent"] * len(sources)),
                )
    visible = {*outputs, *derivatives, *model.states}
    computed = [
        item.variable
        for item in exposed
        if item.initial == "calculated" and (item.variable in visible or item.causality == "calculatedParameter")
    ]
    if computed:
        section = _element(parent, "InitialUnknowns")
        for unknown in computed:
            _element(section, "Unknown", index=index_of[unknown])


def _named_list(parent: etree._Element, tag: str, item_tag: str, names: Sequence[str]) -> None:
    if names:
        section = _element(parent, tag)
        for name in names:
            _element(section, item_tag, name=name)


def _typed(value: float | str | None, type_name: str) -> object:
    if not isinstance(value, float) or type_name == "Real":
        return value
    return bool(value) if type_name == "Boolean" else int(value)


def _element(parent: etree._Element | None, tag: str, /, **attributes: object) -> etree._Element:
    """Attributes that are None are left out."""
    texts = {name: _text(value) for name, value in attributes.items() if value is not None}
    return etree.Element(tag, texts) if parent is None else etree.SubElement(parent, tag, texts)


def _text(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float) and math.isinf(value):
        return str(value).upper()
    return _NOT_IN_XML.sub(" ", str(value))
