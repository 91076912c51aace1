"""Reads YAML as plain data, with the line of every key. No tag can construct anything."""

from __future__ import annotations

import re
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from ruamel.yaml import YAML
from ruamel.yaml.composer import Composer
from ruamel.yaml.error import MarkedYAMLError, YAMLError
from ruamel.yaml.nodes import MappingNode, Node, ScalarNode

from bridge.common.errors import InputError, Location, Problem
from bridge.common.limits import DEEPEST_YAML, MOST_REPEATED
from bridge.formats.mistakes import Lines
from bridge.study.origin import KeyPath, Origin

_TAG = "tag:yaml.org,2002:"
_QUOTE_HINT = "Inside YAML's braces or brackets, an expression with a comma or a bracket needs quotes."
_CHARACTERS_A_VALUE = 16  # a longer text counts as several values
_TAB_AFTER_INDENT = re.compile(r"^[ \t]+(?=#|$)|(?<=\S)[ \t]+", re.MULTILINE)
_SURROGATE = re.compile("[\ud800-\udfff]")


class _Anchored(NamedTuple):
    """This is the data of an anchor, with its size and depth, which each alias adds again."""

    data: Any
    values: int
    depth: int


class _BoundedComposer(Composer):
    """Stops at the limit of nesting, and keeps the line that it has reached for errors that bring none."""

    line = levels = 0

    def compose_node(self, parent: Any, index: Any) -> Any:
        self.line = self.parser.peek_event().start_mark.line
        if self.levels > DEEPEST_YAML:
            raise RecursionError
        self.levels += 1
        node = super().compose_node(parent, index)
        self.levels -= 1
        return node


class YamlDocument:
    """Holds the `data` of a YAML file and the `places` of its keys.

    `problems` are the errors after which the reading could go on. Any other error raises `InputError`.
    """

    def __init__(self, path: Path, text: str) -> None:
        self._path = path
        self._text = text
        self._lines = Lines(path, text)
        self._last_line = text.count("\n") + 1
        self._anchored: dict[int, _Anchored] = {}
        self._values = self._repeated = self._deepest = 0
        self.places: dict[KeyPath, Location] = {(): self._line(0)}
        self.problems: list[Problem] = []
        root = self._compose(text)
        self.data = root and self._data(root, ())

    def _line(self, index: int) -> Location:
        return self._lines.at(min(index + 1, self._last_line))

    def _line_of(self, mark: Any) -> Location:
        return self._line(mark.line)

    def _compose(self, text: str) -> Any:
        yaml = YAML(typ="safe", pure=True)
        yaml.Composer = _BoundedComposer
        try:
            with warnings.catch_warnings(action="ignore"):  # of an anchor that is used again, as YAML allows
                return yaml.compose(text)
        except MarkedYAMLError as error:
            if (spaced := _with_spaces(text)) != text:
                return self._compose(spaced)
            raise self._syntax_error(error) from None
        except YAMLError as error:
            where = self._lines.at_character(getattr(error, "position", 0))
            raise InputError("this line holds a control character", where, "Remove it.") from None
        except RecursionError:
            raise self._too_deep(self._line(yaml.composer.line)) from None
        except (AssertionError, ValueError, OverflowError) as error:  # an unknown version, or an escape out of range
            raise InputError(
                f"this is not valid YAML: {error}", self._line(yaml.composer.line), "Correct it."
            ) from None

    def _syntax_error(self, error: MarkedYAMLError) -> InputError:
        where = self._line_of(error.problem_mark or error.context_mark)
        hint = "Check the indentation, and put quotes around text that holds a colon or begins with a symbol."
        if (where.source or "").lstrip(" ").startswith("\t"):
            hint = "YAML is indented with spaces, not tabs."
        elif "\N{NO-BREAK SPACE}" in self._text:
            where = self._lines.at_character(self._text.index("\N{NO-BREAK SPACE}"))
            hint = "This line holds a no-break space, which YAML does not take for a space. Type it again."
        elif "flow" in (error.context or ""):
            where = self._line_of(error.context_mark)
            hint = f"Close what this line opens. {_QUOTE_HINT}"
        elif "double-quoted" in (error.context or "") and "\\" in (where.source or ""):
            hint = "Between double quotes a backslash begins an escape. Write a path with / or in single quotes."
        return InputError(f"this is not valid YAML: {error.problem}", where, hint)

    def _too_deep(self, where: Location) -> InputError:
        cause = f"the file is nested more than {DEEPEST_YAML} deep"
        return InputError(cause, where, "Flatten it; an alias cannot hold itself.")

    def _data(self, node: Node, path: KeyPath) -> Any:
        if known := self._anchored.get(id(node)):
            return self._repeat(known, path)
        values_before = self._values
        deepest_before = self._deepest
        self._deepest = len(path)
        if len(path) > DEEPEST_YAML:
            raise self._too_deep(self._line_of(node.start_mark))
        self._values += 1 + (len(node.value) // _CHARACTERS_A_VALUE if isinstance(node, ScalarNode) else 0)
        data = self._new_data(node, path)
        if node.anchor:
            self._anchored[id(node)] = _Anchored(data, self._values - values_before, self._deepest - len(path))
        self._deepest = max(self._deepest, deepest_before)
        return data

    def _repeat(self, known: _Anchored, path: KeyPath) -> Any:
        """An alias gives the same data again, and counts for all the values and the depth of it."""
        where = Origin(self._path, self.places).locate(path)
        self._values += known.values
        self._repeated += known.values
        self._deepest = max(self._deepest, len(path) + known.depth)
        if self._deepest > DEEPEST_YAML:
            raise self._too_deep(where)
        if self._repeated > MOST_REPEATED:
            cause = f"the aliases repeat too many values: more than {MOST_REPEATED:,}"
            raise InputError(cause, where, "Nest fewer aliases.")
        return known.data

    def _new_data(self, node: Node, path: KeyPath) -> Any:
        if isinstance(node, ScalarNode):
            return self._scalar(node)
        if isinstance(node, MappingNode):
            return self._mapping(node, path)
        for at, item in enumerate(node.value):
            self.places[*path, at] = self._line_of(item.start_mark)
        return [self._data(item, (*path, at)) for at, item in enumerate(node.value)]

    def _mapping(self, node: MappingNode, path: KeyPath) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            where = self._line_of(key.start_mark)
            if not isinstance(key, ScalarNode):
                raise InputError("a key must be a name", where, _QUOTE_HINT)
            name = self._text_of(key)
            if key.tag == _TAG + "merge":
                merged = self._merged(value, (*path, name), where) | merged
            elif name in own:
                cause = f'"{name}" is given twice, first on line {self.places[*path, name].line}'
                self.problems.append(Problem(cause, replace(where, key=(*path, name)), "Keep one, or rename one."))
                own[name] = _together(own[name], self._data(value, (*path, name)))
            else:
                self.places[*path, name] = where
                own[name] = self._data(value, (*path, name))
                if own[name] is None and path and name.isidentifier():
                    hint = "Give it one, indented beneath it, or remove it."
                    self.problems.append(Problem(f'"{name}" has no value', replace(where, key=(*path, name)), hint))
        return merged | own

    def _merged(self, node: Node, path: KeyPath, where: Location) -> dict[str, Any]:
        """Returns the keys that `<<` brings. Of several sources, the first wins."""
        sources = self._data(node, path)
        sources = sources if isinstance(sources, list) else [sources]
        if not all(isinstance(source, dict) for source in sources):
            raise InputError("`<<` merges only mappings", where, "Give it the alias of a mapping.")
        return {key: value for source in reversed(sources) for key, value in source.items()}

    def _text_of(self, node: ScalarNode) -> str:
        """JSON writes a rare character as the escapes of its two halves in UTF-16."""
        text: str = node.value
        try:
            return text.encode("utf-16", "surrogatepass").decode("utf-16") if _SURROGATE.search(text) else text
        except UnicodeError:
            raise InputError("an escape here is no character", self._line_of(node.start_mark), "Remove it.") from None

    def _scalar(self, node: ScalarNode) -> Any:
        kind = str(node.tag).removeprefix(_TAG)
        text = self._text_of(node)
        if kind == "null":
            return None
        if kind == "bool" and text.lower() in ("true", "false"):
            return text.lower() == "true"
        if kind not in ("int", "float", "bool", "str", "timestamp", "value"):
            raise InputError(f"the tag {node.tag} is not supported", self._line_of(node.start_mark), "Remove it.")
        # Other spellings of a number stay text, so that a name such as 007 or 1.10 survives; expressions read them.
        if kind == "int" and re.fullmatch(r"0|-?[1-9][0-9]{0,17}", text):
            return int(text)
        if kind == "float" and re.fullmatch(r"-?[0-9]+\.[0-9]+", text) and repr(float(text)) == text:
            return float(text)
        return text


def _with_spaces(text: str) -> str:
    """YAML takes a tab for a space except in the indentation, but its parser in Python does not."""
    return _TAB_AFTER_INDENT.sub(lambda blanks: blanks[0].replace("\t", " "), text)


def _together(first: Any, second: Any) -> Any:
    """Merges the values of a key that is given twice, so that the names under both stay known."""
    return second | first if isinstance(first, dict) and isinstance(second, dict) else first
