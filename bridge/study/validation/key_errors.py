"""This module rewords pydantic's errors about the shape of keys."""

from __future__ import annotations

from collections.abc import Mapping

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from bridge.common.errors import Problem, did_you_mean
from bridge.study.origin import Origin
from bridge.study.section import UNION_TAG, UnknownKey

_EXPECTED = {
    "model_type": "keys with values",
    "dict_type": "keys with values",
    "tuple_type": "a list",
    "string_type": "a name or a text",
    "bool_type": "true or false",
    "bool_parsing": "true or false",
    "int_type": "a whole number",
    "int_parsing": "a whole number",
    "int_from_float": "a whole number",
}


def problems_of(error: ValidationError, origin: Origin) -> list[Problem]:
    """Returns a located problem for each of pydantic's errors, without those that follow from another."""
    problems = []
    details = error.errors()
    # A misspelt key also goes missing, and a list whose entries are all wrong also looks empty: say each once.
    explained = {detail["loc"][:-1] for detail in details if detail["type"] == "extra_forbidden"}
    ancestors = {detail["loc"][:length] for detail in details for length in range(len(detail["loc"]))}
    for detail in details:
        if (detail["type"] == "missing" and detail["loc"][:-1] in explained) or detail["loc"] in ancestors:
            continue
        path = tuple(key for key in detail["loc"] if not str(key).startswith(UNION_TAG) and key != "[key]")
        cause, hint = _reword(detail, next((key for key in reversed(path) if isinstance(key, str)), "the study"))
        problems.append(Problem(cause, origin.locate(path), hint))
    return problems


def _reword(detail: ErrorDetails, key: str) -> tuple[str, str]:
    """Returns the cause and the hint for an error in `key`."""
    kind = detail["type"]
    context = detail.get("ctx", {})
    found = detail["input"]
    if kind == "mistake":
        return context["cause"], context["hint"]
    if isinstance(found, UnknownKey):
        if found.value is None and key.partition(":")[0] in found.known and ":" in key:
            return f'"{key}" was read as a key', "Put a space after the colon."
        if key.lower() in ("mtbf", "mttf", "mttr"):
            law = "repair" if key.lower() == "mttr" else "failure"
            return f'unknown key "{key}"', f"Write a mean time as a rate, as in `{law}: {{rate: 1 / (100 h)}}`."
        if found.value is None and not key.isidentifier():
            hint = "A number takes a decimal point. Inside YAML's braces, an expression with a comma needs quotes."
            return f'"{key}" was read as a key', hint
        return f'unknown key "{key}"', did_you_mean(
            key, found.known, f"The keys are: {', '.join(sorted(found.known))}."
        )
    if kind == "missing":
        return f'the key "{key}" is missing', "Add it."
    if kind == "literal_error":
        return f'"{key}" cannot be {_shown(found)}', f"Write {context['expected']}."
    if kind == "too_short":
        return f'"{key}" has too few entries', f"Give at least {context['min_length']}."
    if kind in _EXPECTED:
        return f'"{key}" cannot be {_shown(found)}', f"It takes {_EXPECTED[kind]}."
    return f'"{key}" cannot be {_shown(found)}', f"{detail['msg']}."


def _shown(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "a mapping" if isinstance(value, Mapping) else "a list"
    return "empty" if value is None else f'"{str(value)[:60]}"'
