"""Finds ranges such as `1:n` in the source, and refuses those that are too long to be written out.

That is done before rumoca runs, since it goes through every round of some loops, however many there are.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

from bridge.common.errors import Location
from bridge.compilers.embedded.model import unsupported
from bridge.compilers.embedded.source.joined import JoinedText
from bridge.compilers.language.limits import MOST_ELEMENTS
from bridge.compilers.language.outline import Definition
from bridge.compilers.language.syntax import NESTING, Token, with_depths
from bridge.compilers.structure.constants import IS_DECLARED, NotConstant, Reference, TooLarge, evaluate

_AROUND_A_RANGE = (",", ";", "=", ":=", "else", "elseif", "for", "in", "loop", "then")


def checked_size(extents: Sequence[int], where: Location) -> int:
    """Returns the size of an array or the rounds of nested loops, and refuses too many."""
    size = math.prod(max(extent, 1) for extent in extents)
    if size > MOST_ELEMENTS:
        raise unsupported(f"arrays or loops of more than {MOST_ELEMENTS:,} elements or rounds", where)
    return size


def ranges_in(tokens: Sequence[Token]) -> Iterator[range]:
    """The indices of each range's tokens."""
    end = 0
    for index, token in enumerate(tokens):
        if token.text == ":" and index >= end:
            start = _edge(tokens, index, -1) + 1
            end = _edge(tokens, index, 1)
            yield range(start, end)


def refuse_long_ranges(joined: JoinedText, used: Sequence[Definition]) -> None:
    """Raises an error for a range or a nest of loops that is too long to be written out."""
    literals = _Literals(used)
    for tokens in (found.tokens for found in used):
        ranges = {span.start: span for span in ranges_in(tokens)}
        loops = [(0, 1)]  # the depth in brackets of each open `for`, and how often its body runs in all
        for index, (token, depth) in enumerate(with_depths(tokens)):
            if index in ranges:
                length = literals.length(tokens[index : ranges[index].stop])
                is_loop = tokens[index - 1].text == "in"
                rounds = checked_size([length, loops[-1][1] if is_loop else 1], joined.locate(token.start))
                if is_loop:
                    loops[-1] = (loops[-1][0], rounds)
            if token.text == "for" and tokens[index - 1].text != "end":
                loops.append((depth, loops[-1][1]))
            elif token.text == "for" or depth < loops[-1][0]:
                loops.pop()


class _Literals:
    """Knows the names to which the source gives one value only, and that a whole number."""

    def __init__(self, used: Sequence[Definition]) -> None:
        self._given: dict[str, list[Sequence[Token]]] = defaultdict(list)
        for tokens in (found.tokens for found in used):
            for index, (name, token) in enumerate(pairwise(tokens)):
                if token.text == "=":
                    self._given[name.text].append(tokens[index + 2 : index + 4])

    def length(self, span: Sequence[Token]) -> int:
        """1 where it is not known."""
        try:
            values = evaluate(tuple(span), self._resolve)
        except TooLarge:
            return MOST_ELEMENTS + 1
        except (NotConstant, RecursionError):
            return 1
        return len(values) if isinstance(values, list) else 1

    def _resolve(self, reference: Reference) -> Any:
        name = reference[-1][0]
        if name == IS_DECLARED:
            return False
        match self._given[name]:
            case [[value, after]] if value.text.isdigit() and (after.text in ",;)" or after.kind == "string"):
                return int(value.text)
        raise NotConstant


def _edge(tokens: Sequence[Token], index: int, step: int) -> int:
    """The index of the first token, in one direction, that is no part of the range around `index`."""
    depth = 0
    while 0 <= index < len(tokens):
        depth += step * NESTING.get(tokens[index].text, 0)
        if depth < 0 or (depth == 0 and tokens[index].text in _AROUND_A_RANGE):
            break
        index += step
    return index
