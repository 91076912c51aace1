"""How the readers of trees place mistakes, and tell all of a file's at once."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from bridge.formats import Draft
from bridge.study.errors import InputError, Location, Problem
from bridge.study.study import Study

MOST_MISTAKES = 100


class Lines:
    """The places of one text. Each line is cut out once, however many things stand on it."""

    def __init__(self, file: Path, text: str) -> None:
        self._file, self._text = file, text
        self._lines = [line.rstrip() for line in text.split("\n")]

    def at(self, line: int) -> Location:
        return Location(self._file, line, self._lines[line - 1] if 0 < line <= len(self._lines) else None)

    def at_character(self, offset: int) -> Location:
        return self.at(bisect_left(self._line_ends, offset) + 1)

    @cached_property
    def _line_ends(self) -> list[int]:
        return [end.start() for end in re.finditer("\n", self._text)]


class Mistakes:
    """Gathers problems. At the hundredth it gives up, and raises them."""

    def __init__(self) -> None:
        self._problems: list[Problem] = []

    def __bool__(self) -> bool:
        return bool(self._problems)

    def add(self, *problems: Problem) -> None:
        self._problems += problems
        if len(self._problems) >= MOST_MISTAKES:
            self.refuse()

    @contextmanager
    def caught(self) -> Iterator[None]:
        """A mistake ends the block, and the work goes on after it."""
        try:
            yield
        except InputError as error:
            if len(self._problems) >= MOST_MISTAKES:
                raise  # from a block within this one
            self.add(*error.problems)

    def refuse(self, rest: Draft | None = None) -> None:
        """Raises the mistakes, if there are any, in the order of their lines.

        `rest` is the study with stand-ins for what was wrong. Its own mistakes, such as cycles, are told too.
        """
        if not self._problems:
            return
        try:
            if rest:
                Study(rest.keys, rest.origin)
        except InputError as error:
            self._problems += error.problems
        in_order = sorted(self._problems, key=lambda problem: (str(problem.where.file), problem.where.line or 0))
        raise InputError.of(in_order) from None


def told_already() -> InputError:
    """Ends work that reads what another mistake has spoilt, and adds no message to that mistake's."""
    return InputError.of([])
