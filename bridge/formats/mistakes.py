"""Locates the errors in a file, and collects them so that all are reported at once."""

import re
from bisect import bisect_left
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path

from bridge.common.errors import InputError, Location, Problem
from bridge.common.limits import MOST_PROBLEMS


class Lines:
    """Gives the locations in one text. Each line is cut out once, however many things stand on it."""

    def __init__(self, file: Path, text: str) -> None:
        self._file = file
        self._text = text
        self._lines = [line.rstrip() for line in text.split("\n")]

    def at(self, line: int) -> Location:
        """Returns the location of a line, counted from 1."""
        return Location(self._file, line, self._lines[line - 1] if 0 < line <= len(self._lines) else None)

    def at_character(self, offset: int) -> Location:
        """Returns the location of the line that holds a character, counted from 0."""
        return self.at(bisect_left(self._line_ends, offset) + 1)

    @cached_property
    def _line_ends(self) -> list[int]:
        return [end.start() for end in re.finditer("\n", self._text)]


class Mistakes:
    """Collects the `problems` of a draft. Beyond the most that are reported, it gives up and raises them."""

    def __init__(self) -> None:
        self.problems: list[Problem] = []

    def add(self, *problems: Problem) -> None:
        """Records some problems."""
        self.problems += problems
        if len(self.problems) > MOST_PROBLEMS:
            self.refuse()

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Records an error that ends the block, and lets the work go on after the block."""
        try:
            yield
        except InputError as error:
            if len(self.problems) > MOST_PROBLEMS:
                raise  # from a block within this one
            self.add(*error.problems)

    def refuse(self) -> None:
        """Raises the problems, if there are any, where the reader cannot go on."""
        if self.problems:
            raise InputError.of(self.problems) from None


def told_already() -> InputError:
    """Returns an error without a message, to end work that depends on something already reported."""
    return InputError.of([])
