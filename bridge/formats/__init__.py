"""Reads and writes files. Every reader ends in the same kind of study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from bridge.common.errors import InputError, Location
from bridge.common.units import SECONDS
from bridge.formats.draft import Draft, Options
from bridge.study.study import Study, overridden
from bridge.study.validation.diagnosis import validated

__all__ = ["Draft", "Options", "read"]

# Each module has `read(path, options) -> Draft`, and is imported only when it is needed.
_READERS = {
    ".yaml": "yaml_study",
    ".yml": "yaml_study",
    ".xml": "open_psa",
    ".mo": "modelica",
    ".fi": "figaro",
    ".dft": "galileo",
}


def read(path: Path, options: Options | None = None) -> Study:
    """Reads the study in a file of any known kind. Raises `InputError` with everything that is wrong."""
    options = options or Options()
    if path.suffix.lower() not in _READERS:
        raise InputError("this kind of file is not known", Location(path), f"The kinds are: {', '.join(_READERS)}.")
    draft: Draft = import_module(f"{__name__}.{_READERS[path.suffix.lower()]}").read(path, options)
    if draft.keys.get("component_table") is not None:
        draft = import_module(f"{__name__}.component_table").with_table(draft)
    _refuse_idle_options(path, options, joins_figaro=draft.keys.get("figaro") is not None)
    return validated(draft.keys, draft.problems, lambda keys: _study_of(replace(draft, keys=keys), options))


def _study_of(draft: Draft, options: Options) -> Study:
    if draft.keys.get("figaro") is not None:
        draft = import_module(f"{__name__}.figaro").joined(draft, options)
    if isinstance(draft.keys.get("models"), Mapping):
        draft = import_module(f"{__name__}.modelica").with_blocks(draft, options)
    top = None if draft.top_applied else options.top
    keys, origin = overridden(draft.keys, draft.origin, options.mission, top, options.parameters)
    if options.compiler and isinstance(keys.get("models"), Mapping):
        keys["models"] = {
            name: {**model, "compiler": options.compiler} if isinstance(model, Mapping) else model
            for name, model in keys["models"].items()
        }
    return Study(keys, origin)


def _refuse_idle_options(path: Path, options: Options, joins_figaro: bool) -> None:
    kind = path.suffix.lower()
    is_figaro = kind == ".fi" or joins_figaro or (kind == ".mo" and options.knowledge_base is not None)
    idle = {
        "a second file": options.more_files and kind not in (".xml", ".fi"),
        "--class": options.class_name and kind != ".mo",
        "--knowledge-base": options.knowledge_base and not is_figaro,
        "--group": options.groups and not is_figaro,
    }
    for unit in options.more_files:
        if str(unit) in SECONDS:
            raise InputError(
                f'"{unit}" was taken as a file', Location(path), f'Put a time in quotes, as in "10 {unit}".'
            )
    for option, is_idle in idle.items():
        if is_idle:
            raise InputError(f"{option} has no effect on this kind of file", Location(path), "Leave it out.")
