"""Collects the files of an Open-PSA model into definitions that can be looked up by name."""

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
_EVENT_TREE_LAYER = "event-tree initiating-event initiating-event-group rule consequence consequence-group"
_EVENT_TREE_TAGS = {f"define-{tag}" for tag in _EVENT_TREE_LAYER.split()}
_OUTSIDE = {
    "substitutions": "substitution",
    "alignments": "alignment",
    "external functions": "extern-library extern-function",
}
_LAYER_OF = {f"define-{tag}": layer for layer, tags in _OUTSIDE.items() for tag in tags.split()}


@dataclass(frozen=True)
class Container:
    """The fault tree and components around a definition. `private` says whether they make it private."""

    path: str = ""
    private: bool = False

    def qualified(self, name: str) -> str:
        """Returns the whole path of a name that is defined in this container."""
        return f"{self.path}.{name}" if self.path else name


@dataclass(frozen=True, eq=False)
class Definition:
    """An event, parameter or group. Its `name` is the bare name if that is public, and else the whole path."""

    kind: str
    name: str
    element: Element
    container: Container


class Document:
    """Holds the definitions of a model.

    What is wrong with a definition goes to `mistakes`. A file that cannot be read ends the reading.
    """

    def __init__(self, paths: Iterable[Path], mistakes: Mistakes) -> None:
        self.mistakes = mistakes
        self.roots: dict[Element, Path] = {}
        self.events: dict[str, Definition] = {}
        self.parameters: dict[str, Definition] = {}
        self.groups: list[Definition] = []
        self.passed_over: list[Element] = []
        """The event trees and what goes with them. They read the fault trees, which do not read them."""
        self._by_path: dict[tuple[bool, str], Definition] = {}
        self._lines: dict[Element, Lines] = {}
        self._unread = deque((path, Container(), NOWHERE) for path in paths)
        seen = set()
        while self._unread:
            path, container, named_at = self._unread.popleft()
            if (real := os.path.realpath(path)) not in seen:
                seen.add(real)
                self._load(path, container, named_at)
        if len(self.roots) < len(seen):  # all that the missing files define would be called unknown
            mistakes.refuse()

    def where(self, element: Element) -> Location:
        """Returns the file and line of an element."""
        return self._lines[element.getroottree().getroot()].at(element.sourceline or 1)

    def error(self, element: Element, cause: str, hint: str) -> InputError:
        """Returns an error that is placed at an element."""
        return InputError(cause, self.where(element), hint)

    def attribute(self, element: Element, key: str) -> str:
        """Returns an attribute that the element must have."""
        if value := element.get(key, "").strip():
            return value
        raise self.error(element, f"<{element.tag!s}> has no `{key}`", f'Add {key}="...".')

    def whole_number(self, element: Element, key: str) -> int:
        """Returns an attribute that must be a whole number."""
        text = self.attribute(element, key)
        if not (text.isascii() and text.isdecimal()) or len(text) > 9:
            raise self.error(element, f'`{key}` cannot be "{text[:40]}"', "It takes a whole number.")
        return int(text)

    def truth(self, element: Element) -> bool:
        """Returns the value of a Boolean constant."""
        text = self.attribute(element, "value").lower()
        if text not in ("true", "false", "1", "0"):
            raise self.error(element, f'"{text[:40]}" is not a Boolean constant', "Write true or false.")
        return text in ("true", "1")

    def only_child(self, element: Element, noun: str) -> Element:
        """Returns the one child that the element must have. `noun` names its kind in the error."""
        children = content(element)
        if len(children) != 1:
            name = element.get("name", str(element.tag))
            raise self.error(element, f'"{name}" holds {len(children)} {noun}s', "Give it exactly one.")
        return children[0]

    def look_up(self, reference: Element, container: Container) -> Definition | None:
        """Returns what a reference stands for: a definition of its container, else a public one, else a path."""
        fitting = (found for found in self._named(reference, container) if _kind_of(reference) in ("event", found.kind))
        return next(fitting, None)

    def find(self, reference: Element, container: Container) -> Definition:
        """Returns what a reference stands for, and raises an error if it stands for nothing."""
        if found := self.look_up(reference, container):
            return found
        name, kind = self.attribute(reference, "name"), _kind_of(reference)
        if others := self._named(reference, container):
            actual = others[0].kind
            raise self.error(reference, f'"{name}" is a {actual}, not a {kind}', f"Refer to it as <{actual}>.")
        known = self.parameters if kind == "parameter" else self.events
        hint = did_you_mean(name, known, "Define it, or name the file that does after this one.")
        raise self.error(reference, f'the {kind} "{name}" is not defined', hint)

    def at_path(self, path: str) -> Definition | None:
        """Returns the event with this whole path, such as `tree.gate`, whether it is private or public."""
        return self._by_path.get((False, path))

    def _named(self, reference: Element, container: Container) -> list[Definition]:
        name, is_parameter = reference.get("name", "").strip(), reference.tag == "parameter"
        local, absolute = (self._by_path.get((is_parameter, path)) for path in (container.qualified(name), name))
        public = (self.parameters if is_parameter else self.events).get(name)
        return [found for found in (local, public, absolute) if found]

    def _load(self, path: Path, container: Container, named_at: Location) -> None:
        with self.mistakes.caught():
            root, self._lines[root] = read_xml(path, named_at)
            if root.tag not in ROOTS:
                cause = f"this is not an Open-PSA model: its root is <{root.tag!s}>"
                raise self.error(root, cause, "It must be <opsa-mef>.")
            self.roots[root] = path
            self._collect(root, container)

    def _collect(self, parent: Element, container: Container) -> None:
        for element in content(parent):
            with self.mistakes.caught():
                self._add(element, container)

    def _add(self, element: Element, container: Container) -> None:
        tag = str(element.tag)
        kind = tag.removeprefix("define-")
        if tag in _CONTAINERS:
            inner = Container(
                container.qualified(self.attribute(element, "name")), self._is_private(element, container)
            )
            self._collect(element, inner)
        elif tag == "model-data":
            self._collect(element, container)
        elif tag == "include":
            where = self.where(element)
            self._unread.append((Origin(where.file).resolve(self.attribute(element, "file")), container, where))
        elif tag == "define-CCF-group":
            for member in element.iterfind("members/*"):
                self._define("basic-event", member, Container(container.path, self._is_private(element, container)))
            self.groups.append(Definition(kind, self.attribute(element, "name"), element, container))
        elif tag != kind and kind in (*EVENT_KINDS, "parameter"):
            self._define(kind, element, container)
        elif tag in _EVENT_TREE_TAGS:
            self.passed_over.append(element)
        elif tag in _LAYER_OF:
            hint = "Only fault trees, common-cause groups and their data are read; remove it."
            raise self.error(element, f"{_LAYER_OF[tag]} are not supported: <{tag}>", hint)
        else:
            known = [*_CONTAINERS, "model-data", "define-CCF-group", "define-parameter"]
            known += [f"define-{kind}" for kind in EVENT_KINDS]
            raise self.error(element, f"<{tag}> cannot stand here", did_you_mean(tag, known, "Remove it."))

    def _is_private(self, element: Element, container: Container) -> bool:
        role = element.get("role", "").lower()
        if role not in ("", "private", "public"):
            raise self.error(element, f'`role` cannot be "{role}"', "Write private or public.")
        return role == "private" if role else container.private

    def _define(self, kind: str, element: Element, container: Container) -> None:
        bare = self.attribute(element, "name")
        path = container.qualified(bare)
        definition = Definition(kind, path if self._is_private(element, container) else bare, element, container)
        known = self.parameters if kind == "parameter" else self.events
        if first := known.get(definition.name) or self._by_path.get((kind == "parameter", path)):
            cause = f'"{bare}" is defined twice, first at {self.where(first.element)}'
            raise self.error(element, cause, "Keep one. A common-cause group defines its members itself.")
        known[definition.name] = self._by_path[kind == "parameter", path] = definition


def content(element: Element) -> list[Element]:
    """Returns an element's children, without its label and attributes."""
    return [child for child in element if child.tag not in _DESCRIPTIONS]


def label_of(element: Element) -> dict[str, str]:
    """Returns the `label` key of a definition, if it has one."""
    text = " ".join(element[0].itertext()) if len(element) and element[0].tag == "label" else ""
    return {"label": " ".join(text.split())} if text.strip() else {}


def _kind_of(reference: Element) -> str:
    return reference.get("type", "event").lower() if reference.tag == "event" else str(reference.tag)
