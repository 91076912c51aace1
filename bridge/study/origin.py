"""This module remembers where each key of a study was written."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple
from unicodedata import normalize

from bridge.common.errors import Location, Problem

KeyPath = tuple[str | int, ...]


class BuiltIn(NamedTuple):
    """A built-in function of Open-PSA that a parameter stands for, as long as the parameter keeps its `definition`."""

    tag: str
    arguments: tuple[str, ...]
    definition: float | str


@dataclass(frozen=True)
class Origin:
    """An origin holds what a reader knows about a study besides its keys.

    `places` maps a key's path, such as `("gates", "top")`, to its place; a key that has none takes its parent's.
    `warnings` are the reader's, and `sources` the files that it read besides `file`.
    `mission_parameter` names a parameter that holds the mission time, and follows `--mission`.
    `built_ins` holds, by parameter, the functions of time that `solve` can follow, though no key states them.
    `key_names` gives the file's own words for a key, by the end of the key's path.
    `approximations` say how a study that was derived from another one falls short of it.
    `static_form` makes a study of a study. It comes from a reader whose trees are generated from rules: see
    `Study.static_form`.
    """

    file: Path | None = None
    places: Mapping[KeyPath, Location] = field(default_factory=dict, repr=False)
    warnings: tuple[Problem, ...] = ()
    sources: tuple[Path, ...] = ()
    mission_parameter: str | None = None
    built_ins: Mapping[str, BuiltIn] = field(default_factory=dict, repr=False)
    key_names: Mapping[tuple[str, ...], str] = field(default_factory=dict, repr=False)
    approximations: tuple[str, ...] = ()
    static_form: Callable[[Any], Any] | None = field(default=None, repr=False, compare=False)

    @property
    def has_keys(self) -> bool:
        """Tells whether the user wrote the study's own keys, in YAML or in Python, and not another format."""
        return self.file is None or self.file.suffix.lower() in (".yaml", ".yml")

    def locate(self, path: KeyPath) -> Location:
        """Returns the place of a key, or of its nearest parent that has one."""
        for length in range(len(path), -1, -1):
            if place := self.places.get(path[:length]):
                return Location(place.file, place.line, place.source, path)
        return Location(self.file, source=".".join(map(str, path)), key=path)

    def name_of(self, path: KeyPath) -> str:
        """Returns what a message calls a key, in the terms of the file's own format."""
        keys = tuple(key for key in path if isinstance(key, str))
        return self.key_names.get(keys[-2:]) or self.key_names.get(keys[-1:]) or f'"{keys[-1]}"'

    def resolve(self, file: str) -> Path:
        """Returns the path of a file that the study names, relative to the study's folder."""
        folder = self.file.parent if self.file else Path()
        if _exists(folder / file):
            return folder / file
        # One that was written on Windows has backslashes, and macOS stores an accent apart from its letter.
        for part in Path(file.replace("\\", "/")).parts:
            spellings = (folder / normalize(form, part) for form in ("NFC", "NFD"))
            folder = next(filter(_exists, spellings), folder / part)
        return folder


def _exists(path: Path) -> bool:
    return os.path.exists(path)  # noqa: PTH110 - Path.exists raises for a name that is too long
