"""Reads the lines of a knowledge base that say how it applies to a Modelica model.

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
class ConnectBinding:
    """Fills an interface with the objects that are reached from the connectors `own`, at their connectors `theirs`.

    An empty list stands for every connector.
    """

    interface: str
    class_name: str
    own: tuple[str, ...]
    theirs: tuple[str, ...]
    where: Location


@dataclass(frozen=True)
class ParameterBinding:
    """Gives a Figaro constant the value of a Modelica parameter."""

    constant: str
    class_name: str
    parameter: str
    where: Location


@dataclass
class ModelicaBindings:
    """These are all the MODELICA lines of a knowledge base."""

    connects: list[ConnectBinding] = field(default_factory=list)
    parameters: list[ParameterBinding] = field(default_factory=list)
    hubs: list[str] = field(default_factory=list)
    barriers: list[str] = field(default_factory=list)


def read_bindings(path: Path, text: str, classes: Classes) -> ModelicaBindings:
    """Reads the MODELICA comments of a knowledge base, and checks them against its classes."""
    bindings = ModelicaBindings()
    mistakes = Mistakes()
    lines = Lines(path, text)
    for block in _BLOCK.finditer(text):
        for statement in re.finditer(r"[^;\s][^;]*", block.group(1)):
            where = lines.at_character(block.start(1) + statement.start())
            with mistakes.caught():
                _add(bindings, " ".join(statement.group().split()), where, classes)
    mistakes.refuse()
    return bindings


def _add(bindings: ModelicaBindings, statement: str, where: Location, classes: Classes) -> None:
    keyword = statement.split()[0]
    if keyword not in _FORMS:
        hint = did_you_mean(keyword, _FORMS, f"A line of a MODELICA comment begins with: {', '.join(_FORMS)}.")
        raise InputError(f'unknown binding "{keyword}"', where, hint)
    pattern, form = _FORMS[keyword]
    match = re.fullmatch(pattern, statement)
    if match is None or _FORMS.keys() & statement.split()[1:]:
        raise InputError(f"this {keyword} line cannot be read", where, f"Write: {form}")
    if keyword == "CONNECT":
        interface, class_name, own, theirs = match.groups("")
        _require(classes, class_name, where, interface, ("INTERFACE",))
        bindings.connects.append(
            ConnectBinding(interface, class_name, tuple(own.split()), tuple(theirs.split()), where)
        )
    elif keyword == "PARAMETER":
        constant, class_name, parameter = match.groups()
        _require(classes, class_name, where, constant, ("CONSTANT", "DIST_PARAMETER", "ATTRIBUTE"))
        bindings.parameters.append(ParameterBinding(constant, class_name, parameter, where))
    elif keyword == "HUB":
        for name in match[1].split():
            _require(classes, name, where)
            bindings.hubs.append(name)
    else:
        bindings.barriers += match[1].split()


def _require(classes: Classes, name: str, where: Location, item: str = "", sections: tuple[str, ...] = ()) -> None:
    if name not in classes.names:
        raise InputError(f'unknown class "{name}"', where, did_you_mean(name, classes.names, "Name a Figaro class."))
    known = [key for key, declaration in classes.declarations(name).items() if declaration.section in sections]
    if item and item not in known:
        hint = did_you_mean(item, known, f"It has: {', '.join(known) or 'none'}.")
        raise InputError(f'the class "{name}" has no {sections[0].lower()} "{item}"', where, hint)
