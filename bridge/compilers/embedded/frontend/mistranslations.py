"""Refuses what the DAE cannot express, and what rumoca is known to translate wrongly without a word."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import groupby, pairwise

from bridge.common.errors import InputError, did_you_mean
from bridge.compilers.embedded.equations.graphs import reachable
from bridge.compilers.embedded.frontend.dae import Dae, offset_of, short_name_of
from bridge.compilers.embedded.model import unsupported
from bridge.compilers.embedded.source.joined import JoinedText
from bridge.compilers.embedded.source.lookup import Lookup
from bridge.compilers.embedded.source.modifiers import ModifierList, modifications
from bridge.compilers.language.outline import Definition
from bridge.compilers.language.syntax import Token, closing_index

_UNSUPPORTED_TABLES = {
    "delays": "delay()",
    "terminals": "terminal()",
    "previous_values": "clocked equations",
    "model_event_transactions": "this `algorithm` section",
}
_BUILT_IN_TYPES = {"Real", "Integer", "Boolean", "String"}
_ATTRIBUTES = {"start", "fixed", "nominal", "min", "max", "unit", "displayUnit", "quantity", "stateSelect", "unbounded"}


def refuse_mistranslations(dae: Dae, joined: JoinedText, root: Definition) -> None:
    """Raises an error for the first construct that rumoca would translate wrongly."""
    for table, construct in _UNSUPPORTED_TABLES.items():
        for item in dae.tables[table]:
            raise unsupported(construct, joined.locate(offset_of(item) if "provenance" in item else root.keyword.start))
    used = joined.lookup.used_by(root)
    _refuse_clocks(dae, joined, used)
    _refuse_namesakes(dae, joined)
    _refuse_outer_variables(joined, used)
    _refuse_end_in_connect(joined, used)
    _refuse_varied_constants(dae, joined, used)
    _refuse_varied_packages(joined, used)
    _refuse_lost_modifiers(dae, joined, used)
    _refuse_half_bound_records(joined, used)
    _check_nested_names(joined, used)


def _refuse_clocks(dae: Dae, joined: JoinedText, used: list[Definition]) -> None:
    """The DAE does not tell a Clock from sample()."""
    if dae.tables["clocks"] and not joined.lookup.named("Clock"):
        for token in (token for found in used for token in found.tokens if token.text == "Clock"):
            raise unsupported("clocked equations", joined.locate(token.start), "Use sample().")


def _refuse_outer_variables(joined: JoinedText, used: list[Definition]) -> None:
    """rumoca keeps the `outer` one as a variable of its own, which then seems to lack an equation."""
    for found in used:
        for position in (position for position, token in enumerate(found.tokens) if token.text == "outer"):
            if _BUILT_IN_TYPES & {token.text for token in found.tokens[position + 1 : position + 3]}:
                where = joined.locate(found.tokens[position].start)
                raise unsupported("`outer` variables", where, "Put the variable into an `outer` component.")


def _refuse_end_in_connect(joined: JoinedText, used: list[Definition]) -> None:
    """rumoca connects the whole array."""
    for tokens in (found.tokens for found in used):
        for start in (index for index, token in enumerate(tokens) if token.text == "connect"):
            for token in tokens[start : closing_index(tokens, start + 1)]:
                if token.text == "end":
                    raise unsupported("the subscript `end` in connect()", joined.locate(token.start), "Give the size.")


def _refuse_namesakes(dae: Dae, joined: JoinedText) -> None:
    """rumoca takes all calls of a short name for calls of one function, and of the built-in one if there is one."""
    lookup = joined.lookup
    meanings: dict[int, set[Definition]] = defaultdict(set)
    for node in dae.nodes:
        operation = node["operation"]
        name = lookup.token_at(node["start"])
        caller = lookup.class_at(node["start"])
        if operation["kind"] not in ("call", "builtin") or caller is None or lookup.token_after(name).text != "(":
            continue
        meant = _visible_function(lookup, caller, name)
        if operation["kind"] == "builtin":
            confused = meant is not None
        else:
            meanings[operation["function"]].add(meant or caller)
            confused = len(meanings[operation["function"]]) > 1 and len(lookup.named(name.text)) > 1
        if confused:
            construct = f"different functions that are called by the same name ({name.text})"
            raise unsupported(construct, joined.locate(name.start), "Rename one, or call each by its full name.")


def _visible_function(lookup: Lookup, scope: Definition | None, name: Token) -> Definition | None:
    """The function of this name in the class or those around it. Inherited and imported ones are not found."""
    functions = {found.parent: found for found in lookup.named(name.text) if found.restriction == "function"}
    while scope is not None and scope not in functions:
        scope = scope.parent
    return functions.get(scope)


def _refuse_varied_constants(dae: Dae, joined: JoinedText, used: list[Definition]) -> None:
    """A function reads the default of a constant of the model around it, whatever an instance makes of it."""
    lookup = joined.lookup
    constants = {short_name_of(v) for v in dae.tables["variables"] if v["role"] == "constant"}
    local_functions = [
        f for f in used if f.restriction == "function" and f.parent and f.parent.restriction != "package"
    ]
    at_risk = constants & {token.text for function in local_functions for token in function.tokens}
    for found in used:
        for before, token in pairwise(found.tokens):
            if token.text in at_risk and before.text in ("(", ",", ".") and lookup.token_after(token).text == "=":
                construct = f"modifying a constant that a function reads ({token.text})"
                raise unsupported(construct, joined.locate(token.start), "Pass it as an argument.")


def _refuse_varied_packages(joined: JoinedText, used: list[Definition]) -> None:
    """rumoca keeps one copy of a package's constants and functions, whatever each use of the package changes."""
    for found in used:
        if token := _package_variation(found):
            raise unsupported("modified or redeclared packages", joined.locate(token.start))


def _package_variation(found: Definition) -> Token | None:
    naming_a_base = False
    for position, (token, following) in enumerate(pairwise(found.tokens)):
        if token.text == "redeclare" and "package" in (later.text for later in found.tokens[position : position + 4]):
            return token
        if found.restriction == "package" and (token.text == "extends" or (position == 0 and found.is_short)):
            naming_a_base = True
        naming_a_base &= token.text != ";"
        if naming_a_base and following.text == "(":
            return token
    return None


def _refuse_lost_modifiers(dae: Dae, joined: JoinedText, used: list[Definition]) -> None:
    variables = {short_name_of(variable) for variable in dae.tables["variables"]}
    for found in used:
        for modification in modifications(found):
            for construct, token in _lost_modifiers(found, modification, variables):
                raise unsupported(construct, joined.locate(token.start), "Use a plain modifier or equation.")


def _lost_modifiers(found: Definition, modification: ModifierList, variables: set[str]) -> Iterator[tuple[str, Token]]:
    """The modifiers that rumoca ignores, or reads in the wrong scope."""
    if "constrainedby" in (token.text for token in modification.before):
        yield "modifiers in a `constrainedby` clause", modification.opening
    if found.restriction == "function" and not found.is_short and modification.before[0].text != "extends":
        for modifier in (m for m in modification.modifiers if m.head[-1].text not in _ATTRIBUTES):
            yield "modifiers on a record inside a function", modifier.head[0]
    for modifier in modification.all_modifiers():
        head, tail = ([token.text for token in part] for part in (modifier.head, modifier.tail))
        if modifier.redeclares and (tail[:1] == ["="] or _BUILT_IN_TYPES & set(head)):
            yield "redeclaring a variable", modifier.head[0]
        if modifier.redeclares and modifier not in modification.modifiers:
            yield "a redeclaration inside a nested modifier", modifier.head[0]
        if modifier.redeclares and ("constrainedby" in head + tail or (modifier.children and "=" in head)):
            yield "modifiers on a redeclared class", modifier.head[0]
        if found.is_short and found.restriction not in ("type", "function"):
            for token in (token for token in modifier.tail if token.text in variables):
                yield f"a short class definition whose modifier reads a variable ({token.text})", token


def _refuse_half_bound_records(joined: JoinedText, used: list[Definition]) -> None:
    """Binding a whole record must override the modifiers of its fields, but rumoca keeps them."""
    records = {found.short_name for found in used if found.restriction == "record"}
    declared = {
        found: {name.text for kind, name in pairwise(found.tokens) if kind.text in records and name.is_name}
        for found in used
    }
    everywhere = [modification for found in used for modification in modifications(found)]
    by_field = {modification.before[-1].text for modification in everywhere if modification.before}
    by_field |= {m.head[-1].text for modification in everywhere for m in modification.all_modifiers() if m.children}
    for modification in everywhere:
        types = [named for token in modification.before for named in joined.lookup.named(token.text)]
        within = reachable(types, joined.lookup.mentioned_by)
        at_risk = by_field & {name for found in within for name in declared.get(found, ())}
        for modifier in modification.all_modifiers():
            name = modifier.head[-1]
            if name.text in at_risk and modifier.tail and modifier.tail[0].text == "=":
                construct = f"binding a whole record whose fields are also modified ({name.text})"
                raise unsupported(construct, joined.locate(name.start), "Modify the fields one by one.")


def _check_nested_names(joined: JoinedText, used: list[Definition]) -> None:
    """rumoca reports a misspelt modifier only at the first level."""
    lookup = joined.lookup
    types_of: dict[str, set[Definition]] = defaultdict(set)  # every class that shares a statement with a name
    for found in used:
        for _, statement in groupby(found.tokens, key=lambda token: token.text == ";"):
            names = [token.text for token in statement if token.is_name]
            types = {named for name in names for named in lookup.named(name)}
            for name in names:
                types_of[name] |= types
    for parent in (m for found in used for group in modifications(found) for m in group.all_modifiers()):
        if parent.redeclares or not parent.children:
            continue
        owner = parent.head[-1].text
        classes = {base for named in types_of[owner] for base in lookup.with_bases(named)}
        known = _ATTRIBUTES | {token.text for found in classes for token in found.tokens if token.is_name}
        for member in (child.head[-1] for child in parent.children if not child.redeclares):
            if member.text not in known and not lookup.named(member.text):
                hint = did_you_mean(member.text, sorted(known), "Check the spelling.")
                raise InputError(f'{owner} has no "{member.text}" to modify', joined.locate(member.start), hint)
