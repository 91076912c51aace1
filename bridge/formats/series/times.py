"""Reads a column of times: numbers, times on a clock, or timestamps."""

import re
from collections.abc import Callable
from datetime import UTC, datetime, timedelta
from functools import lru_cache, partial

import numpy as np
from numpy.typing import NDArray

from bridge.common.errors import InputError
from bridge.common.units import SECONDS
from bridge.formats.series.numbers import read_numbers
from bridge.formats.series.sheet import Column
from bridge.formats.series.table import is_number

_MONTHS = "january february march april may june july august september october november december"
_SPELLING_HINT = 'Write it as 2024-01-31 18:00, or name its spelling with `time_format`, such as "%d/%m/%Y %H:%M".'
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
_CLOCK = r"(?P<hour>\d{1,9}):(?P<minute>[0-5]\d)(:(?P<second>[0-5]\d([.,]\d+)?))?\s*(?P<half>[ap]m)?"
_ZONE = r"(?P<zone>z|utc|gmt)?(?P<offset>[-+]\d\d(:?\d\d)?)?"
_TIME_OF_DAY = re.compile(_CLOCK)
_TIMESTAMP = re.compile(rf"(?P<date>[^:]*?\d)((t|_|,?\s+){_CLOCK}\s*{_ZONE})?")
_TWO_DIGITS_EACH = re.compile(r"\d\d-\d\d-\d\d\b")
_STATED_UNIT = re.compile(r"(\A|[(\[])(?P<unit>[a-z]+)[)\]]?\Z")  # "time [s]", or "s" in a row of units
_WORDS = {"ms": "ms", "s": "s sec seconds", "min": "min minutes", "h": "h hr hrs hours", "d": "d days", "y": "yr years"}
_UNITS = {word: unit for unit, words in _WORDS.items() for word in words.split()}
_NUMBERED_DATES = {"a spreadsheet": (25_569, 73_051), "Unix": (1e8, 1e13)}
_DIGITS_OF_A_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d(\d\d){0,3}")


def read_times(column: Column, time_unit: str, time_format: str | None) -> NDArray[np.float64]:
    """Returns the times of a column in `time_unit`. Timestamps count from the earliest."""
    first = column.cells[0]
    if time_format:
        hint = f'It must fit `time_format`, "{time_format}".'
        moments = _read_moments(column, lambda cell: datetime.strptime(cell, time_format), hint)
    elif _DIGITS_OF_A_DATE.fullmatch(first):
        hint = f'For a date, give `time_format`, such as "%Y%m%d". For a number, write {first}.0.'
        raise column.error(0, f'"{first}" may be a number or a date', hint)
    elif is_number(first):
        return _read_plain_times(column, time_unit)
    elif _TIME_OF_DAY.fullmatch(first.lower()):
        return _read_clock(column) / SECONDS[time_unit]
    else:
        moments = _read_timestamps(column)
    return moments / SECONDS[time_unit]


def _read_plain_times(column: Column, time_unit: str) -> NDArray[np.float64]:
    for line, cells in column.headings:
        stated = _STATED_UNIT.search(cells[0].lower())
        if stated and _UNITS.get(stated["unit"], time_unit) != time_unit:
            cause = f'the times are in "{stated["unit"]}", but numbers are read in the study\'s unit, {time_unit}'
            raise InputError(cause, column.sheet.locate(line), f"Convert them and their heading to {time_unit}.")
    times = read_numbers(column)
    for origin, (low, high) in _NUMBERED_DATES.items():
        if low < times.min() and times.max() < high:
            hint = "Save the dates as text, such as 2024-01-31 18:00, or count the time from 0."
            raise column.error(0, f'"{column.cells[0]}" looks like a date as {origin} numbers it', hint)
    return times


def _read_clock(column: Column) -> NDArray[np.float64]:
    seconds = np.empty(len(column.cells))
    for row, cell in enumerate(column.cells):
        clock = _TIME_OF_DAY.fullmatch(cell.lower())
        if not clock:
            raise column.error(row, f'"{cell}" is not a time', "Write hours and minutes, as in the first row.")
        seconds[row] = _since_midnight(clock).total_seconds()
    return seconds


def _read_timestamps(column: Column) -> NDArray[np.float64]:
    """Reads with the day first and with the month first, and accepts only one outcome."""
    readings = []
    errors = []
    for first in ("day",) if re.match(r"\d{4}-", column.cells[0]) else ("day", "month"):
        try:
            readings.append(_read_moments(column, partial(_timestamp, first=first), _SPELLING_HINT))
        except InputError as error:
            errors.append(error)
    if not readings:
        raise max(errors, key=lambda error: error.problems[0].where.line or 0)
    _refuse_other_reading(column, readings[0], readings[-1], "the day first or the month first")
    if _TWO_DIGITS_EACH.match(column.cells[0]) and (other := _with_the_year_first(column)) is not None:
        _refuse_other_reading(column, readings[0], other, "the year first or last")
    return readings[0]


def _with_the_year_first(column: Column) -> NDArray[np.float64] | None:
    """Reads the dates with the year first. Returns None unless that gives dates in order."""
    try:
        moments = _read_moments(column, partial(_timestamp, first="year"), _SPELLING_HINT)
    except InputError:
        return None
    return moments if abs(np.sign(np.diff(moments)).sum()) == len(moments) - 1 else None


def _refuse_other_reading(column: Column, one: NDArray[np.float64], other: NDArray[np.float64], ambiguity: str) -> None:
    if (differing := np.flatnonzero(one != other)).size:
        row = int(differing[0])
        hint = 'Say which with `time_format`, such as "%d/%m/%Y %H:%M" or "%m/%d/%Y %H:%M".'
        raise column.error(row, f'"{column.cells[row]}" may have {ambiguity}', hint)


def _read_moments(column: Column, parse: Callable[[str], datetime], hint: str) -> NDArray[np.float64]:
    """Returns the seconds since the earliest timestamp."""
    seconds = np.empty(len(column.cells))
    origin = None
    for row, cell in enumerate(column.cells):
        try:
            moment = parse(cell)
            origin = origin or moment
            seconds[row] = (moment - origin).total_seconds()
        except (ValueError, OverflowError, re.error):
            raise column.error(row, f'"{cell}" is not a time', hint) from None
        except TypeError:
            raise column.error(
                row, "only some times have a time zone", "Give a time zone to all of them, or to none."
            ) from None
    earliest: float = seconds.min()
    return seconds - earliest


def _timestamp(cell: str, first: str) -> datetime:
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        parts = _TIMESTAMP.fullmatch(cell.lower())
    if not parts or int(parts["hour"] or 0) > 24:
        raise ValueError(cell)
    moment = _date(parts["date"], first) + (_since_midnight(parts) if parts["hour"] else timedelta())
    if parts["offset"]:
        return datetime.fromisoformat(moment.isoformat() + parts["offset"])
    return moment.replace(tzinfo=UTC) if parts["zone"] else moment


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour = int(clock["hour"])
    if clock["half"]:
        hour = hour % 12 + (12 if clock["half"] == "pm" else 0)
    second = float((clock["second"] or "0").replace(",", "."))
    return timedelta(hours=hour, minutes=int(clock["minute"]), seconds=second)


@lru_cache(maxsize=16)  # the rows of one day follow each other
def _date(text: str, first: str) -> datetime:
    """`first` is the part that leads where the spelling does not show it: "day", "month" or "year"."""
    parts = re.split(r"[-/.,\s]+", _WEEKDAY.sub("", text))
    leading, second, _ = parts
    if first == "year" or (leading.isdigit() and len(leading) == 4):
        year, month, day = parts
    elif leading.isdigit() and (first == "day" or "." in text or not second.isdigit()):  # nobody writes month.day.year
        day, month, year = parts
    else:
        month, day, year = parts
    return datetime(_year(year), _month(month), int(day))


def _year(text: str) -> int:
    return datetime.strptime(text, "%y").year if len(text) == 2 else int(text)


def _month(text: str) -> int:
    for number, name in enumerate(_MONTHS.split(), start=1):
        if len(text) >= 3 and name.startswith(text):
            return number
    return int(text)
