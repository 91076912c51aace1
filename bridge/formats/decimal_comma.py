"""Reads a single number that was typed with a decimal comma."""

import re

from bridge.common.errors import InputError, Location

_WITH_COMMA = re.compile(r"[-+]?[0-9]+,[0-9]+([eE][-+]?[0-9]+)?")
_OR_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


def with_point(text: str, where: Location) -> str:
    """Turns `0,5` into `0.5`. Any other text is returned as it is."""
    if _OR_THOUSANDS.fullmatch(text):
        hint = f"Write {text.replace(',', '.')} or {text.replace(',', '')}."
        raise InputError(f'the comma in "{text}" may mark decimals or thousands', where, hint)
    return text.replace(",", ".") if _WITH_COMMA.fullmatch(text) else text
