"""The lines of a knowledge base that say how it reads a Modelica model.

They stand in a comment, `(* MODELICA ... *)`, so that other Figaro tools still read the file.
"""

import re
from dataclasses import dataclass, field
from pathlib import Path

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.formats.mistakes import Lines, Mistakes
from figaro_like.order_0.classes import Classes

_BLOCK = re.compile(r"\(\*\s*MODELICA\b(.*?)\*\)", re.DOTALL)
_NAMES = r"[\w.]+(?: [\w.]+)*?"
_FORMS = {
    "CONNECT": (
        rf"CONNECT (\w+) OF (\w+)(?: FROM ({_NAMES}))?(?: TO ({_NAMES}))?",
        "CONNECT interface OF class FROM connectors TO connectors ;",
    ),
    "PARAMETER": (r"PARAMETER (\w+) OF (\w+) ?= ?(\w+)", "PARAMETER constant OF class = parameter ;"),
    "HUB": (rf"HUB ({_NAMES})", "HUB classes ;"),
    "BARRIER": (rf"BARRIER ({_NAMES})", "BARRIER ModelicaClasses ;"),
}


@dataclass(frozen=True)
class Connect:
    """Fills an interface with the objects that are reached from the connectors `own`, at their connectors `theirs`.

    An empty list stands for every connector.
    """

    interface: str
    class_name: str
    own: tuple[str, ...]
    theirs: tuple[str, ...]
    where: Location


@dataclass(frozen=True)
class Parameter:
    constant: str
    class_name: str
    parameter: str
    where: Location


@dataclass
class Bindings:
    connects: list[Connect] = field(default_factory=list)
    parameters: list[Parameter] = field(default_factory=list)
    hubs: list[str] = field(default_factory=list)
    barriers: list[str] = field(default_factory=list)


def read_bindings(path: Path, text: str, classes: Classes) -> Bindings:
    bindings, mistakes, lines = Bindings(), Mistakes(), Lines(path, text)
    for block in _BLOCK.finditer(text):
        for statement in re.finditer(r"[^;\s][^;]*", block.group(1)):
            where = lines.at_character(block.start(1) + statement.start())
            with mistakes.caught():
                _add(bindings, " ".join(statement.group().split()), where, classes)
    mistakes.refuse()
    return bindings


def _add(bindings: Bindings, statement: str, where: Location, classes: Classes) -> None:
    keyword = statement.split()[0]
    if keyword not in _FORMS:
        hint = did_you_mean(keyword, _FORMS, f"A line of a MODELICA comment begins with: {', '.join(_FORMS)}.")
        raise InputError(f'unknown binding "{keyword}"', where, hint)
    pattern, form = _FORMS[keyword]
    match = re.fullmatch(pattern, statement)
    if match is None or _FORMS.keys() & statement.split()[1:]:
        raise InputError(f"this {keyword} line cannot be read", where, f"Write: {form}")
    parts = match.groups("")
    if keyword == "CONNECT":
        _require(classes, parts[1], where, parts[0], ("INTERFACE",))
        bindings.connects.append(Connect(parts[0], parts[1], tuple(parts[2].split()), tuple(parts[3].split()), where))
    elif keyword == "PARAMETER":
        _require(classes, parts[1], where, parts[0], ("CONSTANT", "DIST_PARAMETER", "ATTRIBUTE"))
        bindings.parameters.append(Parameter(parts[0], parts[1], parts[2], where))
    elif keyword == "HUB":
        for name in parts[0].split():
            _require(classes, name, where)
            bindings.hubs.append(name)
    else:
        bindings.barriers += parts[0].split()


def _require(classes: Classes, name: str, where: Location, item: str = "", sections: tuple[str, ...] = ()) -> None:
    if name not in classes.names:
        raise InputError(f'unknown class "{name}"', where, did_you_mean(name, classes.names, "Name a Figaro class."))
    known = [key for key, declaration in classes.declarations(name).items() if declaration.section in sections]
    if item and item not in known:
        hint = did_you_mean(item, known, f"It has: {', '.join(known) or 'none'}.")
        raise InputError(f'the class "{name}" has no {sections[0].lower()} "{item}"', where, hint)
