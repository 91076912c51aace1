"""Reads the cells `effect`, `value` and `to` of a row as one effect of a study."""

import re
from dataclasses import replace

from bridge.common.errors import did_you_mean
from bridge.formats.component_table.cells import TableCell
from bridge.formats.component_table.numbers import Amount, NumberReader
from bridge.study.effects import EFFECT_KINDS

_WITHOUT_VALUE = ("stuck", "disconnect", "jam")
_KINDS: dict[str, str] = {
    **{kind: kind for kind in EFFECT_KINDS},
    "set": "value",
    "stuck at": "value",
    "gain": "scale",
    "bias": "offset",
    "frozen": "stuck",
    "disconnected": "disconnect",
    "open circuit": "disconnect",
    "short circuit": "short",
    "jammed": "jam",
}
_WRITTEN = re.compile(rf"\{{?({'|'.join(sorted(_KINDS, key=len, reverse=True))})(?:[\s:=]+(.+?))?\}}?", re.IGNORECASE)


def names_an_effect(cell: TableCell) -> bool:
    """Says whether a cell holds the name of an effect, and not a description in words."""
    return cell.text.casefold() in _KINDS


def effect_of(
    effect: TableCell, value: TableCell | None, to: TableCell | None, numbers: NumberReader
) -> str | dict[str, Amount]:
    """Returns the effect as a study writes it. Its value may also stand in the cell `effect`, as in `scale 0.7`."""
    written = _WRITTEN.fullmatch(effect.text)
    if not written:
        hint = did_you_mean(effect.text, _KINDS, f"The effects are: {', '.join(EFFECT_KINDS)}.")
        raise effect.error(f'"{effect.text}" is not an effect', hint)
    kind = _KINDS[written[1].casefold()]
    if written[2] and value:
        raise value.error(f'the effect "{effect.text}" has its value already', "Keep one of them.")
    value = replace(effect, text=written[2]) if written[2] else value
    if to and kind != "leak":
        raise to.error(f"`{kind}` takes no `to`", "It goes with `leak`. Empty this cell.")
    if kind in _WITHOUT_VALUE:
        if value:
            raise value.error(f"`{kind}` takes no value", "Empty this cell, or write the effect `value` to set one.")
        return kind
    if not value:
        raise effect.error(f"`{kind}` needs a value", 'Give it in a column "value".')
    if kind == "short":
        return {kind: value.text}
    if kind == "leak" and not to and (both := re.fullmatch(r"(.+?)[,;]? to:? (.+)", value.text)):
        to = replace(value, text=both[2])
        value = replace(value, text=both[1])
    return {kind: numbers.plain(value)} | ({"to": numbers.plain(to)} if to else {})
