"""Reads an Open-PSA model as a study."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from bridge.common.errors import InputError, Location, Problem, did_you_mean
from bridge.formats.draft import Draft, Options
from bridge.formats.mistakes import Mistakes
from bridge.formats.open_psa.document import Definition, Document, content, label_of
from bridge.formats.open_psa.expressions import MISSION_TAGS, Expressions
from bridge.formats.open_psa.formulas import Formulas
from bridge.formats.open_psa.laws import component_keys
from bridge.formats.open_psa.xml import Element
from bridge.study.origin import KeyPath, Origin

Keys = dict[str, Any]

DEFAULT_MISSION = 8760  # hours, as in SCRAM: the format has no place for a mission time
MISSION_ATTRIBUTE = "mission-time-hours"
FIXED_ATTRIBUTE = "events-at-mission-time-only"
MODELS = {"beta-factor": "beta", "MGL": "mgl", "alpha-factor": "alpha", "phi-factor": "phi"}

_KEY_NAMES: dict[tuple[str, ...], str] = {
    ("failure", "probability"): "the probability",
    ("failure", "rate"): "the failure rate",
    ("repair", "rate"): "the repair rate",
    ("on_demand", "probability"): "the first argument of <GLM>",
    ("weibull", "scale"): "the first argument of <Weibull>, its scale,",
    ("weibull", "shape"): "the second argument of <Weibull>, its shape,",
    ("test", "every"): "the interval of <periodic-test>",
    ("test", "first"): "the time of the first test of <periodic-test>",
    ("factors",): "a <factor>",
}


def read(path: Path, options: Options) -> Draft:
    """Reads the model in `path` and in the further files of the options."""
    document = Document([path, *options.more_files], Mistakes())
    stated = options.mission if options.mission is not None else _recorded_mission(document)
    mission = DEFAULT_MISSION if stated is None else stated
    expressions = Expressions(document, mission, options.parameters)
    if stated is None:
        _warn_of_default_mission(expressions)
    formulas = Formulas(document, set(document.events))
    for definition in document.events.values():
        if definition.kind != "basic-event":
            formulas.add(definition)
    top = options.top and _chosen_top(document, formulas.referenced, options.top)
    components = _components(expressions, formulas.referenced | {top or ""})
    groups = _groups(expressions, components)
    parameters = expressions.parameters()
    keys = {
        "name": _model_name(document) or path.stem,
        "mission": mission,
        "parameters": parameters or None,
        "uncertain": {name: law for name, law in expressions.uncertain.items() if name in parameters} or None,
        "components": components,
        "gates": formulas.gates,
        "dependencies": list(groups.values()) or None,
        "top": top or _top(document, formulas.referenced, path),
    }
    places = {(): Location(path)} | _places(expressions, formulas, components, groups)
    sources = tuple(document.roots.values())[1:]
    warnings = (*_passed_over(document), *_recorded_limits(document), *expressions.warnings.values())
    origin = Origin(path, places, warnings, sources, expressions.mission_name, expressions.built_ins, _KEY_NAMES)
    return Draft(keys, origin, top_applied=top != options.top, problems=document.mistakes.problems)


def _places(
    expressions: Expressions, formulas: Formulas, components: Iterable[str], groups: Iterable[Definition]
) -> dict[KeyPath, Location]:
    document = expressions.document
    elements: dict[KeyPath, Element] = {("gates", name): element for name, element in formulas.elements.items()}
    elements |= {("components", name): document.events[name].element for name in components}
    elements |= {(key, name): it for name, it in expressions.elements.items() for key in ("parameters", "uncertain")}
    elements |= {("dependencies", at): group.element for at, group in enumerate(groups)}
    return {key: document.where(element) for key, element in elements.items()}


def _passed_over(document: Document) -> Iterator[Problem]:
    """Yields one warning for the event trees of a model."""
    trees = [element for element in document.passed_over if element.tag == "define-event-tree"]
    if not document.passed_over:
        return
    cause = "event trees, initiating events and their rules are ignored"
    if trees:
        cause += ": " + _some_of([tree.get("name", "") for tree in trees])
    hint = "The results are those of one fault tree alone, without the house events that an event tree may set."
    yield Problem(cause, document.where((trees or document.passed_over)[0]), hint)


def _recorded_limits(document: Document) -> Iterator[Problem]:
    """Yields warnings where an export recorded that the file says less than the study that it came from."""
    for attribute in (it for root in document.roots for it in root.iterfind("attributes/attribute")):
        name = attribute.get("name")
        if name == "relation" and attribute.get("value") in ("upper bound", "no bound"):
            cause = f"this file approximates the study that it was exported from ({attribute.get('value')})"
            yield Problem(cause, document.where(attribute), "The results are those of the file, not of that study.")
        elif name == FIXED_ATTRIBUTE:
            cause = "the export wrote some probabilities as their values at its mission time"
            hint = "For another mission time, and for PFDavg and PFH, use the study that the file came from."
            yield Problem(cause, document.where(attribute), hint)


def _some_of(names: list[str]) -> str:
    return ", ".join(names[:10]) + (", ..." if len(names) > 10 else "")


def _chosen_top(document: Document, referenced: set[str], given: str) -> str:
    """Returns the event that `--top` means: by its name, by its path, or by the name of its fault tree."""
    if given in document.events:
        return given
    if found := document.at_path(given):
        return found.name
    gates = [it.name for it in document.events.values() if it.kind == "gate" and it.container.path == given]
    roots = [name for name in gates if name not in referenced]
    if len(roots) > 1:
        cause = f'the fault tree "{given}" has {len(roots)} top gates: {_some_of(roots)}'
        raise InputError(cause, Location(source="--top"), "Choose one of them.")
    if not roots and not document.mistakes.problems:
        hint = did_you_mean(given, document.events, "Name a gate, a basic event or a fault tree of the model.")
        raise InputError(f'the model defines no gate "{given}"', Location(source="--top"), hint)
    return roots[0] if roots else given


def _recorded_mission(document: Document) -> str | None:
    """Returns the mission time that an export left in the model's attributes."""
    for root in document.roots:
        for attribute in root.iterfind(f"attributes/attribute[@name='{MISSION_ATTRIBUTE}']"):
            return document.attribute(attribute, "value")
    return None


def _warn_of_default_mission(expressions: Expressions) -> None:
    for root in expressions.document.roots:
        if (time := next(root.iter(*MISSION_TAGS), None)) is not None:
            cause = f"the model gives no mission time, so it is {DEFAULT_MISSION} h"
            expressions.warn("mission", time, cause, "Choose another with --mission.")


def _model_name(document: Document) -> str | None:
    root = next(iter(document.roots))
    trees = root.findall("define-fault-tree")
    return root.get("name") or (trees[0].get("name") if len(trees) == 1 else None)


def _top(document: Document, referenced: set[str], path: Path) -> str:
    gates = [name for name, definition in document.events.items() if definition.kind == "gate"]
    roots = [name for name in gates if name not in referenced] or gates[:1]  # none: the study finds the cycle
    if len(roots) != 1 and not document.mistakes.problems:  # a mistake may hide a gate, or the reference to one
        shown = _some_of(roots)
        several = Problem(f"the model has {len(roots)} top gates: {shown}", Location(path), "Choose one with --top.")
        none = Problem("the model defines no gate", Location(path), "Name the file of the fault tree too.")
        document.mistakes.add(several if roots else none)
    if not roots:
        document.mistakes.refuse()
    return roots[0]


def _components(expressions: Expressions, needed: set[str]) -> dict[str, Keys]:
    """Returns the keys of each basic event. Those of a group's member, or of an event with a mistake, are empty."""
    document = expressions.document
    components: dict[str, Keys] = {}
    for name, event in document.events.items():
        if event.element.tag == "define-basic-event" and (name in needed or content(event.element)):
            components[name] = {}
            with document.mistakes.caught():
                expression = document.only_child(event.element, "expression")
                components[name] = component_keys(expressions, expression, event.container) | label_of(event.element)
    members = (name for name, event in document.events.items() if _is_member(event))
    return components | {name: {} for name in members}


def _is_member(event: Definition) -> bool:
    return event.kind == "basic-event" and event.element.tag != "define-basic-event"


def _groups(expressions: Expressions, components: dict[str, Keys]) -> dict[Definition, Keys]:
    groups = {}
    for group in expressions.document.groups:
        with expressions.document.mistakes.caught():
            groups[group] = _group(expressions, group, components)
    return groups


def _group(expressions: Expressions, group: Definition, components: dict[str, Keys]) -> Keys:
    """Returns the dependency of a common-cause group, and gives its members their law in `components`."""
    document = expressions.document
    element = group.element
    written = document.attribute(element, "model")
    model = next((ours for theirs, ours in MODELS.items() if theirs.lower() == written.lower()), None)
    if model is None:
        raise document.error(element, f'"{written}" is not a common-cause model', f"Write one of: {', '.join(MODELS)}.")
    for part in content(element):
        if part.tag not in ("members", "distribution", "factors", "factor"):
            raise document.error(part, f"<{part.tag!s}> cannot stand in a common-cause group", "Remove it.")
    distributions = element.findall("distribution")
    if len(distributions) != 1:
        raise document.error(element, f'"{group.name}" has {len(distributions)} distributions', "Give it one.")
    total = document.only_child(distributions[0], "expression")
    members = [document.find(member, group.container).name for member in element.iterfind("members/*")]
    if len(members) < 2:
        raise document.error(element, f'"{group.name}" has fewer than two members', "List two or more in <members>.")
    components |= dict.fromkeys(members, component_keys(expressions, total, group.container, repairable=False))
    factors = _factors(expressions, group, model, len(members))
    keys = {"common_cause": group.name, "members": members, "model": model, "factors": factors}
    return keys | {"share": "probability"} | label_of(element)


def _factors(expressions: Expressions, group: Definition, model: str, size: int) -> list[float | str]:
    """Returns the factors by level. One without a level follows the one before; the highest may be left out."""
    document = expressions.document
    levels = range({"beta": size, "mgl": 2}.get(model, 1), size + 1)
    found: dict[int, float | str] = {}
    level = levels.start - 1
    for factor in group.element.iter("factor"):
        level = document.whole_number(factor, "level") if factor.get("level") else level + 1
        if level not in levels or level in found:
            hint = f"Its levels run from {levels.start} to {size}, each given once."
            raise document.error(factor, f'"{group.name}" cannot take this factor of level {level}', hint)
        found[level] = expressions.key(document.only_child(factor, "expression"), group.container)
    if missing := [level for level in range(levels.start, max(found, default=size) + 1) if level not in found]:
        raise document.error(group.element, f'"{group.name}" has no factor of level {missing[0]}', "Add it.")
    return [found.get(level, 0) for level in levels]
