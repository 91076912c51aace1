"""This module finds everything that is wrong with a study, though each stage of checking relies on the one before.

What is faulty is set aside and the rest is checked again, until it passes. A problem that may only follow from
what was set aside is not reported: it is better to miss one than to send the user after one that is not there.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, TypeVar

from bridge.common.errors import InputError, Problem
from bridge.common.graph_walks import inputs_first
from bridge.common.limits import MOST_PROBLEMS
from bridge.study.origin import KeyPath
from bridge.study.study import Study

Keys = dict[str, Any]
Result = TypeVar("Result")

_MOST_ROUNDS = 30
_REMOVED = object()
_NO_EVENT = "(set aside)"
# What replaces a faulty entry of each section, so that its name stays known and a list keeps its numbering.
_STAND_INS: Keys = {
    "parameters": 1,
    "variables": 1,
    "states": 0,
    "signals": {"table": [[0, 1]]},
    "components": {},
    "gates": {"when": False},
    "crews": {},
    "measures": {"final": 0},
    "dependencies": {"seq": [_NO_EVENT]},
    "maintenance": {"components": [_NO_EVENT], "when": False},
}


class Diagnosis:
    """A diagnosis collects a study's `problems`. Its `keys` are what is left of the study without them."""

    def __init__(self, keys: Keys, problems: Iterable[Problem] = ()) -> None:
        self.keys = keys
        self.problems = list(problems)
        self._incomplete: set[KeyPath] = set()  # each key that lost something, or was lost
        self._affected_names: set[str] = set()  # the words of names that may no longer mean what the user meant
        self._affected_values: set[str] = set()  # those of them that stand for numbers
        self._has_set_aside = False
        for problem in self.problems:
            if problem.where.key:
                self._mark_affected(problem.where.key)

    def pursue(self, attempt: Callable[[Keys], Result]) -> Result | None:
        """Returns what `attempt` makes of the sound part of the keys, or None if no such part is found."""
        for _ in range(_MOST_ROUNDS):
            try:
                return attempt(self.keys)
            except InputError as error:
                found = error.problems
            self._mark_readers()
            self.problems += [problem for problem in found if not self._may_be_consequence(problem)]
            before = self.keys
            if len(self.problems) <= MOST_PROBLEMS:
                self._set_aside(problem.where.key for problem in found if problem.where.key)
            if self.keys == before:
                break
        return None

    def ordered(self) -> list[Problem]:
        """Returns the problems in the order of their lines, file by file."""
        files = list(dict.fromkeys(problem.where.file for problem in self.problems))
        return sorted(self.problems, key=lambda problem: (files.index(problem.where.file), problem.where.line or 0))

    def _may_be_consequence(self, problem: Problem) -> bool:
        """Tells whether a problem may exist only because something was set aside."""
        if problem.where.key is None:
            return self._has_set_aside
        path, value = _as_far_as_written(self.keys, problem.where.key)
        if path in self._incomplete or not self._affected_names.isdisjoint(_words(problem.subjects)):
            return True
        # A whole entry, such as a common-cause group, also rests on the events that it lists.
        relevant = self._affected_names if isinstance(value, Mapping) else self._affected_values
        return not relevant.isdisjoint(_words(value))

    def _mark_affected(self, path: KeyPath) -> None:
        """Notes that the key at `path` is faulty, and that the names which it declares are affected."""
        self._incomplete.update(path[:length] for length in range(len(path) + 1))
        names: list[object] = []
        if len(path) == 1 and isinstance(section := self.keys.get(str(path[0])), Mapping):
            conditions = section.get("conditions")  # the section may be a misspelt `figaro`
            names = [*section, *(conditions if isinstance(conditions, Mapping) else ())]
        elif len(path) > 1 and (path[0] != "models" or len(path) == 2):
            names = [path[1]]
        self._affected_names.update(_words(names))
        if path[0] not in ("components", "gates"):
            self._affected_values.update(_words(names))

    def _mark_readers(self) -> None:
        """Marks the parameters and variables that read an affected value."""
        readers = defaultdict[str, list[str]](list)
        for section in ("parameters", "variables"):
            if isinstance(definitions := self.keys.get(section), Mapping):
                for name, definition in definitions.items():
                    for word in _words(definition):
                        readers[word].append(name)
        self._affected_values.update(inputs_first(self._affected_values, readers.__getitem__, cyclic=True))

    def _set_aside(self, faulty: Iterable[KeyPath]) -> None:
        keys = self.keys
        paths = dict.fromkeys(filter(None, (_removable(keys, path) for path in faulty)))
        for path in sorted(paths, key=len, reverse=True):
            self._mark_affected(path)
            keys = _with(keys, path, _replacement(self.keys, path))
        if paths:
            self._has_set_aside = True
            self.keys = _with_idle_component(keys)


class FaultyStudy(InputError):
    """This error holds a study's problems, and what the checks of its files need to go on."""

    diagnosis: Diagnosis
    sound_part: Study | None


def validated(keys: Keys, problems: Iterable[Problem], build: Callable[[Keys], Study]) -> Study:
    """Returns the study that `build` makes of the keys, or raises its problems and the reader's, all at once."""
    diagnosis = Diagnosis(keys, problems)
    study = diagnosis.pursue(build)
    if study is None or diagnosis.problems:
        error = FaultyStudy.of(diagnosis.ordered())
        error.diagnosis = diagnosis
        error.sound_part = study
        raise error
    return study


def _as_far_as_written(keys: Keys, path: KeyPath) -> tuple[KeyPath, Any]:
    """Returns the part of a path that exists in the keys, and the value there.

    A path may go on into a key that is missing, or into one that a short form implies.
    """
    value: Any = keys
    for depth, key in enumerate(path):
        is_listed = isinstance(value, list | tuple) and isinstance(key, int) and key < len(value)
        if not (is_listed or (isinstance(value, Mapping) and key in value)):
            return path[:depth], value
        value = value[key]
    return path, value


def _removable(keys: Keys, faulty: KeyPath) -> KeyPath:
    """Returns the path of the key to set aside for a fault. It is empty if a reader has added the faulty key."""
    if faulty[0] == "top":
        return ("top",)
    path, _ = _as_far_as_written(keys, faulty)
    if faulty[0] == "figaro" or (len(path) == 1 and isinstance(keys[str(path[0])], Mapping) and path != faulty):
        return ()
    while path and isinstance(path[-1], int) and not (len(path) == 2 and path[0] in _STAND_INS):
        path = path[:-1]
    return path


def _replacement(keys: Keys, path: KeyPath) -> object:
    if path == ("top",):
        return _NO_EVENT
    stand_in = _STAND_INS.get(str(path[0]), _REMOVED) if len(path) == 2 else _REMOVED
    has_faulty_name = _as_far_as_written(keys, path)[1] == stand_in and isinstance(path[-1], str)
    return _REMOVED if has_faulty_name else stand_in


def _with(data: Any, path: KeyPath, replacement: object) -> Any:
    """Returns a copy with another value at the path. YAML's aliases share their data, so it must not change."""
    copy: Any = dict(data) if isinstance(data, Mapping) else list(data)
    if len(path) > 1:
        copy[path[0]] = _with(data[path[0]], path[1:], replacement)
    elif replacement is _REMOVED:
        del copy[path[0]]
    else:
        copy[path[0]] = replacement
    return copy


def _with_idle_component(keys: Keys) -> Keys:
    """Adds a component that never fails, for the stand-ins that must name an event."""
    components = keys.get("components") or {}
    return {**keys, "components": {**components, _NO_EVENT: {}}} if isinstance(components, Mapping) else keys


def _words(value: object) -> Iterator[str]:
    """Yields the words in a value that may be names of the study."""
    if isinstance(value, Mapping):
        yield from _words([inner for key, inner in value.items() if key not in ("file", "label")])
    elif isinstance(value, list | tuple):
        for inner in value:
            yield from _words(inner)
    elif isinstance(value, str):
        yield from re.findall(r"\w+", value)
