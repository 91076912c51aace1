"""Expands a connection of arrays, such as `connect(pump.y, tank.u[{1, 3}])`, into connections of their elements."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterator, Sequence

from bridge.common.errors import InputError, Location
from bridge.compilers.language.syntax import IDENTIFIER, Part
from bridge.compilers.structure.flat import FlatModel

_SUBSCRIPT = r"\d+(?::\d+)?|:|\{\d+(?:,\d+)*\}"
_PART = re.compile(rf"({IDENTIFIER})(?:\[((?:{_SUBSCRIPT})(?:,(?:{_SUBSCRIPT}))*)\])?")


def element_pairs(
    ends: Sequence[str], flat: FlatModel, is_absent: Callable[[str], bool], where: Location
) -> list[tuple[str, str]]:
    """Returns the pairs that the two ends of a connection join, without those of components that are absent."""
    ones, others = (_elements(end, flat) for end in ends)
    if all(map(is_absent, ones)) or all(map(is_absent, others)):
        return []
    if len(ones) != len(others):
        cause = f"the elements that connect({', '.join(ends)}) joins cannot be worked out"
        raise InputError(cause, where, "Connect the elements one by one, in a for-loop.")
    return [pair for pair in zip(ones, others, strict=True) if not any(map(is_absent, pair))]


def _elements(reference: str, flat: FlatModel) -> list[str]:
    """Returns the elements in Modelica's order, in which the last subscript changes fastest."""
    parts = list(_PART.finditer(reference))
    if ".".join(part[0] for part in parts) != reference:
        return [reference]
    paths = [""]
    for part in parts:
        subscripts = re.findall(_SUBSCRIPT, part[2] or "")
        stems = [f"{path}.{part[1]}" if path else part[1] for path in paths]
        paths = [str(Part(stem, index)) for stem in stems for index in _selected(subscripts, flat.indices(stem))]
    return paths


def _selected(subscripts: Sequence[str], existing: Sequence[tuple[int, ...]]) -> Iterator[tuple[int, ...]]:
    """Yields the indices that the subscripts select. A subscript that is left out selects its whole dimension."""
    dimensions = [sorted(set(values)) for values in zip(*existing, strict=True)]
    pairs = itertools.zip_longest(subscripts, dimensions, fillvalue=())
    return itertools.product(*(_numbers(str(it)) if it and it != ":" else whole for it, whole in pairs))


def _numbers(subscript: str) -> Sequence[int]:
    numbers = [int(digits) for digits in re.findall(r"\d+", subscript)]
    return range(numbers[0], numbers[1] + 1) if ":" in subscript else numbers
