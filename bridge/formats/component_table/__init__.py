"""Reads the key `component_table`: components and failure modes from a CSV file or an XLSX workbook."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from bridge.common.errors import InputError, Location, Problem
from bridge.common.limits import LARGEST_MODEL
from bridge.common.text import decode, read_bytes
from bridge.common.units import SECONDS
from bridge.formats.component_table.cells import TableSheet
from bridge.formats.component_table.components import ComponentReader
from bridge.formats.component_table.csv_file import read_csv
from bridge.formats.component_table.headings import Role, role_of
from bridge.formats.component_table.records import TableBlock, blocks_of
from bridge.formats.draft import Draft
from bridge.formats.merging import merged
from bridge.formats.mistakes import Mistakes
from bridge.study.origin import Origin
from bridge.study.tree import ComponentTable

KEY = "component_table"
_MOST_NAMES = 5


def with_table(draft: Draft) -> Draft:
    """Returns the draft with its table's rows under `components`. What the study says there itself wins."""
    keys = dict(draft.keys)
    origin = draft.origin
    where = origin.locate((KEY,))
    try:
        table = ComponentTable.model_validate(ComponentTable.expanded(keys.pop(KEY)))
    except ValidationError:
        raise InputError(f"`{KEY}` names a file", where, "Write its path, or {file: PATH, sheet: NAME}.") from None
    path = origin.resolve(table.file)
    unit = keys.get("time_unit")
    mistakes = Mistakes()
    reader = ComponentReader(unit if isinstance(unit, str) and unit in SECONDS else "h", mistakes)
    sheets = _sheets_with_modes(path, _sheets(path, table.sheet, where))
    for sheet, blocks in sheets:
        for block in blocks:
            reader.add(block, sheet.separator)
    components = reader.components()
    mistakes.refuse()
    if not components:
        raise InputError("the table has headings, but no components", Location(path), "Add a row for each mode.")
    keys = merged({"components": components}, keys)
    own_places = {key: place for key, place in origin.places.items() if key not in reader.places or _is_replaced(key)}
    origin = replace(origin, places=reader.places | own_places, sources=(*origin.sources, path))
    warnings = [*_several_sheets(sheets, where), *reader.warnings, *_without_rates(components, keys, origin)]
    return replace(draft, keys=keys, origin=replace(origin, warnings=(*origin.warnings, *warnings)))


def _is_replaced(key: tuple[str | int, ...]) -> bool:
    """A study replaces a law, a label or an effect of the table, but only adds to a component or a mode."""
    return len(key) > 2 and key[-2] != "modes"


def _sheets(path: Path, sheet: str | None, named_at: Location) -> list[TableSheet]:
    content = read_bytes(path, named_at, LARGEST_MODEL)
    if content.startswith(b"PK\x03\x04"):
        from bridge.formats.component_table.workbook import read_workbook  # openpyxl takes long to import

        return read_workbook(path, content, sheet, named_at)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        hint = "Save it as XLSX or CSV, without a password."
        raise InputError("this workbook is in the old XLS format, or is encrypted", Location(path), hint)
    if sheet is not None:
        raise InputError(f"{path.name} is not a workbook, so it has no sheets", named_at, "Remove `sheet`.")
    return [read_csv(path, decode(content, path))]


def _sheets_with_modes(path: Path, sheets: list[TableSheet]) -> list[tuple[TableSheet, list[TableBlock]]]:
    """Returns the sheets that have a table. One without rates or effects counts only if no other has any."""
    found = [(sheet, blocks) for sheet in sheets if (blocks := blocks_of(sheet))]
    if not found:
        hint = 'A table needs the heading "component", and one of "mode", "failure rate", "MTBF" and "place".'
        rows = (row for sheet in sheets for row in sheet.rows)
        nearest = max(rows, key=lambda row: sum(role_of(cell.text) is not None for cell in row.values()), default={})
        for cell in nearest.values():
            texts = ", ".join(cell.text for cell in nearest.values())
            raise cell.error(f"no row of headings was found; the nearest is: {texts}", hint)
        raise InputError("this table is empty", Location(path), hint)
    with_data = [entry for entry in found if entry[1][0].header.has(Role.RATE, Role.MTBF, Role.PLACE)]
    return with_data or found


def _several_sheets(sheets: list[tuple[TableSheet, list[TableBlock]]], where: Location) -> Iterator[Problem]:
    if len(sheets) > 1:
        names = ", ".join(f'"{next(iter(sheet.rows[0].values())).sheet}"' for sheet, _ in sheets)
        yield Problem(f"the sheets {names} are all read", where, "To read one, write {file: PATH, sheet: NAME}.")


def _without_rates(from_table: Mapping[str, Any], keys: Mapping[str, Any], origin: Origin) -> Iterator[Problem]:
    """Warns of the modes that have no failure law, since a cell may have been left empty by mistake."""
    found: dict[str, Location] = {}
    components = keys["components"] if isinstance(keys["components"], Mapping) else {}
    for name, table_keys in from_table.items():
        for mode in table_keys.get("modes", [None]):
            path = ("components", name) if mode is None else ("components", name, "modes", mode)
            entry: Any = components.get(name)
            for key in path[2:]:
                entry = entry.get(key) if isinstance(entry, Mapping) else None
            if isinstance(entry, Mapping) and entry.keys().isdisjoint(("failure", "on_demand", "standby", "modes")):
                found[name if mode is None else f"{name}.{mode}"] = origin.locate(path)
    if found:
        names = ", ".join(f'"{name}"' for name in list(found)[:_MOST_NAMES])
        more = f" and {len(found) - _MOST_NAMES} more" if len(found) > _MOST_NAMES else ""
        hint = 'Such a mode never fails by itself. Give it a "failure rate" or an "MTBF" if it should.'
        yield Problem(f"the table gives no failure rate for {names}{more}", next(iter(found.values())), hint)
