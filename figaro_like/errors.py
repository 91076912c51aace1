"""Defines the errors and warnings of a Figaro text, and the places to which they point."""

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

MOST_ERRORS = 100


@dataclass(frozen=True)
class Place:
    """A place is a line of a file, with its text. Line 0 stands for a text without lines, such as an option."""

    file: str = ""
    line: int = 0
    text: str = ""

    def __str__(self) -> str:
        return f"{self.file}:{self.line}" if self.line else self.file


NOWHERE = Place()


@dataclass(frozen=True)
class Remark:
    """A remark is one error or warning: its cause, its place, and what to do about it."""

    cause: str
    place: Place = NOWHERE
    hint: str = ""

    def __str__(self) -> str:
        head = f"{self.place}: {self.cause}" if str(self.place) else self.cause
        quote = f"{self.place.line} | {self.place.text[:160]}" if self.place.line else ""
        return "\n  ".join(filter(None, (head, quote, self.hint)))


class FigaroError(Exception):
    """The model is wrong, or lies outside the subset. Its text has the file, line and remedy of each mistake."""

    def __init__(self, cause: str, place: Place = NOWHERE, hint: str = "") -> None:
        super().__init__(cause, place, hint)
        self.remarks = [Remark(cause, place, hint)]

    def __str__(self) -> str:
        return "\n".join(map(str, self.remarks))


class LimitError(FigaroError):
    """The model is too large to go on with."""


class ConsequenceError(Exception):
    """The work reads something that an earlier error has made unusable. That error is reported already."""


class ErrorCollector:
    """Collects errors, so that all of them are reported at once."""

    def __init__(self) -> None:
        self.count = 0
        # A mistake in a class comes again for each of its objects, at the same place and with the same remedy.
        self._found: dict[tuple[Place, str], Remark] = {}

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Records an error that ends the block, and lets the work go on after the block."""
        try:
            yield
        except ConsequenceError:
            pass
        except FigaroError as error:
            self.count += 1
            for remark in error.remarks:
                self._found.setdefault((remark.place, remark.hint), remark)
            if self.count >= MOST_ERRORS or isinstance(error, LimitError):
                self.refuse()

    def refuse(self) -> None:
        """Raises the collected errors, if there are any."""
        if self._found:
            raise self.error() from None

    def error(self) -> FigaroError:
        """Returns one exception for all the errors, in the order of their lines."""
        error = FigaroError("")
        error.remarks = sorted(self._found.values(), key=lambda remark: (remark.place.file, remark.place.line))
        return error


@contextmanager
def evaluating(place: Place) -> Iterator[None]:
    """Reports, at a place, an expression that cannot be worked out."""
    try:
        yield
    except ArithmeticError as error:
        raise FigaroError(f"an expression has no value: {error}", place, "Check its numbers, or guard it.") from None


def suggest(name: str, known: Iterable[str], otherwise: str) -> str:
    """Returns a hint that offers the nearest known name, or `otherwise` if none is near."""
    by_folded = {candidate.casefold(): candidate for candidate in known}
    nearest = difflib.get_close_matches(name.casefold(), by_folded, n=1)
    return f'did you mean "{by_folded[nearest[0]]}"?' if nearest else otherwise
