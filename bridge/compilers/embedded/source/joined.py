"""Joins files and package folders into one text, and maps places in that text back to the files.

rumoca's own loader reads only UTF-8, skips libraries that the main file does not name, and keeps a cache of its own.
"""

from __future__ import annotations

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import dropwhile, islice
from pathlib import Path

from bridge.common.errors import InputError, Location
from bridge.compilers.embedded.source.lookup import Lookup
from bridge.compilers.language.outline import Definition, within_clause
from bridge.compilers.language.packages import main_file, members_of
from bridge.compilers.language.sources import Sources
from bridge.compilers.language.syntax import RESTRICTIONS, tokens


@dataclass(frozen=True)
class SourceFile:
    """The text of one file, or generated text."""

    path: Path | None  # None for generated text
    text: str

    @cached_property
    def _lines(self) -> list[str]:
        return self.text.split("\n")

    def line(self, number: int) -> Location:
        source = self._lines[min(number, len(self._lines)) - 1].rstrip()
        return Location(self.path, number, source) if self.path else Location(source=source.strip())


@dataclass(frozen=True, order=True)
class Edit:
    """A replacement of some bytes of the joined text."""

    offset: int
    removed: int  # bytes
    inserted: bytes


@dataclass(frozen=True)
class _Piece:
    """Whole lines of the joined text, from `joined_line` on, that come from `file_line` on of a file."""

    joined_line: int
    file: SourceFile
    file_line: int


class JoinedText:
    """All sources as one `text` in UTF-8, whose bytes rumoca counts. `lookup` searches it."""

    def __init__(self, sources: Sources, extra_source: str) -> None:
        self._sources = sources
        self._pieces: list[_Piece] = []
        self._parts: list[bytes] = []
        self._line_count = 0
        for root in sources.roots:
            self._add(root)
        self._append(SourceFile(None, extra_source), extra_source.encode(), 1)
        self._set_text(b"".join(self._parts))

    def edit(self, edits: Sequence[Edit]) -> None:
        """Changes the text within its lines. Tokens and classes that were found before are then out of date."""
        text = bytearray(self.text)
        for edit in sorted(edits, reverse=True):
            text[edit.offset : edit.offset + edit.removed] = edit.inserted
        self._set_text(bytes(text))

    def locate(self, offset: int) -> Location:
        return self.locate_line(bisect_right(self._line_starts, offset))

    def locate_line(self, line: int) -> Location:
        """The place of a line of the joined text, counted from 1."""
        piece = self._pieces[bisect_right(self._pieces, line, key=lambda piece: piece.joined_line) - 1]
        return piece.file.line(piece.file_line + line - piece.joined_line)

    def definition(self, name: str) -> Definition:
        for found in self.lookup.classes:
            if found.name == name:
                return found
        hint = "Make each file's `within` line name the package that it lies in."
        raise InputError(f"{name} is not in its package's folder", self._sources.place(), hint)

    def _set_text(self, text: bytes) -> None:
        self.text = text
        self.lookup = Lookup(text.decode())
        self._line_starts = [0, *(match.end() for match in re.finditer(b"\n", text))]

    def _add(self, member: Path) -> None:
        """Appends a file without its `within`. The classes in a folder go first in its package."""
        path = main_file(member) or member
        file = SourceFile(path, self._sources.texts[path])
        content = file.text.encode()
        (_, start) = within_clause(file.text)
        split = _end_of_header(file.text) if member.is_dir() else len(content)
        self._append(file, content[start:split], 1 + content.count(b"\n", 0, start))
        if member.is_dir():
            for inner in members_of(member):
                self._add(inner)
            self._append(file, content[split:], 1 + content.count(b"\n", 0, split))

    def _append(self, file: SourceFile, content: bytes, first_line: int) -> None:
        self._pieces.append(_Piece(self._line_count + 1, file, first_line))
        self._parts.append(content + b"\n")
        self._line_count += content.count(b"\n") + 1


def _end_of_header(text: str) -> int:
    """The offset of what follows the name and description of a file's package."""
    after_name = islice(dropwhile(lambda token: token.text not in RESTRICTIONS, tokens(text)), 2, None)
    rest = (token.start for token in after_name if token.kind != "string" and token.text != "+")
    return next(rest, len(text.encode()))
