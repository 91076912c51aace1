"""The files of an Open-PSA model, as definitions that can be looked up by name."""

from __future__ import annotations

import os
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from bridge.common.errors import NOWHERE, InputError, Location, did_you_mean
from bridge.formats.mistakes import Lines, Mistakes
from bridge.formats.open_psa.xml import Element, read_xml
from bridge.study.origin import Origin

ROOTS = ("opsa-mef", "open-psa")  # the second is XFTA's
EVENT_KINDS = ("gate", "basic-event", "house-event")
_CONTAINERS = ("define-fault-tree", "define-component")
_DESCRIPTIONS = ("label", "attributes")
_OUTSIDE = {
    "event trees": "event-tree initiating-event initiating-event-group rule consequence consequence-group",
    "substitutions": "substitution",
    "alignments": "alignment",
    "external functions": "extern-library extern-function",
}
_LAYER_OF = {f"define-{tag}": layer for layer, tags in _OUTSIDE.items() for tag in tags.split()}


@dataclass(frozen=True)
class Scope:
    """The fault tree and components around a definition, and whether they make it private."""

    path: str = ""
    private: bool = False

    def qualified(self, name: str) -> str:
        return f"{self.path}.{name}" if self.path else name


@dataclass(frozen=True, eq=False)
class Definition:
    """`name` is unique in the model: the bare name if that is public, else the whole path."""

    kind: str
    name: str
    element: Element
    scope: Scope


class Document:
    """What is wrong with a definition goes to `mistakes`. A file that cannot be read ends the reading."""

    def __init__(self, paths: Iterable[Path], mistakes: Mistakes) -> None:
        self.mistakes = mistakes
        self.roots: dict[Element, Path] = {}
        self.events: dict[str, Definition] = {}
        self.parameters: dict[str, Definition] = {}
        self.groups: list[Definition] = []
        self._by_path: dict[tuple[bool, str], Definition] = {}
        self._lines: dict[Element, Lines] = {}
        self._unread = deque((path, Scope(), NOWHERE) for path in paths)
        seen = set()
        while self._unread:
            path, scope, named_at = self._unread.popleft()
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                self._load(path, scope, named_at)
        if len(self.roots) < len(seen):  # all that the missing files define would be called unknown
            mistakes.refuse()

    def where(self, element: Element) -> Location:
        return self._lines[element.getroottree().getroot()].at(element.sourceline or 1)

    def error(self, element: Element, cause: str, hint: str) -> InputError:
        return InputError(cause, self.where(element), hint)

    def attribute(self, element: Element, key: str) -> str:
        if value := element.get(key, "").strip():
            return value
        raise self.error(element, f"<{element.tag!s}> has no `{key}`", f'Add {key}="...".')

    def whole_number(self, element: Element, key: str) -> int:
        text = self.attribute(element, key)
        if not (text.isascii() and text.isdecimal()) or len(text) > 9:
            raise self.error(element, f'`{key}` cannot be "{text[:40]}"', "It takes a whole number.")
        return int(text)

    def truth(self, element: Element) -> bool:
        text = self.attribute(element, "value").lower()
        if text not in ("true", "false", "1", "0"):
            raise self.error(element, f'"{text[:40]}" is not a Boolean constant', "Write true or false.")
        return text in ("true", "1")

    def only_child(self, element: Element, noun: str) -> Element:
        children = content(element)
        if len(children) != 1:
            name = element.get("name", str(element.tag))
            raise self.error(element, f'"{name}" holds {len(children)} {noun}s', "Give it exactly one.")
        return children[0]

    def look_up(self, reference: Element, scope: Scope) -> Definition | None:
        """What a reference stands for: its own container's definition, else a public one, else that of a path."""
        fitting = (found for found in self._named(reference, scope) if _kind_of(reference) in ("event", found.kind))
        return next(fitting, None)

    def find(self, reference: Element, scope: Scope) -> Definition:
        if found := self.look_up(reference, scope):
            return found
        name, kind = self.attribute(reference, "name"), _kind_of(reference)
        if others := self._named(reference, scope):
            actual = others[0].kind
            raise self.error(reference, f'"{name}" is a {actual}, not a {kind}', f"Refer to it as <{actual}>.")
        known = self.parameters if kind == "parameter" else self.events
        hint = did_you_mean(name, known, "Define it, or name the file that does after this one.")
        raise self.error(reference, f'the {kind} "{name}" is not defined', hint)

    def _named(self, reference: Element, scope: Scope) -> list[Definition]:
        name, is_parameter = reference.get("name", "").strip(), reference.tag == "parameter"
        local, absolute = (self._by_path.get((is_parameter, path)) for path in (scope.qualified(name), name))
        public = (self.parameters if is_parameter else self.events).get(name)
        return [found for found in (local, public, absolute) if found]

    def _load(self, path: Path, scope: Scope, named_at: Location) -> None:
        with self.mistakes.caught():
            root, self._lines[root] = read_xml(path, named_at)
            if root.tag not in ROOTS:
                cause = f"this is not an Open-PSA model: its root is <{root.tag!s}>"
                raise self.error(root, cause, "It must be <opsa-mef>.")
            self.roots[root] = path
            self._collect(root, scope)

    def _collect(self, container: Element, scope: Scope) -> None:
        for element in content(container):
            with self.mistakes.caught():
                self._add(element, scope)

    def _add(self, element: Element, scope: Scope) -> None:
        tag = str(element.tag)
        kind = tag.removeprefix("define-")
        if tag in _CONTAINERS:
            inner = Scope(scope.qualified(self.attribute(element, "name")), self._is_private(element, scope))
            self._collect(element, inner)
        elif tag == "model-data":
            self._collect(element, scope)
        elif tag == "include":
            where = self.where(element)
            self._unread.append((Origin(where.file).resolve(self.attribute(element, "file")), scope, where))
        elif tag == "define-CCF-group":
            for member in element.iterfind("members/*"):
                self._define("basic-event", member, Scope(scope.path, self._is_private(element, scope)))
            self.groups.append(Definition(kind, self.attribute(element, "name"), element, scope))
        elif tag != kind and kind in (*EVENT_KINDS, "parameter"):
            self._define(kind, element, scope)
        elif tag in _LAYER_OF:
            hint = "Only fault trees, common-cause groups and their data are read; remove it."
            raise self.error(element, f"{_LAYER_OF[tag]} are not supported: <{tag}>", hint)
        else:
            known = [*_CONTAINERS, "model-data", "define-CCF-group", "define-parameter"]
            known += [f"define-{kind}" for kind in EVENT_KINDS]
            raise self.error(element, f"<{tag}> cannot stand here", did_you_mean(tag, known, "Remove it."))

    def _is_private(self, element: Element, scope: Scope) -> bool:
        role = element.get("role", "").lower()
        if role not in ("", "private", "public"):
            raise self.error(element, f'`role` cannot be "{role}"', "Write private or public.")
        return role == "private" if role else scope.private

    def _define(self, kind: str, element: Element, scope: Scope) -> None:
        bare = self.attribute(element, "name")
        path = scope.qualified(bare)
        definition = Definition(kind, path if self._is_private(element, scope) else bare, element, scope)
        known = self.parameters if kind == "parameter" else self.events
        if first := known.get(definition.name) or self._by_path.get((kind == "parameter", path)):
            cause = f'"{bare}" is defined twice, first at {self.where(first.element)}'
            raise self.error(element, cause, "Keep one. A common-cause group defines its members itself.")
        known[definition.name] = self._by_path[kind == "parameter", path] = definition


def content(element: Element) -> list[Element]:
    """An element's children, without its label and attributes."""
    return [child for child in element if child.tag not in _DESCRIPTIONS]


def label_of(element: Element) -> dict[str, str]:
    """The `label` key of a definition, if it has one."""
    text = " ".join(element[0].itertext()) if len(element) and element[0].tag == "label" else ""
    return {"label": " ".join(text.split())} if text.strip() else {}


def _kind_of(reference: Element) -> str:
    return reference.get("type", "event").lower() if reference.tag == "event" else str(reference.tag)
