"""Reads the numbers of a table, and converts rates and durations to the study's unit of time."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from fractions import Fraction

from bridge.common.units import SECONDS
from bridge.formats.component_table.cells import TableCell
from bridge.formats.component_table.headings import RATES, Role
from bridge.formats.component_table.units import duration_unit, plain_signs, rate_unit
from bridge.formats.series.numbers import is_ambiguous, marks_that_fit, with_mark
from bridge.study.expressions.syntax import ExpressionSyntaxError, Number, Reference, parse, walk

Amount = float | str
"""An amount is a number, or an expression of the study."""

_LEADING_NUMBER = re.compile(
    r"(?P<digits>[-+]?[.,]?\d(?:[\d.,'\u2019]| (?=\d{3}\b))*)"
    r"(?: ?[eE](?P<e>[-+]?\d+)| ?[x*] ?10(?:\^|(?=-))(?P<power>[-+]?\d+))? ?(?P<rest>.*)"
)
_FRACTION = re.compile(r"[\d.eE+-]+ ?/ ?[\d.eE+-]+|10\^-?\d+")
_CLOCK = re.compile(r"(\d+):([0-5]\d)(?::([0-5]\d))?")


class NumberReader:
    """Reads the cells of one sheet. All its `cells` together show what the mark in `1,250` or `1.250` means."""

    def __init__(self, cells: Iterable[TableCell], separator: str | None, time_unit: str) -> None:
        self._time_unit = Fraction(SECONDS[time_unit])
        self._usual_mark = {";": ",", ",": "."}.get(separator or "")
        self._marks_seen: set[str] = set()
        for cell in cells:
            found = _LEADING_NUMBER.fullmatch(plain_signs(cell.text)) if cell.number is None else None
            if found and not is_ambiguous(found["digits"]) and len(marks := marks_that_fit(found["digits"])) == 1:
                self._marks_seen.add(marks[0])

    def plain(self, cell: TableCell, is_percentage: bool = False) -> Amount:
        """Reads a number without a unit, a percentage, or an expression."""
        number, rest = self._number_and_rest(cell)
        if number is None or rest not in ("", "%"):
            return cell.text.lower() if cell.text.lower() in ("true", "false") else _expression(cell)
        return number / 100 if rest or (is_percentage and not cell.is_percentage) else number

    def rate(self, cell: TableCell, role: Role, unit: str) -> Amount:
        """Reads a rate, or a mean time as its inverse. A unit in the cell wins over the `unit` of its column."""
        unit_of = rate_unit if role in RATES else duration_unit
        number, rest = self._number_and_rest(cell)
        if role not in RATES and (clock := _CLOCK.fullmatch(cell.text)):
            number = int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600
            rest = "h"
        is_number = number is not None and not (rest and (rest[0].isdigit() or not unit_of(rest)))
        unit = rest if is_number and rest else unit
        size = unit_of(unit) if unit else None
        if unit and size is None:
            raise cell.error(f'"{unit}" is not a known unit of a {role}', "Write one such as FIT, 1/h, h or d.")
        factor = Fraction(1) if size is None else size * self._time_unit if role in RATES else self._time_unit / size
        if number is None or not is_number:
            return _scaled_expression(cell, factor, role in RATES)
        if number < 0 or (number == 0 and role not in RATES):
            hint = "Give a value above zero, or leave the cell empty if this never happens."
            raise cell.error(f"a {role} cannot be {cell.text}", hint)
        if number == 0 and cell.is_formula:
            hint = "The workbook may never have been calculated. Open and save it; or type 0 if that is meant."
            raise cell.error("the stored value of this formula is 0", hint)
        exact = Fraction(repr(number))
        try:
            return float(factor * exact if role in RATES else factor / exact)
        except OverflowError:
            raise cell.error(f'"{cell.text}" gives too large a rate', "Check its exponent.") from None

    def _number_and_rest(self, cell: TableCell) -> tuple[float | None, str]:
        """Returns the number with which a cell begins, and the text after it."""
        if cell.number is not None:
            return cell.number, cell.text.partition(" ")[2]
        found = _LEADING_NUMBER.fullmatch(plain_signs(cell.text))
        marks = marks_that_fit(found["digits"]) if found else []
        if not found or not marks:
            return None, ""
        exponent = found["e"] or found["power"]
        mark = marks[0]
        if is_ambiguous(found["digits"]):  # with an exponent, it has no groups of thousands
            mark = found["digits"][-4] if exponent else self._decimal_mark(cell, found["digits"])
        number = float(f"{with_mark(found['digits'], mark)}e{exponent or 0}")
        if not math.isfinite(number):
            raise cell.error(f'"{cell.text}" is too large', "Check its exponent.")
        return number, found["rest"]

    def _decimal_mark(self, cell: TableCell, digits: str) -> str:
        if len(self._marks_seen) == 1:
            return next(iter(self._marks_seen))
        is_round = digits.endswith("000")  # 50,000 is hardly meant as 50
        if not self._marks_seen and self._usual_mark == digits[-4] and not is_round:
            return digits[-4]
        readings = f"{float(digits.replace(',', '.')):g} or {digits[:-4]}{digits[-3:]}"
        hint = "Write it without groups of thousands, or with another count of decimals than three."
        raise cell.error(f'"{digits}" may be {readings}', hint)


def _expression(cell: TableCell) -> str:
    """Returns a cell that is a fraction or reads a name. `4-8` and `10-6` are not meant as differences."""
    text = plain_signs(cell.text)
    hint = "Write one number, or an expression of the study's parameters."
    try:
        tree = parse(text.replace("^", "**"))
    except ExpressionSyntaxError:
        raise cell.error(f'"{cell.text}" is not a number', hint) from None
    if not (_FRACTION.fullmatch(text) or any(isinstance(part, Reference) for part in walk(tree))):
        raise cell.error(f'"{cell.text}" is not a number', hint)
    return text.replace("^", "**")


def _scaled_expression(cell: TableCell, factor: Fraction, is_rate: bool) -> str:
    text = _expression(cell)
    if factor != 1 and any(isinstance(part, Number) and part.unit for part in walk(parse(text))):
        raise cell.error("this expression has a unit, and so has its column", "Remove one of them.")
    if is_rate and factor == 1:
        return text
    return f"{float(factor)!r} {'*' if is_rate else '/'} ({text})"
