"""Reads and writes studies in YAML."""

from __future__ import annotations

import io
import os
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML

from bridge.common.errors import InputError, Location
from bridge.common.limits import LARGEST_MODEL
from bridge.common.text import read_text
from bridge.formats.draft import Draft, Options
from bridge.formats.yaml_document import YamlDocument
from bridge.study.operation import named_steps
from bridge.study.origin import KeyPath, Origin
from bridge.study.study import Study


def read(path: Path, options: Options) -> Draft:
    """Reads the keys of a YAML study."""
    document = YamlDocument(path, read_text(path, largest=LARGEST_MODEL))
    keys = document.data
    places = document.places
    if not isinstance(keys, dict):
        raise InputError("this is not a study", places[()], "A study has keys such as `components` and `top`.")
    if isinstance(keys.get("rules"), list):
        keys["rules"] = named_steps(keys["rules"])
        places |= _places_of_steps(places, is_lone="rules" in keys["rules"])
    return Draft(keys, Origin(path, places), problems=document.problems)


def _places_of_steps(places: dict[KeyPath, Location], is_lone: bool) -> dict[KeyPath, Location]:
    """Returns the places of a list of rules, under the names that the study gives to its steps."""
    listed = {path[1:]: place for path, place in places.items() if path[:1] == ("rules",) and len(path) > 1}
    if is_lone:
        return {("rules", "rules", *path): place for path, place in listed.items()}
    return {("rules", str(path[0]), *path[1:]): place for path, place in listed.items()}


def dumps(study: Study, folder: Path) -> str:
    """Returns the study as YAML. Its paths are relative to `folder`."""
    if study.functions:
        raise InputError("a study with Python functions cannot be written as YAML", hint="Write them as expressions.")
    keys: dict[str, Any] = {"format": study.format} | study.as_keys()
    for entry in (*keys.get("models", {}).values(), *keys.get("signals", {}).values()):
        _move_paths(entry, study.origin, folder)
    yaml = YAML(typ="safe", pure=True)
    yaml.default_flow_style = None
    yaml.width = 4096
    yaml.allow_unicode = True
    yaml.representer.sort_base_mapping_type_on_output = False
    yaml.representer.ignore_aliases = lambda data: True
    stream = io.StringIO()
    yaml.dump(keys, stream)
    return stream.getvalue()


def relative_path(path: Path, folder: Path) -> str:
    """Returns a path as a study in `folder` names it."""
    try:
        return Path(os.path.relpath(path.parent.resolve() / path.name, folder.resolve())).as_posix()
    except ValueError:  # on another drive of Windows
        return path.absolute().as_posix()


def _move_paths(entry: dict[str, Any], origin: Origin, folder: Path) -> None:
    def moved(file: str) -> str:
        return relative_path(origin.resolve(file), folder)

    if "file" in entry:
        entry["file"] = moved(entry["file"])
    if "library_paths" in entry:
        entry["library_paths"] = [moved(path) for path in entry["library_paths"]]
    if "libraries" in entry:  # each is a path, or the name of an installed library
        entry["libraries"] = [moved(it) if origin.resolve(it).exists() else it for it in entry["libraries"]]
