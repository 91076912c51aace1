"""Reads one file into XML elements, with its tags spelt as the standard spells them."""

from __future__ import annotations

from pathlib import Path

from lxml import etree

from bridge.common.errors import InputError, Location
from bridge.common.limits import DEEPEST_NESTING, LARGEST_MODEL
from bridge.common.text import decode_xml, read_bytes
from bridge.formats.mistakes import Lines

Element = etree._Element

_WITH_CAPITALS = {tag.lower(): tag for tag in ("GLM", "Weibull", "define-CCF-group")}


def read_xml(path: Path, named_at: Location) -> tuple[Element, Lines]:
    """Returns the root element and the lines of a file. No entity is expanded, and no DTD is loaded."""
    text = decode_xml(read_bytes(path, named_at, LARGEST_MODEL), path)
    lines = Lines(path, text)
    if "<!DOCTYPE" in text and "<!ENTITY" in text:
        raise _entities(lines.at_character(text.index("<!ENTITY")))
    parser = etree.XMLParser(
        encoding="utf-8", resolve_entities=False, load_dtd=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(errors="replace"), parser)
    except etree.XMLSyntaxError as error:
        where = lines.at(error.lineno or 1)
        if "Excessive depth" in error.msg:
            raise _too_deep(where) from None
        raise InputError(f"this is not well-formed XML: {error.msg}", where, "Correct it there.") from None
    _respell(root, lines, 1)
    return root, lines


def _respell(element: Element, lines: Lines, depth: int) -> None:
    """Takes namespaces off the tags, and the wrong letter case off tags and keys."""
    if not isinstance(element.tag, str):
        raise _entities(lines.at(element.sourceline or 1))
    if depth > DEEPEST_NESTING:
        raise _too_deep(lines.at(element.sourceline or 1))
    plain = element.tag.rpartition("}")[2].lower()
    if element.tag != (tag := _WITH_CAPITALS.get(plain, plain)) and tag.isascii():
        element.tag = tag
    for key, value in element.items():
        if key.isascii() and key.isalpha() and key.lower() not in element.attrib:
            element.set(key.lower(), value)
    for child in element:
        _respell(child, lines, depth + 1)


def _entities(where: Location) -> InputError:
    return InputError("XML entities are not read", where, "Write their text in place.")


def _too_deep(where: Location) -> InputError:
    hint = "Define the inner parts as gates or parameters of their own."
    return InputError(f"elements are nested more than {DEEPEST_NESTING} deep", where, hint)
