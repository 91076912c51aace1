"""Gives the variables of an FMU that was made from a flat model the names that they have in the original."""

from __future__ import annotations

import re
import zipfile
from pathlib import Path

from lxml import etree

from bridge.compilers.effects.flat_model import QUOTED, unquoted

_DESCRIPTION = "modelDescription.xml"


def restore_names(fmu: Path, class_name: str) -> None:
    """Rewrites the FMU in place, without the quotes around the names of variables and of the items of enumerations."""
    with zipfile.ZipFile(fmu) as archive:
        members = [(member, archive.read(member)) for member in archive.infolist()]
    with zipfile.ZipFile(fmu, "w") as archive:
        for member, content in members:
            restored = _description(content, class_name) if member.filename == _DESCRIPTION else content
            archive.writestr(member, restored, compresslevel=1)


def _description(content: bytes, class_name: str) -> bytes:
    root = etree.fromstring(content, etree.XMLParser(resolve_entities=False))
    root.set("modelName", class_name)
    for element in root.iter("ScalarVariable", "Item"):
        element.set("name", re.sub(QUOTED, lambda name: unquoted(name[0]), element.get("name", "")))
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True))
