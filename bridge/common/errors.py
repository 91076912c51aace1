"""These are the errors that users see. Each says where, what, and what to do."""

from __future__ import annotations

import difflib
from bisect import bisect
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self

from bridge.common.limits import MOST_PROBLEMS

_LONGEST_QUOTE = 160
_LONGEST_LINE = 1000
_MOST_COMPARED = 1000  # names; of more, only the neighbours in the alphabet


@dataclass(frozen=True, slots=True)
class Location:
    """A location is a place in the user's input. `source` is the text of that line, or else the key's path.

    `key` is the path of the study's key that was asked for, where the place was found by one.
    """

    file: Path | None = None
    line: int | None = None
    source: str | None = None
    key: tuple[str | int, ...] | None = field(default=None, compare=False, repr=False)

    @classmethod
    def in_text(cls, file: Path | None, text: str, line: int) -> Location:
        """Gives the place of a line, counted from 1, with the line quoted from `text`."""
        lines = text.split("\n", line)
        return cls(file, line, lines[line - 1].rstrip() if 0 < line <= len(lines) else None)

    def __str__(self) -> str:
        if self.file is None:
            return self.source or ""
        return f"{self.file}:{self.line}" if self.line else str(self.file)


NOWHERE = Location()


@dataclass(frozen=True)
class Problem:
    """A problem is one thing that is wrong with the input, or worth a warning."""

    cause: str
    where: Location = NOWHERE
    hint: str = ""
    subjects: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """These are the names, declared elsewhere in the study, on which the problem depends."""

    def __str__(self) -> str:
        lines = [f"{self.where}: {self.cause}" if str(self.where) else self.cause]
        if self.where.line and self.where.source:
            lines.append(f"  {self.where.line} | {self.where.source[:_LONGEST_QUOTE]}")
        if self.hint:
            lines.append(f"  {self.hint}")
        return "\n".join(map(_shortened, "\n".join(lines).split("\n")))


def _shortened(line: str) -> str:
    """A message may quote a name or an expression of any length."""
    half = _LONGEST_LINE // 2
    return line if len(line) <= _LONGEST_LINE else f"{line[:half]} ... {line[-half:]}"


_MORE_PROBLEMS = Problem(f"there are more problems than these {MOST_PROBLEMS}", hint="Correct these, and check again.")


class ShyftaError(Exception):
    """This is the base of every error that is reported without a traceback."""


class InputError(ShyftaError):
    """The input is wrong. `problems` holds everything that was found."""

    def __init__(self, cause: str, where: Location = NOWHERE, hint: str = "") -> None:
        super().__init__(cause, where, hint)
        self.problems = [Problem(cause, where, hint)]

    @classmethod
    def of(cls, problems: Iterable[Problem]) -> Self:
        """Makes one error of several problems, each told once. It takes no more from an iterator than it tells."""
        told: dict[Problem, None] = {}
        is_cut = False
        for problem in problems:
            if problem == _MORE_PROBLEMS or (len(told) == MOST_PROBLEMS and problem not in told):
                is_cut = True
                break
            told[problem] = None
        error = cls("")
        error.problems = [*told, _MORE_PROBLEMS] if is_cut else list(told)
        return error

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))

    def __repr__(self) -> str:
        return f"{type(self).__name__}({str(self)!r})"


class RunError(ShyftaError):
    """The input was accepted, but the work could not be done."""


def did_you_mean(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """Gives a hint that offers the nearest known name, followed by `otherwise`."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    folded = name.casefold()
    candidates = sorted(by_folded)
    if len(candidates) > _MOST_COMPARED:
        first = max(bisect(candidates, folded) - _MOST_COMPARED // 2, 0)
        candidates = candidates[first : first + _MOST_COMPARED]
    nearest = difflib.get_close_matches(folded[:_LONGEST_QUOTE], candidates, n=1)
    return f'did you mean "{by_folded[nearest[0]]}"? {otherwise}'.strip() if nearest else otherwise
