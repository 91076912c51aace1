"""Converts the places and errors of `figaro_like` into those of the study."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from bridge.common.errors import InputError, Location, Problem
from figaro_like.errors import FigaroError, Place, Remark


def location(place: Place) -> Location:
    """Converts a Figaro place into a location."""
    if place.line:
        return Location(Path(place.file), place.line, place.text)
    return Location(source=place.file or None)


def place_of(where: Location) -> Place:
    """Converts a location into a Figaro place."""
    return Place(str(where.file), where.line, where.source or "") if where.line else Place(str(where))


def problem(remark: Remark) -> Problem:
    """Converts a Figaro error or warning into a problem."""
    return Problem(remark.cause, location(remark.place), remark.hint)


@contextmanager
def as_input_errors() -> Iterator[None]:
    """Raises any `FigaroError` of the block as an `InputError`."""
    try:
        yield
    except FigaroError as error:
        raise InputError.of(map(problem, error.remarks)) from None
