"""Defines what every reader takes and what it returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from bridge.common.errors import Problem
from bridge.study.origin import Origin
from bridge.study.plant import Compiler


@dataclass(frozen=True)
class Options:
    """The options are what the command line may add to a file."""

    mission: float | str | None = None
    top: str | None = None
    parameters: Mapping[str, float | str] = field(default_factory=dict)
    compiler: Compiler | None = None
    class_name: str | None = None
    knowledge_base: Path | None = None
    groups: Sequence[str] = ()
    more_files: Sequence[Path] = ()


@dataclass
class Draft:
    """A draft holds a study's keys before they are validated.

    A reader that gives `--top` its own meaning sets `top_applied`. A reader that can go on after an error lists it
    under `problems`, so that it is reported with those of the study.
    """

    keys: dict[str, Any]
    origin: Origin
    top_applied: bool = False
    problems: Sequence[Problem] = ()
