"""Reads Figaro models: a `.fi` file, a Modelica model with a knowledge base, or the key `figaro` of a study."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bridge.common.errors import NOWHERE, InputError, Location, did_you_mean
from bridge.common.limits import LARGEST_MODEL
from bridge.common.text import read_text
from bridge.formats.draft import Draft, Options
from bridge.formats.figaro.places import as_input_errors, location, place_of
from bridge.formats.figaro.translation import FigaroCondition, Input, Translation
from bridge.formats.figaro.writer import KeyWriter
from bridge.study.expressions.names import VALUE_SECTIONS
from bridge.study.origin import Origin
from bridge.study.plant import Figaro
from bridge.study.validation.key_errors import problems_of
from figaro_like import Model, Variable, instantiate, parse
from figaro_like.errors import ErrorCollector, Place
from figaro_like.language.syntax import Document
from figaro_like.limits import Budget
from figaro_like.order_0.classes import Classes
from figaro_like.order_0.terms import variables_in

TOP = "top"
_NAMED_SECTIONS = (*VALUE_SECTIONS, "models", "components", "gates", "transitions", "rules")


def read(path: Path, options: Options) -> Draft:
    """Reads a `.fi` file or a Modelica model, with the knowledge base of the options if they name one."""
    with as_input_errors():
        model, sources = load_model(path, options)
        if options.top is None:
            raise InputError("a Figaro model has no top event of its own", Location(path), _top_hint(model))
        place = Place("--top")
        translation = Translation(
            model, {TOP: FigaroCondition(model.condition(options.top, place), options.top, place)}
        )
        written = translation.simulated()
    origin = translation.origin(Origin(path, {(): Location(path)}, sources=sources), written)
    return Draft({"name": path.stem, **written.keys, "top": TOP}, origin, top_applied=True)


def joined(draft: Draft, options: Options) -> Draft:
    """Returns the draft with its key `figaro` replaced by all that the model declares."""
    keys = dict(draft.keys)
    origin = draft.origin
    link = _validated(keys.pop("figaro"), origin)
    effects = _take_effects(keys)
    knowledge_base = options.knowledge_base or (origin.resolve(link.knowledge_base) if link.knowledge_base else None)
    options = replace(
        options,
        class_name=link.class_,
        knowledge_base=knowledge_base,
        groups=options.groups or link.groups,
        more_files=(),
    )
    libraries = [origin.resolve(name) if origin.resolve(name).exists() else name for name in link.libraries]
    folders = [origin.resolve(folder) for folder in link.library_paths]
    with as_input_errors():
        model, sources = load_model(origin.resolve(link.file), options, origin.locate(("figaro",)), libraries, folders)
        declared = {section: _names_under(keys, section, origin) for section in _NAMED_SECTIONS}
        reserved = frozenset(name for names in declared.values() for name in names)
        translation = Translation(model, _conditions(link, model, origin), _inputs(link, model, origin), reserved, True)
        written = translation.simulated()
    _refuse_clashes(written, declared, origin)
    origin = replace(origin, sources=(*origin.sources, origin.resolve(link.file), *sources))
    keys = _with_effects(written.merged_into(keys), effects, origin)
    return replace(draft, keys=keys, origin=translation.origin(origin, written))


def _take_effects(keys: dict[str, Any]) -> dict[tuple[str, str], Any]:
    """Removes the components and gates that have only `effects`, which are meant for the Figaro model's."""
    taken: dict[tuple[str, str], Any] = {}
    for section in ("components", "gates"):
        if isinstance(entries := keys.get(section), Mapping):
            names = [name for name, it in entries.items() if isinstance(it, Mapping) and set(it) == {"effects"}]
            taken |= {(section, name): entries[name] for name in names}
            keys[section] = {name: entry for name, entry in entries.items() if name not in names}
    return taken


def _with_effects(keys: dict[str, Any], effects: Mapping[tuple[str, str], Any], origin: Origin) -> dict[str, Any]:
    for (section, name), entry in effects.items():
        entries = keys.get(section) or {}
        if name not in entries:
            cause = f'"{name}" has only effects, but is not among the {section} of the Figaro model'
            hint = did_you_mean(str(name), entries, "The failure F of an object X is the component X_F.")
            raise InputError(cause, origin.locate((section, name)), hint)
        keys = {**keys, section: {**entries, name: {**entries[name], **entry}}}
    return keys


def load_model(
    path: Path,
    options: Options,
    where: Location = NOWHERE,
    libraries: Sequence[str | Path] = (),
    library_paths: Sequence[Path] = (),
) -> tuple[Model, tuple[Path, ...]]:
    """Returns the model at order 0, and the other files that were read for it."""
    is_modelica = path.suffix.lower() == ".mo" or path.is_dir()
    files = [*filter(None, [options.knowledge_base]), *options.more_files, *([] if is_modelica else [path])]
    texts = {file: read_text(file, where, LARGEST_MODEL) for file in files}
    documents = _parsed(texts)
    if is_modelica:
        if options.knowledge_base is None:
            raise InputError("a Modelica model needs a knowledge base", where, "Name it under `knowledge_base`.")
        from bridge.compilers.structure import read_structure
        from bridge.formats.figaro.bindings import read_bindings
        from bridge.formats.figaro.facts import Facts

        structure = read_structure(
            path,
            options.class_name,
            compiler=options.compiler or "auto",
            libraries=libraries,
            library_paths=library_paths,
            where=where,
        )
        classes = _classes(documents)
        bindings = read_bindings(options.knowledge_base, texts[options.knowledge_base], classes)
        documents.append(Facts(structure, classes, bindings).document())
        files += structure.files
    _require_objects(path, documents)
    return instantiate(*documents, groups=options.groups), tuple(file for file in files if file != path)


def _parsed(texts: Mapping[Path, str]) -> list[Document]:
    errors = ErrorCollector()
    documents = []
    for file, text in texts.items():
        with errors.caught():
            documents.append(parse(text, str(file)))
    errors.refuse()
    return documents


def _classes(documents: list[Document]) -> Classes:
    errors = ErrorCollector()
    classes = Classes((definition for document in documents for definition in document.classes), errors, Budget())
    errors.refuse()
    return classes


def _require_objects(path: Path, documents: list[Document]) -> None:
    objects = [definition for document in documents for definition in document.objects]
    if all(definition.is_system_object for definition in objects):
        hint = "Give a fact base or a Modelica model, and name a file of classes with --knowledge-base."
        raise InputError("this file declares no OBJECT", Location(path), hint)
    if not any(document.classes for document in documents) and not any(
        item.section != "INTERFACE" for definition in objects for item in definition.declarations
    ):
        hint = "Name the file that defines it with --knowledge-base."
        raise InputError(f'unknown class "{objects[0].parents[0]}"', location(objects[0].place), hint)


def _top_hint(model: Model) -> str:
    flags = [variable for variable, item in model.items.items() if item.domain == "BOOLEAN" and item.kind == "effect"]
    example = f"NOT {flags[-1].name}({flags[-1].owner})" if flags else "NOT WORKING(OBJECT)"
    return f'Give a condition, such as --top "{example}".'


def _validated(keys: object, origin: Origin) -> Figaro:
    places = {path[1:]: place for path, place in origin.places.items() if path[:1] == ("figaro",)}
    try:
        return Figaro.model_validate(keys)
    except ValidationError as error:
        raise InputError.of(problems_of(error, replace(origin, places=places))) from None


def _names_under(keys: Mapping[str, Any], section: str, origin: Origin) -> list[str]:
    entries = keys.get(section) or {}
    if not isinstance(entries, Mapping):
        hint = "Beside `figaro`, give each entry a name."
        raise InputError(f'"{section}" takes keys with values', origin.locate((section,)), hint)
    return list(entries)


def _conditions(link: Figaro, model: Model, origin: Origin) -> dict[str, FigaroCondition]:
    places = {name: place_of(origin.locate(("figaro", "conditions", name))) for name in link.conditions}
    return {
        name: FigaroCondition(model.condition(text, places[name]), text, places[name])
        for name, text in link.conditions.items()
    }


def _inputs(link: Figaro, model: Model, origin: Origin) -> dict[Variable, Input]:
    actions = [action for rule in model.interactions for action in rule.actions]
    actions += [action for rule in model.occurrences for branch in rule.branches for action in branch.actions]
    inputs = {}
    for text, expression in link.inputs.items():
        where = origin.locate(("figaro", "inputs", text))
        variable = model.variable(text, place_of(where))
        item = model.items[variable]
        if item.kind in ("constant", "failure") or isinstance(item.domain, tuple):
            hint = "Declare it as an EFFECT, or as an ATTRIBUTE that is BOOLEAN, INTEGER or REAL."
            raise InputError(f"{variable} cannot be an input", where, hint)
        if variable in inputs or any(action.target == variable for action in actions):
            raise InputError(f"{variable} is also set elsewhere", where, "An input is given once, and no rule sets it.")
        if item.domain != "BOOLEAN":
            _refuse_copies(model, variable)
        inputs[variable] = Input(expression.written, place_of(where))
    return inputs


def _refuse_copies(model: Model, number: Variable) -> None:
    """A copy of a continuous value would be out of date between events."""
    for rule in model.interactions:
        for target, value in rule.actions:
            if model.items[target].domain != "BOOLEAN" and number in variables_in(value):
                hint = "An interaction rule may only compare a numeric input. Give this variable as an input too."
                raise InputError(f"{target} is computed from the input {number}", location(rule.place), hint)


def _refuse_clashes(written: KeyWriter, declared: Mapping[str, list[str]], origin: Origin) -> None:
    for section, names in declared.items():
        for name in names:
            if section != "parameters" and name in written.keys.get(section, ()):
                raise InputError(
                    f'the Figaro model also declares "{name}"', origin.locate((section, name)), "Rename it."
                )
