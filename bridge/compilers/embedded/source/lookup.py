"""Answers questions about the joined text, whose syntax is known to be right, by name and by offset.

rumoca names no classes, places few errors, and leaves some facts out of its DAE. They are read from here.
"""

from bisect import bisect_right
from collections.abc import Iterator
from itertools import pairwise

from bridge.compilers.embedded.equations.graphs import reachable
from bridge.compilers.language.outline import Definition, definitions_in, without_annotations
from bridge.compilers.language.syntax import Token, tokens


class Lookup:
    """Finds classes by name, and tokens by offset, in the joined text."""

    def __init__(self, text: str) -> None:
        self.tokens = list(without_annotations(tokens(text)))
        self.classes = definitions_in(text)
        self._starts = [token.start for token in self.tokens]
        self._named: dict[str, list[Definition]] = {}
        self._owner: dict[int, Definition] = {}
        for found in self.classes:
            self._named.setdefault(found.short_name, []).append(found)
            self._owner |= {token.start: found for token in found.tokens}

    def mentioned_by(self, user: Definition) -> list[Definition]:
        """The classes that it may refer to. Names are not resolved, so there may be too many."""
        return [found for token in user.tokens for found in self.named(token.text) if found is not user]

    def used_by(self, root: Definition) -> list[Definition]:
        """The root, and then every class that it may depend on."""
        used = reachable([root], lambda user: [*self.mentioned_by(user), *_enclosing_package(user)])
        return [root, *(found for found in self.classes if found in used and found is not root)]

    def with_bases(self, derived: Definition) -> set[Definition]:
        """The class and every one that it may inherit from."""
        return reachable([derived], self._bases)

    def _bases(self, derived: Definition) -> Iterator[Definition]:
        yield from self.named(derived.short_name)  # for: redeclare model extends A
        is_in_name = False
        for position, token in enumerate(derived.tokens):
            is_in_name &= token.is_name or token.text == "."
            if is_in_name:
                yield from self.named(token.text)
            is_in_name |= token.text == "extends" or (position == 0 and derived.is_short)

    def named(self, short_name: str) -> list[Definition]:
        return self._named.get(short_name, [])

    def token_after(self, token: Token) -> Token:
        return self.tokens[min(self._index_at(token.start) + 1, len(self.tokens) - 1)]

    def find(self, text: str, offsets: range) -> Token | None:
        """The first token with this text among the offsets."""
        indices = range(self._index_at(offsets.start), self._index_at(offsets.stop - 1) + 1)
        return next((self.tokens[index] for index in indices if self.tokens[index].text == text), None)

    def token_at(self, offset: int) -> Token:
        return self.tokens[self._index_at(offset)]

    def class_at(self, offset: int) -> Definition | None:
        return self._owner.get(self.token_at(offset).start)

    def is_in_initial_section(self, offset: int) -> bool:
        for index in range(self._index_at(offset), 0, -1):
            if self.tokens[index].text in ("equation", "algorithm"):
                return self.tokens[index - 1].text == "initial"
        return False

    def earlier_branches(self, offset: int) -> list[range]:
        """For an offset in the condition of an `elsewhen`: the offsets of each condition that has priority over it."""
        backwards = range(self._index_at(offset), -1, -1)
        keywords = (index for index in backwards if self.tokens[index].text in ("when", "elsewhen"))
        branches = []
        for later, index in pairwise(keywords):
            if self.tokens[later].text == "when":
                break
            branches.append(range(self.tokens[index].start, self._then_after(index).start))
        return branches

    def _then_after(self, index: int) -> Token:
        open_ifs = 0
        for token in (self.tokens[at] for at in range(index, len(self.tokens))):
            open_ifs += (token.text in ("if", "elseif")) - (token.text == "then")
            if open_ifs < 0:
                break
        return token

    def _index_at(self, offset: int) -> int:
        return max(bisect_right(self._starts, offset) - 1, 0)


def _enclosing_package(member: Definition) -> list[Definition]:
    return [member.parent] if member.parent and member.parent.restriction == "package" else []
