"""Finds the row of headings in a sheet, and says what each column holds and in which unit."""

from __future__ import annotations

import difflib
import re
from collections import defaultdict
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from unicodedata import normalize

from bridge.formats.component_table.cells import TableCell, TableRow, column_letters
from bridge.formats.component_table.units import duration_unit, rate_unit


class Role(StrEnum):
    """A role is what a column holds. Its value is the heading that the manual uses."""

    COMPONENT = "component"
    MODE = "mode"
    RATE = "failure rate"
    MTBF = "MTBF"
    SHARE = "mode ratio"
    REPAIR_TIME = "repair time"
    REPAIR_RATE = "repair rate"
    PLACE = "place"
    EFFECT = "effect"
    VALUE = "value"
    LEAK_TO = "to"
    LABEL = "label"
    UNIT = "unit"


RATES = (Role.RATE, Role.REPAIR_RATE)
QUANTITIES = (*RATES, Role.MTBF, Role.REPAIR_TIME)

# Of two columns with one role, that whose heading comes first here is read. All QUANTITIES are read.
_HEADINGS = {
    Role.COMPONENT: "component, component name, component id, equipment, equipment name, item, item name, part, "
    "part name, device, asset, element, tag, name, komponente, bauteil, composant",
    Role.MODE: "mode, failure mode, fault mode, mode name, failure mode name, potential failure mode, mode of failure, "
    "fault, failure, ausfallart, fehlerart, mode de defaillance",
    Role.RATE: "failure rate, rate, fail rate, fault rate, mode rate, mode failure rate, failure mode rate, "
    "hazard rate, lambda, λ, failure frequency, frequency, fit, fpmh, failures, ausfallrate, taux de defaillance",
    Role.MTBF: "mtbf, mttf, mean time between failures, mean time between failure, mean time to failure, mean life",
    Role.SHARE: "mode ratio, failure mode ratio, mode share, failure mode share, mode distribution, "
    "failure mode distribution, failure distribution, mode fraction, mode percentage, share, ratio, fraction, "
    "percentage, distribution, fmd, alpha, \N{GREEK SMALL LETTER ALPHA}",
    Role.REPAIR_TIME: "repair time, mttr, mean time to repair, mean repair time, time to repair, repair duration, "
    "mean time to restore, mean time to restoration, mean down time, mdt, repair, reparaturzeit, temps de reparation",
    Role.REPAIR_RATE: "repair rate, mu, μ",
    Role.PLACE: "place, fault place, model variable, variable, target, model path, path, signal, fault location, "
    "location, where",
    Role.EFFECT: "effect, effect type, fault effect, fault type, effect kind, injection, failure effect",
    Role.VALUE: "value, effect value, fault value, magnitude, amount",
    Role.LEAK_TO: "to, leak to",
    Role.LABEL: "label, description, failure description, mode description, beschreibung, libelle",
    Role.UNIT: "unit, time unit, uom, unit of measure, einheit, unite",
}
_BRACKETS = re.compile(r"[(\[{]([^\[\]{}]*?)[)\]}](?![)\]])")
_UNIT_OF = re.compile(r"(.+?)(?:units?|uom)|units?(?:of|for)?(.+)")
_LONGEST_HEADING = 100  # characters


def _folded(heading: str) -> str:
    """Keeps the letters and digits of a heading, in lower case and without accents."""
    return "".join(filter(str.isalnum, normalize("NFKD", heading).casefold()))


_KNOWN = {
    _folded(heading) + plural: (role, rank)
    for plural in ("s", "")
    for role, headings in _HEADINGS.items()
    for rank, heading in enumerate(headings.split(", "))
}


@dataclass(frozen=True)
class TableColumn:
    """A column has its role, the cell of its heading, and the text of its unit, which may be empty."""

    role: Role
    heading: TableCell
    unit: str = ""
    rank: int = 0


def role_of(text: str) -> Role | None:
    """Returns the role of a column with this heading, if it has one."""
    found = _interpreted(text)
    return found[0] if found else None


def quantity_of(heading: str) -> Role | None:
    """Returns the quantity whose units a column holds, if its heading names one, as `MTBF unit` does."""
    found = _UNIT_OF.fullmatch(_folded(heading))
    role = _KNOWN.get(found[1] or found[2], (None,))[0] if found else None
    return role if role in QUANTITIES else None


@lru_cache(maxsize=1024)
def _interpreted(text: str) -> tuple[Role, str, int] | None:
    """Returns the role, the unit and the rank of a heading, such as `Failure rate λ [FIT]` or `MTTR in h`."""
    if len(text) > _LONGEST_HEADING:
        return None
    if quantity_of(text):
        return Role.UNIT, "", 0
    words = _BRACKETS.sub(" ", text)
    cuts = [gap.start() for gap in re.finditer(r"[\s_,/:%]|$", words)]
    for cut in reversed(cuts):
        name = _folded(words[:cut])
        if name not in _KNOWN:
            continue
        role, rank = _KNOWN[name]
        bare = _without_symbol(words[cut:].strip(" _,:*."), role)
        if bare and not _is_unit(bare, role):
            continue
        bracketed = (_without_symbol(inner.strip(), role) for inner in _BRACKETS.findall(text))
        named_unit = name if rate_unit(name) else ""
        unit = " ".join(dict.fromkeys(filter(None, (bare, *bracketed)))) or named_unit
        if role is Role.RATE and name == "failures" and not unit:
            return None  # a count
        if role is Role.MODE and rate_unit(unit):  # "failure [1/h]"
            role = Role.RATE
        if role is Role.REPAIR_TIME and name == "repair" and rate_unit(unit):
            role = Role.REPAIR_RATE
        return role, unit, rank
    return None


def _without_symbol(text: str, role: Role) -> str:
    """Removes a second name of the column, as `λ` is in `failure rate (λ, FIT)`."""
    symbol, *rest = re.split(r"[\s,;]+", text, maxsplit=1)
    is_symbol = _KNOWN.get(_folded(symbol), (None,))[0] is role and not _is_unit(text, role)
    return "".join(rest) if is_symbol else text


def _is_unit(text: str, role: Role) -> bool:
    if role is Role.SHARE:
        return text == "%"
    return role in QUANTITIES and bool(rate_unit(text) or duration_unit(text))


def _column_of(cell: TableCell) -> TableColumn | None:
    found = _interpreted(cell.text)
    return TableColumn(found[0], cell, found[1], found[2]) if found else None


def is_header(row: TableRow) -> bool:
    """Says whether a row has a heading for the components, and one for their modes, rates or places."""
    roles = {role_of(cell.text) for cell in row.values()}
    return Role.COMPONENT in roles and not roles.isdisjoint((Role.MODE, Role.RATE, Role.MTBF, Role.PLACE))


def joined(upper: TableRow, lower: TableRow) -> TableRow | None:
    """Joins headings that take two rows: units beneath names, or names beneath the name of their group."""
    row = dict(upper)
    has_additions = False
    for column, cell in lower.items():
        above = upper[column].text if column in upper else ""
        unit = cell.text.strip("[]()")
        if cell.is_copy or unit in ("-", "\N{EN DASH}"):
            continue
        if role_of(above) is Role.COMPONENT:
            return None
        is_unit = unit == "%" or (not re.fullmatch(r"[\d.,]+ ?\w+", unit) and (rate_unit(unit) or duration_unit(unit)))
        if above and (is_unit or unit != cell.text):
            row[column] = replace(upper[column], text=f"{above} [{unit}]")
        elif role_of(f"{above} {cell.text}"):
            row[column] = replace(cell, text=f"{above} {cell.text}".strip())
        elif role_of(cell.text) or not role_of(above):
            row[column] = cell
        else:
            return None
        has_additions |= role_of(row[column].text) is not None
    return row if has_additions and is_header(row) else None


class Header:
    """A header has the `columns` that are read, by role, and the headings of those that are `unread`."""

    def __init__(self, row: TableRow) -> None:
        self.columns: dict[Role, list[TableColumn]] = defaultdict(list)
        found = [column for cell in row.values() if (column := _column_of(cell))]
        for column in sorted(found, key=lambda column: column.rank):
            self._add(column)
        read = {column.heading.column for columns in self.columns.values() for column in columns}
        self.unread = [cell for cell in row.values() if cell.column not in read]
        self._refuse_misspelt()

    def has(self, *roles: Role) -> bool:
        """Says whether there is a column for any of these roles."""
        return any(self.columns[role] for role in roles)

    def _add(self, column: TableColumn) -> None:
        role = column.role
        earlier = self.columns[role]
        if role in QUANTITIES and column.unit and not (rate_unit if role in RATES else duration_unit)(column.unit):
            examples = "FIT, 1/h, 1/yr or per million hours" if role in RATES else "min, h, d or yr"
            raise column.heading.error(f'"{column.unit}" is not a known unit of a {role}', f"Write {examples}.")
        if role is Role.VALUE and not re.fullmatch(r"|-|SI\b.*|.*\b(model|optional|if)\b.*", column.unit):
            hint = "Values are in the model's own units. Convert them if need be, and remove the unit."
            raise column.heading.error(f'the values of effects cannot be in "{column.unit}"', hint)
        if role in (*QUANTITIES, Role.UNIT) or not earlier:
            earlier.append(column)
        elif earlier[0].rank == column.rank:
            cause = f"column {column_letters(earlier[0].heading.column)} has this heading too"
            raise column.heading.error(cause, "Rename the one that should not be read.")

    def _refuse_misspelt(self) -> None:
        """Refuses a heading that is nearly that of a missing column, since its cells would be lost."""
        alike = ({Role.RATE, Role.MTBF}, {Role.REPAIR_TIME, Role.REPAIR_RATE})
        for cell in (cell for cell in self.unread if "crew" not in _folded(cell.text)):
            name = _folded(_BRACKETS.sub("", cell.text))
            for near in difflib.get_close_matches(name, _KNOWN, n=1, cutoff=0.8):
                role, rank = _KNOWN[near]
                is_missing = not self.has(*next((roles for roles in alike if role in roles), {role}))
                if is_missing and rank < 2 and len(name) > 3 and role not in (Role.UNIT, Role.LEAK_TO, Role.SHARE):
                    hint = f'Did you mean "{role}"? If this column is something else, give it a clearly other name.'
                    raise cell.error(f'the heading "{cell.text}" is not known', hint)
