"""Restates what rumoca would reject or ignore in a form that it understands. No line is added or removed."""

from collections.abc import Iterator

from bridge.compilers.embedded.source.joined import Edit
from bridge.compilers.embedded.source.modifiers import WrittenModifier, modifications
from bridge.compilers.language.outline import Definition
from bridge.compilers.language.syntax import Token, with_depths

_BEFORE_AN_EQUATION = (";", "equation", "then", "else", "loop")
_OTHER_SECTIONS = ("algorithm", "public", "protected")
_ARITHMETIC = {"+", "-", "*", "/", "^"}


def nest_modifiers(classes: list[Definition], text: bytes) -> list[Edit]:
    """`pump(motor.R = 1, motor.L = 2)` becomes `pump(motor(R = 1, L = 2))`, as rumoca ignores a dotted modifier."""
    edits = []
    for modification in (modification for found in classes for modification in modifications(found)):
        if any(_first_dot(modifier) for modifier in modification.all_modifiers()):
            start = modification.opening.start + 1
            end = modification.closing.start
            nested = _printed(modification.modifiers).encode()
            edits.append(
                Edit(start, end - start, nested + b"\n" * (text.count(b"\n", start, end) - nested.count(b"\n")))
            )
    return edits


def _first_dot(modifier: WrittenModifier) -> int | None:
    dots = (index for index, token in enumerate(modifier.head) if token.text == ".")
    return None if modifier.redeclares else next(dots, None)


def _printed(modifiers: list[WrittenModifier]) -> str:
    merged: list[WrittenModifier] = []
    for modifier in modifiers:
        if dot := _first_dot(modifier):  # `each` and `final` stay with the last name
            head = modifier.head
            inner = WrittenModifier(head[: dot - 1] + head[dot + 1 :], modifier.children, modifier.tail)
            modifier = WrittenModifier([head[dot - 1]], [inner], [])
        twin = next((other for other in merged if _can_merge(other, modifier)), None)
        if twin:
            head = max(twin.head, modifier.head, key=len)
            merged[merged.index(twin)] = WrittenModifier(
                head, twin.children + modifier.children, twin.tail or modifier.tail
            )
        else:
            merged.append(modifier)
    return ", ".join(
        _joined(m.head) + (f"({_printed(m.children)})" if m.children else "") + _joined(m.tail) for m in merged
    )


def _can_merge(one: WrittenModifier, other: WrittenModifier) -> bool:
    """Two values for one name are left for rumoca to reject."""
    return one.head[-1].text == other.head[-1].text and not (one.tail and other.tail)


def _joined(tokens: list[Token]) -> str:
    """Tokens that touched still do, as those of `.*` must."""
    ends = {token.end for token in tokens}
    return "".join(token.text if token.start in ends else f" {token.text}" for token in tokens)


def clear_left_sides(classes: list[Definition]) -> list[Edit]:
    """`(if on then a else b)*i = v` becomes `0 = (if on then a else b)*i - (v)`.

    rumoca takes any equation with a discrete variable on its left for the definition of that variable.
    """
    discrete = {name for found in classes for name in _discrete_names(found.tokens)}
    edits = []
    for found in classes:
        for left, equals, last in _equations(found.tokens):
            texts = {token.text for token in left}
            if "if" in texts or (texts & discrete and _ARITHMETIC & {token.text for token in _unsubscripted(left)}):
                edits += [Edit(left[0].start, 0, b"0 = "), Edit(equals.start, 1, b"- ("), Edit(last.end, 0, b")")]
    return edits


def _discrete_names(tokens: list[Token]) -> Iterator[str]:
    """The names in the declarations of Boolean and Integer variables, or of connectors named after those types."""
    statement: list[str] = []
    for token, depth in with_depths(tokens):
        if token.text == ";":
            statement = []
        elif depth == 0:
            is_discrete = any(word.startswith(("Boolean", "Integer")) for word in statement)
            if token.is_name and is_discrete and not {"parameter", "constant"} & set(statement):
                yield token.text
            statement = [] if token.text == "=" else [*statement, token.text]


def _equations(tokens: list[Token]) -> Iterator[tuple[list[Token], Token, Token]]:
    """The left side, the `=` and the last token of each equation."""
    in_equations = False
    left: list[Token] = []
    equals: Token | None = None
    for index, (token, depth) in enumerate(with_depths(tokens)):
        in_equations = token.text == "equation" or (in_equations and token.text not in _OTHER_SECTIONS)
        if not in_equations:
            continue
        if equals and depth == 0 and (token.text == ";" or token.text.startswith('"')):
            yield left, equals, tokens[index - 1]
            left = []
            equals = None
        elif equals is None and depth == 0 and token.text == "=":
            equals = token
        elif equals is None:
            left = [] if depth == 0 and token.text in _BEFORE_AN_EQUATION else [*left, token]


def _unsubscripted(tokens: list[Token]) -> Iterator[Token]:
    depth = 0
    for token in tokens:
        depth += (token.text == "[") - (token.text == "]")
        if depth == 0:
            yield token
