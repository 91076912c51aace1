"""Refuses by name the valid constructs on which rumoca would crash, or which it would call mistakes."""

import re

from bridge.compilers.embedded.model import unsupported
from bridge.compilers.embedded.source.joined import JoinedText
from bridge.compilers.embedded.source.messages import find_statement
from bridge.compilers.language.outline import Definition

# A pattern for text that has one space after every token, the construct in the user's words, and a way round.
_CONSTRUCTS = (
    (r"\bbreak connect\b", "`break connect`", "Write the model without that connection."),
    (r"= break\b", "removing a binding with `break`", ""),
    (r"\b(initialState|transition) \( [^;]*\) ;", "state machines", "Use `when` equations."),
    (r"\bspatialDistribution \(", "spatialDistribution()", ""),
    (r"\[ ([^]]*, )?Boolean [],]", "arrays with Boolean subscripts", "Use a size of 2."),
    (r"\benumeration \( : \)", "`enumeration(:)`", ""),
    (r"\( ([\w. ]+, )*, [\w., ]*\) = ", "an output that is left out", "Name it."),
)
_OPERATORS = re.compile(r"initialState|transition|spatialDistribution")


def refuse_unsupported(joined: JoinedText, used: list[Definition]) -> None:
    """Raises an error for an unsupported construct in the classes that the model may use."""
    for found in used:
        keyword = found.keyword
        is_in_model = found.parent is not None and found.parent.restriction != "package"
        if is_in_model and joined.lookup.token_after(keyword).text == "extends":
            advice = "Give the new class a name of its own, and redeclare the old one as that."
            raise unsupported(
                f"`redeclare {keyword.text} extends` inside a model", joined.locate(keyword.start), advice
            )
        if joined.lookup.token_at(keyword.start - 1).text == "outer":
            raise unsupported("`outer` classes", joined.locate(keyword.start), "Call it by its full name.")
    for pattern, construct, advice in _CONSTRUCTS:
        is_users_own = any(map(joined.lookup.named, _OPERATORS.findall(pattern)))
        if not is_users_own and (where := find_statement(pattern, used, joined)):
            raise unsupported(construct, where, advice)
