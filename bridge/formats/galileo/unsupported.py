"""Refuses, by its name, a word that other tools have added to Galileo and that the reader does not support."""

import re

from bridge.common.errors import InputError, Location

_IN_YAML = "in a YAML study."
_UNSUPPORTED = {
    "sand": ("a sequential and", "Write an `and` and a `seq` over the same children."),
    "rdep": ("a rate dependency", "In a YAML study, a `rate` may read the state of any event."),
    "delay": ("a delayed failure", "In a YAML study, write a gate with `when: A.down and t - A.since >= DELAY`."),
    "observer": ("an observer", "Remove it: the results hold every event. A YAML study also has `measures`."),
    **dict.fromkeys(("not", "xor", "nand", "nor"), ("a negation", f"Use `not` or `xor` {_IN_YAML}")),
    **dict.fromkeys(("ru", "ru_f", "ru_p", "ru_nd"), ("a repair unit", f"Use `crews` {_IN_YAML}")),
    **dict.fromkeys(("rbox", "repairbox"), ("a repair box", f"Use `crews` {_IN_YAML}")),
}
_FIRST_WORD = re.compile(r"repairbox|[a-z_]*")


def refuse_if_unsupported(text: str, where: Location) -> None:
    """Raises `InputError` if the text begins with such a word, whatever follows it: `rdep=3`, `delay5`, `rdep 3`."""
    found = _FIRST_WORD.match(text.lower())
    if found and (word := found[0]) in _UNSUPPORTED:
        meaning, hint = _UNSUPPORTED[word]
        raise InputError(f"`{word}` ({meaning}) is not supported", where, hint)
