"""Turns rumoca's messages, few of which have a position, into located errors."""

import re
from collections.abc import Iterator

from bridge.common.errors import InputError, Location, did_you_mean
from bridge.compilers.embedded.model import USE_OPENMODELICA, unsupported
from bridge.compilers.embedded.source.joined import JoinedText
from bridge.compilers.language.outline import Definition
from bridge.compilers.language.syntax import Token, tokens

_PREAMBLE = re.compile(r"^(\w+ failed: .*? failed in \w+: |.*? could not be compiled: )")
_POSITION = re.compile(r" ?\[joined\.mo:(\d+):\d+\]")
_UNRESOLVED = re.compile(
    r"(?:unresolved )?(component reference|type reference|function call|base class not found): ['`](.+)['`]"
)
_QUOTED = re.compile(r"`([^`]+)`|'([^']+)'")
_KINDS_OF_NAME = {"component reference": "variable", "function call": "function"}

# What rumoca says, the construct in the user's words, a pattern for the statement that holds it, and a way round.
_REFUSALS = (
    (
        r"der\(...\) target is not a state",
        "der() of a variable whose derivative is in no continuous equation",
        None,
        "Give the derivative a variable of its own.",
    ),
    (
        r"element assignments must cover a discrete coordinate",
        "a discrete array whose elements are not each defined once, or two of them connected to one output",
        None,
        "Give the array one equation, such as u = {a.y, a.y}.",
    ),
    (
        r"resolved coordinate as its left-hand side",
        "a discrete variable that stands on the left of an equation, but not alone",
        None,
        "Write it as variable = expression, or as 0 = left - right if it determines a Real.",
    ),
    (
        r"`derivative expression`",
        "der() of an expression",
        r"\bder \( (?![\w. ]+(\[[^]]*\] [\w. ]*)*\))",
        "Give the expression a variable of its own.",
    ),
    (
        r"`when assignment`: `[^`]*\]`",
        "assigning one element of an array in a `when`",
        r"\] :?= ",
        "Assign the whole array, or use an array of components.",
    ),
    (
        r"reinit\(\) can only be applied to state variables: \S*\] ",
        "reinit() of one element of an array",
        r"\breinit \( [^,]*\] ,",
        "Reinitialise the whole array, or use an array of components.",
    ),
    (
        r"`function statement`|`function loop reduction`|while-statement",
        "`while` and `break`",
        r"\b(while|break)\b",
        "Use a `for` loop.",
    ),
    (r"`function return`", "an early `return`", r"\breturn\b", "Use if and else."),
    (
        r"unsupported model algorithm",
        "this `algorithm` section",
        r"\balgorithm\b",
        "Write it as equations, or move it into a function.",
    ),
    (
        r"current-value dependency cycle",
        "an algebraic loop through discrete variables",
        None,
        "Break the loop with pre().",
    ),
)


def explain(message: str, joined: JoinedText, root: Definition) -> InputError:
    """Returns a located error, in the user's terms, for a message of rumoca."""
    cause = _PREAMBLE.sub("", message.split("\n")[0])
    search = _Search(joined, root)
    if unresolved := _UNRESOLVED.match(cause):
        return _unknown_name(unresolved[2], _KINDS_OF_NAME.get(unresolved[1], "class"), search)

    position = _POSITION.search(cause)
    cause = _POSITION.sub("", cause)
    where = joined.locate_line(int(position[1])) if position else search.quoted_name(cause)
    for symptom, construct, pattern, advice in _REFUSALS:
        if re.search(symptom, cause):
            return unsupported(
                construct, (pattern and find_statement(pattern, search.classes, joined)) or where, advice
            )
    if "unsupported" in cause or "not implemented" in cause or "canonical DAE" in cause or message == cause:
        cause = re.sub(r"^unsupported (Flat semantic owner )?", "", cause)
        return unsupported(f"this model: {cause}", where)
    hint = f"If the model is valid Modelica, the embedded compiler lacks a feature that it uses. {USE_OPENMODELICA}"
    return InputError(cause, where, hint)


class _Search:
    """Looks for the likely place of an error among the classes that the model uses."""

    def __init__(self, joined: JoinedText, root: Definition) -> None:
        self.joined = joined
        self.classes = joined.lookup.used_by(root)
        self.fallback = joined.locate(root.keyword.start)

    def occurrences(self, name: str) -> Iterator[tuple[Definition, int]]:
        wanted = [token.text for token in tokens(name)]
        for found in self.classes:
            texts = [token.text for token in found.tokens]
            for index in range(len(texts)):
                if wanted and texts[index : index + len(wanted)] == wanted:
                    yield found, index

    def quoted_name(self, cause: str) -> Location:
        for quoted in _QUOTED.finditer(cause):
            name = quoted[1] or quoted[2]
            for candidate in (name, name.rpartition(".")[2]):
                for found, index in self.occurrences(candidate):
                    return self.joined.locate(found.tokens[index].start)
        return self.fallback


def find_statement(pattern: str, classes: list[Definition], joined: JoinedText) -> Location | None:
    """The first match of a pattern, in text that has one space after every token."""
    for found in classes:
        if match := re.search(pattern, "".join(f"{_word(token)} " for token in found.tokens)):
            return joined.locate(found.tokens[match.string.count(" ", 0, match.start())].start)
    return None


def _word(token: Token) -> str:
    return "text" if token.text[0] in "\"'" else token.text


def _unknown_name(name: str, kind: str, search: _Search) -> InputError:
    # A class that declares the name is not the one in which it is unknown.
    uses = list(search.occurrences(name))
    declaring = {found for found, index in uses if kind == "variable" and _is_declaration(found.tokens, index)}
    use = next((use for use in uses if use[0] not in declaring), None)
    where = search.joined.locate(use[0].tokens[use[1]].start) if use else search.fallback
    if name.startswith("Modelica."):
        return unsupported(f"the Modelica Standard Library ({name}), as it is not shipped", where)
    if kind != "variable" and _is_inherited(name, search.joined):
        return unsupported(f"naming a class through a package that inherits it ({name})", where)
    if kind == "variable":
        known = {
            token.text
            for found in search.classes
            for index, token in enumerate(found.tokens)
            if _is_declaration(found.tokens, index)
        }
    else:
        known = {spelling for found in search.joined.lookup.classes for spelling in (found.name, found.short_name)}
        known |= {"Real", "Integer", "Boolean", "String"} if kind == "class" else set()
    owner, dot, last = name.rpartition(".") if kind == "variable" else ("", "", name)
    suggestions = [f"{owner}{dot}{candidate}" for candidate in sorted(known - {last})]
    return InputError(f'unknown {kind} "{name}"', where, did_you_mean(name, suggestions, "Check that it is declared."))


def _is_inherited(name: str, joined: JoinedText) -> bool:
    """Whether the name's last class is defined in a base class of the one before it."""
    owner, _, last = name.rpartition(".")
    owners = joined.lookup.named(owner.rpartition(".")[2])
    parents = {found.parent for found in joined.lookup.named(last)}
    return any(parents & (joined.lookup.with_bases(found) - {found}) for found in owners)


_BEFORE_AN_EXPRESSION = {
    *("if", "then", "else", "elseif", "when", "elsewhen", "and", "or", "not"),
    *("equation", "algorithm", "in", "loop", "end", "extends", "input", "output", "parameter", "flow"),
}


def _is_declaration(stream: list[Token], index: int) -> bool:
    """Whether this is a name that follows a type's."""
    kind = stream[index - 1]
    name = stream[index]
    return index > 0 and name.is_name and kind.is_name and not {kind.text, name.text} & _BEFORE_AN_EXPRESSION
