"""Finds the parameters whose values rumoca has compiled in while still calling them tunable.

Setting one would do nothing, in silence. It happens in sample(), in conditional components, and in some ranges, `if`s
and modifiers. Such a use leaves no reference in the DAE, so it shows as a name in the source that nothing was read for.
Names are matched without full look-up, so a parameter that may be meant counts as compiled in.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping

from bridge.compilers.embedded.expression import Variable
from bridge.compilers.embedded.source.lookup import Lookup
from bridge.compilers.embedded.source.ranges import ranges_in
from bridge.compilers.language.outline import Definition
from bridge.compilers.language.syntax import NESTING, Token, closing_index, with_depths

_UNREAD_ATTRIBUTES = ("min", "max", "nominal")
_SIZED_CALLS = ("sample", "fill", "zeros", "ones", "identity", "linspace", "integer")
_ENDS_OF_A_HEAD = ("then", "loop", ";", ",")


def compiled_in_parameters(
    lookup: Lookup, root: Definition, declared_at: Mapping[Variable, int], live_references: Iterable[int]
) -> set[Variable]:
    """Returns the parameters that cannot be set, although rumoca says that they can.

    `declared_at` has the offset of each parameter's name, and `live_references` those of the names still read.
    """
    named: dict[str, list[Variable]] = defaultdict(list)
    inside: dict[str, list[Variable]] = defaultdict(list)  # by the name of each record or component around them
    for parameter, offset in declared_at.items():
        named[lookup.token_at(offset).text].append(parameter)
        for owner in re.sub(r"\[[^]]*\]", "", parameter.name).split(".")[:-1]:
            inside[owner].append(parameter)
    accounted = {*live_references, *declared_at.values()}

    compiled_in = set()
    used = set(lookup.used_by(root))
    for user in (found for found in used if found.restriction != "function"):
        tokens = user.tokens
        family = used if any(token.text == "outer" for token in tokens) else lookup.with_bases(user)
        deciding = {*_deciding_indices(tokens), *_modifier_indices(tokens)}
        for index, token in enumerate(tokens):
            if not token.is_name or token.start in accounted or _text_after(tokens, index) in ("=", "(", "."):
                continue
            homes = used if tokens[index - 1].text == "." else family
            meant = [parameter for parameter in named[token.text] if lookup.class_at(declared_at[parameter]) in homes]
            if index in deciding:
                compiled_in |= {*meant, *inside[token.text]}
            else:  # here a Real is only ever lost with a branch or a default that was dropped, which is harmless
                compiled_in |= {parameter for parameter in meant if parameter.type != "Real"}
    return compiled_in


def _text_after(tokens: list[Token], name: int) -> str:
    """What follows a name and its subscripts."""
    index = name + 1
    if index < len(tokens) and tokens[index].text == "[":
        index = closing_index(tokens, index) + 1
    return tokens[index].text if index < len(tokens) else ""


def _deciding_indices(tokens: list[Token]) -> Iterator[int]:
    """The tokens in conditions, ranges, sizes and subscripts, where a value can decide the model's structure."""
    for span in ranges_in(tokens):
        yield from span
    for index, token in enumerate(tokens[:-1]):
        following = tokens[index + 1].text
        if token.text in ("if", "elseif", "in"):
            yield from range(index + 1, _end_of_head(tokens, index + 1))
        elif token.text in _SIZED_CALLS and following == "(":
            first = _end_of_head(tokens, index + 2) if token.text == "fill" else index + 1
            yield from range(first, closing_index(tokens, index + 1))
        elif token.is_name and following == "[":
            yield from range(index + 1, closing_index(tokens, index + 1))


def _modifier_indices(tokens: list[Token]) -> Iterator[int]:
    """The tokens in the values of modifiers."""
    for index, (token, depth) in enumerate(with_depths(tokens)):
        if depth > 0 and token.text == "=" and tokens[index - 1].text not in _UNREAD_ATTRIBUTES:
            yield from range(index + 1, _end_of_head(tokens, index + 1, ends=(",",)))


def _end_of_head(tokens: list[Token], index: int, ends: tuple[str, ...] = _ENDS_OF_A_HEAD) -> int:
    while index < len(tokens) and tokens[index].text not in ends and NESTING.get(tokens[index].text) != -1:
        index = 1 + (closing_index(tokens, index) if tokens[index].text in NESTING else index)
    return index
