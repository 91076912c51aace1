"""Where each key of a study was written."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING
from unicodedata import normalize

from bridge.common.errors import Location, Problem

if TYPE_CHECKING:
    from bridge.study.study import Study

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Origin:
    """What a reader knows besides the keys.

    `places` maps a key's path, such as `("gates", "top")`, to its place; a key that has none takes its parent's.
    `warnings` are the reader's, and `sources` the files that it read besides `file`.
    `mission_parameter` names a parameter that holds the mission time, and follows `--mission`.
    `static_form` comes from a reader whose trees are generated from rules: see `Study.static_form`.
    """

    file: Path | None = None
    places: Mapping[KeyPath, Location] = field(default_factory=dict, repr=False)
    warnings: tuple[Problem, ...] = ()
    sources: tuple[Path, ...] = ()
    mission_parameter: str | None = None
    static_form: Callable[[Study], Study] | None = field(default=None, repr=False, compare=False)

    def locate(self, path: KeyPath) -> Location:
        for length in range(len(path), -1, -1):
            if place := self.places.get(path[:length]):
                return Location(place.file, place.line, place.source, path)
        return Location(self.file, source=".".join(map(str, path)), key=path)

    def resolve(self, file: str) -> Path:
        """A path as written in the study, which is relative to the study's folder."""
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
